//! The four instructions on 256-bit registers that dynasm 5.1 encodes wrongly, or not at all.

use super::assembler::{Assembler, Ymm};

/// The fields of a three-byte VEX instruction whose operands are all registers, as Intel's manual names them.
struct Vex {
    map: u8,
    prefix: u8,
    opcode: u8,
    reg: u8,
    vvvv: u8,
    rm: u8,
}

const MAP_0F: u8 = 1;
const MAP_0F3A: u8 = 3;
const NO_PREFIX: u8 = 0;
const PREFIX_66: u8 = 1;

impl Vex {
    fn bytes(self) -> [u8; 5] {
        const WIDE: u8 = 0b100;
        let extensions = (self.reg >> 3) << 7 | (self.rm >> 3) << 5;
        let operands = 0xc0 | (self.reg & 7) << 3 | self.rm & 7;
        [0xc4, extensions ^ 0xe0 | self.map, (self.vvvv ^ 15) << 3 | WIDE | self.prefix, self.opcode, operands]
    }
}

/// `vmovmskps ecx`: a bit for each lane of a mask.
pub(super) fn mask_bits(asm: &mut Assembler, mask: Ymm) {
    const ECX: u8 = 1;
    asm.extend(Vex { map: MAP_0F, prefix: NO_PREFIX, opcode: 0x50, reg: ECX, vvvv: 0, rm: mask }.bytes());
}

/// `vpblendd`: the second source in the lanes that have a bit, and the first in the others.
pub(super) fn blend_lanes(asm: &mut Assembler, out: Ymm, [first, second]: [Ymm; 2], lanes: u8) {
    asm.extend(Vex { map: MAP_0F3A, prefix: PREFIX_66, opcode: 0x02, reg: out, vvvv: first, rm: second }.bytes());
    asm.extend([lanes]);
}

/// `vshufps`: in each half, two words of the first source and two of the second.
pub(super) fn shuffle(asm: &mut Assembler, out: Ymm, [first, second]: [Ymm; 2], choice: u8) {
    asm.extend(Vex { map: MAP_0F, prefix: NO_PREFIX, opcode: 0xc6, reg: out, vvvv: first, rm: second }.bytes());
    asm.extend([choice]);
}

/// `vpsrlq`.
pub(super) fn shift_pairs_right(asm: &mut Assembler, out: Ymm, from: Ymm, count: u8) {
    asm.extend(Vex { map: MAP_0F, prefix: PREFIX_66, opcode: 0x73, reg: 2, vvvv: out, rm: from }.bytes());
    asm.extend([count]);
}
