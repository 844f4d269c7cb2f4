//! A whole file: the graph, and each of the user's compounds in it.
//!
//! Instances that have the same name and text share one compound, and no compound hides a name that is icetree's.

use icetree_data::names::type_key;
use indexmap::IndexMap;

use super::body::Export;
use super::names::unique;
use super::text::{Fields, quoted};
use crate::expand::{InstanceId, Instances};
use crate::json::FORMAT_VERSION;
use crate::library::BuiltIns;
use crate::tree::Tree;

/// Type keys that are taken, though no node or built-in compound has them.
const RESERVED: [&str; 3] = ["", "comment", "setdata"];

pub fn to_json(tree: &Tree, instances: &Instances, built_ins: BuiltIns) -> String {
    let names = instances.iter().map(|instance| instance.definition.name.clone()).collect();
    let mut export = Export { tree, instances, names };
    let compounds = write_compounds(&mut export, built_ins);

    let mut fields = Fields::default();
    fields.add("icetree", FORMAT_VERSION.to_string());
    fields.add("name", quoted(&export.names[InstanceId::ROOT]));
    export.write_body(InstanceId::ROOT, &mut fields);
    fields.add_block("compounds", compounds);
    fields.block() + "\n"
}

/// Writes the user's compounds, and settles their names.
fn write_compounds(export: &mut Export, built_ins: BuiltIns) -> Fields {
    let mut texts: IndexMap<String, String> = IndexMap::new();
    // Compounds come after those that hold them, so going backwards names each before it is used.
    for (id, instance) in export.instances.iter_enumerated().rev() {
        if id == InstanceId::ROOT || instance.compound.opaque {
            continue;
        }
        let mut fields = Fields::default();
        export.write_body(id, &mut fields);
        let text = fields.block();

        let name = unique(&instance.definition.name, |name| {
            let key = type_key(name);
            let is_icetrees = RESERVED.contains(&key.as_str()) || built_ins.has(&key);
            let is_free = || texts.keys().all(|other| type_key(other) != key);
            !is_icetrees && (texts.get(name) == Some(&text) || is_free())
        });
        export.names[id] = name.clone();
        texts.insert(name, text);
    }

    let mut compounds = Fields::default();
    for (name, text) in texts {
        compounds.add(&name, text);
    }
    compounds
}

#[cfg(test)]
mod tests {
    use crate::testing::{graph, output, parse};

    const KEYS: &str = r#"
        "inputs": {"x": {"default": 1.5, "min": 0, "expect": "scalar"}},
        "compounds": {"Negate": {
            "inputs": {"v": {}},
            "outputs": {"o": {"node": "round", "VALUE": "$v", "mode": 1, "output": "Rest"}}}},
        "outputs": {"o": {"node": "Double It", "in": {"node": "Negate", "v": {"node": "Negate", "v": "$x"}}}}"#;

    #[test]
    fn a_compound_is_written_once_under_a_free_name() {
        insta::assert_snapshot!(graph(KEYS).to_json().unwrap(), @r#"
        {
          "icetree": 2,
          "name": "test",
          "inputs": {
            "x": {"default": 1.5, "min": 0}
          },
          "nodes": {
            "double_it": {"node": "Double It", "In": "@negate_2"},
            "negate_2": {"node": "Negate_2", "v": "@negate_2_2"},
            "negate_2_2": {"node": "Negate_2", "v": "$x"}
          },
          "outputs": {
            "o": "@double_it"
          },
          "compounds": {
            "Negate_2": {
              "loose": false,
              "inputs": {
                "v": {}
              },
              "nodes": {
                "round": {"node": "Round", "value": "$v", "mode": "ceiling"}
              },
              "outputs": {
                "o": "@round.rest"
              }
            }
          }
        }
        "#);
    }

    #[test]
    fn what_is_written_has_the_same_wiring() {
        let original = graph(&KEYS.replace(r#""mode": 1"#, r#""mode": "floor""#));
        let copy = parse(&original.to_json().unwrap()).unwrap();
        assert_eq!(output(&copy.tree), output(&original.tree));
    }
}
