//! Finds the indices that grow by one in each round of a loop, as those of an element's own array do.

use icetree_ir::kernel::{Expression, Loop, Operand, Statement};
use icetree_ir::{Kind, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each such index, with the variable that counts the rounds from 0.
pub(super) type Runs = FxHashMap<Operand, Operand>;

const ZERO: Operand = Operand::Constant(Kind::Int, 0);
const ONE: Operand = Operand::Constant(Kind::Int, 1);

pub(super) fn runs_of(repeated: &Loop) -> Runs {
    let mut sums = FxHashMap::default();
    for statement in &repeated.body {
        if let Statement::Let(sum, Expression::Primitive(Primitive::AddI, terms)) = statement {
            sums.insert(Operand::Register(*sum), [terms[0], terms[1]]);
        }
    }
    let is_counter = |operand: Operand| {
        let variable = repeated.variables.iter().find(|variable| Operand::Register(variable.register) == operand);
        variable.is_some_and(|variable| variable.first == ZERO && sums.get(&variable.next) == Some(&[operand, ONE]))
    };
    let mut changing = FxHashSet::default();
    add_given(&repeated.body, &mut changing);
    changing.extend(repeated.variables.iter().map(|variable| Operand::Register(variable.register)));

    let mut runs = Runs::default();
    for (&sum, &[first, second]) in &sums {
        for (start, round) in [(first, second), (second, first)] {
            if !changing.contains(&start) && is_counter(round) {
                runs.insert(sum, round);
            }
        }
    }
    runs
}

/// Adds the registers that a body gives, and that statements after it may read.
fn add_given(body: &[Statement], given: &mut FxHashSet<Operand>) {
    for statement in body {
        match statement {
            Statement::Let(register, _) => given.extend([Operand::Register(*register)]),
            Statement::Loop(inner) => given.extend(inner.variables.iter().map(|it| Operand::Register(it.register))),
            Statement::Search(search) => given.extend(search.results.iter().copied().map(Operand::Register)),
            _ => add_given(statement.body(), given),
        }
    }
}
