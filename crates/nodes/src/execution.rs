//! Order, branches, loops and filtering.

use super::declare::{NodeType, Role, Types, node};
use crate::compile::analysis::Domain;
use crate::compile::ir::{X, host::HostOp};
use crate::compile::lower::{Arguments, Items, Lowering, Task, Value};
use crate::graph::tree::NodeId;
use crate::{Result, Type};

const VALUE_OR_EXECUTE: Types = Types::VALUES.or(Types::EXECUTE);

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Execute", "port#: execute -> execute: execute", "Runs its ports, first to last.").run(run_in_order),
        node("Pass Through", "in: T -> out: T", "Gives what it is given.")
            .types(Types::ANY)
            .role(Role::PassThrough)
            .compute(|_, a| Ok(vec![a.value("in").clone()]))
            .run(run_in_order),
        node("First Valid", "in#: T -> out: T", "The first input whose references all exist.")
            .types(VALUE_OR_EXECUTE)
            .role(Role::FirstValid)
            .compute(|_, a| Ok(vec![a.values().next().cloned().unwrap_or(Value::default(a.ty, a.domain, false))]))
            .run(run_in_order),
        node(
            "If",
            "condition: bool, if_true: T, if_false: T -> result: T",
            "Gives, or runs, one branch for each element. A filtered condition takes neither.",
        )
        .types(VALUE_OR_EXECUTE)
        .role(Role::Branch)
        .compute(|lowering, a| Ok(vec![choose(lowering, a)]))
        .run(run_branches),
        node(
            "Select Case",
            "condition: int, case#0: T, default: T -> result: T",
            "Gives, or runs, the case of that number for each element, or `default` where there is none.",
        )
        .types(VALUE_OR_EXECUTE)
        .role(Role::Branch)
        .compute(|lowering, a| Ok(vec![choose(lowering, a)]))
        .run(run_branches),
        node(
            "Filter",
            "keep: bool = true, value: T -> result: T",
            "Filters the elements for which `keep` is false. An array on `keep` removes items instead.",
        )
        .compute(|lowering, a| {
            if !a.value("keep").is_array() {
                let value = Value { domain: a.domain, ..a.value("value").clone() };
                return Ok(vec![value.filtered(a.x("keep") & a.value("keep").valid)]);
            }
            let (a, shape) = lowering.aligned(a);
            let items = Value { item_valid: true.into(), ..shape.with(a.ty, a.parts("value").to_vec()) };
            Ok(vec![lowering.kept_items(&items, a.x("keep") & shape.item_valid)])
        }),
        node("Repeat", "iterations: int! = 1, port: execute -> execute: execute", "Runs `port` that many times; the count may differ per element.")
            .role(Role::Branch)
            .run(|lowering, id| lowering.run_loop(id)),
        node(
            "While",
            "condition: bool!, max_repeat: int! = 0, port: execute -> execute: execute",
            "Runs `port` while the condition holds, at most `max_repeat` times. With 0 there, a million rounds is an error.",
        )
        .role(Role::Branch)
        .run(|lowering, id| lowering.run_loop(id)),
        node("Delay Set Data", "port#: execute -> execute: execute", "Runs its ports, and commits all their writes together at the end.")
            .run(|lowering, id| {
                lowering.run_delayed(id);
                Ok(())
            }),
        node(
            "Log Values",
            "in: T, log: bool! = true, all_elements: bool! = true, first_element: int! = 0, last_element: int! = 0, \
             reference/debug_print_tag: text -> out: T",
            "Gives what it is given, and writes it to standard error under the tag `debug_print_tag`.",
        )
        .role(Role::Naming)
        .compute(log_values),
    ]
}

fn run_in_order(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let tasks = lowering.branches(id).into_iter().map(Task::Run).collect();
    lowering.schedule(tasks);
    Ok(())
}

/// For each port after `condition`, whether it is the one taken.
pub(super) fn conditions(lowering: &Lowering, id: NodeId, condition: X) -> Vec<X> {
    let links = &lowering.node(id).links[1..];
    if lowering.node(id).kind.name == "If" {
        return vec![condition, !condition];
    }
    let cases: Vec<X> = links.iter().filter_map(|link| Some(condition.equals(link.number? as i32))).collect();
    let no_case = !cases.iter().fold(X::from(false), |any, &case| any | case);
    [cases, vec![no_case]].concat()
}

fn run_branches(lowering: &mut Lowering, id: NodeId) -> Result<()> {
    let a = lowering.arguments(id)?;
    let runs = lowering.mask().x() & a.value("condition").valid;
    let branches = conditions(lowering, id, a.x("condition")).into_iter().zip(&lowering.node(id).links[1..]);
    lowering
        .run_where(a.domain, branches.filter_map(|(taken, link)| Some((runs & taken, vec![link.source()?]))).collect());
    Ok(())
}

/// A single condition takes a whole array, at its own length; an array of conditions chooses item by item.
fn choose(lowering: &mut Lowering, a: &Arguments) -> Value {
    let values: Vec<Value> = a.values().cloned().collect();
    let keeps_lengths = !values[0].is_array()
        && values[1..].iter().all(Value::is_array)
        && values[1..].iter().any(|value| value.items != values[1].items);
    let (values, shape) = match keeps_lengths {
        true => (values.iter().map(|value| lowering.indexed(value)).collect(), None),
        false => {
            let (values, shape) = lowering.align(values, a.domain);
            (values, Some(shape))
        }
    };
    // Streams have no length to choose between, so the branches are chosen as single values and given their items after.
    let plain =
        |value: &Value| if shape.is_some() { Value { items: Items::Single, ..value.clone() } } else { value.clone() };
    let branches = conditions(lowering, a.node, values[0].x()).into_iter().zip(&values[1..]).rev();
    let by_item = values[0].is_array();
    let branches = branches.map(|(taken, value)| match by_item {
        true => (taken, Value { item_valid: value.item_valid & value.valid, valid: true.into(), ..plain(value) }),
        false => (taken, plain(value)),
    });
    let chosen = branches
        .reduce(|(any, rest), (taken, value)| (any, value.or_else(taken, &rest)))
        .map_or(values[0].clone(), |all| all.1);
    let items = shape.map_or(chosen.items.clone(), |shape| shape.items);
    Value { domain: a.domain, items, item_valid: chosen.item_valid & values[0].item_valid, ..chosen }
        .filtered(values[0].valid)
}

fn log_values(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let value = Value { domain: a.domain, ..a.value("in").clone() };
    let index = if a.domain == Domain::Object { 0.into() } else { X::element() };
    let in_range = a.x("all_elements") | (index.at_least(a.x("first_element")) & index.at_most(a.x("last_element")));
    let mask = lowering.mask();
    let is_running = if mask.domain == Domain::Object || mask.domain == a.domain { mask.x() } else { true.into() };
    let is_shown = a.x("log") & in_range & value.valid & is_running;
    if a.x("log").constant() != Some(0) {
        let tag = &lowering.analysis.prepared.paths[a.node][0];
        let label = lowering.intern(if tag.is_empty() { &lowering.node(a.node).label } else { tag });
        let (flat, effects) = (lowering.flatten(&value), lowering.read(lowering.effects_slot()));
        let columns =
            [vec![effects.x(), is_shown.stored(lowering.count(a.domain)), flat.all_offsets(&value)], flat.columns()];
        let [passed] = X::host(HostOp::Log { label, ty: a.ty, array: value.is_array() }, &columns.concat());
        lowering.write(lowering.effects_slot(), effects.with(Type::Integer, vec![passed.int_at(0)]));
    }
    Ok(vec![value])
}
