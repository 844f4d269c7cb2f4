//! When a program turns to machine code, and what must hold across the change.

use std::fmt::Write;
use std::sync::atomic::AtomicBool;

use crate::testing::{Case, bits};
use crate::{InstructionSet, Program, Tier};

fn run(case: &Case, program: &Program) -> Vec<Vec<u32>> {
    case.run(program, &AtomicBool::new(false)).unwrap()
}

#[test]
fn a_program_is_compiled_once_it_has_done_enough_work() {
    let case = Case::new("r0: int = element; r1: int = mul_i r0 r0; output r1", 5000);
    for set in InstructionSet::available() {
        let program = Program::new(&case.kernel, set);
        let first = run(&case, &program);
        assert!(!program.is_compiled());
        for _ in 0..200 {
            assert_eq!(run(&case, &program), first);
        }
        assert_eq!(program.is_compiled(), set.has_machine_code());
    }
}

#[test]
fn a_loop_without_a_bound_is_compiled_at_once_unless_the_interpreter_is_asked_for() {
    let case = Case::new("loop (r0: bool = true) { next false }; output r0", 1);
    for set in InstructionSet::available() {
        for (tier, is_compiled) in [(Tier::Automatic, set.has_machine_code()), (Tier::Interpreter, false)] {
            let program = Program::with_tier(&case.kernel, set, tier);
            assert_eq!(run(&case, &program), [[0]]);
            assert_eq!(program.is_compiled(), is_compiled);
        }
    }
}

#[test]
fn floats_are_summed_in_one_order_in_kernels_of_every_shape() {
    let mut random = fastrand::Rng::with_seed(5);
    let values: Vec<f32> = (0..40_003).map(|_| random.f32()).collect();
    for loop_count in [0, 1, 3] {
        let mut text = "column c0: own; r0: float = read c0\n".to_owned();
        for at in 1..=loop_count {
            writeln!(text, "loop (r{at}: bool = true) {{ next false }}").unwrap();
        }
        text += "output reduce(add_f) r0";
        let sum = Case { columns: vec![bits(&values)], ..Case::new(&text, values.len()) }.words()[0][0];
        assert!((f32::from_bits(sum) - 20_000.0).abs() < 300.0);
    }
}

#[test]
fn a_kernel_of_a_hundred_thousand_statements_runs() {
    let mut text = "r0: int = element; r1: int = add_i r0 1\n".to_owned();
    for at in 2..100_000 {
        let primitive = ["add_i", "xor", "sub_i"][at % 3];
        writeln!(text, "r{at}: int = {primitive} r{} r{}", at - 1, at / 2).unwrap();
    }
    Case::new(&(text + "output r99999"), 3).check();
}

#[test]
fn large_columns_that_are_gathered_all_over_give_their_own_words() {
    const ROWS: u32 = 40_000;
    for column_count in 2..=5 {
        let mut text: String = (0..=column_count).map(|at| format!("column c{at}: gathered\n")).collect();
        text += "r10: int = element; r11: int = mul_i r10 3; r12: int = gather c0[r11]\n";
        // Some of the indices are past the end.
        let mut columns = vec![(0..2 * ROWS).map(|at| at * 7919 % (ROWS + 9)).collect()];
        let mut outputs = String::new();
        for at in 1..=column_count {
            writeln!(text, "r{at}: int = gather c{at}[r12]").unwrap();
            writeln!(outputs, "output r{at}").unwrap();
            columns.push((0..ROWS).map(|row| row * 8 + at).collect());
        }
        Case { columns, ..Case::new(&(text + &outputs), 30_000) }.check();
    }
}

#[test]
fn each_element_reads_its_own_run_of_a_column_up_to_the_end_and_past_it() {
    let text = "column c0: own; column c1: own; column c2: gathered
        r0: int = read c0; r1: int = read c1; r2: bool = less_i 0 r1
        loop (r3: bool = r2, r4: int = 0, r5: int = 0) {
            r6: int = add_i r4 1; r7: bool = less_i r6 r1
            r8: int = add_i r4 r0; r9: int = gather c2[r8]
            r10: int = mul_i r5 31; r11: int = add_i r10 r9
            next r7 r6 r11
        }
        output r5";
    let mut random = fastrand::Rng::with_seed(3);
    for length in [0, 1, 3, 4, 5, 900, 1000] {
        let starts = (0..150).map(|element| (element * 6u32).wrapping_sub(2)).collect();
        let rounds = (0..150).map(|_| random.u32(..11)).collect();
        let words = (0..length).map(|_| random.u32(..)).collect();
        Case { columns: vec![starts, rounds, words], ..Case::new(text, 150) }.check();
    }
}
