//! Rewrites a kernel to read its elements' own arrays from [slices](crate::locality::SLICE).
//!
//! One load then gives an item to every lane, where else each lane has to fetch its own.

use icetree_data::IdVec;
use icetree_ir::kernel::{ColumnId, Expression, Operand};
use icetree_ir::{Kernel, Kind, Primitive};
use rustc_hash::FxHashMap;

use super::editor::Editor;
use super::patterns::OwnItem;
use super::{Given, Recipe, Rewritten};
use crate::locality::SLICE;

/// The kernel with each array sliced that does not change.
pub fn sliced(kernel: &Kernel, given: &IdVec<ColumnId, Given>) -> Rewritten {
    let mut editor = Editor::new(kernel, given);
    let mut starts = FxHashMap::default();
    for offsets in editor.measured_offsets() {
        let start = editor.read(Recipe::SliceStarts(offsets));
        starts.insert(offsets, editor.define(start));
    }

    editor.finish(|editor, value, old| {
        if let Some(offsets) = editor.patterns.offsets_of_length(value) {
            return editor.read(Recipe::Lengths(offsets));
        }
        match *old {
            Expression::Read(column) => editor.read(Recipe::Same(given[column].same_as)),
            Expression::Gather(column, index) => match editor.patterns.own_item(index) {
                Some(OwnItem { offsets, counter }) if !given[column].changes => {
                    let shift = Operand::Constant(Kind::Int, SLICE.ilog2());
                    let row = editor.define(Expression::Primitive(Primitive::ShiftLeft, vec![counter, shift]));
                    let item = editor.define(Expression::Primitive(Primitive::AddI, vec![row, starts[&offsets]]));
                    editor.gather(Recipe::Sliced(offsets, given[column].same_as), item)
                }
                _ => editor.gather(Recipe::Same(given[column].same_as), index),
            },
            _ => old.clone(),
        }
    })
}
