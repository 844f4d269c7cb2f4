//! One mesh, cloud or set of curves as a part, with its primvars, its subsets and the names of its materials.

use icetree_data::Type;
use icetree_data::components::cluster_attribute;
use icetree_data::known::{COLOR, MATERIAL_ID, MATERIALS, NORMAL, USER_NORMAL, UVS};
use indexmap::IndexSet;
use openusd::sdf::Value;
use openusd::usd::Prim;

use super::values::{Converted, Reader, convert, text_of, whole_cause};
use crate::fault::{Budget, Outcome};
use crate::flatten::parse_type_word;
use crate::scenery::{self, Basis, Data, Part, Primvar, Scope, Shape};
use crate::usd::marks;
use crate::values::Values;

const PREFIX: &str = "primvars:";

/// What a prim takes over from those above it.
#[derive(Clone, Default)]
pub(super) struct Inherited {
    /// Those that are constant.
    pub primvars: Vec<Primvar>,
    pub material: Option<String>,
}

pub(super) struct Geometry<'a> {
    pub reader: &'a mut Reader,
    pub prim: &'a Prim,
    pub budget: &'a mut Budget,
    pub warnings: &'a mut IndexSet<String>,
}

/// The name of the material that is bound to a prim.
pub(super) fn material(prim: &Prim) -> Outcome<Option<String>> {
    let targets = prim.relationship("material:binding").targets().map_err(whole_cause)?;
    Ok(targets.first().and_then(|target| target.as_str().rsplit('/').next()).map(str::to_owned))
}

impl Geometry<'_> {
    /// `kind` is the prim's type. An instancer gives its points.
    pub fn part(&mut self, kind: &str, own: Vec<Primvar>, inherited: &Inherited) -> Outcome<Part> {
        let points =
            self.reader.numbers(self.prim, if kind == "PointInstancer" { "positions" } else { "points" }, 3)?;
        let points = points.unwrap_or_else(|| vec![Values::Floats(Vec::new()); 3]);
        let shape = match kind {
            "Mesh" => self.mesh()?,
            "BasisCurves" | "NurbsCurves" => self.curves(points[0].len())?,
            _ => Shape::Cloud,
        };
        let mut part = Part { points, shape, primvars: Vec::new() };
        own.into_iter().chain(inherited.primvars.iter().cloned()).for_each(|primvar| part.offer(primvar));
        let usual =
            ["normals", "widths", "velocities", "accelerations", "ids", "orientationsf", "orientations", "scales"];
        for name in usual {
            self.primvar(name, name, Scope::Point)?.into_iter().for_each(|primvar| part.offer(primvar));
        }
        // icetree's own particles have their Size, if any, as a primvar. Their widths are only for drawing.
        if self.reader.token(self.prim, marks::ROLE)? == marks::SOURCE {
            take(&mut part, "widths");
        }
        rename(&mut part);
        if kind == "Mesh" {
            self.add_subsets(&mut part, inherited.material.as_deref())?;
        }
        Ok(part)
    }

    fn mesh(&mut self) -> Outcome<Shape> {
        for name in ["creaseIndices", "cornerIndices", "holeIndices"] {
            if self.reader.data(self.prim, name)?.is_some_and(|data| data.len() > 0) {
                self.warnings.insert("the creases and holes of subdivision surfaces are left out".to_owned());
            }
        }
        Ok(Shape::Mesh {
            counts: self.reader.indices(self.prim, "faceVertexCounts")?.unwrap_or_default(),
            corners: self.reader.indices(self.prim, "faceVertexIndices")?.unwrap_or_default(),
            is_clockwise: self.reader.token(self.prim, "orientation")? == "leftHanded",
        })
    }

    fn curves(&mut self, point_count: usize) -> Outcome<Shape> {
        let (reader, prim) = (&mut *self.reader, self.prim);
        let counts = reader.indices(prim, "curveVertexCounts")?.unwrap_or_default();
        if counts.iter().map(|&count| count as usize).sum::<usize>() != point_count {
            return Err("the curves' counts do not add up to their points".into());
        }
        if let Some(orders) = reader.indices(prim, "order")? {
            let curves = scenery::nurbs(
                &counts,
                &orders,
                &reader.doubles(prim, "knots")?,
                &reader.doubles(prim, "pointWeights")?,
            );
            return Ok(Shape::Curves {
                curves: curves.ok_or("the curves' orders, knots and weights do not fit them")?,
                counts,
            });
        }
        let basis = match (&*reader.token(prim, "type")?, &*reader.token(prim, "basis")?) {
            ("linear", _) => Basis::Linear,
            (_, "" | "bezier") => Basis::Bezier,
            (_, "bspline") => Basis::BSpline,
            _ => {
                self.warnings
                    .insert("curves that are neither Bezier curves nor B-splines are read as polylines".to_owned());
                Basis::Linear
            }
        };
        Ok(Shape::Curves {
            curves: scenery::curves(&counts, basis, reader.token(prim, "wrap")? == "periodic")?,
            counts,
        })
    }

    /// The prim's own primvars, under their own names.
    pub fn primvars(&mut self) -> Outcome<Vec<Primvar>> {
        let mut primvars = Vec::new();
        for property in self.prim.property_names().map_err(whole_cause)? {
            let Some(name) = property.strip_prefix(PREFIX).filter(|name| !name.ends_with(":indices")) else { continue };
            if name.starts_with("skel:") {
                self.warnings.insert("skeletons are left out, so their meshes are read as they were bound".to_owned());
            } else {
                primvars.extend(self.primvar(&property, name, Scope::Constant)?);
            }
        }
        Ok(primvars)
    }

    fn primvar(&mut self, property: &str, name: &str, usual: Scope) -> Outcome<Option<Primvar>> {
        let attribute = self.prim.attribute(property);
        let Some(value) = self.reader.value_of(&attribute)? else { return Ok(None) };
        let Some(Converted { mut ty, data }) = convert(value) else {
            self.warnings.insert(format!("`{name}` is left out: ICE has no such type"));
            return Ok(None);
        };
        self.budget.spend((data.len() * ty.width()) as u64)?;
        let metadata = |key: &str| attribute.get_metadata::<Value>(key).map_err(whole_cause);
        let custom =
            if let Some(Value::Dictionary(entries)) = metadata("customData")? { entries } else { Default::default() };
        let noted = |key: &str| custom.get(key).cloned().and_then(text_of);
        let role = attribute.type_name().map_err(whole_cause)?.map(|token| token.to_string()).unwrap_or_default();
        if role.starts_with("color") && matches!(ty, Type::Vector3 | Type::Vector4) {
            ty = Type::Color;
        }
        let indices = self.reader.indices(self.prim, &format!("{property}:indices"))?.filter(|it| !it.is_empty());
        let mut primvar =
            Primvar { indices, ..Primvar::new(noted(marks::NAME).unwrap_or(name.to_owned()), ty, usual, data) };
        primvar.scope = match metadata("interpolation")?.and_then(text_of).as_deref() {
            Some("vertex" | "varying") => Scope::Point,
            Some("uniform") => Scope::Uniform,
            Some("faceVarying") => Scope::Corner,
            Some(_) => Scope::Constant,
            None => usual,
        };
        let is_list = custom.contains_key(marks::IS_LIST) || primvar.is(MATERIALS);
        if primvar.scope == Scope::Constant && (primvar.len() > 1 || is_list) {
            primvar.scope = Scope::List;
        }
        primvar.holds_uvs = role.starts_with("texCoord");
        Ok((primvar.len() > 0 || is_list)
            .then(|| primvar.retyped(noted(marks::TYPE).as_deref().and_then(parse_type_word))))
    }

    /// A subset of faces is a material's if one is bound to it, and otherwise a cluster.
    fn add_subsets(&mut self, part: &mut Part, bound: Option<&str>) -> Outcome<()> {
        let count = part.count(Scope::Uniform);
        let mut names: IndexSet<String> = bound.map(str::to_owned).into_iter().collect();
        let mut ids = vec![names.len() as i32; count];
        for child in self.prim.children().map_err(whole_cause)? {
            let is_subset = child.type_name().map_err(whole_cause)?.is_some_and(|name| name.as_str() == "GeomSubset");
            if !is_subset || !matches!(&*self.reader.token(&child, "elementType")?, "" | "face") {
                continue;
            }
            let faces = self.reader.indices(&child, "indices")?.unwrap_or_default();
            self.budget.spend(count.max(faces.len()) as u64)?;
            match material(&child)? {
                Some(name) => {
                    let id = names.insert_full(name).0 as i32 + 1;
                    faces.iter().filter(|&&face| (face as usize) < count).for_each(|&face| ids[face as usize] = id);
                }
                None => {
                    let name = child.path().as_str().rsplit('/').next().unwrap_or_default();
                    part.offer(Primvar::members(cluster_attribute(name), &faces, count));
                }
            }
        }
        if !names.is_empty() {
            part.offer(Primvar::numbers(MATERIAL_ID, Type::Integer, Scope::Uniform, vec![Values::Integers(ids)]));
            part.offer(Primvar::new(MATERIALS, Type::String, Scope::List, Data::Texts(names.into_iter().collect())));
        }
        Ok(())
    }
}

fn take(part: &mut Part, name: &str) -> Option<Primvar> {
    part.primvars.iter().position(|primvar| primvar.name == name).map(|at| part.primvars.remove(at))
}

/// Gives USD's usual attributes the names and the types of ICE's, unless the part has those already.
fn rename(part: &mut Part) {
    let normals = if matches!(part.shape, Shape::Mesh { .. }) { USER_NORMAL } else { NORMAL };
    let uvs = take(part, "st").or_else(|| part.primvars.iter().find(|it| it.holds_uvs).cloned());
    let uvs = uvs.map(|it| Primvar { ty: if it.ty == Type::Vector2 { Type::Vector3 } else { it.ty }, ..it });
    let mut renamed = vec![(UVS, uvs), (COLOR, color(part))];
    let usual = [
        ("normals", normals),
        ("velocities", "PointVelocity"),
        ("ids", "ID"),
        ("orientationsf", "Orientation"),
        ("orientations", "Orientation"),
        ("scales", "Scale"),
    ];
    renamed.extend(usual.map(|(theirs, ours)| (ours, take(part, theirs))));
    for (name, primvar) in renamed.into_iter().filter_map(|(name, primvar)| Some((name, primvar?))) {
        part.offer(Primvar { name: name.to_owned(), ..primvar }.retyped(None));
    }
    take(part, "widths").and_then(Primvar::into_sizes).into_iter().for_each(|sizes| part.offer(sizes));
}

/// `displayColor`, with `displayOpacity` as its alpha where that is constant or for the same elements.
fn color(part: &mut Part) -> Option<Primvar> {
    let color = take(part, "displayColor")?;
    let Some(mut color) = color.clone().flattened().filter(|it| matches!(it.ty, Type::Color | Type::Vector3)) else {
        return Some(color);
    };
    let count = color.len();
    let fits = |it: &Primvar| it.ty == Type::Scalar && (it.len() == 1 || (it.scope, it.len()) == (color.scope, count));
    let opacity =
        part.primvars.iter().find(|it| it.name == "displayOpacity" && fits(it)).cloned().and_then(Primvar::flattened);
    if let (Data::Numbers(channels), Some(Primvar { data: Data::Numbers(alpha), .. })) = (&mut color.data, opacity) {
        channels.truncate(3);
        channels.push(alpha[0].gathered((0..count).map(|at| at.min(alpha[0].len() - 1))));
        take(part, "displayOpacity");
    }
    Some(Primvar { ty: Type::Color, ..color })
}
