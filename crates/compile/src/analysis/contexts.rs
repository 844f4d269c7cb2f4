//! Infers which elements each value is given for. Per-object data goes with any; two other contexts never mix.
//!
//! A vertex only rises: from per object, to any elements, to certain ones. So spreading ends. What is then still for
//! any elements takes those of what it feeds.

use icetree_data::names::fold;
use icetree_data::{Context, Error, IdVec, NodeId, ObjectId, Result};
use icetree_graph::Role;
use icetree_graph::tree::Link;

use super::access::{Access, Part};
use super::catalogue::{AttributeInfo, Provenance};
use super::creation::{created_objects, writers_of};
use super::customary::{is_per_particle, predefined_type};
use super::domain::Domain;
use super::findings::Analysis;
use super::vertex::{PerVertex, Vertex};

/// An attribute that is not at hand is taken to be per `assumed`, where it belongs to `self` or is read at locations.
pub fn infer(analysis: &mut Analysis, assumed: Context) -> Result<()> {
    let mut flow = Flow::of(analysis, assumed);
    let created = created_objects(analysis);
    flow.seed_new_points(&created, |node| is_per_point_write(analysis, node));
    flow.spread_seeds()?;
    flow.settle_attributes()?;

    // On Creation makes no attribute per point. What writes one for the object runs once, if any point is new.
    let runs_once = writers_of(analysis, |attribute| flow.domains.attributes[attribute] == Domain::Object);
    flow.seed_new_points(&created, |node| !runs_once[node]);
    flow.spread_seeds()?;
    flow.settle_nodes()?;

    let domains = flow.domains;
    for (info, domain) in analysis.nodes.iter_mut().zip(domains.nodes) {
        info.domain = domain;
    }
    for (info, domain) in analysis.catalogue.attributes.iter_mut().zip(domains.attributes) {
        info.domain = domain;
    }
    Ok(())
}

/// Whether a node sets data, and under On Creation does so for each point whatever its value is given for.
fn is_per_point_write(analysis: &Analysis, node: NodeId) -> bool {
    let Access::Write { attribute, .. } = analysis.nodes[node].access else { return false };
    let info = &analysis.catalogue.attributes[attribute];
    analysis.tree().nodes[node].per_point_on_creation || (!info.fixed && is_per_particle(&info.name))
}

/// `to` is given for at least the elements that the edge's source is.
#[derive(Clone, Copy)]
struct Edge {
    to: Vertex,
    /// The node that an error names.
    blame: NodeId,
    /// It passes on only that there are elements, and not which.
    switches: bool,
}

impl Edge {
    fn to_node(node: NodeId) -> Self {
        Self { to: Vertex::Node(node), blame: node, switches: false }
    }
}

struct Flow<'a> {
    analysis: &'a Analysis,
    domains: PerVertex<Domain>,
    fixed: PerVertex<bool>,
    edges: PerVertex<Vec<Edge>>,
    /// The domains that nodes impose, whatever feeds them.
    seeds: Vec<(Edge, Domain)>,
}

fn starting_domain(info: &AttributeInfo, assumed: Context) -> Domain {
    if info.fixed {
        return info.domain;
    }
    // A dotted name is a parameter of the object, unless it is in a cluster.
    let is_parameter = info.name.contains('.') && !fold(&info.name).starts_with("cls.");
    let may_vary = info.object == ObjectId::SELF || info.read_at_location;
    if info.provenance == Provenance::Assumed && may_vary && !is_parameter {
        return Domain::of(info.object, assumed);
    }
    Domain::Object
}

impl<'a> Flow<'a> {
    fn of(analysis: &'a Analysis, assumed: Context) -> Self {
        let mut flow = Self {
            analysis,
            domains: PerVertex::new(analysis),
            fixed: PerVertex::new(analysis),
            edges: PerVertex::new(analysis),
            seeds: Vec::new(),
        };
        for (attribute, info) in analysis.catalogue.attributes.iter_enumerated() {
            flow.fixed.attributes[attribute] = info.fixed;
            flow.domains.attributes[attribute] = starting_domain(info, assumed);
            if let Some(original) = info.like
                && !info.fixed
            {
                let edge = Edge { to: Vertex::Attribute(attribute), blame: analysis.tree().execute, switches: false };
                flow.edges.attributes[original].push(edge);
            }
        }
        for &node in &analysis.order {
            flow.add_node(node);
            for link in &analysis.tree().nodes[node].links {
                flow.add_link(node, link);
            }
        }
        flow
    }

    fn add_node(&mut self, node: NodeId) {
        let role = self.analysis.tree().nodes[node].signature.role;
        match (role, &self.analysis.nodes[node].access) {
            (Role::Generator, _) => {
                self.domains.nodes[node] = Domain::Generated(node);
                self.fixed.nodes[node] = true;
            }
            (Role::AnyContext, _) => self.seeds.push((Edge::to_node(node), Domain::Any)),
            (_, Access::Read { part: Some(Part::Count), .. }) => {}
            // What is read by way of locations is given for the elements that hold the first of them.
            (_, Access::Read { at_location: false, steps, .. }) => {
                let first = steps[0][0];
                self.edges.attributes[first].push(Edge::to_node(node));
            }
            (_, &Access::Write { attribute, .. }) => {
                self.edges.nodes[node].push(Edge { to: Vertex::Attribute(attribute), blame: node, switches: false });
            }
            (Role::DeletePoint | Role::ClonePoint | Role::SimulateParticles, &Access::Points { from, .. }) => {
                self.seeds.push((Edge::to_node(node), Domain::points(from)));
            }
            _ => {}
        }
    }

    fn add_link(&mut self, id: NodeId, link: &Link) {
        let Some(source) = link.source() else { return };
        let node = &self.analysis.tree().nodes[id];
        // An execution flows against its wire: a branch runs for the elements that choose it.
        if self.analysis.port_type(id, node.port(link)).is_none() {
            if !matches!(self.analysis.nodes[id].access, Access::Points { .. }) {
                self.edges.nodes[id].push(Edge::to_node(source));
            }
            return;
        }
        match node.signature.role {
            Role::SetReduction | Role::AddPoint | Role::Generator => {}
            Role::SwitchContext => self.edges.nodes[source].push(Edge { switches: true, ..Edge::to_node(id) }),
            _ => self.edges.nodes[source].push(Edge::to_node(id)),
        }
    }

    fn attribute(&self, vertex: Vertex) -> Option<&'a AttributeInfo> {
        match vertex {
            Vertex::Attribute(attribute) => Some(&self.analysis.catalogue.attributes[attribute]),
            Vertex::Node(_) => None,
        }
    }

    /// Has those of the nodes under On Creation that are `chosen` run for each new point.
    fn seed_new_points(&mut self, created: &IdVec<NodeId, Option<ObjectId>>, chosen: impl Fn(NodeId) -> bool) {
        for &node in self.analysis.order.iter().filter(|&&node| chosen(node)) {
            self.seeds.extend(created[node].map(|object| (Edge::to_node(node), Domain::points(object))));
        }
    }

    fn spread_seeds(&mut self) -> Result<()> {
        for (edge, domain) in std::mem::take(&mut self.seeds) {
            self.raise(edge, domain)?;
        }
        self.spread(self.domains.vertices())
    }

    /// Raises all that these vertices feed.
    fn spread(&mut self, mut pending: Vec<Vertex>) -> Result<()> {
        while let Some(vertex) = pending.pop() {
            if self.domains[vertex] == Domain::Object {
                continue;
            }
            for position in 0..self.edges[vertex].len() {
                let edge = self.edges[vertex][position];
                if self.raise(edge, self.carried(vertex, edge))? {
                    pending.push(edge.to);
                }
            }
        }
        Ok(())
    }

    /// The domain that arrives along an edge.
    fn carried(&self, from: Vertex, edge: Edge) -> Domain {
        if edge.switches {
            return Domain::Any;
        }
        match (self.domains[from], from, self.attribute(edge.to)) {
            // A copy of an attribute is for the same kind of element, of its own object.
            (Domain::Elements(_, context), Vertex::Attribute(_), Some(copy)) => Domain::Elements(copy.object, context),
            (domain, ..) => domain,
        }
    }

    /// True if the vertex changed.
    fn raise(&mut self, edge: Edge, domain: Domain) -> Result<bool> {
        let held = self.domains[edge.to];
        let is_fixed = self.fixed[edge.to];
        let is_content = domain == Domain::Any && (held != Domain::Object || is_fixed);
        if held == domain || is_content {
            return Ok(false);
        }
        if is_fixed || held.is_bound() || !self.can_hold(edge.to, domain) {
            return Err(self.mismatch(edge, held, domain));
        }
        self.domains[edge.to] = domain;
        Ok(true)
    }

    /// An attribute can only be given for elements of its own object.
    fn can_hold(&self, vertex: Vertex, domain: Domain) -> bool {
        let Some(info) = self.attribute(vertex) else { return true };
        match domain {
            Domain::Any => true,
            Domain::Elements(object, _) => object == info.object,
            Domain::Object | Domain::Generated(_) => false,
        }
    }

    /// Makes each attribute that may be for any elements one per point, and each predefined one that has no elements.
    fn settle_attributes(&mut self) -> Result<()> {
        let mut settled = Vec::new();
        for (attribute, domain) in self.domains.attributes.iter_mut_enumerated() {
            let info = &self.analysis.catalogue.attributes[attribute];
            let is_predefined = info.set && !info.fixed && predefined_type(&info.name).is_some();
            if *domain == Domain::Any || (*domain == Domain::Object && is_predefined) {
                *domain = Domain::points(info.object);
                settled.push(Vertex::Attribute(attribute));
            }
        }
        self.spread(settled)
    }

    /// Gives each node that may be for any elements those of what it feeds, or else the points of `self`.
    fn settle_nodes(&mut self) -> Result<()> {
        let analysis = self.analysis;
        let mut wanted: IdVec<NodeId, Option<Domain>> = vec![None; analysis.nodes.len()].into();
        for &node in analysis.order.iter().rev() {
            if self.domains.nodes[node] == Domain::Any {
                self.domains.nodes[node] = match analysis.nodes[node].access {
                    Access::Write { attribute, .. } => self.domains.attributes[attribute],
                    _ => wanted[node].unwrap_or(Domain::points(ObjectId::SELF)),
                };
            }
            self.ask_of_sources(node, &mut wanted)?;
        }
        Ok(())
    }

    /// Notes the domain that a node wants of each source that has none yet.
    fn ask_of_sources(&self, id: NodeId, wanted: &mut IdVec<NodeId, Option<Domain>>) -> Result<()> {
        let node = &self.analysis.tree().nodes[id];
        let own = match node.signature.role {
            Role::SetReduction | Role::AddPoint | Role::SwitchContext => return Ok(()),
            Role::Generator => Domain::Object,
            _ => self.domains.nodes[id],
        };
        for link in self.analysis.value_links(id) {
            let Some(source) = link.source() else { continue };
            let came = self.domains.nodes[source];
            if came == Domain::Any {
                let first_wanted = *wanted[source].get_or_insert(own);
                if first_wanted != own {
                    return Err(self.mismatch(Edge::to_node(source), first_wanted, own));
                }
            }
            if node.signature.role == Role::Generator && came.is_bound() {
                let came = self.analysis.describe(came);
                return Err(node.port_error(link, format!("expected one value for the object, and got data {came}")));
            }
        }
        Ok(())
    }

    /// The error is shown at the port by which the domain came, if it came by one.
    fn mismatch(&self, edge: Edge, held: Domain, came: Domain) -> Error {
        let cause = self.mismatch_cause(edge.to, held, came);
        let node = &self.analysis.tree().nodes[edge.blame];
        let brings = |link: &&Link| link.source().is_some_and(|source| self.domains.nodes[source] == came);
        match node.links.iter().find(brings) {
            Some(link) => node.port_error(link, cause),
            None => node.error(cause),
        }
    }

    fn mismatch_cause(&self, vertex: Vertex, held: Domain, came: Domain) -> String {
        let is_fixed = self.fixed[vertex];
        let is_per_object = held == Domain::Object;
        let remedy = if is_fixed && is_per_object {
            "reduce it with a node such as Get Set Average"
        } else {
            "read it at a location, or reduce it with a node such as Get Set Average"
        };
        let held = self.analysis.describe(held);
        let came = self.analysis.describe(came);
        let Some(info) = self.attribute(vertex) else {
            return format!("data {came} does not mix with data {held}; {remedy}");
        };

        let catalogue = &self.analysis.catalogue;
        let owner = &catalogue.objects[info.object].name;
        let name = info.like.map_or(&info.name, |original| &catalogue.attributes[original].name);
        if is_per_object && !is_fixed {
            return format!("`{owner}.{name}` cannot be set {came}; {remedy}");
        }
        format!("`{owner}.{name}`, which is {held}, cannot be set {came}; {remedy}")
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{analysed, attribute, fault, get, node, set};

    /// The domain of `self.A` once it is set to `value`.
    fn domain(value: &str) -> String {
        let analysis = analysed(&format!(r#""execute": [{}]"#, set("A", value)));
        analysis.describe(attribute(&analysis, "A").domain)
    }

    #[test]
    fn an_attribute_takes_the_domain_of_its_value() {
        assert_eq!(domain("1"), "per object");
        assert_eq!(domain(r#"{"node": "Add", "value1": 1, "value2": "@self.Size"}"#), "per point of `self`");
        assert_eq!(domain(r#"{"node": "Get Set Sum", "value": "@self.Size"}"#), "per object");
        assert_eq!(domain(r#"{"node": "Get Element Index"}"#), "per point of `self`");
        let switched = format!(r#"{{"node": "Switch Context", "value": {}}}"#, get("grid.PolygonArea"));
        assert_eq!(domain(&switched), "per point of `self`");
    }

    #[test]
    fn a_branch_runs_for_the_elements_that_choose_it() {
        let branch = set("A", "1");
        let analysis =
            analysed(&format!(r#""execute": [{{"node": "If", "condition": "@self.Chosen", "if_true": {branch}}}]"#));
        assert_eq!(analysis.describe(attribute(&analysis, "A").domain), "per point of `self`");
    }

    #[test]
    fn a_value_for_any_elements_takes_those_of_its_one_use() {
        let with = |path| format!(r#"{{"node": "Add", "value1": "@i", "value2": {}}}"#, get(path));
        let index = r#""nodes": {"i": {"node": "Get Element Index"}}"#;
        let analysis = analysed(&format!(r#"{index}, "outputs": {{"a": {}}}"#, with("grid.PolygonArea")));
        assert_eq!(analysis.describe(node(&analysis, "i").domain), "per polygon of `grid`");
        let twice = format!(r#"{index}, "outputs": {{"a": {}, "b": {}}}"#, with("grid.PolygonArea"), with("self.Size"));
        assert!(fault(&twice).starts_with("node `i` (Get Element Index): data per "));
    }

    #[test]
    fn two_contexts_do_not_mix() {
        let area = get("grid.PolygonArea");
        let sum = fault(&format!(r#""outputs": {{"o": {{"node": "Add", "value1": "@self.Size", "value2": {area}}}}}"#));
        assert!(sum.contains("does not mix with data"), "{sum}");
        let own = fault(&format!(r#""execute": [{}]"#, set("A", &area)));
        assert!(own.contains("`self.A` cannot be set per polygon of `grid`; read it at a location"), "{own}");
        let stored = fault(&format!(r#""execute": [{}]"#, set("kine.global.posx", r#""@self.Size""#)));
        assert!(stored.contains("`self.kine.global`, which is per object, cannot be set per point of `self`; reduce"));
    }

    #[test]
    fn a_generator_takes_only_values_for_the_object() {
        let grid = get("grid");
        let keys = format!(
            r#""outputs": {{"o": {{"node": "Generate Sample Set", "geometry": {grid}, "rate": "@self.Size"}}}}"#
        );
        assert!(
            fault(&keys).ends_with("port `rate`: expected one value for the object, and got data per point of `self`")
        );
    }
}
