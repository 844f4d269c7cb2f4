//! Runs execute ports in order. Nesting is kept on a stack of tasks, so no depth of tree overflows the real one.

use icetree_data::{NodeId, ObjectId, Result};
use icetree_graph::Role;
use icetree_graph::tree::Link;
use icetree_ir::Expr;
use rustc_hash::FxHashSet;

use super::lowering::{Cell, Lowering, Task};
use super::value::Value;
use crate::analysis::{Access, AttributeId, Domain, MAY_HAVE_LOOSE_POINTS, Provenance};

/// One Execute node wired twice into the next, twenty times over, runs a million.
const MAX_EXECUTIONS: usize = 2_000_000;

/// Nodes to run for some of the elements.
pub struct GuardedBranch<'b> {
    /// True for those elements.
    pub condition: Expr<'b>,
    /// First to last.
    pub nodes: Vec<NodeId>,
}

/// What running a node may change.
#[derive(Default)]
pub(super) struct Writes {
    pub attributes: Vec<AttributeId>,
    pub resized: Vec<ObjectId>,
}

impl<'b> Lowering<'b> {
    pub(super) fn run(&mut self, root: NodeId) -> Result<()> {
        self.tasks.push(Task::Run(root));
        for _ in 0..MAX_EXECUTIONS {
            match self.tasks.pop() {
                None => return Ok(()),
                Some(Task::Then(next)) => next(self)?,
                Some(Task::Run(id)) => self.run_one(id)?,
            }
        }
        Err(self.limit_error(root, format!("it executes over {MAX_EXECUTIONS} nodes, the limit")))
    }

    fn run_one(&mut self, id: NodeId) -> Result<()> {
        let Some(run) = self.behaviours[self.node(id).kind].run else {
            return Err(self.node(id).error("it gives a value, and cannot be executed"));
        };
        let call = self.call(id)?;
        run(self, call)
    }

    /// Does these next, first to last.
    pub(super) fn schedule(&mut self, tasks: Vec<Task<'b>>) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    /// The nodes on a node's execute ports.
    pub fn branches(&self, id: NodeId) -> Vec<NodeId> {
        let node = self.node(id);
        let is_branch =
            |link: &&Link| node.signature.inputs[link.port].is_wired() && self.link_type(id, link).is_none();
        node.links.iter().filter(is_branch).filter_map(Link::source).collect()
    }

    pub(super) fn branch_tasks(&self, id: NodeId) -> Vec<Task<'b>> {
        self.branches(id).into_iter().map(Task::Run).collect()
    }

    /// Runs a node's branches next, first to last.
    pub fn run_in_order(&mut self, id: NodeId) {
        self.schedule(self.branch_tasks(id));
    }

    /// Runs each branch for the elements of `domain` that have its condition. All conditions are fixed first.
    pub fn run_where(&mut self, domain: Domain, branches: Vec<GuardedBranch<'b>>) {
        let first_cell = self.state.cells.next_idx();
        let mut tasks = Vec::new();
        for branch in branches.into_iter().filter(|branch| !branch.condition.is_false()) {
            let mask = self.push_cell(Value::boolean(domain, branch.condition));
            tasks.push(Task::then(move |lowering| {
                lowering.push_mask(mask);
                Ok(())
            }));
            tasks.extend(branch.nodes.into_iter().map(Task::Run));
            tasks.push(Task::then(|lowering| {
                lowering.pop_mask();
                Ok(())
            }));
        }
        tasks.push(Task::then(move |lowering| {
            lowering.pop_cells(first_cell);
            Ok(())
        }));
        self.schedule(tasks);
    }

    /// Runs a node's branches with every write held back until the last has run.
    pub fn run_delayed(&mut self, id: NodeId) {
        let outer = self.delayed.clone();
        let first_cell = self.state.cells.next_idx();
        let mut held = self.writes(id).attributes;
        held.retain(|attribute| !outer.contains_key(attribute));
        for &attribute in &held {
            let value = self.read(attribute);
            let cell = self.push_cell(value);
            self.delayed.insert(attribute, cell);
        }
        let mut tasks = self.branch_tasks(id);
        tasks.push(Task::then(move |lowering| {
            for attribute in held {
                let value = lowering.read(lowering.delayed[&attribute]);
                lowering.write(attribute, value);
            }
            lowering.delayed = outer;
            lowering.pop_cells(first_cell);
            Ok(())
        }));
        self.schedule(tasks);
    }

    /// The cell that a write to this attribute goes to.
    pub fn written_slot(&self, attribute: AttributeId) -> Cell {
        self.delayed.get(&attribute).copied().unwrap_or(attribute.into())
    }

    /// Sets an attribute for the elements that run the current branch and have a value.
    pub fn set(&mut self, attribute: AttributeId, value: &Value<'b>) {
        let cell = self.written_slot(attribute);
        let old = self.read(cell);
        let mask = if old.domain == Domain::Object { self.any_runs() } else { self.mask().word() };
        let new = self.overwritten(&old, value, mask);
        self.write(cell, new);
    }

    /// What a node and its branches may change.
    pub(super) fn writes(&self, root: NodeId) -> Writes {
        let mut writes = Writes::default();
        let mut pending = vec![root];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                self.add_own_writes(id, &mut writes);
                pending.extend(self.branches(id));
            }
        }
        writes.attributes.sort_unstable();
        writes.attributes.dedup();
        writes.resized.sort_unstable();
        writes.resized.dedup();
        writes
    }

    fn add_own_writes(&self, id: NodeId, writes: &mut Writes) {
        let attributes = &self.analysis.catalogue.attributes;
        match self.analysis.nodes[id].access {
            // Of what is computed, only the topology can be set.
            Access::Write { attribute, .. } if attributes[attribute].provenance == Provenance::Computed => {
                writes.resized.push(attributes[attribute].object);
                writes.attributes.extend(self.find(attributes[attribute].object, MAY_HAVE_LOOSE_POINTS));
            }
            Access::Write { attribute, .. } => writes.attributes.push(attribute),
            Access::Points { to, .. } if self.node(id).signature.role == Role::SimulateParticles => {
                let names = ["PointPosition", "PointVelocity", "SimulatedFrameFraction"];
                writes.attributes.extend(names.into_iter().filter_map(|name| self.find(to, name)));
            }
            Access::Points { from, to } => {
                writes.resized.extend([from, to]);
                for (attribute, info) in attributes.iter_enumerated() {
                    let is_renumbered = info.targets.contains(&from);
                    let is_copied = info.object == to && info.like.is_some();
                    if (is_renumbered || is_copied) && self.is_stored(attribute) {
                        writes.attributes.push(attribute);
                    }
                }
            }
            _ => {}
        }
    }
}
