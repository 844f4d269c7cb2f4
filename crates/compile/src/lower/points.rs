//! Changes to the number of an object's elements. Every cell that has a value per element follows them.

use icetree_data::{Context, ObjectId, Type};
use icetree_ir::{Expr, HostOp};
use rustc_hash::FxHashMap;

use super::lowering::{Cell, Lowering};
use super::value::Value;
use crate::analysis::{AttributeId, Domain, MAY_HAVE_LOOSE_POINTS};
use crate::queries::{Place, Shape};

/// One cell's old points, and the columns that hold them.
struct Existing<'b> {
    cell: Cell,
    value: Value<'b>,
    columns: Vec<Expr<'b>>,
}

impl<'b> Lowering<'b> {
    /// Adds `added` points. `given` has values for them by attribute; other attributes get their defaults.
    pub fn append(&mut self, object: ObjectId, added: Expr<'b>, mut given: FxHashMap<AttributeId, Value<'b>>) {
        let shape = self.shape(object);
        let domain = Domain::Elements(object, Context::Point);
        if let Some(id) = self.find(object, "ID") {
            given.insert(id, Value::single(Type::Integer, domain, vec![shape.next_id + self.build.element()]));
        }
        let mut existing = Vec::new();
        for cell in self.cells_of(object) {
            let value = self.read(cell);
            existing.push(Existing { cell, columns: self.store(&value), value });
        }

        // While the new points are stored, they stand for the whole object.
        self.set_shape(object, Shape { points: added, ..shape });
        for Existing { cell, value: old, columns } in &mut existing {
            let default = Value::default(old.ty, domain, old.is_array());
            let new = given.get(&self.attribute_in(*cell)).cloned().unwrap_or(default).in_domain(domain);
            for (column, more) in columns.iter_mut().zip(self.store(&new)) {
                *column = column.followed_by(more);
            }
            if old.is_array() {
                let old_lengths = self.build.store(old.length(), shape.points);
                columns[0] = old_lengths.followed_by(self.build.store(new.length(), added)).scan();
            }
        }

        self.set_shape(object, Shape { points: shape.points + added, next_id: shape.next_id + added, ..shape });
        for Existing { cell, value, columns } in existing {
            let joined = self.restore(value.ty, domain, value.is_array(), &columns);
            self.write(cell, joined);
        }
    }

    /// The attribute that a cell holds, or holds back a write to. For any other cell it is one that does not exist.
    fn attribute_in(&self, cell: Cell) -> AttributeId {
        let held_back = self.delayed.iter().find(|(_, held)| **held == cell);
        held_back.map_or(AttributeId::new(cell.index()), |(&attribute, _)| attribute)
    }

    /// Keeps the points for which `keep` holds, in their order.
    pub fn retain(&mut self, object: ObjectId, keep: Expr<'b>) {
        if keep.is_true() {
            return;
        }
        let shape = self.shape(object);
        let kept_before = self.build.store(keep.to_int(), shape.points).scan();
        let survivor = kept_before.owners().int_at(self.build.element());
        let smaller = Shape { points: kept_before.int_at(shape.points), ..shape };
        self.resize(object, smaller, |lowering, _, old| lowering.gather(old, survivor));
        self.renumber_locations(object, kept_before, true.into());
    }

    /// Removes the points that are in no polygon, from each object whose Topology has been set.
    pub(super) fn remove_loose_points(&mut self) {
        for object in self.analysis.catalogue.objects.indices() {
            let Some(is_set) = self.named(object, MAY_HAVE_LOOSE_POINTS).map(|flag| flag.word()) else { continue };
            if is_set.is_false() {
                continue;
            }
            let shape = self.shape(object);
            let [used_before, renumbered] = self.build.host(HostOp::UsedPoints, &[shape.polygon_points, shape.points]);
            let points = is_set.select(used_before.int_at(shape.points), shape.points);
            let has_loose = points.less(shape.points);
            let survivor = used_before.owners().int_at(self.build.element());
            let polygon_points = match is_set.is_true() {
                true => renumbered,
                false => {
                    let [new, old] = [renumbered, shape.polygon_points].map(|it| it.int_at(self.build.element()));
                    self.build.store(is_set.select(new, old), shape.polygon_points.length())
                }
            };
            self.resize(object, Shape { points, polygon_points, ..shape }, |lowering, _, old| match old.domain {
                Domain::Elements(_, Context::Point) => {
                    // Otherwise both sides of the choice would compute it.
                    let old = lowering.settled(old);
                    lowering.gather(&old, survivor).or_else(has_loose, &old)
                }
                _ => old.clone(),
            });
            self.renumber_locations(object, used_before, has_loose);
        }
    }

    /// Stored locations follow their points, and become undefined where those are gone.
    fn renumber_locations(&mut self, object: ObjectId, kept_before: Expr<'b>, applies: Expr<'b>) {
        let own_tag = self.tag(object, Place::Point);
        let attributes = &self.analysis.catalogue.attributes;
        for cell in self.state.cells.indices() {
            let Some(info) = attributes.get(self.attribute_in(cell)) else { continue };
            let may_lie_here = info.ty == Type::Location && info.targets.contains(&object);
            if !may_lie_here || self.state.cells[cell].is_none() {
                continue;
            }
            let mut location = self.read(cell);
            let [tag, point, ..] = &mut location.parts[..] else { continue };
            let is_here = applies & tag.equals(own_tag);
            let is_gone = kept_before.int_at(*point + 1).equals(kept_before.int_at(*point));
            *tag = (is_here & is_gone).select(0, *tag);
            *point = is_here.select(kept_before.int_at(*point), *point);
            self.write(cell, location);
        }
    }

    /// Gives an object another size and other polygons. Attributes stay with their indices, and default beyond them,
    /// where an ID is the index.
    pub fn reshape(&mut self, object: ObjectId, new: Shape<'b>) {
        let element = self.build.element();
        let id = self.find(object, "ID").map(Cell::from);
        self.resize(object, new, |lowering, cell, old| {
            let existed = element.less(lowering.count(old.domain));
            let mut fresh = Value::default(old.ty, old.domain, old.is_array());
            if id == Some(cell) && old.ty == Type::Integer {
                fresh.parts = vec![element];
            }
            let value = lowering.gather(old, element).or_else(existed, &fresh);
            Value { valid: old.valid, item_valid: old.item_valid, ..value }
        });
    }

    /// Changes an object's shape. `follow` gives each cell's new value, while the object still has its old shape.
    fn resize(
        &mut self,
        object: ObjectId,
        shape: Shape<'b>,
        follow: impl Fn(&mut Self, Cell, &Value<'b>) -> Value<'b>,
    ) {
        let mut followed = Vec::new();
        for cell in self.cells_of(object) {
            let old = self.read(cell);
            followed.push((cell, follow(self, cell, &old)));
        }
        self.set_shape(object, shape);
        for (cell, value) in followed {
            self.write(cell, value);
        }
    }
}
