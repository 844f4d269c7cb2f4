//! Errors that only the running plan can find.
//!
//! The frame's effects hold the number of a fault, plus one. Inside a kernel's loop each element holds its own, and
//! those are gathered when the loop ends, so that a check never costs the loop its kernel.

use icetree_data::{NodeId, Type};
use icetree_ir::interface::FaultId;
use icetree_ir::{Expr, Primitive};

use super::lowering::{Cell, Lowering, Watched};
use super::value::Value;
use crate::analysis::Domain;

/// What the effects hold once the fault is raised.
fn number(fault: FaultId) -> i32 {
    fault.index() as i32 + 1
}

impl<'b> Lowering<'b> {
    /// An integer that logging passes on, and that is a fault's number plus one once a check has failed.
    pub fn effects(&mut self) -> Expr<'b> {
        self.read(self.effects_cell()).word()
    }

    /// Replaces [`Lowering::effects`] with an integer that depends on it.
    pub fn set_effects(&mut self, effects: Expr<'b>) {
        self.write(self.effects_cell(), Value::single(Type::Integer, Domain::Object, vec![effects]));
    }

    /// Makes the frame fail if `condition` holds for any element.
    pub fn fail_if(&mut self, condition: Expr<'b>, domain: Domain, node: NodeId, cause: &str) {
        if !condition.is_false() {
            let fault = self.fault(node, cause);
            self.raise_if(condition, domain, fault);
        }
    }

    /// Like [`Lowering::fail_if`], for a limit that is passed.
    pub fn refuse_if(&mut self, condition: Expr<'b>, domain: Domain, node: NodeId, cause: &str) {
        let fault = self.faults.push(self.limit_error(node, cause));
        self.raise_if(condition, domain, fault);
    }

    fn raise_if(&mut self, condition: Expr<'b>, domain: Domain, fault: FaultId) {
        match self.element_faults() {
            Some((cell, held)) if domain == Domain::Object || domain == held.domain => {
                self.watch(Watched::Effects);
                self.write(cell, held.with(Type::Integer, vec![condition.select(number(fault), held.word())]));
            }
            _ if domain == Domain::Object => self.fail_frame_if(condition, fault),
            _ => {
                let count = self.count(domain);
                self.fail_frame_if(self.build.any(condition, count), fault);
            }
        }
    }

    /// The same for a uniform condition, where no open loop differs between elements.
    pub(super) fn fail_frame_if(&mut self, condition: Expr<'b>, fault: FaultId) {
        let effects = self.effects();
        self.set_effects(condition.select(number(fault), effects));
    }

    /// A node has not changed by checking, so this is no read that a write makes stale.
    fn element_faults(&self) -> Option<(Cell, Value<'b>)> {
        let cell = self.state.element_faults?;
        Some((cell, self.state.cells[cell].clone()?))
    }

    /// Whether a check has failed, as far as a loop over `domain` can know without a pass.
    pub(super) fn has_failed(&mut self, domain: Domain) -> Expr<'b> {
        match self.element_faults() {
            Some((_, held)) if domain != Domain::Object => held.word().greater(0),
            None if domain != Domain::Object => false.into(),
            _ => self.effects().greater(0),
        }
    }

    /// Moves the elements' faults to the frame's effects.
    pub(super) fn gather_element_faults(&mut self) {
        let Some((_, held)) = self.element_faults() else { return };
        self.state.element_faults = None;
        if held.word().constant() != Some(0) {
            let highest = self.build.reduce(Primitive::MaxI, held.word(), self.count(held.domain));
            let effects = self.effects();
            self.set_effects(highest.greater(0).select(highest, effects));
        }
    }
}
