//! Loads four words for each lane at once, and transposes them into four vectors.

use dynasmrt::DynasmApi;

use super::assembler::{Assembler, Place, Register};
use super::encoding::{self as op, Address, Operand, RAX, RDX};
use crate::native::frame::Cell;

/// Where the index of a lane is, once the indices have been set down.
pub(super) fn index_of(lane: u8) -> i32 {
    Cell::INDICES.offset() + 4 * i32::from(lane)
}

/// Puts the scratch register where the general registers can read its lanes.
pub(super) fn set_down_indices(asm: &mut Assembler) {
    asm.copy(Place::Memory(Cell::INDICES), Place::Register(asm.scratch()));
}

/// A lane's row is at `rdx`, plus its index in the scratch register shifted left. Two to four of its words are taken.
pub(super) fn load_transposed(asm: &mut Assembler, shift: u8, outs: &[Register]) {
    /// Takes the lower, or the upper, two words of each four of two vectors.
    const LOWER: u8 = 0b0100_0100;
    const UPPER: u8 = 0b1110_1110;
    let shuffle = |asm: &mut Assembler, out: Register, [first, second]: [Register; 2], choice: u8| {
        asm.vector(op::VSHUFPS, out, first, second);
        asm.immediate(choice);
    };
    let [spare, scratch] = [asm.spare(), asm.scratch()];
    let [x, y] = [outs[0], outs[1]];
    set_down_indices(asm);

    load_rows(asm, shift, x, 0);
    load_rows(asm, shift, scratch, 1);
    if let Some(&z) = outs.get(2) {
        asm.vector(op::VUNPCKHPS, z, x, scratch);
    }
    asm.vector(op::VUNPCKLPS, x, x, scratch);
    load_rows(asm, shift, y, 2);
    load_rows(asm, shift, scratch, 3);
    asm.vector(op::VUNPCKLPS, spare, y, scratch);
    if let Some(&z) = outs.get(2) {
        asm.vector(op::VUNPCKHPS, scratch, y, scratch);
        if let Some(&w) = outs.get(3) {
            shuffle(asm, w, [z, scratch], UPPER);
        }
        shuffle(asm, z, [z, scratch], LOWER);
    }
    shuffle(asm, y, [x, spare], UPPER);
    shuffle(asm, x, [x, spare], LOWER);
}

/// Fills a register with the rows of every fourth lane, from the first on.
fn load_rows(asm: &mut Assembler, shift: u8, to: Register, first: u8) {
    let row = Operand::Memory(Address { base: RDX, index: Some((RAX, shift)), offset: 0 });
    for four in 0..asm.width.lanes() as u8 / 4 {
        x64!(asm ; mov eax, [rdi + index_of(first + 4 * four)]);
        if four == 0 {
            asm.on_four(op::VMOVUPS_LOAD, to, row);
        } else {
            asm.sized(op::INSERT_128, 16, [to, to], row);
            asm.immediate(four);
        }
    }
}
