//! Infers which values are arrays. Nodes and attributes are vertices, and being an array spreads along the wires.

use super::{Access, Analysis, Provenance, spread};
use icetree_data::Result;
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link};
use icetree_graph::{Role, Structure};

impl Analysis {
    pub fn is_array(&self, feed: &Feed) -> bool {
        match *feed {
            Feed::Node { node, output } => match self.tree().nodes[node].signature.outputs[output].structure {
                Structure::Either => self.nodes[node].array,
                structure => structure == Structure::Array,
            },
            _ => self.literal(feed).is_some_and(|(literal, _)| literal.array),
        }
    }
}

pub(super) fn infer(analysis: &mut Analysis, takes_hints: bool) -> Result<()> {
    let (tree, attributes) = (analysis.tree(), &analysis.catalogue.attributes);
    let stored = |attribute: super::AttributeId| tree.nodes.len() + attribute.index();
    let count = stored(attributes.next_idx());
    let (mut feeds, mut fed_by) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let mut connect = |from: usize, to: usize| {
        feeds[from].push(to);
        fed_by[to].push(from);
    };
    let vertex = |link: &Link| match link.feed {
        Feed::Node { node, output } if tree.nodes[node].signature.outputs[output].structure == Structure::Either => {
            Some(node.index())
        }
        _ => None,
    };
    let mut arrays: Vec<usize> = attributes.indices().filter(|&at| attributes[at].array).map(stored).collect();
    // Vertices that should be arrays, and whether an attribute that the graph makes may become one for that.
    let mut wanted: Vec<(usize, bool)> = Vec::new();
    let mut hinted: Vec<usize> = Vec::new();
    for (at, info) in attributes.iter_enumerated() {
        info.like.into_iter().for_each(|original| connect(stored(original), stored(at)));
    }
    for &id in &analysis.order {
        let node = &tree.nodes[id];
        match &analysis.nodes[id].access {
            Access::Read { steps, .. } if node.signature.role != Role::Generator => {
                steps.iter().flatten().for_each(|&attribute| connect(stored(attribute), id.index()));
            }
            &Access::Write { attribute, .. } if !attributes[attribute].fixed => connect(id.index(), stored(attribute)),
            &Access::Write { attribute, .. } if attributes[attribute].array => wanted.push((id.index(), node.loose)),
            _ => {}
        }
        if takes_hints && matches!(node.hint, Some(Hint::Value { array: true, .. })) {
            hinted.push(id.index());
        }
        for link in node.links.iter().filter(|link| analysis.port_type(id, &node.signature.inputs[link.port]).is_some())
        {
            match (node.signature.inputs[link.port].structure, vertex(link)) {
                (Structure::Array, Some(source)) => wanted.push((source, node.loose)),
                (Structure::Either, Some(source)) => connect(source, id.index()),
                (Structure::Either, None) if analysis.is_array(&link.feed) => arrays.push(id.index()),
                _ => {}
            }
        }
    }
    let mut is_array = vec![false; count];
    spread(&mut is_array, &feeds, arrays);
    let can_change = |vertex: usize, made_too: bool| {
        let info = vertex.checked_sub(tree.nodes.len()).map(|attribute| &attributes[attribute]);
        info.is_some_and(|info| !info.fixed && (made_too || info.provenance == Provenance::Assumed))
    };
    // An attribute that is wired straight to an array port is the surest, so those go first.
    let direct =
        |&(vertex, made_too): &(usize, bool)| fed_by[vertex].iter().any(|&source| can_change(source, made_too));
    let (sure, indirect): (Vec<_>, Vec<_>) = wanted.into_iter().partition(direct);
    let hinted = hinted.into_iter().map(|node| (node, false)).filter(direct);
    let mut searched = vec![[false; 2]; count];
    for (start, made_too) in sure.into_iter().chain(hinted).chain(indirect) {
        let mut pending = std::collections::VecDeque::from([start]);
        while let Some(vertex) = pending.pop_front().filter(|_| !is_array[start]) {
            if can_change(vertex, made_too) {
                spread(&mut is_array, &feeds, [vertex]);
            } else if !std::mem::replace(&mut searched[vertex][usize::from(made_too)], true) {
                pending.extend(&fed_by[vertex]);
            }
        }
    }
    let (nodes, stored) = is_array.split_at(analysis.nodes.len());
    analysis.nodes.iter_mut().zip(nodes).for_each(|(info, &array)| info.array = array);
    analysis.catalogue.attributes.iter_mut().zip(stored).for_each(|(info, &array)| info.array |= array && !info.fixed);
    check(analysis)
}

fn check(analysis: &Analysis) -> Result<()> {
    for &id in &analysis.order {
        let node = &analysis.tree().nodes[id];
        for link in node.links.iter().filter(|link| analysis.port_type(id, &node.signature.inputs[link.port]).is_some())
        {
            let needs = match (&analysis.nodes[id].access, node.signature.inputs[link.port].structure) {
                (&Access::Write { attribute, .. }, _) if analysis.catalogue.attributes[attribute].array => {
                    Structure::Array
                }
                (Access::Write { .. }, _) => Structure::Single,
                _ if node.signature.role == Role::Branch && analysis.is_executed(id) => Structure::Single,
                (_, structure) => structure,
            };
            let is_loose = node.loose || analysis.literal(&link.feed).is_some_and(|(_, loose)| loose);
            match (needs, analysis.is_array(&link.feed)) {
                (Structure::Single, true) => {
                    return Err(node.port_error(link, "expected a single value, and got an array"));
                }
                (Structure::Array, false) if !is_loose && !matches!(link.feed, Feed::Nothing) => {
                    let cause =
                        "expected an array, and got a single value; Build Array from Set gathers per-element values";
                    return Err(node.port_error(link, cause));
                }
                _ => {}
            }
        }
    }
    Ok(())
}
