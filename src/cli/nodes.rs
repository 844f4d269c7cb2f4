//! `icetree nodes`.

use clap::Args;

use crate::{Outcome, terminal};

const INTRODUCTION: &str = "# Node reference

`icetree nodes --all --no-compounds` writes this page. `icetree nodes` lists the built-in compounds too, and `icetree nodes NAME`
describes one. Names match in any letter case, with or without spaces and underscores.
A port that ends in … repeats with further numbers. `T`, `U` and `V` stand for a type that the wiring decides. A port takes an
array too unless it says otherwise, and the node then works item by item. The first output is the main one.
";

/// List the nodes and built-in compounds, or describe one
#[derive(Args)]
pub struct Nodes {
    name: Option<String>,
    /// Describe them all, in Markdown
    #[arg(long, conflicts_with = "name")]
    all: bool,
    /// Leave out the built-in compounds
    #[arg(long, conflicts_with = "name")]
    no_compounds: bool,
}

impl Nodes {
    pub fn run(&self) -> Outcome {
        if let Some(name) = &self.name {
            return terminal::print(icetree::node_help(name)?.trim_start_matches("### "));
        }
        let mut text = if self.all { INTRODUCTION.to_owned() } else { String::new() };
        for (family, names) in icetree::node_names()? {
            if self.no_compounds && family.starts_with("Built-in compounds") {
                continue;
            }
            text += &if self.all { format!("\n## {family}\n") } else { format!("{family}\n") };
            for name in names {
                text += &match (self.all, name.as_str()) {
                    (true, _) => format!("\n{}", icetree::node_help(&name)?),
                    (false, "Set One Data") => "  Set Data\n  Set One Data\n".to_owned(),
                    (false, _) => format!("  {name}\n"),
                };
            }
        }
        terminal::print(text)
    }
}
