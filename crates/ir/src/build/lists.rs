//! Lists, which an element fills and reads inside a kernel; and the CPU's searches, which give them.

use super::arena::Target;
use super::expr::{Builder, Expr};
use crate::kernel::Query;
use crate::{Kind, Lifetime, Op};

/// The lists of all elements, in memory.
pub struct Collected<'b> {
    /// Where each element's items start, and where the last one's end.
    pub offsets: Expr<'b>,
    /// One for each list.
    pub columns: Vec<Expr<'b>>,
}

/// What a search gives.
pub struct Found<'b> {
    /// As [`Query`] describes them.
    pub words: Vec<Expr<'b>>,
    /// Empty unless the query has one.
    pub list: Expr<'b>,
}

impl<'b> Builder {
    /// A list with no item set.
    pub fn new_list(&'b self) -> Expr<'b> {
        self.make(Op::NewList, Kind::List, &[])
    }

    /// Stores the first `length` items of each list, for each of `count` elements.
    pub fn collect(&'b self, count: Expr<'b>, length: Expr<'b>, lists: &[Expr<'b>]) -> Collected<'b> {
        if self.target() == Target::Gpu {
            return self.count_and_fill(count, length, lists);
        }
        let all = self.make(Op::Collect, Kind::Tuple, &[&[count, length], lists].concat());
        let columns = (0..lists.len()).map(|list| all.pick(1 + list, Kind::Column)).collect();
        Collected { offsets: all.pick(0, Kind::Column), columns }
    }

    /// A GPU cannot allocate while it runs, so it learns the lengths first.
    fn count_and_fill(&'b self, count: Expr<'b>, length: Expr<'b>, lists: &[Expr<'b>]) -> Collected<'b> {
        let offsets = self.store(length, count).scan();
        let start = offsets.int_at(self.element());
        let stored_length = offsets.int_at(self.element() + 1) - start;
        let token = self.fold(0, stored_length, self.element(), |item, token| {
            let row: Vec<Expr> = lists.iter().map(|list| list.item_of(Kind::Int, item)).collect();
            token.put(true.into(), start + item, &row)
        });
        Collected { offsets, columns: token.fill(count, offsets.int_at(count), lists.len(), Lifetime::Frame) }
    }

    /// One of the CPU's own searches, in the columns of an index.
    pub fn search(&'b self, query: Query, index: &[Expr<'b>], operands: &[Expr<'b>]) -> Found<'b> {
        let search = self.make(Op::Search(query), Kind::Tuple, &[index, operands].concat());
        let words: Vec<Expr> = query.results().iter().enumerate().map(|(at, &kind)| search.pick(at, kind)).collect();
        let list = if query.has_list() { search.pick(words.len(), Kind::List) } else { self.new_list() };
        Found { words, list }
    }
}

impl Expr<'_> {
    /// On a list: the same with one item set, if the condition holds.
    pub fn with_item_if(self, condition: Self, index: Self, value: Self) -> Self {
        self.maker().make(Op::SetItem, Kind::List, &[self, condition, index, value])
    }

    /// On a list: the same with one item set.
    pub fn with_item(self, index: Self, value: Self) -> Self {
        self.with_item_if(true.into(), index, value)
    }

    /// On a list: one item. It is arbitrary unless it has been set.
    pub fn item_of(self, kind: Kind, index: Self) -> Self {
        self.maker().make(Op::ItemOf, kind, &[self, index])
    }
}
