//! The paths that a graph may touch, for a host that fetches data on demand. It may list too many, and never too few.

use icetree_compile::NodeTable;
use icetree_compile::analysis::Prepared;
use icetree_data::names::fold;
use icetree_data::{NodeId, Result, SELF};
use icetree_graph::{Graph, Purpose, Role, Searched};
use indexmap::IndexSet;

use crate::compiler::Compiler;

/// Every path that a graph's nodes may read or write, such as `self.Weight` or `ground`.
///
/// One that is read at a location is given for each object that the graph names.
pub fn references(graph: &Graph, table: &'static NodeTable) -> Result<Vec<String>> {
    let prepared = Compiler::new(graph, table).prepare()?;
    let mut found = Found { paths: IndexSet::new(), objects: IndexSet::from([SELF]), located: IndexSet::new() };
    for node in prepared.live() {
        found.add_node(&prepared, node);
    }
    Ok(found.into_paths())
}

struct Found<'a> {
    paths: IndexSet<String>,
    objects: IndexSet<&'a str>,
    /// The attributes that are read at locations, which may lie on any of the objects.
    located: IndexSet<&'a str>,
}

impl<'a> Found<'a> {
    fn add_node(&mut self, prepared: &'a Prepared, id: NodeId) {
        let node = &prepared.tree.nodes[id];
        let role = node.signature.role;
        if role == Role::Naming {
            return;
        }
        let paths = &prepared.paths[id];
        let reference = paths.reference.as_str();
        let owner = if reference.is_empty() { SELF } else { reference };
        for name in implied_attributes(role) {
            self.paths.insert(format!("{owner}.{name}"));
        }
        if role == Role::Query(Searched::Ids) {
            self.located.insert("ID");
        }
        let has_source = node.link(Purpose::Source).is_some_and(|link| link.source().is_some());
        if role == Role::Generator || has_source {
            self.located.insert(reference);
        } else {
            self.add_path(reference);
            self.paths.insert(paths.target.clone());
        }
    }

    fn add_path(&mut self, path: &'a str) {
        self.paths.insert(path.to_owned());
        let path = path.strip_prefix("this_model.").unwrap_or(path);
        let mut parts = path.splitn(3, '.');
        let root = parts.next().unwrap_or("");
        if !["", SELF, "this"].contains(&fold(root).as_str()) {
            self.objects.insert(root);
        }
        // In `self.EmitLocation.Weight` the middle is a location. In a transform's or a cluster's path it is not.
        if let Some(attribute) = parts.nth(1)
            && !path.contains("kine.")
            && !path.contains("cls.")
        {
            self.located.insert(attribute);
        }
    }

    fn into_paths(mut self) -> Vec<String> {
        for attribute in self.located.iter().filter(|attribute| !attribute.is_empty()) {
            self.paths.extend(self.objects.iter().map(|object| format!("{object}.{attribute}")));
        }
        self.paths.into_iter().filter(|path| !path.is_empty()).collect()
    }
}

/// What a node reads of its object without naming it.
fn implied_attributes(role: Role) -> &'static [&'static str] {
    match role {
        Role::SimulateParticles => &["PointVelocity", "Force", "Mass", "SimulatedFrameFraction"],
        Role::AddPoint | Role::ClonePoint | Role::DeletePoint => &["ID", "Age"],
        _ => &[],
    }
}
