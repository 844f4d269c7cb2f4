//! Find in Array. One search stops at its first match; many searches of one array sort it first.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Reads, Value, most_items};
use icetree_compile::ports::{Array, Scalar, Single, Site, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::{Node, State};
use icetree_ir::{Expr, Primitive};

use super::building::indices_below;
use super::sorting::sorted;
use crate::ordering::are_equal;

/// The index of no item.
const NOT_FOUND: i32 = i32::MAX;
/// An array of no more items is never worth sorting.
const FEW_ITEMS: usize = 32;

pub fn declarations() -> Vec<Declaration> {
    vec![FindInArray::declaration()]
}

/// The index of the first item within `epsilon` of the value, or -1, and the indices of all such items.
#[derive(Node)]
#[node("Find in Array", compute)]
#[output(index: Int)]
#[output(found: Bool)]
#[output(index_array: Array<Int>)]
struct FindInArray<'b> {
    site: Site<'b>,
    value: Whole<T<'b>>,
    array: Array<T<'b>>,
    epsilon: Single<Scalar<'b>>,
}

/// How far a search has come.
#[derive(State)]
struct Scan<'b> {
    place: Expr<'b>,
    first: Expr<'b>,
}

impl<'b> FindInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 3]> {
        let wanted = self.value.clone().in_domain(self.site.domain);
        let is_searched_often = wanted.is_array() || self.array.domain != self.site.domain;
        let array = lowering.for_indexing(&self.array, Reads::many_if(is_searched_often));
        let is_match = self.matches(&array.parts) & array.item_valid;
        let indices = indices_below(&self.site, array.length());

        let first = if is_searched_often && self.can_sort(lowering, &array) {
            self.by_sorting(lowering, &array)
        } else if is_searched_often
            || self.site.domain != Domain::Object
            || !lowering.can_store(&[is_match, array.length()])
        {
            self.by_scanning(&array)
        } else {
            lowering.reduce_items(&indices, &[(Primitive::MinI, is_match.select(indices.word(), NOT_FOUND))])[0]
        };
        let is_found = first.less(NOT_FOUND);
        let all = if wanted.is_array() {
            lowering.kept_items(&Value { item_valid: true.into(), ..wanted.with(Type::Integer, vec![first]) }, is_found)
        } else {
            lowering.kept_items(&indices, is_match)
        };
        let shape = wanted.filtered(array.valid);
        Ok([
            shape.with(Type::Integer, vec![is_found.select(first, -1)]),
            shape.with(Type::Boolean, vec![is_found]),
            all,
        ])
    }

    fn matches(&self, item: &[Expr<'b>]) -> Expr<'b> {
        are_equal(self.site.ty, item, &self.value.parts, self.epsilon)
    }

    fn by_scanning(&self, array: &Value<'b>) -> Expr<'b> {
        let goes_on = |scan: &Scan<'b>| scan.place.less(array.length()) & scan.first.equals(NOT_FOUND);
        let look = |Scan { place, first }: Scan<'b>| {
            let item = array.at(place);
            Scan { place: place + 1, first: (item.valid & self.matches(&item.parts)).select(place, first) }
        };
        let start = Scan { place: 0.into(), first: NOT_FOUND.into() };
        self.site.build.repeat_while(start, array.length().constant(), goes_on, look).first
    }

    /// Equal rotations need not have any component alike.
    fn can_sort(&self, lowering: &Lowering<'b>, array: &Value<'b>) -> bool {
        self.site.ty != Type::Rotation && most_items(array.length()) > FEW_ITEMS && lowering.can_store(&array.roots())
    }

    /// Sorts the items by one component, and looks only at those in which that is near enough.
    fn by_sorting(&self, lowering: &mut Lowering<'b>, array: &Value<'b>) -> Expr<'b> {
        let build = self.site.build;
        let length = array.length();
        // A location's first component only names its object.
        let component = usize::from(self.site.ty == Type::Location);
        let keys =
            Value { item_valid: true.into(), ..array.with(Type::Integer, vec![array.parts[component].to_sort_key()]) };
        let order = sorted(lowering, &keys, &keys.with(Type::Integer, vec![build.item()]), true.into());
        let index_at = |place: Expr<'b>| order.at(place).parts[0];
        let key_at = |place: Expr<'b>| keys.at(index_at(place)).parts[0];

        let [lowest, highest] = self.keys_in_reach(self.value.parts[component]);
        let start = build.partition_point(0, length, |place| key_at(place).less(lowest));
        let goes_on = |scan: &Scan<'b>| scan.place.less(length) & key_at(scan.place).at_most(highest);
        let look = |Scan { place, first }: Scan<'b>| {
            let index = index_at(place);
            let item = array.at(index);
            let is_match = item.valid & self.matches(&item.parts);
            // The sort is stable, so nothing with the same key can come earlier than a match.
            let end_of_run = build
                .partition_point(place + 1, is_match.select(length, 0), |later| key_at(later).equals(key_at(place)));
            Scan { place: end_of_run, first: is_match.select(first.lesser(index), first) }
        };
        build.repeat_while(Scan { place: start, first: NOT_FOUND.into() }, None, goes_on, look).first
    }

    /// Sort keys between which lie all that match a component, with room for rounding.
    fn keys_in_reach(&self, wanted: Expr<'b>) -> [Expr<'b>; 2] {
        let key = wanted.to_sort_key();
        if self.site.ty == Type::Integer {
            let reach = self.epsilon.limit(0.0, 2e9).to_int();
            return [key.larger(reach + i32::MIN) - reach, key.lesser(Expr::from(i32::MAX) - reach) + reach];
        }
        if !self.site.ty.is_float() {
            return [key; 2];
        }
        let reach = (self.epsilon * 1.0001).larger(0.0) + wanted.abs().lesser(f32::MAX) * f32::EPSILON;
        let is_bounded = reach.is_finite();
        [
            is_bounded.select((wanted - reach).to_sort_key(), i32::MIN),
            is_bounded.select((wanted + reach).to_sort_key(), i32::MAX),
        ]
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn find_in_array() {
        check(
            "Find in Array",
            json!({"value": 5, "array": {"array": [4, 5, 6, 5]}}),
            json!({"index": 1, "found": true, "index_array": [1, 3]}),
        );
        check(
            "Find in Array",
            json!({"value": 5.2, "array": {"array": [4, 5]}, "epsilon": 0.1}),
            json!({"index": -1, "found": false, "index_array": []}),
        );
        check(
            "Find in Array",
            json!({"value": {"array": ["b", "x", "a"]}, "array": {"array": ["a", "b"]}}),
            json!({"index": [1, -1, 0], "index_array": [1, 0]}),
        );
    }
}
