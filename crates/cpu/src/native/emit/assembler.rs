//! The assembler, and the vector instructions that mean the same at both widths.
//!
//! A mask is a vector at both. AVX-512's `k0` is scratch, and `k1` to `k7` each keep the lane of their number.

use std::ops::{Deref, DerefMut};

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, VecAssembler};

use super::encoding::{self as op, Address, Fields, Length, Opcode, Operand, RAX, RDI};
use crate::native::frame::Cell;
use crate::native::width::Width;

/// The number of a vector register.
pub(super) type Register = u8;

/// Where an instruction finds a vector.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Register(Register),
    Memory(Cell),
}

impl From<Place> for Operand {
    fn from(place: Place) -> Self {
        match place {
            Place::Register(register) => Self::Register(register),
            Place::Memory(cell) => Self::at(RDI, cell.offset()),
        }
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl Operand {
    pub fn at(base: u8, offset: i32) -> Self {
        Self::Memory(Address { base, index: None, offset })
    }

    /// `index` counts words.
    pub fn word(base: u8, index: u8, offset: i32) -> Self {
        Self::Memory(Address { base, index: Some((index, 2)), offset })
    }
}

/// For instructions on the general registers.
macro_rules! x64 {
    ($asm:expr $(; $($code:tt)*)?) => {
        dynasmrt::dynasm!($asm ; .arch x64 $(; $($code)*)?)
    };
}

/// What a shift does, as its ModRM says.
#[derive(Clone, Copy)]
pub(super) enum Shift {
    Right = 2,
    Left = 6,
}

pub(super) struct Assembler {
    pub code: VecAssembler<X64Relocation>,
    pub width: Width,
}

impl Deref for Assembler {
    type Target = VecAssembler<X64Relocation>;

    fn deref(&self) -> &Self::Target {
        &self.code
    }
}

impl DerefMut for Assembler {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.code
    }
}

impl Assembler {
    pub fn new(width: Width) -> Self {
        Self { code: VecAssembler::new(0), width }
    }

    pub fn is_wide(&self) -> bool {
        self.width == Width::Avx512
    }

    /// The last register. It keeps nothing from one instruction of the listing to the next.
    pub fn scratch(&self) -> Register {
        self.spare() + 1
    }

    /// The one before it, which is scratch too. Nothing in this module changes it.
    pub fn spare(&self) -> Register {
        self.width.register_count() as Register
    }

    /// An instruction on whole vectors.
    pub fn vector(&mut self, opcode: Opcode, reg: u8, vvvv: Register, rm: impl Into<Operand>) {
        self.sized(opcode, self.width.bytes(), [reg, vvvv], rm.into());
    }

    /// The same, where the operand in memory has this many bytes.
    pub fn sized(&mut self, opcode: Opcode, bytes: i32, [reg, vvvv]: [u8; 2], rm: Operand) {
        match self.width {
            Width::Avx2 => Fields { opcode, length: Length::Bits256, reg, vvvv, rm }.vex(&mut self.code),
            Width::Avx512 => Fields { opcode, length: Length::Bits512, reg, vvvv, rm }.evex(0, bytes, &mut self.code),
        }
    }

    /// An instruction on the lowest four lanes.
    pub fn on_four(&mut self, opcode: Opcode, reg: u8, rm: Operand) {
        let fields = Fields { opcode, length: Length::Bits128, reg, vvvv: 0, rm };
        if self.is_wide() { fields.evex(0, 16, &mut self.code) } else { fields.vex(&mut self.code) }
    }

    /// An instruction on AVX-512's mask registers.
    fn on_masks(&mut self, opcode: Opcode, reg: u8, rm: u8) {
        Fields { opcode, length: Length::Bits128, reg, vvvv: 0, rm: rm.into() }.vex(&mut self.code);
    }

    pub fn immediate(&mut self, byte: u8) {
        self.code.push(byte);
    }

    /// Gives `k1` to `k7` their lanes. It changes `eax`.
    pub fn set_up_lane_masks(&mut self) {
        if !self.is_wide() {
            return;
        }
        for lane in 1..8 {
            x64!(self ; mov eax, 1 << lane);
            self.on_masks(op::KMOVW_FROM_GENERAL, lane, RAX);
        }
    }

    /// Copies a vector. It may change the scratch register.
    pub fn copy(&mut self, to: Place, from: Place) {
        match (to, from) {
            _ if to == from => {}
            (Place::Register(to), _) => self.vector(op::VMOVAPS, to, 0, from),
            (Place::Memory(_), _) => {
                let from = self.in_register(from);
                self.store(to.into(), from);
            }
        }
    }

    pub fn load(&mut self, out: Register, from: Operand) {
        self.vector(op::VMOVUPS_LOAD, out, 0, from);
    }

    pub fn store(&mut self, to: Operand, from: Register) {
        self.vector(op::VMOVUPS_STORE, from, 0, to);
    }

    /// The register that holds a vector, which is the scratch one for a vector in memory.
    pub fn in_register(&mut self, place: Place) -> Register {
        let Place::Register(register) = place else {
            self.copy(Place::Register(self.scratch()), place);
            return self.scratch();
        };
        register
    }

    /// Puts a word, or the first lane of a register, in every lane.
    pub fn spread(&mut self, out: Register, word: Operand) {
        self.sized(op::VPBROADCASTD, 4, [out, 0], word);
    }

    /// Puts a word in one of the first eight lanes. Lane 0 overwrites the others, and the upper half of sixteen is lost.
    pub fn insert(&mut self, out: Register, lane: u8, word: Operand) {
        if self.is_wide() {
            let fields = Fields { opcode: op::VPBROADCASTD, length: Length::Bits256, reg: out, vvvv: 0, rm: word };
            fields.evex(lane, 4, &mut self.code);
        } else if lane == 0 {
            self.spread(out, word);
        } else {
            self.spread(self.scratch(), word);
            self.vector(op::VPBLENDD, out, out, self.scratch());
            self.immediate(1 << lane);
        }
    }

    /// The lower half of `lower`, and then that of `upper`.
    pub fn join_halves(&mut self, out: Register, lower: Register, upper: Register) {
        self.vector(if self.is_wide() { op::INSERT_256 } else { op::INSERT_128 }, out, lower, upper);
        self.immediate(1);
    }

    /// Shifts each word, or with [`op::SHIFT_PAIRS`] each pair of words.
    pub fn shift(&mut self, opcode: Opcode, way: Shift, [out, from]: [Register; 2], count: u8) {
        self.vector(opcode, way as u8, out, from);
        self.immediate(count);
    }

    /// The mask of a comparison. One of floats has a predicate.
    pub fn compare(&mut self, opcode: Opcode, predicate: Option<u8>, [out, left]: [Register; 2], right: Place) {
        self.vector(opcode, if self.is_wide() { 0 } else { out }, left, right);
        self.code.extend(predicate);
        if self.is_wide() {
            self.vector(op::VPMOVM2D, out, 0, 0);
        }
    }

    /// `taken` in the lanes of the mask, and `otherwise` in the rest. `out` may be any of the three.
    pub fn blend(&mut self, out: Register, mask: Register, taken: Place, otherwise: Register) {
        if !self.is_wide() {
            self.vector(op::VBLENDVPS, out, otherwise, taken);
            return self.immediate(mask << 4);
        }
        // Each is the truth table of the choice, for the operand that is overwritten.
        let (second, third, table) = if out == otherwise {
            (mask, taken, 0xb8)
        } else if Place::Register(out) == taken {
            (mask, Place::Register(otherwise), 0xe2)
        } else {
            self.copy(Place::Register(out), Place::Register(mask));
            (otherwise, taken, 0xac)
        };
        self.vector(op::VPTERNLOGD, out, second, third);
        self.immediate(table);
    }

    /// Sets the zero flag if no lane of the mask is true.
    pub fn test_mask(&mut self, mask: Register) {
        if self.is_wide() {
            self.vector(op::VPMOVD2M, 0, 0, mask);
            self.on_masks(op::KORTESTW, 0, 0);
        } else {
            self.vector(op::VTESTPS, mask, 0, mask);
        }
    }

    /// Sets the zero flag if the two have no bit in common.
    pub fn test_bits(&mut self, first: Register, second: Place) {
        if self.is_wide() {
            self.vector(op::VPTESTMD, 0, first, second);
            self.on_masks(op::KORTESTW, 0, 0);
        } else {
            self.vector(op::VPTEST, first, 0, second);
        }
    }

    /// Gives a general register a bit for each lane of a mask.
    pub fn mask_bits(&mut self, general: u8, mask: Register) {
        if self.is_wide() {
            self.vector(op::VPMOVD2M, 0, 0, mask);
            self.on_masks(op::KMOVW_TO_GENERAL, general, 0);
        } else {
            self.vector(op::VMOVMSKPS, general, 0, mask);
        }
    }

    /// Puts the first lane of a vector in `eax`.
    pub fn first_lane(&mut self, from: Place) {
        match from {
            Place::Register(register) => self.on_four(op::VMOVD_TO_GENERAL, register, RAX.into()),
            Place::Memory(cell) => x64!(self ; mov eax, [rdi + cell.offset()]),
        }
    }

    /// The same, held to the bound of a span.
    pub fn first_lane_within(&mut self, from: Place, span: Cell) {
        self.first_lane(from);
        x64!(self
            ; mov edx, [rdi + span.bound()]
            ; cmp eax, edx
            ; cmova eax, edx
        );
    }
}
