//! Finds the files that each Cache on File reads. Which frame's it reads is for the running graph to say.

use std::path::{Path, PathBuf};

use icetree_data::{NodeId, Result};
use icetree_graph::Purpose;
use icetree_graph::tree::{Feed, Node};

use super::paths::{drop_text, text};
use super::prepared::{CacheFile, Prepared};

pub fn cache_file(prepared: &mut Prepared, id: NodeId) -> Result<CacheFile> {
    let name = file_name(prepared, id)?;
    drop_text(&mut prepared.tree.nodes[id]);
    let node = prepared.tree.nodes[id].clone();
    let mode = fixed_mode(prepared, &node);
    if mode == Some(CacheFile::WRITES.into()) {
        return Err(node.error(CacheFile::NEVER_WRITES));
    }
    let is_off = mode == Some(0.0);
    if name.is_none() && !is_off {
        return Err(node.error("it names no file; give `file_full_name`"));
    }
    let path = beside(&node, &name.unwrap_or_default().replace("[frame]", "#"));
    Ok(CacheFile { node: id, object: CacheFile::object_name(id), path, is_off })
}

/// Its mode, unless that may change from frame to frame.
fn fixed_mode(prepared: &mut Prepared, node: &Node) -> Option<f64> {
    match node.link(Purpose::CachingMode).filter(|link| link.is_chosen()) {
        Some(link) if matches!(link.feed, Feed::Constant { .. }) => prepared.bake_number(&link.feed),
        Some(_) => None,
        None => prepared.bake_number(&node.link(Purpose::FileMode)?.feed),
    }
}

/// The first that is given of the three ways to name the file.
fn file_name(prepared: &mut Prepared, id: NodeId) -> Result<Option<String>> {
    let full = text(prepared, id, Purpose::FileFullName)?.text;
    let resolved = text(prepared, id, Purpose::ResolvedFilePath)?.text;
    let folder = text(prepared, id, Purpose::FilePath)?.text;
    let version = text(prepared, id, Purpose::FileVersion)?.text;
    let extension = text(prepared, id, Purpose::FileExtension)?.text;
    let mut name = text(prepared, id, Purpose::FileName)?.text;
    if !name.is_empty() {
        let extension = extension.trim_start_matches('.');
        if !extension.is_empty() && !name.ends_with(&format!(".{extension}")) {
            name = format!("{name}.{extension}");
        }
        name = Path::new(&folder).join(&name).display().to_string();
    }
    let first = [full, resolved, name].into_iter().find(|path| !path.is_empty());
    Ok(first.map(|path| if version.is_empty() { path } else { path.replace("[version]", &version) }))
}

/// A relative path starts at the file that holds the node.
fn beside(node: &Node, path: &str) -> PathBuf {
    Path::new(&node.span.source.name).parent().unwrap_or(Path::new("")).join(path)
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
        let path = cache(r#""file_name": "a_[version]_[frame]", "version": "B", "format": "icecache""#).unwrap().path;
        assert_eq!(path, Path::new("shot/a_B_#.icecache"));
        assert!(cache(r#""file_path": "takes""#).unwrap_err().contains("it names no file"));
    }

    #[test]
    fn the_caching_mode_overrides_the_file_mode() {
        assert!(cache(r#""file_name": "a", "file_mode": 1"#).unwrap_err().contains("it is set to write"));
        assert!(cache(r#""file_name": "a", "caching_mode": 1"#).unwrap_err().contains("it is set to write"));
        assert!(cache(r#""file_mode": 1, "caching_mode": 0"#).unwrap().is_off);
        assert!(!cache(r#""file_name": "a", "file_mode": 0, "caching_mode": 2"#).unwrap().is_off);
    }
}
