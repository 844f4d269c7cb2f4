//! Which ports of If and Select Case nodes stand between each node and every one of its uses.
//!
//! It is read from the wiring alone, once. A node that two different branches use is in neither.

use icetree_data::{IdVec, NodeId, ids};
use icetree_graph::Role;
use icetree_graph::tree::Node;
use icetree_ir::{Expr, Kind};

use crate::analysis::Analysis;

ids! {
    struct ArmId;
}

/// One branch of a node that gives a value.
#[derive(Clone, Copy)]
pub(super) struct Arm {
    pub chooser: NodeId,
    /// Counted from the port after the condition.
    pub position: usize,
    outer: Option<ArmId>,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    is_used: bool,
    innermost: Option<ArmId>,
    reaches_other_elements: bool,
}

pub(super) struct Branching {
    arms: IdVec<ArmId, Arm>,
    uses: IdVec<NodeId, Uses>,
}

/// For each port of an If or a Select Case after `condition`, whether it is the one taken.
pub fn conditions<'b>(node: &Node, condition: Expr<'b>) -> Vec<Expr<'b>> {
    if condition.kind() == Kind::Bool {
        return vec![condition, !condition];
    }
    let numbers = node.links.iter().filter_map(|link| link.number);
    let mut cases: Vec<Expr> = numbers.map(|number| condition.equals(number as i32)).collect();
    let has_case = cases.iter().fold(Expr::from(false), |any, &case| any | case);
    cases.push(!has_case);
    cases
}

impl Branching {
    pub fn new(analysis: &Analysis) -> Self {
        let nodes = &analysis.tree().nodes;
        let mut branching = Self { arms: IdVec::new(), uses: nodes.iter().map(|_| Uses::default()).collect() };
        for &user in analysis.order.iter().rev() {
            let role = nodes[user].signature.role;
            let chooses = role == Role::Branch && !analysis.is_executed(user);
            let mut own = branching.uses[user];
            own.reaches_other_elements |= matches!(role, Role::SetReduction | Role::SwitchContext | Role::Generator);
            for (port, link) in nodes[user].links.iter().enumerate() {
                let Some(source) = link.source() else { continue };
                let mut innermost = own.innermost;
                if chooses && port > 0 {
                    innermost = Some(branching.arms.push(Arm { chooser: user, position: port - 1, outer: innermost }));
                }
                branching.add_use(source, Uses { is_used: true, innermost, ..own });
            }
        }
        branching
    }

    fn add_use(&mut self, node: NodeId, mut new: Uses) {
        let old = self.uses[node];
        if old.is_used {
            new.innermost = self.common_arm(old.innermost, new.innermost);
            new.reaches_other_elements |= old.reaches_other_elements;
        }
        self.uses[node] = new;
    }

    /// An arm is made after those around it, so the later of two is never the outer one.
    fn common_arm(&self, first: Option<ArmId>, second: Option<ArmId>) -> Option<ArmId> {
        let mut pair = [first?, second?];
        while pair[0] != pair[1] {
            let later = usize::from(pair[1] > pair[0]);
            pair[later] = self.arms[pair[later]].outer?;
        }
        Some(pair[0])
    }

    /// The branches that hold all uses of a node, innermost first.
    pub fn arms_around(&self, node: NodeId) -> impl Iterator<Item = Arm> {
        let arm = |id: Option<ArmId>| id.map(|id| self.arms[id]);
        std::iter::successors(arm(self.uses[node].innermost), move |inner| arm(inner.outer))
    }

    /// Whether one element's value of it can matter to another, as it does through Get Set Sum.
    pub fn reaches_other_elements(&self, node: NodeId) -> bool {
        self.uses[node].reaches_other_elements
    }
}
