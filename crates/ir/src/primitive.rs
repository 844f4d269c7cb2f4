//! The primitives, and the one definition of their arithmetic on the CPU: constant folding, the host and the
//! SIMD loops all call [`Primitive::apply`]. `shaders/arithmetic.wgsl` has the same for the GPU.

use crate::Kind;

/// Calls a macro with the names of all primitives.
#[macro_export]
macro_rules! with_primitives {
    ($callback:ident) => {
        $callback! {
            AddF, SubF, MulF, DivF, MinF, MaxF, Negate, Abs, Sqrt, Floor, Sin, Cos,
            AddI, SubI, MulI, DivI, MinI, MaxI, And, Or, Xor, ShiftLeft, ShiftRight, LeadingZeros,
            LessF, LessEqualF, EqualF, LessI, LessEqualI, EqualI, LessUnsigned, Not,
            Select, ToFloat, ToInt, Reinterpret
        }
    };
}

macro_rules! declare {
    ($($name:ident),*) => {
        /// Integers wrap. `DivI` truncates, and gives 0 for a zero divisor. `Sin` and `Cos` take degrees.
        /// Shifts are logical and take their count modulo 32. `ToInt` truncates and saturates, with 0 for NaN.
        /// A minimum or maximum is its first operand unless the second compares beyond it.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[expect(missing_docs, reason = "F is for floats and I for integers; the rest is said above")]
        pub enum Primitive { $($name),* }

        impl Primitive {
            /// Every primitive, in the order of their declaration.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}
with_primitives!(declare);

/// sin(r) / r as a polynomial in r², for r in degrees up to 90.5, lowest power first.
pub const SINE: [f32; 5] = [1.745_329_2e-2, -8.860_956e-7, 1.349_550_5e-11, -9.771_301e-17, 3.907_546_6e-22];
/// Whole turns are taken off in multiples of this first, so that every product below is exact.
pub const MANY_TURNS: f32 = 360.0 * 4096.0;
/// Smaller angles have no many turns to take off.
pub const NEAR_DEGREES: f32 = 0.49 * MANY_TURNS;
/// Adding it rounds to a whole number, whose parity lands in the lowest bit.
pub const ROUNDER: f32 = 12_582_912.0;

/// Whether this processor multiplies and adds in one step. It is the same for all code on one machine.
pub fn has_fma() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

#[inline(always)]
fn multiply_add<const FMA: bool>(a: f32, b: f32, c: f32) -> f32 {
    if FMA { a.mul_add(b, c) } else { a * b + c }
}

/// Leaves an angle as it is if it is below [`NEAR_DEGREES`].
#[inline(always)]
fn without_many_turns<const FMA: bool>(degrees: f32) -> f32 {
    let many = multiply_add::<FMA>(degrees, 1.0 / MANY_TURNS, ROUNDER) - ROUNDER;
    multiply_add::<FMA>(many, -MANY_TURNS, degrees)
}

/// The sine or cosine of an angle that has no many turns to take off.
#[inline(always)]
pub fn near_sine<const FMA: bool>(degrees: f32, is_cosine: bool) -> u32 {
    let half_turns = multiply_add::<FMA>(degrees, 1.0 / 180.0, ROUNDER);
    let rest = multiply_add::<FMA>(half_turns - ROUNDER, -180.0, degrees);
    reduced_sine::<FMA>(if is_cosine { 90.0 - rest.abs() } else { rest }, half_turns.to_bits() << 31)
}

#[inline(always)]
fn reduced_sine<const FMA: bool>(degrees: f32, sign: u32) -> u32 {
    let square = degrees * degrees;
    let ratio = SINE[..4].iter().rev().fold(SINE[4], |sum, &term| multiply_add::<FMA>(sum, square, term));
    // The polynomial passes just above 1 at 90 degrees, so the clamp makes that exact.
    let sine = ratio * degrees;
    let sine = if sine > 1.0 { 1.0 } else { sine };
    (if sine < -1.0 { -1.0 } else { sine }).to_bits() ^ sign
}

#[inline(always)]
fn to_int(value: f32) -> u32 {
    let in_range = value.abs() < 2_147_483_648.0;
    // SAFETY: the operand is a number that an i32 holds. Unlike `as`, this compiles to one SIMD instruction.
    let truncated: i32 = unsafe { (if in_range { value } else { 0.0 }).to_int_unchecked() };
    let saturated = if value > 0.0 { i32::MAX } else { i32::from(value < 0.0) << 31 };
    (if in_range { truncated } else { saturated }) as u32
}

/// Divides as doubles, which is exact for 32-bit integers and, unlike integer division, has SIMD instructions.
#[inline(always)]
fn divide_integers(a: i32, b: i32) -> u32 {
    let quotient = f64::from(a) / f64::from(if b == 0 || b == -1 { 1 } else { b });
    // SAFETY: with the divisors 0 and -1 replaced, the quotient is finite and an i32 holds it.
    let quotient: i32 = unsafe { quotient.to_int_unchecked() };
    (if b == 0 || b == -1 { a.wrapping_mul(b) } else { quotient }) as u32
}

impl Primitive {
    /// How many operands it takes.
    pub fn operand_count(self) -> usize {
        use Primitive::*;
        match self {
            Negate | Abs | Sqrt | Floor | Sin | Cos | LeadingZeros | Not | ToFloat | ToInt | Reinterpret => 1,
            Select => 3,
            _ => 2,
        }
    }

    /// The kind that all operands must have, where it is fixed.
    pub fn operand_kind(self) -> Option<Kind> {
        use Primitive::*;
        match self {
            AddF | SubF | MulF | DivF | MinF | MaxF | Negate | Abs | Sqrt | Floor | Sin | Cos => Some(Kind::Float),
            LessF | LessEqualF | EqualF | ToInt => Some(Kind::Float),
            And | Or | Xor | Select | Reinterpret => None,
            Not => Some(Kind::Bool),
            _ => Some(Kind::Int),
        }
    }

    /// The value that leaves the other operand of an associative primitive as it is.
    pub fn identity(self) -> u32 {
        match self {
            Self::MulF => 1f32.to_bits(),
            Self::MinF => f32::INFINITY.to_bits(),
            Self::MaxF => f32::NEG_INFINITY.to_bits(),
            Self::MulI => 1,
            Self::MinI => i32::MAX as u32,
            Self::MaxI => i32::MIN as u32,
            _ => 0,
        }
    }

    /// The result on the bits of its operands. Those that it does not take are ignored.
    #[inline(always)]
    pub fn apply<const FMA: bool>(self, a: u32, b: u32, c: u32) -> u32 {
        let (x, y, i, j) = (f32::from_bits(a), f32::from_bits(b), a as i32, b as i32);
        let either = |second: bool| if second { b } else { a };
        match self {
            Self::AddF => (x + y).to_bits(),
            Self::SubF => (x - y).to_bits(),
            Self::MulF => (x * y).to_bits(),
            Self::DivF => (x / y).to_bits(),
            Self::MinF => (if y < x { y } else { x }).to_bits(),
            Self::MaxF => (if y > x { y } else { x }).to_bits(),
            Self::Negate => (-x).to_bits(),
            Self::Abs => x.abs().to_bits(),
            Self::Sqrt => x.sqrt().to_bits(),
            Self::Floor => x.floor().to_bits(),
            Self::Sin | Self::Cos => near_sine::<FMA>(without_many_turns::<FMA>(x), self == Self::Cos),
            Self::AddI => a.wrapping_add(b),
            Self::SubI => a.wrapping_sub(b),
            Self::MulI => a.wrapping_mul(b),
            Self::DivI => divide_integers(i, j),
            Self::MinI => either(j < i),
            Self::MaxI => either(j > i),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.wrapping_shl(b),
            Self::ShiftRight => a.wrapping_shr(b),
            Self::LeadingZeros => a.leading_zeros(),
            Self::LessF => (x < y).into(),
            Self::LessEqualF => (x <= y).into(),
            Self::EqualF => (x == y).into(),
            Self::LessI => (i < j).into(),
            Self::LessEqualI => (i <= j).into(),
            Self::EqualI => (a == b).into(),
            Self::LessUnsigned => (a < b).into(),
            Self::Not => a ^ 1,
            Self::Select => std::hint::select_unpredictable(a != 0, b, c),
            Self::ToFloat => (i as f32).to_bits(),
            Self::ToInt => to_int(x),
            Self::Reinterpret => a,
        }
    }

    /// One value, with the bits that this machine's SIMD loops would give.
    pub fn evaluate(self, [a, b, c]: [u32; 3]) -> u32 {
        if has_fma() { self.apply::<true>(a, b, c) } else { self.apply::<false>(a, b, c) }
    }
}
