//! Checks that a graph keeps the rules of the module's header.

use super::{Arena, Kind, Node, Op, Primitive, X};

/// Describes the first broken rule. That is a fault in icetree, never in the user's graph.
pub(crate) fn validate(arena: &Arena, roots: &[X]) -> Result<(), String> {
    if let Some(root) = roots.iter().find(|&&root| arena[root].free != 0) {
        let unbound = |value: &X| {
            arena[*value].arguments.iter().copied().find(|&argument| arena[argument].free & arena[*root].free != 0)
        };
        let path = std::iter::successors(Some(*root), unbound)
            .map(|value| format!("{:.40} of node {}", format!("{:?}", arena[value].op), arena[value].source));
        return Err(format!("a variable is unbound: {}", path.take(40).collect::<Vec<_>>().join(", ")));
    }
    let (mut seen, mut stack) = (vec![false; arena.len()], roots.to_vec());
    while let Some(value) = stack.pop() {
        if std::mem::replace(&mut seen[value.index()], true) {
            continue;
        }
        let node = &arena[value];
        let kinds: Vec<Kind> = node.arguments.iter().map(|&argument| arena[argument].kind).collect();
        if !is_sound(arena, node, &kinds) {
            return Err(format!("{node:?} cannot take {kinds:?}"));
        }
        stack.extend(&node.arguments);
        if let Op::Loop { next, .. } = &node.op {
            stack.extend(next);
        }
    }
    Ok(())
}

fn is_sound(arena: &Arena, node: &Node, kinds: &[Kind]) -> bool {
    use Kind::*;
    let is_uniform = |at: usize| arena[node.arguments[at]].free == 0;
    match (&node.op, kinds) {
        (Op::Item | Op::Open { .. }, _) => false,
        (Op::Constant(_) | Op::Import(_) | Op::Element | Op::Argument(_), []) => true,
        (Op::Primitive(Primitive::Select), &[Bool, a, b]) => a == b && matches!(a, Float | Int | Bool),
        (Op::Primitive(primitive), _) => {
            let kind = primitive.operand_kind().unwrap_or(kinds[0]);
            let is_bitwise = matches!(primitive, Primitive::And | Primitive::Or | Primitive::Xor);
            kinds.len() == primitive.operand_count()
                && kinds.iter().all(|&k| k == kind)
                && !(is_bitwise && kind == Float)
        }
        (Op::Loop { next, .. }, [Bool, ..]) => {
            next.iter().map(|&value| arena[value].kind).eq(kinds[..next.len()].iter().copied())
        }
        (Op::Load, [Column, Int]) | (Op::Map { .. } | Op::Reduce(_), [Int, Float | Int | Bool]) => is_uniform(0),
        (Op::Fill { .. }, [Int, Int, Int]) => is_uniform(0) && is_uniform(1),
        (Op::Pick(_), [Tuple]) | (Op::Put, [Int, Bool, Int, ..]) | (Op::Concatenate, [Column, Column]) => true,
        (Op::Scan { .. } | Op::Owners { .. } | Op::Length, [Column]) => true,
        (Op::Sort { .. }, _) => kinds.iter().all(|&kind| kind == Column),
        (Op::Host(_), _) => (0..kinds.len()).all(is_uniform),
        _ => false,
    }
}
