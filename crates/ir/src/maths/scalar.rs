//! Functions built from the primitives, so that both back ends get them from one definition.

use super::{X, repeat_while};

const MANTISSA: i32 = 0x7f_ffff;

pub(crate) fn dot(a: &[X], b: &[X]) -> X {
    a.iter().zip(b).map(|(&a, &b)| a * b).reduce(|sum, term| sum + term).unwrap_or(0.0.into())
}

pub(crate) fn all(conditions: impl IntoIterator<Item = X>) -> X {
    conditions.into_iter().reduce(|a, b| a & b).unwrap_or(true.into())
}

pub(crate) fn zip(a: &[X], b: &[X], each: impl Fn(X, X) -> X) -> Vec<X> {
    a.iter().zip(b).map(|(&a, &b)| each(a, b)).collect()
}

/// The unit vector and true; or, of a zero vector, zero and false.
pub(crate) fn normalized(vector: &[X]) -> (Vec<X>, X) {
    // A power of two keeps the squares of tiny and huge components in range, and changes no digit.
    let largest = vector.iter().map(|component| component.abs()).reduce(X::larger).unwrap_or(0.0.into());
    let scale = largest.less(1e-15).select(2f32.powi(80), largest.greater(1e15).select(2f32.powi(-80), 1.0));
    let scaled: Vec<X> = vector.iter().map(|&component| component * scale).collect();
    let length = dot(&scaled, &scaled).sqrt();
    (scaled.iter().map(|&component| component.over(length)).collect(), length.greater(0.0))
}

/// Lowest power first.
fn polynomial(x: X, terms: &[f32]) -> X {
    terms.iter().rev().map(|&term| X::from(term)).reduce(|sum, term| sum * x + term).unwrap_or(0.0.into())
}

/// Mixes integers into one that looks random. Each bit of each affects all bits of the result.
pub(crate) fn hash(parts: &[X]) -> X {
    parts.iter().fold(X::from(0x3c6e_f372), |state, &part| {
        let state = state ^ part;
        let state = (state ^ (state >> 16)) * 0x7feb_352d;
        let state = (state ^ (state >> 15)) * 0x846c_a68b_u32 as i32;
        state ^ (state >> 16)
    })
}

/// The first index from `low` up to `high` at which `is_before` fails; it holds for all before that.
pub(crate) fn partition_point(low: X, high: X, is_before: impl FnOnce(X) -> X) -> X {
    let halve = |ends: &[X]| {
        let middle = (ends[0] + ends[1]) >> 1;
        is_before(middle).select_each(&[middle + 1, ends[1]], &[ends[0], middle])
    };
    repeat_while(&[low, high], Some(32), |ends| ends[0].less(ends[1]), halve)[0]
}

impl X {
    /// A quotient that is 0 where the divisor is.
    pub fn over(self, divisor: X) -> X {
        divisor.equals(0.0).select(0.0, self / divisor)
    }

    /// Tests the bits, because some drivers take all floats to be finite.
    pub fn is_finite(self) -> X {
        (self.reinterpret() & i32::MAX).less(0x7f80_0000)
    }

    pub fn is_nan(self) -> X {
        (self.reinterpret() & i32::MAX).greater(0x7f80_0000)
    }

    /// Exact at both ends.
    pub fn mix(self, other: X, blend: X) -> X {
        blend.equals(1.0).select(other, self + (other - self) * blend)
    }

    fn with_sign_of(self, other: X) -> X {
        other.less(0.0).select(-self, self)
    }

    /// To the nearest whole number, and ties away from zero.
    pub fn round(self) -> X {
        let whole = self.abs().floor();
        (self.abs() - whole).at_least(0.5).select(whole + 1.0, whole).with_sign_of(self)
    }

    /// The upper 24 bits of a hash as a float from 0 up to 1.
    pub fn to_fraction(self) -> X {
        (self >> 8).to_float() * 2f32.powi(-24)
    }

    /// An integer that orders as this value does, with NaN last.
    pub fn to_sort_key(self) -> X {
        if !self.is_float() {
            return self.to_int();
        }
        let size = self.reinterpret() & i32::MAX;
        self.is_nan().select(i32::MAX, self.reinterpret().less(0).select(-size, size))
    }

    /// Has the sign of the dividend, and is 0 for a zero divisor. It is exact for floats too.
    pub fn remainder(self, divisor: X) -> X {
        if !self.is_float() {
            return divisor.equals(0).select(0, self - self / divisor * divisor);
        }
        let split = |value: X| {
            let (exponent, fraction) = ((value.reinterpret() >> 23) & 0xff, value.reinterpret() & MANTISSA);
            (exponent.equals(0).select(fraction, fraction | (MANTISSA + 1)), exponent.larger(1))
        };
        let ((dividend, high), (modulus, low)) = (split(self), split(divisor));
        // Long division, seven bits at a time: that is the room above a 24-bit mantissa.
        let shift_in = |state: &[X]| {
            let bits = state[1].lesser(7);
            vec![(state[0] << bits).remainder(modulus), state[1] - bits]
        };
        let rest =
            repeat_while(&[dividend.remainder(modulus), high - low], Some(37), |state| state[1].greater(0), shift_in);
        let result = (rest[0].to_float() * 2f32.powi(-23) * (low << 23).reinterpret()).with_sign_of(self);
        let result = self.is_finite().select(self.abs().less(divisor.abs()).select(self, result), f32::NAN);
        divisor.equals(0.0).select(0.0, divisor.is_nan().select(divisor, result))
    }

    /// The angle of the point (x, self) in degrees, from -180 to 180; 0 for the origin.
    pub fn atan2(self, x: X) -> X {
        let (across, up) = (x.abs(), self.abs());
        let ratio = across.lesser(up).over(across.larger(up));
        // Past tan(22.5 degrees) the series is taken about 45 degrees, where it converges as fast.
        let is_far = ratio.greater(0.414_213_57);
        let small = is_far.select((ratio - 1.0) / (ratio + 1.0), ratio);
        let terms: Vec<f32> = (0..9).map(|k| ((-1f64).powi(k) / f64::from(2 * k + 1)).to_degrees() as f32).collect();
        let angle = polynomial(small * small, &terms) * small + is_far.select(45.0, 0.0);
        let angle = up.greater(across).select(90.0 - angle, angle);
        let angle = x.less(0.0).select(180.0 - angle, angle).with_sign_of(self);
        (self.is_nan() | x.is_nan()).select(f32::NAN, angle)
    }

    /// In degrees. Values beyond -1 and 1 count as those.
    pub fn asin(self) -> X {
        let sine = self.limit(-1.0, 1.0);
        sine.atan2(((1.0 - sine) * (1.0 + sine)).sqrt())
    }

    pub fn acos(self) -> X {
        let cosine = self.limit(-1.0, 1.0);
        ((1.0 - cosine) * (1.0 + cosine)).sqrt().atan2(cosine)
    }

    /// The base 2 logarithm of a positive value, as a whole number and a part between -0.5 and 0.5.
    fn log2_parts(self) -> (X, X) {
        let is_tiny = self.less(1e-30);
        let bits =
            is_tiny.select(self * 2f32.powi(64), self).reinterpret() - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32;
        let whole = ((bits + (127 << 23)) >> 23) - is_tiny.select(127 + 64, 127);
        let mantissa = ((bits & MANTISSA) + std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32).reinterpret();
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        let terms: Vec<f32> = (0..5).map(|k| (2.0 / std::f64::consts::LN_2 / f64::from(2 * k + 1)) as f32).collect();
        (whole.to_float(), polynomial(ratio * ratio, &terms) * ratio)
    }

    pub fn log2(self) -> X {
        let (whole, part) = self.log2_parts();
        self.is_finite().select(whole + part, self)
    }

    /// Two to the power of `large + small`; the sum is not formed, to keep the digits of `small`.
    fn exp2_of_sum(large: X, small: X) -> X {
        let whole = (large + small + 0.5).floor().limit(-252.0, 252.0);
        let part = (large - whole + small).limit(-1.0, 1.0);
        let term = |k: i32| (std::f64::consts::LN_2.powi(k) / (1..=k).map(f64::from).product::<f64>()) as f32;
        let power_of_two = |exponent: X| ((exponent + 127) << 23).reinterpret();
        let half = (whole * 0.5).to_int();
        polynomial(part, &(0..8).map(term).collect::<Vec<_>>())
            * power_of_two(half)
            * power_of_two(whole.to_int() - half)
    }

    /// The power and true; or 0 and false where it is no real number. Small whole powers are multiplied out.
    pub fn pow(self, power: X) -> (X, X) {
        let is_whole = power.floor().equals(power);
        let (count, mut square, mut product) = (power.abs().to_int(), self, X::from(1.0));
        for bit in 0..5 {
            product = (count & (1 << bit)).equals(0).select(product, product * square);
            square = square * square;
        }
        let multiplied = power.less(0.0).select(1.0 / product, product);
        let (whole, part) = self.abs().log2_parts();
        let size = self.equals(0.0).select(0.0, X::exp2_of_sum(power * whole, power * part));
        let size = self.is_finite().select(size, power.less(0.0).select(1.0 / self.abs(), self.abs()));
        let is_odd = !(power * 0.5).floor().equals(power * 0.5);
        let general = power.equals(0.5).select(self.abs().sqrt(), (self.less(0.0) & is_odd).select(-size, size));
        let invalid = (self.less(0.0) & !is_whole) | (self.equals(0.0) & power.less(0.0));
        (invalid.select(0.0, (is_whole & count.less(32)).select(multiplied, general)), !invalid)
    }
}
