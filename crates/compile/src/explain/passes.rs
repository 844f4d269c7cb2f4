//! Describes the steps that work on whole columns, in the plan's order. Arithmetic on single words is left out.

use std::iter;

use icetree_graph::tree::Tree;
use icetree_ir::kernel::Output;
use icetree_ir::plan::{Action, HostLoop, KernelInputs, Slot, Step};
use icetree_ir::{HostOp, Kernel};
use indexmap::{IndexMap, IndexSet};

use super::names::{POINT_OF, SlotNames};
use crate::Region;

/// One line of `explain`: a step that works on whole columns.
pub struct Pass<'a> {
    /// The step.
    pub step: &'a Step,
    /// How deep it is in loops.
    pub depth: usize,
    /// What it does.
    pub title: String,
    /// The data that a kernel reads.
    pub reads: Vec<String>,
    /// The data that a kernel writes.
    pub writes: Vec<String>,
    /// The nodes that it came from, each kind once with its count.
    pub nodes: Vec<String>,
}

/// The passes of a region that was compiled from this tree.
pub fn passes<'a>(tree: &Tree, region: &'a Region) -> Vec<Pass<'a>> {
    let names = SlotNames::new(region);
    let mut passes = Vec::new();
    let mut kernel_count = 0;
    for (depth, step) in region.plan.all_steps() {
        let Some(title) = title(step, kernel_count + 1, &names) else { continue };
        let nodes = node_labels(step, tree);
        let mut pass = Pass { step, depth, title, reads: Vec::new(), writes: Vec::new(), nodes };
        if !step.only_if.is_empty() {
            pass.title += ", if its branch is taken";
        }
        if step.kept {
            pass.title += ", kept while its inputs last";
        }
        if let Action::Kernel(kernel) = &step.action {
            kernel_count += 1;
            pass.reads = list_columns(KernelInputs::of(kernel, &step.inputs).columns, &names);
            pass.writes = list_writes(kernel, step, &names);
        }
        passes.push(pass);
    }
    passes
}

/// `None` for a step that is no pass and holds none. `number` is the one that the next kernel gets.
fn title(step: &Step, number: usize, names: &SlotNames) -> Option<String> {
    Some(match &step.action {
        Action::Constant(_) | Action::Import(_) | Action::Primitive(_) => return None,
        Action::Load | Action::Length | Action::Wrap => return None,
        Action::Kernel(kernel) => format!("pass {number}: {}", kernel_title(kernel, step, names)),
        Action::Scan => "scan".to_owned(),
        Action::Owners => "list the owner of each item".to_owned(),
        Action::Sort(_) => "sort".to_owned(),
        Action::Concatenate => format!("append to {}", names.get(step.outputs[0]).unwrap_or("a temporary column")),
        Action::Host(op) => format!("on the host: {}", host_title(*op)),
        Action::Loop(repeated) if repeated.body.iter().all(|inner| title(inner, number, names).is_none()) => {
            return None;
        }
        Action::Loop(HostLoop { most_rounds: Some(1), .. }) => "skipped unless it is needed".to_owned(),
        Action::Loop(_) => "loop on the host".to_owned(),
    })
}

fn kernel_title(kernel: &Kernel, step: &Step, names: &SlotNames) -> String {
    let count = *KernelInputs::of(kernel, &step.inputs).count;
    let element = names.get(count).filter(|name| name.starts_with(POINT_OF)).unwrap_or("item");
    let operations = counted(kernel.operation_count(), "operation");
    match kernel.loop_count() {
        0 => format!("per {element}, {operations}"),
        loops => format!("per {element}, {operations}, {}", counted(loops, "loop")),
    }
}

fn host_title(op: HostOp) -> &'static str {
    use HostOp::*;
    match op {
        Corners | Edges | PointCorners | UsedPoints | PointEdges | Description => "mesh adjacency",
        Triangles => "triangulation",
        Bvh | TriangleTree => "BVH",
        PointGrid | PointTree => "index of points",
        Join | Substring | Find | Split | Parse { .. } | CompareStrings | RankStrings => "strings",
        Log { .. } => "log",
        _ => "topology",
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Each name once, and then how many columns have none.
fn list_columns(slots: &[Slot], names: &SlotNames) -> Vec<String> {
    let named: IndexSet<&str> = slots.iter().filter_map(|&slot| names.get(slot)).collect();
    let mut list: Vec<String> = named.into_iter().map(str::to_owned).collect();
    let temporary = slots.iter().filter(|&&slot| names.get(slot).is_none()).count();
    if temporary > 0 {
        list.push(counted(temporary, "temporary column"));
    }
    list
}

fn list_writes(kernel: &Kernel, step: &Step, names: &SlotNames) -> Vec<String> {
    // The slots past those of the outputs belong to fills.
    let mut outputs = kernel.outputs.iter().flat_map(|output| iter::repeat_n(output, output.column_count()));
    let mut stored = Vec::new();
    let mut reduced = 0;
    for &slot in &step.outputs {
        match outputs.next() {
            Some(Output::Reduced(..)) => reduced += 1,
            _ => stored.push(slot),
        }
    }
    let mut list = list_columns(&stored, names);
    if reduced > 0 {
        list.push(format!("{reduced} reduced values"));
    }
    list
}

fn node_labels(step: &Step, tree: &Tree) -> Vec<String> {
    let mut counts: IndexMap<&str, usize> = IndexMap::new();
    for &node in &step.nodes {
        *counts.entry(&tree.nodes[node].label).or_default() += 1;
    }
    let with_count = |(label, count): (&str, usize)| match count {
        1 => label.to_owned(),
        _ => format!("{label} x{count}"),
    };
    counts.into_iter().map(with_count).collect()
}
