//! Functions of numbers, and of lists of them. Each combines its operands in one fixed order, on every back end.

use icetree_derive::State;

use crate::Expr;

/// The bits of a float that hold its fraction.
pub(super) const MANTISSA: i32 = 0x7f_ffff;
/// How many those are.
pub(super) const MANTISSA_BITS: i32 = 23;
/// The bits of infinity. Those of a finite size are less, and those of a NaN greater.
const INFINITY: i32 = 0x7f80_0000;

/// The sum of the products of pairs, as far as the shorter list goes.
pub fn dot<'b>(first: &[Expr<'b>], second: &[Expr<'b>]) -> Expr<'b> {
    let products = first.iter().zip(second).map(|(&first, &second)| first * second);
    products.reduce(|sum, product| sum + product).unwrap_or(0.0.into())
}

/// The sum of floats, from the left.
pub fn sum<'b>(terms: &[Expr<'b>]) -> Expr<'b> {
    terms.iter().fold(Expr::from(0.0), |sum, &term| sum + term)
}

/// Whether every condition holds; true if there are none.
pub fn all<'b>(conditions: impl IntoIterator<Item = Expr<'b>>) -> Expr<'b> {
    conditions.into_iter().reduce(|so_far, next| so_far & next).unwrap_or(true.into())
}

/// Combines each pair, as far as the shorter list goes.
pub fn zip<'b>(
    first: &[Expr<'b>],
    second: &[Expr<'b>],
    each: impl Fn(Expr<'b>, Expr<'b>) -> Expr<'b>,
) -> Vec<Expr<'b>> {
    first.iter().zip(second).map(|(&first, &second)| each(first, second)).collect()
}

/// The unit vector and true; or, of a zero vector, zero and false.
pub fn normalized<'b>(vector: &[Expr<'b>]) -> (Vec<Expr<'b>>, Expr<'b>) {
    let square = dot(vector, vector);
    let is_usual = square.greater(1e-29) & square.less(1e29);
    let plain: Vec<Expr> = vector.iter().map(|&component| component / square.sqrt()).collect();
    let (careful, has_length) = normalized_at_any_size(vector);
    (is_usual.select_each(&plain, &careful), is_usual.select(true, has_length))
}

/// It gives the same bits for a vector of a usual size, at twice the work.
fn normalized_at_any_size<'b>(vector: &[Expr<'b>]) -> (Vec<Expr<'b>>, Expr<'b>) {
    // A power of two keeps the squares of tiny and huge components in range, and changes no digit.
    let largest = vector.iter().map(|component| component.abs()).reduce(Expr::larger).unwrap_or(0.0.into());
    let is_tiny = largest.less(1e-15);
    let is_huge = largest.greater(1e15);
    let scale = is_tiny.select(2f32.powi(80), is_huge.select(2f32.powi(-80), 1.0));
    let scaled: Vec<Expr> = vector.iter().map(|&component| component * scale).collect();

    let length = dot(&scaled, &scaled).sqrt();
    let unit = scaled.iter().map(|&component| component.over(length)).collect();
    (unit, length.greater(0.0))
}

/// Mixes integers into one that looks random. Each bit of each affects all bits of the result.
pub fn hash<'b>(parts: &[Expr<'b>]) -> Expr<'b> {
    let mut state = Expr::from(0x3c6e_f372);
    for &part in parts {
        state = state ^ part;
        state = (state ^ (state >> 16)) * 0x7feb_352d;
        state = (state ^ (state >> 15)) * 0x846c_a68b_u32 as i32;
        state = state ^ (state >> 16);
    }
    state
}

impl Expr<'_> {
    /// A quotient that is 0 where the divisor is.
    pub fn over(self, divisor: Self) -> Self {
        divisor.equals(0.0).select(0.0, self / divisor)
    }

    /// Whether it is neither infinite nor NaN.
    pub fn is_finite(self) -> Self {
        self.size_bits().less(INFINITY)
    }

    /// Whether it is NaN.
    pub fn is_nan(self) -> Self {
        self.size_bits().greater(INFINITY)
    }

    /// A float's bits without its sign. Tests go by them, because some drivers take all floats to be finite.
    fn size_bits(self) -> Self {
        self.reinterpret() & i32::MAX
    }

    /// From itself at 0 to `other` at 1, and exact at both ends.
    pub fn mix(self, other: Self, blend: Self) -> Self {
        blend.equals(1.0).select(other, self + (other - self) * blend)
    }

    /// Negated where `other` is negative.
    pub(super) fn with_sign_of(self, other: Self) -> Self {
        other.less(0.0).select(-self, self)
    }

    /// To the nearest whole number, and ties away from zero.
    pub fn round(self) -> Self {
        let size = self.abs();
        let whole = size.floor();
        let goes_up = (size - whole).at_least(0.5);
        goes_up.select(whole + 1.0, whole).with_sign_of(self)
    }

    /// The upper 24 bits of a hash as a float from 0 up to 1.
    pub fn to_fraction(self) -> Self {
        (self >> 8).to_float() * 2f32.powi(-24)
    }

    /// An integer that orders as this value does, with NaN last.
    pub fn to_sort_key(self) -> Self {
        if !self.is_float() {
            return self.to_int();
        }
        let size = self.size_bits();
        let is_nan = self.is_nan();
        let is_negative = self.reinterpret().less(0);
        is_nan.select(i32::MAX, is_negative.select(-size, size))
    }

    /// Has the sign of the dividend, and is 0 for a zero divisor. It is exact for floats too.
    pub fn remainder(self, divisor: Self) -> Self {
        if !self.is_float() {
            return divisor.equals(0).select(0, self - self / divisor * divisor);
        }
        let divided = remainder_of_sizes(self, divisor).with_sign_of(self);
        let is_finite = self.is_finite();
        let is_smaller = self.abs().less(divisor.abs());
        let remainder = is_finite.select(is_smaller.select(self, divided), f32::NAN);
        divisor.equals(0.0).select(0.0, divisor.is_nan().select(divisor, remainder))
    }
}

/// A float's size, as an integer times a power of two.
struct Unpacked<'b> {
    /// With its leading 1, if it has one.
    mantissa: Expr<'b>,
    /// Biased, as a float stores it.
    exponent: Expr<'b>,
}

impl<'b> Unpacked<'b> {
    fn new(float: Expr<'b>) -> Self {
        let exponent = (float.reinterpret() >> MANTISSA_BITS) & 0xff;
        let fraction = float.reinterpret() & MANTISSA;
        let is_subnormal = exponent.equals(0);
        Self { mantissa: is_subnormal.select(fraction, fraction | (MANTISSA + 1)), exponent: exponent.larger(1) }
    }
}

/// A long division that is under way.
#[derive(Clone, Copy, State)]
struct Division<'b> {
    rest: Expr<'b>,
    /// How many of the dividend's trailing zeros are still to be brought down.
    places: Expr<'b>,
}

/// The remainder without signs, of a finite dividend that is no smaller than the divisor.
fn remainder_of_sizes<'b>(dividend: Expr<'b>, divisor: Expr<'b>) -> Expr<'b> {
    /// The room above a 24-bit mantissa.
    const BITS_PER_ROUND: i32 = 7;
    /// Enough for the widest gap between two exponents.
    const MOST_ROUNDS: u32 = 37;

    let builder = dividend.builder().or(divisor.builder());
    let dividend = Unpacked::new(dividend);
    let divisor = Unpacked::new(divisor);
    let goes_on = |division: &Division<'b>| division.places.greater(0);
    let bring_down = |Division { rest, places }: Division<'b>| {
        let bits = places.lesser(BITS_PER_ROUND);
        Division { rest: (rest << bits).remainder(divisor.mantissa), places: places - bits }
    };

    let mut division =
        Division { rest: dividend.mantissa.remainder(divisor.mantissa), places: dividend.exponent - divisor.exponent };
    if let Some(build) = builder {
        division = build.repeat_while(division, Some(MOST_ROUNDS), goes_on, bring_down);
    } else {
        // Two constants have no builder, and need none.
        while goes_on(&division).is_true() {
            division = bring_down(division);
        }
    }
    division.rest.to_float() * 2f32.powi(-MANTISSA_BITS) * (divisor.exponent << MANTISSA_BITS).reinterpret()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::testing::{assert_near, constants, float, sizes};

    #[test]
    fn a_float_remainder_is_exact() {
        let values = [1e-45, 3e-39, 0.1, -0.75, 7.0, -360.0, 16_777_216.0, 1e20, f32::MAX];
        for dividend in values {
            for divisor in values {
                let remainder = Expr::from(dividend).remainder(divisor.into());
                assert_eq!(float(remainder), dividend % divisor, "{dividend} % {divisor}");
            }
        }
    }

    #[test]
    fn a_remainder_by_zero_is_zero_and_that_of_infinity_is_nan() {
        assert_eq!(Expr::from(5).remainder(0.into()), 0.into());
        assert_eq!(Expr::from(5.5).remainder(0.0.into()), 0.0.into());
        assert!(Expr::from(f32::INFINITY).remainder(2.0.into()).is_nan().is_true());
    }

    #[test]
    fn rounding_takes_ties_away_from_zero() {
        for value in [0.5f32, -0.5, 2.5, -2.5, 0.499_999_97, 8_388_609.0, -1.75] {
            assert_eq!(float(Expr::from(value).round()), value.round());
        }
    }

    #[test]
    fn sort_keys_order_as_floats_do_with_nan_last() {
        let key = |value: f32| Expr::from(value).to_sort_key().constant().unwrap() as i32;
        let ascending = [f32::NEG_INFINITY, -2.0, -1e-45, 0.0, 1e-45, 2.0, f32::INFINITY, -f32::NAN];
        assert!(ascending.map(key).is_sorted_by(|low, high| low < high));
        assert_eq!(key(-0.0), key(0.0));
    }

    #[test]
    fn a_vector_of_any_size_is_normalized() {
        for size in sizes() {
            let (unit, valid) = normalized(&constants(&[3.0 * size, -4.0 * size]));
            assert_near(&unit, &[0.6, -0.8], 2e-7);
            assert!(valid.is_true());
        }
        let zero = constants(&[0.0; 3]);
        assert_eq!(normalized(&zero), (zero, false.into()));
    }

    #[test]
    fn each_bit_flips_about_half_of_a_hash() {
        let hashed = |value: i32| hash(&[value.into()]).constant().unwrap();
        for bit in 0..32 {
            let flips: u32 = (0..256).map(|value| (hashed(value) ^ hashed(value ^ (1 << bit))).count_ones()).sum();
            assert!((15..17).contains(&(flips / 256)), "bit {bit}");
        }
    }
}
