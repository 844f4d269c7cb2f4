//! Guesses each object's kind where there is no scene.
//!
//! Use as a curve list outweighs use as a mesh, and anything else is a cloud, so the order of the uses does not matter.

use icetree_data::{Context, IdVec, ObjectId};
use icetree_graph::{Role, Searched};

use super::catalogue::{AttributeInfo, Provenance};
use super::findings::Analysis;
use super::known;
use crate::schema::ObjectKind;

/// The kind that each object is used as, by name.
pub fn kinds_by_use(analysis: &Analysis) -> Vec<(String, ObjectKind)> {
    let objects = &analysis.catalogue.objects;
    let mut kinds: IdVec<ObjectId, ObjectKind> = objects.iter().map(|_| ObjectKind::Cloud).collect();
    let mut demand = |object: ObjectId, kind: ObjectKind| {
        if kinds[object] != ObjectKind::Curves {
            kinds[object] = kind;
        }
    };
    for attribute in &analysis.catalogue.attributes {
        if let Some(kind) = needed_by_attribute(attribute) {
            demand(attribute.object, kind);
        }
    }
    for &node in &analysis.order {
        let Some(kind) = needed_by_node(analysis.tree().nodes[node].signature.role) else { continue };
        for &object in &analysis.nodes[node].targets {
            demand(object, kind);
        }
    }
    objects.iter().map(|object| object.name.clone()).zip(kinds).collect()
}

fn needed_by_attribute(attribute: &AttributeInfo) -> Option<ObjectKind> {
    if !attribute.used {
        return None;
    }
    let known = known::find(&attribute.name)?;
    let is_missing = attribute.provenance == Provenance::Assumed;
    match known.computed_on {
        [ObjectKind::Curves] if is_missing => Some(ObjectKind::Curves),
        [_, ..] if is_missing => Some(ObjectKind::Mesh),
        _ if known.context > Context::Point => Some(ObjectKind::Mesh),
        _ => None,
    }
}

fn needed_by_node(role: Role) -> Option<ObjectKind> {
    match role {
        Role::Query(Searched::Curves) => Some(ObjectKind::Curves),
        Role::Query(Searched::Surface) | Role::Generator => Some(ObjectKind::Mesh),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::assumed;
    use crate::schema::ObjectKind::{Cloud, Curves, Mesh};

    #[test]
    fn use_decides_the_kind() {
        let analysis = assumed(
            r#""outputs": {
                "a": "@self.Size",
                "b": {"node": "Get Closest Location", "geometry": {"node": "Get Data", "reference": "ground"}},
                "c": {"node": "Get Data", "reference": "path.PointNormal"},
                "d": {"node": "Get Data", "reference": "path.PointU"}}"#,
        );
        let catalogue = &analysis.catalogue;
        let kinds = ["self", "ground", "path"].map(|name| catalogue.objects[catalogue.find_object(name).unwrap()].kind);
        assert_eq!(kinds, [Cloud, Mesh, Curves]);
    }
}
