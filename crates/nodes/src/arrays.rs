//! Building, reading, searching and sorting arrays.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Item, Lowering, Reads, Value, default_parts};
use icetree_compile::ports::{Array, Bool, Int, Numbered, Scalar, Single, Site, T, U, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::{Expr, HostOp, Lifetime, Order, Primitive};

use crate::blending::{BLENDABLE, interpolate};
use crate::ordering::{are_equal, magnitude};

const SORTABLE: Types = Types::ORDERED.or(Types::of(&[Type::String, Type::Shape]));
/// The index of no item.
const NOT_FOUND: i32 = i32::MAX;

pub fn declarations() -> Vec<Declaration> {
    vec![
        BuildArray::declaration(),
        BuildArrayFromConstant::declaration(),
        BuildIndexArray::declaration(),
        BuildInterpolatedArray::declaration(),
        BuildArrayFromSet::declaration(),
        GetArraySize::declaration(),
        GetArraySubIndices::declaration(),
        SelectInArray::declaration(),
        FindInArray::declaration(),
        SortArray::declaration(),
        SortArrayWithKey::declaration(),
    ]
}

/// Arrays and single values, end to end.
pub fn concatenate<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, ty: Type, pieces: &[Value<'b>]) -> Value<'b> {
    let index = site.build.item();
    let mut item = Item { parts: default_parts(ty), valid: true.into() };
    let mut length = Expr::from(0);
    for (number, piece) in pieces.iter().enumerate() {
        let piece = lowering.for_indexing(piece, Reads::Few);
        let has_begun = index.at_least(length) | (number == 0);
        item = has_begun.choose(&piece.at(index - length), &item);
        length = length + piece.length();
    }
    site.array(ty, length, Vec::new()).with_item(item)
}

/// Its inputs in a row; an array among them adds all its items.
#[derive(Node)]
#[node("Build Array", compute)]
#[output(array: Array<T>)]
struct BuildArray<'b> {
    site: Site<'b>,
    value: Numbered<Whole<T<'b>>>,
}

impl<'b> BuildArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([concatenate(lowering, &self.site, self.site.ty, &self.value.values)])
    }
}

/// That many copies of a value.
#[derive(Node)]
#[node("Build Array from Constant", compute)]
#[output(array: Array<T>)]
struct BuildArrayFromConstant<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
    value: Single<T<'b>>,
}

impl<'b> BuildArrayFromConstant<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.site.array(self.site.ty, self.size.larger(0), self.value)])
    }
}

/// 0, 1 and so on up to `size` - 1.
#[derive(Node)]
#[node("Build Index Array", compute)]
#[output(indices: Array<Int>)]
struct BuildIndexArray<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
}

impl<'b> BuildIndexArray<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([indices_below(&self.site, self.size.larger(0))])
    }
}

fn indices_below<'b>(site: &Site<'b>, length: Expr<'b>) -> Value<'b> {
    site.array(Type::Integer, length, vec![site.build.item()])
}

/// Evenly spaced values from `start` to `end`, both included. One item is their midpoint, and not valid.
#[derive(Node)]
#[node("Build Linearly Interpolated Array", compute, also = "Build Interpolated Array", T = BLENDABLE)]
#[output(result: Array<T>)]
#[output(valid: Single<Bool>)]
struct BuildInterpolatedArray<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
    start: Single<T<'b>>,
    #[port(default = 1)]
    end: Single<T<'b>>,
}

impl<'b> BuildInterpolatedArray<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let site = &self.site;
        let length = self.size.larger(0);
        let valid = self.size.greater(1);
        let place = site.build.item().to_float() + valid.select(0.0, 0.5);
        let blend = place / (length - 1).larger(1).to_float();
        let items = interpolate(site.ty, &self.start, &self.end, blend);
        Ok([site.array(site.ty, length, items), site.single(Type::Boolean, vec![valid])])
    }
}

/// Every element's value in one array for the object. A filtered element gives the default, and arrays are joined.
#[derive(Node)]
#[node("Build Array from Set", compute, role = SetReduction)]
#[output(array: Array<T>)]
struct BuildArrayFromSet<'b> {
    value: Whole<T<'b>>,
}

impl<'b> BuildArrayFromSet<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let value = lowering.indexed(&self.value);
        let flat = lowering.flatten(&value.with(value.ty, value.parts_or_default()));
        Ok([lowering.restore(value.ty, Domain::Object, true, &flat.columns())])
    }
}

/// The number of items.
#[derive(Node)]
#[node("Get Array Size", compute)]
#[output(size: Int)]
struct GetArraySize<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArraySize<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.site.single(Type::Integer, vec![lowering.size(&self.array)])])
    }
}

/// The index of each item.
#[derive(Node)]
#[node("Get Array Sub Indices", compute)]
#[output(indices: Array<Int>)]
struct GetArraySubIndices<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArraySubIndices<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([indices_below(&self.site, lowering.indexed(&self.array).length())])
    }
}

/// The item at an index, or an array of items for an array of indices. A bad index filters.
#[derive(Node)]
#[node("Select in Array", compute)]
#[output(value: T)]
struct SelectInArray<'b> {
    site: Site<'b>,
    index: Whole<Int<'b>>,
    array: Array<T<'b>>,
}

impl<'b> SelectInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, index, array } = self;
        let array = lowering.for_indexing(&array, Reads::many_if(index.is_array() || array.domain != site.domain));
        Ok([select(&array, &index).in_domain(site.domain)])
    }
}

/// The items of an indexed array at an index or at several, filtered where there is none.
pub fn select<'b>(array: &Value<'b>, index: &Value<'b>) -> Value<'b> {
    let item = array.at(index.word());
    let exists = item.valid & index.word().indexes(array.length());
    index.with(array.ty, item.parts).filtered(array.valid).filtered_items(exists)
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

impl<'b> FindInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 3]> {
        let wanted = self.value.clone().in_domain(self.site.domain);
        let array = lowering.for_indexing(&self.array, Reads::many_if(wanted.is_array()));
        let (first, all) =
            if wanted.is_array() { self.find_each(lowering, &array, &wanted) } else { self.find_one(lowering, &array) };
        let is_found = first.less(NOT_FOUND);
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

    /// The first index of the value, and all of them.
    fn find_one(&self, lowering: &mut Lowering<'b>, array: &Value<'b>) -> (Expr<'b>, Value<'b>) {
        let is_match = self.matches(&array.parts) & array.item_valid;
        let indices = indices_below(&self.site, array.length());
        let first = lowering.reduce_items(&indices, &[(Primitive::MinI, is_match.select(indices.word(), NOT_FOUND))]);
        (first[0], lowering.kept_items(&indices, is_match))
    }

    /// The first index of each value, and the same without those that are not found.
    fn find_each(&self, lowering: &mut Lowering<'b>, array: &Value<'b>, wanted: &Value<'b>) -> (Expr<'b>, Value<'b>) {
        let first = self.site.build.fold(0, array.length(), Expr::from(NOT_FOUND), |index, first| {
            let item = array.at(index);
            (item.valid & self.matches(&item.parts)).select(first.lesser(index), first)
        });
        let firsts = Value { item_valid: true.into(), ..wanted.with(Type::Integer, vec![first]) };
        (first, lowering.kept_items(&firsts, first.less(NOT_FOUND)))
    }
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
        Ok([sorted(lowering, &self.site, &array, &array, self.ascending)])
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
        let array = lowering.for_indexing(&self.array, Reads::Many);
        Ok([
            sorted(lowering, &self.site, &keys, &array, self.ascending),
            self.site.single(Type::Boolean, vec![is_alike]),
        ])
    }
}

/// All elements' arrays are sorted together, by element and then by key. Filtered keys come last.
fn sorted<'b>(
    lowering: &mut Lowering<'b>,
    site: &Site<'b>,
    keys: &Value<'b>,
    array: &Value<'b>,
    ascending: Expr<'b>,
) -> Value<'b> {
    let build = site.build;
    let length = keys.length().lesser(array.length());
    let key = if keys.ty == Type::String { keys.word() } else { magnitude(keys.ty, &keys.parts).to_sort_key() };
    let flat = lowering.flatten(&site.array(Type::Integer, length, vec![key, ascending, keys.item_valid]));
    let [mut key, ascending, has_key] = flat.parts[..] else { unreachable!("flattening keeps the components") };
    if keys.ty == Type::String {
        let [ranks] = build.host(HostOp::RankStrings, &[build.store(key, flat.count)]);
        key = ranks.int_at(build.element());
    }
    // Flipping all bits reverses the order of integers and leaves equal keys in theirs.
    let directed = has_key.select(ascending.select(key, key ^ -1), i32::MAX);
    let mut columns = Vec::from_iter(flat.offsets.map(Expr::owners));
    columns.push(build.store(directed, flat.count));

    let order = build.sort(Order::Lexicographic, &columns, Lifetime::Frame).of_length(flat.count);
    let first_place = build.at_item(&[flat.index], 0.into())[0];
    site.array(site.ty, length, Vec::new()).with_item(array.at(order.int_at(flat.index) - first_place))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn build_array() {
        check(
            "Build Array",
            json!({"value1": 1, "value2": {"array": [2, 3]}, "value3": {"array": []}, "value4": 4}),
            json!({"array": [1, 2, 3, 4]}),
        );
    }

    #[test]
    fn build_array_from_constant() {
        check("Build Array from Constant", json!({"size": 2, "value": [1, 2]}), json!({"array": [[1, 2], [1, 2]]}));
        check("Build Array from Constant", json!({"size": -3, "value": 1}), json!({"array": []}));
    }

    #[test]
    fn build_index_array() {
        check("Build Index Array", json!({"size": 3}), json!({"indices": [0, 1, 2]}));
    }

    #[test]
    fn build_linearly_interpolated_array() {
        check(
            "Build Linearly Interpolated Array",
            json!({"size": 5, "start": 1.0, "end": -1}),
            json!({"result": [1, 0.5, 0, -0.5, -1], "valid": true}),
        );
        check(
            "Build Linearly Interpolated Array",
            json!({"size": 1, "start": [0, 0], "end": [2, 4]}),
            json!({"result": [[1, 2]], "valid": false}),
        );
    }

    #[test]
    fn get_array_size() {
        check("Get Array Size", json!({"array": {"array": ["a", "b"]}}), json!({"size": 2}));
    }

    #[test]
    fn get_array_sub_indices() {
        check("Get Array Sub Indices", json!({"array": {"array": [5.5, 6]}}), json!({"indices": [0, 1]}));
    }

    #[test]
    fn select_in_array() {
        check("Select in Array", json!({"index": -1, "array": {"array": [4, 5]}}), json!({"value": null}));
        check(
            "Select in Array",
            json!({"index": {"array": [1, 2, 0]}, "array": {"array": [4, 5]}}),
            json!({"value": [5, null, 4]}),
        );
    }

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

    #[test]
    fn sort_array() {
        check(
            "Sort Array",
            json!({"array": {"array": [2, -0.5, 0, -3, 1e+30]}}),
            json!({"result": [-3, -0.5, 0, 2, 1e+30]}),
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
