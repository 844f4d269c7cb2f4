//! The files of `graphs`, which are part of the library, so that it needs nothing beside it.

use std::sync::LazyLock;

use icetree_graph::BuiltIns;
use include_dir::{Dir, include_dir};

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/graphs/examples");
static COMPOUNDS: Dir = include_dir!("$CARGO_MANIFEST_DIR/graphs/compounds");

/// The name and JSON text of each example.
pub(crate) fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    EXAMPLES.files().filter_map(|file| Some((file.path().file_stem()?.to_str()?, file.contents_utf8()?)))
}

/// The nodes and compounds that every graph may use.
pub(crate) fn built_ins() -> BuiltIns {
    static FILES: LazyLock<Vec<(&str, &str)>> =
        LazyLock::new(|| COMPOUNDS.files().filter_map(|file| file.path().to_str().zip(file.contents_utf8())).collect());
    BuiltIns { signatures: &icetree_nodes::table().signatures, compounds: &FILES }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_is_left_out_for_its_encoding() {
        assert_eq!(examples().count(), EXAMPLES.entries().len());
        assert_eq!(built_ins().compounds.len(), COMPOUNDS.entries().len());
    }
}
