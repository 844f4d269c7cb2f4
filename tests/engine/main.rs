//! The library's public API and the command, as their users see them.

mod caches;
mod command;
mod compounds;
mod errors;
mod format_1;
mod layout;
mod library;
mod plans;
mod tutorial;

use std::path::Path;
use std::process::Command;

struct Done {
    status: i32,
    out: String,
    err: String,
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_icetree"));
    command.current_dir(folder).env("XDG_RUNTIME_DIR", folder).args(arguments);
    command
}

/// Runs the command with arguments that are separated by spaces.
fn icetree(folder: &Path, arguments: &str) -> Done {
    let output = command(folder, &arguments.split(' ').collect::<Vec<_>>()).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Done { status: output.status.code().unwrap(), out, err }
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

impl Done {
    #[track_caller]
    fn json(&self) -> serde_json::Value {
        assert_eq!(self.status, 0, "{}", self.err);
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    fn fails_with(&self, words: &str) {
        assert!(self.status == 1 && self.err.contains(words), "exit {}: {}", self.status, self.err);
    }
}
