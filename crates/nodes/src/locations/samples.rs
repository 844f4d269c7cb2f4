//! Generate Sample Set. The pieces of all objects stand in one row, and each sample falls on one by its weight.
//!
//! Weights are whole numbers, so their running sums are exact, and every device chooses the same piece from them.

use icetree_compile::Declaration;
use icetree_compile::analysis::Access;
use icetree_compile::geometry::{self, Member, Pieces};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Choice, Geometry, Int, Name, Scalar, Single, Site, Text, Whole, WholeNumber};
use icetree_compile::queries::Location;
use icetree_compile::schema::ObjectKind;
use icetree_data::{ObjectId, Result, Type};
use icetree_derive::{Choice, Node};
use icetree_graph::Types;
use icetree_ir::maths::hash;
use icetree_ir::maths::vector::determinant;
use icetree_ir::{Clock, Expr, Primitive};

use crate::random::sequence;

/// Weights are scaled to whole numbers with about this sum.
const TOTAL_WEIGHT: f32 = 1_000_000_000.0;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![GenerateSampleSet::declaration()]
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Emission {
    Point,
    Surface,
    Volume,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum RateType {
    PerSecond,
    DensityPerSecond,
    PerFrame,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum PointRateType {
    PerSecond,
    PerFrame,
    AllPoints,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum RateControl {
    Exact,
    Proportional,
}

/// A new set of random locations, spread evenly or weighted by the attribute in `reference`. In a simulation, fractions
/// of a sample carry over to later frames.
#[derive(Node)]
#[node("Generate Sample Set", compute, U = Types::NUMBERS.or(Type::Boolean.into()), role = Generator)]
#[output(samples: Single<Location>)]
struct GenerateSampleSet<'b> {
    site: Site<'b>,
    geometry: Single<Whole<Geometry<'b>>>,
    #[port(default = 100)]
    rate: Single<Scalar<'b>>,
    #[port(default = 12345)]
    seed: Single<Int<'b>>,
    #[port(default = true)]
    time_varying: Single<Bool<'b>>,
    #[port(default = 1)]
    emission_type: Choice<Emission>,
    #[port(default = 2)]
    rate_type: Choice<RateType>,
    #[port(default = 2)]
    point_rate_type: Choice<PointRateType>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
    #[port(also = "invert")]
    invert_filter: WholeNumber,
    rate_control: Choice<RateControl>,
    enable_max_number: WholeNumber,
    #[port(default = 100000)]
    max_number: WholeNumber,
}

/// One object that samples come from.
struct Emitter<'b> {
    object: ObjectId,
    pieces: Pieces<'b>,
    /// How many pieces; 0 where the geometry does not hold the object.
    count: Expr<'b>,
    /// Of each element's piece.
    weight: Expr<'b>,
    extent: Extent<'b>,
    /// Whether its samples are inside it, so that its pieces only give it its share of them.
    is_solid: bool,
}

/// A number of points, a length, an area or a volume.
#[derive(Clone, Copy)]
struct Extent<'b> {
    whole: Expr<'b>,
    /// What the filter lets through of it.
    passed: Expr<'b>,
}

impl<'b> GenerateSampleSet<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let site = &self.site;
        let mut emitters = Vec::new();
        let mut extent = Extent { whole: 0.0.into(), passed: 0.0.into() };
        for member in geometry::members(lowering, site.node, self.geometry.word())? {
            let emitter = self.emitter(lowering, member);
            extent.whole = extent.whole + emitter.extent.whole;
            extent.passed = extent.passed + emitter.extent.passed;
            emitters.push(emitter);
        }

        let weights = self.whole_weights(lowering, &emitters, extent);
        let sums = weights.scan();
        let total = sums.int_at(weights.length());
        let count = if self.takes_every_point() { total } else { self.count_by_rate(lowering, extent) };
        lowering.set_generated_count(site.node, (total.greater(0) & site.valid).select(count, 0));

        let piece = if self.takes_every_point() {
            sums.owners().int_at(site.build.element())
        } else {
            let mark = scaled_down(self.random(0), total);
            site.build.partition_point(0, weights.length(), |piece| sums.int_at(piece + 1).at_most(mark))
        };
        let location = self.locate(lowering, &emitters, piece);
        Ok([Value::single(Type::Location, site.domain, location.to_vec())])
    }

    fn takes_every_point(&self) -> bool {
        self.emission_type == Emission::Point && self.point_rate_type == PointRateType::AllPoints
    }

    /// One of each sample's random words.
    fn random(&self, stream: i32) -> Expr<'b> {
        let key = sequence(self.site.build, self.seed, self.time_varying);
        hash(&[self.site.build.element() + key, key, stream.into()])
    }

    fn emitter(&self, lowering: &mut Lowering<'b>, Member { object, is_held }: Member<'b>) -> Emitter<'b> {
        let pieces = match self.emission_type {
            Emission::Point => Pieces::points(lowering, object),
            Emission::Surface | Emission::Volume => Pieces::covering(lowering, object),
        };
        let count = is_held.select(pieces.count, 0);
        let weight = pieces.size * self.filter(lowering, &pieces);
        let [whole, passed] = [pieces.size, weight].map(|each| self.site.build.reduce(Primitive::AddF, each, count));
        let is_solid = self.emission_type == Emission::Volume && geometry::kind(lowering, object) == ObjectKind::Mesh;
        let depth = if is_solid { volume(lowering, object).over(whole).larger(1e-12) } else { 1.0.into() };
        let extent = Extent { whole: whole * depth, passed: passed * depth };
        Emitter { object, pieces, count, weight: weight * depth, extent, is_solid }
    }

    /// How much of each element's piece the attribute in `reference` lets through. A point passes whole or not at all.
    fn filter(&self, lowering: &mut Lowering<'b>, pieces: &Pieces<'b>) -> Expr<'b> {
        let Access::Read { steps, .. } = &self.site.info().access else { return 1.0.into() };
        let corners = pieces.corners(self.site.build.element());
        let mut sum = Expr::from(0.0);
        for corner in &corners {
            let mut value = Value::single(Type::Location, self.geometry.domain, corner.to_vec());
            for (at, step) in steps.iter().enumerate() {
                let ty = if at + 1 == steps.len() { self.site.second_ty } else { Type::Location };
                value = geometry::read_at(lowering, &value, step, ty, false);
            }
            sum = sum + value.valid.select(value.at(0.into()).parts[0].to_float().limit(0.0, 1.0), 0.0);
        }
        let mean = sum / corners.len() as f32;
        let share = if self.invert_filter == 0 { mean } else { 1.0 - mean };
        if self.emission_type == Emission::Point { share.greater(0.0).to_float() } else { share }
    }

    /// The column of the weights of all pieces.
    fn whole_weights(&self, lowering: &mut Lowering<'b>, emitters: &[Emitter<'b>], extent: Extent<'b>) -> Expr<'b> {
        let column = |emitter: &Emitter<'b>| {
            let weight = if self.takes_every_point() {
                emitter.weight.greater(0.0)
            } else {
                (emitter.weight * Expr::from(TOTAL_WEIGHT).over(extent.passed)).round()
            };
            self.site.build.store(weight.to_int(), emitter.count)
        };
        emitters.iter().map(column).reduce(Expr::followed_by).unwrap_or_else(|| lowering.table(Vec::new()))
    }

    fn count_by_rate(&self, lowering: &mut Lowering<'b>, extent: Extent<'b>) -> Expr<'b> {
        let step = self.site.build.clock(Clock::Step);
        let rate = match self.rate_control {
            RateControl::Exact => self.rate,
            RateControl::Proportional => self.rate * extent.passed.over(extent.whole),
        };
        let rate_type = match (self.emission_type, self.point_rate_type) {
            (Emission::Point, PointRateType::PerSecond) => RateType::PerSecond,
            (Emission::Point, _) => RateType::PerFrame,
            _ => self.rate_type,
        };
        let per_frame = match rate_type {
            RateType::PerSecond => rate * step,
            RateType::DensityPerSecond => self.rate * extent.passed * step,
            RateType::PerFrame => rate,
        };
        let count = self.due(lowering, per_frame.larger(0.0));
        let is_capped = rate_type == RateType::DensityPerSecond && self.enable_max_number != 0;
        if is_capped { count.lesser(self.max_number.max(0)) } else { count }
    }

    /// The whole samples that fall in this frame.
    fn due(&self, lowering: &mut Lowering<'b>, per_frame: Expr<'b>) -> Expr<'b> {
        let whole = |samples: Expr<'b>| (samples + 1e-3).floor();
        let fraction = per_frame - per_frame.floor();
        let runs_once_a_frame = lowering.simulating && lowering.loop_depth == 0;
        let extra = match self.site.info().remainder {
            Some(remainder) if runs_once_a_frame => {
                let owed = lowering.read(remainder).word() + fraction.is_finite().select(fraction, 0.0);
                lowering.carried_over.insert(remainder, owed - whole(owed));
                whole(owed)
            }
            // With nowhere to keep a remainder, the rate is taken to have been steady.
            _ => {
                let frame = if lowering.simulating { self.site.build.clock(Clock::LocalFrame) } else { 1.0.into() };
                whole(fraction * frame) - whole(fraction * (frame - 1.0))
            }
        };
        per_frame.to_int() + extra.to_int()
    }

    /// A random location in a piece, which is counted through all emitters.
    fn locate(&self, lowering: &mut Lowering<'b>, emitters: &[Emitter<'b>], piece: Expr<'b>) -> Location<'b> {
        let mut location = Location::undefined();
        let mut pieces_before = Expr::from(0);
        for (at, emitter) in emitters.iter().enumerate() {
            let own_piece = piece - pieces_before;
            let own = if emitter.is_solid {
                geometry::inside(lowering, emitter.object, own_piece.indexes(emitter.count), self.random(1))
            } else {
                emitter.pieces.locate(own_piece, [1, 2].map(|stream| self.random(stream).to_fraction()))
            };
            location = if at == 0 { own } else { piece.at_least(pieces_before).choose(&own, &location) };
            pieces_before = pieces_before + emitter.count;
        }
        location
    }
}

/// An even choice below `count`, which is under 2^31, from a random word: the high half of their product.
///
/// The remainder of a division would favour the low numbers.
fn scaled_down<'b>(random: Expr<'b>, count: Expr<'b>) -> Expr<'b> {
    let halves = |word: Expr<'b>| [word >> 16, word & 0xffff];
    let ([random_high, random_low], [count_high, count_low]) = (halves(random), halves(count));
    let first = random_high * count_low + ((random_low * count_low) >> 16);
    let second = random_low * count_high + (first & 0xffff);
    random_high * count_high + (first >> 16) + (second >> 16)
}

/// A mesh's volume in the space of `self`.
fn volume<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Expr<'b> {
    let growth = geometry::matrix_into_self(lowering, object).map_or(1.0.into(), |matrix| determinant(&matrix));
    (geometry::computed(lowering, object, "Volume").word() * growth).abs()
}
