//! Set Data, which is a compound made for each use.
//!
//! It has one Set One Data for each pair of `Reference` and `Value`, and they run in the order of their numbers.

use std::collections::BTreeSet;

use icetree_data::names::port_key;

use crate::definition::{Definition, InputEntry, NodeEntry, Wire, join_number, split_number};

pub const NAME: &str = "Set Data";
/// The type key of [`NAME`].
pub const KEY: &str = "setdata";

/// The compound for one of `holder`'s nodes.
pub fn compound_for(entry: &NodeEntry, holder: &Definition) -> Definition {
    let mut compound = Definition::empty(NAME, entry.span.clone());
    compound.loose = holder.loose;
    let in_name = add_input(&mut compound, "In_Name".to_owned());
    for number in pair_numbers(entry) {
        let reference = add_input(&mut compound, join_number("Reference", number));
        let value = add_input(&mut compound, join_number("Value", number));
        let ports = vec![
            ("reference".to_owned(), reference),
            ("value".to_owned(), value),
            ("in_name".to_owned(), in_name.clone()),
        ];
        let node = compound.nodes.push(NodeEntry::new("Set One Data", ports, &entry.span));
        compound.execute.push(Wire::node(node, &entry.span));
    }
    compound
}

/// Where a formula's arguments go.
pub fn ports_in_order() -> impl Iterator<Item = String> {
    let numbers = [None].into_iter().chain((1..).map(Some));
    numbers.flat_map(|number| ["Reference", "Value"].map(|base| join_number(base, number)))
}

/// There is always at least one pair.
fn pair_numbers(entry: &NodeEntry) -> BTreeSet<Option<u32>> {
    let mut numbers = BTreeSet::new();
    for (name, _) in &entry.ports {
        if let ("reference" | "value", number) = split_number(&port_key(name)) {
            numbers.insert(number);
        }
    }
    if numbers.is_empty() {
        numbers.insert(None);
    }
    numbers
}

/// Adds an input, and gives a wire from it.
fn add_input(compound: &mut Definition, name: String) -> Wire {
    let input = compound.inputs.push(InputEntry::new(&name, &compound.span));
    Wire::input(input, &compound.span)
}

#[cfg(test)]
mod tests {
    use crate::testing::{graph, output};

    #[test]
    fn pairs_run_in_order_and_share_the_in_name() {
        let keys = r#""outputs": {"o":
            {"node": "Set Data", "reference2": "b", "value2": 2, "reference": "a", "value": 1, "in_name": "grid"}}"#;
        assert_eq!(output(&graph(keys).tree), r#"Execute(Set One Data("a", 1, "grid"), Set One Data("b", 2, "grid"))"#);
    }
}
