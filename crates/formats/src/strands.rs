//! A strand runs from its particle through StrandPosition. Formats that hold curves need the particle among them.

use std::borrow::Cow;

use icetree_data::known::STRAND_POSITION;
use icetree_data::{Attribute, Column, Context, Object, Type};

use crate::format::Format;

/// Where one position of a rooted strand comes from.
#[derive(Clone, Copy)]
enum Source {
    /// The particle itself, before the first item of its array.
    Root {
        point: usize,
        first_item: usize,
    },
    Item(usize),
}

/// The object as that format takes it. Arrays as long as their strands repeat their first item for the particle.
pub(crate) fn rooted(object: &Object, format: Format) -> Cow<'_, Object> {
    if !matches!(format, Format::Usd | Format::Alembic | Format::Gltf | Format::Glb) {
        return Cow::Borrowed(object);
    }
    let Some((strands, offsets)) = strands_of(object) else { return Cow::Borrowed(object) };
    let roots = &object.positions().columns;
    let (sources, new_offsets) = sources(strands, offsets, roots);

    let mut rooted = object.clone();
    for (name, attribute) in rooted.attributes.values_mut() {
        if attribute.context != Context::Point || attribute.offsets() != Some(offsets) {
            continue;
        }
        let is_position = name.eq_ignore_ascii_case(STRAND_POSITION);
        for (axis, column) in attribute.columns.iter_mut().enumerate() {
            let word = |source: &Source| match *source {
                Source::Root { point, .. } if is_position => roots[axis][point],
                Source::Root { first_item: item, .. } | Source::Item(item) => column[item],
            };
            *column = sources.iter().map(word).collect::<Vec<u32>>().into();
        }
        attribute.offsets = Some(new_offsets.clone());
        attribute.item_valid = None;
    }
    Cow::Owned(rooted)
}

fn strands_of(object: &Object) -> Option<(&Attribute, &[u32])> {
    let strands = object.attribute(STRAND_POSITION)?;
    if strands.ty != Type::Vector3 || strands.context != Context::Point {
        return None;
    }
    Some((strands, strands.offsets()?))
}

/// The positions of all rooted strands, and their offsets. A strand that starts on its particle gains nothing.
fn sources(strands: &Attribute, offsets: &[u32], roots: &[Column]) -> (Vec<Source>, Column) {
    let mut sources = Vec::new();
    let mut new_offsets = vec![0u32];
    for (point, ends) in offsets.windows(2).enumerate() {
        let items = ends[0] as usize..ends[1] as usize;
        let starts_apart = |axis: usize| strands.columns[axis][items.start] != roots[axis][point];
        if !items.is_empty() && (0..3).any(starts_apart) {
            sources.push(Source::Root { point, first_item: items.start });
        }
        sources.extend(items.map(Source::Item));
        new_offsets.push(sources.len() as u32);
    }
    (sources, new_offsets.into())
}
