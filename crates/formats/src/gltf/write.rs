//! Writes glTF: points or triangles, and strands as lines.

use std::io::{self, Write};

use glam::{DMat4, Vec3};
use icetree_data::known::{COLOR, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Attribute, Column, Context, Object, Type};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::document::Document;
use super::materials;
use super::primitives::{LINES, POINTS, TRIANGLES};
use crate::flatten::{Names, type_word};
use crate::writing::Writing;

/// Attributes cannot be 32-bit integers. Floats hold them exactly up to here.
const MAX_EXACT: u32 = 1 << 24;
/// Triangles keep their order if that takes at most this many primitives. Otherwise they are sorted by material.
const MAX_RUNS: usize = 256;

/// For each vertex, the point and the sample that it takes its values from.
struct Vertices {
    points: Vec<u32>,
    samples: Vec<u32>,
}

pub(crate) fn write(writing: &mut Writing, is_binary: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_curves();
    let mut document = Document::new();
    let mut node = json!({ "name": "Object" });
    if writing.object.count(Context::Point) > 0 {
        let mut primitives = add_body(&mut document, writing)?;
        primitives.extend(add_strands(&mut document, writing)?);
        node["mesh"] = document.push("meshes", json!({ "primitives": primitives })).into();
    }
    let matrix = writing.take_placement();
    if matrix != DMat4::IDENTITY {
        node["matrix"] = json!(matrix.to_cols_array());
    }
    document.push("nodes", node);
    document.finish(is_binary, out)
}

fn fits(attribute: &Attribute) -> bool {
    let is_exact = || attribute.columns[0].integers().iter().all(|value| value.unsigned_abs() <= MAX_EXACT);
    let is_finite = || attribute.columns.iter().flat_map(|column| column.floats()).all(|value| value.is_finite());
    let has_shape = attribute.offsets.is_none() && attribute.ty.width() <= 4 && attribute.ty != Type::String;
    has_shape && if attribute.ty.is_float() { is_finite() } else { is_exact() }
}

fn gather(attribute: &Attribute, elements: impl Iterator<Item = u32>) -> Vec<f32> {
    let value = |word: u32| if attribute.ty.is_float() { f32::from_bits(word) } else { word as i32 as f32 };
    elements.flat_map(|at| attribute.columns.iter().map(move |column| value(column[at as usize]))).collect()
}

impl Vertices {
    /// Points keep their numbers, and get a copy at the end for each further set of values that their samples have.
    fn split(count: usize, corners: &[u32], per_sample: &[&Attribute]) -> (Self, Vec<u32>) {
        let mut vertices = Self { points: (0..count as u32).collect(), samples: vec![0; count] };
        if per_sample.is_empty() {
            return (vertices, corners.to_vec());
        }
        let mut known = FxHashMap::default();
        let mut is_used = vec![false; count];
        let vertex = |(sample, &point): (usize, &u32)| {
            let values: Vec<u32> = per_sample.iter().flat_map(|it| &it.columns).map(|column| column[sample]).collect();
            *known.entry((point, values)).or_insert_with(|| {
                if !std::mem::replace(&mut is_used[point as usize], true) {
                    vertices.samples[point as usize] = sample as u32;
                    return point;
                }
                vertices.points.push(point);
                vertices.samples.push(sample as u32);
                vertices.points.len() as u32 - 1
            })
        };
        let of_corner = corners.iter().enumerate().map(vertex).collect();
        (vertices, of_corner)
    }

    fn gather(&self, attribute: &Attribute) -> Vec<f32> {
        gather(
            attribute,
            (if attribute.context == Context::Sample { &self.samples } else { &self.points }).iter().copied(),
        )
    }
}

fn add_body(document: &mut Document, writing: &mut Writing) -> io::Result<Vec<Value>> {
    let object = writing.object;
    let count = object.count(Context::Point);
    let polygons = object.polygons().filter(|(_, corners)| !corners.is_empty());
    let holds = |it: &Attribute| {
        (it.context == Context::Point || it.context == Context::Sample && polygons.is_some()) && fits(it)
    };
    let mut taken = writing.take_all(|_, attribute| holds(attribute));
    let normals = taken.iter_mut().find(|(name, it)| name.eq_ignore_ascii_case(USER_NORMAL) && it.ty == Type::Vector3);
    let completed = normals.as_ref().and_then(|(_, normals)| completed_normals(object, normals));
    if let Some((normals, completed)) = normals.zip(completed.as_ref()) {
        normals.1 = completed;
    }
    let per_sample: Vec<&Attribute> = taken.iter().map(|it| it.1).filter(|it| it.context == Context::Sample).collect();
    let (vertices, of_corner) = Vertices::split(count, polygons.map_or(&[], |it| it.1), &per_sample);
    if vertices.points.len() > count {
        writing
            .cannot_hold("more than one UV or normal at a point, so points on seams get copies after the last point");
    }
    let mut attributes = Map::new();
    attributes.insert("POSITION".to_owned(), document.add_positions(&vertices.gather(object.positions()))?.into());
    let mut names = Names::default();
    // A set may follow only the one before it.
    taken.sort_by_key(|(name, _)| set_of(name, UVS).or(set_of(name, COLOR)).unwrap_or(0));
    for (name, attribute) in taken {
        let values = vertices.gather(attribute);
        let (semantic, accessor) = add_usual(document, writing, (name, attribute.ty), &values, &attributes)
            .unwrap_or_else(|| add_custom(document, (name, attribute.ty), &values, &mut names));
        attributes.insert(semantic, accessor.into());
    }
    match polygons {
        Some(polygons) => Ok(add_triangles(document, writing, polygons, &of_corner, &attributes)),
        None => Ok(vec![json!({ "attributes": attributes, "mode": POINTS })]),
    }
}

/// Where polygons came without normals and so have zeros, gives them their own.
fn completed_normals(object: &Object, normals: &Attribute) -> Option<Attribute> {
    let (offsets, points) = object.polygons().filter(|_| normals.context == Context::Sample)?;
    let vector = |it: &Attribute, at: u32| Vec3::from([0, 1, 2].map(|axis| it.columns[axis].floats()[at as usize]));
    (0..points.len() as u32).find(|&sample| vector(normals, sample) == Vec3::ZERO)?;
    let mut columns: Vec<Vec<f32>> = normals.columns.iter().map(|column| column.floats().to_vec()).collect();
    for ends in offsets.windows(2) {
        let place = |corner: u32| vector(object.positions(), points[corner as usize]);
        let side = |corner: u32| place(corner) - place(ends[0]);
        let facing: Vec3 = (ends[0] + 2..ends[1]).map(|corner| side(corner - 1).cross(side(corner))).sum();
        for sample in (ends[0]..ends[1]).filter(|&sample| vector(normals, sample) == Vec3::ZERO) {
            (0..3).for_each(|axis| columns[axis][sample as usize] = facing.normalize_or(Vec3::Y)[axis]);
        }
    }
    Some(Attribute { columns: columns.into_iter().map(Column::from).collect(), ..normals.clone() })
}

/// `UVs` is set 0 of that stem, and `UVs1` is set 1.
fn set_of(name: &str, stem: &str) -> Option<u32> {
    let (_, set) = name.split_at_checked(stem.len()).filter(|(start, _)| start.eq_ignore_ascii_case(stem))?;
    if set.is_empty() { Some(0) } else { set.parse().ok().filter(|_| !set.starts_with(['0', '+'])) }
}

/// Adds an attribute that glTF has a semantic for, and gives that with the accessor.
fn add_usual(
    document: &mut Document,
    writing: &mut Writing,
    (name, ty): (&str, Type),
    values: &[f32],
    present: &Map<String, Value>,
) -> Option<(String, usize)> {
    let semantic = |stem: &str, kind: &str| {
        let set = set_of(name, stem).filter(|&set| set == 0 || present.contains_key(&format!("{kind}_{}", set - 1)))?;
        Some(format!("{kind}_{set}"))
    };
    let vectors = values.as_chunks::<3>().0;
    let is_unit = |&vector: &[f32; 3]| (Vec3::from(vector).length() - 1.0).abs() < 0.02;
    let normals = if writing.object.count(Context::Sample) > 0 { USER_NORMAL } else { NORMAL };
    match ty {
        Type::Color => Some((semantic(COLOR, "COLOR")?, add_colors(document, writing, name, values))),
        Type::Vector3 if name.eq_ignore_ascii_case(normals) && vectors.iter().all(is_unit) => {
            // Files often store normals in few digits.
            let exact =
                |&it: &[f32; 3]| if Vec3::from(it).is_normalized() { it } else { Vec3::from(it).normalize().into() };
            Some(("NORMAL".to_owned(), document.add_floats(&vectors.iter().flat_map(exact).collect::<Vec<_>>(), 3)))
        }
        Type::Vector3 if vectors.iter().all(|uv| uv[2] == 0.0) => {
            let semantic = semantic(UVS, "TEXCOORD")?;
            Some((
                semantic,
                document.add_floats(&vectors.iter().flat_map(|uv| [uv[0], 1.0 - uv[1]]).collect::<Vec<_>>(), 2),
            ))
        }
        _ => None,
    }
}

fn add_colors(document: &mut Document, writing: &mut Writing, name: &str, values: &[f32]) -> usize {
    if values.iter().any(|value| !(0.0..=1.0).contains(value)) {
        writing.cannot_hold(&format!("values of `{name}` outside 0 to 1, so they are clamped"));
    }
    document.add_floats(&values.iter().map(|value| value.clamp(0.0, 1.0)).collect::<Vec<_>>(), 4)
}

fn add_custom(document: &mut Document, (name, ty): (&str, Type), values: &[f32], names: &mut Names) -> (String, usize) {
    let index = document.add_floats(values, ty.width());
    document.root["accessors"][index]["extras"] = json!({ "icetree": { "name": name, "type": type_word(ty) } });
    let word = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_ascii_uppercase();
    (names.claim(format!("_{word}")), index)
}

/// A primitive for each run of triangles with one material. They all share the points.
fn add_triangles(
    document: &mut Document,
    writing: &mut Writing,
    (offsets, corners): (&[u32], &[u32]),
    vertex_of_corner: &[u32],
    attributes: &Map<String, Value>,
) -> Vec<Value> {
    if corners.len() > 3 * (offsets.len() - 1) {
        writing.cannot_hold("polygons of more than 3 points, so they are cut into triangles");
    }
    let positions = [0, 1, 2].map(|axis| writing.object.positions().columns[axis].floats());
    let mut triangles = icetree_mesh::triangulate(offsets, corners, positions);
    let (ids, names) = writing.take_materials().unwrap_or_default();
    let material_of = |(ends, &id): (&[u32], &u32)| {
        std::iter::repeat_n((id as usize).checked_sub(1).unwrap_or(names.len()), (ends[1] - ends[0]) as usize)
    };
    let material_of_corner: Vec<usize> = offsets.windows(2).zip(ids).flat_map(material_of).collect();
    let material = |triangle: &[u32; 3]| material_of_corner.get(triangle[0] as usize).copied().unwrap_or(0);
    if triangles.chunk_by(|a, b| material(a) == material(b)).nth(MAX_RUNS).is_some() {
        triangles.sort_by_key(material);
    }
    materials::write(writing, &names, ids.is_empty() || ids.contains(&0), document);
    let primitive = |run: &[[u32; 3]]| {
        let indices: Vec<u32> = run.as_flattened().iter().map(|&corner| vertex_of_corner[corner as usize]).collect();
        let indices = document.add_indices(&indices);
        json!({ "attributes": attributes, "indices": indices, "mode": TRIANGLES, "material": material(&run[0]) })
    };
    triangles.chunk_by(|a, b| material(a) == material(b)).map(primitive).collect()
}

fn add_strands(document: &mut Document, writing: &mut Writing) -> io::Result<Option<Value>> {
    let Some((strands, offsets)) = writing.take_strands() else { return Ok(None) };
    let indices: Vec<u32> =
        offsets.windows(2).flat_map(|ends| ends[0] + 1..ends[1]).flat_map(|end| [end - 1, end]).collect();
    if indices.is_empty() {
        return Ok(None);
    }
    let mut attributes =
        json!({ "POSITION": document.add_positions(&gather(strands, 0..strands.value_count() as u32))? });
    let is_color = |it: &&Attribute| (it.ty, it.context) == (Type::Color, Context::Point) && fits(it);
    if let Some(color) = writing.object.attribute(COLOR).filter(is_color) {
        let owners = (0..).zip(offsets.windows(2)).flat_map(|(point, ends)| (ends[0]..ends[1]).map(move |_| point));
        attributes["COLOR_0"] = add_colors(document, writing, COLOR, &gather(color, owners)).into();
    }
    Ok(Some(json!({ "attributes": attributes, "indices": document.add_indices(&indices), "mode": LINES })))
}
