//! Turns fractions that are even from 0 to 1 into numbers that are spread otherwise, always from -1 to 1.

use std::f32::consts::LN_2;

use icetree_graph::curves::Profile;
use icetree_ir::Expr;

use crate::bezier::Cubic;

/// Steps in a table of [`quantiles`].
const STEPS: usize = 256;
/// Slices in which the area under a profile is summed.
const SLICES: usize = 1024;

/// A bell curve with three standard deviations to each side of 0, by the Box-Muller transform.
pub fn gaussian<'b>(first: Expr<'b>, second: Expr<'b>) -> Expr<'b> {
    /// The share of radii beyond three deviations: exp(-4.5).
    const TAIL: f32 = 0.011_109;
    let share = TAIL + first * (1.0 - TAIL);
    let radius = (share.log2() * (-2.0 * LN_2)).larger(0.0).sqrt();
    (radius / 3.0).lesser(1.0) * (second * 360.0).cos()
}

/// Takes the profile as a density, and gives the bits of the values below which 0, 1, ... [`STEPS`] parts of it lie.
pub fn quantiles(profile: &Profile) -> Vec<u32> {
    let position = |slice: f32| slice / SLICES as f32 * 2.0 - 1.0;
    let mut areas = vec![0.0f32];
    for slice in 0..SLICES {
        let density = height(profile, position(slice as f32 + 0.5)).max(1e-12);
        areas.push(areas[slice] + density);
    }
    let quantile = |step: usize| {
        let share = (step as f32 / STEPS as f32).clamp(1e-6, 1.0 - 1e-6);
        let wanted = areas[SLICES] * share;
        let slice = areas.partition_point(|&area| area < wanted).clamp(1, SLICES) - 1;
        let within = (wanted - areas[slice]) / (areas[slice + 1] - areas[slice]);
        position(slice as f32 + within).to_bits()
    };
    (0..=STEPS).map(quantile).collect()
}

/// Reads a column of [`quantiles`], between its steps.
pub fn quantile_at<'b>(table: Expr<'b>, fraction: Expr<'b>) -> Expr<'b> {
    let place = fraction * STEPS as f32;
    let below = table.float_at(place.to_int());
    let above = table.float_at(place.to_int() + 1);
    below.mix(above, place - place.floor())
}

/// The profile's height, which is level beyond its keys.
fn height(profile: &Profile, x: f32) -> f32 {
    let keys = &profile.keys;
    let after = keys.partition_point(|key| key.at[0] <= x);
    if after == 0 || after == keys.len() {
        return keys[after.saturating_sub(1)].at[1];
    }
    Cubic::between(&keys[after - 1], &keys[after]).height(x)
}

#[cfg(test)]
mod tests {
    use icetree_graph::curves::{Extrapolation, Key};

    use super::*;

    #[test]
    fn the_quantiles_of_a_ramp_follow_a_square_root() {
        let ramp = Profile::new(vec![Key::linear(-1.0, 0.0), Key::linear(1.0, 1.0)], Extrapolation::Constant).unwrap();
        let table = quantiles(&ramp);
        assert_eq!(table.len(), STEPS + 1);
        for (step, bits) in table.into_iter().enumerate() {
            let expected = (step as f32 / STEPS as f32).sqrt() * 2.0 - 1.0;
            assert!((f32::from_bits(bits) - expected).abs() < 3e-3, "step {step}");
        }
    }
}
