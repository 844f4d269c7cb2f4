//! Walks an archive's objects, and merges the shapes that are visible at the moment.

use glam::{DMat4, DVec3};
use icetree_data::{Object, Result};

use super::archive::{Archive, Compound, Node};
use super::geometry::{Geometry, Kind};
use super::layout::value_of;
use super::ogawa::Ogawa;
use crate::fault::{Budget, Outcome, over_limit, within};
use crate::reading::{Input, Moment, Reading};
use crate::scenery::{Data, Scenery};

/// Equal arrays are stored once, and instances store none.
const NUMBERS_PER_BYTE: u64 = 256;
const MAX_DEPTH: usize = 1000;
/// What visiting one object costs, in numbers.
const OBJECT_COST: u64 = 256;

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    read_archive(input, reading).map_err(|cause| reading.failure(&*cause))
}

fn read_archive(input: &mut dyn Input, reading: &mut Reading) -> Outcome<Object> {
    let budget = || Budget::new(reading.size, NUMBERS_PER_BYTE);
    let (file, root) = Ogawa::open(input, reading.size, budget())?;
    let (mut archive, top) = Archive::new(file, root, reading.moment.map(Moment::seconds))?;
    let mut scenery = Scenery::new(budget());
    let mut waiting = vec![(top.clone(), DMat4::IDENTITY, 0)];
    while let Some((node, parent, depth)) = waiting.pop() {
        if depth > MAX_DEPTH {
            return Err(over_limit(format!("objects may lie {MAX_DEPTH} deep, and `{}` lies deeper", node.name)).into());
        }
        let (properties, children) = archive.object(&node)?;
        archive.file.budget.spend(OBJECT_COST * (1 + children.len() as u64))?;
        if archive.numbers(properties.get("visible"))?.iter().next() == Some(0.0) {
            reading.warn("objects that are invisible are left out");
        } else if let Some(source) = instance_source(&mut archive, &properties, &top)? {
            waiting.push((source, parent, depth + 1));
        } else {
            let matrix = visit(&mut archive, (&node, &properties, &children), parent, &mut scenery, reading)
                .map_err(|cause| within(&node.name, cause))?;
            waiting.extend(children.into_iter().rev().map(|child| (child, matrix, depth + 1)));
        }
    }
    reading.holds_time = archive.holds_time;
    scenery.finish(false, reading)
}

/// Adds an object's shape, if it has one. Gives the transform of its children.
fn visit(
    archive: &mut Archive,
    (node, properties, children): (&Node, &Compound, &[Node]),
    parent: DMat4,
    scenery: &mut Scenery,
    reading: &mut Reading,
) -> Outcome<DMat4> {
    let schema = value_of(&node.metadata, "schema").unwrap_or_default();
    let kind = match schema.strip_prefix("AbcGeom_").and_then(|rest| rest.split('_').next()) {
        Some("Xform") => {
            let schema = archive.compound(properties.get(".xform"))?;
            let inherits = archive.numbers(schema.get(".inherits"))?.iter().next() != Some(0.0);
            return Ok(if inherits { parent } else { DMat4::IDENTITY } * transform(archive, &schema)?);
        }
        Some("PolyMesh" | "SubD") => Kind::Mesh,
        Some("Points") => Kind::Points,
        Some("Curve") => Kind::Curves,
        Some("FaceSet") | None => return Ok(parent),
        Some(other) => {
            reading.warn(format!("objects of the kind {other} are left out"));
            return Ok(parent);
        }
    };
    let schema = archive.compound(properties.get(".geom"))?;
    let mut warnings = Vec::new();
    let part = Geometry { archive, schema, warnings: &mut warnings }.part(kind, children)?;
    warnings.into_iter().for_each(|cause| reading.warn(cause));
    scenery.add(part, parent, reading)?;
    Ok(parent)
}

/// The object that this one stands for, if it is an instance.
fn instance_source(archive: &mut Archive, properties: &Compound, top: &Node) -> Outcome<Option<Node>> {
    let Some(property) = properties.get(".instanceSource") else { return Ok(None) };
    let Data::Texts(paths) = archive.nearest(property, 1)? else { return Ok(None) };
    let path = paths.concat();
    let mut node = top.clone();
    for name in path.split('/').filter(|name| !name.is_empty()) {
        let child = archive.object(&node)?.1.into_iter().find(|child| child.name == name);
        node = child.ok_or_else(|| format!("an instance stands for `{path}`, which is not there"))?;
    }
    Ok(Some(node))
}

fn transform(archive: &mut Archive, schema: &Compound) -> Outcome<DMat4> {
    let operations = archive.indices(schema.get(".ops"))?;
    let Some(channels) = schema.get(".vals") else { return Ok(DMat4::IDENTITY) };
    let between = archive.between(channels)?;
    let mut at = |sample: usize| match archive.sample(channels, sample, 1)? {
        Data::Numbers(values) => Ok(values[0].iter().collect::<Vec<f64>>()),
        Data::Texts(_) => Outcome::Ok(Vec::new()),
    };
    let (before, after) = (at(between.before)?, at(between.after)?);
    let (mut before, mut after) = (&before[..], &after[..]);
    let mut matrix = DMat4::IDENTITY;
    for kind in operations.into_iter().map(|operation| operation >> 4) {
        let count = *[3, 3, 4, 16, 1, 1, 1].get(kind as usize).ok_or("a transform has an unknown operation")?;
        let (from, to) = before.split_off(..count).zip(after.split_off(..count)).ok_or("a transform lacks values")?;
        let values: Vec<f64> = from.iter().zip(to).map(|(from, to)| from + (to - from) * between.share).collect();
        matrix *= match kind {
            0 => DMat4::from_scale(DVec3::from_slice(&values)),
            1 => DMat4::from_translation(DVec3::from_slice(&values)),
            2 => DMat4::from_axis_angle(DVec3::from_slice(&values).normalize_or(DVec3::Z), values[3].to_radians()),
            3 if from == to => DMat4::from_cols_slice(from),
            3 => turned_between([from, to].map(DMat4::from_cols_slice), between.share)
                .unwrap_or(DMat4::from_cols_slice(&values)),
            axis => DMat4::from_axis_angle(DVec3::AXES[axis as usize - 4], values[0].to_radians()),
        };
    }
    Ok(matrix)
}

/// Blends two matrices without shrinking what turns, if both are no more than a scale, a rotation and a translation.
fn turned_between(matrices: [DMat4; 2], share: f64) -> Option<DMat4> {
    let parts = |matrix: DMat4| {
        let (scale, rotation, translation) =
            (matrix.determinant() != 0.0).then(|| matrix.to_scale_rotation_translation())?;
        let is_whole = DMat4::from_scale_rotation_translation(scale, rotation, translation).abs_diff_eq(matrix, 1e-4);
        is_whole.then_some((scale, rotation.normalize(), translation))
    };
    let (from, to) = (parts(matrices[0])?, parts(matrices[1])?);
    Some(DMat4::from_scale_rotation_translation(
        from.0.lerp(to.0, share),
        from.1.slerp(to.1, share),
        from.2.lerp(to.2, share),
    ))
}
