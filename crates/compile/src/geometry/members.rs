//! The objects in a geometry value, which is an integer with a bit for each.
//!
//! Analysis knows which objects it may hold. Which of those it does hold may be known only when the plan runs.

use icetree_data::{NodeId, ObjectId, Result};
use icetree_ir::Expr;

use crate::lower::Lowering;

/// An object that a geometry may hold.
#[derive(Debug, Clone, Copy)]
pub struct Member<'b> {
    /// Which object.
    pub object: ObjectId,
    /// Whether the geometry holds it.
    pub is_held: Expr<'b>,
}

/// The objects that a node's geometry may hold, in port order.
pub fn members<'b>(lowering: &mut Lowering<'b>, node: NodeId, geometry: Expr<'b>) -> Result<Vec<Member<'b>>> {
    let mut members = Vec::new();
    for &object in &lowering.analysis.nodes[node].targets {
        let bit = lowering.geometry_bit(object, node)?;
        members.push(Member { object, is_held: !(geometry & bit).equals(0) });
    }
    Ok(members)
}
