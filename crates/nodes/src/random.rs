//! Random Value. The numbers come from an integer hash, so every device gives the same ones.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Choice, Int, Profile, Scalar, Site, T};
use icetree_data::{Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::Types;
use icetree_ir::maths::hash;
use icetree_ir::maths::turns::{Quaternion, from_srt};
use icetree_ir::{Builder, Clock, Expr, Vector};

use crate::distributions::{gaussian, quantile_at, quantiles};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![RandomValue::declaration()]
}

/// One word for a seed, and for the frame too where it is `time_varying`.
pub fn sequence<'b>(build: &'b Builder, seed: Expr<'b>, time_varying: Expr<'b>) -> Expr<'b> {
    let frame = build.clock(Clock::Frame).reinterpret() + 1;
    hash(&[seed, time_varying.select(frame, 0)])
}

#[derive(Clone, Copy, Choice)]
enum Distribution {
    Uniform,
    Gaussian,
    Triangle,
    Profile,
}

/// A value within `variance` of the mean that depends only on `seed`, `id` and, if time-varying, the frame. A boolean
/// is a coin toss, a rotation any at all, and a color keeps its alpha.
#[derive(Node)]
#[node("Random Value", compute, aligned, T = Types::ORDERED)]
#[output(value: T)]
struct RandomValue<'b> {
    site: Site<'b>,
    #[port(default = 12345)]
    seed: Int<'b>,
    id: Int<'b>,
    mean_value: T<'b>,
    #[port(default = 1)]
    variance: Scalar<'b>,
    time_varying: Bool<'b>,
    distribution_type: Choice<Distribution>,
    profile: Profile<'b>,
}

impl<'b> RandomValue<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let sequence = sequence(self.site.build, self.seed, self.time_varying);
        let spread = match (self.distribution_type, self.profile) {
            (Distribution::Gaussian, _) => Spread::Gaussian,
            (Distribution::Triangle, _) => Spread::Triangle,
            (Distribution::Profile, Some(profile)) => Spread::Tabled(lowering.table(quantiles(profile))),
            (Distribution::Uniform, _) | (Distribution::Profile, None) => Spread::Uniform,
        };
        let dice = Dice { sequence, id: self.id, spread, variance: self.variance };
        let parts = dice.value(self.site.ty, &self.mean_value);
        Ok([self.site.itemwise(self.site.ty, parts)])
    }
}

/// How offsets from the mean are spread between -1 and 1.
enum Spread<'b> {
    Uniform,
    Gaussian,
    Triangle,
    /// By this column of [`quantiles`].
    Tabled(Expr<'b>),
}

/// The random numbers of one ID. They come in numbered streams, which are independent of each other.
struct Dice<'b> {
    sequence: Expr<'b>,
    id: Expr<'b>,
    spread: Spread<'b>,
    variance: Expr<'b>,
}

impl<'b> Dice<'b> {
    /// The first of the three streams of a turn. Each component's offset takes two, from 0 up.
    const TURN: usize = 20;

    fn value(&self, ty: Type, mean: &[Expr<'b>]) -> Vec<Expr<'b>> {
        match ty {
            Type::Boolean => vec![self.word(0).less(0)],
            Type::Integer => vec![self.integer(mean[0])],
            Type::Rotation => self.turn().shortest().to_rotation(),
            Type::Quaternion => self.turn().to_vec(),
            Type::Matrix3 => self.turn().to_rows().map(Vector::to_vec).concat(),
            Type::Matrix4 => self.transform(mean),
            Type::Color => [self.around(&mean[..3], 0), vec![mean[3]]].concat(),
            _ => self.around(mean, 0),
        }
    }

    fn word(&self, stream: usize) -> Expr<'b> {
        // The key goes in twice, so that two sequences are not the same numbers in another order.
        let key = hash(&[self.sequence, (stream as i32).into()]);
        hash(&[self.id + key, key])
    }

    /// Even from 0 up to 1.
    fn fraction(&self, stream: usize) -> Expr<'b> {
        self.word(stream).to_fraction()
    }

    /// From -1 to 1.
    fn offset(&self, component: usize) -> Expr<'b> {
        let stream = 2 * component;
        let fraction = self.fraction(stream);
        match self.spread {
            Spread::Uniform => fraction * 2.0 - 1.0,
            Spread::Gaussian => gaussian(fraction, self.fraction(stream + 1)),
            Spread::Triangle => fraction - self.fraction(stream + 1),
            Spread::Tabled(table) => quantile_at(table, fraction),
        }
    }

    /// A scalar near each of the means, which stand for the components from `first_component` on.
    fn around(&self, means: &[Expr<'b>], first_component: usize) -> Vec<Expr<'b>> {
        let components = means.iter().zip(first_component..);
        components.map(|(&mean, component)| mean + self.offset(component) * self.variance).collect()
    }

    fn integer(&self, mean: Expr<'b>) -> Expr<'b> {
        let reach = self.variance.abs().floor();
        // The extra half makes the two ends as likely as the numbers between them.
        let step = (self.offset(0) * (reach + 0.5)).round();
        mean + step.limit(-reach, reach).to_int()
    }

    /// Even over all turns, by Shoemake's method.
    fn turn(&self) -> Quaternion<'b> {
        let share = self.fraction(Self::TURN);
        let outer = (1.0 - share).sqrt();
        let inner = share.sqrt();
        let first = self.fraction(Self::TURN + 1) * 360.0;
        let second = self.fraction(Self::TURN + 2) * 360.0;
        Quaternion::of(&[outer * first.sin(), outer * first.cos(), inner * second.sin(), inner * second.cos()])
    }

    /// Scales around 1, turns anyhow, and moves to around the mean's translation.
    fn transform(&self, mean: &[Expr<'b>]) -> Vec<Expr<'b>> {
        let scaling = self.around(&[1.0.into(); 3], 0);
        let turn = self.turn();
        let translation = self.around(&mean[12..15], 3);
        from_srt(Vector::of(&scaling), turn, Vector::of(&translation))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn random_value() {
        check("Random Value", json!({"id": 9, "mean_value": [1, 2], "variance": 0}), json!({"value": [1, 2]}));
        check(
            "Random Value",
            json!({"id": {"array": [1, 2, 3]}, "mean_value": 7, "variance": 0.9}),
            json!({"value": [7, 7, 7]}),
        );
        check(
            "Random Value",
            json!({
                "id": 4,
                "mean_value": {"color": [0.5, 0.5, 0.5, 0.25]},
                "variance": 0,
                "distribution_type": "gaussian",
            }),
            json!({"value": [0.5, 0.5, 0.5, 0.25]}),
        );
    }
}
