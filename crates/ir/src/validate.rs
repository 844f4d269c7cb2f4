//! Checks that a graph keeps the rules in the crate's header, before anything relies on them.

use crate::{Dataflow, Entry, Kind, Op, Primitive, ValueId};

/// How much of the way to an unbound variable is shown.
const LONGEST_PATH: usize = 40;

/// Describes the first broken rule. That is a fault in icetree, never in the user's graph.
pub fn validate(dataflow: &Dataflow, roots: &[ValueId]) -> Result<(), String> {
    if let Some(&root) = roots.iter().find(|&&root| !dataflow[root].is_uniform()) {
        return Err(format!("a variable is unbound: {}", path_to_variable(dataflow, root)));
    }
    let mut seen = vec![false; dataflow.value_count()];
    let mut pending = roots.to_vec();
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut seen[value.index()], true) {
            continue;
        }
        let entry = &dataflow[value];
        let kinds: Vec<Kind> = entry.arguments.iter().map(|&argument| dataflow[argument].kind).collect();
        if !is_sound(dataflow, entry, &kinds) {
            return Err(format!("{:?} cannot take {kinds:?}", entry.op));
        }
        pending.extend(&entry.arguments);
        if let Op::Loop { next, .. } = &entry.op {
            pending.extend(next);
        }
    }
    Ok(())
}

fn path_to_variable(dataflow: &Dataflow, root: ValueId) -> String {
    let is_unbound = |argument: &ValueId| dataflow[*argument].free.meets(dataflow[root].free);
    let path = std::iter::successors(Some(root), |&value| dataflow[value].arguments.iter().copied().find(is_unbound));
    let describe = |value: ValueId| {
        let Entry { op, source, .. } = &dataflow[value];
        format!("{:.40} of node {source:?}", format!("{op:?}"))
    };
    path.take(LONGEST_PATH).map(describe).collect::<Vec<_>>().join(", ")
}

fn is_sound(dataflow: &Dataflow, entry: &Entry, kinds: &[Kind]) -> bool {
    use Kind::*;
    let is_uniform = |at: usize| dataflow[entry.arguments[at]].is_uniform();
    match (&entry.op, kinds) {
        (Op::Constant(_) | Op::Import(_) | Op::Element | Op::Argument(_), []) => true,
        (&Op::Primitive(primitive), _) => takes(primitive, kinds),
        (Op::Loop { next, .. }, [Bool, ..]) => {
            next.iter().map(|&value| dataflow[value].kind).eq(kinds.iter().copied().take(next.len()))
        }
        (Op::Load, [Column, Int]) | (Op::Map(_) | Op::Reduce(_), [Int, Float | Int | Bool]) => is_uniform(0),
        (Op::Fill { .. }, [Int, Int, Int]) => is_uniform(0) && is_uniform(1),
        (Op::Pick(_), [Tuple]) | (Op::Put, [Int, Bool, Int, ..]) | (Op::Concatenate, [Column, Column]) => true,
        (Op::Scan(_) | Op::Owners(_) | Op::Length, [Column]) => true,
        (Op::Sort(..), _) => kinds.iter().all(|&kind| kind == Column),
        (Op::Host(_), _) => (0..kinds.len()).all(is_uniform),
        _ => false,
    }
}

fn takes(primitive: Primitive, kinds: &[Kind]) -> bool {
    if kinds.len() != primitive.operand_count() {
        return false;
    }
    if primitive == Primitive::Select {
        return kinds[0] == Kind::Bool && kinds[1] == kinds[2] && kinds[1].is_word();
    }
    let kind = primitive.operand_kind().unwrap_or(kinds[0]);
    let is_bitwise = matches!(primitive, Primitive::And | Primitive::Or | Primitive::Xor);
    kinds.iter().all(|&own| own == kind) && !(is_bitwise && kind == Kind::Float)
}
