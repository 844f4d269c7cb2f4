//! A mesh's primitives as parts. Those that follow each other over the same points become one, so no point is doubled.

use glam::{DMat3, DMat4, DVec3};
use icetree_data::known::{COLOR, MATERIAL_ID, MATERIALS, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Curve, Type};
use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::buffers::Buffers;
use super::json::{items, optional, whole};
use super::materials::Library;
use crate::fault::{Budget, Outcome};
use crate::flatten::parse_type_word;
use crate::scenery::{Data, Part, Primvar, Scope, Shape, map_vectors};
use crate::values::Values;

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const POINTS: usize = 0;
pub(super) const LINES: usize = 1;
const LINE_LOOP: usize = 2;
const LINE_STRIP: usize = 3;
pub(super) const TRIANGLES: usize = 4;
const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

/// A primitive's columns by their semantics, such as `POSITION`.
type Vertices<'a> = IndexMap<&'a str, Vec<Values>>;

/// How a node shapes its mesh.
pub(super) struct Pose {
    /// One for each morph target.
    pub weights: Vec<f64>,
    pub joints: Option<Vec<DMat4>>,
}

pub(super) struct Reader<'a> {
    pub buffers: &'a Buffers<'a>,
    pub library: &'a Library,
    /// Whether any mesh has colours, so that the rest need white.
    pub has_colors: bool,
}

fn mode(primitive: &Value) -> Outcome<usize> {
    Ok(optional(primitive, "mode")?.unwrap_or(TRIANGLES))
}

fn share_points(one: &Value, other: &Value) -> bool {
    let is_plain_mesh = |it: &Value| mode(it).is_ok_and(|mode| mode >= TRIANGLES) && it["extensions"][DRACO].is_null();
    is_plain_mesh(one) && is_plain_mesh(other) && ["attributes", "targets"].iter().all(|&key| one[key] == other[key])
}

impl Reader<'_> {
    pub fn parts(&self, mesh: &Value, pose: &Pose, budget: &mut Budget) -> Outcome<Vec<Part>> {
        let runs = items(mesh, "primitives")?.chunk_by(share_points);
        runs.filter(|run| !run[0]["attributes"]["POSITION"].is_null()).map(|run| self.part(run, pose, budget)).collect()
    }

    fn part(&self, primitives: &[Value], pose: &Pose, budget: &mut Budget) -> Outcome<Part> {
        let first = &primitives[0];
        let (mut vertices, mut unpacked) = self.vertices(first, budget)?;
        self.morph(first, &pose.weights, &mut vertices, budget)?;
        if let Some(joints) = &pose.joints {
            skin(joints, &mut vertices)?;
        }
        let points = vertices.shift_remove("POSITION").unwrap_or_default();
        let count = points[0].len();
        let mut indices = |primitive: &Value| -> Outcome<Vec<u32>> {
            budget.spend(if primitive["indices"].is_null() { count as u64 } else { 1 })?;
            Ok(match (unpacked.take(), optional(primitive, "indices")?) {
                (Some(indices), _) => indices,
                (None, Some(accessor)) => {
                    self.buffers.columns(accessor, budget)?[0].iter().map(|it| it as u32).collect()
                }
                (None, None) => (0..count as u32).collect(),
            })
        };
        let mut part = Part { points, shape: Shape::Cloud, primvars: Vec::new() };
        let mut materials = Vec::new();
        match mode(first)? {
            POINTS => {}
            mode @ ..TRIANGLES => part.shape = lines(mode, indices(first)?, count)?,
            _ => {
                let mut corners = Vec::new();
                for primitive in primitives {
                    let is_list = !primitive["extensions"][DRACO].is_null();
                    corners.extend(triangles(if is_list { TRIANGLES } else { mode(primitive)? }, indices(primitive)?)?);
                    materials.push((corners.len() / 3, optional(primitive, "material")?));
                }
                part.shape = Shape::Mesh { counts: vec![3; corners.len() / 3], corners, is_clockwise: false };
            }
        }
        for (semantic, columns) in vertices {
            let accessor = self.buffers.accessor(whole(&first["attributes"][semantic], semantic)?)?;
            part.primvars.extend(primvar(semantic, columns, accessor, !materials.is_empty()));
        }
        if self.has_colors {
            part.offer(Primvar::numbers(COLOR, Type::Color, Scope::Constant, vec![Values::Floats(vec![1.0]); 4]));
        }
        self.add_materials(&mut part, &materials)?;
        Ok(part)
    }

    /// The columns, and the indices if they were compressed along with them.
    fn vertices<'p>(&self, primitive: &'p Value, budget: &mut Budget) -> Outcome<(Vertices<'p>, Option<Vec<u32>>)> {
        let attributes = primitive["attributes"].as_object().ok_or("a primitive has no `attributes`")?;
        let (mut vertices, indices) = self.unpack(primitive, budget)?;
        for (semantic, accessor) in attributes {
            if !vertices.contains_key(semantic.as_str()) && semantic != "TANGENT" {
                vertices.insert(semantic, self.buffers.columns(whole(accessor, semantic)?, budget)?);
            }
        }
        // The order of the keys in a file means nothing.
        let rank = |semantic: &str| ["POS", "NOR", "COL", "TEX"].iter().position(|start| semantic.starts_with(start));
        vertices.sort_by_cached_key(|&semantic, _| (rank(semantic).unwrap_or(4), semantic));
        let count = vertices["POSITION"][0].len();
        for (semantic, columns) in &vertices {
            if columns[0].len() != count {
                return Err(format!("{semantic} has {} values for {count} points", columns[0].len()).into());
            }
            if matches!(*semantic, "POSITION" | "NORMAL") && columns.len() != 3 {
                return Err("a position or normal is not a VEC3".into());
            }
        }
        Ok((vertices, indices))
    }

    #[cfg(feature = "draco")]
    fn unpack<'p>(&self, primitive: &'p Value, budget: &mut Budget) -> Outcome<(Vertices<'p>, Option<Vec<u32>>)> {
        let packed = &primitive["extensions"][DRACO];
        let Some(view) = optional(packed, "bufferView")? else { return Ok(Default::default()) };
        let decoded = super::draco::Decoded::new(self.buffers.view(view)?.0, budget)?;
        let mut vertices = Vertices::new();
        for (semantic, id) in packed["attributes"].as_object().into_iter().flatten() {
            let Some(accessor) = optional(&primitive["attributes"], semantic)? else { continue };
            let columns = decoded.columns(whole(id, semantic)?, budget)?;
            vertices.insert(semantic, super::accessor::normalized(self.buffers.accessor(accessor)?, columns)?);
        }
        Ok((vertices, decoded.indices))
    }

    #[cfg(not(feature = "draco"))]
    fn unpack<'p>(&self, _: &'p Value, _: &mut Budget) -> Outcome<(Vertices<'p>, Option<Vec<u32>>)> {
        Ok(Default::default())
    }

    fn morph(&self, primitive: &Value, weights: &[f64], vertices: &mut Vertices, budget: &mut Budget) -> Outcome<()> {
        for (target, &weight) in items(primitive, "targets")?.iter().zip(weights).filter(|(_, it)| **it != 0.0) {
            for semantic in ["POSITION", "NORMAL"] {
                let Some((accessor, columns)) = optional(target, semantic)?.zip(vertices.get_mut(semantic)) else {
                    continue;
                };
                let shifts = self.buffers.columns(accessor, budget)?;
                if shifts.len() != 3 || shifts[0].len() != columns[0].len() {
                    return Err("a morph target does not fit its mesh".into());
                }
                let shift = |at: usize| DVec3::new(shifts[0].get(at), shifts[1].get(at), shifts[2].get(at));
                *columns = narrowed(map_vectors(columns, |at, vector| vector + weight * shift(at)));
            }
        }
        Ok(())
    }

    /// `materials` has the number of triangles so far, and the material, of each primitive.
    fn add_materials(&self, part: &mut Part, materials: &[(usize, Option<usize>)]) -> Outcome<()> {
        let mut names: IndexSet<&str> = self.library.listed_first().collect();
        let mut ids = Vec::new();
        for &(end, material) in materials {
            let name = material.map(|index| self.library.name(index)).transpose()?.flatten();
            ids.resize(end, name.map_or(0, |name| names.insert_full(name).0 as i32 + 1));
        }
        if !names.is_empty() && !materials.is_empty() {
            part.primvars.push(Primvar::numbers(
                MATERIAL_ID,
                Type::Integer,
                Scope::Uniform,
                vec![Values::Integers(ids)],
            ));
            let names = Data::Texts(names.into_iter().map(str::to_owned).collect());
            part.primvars.push(Primvar::new(MATERIALS, Type::String, Scope::List, names));
        }
        Ok(())
    }
}

fn narrowed(columns: Vec<Values>) -> Vec<Values> {
    columns.iter().map(|column| Values::Floats(column.iter().map(|value| value as f32).collect())).collect()
}

/// Moves each point by its joints. One that has no weights stays where it is.
fn skin(joints: &[DMat4], vertices: &mut Vertices) -> Outcome<()> {
    let mut blends = vec![(DMat4::ZERO, 0.0); vertices["POSITION"][0].len()];
    let set = |set: usize| vertices.get(&*format!("JOINTS_{set}")).zip(vertices.get(&*format!("WEIGHTS_{set}")));
    for (chosen, weights) in (0..).map_while(set).flat_map(|(joints, weights)| joints.iter().zip(weights)) {
        for ((matrix, total), (joint, weight)) in blends.iter_mut().zip(chosen.iter().zip(weights.iter())) {
            if weight != 0.0 {
                *matrix +=
                    *joints.get(joint as usize).ok_or_else(|| format!("the skin has no joint {joint}"))? * weight;
                *total += weight;
            }
        }
    }
    let matrix = |at: usize| if blends[at].1 == 0.0 { DMat4::IDENTITY } else { blends[at].0 / blends[at].1 };
    vertices["POSITION"] = narrowed(map_vectors(&vertices["POSITION"], |at, point| matrix(at).transform_point3(point)));
    if let Some(normals) = vertices.get_mut("NORMAL") {
        let turn =
            |at, normal: DVec3| (DMat3::from_mat4(matrix(at)).inverse().transpose() * normal).normalize_or_zero();
        *normals = narrowed(map_vectors(normals, turn));
    }
    Ok(())
}

fn primvar(semantic: &str, mut columns: Vec<Values>, accessor: &Value, is_mesh: bool) -> Option<Primvar> {
    let numbered = |name: &str, set: &str| if set == "0" { name.to_owned() } else { format!("{name}{set}") };
    let (name, ty) = match semantic.split_once('_') {
        None if semantic == "NORMAL" => ((if is_mesh { USER_NORMAL } else { NORMAL }).to_owned(), Type::Vector3),
        Some(("TEXCOORD", set)) => {
            // glTF's v runs down the picture.
            let flipped = columns.get(1)?.iter().map(|v| (1.0 - v) as f32).collect();
            columns[1] = Values::Floats(flipped);
            (numbered(UVS, set), Type::Vector3)
        }
        Some(("COLOR", set)) => (numbered(COLOR, set), Type::Color),
        Some(("JOINTS" | "WEIGHTS", _)) => return None,
        _ if semantic == "TANGENT" => return None,
        _ => described(accessor, semantic.strip_prefix('_').unwrap_or(semantic), columns.len()),
    };
    Some(Primvar::numbers(name, ty, Scope::Point, columns))
}

/// A custom attribute's name and type: as our writer notes them in the accessor, or else as they appear.
fn described(accessor: &Value, name: &str, width: usize) -> (String, Type) {
    use Type::*;
    let noted = |key: &str| accessor["extras"]["icetree"][key].as_str();
    let apparent = [Scalar, Vector2, Vector3, Vector4, Matrix3, Matrix4].into_iter().find(|ty| ty.width() == width);
    let ty = noted("type").and_then(parse_type_word).filter(|&ty| ty.width() == width && ty != String);
    (noted("name").unwrap_or(name).to_owned(), ty.or(apparent).unwrap_or(Scalar))
}

fn triangles(mode: usize, indices: Vec<u32>) -> Outcome<Vec<u32>> {
    let triples = indices.windows(3);
    Ok(match mode {
        TRIANGLES if indices.len().is_multiple_of(3) => indices,
        TRIANGLES => return Err(format!("{} corners do not make whole triangles", indices.len()).into()),
        TRIANGLE_STRIP => triples.enumerate().flat_map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]]).collect(),
        TRIANGLE_FAN => triples.flat_map(|it| [it[1], it[2], indices[0]]).collect(),
        _ => return Err("a primitive has an unknown mode".into()),
    })
}

fn lines(mode: usize, indices: Vec<u32>, point_count: usize) -> Outcome<Shape> {
    let lines: Vec<Vec<u32>> = match mode {
        LINE_STRIP => vec![indices],
        LINE_LOOP => vec![indices.iter().chain(indices.first()).copied().collect()],
        _ => {
            let runs = indices.as_chunks::<2>().0.chunk_by(|a, b| a[1] == b[0]);
            runs.map(|run| [run[0][0]].into_iter().chain(run.iter().map(|segment| segment[1])).collect()).collect()
        }
    };
    let curve = |points: Vec<u32>| {
        let count = points.len();
        Curve::new(1, points, vec![1.0; count], (0..count).map(|knot| knot as f64).collect())
    };
    let curves = lines.into_iter().filter(|line| line.len() > 1).map(curve).collect::<Result<_, _>>()?;
    Ok(Shape::Curves { counts: vec![point_count as u32], curves })
}
