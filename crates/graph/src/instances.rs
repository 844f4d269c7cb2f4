//! Gives a compound the numbered ports that one instance of it uses.

use crate::definition::{Definition, InputEntry, NodeEntry, Origin, Repeat, Wire, split_number};
use icetree_data::names::port_key;

fn has_input(compound: &Definition, key: &str) -> bool {
    compound.inputs.iter().any(|input| port_key(&input.name) == key)
}

/// The compound with an input for each further instance of a repeated port, or `None` if it needs none.
pub fn with_instances(compound: &Definition, instance: &NodeEntry) -> Option<Definition> {
    let mut wanted: Vec<(Option<u32>, usize)> = Vec::new();
    for key in instance.ports.iter().map(|(name, _)| port_key(name)).filter(|key| !has_input(compound, key)) {
        let (base, number) = split_number(&key);
        let repeats =
            |input: &InputEntry| input.repeat != Repeat::Never && split_number(&port_key(&input.name)).0 == base;
        wanted.extend(compound.inputs.iter().position(repeats).map(|input| (number, input)));
    }
    wanted.sort_unstable();
    let mut grown = (!wanted.is_empty()).then(|| compound.clone())?;
    for (number, input) in wanted {
        if has_input(&grown, &port_key(&numbered(&grown.inputs[input].name, number))) {
            continue;
        }
        let feeds = |wire: &Wire| matches!(wire.origin, Origin::Input(fed) if fed == input);
        if grown.inputs[input].repeat == Repeat::Port {
            let added = add_input(&mut grown, input, number);
            repeat_ports(&mut grown, |wire| feeds(wire).then_some(Origin::Input(added)));
        } else if let Some(node) = grown.nodes.iter().position(|node| node.ports.iter().any(|(_, wire)| feeds(wire))) {
            copy_node(&mut grown, node, number);
        }
    }
    Some(grown)
}

fn numbered(name: &str, number: Option<u32>) -> String {
    split_number(name).0.to_owned() + &number.map_or(String::new(), |number| number.to_string())
}

fn add_input(compound: &mut Definition, like: usize, number: Option<u32>) -> usize {
    let like = compound.inputs[like].clone();
    compound.inputs.push(InputEntry { name: numbered(&like.name, number), repeat: Repeat::Never, ..like });
    compound.inputs.len() - 1
}

/// Beside each port for whose wire `origin` gives something, adds the next numbered port, fed by that.
fn repeat_ports(compound: &mut Definition, origin: impl Fn(&Wire) -> Option<Origin>) {
    for node in &mut compound.nodes {
        for at in 0..node.ports.len() {
            let (name, wire) = node.ports[at].clone();
            let Some(origin) = origin(&wire) else { continue };
            let key = port_key(&name);
            let siblings = node.ports.iter().map(|(name, _)| port_key(name));
            let number = |other: String| Some(split_number(&other)).filter(|s| s.0 == split_number(&key).0)?.1;
            let next = siblings.filter_map(number).max().unwrap_or(0).saturating_add(1);
            node.ports.push((numbered(&name, Some(next)), Wire { origin, ..wire }));
        }
    }
}

fn copy_node(compound: &mut Definition, original: usize, number: Option<u32>) {
    let mut copy = compound.nodes[original].clone();
    copy.id = format!("{}_{}", copy.id, number.unwrap_or(0));
    for (_, wire) in &mut copy.ports {
        if let Origin::Input(input) = &mut wire.origin
            && compound.inputs[*input].repeat == Repeat::Node
        {
            *input = add_input(compound, *input, number);
        }
    }
    let added = compound.nodes.len();
    repeat_ports(compound, |wire| match &wire.origin {
        Origin::Node { index, output } if *index == original => {
            Some(Origin::Node { index: added, output: output.clone() })
        }
        _ => None,
    });
    compound.nodes.push(copy);
}

/// Set Data as a compound: one Set One Data for each pair of `Reference` and `Value`, run in the order of their numbers.
pub fn set_data(instance: &NodeEntry, loose: bool) -> Definition {
    let span = &instance.span;
    let keys: Vec<String> = instance.ports.iter().map(|(name, _)| port_key(name)).collect();
    let pairs = keys.iter().map(|key| split_number(key)).filter(|(base, _)| ["reference", "value"].contains(base));
    let mut numbers: Vec<Option<u32>> = pairs.map(|(_, number)| number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    if numbers.is_empty() {
        numbers.push(None);
    }
    let mut compound = Definition { loose, ..Definition::empty("Set Data", span.clone()) };
    let mut input = |name: String| {
        let default = Wire { origin: Origin::Nothing, span: span.clone() };
        let (description, repeat) = (String::new(), Repeat::Never);
        compound.inputs.push(InputEntry { name, default, hint: None, min: None, max: None, description, repeat });
        Wire { origin: Origin::Input(compound.inputs.len() - 1), span: span.clone() }
    };
    let in_name = input("In_Name".to_owned());
    for number in numbers {
        let ports = [
            ("reference", input(numbered("Reference", number))),
            ("value", input(numbered("Value", number))),
            ("in_name", in_name.clone()),
        ];
        compound.execute.push(Wire::node(compound.nodes.len(), span));
        compound.nodes.push(NodeEntry::new(
            "Set One Data",
            ports.map(|(name, wire)| (name.to_owned(), wire)).into(),
            span,
        ));
    }
    compound
}
