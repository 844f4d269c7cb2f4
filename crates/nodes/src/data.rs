//! Reading and writing attributes, and the time. Analysis has resolved each reference, so no node here reads its text.

use icetree_compile::analysis::{Access, AttributeId, Domain, MAY_HAVE_LOOSE_POINTS, Part, Provenance};
use icetree_compile::lower::{Lowering, Value, as_array};
use icetree_compile::ports::{Bool, Location, Name, Scalar, Site, T, Text, U, Whole, Wired};
use icetree_compile::queries::Shape;
use icetree_compile::{Declaration, geometry};
use icetree_data::{POSITION, Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::maths::turns::{Quaternion, from_srt, to_srt};
use icetree_ir::{Clock, Expr, HostOp, Vector};

use crate::statistics::{counting, reduce_elements};

/// The order of the Euler angles that a reference to a transform names.
const XYZ: usize = 0;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        GetData::declaration(),
        GetDataAtPreviousFrame::declaration(),
        SetOneData::declaration(),
        GetElementIndex::declaration(),
        SwitchContext::declaration(),
        CurrentFrame::declaration(),
        CurrentTime::declaration(),
        SimulationStep::declaration(),
    ]
}

/// An attribute as the writes so far have left it, or an object's geometry. With `source`, the attribute at those
/// locations.
#[derive(Node)]
#[node("Get Data", compute, role = GetData)]
#[output(value: T)]
#[output(out_name: Name)]
struct GetData<'b> {
    site: Site<'b>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = Source)]
    source: Whole<Location<'b>>,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> GetData<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([get(lowering, &self.site, self.source)?])
    }
}

/// A stored attribute as the frame before left it.
#[derive(Node)]
#[node("Get Data at Previous Frame", compute, role = GetPrevious)]
#[output(value: T)]
#[output(out_name: Name)]
struct GetDataAtPreviousFrame<'b> {
    site: Site<'b>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = Source)]
    source: Whole<Location<'b>>,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> GetDataAtPreviousFrame<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([get(lowering, &self.site, self.source)?])
    }
}

/// What the node's reference names.
fn get<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, source: Value<'b>) -> Result<Value<'b>> {
    match site.info().access {
        Access::Geometry(object) => {
            let bit = lowering.geometry_bit(object, site.node)?;
            Ok(Value::single(Type::Geometry, Domain::Object, vec![bit]))
        }
        Access::Read { at_location, ref steps, part } => {
            let ty = if part.is_some() { Type::Matrix4 } else { site.ty };
            let value = if at_location {
                follow(lowering, site, source, steps, ty)?
            } else {
                let first = geometry::attribute(lowering, steps[0][0]);
                follow(lowering, site, first, &steps[1..], ty)?
            };
            Ok(match part {
                Some(Part::Projection) => value.with(site.ty, resized(&value.parts, site.ty)),
                Some(Part::Count) => {
                    let count = reduce_elements(lowering, value.domain, value.word(), counting());
                    Value::single(Type::Integer, Domain::Object, vec![count])
                }
                Some(part) => value.with(site.ty, transform_part(&value.parts, part)),
                None => value,
            })
        }
        _ => Err(site.error("it names nothing")),
    }
}

/// Reads each step at the locations that the one before gave. A step that no object has gives the `expected` type.
fn follow<'b>(
    lowering: &mut Lowering<'b>,
    site: &Site<'b>,
    mut value: Value<'b>,
    steps: &[Vec<AttributeId>],
    expected: Type,
) -> Result<Value<'b>> {
    for step in steps {
        let found = step.first().map(|&attribute| &site.analysis.catalogue.attributes[attribute]);
        if let Some(nested) = found.filter(|found| found.array && value.is_array()) {
            let name = &nested.name;
            return Err(site.error(format!("`{name}` is an array, and cannot be read at an array of locations")));
        }
        let ty = found.map_or(expected, |found| found.ty);
        value = geometry::read_at(lowering, &value, step, ty, site.info().array);
    }
    Ok(value)
}

/// A vector's components, cut short or followed by zeros.
fn resized<'b>(parts: &[Expr<'b>], ty: Type) -> Vec<Expr<'b>> {
    parts.iter().copied().chain(std::iter::repeat(0.0.into())).take(ty.width()).collect()
}

fn transform_part<'b>(matrix: &[Expr<'b>], part: Part) -> Vec<Expr<'b>> {
    let (scaling, turn, translation) = to_srt(matrix);
    let pick = |vector: Vector<'b>, axis: Option<usize>| axis.map_or(vector.to_vec(), |axis| vec![vector.0[axis]]);
    match part {
        Part::Translation(axis) => pick(translation, axis),
        Part::Scaling(axis) => pick(scaling, axis),
        Part::Rotation => turn.to_rotation(),
        Part::Angle(axis) => pick(turn.to_euler(XYZ), Some(axis)),
        Part::Projection | Part::Count => unreachable!("a transform has no such part"),
    }
}

fn with_transform_part<'b>(matrix: &[Expr<'b>], part: Part, value: &[Expr<'b>]) -> Vec<Expr<'b>> {
    let (scaling, turn, translation) = to_srt(matrix);
    let replaced = |mut vector: Vector<'b>, axis: Option<usize>| {
        let Some(axis) = axis else { return Vector::of(value) };
        vector.0[axis] = value[0];
        vector
    };
    match part {
        Part::Translation(axis) => [&matrix[..12], &replaced(translation, axis).0, &matrix[15..]].concat(),
        Part::Scaling(axis) => from_srt(replaced(scaling, axis), turn, translation),
        Part::Rotation => from_srt(scaling, Quaternion::from_rotation(value), translation),
        Part::Angle(axis) => {
            let angles = replaced(turn.to_euler(XYZ), Some(axis));
            from_srt(scaling, Quaternion::from_euler(angles, XYZ), translation)
        }
        Part::Projection | Part::Count => unreachable!("a transform has no such part"),
    }
}

/// Writes one attribute, leaving filtered elements as they are. Set Data is this for each pair of `reference` and
/// `value`, `reference1` and `value1` and so on, in that order.
#[derive(Node)]
#[node("Set One Data", run, role = SetData)]
#[output(execute: Execute, also = "value")]
#[output(out_name: Name)]
struct SetOneData<'b> {
    site: Site<'b>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(also = "source")]
    value: Wired<T<'b>>,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> SetOneData<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let Access::Write { attribute, part } = self.site.info().access else {
            return Err(self.site.error("it names nothing"));
        };
        let mut value = self.value.value().clone();
        let info = &self.site.analysis.catalogue.attributes[attribute];
        if part == Some(Part::Projection) {
            value = value.with(info.ty, resized(&value.parts, info.ty));
        } else if let Some(part) = part {
            let matrix = lowering.read(lowering.written_slot(attribute));
            value = value.with(Type::Matrix4, with_transform_part(&matrix.parts, part, &value.parts));
        }
        if info.provenance == Provenance::Computed {
            set_topology(lowering, attribute, &value);
        } else if info.array {
            lowering.set(attribute, &as_array(value, self.value.link));
        } else {
            lowering.set(attribute, &value);
        }
        Ok(())
    }
}

/// Topology is the one computed attribute that can be set. That takes effect at once, even where writes are held back.
fn set_topology<'b>(lowering: &mut Lowering<'b>, attribute: AttributeId, value: &Value<'b>) {
    let object = lowering.analysis.catalogue.attributes[attribute].object;
    let is_set = lowering.any_runs() & value.valid;
    let is_primitive = matches!(value.word().host_source(), Some(HostOp::PrimitiveMesh { .. }));
    if !is_primitive && let Some(flag) = lowering.find(object, MAY_HAVE_LOOSE_POINTS) {
        for cell in [lowering.written_slot(flag), flag.into()] {
            let ever_set = lowering.read(cell).word() | is_set;
            lowering.write(cell, Value::boolean(Domain::Object, ever_set));
        }
    }
    let topology = is_set.select(value.word(), geometry::attribute(lowering, attribute).word());
    let [x, y, z, polygon_offsets, polygon_points] = lowering.build.host(HostOp::UnpackTopology, &[topology]);
    let shape = Shape { points: x.length(), polygon_offsets, polygon_points, ..lowering.shape(object) };
    lowering.reshape(object, shape);

    let domain = lowering.positions(object).domain;
    let positions = lowering.restore(Type::Vector3, domain, false, &[x, y, z]);
    if let Some(stored) = lowering.find(object, POSITION) {
        lowering.write(lowering.written_slot(stored), positions.clone());
        lowering.write(stored, positions);
    }
}

/// Each element's index, in the context of what it feeds.
#[derive(Node)]
#[node("Get Element Index", compute, also = "Get Element Indices", role = AnyContext)]
#[output(indices: Single<Int>, also = "index")]
struct GetElementIndex<'b> {
    site: Site<'b>,
    #[expect(dead_code, reason = "only its context counts")]
    value: U<'b>,
}

impl<'b> GetElementIndex<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([Value::single(Type::Integer, self.site.domain, vec![self.site.element_index()])])
    }
}

/// Gives each element the value of the element with its index in another context; filtered if the counts differ.
#[derive(Node)]
#[node("Switch Context", compute, role = SwitchContext)]
#[output(result: T)]
struct SwitchContext<'b> {
    site: Site<'b>,
    value: Whole<T<'b>>,
}

impl<'b> SwitchContext<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, value } = self;
        let counts_agree = lowering.count(value.domain).equals(lowering.count(site.domain));
        let fits = counts_agree | (value.domain == Domain::Object);
        Ok([lowering.gather(&value, site.element_index()).in_domain(site.domain).filtered(fits)])
    }
}

/// The frame's number; without `global_time`, counted from the start of the simulation.
#[derive(Node)]
#[node("Current Frame", formula, T = Types::NUMBERS, prefers = Scalar)]
#[output(frame: T)]
struct CurrentFrame<'b> {
    site: Site<'b>,
    #[port(default = true)]
    global_time: Bool<'b>,
}

impl<'b> CurrentFrame<'b> {
    fn formula(self) -> T<'b> {
        let build = self.site.build;
        let frame = self.global_time.select(build.clock(Clock::Frame), build.clock(Clock::LocalFrame));
        vec![if self.site.ty == Type::Integer { frame.to_int() } else { frame }]
    }
}

/// The frame's number divided by the frame rate, in seconds.
#[derive(Node)]
#[node("Current Time", formula)]
#[output(time: Scalar)]
struct CurrentTime<'b> {
    site: Site<'b>,
    #[port(default = true)]
    global_time: Bool<'b>,
}

impl<'b> CurrentTime<'b> {
    fn formula(self) -> Scalar<'b> {
        let build = self.site.build;
        self.global_time.select(build.clock(Clock::Seconds), build.clock(Clock::LocalSeconds))
    }
}

/// Seconds per frame.
#[derive(Node)]
#[node("Simulation Step", formula, also = "Frame Step")]
#[output(time: Scalar, also = "step", also = "result")]
struct SimulationStep<'b> {
    site: Site<'b>,
}

impl<'b> SimulationStep<'b> {
    fn formula(self) -> Scalar<'b> {
        self.site.build.clock(Clock::Step)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn the_clocks_agree_on_frame_48() {
        check("Current Frame", json!({}), json!({"frame": 48}));
        check("Current Time", json!({}), json!({"time": 2}));
        check("Simulation Step", json!({}), json!({"time": 1.0 / 24.0}));
    }
}
