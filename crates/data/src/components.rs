//! Softimage's component strings, such as `cube.pnt[2,4-9]`, and the clusters that they describe.

use crate::{Attribute, Context, Object, Type};
use crate::{ErrorKind, Raise, Result};

const KINDS: [(&str, Context); 4] =
    [("pnt", Context::Point), ("edge", Context::Edge), ("poly", Context::Polygon), ("sample", Context::Sample)];

/// The boolean attribute that marks a cluster's members.
pub fn cluster_attribute(cluster: &str) -> String {
    format!("cls.{cluster}.IsElement")
}

/// The cluster whose members this attribute marks.
pub fn cluster_name(attribute: &str) -> Option<&str> {
    let (start, rest) = attribute.split_once('.')?;
    let (name, end) = rest.rsplit_once('.')?;
    (start.eq_ignore_ascii_case("cls") && end.eq_ignore_ascii_case("IsElement")).then_some(name)
}

impl Attribute {
    /// The elements where a boolean attribute is true, as Softimage selects them: `cube.pnt[2,4-9]`.
    pub fn to_component_string(&self, object_name: &str) -> Result<String> {
        let kind = KINDS.iter().find(|(_, context)| *context == self.context);
        let Some((kind, _)) = kind.filter(|_| self.ty == Type::Boolean && self.offsets.is_none()) else {
            let array = if self.offsets.is_some() { " array" } else { "" };
            let found = format!("one {}{array} per {}", self.ty, self.context);
            return Err(ErrorKind::Data
                .because(format!("a selection needs one boolean per point, edge, polygon or sample, not {found}")));
        };
        let chosen: Vec<usize> =
            (0..self.value_count()).filter(|&at| self.columns[0][at] != 0 && !self.is_filtered(at)).collect();
        let runs = chosen.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [only] => only.to_string(),
            [first, second] => format!("{first},{second}"),
            _ => format!("{}-{}", run[0], run[run.len() - 1]),
        });
        Ok(format!("{object_name}.{kind}[{}]", runs.collect::<Vec<_>>().join(",")))
    }
}

/// Marks the elements of `object` that a component string lists. A name before the kind must be `object_name`.
pub fn parse(text: &str, object_name: &str, object: &Object) -> Result<Attribute, String> {
    let malformed =
        || format!("expected components such as `pnt[2,4-9]`, `edge[0]` or `poly[3-LAST]`, and found `{text}`");
    let (path, list) = text.trim().strip_suffix(']').and_then(|text| text.split_once('[')).ok_or_else(malformed)?;
    let (owner, kind) = path.rsplit_once('.').unwrap_or((object_name, path));
    let &(_, context) =
        KINDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(kind.trim())).ok_or_else(malformed)?;
    if crate::names::fold(owner) != crate::names::fold(object_name) {
        return Err(format!("these are components of `{owner}`, and the object is `{object_name}`"));
    }
    let count = object.count(context);
    let index = |word: &str| {
        let word = word.trim();
        let index = if word.eq_ignore_ascii_case("LAST") {
            count.wrapping_sub(1)
        } else {
            word.parse().map_err(|_| malformed())?
        };
        if index < count {
            Ok(index)
        } else {
            Err(format!("there is no {context} {word}: `{object_name}` has {count}"))
        }
    };
    let mut members = vec![false; count];
    for part in list.split(',').map(str::trim).filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = if part == "*" { 0..count } else { index(first)?..index(last)? + 1 };
        if range.is_empty() && part != "*" {
            return Err(format!("the range {part} runs backwards"));
        }
        members[range].fill(true);
    }
    Ok(Attribute::from_bools(context, &members))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cloud() -> Object {
        Object::from_points(&[[0.0; 3]; 8])
    }

    #[test]
    fn a_selection_prints_as_it_parses() {
        let members = parse("Cube.pnt[0, 1, 4-LAST]", "cube", &cloud()).unwrap();
        assert_eq!(members.to_component_string("cube").unwrap(), "cube.pnt[0,1,4-7]");
    }

    #[test]
    fn a_selection_must_be_of_elements_that_exist() {
        assert_eq!(parse("pnt[8]", "cube", &cloud()).unwrap_err(), "there is no point 8: `cube` has 8");
        assert_eq!(parse("pnt[3-1]", "cube", &cloud()).unwrap_err(), "the range 3-1 runs backwards");
    }

    #[test]
    fn a_clusters_name_may_hold_dots() {
        assert_eq!(cluster_name(&cluster_attribute("a.b")), Some("a.b"));
    }
}
