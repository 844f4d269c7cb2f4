//! Turbulence: octaves of gradient noise, on a square lattice (Perlin) or a simplex one. Slopes come from an integer
//! hash of the lattice point, so there is no table and no period.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Choice, Int, Scalar, Site, T, U};
use icetree_data::Type;
use icetree_derive::{Choice, Node, State};
use icetree_graph::Types;
use icetree_ir::maths::{dot, hash, sum, zip};
use icetree_ir::{Clock, Expr};

/// Further octaves are below what a float can add to the first.
const MOST_OCTAVES: i32 = 24;
/// By number of dimensions, factors that bring each noise's extremes near to -1 and 1.
const PERLIN_GAIN: [f32; 5] = [0.0, 2.0, 1.4, 1.3, 1.25];
const SIMPLEX_GAIN: [f32; 5] = [0.0, 70.0, 75.0, 70.0, 66.0];

const POSITIONS: Types = Types::of(&[Type::Scalar, Type::Vector2, Type::Vector3]);
const RESULTS: Types = Types::VECTORS.or(Types::of(&[Type::Scalar]));

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![Turbulence::declaration()]
}

#[derive(Clone, Copy, Choice)]
enum Lattice {
    Perlin,
    Simplex,
}

/// Smooth noise from -1 to 1, in each component of the type that it feeds. `complexity` counts octaves, each at twice
/// the frequency and half the strength; `time_frequency` is per second.
#[derive(Node)]
#[node("Turbulence", formula, T = POSITIONS, U = RESULTS)]
#[output(result: U)]
struct Turbulence<'b> {
    site: Site<'b>,
    position: T<'b>,
    #[port(default = 1)]
    space_frequency: T<'b>,
    #[port(default = 12345)]
    seed: Int<'b>,
    time_varying: Bool<'b>,
    #[port(default = 1)]
    time_frequency: Scalar<'b>,
    #[port(default = 1)]
    complexity: Int<'b>,
    noise_type: Choice<Lattice>,
}

/// The octaves so far.
#[derive(State)]
struct Octaves<'b> {
    noise: Expr<'b>,
    strength: Expr<'b>,
    next_frequency: Expr<'b>,
}

impl<'b> Turbulence<'b> {
    fn formula(self) -> U<'b> {
        let components = 0..self.site.second_ty.width() as i32;
        components.map(|component| self.component(component)).collect()
    }

    /// Time is one more dimension. Of the noise with it and the noise without, the unused one gets no octaves.
    fn component(&self, component: i32) -> Expr<'b> {
        let mut place = zip(&self.position, &self.space_frequency, |at, frequency| at * frequency);
        let count = self.complexity.limit(1, MOST_OCTAVES);
        let still = self.octaves(&place, self.time_varying.select(0, count), component);
        place.push(self.site.build.clock(Clock::Seconds) * self.time_frequency);
        let moving = self.octaves(&place, self.time_varying.select(count, 0), component);
        self.time_varying.select(moving, still)
    }

    /// The mean of `count` octaves, weighted by their strengths.
    fn octaves(&self, place: &[Expr<'b>], count: Expr<'b>, component: i32) -> Expr<'b> {
        let none = Octaves { noise: 0.0.into(), strength: 0.0.into(), next_frequency: 1.0.into() };
        let all = self.site.build.fold(0, count, none, |octave, so_far| {
            let key = hash(&[self.seed, octave + component * MOST_OCTAVES]);
            let frequency = so_far.next_frequency;
            let noise = self.octave(place, frequency, key);
            Octaves {
                noise: so_far.noise + noise / frequency,
                strength: so_far.strength + 1.0 / frequency,
                next_frequency: frequency * 2.0,
            }
        });
        all.noise.over(all.strength)
    }

    fn octave(&self, place: &[Expr<'b>], frequency: Expr<'b>, key: Expr<'b>) -> Expr<'b> {
        // Each octave is shifted, so that whole-number positions are not all zeros of the noise.
        let shift = |axis: i32| hash(&[key, axis.into()]).to_fraction();
        let shifted: Vec<Expr> = place.iter().zip(0..).map(|(&at, axis)| at * frequency + shift(axis)).collect();
        let noise = match self.noise_type {
            Lattice::Perlin => perlin(&shifted, key),
            Lattice::Simplex => simplex(&shifted, key),
        };
        noise.limit(-1.0, 1.0)
    }
}

/// The lattice point's own random slope, at this offset from it.
fn slope<'b>(point: &[Expr<'b>], offset: &[Expr<'b>], key: Expr<'b>) -> Expr<'b> {
    const PRIMES: [i32; 4] = [0x1dde_90c9, 0x43c4_2e4d, 0x668b_6e2f, 0x3ea8_9f6b];
    let mut mixed = key;
    for (&at, prime) in point.iter().zip(PRIMES) {
        mixed = mixed ^ (at * prime);
    }
    // Each byte of the hash is the slope along one axis, from -1 to 1.
    let bits = hash(&[mixed]);
    let along = |axis: i32| ((bits >> (8 * axis)) & 255).to_float() * (2.0 / 255.0) - 1.0;
    let gradient: Vec<Expr> = (0..point.len() as i32).map(along).collect();
    dot(&gradient, offset)
}

/// Blends the slopes at the corners of the square cell, one axis at a time.
fn perlin<'b>(place: &[Expr<'b>], key: Expr<'b>) -> Expr<'b> {
    let dimensions = place.len();
    let inside: Vec<Expr> = place.iter().map(|&at| at - at.floor()).collect();
    // A corner's number has a bit for each axis along which it lies on the far side.
    let slope_at = |corner: i32| {
        let step = |axis: usize| (corner >> axis) & 1;
        let point: Vec<Expr> = (0..dimensions).map(|axis| place[axis].floor().to_int() + step(axis)).collect();
        let offset: Vec<Expr> = (0..dimensions).map(|axis| inside[axis] - step(axis) as f32).collect();
        slope(&point, &offset, key)
    };
    let mut values: Vec<Expr> = (0..1 << dimensions).map(slope_at).collect();
    for &t in &inside {
        let eased = t * t * t * (t * (t * 6.0 - 15.0) + 10.0);
        values = values.chunks(2).map(|pair| pair[0] + (pair[1] - pair[0]) * eased).collect();
    }
    values[0] * PERLIN_GAIN[dimensions]
}

/// Sums the slopes at the corners of the simplex, each fading with its distance.
fn simplex<'b>(place: &[Expr<'b>], key: Expr<'b>) -> Expr<'b> {
    let dimensions = place.len();
    let cell = SkewedCell::around(place);
    let shares: Vec<Expr> = (0..=dimensions as i32).map(|corner| cell.share_of(corner, key)).collect();
    sum(&shares) * SIMPLEX_GAIN[dimensions]
}

/// A cell of the skewed lattice, and a place in it.
struct SkewedCell<'b> {
    /// Its first corner, in whole numbers of the lattice.
    origin: Vec<Expr<'b>>,
    /// From there to the place, unskewed.
    inside: Vec<Expr<'b>>,
    /// How far a step along any axis of the lattice moves back along every axis of space.
    unskew: f32,
}

impl<'b> SkewedCell<'b> {
    fn around(place: &[Expr<'b>]) -> Self {
        let dimensions = place.len() as f32;
        let root = (dimensions + 1.0).sqrt();
        let skew = (root - 1.0) / dimensions;
        let unskew = (1.0 - 1.0 / root) / dimensions;
        let origin: Vec<Expr> = place.iter().map(|&at| (at + sum(place) * skew).floor()).collect();
        let inside = zip(place, &origin, |at, corner| at - corner + sum(&origin) * unskew);
        Self { origin, inside, unskew }
    }

    /// Along how many axes the place is farther in than along this one. Ties go to the earlier axis.
    fn rank(&self, axis: usize) -> Expr<'b> {
        let own = self.inside[axis];
        let mut rank = Expr::from(0);
        for &earlier in &self.inside[..axis] {
            rank = rank + earlier.at_least(own).to_int();
        }
        for &later in &self.inside[axis + 1..] {
            rank = rank + later.greater(own).to_int();
        }
        rank
    }

    /// What one corner adds. Corner `n` is reached by a step along each of the `n` axes of lowest rank.
    fn share_of(&self, corner: i32, key: Expr<'b>) -> Expr<'b> {
        let is_stepped = |axis: usize| if corner == 0 { false.into() } else { self.rank(axis).less(corner) };
        let steps: Vec<Expr> = (0..self.inside.len()).map(is_stepped).collect();
        let offset = zip(&self.inside, &steps, |inside, step| inside - step.to_float() + corner as f32 * self.unskew);
        let point = zip(&self.origin, &steps, |origin, step| origin.to_int() + step.to_int());
        let weight = (0.5 - dot(&offset, &offset)).larger(0.0);
        let squared = weight * weight;
        squared * squared * slope(&point, &offset, key)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check_within;

    /// Users' scenes depend on the very numbers, so a few are pinned.
    #[test]
    fn turbulence_keeps_its_pattern() {
        let pinned = [
            ("perlin", false, 0.2764385),
            ("perlin", true, -0.0023550806),
            ("simplex", false, -0.191166),
            ("simplex", true, -0.0047848374),
        ];
        for (lattice, moves, result) in pinned {
            let position = [0.3, 1.7, -2.4];
            let ports = json!({"position": position, "complexity": 3, "noise_type": lattice, "time_varying": moves});
            check_within(1e-5, "Turbulence", ports, json!({"result": result}));
        }
    }
}
