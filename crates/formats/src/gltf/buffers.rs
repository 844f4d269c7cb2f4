//! A file's buffers and the views of them. No offset or length is trusted.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use icetree_data::{ErrorKind, Raise};
use indexmap::IndexMap;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::json::{item, items, optional, required};
use super::meshopt;
use crate::fault::Outcome;
use crate::number::quoted;

const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(super) struct Buffers<'a> {
    pub root: &'a Value,
    /// By their addresses, so that one that is listed twice is loaded once.
    loaded: IndexMap<&'a str, Cow<'a, [u8]>>,
    /// For each buffer, its place among those.
    places: Vec<Option<usize>>,
    /// For each view, its bytes once they are unpacked, if it is compressed.
    unpacked: Vec<OnceCell<Vec<u8>>>,
}

fn compression(owner: &Value) -> Option<&Value> {
    MESHOPT.iter().find_map(|name| owner["extensions"].get(name))
}

/// The name of the file that an address means.
pub(super) fn file_name(uri: &str) -> String {
    percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/")
}

/// That file, if it is in the folder or below it. A document may not read any other.
pub(super) fn file_inside(uri: &str, folder: &Path) -> Option<PathBuf> {
    let name = file_name(uri);
    let stays_inside =
        Path::new(&name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    (stays_inside && !name.contains(':')).then(|| folder.join(name))
}

fn load(uri: &str, folder: &Path) -> Outcome<Vec<u8>> {
    if uri.starts_with("data:") {
        let (_, encoded) = uri.split_once(";base64,").ok_or("an embedded buffer is not in base64")?;
        return BASE64.decode(encoded).map_err(|cause| format!("an embedded buffer is damaged: {cause}").into());
    }
    let outside = || format!("the buffer {} is not in this file's folder or below it", quoted(uri));
    let path = file_inside(uri, folder).ok_or_else(outside)?;
    if !path.is_file() {
        return Err(ErrorKind::Io.because(format!("its buffer {} is missing", path.display())).into());
    }
    std::fs::read(&path).map_err(|cause| ErrorKind::Io.in_file(path.display(), cause).into())
}

impl<'a> Buffers<'a> {
    /// `blob` is the data of a `.glb`.
    pub fn new(root: &'a Value, blob: &'a [u8], folder: &Path) -> Outcome<Self> {
        let mut loaded = IndexMap::from([("", Cow::Borrowed(blob))]);
        let mut places = Vec::new();
        for buffer in items(root, "buffers")? {
            let uri = buffer["uri"].as_str().unwrap_or_default();
            // It is for programs that cannot unpack the views, and is often not there.
            let is_fallback = compression(buffer).is_some_and(|it| it["fallback"] == true);
            if !is_fallback && !loaded.contains_key(uri) {
                loaded.insert(uri, load(uri, folder)?.into());
            }
            places.push(loaded.get_index_of(uri).filter(|_| !is_fallback));
        }
        Ok(Self { root, loaded, places, unpacked: vec![OnceCell::new(); items(root, "bufferViews")?.len()] })
    }

    pub fn size(&self) -> usize {
        self.loaded.values().map(|bytes| bytes.len()).sum()
    }

    /// The bytes of the files beside the document.
    pub fn outside_size(&self) -> u64 {
        let outside = self.loaded.iter().skip(1).filter(|(uri, _)| !uri.starts_with("data:"));
        outside.map(|(_, bytes)| bytes.len() as u64).sum()
    }

    /// How many bytes the compressed views unpack to.
    pub fn unpacked_size(&self) -> Outcome<u64> {
        let size = |it: &Value| Ok((required(it, "count")? as u64).saturating_mul(required(it, "byteStride")? as u64));
        let sizes = items(self.root, "bufferViews")?.iter().filter_map(compression).map(size);
        Ok(sizes.collect::<Outcome<Vec<u64>>>()?.into_iter().fold(0, u64::saturating_add))
    }

    fn range(&self, view: &Value, index: usize) -> Outcome<&[u8]> {
        let (start, length) = (optional(view, "byteOffset")?.unwrap_or(0), required(view, "byteLength")?);
        let buffer = self.places.get(required(view, "buffer")?).copied().flatten();
        let bytes = buffer.and_then(|place| self.loaded[place].get(start..start + length));
        Ok(bytes.ok_or_else(|| format!("buffer view {index} lies outside its buffer"))?)
    }

    /// A view's bytes, and the distance between its elements if it states one.
    pub fn view(&self, index: usize) -> Outcome<(&[u8], usize)> {
        let view = item(self.root, "bufferViews", index, "buffer view")?;
        let stride = optional(view, "byteStride")?.unwrap_or(0);
        let Some(packed) = compression(view) else { return Ok((self.range(view, index)?, stride)) };
        if self.unpacked[index].get().is_none() {
            let [mode, filter] = ["mode", "filter"].map(|key| packed[key].as_str().unwrap_or("NONE"));
            let shape = (required(packed, "count")?, required(packed, "byteStride")?);
            let bytes = meshopt::decode(self.range(packed, index)?, shape, mode, filter);
            let bytes = bytes.ok_or_else(|| format!("the compressed data of buffer view {index} is damaged"))?;
            self.unpacked[index].get_or_init(|| bytes);
        }
        Ok((self.unpacked[index].get().map_or(&[], Vec::as_slice), stride))
    }
}
