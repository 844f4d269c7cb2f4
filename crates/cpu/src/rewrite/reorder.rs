//! Rewrites a kernel to run over its points in another order, so that a point's neighbours are near it in memory.
//!
//! The kernel then gives the same words, each in its point's new place.

use icetree_data::IdVec;
use icetree_ir::kernel::{ColumnId, Expression, Operand};
use icetree_ir::{Kernel, Primitive};
use rustc_hash::FxHashMap;

use super::editor::Editor;
use super::patterns::{ONE, OwnItem};
use super::{Given, Recipe, Rewritten};

/// The kernel for an order in which the columns that change are given.
pub fn reordered(kernel: &Kernel, given: &IdVec<ColumnId, Given>) -> Rewritten {
    let mut editor = Editor::new(kernel, given);
    let mut reorder = Reorder::default();
    let place = editor.define(Expression::Element);
    let next_place = editor.define(Expression::Primitive(Primitive::AddI, vec![place, ONE]));
    for offsets in editor.measured_offsets() {
        let ends = [editor.read(Recipe::Offsets(offsets)), editor.gather(Recipe::Offsets(offsets), next_place)];
        reorder.ends.insert(offsets, ends.map(|end| editor.define(end)));
    }
    editor.finish(|editor, value, old| reorder.expression(editor, value, old))
}

#[derive(Default)]
struct Reorder {
    /// For each column of offsets, where the point's array now starts and ends.
    ends: FxHashMap<ColumnId, [Operand; 2]>,
    /// For each item of a point's own array, that item as a place.
    neighbours: FxHashMap<Operand, Operand>,
}

fn moved(Given { same_as, changes, .. }: Given) -> Recipe {
    if changes { Recipe::Same(same_as) } else { Recipe::Moved(same_as) }
}

impl Reorder {
    fn expression(&mut self, editor: &mut Editor, value: Operand, old: &Expression) -> Expression {
        if let Some(offsets) = editor.patterns.offsets_of_length(value) {
            let [start, end] = self.ends[&offsets];
            return Expression::Primitive(Primitive::SubI, vec![end, start]);
        }
        match *old {
            Expression::Element => editor.read(Recipe::Points),
            Expression::Read(column) => editor.read(moved(editor.patterns.given[column])),
            Expression::Gather(column, index) => self.gather(editor, value, editor.patterns.given[column], index),
            _ => old.clone(),
        }
    }

    fn gather(&mut self, editor: &mut Editor, value: Operand, column: Given, index: Operand) -> Expression {
        if let Some(&place) = self.neighbours.get(&index).filter(|_| column.is_per_point) {
            return editor.gather(moved(column), place);
        }
        if column.changes {
            let place = editor.gather(Recipe::Places, index);
            let place = editor.define(place);
            return editor.gather(moved(column), place);
        }
        let Some(OwnItem { offsets, counter }) = editor.patterns.own_item(index) else {
            return editor.gather(Recipe::Same(column.same_as), index);
        };
        let item = editor.define(Expression::Primitive(Primitive::AddI, vec![counter, self.ends[&offsets][0]]));
        let place = editor.gather(Recipe::Neighbours(offsets, column.same_as), item);
        self.neighbours.insert(value, editor.define(place));
        editor.gather(Recipe::Items(offsets, column.same_as), item)
    }
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::*;

    /// Sums c3 over the neighbours that c0, c1 and c2 list. The loop runs up to `end`.
    fn recipes_with_end(end: &str) -> Vec<Recipe> {
        let text = format!(
            "column c0: own; column c1: gathered; column c2: gathered; column c3: gathered
            r0: int = element; r1: int = add_i r0 1; r2: int = gather c1[r1]; r3: int = read c0
            r4: int = sub_i r2 r3; r5: bool = less_i 0 {end}
            loop (r6: bool = r5, r7: int = 0, r8: float = 0.0) {{
                r9: int = add_i r7 1; r10: bool = less_i r9 {end}; r11: int = add_i r7 r3
                r12: int = gather c2[r11]; r13: float = gather c3[r12]; r14: float = add_f r8 r13
                next r10 r9 r14
            }}
            output r8"
        );
        let given = [(0, false), (0, false), (2, false), (3, true)];
        let given = given.map(|(same, changes)| Given { same_as: ColumnId::new(same), is_per_point: changes, changes });
        reordered(&parse_kernel(&text).unwrap(), &given.into_iter().collect()).recipes.raw
    }

    #[test]
    fn a_loop_over_neighbours_reads_them_as_places() {
        let [offsets, items, values] = [0, 2, 3].map(ColumnId::new);
        let ends = Recipe::Offsets(offsets);
        assert_eq!(recipes_with_end("r4"), [ends, ends, Recipe::Neighbours(offsets, items), Recipe::Same(values)]);
    }

    #[test]
    fn a_loop_that_may_leave_its_own_array_reads_the_old_order() {
        let [offsets, items, values] = [0, 2, 3].map(ColumnId::new);
        assert_eq!(
            recipes_with_end("9"),
            [Recipe::Moved(offsets), Recipe::Same(items), Recipe::Places, Recipe::Same(values)]
        );
    }
}
