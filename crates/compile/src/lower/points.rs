//! Changes to the number of an object's elements, carried through every attribute.

use rustc_hash::FxHashMap;

use super::{Lowering, Shape, Value};
use crate::Type;
use crate::compile::analysis::{Domain, ObjectId};
use crate::compile::geometry::Place;
use crate::compile::ir::X;
use crate::scene::Context;

impl Lowering<'_> {
    /// Adds `added` points. `given` has values for them by attribute; other attributes get their defaults.
    pub fn append(&mut self, object: ObjectId, added: X, mut given: FxHashMap<usize, Value>) {
        let (shape, domain) = (self.shape(object), Domain::Elements(object, Context::Point));
        if let Some(id) = self.find(object, "ID") {
            given.insert(id, Value::single(Type::Integer, domain, vec![shape.next_id + X::element()]));
        }
        let slots = self.slots_of(object);
        let olds: Vec<Value> = slots.iter().map(|&slot| self.read(slot)).collect();
        let old_columns: Vec<Vec<X>> = olds.iter().map(|old| self.store(old)).collect();
        self.set_shape(object, Shape { points: added, ..shape });
        let mut joined = Vec::new();
        for ((slot, old), old_columns) in slots.iter().zip(&olds).zip(old_columns) {
            // A write that is being held back starts from what the attribute gives the new points.
            let attribute =
                self.delayed.iter().find(|(_, held)| *held == slot).map_or(slot, |(attribute, _)| attribute);
            let new = given.get(attribute).cloned().unwrap_or_else(|| Value::default(old.ty, domain, old.is_array()));
            let new = Value { domain, ..new };
            let mut columns: Vec<X> =
                old_columns.iter().zip(self.store(&new)).map(|(old, new)| old.followed_by(new)).collect();
            if old.is_array() {
                columns[0] = old.length().stored(shape.points).followed_by(new.length().stored(added)).scan(false);
            }
            joined.push(columns);
        }
        self.set_shape(object, Shape { points: shape.points + added, next_id: shape.next_id + added, ..shape });
        for ((slot, old), columns) in slots.into_iter().zip(olds).zip(joined) {
            let value = self.restore(old.ty, domain, old.is_array(), &columns);
            self.write(slot, value);
        }
    }

    /// Keeps the points for which `keep` holds, in their order.
    pub fn retain(&mut self, object: ObjectId, keep: X) {
        if keep.is_true() {
            return;
        }
        let shape = self.shape(object);
        let sums = keep.to_int().stored(shape.points).scan(false);
        let survivor = sums.owners().int_at(X::element());
        let slots = self.slots_of(object);
        let olds: Vec<Value> = slots.iter().map(|&slot| self.read(slot)).collect();
        let kept: Vec<Value> = olds.iter().map(|old| self.gather(old, survivor)).collect();
        self.set_shape(object, Shape { points: sums.int_at(shape.points), ..shape });
        slots.into_iter().zip(kept).for_each(|(slot, value)| self.write(slot, value));
        let tag = self.tag(object, Place::Point);
        let attributes = &self.analysis.catalogue.attributes;
        let held = self.delayed.iter().map(|(&attribute, &slot)| (attribute, slot));
        for (attribute, slot) in (0..attributes.len()).map(|at| (at, at)).chain(held).collect::<Vec<_>>() {
            let info = &attributes[attribute];
            if let Some(mut value) =
                self.state.slots[slot].clone().filter(|_| info.ty == Type::Location && info.targets.contains(&object))
            {
                let (is_here, point) = (value.parts[0].equals(tag), value.parts[1]);
                let is_gone = sums.int_at(point + 1).equals(sums.int_at(point));
                value.parts[0] = (is_here & is_gone).select(0, value.parts[0]);
                value.parts[1] = is_here.select(sums.int_at(point), point);
                self.write(slot, value);
            }
        }
    }

    /// Gives an object another size and other polygons. Attributes stay with their indices, and default beyond them, where an ID is the index.
    pub fn reshape(&mut self, object: ObjectId, new: Shape) {
        let slots = self.slots_of(object);
        let mut values = Vec::new();
        for &slot in &slots {
            let old = self.read(slot);
            let existed = X::element().less(self.count(old.domain));
            let is_id = self.find(object, "ID") == Some(slot) && old.ty == Type::Integer;
            let default = Value::default(old.ty, old.domain, old.is_array());
            let fresh = if is_id { default.with(old.ty, vec![X::element()]) } else { default };
            let value = self.gather(&old, X::element()).or_else(existed, &fresh);
            values.push(Value { valid: old.valid, item_valid: old.item_valid, ..value });
        }
        self.set_shape(object, new);
        slots.into_iter().zip(values).for_each(|(slot, value)| self.write(slot, value));
    }
}
