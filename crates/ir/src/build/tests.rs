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

#[test]
fn a_counter_is_known_to_be_inside_each_array_that_bounds_it() {
    let build = builder();
    let [first, second] = [0, 1].map(|number| unknown(&build, number, Kind::Column).span_at(build.element())[1]);
    build.fold(0, first.lesser(second), Expr::from(0), |index, sum| {
        assert!([index.less(first), index.indexes(second), (index - 1).less(first)].iter().all(|test| test.is_true()));
        assert_eq!([(index + 1).less(first), (index - 1).indexes(first)].map(Expr::constant), [None; 2]);
        sum + index
    });
}

#[test]
fn no_order_is_assumed_of_a_sum_that_may_wrap() {
    let build = builder();
    let count = unknown(&build, 0, Kind::Column).length();
    assert_eq!(count.less(count + 1).constant(), None);
    assert!((count - 1).less(count).is_true());
    assert_eq!(count + 1 - 1, count);
}

/// Each value of an expression is folded from constants, and compared with what the builder has made of it unknown.
#[test]
fn what_is_proved_of_integers_holds_for_every_value() {
    const EDGES: [i32; 8] = [i32::MIN, -2, -1, 0, 1, 2, i32::MAX - 1, i32::MAX];
    fn grow<'b>(seed: u64, unknowns: [Expr<'b>; 2]) -> Vec<Expr<'b>> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut values = Vec::from_iter(unknowns.into_iter().chain([unknowns[0].larger(0), unknowns[1].larger(0)]));
        for _ in 0..12 {
            let [a, b, c] = [(); 3].map(|()| values[random.usize(..values.len())]);
            let edge = Expr::from(EDGES[random.usize(..EDGES.len())]);
            let b = if random.bool() { b } else { edge };
            let tests = [a.less(b), a.at_most(b), a.indexes(b), a.equals(b), a.greater(0), Expr::from(0).indexes(a)];
            let test = tests[random.usize(..tests.len())];
            let choices = [a + b, a - b, a.lesser(b), a.larger(b), test.select(a, c), test.select(b, c), test.to_int()];
            values.push(choices[random.usize(..choices.len())]);
        }
        values
    }
    for seed in 0..400 {
        let build = builder();
        let unknowns = [0, 1].map(|number| unknown(&build, number, Kind::Int));
        let values = grow(seed, unknowns);
        for known in EDGES.iter().flat_map(|&first| EDGES.map(|second| [first, second].map(Expr::from))) {
            let found = build.rewrite(&values, |value| Some(known[unknowns.iter().position(|&own| own == value)?]));
            assert_eq!(found, grow(seed, known), "seed {seed}");
        }
    }
}
