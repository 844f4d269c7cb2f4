//! The compounds in an `.xsiaddon`. They are unpacked in memory, and nothing else in the add-on is looked at.
//!
//! An item is base64 text: its unpacked size as 12 bytes of decimal digits, and then a zlib stream.

use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::read::ZlibDecoder;
use icetree_data::{ErrorKind, Raise, Result, text};

use super::reading::{has_extension, is_private};
use crate::definition::Source;
use crate::xsicompound::parse_xml;

/// Sixty times the largest compound that has been seen.
pub const MAX_UNPACKED_BYTES: u64 = 64 << 20;
const SIZE_BYTES: usize = 12;

/// One packed compound.
#[derive(Clone)]
pub struct Item {
    /// The add-on's path, followed by the item's own.
    pub path: PathBuf,
    base64: String,
}

pub fn is_addon(path: &Path) -> bool {
    has_extension(path, "xsiaddon")
}

/// The add-on that holds an item, or the path itself if it is no item's.
pub fn file_holding(path: &Path) -> &Path {
    path.ancestors().find(|ancestor| is_addon(ancestor) && ancestor.is_file()).unwrap_or(path)
}

/// Its compounds, in the file's order.
pub fn items(addon: &Path) -> Result<Vec<Item>> {
    let source = Source { name: addon.display().to_string(), text: text::read(addon)?, built_in: false }.into();
    let document = parse_xml(&source)?;
    let root = document.root_element();
    if root.attribute("type") != Some("Addon") {
        return Err(ErrorKind::Graph.in_file(addon.display(), "this is not a Softimage add-on"));
    }
    let mut items = Vec::new();
    for element in root.children().filter(|element| element.has_tag_name("AddonItem")) {
        let names = ["destination", "filename"].map(|key| element.attribute(key).unwrap_or(""));
        let mut path = addon.to_owned();
        // The path is only a label, and stays inside the add-on's.
        let parts = names.iter().flat_map(|name| name.split(['\\', '/', ':']));
        path.extend(parts.filter(|part| !["", ".", ".."].contains(part)));
        if has_extension(&path, "xsicompound") || is_private(&path) {
            items.push(Item { path, base64: element.text().unwrap_or("").split_ascii_whitespace().collect() });
        }
    }
    Ok(items)
}

impl Item {
    /// Its first bytes as text, or as many of them as can be unpacked.
    pub fn start(&self, bytes: u64) -> String {
        let mut start = Vec::new();
        if let Ok((_, stream)) = self.packed() {
            ZlibDecoder::new(&stream[..]).take(bytes).read_to_end(&mut start).ok();
        }
        text::decode(&start).into_owned()
    }

    pub fn unpack(&self) -> Result<Source> {
        let name = self.path.display().to_string();
        let fault = |cause: &str| ErrorKind::Graph.in_file(&name, format!("it cannot be unpacked: {cause}"));
        let (size, stream) = self.packed().map_err(fault)?;
        if size > MAX_UNPACKED_BYTES {
            let cause = format!("it unpacks to {size} bytes, and the limit is {MAX_UNPACKED_BYTES}");
            return Err(ErrorKind::Limit.in_file(&name, cause));
        }
        let mut bytes = Vec::new();
        ZlibDecoder::new(&stream[..])
            .take(size + 1)
            .read_to_end(&mut bytes)
            .map_err(|cause| fault(&cause.to_string()))?;
        if bytes.len() as u64 != size {
            return Err(fault(&format!("it does not have the {size} bytes that it states")));
        }
        Ok(Source { text: text::decode(&bytes).into_owned(), name, built_in: false })
    }

    /// The size that it states, and its zlib stream.
    fn packed(&self) -> Result<(u64, Vec<u8>), &'static str> {
        let mut digits = STANDARD.decode(&self.base64).map_err(|_| "its text is not base64")?;
        let stream = digits.split_off(SIZE_BYTES.min(digits.len()));
        let size = str::from_utf8(&digits).ok().and_then(|digits| digits.trim_matches('\0').parse().ok());
        Ok((size.ok_or("it does not start with its size")?, stream))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::ZlibEncoder;
    use icetree_data::Amend;

    use super::*;
    use crate::Graph;
    use crate::testing::{built_ins, json, output};

    const BEND: &str = r#"<xsi_file type="CompoundNode" name="Bend"><definition>
        <nodes><node type="NegateNode" index="0"/></nodes>
        <exposed_ports><port index="0" portname="result" username="Out"/></exposed_ports></definition></xsi_file>"#;

    fn packed(size: u64, text: &str) -> Vec<u8> {
        let mut encoder = ZlibEncoder::new(format!("{size:\0<12}").into_bytes(), Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    }

    /// A graph that uses `Bend`, from an add-on that has these bytes for it and a broken item that is not used.
    fn load(file: &str, bytes: &[u8]) -> Result<Graph> {
        let folder = tempfile::tempdir().unwrap();
        let addon = folder.path().join("tools.XsiAddon");
        let text = format!(
            "<xsi_file type=\"Addon\"><AddonItem filename=\"Other.xsicompound\">?</AddonItem>\n\
             <AddonItem filename=\"{file}\" destination=\"\\..\\Data\">\n{}\n</AddonItem></xsi_file>",
            STANDARD.encode(bytes)
        );
        std::fs::write(&addon, text).unwrap();
        let text = json(r#""outputs": {"o": {"node": "Bend"}}"#);
        let graph = Graph::parse("test.json", &text, std::slice::from_ref(&addon), built_ins())?;
        assert_eq!(graph.files()[1], addon);
        Ok(graph)
    }

    #[test]
    fn a_compound_is_found_by_the_name_inside_it() {
        assert_eq!(output(&load("other.xsicompound", &packed(BEND.len() as u64, BEND)).unwrap().tree), "Negate(_)");
    }

    #[test]
    fn an_item_that_cannot_be_unpacked_is_named() {
        let whole = packed(BEND.len() as u64, BEND);
        for (bytes, kind, cause) in [
            (&whole[..40], ErrorKind::Graph, "it cannot be unpacked"),
            (b"many", ErrorKind::Graph, "it cannot be unpacked: it does not start with its size"),
            (&packed(9, &BEND.repeat(1000)), ErrorKind::Graph, "it cannot be unpacked: it does not have the 9 bytes"),
            (&packed(1 << 30, BEND), ErrorKind::Limit, "it unpacks to 1073741824 bytes"),
        ] {
            let error = load("Bend.1.0.xsicompound", bytes).unwrap_err();
            assert!(error.bare_cause().starts_with(cause) && error.kind() == kind, "{error}");
            assert!(Path::new(error.file().unwrap()).ends_with("tools.XsiAddon/Data/Bend.1.0.xsicompound"), "{error}");
        }
    }
}
