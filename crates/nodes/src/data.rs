//! Reading and writing attributes, and the time.

use super::declare::{NodeType, Role, Types, node};
use crate::compile::analysis::{Access, Domain, Provenance, TransformPart};
use crate::compile::ir::turns::{Quaternion, from_srt, to_srt};
use crate::compile::ir::{V3, X, host::HostOp};
use crate::compile::lower::{Arguments, Clock, Lowering, Shape, Value, as_array};
use crate::graph::tree::NodeId;
use crate::scene::POSITION;
use crate::{Result, Type};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node(
            "Get Data",
            "reference: text, source: location, in_name: name -> value: T, out_name: name",
            "An attribute as the writes so far have left it, or an object's geometry. With `source`, the attribute at \
             those locations.",
        )
        .role(Role::GetData)
        .compute(get_data),
        node(
            "Get Data at Previous Frame",
            "reference: text, source: location, in_name: name -> value: T, out_name: name",
            "A stored attribute as the frame before left it.",
        )
        .role(Role::GetPrevious)
        .compute(get_data),
        node(
            "Set One Data",
            "reference: text, value/source: T, in_name: name -> execute/value: execute, out_name: name",
            "Writes one attribute, leaving filtered elements as they are. Set Data is this for each pair of \
             `reference` and `value`, `reference1` and `value1` and so on, in that order.",
        )
        .role(Role::SetData)
        .run(set_data),
        node("Get Element Index", "value: U -> indices/index: int!", "Each element's index, in the context of what it feeds.")
            .also(&["Get Element Indices"])
            .role(Role::AnyContext)
            .compute(|_, a| {
                let index = if a.domain == Domain::Object { 0.into() } else { X::element() };
                Ok(vec![Value::single(Type::Integer, a.domain, vec![index])])
            }),
        node(
            "Switch Context",
            "value: T -> result: T",
            "Gives each element the value of the element with its index in another context; filtered if the counts differ.",
        )
        .role(Role::AnyContext)
        .compute(|lowering, a| {
            let value = a.value("value");
            let is_alike = lowering.count(value.domain).equals(lowering.count(a.domain)) | (value.domain == Domain::Object);
            let index = if a.domain == Domain::Object { 0.into() } else { X::element() };
            Ok(vec![Value { domain: a.domain, ..lowering.gather(value, index) }.filtered(is_alike)])
        }),
        node("Current Frame", "global_time: bool = true -> frame: T", "The frame's number; without `global_time`, counted from the start of the simulation.")
            .types(Types::NUMBERS)
            .prefers(Type::Scalar)
            .formula(|a| {
                let frame = a.x("global_time").select(Clock::Frame.x(), Clock::LocalFrame.x());
                vec![vec![if a.ty == Type::Integer { frame.to_int() } else { frame }]]
            }),
        node("Current Time", "global_time: bool = true -> time: scalar", "The frame's number divided by the frame rate, in seconds.")
            .formula(|a| vec![vec![a.x("global_time").select(Clock::Seconds.x(), Clock::LocalSeconds.x())]]),
        node("Simulation Step", " -> time/step/result: scalar", "Seconds per frame.")
            .also(&["Frame Step"])
            .formula(|_| vec![vec![Clock::Step.x()]]),
    ]
}

fn get_data(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (info, attributes) = (&lowering.analysis.nodes[a.node], &lowering.analysis.catalogue.attributes);
    let (at_location, steps, part) = match &info.access {
        Access::Read { at_location, steps, part } => (*at_location, steps, part),
        &Access::Geometry(object) => {
            let bit = lowering.geometry_bit(object, a.node)?;
            return Ok(vec![Value::single(Type::Geometry, Domain::Object, vec![bit])]);
        }
        _ => return Err(lowering.node(a.node).error("it names nothing")),
    };
    let mut value = if at_location { a.value("source").clone() } else { lowering.attribute(steps[0][0]) };
    for step in &steps[usize::from(!at_location)..] {
        let found = step.first().map(|&attribute| &attributes[attribute]);
        if let Some(nested) = found.filter(|found| found.array && value.is_array()) {
            return Err(lowering
                .node(a.node)
                .error(format!("`{}` is an array, and cannot be read at an array of locations", nested.name)));
        }
        let ty = found.map_or(if part.is_some() { Type::Matrix4 } else { a.ty }, |found| found.ty);
        value = lowering.read_at(&value, step, ty, info.array);
    }
    Ok(vec![part.map_or(value.clone(), |part| value.with(part.ty(), transform_part(&value.parts, part)))])
}

fn transform_part(matrix: &[X], part: TransformPart) -> Vec<X> {
    let (scaling, turn, translation) = to_srt(matrix);
    let of = |vector: V3, axis: Option<usize>| axis.map_or(vector.to_vec(), |axis| vec![vector.0[axis]]);
    match part {
        TransformPart::Translation(axis) => of(translation, axis),
        TransformPart::Scaling(axis) => of(scaling, axis),
        TransformPart::Rotation => turn.to_rotation(),
        TransformPart::Angle(axis) => of(turn.to_euler(0), Some(axis)),
    }
}

fn with_transform_part(matrix: &[X], part: TransformPart, value: &[X]) -> Vec<X> {
    let (scaling, turn, translation) = to_srt(matrix);
    let replaced = |old: V3, axis: Option<usize>| match axis {
        Some(axis) => V3([0, 1, 2].map(|at| if at == axis { value[0] } else { old.0[at] })),
        None => V3::of(value),
    };
    match part {
        TransformPart::Translation(axis) => [&matrix[..12], &replaced(translation, axis).0, &matrix[15..]].concat(),
        TransformPart::Scaling(axis) => from_srt(replaced(scaling, axis), turn, translation),
        TransformPart::Rotation => from_srt(scaling, Quaternion::from_rotation(value), translation),
        TransformPart::Angle(axis) => {
            from_srt(scaling, Quaternion::from_euler(replaced(turn.to_euler(0), Some(axis)), 0), translation)
        }
    }
}

fn set_data(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let (Access::Write { attribute, part }, Some(link)) =
        (&lowering.analysis.nodes[id].access, lowering.node(id).link("value"))
    else {
        return Err(lowering.node(id).error("it names nothing"));
    };
    let info = &lowering.analysis.catalogue.attributes[*attribute];
    let mut value = lowering.arguments(id)?.value("value").clone();
    if let Some(part) = *part {
        let matrix = lowering.read(lowering.written_slot(*attribute));
        value = value.with(Type::Matrix4, with_transform_part(&matrix.parts, part, &value.parts));
    }
    if info.provenance != Provenance::Computed {
        lowering.set(*attribute, &if info.array { as_array(value, link) } else { value });
        return Ok(());
    }
    let is_set = lowering.mask().x() & value.valid;
    let topology = is_set.select(value.x(), lowering.attribute(*attribute).x());
    let [x, y, z, polygon_offsets, polygon_points] = X::host(HostOp::UnpackTopology, &[topology]);
    let shape = Shape { points: x.length(), polygon_offsets, polygon_points, ..lowering.shape(info.object) };
    lowering.reshape(info.object, shape);
    let old = lowering.positions(info.object);
    let positions = lowering.restore(Type::Vector3, old.domain, false, &[x, y, z]);
    if let Some(slot) = lowering.find(info.object, POSITION) {
        lowering.write(lowering.written_slot(slot), positions.clone());
        lowering.write(slot, positions);
    }
    Ok(())
}
