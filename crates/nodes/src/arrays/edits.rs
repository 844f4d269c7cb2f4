//! Arrays with items added, removed or replaced. A filtered index changes nothing.
//!
//! An edit at one index is a select on the item's index, and copies nothing. In a loop, lowering reads those selects and
//! writes only the items that they change. An edit at many indices first lists, in linear time, where each item comes from.

use icetree_compile::Declaration;
use icetree_compile::lower::{Item, Items, Lists, Lowering, Reads, Value, most_items};
use icetree_compile::ports::{Array, Int, Single, Site, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_ir::{Builder, Expr, Kind};

use super::building::select;
use super::joining::{concatenate, joined_length};

/// No more indices than this are compared with each item's, rather than listed.
const FEW_EDITS: usize = 4;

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

/// The indices of an edit, of which one may stand for all.
struct Indices<'b> {
    site: Site<'b>,
    indices: Value<'b>,
    count: Expr<'b>,
}

/// One index of an edit.
struct Index<'b> {
    place: Expr<'b>,
    /// False if it is filtered.
    counts: Expr<'b>,
}

impl<'b> Indices<'b> {
    /// An array of values makes an array of indices no longer than itself.
    fn new(lowering: &mut Lowering<'b>, site: &Site<'b>, indices: &Value<'b>, values: Option<&Value<'b>>) -> Self {
        let indices = lowering.for_indexing(indices, Reads::Many);
        let limit = values.filter(|values| values.is_array()).map_or(indices.length(), Value::length);
        Self { site: site.clone(), count: indices.length().lesser(limit), indices }
    }

    fn are_few(&self) -> bool {
        self.count.constant().is_some() && most_items(self.count) <= FEW_EDITS
    }

    fn at(&self, edit: Expr<'b>) -> Index<'b> {
        let Item { parts, valid } = self.indices.at(edit);
        Index { place: parts[0], counts: valid }
    }

    /// Whether all that count are from 0 up to `limit`.
    fn are_below(&self, limit: Expr<'b>) -> Expr<'b> {
        self.site.build.fold(0, self.count, Expr::from(true), |edit, all| {
            let Index { place, counts } = self.at(edit);
            all & (place.indexes(limit) | !counts)
        })
    }

    /// For each item of an array of that length, the last edit at its index, or -1.
    fn last_edits(&self, lowering: &mut Lowering<'b>, length: Expr<'b>) -> Expr<'b> {
        let build = self.site.build;
        if self.are_few() {
            return build.fold(0, self.count, Expr::from(-1), |edit, last| {
                let Index { place, counts } = self.at(edit);
                (counts & place.equals(build.item())).select(edit, last)
            });
        }
        let length = self.if_wanted(lowering, length);
        let edits = build.fold(0, self.count, filled_list(build, length, -1), |edit, edits| {
            let Index { place, counts } = self.at(edit);
            edits.with_item_if(counts & place.indexes(length), place, edit)
        });
        lowering.array_of(Type::Integer, self.site.domain, &Lists { length, components: vec![edits] }).word()
    }

    /// A length, or 0 for the elements that have no use for the result.
    fn if_wanted(&self, lowering: &mut Lowering<'b>, length: Expr<'b>) -> Expr<'b> {
        (self.site.valid & lowering.wanted(self.site.domain, &[length, self.indices.word()])).select(length, 0)
    }
}

fn filled_list<'b>(build: &'b Builder, length: Expr<'b>, value: i32) -> Expr<'b> {
    build.fold(0, length, build.new_list(), |index, list| list.with_item(index, value.into()))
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

impl<'b> InsertInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let site = &self.site;
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let values = lowering.for_indexing(&self.value, Reads::Many);
        if !self.index.is_array() {
            return Ok([self.at_one_index(lowering, &array, &values)]);
        }
        let indices = Indices::new(lowering, site, &self.index, Some(&values));
        // Only the check is wanted here: a filtered index adds no item.
        joined_length(lowering, site, &[array.length(), indices.count]);
        let old_length = indices.if_wanted(lowering, array.length());
        let sources = lowering.array_of(Type::Integer, site.domain, &sources_after_inserting(&indices, old_length));
        let source = sources.word();
        let item = source.less(0).choose(&values.at(Expr::from(-1) - source), &array.at(source));
        let result = site.array(site.ty, sources.length(), Vec::new()).with_item(item);
        Ok([result.filtered(indices.are_below(array.length() + 1))])
    }

    fn at_one_index(&self, lowering: &mut Lowering<'b>, array: &Value<'b>, values: &Value<'b>) -> Value<'b> {
        let site = &self.site;
        let index = site.build.item();
        let start = self.index.word();
        let count = values.length();
        let new_or_moved = index.less(start + count).choose(&values.at(index - start), &array.at(index - count));
        let item = index.less(start).choose(&array.at(index), &new_or_moved);
        let length = joined_length(lowering, site, &[array.length(), count]);
        let is_gap = start.at_least(0) & start.at_most(array.length());
        site.array(site.ty, length, Vec::new()).with_item(item).filtered(is_gap)
    }
}

/// For each item of the result, the old item's index, or -1 minus the number of the edit. It is a counting sort.
fn sources_after_inserting<'b>(indices: &Indices<'b>, old_length: Expr<'b>) -> Lists<'b> {
    let build = indices.site.build;
    let gaps = old_length + 1;
    let usable = |edit: Expr<'b>| {
        let Index { place, counts } = indices.at(edit);
        Index { place, counts: counts & place.indexes(gaps) }
    };
    let incremented =
        |list: Expr<'b>, at: &Index<'b>| list.with_item_if(at.counts, at.place, list.item_of(Kind::Int, at.place) + 1);

    let per_gap =
        build.fold(0, indices.count, filled_list(build, gaps, 0), |edit, per_gap| incremented(per_gap, &usable(edit)));
    // Each gap's new items come first, and then the old item after it. The last gap's is not counted in the end.
    let nothing = (Expr::from(0), [build.new_list(); 2]);
    let (end, [sources, gap_starts]) = build.fold(0, gaps, nothing, |gap, (start, [sources, gap_starts])| {
        let old_place = start + per_gap.item_of(Kind::Int, gap);
        (old_place + 1, [sources.with_item(old_place, gap), gap_starts.with_item(gap, start)])
    });
    let [sources, _] = build.fold(0, indices.count, [sources, gap_starts], |edit, [sources, next_places]| {
        let index = usable(edit);
        let place = next_places.item_of(Kind::Int, index.place);
        [sources.with_item_if(index.counts, place, Expr::from(-1) - edit), incremented(next_places, &index)]
    });
    Lists { length: end - 1, components: vec![sources] }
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
        let array = lowering.for_indexing(&self.array, Reads::Few).in_domain(site.domain);
        let indices = Indices::new(lowering, site, &self.index, None);
        let removed = select(&array, &indices.indices).in_domain(site.domain);
        if self.index.is_array() {
            let stays = indices.last_edits(lowering, array.length()).less(0);
            return Ok([lowering.kept_items(&array.filtered(site.valid), stays), removed]);
        }
        let index = site.build.item();
        let gap = self.index.word();
        let closed_up = array.with_item(index.less(gap).choose(&array.at(index), &array.at(index + 1)));
        let rest = Value { items: Items::Indexed((array.length() - 1).larger(0)), ..closed_up };
        Ok([rest.filtered(site.valid & gap.indexes(array.length())), removed])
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
        let site = &self.site;
        let build = site.build;
        let array = lowering.for_indexing(&self.array, Reads::Few);
        let values = lowering.for_indexing(&self.value, Reads::Many);
        let indices = Indices::new(lowering, site, &self.index, Some(&values));
        let old = array.at(build.item());
        let item = if indices.are_few() {
            build.fold(0, indices.count, old, |edit, old| {
                let Index { place, counts } = indices.at(edit);
                counts.choose(&place.equals(build.item()).choose(&values.at(edit), &old), &old)
            })
        } else {
            let edit = indices.last_edits(lowering, array.length());
            edit.at_least(0).choose(&values.at(edit), &old)
        };
        let result = site.array(site.ty, array.length(), Vec::new()).with_item(item);
        Ok([result.filtered(indices.are_below(array.length()))])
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
