//! One frame of an object as USD prims: a Mesh, Points or NurbsCurves, and BasisCurves for strands.

use glam::Vec3;
use icetree_data::known::{COLOR, NORMAL, SIZE, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Type};

use super::marks;
use super::sample::{Prim, Sample};
use super::values::{self, array, floats, list, type_name};
use crate::flatten::{Names, type_word};
use crate::reading::is_position;
use crate::scenery::OWNER;
use crate::writing::Writing;

pub(super) const VERTEX: &str = "vertex";
const UNIFORM: &str = "uniform";

pub(super) struct Builder<'a, 'w> {
    pub writing: &'w mut Writing<'a>,
    pub samples: Vec<Sample>,
    /// The prim that is being written.
    pub path: Vec<Prim>,
    /// Of a cloud that has a Shape: the points that an instancer draws.
    pub hidden: Option<Vec<usize>>,
    /// The names of that prim's primvars.
    names: Names,
}

impl<'a, 'w> Builder<'a, 'w> {
    pub fn new(writing: &'w mut Writing<'a>, path: Vec<Prim>) -> Self {
        Self { writing, samples: Vec::new(), path, hidden: None, names: Names::default() }
    }

    /// Goes to a child of the prim at that depth below the root.
    pub fn enter(&mut self, depth: usize, ty: &'static str, name: &str) {
        self.path.truncate(depth);
        self.path.push((ty, name.to_owned()));
        self.names = Names::default();
        for name in ["displayColor", "displayOpacity", "st", "normals", "widths", "velocities", "ids"] {
            self.names.claim(name.to_owned());
        }
    }

    pub fn set(&mut self, ty: &str, name: &str, value: String) {
        let (name, ty) = (name.to_owned(), ty.to_owned());
        self.samples.push(Sample { path: self.path.clone(), name, ty, metadata: String::new(), value });
    }

    /// Sets an attribute that has an interpolation. Gives its metadata.
    fn set_varying(&mut self, ty: &str, name: &str, interpolation: &str, value: String) -> &mut String {
        self.set(ty, name, value);
        let metadata = &mut self.samples.last_mut().expect("one was just added").metadata;
        *metadata = format!("interpolation = \"{interpolation}\"");
        metadata
    }

    pub fn set_role(&mut self, role: &str) {
        self.set("uniform token", marks::ROLE, format!("\"{role}\""));
    }

    /// A per-point attribute that a schema's own property is made from.
    pub fn per_point(&self, name: &str, ty: Type) -> Option<&'a Attribute> {
        self.writing.object.attribute(name).filter(|it| (it.ty, it.context, it.offsets()) == (ty, Context::Point, None))
    }

    pub fn transform(&mut self) {
        let rows = self.writing.take_transform().to_cols_array_2d();
        let rows = rows.map(|[x, y, z, w]| format!("({x:?}, {y:?}, {z:?}, {w:?})").replace("NaN", "nan"));
        self.set("matrix4d", "xformOp:transform", format!("({})", rows.join(", ")));
        let mut order = vec!["\"xformOp:transform\""];
        let [x, y, z] = self.writing.origin;
        if [x, y, z] != [0.0; 3] {
            self.set("double3", "xformOp:translate", format!("({x}, {y}, {z})"));
            order.push("\"xformOp:translate\"");
        }
        self.set("uniform token[]", "xformOpOrder", list(order));
    }

    fn points(&mut self, positions: &Attribute, items: &[usize]) {
        self.set("point3f[]", "points", array(positions, 3, items.iter().copied()));
        let sizes = match self.per_point(SIZE, Type::Scalar) {
            Some(sizes) if self.path.last().is_some_and(|prim| prim.0 != "Mesh") => sizes.columns[0].floats(),
            _ => &[],
        };
        let margin = sizes.iter().copied().filter(|size| size.is_finite()).fold(0.0, f32::max);
        let places = items.iter().map(|&item| Vec3::from([0, 1, 2].map(|axis| positions.columns[axis].floats()[item])));
        let bounds =
            places.filter(|place| place.is_finite()).map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = bounds.unwrap_or_default();
        self.set(
            "float3[]",
            "extent",
            list([low - margin, high + margin].map(|it| format!("({}, {}, {})", it.x, it.y, it.z))),
        );
    }

    fn color(&mut self, color: &Attribute, interpolation: &str, items: &[usize]) {
        self.set_varying("color3f[]", "primvars:displayColor", interpolation, array(color, 3, items.iter().copied()));
        self.set_varying(
            "float[]",
            "primvars:displayOpacity",
            interpolation,
            floats(items.iter().map(|&it| color.columns[3].floats()[it])),
        );
    }

    fn widths(&mut self, sizes: &Attribute, interpolation: &str, items: &[usize]) {
        self.set_varying(
            "float[]",
            "widths",
            interpolation,
            floats(items.iter().map(|&it| 2.0 * sizes.columns[0].floats()[it])),
        );
    }

    fn primvar(&mut self, name: &str, attribute: &Attribute, interpolation: &str, items: &[usize]) {
        let shown = self.names.claim(values::identifier(name));
        let (ty, width) = (attribute.ty, attribute.ty.width());
        let may_be_wide = (Type::Scalar..=Type::Vector4).contains(&ty) && !is_position(name, ty);
        let wide =
            may_be_wide.then(|| values::wide_array(ty, &self.writing.components(name, attribute), items)).flatten();
        let (usd_type, text) =
            wide.unwrap_or_else(|| (type_name(ty).to_owned(), array(attribute, width, items.iter().copied())));
        self.writing.warn_of_whole_turns(name, attribute);

        let mut notes = Vec::new();
        if shown != name {
            notes.push(format!("string {} = ", marks::NAME));
            values::string(&mut notes[0], name);
        }
        if matches!(ty, Type::Rotation | Type::Shape) {
            notes.push(format!("string {} = \"{}\"", marks::TYPE, type_word(ty)));
        }
        let is_per_object = attribute.context == Context::Object;
        if is_per_object && attribute.offsets.is_some() {
            notes.push(format!("bool {} = 1", marks::IS_LIST));
        }
        let name = format!("primvars:{shown}");
        let metadata = match is_per_object && attribute.offsets.is_none() {
            true => self.set_varying(&usd_type, &name, interpolation, text[1..text.len() - 1].to_owned()),
            false => self.set_varying(&format!("{usd_type}[]"), &name, interpolation, text),
        };
        if !notes.is_empty() {
            *metadata += &format!("; customData = {{{}}}", notes.join("; "));
        }
    }

    pub fn strands(&mut self) {
        let Some((positions, offsets)) = self.writing.take_strands() else { return };
        self.enter(0, "BasisCurves", "Strands");
        let owners: Vec<usize> = (0..offsets.len() - 1).filter(|&point| offsets[point + 1] > offsets[point]).collect();
        // A curve needs two vertices, so a strand of one repeats it.
        let vertices = |&point: &usize| {
            let first = offsets[point] as usize;
            let end = offsets[point + 1] as usize;
            (first..end.max(first + 2)).map(move |item| item.min(end - 1))
        };
        let items: Vec<usize> = owners.iter().flat_map(vertices).collect();
        self.set("uniform token", "type", "\"linear\"".to_owned());
        self.set("int[]", "curveVertexCounts", list(owners.iter().map(|point| vertices(point).len())));
        self.points(positions, &items);
        self.set_varying("int[]", &format!("primvars:{OWNER}"), UNIFORM, list(&owners));
        let along = self.writing.take_all(|_, it| it.context == Context::Point && it.offsets() == Some(offsets));
        let find =
            |name: &str, ty| along.iter().find(|it| it.0.eq_ignore_ascii_case(name) && it.1.ty == ty).map(|it| it.1);
        match (find("StrandColor", Type::Color), self.per_point(COLOR, Type::Color)) {
            (Some(color), _) => self.color(color, VERTEX, &items),
            (_, Some(color)) => self.color(color, UNIFORM, &owners),
            _ => {}
        }
        match (find("StrandSize", Type::Scalar), self.per_point(SIZE, Type::Scalar)) {
            (Some(sizes), _) => self.widths(sizes, VERTEX, &items),
            (_, Some(sizes)) => self.widths(sizes, UNIFORM, &owners),
            _ => {}
        }
        for (name, attribute) in along.iter() {
            self.primvar(name, attribute, VERTEX, &items);
        }
    }

    /// Writes the object's own prim at that depth, under its usual name or another. Gives its attributes per point.
    pub fn body(&mut self, depth: usize, name: Option<&str>) -> Vec<(&'a str, &'a Attribute)> {
        let object = self.writing.object;
        let mut points: Vec<usize> = (0..object.count(Context::Point)).collect();
        if let Some((offsets, corners)) = object.polygons() {
            self.enter(depth, "Mesh", name.unwrap_or("Mesh"));
            self.set("uniform token", "subdivisionScheme", "\"none\"".to_owned());
            self.set("int[]", "faceVertexCounts", list(offsets.windows(2).map(|ends| ends[1] - ends[0])));
            self.set("int[]", "faceVertexIndices", list(corners));
        } else if object.curves.is_empty() {
            self.enter(depth, "Points", name.unwrap_or("Points"));
            self.cloud(&points);
        } else {
            points = object.curves.iter().flat_map(|curve| &curve.points).map(|&point| point as usize).collect();
            self.enter(depth, "NurbsCurves", name.unwrap_or("Curves"));
            self.curves();
        }
        self.points(object.positions(), &points);
        let fits =
            |it: &Attribute| it.context == Context::Object || it.context != Context::Edge && it.offsets.is_none();
        let mut attributes = self.writing.take_all(|_, attribute| fits(attribute));
        for &(name, attribute) in &attributes {
            let all: Vec<usize> = (0..attribute.value_count()).collect();
            let (interpolation, items) = match attribute.context {
                Context::Point => (VERTEX, &points),
                Context::Polygon => (UNIFORM, &all),
                Context::Sample => ("faceVarying", &all),
                _ => ("constant", &all),
            };
            self.attribute(name, attribute, interpolation, items);
        }
        attributes.retain(|(_, attribute)| attribute.context == Context::Point);
        attributes
    }

    /// Writes an attribute where other programs look for it, or else as a primvar of its own name.
    pub fn attribute(&mut self, name: &str, attribute: &Attribute, interpolation: &str, items: &[usize]) {
        let is =
            |known: &str, ty| name.eq_ignore_ascii_case(known) && attribute.ty == ty && attribute.offsets.is_none();
        let normals = match self.path.last() {
            Some(("Mesh", _)) => Some(USER_NORMAL),
            Some(("PointInstancer", _)) => None,
            _ => Some(NORMAL),
        };
        if is(COLOR, Type::Color) {
            self.color(attribute, interpolation, items);
        } else if is(UVS, Type::Vector3) && attribute.columns[2].floats().iter().all(|&w| w == 0.0) {
            self.set_varying("texCoord2f[]", "primvars:st", interpolation, array(attribute, 2, items.iter().copied()));
        } else if normals.is_some_and(|normals| is(normals, Type::Vector3)) {
            self.set_varying("normal3f[]", "normals", interpolation, array(attribute, 3, items.iter().copied()));
        } else {
            self.primvar(name, attribute, interpolation, items);
        }
    }

    /// Where an instancer draws all the points, the prim is invisible. Where it draws some, those have no width.
    fn cloud(&mut self, points: &[usize]) {
        let sizes = self.per_point(SIZE, Type::Scalar);
        let hidden = self.hidden.take();
        let is_all_hidden = hidden.as_ref().is_some_and(|hidden| !hidden.is_empty() && hidden.len() == points.len());
        if hidden.is_some() {
            self.set("token", "visibility", (if is_all_hidden { "\"invisible\"" } else { "\"inherited\"" }).to_owned());
        }
        match (hidden.filter(|hidden| !hidden.is_empty() && !is_all_hidden), sizes) {
            (Some(hidden), _) => {
                let mut widths = sizes
                    .map_or(vec![1.0; points.len()], |it| it.columns[0].floats().iter().map(|it| 2.0 * it).collect());
                hidden.into_iter().for_each(|point| widths[point] = 0.0);
                self.set_varying("float[]", "widths", VERTEX, floats(widths));
            }
            (None, Some(sizes)) => self.widths(sizes, VERTEX, points),
            (None, None) => {}
        }
        self.identities(points);
    }

    /// What renderers follow particles by, and blur them with.
    pub fn identities(&mut self, points: &[usize]) {
        for (name, ty, usd_type, property) in
            [("ID", Type::Integer, "int64[]", "ids"), ("PointVelocity", Type::Vector3, "vector3f[]", "velocities")]
        {
            if let Some(attribute) = self.per_point(name, ty) {
                self.set(usd_type, property, array(attribute, ty.width(), points.iter().copied()));
            }
        }
    }

    fn curves(&mut self) {
        let curves = || self.writing.object.curves.iter();
        let properties = [
            ("int[]", "curveVertexCounts", list(curves().map(|it| it.points.len()))),
            ("int[]", "order", list(curves().map(|it| it.degree + 1))),
            ("double[]", "knots", list(curves().flat_map(|it| &it.knots))),
            (
                "double2[]",
                "ranges",
                list(curves().map(|it| format!("({}, {})", it.knots[it.degree], it.knots[it.points.len()]))),
            ),
            ("double[]", "pointWeights", list(curves().flat_map(|it| &it.weights))),
        ];
        for (ty, name, value) in properties {
            self.set(ty, name, value);
        }
    }
}
