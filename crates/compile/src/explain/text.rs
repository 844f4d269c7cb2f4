//! The passes as text, indented by their loops.

use icetree_ir::plan::Action;

use super::passes::{Pass, passes};
use crate::Compiled;

/// Longer lists end in a count.
const MOST_LISTED: usize = 10;

/// What each pass reads and writes, and the nodes that it came from.
pub fn text(compiled: &Compiled) -> String {
    let mut text = String::new();
    for (name, region) in compiled.regions() {
        let count = region.plan.kernels().len();
        text += &format!("{name}: {count} pass{}\n", if count == 1 { "" } else { "es" });
        let mut passes = passes(compiled.analysis.tree(), region);
        // Each component of an attribute is appended by a step of its own.
        passes.dedup_by(|later, earlier| is_append(later) && later.title == earlier.title);
        for pass in &passes {
            write_pass(&mut text, pass);
        }
    }
    text
}

fn is_append(pass: &Pass) -> bool {
    matches!(pass.step.action, Action::Concatenate)
}

fn write_pass(text: &mut String, pass: &Pass) {
    let indent = "  ".repeat(pass.depth + 1);
    *text += &format!("{indent}{}\n", pass.title);
    if is_append(pass) {
        return;
    }
    for (label, items) in [("reads", &pass.reads), ("writes", &pass.writes), ("from", &pass.nodes)] {
        if !items.is_empty() {
            *text += &format!("{indent}  {label:<6} {}\n", listed(items));
        }
    }
}

fn listed(items: &[String]) -> String {
    if items.len() <= MOST_LISTED {
        return items.join(", ");
    }
    format!("{} and {} more", items[..MOST_LISTED].join(", "), items.len() - MOST_LISTED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_ends_in_a_count() {
        let items: Vec<String> = (0..12).map(|number| number.to_string()).collect();
        assert_eq!(listed(&items[..10]), "0, 1, 2, 3, 4, 5, 6, 7, 8, 9");
        assert_eq!(listed(&items), "0, 1, 2, 3, 4, 5, 6, 7, 8, 9 and 2 more");
    }
}
