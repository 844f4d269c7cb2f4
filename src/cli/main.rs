//! The `icetree` command. It uses the library's public API only.

mod bench;
mod check;
mod convert;
mod examples;
mod explain;
mod info;
mod nodes;
mod options;
mod printing;
mod run;
mod saving;
mod selftest;
mod terminal;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use icetree::{Device, DeviceKind};

/// It asks for huge pages, which makes loading a large file three times faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A message for standard error, with exit status 1.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const EXAMPLES: &str = "Examples:
  icetree run example:cylinder -o cylinder.png
  icetree run example:twist -i bunny.obj --set Rate=900 -o twisted.ply
  icetree run example:fountain --frames 1-96 -o fountain.gif
  icetree check my_compounds/*.xsicompound
  icetree nodes \"Get Closest Points\"";

/// Runs Softimage ICE node trees on point clouds and meshes, on any GPU or on the CPU.
#[derive(Parser)]
#[command(name = "icetree", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Explain(explain::Explain),
    Bench(bench::Bench),
    Convert(convert::Convert),
    Info(info::Info),
    Nodes(nodes::Nodes),
    Examples(examples::Examples),
    Selftest(selftest::Selftest),
    /// List the devices that graphs can run on
    Devices,
    /// Print the JSON Schema of graph files, for editors
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  icetree completions bash > ~/.local/share/bash-completion/completions/icetree")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn devices() -> Outcome {
    let gpus = Device::adapters().into_iter().map(|name| format!("gpu   {name}\n"));
    let [cpu, auto] = [DeviceKind::Cpu, DeviceKind::Auto].map(|kind| Device::new(kind).map(|device| device.name()));
    terminal::print(format!("cpu   {}\n{}auto  {}\n", cpu?, gpus.collect::<String>(), auto?))
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Run(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Nodes(command) => command.run(),
        Command::Examples(command) => command.run(),
        Command::Selftest(command) => command.run(),
        Command::Devices => devices(),
        Command::Schema => terminal::print(icetree::graph_schema()? + "\n"),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "icetree", &mut script);
            terminal::print(String::from_utf8(script)?)
        }
    }
}

fn main() -> ExitCode {
    match dispatch(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::note(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
