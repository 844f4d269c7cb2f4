//! Infers which values are arrays.
//!
//! Being an array spreads forwards along the wires. Where a port still lacks the array that it wants, a search goes
//! backwards for an attribute that is free to be one. Nothing ever stops being an array.

use std::collections::VecDeque;

use icetree_data::{NodeId, Result};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link};
use icetree_graph::{Role, Structure};
use rustc_hash::FxHashSet;

use super::access::Access;
use super::catalogue::Provenance;
use super::findings::Analysis;
use super::vertex::{PerVertex, Vertex};

/// What to do with a node that is expected to give an array.
#[derive(Clone, Copy, PartialEq)]
pub enum Hints {
    Follow,
    Ignore,
}

/// The attributes that may become arrays to satisfy a port.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Freedom {
    /// Only those of a scene that is not at hand.
    Assumed,
    /// Also those that the graph makes.
    Unfixed,
}

/// A node that should give an array.
#[derive(Clone, Copy)]
struct Wish {
    node: NodeId,
    freedom: Freedom,
}

pub fn infer(analysis: &mut Analysis, hints: Hints) -> Result<()> {
    let is_array = Flow::of(analysis).solve(hints);
    for (info, array) in analysis.nodes.iter_mut().zip(is_array.nodes) {
        info.array = array;
    }
    for (info, array) in analysis.catalogue.attributes.iter_mut().zip(is_array.attributes) {
        info.array |= array && !info.fixed;
    }
    for &node in &analysis.order {
        for link in analysis.value_links(node) {
            check(analysis, node, link)?;
        }
    }
    Ok(())
}

struct Flow<'a> {
    analysis: &'a Analysis,
    feeds: PerVertex<Vec<Vertex>>,
    fed_by: PerVertex<Vec<Vertex>>,
    /// What is an array whatever feeds it.
    seeds: Vec<Vertex>,
    wishes: Vec<Wish>,
    is_array: PerVertex<bool>,
    searched: FxHashSet<(Vertex, Freedom)>,
}

impl<'a> Flow<'a> {
    fn of(analysis: &'a Analysis) -> Self {
        let mut flow = Self {
            analysis,
            feeds: PerVertex::new(analysis),
            fed_by: PerVertex::new(analysis),
            seeds: Vec::new(),
            wishes: Vec::new(),
            is_array: PerVertex::new(analysis),
            searched: FxHashSet::default(),
        };
        for (attribute, info) in analysis.catalogue.attributes.iter_enumerated() {
            if info.array {
                flow.seeds.push(Vertex::Attribute(attribute));
            }
            if let Some(original) = info.like {
                flow.connect(Vertex::Attribute(original), Vertex::Attribute(attribute));
            }
        }
        for &node in &analysis.order {
            flow.add_access(node);
            for link in analysis.value_links(node) {
                flow.add_link(node, link);
            }
        }
        flow
    }

    fn connect(&mut self, from: Vertex, to: Vertex) {
        self.feeds[from].push(to);
        self.fed_by[to].push(from);
    }

    /// Notes that `consumer` wants an array from `node`.
    fn wish(&mut self, node: NodeId, consumer: NodeId) {
        let freedom = if self.analysis.tree().nodes[consumer].loose { Freedom::Unfixed } else { Freedom::Assumed };
        self.wishes.push(Wish { node, freedom });
    }

    fn add_access(&mut self, node: NodeId) {
        let analysis = self.analysis;
        match &analysis.nodes[node].access {
            // A generator reads only its filter.
            Access::Read { steps, .. } if analysis.tree().nodes[node].signature.role != Role::Generator => {
                for &attribute in steps.iter().flatten() {
                    self.connect(Vertex::Attribute(attribute), Vertex::Node(node));
                }
            }
            &Access::Write { attribute, .. } => {
                let info = &analysis.catalogue.attributes[attribute];
                if !info.fixed {
                    self.connect(Vertex::Node(node), Vertex::Attribute(attribute));
                } else if info.array {
                    self.wish(node, node);
                }
            }
            _ => {}
        }
    }

    fn add_link(&mut self, node: NodeId, link: &Link) {
        let tree = self.analysis.tree();
        let may_be_either = tree.output(&link.feed).is_some_and(|port| port.structure == Structure::Either);
        let undecided_source = if may_be_either { link.source() } else { None };
        match (tree.nodes[node].port(link).structure, undecided_source) {
            (Structure::Array, Some(source)) => self.wish(source, node),
            (Structure::Either, Some(source)) => self.connect(Vertex::Node(source), Vertex::Node(node)),
            (Structure::Either, None) if self.analysis.is_array(&link.feed) => self.seeds.push(Vertex::Node(node)),
            _ => {}
        }
    }

    fn solve(mut self, hints: Hints) -> PerVertex<bool> {
        for seed in std::mem::take(&mut self.seeds) {
            self.make_array(seed);
        }
        for wish in self.wishes_in_order(hints) {
            self.grant(wish);
        }
        self.is_array
    }

    /// An attribute that is wired straight to an array port is the surest, so those go first.
    fn wishes_in_order(&self, hints: Hints) -> Vec<Wish> {
        let (mut wishes, indirect): (Vec<Wish>, Vec<Wish>) =
            self.wishes.iter().partition(|&&wish| self.is_direct(wish));
        if hints == Hints::Follow {
            for &node in &self.analysis.order {
                let is_hinted = matches!(self.analysis.tree().nodes[node].hint, Some(Hint::Value { array: true, .. }));
                let wish = Wish { node, freedom: Freedom::Assumed };
                if is_hinted && self.is_direct(wish) {
                    wishes.push(wish);
                }
            }
        }
        wishes.extend(indirect);
        wishes
    }

    fn is_direct(&self, wish: Wish) -> bool {
        self.fed_by.nodes[wish.node].iter().any(|&source| self.is_free(source, wish.freedom))
    }

    fn is_free(&self, vertex: Vertex, freedom: Freedom) -> bool {
        let Vertex::Attribute(attribute) = vertex else { return false };
        let info = &self.analysis.catalogue.attributes[attribute];
        !info.fixed && (freedom == Freedom::Unfixed || info.provenance == Provenance::Assumed)
    }

    /// Makes an array of the nearest free attribute behind the node, unless the node gives one already.
    fn grant(&mut self, wish: Wish) {
        let mut pending = VecDeque::from([Vertex::Node(wish.node)]);
        while !self.is_array.nodes[wish.node]
            && let Some(vertex) = pending.pop_front()
        {
            if self.is_free(vertex, wish.freedom) {
                self.make_array(vertex);
            } else if self.searched.insert((vertex, wish.freedom)) {
                pending.extend(&self.fed_by[vertex]);
            }
        }
    }

    /// Marks a vertex and all that it feeds.
    fn make_array(&mut self, vertex: Vertex) {
        let mut pending = vec![vertex];
        while let Some(vertex) = pending.pop() {
            if !self.is_array[vertex] {
                self.is_array[vertex] = true;
                pending.extend(&self.feeds[vertex]);
            }
        }
    }
}

fn check(analysis: &Analysis, id: NodeId, link: &Link) -> Result<()> {
    let node = &analysis.tree().nodes[id];
    let is_array = analysis.is_array(&link.feed);
    let is_loose = node.loose || analysis.literal(&link.feed).is_some_and(|(_, loose)| loose);
    let may_stand_for_array = is_loose || matches!(link.feed, Feed::Nothing);
    let cause = match needed_structure(analysis, id, link) {
        Structure::Single if is_array => "expected a single value, and got an array",
        Structure::Array if !is_array && !may_stand_for_array => {
            "expected an array, and got a single value; Build Array from Set gathers per-element values"
        }
        _ => return Ok(()),
    };
    Err(node.port_error(link, cause))
}

fn needed_structure(analysis: &Analysis, id: NodeId, link: &Link) -> Structure {
    let node = &analysis.tree().nodes[id];
    match analysis.nodes[id].access {
        Access::Write { attribute, .. } if analysis.catalogue.attributes[attribute].array => Structure::Array,
        Access::Write { .. } => Structure::Single,
        _ if node.signature.role == Role::Branch && analysis.is_executed(id) => Structure::Single,
        _ => node.port(link).structure,
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::testing::{analysed, assumed, attribute, fault, set};

    #[test]
    fn an_array_spreads_through_nodes_and_attributes() {
        let first = set("A", r#"{"node": "Add", "value1": 1, "value2": {"array": [1, 2]}}"#);
        let second = set("B", r#""@self.A""#);
        let third = set("C", r#"{"node": "Get Array Sum", "array": "@self.B"}"#);
        let analysis = analysed(&format!(r#""execute": [{first}, {second}, {third}]"#));
        assert_eq!(["A", "B", "C"].map(|name| attribute(&analysis, name).array), [true, true, false]);
    }

    #[test]
    fn the_surest_unknown_attribute_becomes_the_array() {
        let analysis = assumed(
            r#""outputs": {
                "a": {"node": "Get Array Sum", "array": {"node": "Add", "value1": "@self.A", "value2": "@self.B"}},
                "b": {"node": "Get Array Sum", "array": "@self.B"}}"#,
        );
        assert_eq!(["A", "B"].map(|name| attribute(&analysis, name).array), [false, true]);
    }

    #[test]
    fn only_a_saved_graph_makes_its_own_attribute_an_array_on_demand() {
        let keys = format!(
            r#""execute": [{}], "outputs": {{"o": {{"node": "Get Array Sum", "array": "@self.A"}}}}"#,
            set("A", "1")
        );
        assert!(fault(&keys).starts_with("Get Array Sum, port `array`: expected an array, and got a single value"));
        assert!(attribute(&analysed(&format!(r#""loose": true, {keys}"#)), "A").array);
    }

    #[test]
    fn a_stored_attribute_keeps_its_structure() {
        let keys = format!(r#""execute": [{}]"#, set("Size", r#"{"array": [1.0]}"#));
        assert_eq!(fault(&keys), "Set Data, port `value`: expected a single value, and got an array");
    }
}
