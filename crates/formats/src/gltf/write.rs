//! Writes glTF: points or triangles, and strands as lines.

use std::io::{self, Write};

use base64::Engine;
use glam::{DMat4, Vec3};
use icetree_data::known::{COLOR, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Type};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use crate::fault::{over_limit, unfit};
use crate::flatten::{Names, type_word};
use crate::writing::Writing;

const POINTS: u32 = 0;
const LINES: u32 = 1;
const TRIANGLES: u32 = 4;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
/// Attributes cannot be 32-bit integers. Floats hold them exactly up to here.
const MAX_EXACT: u32 = 1 << 24;

#[derive(Default)]
struct Document {
    blob: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

/// For each vertex, the point and the sample that it takes its values from.
struct Vertices {
    points: Vec<u32>,
    samples: Vec<u32>,
}

pub(crate) fn write(writing: &mut Writing, is_binary: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_curves();
    let mut document = Document::default();
    let mut primitives = Vec::new();
    if writing.object.count(Context::Point) > 0 {
        primitives.push(document.add_body(writing)?);
        primitives.extend(document.add_strands(writing)?);
    }
    let mut node = json!({ "name": "Object" });
    let matrix = writing.take_placement();
    if matrix != DMat4::IDENTITY {
        node["matrix"] = json!(matrix.to_cols_array());
    }
    let mut root =
        json!({ "asset": { "version": "2.0", "generator": "icetree" }, "scene": 0, "scenes": [{ "nodes": [0] }] });
    let Document { blob, views, accessors } = document;
    if !primitives.is_empty() {
        node["mesh"] = json!(0);
        root["meshes"] = json!([{ "primitives": primitives }]);
        (root["accessors"], root["bufferViews"]) = (accessors.into(), views.into());
        // Without a material, viewers draw dark metal and hide the backs of polygons.
        let matte = json!({ "metallicFactor": 0, "roughnessFactor": 0.7 });
        root["materials"] = json!([{ "doubleSided": true, "pbrMetallicRoughness": matte }]);
        root["buffers"] = json!([{ "byteLength": blob.len() }]);
        if !is_binary {
            let encoded = base64::prelude::BASE64_STANDARD.encode(&blob);
            root["buffers"][0]["uri"] = format!("data:application/octet-stream;base64,{encoded}").into();
        }
    }
    root["nodes"] = json!([node]);
    if !is_binary {
        return Ok(serde_json::to_writer_pretty(out, &root)?);
    }
    let json = serde_json::to_vec(&root)?;
    let length = u32::try_from(json.len() + blob.len() + 32).map_err(|_| over_limit("a .glb holds at most 4 GiB"))?;
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length };
    gltf::Glb { header, json: json.into(), bin: (!blob.is_empty()).then(|| blob.into()) }
        .to_writer(out)
        .map_err(io::Error::other)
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

impl Document {
    fn add(&mut self, words: &[u32], width: usize, component: u32) -> usize {
        let target = if component == FLOAT { ARRAY_BUFFER } else { ELEMENT_ARRAY_BUFFER };
        self.views.push(
            json!({ "buffer": 0, "byteOffset": self.blob.len(), "byteLength": 4 * words.len(), "target": target }),
        );
        self.blob.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        let index = self.accessors.len();
        let ty = ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1];
        self.accessors
            .push(json!({ "bufferView": index, "componentType": component, "count": words.len() / width, "type": ty }));
        index
    }

    fn add_floats(&mut self, values: &[f32], width: usize) -> Value {
        self.add(bytemuck::cast_slice(values), width, FLOAT).into()
    }

    fn add_positions(&mut self, values: &[f32]) -> io::Result<Value> {
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(unfit(format!("point {} is not at a finite place, which glTF cannot hold", at / 3)));
        }
        let index = self.add(bytemuck::cast_slice(values), 3, FLOAT);
        let points = || values.as_chunks().0.iter().map(|&point| Vec3::from_array(point));
        self.accessors[index]["min"] = json!(points().fold(Vec3::MAX, Vec3::min).to_array());
        self.accessors[index]["max"] = json!(points().fold(Vec3::MIN, Vec3::max).to_array());
        Ok(index.into())
    }

    fn add_body(&mut self, writing: &mut Writing) -> io::Result<Value> {
        let object = writing.object;
        let count = writing.object.count(Context::Point);
        let polygons = object.polygons().filter(|(_, corners)| !corners.is_empty());
        let holds = |it: &Attribute| {
            (it.context == Context::Point || it.context == Context::Sample && polygons.is_some()) && fits(it)
        };
        let taken = writing.take_all(|_, attribute| holds(attribute));
        let per_sample: Vec<&Attribute> =
            taken.iter().map(|it| it.1).filter(|it| it.context == Context::Sample).collect();
        let (vertices, of_corner) = Vertices::split(count, polygons.map_or(&[], |it| it.1), &per_sample);
        if vertices.points.len() > count {
            writing.cannot_hold(
                "more than one UV or normal at a point, so points on seams get copies after the last point",
            );
        }
        let mut attributes = Map::new();
        attributes.insert("POSITION".to_owned(), self.add_positions(&vertices.gather(object.positions()))?);
        let mut names = Names::default();
        for (name, attribute) in taken {
            let (semantic, accessor) = self.add_attribute(name, attribute, &vertices, polygons.is_some(), &mut names);
            attributes.insert(semantic, accessor);
        }
        let Some((offsets, corners)) = polygons else { return Ok(json!({ "attributes": attributes, "mode": POINTS })) };
        if corners.len() > 3 * (offsets.len() - 1) {
            writing.cannot_hold("polygons of more than 3 points, so they are cut into triangles");
        }
        let triangles = icetree_mesh::triangulate(
            offsets,
            corners,
            [0, 1, 2].map(|axis| object.positions().columns[axis].floats()),
        );
        let indices: Vec<u32> = triangles.as_flattened().iter().map(|&corner| of_corner[corner as usize]).collect();
        let indices = self.add(&indices, 1, UNSIGNED_INT);
        Ok(json!({ "attributes": attributes, "indices": indices, "mode": TRIANGLES, "material": 0 }))
    }

    fn add_attribute(
        &mut self,
        name: &str,
        attribute: &Attribute,
        vertices: &Vertices,
        is_mesh: bool,
        names: &mut Names,
    ) -> (String, Value) {
        let values = vertices.gather(attribute);
        let is = |known: &str, ty| name.eq_ignore_ascii_case(known) && attribute.ty == ty;
        let vectors = values.as_chunks::<3>().0;
        let is_unit = |&vector: &[f32; 3]| (Vec3::from(vector).length() - 1.0).abs() < 5e-4;
        if is(COLOR, Type::Color) {
            ("COLOR_0".to_owned(), self.add_floats(&values, 4))
        } else if is(if is_mesh { USER_NORMAL } else { NORMAL }, Type::Vector3) && vectors.iter().all(is_unit) {
            ("NORMAL".to_owned(), self.add_floats(&values, 3))
        } else if is(UVS, Type::Vector3) && vectors.iter().all(|uv| uv[2] == 0.0) {
            (
                "TEXCOORD_0".to_owned(),
                self.add_floats(&vectors.iter().flat_map(|uv| [uv[0], 1.0 - uv[1]]).collect::<Vec<_>>(), 2),
            )
        } else {
            let index = self.add(bytemuck::cast_slice(&values), attribute.ty.width(), FLOAT);
            self.accessors[index]["extras"] = json!({ "icetree": { "name": name, "type": type_word(attribute.ty) } });
            let word = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_ascii_uppercase();
            (names.claim(format!("_{word}")), index.into())
        }
    }

    fn add_strands(&mut self, writing: &mut Writing) -> io::Result<Option<Value>> {
        let Some((strands, offsets)) = writing.take_strands() else { return Ok(None) };
        let indices: Vec<u32> =
            offsets.windows(2).flat_map(|ends| ends[0] + 1..ends[1]).flat_map(|end| [end - 1, end]).collect();
        if indices.is_empty() {
            return Ok(None);
        }
        let mut attributes =
            json!({ "POSITION": self.add_positions(&gather(strands, 0..strands.value_count() as u32))? });
        let is_color = |it: &&Attribute| (it.ty, it.context) == (Type::Color, Context::Point) && fits(it);
        if let Some(color) = writing.object.attribute(COLOR).filter(is_color) {
            let owners = (0..).zip(offsets.windows(2)).flat_map(|(point, ends)| (ends[0]..ends[1]).map(move |_| point));
            attributes["COLOR_0"] = self.add_floats(&gather(color, owners), 4);
        }
        Ok(Some(json!({ "attributes": attributes, "indices": self.add(&indices, 1, UNSIGNED_INT), "mode": LINES })))
    }
}
