//! The steps of expansion: place every node, add the roots, then link.
//!
//! A wire may lead into any instance, so none is followed until all are placed.

use std::sync::Arc;

use icetree_data::Result;

use super::bind::bind;
use super::draft::Draft;
use super::follow::follow;
use super::inert;
use super::instance::{Compound, Instance, InstanceId, Instances};
use super::link::link_all;
use super::place::place_all;
use crate::definition::{Definition, OutputEntry, Wire};
use crate::library::Library;
use crate::tree::{Feed, Tree};

/// The graph's tree, and the instances that it was made from.
pub fn expand(graph: Arc<Definition>, library: &mut Library) -> Result<(Tree, Instances)> {
    let root = Compound::of_file(graph);
    let graph = bind(library, &root)?;
    let mut draft = Draft::new(Instance::root(root, graph.clone()), library.built_ins().signatures);
    place_all(&mut draft, library)?;

    let execute = draft.add_execute(InstanceId::ROOT, "`execute`".to_owned(), &graph.execute);
    let mut simulate = None;
    if !graph.simulate.is_empty() {
        simulate = Some(draft.add_execute(InstanceId::ROOT, "`simulate`".to_owned(), &graph.simulate));
    }
    let mut outputs = Vec::new();
    for OutputEntry { name, wire, .. } in &graph.outputs {
        let node = draft.add_pass_through(InstanceId::ROOT, format!("output `{name}`"), wire);
        outputs.push((name.clone(), node));
    }
    let named = named_feeds(&mut draft, &graph);
    inert::warn_of_compounds(&mut draft)?;
    link_all(&mut draft)?;
    inert::warn_of_nodes(&mut draft);

    let tree = Tree {
        signatures: draft.signatures,
        nodes: draft.nodes,
        inputs: graph.inputs.clone(),
        loose: graph.loose,
        execute,
        simulate,
        outputs,
        named,
        warnings: draft.warnings.into_iter().collect(),
    };
    // Only a tree without a cycle has an order.
    tree.order()?;
    Ok((tree, draft.instances))
}

/// The main output of each node that has an id.
fn named_feeds(draft: &mut Draft, graph: &Definition) -> Vec<(String, Feed)> {
    let mut named = Vec::new();
    for (index, entry) in graph.nodes.iter_enumerated() {
        if entry.id.is_empty() {
            continue;
        }
        // A compound without an output is no fault while nothing is wired to it.
        if let Ok(end) = follow(draft, InstanceId::ROOT, &Wire::node(index, &entry.span)) {
            named.push((entry.id.clone(), end.feed));
        }
    }
    named
}
