//! Building, reading, searching and sorting arrays.

use super::declare::{NodeType, Role, Types, node};
use super::logic::{are_equal, magnitude};
use crate::compile::analysis::Domain;
use crate::compile::ir::host::HostOp;
use crate::compile::ir::{Order, Primitive, X, fold, substitute};
use crate::compile::lower::{Arguments, Items, Lowering, Value, default_parts};
use crate::{Result, Type};

const SORTABLE: Types = Types::ORDERED.or(Types::of(&[Type::String, Type::Shape]));

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Build Array", "value#: T -> array: T[]", "Its inputs in a row; an array among them adds all its items.").compute(|lowering, a| {
            let pieces: Vec<Value> = a.each("value").into_iter().map(|value| lowering.for_indexing(value, false)).collect();
            Ok(vec![concatenate(a, &pieces)])
        }),
        node("Build Array from Constant", "size: int!, value: T! -> array: T[]", "That many copies of a value.")
            .compute(|_, a| Ok(vec![a.array(a.ty, a.x("size").larger(0), a.parts("value").to_vec())])),
        node("Build Index Array", "size: int! -> indices: int[]", "0, 1 and so on up to `size` - 1.")
            .compute(|_, a| Ok(vec![a.array(Type::Integer, a.x("size").larger(0), vec![X::item()])])),
        node(
            "Build Linearly Interpolated Array",
            "size: int!, start: T!, end: T! = 1 -> result: T[], valid: bool!",
            "Evenly spaced values from `start` to `end`, both included. One item is their midpoint, and not valid.",
        )
        .also(&["Build Interpolated Array"])
        .types(super::maths::BLENDABLE)
        .compute(|_, a| {
            let (size, valid) = (a.x("size").larger(0), a.x("size").greater(1));
            let blend = (X::item().to_float() + valid.select(0.0, 0.5)) / (size - 1).larger(1).to_float();
            let items = super::maths::interpolate(a.ty, a.parts("start"), a.parts("end"), blend);
            Ok(vec![a.array(a.ty, size, items), a.single(Type::Boolean, vec![valid])])
        }),
        node(
            "Build Array from Set",
            "value: T -> array: T[]",
            "Every element's value in one array for the object. A filtered element gives the default, and arrays are joined.",
        )
        .role(Role::SetReduction)
        .compute(|lowering, a| {
            let value = lowering.indexed(a.value("value"));
            let flat = lowering.flatten(&value.with(a.ty, value.parts_or_default()));
            Ok(vec![lowering.restore(a.ty, Domain::Object, true, &flat.columns())])
        }),
        node("Get Array Size", "array: T[] -> size: int", "The number of items.")
            .compute(|lowering, a| Ok(vec![a.single(Type::Integer, vec![lowering.size(a.value("array"))])])),
        node("Get Array Sub Indices", "array: T[] -> indices: int[]", "The index of each item.")
            .compute(|lowering, a| Ok(vec![a.array(Type::Integer, lowering.indexed(a.value("array")).length(), vec![X::item()])])),
        node("Select in Array", "index: int, array: T[] -> value: T", "The item at an index, or an array of items for an array of indices. A bad index filters.")
            .compute(|lowering, a| {
                let index = Value { domain: a.domain, ..a.value("index").clone() };
                let is_read_often = index.is_array() || a.value("array").domain != a.domain;
                let array = lowering.for_indexing(a.value("array"), is_read_often);
                let (parts, is_there) = array.at(index.x());
                Ok(vec![index.with(a.ty, parts).filtered(array.valid).filtered_items(is_there & index.x().indexes(array.length()))])
            }),
        node(
            "Find in Array",
            "value: T, array: T[], epsilon: scalar! -> index: int, found: bool, index_array: int[]",
            "The index of the first item within `epsilon` of the value, or -1, and the indices of all such items.",
        )
        .compute(find),
        node("Sort Array", "array: T[], ascending: bool! = true -> result: T[]", "Stably, in the order that Compare gives.")
            .types(SORTABLE)
            .compute(|lowering, a| Ok(vec![sort(lowering, a, "array")])),
        node(
            "Sort Array with Key",
            "key_array: U[], array: T[], ascending: bool! = true -> result: T[], valid: bool",
            "Stably, by the keys. Arrays of unequal length are cut to the shorter, and not valid.",
        )
        .second_types(SORTABLE)
        .compute(|lowering, a| {
            let is_alike = lowering.size(a.value("key_array")).equals(lowering.size(a.value("array")));
            Ok(vec![sort(lowering, a, "key_array"), a.single(Type::Boolean, vec![is_alike])])
        }),
    ]
}

/// Indexed arrays and single values, end to end.
pub(super) fn concatenate(a: &Arguments, pieces: &[Value]) -> Value {
    let (mut result, mut start) = (a.array(a.ty, 0.into(), default_parts(a.ty)), X::from(0));
    for (at, piece) in pieces.iter().enumerate() {
        let (parts, item_valid) = piece.at(X::item() - start);
        let is_here = X::item().at_least(start) | (at == 0);
        (result.parts, result.item_valid) =
            (is_here.select_each(&parts, &result.parts), is_here.select(item_valid, result.item_valid));
        start = start + piece.length();
    }
    Value { items: Items::Indexed(start), ..result }
}

fn find(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let wanted = Value { domain: a.domain, ..a.value("value").clone() };
    let array = lowering.for_indexing(a.value("array"), wanted.is_array());
    let matches = |item: &[X], value: &[X]| are_equal(a.ty, item, value, a.x("epsilon"));
    let (first, all) = if wanted.is_array() {
        let first = fold(0, array.length(), &[i32::MAX.into()], |at, first| {
            let (item, is_there) = array.at(at);
            vec![(is_there & matches(&item, &wanted.parts)).select(first[0].lesser(at), first[0])]
        });
        let found = Value { item_valid: true.into(), ..wanted.with(Type::Integer, first.clone()) };
        (first[0], lowering.kept_items(&found, first[0].less(i32::MAX)))
    } else {
        let is_match = matches(&array.parts, &wanted.parts) & array.item_valid;
        let indices = a.array(Type::Integer, array.length(), vec![X::item()]);
        let first = lowering.reduce_items(&indices, &[(Primitive::MinI, is_match.select(X::item(), i32::MAX))]);
        (first[0], lowering.kept_items(&indices, is_match))
    };
    let (found, shape) = (first.less(i32::MAX), wanted.filtered(array.valid));
    Ok(vec![shape.with(Type::Integer, vec![found.select(first, -1)]), shape.with(Type::Boolean, vec![found]), all])
}

/// All elements' arrays are sorted together, by element and then by key.
fn sort(lowering: &mut Lowering, a: &Arguments, key_port: &str) -> Value {
    let [keys, array] =
        [key_port, "array"].map(|port| lowering.for_indexing(a.value(port), port == "array" && key_port != "array"));
    let length = keys.length().lesser(array.length());
    let key = if keys.ty == Type::String { keys.x() } else { magnitude(keys.ty, &keys.parts).to_sort_key() };
    let flat = lowering.flatten(&a.array(Type::Integer, length, vec![key, a.x("ascending"), keys.item_valid]));
    let mut key = flat.parts[0];
    if keys.ty == Type::String {
        key = X::host::<1>(HostOp::RankStrings, &[key.stored(flat.count)])[0].int_at(X::element());
    }
    // Flipping all bits reverses the order of integers and leaves equal keys in theirs.
    let key = flat.parts[2].select(flat.parts[1].select(key, key ^ -1), i32::MAX).stored(flat.count);
    let columns: Vec<X> = flat.offsets.map(X::owners).into_iter().chain([key]).collect();
    let start = substitute(&[flat.index], &[(X::item(), 0.into())])[0];
    let (parts, item_valid) =
        array.at(X::sort(Order::Lexicographic, &columns, false).of_length(flat.count).int_at(flat.index) - start);
    let result = a.array(a.ty, length, parts);
    Value { item_valid, ..result }
}
