//! Merges objects into one, in world space.

use glam::{DMat3, DMat4, DVec3};
use icetree_data::known::{MATERIAL_ID, MATERIALS, NORMAL, USER_NORMAL};
use icetree_data::names::fold;
use icetree_data::{
    Attribute, Context, Curve, ErrorKind, Object, Polygons, Raise, Result, TRANSFORM, Type, default_words,
    stored_transform,
};
use icetree_mesh::adjacency;
use indexmap::{IndexMap, IndexSet};

use crate::reading::is_position;

/// The most that merging may make for one file, in 4-byte words: 4 GiB. Groups of groups grow exponentially.
pub(crate) const MAX_WORDS: usize = 1 << 30;

/// Joins the members' geometry and per-element attributes. A member that lacks an attribute gets its default.
pub(crate) fn merge(members: &[&Object], budget: &mut usize, warnings: &mut Vec<String>) -> Result<Object> {
    let mut kinds: IndexMap<&String, (&String, &Attribute, bool)> = IndexMap::new();
    for (key, (name, attribute)) in
        members.iter().flat_map(|it| &it.attributes).filter(|it| it.1.1.context != Context::Object)
    {
        let (_, first, agree) = kinds.entry(key).or_insert((name, attribute, true));
        *agree &= is_like(first, attribute);
    }
    spend(members, &kinds, budget)?;
    let (members, materials) = with_shared_materials(members.iter().map(|member| in_world(member)).collect());

    let mut group = Object {
        origin: members.iter().map(|it| it.origin).find(|it| *it != [0.0; 3]).unwrap_or_default(),
        ..Object::new()
    };
    for (key, (name, like, agree)) in kinds {
        if agree {
            let parts = members.iter().map(|it| it.attribute(key).ok_or_else(|| it.count(like.context)));
            group.attributes.insert(key.clone(), (name.clone(), concatenate(like, parts)));
        } else {
            warnings.push(format!("`{name}` is left out of a group, because its type differs between the members"));
        }
    }
    connect(&mut group, &members)?;
    group.attributes.extend(materials.map(|names| (fold(MATERIALS), (MATERIALS.to_owned(), names))));
    Ok(group)
}

fn is_like(a: &Attribute, b: &Attribute) -> bool {
    (a.ty, a.context, a.offsets.is_some()) == (b.ty, b.context, b.offsets.is_some())
}

fn spend(
    members: &[&Object],
    kinds: &IndexMap<&String, (&String, &Attribute, bool)>,
    budget: &mut usize,
) -> Result<()> {
    let mut words = 0usize;
    for member in members {
        // A mesh has no more edges than samples.
        let most = |context| member.count(if context == Context::Edge { Context::Sample } else { context });
        let values = |key: &str, like: &Attribute| {
            member.attributes.get(key).map_or(0, |it| it.1.value_count()).max(most(like.context))
        };
        let attributes: usize = kinds.iter().map(|(key, (_, like, _))| values(key, like) * like.ty.width()).sum();
        let curves: usize = member.curves.iter().map(|curve| 32 + 5 * curve.points.len()).sum();
        words = words.saturating_add(attributes + curves + most(Context::Sample));
    }
    let (asked, limit) = ((MAX_WORDS - *budget).saturating_add(words) >> 18, MAX_WORDS >> 18);
    *budget = budget.checked_sub(words).ok_or_else(|| {
        ErrorKind::Limit.because(format!("merging needs {asked} MiB of memory; the limit is {limit} MiB"))
    })?;
    Ok(())
}

fn connect(group: &mut Object, members: &[Object]) -> Result<()> {
    let (mut offsets, mut points, mut first) = (vec![0], Vec::new(), 0);
    for member in members {
        if let Some((own_offsets, own_points)) = member.polygons() {
            offsets.extend(own_offsets[1..].iter().map(|offset| offset + points.len() as u32));
            points.extend(own_points.iter().map(|point| point + first));
        }
        let moved =
            |curve: &Curve| Curve { points: curve.points.iter().map(|it| it + first).collect(), ..curve.clone() };
        group.curves.extend(member.curves.iter().map(moved));
        first += member.count(Context::Point) as u32;
    }
    if members.iter().any(|member| member.polygons.is_some()) {
        if !group.curves.is_empty() {
            return Err(ErrorKind::Data.because("a group cannot hold both meshes and curves"));
        }
        group.polygons = Some(Polygons { offsets: offsets.into(), points: points.into() });
    }
    Ok(())
}

/// Adds `members.X`, an array with an item per member, for each per-object value X that all members have.
pub(crate) fn list_members(group: &mut Object, members: &[&Object]) -> Result<()> {
    let identity = Attribute::from_words(Type::Matrix4, Context::Object, &default_words(Type::Matrix4));
    let candidates = members.first().into_iter().flat_map(|first| first.attributes()).chain([(TRANSFORM, &identity)]);
    for (name, like) in candidates.filter(|(_, it)| it.context == Context::Object && it.offsets.is_none()) {
        let parts = members.iter().map(|member| member.attribute(name).filter(|it| is_like(like, it)));
        if let Some(parts) = parts.collect::<Option<Vec<_>>>() {
            let list = concatenate(like, parts.into_iter().map(Ok)).with_offsets(vec![0, members.len() as u32])?;
            group.set_attribute(&format!("members.{name}"), list)?;
        }
    }
    Ok(())
}

/// Each part is an attribute like the given one, or a number of elements that hold the default.
fn concatenate<'a>(like: &Attribute, parts: impl Iterator<Item = Result<&'a Attribute, usize>>) -> Attribute {
    let mut columns = vec![Vec::new(); like.ty.width()];
    let (mut offsets, mut labels) = (vec![0], IndexSet::new());
    for part in parts {
        let start = columns[0].len();
        match part {
            Ok(part) => {
                columns.iter_mut().zip(&part.columns).for_each(|(column, own)| column.extend_from_slice(own));
                offsets.extend(part.offsets().into_iter().flat_map(|own| &own[1..]).map(|end| end + start as u32));
                if like.ty == Type::String {
                    let shared: Vec<usize> =
                        part.labels.iter().map(|label| labels.insert_full(label.clone()).0).collect();
                    columns[0][start..].iter_mut().for_each(|word| *word = shared[*word as usize] as u32);
                }
            }
            Err(count) if like.offsets.is_some() => offsets.resize(offsets.len() + count, start as u32),
            Err(count) if like.ty == Type::String => {
                columns[0].resize(start + count, labels.insert_full(String::new()).0 as u32)
            }
            Err(count) => {
                columns.iter_mut().zip(default_words(like.ty)).for_each(|(it, word)| it.resize(start + count, word))
            }
        }
    }
    let joined = Attribute::from_columns(like.ty, like.context, columns.into_iter().map(Into::into).collect());
    Attribute { offsets: like.offsets.as_ref().map(|_| offsets.into()), labels: labels.into_iter().collect(), ..joined }
}

/// Renumbers each member's MaterialID into one list of names.
fn with_shared_materials(mut members: Vec<Object>) -> (Vec<Object>, Option<Attribute>) {
    let mut names = IndexSet::new();
    for member in &mut members {
        let Some(own) = member.attribute(MATERIALS).and_then(Attribute::to_strings) else { continue };
        let shared: Vec<u32> = own.into_iter().map(|name| names.insert_full(name.to_owned()).0 as u32 + 1).collect();
        if let Some((_, ids)) = member.attributes.get_mut(&fold(MATERIAL_ID)).filter(|it| it.1.ty == Type::Integer) {
            let renumber = |id: &u32| shared.get(id.wrapping_sub(1) as usize).copied().unwrap_or(0);
            ids.columns[0] = ids.columns[0].iter().map(renumber).collect::<Vec<u32>>().into();
        }
    }
    let list = Attribute::from_strings(Context::Object, &Vec::from_iter(&names));
    (members, list.with_offsets(vec![0, names.len() as u32]).ok().filter(|_| !names.is_empty()))
}

fn in_world(member: &Object) -> Object {
    let mut object = member.clone();
    let Some(matrix) = stored_transform(member).filter(|matrix| *matrix != DMat4::IDENTITY) else { return object };
    let linear = DMat3::from_mat4(matrix);
    let for_normals = if linear.determinant() == 0.0 { linear } else { linear.inverse().transpose() };
    for (name, attribute) in object.attributes.values_mut() {
        if is_position(name, attribute.ty) {
            map_vectors(attribute, |point| matrix.transform_point3(point));
        } else if attribute.ty == Type::Vector3 && [NORMAL, USER_NORMAL].iter().any(|it| it.eq_ignore_ascii_case(name))
        {
            map_vectors(attribute, |normal| (for_normals * normal).normalize_or_zero());
        }
    }
    if linear.determinant() < 0.0 {
        reverse_polygons(&mut object);
    }
    object
}

fn map_vectors(attribute: &mut Attribute, map: impl Fn(DVec3) -> DVec3) {
    let vector = |at: usize| DVec3::from([0, 1, 2].map(|axis| f64::from(attribute.columns[axis].floats()[at])));
    let mapped: Vec<glam::Vec3> = (0..attribute.value_count()).map(|at| map(vector(at)).as_vec3()).collect();
    attribute.columns = (0..3).map(|axis| mapped.iter().map(|it| it[axis]).collect::<Vec<f32>>().into()).collect();
}

/// Keeps a mirrored mesh facing outward.
fn reverse_polygons(object: &mut Object) {
    let Some(polygons) = &mut object.polygons else { return };
    let old_corners: Vec<u32> = polygons.offsets.windows(2).flat_map(|ends| (ends[0]..ends[1]).rev()).collect();
    let old_edges = adjacency::edges(&polygons.offsets, &polygons.points).of_corner;
    polygons.points = old_corners.iter().map(|&corner| polygons.points[corner as usize]).collect::<Vec<_>>().into();
    let next = adjacency::next_corners(&polygons.offsets);
    let old_edge = |corner: u32| old_edges[old_corners[next[corner as usize] as usize] as usize];
    let edges: Vec<u32> =
        adjacency::edges(&polygons.offsets, &polygons.points).first_corner.into_iter().map(old_edge).collect();
    for (_, attribute) in object.attributes.values_mut() {
        match attribute.context {
            Context::Sample => reorder(attribute, &old_corners),
            Context::Edge => reorder(attribute, &edges),
            _ => {}
        }
    }
}

fn reorder(attribute: &mut Attribute, order: &[u32]) {
    let items =
        |&at: &u32| attribute.offsets.as_ref().map_or(at..at + 1, |ends| ends[at as usize]..ends[at as usize + 1]);
    let (mut sources, mut offsets) = (Vec::new(), vec![0]);
    for range in order.iter().map(items) {
        sources.extend(range);
        offsets.push(sources.len() as u32);
    }
    for column in &mut attribute.columns {
        *column = sources.iter().map(|&at| column[at as usize]).collect::<Vec<u32>>().into();
    }
    attribute.offsets = attribute.offsets.as_ref().map(|_| offsets.into());
}
