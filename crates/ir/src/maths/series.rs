//! Inverse trigonometry, logarithms and powers. Each brings its argument into a small range and sums a series there, so
//! its error does not depend on a driver's library. `docs/architecture.md` gives the bound that the tests hold each to.

use std::f64::consts::LN_2;

use super::scalar::{MANTISSA, MANTISSA_BITS};
use crate::Expr;

/// What a float adds to its exponent.
const BIAS: i32 = 127;
/// Whole powers of up to this many bits are multiplied out.
const MULTIPLIED_BITS: i32 = 5;

/// The sum of `coefficient(k)` times `x` to the `k`, for each `k` below `terms`, by Horner's rule.
fn series(x: Expr<'_>, terms: i32, coefficient: impl Fn(i32) -> f64) -> Expr<'_> {
    let highest_first = (0..terms).rev().map(|k| Expr::from(coefficient(k) as f32));
    highest_first.reduce(|sum, coefficient| sum * x + coefficient).unwrap_or(0.0.into())
}

/// The arc tangent in degrees, of a ratio from 0 to 1.
pub(super) fn atan_of_ratio(ratio: Expr<'_>) -> Expr<'_> {
    // Past tan(22.5 degrees) the series is taken about 45 degrees, where it converges as fast.
    let is_far = ratio.greater(0.414_213_57);
    let small = is_far.select((ratio - 1.0) / (ratio + 1.0), ratio);
    let coefficient = |k: i32| ((-1f64).powi(k) / f64::from(2 * k + 1)).to_degrees();
    series(small * small, 9, coefficient) * small + is_far.select(45.0, 0.0)
}

/// The cosine that goes with a sine, or the reverse. The product keeps its digits near -1 and 1.
fn other_leg(leg: Expr<'_>) -> Expr<'_> {
    ((1.0 - leg) * (1.0 + leg)).sqrt()
}

/// A base 2 logarithm in two parts, whose sum would lose digits.
struct Logarithm<'b> {
    whole: Expr<'b>,
    /// From -0.5 to 0.5.
    part: Expr<'b>,
}

impl<'b> Logarithm<'b> {
    /// Of a finite, positive value.
    fn of(value: Expr<'b>) -> Self {
        const ROOT_OF_HALF: i32 = std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32;
        // A subnormal number has no exponent to read until it is scaled up.
        let is_tiny = value.less(1e-30);
        let normal = is_tiny.select(value * 2f32.powi(64), value);

        // Counted from the root of a half, the exponent steps where the mantissa reaches the root of two.
        let bits = normal.reinterpret() - ROOT_OF_HALF;
        let exponent = (bits + (BIAS << MANTISSA_BITS)) >> MANTISSA_BITS;
        let whole = exponent - is_tiny.select(BIAS + 64, BIAS);
        let mantissa = ((bits & MANTISSA) + ROOT_OF_HALF).reinterpret();

        // The natural logarithm of the mantissa is twice the inverse hyperbolic tangent of this.
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        let coefficient = |k: i32| 2.0 / LN_2 / f64::from(2 * k + 1);
        Self { whole: whole.to_float(), part: series(ratio * ratio, 5, coefficient) * ratio }
    }
}

/// Two to the power of `large + small`. The sum only chooses the whole part, so `small` keeps its digits.
fn exp2_of_sum<'b>(large: Expr<'b>, small: Expr<'b>) -> Expr<'b> {
    let whole = (large + small + 0.5).floor().limit(-252.0, 252.0);
    let part = (large - whole + small).limit(-1.0, 1.0);
    // The whole part goes in as two factors, each of which a float can hold.
    let half = (whole * 0.5).to_int();
    let power_of_two = |exponent: Expr<'b>| ((exponent + BIAS) << MANTISSA_BITS).reinterpret();
    let coefficient = |k: i32| LN_2.powi(k) / (1..=k).map(f64::from).product::<f64>();
    series(part, 8, coefficient) * power_of_two(half) * power_of_two(whole.to_int() - half)
}

/// `base` to the power of the lowest [`MULTIPLIED_BITS`] of `count`, by squaring.
fn multiplied_out<'b>(base: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
    let mut square = base;
    let mut product = Expr::from(1.0);
    for bit in 0..MULTIPLIED_BITS {
        let is_clear = (count & (1 << bit)).equals(0);
        product = is_clear.select(product, product * square);
        square = square * square;
    }
    product
}

/// Any power that is a real number, by way of the logarithm.
fn general_power<'b>(base: Expr<'b>, power: Expr<'b>) -> Expr<'b> {
    let Logarithm { whole, part } = Logarithm::of(base.abs());
    let if_finite = base.equals(0.0).select(0.0, exp2_of_sum(power * whole, power * part));
    let is_finite = base.is_finite();
    let if_infinite = power.less(0.0).select(1.0 / base.abs(), base.abs());
    let size = is_finite.select(if_finite, if_infinite);

    let is_odd = !(power * 0.5).floor().equals(power * 0.5);
    let is_root = power.equals(0.5);
    let root = base.abs().sqrt();
    let is_negative = base.less(0.0) & is_odd;
    is_root.select(root, is_negative.select(-size, size))
}

impl Expr<'_> {
    /// The angle of the point (x, self) in degrees, from -180 to 180; 0 for the origin.
    pub fn atan2(self, x: Self) -> Self {
        let angle = self.abs().upper_atan2(x).with_sign_of(self);
        (self.is_nan() | x.is_nan()).select(f32::NAN, angle)
    }

    /// The same for a point that is not below the axis. It is NaN if `x` is, but need not be if `self` is.
    pub(super) fn upper_atan2(self, x: Self) -> Self {
        let across = x.abs();
        let in_octant = atan_of_ratio(across.lesser(self).over(across.larger(self)));
        let in_quadrant = self.greater(across).select(90.0 - in_octant, in_octant);
        x.less(0.0).select(180.0 - in_quadrant, in_quadrant)
    }

    /// The arc sine in degrees. Values beyond -1 and 1 count as those.
    pub fn asin(self) -> Self {
        let sine = self.limit(-1.0, 1.0);
        sine.atan2(other_leg(sine))
    }

    /// The arc cosine in degrees. Values beyond -1 and 1 count as those.
    pub fn acos(self) -> Self {
        let cosine = self.limit(-1.0, 1.0);
        other_leg(cosine).atan2(cosine)
    }

    /// The base 2 logarithm of a positive value.
    pub fn log2(self) -> Self {
        let Logarithm { whole, part } = Logarithm::of(self);
        self.is_finite().select(whole + part, self)
    }

    /// The power and true; or 0 and false where it is no real number. Small whole powers are multiplied out.
    pub fn pow(self, power: Self) -> (Self, Self) {
        let is_whole = power.floor().equals(power);
        let count = power.abs().to_int();
        let product = multiplied_out(self, count);
        let multiplied = power.less(0.0).select(1.0 / product, product);
        let general = general_power(self, power);

        let is_complex = self.less(0.0) & !is_whole;
        let is_pole = self.equals(0.0) & power.less(0.0);
        let invalid = is_complex | is_pole;
        let is_small = is_whole & count.less(1 << MULTIPLIED_BITS);
        (invalid.select(0.0, is_small.select(multiplied, general)), !invalid)
    }
}

#[cfg(test)]
mod tests {
    use crate::Expr;
    use crate::maths::testing::{float, sizes};

    #[track_caller]
    fn assert_relative(got: Expr, exact: f64, bound: f64) {
        assert!((f64::from(float(got)) - exact).abs() <= bound * exact.abs(), "{got:?}, not {exact}");
    }

    #[test]
    fn the_arc_tangent_holds_in_every_octant() {
        for degrees in -179..180 {
            let (y, x) = (degrees as f32).to_radians().sin_cos();
            assert_relative(Expr::from(y).atan2(x.into()), f64::from(y).atan2(x.into()).to_degrees(), 6e-7);
        }
    }

    #[test]
    fn arcs_keep_their_digits_and_stop_at_one() {
        for value in (-110..=110).map(|step| step as f32 / 100.0).chain([1e-20, 0.999_999_9]) {
            let held = f64::from(value).clamp(-1.0, 1.0);
            assert_relative(Expr::from(value).asin(), held.asin().to_degrees(), 6e-7);
            assert_relative(Expr::from(value).acos(), held.acos().to_degrees(), 6e-7);
        }
    }

    #[test]
    fn the_logarithm_holds_from_subnormal_numbers_up() {
        for value in sizes().chain([1e-44, 0.999_999_9, 1.000_000_1, f32::MAX]) {
            assert_relative(Expr::from(value).log2(), f64::from(value).log2(), 6e-7);
        }
    }

    #[test]
    fn powers_hold_their_bound() {
        for base in sizes().filter(|size| (1e-10..1e10).contains(size)) {
            for power in [-3.0, -2.7, -0.5, 0.0, 0.1, 0.5, 1.5, 3.0] {
                let (result, valid) = Expr::from(base).pow(power.into());
                assert_relative(result, f64::from(base).powf(power.into()), 5e-6);
                assert!(valid.is_true());
            }
        }
    }

    #[test]
    fn a_negative_base_takes_only_whole_powers() {
        let base = Expr::from(-2.0);
        assert_eq!(base.pow(33.0.into()), ((-2f32).powi(33).into(), true.into()));
        assert_eq!(base.pow(1.5.into()), (0.0.into(), false.into()));
    }
}
