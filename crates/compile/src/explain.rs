//! A plan as text and as Graphviz.

use std::fmt::Write;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Compiled;
use super::ir::host::HostOp;
use super::plan::{Action, Destination, Import, Plan, Slot, Step};

/// One line of `explain`: a step that works on whole columns.
pub(crate) struct Pass<'a> {
    pub step: &'a Step,
    pub depth: usize,
    pub title: String,
    pub reads: Vec<String>,
    pub writes: Vec<String>,
    /// The nodes that it came from, each kind once with its count.
    pub nodes: Vec<String>,
}

fn slot_names(plan: &Plan) -> FxHashMap<Slot, String> {
    let (interface, mut names) = (&plan.interface, FxHashMap::default());
    let qualified = |object: usize, name: &str| format!("{}.{name}", interface.objects[object]);
    for export in &interface.exports {
        let name = match &export.destination {
            Destination::Attribute { object, name } => qualified(*object, name),
            Destination::Output(name) => format!("output {name}"),
        };
        let results = export.columns.iter().chain(&export.offsets).chain(&export.valid).chain(&export.item_valid);
        names.extend(results.map(|&result| (plan.results[result], name.clone())));
    }
    for (_, step) in plan.all_steps().into_iter().rev() {
        match &step.action {
            Action::Import(import) => match &interface.imports[*import] {
                Import::Attribute { object, name, .. } => _ = names.insert(step.outputs[0], qualified(*object, name)),
                Import::Shape { object, part: 0 } => {
                    _ = names.insert(step.outputs[0], format!("point of {}", interface.objects[*object]))
                }
                Import::Shape { object, part: 2.. } => {
                    _ = names.insert(step.outputs[0], qualified(*object, "Topology"))
                }
                Import::Curves { object, .. } => _ = names.insert(step.outputs[0], qualified(*object, "curves")),
                _ => {}
            },
            // The pieces of an attribute, and what a loop carries into one, go by its name.
            Action::Concatenate | Action::Loop { .. } => {
                let inner = if let Action::Loop { carried, next, .. } = &step.action {
                    vec![carried, next]
                } else {
                    Vec::new()
                };
                for (at, output) in step.outputs.iter().enumerate() {
                    let Some(name) = names.get(output).cloned() else { continue };
                    let pieces = if inner.is_empty() {
                        step.inputs.clone()
                    } else {
                        inner.iter().map(|slots| slots[at]).chain([step.inputs[at]]).collect()
                    };
                    pieces.into_iter().for_each(|piece| _ = names.entry(piece).or_insert(name.clone()));
                }
            }
            _ => {}
        }
    }
    names
}

fn counted(names: impl Iterator<Item = String>) -> IndexMap<String, usize> {
    let mut counts = IndexMap::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    counts
}

fn host_title(op: HostOp) -> &'static str {
    use HostOp::*;
    match op {
        Corners | Edges | PointCorners | PointEdges | Description => "mesh adjacency",
        Triangles => "triangulation",
        Bvh => "BVH",
        Join | Substring | Find | Split | Parse { .. } | CompareStrings | RankStrings => "strings",
        Log { .. } => "log",
        _ => "topology",
    }
}

fn holds_passes(step: &Step) -> bool {
    match &step.action {
        Action::Loop { body, .. } => body.iter().any(holds_passes),
        action => matches!(
            action,
            Action::Kernel(_) | Action::Scan | Action::Owners | Action::Sort(_) | Action::Host(_) | Action::Concatenate
        ),
    }
}

pub(crate) fn passes<'a>(compiled: &Compiled, plan: &'a Plan) -> Vec<Pass<'a>> {
    let (names, mut kernels) = (slot_names(plan), 0);
    let columns = |slots: &[Slot]| {
        let temporary = slots.iter().filter(|slot| !names.contains_key(slot)).count();
        let named = counted(slots.iter().filter_map(|slot| names.get(slot).cloned())).into_keys();
        named
            .chain(
                (temporary > 0)
                    .then(|| format!("{temporary} temporary column{}", if temporary == 1 { "" } else { "s" })),
            )
            .collect()
    };
    let describe = |(depth, step): (usize, &'a Step)| {
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        let title = match &step.action {
            Action::Kernel(kernel) => {
                kernels += 1;
                let stored = step
                    .outputs
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| kernel.outputs.get(*at).is_none_or(|out| out.reduction.is_none()));
                let stored: Vec<Slot> = stored.map(|(_, &slot)| slot).collect();
                (reads, writes) = (columns(&step.inputs[2 + kernel.parameters.len()..]), columns(&stored));
                writes.extend(
                    (stored.len() < step.outputs.len())
                        .then(|| format!("{} reduced values", step.outputs.len() - stored.len())),
                );
                let over = names
                    .get(&step.inputs[0])
                    .filter(|name| name.starts_with("point of"))
                    .map_or("item", String::as_str);
                let counted =
                    |count: usize, what: &str| format!(", {count} {what}{}", if count == 1 { "" } else { "s" });
                let loops = if kernel.loop_count() > 0 { counted(kernel.loop_count(), "loop") } else { String::new() };
                format!("pass {kernels}: per {over}{}{loops}", counted(kernel.code.len() - 1, "operation"))
            }
            Action::Scan => "scan".to_owned(),
            Action::Owners => "list the owner of each item".to_owned(),
            Action::Sort(_) => "sort".to_owned(),
            Action::Concatenate => {
                format!("append to {}", names.get(&step.outputs[0]).map_or("a temporary column", String::as_str))
            }
            Action::Host(op) => format!("on the host: {}", host_title(*op)),
            Action::Loop { most_rounds: Some(1), .. } => "skipped unless it is needed".to_owned(),
            _ => "loop on the host".to_owned(),
        };
        let title = if step.kept { title + ", kept while its inputs last" } else { title };
        let labels = counted(step.nodes.iter().map(|&node| compiled.analysis.tree().nodes[node].label.clone()));
        let nodes = labels
            .into_iter()
            .map(|(label, count)| if count > 1 { format!("{label} x{count}") } else { label })
            .collect();
        Pass { step, depth, title, reads, writes, nodes }
    };
    plan.all_steps().into_iter().filter(|(_, step)| holds_passes(step)).map(describe).collect()
}

pub(crate) fn text(compiled: &Compiled) -> String {
    const MOST_LISTED: usize = 10;
    let mut text = String::new();
    for (region, plan) in compiled.plans() {
        let count = plan.kernels().len();
        _ = writeln!(text, "{region}: {count} pass{}", if count == 1 { "" } else { "es" });
        let mut passes = passes(compiled, plan);
        passes.dedup_by(|a, b| a.title == b.title && a.title.starts_with("append"));
        for pass in passes {
            let indent = "  ".repeat(pass.depth + 1);
            _ = writeln!(text, "{indent}{}", pass.title);
            let nodes = if matches!(pass.step.action, Action::Concatenate) { &[][..] } else { &pass.nodes };
            for (label, items) in [("reads", &pass.reads[..]), ("writes", &pass.writes), ("from", nodes)]
                .into_iter()
                .filter(|list| !list.1.is_empty())
            {
                let more = if items.len() > MOST_LISTED {
                    format!(" and {} more", items.len() - MOST_LISTED)
                } else {
                    String::new()
                };
                _ = writeln!(text, "{indent}  {label:<6} {}{more}", items[..items.len().min(MOST_LISTED)].join(", "));
            }
        }
    }
    text
}

pub(crate) fn dot(compiled: &Compiled) -> String {
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('&', "&amp;"))
    };
    let mut text = "digraph plan {\n  rankdir=LR;\n  node [shape=box];\n".to_owned();
    for (region, plan) in compiled.plans() {
        _ = writeln!(text, "  subgraph cluster_{region} {{\n    label={region};");
        let passes = passes(compiled, plan);
        // The passes that each slot's value comes from, through any steps of the host between them.
        let (mut origins, mut next): (FxHashMap<Slot, Vec<usize>>, usize) = (FxHashMap::default(), 0);
        for (_, step) in plan.all_steps() {
            let mut from: Vec<usize> =
                step.inputs.iter().filter_map(|slot| origins.get(slot)).flatten().copied().collect();
            from.sort_unstable();
            from.dedup();
            if let Some(pass) = passes.get(next).filter(|pass| std::ptr::eq(pass.step, step)) {
                let lists =
                    [("reads", &pass.reads), ("writes", &pass.writes)].into_iter().filter(|list| !list.1.is_empty());
                let label: String = lists.map(|(verb, items)| format!("\n{verb} {}", items.join(", "))).collect();
                _ = writeln!(text, "    {region}{next} [label={}];", quoted(&(pass.title.clone() + &label)));
                from.iter().for_each(|earlier| _ = writeln!(text, "    {region}{earlier} -> {region}{next};"));
                (from, next) = (vec![next], next + 1);
            }
            let carried = if let Action::Loop { carried, .. } = &step.action { &carried[..] } else { &[] };
            origins.extend(step.outputs.iter().chain(carried).map(|&slot| (slot, from.clone())));
        }
        text += "  }\n";
    }
    text + "}\n"
}
