//! Reads the meshes of a glTF scene into one object, in world space.

use glam::DMat4;
use icetree_data::{Object, Result, text};
use serde_json::Value;

use super::buffers::Buffers;
use super::container::{self, VERSION_ONE};
use super::json::{item, items, optional};
use super::materials::Library;
use super::nodes::{self, INSTANCING, Placed};
use super::primitives::{DRACO, Pose, Reader};
use crate::fault::{Budget, Outcome};
use crate::output::folder;
use crate::reading::Reading;
use crate::scenery::Scenery;

/// Extensions that are read, or that change only how a file looks or moves, by the start of their names.
const KNOWN: [&str; 14] = [
    INSTANCING,
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_animation_",
    "KHR_materials_",
    "KHR_technique",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_xmp",
];
/// Instances and compression may make this many numbers for each byte of the file and its buffers.
const NUMBERS_PER_BYTE: u64 = 256;

pub(crate) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Object> {
    read_scene(bytes, reading).map_err(|cause| reading.failure(&*cause))
}

fn parse(json: &[u8]) -> Outcome<Value> {
    let json = text::decode(json);
    let root: Value = serde_json::from_str(json.trim_end_matches(['\0', '\x1a']))
        .map_err(|cause| format!("this is not glTF 2.0: {cause}"))?;
    if root["meshes"].is_object() || root["asset"]["version"].as_str().is_some_and(|it| it.starts_with('1')) {
        return Err(VERSION_ONE.into());
    }
    if !root["asset"].is_object() {
        return Err("this is not glTF 2.0: it has no `asset`".into());
    }
    let is_known = |name: &str| KNOWN.iter().any(|it| name.starts_with(it)) || name == DRACO && cfg!(feature = "draco");
    match items(&root, "extensionsRequired")?.iter().filter_map(Value::as_str).find(|name| !is_known(name)) {
        Some(DRACO) => Err(format!("it needs {DRACO}, and this icetree was built without the feature `draco`").into()),
        Some(name) => {
            Err(format!("it needs the extension {name}, which icetree does not read; export it without").into())
        }
        None => Ok(root),
    }
}

fn read_scene(bytes: &[u8], reading: &mut Reading) -> Outcome<Object> {
    let (json, blob) = container::split(bytes)?;
    let root = parse(json)?;
    let buffers = Buffers::new(&root, blob, folder(reading.path))?;
    let mut scenery = Scenery::new(Budget::new(reading.size + buffers.outside_size(), NUMBERS_PER_BYTE));
    scenery.budget.spend(buffers.unpacked_size()? / 4)?;
    let placed = nodes::placed_meshes(&root, &mut scenery.budget)?;
    let mut primitives = Vec::new();
    for mesh in indexmap::IndexSet::<usize>::from_iter(placed.iter().map(|placed| placed.mesh)) {
        primitives.extend(items(item(&root, "meshes", mesh, "mesh")?, "primitives")?);
    }
    let library = Library::new(&root)?;
    let has_colors = primitives.iter().any(|primitive| !primitive["attributes"]["COLOR_0"].is_null());
    let reader = Reader { buffers: &buffers, library: &library, has_colors };
    for placed in &placed {
        add_mesh(placed, &reader, &mut scenery, reading)?;
    }
    if !items(&root, "animations")?.is_empty() {
        reading.warn("animation is left out");
    }
    let mut object = scenery.finish(true, reading)?;
    library.keep(&mut object, &buffers, reading.path)?;
    note_losses(&mut object, &root, &primitives);
    Ok(object)
}

fn add_mesh(placed: &Placed, reader: &Reader, scenery: &mut Scenery, reading: &mut Reading) -> Outcome<()> {
    let (node, buffers) = (placed.node, reader.buffers);
    let mesh = item(buffers.root, "meshes", placed.mesh, "mesh")?;
    let weights = items(if node["weights"].is_null() { mesh } else { node }, "weights")?;
    scenery.budget.spend((weights.len() + items(mesh, "primitives")?.len()) as u64)?;
    let weights = weights.iter().map(|weight| weight.as_f64().unwrap_or(0.0)).collect();
    let has_joints = items(mesh, "primitives")?.iter().any(|it| !it["attributes"]["JOINTS_0"].is_null());
    let skin = optional(node, "skin")?.filter(|_| has_joints);
    let joints = skin.map(|skin| nodes::joints(skin, buffers, &mut scenery.budget)).transpose()?;
    // Its joints place a skinned mesh in the world, whatever its own node says.
    let matrix = if joints.is_some() { DMat4::IDENTITY } else { placed.matrix };
    let parts = reader.parts(mesh, &Pose { weights, joints }, &mut scenery.budget)?;

    let Some(instances) = nodes::instances(node, buffers, &mut scenery.budget)? else {
        return parts.into_iter().try_for_each(|part| scenery.add(part, matrix, reading));
    };
    let attributes = node["extensions"][INSTANCING]["attributes"].as_object().into_iter().flatten();
    for (name, _) in attributes.filter(|(name, _)| name.starts_with('_')) {
        reading.warn(format!("the instances' attribute `{name}` is left out"));
    }
    for instance in instances {
        parts.iter().try_for_each(|part| scenery.add(part.clone(), matrix * instance, reading))?;
    }
    Ok(())
}

/// What no object holds is named when the object is saved.
fn note_losses(object: &mut Object, root: &Value, primitives: &[&Value]) {
    let losses = [
        (!root["skins"][0].is_null(), "the skeleton and its weights"),
        (primitives.iter().any(|it| !it["targets"][0].is_null()), "the morph targets"),
        (primitives.iter().any(|it| !it["attributes"]["TANGENT"].is_null()), "the tangents"),
        (!root["cameras"][0].is_null(), "the cameras"),
        (!root["extensions"]["KHR_lights_punctual"].is_null(), "the lights"),
        (!root["scenes"][1]["nodes"][0].is_null(), "the other scenes"),
    ];
    for (_, what) in losses.into_iter().filter(|(is_lost, _)| *is_lost) {
        object.kept_mut().set_note(format!("gltf without {what}"), what, []);
    }
}
