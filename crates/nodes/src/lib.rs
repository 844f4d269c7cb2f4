//! Every node type, declared once: one file per family. See [`declare`] for the form.

mod array_edits;
mod arrays;
mod colors;
mod conversions;
mod data;
mod declare;
mod execution;
mod locations;
mod logic;
mod maths;
mod matrices;
mod noise;
mod points;
mod profiles;
mod queries;
mod random;
pub(crate) mod reference;
mod rotations;
mod statistics;
mod strings;
mod topology;
mod vectors;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub(crate) use declare::{Carries, Lower, NodeType, Port, Role, Structure, Types};

use crate::names::type_key;

type Family = (&'static str, fn() -> Vec<NodeType>);

const FAMILIES: [Family; 20] = [
    ("Data", data::nodes),
    ("Execution", execution::nodes),
    ("Logic", logic::nodes),
    ("Constants and conversions", conversions::nodes),
    ("Maths", maths::nodes),
    ("Vectors", vectors::nodes),
    ("Rotations", rotations::nodes),
    ("Matrices", matrices::nodes),
    ("Colors", colors::nodes),
    ("Arrays", arrays::nodes),
    ("Arrays", array_edits::nodes),
    ("Statistics", statistics::nodes),
    ("Randomness and curves", random::nodes),
    ("Randomness and curves", noise::nodes),
    ("Randomness and curves", profiles::nodes),
    ("Strings", strings::nodes),
    ("Points", points::nodes),
    ("Locations", locations::nodes),
    ("Geometry queries", queries::nodes),
    ("Topology", topology::nodes),
];

const MESH_EDITING: [&str; 18] = [
    "addedge",
    "addpolygon",
    "addvertex",
    "collapseedge",
    "deleteedge",
    "deletepolygon",
    "deletevertex",
    "disconnectcomponent",
    "extrudepolygonisland",
    "invertpolygon",
    "mergedisjointvertices",
    "mergepolygonisland",
    "mergevertices",
    "slicepolygon",
    "splitedge",
    "subdividelocally",
    "triangulatepolygon",
    "caphole",
];

static ALL: LazyLock<Vec<NodeType>> = LazyLock::new(|| {
    FAMILIES
        .iter()
        .flat_map(|&(family, nodes)| nodes().into_iter().map(move |node| NodeType { family, ..node }))
        .collect()
});

static BY_KEY: LazyLock<FxHashMap<String, &NodeType>> = LazyLock::new(|| {
    let names =
        |node: &'static NodeType| node.aliases.iter().chain([&node.name]).map(move |name| (type_key(name), node));
    all().iter().flat_map(names).collect()
});

pub(crate) fn all() -> &'static [NodeType] {
    &ALL
}

/// By [`type_key`].
pub(crate) fn find(key: &str) -> Option<&'static NodeType> {
    BY_KEY.get(key).copied()
}

/// A node type that icetree itself asks for.
pub(crate) fn named(name: &str) -> &'static NodeType {
    find(&type_key(name)).expect("the node type is declared")
}

/// Why one of ICE's own nodes is left out.
pub(crate) fn unsupported(key: &str) -> Option<&'static str> {
    let is_solver = key.starts_with("syflex") || key.starts_with("lagoa") || key.ends_with("rigidbodies");
    let editing = MESH_EDITING.contains(&key).then_some("icetree builds meshes, and does not edit them");
    editing.or(is_solver.then_some("icetree has no rigid body, cloth or fluid solver"))
}
