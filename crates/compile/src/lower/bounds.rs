//! What can be said of an array's length from how it was made.

use icetree_ir::{Expr, HostOp, Op, Primitive};

/// A number that the length cannot exceed.
pub fn most_items(length: Expr) -> usize {
    length.most().max(0) as usize
}

/// Whether it is at most the number of edges or corners at one point of a mesh, which in practice is small.
pub(super) fn is_valence(length: Expr) -> bool {
    let first_argument = |value, op: Op| Some(Expr::made_by(value, &op)?[0]);
    let made_by = || {
        let end = first_argument(length, Op::Primitive(Primitive::SubI))?;
        first_argument(first_argument(end, Op::Load)?, Op::Pick(0))?.op()
    };
    match length.made_by(&Op::Primitive(Primitive::MinI)) {
        Some(operands) => operands.into_iter().any(is_valence),
        None => matches!(made_by(), Some(Op::Host(HostOp::PointEdges | HostOp::PointCorners))),
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::memory::MAX_ITEMS;
    use icetree_ir::{Builder, Options, Target};

    use super::*;

    #[test]
    fn a_length_is_bounded_only_by_what_holds_it_down() {
        let build = Builder::new(Options { optimise: true, target: Target::Cpu });
        let unknown = build.element() * 3;
        assert_eq!(most_items(unknown.limit(0, 9)), 9);
        assert_eq!(most_items(unknown.equals(0).select(3, 5)), 5);
        assert_eq!(most_items(unknown.larger(3)), MAX_ITEMS);
    }
}
