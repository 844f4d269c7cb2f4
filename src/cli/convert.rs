//! `icetree convert`.

use std::path::{Path, PathBuf};

use clap::Args;
use icetree::Files;

use crate::options::load_graph;
use crate::{Outcome, terminal};

/// Turn a compound into a JSON graph, or a data file into another format
#[derive(Args)]
#[command(after_help = "Examples:\n  icetree convert Bend.xsicompound bend.json\n  icetree convert scan.laz scan.png")]
pub struct Convert {
    from: PathBuf,
    to: PathBuf,
    /// A folder to look for compounds in, or an .xsiaddon; those that are used go into the JSON file
    #[arg(long, value_name = "DIR")]
    compounds: Vec<PathBuf>,
    /// Keep the digits of survey coordinates, by subtracting a 64-bit origin and adding it back
    #[arg(long)]
    recenter: bool,
    /// Write PLY as text
    #[arg(long)]
    ascii: bool,
}

pub fn is_graph(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["json", "xsicompound", "xsicompoundp"].iter().any(|own| extension == *own)
        || path.to_string_lossy().starts_with("example:")
}

impl Convert {
    pub fn run(&self) -> Outcome {
        if is_graph(&self.from) {
            if !self.to.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
                return Err(format!(
                    "{}: a graph converts to .json; `icetree run` with -o gives its results",
                    self.to.display()
                )
                .into());
            }
            return Ok(Files::write_bytes(load_graph(&self.from, &self.compounds)?.to_json()?.as_bytes(), &self.to)?);
        }
        Files::check_output(&self.to)?;
        let mut files = Files::default();
        (files.recenter, files.ascii) = (self.recenter, self.ascii);
        terminal::show_progress(&mut files);
        let written = files.read(&self.from).and_then(|object| files.write(&object, &self.to));
        terminal::warn(&mut files);
        Ok(written?)
    }
}
