//! Settles what a definition leaves open until the kinds of its nodes are known: the ports of a formula's arguments,
//! whether `.x` is an output or a component, and the migration from format 1.
//!
//! Afterwards every port has a name. Nodes are only added at the end, so each id keeps its meaning.

use std::sync::Arc;

use icetree_data::Result;
use icetree_data::names::port_key;

use super::instance::Compound;
use super::lookup::{Meaning, look_up};
use super::set_data;
use crate::definition::{Definition, EntryId, NodeEntry, Origin, Repeat, Wire, Written, join_number, split_number};
use crate::formula::component_node;
use crate::library::Library;
use crate::signature::Carries;
use crate::upgrade;

/// The compound's definition, with nothing left open.
pub fn bind(library: &mut Library, compound: &Compound) -> Result<Arc<Definition>> {
    let is_open = |entry: &NodeEntry| entry.written == Written::Member || has_unnamed_ports(entry);
    if !compound.original.is_format_1 && !compound.original.nodes.iter().any(is_open) {
        return Ok(compound.original.clone());
    }
    let mut binder = Binder { library, compound, definition: Definition::clone(&compound.original) };
    let mut outputs_of_members = Vec::new();
    for id in compound.original.nodes.indices() {
        if binder.definition.nodes[id].written == Written::Member {
            outputs_of_members.push(binder.bind_member(id)?);
        } else {
            outputs_of_members.push(None);
            binder.name_ports(id)?;
        }
    }
    let Binder { library, mut definition, .. } = binder;
    bypass_members(&mut definition, &outputs_of_members);
    if definition.is_format_1 {
        upgrade::from_format_1(&mut definition, |entry| {
            Ok(matches!(look_up(library, compound, entry)?, Meaning::Compound(found) if found.original.is_built_in()))
        })?;
    }
    Ok(Arc::new(definition))
}

fn has_unnamed_ports(entry: &NodeEntry) -> bool {
    entry.written != Written::Node && entry.ports.first().is_some_and(|(name, _)| name.is_empty())
}

/// Wires each use of a member to the output that it stands for.
fn bypass_members(definition: &mut Definition, outputs: &[Option<Origin>]) {
    for wire in definition.wires_mut() {
        if let Origin::Node { index, output: None } = wire.origin
            && let Some(Some(output)) = outputs.get(index.index())
        {
            wire.origin = output.clone();
        }
    }
}

struct Binder<'a> {
    library: &'a mut Library,
    compound: &'a Compound,
    definition: Definition,
}

/// The ports that arguments in order go to.
#[derive(Default)]
struct Order {
    kind: String,
    single: Vec<String>,
    /// The port that takes all further arguments, and its first number.
    repeated: Option<(String, Option<u32>)>,
}

impl Order {
    fn port(&self, position: usize) -> Option<String> {
        let Some(further) = position.checked_sub(self.single.len()) else { return Some(self.single[position].clone()) };
        let (base, first) = self.repeated.as_ref()?;
        let number = if further == 0 { *first } else { Some(first.unwrap_or(0).saturating_add(further as u32)) };
        Some(join_number(base, number))
    }
}

impl Binder<'_> {
    fn name_ports(&mut self, id: EntryId) -> Result<()> {
        let entry = &self.compound.original.nodes[id];
        if !has_unnamed_ports(entry) {
            return Ok(());
        }
        let order = self.order(entry)?;
        let unnamed = self.definition.nodes[id].ports.iter_mut().take_while(|(name, _)| name.is_empty());
        for (position, (name, wire)) in unnamed.enumerate() {
            *name = order.port(position).ok_or_else(|| {
                let ports = if order.single.is_empty() { "none".to_owned() } else { order.single.join(", ") };
                wire.span.error(format!("{} has no port left for this argument; it has: {ports}", order.kind))
            })?;
        }
        Ok(())
    }

    /// A node's numbered port takes all that remain, and so does a compound's last input if it repeats.
    fn order(&mut self, entry: &NodeEntry) -> Result<Order> {
        let mut order = Order::default();
        match look_up(self.library, self.compound, entry)? {
            Meaning::Node(kind) => {
                let signature = &self.library.built_ins().signatures.all()[kind];
                order.kind = signature.name.to_owned();
                for port in signature.inputs.iter().filter(|port| port.carries != Carries::Unused) {
                    if port.first_number.is_some() {
                        order.repeated = Some((port.name.to_owned(), port.first_number));
                        break;
                    }
                    order.single.push(port.name.to_owned());
                }
            }
            Meaning::Compound(found) if found.opaque && found.original.name == set_data::NAME => {
                order.single = set_data::ports_in_order().take(entry.ports.len()).collect();
            }
            Meaning::Compound(found) => {
                let inputs = &found.original.inputs;
                order.kind.clone_from(&found.original.name);
                order.single = inputs.iter().map(|input| input.name.clone()).collect();
                if let Some(last) = inputs.last().filter(|last| last.repeat != Repeat::Never) {
                    order.single.pop();
                    let (base, first) = split_number(&last.name);
                    order.repeated = Some((base.to_owned(), first));
                }
            }
        }
        Ok(order)
    }

    /// Makes a member a node. Gives what its uses must be wired to, unless that is this node's main output.
    fn bind_member(&mut self, id: EntryId) -> Result<Option<Origin>> {
        let member = &self.compound.original.nodes[id];
        let value = &member.ports[0].1;
        let (entry, origin) = match value.origin {
            Origin::Node { index, output: None } if self.has_output(index, &member.kind)? => {
                let origin = Origin::Node { index, output: Some(member.kind.clone()) };
                let ports = vec![("in".to_owned(), Wire { origin: origin.clone(), span: value.span.clone() })];
                let entry = NodeEntry::new("Pass Through", ports, &member.span);
                (NodeEntry { written: Written::Implied, ..entry }, Some(origin))
            }
            _ => {
                let (entry, output) = component_node(&member.kind, value.clone(), &member.span);
                (entry, output.map(|output| Origin::Node { index: id, output: Some(output) }))
            }
        };
        self.definition.nodes[id] = entry;
        Ok(origin)
    }

    fn has_output(&mut self, node: EntryId, name: &str) -> Result<bool> {
        let entry = &self.compound.original.nodes[node];
        if entry.written == Written::Member {
            return Ok(false);
        }
        let key = port_key(name);
        Ok(match look_up(self.library, self.compound, entry)? {
            Meaning::Node(kind) => {
                let signature = &self.library.built_ins().signatures.all()[kind];
                signature.outputs.iter().any(|port| port.answers_to(&key))
            }
            Meaning::Compound(found) => found.original.outputs.iter().any(|output| output.answers_to(&key)),
        })
    }
}
