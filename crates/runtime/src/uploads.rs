//! Turns a scene's objects into state.
//!
//! Storage that the last frame also had gets the same [`Data`], so that it is neither uploaded nor indexed again.
//! Each `Data` holds its column, so an address cannot be reused while it is remembered here.

use std::mem;
use std::sync::Arc;

use icetree_data::{Attribute, Column, Context, Object, spans};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::data::Data;
use crate::state::{CurveState, NEXT_ID, ObjectState, PolygonState, Stored};

pub(crate) struct Uploads {
    last: Seen,
    current: Seen,
    no_polygons: PolygonState,
}

/// What one frame took from its scene.
#[derive(Default)]
struct Seen {
    /// By address.
    columns: FxHashMap<usize, Data>,
    curves: Vec<Arc<CurveState>>,
}

impl Uploads {
    pub fn new() -> Self {
        let no_polygons = PolygonState { offsets: Data::on_host(vec![0u32]), points: Data::on_host(Column::default()) };
        Self { last: Seen::default(), current: Seen::default(), no_polygons }
    }

    pub fn start_frame(&mut self) {
        self.last = mem::take(&mut self.current);
    }

    /// Lets go of what only the last frame had.
    pub fn forget_last_frame(&mut self) {
        self.last = Seen::default();
    }

    pub fn data(&mut self, column: &Column) -> Data {
        let address = column.address();
        let earlier_or_new = || self.last.columns.remove(&address).unwrap_or_else(|| Data::on_host(column.clone()));
        self.current.columns.entry(address).or_insert_with(earlier_or_new).clone()
    }

    pub fn object(&mut self, name: &str, object: &Object) -> ObjectState {
        let mut attributes = IndexMap::new();
        for (key, (name, attribute)) in object.attributes.iter().filter(|(key, _)| !key.starts_with('#')) {
            attributes.insert(key.clone(), self.stored(name, attribute));
        }
        let polygons = match &object.polygons {
            Some(own) => PolygonState { offsets: self.data(&own.offsets), points: self.data(&own.points) },
            None => self.no_polygons.clone(),
        };
        ObjectState {
            name: name.to_owned(),
            attributes,
            next_id: object.attribute(NEXT_ID).and_then(|next| next.columns[0].first().copied()),
            is_mesh: object.polygons.is_some(),
            evolves: false,
            polygons,
            curves: self.curves(object),
            origin: object.origin,
            kept: object.kept.clone(),
            instanced: None,
        }
    }

    fn stored(&mut self, name: &str, attribute: &Attribute) -> Stored {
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
        let state = self.last.curves.iter().find(is_same).cloned().unwrap_or_else(|| {
            let tables = spans::tabulate(&object.curves, point_count).into_iter().map(Data::on_host).collect();
            Arc::new(CurveState { curves: object.curves.clone(), point_count, tables })
        });
        self.current.curves.push(state.clone());
        state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id_on_next_frame(uploads: &mut Uploads, column: &Column) -> u64 {
        uploads.start_frame();
        let id = uploads.data(column).id();
        uploads.forget_last_frame();
        id
    }

    #[test]
    fn storage_is_known_for_as_long_as_every_frame_has_it() {
        let mut uploads = Uploads::new();
        let column = Column::from(vec![1u32, 2]);
        let first = id_on_next_frame(&mut uploads, &column);
        assert_eq!(id_on_next_frame(&mut uploads, &column.clone()), first);
        assert_ne!(id_on_next_frame(&mut uploads, &Column::from(vec![1u32, 2])), first);
        assert_ne!(id_on_next_frame(&mut uploads, &column), first);
    }
}
