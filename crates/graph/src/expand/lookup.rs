//! Finds what a node's name means.
//!
//! The first to have the name wins: the file's own compounds, Set Data, the built-in nodes, the user's folders, the
//! built-in compounds. Only a node that is marked as a compound tries the user's folders before the built-in nodes.

use std::sync::Arc;

use icetree_data::names::{fold, suggestion, type_key};
use icetree_data::{Error, Result};

use super::instance::Compound;
use super::{set_data, unsupported};
use crate::definition::{Definition, NodeEntry, Written};
use crate::formula::short_names;
use crate::library::Library;
use crate::signature::KindId;

pub enum Meaning {
    Node(KindId),
    Compound(Compound),
}

/// What one of `holder`'s nodes is.
pub fn look_up(library: &mut Library, holder: &Compound, entry: &NodeEntry) -> Result<Meaning> {
    let key = type_key(&entry.kind);
    let kind = library.built_ins().signatures.find(&key);
    if let (Some(kind), Written::Implied) = (kind, entry.written) {
        return Ok(Meaning::Node(kind));
    }
    if let Some(compound) = within_file(holder, entry, &key) {
        return Ok(Meaning::Compound(compound));
    }

    // Library compounds use only each other, so a user's namesake cannot change them.
    let is_users = !entry.span.source.built_in;
    if is_users
        && (kind.is_none() || entry.version.is_some())
        && let Some(found) = in_folders(library, &holder.original, entry)?
    {
        // A compound named after a built-in node may wrap that node.
        let is_wrapped = kind.is_some() && found.name == holder.original.name;
        if !is_wrapped {
            return Ok(Meaning::Compound(Compound::of_file(found)));
        }
    }

    if let Some(kind) = kind {
        return Ok(Meaning::Node(kind));
    }
    match library.find_built_in(&entry.kind)? {
        Some(found) => Ok(Meaning::Compound(Compound::of_file(found))),
        None => Err(unknown(library, &holder.original, entry)),
    }
}

/// A compound that needs no other file: an embedded one, or Set Data.
fn within_file(holder: &Compound, entry: &NodeEntry, key: &str) -> Option<Compound> {
    let file = &holder.file;
    if let Some((_, embedded)) = file.compounds.iter().find(|(name, _)| type_key(name) == key) {
        return Some(Compound { original: embedded.clone(), file: file.clone(), opaque: false });
    }
    if key == set_data::KEY {
        let original = Arc::new(set_data::compound_for(entry, &holder.original));
        return Some(Compound { original, file: file.clone(), opaque: true });
    }
    None
}

/// The user's compound of that name, or a built-in one whose spelling is closer.
fn in_folders(library: &mut Library, holder: &Definition, entry: &NodeEntry) -> Result<Option<Arc<Definition>>> {
    let Some(found) = library.find_in_folders(&entry.kind, entry.version.as_deref())? else { return Ok(None) };
    // Softimage tells `IterateOnArray` from `Iterate On Array`, so a saved name takes the closer match.
    let is_saved = entry.version.is_some() || holder.loose;
    let has_spelling = |compound: &Definition| fold(&compound.name) == fold(&entry.kind);
    if is_saved
        && !has_spelling(&found)
        && let Some(built_in) = library.find_built_in(&entry.kind)?
        && has_spelling(&built_in)
    {
        return Ok(Some(built_in));
    }
    Ok(Some(found))
}

fn unknown(library: &mut Library, holder: &Definition, entry: &NodeEntry) -> Error {
    let kind = &entry.kind;
    let cause = if let Some(reason) = unsupported::reason(&type_key(kind)) {
        format!("the node `{kind}` is unsupported: {reason}")
    } else if entry.written == Written::Call {
        // A call has no spaces in its name.
        let calls = all_names(library).into_iter().map(|name| as_call(&name));
        let names = short_names().map(str::to_owned).chain(calls);
        format!("there is no node or compound `{kind}`{}", suggestion(kind, names))
    } else if !holder.loose {
        format!("there is no node or compound `{kind}`{}", suggestion(kind, all_names(library)))
    } else if entry.version.is_some() {
        format!("the compound `{kind}` is missing; give its folder with --compounds")
    } else {
        format!("the node `{kind}` is not part of ICE; icetree cannot run a C++ plug-in's node")
    };
    entry.span.error(cause)
}

/// `GetArraySum` for `Get Array Sum`.
fn as_call(name: &str) -> String {
    let mut call = String::new();
    for word in name.split(' ') {
        let mut letters = word.chars();
        call.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    call
}

fn all_names(library: &mut Library) -> Vec<String> {
    let signatures = library.built_ins().signatures.all();
    let mut names: Vec<String> = signatures.iter().map(|signature| signature.name.to_owned()).collect();
    names.push(set_data::NAME.to_owned());
    names.extend(library.names());
    names
}

#[cfg(test)]
mod tests {
    use crate::Graph;
    use crate::testing::{built_ins, fault, graph, json, output};

    #[test]
    fn an_embedded_compound_hides_a_node() {
        let keys = r#""compounds": {"Negate": {"outputs": {"o": 7}}}, "outputs": {"o": {"node": "Negate"}}"#;
        assert_eq!(output(&graph(keys).tree), "7");
    }

    #[test]
    fn a_file_beside_the_graph_hides_a_built_in_compound_and_no_node() {
        let folder = tempfile::tempdir().unwrap();
        let write = |file: &str, keys: &str| std::fs::write(folder.path().join(file), json(keys)).unwrap();
        write("Negate.json", r#""outputs": {"o": 7}"#);
        write("DoubleIt.json", r#""outputs": {"o": 8}"#);
        write("main.json", r#""outputs": {"o": {"node": "Negate", "value": {"node": "Double It"}}}"#);
        let graph = Graph::load(folder.path().join("main.json"), &[], built_ins()).unwrap();
        assert_eq!(output(&graph.tree), "Negate(8)");
        assert_eq!(graph.files(), ["main.json", "DoubleIt.json"].map(|file| folder.path().join(file)));
    }

    #[test]
    fn an_unknown_name_says_what_it_may_be() {
        assert_eq!(
            fault(r#""execute": [{"node": "Dubble It"}]"#),
            "there is no node or compound `Dubble It`; did you mean `Double It`?"
        );
        assert_eq!(
            fault(r#""execute": [{"node": "Split Edge"}]"#),
            "the node `Split Edge` is unsupported: icetree builds meshes, and does not edit them"
        );
        assert_eq!(
            fault(r#""loose": true, "execute": [{"node": "Voronoi"}]"#),
            "the node `Voronoi` is not part of ICE; icetree cannot run a C++ plug-in's node"
        );
    }
}
