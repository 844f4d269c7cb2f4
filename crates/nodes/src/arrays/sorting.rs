//! Sorting arrays.

use icetree_compile::Declaration;
use icetree_compile::lower::{Items, Lowering, Reads, Value};
use icetree_compile::ports::{Array, Bool, Single, Site, T, U};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::{Expr, HostOp, Lifetime, Order};

use crate::ordering::magnitude;

const SORTABLE: Types = Types::ORDERED.or(Types::of(&[Type::String, Type::Shape]));

pub fn declarations() -> Vec<Declaration> {
    vec![SortArray::declaration(), SortArrayWithKey::declaration()]
}

/// Stably, in the order that Compare gives.
#[derive(Node)]
#[node("Sort Array", compute, T = SORTABLE)]
#[output(result: Array<T>)]
struct SortArray<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
    #[port(default = true)]
    ascending: Single<Bool<'b>>,
}

impl<'b> SortArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let array = array.in_domain(self.site.domain).filtered(self.site.valid);
        Ok([sorted(lowering, &array, &array, self.ascending)])
    }
}

/// Stably, by the keys. Arrays of unequal length are cut to the shorter, and not valid.
#[derive(Node)]
#[node("Sort Array with Key", compute, U = SORTABLE)]
#[output(result: Array<T>)]
#[output(valid: Bool)]
struct SortArrayWithKey<'b> {
    site: Site<'b>,
    key_array: Array<U<'b>>,
    array: Array<T<'b>>,
    #[port(default = true)]
    ascending: Single<Bool<'b>>,
}

impl<'b> SortArrayWithKey<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let is_alike = lowering.size(&self.key_array).equals(lowering.size(&self.array));
        let keys = lowering.for_indexing(&self.key_array, Reads::Few);
        let array =
            lowering.for_indexing(&self.array, Reads::Many).in_domain(self.site.domain).filtered(self.site.valid);
        Ok([sorted(lowering, &keys, &array, self.ascending), self.site.single(Type::Boolean, vec![is_alike])])
    }
}

/// All elements' arrays are sorted together, by element and then by key. Filtered keys come last.
///
/// The result has the domain and the filtering of `array`.
pub(super) fn sorted<'b>(
    lowering: &mut Lowering<'b>,
    keys: &Value<'b>,
    array: &Value<'b>,
    ascending: Expr<'b>,
) -> Value<'b> {
    let build = lowering.build;
    let length = keys.length().lesser(array.length());
    let key = if keys.ty == Type::String { keys.word() } else { magnitude(keys.ty, &keys.parts).to_sort_key() };
    let rows = lowering.where_wanted(
        &Value::array(Type::Integer, array.domain, length, vec![key, ascending, keys.item_valid]).filtered(array.valid),
    );
    let flat = lowering.flatten(&rows);
    let [mut key, ascending, has_key] = flat.parts[..] else { unreachable!("flattening keeps the components") };
    if keys.ty == Type::String {
        let [ranks] = build.host(HostOp::RankStrings, &[build.store(key, flat.count)]);
        key = ranks.int_at(build.element());
    }
    // Flipping all bits reverses the order of integers and leaves equal keys in theirs.
    let directed = has_key.select(ascending.select(key, key ^ -1), i32::MAX);
    let column = [build.store(directed, flat.count)];

    let order = match flat.offsets {
        Some(offsets) => build.sort_segments(offsets, &column),
        None => build.sort(Order::Lexicographic, &column, Lifetime::Frame),
    };
    let order = order.of_length(flat.count);
    let first_place = build.at_item(&[flat.index], 0.into())[0];
    let sorted = array.with_item(array.at(order.int_at(flat.index) - first_place));
    Value { items: Items::Indexed(length), ..sorted }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn sort_array() {
        check(
            "Sort Array",
            json!({"array": {"array": [2, -0.5, 0, -3, 1e30]}}),
            json!({"result": [-3, -0.5, 0, 2, 1e30]}),
        );
        check(
            "Sort Array",
            json!({"array": {"array": ["pear", "apple", "fig"]}, "ascending": false}),
            json!({"result": ["pear", "fig", "apple"]}),
        );
        check(
            "Sort Array",
            json!({"array": {"array": [[0, 3], [-1, 0], [2, 0]]}}),
            json!({"result": [[-1, 0], [2, 0], [0, 3]]}),
        );
    }

    #[test]
    fn sort_array_with_key() {
        check(
            "Sort Array with Key",
            json!({"key_array": {"array": [1, 2, 1, 2]}, "array": {"array": ["a", "b", "c", "d"]}, "ascending": false}),
            json!({"result": ["b", "d", "a", "c"], "valid": true}),
        );
        check(
            "Sort Array with Key",
            json!({"key_array": {"array": [2, 1]}, "array": {"array": [7, 8, 9]}}),
            json!({"result": [8, 7], "valid": false}),
        );
    }
}
