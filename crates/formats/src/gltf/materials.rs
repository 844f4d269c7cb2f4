//! Materials. Graphs know them by name alone, so their factors and pictures are kept as the file had them.

use std::hash::BuildHasher;
use std::path::Path;

use icetree_data::Object;
use icetree_data::known::MATERIALS;
use indexmap::{IndexMap, IndexSet};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustc_hash::FxBuildHasher;
use serde_json::{Value, json};

use super::buffers::{Buffers, file_inside, file_name};
use super::document::Document;
use super::json::{items, optional};
use crate::fault::Outcome;
use crate::links;
use crate::output::folder;
use crate::writing::Writing;

/// Starts the key of the note that each file leaves. The keys of its pictures start with that key.
const NOTE: &str = "gltf materials ";
const LISTS: [&str; 3] = ["samplers", "images", "textures"];
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// The materials of a file that is being read.
pub(super) struct Library {
    /// No two are the same. The one that stands for no material has none.
    names: Vec<Option<String>>,
    is_own: bool,
}

impl Library {
    pub fn new(root: &Value) -> Outcome<Self> {
        let mut taken = IndexSet::new();
        let name = |(index, material): (usize, &Value)| {
            let mut name = material["name"].as_str().map_or_else(|| format!("Material{index}"), str::to_owned);
            while !taken.insert(name.clone()) {
                name += &format!(".{index}");
            }
            (material["extras"]["icetree"] != "none").then_some(name)
        };
        let names = items(root, "materials")?.iter().enumerate().map(name).collect();
        Ok(Self { names, is_own: root["asset"]["generator"] == "icetree" })
    }

    pub fn name(&self, index: usize) -> Outcome<Option<&str>> {
        Ok(self.names.get(index).ok_or_else(|| format!("there is no material {index}"))?.as_deref())
    }

    /// icetree's own files keep their numbers. Otherwise materials are numbered as they are first used.
    pub fn listed_first(&self) -> impl Iterator<Item = &str> {
        self.names.iter().flatten().filter(|_| self.is_own).map(String::as_str)
    }

    pub fn keep(&self, object: &mut Object, buffers: &Buffers, file: &Path) -> Outcome<()> {
        let root = buffers.root;
        let named =
            self.names.iter().zip(items(root, "materials")?).filter_map(|(name, it)| Some((name.clone()?, it.clone())));
        let mut kept = json!({ "materials": Value::from_iter(named), "required": root["extensionsRequired"] });
        kept["copyright"] = root["asset"]["copyright"].clone();
        for list in LISTS {
            kept[list] = items(root, list)?.iter().filter(|it| it.is_object()).cloned().collect();
        }
        let key = format!("{NOTE}{:x}", FxBuildHasher.hash_one(file));
        // Many pictures could name the same bytes.
        let mut views = IndexSet::new();
        for image in kept["images"].as_array_mut().into_iter().flatten() {
            if let Some(view) = optional(image, "bufferView")? {
                views.insert(view);
            } else if let Some(uri) = image["uri"].as_str().filter(|uri| !uri.contains(':')) {
                let is_inside = file_inside(uri, folder(file)).is_some();
                image["icetree"] = json!({ "path": links::resolve(file, &file_name(uri)), "is_inside": is_inside });
            }
        }
        let mut room = buffers.size();
        for view in views {
            let bytes = buffers.view(view)?.0;
            room = room.checked_sub(bytes.len()).ok_or("the pictures overlap each other")?;
            object.kept_mut().set_note(format!("{key} {view}"), "", bytes);
        }
        let has_looks =
            object.attribute(MATERIALS).is_some() && items(root, "materials")?.iter().any(|it| !is_plain(it));
        let what = if has_looks { "the materials' factors and pictures" } else { "" };
        object.kept_mut().set_note(key, what, kept.to_string());
        Ok(())
    }
}

/// Without a material, viewers draw dark metal and hide the backs of polygons.
fn plain() -> Value {
    json!({ "doubleSided": true, "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.7 } })
}

fn is_plain(material: &Value) -> bool {
    material.as_object().into_iter().flatten().all(|(key, value)| key == "name" || plain()[key] == *value)
}

/// Adds a material for each name, and then one for the polygons that have none if that is wanted.
pub(super) fn write(writing: &mut Writing, names: &[&str], needs_none: bool, document: &mut Document) {
    let mut known = IndexMap::new();
    let keys = writing.object.kept.notes.keys();
    for key in keys.filter(|key| key.strip_prefix(NOTE).is_some_and(|rest| !rest.contains(' '))) {
        let Ok(mut kept) = serde_json::from_slice::<Value>(writing.take_note(key).unwrap_or_default()) else {
            continue;
        };
        if let Some(copyright) = kept["copyright"].as_str() {
            document.root["asset"]["copyright"] = copyright.into();
        }
        if names.iter().any(|&name| kept["materials"].get(name).is_some()) {
            add_pictures(writing, key, &mut kept, document);
            for (name, material) in kept["materials"].as_object().into_iter().flatten() {
                known.entry(name.clone()).or_insert_with(|| material.clone());
            }
            document.required.extend(kept["required"].as_array().into_iter().flatten().cloned());
        }
    }
    for &name in names {
        let mut new = plain();
        new["name"] = name.into();
        document.push("materials", known.get(name).cloned().unwrap_or(new));
    }
    if needs_none {
        let mut none = plain();
        none["extras"] = json!({ "icetree": "none" });
        document.push("materials", none);
    }
}

/// Adds one file's samplers, pictures and textures after those that the document has, and renumbers what uses them.
fn add_pictures(writing: &mut Writing, key: &str, kept: &mut Value, document: &mut Document) {
    let [samplers, images, textures] = LISTS.map(|list| document.count(list));
    renumber(&mut kept["textures"], "", &|_, key| match key {
        "sampler" => samplers,
        "source" => images,
        _ => 0,
    });
    renumber(&mut kept["materials"], "", &|owner, key| {
        if key == "index" && owner.ends_with("Texture") { textures } else { 0 }
    });
    let mut views = IndexMap::new();
    for image in kept["images"].as_array_mut().into_iter().flatten() {
        if let Some(view) = image["bufferView"].as_u64() {
            let bytes = writing.take_note(&format!("{key} {view}")).unwrap_or_default();
            image["bufferView"] = (*views.entry(view).or_insert_with(|| document.add_view(bytes, None))).into();
        } else if let Some(outside) = image.as_object_mut().and_then(|image| image.shift_remove("icetree")) {
            link_or_embed(image, &outside, writing.path, document);
        }
    }
    for list in LISTS {
        for item in kept[list].as_array().into_iter().flatten() {
            document.push(list, item.clone());
        }
    }
}

/// A picture from the source's own folder goes into the file. Any other is pointed to.
fn link_or_embed(image: &mut Value, outside: &Value, file: &Path, document: &mut Document) {
    let path = outside["path"].as_str().unwrap_or_default();
    let bytes = (outside["is_inside"] == true && Path::new(path).is_file()).then(|| std::fs::read(path).ok()).flatten();
    let kinds: [(&[u8], &str); 4] =
        [(b"\x89PNG", "image/png"), (b"\xff\xd8", "image/jpeg"), (b"RIFF", "image/webp"), (b"\xabKTX", "image/ktx2")];
    let kind = kinds.into_iter().find(|(magic, _)| bytes.as_ref().is_some_and(|bytes| bytes.starts_with(magic)));
    match bytes.zip(kind) {
        Some((bytes, (_, kind))) => {
            image.as_object_mut().map(|image| image.shift_remove("uri"));
            (image["bufferView"], image["mimeType"]) = (document.add_view(&bytes, None).into(), kind.into());
        }
        None => image["uri"] = utf8_percent_encode(&links::relative(file, path), ESCAPED).to_string().into(),
    }
}

/// Adds to each whole number what `shift` gives for its owner's key and its own.
fn renumber(value: &mut Value, owner: &str, shift: &dyn Fn(&str, &str) -> usize) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| renumber(item, owner, shift)),
        Value::Object(entries) => entries.iter_mut().for_each(|(key, value)| match value.as_u64() {
            Some(number) => *value = number.saturating_add(shift(owner, key) as u64).into(),
            None => renumber(value, key, shift),
        }),
        _ => {}
    }
}
