//! Repeat and While. A loop stays inside a kernel where its body needs no pass; else the host drives it.

use super::state::State;
use super::{Lowering, Shape, Task, Value};
use crate::compile::analysis::{Domain, ObjectId};
use crate::compile::ir::{self, ELEMENT, MAX_LOOP_DEPTH, OpenLoop, X};
use crate::graph::tree::NodeId;
use crate::{Result, Type};

/// A While with no Max Repeat that reaches this is an error, rather than a hang or a loop cut short.
const MAX_UNLIMITED_ROUNDS: i32 = 1_000_000;

/// About six loops, as [`ir::count_dependent`] weighs them.
const MOST_FUSED_WORK: usize = 600;

struct Loop {
    node: NodeId,
    domain: Domain,
    open: OpenLoop,
    on_host: bool,
    /// The state before the loop, to start again from.
    before: State,
    /// The slot of the rounds left; the next one tells which elements are still running.
    remaining: usize,
    slots: Vec<usize>,
    resized: Vec<ObjectId>,
    most_rounds: Option<u32>,
    is_unlimited: X,
}

impl Lowering<'_> {
    pub fn run_loop(&mut self, id: NodeId) -> Result<()> {
        let node = self.node(id);
        if self.loop_depth >= MAX_LOOP_DEPTH {
            return Err(node.error(format!("loops nest deeper than the limit of {MAX_LOOP_DEPTH}")));
        }
        let (before, domain, arguments) = (self.state.clone(), self.analysis.nodes[id].domain, self.arguments(id)?);
        let is_while = node.link("condition").is_some();
        let limit = arguments.value(if is_while { "max_repeat" } else { "iterations" });
        let is_unlimited = X::from(is_while) & limit.x().at_most(0);
        let rounds = is_unlimited.select(MAX_UNLIMITED_ROUNDS, limit.x());
        let active = self.mask().x() & limit.valid & rounds.greater(0) & self.loop_condition(id)?;
        let remaining = self.push_slot(Value::single(Type::Integer, domain, vec![rounds]));
        self.push_slot(Value::single(Type::Boolean, domain, vec![active]));
        self.push_slot(Value::single(Type::Boolean, domain, vec![is_unlimited]));

        let writes = self.writes(id);
        let mut slots: Vec<usize> = writes.attributes.iter().map(|&attribute| self.written_slot(attribute)).collect();
        slots.extend(writes.resized.iter().flat_map(|&object| self.slots_of(object)));
        // Deleting points renumbers stored locations at once, even while writes to them are held back.
        slots.extend(writes.attributes.iter().filter(|_| !writes.resized.is_empty()));
        slots.extend([self.effects_slot(), remaining, remaining + 1]);
        slots.sort_unstable();
        slots.dedup();
        let values: Vec<Value> = slots.iter().map(|&slot| self.read(slot)).collect();
        let per_element = values.iter().map(|value| value.domain).find(|&domain| domain != Domain::Object);
        let is_local =
            |value: &Value| !value.is_array() && (value.domain == Domain::Object || Some(value.domain) == per_element);
        let on_host = self.host_loops.contains(&id)
            || per_element.is_none()
            || !writes.resized.is_empty()
            || !values.iter().all(is_local);

        let most_rounds = rounds.constant().filter(|&rounds| rounds as i32 >= 0);
        let (open, resized) = (OpenLoop::new(), writes.resized);
        let mut running =
            Loop { node: id, domain, open, on_host, before, remaining, slots, resized, most_rounds, is_unlimited };
        self.enter(&mut running);
        let body = self.branches(id).into_iter().map(Task::Run);
        self.schedule(body.chain([Task::then(move |lowering| lowering.leave(running))]).collect());
        Ok(())
    }

    fn loop_condition(&mut self, id: NodeId) -> Result<X> {
        let condition = self.node(id).link("condition").map(|link| self.input(id, link)).transpose()?;
        Ok(condition.map_or(true.into(), |condition| condition.valid & condition.x()))
    }

    /// What the loop carries, each with whether it differs between elements. The first is whether to go on.
    fn carried(&mut self, running: &Loop) -> Vec<(X, bool)> {
        let (active, varies) = (self.read(running.remaining + 1).x(), running.domain != Domain::Object);
        let mut carried = vec![match running.on_host && varies {
            true => (active.any(self.count(running.domain)), false),
            false => (active, varies),
        }];
        for &object in &running.resized {
            carried.extend(self.shape(object).to_array().map(|part| (part, false)));
        }
        for &slot in &running.slots {
            let value = self.read(slot);
            match running.on_host {
                true => carried.extend(self.store(&value).into_iter().map(|stored| (stored, false))),
                false => carried.extend(value.parts.iter().map(|&part| (part, value.domain != Domain::Object))),
            }
        }
        carried
    }

    /// The reverse of [`Self::carried`].
    fn install(&mut self, running: &Loop, carried: &[X]) {
        let mut rest = &carried[1..];
        let mut take = |count: usize| rest.split_off(..count).unwrap_or_default();
        for &object in &running.resized {
            self.set_shape(object, Shape::of(take(4)));
        }
        for &slot in &running.slots {
            let old = self.read(slot);
            let stored = take(old.parts.len() + usize::from(old.is_array() && old.domain != Domain::Object));
            let new = match running.on_host {
                true => self.restore(old.ty, old.domain, old.is_array(), stored),
                false => old.with(old.ty, stored.to_vec()),
            };
            self.write(slot, new);
        }
    }

    fn enter(&mut self, running: &mut Loop) {
        if running.on_host {
            // What is still to be computed from before the loop would else be computed on every round.
            for slot in 0..self.state.slots.len() {
                let is_pending = |value: &Value| {
                    value.roots().iter().any(|root| root.weight() > 8) && self.can_store(&value.roots())
                };
                if let Some(value) = self.state.slots[slot].clone().filter(is_pending) {
                    let settled = self.settled(&value);
                    self.write(slot, settled);
                }
            }
        }
        for (initial, varying) in self.carried(running) {
            running.open.carry(initial, varying);
        }
        self.install(running, &running.open.carried);
        // The body runs only while it is true. Where that differs between elements, it must stay open even in a kernel:
        // a pass over what the body has written then depends on the loop, and is seen to need the host.
        if running.domain == Domain::Object {
            self.write(running.remaining + 1, Value::single(Type::Boolean, running.domain, vec![true.into()]));
        }
        self.set_mask(Some(running.remaining + 1));
        self.loop_depth += 1;
        self.kernel_loops |= if running.on_host { 0 } else { running.open.bit() };
    }

    fn leave(&mut self, running: Loop) -> Result<()> {
        let Loop { node, domain, remaining, .. } = running;
        let is_active = self.read(remaining + 1).x();
        let wants_more = is_active & self.loop_condition(node)?;
        let left = self.read(remaining).x() - is_active.to_int();
        // An element that is stopped by the count alone is left with -1.
        let left = (wants_more & left.equals(0)).select(-1, left);
        ir::set_source(node);
        self.write(remaining, Value::single(Type::Integer, domain, vec![left]));
        self.write(remaining + 1, Value::single(Type::Boolean, domain, vec![wants_more & left.greater(0)]));
        self.loop_depth -= 1;
        self.kernel_loops &= !running.open.bit();
        if !running.on_host && ir::passes_depend_on(running.open.bit()) {
            running.open.end();
            self.host_loops.insert(node);
            self.state = running.before;
            self.outputs.fill(None);
            self.readers.clear();
            return self.run_loop(node);
        }
        let (mut next, varying): (Vec<X>, Vec<bool>) = self.carried(&running).into_iter().unzip();
        if !running.on_host && domain != Domain::Object {
            let settle = |value: X| (value.free() & running.open.bit() == 0).then_some(value);
            next = ir::rewrite(&next, |value| if value == is_active { Some(true.into()) } else { settle(value) });
        }
        let all: Vec<usize> = (0..next.len()).collect();
        let mut results = running.open.results(&all, &next, running.most_rounds, running.on_host);
        if !running.on_host && !varying[0] {
            // Per-object results come from a loop of their own, which needs no element.
            let uniform: Vec<usize> = all.into_iter().filter(|&at| !varying[at]).collect();
            let own = running.open.results(&uniform, &next, running.most_rounds, false);
            uniform.into_iter().zip(own).for_each(|(at, result)| results[at] = result);
        }
        self.install(&running, &results);
        running.open.end();
        if running.is_unlimited.constant() != Some(0) {
            let is_cut = self.read(remaining + 2).x() & self.read(remaining).x().less(0);
            let cause = format!(
                "its condition is still true after {MAX_UNLIMITED_ROUNDS} rounds; give `max_repeat` to allow more"
            );
            self.fail_if(is_cut, domain, node, &cause);
        }
        // Drivers take far more than linear time to compile a kernel with many loops.
        if ir::is_for_gpu()
            && !running.on_host
            && self.kernel_loops == 0
            && ir::count_dependent(&results, ELEMENT) > MOST_FUSED_WORK
        {
            for &slot in running.slots.iter().filter(|&&slot| slot < remaining) {
                let value = self.read(slot);
                let settled = self.settled(&value);
                self.write(slot, settled);
            }
        }
        self.state.slots.truncate(remaining);
        self.set_mask(running.before.mask);
        Ok(())
    }

    /// Makes the frame fail if `condition` holds for any element.
    pub fn fail_if(&mut self, condition: X, domain: Domain, node: NodeId, cause: &str) {
        let any = match domain {
            Domain::Object => condition,
            _ => condition.any(self.count(domain)),
        };
        let (effects, number) = (self.read(self.effects_slot()), self.fault(node, cause) as i32 + 1);
        self.write(self.effects_slot(), effects.with(Type::Integer, vec![any.select(number, effects.x())]));
    }
}
