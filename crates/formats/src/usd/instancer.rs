//! Particles that have a Shape, as a PointInstancer.

use glam::{Quat, Vec3};
use icetree_data::known::SIZE;
use icetree_data::literal::SHAPES;
use icetree_data::{Attribute, Context, Object, POSITION, Type};
use indexmap::IndexSet;

use super::marks;
use super::prims::{Builder, VERTEX};
use super::sample::ROOT;
use super::values::{self, list, tuples};
use crate::rotations::to_quaternion;
use crate::settle::settled;
use crate::writing::Writing;

const FIRST_INSTANCE: u32 = 128;
const INSTANCER: &str = "Instances";
const PROTOTYPES: &str = "Prototypes";

/// The names of the prototypes of all frames so far. Each keeps its place, since the list cannot change with time.
pub(super) type Prototypes = IndexSet<String>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Prototype {
    /// By its number in [`SHAPES`].
    Plain(usize),
    /// By its place among the objects that shapes stand for.
    Object(usize),
}

/// The points that are drawn as something, with what each is drawn as.
pub(super) struct Instances(Vec<(usize, Prototype)>);

impl Instances {
    /// `None` if the cloud has no Shape.
    pub fn of(builder: &mut Builder) -> Option<Self> {
        let shapes = builder.per_point("Shape", Type::Shape)?;
        let objects = builder.writing.object.kept.shapes.len();
        let prototype = |shape: u32| match shape.checked_sub(FIRST_INSTANCE) {
            Some(member) => (member as usize).checked_rem(objects).map(Prototype::Object),
            None => (1..SHAPES.len()).contains(&(shape as usize)).then_some(Prototype::Plain(shape as usize)),
        };
        if shapes.columns[0].iter().any(|&shape| shape != 0 && prototype(shape).is_none()) {
            builder.writing.warn(
                "particles with an instance are written as points, since the graph's Instance Shape nodes do not name one object or group of the scene",
            );
        }
        Some(Self(shapes.columns[0].iter().enumerate().filter_map(|(at, &it)| Some((at, prototype(it)?))).collect()))
    }

    pub fn points(&self) -> Vec<usize> {
        self.0.iter().map(|&(point, _)| point).collect()
    }

    /// Writes the instancer and its prototypes. `attributes` become its primvars.
    pub fn write(&self, builder: &mut Builder, known: &mut Prototypes, attributes: &[(&str, &Attribute)]) {
        if self.0.is_empty() && known.is_empty() {
            return;
        }
        let object = builder.writing.object;
        let used: IndexSet<Prototype> = self.0.iter().map(|&(_, prototype)| prototype).collect();
        let places: Vec<usize> = used.iter().map(|it| known.insert_full(it.name(object)).0).collect();
        let points = self.points();
        builder.enter(0, "PointInstancer", INSTANCER);
        builder.set_role(marks::COPY);
        builder.set(
            "rel",
            "prototypes",
            list(known.iter().map(|it| format!("</{ROOT}/{INSTANCER}/{PROTOTYPES}/{it}>"))),
        );
        builder.set(
            "int[]",
            "protoIndices",
            list(self.0.iter().filter_map(|(_, it)| Some(places[used.get_index_of(it)?]))),
        );
        builder.set("point3f[]", "positions", values::array(object.positions(), 3, points.iter().copied()));
        write_motion(builder, &points);
        for &(name, attribute) in attributes {
            builder.attribute(name, attribute, VERTEX, &points);
        }
        for prototype in used {
            builder.enter(1, "Scope", PROTOTYPES);
            match prototype {
                Prototype::Plain(shape) => write_plain(builder, SHAPES[shape]),
                Prototype::Object(member) => {
                    write_object(builder, &prototype.name(object), &object.kept.shapes[member].1)
                }
            }
        }
    }
}

impl Prototype {
    fn name(self, object: &Object) -> String {
        match self {
            Self::Plain(shape) => SHAPES[shape].to_owned(),
            Self::Object(member) => format!("{}_{member}", values::identifier(&object.kept.shapes[member].0)),
        }
    }
}

fn write_motion(builder: &mut Builder, points: &[usize]) {
    let part = |attribute: &Attribute, part: usize, point: usize| attribute.columns[part].floats()[point];
    let turns = builder.per_point("Orientation", Type::Rotation).or(builder.per_point("Orientation", Type::Quaternion));
    if let Some(turns) = turns {
        let quaternion = |&point: &usize| {
            let parts = [0, 1, 2, 3].map(|at| part(turns, at, point));
            let [w, x, y, z] = if turns.ty == Type::Rotation { to_quaternion(parts) } else { parts };
            let unit = Some(Quat::from_xyzw(x, y, z, w).normalize()).filter(|it| it.is_finite()).unwrap_or_default();
            [unit.w, unit.x, unit.y, unit.z]
        };
        let text = tuples(points.iter().map(quaternion));
        // Only newer programs read the second, which has all the digits.
        builder.set("quath[]", "orientations", text.clone());
        builder.set("quatf[]", "orientationsf", text);
    }
    let (sizes, scales) = (builder.per_point(SIZE, Type::Scalar), builder.per_point("Scale", Type::Vector3));
    let scale = |&point: &usize| {
        let stretch = scales.map_or(Vec3::ONE, |it| Vec3::from([0, 1, 2].map(|axis| part(it, axis, point))));
        (stretch * sizes.map_or(1.0, |it| part(it, 0, point))).to_array()
    };
    builder.set("float3[]", "scales", tuples(points.iter().map(scale)));
    builder.identities(points);
}

/// Each reaches 1 from its centre, and the long ones run along y.
fn write_plain(builder: &mut Builder, name: &str) {
    let kind = match name {
        "box" => "Cube",
        "cylinder" => "Cylinder",
        "capsule" => "Capsule",
        "cone" => "Cone",
        "segment" => "BasisCurves",
        "disc" | "rectangle" => "Mesh",
        _ => "Sphere",
    };
    builder.enter(2, kind, name);
    match kind {
        "Cube" => builder.set("double", "size", "2".to_owned()),
        "Sphere" => builder.set("double", "radius", "1".to_owned()),
        "BasisCurves" => {
            builder.set("uniform token", "type", "\"linear\"".to_owned());
            builder.set("int[]", "curveVertexCounts", list([2]));
            builder.set("point3f[]", "points", tuples([[0.0, -1.0, 0.0], [0.0, 1.0, 0.0]]));
        }
        "Mesh" => {
            let on_circle = |step: u8| (f32::from(step) * std::f32::consts::TAU / 24.0).sin_cos();
            let corners: Vec<_> = match name {
                "disc" => (0..24).map(on_circle).collect(),
                _ => vec![(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)],
            };
            builder.set("uniform token", "subdivisionScheme", "\"none\"".to_owned());
            builder.set("int[]", "faceVertexCounts", list([corners.len()]));
            builder.set("int[]", "faceVertexIndices", list(0..corners.len()));
            builder.set("point3f[]", "points", tuples(corners.into_iter().map(|(x, z)| [x, 0.0, z])));
        }
        _ => {
            builder.set("uniform token", "axis", "\"Y\"".to_owned());
            builder.set("double", "radius", "1".to_owned());
            builder.set("double", "height", "2".to_owned());
        }
    }
}

/// The object in its own space: without its transform, and not recentred.
fn write_object(builder: &mut Builder, name: &str, object: &Object) {
    let mut object = settled(object, object.origin);
    let path = builder.writing.path;
    let positions = Writing::new(&object, path, "USD", object.origin).narrowed(POSITION, object.positions());
    object.attributes[0].1 = positions;
    object.attributes.retain(|_, (_, attribute)| attribute.context != Context::Object && attribute.ty != Type::Shape);
    let mut writing = Writing::new(&object, path, "USD", [0.0; 3]);
    let mut inner = Builder::new(&mut writing, builder.path.clone());
    inner.body(2, Some(name));
    builder.samples.append(&mut inner.samples);
}
