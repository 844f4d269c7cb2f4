//! The assembler, and the few forms that every part of the emitter uses.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, VecAssembler};

use crate::native::frame::Cell;

pub(super) type Assembler = VecAssembler<X64Relocation>;

/// The number of a vector register.
pub(super) type Ymm = u8;
pub(super) const SCRATCH: Ymm = 15;

/// Where an instruction finds a vector.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Register(Ymm),
    Memory(Cell),
}

macro_rules! x64 {
    ($asm:expr $(; $($code:tt)*)?) => {
        dynasmrt::dynasm!($asm ; .arch x64 $(; $($code)*)?)
    };
}

/// An instruction with a [`Place`] as one of its operands, between those before it and those after it.
macro_rules! with_place {
    ($asm:expr, [$($before:tt)*], $place:expr $(, [$($after:tt)*])?) => {
        match $place {
            Place::Register(register) => x64!($asm ; $($before)*, Ry(register) $(, $($after)*)?),
            Place::Memory(cell) => x64!($asm ; $($before)*, [rdi + cell.offset()] $(, $($after)*)?),
        }
    };
}

/// Copies a vector. It may change [`SCRATCH`].
pub(super) fn copy(asm: &mut Assembler, to: Place, from: Place) {
    match (to, from) {
        _ if to == from => {}
        (Place::Register(to), _) => with_place!(asm, [vmovaps Ry(to)], from),
        (Place::Memory(to), Place::Register(from)) => x64!(asm ; vmovaps [rdi + to.offset()], Ry(from)),
        (Place::Memory(_), Place::Memory(_)) => {
            copy(asm, Place::Register(SCRATCH), from);
            copy(asm, to, Place::Register(SCRATCH));
        }
    }
}

/// The register that holds a vector, which is [`SCRATCH`] for one that is in memory.
pub(super) fn in_register(asm: &mut Assembler, place: Place) -> Ymm {
    let Place::Register(register) = place else {
        copy(asm, Place::Register(SCRATCH), place);
        return SCRATCH;
    };
    register
}

/// Puts the first lane of a vector in `eax`.
pub(super) fn first_lane(asm: &mut Assembler, from: Place) {
    match from {
        Place::Register(register) => x64!(asm ; vmovd eax, Rx(register)),
        Place::Memory(cell) => x64!(asm ; mov eax, [rdi + cell.offset()]),
    }
}

/// Puts the first lane of a vector in `eax`, held to the bound of a span.
pub(super) fn first_lane_within(asm: &mut Assembler, from: Place, span: Cell) {
    first_lane(asm, from);
    x64!(asm
        ; mov edx, [rdi + span.bound()]
        ; cmp eax, edx
        ; cmova eax, edx
    );
}
