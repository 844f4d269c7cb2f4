//! Walks a stage in its order, and finds the parts that are drawn and where each stands.

use glam::{DMat4, DVec3};
use indexmap::IndexSet;
use openusd::sdf::{self, Specifier};
use openusd::usd::{Prim, TimeCode};

use super::geometry::{self, Geometry, Inherited};
use super::layers::Layers;
use super::transform;
use super::values::{Reader, whole_cause};
use crate::fault::{Budget, Outcome, over_limit, within};
use crate::reading::Moment;
use crate::scenery::{Part, Scope};
use crate::usd::marks;
use crate::values::Values;

/// References, instances and compression may make this many numbers for each byte of the layers.
pub(super) const NUMBERS_PER_BYTE: u64 = 1024;
const MAX_DEPTH: usize = 500;
/// What visiting one prim costs, and placing one instance, in numbers.
const PRIM_COST: u64 = 1024;
const INSTANCE_COST: u64 = 64;
/// Prims that draw something which is no mesh, cloud or curve.
const OTHER_SHAPES: [&str; 11] = [
    "Sphere",
    "Cube",
    "Cylinder",
    "Cone",
    "Capsule",
    "Plane",
    "NurbsPatch",
    "TetMesh",
    "Volume",
    "HermiteCurves",
    "Camera",
];

#[derive(Default)]
pub(super) struct Found {
    /// Each with its prim's path.
    pub parts: Vec<(String, Part)>,
    /// Each use of a part.
    pub placed: Vec<(usize, DMat4)>,
    pub warnings: IndexSet<String>,
    pub holds_time: bool,
    pub has_materials: bool,
    /// The size of all the layers.
    pub bytes: u64,
}

struct Walker<'a> {
    reader: &'a mut Reader,
    layers: &'a Layers,
    budget: Budget,
    found: Found,
}

pub(super) fn walk(reader: &mut Reader, layers: &Layers, moment: Option<Moment>) -> Outcome<Found> {
    let rate = reader.stage.time_codes_per_second();
    reader.time = moment.map_or(TimeCode::EARLIEST, |it| TimeCode::new(f64::from(it.frame) * rate / it.fps));
    reader.holds_time = false;
    let stage = reader.stage.clone();
    let mut walker = Walker { reader, layers, budget: Budget::new(0, NUMBERS_PER_BYTE), found: Found::default() };
    for name in stage.root_prims().map_err(whole_cause)? {
        let path = sdf::path(format!("/{name}")).map_err(whole_cause)?;
        walker.visit(&stage.prim(path), DMat4::IDENTITY, &Inherited::default(), 0)?;
    }
    let mut found = walker.found;
    found.warnings.extend(
        stage.composition_errors().iter().take(10).map(|cause| format!("a part of the stage is left out: {cause}")),
    );
    Ok(Found { holds_time: reader.holds_time, bytes: layers.bytes(), ..found })
}

impl Walker<'_> {
    fn visit(&mut self, prim: &Prim, parent: DMat4, inherited: &Inherited, depth: usize) -> Outcome<()> {
        let is_defined = prim.specifier().map_err(whole_cause)? == Some(Specifier::Def);
        if is_defined && prim.is_active().map_err(whole_cause)? {
            self.visit_any(prim, parent, inherited, depth)
        } else {
            Ok(())
        }
    }

    /// A prototype need not be defined where it stands.
    fn visit_any(&mut self, prim: &Prim, parent: DMat4, inherited: &Inherited, depth: usize) -> Outcome<()> {
        // Layers are opened as they are needed.
        self.budget.allow(self.layers.bytes() - std::mem::replace(&mut self.found.bytes, self.layers.bytes()));
        self.budget.spend(PRIM_COST + inherited.primvars.iter().map(|it| 64 + it.len() as u64).sum::<u64>())?;
        if depth > MAX_DEPTH {
            return Err(over_limit(format!("prims and prototypes may lie {MAX_DEPTH} deep")).into());
        }
        let kind = prim.type_name().map_err(whole_cause)?.map(|name| name.to_string()).unwrap_or_default();
        self.found.has_materials |= kind == "Material";
        if matches!(&*kind, "Material" | "GeomSubset") {
            return Ok(());
        }
        let in_prim = |cause| within(prim.path().as_str(), cause);
        if !self.is_drawn(prim).map_err(in_prim)? {
            return Ok(());
        }
        let matrix = transform::in_world(self.reader, prim, parent).map_err(in_prim)?;
        let inherited = self.add(prim, &kind, matrix, inherited, depth)?;
        // An instancer's children are its prototypes, which are drawn only as its instances.
        let children = if kind == "PointInstancer" { Vec::new() } else { prim.children().map_err(whole_cause)? };
        children.iter().try_for_each(|child| self.visit(child, matrix, &inherited, depth + 1))
    }

    fn is_drawn(&mut self, prim: &Prim) -> Outcome<bool> {
        let is_hidden = match (&*self.reader.token(prim, marks::ROLE)?, &*self.reader.token(prim, "purpose")?) {
            (marks::COPY, _) => return Ok(false),
            (marks::SOURCE, _) => false,
            (_, "guide" | "proxy") => true,
            _ => self.reader.token(prim, "visibility")? == "invisible",
        };
        if is_hidden {
            self.found.warnings.insert("prims that are invisible, or are guides or proxies, are left out".to_owned());
        }
        Ok(!is_hidden)
    }

    /// Adds what the prim itself draws. Gives what its children inherit.
    fn add(&mut self, prim: &Prim, kind: &str, matrix: DMat4, above: &Inherited, depth: usize) -> Outcome<Inherited> {
        let in_prim = |cause| within(prim.path().as_str(), cause);
        let own = self.geometry(prim).primvars().map_err(in_prim)?;
        let mut inherited =
            Inherited { material: geometry::material(prim)?.or(above.material.clone()), primvars: Vec::new() };
        inherited.primvars =
            own.iter().filter(|it| it.scope == Scope::Constant).chain(&above.primvars).cloned().collect();
        let is_part = match kind {
            "Mesh" | "Points" | "BasisCurves" | "NurbsCurves" => true,
            // Where its prototypes are not meshes, its points are the next best thing.
            "PointInstancer" => !self.add_instances(prim, matrix, &inherited, depth)?,
            _ => {
                let is_shape = OTHER_SHAPES.iter().any(|shape| kind.starts_with(shape));
                self.found.warnings.extend(is_shape.then(|| format!("prims of the type {kind} are left out")));
                false
            }
        };
        if is_part {
            let part = self.geometry(prim).part(kind, own, &inherited).map_err(in_prim)?;
            self.budget.spend(part.size() as u64)?;
            self.found.placed.push((self.found.parts.len(), matrix));
            self.found.parts.push((prim.path().as_str().to_owned(), part));
        }
        Ok(inherited)
    }

    fn geometry<'g>(&'g mut self, prim: &'g Prim) -> Geometry<'g> {
        Geometry { reader: self.reader, prim, budget: &mut self.budget, warnings: &mut self.found.warnings }
    }

    /// Places a copy of a prototype at each point. False if no prototype has a part.
    fn add_instances(&mut self, prim: &Prim, matrix: DMat4, inherited: &Inherited, depth: usize) -> Outcome<bool> {
        let mut prototypes = Vec::new();
        for path in prim.relationship("prototypes").targets().map_err(whole_cause)? {
            let first = self.found.placed.len();
            self.visit_any(&self.reader.stage.prim(path), DMat4::IDENTITY, inherited, depth + 1)?;
            prototypes.push(self.found.placed.split_off(first));
        }
        if prototypes.iter().all(Vec::is_empty) {
            return Ok(false);
        }
        for (prototype, instance) in self.instances(prim).map_err(|cause| within(prim.path().as_str(), cause))? {
            let uses = prototypes
                .get(prototype)
                .ok_or_else(|| format!("{}: there is no prototype {prototype}", prim.path()))?;
            self.budget.spend(INSTANCE_COST * (1 + uses.len() as u64))?;
            self.found.placed.extend(uses.iter().map(|&(part, within)| (part, matrix * instance * within)));
        }
        Ok(true)
    }

    /// The prototype and the transform of each instance that is visible.
    fn instances(&mut self, prim: &Prim) -> Outcome<Vec<(usize, DMat4)>> {
        let prototypes = self.reader.indices(prim, "protoIndices")?.unwrap_or_default();
        self.budget.spend(INSTANCE_COST * prototypes.len() as u64)?;
        let mut read =
            |name: &str, width: usize| match self.reader.numbers(prim, name, width)?.filter(|it| it[0].len() > 0) {
                Some(components) if components[0].len() != prototypes.len() => {
                    Err(format!("`{name}` does not fit the instances").into())
                }
                components => Outcome::Ok(components),
            };
        let (positions, scales, ids) = (read("positions", 3)?, read("scales", 3)?, read("ids", 1)?);
        let turns = read("orientationsf", 4)?.or(read("orientations", 4)?);
        let hidden: IndexSet<u64> = self.reader.doubles(prim, "invisibleIds")?.into_iter().map(f64::to_bits).collect();
        let vector = |it: &Vec<Values>, at: usize| DVec3::new(it[0].get(at), it[1].get(at), it[2].get(at));
        let instance = |at: usize| {
            let [w, x, y, z] = [0, 1, 2, 3].map(|part| turns.as_ref().map_or(0.0, |it| it[part].get(at)));
            let scale = scales.as_ref().map_or(DVec3::ONE, |it| vector(it, at));
            let position = positions.as_ref().map_or(DVec3::ZERO, |it| vector(it, at));
            (
                prototypes[at] as usize,
                DMat4::from_scale_rotation_translation(scale, transform::unit(w, x, y, z), position),
            )
        };
        let is_visible = |&at: &usize| !hidden.contains(&ids.as_ref().map_or(at as f64, |it| it[0].get(at)).to_bits());
        Ok((0..prototypes.len()).filter(is_visible).map(instance).collect())
    }
}
