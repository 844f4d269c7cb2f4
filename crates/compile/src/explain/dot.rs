//! The passes as a Graphviz graph. An arrow runs from a pass to each that uses its result, however indirectly.

use std::collections::BTreeSet;
use std::ptr;

use icetree_ir::Plan;
use icetree_ir::plan::{Action, Slot};
use rustc_hash::FxHashMap;

use super::passes::{Pass, passes};
use crate::Compiled;

/// A box for each pass, in a cluster for each region.
pub fn dot(compiled: &Compiled) -> String {
    let mut text = "digraph plan {\n  rankdir=LR;\n  node [shape=box];\n".to_owned();
    for (name, region) in compiled.regions() {
        text += &format!("  subgraph cluster_{name} {{\n    label={name};\n");
        let passes = passes(compiled.analysis.tree(), region);
        for (number, sources) in sources_of_each(&passes, &region.plan).into_iter().enumerate() {
            text += &format!("    {name}{number} [label={}];\n", quoted(&label(&passes[number])));
            for source in sources {
                text += &format!("    {name}{source} -> {name}{number};\n");
            }
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// For each pass, those that its inputs come from, through any steps between them that are no passes.
fn sources_of_each(passes: &[Pass], plan: &Plan) -> Vec<BTreeSet<usize>> {
    let mut of_pass = Vec::new();
    let mut of_slot: FxHashMap<Slot, BTreeSet<usize>> = FxHashMap::default();
    for (_, step) in plan.all_steps() {
        let mut sources = step.inputs.iter().filter_map(|slot| of_slot.get(slot)).flatten().copied().collect();
        let number = of_pass.len();
        if passes.get(number).is_some_and(|pass| ptr::eq(pass.step, step)) {
            of_pass.push(sources);
            sources = BTreeSet::from([number]);
        }
        let carried = match &step.action {
            Action::Loop(repeated) => &repeated.carried[..],
            _ => &[],
        };
        for &slot in step.outputs.iter().chain(carried) {
            of_slot.insert(slot, sources.clone());
        }
    }
    of_pass
}

fn label(pass: &Pass) -> String {
    let mut label = pass.title.clone();
    for (verb, items) in [("reads", &pass.reads), ("writes", &pass.writes)] {
        if !items.is_empty() {
            label += &format!("\n{verb} {}", items.join(", "));
        }
    }
    label
}

fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('&', "&amp;");
    format!("\"{escaped}\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_can_end_its_label() {
        assert_eq!(quoted("a\"b\\\n&"), r#""a\"b\\\n&amp;""#);
    }
}
