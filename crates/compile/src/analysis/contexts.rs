//! Infers which elements each value is given for. Per-object data goes with any; two other contexts never mix.

use super::catalogue::domain_of;
use super::{Access, Analysis, Domain, Provenance};
use icetree_data::Context;
use icetree_data::{Error, ObjectId, Result};
use icetree_graph::Role;
use icetree_graph::tree::{Link, NodeId};

/// `to` is given for at least the elements that the edge's source is. `blame` is the node that an error names.
#[derive(Clone, Copy)]
struct Edge {
    to: usize,
    blame: NodeId,
    switches: bool,
}

/// Vertices are the nodes and then the attributes.
struct Flow<'a> {
    analysis: &'a Analysis,
    domains: Vec<Domain>,
    fixed: Vec<bool>,
    edges: Vec<Vec<Edge>>,
}

/// An attribute that is not at hand is taken to be per `assumed`, where it belongs to `self` or is read at locations.
pub(super) fn infer(analysis: &mut Analysis, assumed: Context) -> Result<()> {
    let (nodes, count) = (analysis.nodes.len(), analysis.nodes.len() + analysis.catalogue.attributes.len());
    let mut flow = Flow {
        analysis,
        domains: vec![Domain::Object; count],
        fixed: vec![false; count],
        edges: vec![Vec::new(); count],
    };
    for (at, info) in analysis.catalogue.attributes.iter().enumerate() {
        let is_parameter = info.name.contains('.') && !info.name.to_lowercase().starts_with("cls.");
        flow.fixed[nodes + at] = info.fixed;
        flow.domains[nodes + at] = match info.provenance {
            _ if info.fixed => info.domain,
            Provenance::Assumed if !is_parameter && (info.object == ObjectId::SELF || info.read_at_location) => {
                domain_of(info.object, assumed)
            }
            _ => Domain::Object,
        };
        if let Some(original) = info.like.filter(|_| !info.fixed) {
            flow.edges[nodes + original.index()].push(Edge {
                to: nodes + at,
                blame: analysis.tree().execute,
                switches: false,
            });
        }
    }
    let seeds: Vec<(Edge, Domain)> = analysis.order.iter().flat_map(|&node| flow.connect(node)).collect();
    seeds.into_iter().try_for_each(|(edge, domain)| flow.raise(edge, domain).map(drop))?;
    flow.spread((0..count).collect())?;
    let undecided: Vec<usize> = (nodes..count).filter(|&vertex| flow.domains[vertex] == Domain::Any).collect();
    for &vertex in &undecided {
        flow.domains[vertex] = Domain::Elements(analysis.catalogue.attributes[vertex - nodes].object, Context::Point);
    }
    flow.spread(undecided)?;
    flow.settle_backwards()?;
    let domains = flow.domains;
    analysis.nodes.iter_mut().zip(&domains).for_each(|(info, &domain)| info.domain = domain);
    analysis.catalogue.attributes.iter_mut().zip(&domains[nodes..]).for_each(|(info, &domain)| info.domain = domain);
    Ok(())
}

impl Flow<'_> {
    /// Adds a node's edges, and gives the contexts that it imposes.
    fn connect(&mut self, id: NodeId) -> Vec<(Edge, Domain)> {
        let analysis = self.analysis;
        let (node, stored) =
            (&analysis.tree().nodes[id], |attribute: super::AttributeId| analysis.nodes.len() + attribute.index());
        let edge = |to: usize| Edge { to, blame: id, switches: false };
        let role = node.signature.role;
        let mut seeds = Vec::new();
        match (&analysis.nodes[id].access, role) {
            (_, Role::Generator) => (self.domains[id.index()], self.fixed[id.index()]) = (Domain::Generated(id), true),
            (_, Role::AnyContext) => seeds.push((edge(id.index()), Domain::Any)),
            (Access::Read { at_location: false, steps, .. }, _) => {
                self.edges[stored(steps[0][0])].push(edge(id.index()))
            }
            (&Access::Write { attribute, .. }, _) => self.edges[id.index()].push(edge(stored(attribute))),
            (&Access::Points { from, .. }, Role::DeletePoint | Role::ClonePoint | Role::SimulateParticles) => {
                seeds.push((edge(id.index()), Domain::Elements(from, Context::Point)));
            }
            _ => {}
        }
        for (link, source) in node.links.iter().filter_map(|link| Some((link, link.source()?))) {
            let is_branch = analysis.port_type(id, &node.signature.inputs[link.port]).is_none();
            match (is_branch, &analysis.nodes[id].access, role) {
                (true, &Access::Points { to, .. }, _) => {
                    seeds.push((Edge { blame: source, ..edge(source.index()) }, Domain::Elements(to, Context::Point)));
                }
                (true, ..) => self.edges[id.index()].push(Edge { blame: source, ..edge(source.index()) }),
                (false, _, Role::SetReduction | Role::AddPoint | Role::Generator) => {}
                _ => {
                    self.edges[source.index()].push(Edge { switches: role == Role::SwitchContext, ..edge(id.index()) })
                }
            }
        }
        seeds
    }

    fn spread(&mut self, mut pending: Vec<usize>) -> Result<()> {
        while let Some(vertex) = pending.pop() {
            for at in 0..self.edges[vertex].len() {
                let edge = self.edges[vertex][at];
                let domain = match (self.domains[vertex], self.attribute(vertex), self.attribute(edge.to)) {
                    (Domain::Object, ..) => continue,
                    _ if edge.switches => Domain::Any,
                    (Domain::Elements(_, context), Some(_), Some(copy)) => Domain::Elements(copy.object, context),
                    (domain, ..) => domain,
                };
                if self.raise(edge, domain)? {
                    pending.push(edge.to);
                }
            }
        }
        Ok(())
    }

    fn attribute(&self, vertex: usize) -> Option<&super::AttributeInfo> {
        Some(&self.analysis.catalogue.attributes[vertex.checked_sub(self.analysis.nodes.len())?])
    }

    /// True if the vertex changed.
    fn raise(&mut self, edge: Edge, domain: Domain) -> Result<bool> {
        let held = self.domains[edge.to];
        if held == domain || domain == Domain::Any && (held != Domain::Object || self.fixed[edge.to]) {
            return Ok(false);
        }
        let owner = self.attribute(edge.to).map(|info| info.object);
        let is_own = owner.is_none_or(|owner| {
            matches!(domain, Domain::Any) || matches!(domain, Domain::Elements(of, _) if of == owner)
        });
        if self.fixed[edge.to] || !matches!(held, Domain::Object | Domain::Any) || !is_own {
            return Err(self.mismatch(edge, held, domain));
        }
        self.domains[edge.to] = domain;
        Ok(true)
    }

    fn mismatch(&self, edge: Edge, held: Domain, came: Domain) -> Error {
        let analysis = self.analysis;
        let node = &analysis.tree().nodes[edge.blame];
        let remedy = match held {
            Domain::Object if self.fixed[edge.to] => "reduce it with a node such as Get Set Average",
            _ => "read it at a location, or reduce it with a node such as Get Set Average",
        };
        let (held_text, came_text) = (analysis.describe(held), analysis.describe(came));
        let cause = match self.attribute(edge.to) {
            Some(info) => {
                let name = info.like.map_or(&info.name, |original| &analysis.catalogue.attributes[original].name);
                let owner = &analysis.catalogue.objects[info.object].name;
                let given = if self.fixed[edge.to] || held != Domain::Object {
                    format!(", which is {held_text},")
                } else {
                    String::new()
                };
                format!("`{owner}.{name}`{given} cannot be set {came_text}; {remedy}")
            }
            None => format!("data {came_text} does not mix with data {held_text}; {remedy}"),
        };
        let brings = |link: &&Link| link.source().is_some_and(|source| self.domains[source.index()] == came);
        node.links.iter().find(brings).map_or_else(|| node.error(&cause), |link| node.port_error(link, &cause))
    }

    /// Gives each value that may be for any elements those of what it feeds, or else the points of `self`.
    fn settle_backwards(&mut self) -> Result<()> {
        let analysis = self.analysis;
        let mut wanted: Vec<Option<Domain>> = vec![None; analysis.nodes.len()];
        for &id in analysis.order.iter().rev() {
            let node = &analysis.tree().nodes[id];
            let written = match analysis.nodes[id].access {
                Access::Write { attribute, .. } => Some(self.domains[analysis.nodes.len() + attribute.index()]),
                _ => None,
            };
            if self.domains[id.index()] == Domain::Any {
                self.domains[id.index()] =
                    written.or(wanted[id.index()]).unwrap_or(Domain::Elements(ObjectId::SELF, Context::Point));
            }
            let own = match node.signature.role {
                Role::SetReduction | Role::AddPoint => continue,
                Role::SwitchContext => continue,
                Role::Generator => Domain::Object,
                _ => self.domains[id.index()],
            };
            for link in
                node.links.iter().filter(|link| analysis.port_type(id, &node.signature.inputs[link.port]).is_some())
            {
                let Some(source) = link.source() else { continue };
                if self.domains[source.index()] == Domain::Any && *wanted[source.index()].get_or_insert(own) != own {
                    let edge = Edge { to: source.index(), blame: source, switches: false };
                    return Err(self.mismatch(edge, wanted[source.index()].unwrap_or(own), own));
                }
                if node.signature.role == Role::Generator
                    && !matches!(self.domains[source.index()], Domain::Object | Domain::Any)
                {
                    let came = analysis.describe(self.domains[source.index()]);
                    return Err(
                        node.port_error(link, format!("expected one value for the object, and got data {came}"))
                    );
                }
            }
        }
        Ok(())
    }
}
