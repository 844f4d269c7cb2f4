//! Splits a path into its object and the rest.
//!
//! An object's name may hold dots, so the longest one that the scene has wins. A path that names no object is on
//! `self`.

use icetree_data::ObjectId;
use icetree_data::names::fold;

use crate::analysis::catalogue::Catalogue;
use crate::analysis::known;
use crate::analysis::prepare::is_rooted;

/// Properties that every object has in Softimage.
const PROPERTIES: [&str; 3] = ["kine", "cls", "polymsh"];
/// Softimage's names for an object's geometry, which add nothing to a path.
const PRIMITIVES: [&str; 3] = ["polymsh", "pointcloud", "crvlist"];

/// How to take a path of one name that is neither an object nor an attribute yet.
#[derive(Clone, Copy, PartialEq)]
pub enum LoneName {
    Object,
    Attribute,
}

/// The object at which a path starts, and the names after it.
pub fn split_owner<'a>(
    catalogue: &mut Catalogue,
    path: &'a str,
    lone: LoneName,
) -> Result<(ObjectId, Vec<&'a str>), String> {
    let names: Vec<&str> = path.split('.').filter(|name| !name.is_empty()).collect();
    let (object, rest) = match names.split_first() {
        Some((root, rest)) if is_rooted(path) => below_root(catalogue, &fold(root), rest)?,
        _ => without_root(catalogue, &names, lone)?,
    };
    let rest = rest.iter().copied().skip_while(|name| PRIMITIVES.contains(&fold(name).as_str()));
    Ok((object, rest.collect()))
}

/// An object, and the names that follow it.
type Split<'a, 'b> = (ObjectId, &'a [&'b str]);

fn below_root<'a, 'b>(catalogue: &mut Catalogue, root: &str, names: &'a [&'b str]) -> Result<Split<'a, 'b>, String> {
    if root == "self" || root == "this" {
        return Ok((ObjectId::SELF, names));
    }
    if let Some(found) = longest_object(catalogue, names) {
        return Ok(found);
    }
    match names {
        [first, rest @ ..] if fold(first) != "kine" => Ok((require_object(catalogue, first)?, rest)),
        // A model or a parent is an object like any other, under that name, where the path goes no further.
        _ => Ok((require_object(catalogue, root)?, names)),
    }
}

fn without_root<'a, 'b>(
    catalogue: &mut Catalogue,
    names: &'a [&'b str],
    lone: LoneName,
) -> Result<Split<'a, 'b>, String> {
    if let Some(found) = longest_object(catalogue, names) {
        return Ok(found);
    }
    let [first, rest @ ..] = names else { return Ok((ObjectId::SELF, names)) };
    let is_new_attribute = rest.is_empty() && lone == LoneName::Attribute;
    if is_new_attribute || is_on_self(catalogue, first) {
        return Ok((ObjectId::SELF, names));
    }
    Ok((require_object(catalogue, first)?, rest))
}

fn longest_object<'a, 'b>(catalogue: &Catalogue, names: &'a [&'b str]) -> Option<Split<'a, 'b>> {
    (1..=names.len()).rev().find_map(|length| {
        let (object, rest) = names.split_at(length);
        Some((catalogue.find_object(&object.join("."))?, rest))
    })
}

fn is_on_self(catalogue: &Catalogue, name: &str) -> bool {
    let key = fold(name);
    PROPERTIES.contains(&key.as_str()) || known::find(&key).is_some() || catalogue.find(ObjectId::SELF, name).is_some()
}

fn require_object(catalogue: &mut Catalogue, name: &str) -> Result<ObjectId, String> {
    if catalogue.assume {
        return Ok(catalogue.assume_object(name));
    }
    catalogue.find_object(name).ok_or_else(|| catalogue.missing_object(name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::testing::schema;

    fn split(path: &str, lone: LoneName) -> Result<String, String> {
        let mut schema = schema();
        schema.objects.push(schema.objects[1].clone());
        schema.objects[2].name = "grid.lid".to_owned();
        let mut catalogue = Catalogue::new(&schema, &[]);
        let (object, rest) = split_owner(&mut catalogue, path, lone)?;
        Ok(format!("{}: {}", catalogue.objects[object].name, rest.join(".")))
    }

    #[test]
    fn a_path_starts_at_the_longest_object_or_at_self() {
        for (path, expected) in [
            ("this.grid", "self: grid"),
            ("Grid.polymsh.PointNormal", "grid: PointNormal"),
            ("grid.lid.Size", "grid.lid: Size"),
            ("this_model.grid.Size", "grid: Size"),
            ("kine.global", "self: kine.global"),
            ("Chosen", "self: Chosen"),
            ("", "self: "),
        ] {
            assert_eq!(split(path, LoneName::Object).unwrap(), expected);
        }
    }

    #[test]
    fn an_unknown_name_is_an_object_unless_it_may_be_an_attribute() {
        assert_eq!(split("gird", LoneName::Attribute).unwrap(), "self: gird");
        assert_eq!(split("gird", LoneName::Object).unwrap_err(), "there is no object `gird`; did you mean `grid`?");
        assert!(split("this_model.kine.global", LoneName::Attribute).unwrap_err().contains("-i this_model=FILE"));
    }
}
