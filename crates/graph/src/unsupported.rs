//! ICE's own nodes that icetree leaves out, so that a graph with one is told why.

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

/// Why one of ICE's own nodes is left out.
pub(crate) fn reason(key: &str) -> Option<&'static str> {
    let is_solver = key.starts_with("syflex") || key.starts_with("lagoa") || key.ends_with("rigidbodies");
    let editing = MESH_EDITING.contains(&key).then_some("icetree builds meshes, and does not edit them");
    editing.or(is_solver.then_some("icetree has no rigid body, cloth or fluid solver"))
}
