//! The steps of preparing a tree. All that add nodes come first, so that one order serves the rest.

use icetree_data::{IdVec, InputId, Result};
use icetree_graph::tree::Tree;
use icetree_graph::{Carries, Role};

use super::prepared::{InputValue, Paths, Prepared};
use super::{branches, caches, exposed, paths, settings, unshare};

/// Prepares a tree for these values of its inputs.
///
/// `shown` are further outputs: each the id of a node, or else an attribute of `self`.
pub fn prepare(tree: &Tree, inputs: IdVec<InputId, InputValue>, shown: &[String]) -> Result<Prepared> {
    let mut prepared = Prepared {
        tree: tree.clone(),
        baked: vec![false; inputs.len()].into(),
        inputs,
        paths: IdVec::new(),
        caches: Vec::new(),
        only_asks_for_files: false,
        order: Vec::new(),
    };
    for name in shown {
        exposed::add_output(&mut prepared.tree, name);
    }
    exposed::replace_inputs(&mut prepared);
    branches::unshare_branches(&mut prepared.tree)?;
    unshare::unshare_filtered_sizes(&mut prepared.tree)?;

    prepared.order = prepared.tree.order()?;
    prepared.paths = vec![Paths::default(); prepared.tree.nodes.len()].into();
    for node in prepared.order.clone() {
        settings::skip_pass_throughs(&mut prepared.tree, node);
        settings::number_choice(&mut prepared, node)?;
        settings::settle(&mut prepared, node)?;
        paths::settle(&mut prepared, node)?;
    }
    drop_name_outputs(&mut prepared.tree);

    for node in prepared.live() {
        if prepared.tree.nodes[node].signature.role == Role::CacheOnFile {
            let cache = caches::cache_file(&mut prepared, node)?;
            prepared.caches.push(cache);
        }
    }
    Ok(prepared)
}

/// A compound may give a name as an output, and a name has no value when the graph runs.
fn drop_name_outputs(tree: &mut Tree) {
    let mut outputs = std::mem::take(&mut tree.outputs);
    outputs.retain(|&(_, node)| {
        let feed = &tree.nodes[node].links[0].feed;
        tree.output(feed).is_none_or(|port| port.carries != Carries::Name)
    });
    tree.outputs = outputs;
}
