//! Merges objects into one, in world space. The memory that it takes is counted before any is allocated.

use std::sync::Arc;

use icetree_data::kept::KeptColumn;
use icetree_data::known::{MATERIAL_ID, MATERIALS};
use icetree_data::names::fold;
use icetree_data::{
    Attribute, Column, Context, Curve, ErrorKind, Object, Polygons, Raise, Result, TRANSFORM, Type, default_words,
};
use indexmap::{IndexMap, IndexSet};

use crate::exact;
use crate::world::in_world;

/// The most that merging may make for one file, in 4-byte words: 4 GiB. Groups of groups grow exponentially.
pub(crate) const MAX_WORDS: usize = 1 << 30;
const WORDS_PER_MIB: usize = 1 << 18;

/// A per-element attribute that some member has.
struct Candidate<'a> {
    name: &'a str,
    /// As the first such member has it.
    first: &'a Attribute,
    /// Whether all the members that have it agree on its type and context.
    is_agreed: bool,
}

/// By folded name.
type Candidates<'a> = IndexMap<&'a str, Candidate<'a>>;

/// Joins the members' geometry and per-element attributes. A member that lacks an attribute gets its default.
pub(crate) fn merge(members: &[&Object], budget: &mut usize, warnings: &mut Vec<String>) -> Result<Object> {
    let candidates = candidates(members);
    let words = members.iter().map(|member| words_for(member, &candidates)).fold(0, usize::saturating_add);
    spend(words, budget)?;
    let mut members: Vec<Object> = members.iter().map(|member| in_world(member)).collect();
    let materials = share_materials(&mut members);

    let mut group = Object::new();
    group.origin = members.iter().map(|member| member.origin).find(|origin| *origin != [0.0; 3]).unwrap_or_default();
    for (key, Candidate { name, first, is_agreed }) in candidates {
        if !is_agreed {
            warnings.push(format!("`{name}` is left out of a group, because its type differs between the members"));
            continue;
        }
        let mut joined = Joined::new(first);
        for member in &members {
            match member.attribute(key) {
                Some(part) => joined.add(part),
                None => joined.add_defaults(member.count(first.context)),
            }
        }
        group.attributes.insert(key.to_owned(), (name.to_owned(), joined.finish()));
    }
    connect(&mut group, &members)?;
    join_kept(&mut group, &members, budget)?;
    if !materials.is_empty() {
        let names = Attribute::from_strings(Context::Object, &materials);
        let list = names.with_offsets(vec![0, materials.len() as u32])?;
        group.attributes.insert(fold(MATERIALS), (MATERIALS.to_owned(), list));
    }
    Ok(group)
}

fn candidates<'a>(members: &[&'a Object]) -> Candidates<'a> {
    let mut candidates = Candidates::new();
    for (key, (name, attribute)) in members.iter().flat_map(|member| &member.attributes) {
        if attribute.context != Context::Object {
            let candidate = candidates.entry(key).or_insert(Candidate { name, first: attribute, is_agreed: true });
            candidate.is_agreed &= is_like(candidate.first, attribute);
        }
    }
    candidates
}

fn is_like(one: &Attribute, other: &Attribute) -> bool {
    one.ty == other.ty && one.context == other.context && one.offsets.is_some() == other.offsets.is_some()
}

/// The most that one member adds to a group.
fn words_for(member: &Object, candidates: &Candidates) -> usize {
    let samples = member.count(Context::Sample);
    let mut words = samples;
    for (&key, Candidate { first, .. }) in candidates {
        // A mesh has no more edges than samples, which cost nothing to count.
        let elements = if first.context == Context::Edge { samples } else { member.count(first.context) };
        let values = member.attributes.get(key).map_or(0, |(_, own)| own.value_count());
        words += values.max(elements) * first.ty.width();
    }
    words + member.curves.iter().map(|curve| 32 + 5 * curve.points.len()).sum::<usize>()
}

fn spend(words: usize, budget: &mut usize) -> Result<()> {
    if words > *budget {
        let asked = (MAX_WORDS - *budget).saturating_add(words) / WORDS_PER_MIB;
        let limit = MAX_WORDS / WORDS_PER_MIB;
        return Err(ErrorKind::Limit.because(format!("merging needs {asked} MiB of memory; the limit is {limit} MiB")));
    }
    *budget -= words;
    Ok(())
}

/// Joins the wide numbers of the members' points. Where two have a note under one key, the first wins.
fn join_kept(group: &mut Object, members: &[Object], budget: &mut usize) -> Result<()> {
    let is_plain = |column: &KeptColumn| column.context == Context::Point && column.offsets.is_none();
    let columns = members.iter().flat_map(|member| member.kept.following());
    let keys: IndexSet<&str> = columns.filter(|(key, it)| exact::is_key(key) && is_plain(it)).map(|it| it.0).collect();
    let count = group.count(Context::Point);
    spend(keys.len().saturating_mul(2 * count), budget)?;
    let kept = group.kept_mut();
    for key in keys {
        let mut bits = Vec::with_capacity(count);
        for member in members {
            match member.kept.columns.get(key).filter(|it| is_plain(it)) {
                Some(column) => bits.extend(&column.bits),
                None => bits.resize(bits.len() + member.count(Context::Point), 0),
            }
        }
        kept.columns.insert(key.to_owned(), Arc::new(KeptColumn::new(Context::Point, None, bits)));
    }
    for (key, note) in members.iter().flat_map(|member| &member.kept.notes) {
        kept.notes.entry(key.clone()).or_insert_with(|| note.clone());
    }
    Ok(())
}

/// Gives the group its members' polygons or curves, over its own numbering of the points.
fn connect(group: &mut Object, members: &[Object]) -> Result<()> {
    let mut offsets = vec![0];
    let mut points = Vec::new();
    let mut first_point = 0;
    for member in members {
        if let Some((own_offsets, own_points)) = member.polygons() {
            offsets.extend(own_offsets[1..].iter().map(|offset| offset + points.len() as u32));
            points.extend(own_points.iter().map(|point| point + first_point));
        }
        for curve in &member.curves {
            let points = curve.points.iter().map(|point| point + first_point).collect();
            group.curves.push(Curve { points, ..curve.clone() });
        }
        first_point += member.count(Context::Point) as u32;
    }
    if members.iter().any(|member| member.polygons.is_some()) {
        if !group.curves.is_empty() {
            return Err(ErrorKind::Data.because("a group cannot hold both meshes and curves"));
        }
        group.polygons = Some(Polygons { offsets: offsets.into(), points: points.into() });
    }
    Ok(())
}

/// Renumbers each member's MaterialID into one list of names, and gives that list.
fn share_materials(members: &mut [Object]) -> Vec<String> {
    let mut names = IndexSet::new();
    for member in members {
        let Some(own) = member.attribute(MATERIALS).and_then(Attribute::to_strings) else { continue };
        let new_ids: Vec<u32> = indices_in(&mut names, own).into_iter().map(|index| index + 1).collect();
        if let Some((_, ids)) = member.attributes.get_mut(&fold(MATERIAL_ID))
            && ids.ty == Type::Integer
        {
            let renumber = |id: &u32| new_ids.get(id.wrapping_sub(1) as usize).copied().unwrap_or(0);
            ids.columns[0] = ids.columns[0].iter().map(renumber).collect::<Vec<u32>>().into();
        }
    }
    names.into_iter().collect()
}

/// Adds the names that `shared` lacks, and gives the place of each.
fn indices_in<'a>(shared: &mut IndexSet<String>, names: impl IntoIterator<Item = &'a str>) -> Vec<u32> {
    let mut indices = Vec::new();
    for name in names {
        let (index, _) = shared.insert_full(name.to_owned());
        indices.push(index as u32);
    }
    indices
}

/// Adds `members.X`, an array with an item per member, for each per-object value X that all members have.
pub(crate) fn list_members(group: &mut Object, members: &[&Object]) -> Result<()> {
    // A group with no members still lists their transforms.
    let identity = Attribute::from_words(Type::Matrix4, Context::Object, &default_words(Type::Matrix4));
    let of_first = members.first().into_iter().flat_map(|first| first.attributes());
    for (name, like) in of_first.chain([(TRANSFORM, &identity)]) {
        if like.context != Context::Object || like.offsets.is_some() {
            continue;
        }
        let parts = members.iter().map(|member| member.attribute(name).filter(|part| is_like(like, part)));
        let Some(parts) = parts.collect::<Option<Vec<_>>>() else { continue };
        let mut joined = Joined::new(like);
        for part in parts {
            joined.add(part);
        }
        let list = joined.finish().with_offsets(vec![0, members.len() as u32])?;
        group.set_attribute(&format!("members.{name}"), list)?;
    }
    Ok(())
}

/// Attributes of one type and context, end to end.
struct Joined {
    ty: Type,
    context: Context,
    columns: Vec<Vec<u32>>,
    offsets: Option<Vec<u32>>,
    labels: IndexSet<String>,
}

impl Joined {
    fn new(like: &Attribute) -> Self {
        let columns = vec![Vec::new(); like.ty.width()];
        let offsets = like.offsets.is_some().then(|| vec![0]);
        Self { ty: like.ty, context: like.context, columns, offsets, labels: IndexSet::new() }
    }

    fn add(&mut self, part: &Attribute) {
        let start = self.columns[0].len();
        for (column, own) in self.columns.iter_mut().zip(&part.columns) {
            column.extend_from_slice(own);
        }
        if let (Some(offsets), Some(own)) = (&mut self.offsets, part.offsets()) {
            offsets.extend(own[1..].iter().map(|end| end + start as u32));
        }
        if self.ty == Type::String {
            let shared = indices_in(&mut self.labels, part.labels.iter().map(String::as_str));
            for label in &mut self.columns[0][start..] {
                *label = shared[*label as usize];
            }
        }
    }

    /// Adds elements that hold the type's default, or empty arrays.
    fn add_defaults(&mut self, count: usize) {
        let start = self.columns[0].len();
        if let Some(offsets) = &mut self.offsets {
            offsets.resize(offsets.len() + count, start as u32);
            return;
        }
        let words = if self.ty == Type::String { indices_in(&mut self.labels, [""]) } else { default_words(self.ty) };
        for (column, word) in self.columns.iter_mut().zip(words) {
            column.resize(start + count, word);
        }
    }

    fn finish(self) -> Attribute {
        let columns = self.columns.into_iter().map(Column::from).collect();
        let mut joined = Attribute::from_columns(self.ty, self.context, columns);
        joined.offsets = self.offsets.map(Column::from);
        joined.labels = self.labels.into_iter().collect();
        joined
    }
}
