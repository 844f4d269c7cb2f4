//! The files of `graphs`, which are part of the library, so that it needs nothing beside it.

use icetree_graph::{BuiltInCompound, BuiltIns};
use include_dir::{Dir, include_dir};

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/graphs/examples");
/// `build.rs` lists them.
static COMPOUNDS: &[BuiltInCompound] = include!(concat!(env!("OUT_DIR"), "/compounds.rs"));

/// The name and JSON text of each example.
pub(crate) fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    EXAMPLES.files().filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
}

/// The nodes and compounds that every graph may use.
pub(crate) fn built_ins() -> BuiltIns {
    BuiltIns { signatures: &icetree_nodes::table().signatures, compounds: COMPOUNDS }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_is_left_out_for_its_encoding() {
        assert_eq!(examples().count(), EXAMPLES.entries().len());
    }
}
