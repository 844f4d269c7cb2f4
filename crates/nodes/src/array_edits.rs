//! Arrays with items added, removed or replaced. Each is a new function of the index: nothing is copied.

use super::arrays::concatenate;
use super::declare::{NodeType, node};
use crate::Result;
use crate::compile::ir::{X, fold, maths::zip};
use crate::compile::lower::{Arguments, Items, Lowering, Value};

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Push on Array", "value: T, array: T[] -> result: T[]", "Adds a value, or an array's items, at the end.").compute(|lowering, a| {
            Ok(vec![concatenate(a, &["array", "value"].map(|port| lowering.for_indexing(a.value(port), false)))])
        }),
        node("Pop from Array", "array: T[] -> result: T[], value: T", "The array without its last item, and that item; filtered if there is none.")
            .compute(|lowering, a| {
                let array = lowering.for_indexing(a.value("array"), false);
                let last = array.length() - 1;
                Ok(vec![slice(&array, 0.into(), last.larger(0)), item(a, &array, last)])
            }),
        node(
            "Insert in Array",
            "index: int, value: T, array: T[] -> result: T[]",
            "Puts a value, or an array's items, before an index, which may be the size. Each of an array of indices takes its own value. A bad index filters.",
        )
        .compute(insert),
        node(
            "Remove from Array",
            "index: int, array: T[] -> result: T[], value: T",
            "The array without the items at the indices, and those items. A single bad index filters.",
        )
        .compute(remove),
        node(
            "Set in Array",
            "index: int, value: T, array: T[] -> result: T[]",
            "Replaces the items at the indices; of several for one index, the last wins. A bad index filters.",
        )
        .compute(set),
        node("Resize Array", "size: int!, value: T!, array: T[] -> result: T[]", "Cuts it short, or pads it with a value.").compute(|lowering, a| {
            let array = lowering.for_indexing(a.value("array"), false);
            let is_old = X::item().less(array.length());
            let resized = a.array(a.ty, a.x("size").larger(0), is_old.select_each(&array.parts, a.parts("value")));
            Ok(vec![resized.filtered_items(array.item_valid | !is_old)])
        }),
        node("Reserve Array", "size: int!, array: T[] -> result: T[]", "Gives the array as it is: icetree needs no room set aside.")
            .compute(|_, a| Ok(vec![Value { domain: a.domain, ..a.value("array").clone() }])),
    ]
}

fn slice(array: &Value, start: X, length: X) -> Value {
    let (parts, item_valid) = array.at(X::item() + start);
    Value { parts, item_valid, items: Items::Indexed(length), ..array.clone() }
}

fn item(a: &Arguments, array: &Value, index: X) -> Value {
    let (parts, is_there) = array.at(index);
    a.single(a.ty, parts).filtered(is_there & index.indexes(array.length()))
}

/// The indices and their values, as indexed arrays of one length.
fn paired(lowering: &mut Lowering, a: &Arguments) -> (Value, Value, X) {
    let [index, value] = ["index", "value"].map(|port| lowering.for_indexing(a.value(port), true));
    let count = [&index, &value]
        .into_iter()
        .filter(|own| own.is_array())
        .map(Value::length)
        .reduce(X::lesser)
        .unwrap_or(1.into());
    (index, value, count)
}

fn are_below(index: &Value, count: X, limit: X) -> X {
    fold(0, count, &[true.into()], |at, all| vec![all[0] & index.at(at).0[0].indexes(limit)])[0]
}

/// The array with the value numbered `chosen` wherever that is not negative, and else its own item `own`.
fn merged(a: &Arguments, length: X, (array, own): (&Value, X), (value, chosen): (&Value, X)) -> Value {
    let ((old, old_valid), (new, new_valid)) = (array.at(own), value.at(chosen));
    let is_new = chosen.at_least(0);
    a.array(a.ty, length, zip(&new, &old, |new, old| is_new.select(new, old)))
        .filtered_items(is_new.select(new_valid, old_valid))
}

fn set(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (array, (index, value, count)) = (lowering.for_indexing(a.value("array"), false), paired(lowering, a));
    let count = if index.is_array() { count } else { count.lesser(1) };
    let last =
        fold(0, count, &[(-1).into()], |at, last| vec![index.at(at).0[0].equals(X::item()).select(at, last[0])])[0];
    Ok(vec![merged(a, array.length(), (&array, X::item()), (&value, last)).filtered(are_below(
        &index,
        count,
        array.length(),
    ))])
}

fn insert(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let (array, (index, value, count)) = (lowering.for_indexing(a.value("array"), false), paired(lowering, a));
    let (length, item) = (array.length(), X::item());
    let (chosen, inserted_before) = if index.is_array() {
        // A value lands at its index plus the number of values that go in before it.
        let landing = |at: X| {
            let own = index.at(at).0[0];
            let is_earlier =
                |other: X| index.at(other).0[0].less(own) | (index.at(other).0[0].equals(own) & other.less(at));
            fold(0, count, &[own], |other, place| vec![place[0] + is_earlier(other).to_int()])[0]
        };
        let found = fold(0, count, &[(-1).into(), 0.into()], |at, found| {
            vec![landing(at).equals(item).select(at, found[0]), found[1] + landing(at).less(item).to_int()]
        });
        (found[0], found[1])
    } else {
        let past = item - index.x();
        (past.less(count).select(past, -1), past.limit(0, count))
    };
    let is_valid = are_below(&index, if index.is_array() { count } else { 1.into() }, length + 1);
    Ok(vec![merged(a, length + count, (&array, item - inserted_before), (&value, chosen)).filtered(is_valid)])
}

fn remove(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let array = Value { domain: a.domain, ..lowering.for_indexing(a.value("array"), false) };
    let index = Value { domain: a.domain, ..lowering.for_indexing(a.value("index"), true) };
    let (parts, is_there) = array.at(index.x());
    let is_good = index.x().indexes(array.length());
    let removed = index.with(a.ty, parts).filtered(array.valid).filtered_items(is_there & is_good);
    if index.is_array() {
        let stays =
            fold(0, index.length(), &[true.into()], |at, stays| vec![stays[0] & !index.at(at).0[0].equals(X::item())]);
        return Ok(vec![lowering.kept_items(&array.filtered(index.valid), stays[0]), removed]);
    }
    let rest = slice(&array, X::item().at_least(index.x()).to_int(), (array.length() - 1).larger(0));
    Ok(vec![rest.filtered(index.valid & is_good), removed])
}
