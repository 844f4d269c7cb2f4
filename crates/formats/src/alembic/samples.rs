//! One frame of an object as Alembic's properties: a transform over a mesh, points or curves, and curves for strands.

use glam::Vec3;
use icetree_data::known::{COLOR, MATERIAL_ID, MATERIALS, NORMAL, SIZE, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Type};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::layout::{Pod, own};
use crate::binary::Number;
use crate::flatten::{Names, type_word};
use crate::reading::is_position;
use crate::rotations::to_quaternion;
use crate::scenery::OWNER;
use crate::values::Values;
use crate::writing::Writing;

const FLOAT: Pod = Pod::Number(Number::F32);
const DOUBLE: Pod = Pod::Number(Number::F64);
const INT: Pod = Pod::Number(Number::I32);
const BYTE: Pod = Pod::Number(Number::U8);
pub(super) const PARAMETERS: &str = ".arbGeomParams";

/// An object's name and its schema.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub name: String,
    pub schema: &'static str,
}

/// What a property is, which may not change from frame to frame.
#[derive(Clone, PartialEq)]
pub(super) struct Kind {
    pub pod: Pod,
    pub extent: usize,
    pub is_array: bool,
    pub metadata: String,
}

/// One property on one frame.
pub(super) struct Sample {
    /// The objects that lead to it.
    pub path: Vec<Place>,
    /// Whether it lies among the parameters of its schema, and not in the schema itself.
    pub is_parameter: bool,
    pub name: String,
    pub kind: Kind,
    pub bytes: Vec<u8>,
    /// The number of values.
    pub count: usize,
}

struct Builder<'a, 'w> {
    writing: &'w mut Writing<'a>,
    samples: Vec<Sample>,
    path: Vec<Place>,
}

pub(super) fn samples(writing: &mut Writing) -> Vec<Sample> {
    let mut builder = Builder { writing, samples: Vec::new(), path: Vec::new() };
    builder.enter(0, "Object", "Xform_v3");
    let cells = builder.writing.take_placement().to_cols_array();
    builder.scalar(".inherits", Pod::Boolean, 1, "", vec![1]);
    // The one operation is a matrix.
    builder.scalar(".ops", BYTE, 1, "", vec![0x30]);
    builder.scalar(".vals", DOUBLE, 16, "", cells.map(f64::to_le_bytes).concat());
    builder.scalar("isNotConstantIdentity", Pod::Boolean, 1, "", vec![1]);
    builder.strands();
    builder.body();
    // The body comes first in the archive, and the strands take their arrays before it does.
    builder.samples.sort_by_key(|sample| sample.path.last().is_some_and(|place| place.name == "Strands"));
    builder.samples
}

fn words(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// The first `width` components of these values.
fn interleaved(attribute: &Attribute, width: usize, items: &[u32]) -> Vec<u8> {
    words(items.iter().flat_map(|&item| attribute.columns[..width].iter().map(move |column| column[item as usize])))
}

/// What other programs need to know of a parameter.
fn parameter_metadata(scope: &str, pod: Pod, extent: usize, interpretation: &str) -> String {
    let pod = match pod {
        Pod::Number(number) => {
            let kind = if !number.is_whole() {
                "float"
            } else if number.holds(-1.0) {
                "int"
            } else {
                "uint"
            };
            format!("{kind}{}_t", 8 * number.size())
        }
        Pod::Boolean => "bool_t".to_owned(),
        _ => "string".to_owned(),
    };
    let interpretation =
        if interpretation.is_empty() { String::new() } else { format!("interpretation={interpretation};") };
    format!("arrayExtent=1;geoScope={scope};{interpretation}isGeomParam=true;podExtent={extent};podName={pod}")
}

impl<'a> Builder<'a, '_> {
    /// Goes to a child of the object at that depth.
    fn enter(&mut self, depth: usize, name: &str, schema: &'static str) {
        self.path.truncate(depth);
        self.path.push(Place { name: name.to_owned(), schema });
    }

    fn push(&mut self, name: &str, kind: Kind, bytes: Vec<u8>) -> &mut Sample {
        let count = match kind.pod {
            Pod::Number(number) => bytes.len() / number.size() / kind.extent,
            Pod::Boolean => bytes.len(),
            _ => bytes.iter().filter(|&&byte| byte == 0).count(),
        };
        self.samples.push(Sample {
            path: self.path.clone(),
            is_parameter: false,
            name: name.to_owned(),
            kind,
            bytes,
            count,
        });
        self.samples.last_mut().expect("one was just added")
    }

    fn scalar(&mut self, name: &str, pod: Pod, extent: usize, metadata: &str, bytes: Vec<u8>) {
        self.push(name, Kind { pod, extent, is_array: false, metadata: metadata.to_owned() }, bytes);
    }

    fn array(&mut self, name: &str, pod: Pod, extent: usize, metadata: &str, bytes: Vec<u8>) -> &mut Sample {
        self.push(name, Kind { pod, extent, is_array: true, metadata: metadata.to_owned() }, bytes)
    }

    fn per_point(&self, name: &str, ty: Type) -> Option<&'a Attribute> {
        self.writing.object.attribute(name).filter(|it| (it.ty, it.context, it.offsets()) == (ty, Context::Point, None))
    }

    fn points(&mut self, positions: &Attribute, scope: &str, items: &[u32]) {
        let place = |&item: &u32| Vec3::from([0, 1, 2].map(|axis| positions.columns[axis].floats()[item as usize]));
        let places = items.iter().map(place).filter(|place| place.is_finite());
        let (low, high) = places.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let bounds = [low, high].into_iter().flat_map(|corner| corner.as_dvec3().to_array()).flat_map(f64::to_le_bytes);
        self.scalar(".selfBnds", DOUBLE, 6, "interpretation=box", bounds.collect());
        self.array("P", FLOAT, 3, &format!("geoScope={scope};interpretation=point"), interleaved(positions, 3, items));
    }

    fn widths(&mut self, name: &str, sizes: &Attribute, items: &[u32]) {
        let widths = items.iter().map(|&item| (2.0 * sizes.columns[0].floats()[item as usize]).to_bits());
        self.array(name, FLOAT, 1, &parameter_metadata("vtx", FLOAT, 1, ""), words(widths));
    }

    fn parameter(&mut self, names: &mut Names, name: &str, attribute: &Attribute, scope: &str, items: &[u32]) {
        let (ty, width) = (attribute.ty, attribute.ty.width());
        let (pod, bytes) = match ty {
            Type::Boolean => (Pod::Boolean, items.iter().map(|&it| attribute.columns[0][it as usize] as u8).collect()),
            Type::String => {
                let text = |&item: &u32| {
                    attribute.labels[attribute.columns[0][item as usize] as usize].replace('\0', " ") + "\0"
                };
                (Pod::Text, items.iter().map(text).collect::<String>().into())
            }
            Type::Rotation => {
                let rotation = |&item: &u32| [0, 1, 2, 3].map(|part| attribute.columns[part].floats()[item as usize]);
                self.writing.warn_of_whole_turns(name, attribute);
                (FLOAT, words(items.iter().flat_map(|item| to_quaternion(rotation(item)).map(f32::to_bits))))
            }
            _ if is_position(name, ty) => (FLOAT, interleaved(attribute, 3, items)),
            _ => wide_bytes(&self.writing.components(name, attribute), items),
        };
        let interpretation = match ty {
            Type::Vector2 | Type::Vector3 => "vector",
            Type::Quaternion | Type::Rotation => "quat",
            Type::Matrix3 | Type::Matrix4 => "matrix",
            Type::Color => "rgba",
            _ => "",
        };
        let mut metadata = parameter_metadata(scope, pod, width, interpretation);
        let shown = names.claim(name.trim_start_matches('.').replace(['/', '\0'], "_"));
        if shown != name || shown == "Cd" {
            metadata += &format!(";{}={}", own::NAME, utf8_percent_encode(name, NON_ALPHANUMERIC));
        }
        metadata += &format!(";{}={}", own::TYPE, type_word(ty));
        if attribute.context == Context::Object && attribute.offsets.is_some() {
            metadata += &format!(";{}=1", own::IS_LIST);
        }
        self.array(&shown, pod, width, &metadata, bytes).is_parameter = true;
    }

    fn strands(&mut self) {
        let Some((positions, offsets)) = self.writing.take_strands() else { return };
        self.enter(1, "Strands", "Curve_v2");
        let items: Vec<u32> = (0..positions.value_count() as u32).collect();
        let owners: Vec<u32> =
            (0..).zip(offsets.windows(2)).filter(|(_, ends)| ends[1] > ends[0]).map(|it| it.0).collect();
        let count = |&owner: &u32| offsets[owner as usize + 1] - offsets[owner as usize];
        let owner_of_item: Vec<u32> = owners.iter().flat_map(|owner| (0..count(owner)).map(|_| *owner)).collect();
        self.points(positions, "vtx", &items);
        self.array("nVertices", INT, 1, "", words(owners.iter().map(count)));
        // Linear, not periodic, and of no basis.
        self.scalar("curveBasisAndType", BYTE, 4, "", vec![1, 0, 0, 0]);
        self.array(OWNER, INT, 1, &parameter_metadata("uni", INT, 1, ""), words(owners.clone())).is_parameter = true;
        let along = self.writing.take_all(|_, it| it.context == Context::Point && it.offsets() == Some(offsets));
        let sizes = along.iter().find(|(name, it)| name.eq_ignore_ascii_case("StrandSize") && it.ty == Type::Scalar);
        match (sizes, self.per_point(SIZE, Type::Scalar)) {
            (Some((_, sizes)), _) => self.widths("width", sizes, &items),
            (_, Some(sizes)) => self.widths("width", sizes, &owner_of_item),
            _ => {}
        }
        let mut names = Names::default();
        if let Some(color) = self.per_point(COLOR, Type::Color) {
            self.parameter(&mut names, COLOR, color, "vtx", &owner_of_item);
        }
        along.into_iter().for_each(|(name, attribute)| self.parameter(&mut names, name, attribute, "vtx", &items));
    }

    fn body(&mut self) {
        let object = self.writing.object;
        let mut points: Vec<u32> = (0..object.count(Context::Point) as u32).collect();
        // Alembic's polygons run clockwise.
        let offsets = object.polygons().map_or(&[][..], |(offsets, _)| offsets);
        let samples: Vec<u32> = offsets.windows(2).flat_map(|ends| (ends[0]..ends[1]).rev()).collect();
        if let Some((offsets, corners)) = object.polygons() {
            self.enter(1, "Mesh", "PolyMesh_v1");
            self.points(object.positions(), "vtx", &points);
            self.array(".faceIndices", INT, 1, "", words(samples.iter().map(|&sample| corners[sample as usize])));
            self.array(".faceCounts", INT, 1, "", words(offsets.windows(2).map(|ends| ends[1] - ends[0])));
            self.shading(&samples);
        } else if object.curves.is_empty() {
            self.cloud(&points);
        } else {
            points = object.curves.iter().flat_map(|curve| curve.points.iter().copied()).collect();
            self.curves(&points);
        }
        if let Some(velocities) = self.writing.take("PointVelocity", Type::Vector3, Context::Point) {
            self.array(".velocities", FLOAT, 3, "interpretation=vector", interleaved(velocities, 3, &points));
        }
        let mut names = Names::default();
        let fits =
            |it: &Attribute| it.context == Context::Object || it.context != Context::Edge && it.offsets.is_none();
        for (name, attribute) in self.writing.take_all(|_, attribute| fits(attribute)) {
            let all: Vec<u32> = (0..attribute.value_count() as u32).collect();
            let (scope, items) = match attribute.context {
                Context::Point => ("vtx", &points),
                Context::Polygon => ("uni", &all),
                Context::Sample => ("fvr", &samples),
                _ => ("con", &all),
            };
            self.parameter(&mut names, name, attribute, scope, items);
        }
        self.face_sets();
    }

    fn shading(&mut self, samples: &[u32]) {
        let is_flat = self
            .writing
            .object
            .attribute(UVS)
            .is_some_and(|it| it.columns.get(2).is_some_and(|w| w.iter().all(|&w| w == 0)));
        if let Some(uvs) = is_flat.then(|| self.writing.take(UVS, Type::Vector3, Context::Sample)).flatten() {
            self.array("uv", FLOAT, 2, &parameter_metadata("fvr", FLOAT, 2, "vector"), interleaved(uvs, 2, samples));
        }
        if let Some(normals) = self.writing.take(USER_NORMAL, Type::Vector3, Context::Sample) {
            self.array("N", FLOAT, 3, &parameter_metadata("fvr", FLOAT, 3, "normal"), interleaved(normals, 3, samples));
        }
    }

    /// Other programs make a material of each.
    fn face_sets(&mut self) {
        let object = self.writing.object;
        let ids = object.attribute(MATERIAL_ID).filter(|it| (it.context, it.offsets()) == (Context::Polygon, None));
        let Some((ids, materials)) = ids.zip(object.attribute(MATERIALS).and_then(Attribute::to_strings)) else {
            return;
        };
        let mut faces = vec![Vec::new(); materials.len()];
        for (face, &id) in (0..).zip(ids.columns[0].iter()) {
            faces.get_mut((id as usize).wrapping_sub(1)).into_iter().for_each(|faces| faces.push(face));
        }
        let mut names = Names::default();
        for (material, faces) in materials.into_iter().zip(faces) {
            let name = if material.is_empty() { "_".to_owned() } else { material.replace(['/', '\0'], "_") };
            self.enter(2, &names.claim(name), "FaceSet_v1");
            self.scalar(".selfBnds", DOUBLE, 6, "interpretation=box", vec![0; 48]);
            self.array(".faces", INT, 1, "", words(faces));
        }
    }

    fn cloud(&mut self, points: &[u32]) {
        self.enter(1, "Points", "Points_v1");
        self.points(self.writing.object.positions(), "var", points);
        let own = self.per_point("ID", Type::Integer).filter(|ids| ids.columns[0].integers().iter().all(|&id| id >= 0));
        let ids = own.and_then(|_| self.writing.take("ID", Type::Integer, Context::Point));
        let metadata =
            if ids.is_some() { "geoScope=var".to_owned() } else { format!("geoScope=var;{}=1", own::IS_COPY) };
        let bytes = ids.map_or(points, |ids| &ids.columns[0]).iter().flat_map(|&id| u64::from(id).to_le_bytes());
        self.array(".pointIds", Pod::Number(Number::U64), 1, &metadata, bytes.collect());
        if let Some(sizes) = self.writing.take(SIZE, Type::Scalar, Context::Point) {
            self.widths(".widths", sizes, points);
        }
        if let Some(normals) = self.writing.take(NORMAL, Type::Vector3, Context::Point) {
            let metadata = parameter_metadata("vtx", FLOAT, 3, "normal") + &format!(";{}={NORMAL}", own::NAME);
            self.array("N", FLOAT, 3, &metadata, interleaved(normals, 3, points)).is_parameter = true;
        }
    }

    fn curves(&mut self, points: &[u32]) {
        let object = self.writing.object;
        let curves = || object.curves.iter();
        let floats = |values: Vec<&f64>| words(values.into_iter().map(|&value| (value as f32).to_bits()));
        self.enter(1, "Curves", "Curve_v2");
        self.points(object.positions(), "vtx", points);
        self.array("nVertices", INT, 1, "", words(curves().map(|it| it.points.len() as u32)));
        // Of any order, not periodic, and B-splines.
        self.scalar("curveBasisAndType", BYTE, 4, "", vec![2, 0, 2, 2]);
        self.array("w", FLOAT, 1, "", floats(curves().flat_map(|it| &it.weights).collect()));
        self.array(".orders", BYTE, 1, "", curves().map(|it| it.degree as u8 + 1).collect());
        self.array(".knots", FLOAT, 1, "", floats(curves().flat_map(|it| &it.knots).collect()));
    }
}

/// The values in a type that holds every one of them.
fn wide_bytes(components: &[Values], items: &[u32]) -> (Pod, Vec<u8>) {
    let number = match &components[0] {
        Values::Floats(_) => Number::F32,
        Values::Integers(_) => Number::I32,
        Values::Longs(_) if components.len() == 1 => Number::I64,
        Values::Unsigned(_) if components.len() == 1 => Number::U64,
        _ => Number::F64,
    };
    let mut bytes = Vec::with_capacity(items.len() * components.len() * number.size());
    for &item in items {
        components.iter().for_each(|component| component.write(item as usize, number, &mut bytes));
    }
    (Pod::Number(number), bytes)
}
