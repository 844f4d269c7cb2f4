//! What one step of the interpreter does to one lane. The SIMD loops and a lane that runs alone both use this.

use icetree_ir::Primitive;

/// Works on up to three operands, `a`, `b` and `c`. Those from `Blend` on also read the word that they overwrite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Primitive(Primitive),
    /// `a * b + c`, rounded twice like the two primitives that it stands for.
    MultiplyAdd,
    /// `a / b` for integers, where `b` is the same in all lanes.
    DivideByUniform,
    /// `a | b` for booleans. It is 1 where one of them is, even if the other is an arbitrary word from a skipped branch.
    Either,
    Copy,
    /// Takes `b` where `a` is true.
    Blend,
    /// Stays true only where `a` is.
    Narrow,
    /// Adds the float `c` where `a` and `b` are both true.
    AddFloatsIf,
    /// The same for an integer.
    AddIntegersIf,
    /// Applies a primitive to the old word and `a`.
    Accumulate(Primitive),
}

impl Operation {
    #[inline(always)]
    pub fn apply<const FMA: bool>(self, old: u32, [a, b, c]: [u32; 3]) -> u32 {
        let select = |condition, word, otherwise| Primitive::Select.apply::<FMA>(condition, word, otherwise);
        match self {
            Self::Primitive(primitive) => primitive.apply::<FMA>(a, b, c),
            Self::MultiplyAdd => (f32::from_bits(a) * f32::from_bits(b) + f32::from_bits(c)).to_bits(),
            Self::DivideByUniform => divide_by_uniform(a as i32, b as i32),
            Self::Either => (a | b) & 1,
            Self::Copy => a,
            Self::Blend => select(a, b, old),
            Self::Narrow => old & a,
            Self::AddFloatsIf => select(a, Primitive::AddF.apply::<FMA>(old, select(b, c, 0), 0), old),
            Self::AddIntegersIf => old.wrapping_add(select(a & b, c, 0)),
            Self::Accumulate(primitive) => primitive.apply::<FMA>(old, a, 0),
        }
    }
}

/// Multiplies by a reciprocal, which a loop works out once.
#[inline(always)]
fn divide_by_uniform(dividend: i32, divisor: i32) -> u32 {
    // This lifts exact multiples over their whole number, and carries no other quotient past one.
    const STRETCH: f64 = 1.0 + 1.0 / (1u64 << 40) as f64;
    let reciprocal = if divisor == 0 { 0.0 } else { 1.0 / f64::from(divisor) };
    let quotient = f64::from(dividend) * (reciprocal * STRETCH);
    let quotient = if quotient < 2_147_483_648.0 { quotient } else { f64::from(i32::MIN) };
    // SAFETY: a reciprocal of an integer is at most 1 in size, so the quotient truncates to an i32, except for
    // MIN / -1, which the line above wraps. Unlike `as`, this compiles to one SIMD instruction.
    (unsafe { quotient.to_int_unchecked::<i32>() }) as u32
}
