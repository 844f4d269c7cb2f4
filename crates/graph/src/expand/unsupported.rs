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

/// Why the node with this type key is left out, if it is one of them.
pub fn reason(key: &str) -> Option<&'static str> {
    if MESH_EDITING.contains(&key) {
        return Some("icetree builds meshes, and does not edit them");
    }
    if key.starts_with("syflex") || key.starts_with("lagoa") || key.ends_with("rigidbodies") {
        return Some("icetree has no rigid body, cloth or fluid solver");
    }
    None
}
