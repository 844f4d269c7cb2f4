//! Marks what a graph really touches. It runs once First Valid has chosen, so an untaken branch uses nothing.

use icetree_graph::Role;

use crate::analysis::access::Access;
use crate::analysis::catalogue::{AttributeId, Catalogue, Provenance};
use crate::analysis::findings::Analysis;

pub fn mark_used(analysis: &mut Analysis) {
    for &node in &analysis.order {
        mark_access(&mut analysis.catalogue, &analysis.nodes[node].access);
    }
    add_remainders(analysis);
    mark_originals_and_owners(&mut analysis.catalogue);
}

fn mark_access(catalogue: &mut Catalogue, access: &Access) {
    match *access {
        Access::Nothing => {}
        Access::Geometry(object) => catalogue.objects[object].used = true,
        Access::Read { at_location, ref steps, .. } => {
            for (depth, step) in steps.iter().enumerate() {
                for &attribute in step {
                    catalogue.attributes[attribute].used = true;
                    catalogue.attributes[attribute].read_at_location |= at_location || depth > 0;
                }
            }
        }
        Access::Write { attribute, .. } => catalogue.attributes[attribute].used = true,
        Access::Points { from, to } => {
            catalogue.objects[from].used = true;
            catalogue.objects[to].used = true;
        }
    }
}

/// Gives each Generate Sample Set of a simulation a place for the fraction of a sample that it still owes.
fn add_remainders(analysis: &mut Analysis) {
    let Analysis { prepared, order, nodes, catalogue } = analysis;
    if prepared.tree.simulate.is_none() {
        return;
    }
    let Some(holder) = catalogue.objects.position(|object| object.resized) else { return };
    for &id in order.iter().filter(|&&id| prepared.tree.nodes[id].signature.role == Role::Generator) {
        let remainder = catalogue.add(holder, &format!("#remainder {id}"), Provenance::Graph);
        catalogue.attributes[remainder].fixed = true;
        catalogue.attributes[remainder].mark_written();
        nodes[id].remainder = Some(remainder);
    }
}

/// To use an attribute is to use its object, and the attribute that it is a copy of.
fn mark_originals_and_owners(catalogue: &mut Catalogue) {
    let Catalogue { objects, attributes, .. } = catalogue;
    let mut pending: Vec<AttributeId> = attributes.indices().filter(|&attribute| attributes[attribute].used).collect();
    while let Some(attribute) = pending.pop() {
        objects[attributes[attribute].object].used = true;
        if let Some(original) = attributes[attribute].like
            && !attributes[original].used
        {
            attributes[original].used = true;
            pending.push(original);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{analysed, attribute, get, node};

    #[test]
    fn an_untaken_branch_uses_nothing() {
        let area = get("grid.Area");
        let analysis = analysed(&format!(
            r#""outputs": {{"o": {{"node": "First Valid",
                "value1": {{"node": "Get Previous", "reference": "self.Size"}}, "value2": {area}}}}}"#
        ));
        assert!(attribute(&analysis, "Size").used);
        assert_eq!(analysis.catalogue.objects.iter().filter(|object| object.used).count(), 1);
    }

    #[test]
    fn only_a_simulation_carries_a_remainder() {
        let has_remainder = |region: &str| {
            let analysis = analysed(&format!(
                r#""nodes": {{"set": {{"node": "Generate Sample Set", "geometry": {}}}}},
                "{region}": [{{"node": "Add Point", "positions": "@set"}}]"#,
                get("grid")
            ));
            node(&analysis, "set").remainder.is_some()
        };
        assert_eq!(["execute", "simulate"].map(has_remainder), [false, true]);
    }
}
