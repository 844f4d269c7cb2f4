//! The builder alone: arithmetic goes in, and a graph's text comes out.

use super::{Builder, Expr, Options, Target};
use crate::Kind;
use crate::interface::ImportId;
use crate::text::print_dataflow;

fn builder() -> Builder {
    Builder::new(Options { optimise: true, target: Target::Cpu })
}

fn unknown(build: &Builder, number: usize, kind: Kind) -> Expr<'_> {
    build.import(ImportId::new(5 + number), kind)
}

#[test]
fn equal_values_are_one() {
    let build = builder();
    let [first, second] = [0, 1].map(|number| unknown(&build, number, Kind::Float));
    assert_eq!(first + second, second + first);
    assert_eq!(first * 1.0 - 0.0, first);
    assert_ne!(first - second, second - first);
}

#[test]
fn nothing_is_folded_that_nan_would_change() {
    let build = builder();
    let float = unknown(&build, 0, Kind::Float);
    let integer = unknown(&build, 1, Kind::Int);
    assert_eq!([float * 0.0, float - float, float.equals(float)].map(Expr::constant), [None; 3]);
    assert_eq!(
        [integer * Expr::from(0), integer - integer, integer.equals(integer)].map(Expr::constant),
        [0, 0, 1].map(Some)
    );
}

#[test]
fn a_choice_inside_the_same_choice_is_decided() {
    let build = builder();
    let condition = unknown(&build, 0, Kind::Bool);
    assert_eq!(condition.select(condition.select(1, 2), condition.select(3, 4)), condition.select(1, 4));
}

#[test]
fn substitution_replaces_all_at_once_and_leaves_passes_alone() {
    let build = builder();
    let [element, item] = [build.element(), build.item()];
    let column = build.store(element * 2, 9.into());
    let swapped = build.substitute(&[column.int_at(element - item)], &[(element, item), (item, element)]);
    assert_eq!(swapped, [column.int_at(item - element)]);
}

#[test]
fn a_short_loop_is_written_out() {
    assert_eq!(builder().fold(1, 5, Expr::from(0), |index, sum| sum + index).constant(), Some(10));
}

#[test]
fn a_loop_takes_what_does_not_change_as_arguments() {
    let build = builder();
    let [end, factor] = [0, 1].map(|number| unknown(&build, number, Kind::Int));
    let power = build.fold(0, end, Expr::from(1), |_, product| product * (factor + 1));
    let root = build.id(power);
    insta::assert_snapshot!(print_dataflow(&build.finish(), &[root]));
}
