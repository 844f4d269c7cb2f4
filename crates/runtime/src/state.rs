//! Objects as they are kept between frames, with their columns wherever the device left them.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Device;
use super::data::Data;
use super::host::Topology;
use crate::Result;
use crate::names::fold;
use crate::scene::{Attribute, Column, Context, Curve, Object, Polygons, Type, spans};

/// Kept on an object so that IDs are never reused, even after the highest is deleted.
const NEXT_ID: &str = "#NextID";

/// An [`Attribute`] whose columns may be on the device.
#[derive(Clone)]
pub(super) struct Stored {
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

#[derive(Clone)]
pub(super) struct ObjectState {
    pub name: String,
    pub attributes: IndexMap<String, Stored>,
    pub next_id: Option<u32>,
    pub is_mesh: bool,
    /// The graph changes it, so a simulation carries it from frame to frame.
    pub evolves: bool,
    /// Offsets and points; of no polygons, unless it is a mesh.
    pub polygons: [Data; 2],
    pub curves: Arc<CurveState>,
    origin: [f64; 3],
}

pub(super) struct CurveState {
    curves: Vec<Curve>,
    point_count: usize,
    pub tables: Vec<Data>,
}

/// Gives storage that the last frame also had the same [`Data`], so that it is neither uploaded nor indexed again.
pub(super) struct Uploads {
    last: FxHashMap<usize, Data>,
    current: FxHashMap<usize, Data>,
    last_curves: Vec<Arc<CurveState>>,
    current_curves: Vec<Arc<CurveState>>,
    no_polygons: [Data; 2],
}

impl Uploads {
    pub fn new() -> Self {
        let (last, current, last_curves, current_curves) = Default::default();
        Self {
            last,
            current,
            last_curves,
            current_curves,
            no_polygons: [Data::on_host(vec![0u32]), Data::on_host(Column::default())],
        }
    }

    pub fn start_frame(&mut self) {
        self.last = std::mem::take(&mut self.current);
        self.last_curves = std::mem::take(&mut self.current_curves);
    }

    pub fn end_frame(&mut self) {
        self.last.clear();
        self.last_curves.clear();
    }

    pub fn data(&mut self, column: &Column) -> Data {
        let known = || self.last.remove(&column.address()).unwrap_or_else(|| Data::on_host(column.clone()));
        self.current.entry(column.address()).or_insert_with(known).clone()
    }

    pub fn stored(&mut self, name: &str, attribute: &Attribute) -> Stored {
        Stored {
            name: name.to_owned(),
            ty: attribute.ty,
            context: attribute.context,
            columns: attribute.columns.iter().map(|column| self.data(column)).collect(),
            offsets: attribute.offsets.as_ref().map(|offsets| self.data(offsets)),
            labels: attribute.labels.clone(),
            topologies: Vec::new(),
            valid: None,
            item_valid: None,
        }
    }

    fn curves(&mut self, object: &Object) -> Arc<CurveState> {
        let point_count = if object.curves.is_empty() { 0 } else { object.count(Context::Point) };
        let is_same = |state: &&Arc<CurveState>| state.curves == object.curves && state.point_count == point_count;
        let state = self.last_curves.iter().find(is_same).cloned().unwrap_or_else(|| {
            let tables = spans::tabulate(&object.curves, point_count).into_iter().map(Data::on_host).collect();
            Arc::new(CurveState { curves: object.curves.clone(), point_count, tables })
        });
        self.current_curves.push(state.clone());
        state
    }

    pub fn object(&mut self, name: &str, object: &Object) -> ObjectState {
        let visible = object.attributes.iter().filter(|(key, _)| !key.starts_with('#'));
        let polygons =
            object.polygons.as_ref().map(|polygons| [self.data(&polygons.offsets), self.data(&polygons.points)]);
        ObjectState {
            name: name.to_owned(),
            attributes: visible.map(|(key, (name, attribute))| (key.clone(), self.stored(name, attribute))).collect(),
            next_id: object.attribute(NEXT_ID).and_then(|next| next.columns[0].first().copied()),
            is_mesh: polygons.is_some(),
            evolves: false,
            polygons: polygons.unwrap_or_else(|| self.no_polygons.clone()),
            curves: self.curves(object),
            origin: object.origin,
        }
    }
}

impl Stored {
    pub fn to_attribute(&self, device: &Device) -> Result<Attribute> {
        let read = |data: &Data| data.host(device).cloned();
        let columns = self.columns.iter().map(read).collect::<Result<_>>()?;
        let [offsets, valid, item_valid] =
            [&self.offsets, &self.valid, &self.item_valid].map(|data| data.as_ref().map(read).transpose());
        let (ty, context, labels) = (self.ty, self.context, self.labels.clone());
        Ok(Attribute { ty, context, columns, offsets: offsets?, labels, valid: valid?, item_valid: item_valid? })
    }

    pub fn element_count(&self) -> usize {
        self.offsets.as_ref().map_or(self.columns[0].len(), |offsets| offsets.len() - 1)
    }

    /// Geometries and topologies mean something only inside a graph.
    pub fn is_data(&self) -> bool {
        !matches!(self.ty, Type::Geometry | Type::Topology)
    }
}

impl ObjectState {
    pub fn point_count(&self) -> usize {
        self.attributes[0].columns[0].len()
    }

    pub fn next_id(&self, device: &Device) -> Result<u32> {
        let ids = self.attributes.get("id").filter(|ids| ids.ty == Type::Integer);
        Ok(match (self.next_id, ids) {
            (Some(next), _) => next,
            (None, Some(ids)) => {
                ids.columns[0].host(device)?.integers().iter().max().map_or(0, |&id| id.saturating_add(1).max(0) as u32)
            }
            (None, None) => self.point_count() as u32,
        })
    }

    pub fn to_object(&self, device: &Device) -> Result<Object> {
        let mut object = Object::new();
        for (key, stored) in self.attributes.iter().filter(|(_, stored)| stored.is_data()) {
            object.attributes.insert(key.clone(), (stored.name.clone(), stored.to_attribute(device)?));
        }
        if let Some(next) = self.next_id {
            let next = Attribute::from_words(Type::Integer, Context::Object, &[next]);
            object.attributes.insert(fold(NEXT_ID), (NEXT_ID.to_owned(), next));
        }
        let [offsets, points] = &self.polygons;
        object.polygons = self
            .is_mesh
            .then(|| Ok(Polygons { offsets: offsets.host(device)?.clone(), points: points.host(device)?.clone() }))
            .transpose()?;
        object.curves = if self.is_mesh { Vec::new() } else { self.curves.curves.clone() };
        object.origin = self.origin;
        Ok(object)
    }
}
