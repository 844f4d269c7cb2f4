//! Arrays as lists inside a kernel, where an edit costs no more than the items that it changes.
//!
//! A list never leaves its kernel: as soon as no open loop needs it there, it is collected into columns.

use icetree_data::{NodeId, Type};
use icetree_derive::State;
use icetree_graph::Role;
use icetree_ir::maths::turns::Quaternion;
use icetree_ir::{Builder, Expr, Kind, Op, Primitive, Variables};

use super::changes::Changes;
use super::lowering::Lowering;
use super::value::{Items, Value, kind_of};
use crate::analysis::Domain;

/// Work per element below which an array keeps its own length, rather than reading it from its offsets.
const CHEAP_LENGTH: u16 = 8;
/// Arithmetic per item above which an array with several readers in a kernel's loop is computed once.
const CHEAP_TO_REPEAT: usize = 24;

/// An array as a list for each component.
#[derive(Clone, PartialEq, State)]
pub struct Lists<'b> {
    /// How many items count.
    pub length: Expr<'b>,
    /// Each has that many items set.
    pub components: Vec<Expr<'b>>,
}

impl<'b> Lists<'b> {
    /// With no items, and that many components.
    pub fn empty(build: &'b Builder, width: usize) -> Self {
        Self { length: 0.into(), components: vec![build.new_list(); width] }
    }

    /// With the items of an indexed array, or with a single value, at the end. Filtering is left out.
    pub fn extended(self, build: &'b Builder, more: &Value<'b>) -> Self {
        let start = self.length;
        let components = build.fold(0, more.length(), self.components, |index, components| {
            with_items(&components, true.into(), start + index, &more.at(index).parts)
        });
        Self { length: start + more.length(), components }
    }

    /// With one more item at the end, if the condition holds.
    pub fn pushed_if(&self, condition: Expr<'b>, parts: &[Expr<'b>]) -> Self {
        Self {
            length: self.length + condition.to_int(),
            components: with_items(&self.components, condition, self.length, parts),
        }
    }

    /// The array that reads them where they are.
    pub(super) fn in_place(&self, build: &'b Builder, ty: Type, domain: Domain) -> Value<'b> {
        let read = |(component, list): (usize, &Expr<'b>)| list.item_of(kind_of(ty, component), build.item());
        Value::array(ty, domain, self.length, self.components.iter().enumerate().map(read).collect())
    }

    /// Writes into them the items by which an array differs. All are read before any is written.
    pub(super) fn updated(&self, build: &'b Builder, array: &Value<'b>, changes: &Changes<'b>) -> Self {
        let length = array.length();
        let mut components = self.components.clone();
        for &index in &changes.indices {
            components = with_items(&components, index.indexes(length), index, &array.at(index).parts);
        }
        if let Some(from) = changes.from {
            components = self.with_tail(build, components, array, from.limit(0, length));
        }
        Self { length, components }
    }

    /// The `edited` lists with the array's items from an index on. The array may read these lists.
    fn with_tail(&self, build: &'b Builder, edited: Vec<Expr<'b>>, array: &Value<'b>, from: Expr<'b>) -> Vec<Expr<'b>> {
        if edited == self.components && self.are_read_at_own_item_only(build, &array.parts) {
            return build.fold(from, array.length(), edited, |index, current| {
                let parts =
                    build.rewrite(&array.parts, |value| match self.components.iter().position(|&old| old == value) {
                        Some(component) => Some(current[component]),
                        None if value == build.item() => Some(index),
                        None => (!value.depends_on(Variables::ITEM)).then_some(value),
                    });
                with_items(&current, true.into(), index, &parts)
            });
        }
        let shifted = array.with_item(array.at(build.item() + from));
        let tail = Value { items: Items::Indexed(array.length() - from), ..shifted };
        let set_aside = Self::empty(build, edited.len()).extended(build, &tail);
        let tail = set_aside.in_place(build, array.ty, array.domain);
        Self { length: from, components: edited }.extended(build, &tail).components
    }

    /// Whether each item of an array needs no other item of these lists, so that it can take its place at once.
    fn are_read_at_own_item_only(&self, build: &'b Builder, parts: &[Expr<'b>]) -> bool {
        let mut reads_others = false;
        build.rewrite(parts, |value| {
            let is_own_item = value.made_by(&Op::ItemOf).is_some_and(|arguments| arguments[1] == build.item());
            reads_others |= self.components.contains(&value);
            let is_leaf = !value.depends_on(Variables::ITEM) || is_own_item;
            is_leaf.then_some(value)
        });
        let are_distinct = self.components.iter().all(|list| list.op() != Some(Op::NewList));
        are_distinct && !reads_others
    }
}

fn with_items<'b>(lists: &[Expr<'b>], condition: Expr<'b>, index: Expr<'b>, parts: &[Expr<'b>]) -> Vec<Expr<'b>> {
    lists.iter().zip(parts).map(|(list, &part)| list.with_item_if(condition, index, part)).collect()
}

/// The operations on floats that each item takes. An edit only chooses between items, so it counts for nothing.
fn arithmetic_per_item<'b>(build: &'b Builder, parts: &[Expr<'b>]) -> usize {
    let mut work = 0;
    build.rewrite(parts, |value| {
        if !value.depends_on(Variables::ITEM) {
            return Some(value);
        }
        let computes = matches!(value.op(), Some(Op::Primitive(primitive)) if primitive != Primitive::Select);
        work += usize::from(computes && value.kind() == Kind::Float);
        None
    });
    work
}

impl<'b> Lowering<'b> {
    /// A node's output, listed if a kernel's loop would otherwise compute its items again for each reader.
    ///
    /// Readers often shift an array by one item, so without this each stage of a chain doubles the work before it.
    pub(super) fn listed_if_shared(&mut self, node: NodeId, output: Value<'b>) -> Value<'b> {
        if !matches!(output.items, Items::Indexed(_)) || self.can_store(&output.parts) {
            return output;
        }
        let is_shared = self.consumers(node).len() != 1 || self.is_only_set(node);
        if is_shared && arithmetic_per_item(self.build, &output.parts) > CHEAP_TO_REPEAT {
            return self.listed(&output);
        }
        output
    }

    fn is_only_set(&self, node: NodeId) -> bool {
        matches!(self.consumers(node), &[only] if self.node(only).signature.role == Role::SetData)
    }

    /// The array that the lists hold: in memory, unless an open loop needs them to stay in its kernel.
    pub fn array_of(&mut self, ty: Type, domain: Domain, lists: &Lists<'b>) -> Value<'b> {
        let Lists { length, ref components } = *lists;
        if !self.can_store(components) || !self.can_store(&[length]) {
            return lists.in_place(self.build, ty, domain);
        }
        let count = self.count(domain);
        let collected = self.build.collect(count, length, components);
        if domain == Domain::Object {
            return self.restore(ty, domain, true, &collected.columns);
        }
        // An array that has kept its length keeps its offsets, and so stays lined up with its like.
        let offsets = *self.known_offsets.entry((length, count)).or_insert(collected.offsets);
        let stored = self.restore_by_offsets(ty, domain, offsets, &collected.columns);
        if length.weight() <= CHEAP_LENGTH { Value { items: Items::Indexed(length), ..stored } } else { stored }
    }

    /// The items of an array in a kernel's loop, with what is costly and the same on every round listed before the loop.
    fn with_invariants_listed(&self, parts: &[Expr<'b>], length: Expr<'b>, domain: Domain) -> Vec<Expr<'b>> {
        let build = self.build;
        let mut invariants = Vec::new();
        build.rewrite(parts, |value| {
            let is_invariant = !value.depends_on(self.kernel_loops);
            if is_invariant && value.depends_on(Variables::ITEM) && value.kind() == Kind::Float {
                invariants.push(value);
            }
            (is_invariant || !value.depends_on(Variables::ITEM)).then_some(value)
        });
        // The length of a stored array, so that the lists are no larger than what is in memory already.
        let is_stored =
            |bound: &Expr<'b>| self.known_offsets.keys().any(|(own, _)| own == bound) && self.can_store(&[*bound]);
        let is_costly = arithmetic_per_item(build, &invariants) > CHEAP_TO_REPEAT;
        let Some(bound) = is_costly.then(|| length.upper_bounds().into_iter().find(is_stored)).flatten() else {
            return parts.to_vec();
        };
        let items = Value::array(Type::Scalar, domain, bound, invariants.clone());
        let lists = Lists::empty(build, invariants.len()).extended(build, &items).components;
        build.rewrite(parts, |value| match invariants.iter().position(|&own| own == value) {
            Some(at) => Some(lists[at].item_of(Kind::Float, build.item())),
            None => (!value.depends_on(Variables::ITEM)).then_some(value),
        })
    }

    /// The same indexed array, with each item computed once inside the kernel.
    pub(super) fn listed(&mut self, array: &Value<'b>) -> Value<'b> {
        let build = self.build;
        let length = array.valid.select(array.length(), 0);
        let list = |ty: Type, parts: Vec<Expr<'b>>| {
            let items =
                Value::array(ty, array.domain, length, self.with_invariants_listed(&parts, length, array.domain));
            Lists::empty(build, items.parts.len()).extended(build, &items).in_place(build, ty, array.domain).parts
        };
        let item_valid = match array.item_valid.constant() {
            Some(_) => array.item_valid,
            None => list(Type::Boolean, vec![array.item_valid])[0],
        };
        // Readers of a rotation want its quaternion, unless it is to be stored.
        let is_set = self.current.is_some_and(|node| self.is_only_set(node));
        let quaternion = if array.ty == Type::Rotation && !is_set { Quaternion::source_of(&array.parts) } else { None };
        let parts = match quaternion {
            Some(quaternion) => Quaternion::of(&list(Type::Quaternion, quaternion.to_vec())).source_to_rotation(),
            None => list(array.ty, array.parts.clone()),
        };
        Value { parts, item_valid, ..array.clone() }
    }
}
