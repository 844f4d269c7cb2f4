//! Arrays with items added, removed or replaced. Each is a new function of the index: nothing is copied.

use icetree_compile::Declaration;
use icetree_compile::lower::{Items, Lowering, Reads, Value};
use icetree_compile::ports::{Array, Int, Single, Site, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::{Node, State};
use icetree_ir::Expr;

use crate::arrays::{concatenate, select};

pub fn declarations() -> Vec<Declaration> {
    vec![
        PushOnArray::declaration(),
        PopFromArray::declaration(),
        InsertInArray::declaration(),
        RemoveFromArray::declaration(),
        SetInArray::declaration(),
        ResizeArray::declaration(),
        ReserveArray::declaration(),
    ]
}

/// Adds a value, or an array's items, at the end.
#[derive(Node)]
#[node("Push on Array", compute)]
#[output(result: Array<T>)]
struct PushOnArray<'b> {
    site: Site<'b>,
    value: Whole<T<'b>>,
    array: Array<T<'b>>,
}

impl<'b> PushOnArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([concatenate(lowering, &self.site, self.site.ty, &[self.array, self.value])])
    }
}

/// The array without its last item, and that item; filtered if there is none.
#[derive(Node)]
#[node("Pop from Array", compute)]
#[output(result: Array<T>)]
#[output(value: T)]
struct PopFromArray<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> PopFromArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let last = array.length() - 1;
        let popped = select(&array, &self.site.single(Type::Integer, vec![last]));
        Ok([Value { items: Items::Indexed(last.larger(0)), ..array }, popped])
    }
}

/// Indices, and the value that goes to each.
struct Edits<'b> {
    site: Site<'b>,
    index: Value<'b>,
    value: Value<'b>,
    /// The length of the shorter array of the two, or 1 if neither is one.
    count: Expr<'b>,
}

impl<'b> Edits<'b> {
    fn new(lowering: &mut Lowering<'b>, site: Site<'b>, index: &Value<'b>, value: &Value<'b>) -> Self {
        let [index, value] = [index, value].map(|own| lowering.for_indexing(own, Reads::Many));
        let lengths = [&index, &value].into_iter().filter(|own| own.is_array()).map(Value::length);
        let count = lengths.reduce(Expr::lesser).unwrap_or(1.into());
        Self { site, index, value, count }
    }

    fn index(&self, edit: Expr<'b>) -> Expr<'b> {
        self.index.at(edit).parts[0]
    }

    /// Whether the first `count` indices are all from 0 up to `limit`.
    fn are_below(&self, count: Expr<'b>, limit: Expr<'b>) -> Expr<'b> {
        self.site.build.fold(0, count, Expr::from(true), |edit, all| all & self.index(edit).indexes(limit))
    }

    /// An array with the value of `edit` wherever that is not negative, and else the old array's item `kept`.
    fn applied(&self, length: Expr<'b>, edit: Expr<'b>, old: &Value<'b>, kept: Expr<'b>) -> Value<'b> {
        let item = edit.at_least(0).choose(&self.value.at(edit), &old.at(kept));
        self.site.array(self.site.ty, length, Vec::new()).with_item(item)
    }
}

/// Puts a value, or an array's items, before an index, which may be the size. Each of an array of indices takes its
/// own value. A bad index filters.
#[derive(Node)]
#[node("Insert in Array", compute)]
#[output(result: Array<T>)]
struct InsertInArray<'b> {
    site: Site<'b>,
    index: Whole<Int<'b>>,
    value: Whole<T<'b>>,
    array: Array<T<'b>>,
}

/// What an item of the result knows of the insertions.
#[derive(State)]
struct Insertion<'b> {
    /// The one that lands on it, or -1.
    own: Expr<'b>,
    /// How many land before it.
    earlier: Expr<'b>,
}

impl<'b> InsertInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let edits = Edits::new(lowering, self.site, &self.index, &self.value);
        let (insertion, index_count) = if edits.index.is_array() {
            (at_many_indices(&edits), edits.count)
        } else {
            (at_one_index(&edits), 1.into())
        };
        let kept = edits.site.build.item() - insertion.earlier;
        let result = edits.applied(array.length() + edits.count, insertion.own, &array, kept);
        Ok([result.filtered(edits.are_below(index_count, array.length() + 1))])
    }
}

fn at_one_index<'b>(edits: &Edits<'b>) -> Insertion<'b> {
    let past = edits.site.build.item() - edits.index.word();
    Insertion { own: past.less(edits.count).select(past, -1), earlier: past.limit(0, edits.count) }
}

fn at_many_indices<'b>(edits: &Edits<'b>) -> Insertion<'b> {
    let build = edits.site.build;
    let none = Insertion { own: (-1).into(), earlier: 0.into() };
    build.fold(0, edits.count, none, |edit, found| {
        let place = count_to_landing_place(edits, edit);
        Insertion {
            own: place.equals(build.item()).select(edit, found.own),
            earlier: found.earlier + place.less(build.item()).to_int(),
        }
    })
}

/// A value lands at its index plus the number of values that go in before it, which a loop counts.
fn count_to_landing_place<'b>(edits: &Edits<'b>, edit: Expr<'b>) -> Expr<'b> {
    let index = edits.index(edit);
    edits.site.build.fold(0, edits.count, index, |other, place| {
        let other_index = edits.index(other);
        let goes_first = other_index.less(index) | (other_index.equals(index) & other.less(edit));
        place + goes_first.to_int()
    })
}

/// The array without the items at the indices, and those items. A single bad index filters.
#[derive(Node)]
#[node("Remove from Array", compute)]
#[output(result: Array<T>)]
#[output(value: T)]
struct RemoveFromArray<'b> {
    site: Site<'b>,
    index: Whole<Int<'b>>,
    array: Array<T<'b>>,
}

impl<'b> RemoveFromArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let site = &self.site;
        let item = site.build.item();
        let array = lowering.for_indexing(&self.array, Reads::Few).in_domain(site.domain);
        let index = lowering.for_indexing(&self.index, Reads::Many).in_domain(site.domain);
        let removed = select(&array, &index);
        if index.is_array() {
            let stays = site
                .build
                .fold(0, index.length(), Expr::from(true), |edit, stays| stays & !index.at(edit).parts[0].equals(item));
            return Ok([lowering.kept_items(&array.filtered(index.valid), stays), removed]);
        }
        let closed_up = array.with_item(array.at(item + item.at_least(index.word()).to_int()));
        let rest = Value { items: Items::Indexed((array.length() - 1).larger(0)), ..closed_up };
        Ok([rest.filtered(index.valid & index.word().indexes(array.length())), removed])
    }
}

/// Replaces the items at the indices; of several for one index, the last wins. A bad index filters.
#[derive(Node)]
#[node("Set in Array", compute)]
#[output(result: Array<T>)]
struct SetInArray<'b> {
    site: Site<'b>,
    index: Whole<Int<'b>>,
    value: Whole<T<'b>>,
    array: Array<T<'b>>,
}

impl<'b> SetInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let build = self.site.build;
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let edits = Edits::new(lowering, self.site, &self.index, &self.value);
        let count = if edits.index.is_array() { edits.count } else { edits.count.lesser(1) };
        let last_edit = build
            .fold(0, count, Expr::from(-1), |edit, last| edits.index(edit).equals(build.item()).select(edit, last));
        let result = edits.applied(array.length(), last_edit, &array, build.item());
        Ok([result.filtered(edits.are_below(count, array.length()))])
    }
}

/// Cuts it short, or pads it with a value.
#[derive(Node)]
#[node("Resize Array", compute)]
#[output(result: Array<T>)]
struct ResizeArray<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
    value: Single<T<'b>>,
    array: Array<T<'b>>,
}

impl<'b> ResizeArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let is_kept = self.site.build.item().less(array.length());
        let resized = self.site.array(array.ty, self.size.larger(0), is_kept.choose(&array.parts, &self.value));
        Ok([resized.filtered_items(array.item_valid | !is_kept)])
    }
}

/// Gives the array as it is: icetree needs no room set aside.
#[derive(Node)]
#[node("Reserve Array", compute)]
#[output(result: Array<T>)]
struct ReserveArray<'b> {
    site: Site<'b>,
    #[expect(dead_code, reason = "in ICE too it changes no value")]
    size: Single<Int<'b>>,
    array: Array<T<'b>>,
}

impl<'b> ReserveArray<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.array.in_domain(self.site.domain)])
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn push_on_array() {
        check(
            "Push on Array",
            json!({"array": {"array": [1]}, "value": {"array": [2, 3]}}),
            json!({"result": [1, 2, 3]}),
        );
    }

    #[test]
    fn pop_from_array() {
        check("Pop from Array", json!({"array": {"array": [1, 2]}}), json!({"result": [1], "value": 2}));
        check("Pop from Array", json!({"array": {"array": []}}), json!({"result": [], "value": null}));
    }

    #[test]
    fn insert_in_array() {
        check(
            "Insert in Array",
            json!({"array": {"array": [1, 2]}, "index": 2, "value": {"array": [8, 9]}}),
            json!({"result": [1, 2, 8, 9]}),
        );
        check(
            "Insert in Array",
            json!({"array": {"array": [1, 2]}, "index": 1, "value": 7}),
            json!({"result": [1, 7, 2]}),
        );
        check("Insert in Array", json!({"array": {"array": [1, 2]}, "index": 3, "value": 7}), json!({"result": null}));
        check(
            "Insert in Array",
            json!({"array": {"array": [1, 2]}, "index": {"array": [2, 0, 0]}, "value": {"array": [7, 8, 9]}}),
            json!({"result": [8, 9, 1, 2, 7]}),
        );
    }

    #[test]
    fn remove_from_array() {
        check(
            "Remove from Array",
            json!({"array": {"array": [1, 2, 3]}, "index": 1}),
            json!({"result": [1, 3], "value": 2}),
        );
        check(
            "Remove from Array",
            json!({"array": {"array": [1, 2, 3]}, "index": 3}),
            json!({"result": null, "value": null}),
        );
        check(
            "Remove from Array",
            json!({"array": {"array": [1, 2, 3, 4]}, "index": {"array": [3, 0, 0]}}),
            json!({"result": [2, 3], "value": [4, 1, 1]}),
        );
    }

    #[test]
    fn set_in_array() {
        check(
            "Set in Array",
            json!({"array": {"array": [1, 2, 3]}, "index": {"array": [2, 0, 2]}, "value": {"array": [7, 8, 9]}}),
            json!({"result": [8, 2, 9]}),
        );
        check("Set in Array", json!({"array": {"array": [1, 2, 3]}, "index": -1, "value": 0}), json!({"result": null}));
    }

    #[test]
    fn resize_array() {
        check("Resize Array", json!({"array": {"array": [1, 2]}, "size": 3, "value": 9}), json!({"result": [1, 2, 9]}));
        check("Resize Array", json!({"array": {"array": [1, 2]}, "size": 1}), json!({"result": [1]}));
    }

    #[test]
    fn reserve_array() {
        check("Reserve Array", json!({"array": {"array": [1, 2]}, "size": 9}), json!({"result": [1, 2]}));
    }
}
