//! Makes each entry of each instance a node or a further instance.
//!
//! It goes breadth first, without recursion, and ends: no compound may contain itself, and depth and size have limits.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use icetree_data::names::{port_key, suggestion};
use icetree_data::{IdVec, InputId, NodeId, Result, Type};

use super::bind::bind;
use super::draft::Draft;
use super::instance::{Compound, Instance, InstanceId, Placed, Site};
use super::lookup::{Meaning, look_up};
use super::numbered::with_numbered_ports;
use crate::definition::{Definition, InputEntry, NodeEntry, Wire};
use crate::library::Library;
use crate::signature::KindId;
use crate::tree::{MAX_NODES, Node};

const MAX_COMPOUND_DEPTH: usize = 100;

pub fn place_all(draft: &mut Draft, library: &mut Library) -> Result<()> {
    let mut instance = InstanceId::ROOT;
    while instance < draft.instances.next_idx() {
        let definition = draft.definition(instance);
        for (id, entry) in definition.nodes.iter_enumerated() {
            let placed = place(draft, library, Site { instance, entry: id }, entry)?;
            draft.instances[instance].placed.push(placed);
        }
        instance = instance + 1;
    }
    Ok(())
}

fn place(draft: &mut Draft, library: &mut Library, site: Site, entry: &NodeEntry) -> Result<Placed> {
    if draft.nodes.len() + draft.instances.len() > MAX_NODES {
        let cause = format!("with its compounds the graph has over {MAX_NODES} nodes, the limit");
        return Err(entry.span.over_limit(cause));
    }
    match look_up(library, &draft.instances[site.instance].compound, entry)? {
        Meaning::Node(kind) => Ok(Placed::Node(add_node(draft, site, entry, kind))),
        Meaning::Compound(compound) => add_instance(draft, library, site, entry, compound).map(Placed::Compound),
    }
}

fn add_node(draft: &mut Draft, site: Site, entry: &NodeEntry, kind: KindId) -> NodeId {
    let description = draft.describe(site, draft.signatures.all()[kind].name);
    let mut node = Node::new(draft.signatures, kind, description.label, description.span);
    node.id = description.id;
    node.hint = entry.hint;
    draft.add(site.instance, node, entry.ports.clone())
}

fn add_instance(
    draft: &mut Draft,
    library: &mut Library,
    site: Site,
    entry: &NodeEntry,
    compound: Compound,
) -> Result<InstanceId> {
    check_nesting(draft, site, entry, &compound.original)?;
    let bound = match draft.bound.entry(Arc::as_ptr(&compound.original)) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(vacant) => vacant.insert(bind(library, &compound)?).clone(),
    };
    let definition = with_numbered_ports(&bound, entry).map_or(bound, Arc::new);
    let given = match_ports(draft, site, entry, &definition)?;
    let of_holder = draft.instances[site.instance].per_point_on_creation;
    let per_point_on_creation = if compound.opaque { of_holder } else { definition.per_point_on_creation };
    let (parent, placed) = (Some(site), IdVec::new());
    Ok(draft.instances.push(Instance { compound, definition, parent, given, placed, per_point_on_creation }))
}

fn check_nesting(draft: &Draft, site: Site, entry: &NodeEntry, compound: &Definition) -> Result<()> {
    let mut depth = 0;
    let mut next = Some(site);
    while let Some(site) = next {
        let holder = &draft.instances[site.instance];
        if is_same(&holder.compound.original, compound) {
            return Err(entry.span.error(format!("the compound `{}` contains itself", compound.name)));
        }
        depth += 1;
        next = holder.parent;
    }
    if depth > MAX_COMPOUND_DEPTH {
        return Err(entry.span.over_limit(format!("compounds nest deeper than the limit of {MAX_COMPOUND_DEPTH}")));
    }
    Ok(())
}

/// Compares places rather than pointers, since the graph's own file is read again if it is used as a compound.
fn is_same(one: &Definition, other: &Definition) -> bool {
    one.span.source.name == other.span.source.name && one.span.range == other.span.range && one.name == other.name
}

/// The wire that `entry` gives each of the compound's inputs.
fn match_ports(
    draft: &mut Draft,
    site: Site,
    entry: &NodeEntry,
    compound: &Definition,
) -> Result<IdVec<InputId, Option<Wire>>> {
    let is_saved = draft.instances[site.instance].definition.loose;
    let keys: IdVec<InputId, String> = compound.inputs.iter().map(|input| port_key(&input.name)).collect();
    let mut given = IdVec::from_vec(vec![None; keys.len()]);
    for (name, wire) in &entry.ports {
        let key = port_key(name);
        let exact = compound.inputs.position(|input| input.name == *name);
        let by_other_name = || compound.inputs.position(|input| input.answers_to(&key));
        match exact.or_else(|| keys.position(|other| *other == key)).or_else(by_other_name) {
            Some(input) if given[input].is_some() && !is_saved => {
                let label = draft.describe(site, &compound.name).label;
                return Err(wire.span.error(format!("{label}, port `{name}`: it is given twice")));
            }
            Some(input) => {
                warn_of_unknown_choice(draft, site, compound, &compound.inputs[input], wire);
                given[input] = Some(wire.clone());
            }
            // A saved instance lists the ports of the version that it was made from.
            None if is_saved && !wire.is_connected() => {
                if compound.is_built_in() {
                    draft.warn_of_ignored(&compound.name, name, wire);
                }
            }
            None => {
                let label = draft.describe(site, &compound.name).label;
                let nearest = suggestion(name, compound.inputs.iter().map(|input| &input.name));
                return Err(wire.span.error(format!("{label} has no port `{name}`{nearest}")));
            }
        }
    }
    Ok(given)
}

/// Softimage's own compound may have had a choice with that number.
fn warn_of_unknown_choice(draft: &mut Draft, site: Site, compound: &Definition, input: &InputEntry, wire: &Wire) {
    let number = wire.literal().filter(|literal| literal.ty == Type::Integer).and_then(|literal| literal.as_number());
    if let Some(Err(cause)) = number.map(|number| input.choices.check_number(number as i32))
        && !compound.loose
    {
        let label = draft.describe(site, &compound.name).label;
        draft.warnings.insert(wire.span.warning(format_args!("{label}, port `{}`: {cause}", input.name)));
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::ErrorKind;

    use crate::testing::{fault, graph, json, parse};

    /// A graph whose compounds nest `depth` deep.
    fn nested(depth: usize) -> String {
        let link = |level| format!(r#""c{level}": {{"outputs": {{"o": {{"node": "c{}"}}}}}},"#, level + 1);
        let chain: String = (1..depth).map(link).collect();
        let last = format!(r#""c{depth}": {{"outputs": {{"o": 1}}}}"#);
        json(&format!(r#""compounds": {{{chain} {last}}}, "nodes": {{"n": {{"node": "c1"}}}}"#))
    }

    #[test]
    fn nesting_has_a_limit() {
        let deepest = |depth| parse(&nested(depth));
        assert!(deepest(100).is_ok());
        assert_eq!(deepest(101).unwrap_err().kind(), ErrorKind::Limit);
    }

    #[test]
    fn a_compound_cannot_contain_itself() {
        let keys = r#""execute": [{"node": "a"}],
            "compounds": {"a": {"execute": [{"node": "b"}]}, "b": {"execute": [{"node": "a"}]}}"#;
        assert_eq!(fault(keys), "the compound `a` contains itself");
    }

    #[test]
    fn labels_show_the_users_compounds_and_hide_the_built_in_ones() {
        let graph = graph(
            r#""compounds": {"Own": {"nodes": {"inner": {"node": "Negate"}}}},
            "nodes": {"own": {"node": "Own"}, "twice": {"node": "Double It"}}"#,
        );
        let named = graph.tree.nodes.iter().filter(|node| !node.id.is_empty());
        let labels: Vec<String> = named.map(|node| format!("{}: {}", node.id, node.label)).collect();
        assert_eq!(labels, ["own: node `inner` (Negate) in compound `Own`", "twice: node `twice` (Double It)"]);
    }

    #[test]
    fn only_a_saved_graph_may_set_a_port_that_a_compound_lacks() {
        let keys = r#""outputs": {"o": {"node": "Double It", "Inn": 2}}"#;
        assert_eq!(fault(keys), "Double It has no port `Inn`; did you mean `In`?");
        assert_eq!(graph(&format!(r#""loose": true, {keys}"#)).warnings().len(), 1);
    }

    #[test]
    fn a_port_answers_to_its_other_names() {
        let graph = graph(r#""outputs": {"o": {"node": "Twice", "Operand": 4, "output": "Doubled"}}"#);
        assert_eq!(crate::testing::output(&graph.tree), "Add(4, 4)");
        let both = r#""outputs": {"o": {"node": "Twice", "In": 1, "Operand": 4}}"#;
        assert_eq!(fault(both), "Double It, port `Operand`: it is given twice");
    }

    #[test]
    fn a_number_that_is_no_choice_draws_a_warning() {
        let keys =
            r#""compounds": {"C": {"inputs": {"x": {"choices": ["a"]}}}}, "nodes": {"c": {"node": "C", "x": 1}}"#;
        assert_eq!(graph(keys).warnings(), ["test.json:1: node `c` (C), port `x`: expected one of a (0), and got 1"]);
    }
}
