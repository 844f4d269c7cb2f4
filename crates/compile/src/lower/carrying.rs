//! Turns the state that a loop changes into the words, lists or columns that it carries, and back.
//!
//! In a kernel, a single value is its words and an array is its lists. On the host, each is its columns.

use icetree_data::ObjectId;
use icetree_ir::{Driver, Expr, State};

use super::changes::Changes;
use super::lists::Lists;
use super::lowering::{Cell, Lowering};
use super::value::Value;
use crate::analysis::Domain;

/// The part of the state that a loop changes.
pub(super) struct Cargo {
    pub driver: Driver,
    pub cells: Vec<Cell>,
    /// The objects whose shapes it carries.
    pub resized: Vec<ObjectId>,
}

/// One word, list or column that a loop carries.
#[derive(Clone, Copy)]
pub(super) struct Carried<'b> {
    pub value: Expr<'b>,
    pub is_per_element: bool,
}

impl<'b> Carried<'b> {
    pub fn uniform(value: Expr<'b>) -> Self {
        Self { value, is_per_element: false }
    }
}

impl<'b> Lowering<'b> {
    pub(super) fn pack(&mut self, cargo: &Cargo) -> Vec<Carried<'b>> {
        let mut carried = Vec::new();
        for &object in &cargo.resized {
            carried.extend(self.shape(object).flattened().into_iter().map(Carried::uniform));
        }
        for &cell in &cargo.cells {
            let held = self.read(cell);
            let values = match cargo.driver {
                Driver::Host => self.store(&held),
                Driver::Kernel if held.is_array() => self.up_to_date_lists(cell, &held).flattened(),
                Driver::Kernel => held.parts.clone(),
            };
            let is_per_element = cargo.driver == Driver::Kernel && held.domain != Domain::Object;
            carried.extend(values.into_iter().map(|value| Carried { value, is_per_element }));
        }
        carried
    }

    /// The reverse of [`Self::pack`].
    pub(super) fn unpack(&mut self, cargo: &Cargo, carried: &[Expr<'b>]) {
        let mut rest = carried.iter().copied();
        for &object in &cargo.resized {
            let shape = self.shape(object).rebuilt(&mut rest);
            self.set_shape(object, shape);
        }
        for &cell in &cargo.cells {
            let old = self.read(cell);
            let new = match cargo.driver {
                Driver::Host => {
                    let has_offsets = old.is_array() && old.domain != Domain::Object;
                    let stored: Vec<Expr> = rest.by_ref().take(old.parts.len() + usize::from(has_offsets)).collect();
                    self.restore(old.ty, old.domain, old.is_array(), &stored)
                }
                Driver::Kernel if old.is_array() => {
                    let lists = Lists::empty(self.build, old.parts.len()).rebuilt(&mut rest);
                    lists.length.as_count();
                    let array = self.array_of(old.ty, old.domain, &lists);
                    self.state.lists.insert(cell, lists.components);
                    array
                }
                Driver::Kernel => old.with(old.ty, old.parts.rebuilt(&mut rest)),
            };
            self.write(cell, new);
        }
    }

    /// The lists of a cell's array: those that it was last read from with its changes written in, or else new ones.
    fn up_to_date_lists(&mut self, cell: Cell, array: &Value<'b>) -> Lists<'b> {
        let build = self.build;
        let Some(components) = self.state.lists.get(&cell).filter(|lists| !self.can_store(lists)).cloned() else {
            return Lists::empty(build, array.parts.len()).extended(build, array);
        };
        let old = Lists { length: array.length(), components };
        let changes = Changes::between(build, &old.in_place(build, array.ty, array.domain).parts, &array.parts);
        if changes.is_rewrite {
            self.note_bulk_work(&old.components);
        } else {
            self.edited_in_place |= old.components[0].free();
        }
        old.updated(build, array, &changes)
    }
}
