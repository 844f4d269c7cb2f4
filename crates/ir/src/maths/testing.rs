//! Constants fold without a builder, so the functions here are tested by calling them on numbers.

use crate::Expr;

pub fn constants(values: &[f32]) -> Vec<Expr<'static>> {
    values.iter().map(|&value| value.into()).collect()
}

/// The number that a float has folded to.
pub fn float(value: Expr) -> f32 {
    f32::from_bits(value.constant().expect("a function of constants is a constant"))
}

/// Positive numbers from 1e-36 to 1e36, with various digits.
pub fn sizes() -> impl Iterator<Item = f32> {
    (-155..=155).map(|step| 1.7f64.powi(step) as f32)
}

#[track_caller]
pub fn assert_near(got: &[Expr], want: &[f32], tolerance: f32) {
    let is_near = |(&got, want): (&Expr, &f32)| (float(got) - want).abs() <= tolerance;
    assert!(got.len() == want.len() && got.iter().zip(want).all(is_near), "{got:?}, not {want:?}");
}
