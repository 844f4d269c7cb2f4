//! Tells a node which elements want its outputs.
//!
//! The scheduler keeps arithmetic inside its branch by itself. A pass works for all elements, though, so a node that
//! makes one asks here, and gives it nothing to do for the rest. A branch that is not taken then raises no error.

use icetree_ir::{Expr, Variables};

use super::branching::conditions;
use super::lowering::Lowering;
use super::value::Value;
use crate::analysis::Domain;

/// Branches further out than this are not looked at.
const MOST_ARMS: usize = 8;

/// The open loops that the values depend on.
fn loops_of(values: &[Expr]) -> Variables {
    let free = values.iter().fold(Variables::NONE, |free, value| free | value.free());
    free.without(Variables::ELEMENT | Variables::ITEM)
}

impl<'b> Lowering<'b> {
    /// True for at least those elements of `domain` that use the outputs of the node that is being lowered.
    ///
    /// It depends on no open loop that `work` does not, so work that is the same on each round is still done once.
    pub fn wanted(&mut self, domain: Domain, work: &[Expr<'b>]) -> Expr<'b> {
        let Some(node) = self.current else { return true.into() };
        let loops = loops_of(work);
        let is_usable = |condition: &Value| loops_of(&[condition.word()]).without(loops) == Variables::NONE;
        let mut conditions = self.arm_conditions();
        conditions.retain(is_usable);
        let innermost_mask =
            self.state.masks.iter().rev().find(|&&cell| self.state.cells[cell].as_ref().is_some_and(is_usable));
        if let Some(&cell) = innermost_mask {
            conditions.push(self.read(cell));
        }

        let is_own = domain != Domain::Object && !self.branching.reaches_other_elements(node);
        let mut wanted = Expr::from(true);
        for condition in conditions {
            let holds = condition.word();
            if !holds.depends_on(Variables::ELEMENT) || (is_own && condition.domain == domain) {
                wanted = wanted & holds;
            } else if self.can_store(&[holds]) {
                wanted = wanted & self.build.any(holds, self.count(condition.domain));
            }
        }
        wanted
    }

    /// The same value, filtered for the elements that do not use it. Their arrays are then stored as empty.
    pub fn where_wanted(&mut self, value: &Value<'b>) -> Value<'b> {
        let wanted = self.wanted(value.domain, &value.roots());
        value.clone().filtered(wanted)
    }

    /// A node is lowered after the conditions of the branches around it, so those are at hand.
    fn arm_conditions(&mut self) -> Vec<Value<'b>> {
        let arms: Vec<_> =
            self.current.iter().flat_map(|&node| self.branching.arms_around(node)).take(MOST_ARMS).collect();
        let mut found = Vec::new();
        for arm in arms {
            let chooser = self.node(arm.chooser);
            let link = &chooser.links[0];
            if link.source().is_some_and(|source| self.outputs[source].is_none()) {
                continue;
            }
            if let Ok(condition) = self.input(arm.chooser, link)
                && !condition.is_array()
            {
                self.depend_on(link);
                let is_taken = conditions(chooser, condition.word())[arm.position];
                found.push(Value::boolean(condition.domain, is_taken & condition.valid));
            }
        }
        found
    }
}
