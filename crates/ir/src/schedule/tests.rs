//! The scheduler alone: a graph's text goes in, and a plan's text comes out.

use crate::text::{parse_dataflow, print_plan};
use crate::{Options, Target, schedule, validate};

fn plan(dataflow: &str) -> String {
    let (dataflow, roots) = parse_dataflow(dataflow).unwrap();
    validate(&dataflow, &roots).unwrap();
    print_plan(&schedule(&dataflow, &roots, Options { optimise: true, target: Target::Cpu }))
}

/// How often a statement or a step of that name appears.
fn count(plan: &str, name: &str) -> usize {
    plan.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| *word == name).count()
}

/// An element, the count of them, and a column.
const SCENE: &str = "
    count: int = import(5)
    data: column = import(6)
    index: int = element
    x: float = load data index
";

/// A loop that counts from the element's index up to 100.
const COUNTING: &str = "
    now: int = argument(1)
    more: int = add_i now 1
    again: bool = less_i more 100
    counting: tuple = loop true index next again more
    counted: int = pick(1) counting
";

#[test]
fn passes_that_need_not_wait_are_one_kernel() {
    insta::assert_snapshot!(plan(&format!(
        "{SCENE}
        square: float = mul_f x x
        stored: column = map(frame) count square
        sum: column = reduce(add_f) count square
        roots stored sum"
    )));
}

#[test]
fn what_one_side_of_a_choice_needs_is_in_a_branch() {
    insta::assert_snapshot!(plan(&format!(
        "{SCENE} {COUNTING}
        is_low: bool = less_f x 0.5
        chosen: int = select is_low 7 counted
        stored: column = map(frame) count chosen
        roots stored"
    )));
}

#[test]
fn the_components_of_a_choice_share_one_branch() {
    let plan = plan(&format!(
        "{SCENE}
        is_low: bool = less_f x 0.5
        sine: float = sin x
        cosine: float = cos x
        first: float = select is_low sine x
        second: float = select is_low cosine x
        sum: float = add_f first second
        stored: column = map(frame) count sum
        roots stored"
    ));
    let branch = plan.split_once("if r").unwrap().1.split_once('}').unwrap().0;
    assert_eq!([count(&plan, "if"), count(branch, "sin"), count(branch, "cos")], [1, 1, 1], "{plan}");
}

#[test]
fn cheap_work_and_work_that_both_sides_need_get_no_branch() {
    let plan = plan(&format!(
        "{SCENE} {COUNTING}
        is_low: bool = less_f x 0.5
        twice: int = add_i counted counted
        chosen: int = select is_low twice counted
        stored: column = map(frame) count chosen
        roots stored"
    ));
    assert_eq!(count(&plan, "if"), 0, "{plan}");
}

#[test]
fn a_step_for_a_branch_of_the_whole_object_is_skipped() {
    let plan = plan(&format!(
        "{SCENE}
        sorts: bool = import(7)
        order: column = sort(lexicographic frame) data
        ranked: int = load order index
        chosen: int = select sorts ranked index
        stored: column = map(frame) count chosen
        roots stored"
    ));
    assert!(plan.lines().any(|line| line.contains("sort(") && line.contains(", if s")), "{plan}");
}

#[test]
fn a_search_that_two_kernels_read_is_done_once() {
    let plan = plan(&format!(
        "{SCENE}
        found: tuple = search(within) data true x x x 1.0
        size: int = pick(0) found
        points: list = pick(1) found
        total: column = reduce(add_i) count size
        last: int = load total 0
        point: int = item_of points last
        stored: column = map(frame) count point
        roots stored"
    ));
    assert_eq!((count(&plan, "kernel"), count(&plan, "within")), (2, 1), "{plan}");
}

/// A list with one item, and the same with that item changed.
const EDITED: &str = "
    empty: list = new_list
    old: list = set_item empty true 0 x
    new: list = set_item old true 0 2.0
    after: float = item_of new index
";

#[test]
fn a_list_is_read_before_it_is_changed_in_place() {
    insta::assert_snapshot!(plan(&format!(
        "{SCENE} {EDITED}
        before: float = item_of old index
        sum: float = add_f after before
        stored: column = map(frame) count sum
        roots stored"
    )));
}

#[test]
fn a_list_is_copied_if_a_reader_must_wait_for_its_change() {
    insta::assert_snapshot!(plan(&format!(
        "{SCENE} {EDITED}
        place: int = to_int after
        before: float = item_of old place
        stored: column = map(frame) count before
        roots stored"
    )));
}

#[test]
fn a_uniform_search_runs_in_a_kernel_of_one_element() {
    let plan = plan(
        "data: column = import(5)
        found: tuple = search(within) data true 0.0 0.0 0.0 1.0
        size: int = pick(0) found
        points: list = pick(1) found
        last: int = sub_i size 1
        point: int = item_of points last
        roots size point",
    );
    assert_eq!((count(&plan, "kernel"), count(&plan, "within")), (1, 1), "{plan}");
}
