//! What can be said of an array's length from how it was made.

use icetree_data::memory::MAX_ITEMS;
use icetree_ir::{Expr, HostOp, Op, Primitive};

/// How far into a length's arithmetic it looks.
const DEEPEST: usize = 6;

/// A number that the length cannot exceed.
pub fn most_items(length: Expr) -> usize {
    bound(length, DEEPEST)
}

fn bound(length: Expr, depth: usize) -> usize {
    if let Some(bits) = length.constant() {
        return (bits as i32).max(0) as usize;
    }
    let Some(op @ Op::Primitive(primitive)) = length.op().filter(|_| depth > 0) else { return MAX_ITEMS };
    let operands = length.made_by(&op).unwrap_or_default();
    let of = |position: usize| bound(operands[position], depth - 1);
    match primitive {
        Primitive::MinI => of(0).min(of(1)),
        Primitive::MaxI => of(0).max(of(1)),
        Primitive::Select => of(1).max(of(2)),
        _ => MAX_ITEMS,
    }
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
    use icetree_ir::{Builder, Options, Target};

    use super::*;

    #[test]
    fn a_length_is_bounded_only_by_what_holds_it_down() {
        let build = Builder::new(Options { optimise: true, target: Target::Cpu });
        let unknown = build.element();
        assert_eq!(most_items(unknown.limit(0, 9)), 9);
        assert_eq!(most_items(unknown.equals(0).select(3, 5)), 5);
        assert_eq!(most_items(unknown.larger(3)), MAX_ITEMS);
    }
}
