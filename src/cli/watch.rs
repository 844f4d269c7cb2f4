//! `icetree run --watch`. It polls, which works on network drives and across editors that save by renaming.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use icetree::{Device, Files, Graph, frame_path};

use crate::options::{Options, load_graph, object_and_file};
use crate::terminal::Interrupted;
use crate::{Outcome, terminal};

const INTERVAL: Duration = Duration::from_millis(150);
const FOLDER_DEPTH: usize = 8;

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The graphs in a folder, and in its subfolders down to `depth`.
fn graphs_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let is_graph = |path: &Path| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json") || it.eq_ignore_ascii_case("xsicompound"))
    };
    let paths =
        std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten().map(|entry| entry.path());
    let found = |path: PathBuf| {
        if depth > 0 && path.is_dir() {
            graphs_in(&path, depth - 1)
        } else {
            Vec::from_iter(is_graph(&path).then_some(path))
        }
    };
    paths.flat_map(found).collect()
}

fn refuse_to_overwrite(options: &Options, watched: &BTreeSet<PathBuf>) -> Outcome {
    let watched: BTreeSet<PathBuf> = watched.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut outputs = options.outputs.iter().map(|text| object_and_file(text, |_| !Path::new(text).exists()).1);
    match outputs
        .find(|path| frame_path(path, options.frames.last).canonicalize().is_ok_and(|path| watched.contains(&path)))
    {
        Some(path) => Err(format!("{}: it is also an input, so --watch would run without end", path.display()).into()),
        None => Ok(()),
    }
}

/// Calls `run` at once, and again after each change.
pub fn watch(graph_path: &Path, options: &Options, run: impl Fn(&Graph, &Device, &mut Files) -> Outcome) -> Outcome {
    let device = options.device()?;
    let frames = options.frames.first..=options.frames.last.min(options.frames.first.saturating_add(1000));
    let inputs = options.input_files().flat_map(|(_, path)| frames.clone().map(|frame| frame_path(path, frame)));
    let mut paths: BTreeSet<PathBuf> = inputs.chain(options.scene.clone()).chain([graph_path.to_owned()]).collect();
    loop {
        let graph = load_graph(graph_path, &options.compounds);
        match &graph {
            Ok(graph) => paths.extend(graph.files()),
            // The fault may be in any compound that it could use.
            Err(_) => {
                paths.extend(graph_path.parent().into_iter().flat_map(|folder| graphs_in(folder, 0)));
                paths.extend(options.compounds.iter().flat_map(|folder| graphs_in(folder, FOLDER_DEPTH)));
                paths.extend(options.compounds.iter().filter(|addon| addon.is_file()).cloned());
            }
        }
        let mut before: BTreeMap<_, _> = paths.iter().map(|path| (path.clone(), stamp(path))).collect();
        let mut files = options.files();
        let outcome = refuse_to_overwrite(options, &paths).and_then(|()| run(&graph?, &device, &mut files));
        for path in files.scene_paths().into_iter().filter(|path| paths.insert(path.clone())) {
            before.insert(path.clone(), stamp(&path));
        }
        drop(files);
        match outcome {
            Ok(()) => terminal::note("done; watching for changes, until Ctrl-C"),
            Err(error) if error.is::<Interrupted>() => return Err(error),
            Err(error) => terminal::note(format_args!("error: {error}\nwatching for changes, until Ctrl-C")),
        }
        let stamps = || paths.iter().map(|path| (path.clone(), stamp(path))).collect::<BTreeMap<_, _>>();
        // A file that is still being written is left until it has been still for a moment.
        let mut seen = before.clone();
        loop {
            std::thread::sleep(INTERVAL);
            if terminal::is_interrupted() {
                return Ok(());
            }
            if std::mem::replace(&mut seen, stamps()) == seen && seen != before {
                break;
            }
        }
    }
}
