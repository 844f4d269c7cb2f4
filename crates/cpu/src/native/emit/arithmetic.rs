//! Instructions that only compute.

use dynasmrt::DynasmApi;

use super::assembler::{Place, copy, in_register};
use super::by_hand::{blend_lanes, shift_pairs_right};
use super::emitter::Emitter;
use super::registers::Tenant;
use crate::native::listing::{Binary, Unary, Value};

/// Rounds towards minus infinity, and raises no exception.
const ROUND_DOWN: i8 = 9;
const ODD_LANES: u8 = 0b1010_1010;

impl Emitter<'_> {
    pub fn unary(&mut self, op: Unary, input: Value, output: Value) {
        let from = self.register(input);
        let out = self.output(output);
        let asm = &mut self.asm;
        match op {
            Unary::Copy => copy(asm, Place::Register(out), Place::Register(from)),
            Unary::Sqrt => x64!(asm ; vsqrtps Ry(out), Ry(from)),
            Unary::Floor => x64!(asm ; vroundps Ry(out), Ry(from), ROUND_DOWN),
            Unary::AbsI => x64!(asm ; vpabsd Ry(out), Ry(from)),
            Unary::ToFloat => x64!(asm ; vcvtdq2ps Ry(out), Ry(from)),
            Unary::Truncate => x64!(asm ; vcvttps2dq Ry(out), Ry(from)),
            Unary::ShiftLeft(count) => x64!(asm ; vpslld Ry(out), Ry(from), count as i8),
            Unary::ShiftRight(count) => x64!(asm ; vpsrld Ry(out), Ry(from), count as i8),
            Unary::ShiftPairsLeft(count) => x64!(asm ; vpsllq Ry(out), Ry(from), count as i8),
            Unary::ShiftPairsRight(count) => shift_pairs_right(asm, out, from, count),
            Unary::UpperHalf => x64!(asm ; vextracti128 Rx(out), Ry(from), 1),
            Unary::ToDoubles => x64!(asm ; vcvtdq2pd Ry(out), Rx(from)),
            Unary::TruncateDoubles => x64!(asm ; vcvttpd2dq Rx(out), Ry(from)),
        }
    }

    pub fn binary(&mut self, op: Binary, mut inputs: [Value; 2], output: Value) {
        // Only the second operand can be in memory.
        if op.commutes() && !self.registers.is_in_register(inputs[0]) && self.registers.is_in_register(inputs[1]) {
            inputs.reverse();
        }
        let left = self.register(inputs[0]);
        let right = self.operand(inputs[1]);
        let out = self.output(output);
        let asm = &mut self.asm;
        macro_rules! encode {
            ($mnemonic:ident) => {
                with_place!(asm, [$mnemonic Ry(out), Ry(left)], right)
            };
        }
        match op {
            Binary::AddF => encode!(vaddps),
            Binary::SubF => encode!(vsubps),
            Binary::MulF => encode!(vmulps),
            Binary::DivF => encode!(vdivps),
            Binary::MinF => encode!(vminps),
            Binary::MaxF => encode!(vmaxps),
            Binary::LessF => encode!(vcmpltps),
            Binary::LessEqualF => encode!(vcmpleps),
            Binary::EqualF => encode!(vcmpeqps),
            Binary::AddI => encode!(vpaddd),
            Binary::SubI => encode!(vpsubd),
            Binary::MulI => encode!(vpmulld),
            Binary::MinI => encode!(vpminsd),
            Binary::MaxI => encode!(vpmaxsd),
            Binary::MaxUnsigned => encode!(vpmaxud),
            Binary::GreaterI => encode!(vpcmpgtd),
            Binary::EqualI => encode!(vpcmpeqd),
            Binary::And => encode!(vandps),
            Binary::AndNot => encode!(vandnps),
            Binary::Or => encode!(vorps),
            Binary::Xor => encode!(vxorps),
            Binary::ShiftLeft => encode!(vpsllvd),
            Binary::ShiftRight => encode!(vpsrlvd),
            Binary::WithSign => encode!(vpsignd),
            Binary::MulEvenLanes => encode!(vpmuludq),
            Binary::DivDoubles => encode!(vdivpd),
            Binary::EvenAndOdd => {
                let right = in_register(asm, right);
                blend_lanes(asm, out, [left, right], ODD_LANES);
            }
            Binary::JoinHalves => {
                let right = in_register(asm, right);
                x64!(asm ; vinserti128 Ry(out), Ry(left), Rx(right), 1);
            }
        }
    }

    pub fn blend(&mut self, inputs: &[Value], output: Value) {
        let mask = self.register(inputs[0]);
        let otherwise = self.register(inputs[2]);
        let taken = self.operand(inputs[1]);
        let out = self.output(output);
        with_place!(self.asm, [vblendvps Ry(out), Ry(otherwise)], taken, [Ry(mask)]);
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
        copy(asm, Place::Register(out), old);
        match (first, second) {
            (Place::Register(factor), other) | (other, Place::Register(factor)) if overwrites_addend => {
                with_place!(asm, [vfmadd231ps Ry(out), Ry(factor)], other);
            }
            (Place::Register(factor), addend) => with_place!(asm, [vfmadd213ps Ry(out), Ry(factor)], addend),
            (factor, Place::Register(addend)) => with_place!(asm, [vfmadd132ps Ry(out), Ry(addend)], factor),
            (Place::Memory(_), Place::Memory(_)) => unreachable!("one of them was brought into a register"),
        }
    }
}
