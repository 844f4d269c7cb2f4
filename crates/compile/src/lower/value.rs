//! What a wire carries while a tree is lowered: components, filtering, and for an array its items.
//!
//! An array is not memory but a function of the item's index, so a node that edits one makes a new function.

use std::rc::Rc;

use icetree_data::{Type, default_words};
use icetree_ir::{Builder, Expr, Kind, State};

use crate::analysis::Domain;
use crate::queries::PointSearch;

/// A single value or an array, for each element of a domain.
#[derive(Clone, PartialEq)]
pub struct Value<'b> {
    /// The type of the value, or of each item.
    pub ty: Type,
    /// The elements that it is given for.
    pub domain: Domain,
    /// The components. Those of an array depend on [`Builder::item`].
    pub parts: Vec<Expr<'b>>,
    /// False where the element is filtered.
    pub valid: Expr<'b>,
    /// False where one item of an array is filtered.
    pub item_valid: Expr<'b>,
    /// Whether it is an array, and what the item then stands for.
    pub items: Items<'b>,
}

/// What [`Builder::item`] stands for in a value.
#[derive(Clone, PartialEq)]
pub enum Items<'b> {
    /// It is no array.
    Single,
    /// An index below this length, which is never negative.
    Indexed(Expr<'b>),
    /// Whatever the stream yields. Reductions follow it; all else lists it first.
    Streamed(Rc<Stream<'b>>),
}

/// Items that can be visited but not indexed.
#[derive(Clone, PartialEq)]
pub struct Stream<'b> {
    /// What is visited.
    pub candidates: Candidates<'b>,
    /// Whether the candidate is in the array.
    pub keep: Expr<'b>,
}

/// Where a stream's items come from.
#[derive(Clone, PartialEq)]
pub enum Candidates<'b> {
    /// The indices below a length.
    Below(Expr<'b>),
    /// The points that a search finds.
    Found(Box<PointSearch<'b>>),
}

/// One item of an array.
#[derive(icetree_derive::State)]
pub struct Item<'b> {
    /// Its components.
    pub parts: Vec<Expr<'b>>,
    /// False where it is filtered.
    pub valid: Expr<'b>,
}

/// The kind of one component of a type.
pub fn kind_of(ty: Type, component: usize) -> Kind {
    match ty {
        Type::Boolean => Kind::Bool,
        Type::Location if component >= 4 => Kind::Float,
        _ if ty.is_float() => Kind::Float,
        _ => Kind::Int,
    }
}

/// The components of a constant.
pub fn constant_parts<'b>(ty: Type, words: &[u32]) -> Vec<Expr<'b>> {
    words.iter().enumerate().map(|(component, &word)| Expr::word(kind_of(ty, component), word)).collect()
}

/// The components of a type's default.
pub fn default_parts<'b>(ty: Type) -> Vec<Expr<'b>> {
    constant_parts(ty, &default_words(ty))
}

/// The components of one value, from a column for each.
pub fn load_parts<'b>(ty: Type, columns: &[Expr<'b>], index: Expr<'b>) -> Vec<Expr<'b>> {
    columns.iter().enumerate().map(|(component, column)| column.load(kind_of(ty, component), index)).collect()
}

impl<'b> Value<'b> {
    /// One that is no array, and is nowhere filtered.
    pub fn single(ty: Type, domain: Domain, parts: Vec<Expr<'b>>) -> Self {
        Self { ty, domain, parts, valid: true.into(), item_valid: true.into(), items: Items::Single }
    }

    /// A single boolean.
    pub fn boolean(domain: Domain, word: Expr<'b>) -> Self {
        Self::single(Type::Boolean, domain, vec![word])
    }

    /// An array that is nowhere filtered.
    pub fn array(ty: Type, domain: Domain, length: Expr<'b>, parts: Vec<Expr<'b>>) -> Self {
        Self { items: Items::Indexed(length), ..Self::single(ty, domain, parts) }
    }

    /// The type's default, or an empty array.
    pub fn default(ty: Type, domain: Domain, array: bool) -> Self {
        let items = if array { Items::Indexed(0.into()) } else { Items::Single };
        Self { items, ..Self::single(ty, domain, default_parts(ty)) }
    }

    /// Other components, for the same elements and items.
    pub fn with(&self, ty: Type, parts: Vec<Expr<'b>>) -> Self {
        Self { ty, parts, items: self.items.clone(), ..*self }
    }

    /// The same, taken to be given for other elements.
    pub fn in_domain(self, domain: Domain) -> Self {
        Self { domain, ..self }
    }

    /// The first component, which is all of a number or a boolean.
    pub fn word(&self) -> Expr<'b> {
        self.parts[0]
    }

    /// Whether it is an array.
    pub fn is_array(&self) -> bool {
        !matches!(self.items, Items::Single)
    }

    /// Of an indexed array; a single value counts as one item.
    pub fn length(&self) -> Expr<'b> {
        match self.items {
            Items::Indexed(length) => length,
            Items::Single => 1.into(),
            Items::Streamed(_) => unreachable!("a stream is listed before it is measured"),
        }
    }

    /// Filters the elements for which `keep` is false.
    pub fn filtered(self, keep: Expr<'b>) -> Self {
        Self { valid: self.valid & keep, ..self }
    }

    /// Filters items of an array, or a single value itself.
    pub fn filtered_items(self, keep: Expr<'b>) -> Self {
        if self.is_array() { Self { item_valid: self.item_valid & keep, ..self } } else { self.filtered(keep) }
    }

    /// The components, holding the type's default where they are filtered.
    pub fn parts_or_default(&self) -> Vec<Expr<'b>> {
        (self.valid & self.item_valid).select_each(&self.parts, &default_parts(self.ty))
    }

    /// One item. A single value is the same at any index.
    pub fn at(&self, index: Expr<'b>) -> Item<'b> {
        let item = Item { parts: self.parts.clone(), valid: self.item_valid };
        let values = item.flattened();
        match values.iter().find_map(|value| value.builder()) {
            Some(build) => item.rebuilt(&mut build.at_item(&values, index).into_iter()),
            None => item,
        }
    }

    /// The same array with other items.
    pub fn with_item(&self, item: Item<'b>) -> Self {
        Self { item_valid: item.valid, ..self.with(self.ty, item.parts) }
    }

    /// All that an indexed value is made of, in the order that [`Value::with_roots`] takes.
    pub fn roots(&self) -> Vec<Expr<'b>> {
        [&self.parts[..], &[self.valid, self.item_valid, self.length()]].concat()
    }

    /// A value of the same form, made of others.
    pub fn with_roots(&self, roots: &[Expr<'b>]) -> Self {
        let [parts @ .., valid, item_valid, length] = roots else { unreachable!("a value has three roots at least") };
        let items = if self.is_array() { Items::Indexed(*length) } else { Items::Single };
        Self { parts: parts.to_vec(), valid: *valid, item_valid: *item_valid, items, ..*self }
    }

    /// This value where `condition` holds, else `other`. Arrays must be indexed, and keep their own lengths.
    pub fn or_else(&self, condition: Expr<'b>, other: &Self) -> Self {
        let like = if self.is_array() { self } else { other };
        like.with_roots(&condition.select_each(&self.roots(), &other.roots())).in_domain(self.domain)
    }

    /// The items of an array as a stream.
    pub(super) fn stream(&self) -> Stream<'b> {
        match &self.items {
            Items::Streamed(stream) => Stream::clone(stream),
            _ => Stream { candidates: Candidates::Below(self.length()), keep: true.into() },
        }
    }
}

impl<'b> Stream<'b> {
    /// Replaces the state with `step(item, kept, state)` for each candidate. `step` must leave it as it is unless `kept`.
    pub fn fold<S: State<'b>>(
        &self,
        build: &'b Builder,
        initial: S,
        mut step: impl FnMut(Expr<'b>, Expr<'b>, S) -> S,
    ) -> S {
        let mut visit = |item, found: Expr<'b>, state| step(item, found & build.at_item(&[self.keep], item)[0], state);
        match &self.candidates {
            Candidates::Below(length) => build.fold(0, *length, initial, |item, state| visit(item, true.into(), state)),
            Candidates::Found(search) => search.fold(initial, visit),
        }
    }
}

#[cfg(test)]
mod tests {
    use icetree_ir::{Options, Target};

    use super::*;

    #[test]
    fn an_item_of_an_array_is_its_function_at_that_index() {
        let build = Builder::new(Options { optimise: true, target: Target::Cpu });
        let squares = Value::array(Type::Integer, Domain::Object, 9.into(), vec![build.item() * build.item()]);
        let odd_squares = squares.filtered_items((build.item() & 1).equals(1));
        assert_eq!(odd_squares.at(7.into()).flattened(), [49.into(), true.into()]);
        assert!(odd_squares.at(4.into()).valid.is_false());
    }

    #[test]
    fn a_choice_between_arrays_takes_the_length_too() {
        let filled = |length: i32| Value::array(Type::Integer, Domain::Object, length.into(), vec![length.into()]);
        assert_eq!(filled(2).or_else(false.into(), &filled(5)).length(), 5.into());
    }
}
