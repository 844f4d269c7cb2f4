//! Instructions that only compute.

use super::assembler::{Assembler, Place, Register, Shift};
use super::emitter::Emitter;
use super::encoding as op;
use super::registers::Tenant;
use crate::native::listing::{Binary, Unary, Value};

/// Rounds towards minus infinity, and raises no exception.
const ROUND_DOWN: u8 = 9;
/// Predicates of a comparison of floats.
const EQUAL: u8 = 0;
const LESS: u8 = 1;
const LESS_OR_EQUAL: u8 = 2;

impl Emitter<'_> {
    pub fn unary(&mut self, unary: Unary, input: Value, output: Value) {
        let from = self.register(input);
        let out = self.output(output);
        let asm = &mut self.asm;
        match unary {
            Unary::Copy => asm.copy(Place::Register(out), Place::Register(from)),
            Unary::Sqrt => asm.vector(op::VSQRTPS, out, 0, from),
            Unary::Floor => {
                asm.vector(op::VROUNDPS, out, 0, from);
                asm.immediate(ROUND_DOWN);
            }
            Unary::AbsI => asm.vector(op::VPABSD, out, 0, from),
            Unary::ToFloat => asm.vector(op::VCVTDQ2PS, out, 0, from),
            Unary::Truncate => asm.vector(op::VCVTTPS2DQ, out, 0, from),
            Unary::ShiftLeft(count) => asm.shift(op::SHIFT_WORDS, Shift::Left, [out, from], count),
            Unary::ShiftRight(count) => asm.shift(op::SHIFT_WORDS, Shift::Right, [out, from], count),
            Unary::ShiftPairsLeft(count) => asm.shift(op::SHIFT_PAIRS, Shift::Left, [out, from], count),
            Unary::ShiftPairsRight(count) => asm.shift(op::SHIFT_PAIRS, Shift::Right, [out, from], count),
            Unary::UpperHalf => {
                asm.vector(if asm.is_wide() { op::EXTRACT_256 } else { op::EXTRACT_128 }, from, 0, out);
                asm.immediate(1);
            }
            Unary::ToDoubles => asm.vector(op::VCVTDQ2PD, out, 0, from),
            Unary::TruncateDoubles => asm.vector(op::VCVTTPD2DQ, out, 0, from),
        }
    }

    pub fn binary(&mut self, binary: Binary, mut inputs: [Value; 2], output: Value) {
        // Only the second operand can be in memory.
        if binary.commutes() && !self.registers.is_in_register(inputs[0]) && self.registers.is_in_register(inputs[1]) {
            inputs.reverse();
        }
        let left = self.register(inputs[0]);
        let right = self.operand(inputs[1]);
        let out = self.output(output);
        let asm = &mut self.asm;
        let opcode = match binary {
            Binary::AddF => op::VADDPS,
            Binary::SubF => op::VSUBPS,
            Binary::MulF => op::VMULPS,
            Binary::DivF => op::VDIVPS,
            Binary::MinF => op::VMINPS,
            Binary::MaxF => op::VMAXPS,
            Binary::AddI => op::VPADDD,
            Binary::SubI => op::VPSUBD,
            Binary::MulI => op::VPMULLD,
            Binary::MinI => op::VPMINSD,
            Binary::MaxI => op::VPMAXSD,
            Binary::MaxUnsigned => op::VPMAXUD,
            Binary::And => op::VANDPS,
            Binary::AndNot => op::VANDNPS,
            Binary::Or => op::VORPS,
            Binary::Xor => op::VXORPS,
            Binary::ShiftLeft => op::VPSLLVD,
            Binary::ShiftRight => op::VPSRLVD,
            Binary::MulEvenLanes => op::VPMULUDQ,
            Binary::DivDoubles => op::VDIVPD,
            Binary::LessF => return asm.compare(op::VCMPPS, Some(LESS), [out, left], right),
            Binary::LessEqualF => return asm.compare(op::VCMPPS, Some(LESS_OR_EQUAL), [out, left], right),
            Binary::EqualF => return asm.compare(op::VCMPPS, Some(EQUAL), [out, left], right),
            Binary::GreaterI => return asm.compare(op::VPCMPGTD, None, [out, left], right),
            Binary::EqualI => return asm.compare(op::VPCMPEQD, None, [out, left], right),
            Binary::WithSign if asm.is_wide() => return times_sign(asm, out, left, right),
            Binary::WithSign => op::VPSIGND,
            Binary::EvenAndOdd => return even_and_odd(asm, out, left, right),
            Binary::JoinHalves => {
                let right = asm.in_register(right);
                return asm.join_halves(out, left, right);
            }
        };
        asm.vector(opcode, out, left, right);
    }

    pub fn blend(&mut self, inputs: &[Value], output: Value) {
        let mask = self.register(inputs[0]);
        let otherwise = self.register(inputs[2]);
        let taken = self.operand(inputs[1]);
        let out = self.output(output);
        self.asm.blend(out, mask, taken, otherwise);
    }

    /// The instruction overwrites one of its operands, and takes at most one from memory.
    pub fn multiply_add(&mut self, mut factors: [Value; 2], addend: Value, output: Value) {
        let is_spent = |value: Value| self.registers.is_in_register(value) && self.registers.is_last_read(value);
        if is_spent(factors[1]) && !is_spent(factors[0]) {
            factors.reverse();
        }
        let overwrites_addend = is_spent(addend) && !is_spent(factors[0]);
        let (overwritten, others) =
            if overwrites_addend { (addend, factors) } else { (factors[0], [factors[1], addend]) };
        let is_in_place = is_spent(overwritten);

        let old = self.registers.place(overwritten);
        let first = self.operand(others[0]);
        let second = match first {
            Place::Register(_) => self.operand(others[1]),
            Place::Memory(_) => Place::Register(self.register(others[1])),
        };
        let out = match old {
            Place::Register(register) if is_in_place => {
                self.registers.settle(register, Tenant { value: output, is_saved: false });
                register
            }
            _ => self.fresh_output(output),
        };
        let asm = &mut self.asm;
        asm.copy(Place::Register(out), old);
        match (first, second) {
            (Place::Register(factor), other) | (other, Place::Register(factor)) if overwrites_addend => {
                asm.vector(op::VFMADD231PS, out, factor, other);
            }
            (Place::Register(factor), addend) => asm.vector(op::VFMADD213PS, out, factor, addend),
            (factor, Place::Register(addend)) => asm.vector(op::VFMADD132PS, out, addend, factor),
            (Place::Memory(_), Place::Memory(_)) => unreachable!("one of them was brought into a register"),
        }
    }
}

/// AVX-512 has no `vpsignd`. The sign is -1 where the integer is negative, and else 1 at most.
fn times_sign(asm: &mut Assembler, out: Register, value: Register, signed: Place) {
    let [sign, limit] = [asm.scratch(), asm.spare()];
    asm.compare(op::VPCMPEQD, None, [limit, limit], Place::Register(limit));
    asm.vector(op::VPMAXSD, sign, limit, signed);
    asm.vector(op::VPABSD, limit, 0, limit);
    asm.vector(op::VPMINSD, sign, sign, limit);
    asm.vector(op::VPMULLD, out, value, sign);
}

fn even_and_odd(asm: &mut Assembler, out: Register, even: Register, odd: Place) {
    if asm.is_wide() {
        // In each four: lanes 0 and 2 of the one and 1 and 3 of the other, and then the middle two swapped.
        asm.vector(op::VSHUFPS, out, even, odd);
        asm.immediate(0b11_01_10_00);
        asm.vector(op::VSHUFPS, out, out, out);
        asm.immediate(0b11_01_10_00);
    } else {
        asm.vector(op::VPBLENDD, out, even, odd);
        asm.immediate(0b1010_1010);
    }
}
