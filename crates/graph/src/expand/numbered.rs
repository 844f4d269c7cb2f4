//! Gives a compound the numbered ports that one instance of it uses.
//!
//! They are added in order of number, whatever their order in the file.

use icetree_data::InputId;
use icetree_data::names::port_key;

use crate::definition::{Definition, EntryId, InputEntry, NodeEntry, Origin, Repeat, Wire, join_number, split_number};

/// A port that the compound lacks, and the repeated input that it is one more of.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Wanted {
    number: Option<u32>,
    like: InputId,
}

/// The compound with an input for each further instance of a repeated port, or `None` if it needs none.
pub fn with_numbered_ports(compound: &Definition, instance: &NodeEntry) -> Option<Definition> {
    let mut wanted: Vec<Wanted> = instance.ports.iter().filter_map(|(name, _)| wanted_by(compound, name)).collect();
    if wanted.is_empty() {
        return None;
    }
    wanted.sort_unstable();

    let mut grown = compound.clone();
    for Wanted { number, like } in wanted {
        // Copying a node adds all of its repeated inputs at once.
        if has_input(&grown, &renumbered(&grown.inputs[like].name, number)) {
            continue;
        }
        let is_from_like = |wire: &Wire| matches!(wire.origin, Origin::Input(input) if input == like);
        if grown.inputs[like].repeat == Repeat::Port {
            let added = add_input(&mut grown, like, number);
            repeat_ports(&mut grown, |wire| is_from_like(wire).then_some(Origin::Input(added)));
        } else if let Some(node) = grown.nodes.position(|node| node.ports.iter().any(|(_, wire)| is_from_like(wire))) {
            copy_node(&mut grown, node, number);
        }
    }
    Some(grown)
}

fn wanted_by(compound: &Definition, port: &str) -> Option<Wanted> {
    if has_input(compound, port) {
        return None;
    }
    let key = port_key(port);
    let (base, number) = split_number(&key);
    let repeats = |input: &InputEntry| {
        input.repeat != Repeat::Never && input.names().any(|name| split_number(&port_key(name)).0 == base)
    };
    Some(Wanted { number, like: compound.inputs.position(repeats)? })
}

fn has_input(compound: &Definition, name: &str) -> bool {
    let key = port_key(name);
    compound.inputs.iter().any(|input| input.answers_to(&key))
}

fn renumbered(name: &str, number: Option<u32>) -> String {
    let (base, _) = split_number(name);
    join_number(base, number)
}

fn add_input(compound: &mut Definition, like: InputId, number: Option<u32>) -> InputId {
    let mut input = compound.inputs[like].clone();
    input.name = renumbered(&input.name, number);
    input.also = input.also.iter().map(|name| renumbered(name, number)).collect();
    input.repeat = Repeat::Never;
    compound.inputs.push(input)
}

/// Beside each port for whose wire `new_origin` gives something, adds the next numbered port, fed by that.
fn repeat_ports(compound: &mut Definition, new_origin: impl Fn(&Wire) -> Option<Origin>) {
    for node in &mut compound.nodes {
        for position in 0..node.ports.len() {
            let (name, wire) = &node.ports[position];
            let Some(origin) = new_origin(wire) else { continue };
            let name = renumbered(name, Some(next_number(node, name)));
            let wire = Wire { origin, span: wire.span.clone() };
            node.ports.push((name, wire));
        }
    }
}

/// One more than the highest number that the node has on that port.
fn next_number(node: &NodeEntry, port: &str) -> u32 {
    let key = port_key(port);
    let (base, _) = split_number(&key);
    let mut highest = 0;
    for (sibling, _) in &node.ports {
        if let (sibling_base, Some(number)) = split_number(&port_key(sibling))
            && sibling_base == base
        {
            highest = highest.max(number);
        }
    }
    highest.saturating_add(1)
}

/// Adds a copy of a node, with inputs of its own, which feeds whatever the original feeds.
fn copy_node(compound: &mut Definition, original: EntryId, number: Option<u32>) {
    let mut copy = compound.nodes[original].clone();
    copy.id = format!("{}_{}", copy.id, number.unwrap_or(0));
    for (_, wire) in &mut copy.ports {
        if let Origin::Input(input) = &mut wire.origin
            && compound.inputs[*input].repeat == Repeat::Node
        {
            *input = add_input(compound, *input, number);
        }
    }
    let added = compound.nodes.next_idx();
    repeat_ports(compound, |wire| match &wire.origin {
        Origin::Node { index, output } if *index == original => {
            Some(Origin::Node { index: added, output: output.clone() })
        }
        _ => None,
    });
    compound.nodes.push(copy);
}

#[cfg(test)]
mod tests {
    use crate::testing::{graph, output};

    fn formula(repeat: &str, term: &str) -> String {
        let graph = graph(&format!(
            r#""compounds": {{"Sum": {{
                "inputs": {{"x1": {{"repeat": "{repeat}"}}}},
                "outputs": {{"o": {{"node": "Add", "value1": {term}}}}}}}}},
            "outputs": {{"o": {{"node": "Sum", "x10": 7, "x1": 5, "x2": 6}}}}"#
        ));
        output(&graph.tree)
    }

    #[test]
    fn a_repeated_port_adds_ports() {
        assert_eq!(formula("port", r#""$x1""#), "Add(5, 6, 7)");
    }

    #[test]
    fn a_repeated_node_adds_copies() {
        assert_eq!(formula("node", r#"{"node": "Negate", "value": "$x1"}"#), "Add(Negate(5), Negate(6), Negate(7))");
    }
}
