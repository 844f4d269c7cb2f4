//! Each statement and output of the kernel language.

use std::sync::atomic::{AtomicBool, Ordering};

use icetree_data::ErrorKind;
use icetree_ir::Primitive;

use crate::reduction::combine_pairwise;
use crate::testing::{Case, bits};

/// Around the sizes of a vector, a group, a block and a chunk.
const COUNTS: [usize; 9] = [0, 1, 2, 9, 33, 65, 257, 1024, 2100];

fn check_all_counts(text: &str) {
    for count in COUNTS {
        Case::new(text, count).check();
    }
}

#[test]
fn a_product_is_rounded_before_it_is_added() {
    let text = "column c0: own; r0: float = read c0; r1: float = mul_f r0 r0; r2: float = add_f r1 -1.0; output r2";
    let value = 1.000_244_3_f32;
    let case = Case { columns: vec![bits(&[value; 40])], ..Case::new(text, 40) };
    assert_eq!(case.words(), [bits(&[value * value - 1.0; 40])]);
}

#[test]
fn a_gather_is_held_to_the_last_word_and_an_empty_column_gives_0() {
    let text = "column c0: gathered; column c1: gathered
        r0: int = element; r1: int = sub_i r0 1
        r2: int = gather c0[r1]; r3: int = gather c1[r1]; r4: int = gather c0[7]
        output r2; output r3; output r4";
    let case = Case { columns: vec![vec![10, 20, 30], vec![]], ..Case::new(text, 5) };
    assert_eq!(case.words(), [[30, 10, 20, 30, 30], [0; 5], [30; 5]]);
}

#[test]
fn loop_variables_take_their_next_values_together() {
    let text = "r0: int = element; r1: bool = less_i 0 r0
        loop (r2: bool = r1, r3: int = 0, r4: int = 0, r5: int = 1) {
            r6: int = add_i r4 r5; r7: int = add_i r3 1; r8: bool = less_i r7 r0
            next r8 r7 r5 r6
        }
        output r4";
    assert_eq!(Case::new(text, 8).words(), [[0, 1, 1, 2, 3, 5, 8, 13]]);
    check_all_counts(text);
}

#[test]
fn a_value_from_before_a_loop_lasts_through_nested_rounds() {
    check_all_counts(
        "r0: int = element; r1: int = and r0 7; r2: int = mul_i r0 3
        loop (r3: bool = true, r4: int = 0, r5: int = 0) {
            loop (r6: bool = true, r7: int = 0, r8: int = r5) {
                r9: int = xor r2 r7; r10: bool = less_i r7 2; r11: int = select r10 r9 0; r12: int = add_i r8 r11
                r13: int = add_i r7 1; r14: bool = less_i r13 r4
                next r14 r13 r12
            }
            r15: int = add_i r4 1; r16: bool = less_i r15 r1
            next r16 r15 r8
        }
        output r5; output r3",
    );
}

#[test]
fn a_branch_keeps_other_elements_out_of_its_loops() {
    for period in [0, 1, 63, 4095] {
        check_all_counts(&format!(
            "r0: int = element; r1: int = and r0 {period}; r2: bool = equal_i r1 0
            if r2 {{
                r3: bool = less_i r0 100
                loop (r4: bool = true, r5: int = 0) {{
                    r6: int = add_i r5 1; r7: bool = less_i r6 5; r8: bool = not r2; r9: bool = or r7 r8
                    next r9 r6
                }}
            }}
            r10: int = select r2 r5 -1; r11: bool = not r2; r12: bool = or r11 r3
            output r10; output r12"
        ));
    }
}

#[test]
fn each_fill_takes_the_rows_that_it_has() {
    let text = "fill f0: 2; fill f1: 1
        r0: int = element; r1: int = sub_i 2 r0; r2: bool = less_i r0 2
        put f0[r1] = r0 7
        if r2 { put f1[r0] = 5 }
        put f1[2] = 9 if false";
    let case = Case { fill_lengths: vec![3, 3], ..Case::new(text, 5) };
    assert_eq!(case.words(), [[2, 1, 0], [7, 7, 7], [5, 5, 0]]);
}

const SQUARES: &str = "parameter p0: int; list l0; list l1
    r0: int = element; r1: int = and r0 3; r2: int = add_i r1 p0; r3: bool = less_i 0 r2
    loop (r4: bool = r3, r5: int = 0) {
        r6: int = mul_i r5 r5; set l0[r5] = r6; set l1[r5] = r0; set l0[-1] = 5
        r7: int = add_i r5 1; r8: bool = less_i r7 r2
        next r8 r7
    }
    r9: bool = equal_i r1 2
    if r9 { copy l1 = l0; r10: int = item l0[1]; r11: int = add_i r10 8; set l0[0] = r11 }
    output arrays(r2) l0 l1";

#[test]
fn lists_are_kept_end_to_end() {
    let case = Case { parameters: vec![0], ..Case::new(SQUARES, 4) };
    assert_eq!(case.words(), [vec![0, 0, 1, 3, 6], vec![0, 9, 1, 0, 1, 4], vec![1, 0, 1, 3, 3, 3]]);
    for count in COUNTS {
        Case { parameters: vec![20], ..Case::new(SQUARES, count) }.check();
    }
}

#[test]
fn one_element_can_have_a_long_list() {
    Case { parameters: vec![100_000], ..Case::new(SQUARES, 1) }.check();
}

#[test]
fn a_list_that_cannot_fit_is_an_error() {
    let case = Case::new("list l0; r0: int = element; set l0[2147483647] = r0", 64);
    for (_, program) in case.programs() {
        assert_eq!(case.run(&program, &AtomicBool::new(false)).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn floats_are_summed_by_lane_then_by_block_then_by_chunk() {
    let mut random = fastrand::Rng::with_seed(3);
    let values: Vec<f32> = (0..100_001).map(|_| random.f32()).collect();
    let mut chunks = Vec::new();
    for chunk in values.chunks(32_768) {
        let mut lanes = [0.0; 256];
        for (at, value) in chunk.iter().enumerate() {
            lanes[at % 256] += value;
        }
        chunks.push(combine_pairwise(Primitive::AddF, &mut bits(&lanes)));
    }
    let text = "column c0: own; r0: float = read c0; output reduce(add_f) r0";
    let case = Case { columns: vec![bits(&values)], ..Case::new(text, values.len()) };
    assert_eq!(case.words(), [[combine_pairwise(Primitive::AddF, &mut chunks)]]);
}

#[test]
fn lanes_without_an_element_stay_out_of_reductions() {
    check_all_counts(
        "r0: int = element; r1: int = sub_i 5 r0; r2: bool = equal_i r0 33; r3: float = to_float r0
        output reduce(add_i) 1; output reduce(min_i) r1; output r1; output reduce(or) r2; output reduce(max_f) r3",
    );
}

#[test]
fn an_endless_loop_can_be_interrupted() {
    for count in [1, 100] {
        let case = Case::new("loop (r0: bool = true) { next true }; output r0", count);
        for (_, program) in case.programs() {
            let interrupt = AtomicBool::new(false);
            std::thread::scope(|scope| {
                let running = scope.spawn(|| case.run(&program, &interrupt));
                std::thread::sleep(std::time::Duration::from_millis(5));
                interrupt.store(true, Ordering::Relaxed);
                assert_eq!(running.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
            });
        }
    }
}
