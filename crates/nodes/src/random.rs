//! Random Value. The numbers come from an integer hash, so every device gives the same ones.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::maths::hash;
use crate::compile::ir::turns::{Quaternion, from_srt};
use crate::compile::ir::{V3, X};
use crate::compile::lower::{Arguments, Clock, Lowering};

/// Steps in the table that turns even fractions into a profile's distribution.
const QUANTILES: usize = 256;

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Random Value",
            "seed: int = 12345, id: int, mean_value: T, variance: scalar = 1, time_varying: bool, \
             distribution_type: one of uniform|gaussian|triangle|profile, profile: profile -> value: T",
            "A value within `variance` of the mean that depends only on `seed`, `id` and, if time-varying, the frame. \
             A boolean is a coin toss, a rotation any at all, and a color keeps its alpha.",
        )
        .types(Types::ORDERED)
        .compute(|lowering, a| Ok(lowering.itemwise(a, |lowering, a| vec![random_value(lowering, a)]))),
    ]
}

/// One word for a seed, and for the frame too where it is `time_varying`.
pub(super) fn sequence(a: &Arguments) -> X {
    hash(&[a.x("seed"), a.x("time_varying").select(Clock::Frame.x().reinterpret() + 1, 0)])
}

fn random_value(lowering: &mut Lowering, a: &Arguments) -> Vec<X> {
    let (sequence, mean, variance) = (sequence(a), a.parts("mean_value"), a.x("variance"));
    // The key goes in twice, so that two sequences are not the same numbers in another order.
    let word = |stream: usize| {
        let key = hash(&[sequence, (stream as i32).into()]);
        hash(&[a.x("id") + key, key])
    };
    let fraction = |stream: usize| word(stream).to_fraction();
    let quantiles = a
        .profile("profile")
        .filter(|_| a.choice("distribution_type") == 3)
        .map(|profile| lowering.table(profile.quantiles(QUANTILES)));
    let offset = |component: usize| match (a.choice("distribution_type"), quantiles) {
        (1, _) => gaussian(fraction(2 * component), fraction(2 * component + 1)),
        (2, _) => fraction(2 * component) - fraction(2 * component + 1),
        (_, Some(table)) => {
            let place = fraction(2 * component) * QUANTILES as f32;
            table.float_at(place.to_int()).mix(table.float_at(place.to_int() + 1), place - place.floor())
        }
        _ => fraction(2 * component) * 2.0 - 1.0,
    };
    let turn = || {
        let (outer, inner) = ((1.0 - fraction(20)).sqrt(), fraction(20).sqrt());
        let [first, second] = [21, 22].map(|stream| fraction(stream) * 360.0);
        Quaternion::of(&[outer * first.sin(), outer * first.cos(), inner * second.sin(), inner * second.cos()])
    };
    let around = |means: &[X], first: usize| {
        means.iter().enumerate().map(|(at, &mean)| mean + offset(first + at) * variance).collect::<Vec<X>>()
    };
    match a.ty {
        Type::Boolean => vec![word(0).less(0)],
        Type::Integer => {
            let reach = variance.abs().floor();
            vec![mean[0] + (offset(0) * (reach + 0.5)).round().limit(-reach, reach).to_int()]
        }
        Type::Rotation => turn().shortest().to_rotation(),
        Type::Quaternion => turn().to_vec(),
        Type::Matrix3 => turn().to_rows().into_iter().flat_map(|row| row.0).collect(),
        Type::Matrix4 => from_srt(V3::of(&around(&[1.0.into(); 3], 0)), turn(), V3::of(&around(&mean[12..15], 3))),
        Type::Color => [around(&mean[..3], 0), vec![mean[3]]].concat(),
        _ => around(mean, 0),
    }
}

/// A bell curve with three standard deviations to each side of 0, from -1 to 1.
fn gaussian(first: X, second: X) -> X {
    const TAIL: f32 = 0.011_109; // exp(-4.5): the share of radii beyond three deviations.
    let radius = ((TAIL + first * (1.0 - TAIL)).log2() * (-2.0 * std::f32::consts::LN_2)).larger(0.0).sqrt();
    (radius / 3.0).lesser(1.0) * (second * 360.0).cos()
}
