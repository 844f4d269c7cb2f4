//! One frame of an object as USD prims: a Mesh, Points or NurbsCurves, and BasisCurves for strands.

use glam::Vec3;
use icetree_data::known::{COLOR, NORMAL, SIZE, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Type};

use super::sample::{Prim, ROOT, Sample};
use super::values::{self, array, floats, list, type_name};
use crate::flatten::Names;
use crate::writing::Writing;

const VERTEX: Option<&str> = Some("vertex");

struct Builder<'a, 'w> {
    writing: &'w mut Writing<'a>,
    samples: Vec<Sample>,
    prim: Prim,
    names: Names,
}

pub(super) fn samples(writing: &mut Writing) -> Vec<Sample> {
    let mut builder = Builder { writing, samples: Vec::new(), prim: ROOT, names: Names::default() };
    for name in ["displayColor", "displayOpacity", "st"] {
        builder.names.claim(name.to_owned());
    }
    builder.transform();
    builder.strands();
    builder.body();
    builder.samples
}

impl<'a> Builder<'a, '_> {
    fn set(&mut self, ty: &str, name: &str, interpolation: Option<&'static str>, value: String) {
        self.samples.push(Sample { prim: self.prim, name: name.to_owned(), ty: ty.to_owned(), interpolation, value });
    }

    /// A per-point attribute that a schema's own property is made from.
    fn per_point(&self, name: &str, ty: Type) -> Option<&'a Attribute> {
        self.writing.object.attribute(name).filter(|it| (it.ty, it.context, it.offsets()) == (ty, Context::Point, None))
    }

    fn transform(&mut self) {
        let rows = self.writing.take_transform().to_cols_array_2d();
        let rows = rows.map(|[x, y, z, w]| format!("({x:?}, {y:?}, {z:?}, {w:?})").replace("NaN", "nan"));
        self.set("matrix4d", "xformOp:transform", None, format!("({})", rows.join(", ")));
        let mut order = vec!["\"xformOp:transform\""];
        let [x, y, z] = self.writing.origin;
        if [x, y, z] != [0.0; 3] {
            self.set("double3", "xformOp:translate", None, format!("({x}, {y}, {z})"));
            order.push("\"xformOp:translate\"");
        }
        self.set("uniform token[]", "xformOpOrder", None, list(order));
    }

    fn points(&mut self, positions: &Attribute, items: &[usize]) {
        self.set("point3f[]", "points", None, array(positions, 3, items.iter().copied()));
        let sizes = match self.per_point(SIZE, Type::Scalar) {
            Some(sizes) if self.prim.0 != "Mesh" => sizes.columns[0].floats(),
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
            None,
            list([low - margin, high + margin].map(|it| format!("({}, {}, {})", it.x, it.y, it.z))),
        );
    }

    fn color(&mut self, color: &Attribute, interpolation: Option<&'static str>, items: &[usize]) {
        self.set("color3f[]", "primvars:displayColor", interpolation, array(color, 3, items.iter().copied()));
        self.set(
            "float[]",
            "primvars:displayOpacity",
            interpolation,
            floats(items.iter().map(|&it| color.columns[3].floats()[it])),
        );
    }

    fn widths(&mut self, sizes: &Attribute, interpolation: Option<&'static str>, items: &[usize]) {
        self.set(
            "float[]",
            "widths",
            interpolation,
            floats(items.iter().map(|&it| 2.0 * sizes.columns[0].floats()[it])),
        );
    }

    fn primvar(&mut self, name: &str, attribute: &Attribute, interpolation: Option<&'static str>, items: &[usize]) {
        let name = format!("primvars:{}", self.names.claim(values::identifier(name)));
        let ty = type_name(attribute.ty);
        let width = attribute.ty.width();
        if attribute.context == Context::Object && attribute.offsets.is_none() {
            let mut text = String::new();
            values::value(&mut text, attribute, width, 0);
            return self.set(ty, &name, interpolation, text);
        }
        self.set(&format!("{ty}[]"), &name, interpolation, array(attribute, width, items.iter().copied()));
    }

    fn strands(&mut self) {
        let Some((positions, offsets)) = self.writing.take_strands() else { return };
        self.prim = ("BasisCurves", "Strands");
        let owners: Vec<usize> = (0..offsets.len() - 1).filter(|&point| offsets[point + 1] > offsets[point]).collect();
        // A curve needs two vertices, so a strand of one repeats it.
        let vertices = |&point: &usize| {
            let first = offsets[point] as usize;
            let end = offsets[point + 1] as usize;
            (first..end.max(first + 2)).map(move |item| item.min(end - 1))
        };
        let items: Vec<usize> = owners.iter().flat_map(vertices).collect();
        self.set("uniform token", "type", None, "\"linear\"".to_owned());
        self.set("int[]", "curveVertexCounts", None, list(owners.iter().map(|point| vertices(point).len())));
        self.points(positions, &items);
        let along = self.writing.take_all(|_, it| it.context == Context::Point && it.offsets() == Some(offsets));
        let find =
            |name: &str, ty| along.iter().find(|it| it.0.eq_ignore_ascii_case(name) && it.1.ty == ty).map(|it| it.1);
        match (find("StrandColor", Type::Color), self.per_point(COLOR, Type::Color)) {
            (Some(color), _) => self.color(color, VERTEX, &items),
            (_, Some(color)) => self.color(color, Some("uniform"), &owners),
            _ => {}
        }
        match (find("StrandSize", Type::Scalar), self.per_point(SIZE, Type::Scalar)) {
            (Some(sizes), _) => self.widths(sizes, VERTEX, &items),
            (_, Some(sizes)) => self.widths(sizes, Some("uniform"), &owners),
            _ => {}
        }
        for (name, attribute) in along.iter() {
            self.primvar(name, attribute, VERTEX, &items);
        }
    }

    fn body(&mut self) {
        let object = self.writing.object;
        let mut points: Vec<usize> = (0..object.count(Context::Point)).collect();
        if let Some((offsets, corners)) = object.polygons() {
            self.prim = ("Mesh", "Mesh");
            self.set("uniform token", "subdivisionScheme", None, "\"none\"".to_owned());
            self.set("int[]", "faceVertexCounts", None, list(offsets.windows(2).map(|ends| ends[1] - ends[0])));
            self.set("int[]", "faceVertexIndices", None, list(corners));
        } else if object.curves.is_empty() {
            self.cloud(&points);
        } else {
            points = object.curves.iter().flat_map(|curve| &curve.points).map(|&point| point as usize).collect();
            self.curves();
        }
        self.points(object.positions(), &points);
        let fits =
            |it: &Attribute| it.context == Context::Object || it.context != Context::Edge && it.offsets.is_none();
        for (name, attribute) in self.writing.take_all(|_, attribute| fits(attribute)) {
            let all: Vec<usize> = (0..attribute.value_count()).collect();
            let (interpolation, items) = match attribute.context {
                Context::Point => (VERTEX, &points),
                Context::Polygon => (Some("uniform"), &all),
                Context::Sample => (Some("faceVarying"), &all),
                _ => (Some("constant"), &all),
            };
            let is = |known: &str, ty| name.eq_ignore_ascii_case(known) && attribute.ty == ty;
            if is(COLOR, Type::Color) {
                self.color(attribute, interpolation, items);
            } else if is(UVS, Type::Vector3) && attribute.columns[2].floats().iter().all(|&w| w == 0.0) {
                self.set("texCoord2f[]", "primvars:st", interpolation, array(attribute, 2, items.iter().copied()));
            } else if is(if object.polygons.is_some() { USER_NORMAL } else { NORMAL }, Type::Vector3) {
                self.set("normal3f[]", "normals", interpolation, array(attribute, 3, items.iter().copied()));
            } else {
                self.primvar(name, attribute, interpolation, items);
            }
        }
    }

    fn cloud(&mut self, points: &[usize]) {
        self.prim = ("Points", "Points");
        if let Some(sizes) = self.per_point(SIZE, Type::Scalar) {
            self.widths(sizes, VERTEX, points);
        }
        for (name, ty, usd_type, property) in
            [("ID", Type::Integer, "int64[]", "ids"), ("PointVelocity", Type::Vector3, "vector3f[]", "velocities")]
        {
            if let Some(attribute) = self.per_point(name, ty) {
                self.set(usd_type, property, None, array(attribute, ty.width(), points.iter().copied()));
            }
        }
    }

    fn curves(&mut self) {
        self.prim = ("NurbsCurves", "Curves");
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
            self.set(ty, name, None, value);
        }
    }
}
