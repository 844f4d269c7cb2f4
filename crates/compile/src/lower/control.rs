//! Runs execute ports in order. Nesting is kept on a stack of tasks, so no depth of tree overflows the real one.

use super::{Lowering, Value};
use crate::compile::analysis::{Access, AttributeId, Domain, ObjectId, Provenance};
use crate::compile::ir::{self, X};
use crate::graph::tree::{Link, NodeId};
use crate::nodes::Role;
use crate::{Result, Type};

/// One Execute node wired twice into the next, twenty times over, runs a million.
const MAX_EXECUTIONS: usize = 2_000_000;

type Continuation = Box<dyn FnOnce(&mut Lowering) -> Result<()>>;

pub(crate) enum Task {
    Run(NodeId),
    Then(Continuation),
}

impl Task {
    pub fn then(next: impl FnOnce(&mut Lowering) -> Result<()> + 'static) -> Self {
        Self::Then(Box::new(next))
    }
}

/// What running a node may change.
#[derive(Default)]
pub(super) struct Writes {
    pub attributes: Vec<AttributeId>,
    pub resized: Vec<ObjectId>,
}

impl Lowering<'_> {
    pub(super) fn run(&mut self, root: NodeId) -> Result<()> {
        self.tasks.push(Task::Run(root));
        for _ in 0..MAX_EXECUTIONS {
            match self.tasks.pop() {
                None => return Ok(()),
                Some(Task::Then(next)) => next(self)?,
                Some(Task::Run(id)) => {
                    ir::set_source(id);
                    let run = self
                        .node(id)
                        .kind
                        .run
                        .ok_or_else(|| self.node(id).error("it gives a value, and cannot be executed"))?;
                    run(self, id)?;
                }
            }
        }
        Err(self.node(root).error(format!("it executes over {MAX_EXECUTIONS} nodes, the limit")))
    }

    /// Does these next, first to last.
    pub fn schedule(&mut self, tasks: Vec<Task>) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    /// The nodes on a node's execute ports.
    pub fn branches(&self, id: NodeId) -> Vec<NodeId> {
        let node = self.node(id);
        let is_branch = |link: &&Link| {
            let port = &node.kind.inputs[link.port];
            port.is_wired() && self.analysis.port_type(id, port).is_none()
        };
        node.links.iter().filter(is_branch).filter_map(Link::source).collect()
    }

    /// Runs each branch for the elements of `domain` that have its condition. All conditions are fixed first.
    pub fn run_where(&mut self, domain: Domain, branches: Vec<(X, Vec<NodeId>)>) {
        let (outer, first_slot) = (self.state.mask, self.state.slots.len());
        let mut tasks = Vec::new();
        for (condition, nodes) in branches.into_iter().filter(|(condition, _)| condition.constant() != Some(0)) {
            let slot = self.push_slot(Value::single(Type::Boolean, domain, vec![condition]));
            tasks.push(Task::then(move |lowering| {
                lowering.set_mask(Some(slot));
                Ok(())
            }));
            tasks.extend(nodes.into_iter().map(Task::Run));
        }
        tasks.push(Task::then(move |lowering| {
            lowering.state.slots.truncate(first_slot);
            lowering.set_mask(outer);
            Ok(())
        }));
        self.schedule(tasks);
    }

    /// Runs a node's branches with every write held back until the last has run.
    pub fn run_delayed(&mut self, id: NodeId) {
        let (outer, first_slot) = (self.delayed.clone(), self.state.slots.len());
        let mut held = self.writes(id).attributes;
        held.retain(|attribute| !outer.contains_key(attribute));
        for &attribute in &held {
            let value = self.read(attribute);
            let slot = self.push_slot(value);
            self.delayed.insert(attribute, slot);
        }
        let commit = Task::then(move |lowering| {
            for attribute in held {
                let value = lowering.read(lowering.delayed[&attribute]);
                lowering.write(attribute, value);
            }
            lowering.delayed = outer;
            lowering.state.slots.truncate(first_slot);
            Ok(())
        });
        self.schedule(self.branches(id).into_iter().map(Task::Run).chain([commit]).collect());
    }

    /// The slot that a write to this attribute goes to.
    pub fn written_slot(&self, attribute: AttributeId) -> usize {
        self.delayed.get(&attribute).copied().unwrap_or(attribute)
    }

    /// Sets an attribute for the elements that run the current branch and have a value.
    pub fn set(&mut self, attribute: AttributeId, value: &Value) {
        let (slot, mask) = (self.written_slot(attribute), self.mask().x());
        let old = self.read(slot);
        let new = self.overwritten(&old, value, mask);
        self.write(slot, new);
    }

    pub(super) fn writes(&self, root: NodeId) -> Writes {
        let (mut writes, mut pending, mut seen) = (Writes::default(), vec![root], rustc_hash::FxHashSet::default());
        let attributes = &self.analysis.catalogue.attributes;
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            match (&self.analysis.nodes[id].access, self.node(id).kind.role) {
                (&Access::Write { attribute, .. }, _) if attributes[attribute].provenance == Provenance::Computed => {
                    writes.resized.push(attributes[attribute].object);
                }
                (&Access::Write { attribute, .. }, _) => writes.attributes.push(attribute),
                (&Access::Points { to, .. }, Role::SimulateParticles) => {
                    let names = ["PointPosition", "PointVelocity", "SimulatedFrameFraction"];
                    writes.attributes.extend(names.into_iter().filter_map(|name| self.find(to, name)));
                }
                (&Access::Points { from, to }, _) => {
                    writes.resized.extend([from, to]);
                    // Deleting points renumbers the locations on them, and a cache sets per-object data too.
                    let is_changed = |&at: &usize| {
                        attributes[at].targets.contains(&from)
                            || attributes[at].object == to && attributes[at].like.is_some()
                    };
                    writes
                        .attributes
                        .extend((0..attributes.len()).filter(is_changed).filter(|&at| self.state.slots[at].is_some()));
                }
                _ => {}
            }
            pending.extend(self.branches(id));
        }
        for list in [&mut writes.attributes, &mut writes.resized] {
            list.sort_unstable();
            list.dedup();
        }
        writes
    }
}
