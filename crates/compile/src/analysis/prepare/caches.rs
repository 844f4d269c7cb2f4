//! Finds the file and the frame that each Cache on File reads.
//!
//! The runtime loads a file before any node runs, so neither may depend on a value that the graph computes.

use std::path::{Path, PathBuf};

use icetree_data::{NodeId, Result};
use icetree_graph::tree::{Feed, Link, Node};
use icetree_graph::{Purpose, Role};

use super::paths::{drop_text, text};
use super::prepared::{CacheFile, Prepared};

/// The file mode in which Softimage writes the cache.
const WRITE_MODE: f64 = 1.0;

pub fn cache_file(prepared: &mut Prepared, id: NodeId) -> Result<CacheFile> {
    let name = file_name(prepared, id)?;
    drop_text(&mut prepared.tree.nodes[id]);
    let node = prepared.tree.nodes[id].clone();
    if node.link(Purpose::FileMode).and_then(|link| prepared.bake_number(&link.feed)) == Some(WRITE_MODE) {
        return Err(node.error("it is set to write, and a graph writes only where the command line says; use -o"));
    }
    let name = name.ok_or_else(|| node.error("it names no file; give `file_full_name`"))?;

    let path = beside(&node, &name.replace("[frame]", "#"));
    let mut cache =
        CacheFile { node: id, object: CacheFile::object_name(id), path, fixed_frame: None, frame_offset: 0 };
    let Some(link) = node.link(Purpose::Frame) else { return Ok(cache) };
    match link.feed {
        // A saved constant is only the frame at which the file was saved.
        Feed::Nothing | Feed::Constant { loose: true, .. } => {}
        Feed::Constant { .. } | Feed::Input(_) => {
            cache.fixed_frame = prepared.bake_number(&link.feed).map(|frame| frame.round() as i32);
        }
        Feed::Node { node: source, .. } => {
            let cause = "it takes a constant, Current Frame, or that plus or minus a constant";
            let offset = frame_offset(prepared, source).ok_or_else(|| node.port_error(link, cause))?;
            cache.frame_offset = offset.round() as i32;
        }
    }
    Ok(cache)
}

/// The first that is given of the three ways to name the file.
fn file_name(prepared: &mut Prepared, id: NodeId) -> Result<Option<String>> {
    let full = text(prepared, id, Purpose::FileFullName)?.text;
    let resolved = text(prepared, id, Purpose::ResolvedFilePath)?.text;
    let folder = text(prepared, id, Purpose::FilePath)?.text;
    let mut name = text(prepared, id, Purpose::FileName)?.text;
    if !name.is_empty() {
        name = Path::new(&folder).join(&name).display().to_string();
    }
    Ok([full, resolved, name].into_iter().find(|path| !path.is_empty()))
}

/// A relative path starts at the file that holds the node.
fn beside(node: &Node, path: &str) -> PathBuf {
    Path::new(&node.span.source.name).parent().unwrap_or(Path::new("")).join(path)
}

/// What a node adds to the current frame, if that is all that it does.
fn frame_offset(prepared: &mut Prepared, id: NodeId) -> Option<f64> {
    let tree = &prepared.tree;
    let is_now =
        |link: &Link| link.source().is_some_and(|source| tree.nodes[source].signature.role == Role::CurrentFrame);
    let (sign, offset) = match (tree.nodes[id].signature.role, tree.nodes[id].links.as_slice()) {
        (Role::CurrentFrame, _) => return Some(0.0),
        (Role::Add, [now, offset] | [offset, now]) if is_now(now) => (1.0, offset.feed.clone()),
        (Role::Subtract, [now, offset]) if is_now(now) => (-1.0, offset.feed.clone()),
        _ => return None,
    };
    Some(sign * prepared.bake_number(&offset)?)
}

#[cfg(test)]
mod tests {
    use icetree_data::Amend;

    use super::*;
    use crate::analysis::testing::prepared;

    fn cache(ports: &str) -> Result<CacheFile, String> {
        match prepared(&format!(r#""execute": [{{"node": "Cache on File", {ports}}}]"#)) {
            Ok(prepared) => Ok(prepared.caches[0].clone()),
            Err(error) => Err(error.bare_cause().to_owned()),
        }
    }

    #[test]
    fn a_file_is_found_beside_the_graph() {
        let path = cache(r#""file_path": "takes", "file_name": "a.[frame].ply""#).unwrap().path;
        assert_eq!(path, Path::new("shot/takes/a.#.ply"));
        assert!(cache(r#""file_path": "takes""#).unwrap_err().contains("it names no file"));
        assert!(cache(r#""file_name": "a", "file_mode": "write""#).unwrap_err().contains("it is set to write"));
    }

    #[test]
    fn a_frame_is_fixed_or_follows_the_current_one() {
        let frame = |wire: &str| {
            let wire = wire.replace("NOW", r#"{"node": "Current Frame"}"#);
            cache(&format!(r#""file_name": "a", "frame": {wire}"#)).map(|cache| (cache.fixed_frame, cache.frame_offset))
        };
        assert_eq!(frame("7"), Ok((Some(7), 0)));
        assert_eq!(frame("NOW"), Ok((None, 0)));
        assert_eq!(frame(r#"{"node": "Add", "value1": 2, "value2": NOW}"#), Ok((None, 2)));
        assert_eq!(frame(r#"{"node": "Subtract", "first": NOW, "second": 2}"#), Ok((None, -2)));
        assert!(frame(r#"{"node": "Subtract", "first": 2, "second": NOW}"#).is_err());
    }
}
