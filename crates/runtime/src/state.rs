//! Objects as they are kept between frames, with their columns wherever the device left them.
//!
//! As in a scene, `self` is the first object, and PointPosition is the first attribute of each.

use std::sync::Arc;

use icetree_data::kept::{self, Kept, KeptColumn};
use icetree_data::names::fold;
use icetree_data::{Attribute, Context, Curve, ErrorKind, Object, Polygons, Raise, Result, Type};
use indexmap::IndexMap;

use crate::data::{Data, read_together};
use crate::device::Device;
use crate::host::Topology;

/// Kept on an object so that IDs are never reused, even after the highest is deleted.
pub(crate) const NEXT_ID: &str = "#NextID";

/// An [`Attribute`] whose columns may be on the device.
#[derive(Clone)]
pub(crate) struct Stored {
    pub name: String,
    pub ty: Type,
    pub context: Context,
    pub columns: Vec<Data>,
    pub offsets: Option<Data>,
    pub labels: Vec<String>,
    /// What a column of topologies indexes.
    pub topologies: Vec<Arc<Topology>>,
    pub valid: Option<Data>,
    pub item_valid: Option<Data>,
}

/// An [`Object`] whose columns may be on the device.
#[derive(Clone)]
pub(crate) struct ObjectState {
    pub name: String,
    /// By folded name.
    pub attributes: IndexMap<String, Stored>,
    pub next_id: Option<u32>,
    pub is_mesh: bool,
    /// The graph changes it, so a simulation carries it from frame to frame.
    pub evolves: bool,
    /// There are none unless it is a mesh.
    pub polygons: PolygonState,
    pub curves: Arc<CurveState>,
    pub origin: [f64; 3],
    /// As the scene gave it. Once a plan has moved a kept column, its halves among the attributes replace it.
    pub kept: Arc<Kept>,
    /// The name of the object that the graph's instance shapes stand for.
    pub instanced: Option<String>,
}

#[derive(Clone)]
pub(crate) struct PolygonState {
    pub offsets: Data,
    pub points: Data,
}

/// Curves, and the columns that kernels read them from.
pub(crate) struct CurveState {
    pub curves: Vec<Curve>,
    pub point_count: usize,
    pub tables: Vec<Data>,
}

/// The place of the object with that name. The same spelling wins over another letter case.
pub(crate) fn find_object(objects: &[ObjectState], name: &str) -> Option<usize> {
    let exact = objects.iter().position(|object| object.name == name);
    exact.or_else(|| objects.iter().position(|object| fold(&object.name) == fold(name)))
}

/// The place of an object that a plan was compiled for.
pub(crate) fn require_object(objects: &[ObjectState], name: &str) -> Result<usize> {
    find_object(objects, name).ok_or_else(|| ErrorKind::Data.because(format!("the object `{name}` has left the scene")))
}

impl Stored {
    pub fn to_attribute(&self, device: &Device) -> Result<Attribute> {
        read_together(device, self.all_columns(), &[])?;
        let read = |data: &Data| data.host(device).cloned();
        Ok(Attribute {
            ty: self.ty,
            context: self.context,
            columns: self.columns.iter().map(read).collect::<Result<_>>()?,
            offsets: self.offsets.as_ref().map(read).transpose()?,
            labels: self.labels.clone(),
            valid: self.valid.as_ref().map(read).transpose()?,
            item_valid: self.item_valid.as_ref().map(read).transpose()?,
        })
    }

    pub fn all_columns(&self) -> impl Iterator<Item = &Data> {
        self.columns.iter().chain(&self.offsets).chain(&self.valid).chain(&self.item_valid)
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut Data> {
        self.columns.iter_mut().chain(&mut self.offsets).chain(&mut self.valid).chain(&mut self.item_valid)
    }

    pub fn element_count(&self) -> usize {
        match &self.offsets {
            Some(offsets) => offsets.len() - 1,
            None => self.columns[0].len(),
        }
    }

    /// Geometries and topologies mean something only inside a graph.
    pub fn is_data(&self) -> bool {
        !matches!(self.ty, Type::Geometry | Type::Topology)
    }
}

impl ObjectState {
    /// Those that a plan can have made, which the tables of its curves are not.
    pub fn columns(&self) -> impl Iterator<Item = &Data> {
        self.attributes.values().flat_map(Stored::all_columns).chain([&self.polygons.offsets, &self.polygons.points])
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut Data> {
        let PolygonState { offsets, points } = &mut self.polygons;
        self.attributes.values_mut().flat_map(Stored::columns_mut).chain([offsets, points])
    }

    pub fn point_count(&self) -> usize {
        self.attributes[0].columns[0].len()
    }

    /// The ID of the next point to be added: one that no point has had.
    pub fn next_id(&self, device: &Device) -> Result<u32> {
        if let Some(next) = self.next_id {
            return Ok(next);
        }
        let Some(ids) = self.attributes.get("id").filter(|ids| ids.ty == Type::Integer) else {
            return Ok(self.point_count() as u32);
        };
        let highest = ids.columns[0].host(device)?.integers().iter().max();
        Ok(highest.map_or(0, |id| id.saturating_add(1).max(0) as u32))
    }

    pub fn to_object(&self, device: &Device) -> Result<Object> {
        let stored = self.attributes.values().filter(|stored| stored.is_data()).flat_map(Stored::all_columns);
        read_together(device, stored.chain([&self.polygons.offsets, &self.polygons.points]), &[])?;
        let mut object = Object::new();
        for (key, stored) in self.attributes.iter().filter(|(_, stored)| stored.is_data()) {
            object.attributes.insert(key.clone(), (stored.name.clone(), stored.to_attribute(device)?));
        }
        if let Some(next) = self.next_id {
            let next = Attribute::from_words(Type::Integer, Context::Object, &[next]);
            object.attributes.insert(fold(NEXT_ID), (NEXT_ID.to_owned(), next));
        }
        if self.is_mesh {
            let offsets = self.polygons.offsets.host(device)?.clone();
            let points = self.polygons.points.host(device)?.clone();
            object.polygons = Some(Polygons { offsets, points });
        } else {
            object.curves = self.curves.curves.clone();
        }
        object.origin = self.origin;
        object.kept = self.kept.clone();
        rejoin(&mut object);
        Ok(object)
    }
}

/// Turns the halves that a plan left among an object's attributes into kept columns again.
fn rejoin(object: &mut Object) {
    let halves = object.attributes.keys().filter_map(|name| kept::parse_half_name(name));
    let keys: Vec<String> = halves.filter(|&(_, half)| half == 0).map(|(key, _)| key.to_owned()).collect();
    for key in keys {
        let halves = kept::half_names(&key).map(|name| object.attributes.shift_remove(&name));
        if let [Some((_, low)), Some((_, high))] = halves {
            let column = KeptColumn::from_halves(low.context, low.offsets, &low.columns[0], &high.columns[0]);
            object.kept_mut().columns.insert(key, Arc::new(column));
        }
    }
    let is_stale = |(_, column): &(&str, &KeptColumn)| column.element_count() != object.count(column.context);
    let stale: Vec<String> = object.kept.following().filter(is_stale).map(|(key, _)| key.to_owned()).collect();
    for key in stale {
        object.kept_mut().columns.shift_remove(&key);
    }
}
