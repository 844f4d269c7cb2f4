//! A document that is being written: its JSON, and its one buffer.

use std::io::{self, Write};

use base64::Engine;
use glam::Vec3;
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::container;
use crate::fault::unfit;

const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

pub(super) struct Document {
    pub root: Value,
    /// The extensions that are required if anything uses them.
    pub required: Vec<Value>,
    blob: Vec<u8>,
}

impl Document {
    pub fn new() -> Self {
        let asset = json!({ "version": "2.0", "generator": "icetree" });
        Self {
            root: json!({ "asset": asset, "scene": 0, "scenes": [{ "nodes": [0] }] }),
            required: Vec::new(),
            blob: Vec::new(),
        }
    }

    pub fn count(&self, list: &str) -> usize {
        self.root[list].as_array().map_or(0, Vec::len)
    }

    /// Adds an item to a list at the root, and gives its index.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        match &mut self.root[list] {
            Value::Array(items) => items.push(item),
            absent => *absent = json!([item]),
        }
        self.count(list) - 1
    }

    pub fn add_view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.blob.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.blob.extend(bytes);
        self.blob.resize(self.blob.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn add_accessor(&mut self, words: &[u32], width: usize, component: u32, target: u32) -> usize {
        let words: Vec<[u8; 4]> = words.iter().map(|word| word.to_le_bytes()).collect();
        let view = self.add_view(words.as_flattened(), Some(target));
        let ty = ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1];
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "count": words.len() / width, "type": ty }),
        )
    }

    pub fn add_indices(&mut self, indices: &[u32]) -> usize {
        self.add_accessor(indices, 1, UNSIGNED_INT, ELEMENT_ARRAY_BUFFER)
    }

    pub fn add_floats(&mut self, values: &[f32], width: usize) -> usize {
        self.add_accessor(bytemuck::cast_slice(values), width, FLOAT, ARRAY_BUFFER)
    }

    pub fn add_positions(&mut self, values: &[f32]) -> io::Result<usize> {
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(unfit(format!("point {} is not at a finite place, which glTF cannot hold", at / 3)));
        }
        let index = self.add_floats(values, 3);
        let points = || values.as_chunks().0.iter().map(|&point| Vec3::from_array(point));
        self.root["accessors"][index]["min"] = json!(points().fold(Vec3::MAX, Vec3::min).to_array());
        self.root["accessors"][index]["max"] = json!(points().fold(Vec3::MIN, Vec3::max).to_array());
        Ok(index)
    }

    pub fn finish(mut self, is_binary: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut used = IndexSet::new();
        ["materials", "textures", "images"].iter().for_each(|list| find_extensions(&self.root[list], &mut used));
        for name in used.into_iter().map(Value::from) {
            if self.required.contains(&name) {
                self.push("extensionsRequired", name.clone());
            }
            self.push("extensionsUsed", name);
        }
        if !self.blob.is_empty() {
            self.push("buffers", json!({ "byteLength": self.blob.len() }));
        }
        if is_binary {
            return container::write(&serde_json::to_vec(&self.root)?, &self.blob, out);
        }
        if !self.blob.is_empty() {
            let encoded = base64::prelude::BASE64_STANDARD.encode(&self.blob);
            self.root["buffers"][0]["uri"] = format!("data:application/octet-stream;base64,{encoded}").into();
        }
        Ok(serde_json::to_writer_pretty(out, &self.root)?)
    }
}

fn find_extensions(value: &Value, found: &mut IndexSet<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| find_extensions(item, found)),
        Value::Object(entries) => {
            found.extend(value["extensions"].as_object().into_iter().flat_map(|it| it.keys().cloned()));
            entries.iter().filter(|(key, _)| *key != "extras").for_each(|(_, value)| find_extensions(value, found));
        }
        _ => {}
    }
}
