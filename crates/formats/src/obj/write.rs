//! Writes OBJ.

use std::io::{self, Write};

use icetree_data::components::cluster_name;
use icetree_data::known::{COLOR, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Curve, Type};
use indexmap::IndexSet;

use super::material::{self, NO_MATERIAL};
use super::parts::Written;
use crate::writing::Writing;

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    let object = writing.object;
    writing.is_text = true;
    let (weights, weights_agree) = point_weights(&object.curves, object.count(Context::Point));
    if !weights_agree {
        writing.cannot_hold("two weights for one control point, so curves that share it change shape");
    }
    let color = weights.is_empty().then(|| writing.take(COLOR, Type::Color, Context::Point)).flatten();
    let channels = color.map_or(&[][..], |color| {
        let is_opaque = color.columns[3].floats().iter().all(|&alpha| alpha == 1.0);
        &color.columns[..if is_opaque { 3 } else { 4 }]
    });
    let [x, y, z] = writing.positions();
    writeln!(out, "# {} points, {} polygons", x.len(), object.count(Context::Polygon))?;
    material::take_libraries(writing).iter().try_for_each(|library| writeln!(out, "mtllib {library}"))?;
    for point in 0..x.len() {
        write!(out, "v {} {} {}", x.show(point), y.show(point), z.show(point))?;
        weights.get(point).iter().try_for_each(|weight| write!(out, " {weight}"))?;
        channels.iter().try_for_each(|channel| write!(out, " {}", channel.floats()[point]))?;
        writeln!(out)?;
    }
    match object.polygons() {
        Some((offsets, points)) => write_faces(writing, offsets, points, out),
        None => {
            for (name, word) in [(UVS, "vt"), (NORMAL, "vn")] {
                if let Some(values) = writing.take(name, Type::Vector3, Context::Point) {
                    (0..x.len()).try_for_each(|point| write_vector(word, vector(values, point), out))?;
                }
            }
            object.curves.iter().try_for_each(|curve| write_curve(curve, out))
        }
    }
}

/// A weight for each point, or none if no curve is rational; and whether curves that share points agree on them.
fn point_weights(curves: &[Curve], count: usize) -> (Vec<f64>, bool) {
    let rational = || curves.iter().filter(|it| is_rational(it)).flat_map(|it| it.points.iter().zip(&it.weights));
    let mut weights = vec![1.0; rational().next().map_or(0, |_| count)];
    for (&point, &weight) in rational() {
        weights[point as usize] = weight;
    }
    let agree = rational().all(|(&point, &weight)| weights[point as usize] == weight);
    (weights, agree)
}

fn is_rational(curve: &Curve) -> bool {
    curve.weights.iter().any(|&weight| weight != 1.0)
}

fn write_curve(curve: &Curve, out: &mut dyn Write) -> io::Result<()> {
    let Curve { degree, points, knots, .. } = curve;
    writeln!(out, "cstype {}bspline\ndeg {degree}", if is_rational(curve) { "rat " } else { "" })?;
    write!(out, "curv {} {}", knots[*degree], knots[points.len()])?;
    points.iter().try_for_each(|point| write!(out, " {}", point + 1))?;
    write!(out, "\nparm u")?;
    knots.iter().try_for_each(|knot| write!(out, " {knot}"))?;
    writeln!(out, "\nend")
}

fn vector(attribute: &Attribute, element: usize) -> [u32; 3] {
    [0, 1, 2].map(|axis| attribute.columns[axis][element])
}

fn write_vector(word: &str, bits: [u32; 3], out: &mut dyn Write) -> io::Result<()> {
    match bits.map(f32::from_bits) {
        [u, v, 0.0] if word == "vt" => writeln!(out, "vt {u} {v}"),
        [x, y, z] => writeln!(out, "{word} {x} {y} {z}"),
    }
}

/// Writes each distinct value of a per-sample attribute once, and gives each sample's index from 1.
fn write_list(writing: &mut Writing, name: &str, word: &str, out: &mut dyn Write) -> io::Result<Option<Vec<usize>>> {
    let Some(values) = writing.take(name, Type::Vector3, Context::Sample) else { return Ok(None) };
    let mut distinct = IndexSet::new();
    let indices = (0..values.value_count()).map(|sample| distinct.insert_full(vector(values, sample)).0 + 1).collect();
    distinct.into_iter().try_for_each(|value| write_vector(word, value, out))?;
    Ok(Some(indices))
}

/// A name that cannot end its line or continue it. One of several on a line cannot start a comment either.
fn plain(name: &str, is_alone: bool) -> String {
    let name = name.strip_suffix('\\').map_or(name.to_owned(), |start| format!("{start}_"));
    let breaks = |c: char| c.is_control() || (c == '\\' || c == '#' || c.is_whitespace()) && !is_alone;
    Some(name.replace(breaks, "_")).filter(|name| !name.trim().is_empty()).unwrap_or_else(|| "_".to_owned())
}

fn write_faces(writing: &mut Writing, offsets: &[u32], points: &[u32], out: &mut dyn Write) -> io::Result<()> {
    let uvs = write_list(writing, UVS, "vt", out)?;
    let normals = write_list(writing, USER_NORMAL, "vn", out)?;
    let groups = writing.take_all(|name, it| {
        cluster_name(name).is_some() && (it.ty, it.context, it.offsets()) == (Type::Boolean, Context::Polygon, None)
    });
    let (ids, names) = writing.take_materials().unwrap_or_default();
    let materials: Vec<String> = [NO_MATERIAL].iter().chain(&names).map(|name| plain(name, true)).collect();
    // Naming the materials in order first keeps their numbers.
    materials.iter().skip(1).try_for_each(|name| writeln!(out, "usemtl {name}"))?;
    let mut material = materials.len().saturating_sub(1);
    let mut parts = Written::take(writing);
    let stored_normals = writing.object.attribute(USER_NORMAL);
    for (face, ends) in offsets.windows(2).enumerate() {
        parts.write_changes(face, |name| plain(name, true), out)?;
        // A face that came without normals has zeros, which other programs would shade black.
        let has_normals = |it: &Attribute| (ends[0]..ends[1]).any(|corner| vector(it, corner as usize) != [0; 3]);
        let normals = normals.as_ref().filter(|_| stored_normals.is_some_and(has_normals));
        let was_in = |group: &Attribute| face.checked_sub(1).map_or(0, |last| group.columns[0][last]);
        if groups.iter().any(|(_, group)| group.columns[0][face] != was_in(group)) {
            let open = groups.iter().filter(|(_, group)| group.columns[0][face] != 0);
            let names: Vec<String> =
                open.filter_map(|(name, _)| cluster_name(name)).map(|it| plain(it, false)).collect();
            writeln!(out, "g {}", if names.is_empty() { "default".to_owned() } else { names.join(" ") })?;
        }
        if let Some(&id) = ids.get(face).filter(|&&id| id as usize != material) {
            material = id as usize;
            writeln!(out, "usemtl {}", materials[material])?;
        }
        write!(out, "f")?;
        for corner in ends[0] as usize..ends[1] as usize {
            let point = points[corner] + 1;
            match (&uvs, normals) {
                (None, None) => write!(out, " {point}"),
                (Some(uvs), None) => write!(out, " {point}/{}", uvs[corner]),
                (None, Some(normals)) => write!(out, " {point}//{}", normals[corner]),
                (Some(uvs), Some(normals)) => write!(out, " {point}/{}/{}", uvs[corner], normals[corner]),
            }?;
        }
        writeln!(out)?;
    }
    Ok(())
}
