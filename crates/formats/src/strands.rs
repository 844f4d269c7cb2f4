//! A strand runs from its particle through StrandPosition. Formats that hold curves need the particle among them.

use std::borrow::Cow;

use icetree_data::known::STRAND_POSITION;
use icetree_data::{Attribute, Context, Object, Type};

use crate::format::Format;

/// The object as that format takes it. Arrays as long as their strands repeat their first item for the particle.
pub(crate) fn rooted(object: &Object, format: Format) -> Cow<'_, Object> {
    let is_strands = |it: &&Attribute| (it.ty, it.context) == (Type::Vector3, Context::Point);
    let holds_curves = matches!(format, Format::Usd | Format::Gltf | Format::Glb);
    let strands = object.attribute(STRAND_POSITION).filter(is_strands).filter(|_| holds_curves);
    let Some((strands, offsets)) = strands.and_then(|it| Some((it, it.offsets()?))) else {
        return Cow::Borrowed(object);
    };
    let (roots, mut items, mut ends) = (&object.positions().columns, Vec::new(), vec![0u32]);
    for (point, range) in offsets.windows(2).enumerate().map(|(point, it)| (point, it[0] as usize..it[1] as usize)) {
        let is_apart = !range.is_empty() && (0..3).any(|axis| strands.columns[axis][range.start] != roots[axis][point]);
        items.extend(is_apart.then_some((range.start, Some(point))).into_iter().chain(range.map(|item| (item, None))));
        ends.push(items.len() as u32);
    }
    let mut rooted = object.clone();
    for (name, attribute) in rooted.attributes.values_mut() {
        if attribute.context == Context::Point && attribute.offsets() == Some(offsets) {
            let is_position = name.eq_ignore_ascii_case(STRAND_POSITION);
            for (axis, column) in attribute.columns.iter_mut().enumerate() {
                let word = |&(item, root): &(usize, Option<usize>)| {
                    root.filter(|_| is_position).map_or(column[item], |point| roots[axis][point])
                };
                *column = items.iter().map(word).collect::<Vec<u32>>().into();
            }
            (attribute.offsets, attribute.item_valid) = (Some(ends.clone().into()), None);
        }
    }
    Cow::Owned(rooted)
}
