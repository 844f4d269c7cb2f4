//! Finds which items of an edited array can differ from the array that it was made from.
//!
//! An edit is a select on the item's index, so this reads the selects. Whatever it does not recognise counts as a
//! change of every item, which is slow and never wrong.

use icetree_ir::{Builder, Expr, Op, Primitive, Variables};
use rustc_hash::FxHashMap;

/// Past this many edits in a row, writing every item is as good.
const DEEPEST: usize = 48;
/// An index that no item has.
const NO_ITEM: i32 = i32::MAX;

/// The items that may have changed.
#[derive(Clone, PartialEq, Debug)]
pub(super) struct Changes<'b> {
    /// Single items.
    pub indices: Vec<Expr<'b>>,
    /// All items from this one on.
    pub from: Option<Expr<'b>>,
    /// Whether that may be the whole array, because of something other than an edit.
    pub is_rewrite: bool,
}

impl<'b> Changes<'b> {
    const NONE: Self = Self { indices: Vec::new(), from: None, is_rewrite: false };

    /// How the components of an array differ from those of `old`.
    pub fn between(build: &'b Builder, old: &[Expr<'b>], new: &[Expr<'b>]) -> Self {
        let mut all = Self::NONE;
        for (&old, &new) in old.iter().zip(new) {
            let mut finder = Finder { item: build.item(), old, known: FxHashMap::default() };
            all = all.and(finder.changes(new, 0));
        }
        all
    }

    fn starting_at(from: Expr<'b>) -> Self {
        Self { from: Some(from), ..Self::NONE }
    }

    fn and(mut self, other: Self) -> Self {
        for index in other.indices {
            if !self.indices.contains(&index) {
                self.indices.push(index);
            }
        }
        self.from = self.from.into_iter().chain(other.from).reduce(Expr::lesser);
        self.is_rewrite |= other.is_rewrite;
        self
    }

    /// One or the other. A single item is cheap to write even where it has not changed, so only the rest is chosen.
    fn either(condition: Expr<'b>, if_true: Self, if_false: Self) -> Self {
        let [first, second] = [if_true.from, if_false.from].map(|from| from.unwrap_or(NO_ITEM.into()));
        let both = if_true.and(if_false);
        Self { from: both.from.map(|_| condition.select(first, second)), ..both }
    }
}

struct Finder<'b> {
    item: Expr<'b>,
    old: Expr<'b>,
    known: FxHashMap<Expr<'b>, Changes<'b>>,
}

impl<'b> Finder<'b> {
    fn changes(&mut self, new: Expr<'b>, depth: usize) -> Changes<'b> {
        if new == self.old {
            return Changes::NONE;
        }
        if let Some(known) = self.known.get(&new) {
            return known.clone();
        }
        let changes = match new.made_by(&Op::Primitive(Primitive::Select)).as_deref() {
            Some(&[condition, if_true, if_false]) if depth < DEEPEST => {
                self.of_select(condition, if_true, if_false, depth + 1)
            }
            _ => Changes { is_rewrite: true, ..Changes::starting_at(0.into()) },
        };
        self.known.insert(new, changes.clone());
        changes
    }

    fn of_select(&mut self, condition: Expr<'b>, if_true: Expr<'b>, if_false: Expr<'b>, depth: usize) -> Changes<'b> {
        let item = self.item;
        let is_fixed = |index: Expr| !index.depends_on(Variables::ITEM);
        let operands = |primitive: Primitive| match condition.made_by(&Op::Primitive(primitive)).as_deref() {
            Some(&[left, right]) => Some((left, right)),
            _ => None,
        };
        let compared_with = |(own, index): (Expr<'b>, Expr<'b>)| (own == item && is_fixed(index)).then_some(index);
        let flipped = |(left, right): (Expr<'b>, Expr<'b>)| (right, left);

        if let Some(index) =
            operands(Primitive::EqualI).and_then(|pair| compared_with(pair).or(compared_with(flipped(pair))))
        {
            return self.changes(if_false, depth).and(Changes { indices: vec![index], ..Changes::NONE });
        }
        if let Some(end) = operands(Primitive::LessI).and_then(compared_with) {
            return self.changes(if_true, depth).and(Changes::starting_at(end));
        }
        if let Some(start) = operands(Primitive::LessEqualI).map(flipped).and_then(compared_with) {
            return self.changes(if_false, depth).and(Changes::starting_at(start));
        }
        let [if_true, if_false] = [if_true, if_false].map(|side| self.changes(side, depth));
        if is_fixed(condition) { Changes::either(condition, if_true, if_false) } else { if_true.and(if_false) }
    }
}

#[cfg(test)]
mod tests {
    use icetree_ir::interface::ImportId;
    use icetree_ir::{Kind, Options, Target};

    use super::*;

    #[test]
    fn edits_change_only_their_own_items() {
        let build = Builder::new(Options { optimise: true, target: Target::Cpu });
        let [index, length] = [5, 6].map(|import| build.import(ImportId::new(import), Kind::Int));
        let item = build.item();
        let old = build.new_list().item_of(Kind::Int, item);
        let set = item.equals(index).select(7, old);
        let pushed = item.at_least(length).select(8, set);
        let changes = Changes::between(&build, &[old], &[pushed]);
        assert_eq!(changes, Changes { indices: vec![index], from: Some(length), is_rewrite: false });
        assert_eq!(Changes::between(&build, &[old], &[old]), Changes::NONE);
    }

    #[test]
    fn arithmetic_under_a_condition_changes_all_items_or_none() {
        let build = Builder::new(Options { optimise: true, target: Target::Cpu });
        let condition = build.import(ImportId::new(5), Kind::Bool);
        let old = build.new_list().item_of(Kind::Int, build.item());
        let changes = Changes::between(&build, &[old], &[condition.select(old + 1, old)]);
        assert_eq!(
            changes,
            Changes { indices: Vec::new(), from: Some(condition.select(0, NO_ITEM)), is_rewrite: true }
        );
    }
}
