//! One mesh, cloud or set of curves as a part, with its parameters as primvars.

use icetree_data::components::cluster_attribute;
use icetree_data::known::{COLOR, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Curve, Type};
use percent_encoding::percent_decode_str;

use super::archive::{Archive, Compound, Node, Property};
use super::layout::{Pod, own, value_of};
use crate::binary::Number;
use crate::fault::Outcome;
use crate::flatten::parse_type_word;
use crate::scenery::{self, Basis, Data, Part, Primvar, Scope, Shape};
use crate::timing::Between;
use crate::values::Values;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Mesh,
    Points,
    Curves,
}

pub(super) struct Geometry<'r, 'a> {
    pub archive: &'r mut Archive<'a>,
    /// The properties of its schema.
    pub schema: Compound,
    pub warnings: &'r mut Vec<String>,
}

impl Geometry<'_, '_> {
    pub fn part(mut self, kind: Kind, children: &[Node]) -> Outcome<Part> {
        let points = self.points()?;
        let shape = match kind {
            Kind::Points => Shape::Cloud,
            Kind::Curves => self.curves(points[0].len())?,
            Kind::Mesh => {
                let counts = self.archive.indices(self.schema.get(".faceCounts"))?;
                Shape::Mesh {
                    counts,
                    corners: self.archive.indices(self.schema.get(".faceIndices"))?,
                    is_clockwise: true,
                }
            }
        };
        let mut part = Part { points, shape, primvars: Vec::new() };
        let schema = std::mem::take(&mut self.schema);
        for group in [".arbGeomParams", ".userProperties"] {
            for property in self.archive.compound(schema.get(group))?.0 {
                // Blender notes its own settings there.
                if !property.node.name.starts_with("blender:") && property.node.name != "meshtype" {
                    self.add(&mut part, &property, None)?;
                }
            }
        }
        let normals = if kind == Kind::Mesh { USER_NORMAL } else { NORMAL };
        let usual = [("uv", UVS), ("N", normals), (".velocities", "PointVelocity"), (".pointIds", "ID")];
        for (property, name) in usual.into_iter().filter_map(|(key, name)| Some((schema.get(key)?, name))) {
            self.add(&mut part, property, Some(name))?;
        }
        if let Some(widths) = schema.get(".widths").or(schema.get("width")) {
            self.primvar(&part, widths, None)?.and_then(Primvar::into_sizes).into_iter().for_each(|it| part.offer(it));
        }
        if [".creaseIndices", ".cornerIndices", ".holes"].iter().any(|name| schema.get(name).is_some()) {
            self.warnings.push("the creases and holes of subdivision surfaces are left out".to_owned());
        }
        children.iter().filter(|_| kind == Kind::Mesh).try_for_each(|child| self.add_face_set(&mut part, child))?;
        Ok(part)
    }

    /// Between two samples of the same points, they are blended.
    fn points(&mut self) -> Outcome<Vec<Values>> {
        let property = self.schema.get("P").ok_or("a shape has no positions")?;
        let mut between = self.archive.between(property)?;
        if between.before != between.after {
            for name in [".faceIndices", ".pointIds", "nVertices"] {
                let Some(other) = self.schema.get(name) else { continue };
                if self.archive.bytes(other, between.before)? != self.archive.bytes(other, between.after)? {
                    between = Between::on(between.nearest());
                }
            }
        }
        let mut sample = |sample: usize| match self.archive.sample(property, sample, 3)? {
            Data::Numbers(axes) => Outcome::Ok(axes),
            Data::Texts(_) => Err("positions are not numbers".into()),
        };
        let before = sample(between.before)?;
        if between.before == between.after {
            return Ok(before);
        }
        let after = sample(between.after)?;
        Ok(match before[0].len() == after[0].len() {
            true => before.iter().zip(&after).map(|(before, after)| between.blend(before, after)).collect(),
            false if between.nearest() == between.before => before,
            false => after,
        })
    }

    fn curves(&mut self, point_count: usize) -> Outcome<Shape> {
        let counts = self.archive.indices(self.schema.get("nVertices"))?;
        if counts.iter().map(|&count| count as usize).sum::<usize>() != point_count {
            return Err("the curves' counts do not add up to their points".into());
        }
        let kind = self.archive.indices(self.schema.get("curveBasisAndType"))?;
        let [degree, wrap, basis] = [0, 1, 2].map(|at| kind.get(at).copied().unwrap_or(0));
        let orders = self.archive.indices(self.schema.get(".orders"))?;
        let knots: Vec<f64> = self.archive.numbers(self.schema.get(".knots"))?.iter().collect();
        let weights: Vec<f64> = self.archive.numbers(self.schema.get("w"))?.iter().collect();
        let basis = match (degree, basis) {
            (1, _) | (0, 0) => Basis::Linear,
            (_, 1) => Basis::Bezier,
            (2, _) | (_, 2) => Basis::BSpline,
            _ => {
                self.warnings
                    .push("curves that are neither Bezier curves nor B-splines are read as polylines".to_owned());
                Basis::Linear
            }
        };
        let orders =
            if orders.len() == counts.len() { orders } else { vec![if degree == 1 { 2 } else { 4 }; counts.len()] };
        let curves: Vec<Curve> = match scenery::nurbs(&counts, &orders, &knots, &weights) {
            Some(curves) => curves,
            None => scenery::curves(&counts, basis, wrap == 1)?,
        };
        Ok(Shape::Curves { counts, curves })
    }

    fn add(&mut self, part: &mut Part, property: &Property, name: Option<&str>) -> Outcome<()> {
        if value_of(&property.node.metadata, own::IS_COPY).is_none() {
            self.primvar(part, property, name)?.into_iter().for_each(|primvar| part.offer(primvar));
        }
        Ok(())
    }

    /// A parameter is an array, or a compound of values and their indices.
    fn primvar(&mut self, part: &Part, property: &Property, name: Option<&str>) -> Outcome<Option<Primvar>> {
        let noted = |key: &str| value_of(&property.node.metadata, key);
        let own_name = noted(own::NAME).map(|name| percent_decode_str(name).decode_utf8_lossy());
        let name = name.or(own_name.as_deref()).unwrap_or(match property.node.name.trim_start_matches('.') {
            "Cd" => COLOR,
            other => other,
        });
        let parts = self.archive.compound(Some(property))?;
        let values = if property.is_compound() { parts.get(".vals") } else { Some(property) };
        let Some((values, ty)) = values.and_then(|it| Some((it, type_of(it, noted("interpretation"), name)?))) else {
            self.warnings.push(format!("`{name}` is left out: ICE has no such type"));
            return Ok(None);
        };
        let data = self.archive.nearest(values, values.extent)?;
        let indices = parts.get(".indices").map(|indices| self.archive.indices(Some(indices))).transpose()?;
        let mut primvar = Primvar { indices, ..Primvar::new(name, ty, Scope::List, data) };
        let is_list = noted(own::IS_LIST).is_some();
        if primvar.len() == 0 && !is_list {
            return Ok(None);
        }
        primvar.scope = if is_list { Scope::List } else { scope_of(part, noted("geoScope"), primvar.len()) };
        if primvar.scope == Scope::Constant && noted("geoScope").is_some_and(|scope| scope != "con") {
            // Softimage's exporter stores one value where all points have the same.
            primvar.indices = Some(vec![primvar.indices.map_or(0, |it| it[0]); part.count(Scope::Point)]);
            primvar.scope = Scope::Point;
        }
        Ok(Some(primvar.retyped(noted(own::TYPE).and_then(parse_type_word))))
    }

    fn add_face_set(&mut self, part: &mut Part, child: &Node) -> Outcome<()> {
        let is_set = value_of(&child.metadata, "schema").is_some_and(|schema| schema.starts_with("AbcGeom_FaceSet"));
        if !is_set || value_of(&child.metadata, own::IS_COPY).is_some() {
            return Ok(());
        }
        let properties = self.archive.object(child)?.0;
        let schema = self.archive.compound(properties.get(".faceset"))?;
        let faces = self.archive.indices(schema.get(".faces"))?;
        self.archive.file.budget.spend(part.count(Scope::Uniform) as u64)?;
        part.offer(Primvar::members(cluster_attribute(&child.name), &faces, part.count(Scope::Uniform)));
        Ok(())
    }
}

fn type_of(property: &Property, interpretation: Option<&str>, name: &str) -> Option<Type> {
    let is_whole = matches!(property.pod, Pod::Number(number) if Number::is_whole(number));
    Some(match (property.pod, property.extent, interpretation.unwrap_or("")) {
        (Pod::Text | Pod::WideText, extent, _) => (extent == 1).then_some(Type::String)?,
        (Pod::Boolean, 1, _) => Type::Boolean,
        (_, 1, _) if is_whole => Type::Integer,
        (_, 1, _) => Type::Scalar,
        (_, 2, _) if name == UVS => Type::Vector3,
        (_, 2, _) => Type::Vector2,
        (_, 3 | 4, "rgb" | "rgba") if !is_whole => Type::Color,
        (_, 3, _) if name == COLOR && !is_whole => Type::Color,
        (_, 3, _) => Type::Vector3,
        (_, 4, "quat") => Type::Quaternion,
        (_, 4, _) => Type::Vector4,
        (_, 9, _) => Type::Matrix3,
        (_, 16, _) => Type::Matrix4,
        _ => return None,
    })
}

/// The scope that is stated if it has that many elements, or else the first that has. Many programs state none.
fn scope_of(part: &Part, stated: Option<&str>, count: usize) -> Scope {
    let stated = match stated {
        Some("con") => return if count == 1 { Scope::Constant } else { Scope::List },
        Some("uni") => Some(Scope::Uniform),
        Some("fvr") => Some(Scope::Corner),
        _ => None,
    };
    let candidates = stated.into_iter().chain([Scope::Point, Scope::Corner, Scope::Constant, Scope::Uniform]);
    let is_possible = |scope: &Scope| *scope != Scope::Uniform || !matches!(part.shape, Shape::Cloud);
    candidates.filter(is_possible).find(|&scope| part.count(scope) == count).unwrap_or(Scope::Point)
}
