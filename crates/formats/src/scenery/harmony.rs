//! Makes the parts of one file agree on each attribute's context and type, so that merging loses none.

use icetree_data::known::MATERIALS;
use icetree_data::names::fold;
use icetree_data::{Attribute, Context, Object, Type};
use indexmap::IndexMap;

use super::part::polygon_of_each_sample;
use crate::reading::Reading;

/// Attributes that only some parts have are filled up for the rest. Past this many words, they are left out.
const MAX_FILLED_WORDS: usize = 1 << 28;

pub(super) fn harmonise(objects: &mut [Object], reading: &mut Reading) {
    let mut holders: IndexMap<String, Vec<usize>> = IndexMap::new();
    for (index, object) in objects.iter().enumerate() {
        object.attributes.keys().skip(1).for_each(|key| holders.entry(key.clone()).or_default().push(index));
    }
    holders.shift_remove(&fold(MATERIALS));
    let total = |context| objects.iter().map(|object| object.count(context)).sum::<usize>();
    let (points, samples) = (total(Context::Point), total(Context::Sample));
    let mut filled = 0usize;
    for (key, holders) in holders {
        let (name, first) = objects[holders[0]].attributes[&key].clone();
        let all = || holders.iter().map(|&index| &objects[index].attributes[&key].1);
        if first.context == Context::Object && holders.len() == objects.len() && all().all(|it| *it == first) {
            continue;
        }
        let context = all().map(|it| it.context).reduce(shared_context).unwrap_or(first.context).max(Context::Point);
        let is_scalar = all().any(|it| it.ty == Type::Scalar);
        if holders.len() < objects.len() {
            filled += objects.len() + first.ty.width() * if context == Context::Sample { samples } else { points };
        }
        let is_too_much = holders.len() < objects.len() && filled > MAX_FILLED_WORDS;
        for &index in &holders {
            let object = &mut objects[index];
            match spread(object, &object.attributes[&key].1, context, is_scalar).filter(|_| !is_too_much) {
                Some(attribute) => object.attributes[&key].1 = attribute,
                None => {
                    object.attributes.shift_remove(&key);
                    reading.warn(match is_too_much {
                        true => "the file has too many attributes that few of its parts have; some are left out".into(),
                        false => format!("`{name}` is left out for the parts that do not have it per {context}"),
                    });
                }
            }
        }
    }
}

/// The context that can hold what both hold.
fn shared_context(one: Context, other: Context) -> Context {
    match (one.min(other), one.max(other)) {
        (Context::Object, finer) => finer,
        (one, other) if one == other => one,
        _ => Context::Sample,
    }
}

fn spread(object: &Object, attribute: &Attribute, context: Context, is_scalar: bool) -> Option<Attribute> {
    let mut spread = attribute.clone();
    if is_scalar && attribute.ty == Type::Integer {
        spread.ty = Type::Scalar;
        spread.columns[0] = attribute.columns[0].integers().iter().map(|&it| it as f32).collect::<Vec<_>>().into();
    }
    let places = match attribute.context {
        same if same == context => return Some(spread),
        _ if attribute.offsets.is_some() => return None,
        Context::Object => vec![0; object.count(context)],
        Context::Point => object.polygons()?.1.to_vec(),
        _ => polygon_of_each_sample(object),
    };
    for column in &mut spread.columns {
        *column = places.iter().map(|&at| column[at as usize]).collect::<Vec<u32>>().into();
    }
    Some(Attribute { context, ..spread })
}

/// Adds the per-object values that are left, which all the parts agree on.
pub(super) fn keep_shared_values(merged: &mut Object, objects: &[Object]) {
    for (key, entry) in objects.first().into_iter().flat_map(|first| &first.attributes) {
        if entry.1.context == Context::Object {
            merged.attributes.entry(key.clone()).or_insert_with(|| entry.clone());
        }
    }
}
