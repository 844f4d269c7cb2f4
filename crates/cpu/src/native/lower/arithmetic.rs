//! The primitives as vector instructions. Each gives the bits that [`Primitive::apply`] gives.

use icetree_ir::kernel::{Operand, Register};
use icetree_ir::primitive::{MANY_TURNS, ROUNDER, SINE};
use icetree_ir::{Kind, Primitive};

use super::builder::{Builder, Held, Wide};
use crate::native::listing::{Binary, Op, Unary};
use crate::uniforms::{Uniform, UniformId, Uniforms};

const SIGN: u32 = 1 << 31;

/// What a primitive gives.
pub(super) enum Outcome {
    Word(Wide),
    Mask(Wide),
}

impl Builder<'_> {
    pub fn primitive(&mut self, register: Register, primitive: Primitive, operands: &[Operand]) {
        if let Some(uniforms) = self.all_uniform(operands) {
            self.registers[register] = Held::Uniform(self.uniforms.add(Uniform::Primitive(primitive, uniforms)));
            return;
        }
        let kind = self.kernel.registers[register];
        if let Some(wide) = self.logic(kind, primitive, operands) {
            self.registers[register] = Held::Wide(wide);
            return;
        }
        let first = self.word(operands[0]);
        let last = operands[operands.len() - 1];
        let outcome = match (primitive, last, self.held(last)) {
            (Primitive::ShiftLeft, Operand::Constant(_, count), _) => {
                Outcome::Word(self.unary(Unary::ShiftLeft(count as u8 & 31), first))
            }
            (Primitive::ShiftRight, Operand::Constant(_, count), _) => {
                Outcome::Word(self.unary(Unary::ShiftRight(count as u8 & 31), first))
            }
            (Primitive::DivI, _, Held::Uniform(divisor)) => Outcome::Word(self.divide_by_uniform(first, divisor)),
            _ => {
                let second = self.word(last);
                self.on_words(primitive, first, second)
            }
        };
        match outcome {
            Outcome::Word(word) => self.give_word(register, word),
            Outcome::Mask(mask) => self.give_mask(register, mask),
        }
    }

    fn all_uniform(&mut self, operands: &[Operand]) -> Option<[UniformId; 3]> {
        let mut uniforms = [Uniforms::ZERO; 3];
        for (uniform, &operand) in uniforms.iter_mut().zip(operands) {
            let Held::Uniform(held) = self.held(operand) else { return None };
            *uniform = held;
        }
        Some(uniforms)
    }

    /// The primitives that work on masks as they are.
    fn logic(&mut self, kind: Kind, primitive: Primitive, operands: &[Operand]) -> Option<Wide> {
        let op = match (primitive, kind) {
            (Primitive::Select, _) => return Some(self.select(kind, operands)),
            (Primitive::Not, Kind::Bool) => {
                let mask = self.mask(operands[0]);
                return Some(self.not(mask));
            }
            (Primitive::And, Kind::Bool) => Binary::And,
            (Primitive::Or, Kind::Bool) => Binary::Or,
            (Primitive::Xor, Kind::Bool) => Binary::Xor,
            _ => return None,
        };
        let left = self.mask(operands[0]);
        let right = self.mask(operands[1]);
        Some(self.binary(op, left, right))
    }

    fn select(&mut self, kind: Kind, operands: &[Operand]) -> Wide {
        let mask = self.mask(operands[0]);
        let taken = self.as_kind(kind, operands[1]);
        let otherwise = self.as_kind(kind, operands[2]);
        match operands {
            [_, _, Operand::Constant(_, 0)] => self.binary(Binary::And, mask, taken),
            [_, Operand::Constant(_, 0), _] => self.binary(Binary::AndNot, mask, otherwise),
            _ => self.blend(mask, taken, otherwise),
        }
    }

    /// A primitive of one or two operands. One that takes a single operand ignores `b`.
    pub fn on_words(&mut self, primitive: Primitive, a: Wide, b: Wide) -> Outcome {
        use Outcome::{Mask, Word};
        match primitive {
            Primitive::AddF => Word(self.binary(Binary::AddF, a, b)),
            Primitive::SubF => Word(self.binary(Binary::SubF, a, b)),
            Primitive::MulF => Word(self.binary(Binary::MulF, a, b)),
            Primitive::DivF => Word(self.binary(Binary::DivF, a, b)),
            Primitive::MinF => Word(self.binary(Binary::MinF, b, a)),
            Primitive::MaxF => Word(self.binary(Binary::MaxF, b, a)),
            Primitive::Negate => Word(self.with_constant(Binary::Xor, a, SIGN)),
            Primitive::Abs => Word(self.with_constant(Binary::And, a, !SIGN)),
            Primitive::Sqrt => Word(self.unary(Unary::Sqrt, a)),
            Primitive::Floor => Word(self.unary(Unary::Floor, a)),
            Primitive::Sin | Primitive::Cos => Word(self.sine(primitive, a)),
            Primitive::AddI => Word(self.binary(Binary::AddI, a, b)),
            Primitive::SubI => Word(self.binary(Binary::SubI, a, b)),
            Primitive::MulI => Word(self.binary(Binary::MulI, a, b)),
            Primitive::DivI => Word(self.divide(a, b)),
            Primitive::MinI => Word(self.binary(Binary::MinI, a, b)),
            Primitive::MaxI => Word(self.binary(Binary::MaxI, a, b)),
            Primitive::And => Word(self.binary(Binary::And, a, b)),
            Primitive::Or => Word(self.binary(Binary::Or, a, b)),
            Primitive::Xor => Word(self.binary(Binary::Xor, a, b)),
            Primitive::ShiftLeft => Word(self.shift(Binary::ShiftLeft, a, b)),
            Primitive::ShiftRight => Word(self.shift(Binary::ShiftRight, a, b)),
            Primitive::LeadingZeros => Word(self.leading_zeros(a)),
            Primitive::LessF => Mask(self.binary(Binary::LessF, a, b)),
            Primitive::LessEqualF => Mask(self.binary(Binary::LessEqualF, a, b)),
            Primitive::EqualF => Mask(self.binary(Binary::EqualF, a, b)),
            Primitive::LessI => Mask(self.binary(Binary::GreaterI, b, a)),
            Primitive::LessEqualI => {
                let is_greater = self.binary(Binary::GreaterI, a, b);
                Mask(self.not(is_greater))
            }
            Primitive::EqualI => Mask(self.binary(Binary::EqualI, a, b)),
            Primitive::LessUnsigned => {
                let larger = self.binary(Binary::MaxUnsigned, a, b);
                let is_not_less = self.binary(Binary::EqualI, larger, a);
                Mask(self.not(is_not_less))
            }
            Primitive::Not => Word(self.with_constant(Binary::Xor, a, 1)),
            Primitive::ToFloat => Word(self.unary(Unary::ToFloat, a)),
            Primitive::ToInt => Word(self.truncate(a)),
            Primitive::Reinterpret => Word(a),
            Primitive::Select => unreachable!("a select has three operands"),
        }
    }

    fn shift(&mut self, op: Binary, word: Wide, count: Wide) -> Wide {
        let count = self.with_constant(Binary::And, count, 31);
        self.binary(op, word, count)
    }

    fn multiply_add(&mut self, value: Wide, factor: Wide, addend: Wide) -> Wide {
        self.each(Op::MultiplyAdd, [value, factor, addend])
    }

    /// `angle / period + ROUNDER`, and the angle less its nearest multiple of the period.
    fn reduce(&mut self, angle: Wide, period: f32) -> [Wide; 2] {
        let [reciprocal, rounder, backwards] = [1.0 / period, ROUNDER, -period].map(|value| self.float(value));
        let rounded = self.multiply_add(angle, reciprocal, rounder);
        let periods = self.binary(Binary::SubF, rounded, rounder);
        [rounded, self.multiply_add(periods, backwards, angle)]
    }

    /// The sign that an angle's half turns give, and the rest of it.
    fn reduced_angle(&mut self, degrees: Wide) -> [Wide; 2] {
        if let Some(&reduced) = self.reduced_angles.get(&degrees.parts[0]) {
            return reduced;
        }
        let [_, near] = self.reduce(degrees, MANY_TURNS);
        let [half_turns, rest] = self.reduce(near, 180.0);
        let reduced = [self.unary(Unary::ShiftLeft(31), half_turns), rest];
        self.reduced_angles.insert(degrees.parts[0], reduced);
        reduced
    }

    fn sine(&mut self, primitive: Primitive, degrees: Wide) -> Wide {
        let [sign, mut rest] = self.reduced_angle(degrees);
        if primitive == Primitive::Cos {
            let size = self.with_constant(Binary::And, rest, !SIGN);
            let right_angle = self.float(90.0);
            rest = self.binary(Binary::SubF, right_angle, size);
        }
        let square = self.binary(Binary::MulF, rest, rest);
        // All that follows is odd in `rest`, so the sign can go in early and free its register.
        let rest = self.binary(Binary::Xor, rest, sign);
        let mut ratio = self.float(SINE[4]);
        for &term in SINE[..4].iter().rev() {
            let term = self.float(term);
            ratio = self.multiply_add(ratio, square, term);
        }
        let sine = self.binary(Binary::MulF, ratio, rest);
        let [most, least] = [1.0, -1.0].map(|limit| self.float(limit));
        let sine = self.binary(Binary::MinF, most, sine);
        self.binary(Binary::MaxF, least, sine)
    }

    fn truncate(&mut self, value: Wide) -> Wide {
        let truncated = self.unary(Unary::Truncate, value);
        let limit = self.float(2_147_483_648.0);
        let is_too_large = self.binary(Binary::LessEqualF, limit, value);
        let saturated = self.binary(Binary::Xor, truncated, is_too_large);
        let is_number = self.binary(Binary::EqualF, value, value);
        self.binary(Binary::And, saturated, is_number)
    }

    /// Reads the exponent of the word as a float.
    fn leading_zeros(&mut self, word: Wide) -> Wide {
        // With the bit eight below the highest cleared, rounding cannot carry into the exponent.
        let lower = self.unary(Unary::ShiftRight(8), word);
        let thinned = self.binary(Binary::AndNot, lower, word);
        let float = self.unary(Unary::ToFloat, thinned);
        let sign_and_exponent = self.unary(Unary::ShiftRight(23), float);
        let exponent_of_top_bit = self.constant(127 + 31);
        let zeros = self.binary(Binary::SubI, exponent_of_top_bit, sign_and_exponent);
        let zeros = self.with_constant(Binary::MaxI, zeros, 0);
        self.with_constant(Binary::MinI, zeros, 32)
    }

    /// Divides as doubles, which is exact for 32-bit integers.
    fn divide(&mut self, dividend: Wide, divisor: Wide) -> Wide {
        let lower = [dividend, divisor];
        let upper = lower.map(|whole| self.unary(Unary::UpperHalf, whole));
        let [lower, upper] = [lower, upper].map(|half| {
            let [dividend, divisor] = half.map(|integers| self.unary(Unary::ToDoubles, integers));
            let quotient = self.binary(Binary::DivDoubles, dividend, divisor);
            self.unary(Unary::TruncateDoubles, quotient)
        });
        let quotient = self.binary(Binary::JoinHalves, lower, upper);
        let is_by_zero = self.with_constant(Binary::EqualI, divisor, 0);
        self.binary(Binary::AndNot, is_by_zero, quotient)
    }

    /// Multiplies by a reciprocal that the host has worked out.
    fn divide_by_uniform(&mut self, dividend: Wide, divisor: UniformId) -> Wide {
        let factor = self.uniform(Uniform::ReciprocalFactor(divisor));
        let shift = self.uniform(Uniform::ReciprocalShift(divisor));
        let even = self.unary(Unary::AbsI, dividend);
        let odd = self.unary(Unary::ShiftPairsRight(32), even);
        let even = self.binary(Binary::MulEvenLanes, even, factor);
        let odd = self.binary(Binary::MulEvenLanes, odd, factor);
        // Each lane takes bits 31 to 62 of its product.
        let even = self.unary(Unary::ShiftPairsRight(31), even);
        let odd = self.unary(Unary::ShiftPairsLeft(1), odd);
        let scaled = self.binary(Binary::EvenAndOdd, even, odd);
        let size = self.binary(Binary::ShiftRight, scaled, shift);
        let quotient = self.binary(Binary::WithSign, size, dividend);
        let divisor = self.spread(divisor);
        self.binary(Binary::WithSign, quotient, divisor)
    }
}
