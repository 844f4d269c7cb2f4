//! `icetree check`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::options::load_graph;
use crate::{Outcome, terminal};

/// Compile graphs with no data and no GPU, and say what data each needs
#[derive(Args)]
#[command(after_help = "Example:\n  icetree check --compounds workgroup/Data/Compounds rig/*.xsicompound")]
pub struct Check {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a list with one object per file
    #[arg(long)]
    json: bool,
    /// A folder to look for compounds in, with its subfolders, or an .xsiaddon
    #[arg(long, value_name = "DIR")]
    compounds: Vec<PathBuf>,
}

impl Check {
    pub fn run(&self) -> Outcome {
        let (mut rows, mut failed) = (Vec::new(), 0);
        for path in &self.files {
            let (file, checked) =
                (path.display().to_string(), load_graph(path, &self.compounds).and_then(|graph| graph.check()));
            let needs: Vec<String> = checked.iter().flatten().map(ToString::to_string).collect();
            let errors = Vec::from_iter(checked.as_ref().err().map(ToString::to_string));
            failed += errors.len();
            match errors.first() {
                _ if self.json => rows.push(json!({"file": file, "status": if errors.is_empty() { "ok" } else { "error" }, "needs": needs, "errors": errors})),
                Some(error) => terminal::note(format_args!("error: {error}")),
                None => terminal::print(format!("{file}: ok\n{}", needs.iter().map(|need| format!("  needs {need}\n")).collect::<String>()))?,
            }
        }
        if self.json {
            terminal::print(format!("{:#}\n", json!(rows)))?;
        }
        if failed == 0 { Ok(()) } else { Err(format!("{failed} of {} did not pass", self.files.len()).into()) }
    }
}
