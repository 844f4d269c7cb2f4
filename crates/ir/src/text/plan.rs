//! The text of a plan, with its kernels inline. Every id is printed as it is, so that parsing gives an equal plan.

use std::sync::Arc;

use icetree_data::Result;

use super::kernel_parser::read_kernel;
use super::kernel_printer::write_kernel;
use super::lines::Lines;
use super::spelling::{Spelled, read_bound, read_list, spell_bound, spell_list};
use super::tokens::Tokens;
use crate::Primitive;
use crate::plan::{Action, HostLoop, Plan, Slot, Step, Test};

/// The text that [`parse_plan`] reads.
pub fn print_plan(plan: &Plan) -> String {
    let mut lines = Lines::default();
    write_steps(&mut lines, &plan.steps);
    lines.push(format_args!("results{}", spell_list(&plan.results.raw)));
    if plan.slot_count != slots_written(plan) {
        lines.push(format_args!("slots {}", plan.slot_count));
    }
    lines.finish()
}

fn write_steps(lines: &mut Lines, steps: &[Step]) {
    for step in steps {
        let head = step_head(step);
        match &step.action {
            Action::Kernel(kernel) => lines.block(head, |lines| write_kernel(lines, kernel)),
            Action::Loop(repeated) => {
                let carried = spell_list(&repeated.carried);
                let head = format!("{head} ({}){}", carried.trim_start(), spell_bound(repeated.most_rounds));
                lines.block(head, |lines| {
                    write_steps(lines, &repeated.body);
                    lines.push(format_args!("next{}", spell_list(&repeated.next)));
                });
            }
            _ => lines.push(head),
        }
    }
}

fn step_head(step: &Step) -> String {
    let outputs = spell_list(&step.outputs);
    let mut head = format!("{} = {}{}", outputs.trim_start(), step.action.spell(), spell_list(&step.inputs));
    for test in &step.only_if {
        head += &format!(", {} {}", if test.expected { "if" } else { "unless" }, test.slot.spell());
    }
    if step.kept {
        head += ", kept";
    }
    if !step.nodes.is_empty() {
        head += &format!(", nodes{}", spell_list(&step.nodes));
    }
    if !step.released.is_empty() {
        head += &format!(", frees{}", spell_list(&step.released));
    }
    head
}

/// One more than the highest slot that a step writes.
fn slots_written(plan: &Plan) -> usize {
    let mut highest: Option<Slot> = None;
    for (_, step) in plan.all_steps() {
        highest = highest.max(step.outputs.iter().copied().max());
        if let Action::Loop(repeated) = &step.action {
            highest = highest.max(repeated.carried.iter().copied().max());
        }
    }
    highest.map_or(0, |slot| slot.index() + 1)
}

/// Reads steps and then the results. A last line `slots 9` is needed only if there are more than the steps write.
///
/// ```text
/// s0 = constant(1)
/// s1 = import(5)
/// s2 = kernel s1, kept, nodes 3 4, frees s1 {
///     r0: int = element
///     output r0
/// }
/// s6 s7 = loop s0 s2 (s3 s4) at_most 1 {       // the carried slots are in brackets
///     s5 = not s3
///     next s5 s4
/// }
/// results s7
/// ```
pub fn parse_plan(text: &str) -> Result<Plan> {
    let tokens = &mut Tokens::new(text);
    let steps = read_steps(tokens)?;
    tokens.expect("results")?;
    let mut plan = Plan { steps, results: read_list(tokens)?.into(), slot_count: 0 };
    let has_count = tokens.has_statement() && tokens.take("slots");
    plan.slot_count = if has_count { usize::read(tokens)? } else { slots_written(&plan) };
    tokens.end_text()?;
    Ok(plan)
}

fn read_steps(tokens: &mut Tokens) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    while tokens.has_statement() && !matches!(tokens.peek(), "next" | "results") {
        steps.push(read_step(tokens)?);
        tokens.end_statement()?;
    }
    Ok(steps)
}

fn read_step(tokens: &mut Tokens) -> Result<Step> {
    let mut outputs = vec![Slot::read(tokens)?];
    outputs.extend(read_list::<Slot>(tokens)?);
    tokens.expect("=")?;
    // The block of a kernel or a loop ends the step, so those two actions are read last.
    let name = tokens.peek();
    let has_block = tokens.take("kernel") || tokens.take("loop");
    let plain_action = if has_block { None } else { Some(read_plain_action(tokens)?) };
    let inputs = read_list(tokens)?;

    let mut only_if = Vec::new();
    let mut kept = false;
    let mut nodes = Vec::new();
    let mut released = Vec::new();
    while tokens.take(",") {
        if tokens.take("kept") {
            kept = true;
        } else if tokens.take("if") {
            only_if.push(Test { slot: Slot::read(tokens)?, expected: true });
        } else if tokens.take("unless") {
            only_if.push(Test { slot: Slot::read(tokens)?, expected: false });
        } else if tokens.take("nodes") {
            nodes = read_list(tokens)?;
        } else if tokens.take("frees") {
            released = read_list(tokens)?;
        } else {
            return Err(tokens.expected("`if`, `unless`, `kept`, `nodes` or `frees`"));
        }
    }

    let action = match plain_action {
        Some(action) => action,
        None if name == "kernel" => read_kernel_action(tokens)?,
        None => Action::Loop(read_loop(tokens)?),
    };
    Ok(Step { action, inputs, outputs, only_if, released, kept, nodes })
}

fn read_plain_action(tokens: &mut Tokens) -> Result<Action> {
    match Primitive::read(tokens) {
        Ok(primitive) => Ok(Action::Primitive(primitive)),
        Err(_) => Action::read(tokens),
    }
}

fn read_kernel_action(tokens: &mut Tokens) -> Result<Action> {
    tokens.open_block()?;
    let kernel = read_kernel(tokens)?;
    tokens.close_block()?;
    Ok(Action::Kernel(Arc::new(kernel)))
}

fn read_loop(tokens: &mut Tokens) -> Result<HostLoop> {
    tokens.expect("(")?;
    let carried = read_list(tokens)?;
    tokens.expect(")")?;
    let most_rounds = read_bound(tokens)?;
    tokens.open_block()?;
    let body = read_steps(tokens)?;
    tokens.expect("next")?;
    let next = read_list(tokens)?;
    tokens.close_block()?;
    Ok(HostLoop { body, carried, next, most_rounds })
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAN: &str = "\
s0 = constant(1)
s1 = import(5)
s2 = kernel s1, kept, nodes 3 4, frees s1 {
    r0: int = element
    output r0
}
s7 s8 = loop s0 s2, frees s0 s2 (s3 s4) at_most 1 {
    s5 = not s3
    s6 = sort(lexicographic) s4
    next s5 s6
}
s9 s10 = host(parse(scalar 2)) s8, if s0, unless s7
results s9 s10
";

    #[test]
    fn a_plan_prints_as_it_was_written() {
        let plan = parse_plan(PLAN).unwrap();
        assert_eq!(plan.slot_count, 11);
        assert_eq!(print_plan(&plan), PLAN);
    }

    #[test]
    fn spare_slots_are_kept() {
        let text = "s0 = constant(1)\nresults s0\nslots 4\n";
        assert_eq!(print_plan(&parse_plan(text).unwrap()), text);
    }

    #[test]
    fn a_plan_that_is_cut_short_names_a_line() {
        for end in 0..PLAN.find("results").unwrap() {
            assert!(parse_plan(&PLAN[..end]).unwrap_err().line().is_some());
        }
    }
}
