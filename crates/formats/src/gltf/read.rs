//! Reads the meshes of a glTF scene into one object, in world space.

use std::path::Path;

use glam::{DMat3, DMat4, DQuat, DVec3, Mat4, Quat, Vec3};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Index, Node, Root};
use icetree_data::known::{COLOR, MATERIAL_ID, MATERIALS, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Curve, Object, Result, Type, text};

use super::accessor::{Data, get};
use crate::fault::Outcome;
use crate::flatten::parse_type_word;
use crate::group;
use crate::reading::{Reading, is_position};
use crate::values::Values;

/// Extensions that change how a file looks, or that the accessors here cover, by the start of their names.
const HARMLESS: [&str; 5] = ["KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_", "KHR_mesh_quantization"];
/// What one primitive costs beside its values, in numbers.
const PRIMITIVE_COST: u64 = 256;

pub(crate) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Object> {
    read_scene(bytes, reading).map_err(|cause| reading.failure(&*cause))
}

fn read_scene(bytes: &[u8], reading: &mut Reading) -> Outcome<Object> {
    let glb = match bytes {
        [b'g', b'l', b'T', b'F', _, _, _, _, 0..12, 0, 0, 0, ..] => {
            return Err("the header gives too short a length".into());
        }
        [b'g', b'l', b'T', b'F', ..] => {
            Some(gltf::Glb::from_slice(bytes).map_err(|cause| format!("the file is damaged or cut short: {cause}"))?)
        }
        _ => None,
    };
    let json = text::decode(glb.as_ref().map_or(bytes, |glb| &glb.json));
    let root = Root::from_str(json.trim_end_matches('\0')).map_err(|cause| format!("this is not glTF 2.0: {cause}"))?;
    if let Some(needed) = root.extensions_required.iter().find(|name| !HARMLESS.iter().any(|it| name.starts_with(it))) {
        return Err(format!("it needs the extension {needed}, which icetree does not read; export it without").into());
    }
    let blob = glb.as_ref().and_then(|glb| glb.bin.as_deref()).unwrap_or_default();
    let mut data = Data::new(&root, blob, reading.path.parent().unwrap_or(Path::new("")), reading.size)?;
    if !root.animations.is_empty() || !root.skins.is_empty() {
        reading.warn("animation and skinning are left out");
    }
    let mut parts = Vec::new();
    for (mesh, matrix) in placed_meshes(&root)? {
        for primitive in &root.meshes.get(mesh).ok_or_else(|| format!("there is no mesh {mesh}"))?.primitives {
            data.spend(PRIMITIVE_COST)?;
            parts.push(read_primitive(primitive, matrix, &mut data, reading)?);
        }
    }
    if parts.iter().any(|part| part.polygons.is_some()) && parts.iter().any(|part| !part.curves.is_empty()) {
        reading.warn("lines are left out, because the file also has triangles");
        parts.retain(|part| part.curves.is_empty());
    }
    Ok(group::merge(&Vec::from_iter(&parts), &mut { group::MAX_WORDS }, &mut reading.warnings)?)
}

/// Each mesh that the default scene shows, with its place in the world; without scenes, each mesh once.
fn placed_meshes(root: &Root) -> Outcome<Vec<(usize, DMat4)>> {
    if root.scenes.is_empty() {
        return Ok((0..root.meshes.len()).map(|mesh| (mesh, DMat4::IDENTITY)).collect());
    }
    let scene = get(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?;
    let mut waiting: Vec<_> = scene.nodes.iter().rev().map(|&node| (node, DMat4::IDENTITY)).collect();
    let mut placed = Vec::new();
    let mut seen = vec![false; root.nodes.len()];
    while let Some((index, parent)) = waiting.pop() {
        let node = get(&root.nodes, index, "node")?;
        if std::mem::replace(&mut seen[index.value()], true) {
            return Err(format!("node {index} has two parents, or contains itself").into());
        }
        let matrix = parent * local_matrix(node);
        placed.extend(node.mesh.map(|mesh| (mesh.value(), matrix)));
        waiting.extend(node.children.iter().flatten().rev().map(|&child| (child, matrix)));
    }
    Ok(placed)
}

fn local_matrix(node: &Node) -> DMat4 {
    let vector = |given: Option<[f32; 3]>, default| given.map_or(default, |it| Vec3::from(it).as_dvec3());
    let rotation = node.rotation.map_or(DQuat::IDENTITY, |it| Quat::from_array(it.0).as_dquat());
    let parts = || {
        DMat4::from_scale_rotation_translation(
            vector(node.scale, DVec3::ONE),
            rotation,
            vector(node.translation, DVec3::ZERO),
        )
    };
    node.matrix.map_or_else(parts, |cells| Mat4::from_cols_array(&cells).as_dmat4())
}

fn map_vectors(columns: &mut [Vec<f64>], map: impl Fn(DVec3) -> DVec3) -> Outcome<()> {
    let [x, y, z] = columns else { return Err("a position or normal is not a VEC3".into()) };
    for ((x, y), z) in x.iter_mut().zip(y).zip(z) {
        [*x, *y, *z] = map(DVec3::new(*x, *y, *z)).to_array();
    }
    Ok(())
}

fn read_primitive(primitive: &Primitive, matrix: DMat4, data: &mut Data, reading: &mut Reading) -> Outcome<Object> {
    let Some(&positions) = primitive.attributes.get(&Checked::Valid(Semantic::Positions)) else {
        return Ok(Object::new());
    };
    let mut axes = data.columns(positions)?;
    map_vectors(&mut axes, |point| matrix.transform_point3(point))?;
    let count = axes[0].len();
    let mut object = reading.cloud([0, 1, 2].map(|axis| Values::Doubles(std::mem::take(&mut axes[axis]))));
    let indices: Vec<u32> = match primitive.indices {
        Some(indices) => data.columns(indices)?[0].iter().map(|&index| index as u32).collect(),
        None => (0..count as u32).collect(),
    };
    connect(&mut object, primitive, &indices, matrix.determinant() < 0.0)?;
    for (semantic, &accessor) in &primitive.attributes {
        let Checked::Valid(semantic) = semantic else { continue };
        let mut columns = data.columns(accessor)?;
        if columns[0].len() != count {
            return Err(format!("{} has {} values for {count} points", semantic.to_string(), columns[0].len()).into());
        }
        let is_mesh = object.polygons.is_some();
        let numbered = |name: &str, set: u32| if set == 0 { name.to_owned() } else { format!("{name}{set}") };
        let (name, ty, is_per_sample) = match semantic {
            Semantic::Normals => {
                let for_normals = DMat3::from_mat4(matrix).inverse().transpose();
                if for_normals != DMat3::IDENTITY {
                    map_vectors(&mut columns, |normal| (for_normals * normal).normalize_or_zero())?;
                }
                ((if is_mesh { USER_NORMAL } else { NORMAL }).to_owned(), Type::Vector3, is_mesh)
            }
            Semantic::TexCoords(set) => {
                // glTF's v runs down the picture.
                for v in columns.iter_mut().skip(1).flatten() {
                    *v = 1.0 - *v;
                }
                (numbered(UVS, *set), Type::Vector3, is_mesh)
            }
            Semantic::Colors(set) => (numbered(COLOR, *set), Type::Color, false),
            Semantic::Extras(name) => {
                let (name, ty) = described(&data.root.accessors[accessor.value()], name, columns.len());
                (name, ty, false)
            }
            _ => continue,
        };
        columns.resize(ty.width(), vec![if ty == Type::Color { 1.0 } else { 0.0 }; count]);
        if is_position(&name, ty) {
            map_vectors(&mut columns, |point| matrix.transform_point3(point) - DVec3::from(object.origin))?;
        }
        let corners = if is_per_sample { object.polygons().map(|(_, points)| points) } else { None };
        data.spend(corners.map_or(0, |corners| 3 * corners.len() as u64))?;
        let attribute = attribute(ty, &columns, corners);
        reading.attach(&mut object, &name, attribute)?;
    }
    if let Some(index) = primitive.material
        && object.polygons.is_some()
    {
        let name =
            get(&data.root.materials, index, "material")?.name.clone().unwrap_or_else(|| format!("Material{index}"));
        let ids = vec![1; object.count(Context::Polygon)];
        object.set_attribute(MATERIAL_ID, Attribute::from_i32(Type::Integer, Context::Polygon, &ids)?)?;
        object.set_attribute(MATERIALS, Attribute::from_strings(Context::Object, &[name]).with_offsets(vec![0, 1])?)?;
    }
    Ok(object)
}

/// A custom attribute's name and type: as our writer notes them in the accessor, or else as they appear.
fn described(accessor: &gltf::json::Accessor, name: &str, width: usize) -> (String, Type) {
    use Type::*;
    let extras: Option<serde_json::Value> =
        accessor.extras.as_ref().and_then(|raw| serde_json::from_str(raw.get()).ok());
    let noted = |key: &str| extras.as_ref()?.get("icetree")?.get(key)?.as_str();
    let apparent = [Scalar, Vector2, Vector3, Vector4, Matrix3, Matrix4].into_iter().find(|ty| ty.width() == width);
    let ty = noted("type").and_then(parse_type_word).filter(|&ty| ty.width() == width && ty != String);
    (noted("name").unwrap_or(name).to_owned(), ty.or(apparent).unwrap_or(Scalar))
}

fn attribute(ty: Type, columns: &[Vec<f64>], corners: Option<&[u32]>) -> Attribute {
    let word = |value: f64| match ty {
        Type::Boolean => (value != 0.0).into(),
        _ if ty.is_float() => (value as f32).to_bits(),
        _ => value as i32 as u32,
    };
    let column = |values: &Vec<f64>| match corners {
        Some(corners) => corners.iter().map(|&point| word(values[point as usize])).collect::<Vec<u32>>().into(),
        None => values.iter().map(|&value| word(value)).collect::<Vec<u32>>().into(),
    };
    Attribute::from_columns(
        ty,
        if corners.is_some() { Context::Sample } else { Context::Point },
        columns.iter().map(column).collect(),
    )
}

fn connect(object: &mut Object, primitive: &Primitive, indices: &[u32], is_mirrored: bool) -> Outcome<()> {
    let Checked::Valid(mode) = primitive.mode else { return Err("a primitive has an unknown mode".into()) };
    let triples = indices.windows(3);
    let triangles: Vec<[u32; 3]> = match mode {
        Mode::Points => return Ok(()),
        Mode::Lines => return set_lines(object, join_segments(indices)),
        Mode::LineStrip => return set_lines(object, vec![indices.to_vec()]),
        Mode::LineLoop => return set_lines(object, vec![indices.iter().chain(indices.first()).copied().collect()]),
        Mode::Triangles if !indices.len().is_multiple_of(3) => {
            return Err(format!("{} corners do not make whole triangles", indices.len()).into());
        }
        Mode::Triangles => indices.as_chunks().0.to_vec(),
        Mode::TriangleStrip => triples.enumerate().map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]]).collect(),
        Mode::TriangleFan => triples.map(|it| [it[1], it[2], indices[0]]).collect(),
    };
    let points = triangles.iter().flat_map(|&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] }).collect();
    Ok(object.set_polygons((0..=triangles.len() as u32).map(|triangle| 3 * triangle).collect(), points)?)
}

fn join_segments(indices: &[u32]) -> Vec<Vec<u32>> {
    let runs = indices.as_chunks::<2>().0.chunk_by(|a, b| a[1] == b[0]);
    runs.map(|run| [run[0][0]].into_iter().chain(run.iter().map(|segment| segment[1])).collect()).collect()
}

fn set_lines(object: &mut Object, lines: Vec<Vec<u32>>) -> Outcome<()> {
    let curve = |points: Vec<u32>| {
        let weights = vec![1.0; points.len()];
        let knots = (0..points.len()).map(|knot| knot as f64).collect();
        Curve::new(1, points, weights, knots)
    };
    Ok(object.set_curves(lines.into_iter().map(curve).collect::<Result<_>>()?)?)
}
