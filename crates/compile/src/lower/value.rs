//! What a wire carries while a tree is lowered.

use std::rc::Rc;

use crate::Type;
use crate::compile::analysis::Domain;
use crate::compile::ir::{Kind, X, substitute};
use crate::compile::queries::{GridSearch, NearestSearch};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Value {
    pub ty: Type,
    pub domain: Domain,
    /// The components. Those of an array depend on `Item`.
    pub parts: Vec<X>,
    /// False where the element is filtered.
    pub valid: X,
    /// False where one item of an array is filtered.
    pub item_valid: X,
    pub items: Items,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Items {
    Single,
    /// `Item` is an index below this length, which is never negative.
    Indexed(X),
    /// `Item` is whatever the stream yields. Reductions follow it; all else stores it first.
    Streamed(Rc<Stream>),
}

/// Items that can be visited but not indexed.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stream {
    pub candidates: Candidates,
    /// Whether the candidate `Item` is in the array.
    pub keep: X,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Candidates {
    Below(X),
    Grid(GridSearch),
    Nearest(NearestSearch),
}

pub(crate) fn kind_of(ty: Type, component: usize) -> Kind {
    match ty {
        Type::Boolean => Kind::Bool,
        Type::Location if component >= 4 => Kind::Float,
        _ if ty.is_float() => Kind::Float,
        _ => Kind::Int,
    }
}

pub(crate) fn constant_parts(ty: Type, words: &[u32]) -> Vec<X> {
    words.iter().enumerate().map(|(component, &word)| X::word(kind_of(ty, component), word)).collect()
}

pub(crate) fn default_parts(ty: Type) -> Vec<X> {
    constant_parts(ty, &ty.default_words())
}

pub(crate) fn load_parts(ty: Type, columns: &[X], index: X) -> Vec<X> {
    columns.iter().enumerate().map(|(component, column)| column.load(kind_of(ty, component), index)).collect()
}

impl Value {
    pub fn single(ty: Type, domain: Domain, parts: Vec<X>) -> Self {
        Self { ty, domain, parts, valid: true.into(), item_valid: true.into(), items: Items::Single }
    }

    pub fn array(ty: Type, domain: Domain, length: X, parts: Vec<X>) -> Self {
        Self { items: Items::Indexed(length), ..Self::single(ty, domain, parts) }
    }

    /// The type's default, or an empty array.
    pub fn default(ty: Type, domain: Domain, array: bool) -> Self {
        Self {
            items: if array { Items::Indexed(0.into()) } else { Items::Single },
            ..Self::single(ty, domain, default_parts(ty))
        }
    }

    /// Other components, for the same elements and items.
    pub fn with(&self, ty: Type, parts: Vec<X>) -> Self {
        Self { ty, parts, ..self.clone() }
    }

    pub fn x(&self) -> X {
        self.parts[0]
    }

    pub fn is_array(&self) -> bool {
        self.items != Items::Single
    }

    /// Of an indexed array; a single value counts as one item.
    pub fn length(&self) -> X {
        match self.items {
            Items::Indexed(length) => length,
            Items::Single => 1.into(),
            Items::Streamed(_) => unreachable!("a stream is stored before it is measured"),
        }
    }

    pub fn filtered(mut self, keep: X) -> Self {
        self.valid = self.valid & keep;
        self
    }

    /// Filters items of an array, or a single value itself.
    pub fn filtered_items(mut self, keep: X) -> Self {
        let valid = if self.is_array() { &mut self.item_valid } else { &mut self.valid };
        *valid = *valid & keep;
        self
    }

    /// The components, holding the type's default where they are filtered.
    pub fn parts_or_default(&self) -> Vec<X> {
        (self.valid & self.item_valid).select_each(&self.parts, &default_parts(self.ty))
    }

    /// The components of one item, and whether that item is valid.
    pub fn at(&self, item: X) -> (Vec<X>, X) {
        let mut parts = substitute(&[&self.parts[..], &[self.item_valid]].concat(), &[(X::item(), item)]);
        let valid = parts.remove(self.parts.len());
        (parts, valid)
    }

    /// All the values that it is made of, in the order that [`Value::with_roots`] takes them.
    pub fn roots(&self) -> Vec<X> {
        [&self.parts[..], &[self.valid, self.item_valid, self.length()]].concat()
    }

    pub fn with_roots(&self, roots: &[X]) -> Self {
        let (parts, rest) = roots.split_at(self.parts.len());
        let items = if self.is_array() { Items::Indexed(rest[2]) } else { Items::Single };
        Self { ty: self.ty, domain: self.domain, parts: parts.to_vec(), valid: rest[0], item_valid: rest[1], items }
    }

    /// This value where `condition` holds, else `other`. Arrays must be indexed, and keep their own lengths.
    pub fn or_else(&self, condition: X, other: &Self) -> Self {
        let like = if self.is_array() { self } else { other };
        Self { domain: self.domain, ..like.with_roots(&condition.select_each(&self.roots(), &other.roots())) }
    }
}

impl Stream {
    /// Replaces the state with `step(state, item, kept)` for each candidate. `step` must leave it as it is unless `kept`.
    pub fn fold(&self, initial: &[X], mut step: impl FnMut(&[X], X, X) -> Vec<X>) -> Vec<X> {
        let visit = |item: X, found: X, state: &[X]| {
            step(state, item, found & substitute(&[self.keep], &[(X::item(), item)])[0])
        };
        match &self.candidates {
            Candidates::Below(length) => {
                let mut visit = visit;
                crate::compile::ir::fold(0, *length, initial, |item, state| visit(item, true.into(), state))
            }
            Candidates::Grid(search) => search.fold(initial, visit),
            Candidates::Nearest(search) => search.fold(initial, visit),
        }
    }
}
