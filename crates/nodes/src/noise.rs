//! Turbulence: octaves of gradient noise, on a square lattice (Perlin) or a simplex one.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::maths::{dot, hash};
use crate::compile::ir::{X, fold};
use crate::compile::lower::{Arguments, Clock};

/// Further octaves are below what a float can add to the first.
const MOST_OCTAVES: i32 = 24;
/// By number of dimensions, factors that bring each noise's extremes near to -1 and 1.
const PERLIN_GAIN: [f32; 5] = [0.0, 2.0, 1.4, 1.3, 1.25];
const SIMPLEX_GAIN: [f32; 5] = [0.0, 70.0, 75.0, 70.0, 66.0];

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Turbulence",
            "position: T, space_frequency: T = 1, seed: int = 12345, time_varying: bool, time_frequency: scalar = 1, \
             complexity: int = 1, noise_type: one of perlin|simplex -> result: U",
            "Smooth noise from -1 to 1, in each component of the type that it feeds. `complexity` counts octaves, each at twice the frequency and half the strength; \
             `time_frequency` is per second.",
        )
        .types(Types::of(&[Type::Scalar, Type::Vector2, Type::Vector3]))
        .second_types(Types::VECTORS.or(Types::of(&[Type::Scalar])))
.formula(|a| vec![(0..a.second_ty.width() as i32).map(|component| turbulence(a, component)).collect()]),
    ]
}

fn turbulence(a: &Arguments, component: i32) -> X {
    let mut place: Vec<X> =
        a.parts("position").iter().zip(a.parts("space_frequency")).map(|(&at, &scale)| at * scale).collect();
    let (noise, count) = ([perlin, simplex][a.choice("noise_type")], a.x("complexity").limit(1, MOST_OCTAVES));
    let octaves = |place: &[X], count: X| {
        let sums = fold(0, count, &[0.0.into(), 0.0.into(), 1.0.into()], |octave, sums| {
            let key = hash(&[a.x("seed"), octave + component * MOST_OCTAVES]);
            // Each octave is shifted, so that whole-number positions are not all zeros of the noise.
            let shifted = |(axis, &at): (usize, &X)| at * sums[2] + hash(&[key, (axis as i32).into()]).to_fraction();
            let value = noise(&place.iter().enumerate().map(shifted).collect::<Vec<_>>(), key).limit(-1.0, 1.0);
            vec![sums[0] + value / sums[2], sums[1] + 1.0 / sums[2], sums[2] * 2.0]
        });
        sums[0].over(sums[1])
    };
    let moving = a.x("time_varying");
    let still = octaves(&place, moving.select(0, count));
    place.push(Clock::Seconds.x() * a.x("time_frequency"));
    moving.select(octaves(&place, moving.select(count, 0)), still)
}

/// The lattice point's own random slope, at this offset from it.
fn slope(cell: &[X], offset: &[X], key: X) -> X {
    const PRIMES: [i32; 4] = [0x1dde_90c9, 0x43c4_2e4d, 0x668b_6e2f, 0x3ea8_9f6b];
    let bits = hash(&[cell.iter().zip(PRIMES).fold(key, |mixed, (&at, prime)| mixed ^ (at * prime))]);
    let gradient: Vec<X> =
        (0..cell.len() as i32).map(|axis| ((bits >> (8 * axis)) & 255).to_float() * (2.0 / 255.0) - 1.0).collect();
    dot(&gradient, offset)
}

fn perlin(place: &[X], key: X) -> X {
    let inside: Vec<X> = place.iter().map(|&at| at - at.floor()).collect();
    let corner = |bits: usize| {
        let step = |axis: usize| (bits >> axis & 1) as i32;
        let cell: Vec<X> = (0..place.len()).map(|axis| place[axis].floor().to_int() + step(axis)).collect();
        slope(&cell, &(0..place.len()).map(|axis| inside[axis] - step(axis) as f32).collect::<Vec<_>>(), key)
    };
    let blend = |values: Vec<X>, &t: &X| {
        let eased = t * t * t * (t * (t * 6.0 - 15.0) + 10.0);
        values.chunks(2).map(|pair| pair[0] + (pair[1] - pair[0]) * eased).collect()
    };
    inside.iter().fold((0..1 << place.len()).map(corner).collect(), blend)[0] * PERLIN_GAIN[place.len()]
}

fn simplex(place: &[X], key: X) -> X {
    let (count, axes) = (place.len() as f32, 0..place.len());
    let (skew, unskew) = (((count + 1.0).sqrt() - 1.0) / count, (1.0 - 1.0 / (count + 1.0).sqrt()) / count);
    let total = |values: &[X]| values.iter().fold(X::from(0.0), |sum, &value| sum + value);
    let cell: Vec<X> = place.iter().map(|&at| (at + total(place) * skew).floor()).collect();
    let inside: Vec<X> = axes.clone().map(|axis| place[axis] - cell[axis] + total(&cell) * unskew).collect();
    // The simplex's corners are reached by stepping along the axes, the one that is farthest in first.
    let is_ahead = |other: usize, axis: usize| {
        if other < axis { inside[other].at_least(inside[axis]) } else { inside[other].greater(inside[axis]) }
    };
    let rank = |axis: usize| {
        axes.clone()
            .filter(|&other| other != axis)
            .fold(X::from(0), |rank, other| rank + is_ahead(other, axis).to_int())
    };
    let corner = |steps: i32| {
        let stepped: Vec<X> =
            axes.clone().map(|axis| if steps == 0 { false.into() } else { rank(axis).less(steps) }).collect();
        let offset: Vec<X> =
            axes.clone().map(|axis| inside[axis] - stepped[axis].to_float() + steps as f32 * unskew).collect();
        let at: Vec<X> = axes.clone().map(|axis| cell[axis].to_int() + stepped[axis].to_int()).collect();
        let weight = (0.5 - dot(&offset, &offset)).larger(0.0);
        weight * weight * (weight * weight) * slope(&at, &offset, key)
    };
    total(&(0..=place.len() as i32).map(corner).collect::<Vec<_>>()) * SIMPLEX_GAIN[place.len()]
}
