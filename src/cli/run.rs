//! `icetree run`.

use std::path::{Path, PathBuf};

use clap::Args;
use icetree::{Device, DeviceKind, Files, Graph, Program, Report, Scene, Sequence};

use crate::options::{Options, load_graph, object_and_file};
use crate::printing::{Printed, profile};
use crate::saving::Snapshot;
use crate::{Outcome, terminal, watch};

/// Evaluate a graph, and write or print the results
#[derive(Args)]
#[command(after_help = "Examples:
  icetree run twist.json -i bunny.obj --set Rate=900 -o twisted.ply
  icetree run stick.xsicompound -i points.csv -i surface=ground.obj --print '*'
  icetree run example:flocking --frames 1-100 -o flock.####.icecache -o flock.gif
  icetree run twist.json -i bunny.obj --show angle -o report.html
  icetree run example:valence-two -i cube.obj --select ValenceTwo")]
pub struct Run {
    /// A JSON graph, an .xsicompound, or example:NAME
    pub graph: PathBuf,
    #[command(flatten)]
    pub options: Options,
    /// Colour pictures and reports by an attribute, an output, or the value of the node with this id
    #[arg(long, value_name = "NAME")]
    show: Option<String>,
    /// Print Softimage's component string for a boolean attribute, such as cube.pnt[2,4-9]
    #[arg(long, value_name = "ATTRIBUTE", conflicts_with = "printed")]
    select: Option<String>,
    /// Give the time of each pass of the last frame, with the nodes that it came from
    #[arg(long)]
    profile: bool,
    /// Write PLY as text
    #[arg(long)]
    ascii: bool,
    /// Run again whenever the graph or an input changes
    #[arg(long)]
    watch: bool,
}

impl Run {
    pub fn run(&self) -> Outcome {
        if self.watch {
            return watch::watch(&self.graph, &self.options, |graph, device, files| self.once(graph, device, files));
        }
        self.once(
            &load_graph(&self.graph, &self.options.compounds)?,
            &self.options.device()?,
            &mut self.options.files(),
        )
    }

    fn once(&self, graph: &Graph, device: &Device, files: &mut Files) -> Outcome {
        let options = &self.options;
        files.ascii = self.ascii;
        let mut program = options.program(graph, device)?;
        self.show_nodes(&mut program);
        let first = options.frames.first;
        let last = options.frames.last;
        let mut scene = options.scene(files, first, None)?;
        self.warn_of_unused_objects(graph);
        let outputs = options.outputs.iter().map(|text| object_and_file(text, |name| scene.object(name).is_some()));
        let (pages, outputs): (Vec<_>, Vec<_>) = outputs.partition(|(_, path)| is_page(path));
        let mut reports =
            pages.into_iter().map(|(object, path)| self.report(object, path)).collect::<Outcome<Vec<_>>>()?;
        program.set_profiling(self.profile || !reports.is_empty());
        let outputs = outputs.into_iter().map(|(object, path)| Ok((object, Sequence::new(path, options.fps)?)));
        let mut outputs: Vec<(&str, Sequence)> = outputs.collect::<Outcome<_>>()?;
        let bar =
            (last > first).then(|| terminal::bar(u64::from(last.abs_diff(first)) + 1, "frame {msg} {wide_bar} {eta}"));
        let mut frame = program.run(&scene, first);
        while let Ok(done) = &frame {
            let report = || done.log().iter().for_each(terminal::note);
            bar.as_ref().map_or_else(report, |bar| bar.suspend(report));
            let snapshot = Snapshot::of(done, &outputs, self.shown_name(), last)?;
            reports.iter_mut().try_for_each(|(_, report)| report.add(&program, done))?;
            if let Some(bar) = &bar {
                bar.inc(1);
                bar.set_message(done.number().to_string());
            }
            if done.number() == last {
                snapshot.save(&mut outputs, files)?;
                break;
            }
            scene = options.scene(files, done.number() + 1, Some((&scene, graph)))?;
            let previous = frame?;
            let step = || program.step(previous, &scene);
            frame = if device.kind() == DeviceKind::Gpu {
                snapshot.save_during(step, &mut outputs, files)?
            } else {
                snapshot.save(&mut outputs, files)?;
                step()
            };
        }
        bar.inspect(|bar| bar.finish_and_clear());
        if frame.is_err() && terminal::is_interrupted() {
            terminal::clear_interrupt();
            terminal::note("saving the finished frames; Ctrl-C again stops drawing them");
            outputs.retain(|(_, sequence)| sequence.wants_every_frame());
            // A report has no page to give if the first frame did not finish.
            for (path, page) in reports.into_iter().filter_map(|(path, report)| Some((path, report.finish().ok()?))) {
                files.stage_bytes(&page, path)?;
            }
            finish(outputs, files)?;
            return Err(terminal::Interrupted.into());
        }
        let frame = frame?;
        let mut text = String::new();
        let printed = Printed::new(&frame, &options.printed)?;
        if let Some(name) = &self.select {
            text = frame.get(name.trim_start_matches('@'))?.to_component_string(&self.object_name(&scene))? + "\n";
        }
        reports.into_iter().try_for_each(|(path, report)| files.stage_bytes(&report.finish()?, path))?;
        finish(outputs, files)?;
        if self.profile {
            terminal::note(profile(&frame));
        }
        if terminal::is_interrupted() {
            return Err(terminal::Interrupted.into());
        }
        if options.printed.is_empty() { terminal::print(text) } else { terminal::print(printed) }
    }

    /// Makes outputs of the nodes that the flags name. Only `--show` may leave out the `@`.
    fn show_nodes(&self, program: &mut Program) {
        let names = self.show.iter().chain(&self.select).chain(&self.options.printed);
        for id in names.filter_map(|name| name.strip_prefix('@')).chain(self.show.as_deref()) {
            program.show(id);
        }
    }

    /// Where a graph has a fallback for a missing object, a mistyped name would otherwise go unnoticed.
    fn warn_of_unused_objects(&self, graph: &Graph) {
        let options = &self.options;
        let Ok(references) = graph.references() else { return };
        let given = options.settings.iter().map(|(_, value)| value).chain(&options.outputs).chain(&options.printed);
        let uses: Vec<String> = references
            .iter()
            .chain(given)
            .chain(&self.show)
            .chain(&self.select)
            .map(|text| format!(".{}.", text.to_lowercase().replace(['=', '"'], ".")))
            .collect();
        for (name, path) in options.input_files().filter(|(name, _)| *name != "self" && options.scene.is_none()) {
            if !uses.iter().any(|text| text.contains(&format!(".{}.", name.to_lowercase()))) {
                terminal::note(format_args!("warning: {}: the graph does not refer to `{name}`", path.display()));
            }
        }
    }

    fn report<'a>(&self, object: &str, path: &'a Path) -> Outcome<(&'a Path, Report)> {
        if icetree::frame_path(path, 0) != path {
            return Err(format!("{}: one report holds all the frames, so its name takes no #", path.display()).into());
        }
        // A missing folder is better found before the run than after it. Dropping `Files` discards what it staged.
        Files::default().stage_bytes(&[], path)?;
        let frames = self.options.frames;
        let show = self.show.as_deref().map(|name| name.trim_start_matches('@'));
        Ok((path, Report::new(object, show, frames.last.abs_diff(frames.first) as usize + 1, self.options.fps)))
    }

    fn shown_name(&self) -> Option<&str> {
        self.show.as_deref().map(|name| name.trim_start_matches('@'))
    }

    /// What Softimage would call `self`: its name in the scene file, or else that of its data file.
    fn object_name(&self, scene: &Scene) -> String {
        let file = self
            .options
            .input_files()
            .find(|(name, _)| *name == "self")
            .and_then(|(_, path)| Path::file_stem(path)?.to_str());
        scene.self_name().or(file).unwrap_or("self").to_owned()
    }
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["html", "htm"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
}

fn finish(outputs: Vec<(&str, Sequence)>, files: &mut Files) -> Outcome {
    outputs.into_iter().try_for_each(|(_, sequence)| sequence.finish(files))?;
    files.commit()?;
    terminal::warn(files);
    Ok(())
}
