//! `icetree explain`.

use std::path::PathBuf;

use clap::Args;
use icetree::{Device, DeviceKind, Explanation};

use crate::options::{Options, load_graph};
use crate::{Outcome, terminal};

/// Show the passes that a graph compiles to
#[derive(Args)]
#[command(after_help = "Example:\n  icetree explain example:twist --dot | dot -Tsvg > twist.svg")]
pub struct Explain {
    /// A JSON graph, an .xsicompound, or example:NAME
    graph: PathBuf,
    /// Print each pass's shader
    #[arg(long, conflicts_with = "dot")]
    wgsl: bool,
    /// Print a Graphviz graph
    #[arg(long)]
    dot: bool,
    /// Print the compiler's intermediate representation
    #[arg(long, conflicts_with_all = ["wgsl", "dot"])]
    ir: bool,
    #[command(flatten)]
    options: Options,
}

impl Explain {
    pub fn run(&self) -> Outcome {
        let options = &self.options;
        let device = if self.wgsl { Device::new(DeviceKind::Cpu)? } else { options.device()? };
        let program = options.program(&options.adapted(&load_graph(&self.graph, &options.compounds)?)?, &device)?;
        let has_data = !options.inputs.is_empty() || options.scene.is_some();
        let scene = has_data.then(|| options.scene(&mut options.files(), options.frames.first, None)).transpose()?;
        let form = if self.wgsl {
            Explanation::Wgsl
        } else if self.dot {
            Explanation::Dot
        } else if self.ir {
            Explanation::Ir
        } else {
            Explanation::Text
        };
        terminal::print(program.explain(scene.as_ref(), form)?)
    }
}
