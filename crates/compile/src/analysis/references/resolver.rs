//! The steps of resolving: the writes, then the reads until nothing more is learnt, then the choices of First Valid.
//!
//! Locations flow through attributes as well as wires, so the reads take several rounds. Targets only grow, so they
//! end.

use icetree_data::{NodeId, ObjectId, Result, Type};
use icetree_graph::tree::{Link, Node};
use icetree_graph::{Carries, Role, Searched};

use super::reads::read;
use super::standing::{Standing, Standings, first_valid, worst};
use super::usage::mark_used;
use super::writes::{copy_attributes, register_writes};
use crate::analysis::access::Access;
use crate::analysis::catalogue::{Catalogue, add_targets};
use crate::analysis::findings::{Analysis, NodeInfo};
use crate::analysis::prepare::Prepared;
use crate::schema::{ObjectKind, Schema};

/// Starts an analysis. `assumed_kinds` gives the kinds of objects that are not at hand.
pub fn resolve(prepared: Prepared, schema: &Schema, assumed_kinds: &[(String, ObjectKind)]) -> Result<Analysis> {
    let node_count = prepared.tree.nodes.len();
    let mut analysis = Analysis {
        order: prepared.live(),
        nodes: vec![NodeInfo::default(); node_count].into(),
        catalogue: Catalogue::new(schema, assumed_kinds),
        prepared,
    };
    register_writes(&mut analysis)?;

    let mut resolver = Resolver { analysis: &mut analysis, standings: vec![Standing::Sound; node_count].into() };
    while resolver.visit_all() {}
    resolver.drop_untaken_links();
    resolver.check_standings()?;
    mark_used(&mut analysis);
    Ok(analysis)
}

struct Resolver<'a> {
    analysis: &'a mut Analysis,
    standings: Standings,
}

impl Resolver<'_> {
    /// True if another round is needed.
    fn visit_all(&mut self) -> bool {
        let mut grew = false;
        for node in self.analysis.order.clone() {
            grew |= self.visit(node);
        }
        grew
    }

    /// Resolves a node in the light of those before it. True if another round is needed.
    fn visit(&mut self, id: NodeId) -> bool {
        let links = self.taken_links(id);
        let standing = worst(&self.standings, links);
        let mut targets = self.incoming_targets(id, links);
        self.standings[id] = standing;
        if targets.is_empty() && needs_geometry(self.analysis.tree().nodes[id].signature.role) {
            self.standings[id].lower_to(Standing::NoGeometry);
        }
        if self.reads(id) && !self.standings[id].is_broken() {
            self.resolve_read(id, &mut targets);
        }
        let grew = self.store_targets(id, &targets);
        self.analysis.nodes[id].targets = targets;
        grew
    }

    fn taken_links(&self, id: NodeId) -> &[Link] {
        let tree = self.analysis.tree();
        if tree.nodes[id].signature.role == Role::FirstValid {
            return first_valid(tree, &self.standings, id).map_or(&[], std::slice::from_ref);
        }
        &tree.nodes[id].links
    }

    fn incoming_targets(&self, id: NodeId, links: &[Link]) -> Vec<ObjectId> {
        let node = &self.analysis.tree().nodes[id];
        let mut targets = Vec::new();
        for source in links.iter().filter(|link| brings_targets(node, link)).filter_map(Link::source) {
            add_targets(&mut targets, &self.analysis.nodes[source].targets);
        }
        targets
    }

    fn reads(&self, id: NodeId) -> bool {
        match self.analysis.tree().nodes[id].signature.role {
            Role::GetData | Role::GetPrevious => true,
            // Its reference is a filter, which it need not have.
            Role::Generator => !self.analysis.prepared.paths[id].reference.is_empty(),
            _ => false,
        }
    }

    /// `targets` are those that come in, and become those that go out.
    fn resolve_read(&mut self, id: NodeId, targets: &mut Vec<ObjectId>) {
        let Analysis { prepared, catalogue, nodes, .. } = self.analysis;
        let node = &prepared.tree.nodes[id];
        match read(catalogue, node, &prepared.paths[id].reference, targets) {
            Ok(reading) => {
                nodes[id].access = reading.access;
                if node.signature.role != Role::Generator {
                    *targets = reading.targets;
                }
                if reading.is_assumed {
                    self.standings[id].lower_to(Standing::Assumed);
                }
            }
            Err(cause) => self.standings[id] = Standing::Broken { at_fault: id, cause },
        }
    }

    /// Passes a node's targets on to the attributes that it writes. True if another round is needed.
    fn store_targets(&mut self, id: NodeId, targets: &[ObjectId]) -> bool {
        let Analysis { prepared, catalogue, nodes, .. } = self.analysis;
        let role = prepared.tree.nodes[id].signature.role;
        match nodes[id].access {
            Access::Write { attribute, .. } => add_targets(&mut catalogue.attributes[attribute].targets, targets),
            Access::Points { from, to } => {
                // An EmitLocation that a later node asks for is only met here on the next round.
                let mut grew = nodes[id].targets != targets;
                if role == Role::AddPoint
                    && let Some(attribute) = catalogue.find(to, "EmitLocation")
                {
                    grew |= add_targets(&mut catalogue.attributes[attribute].targets, targets);
                }
                grew |= copy_attributes(catalogue, from, to, role);
                grew
            }
            _ => false,
        }
    }

    /// Leaves each First Valid only the link that it takes, and the order only the nodes that are still needed.
    fn drop_untaken_links(&mut self) {
        for id in self.analysis.order.clone() {
            if self.analysis.tree().nodes[id].signature.role == Role::FirstValid {
                self.analysis.prepared.tree.nodes[id].links = self.taken_links(id).to_vec();
            }
        }
        self.analysis.order = self.analysis.prepared.live();
    }

    fn check_standings(&self) -> Result<()> {
        for &id in &self.analysis.order {
            if let Standing::Broken { at_fault, cause } = &self.standings[id] {
                return Err(self.analysis.tree().nodes[*at_fault].error(cause));
            }
        }
        Ok(())
    }
}

fn needs_geometry(role: Role) -> bool {
    matches!(role, Role::Query(_) | Role::Generator) && role != Role::Query(Searched::Optional)
}

/// Whether the node's result may lie on the objects that come in by this link.
fn brings_targets(node: &Node, link: &Link) -> bool {
    let carries = &node.port(link).carries;
    if *carries == Carries::Fixed(Type::Geometry.into()) {
        return true;
    }
    let may_be_location = *carries == Carries::Fixed(Type::Location.into()) || *carries == Carries::Variable(0);
    may_be_location && !matches!(node.signature.role, Role::Query(_))
}

#[cfg(test)]
mod tests {
    use crate::analysis::Analysis;
    use crate::analysis::testing::{analysed, assumed, attribute, fault, get, set};

    fn first_valid(first: &str, second: &str) -> String {
        format!(r#""outputs": {{"o": {{"node": "First Valid", "value1": {}, "value2": {}}}}}"#, get(first), get(second))
    }

    /// The paths that are still read.
    fn paths(analysis: Analysis) -> String {
        analysis.order.iter().map(|&node| analysis.prepared.paths[node].reference.as_str()).collect()
    }

    #[test]
    fn first_valid_takes_the_surest_link() {
        assert_eq!(paths(analysed(&first_valid("self.Size", "self.Chosen"))), "self.Size");
        assert_eq!(paths(analysed(&first_valid("self.Absent", "self.Size"))), "self.Size");
        assert_eq!(paths(assumed(&first_valid("self.Absent", "self.ID"))), "self.ID");
        assert_eq!(fault(&first_valid("self.Xx", "self.Yy")), "Get Data: `self` has no attribute `Xx`");
    }

    #[test]
    fn a_location_may_be_read_before_the_node_that_sets_it() {
        let query = format!(r#"{{"node": "Get Closest Location", "geometry": {}}}"#, get("grid"));
        let writes = [set("C", &get("self.B.PolygonArea")), set("B", &get("self.A")), set("A", &query)];
        let analysis = analysed(&format!(r#""execute": [{}]"#, writes.join(", ")));
        assert_eq!(attribute(&analysis, "B").targets, [analysis.catalogue.find_object("grid").unwrap()]);
        assert!(analysis.catalogue.attributes.iter().any(|info| info.name == "PolygonArea" && info.read_at_location));
    }

    #[test]
    fn first_valid_passes_over_a_query_on_no_geometry() {
        let at_nothing = r#"{"node": "Get Data", "reference": "Color", "source": {"node": "Get Closest Location"}}"#;
        let keys = first_valid("SOME", "self.Size").replace(&get("SOME"), at_nothing);
        assert_eq!(paths(analysed(&keys)), "self.Size");
        assert_eq!(paths(analysed(&keys.replace("self.Size", "self.Absent"))), "Color");
    }
}
