//! What every built-in compound must state, so that `icetree nodes` can describe it.

use icetree_data::names::type_key;
use icetree_graph::BuiltInCompound;

use crate::support::{assert_none, built_ins};

fn faults(file: &BuiltInCompound) -> Vec<String> {
    let compound = match file.read() {
        Ok(compound) => compound,
        Err(error) => return vec![error.to_string()],
    };
    let mut faults = Vec::new();
    let mut require = |holds: bool, fault: String| faults.extend((!holds).then(|| format!("{}: {fault}", file.path)));
    require(!file.family().is_empty(), "it is in no family's folder".to_owned());
    require(!compound.is_format_1, "it is of format 1".to_owned());
    require(!compound.description.is_empty(), "it has no description".to_owned());
    for name in compound.also.iter().chain([&compound.name]) {
        let is_found = built_ins().find(name).is_some_and(|found| found.path == file.path);
        require(is_found, format!("`{name}` is not its file's name, nor on its line of `also`"));
        require(built_ins().signatures.find(&type_key(name)).is_none(), format!("the node `{name}` hides it"));
    }
    for input in compound.inputs.iter() {
        require(!input.description.is_empty(), format!("the input `{}` has no description", input.name));
    }
    faults
}

#[test]
fn every_compound_is_found_by_its_names_and_describes_its_inputs() {
    assert_none(&built_ins().all_compounds().into_iter().flat_map(faults).collect::<Vec<_>>());
}
