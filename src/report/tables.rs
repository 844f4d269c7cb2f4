//! An object's attributes as tables: one for each kind of element, and one for each length of per-object array.

use icetree_data::names::fold;
use icetree_data::{Attribute, Column, Context, Object, Type};
use indexmap::IndexMap;
use serde_json::{Value, json};

use super::thinning::grouped;

/// Of each array in a cell.
const MOST_ITEMS: usize = 16;
const MOST_ROWS: usize = 50_000;

struct Field<'a> {
    name: &'a str,
    value: Attribute,
    is_shown: bool,
}

/// `values` come before the object's own attributes. If `is_shown`, the rows that the first one filters are left out.
pub(super) fn to_json(object: &Object, values: &[(String, Attribute)], is_shown: bool, most_numbers: usize) -> String {
    let is_repeat = |name: &str, value: &Attribute| values.iter().any(|it| fold(&it.0) == fold(name) && it.1 == *value);
    let own = object.attributes().filter(|(name, value)| !name.starts_with('#') && !is_repeat(name, value));
    let all = values.iter().map(|(name, value)| (name.as_str(), value)).chain(own);
    let mut tables: IndexMap<(String, usize), Vec<Field>> = IndexMap::new();
    for (at, (name, value)) in all.enumerate().filter(|(_, (_, value))| value.ty < Type::Geometry) {
        let (element, value) = match value.context {
            Context::Object if value.offsets.is_some() && !value.is_filtered(0) => {
                let valid = value.item_valid.clone();
                ("array item".to_owned(), Attribute { offsets: None, valid, item_valid: None, ..value.clone() })
            }
            context => (context.to_string(), value.clone()),
        };
        let key = (element, value.element_count());
        tables.entry(key).or_default().push(Field { name, value, is_shown: is_shown && at == 0 });
    }
    let share = most_numbers / tables.iter().filter(|((_, count), _)| *count > 1).count().max(1);
    let texts: Vec<String> =
        tables.iter().map(|((element, count), fields)| table(element, *count, fields, share)).collect();
    format!("[{}]", texts.join(","))
}

fn table(element: &str, count: usize, fields: &[Field], most_numbers: usize) -> String {
    let is_present = |&row: &usize| !(fields[0].is_shown && fields[0].value.is_filtered(row));
    let present = (0..count).filter(is_present).count();
    let width =
        |field: &Field| field.value.ty.width() * field.value.value_count().div_ceil(count.max(1)).clamp(1, MOST_ITEMS);
    let most_rows = (most_numbers / fields.iter().map(width).sum::<usize>()).clamp(1, MOST_ROWS);
    let step = present.div_ceil(most_rows).max(1);
    let rows: Vec<usize> = (0..count).filter(is_present).step_by(step).collect();
    let columns: Vec<String> = fields.iter().map(|field| column(field, &rows)).collect();
    let head = json!({"element": element, "count": count, "filtered": count - present, "step": step, "rows": rows});
    with_field(&head, "columns", &format!("[{}]", columns.join(",")))
}

/// Adds JSON that is text already to an object, so that floats keep the digits that `--print` gives them.
fn with_field(object: &Value, key: &str, json: &str) -> String {
    format!("{{\"{key}\":{json},{}", &object.to_string()[1..])
}

fn column(Field { name, value, is_shown }: &Field, rows: &[usize]) -> String {
    let sizes: Option<Vec<u32>> =
        value.offsets().map(|ends| rows.iter().map(|&row| ends[row + 1] - ends[row]).collect());
    let head = json!({"name": name, "type": value.ty.to_string(), "isShown": is_shown, "sizes": sizes, "summary": summary(value)});
    with_field(&head, "cells", &gathered(value, rows).to_json())
}

/// Those rows, with each array cut short.
fn gathered(value: &Attribute, rows: &[usize]) -> Attribute {
    let mut items = Vec::new();
    let mut offsets = vec![0u32];
    for &row in rows {
        let range = value.offsets().map_or(row..row + 1, |ends| ends[row] as usize..ends[row + 1] as usize);
        items.extend(range.take(MOST_ITEMS));
        offsets.push(items.len() as u32);
    }
    let pick = |column: &Column, at: &[usize]| Column::from(at.iter().map(|&at| column[at]).collect::<Vec<u32>>());
    let flags = |at: &[usize], is_filtered: fn(&Attribute, usize) -> bool| {
        Some(Column::from(at.iter().map(|&at| u32::from(!is_filtered(value, at))).collect::<Vec<u32>>()))
    };
    Attribute {
        ty: value.ty,
        context: Context::Point,
        columns: value.columns.iter().map(|column| pick(column, &items)).collect(),
        offsets: value.offsets.as_ref().map(|_| offsets.into()),
        labels: value.labels.clone(),
        valid: flags(rows, Attribute::is_filtered),
        item_valid: flags(&items, Attribute::is_item_filtered),
    }
}

/// A few words on all the values, those of rows that are not in the page included.
fn summary(value: &Attribute) -> String {
    let items = |row: usize| value.offsets().map_or(row..row + 1, |ends| ends[row] as usize..ends[row + 1] as usize);
    let rows = (0..value.element_count()).filter(|&row| !value.is_filtered(row));
    let present = rows.flat_map(items).filter(|&item| !value.is_item_filtered(item));
    let first = &value.columns[0];
    let is_odd = |&item: &usize| value.columns.iter().any(|column| !column.floats()[item].is_finite());
    let odd = if value.ty.is_float() { present.clone().filter(is_odd).count() } else { 0 };
    let range = match value.ty {
        _ if value.value_count() < 2 => None,
        Type::Boolean => Some(format!("{} true", grouped(present.filter(|&item| first[item] != 0).count()))),
        Type::Integer => range(present.map(|item| first.integers()[item])),
        Type::Scalar => range(present.map(|item| first.floats()[item] + 0.0).filter(|number| number.is_finite())),
        _ => None,
    };
    let odd = (odd > 0).then(|| format!("{} not finite", grouped(odd)));
    range.into_iter().chain(odd).collect::<Vec<_>>().join(", ")
}

fn range<T: Copy + PartialOrd + std::fmt::Debug>(numbers: impl Iterator<Item = T>) -> Option<String> {
    let widen = |a: [T; 2], b: [T; 2]| [if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }];
    let [low, high] = numbers.map(|number| [number; 2]).reduce(widen)?;
    Some(if low == high { format!("all {low:?}") } else { format!("{low:?} to {high:?}") })
}
