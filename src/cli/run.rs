//! `icetree run`.

use std::path::{Path, PathBuf};

use clap::Args;
use icetree::{Device, DeviceKind, Files, Frame, Graph, Program, Report, Scene, Sequence};
use indicatif::ProgressBar;

use crate::options::{Frames, Options, load_graph, object_and_file};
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

/// Where the frames go.
struct Destinations<'a> {
    /// Each with the name of its object.
    sequences: Vec<(&'a str, Sequence)>,
    reports: Vec<(&'a Path, Report)>,
}

/// A run that is under way.
struct Job<'a> {
    graph: &'a Graph,
    device: &'a Device,
    program: Program,
    /// That of the latest frame.
    scene: Scene,
    files: &'a mut Files,
    destinations: Destinations<'a>,
}

impl Run {
    pub fn run(&self) -> Outcome {
        if self.watch {
            return watch::watch(&self.graph, &self.options, |graph, device, files| self.once(graph, device, files));
        }
        let graph = load_graph(&self.graph, &self.options.compounds)?;
        self.once(&graph, &self.options.device()?, &mut self.options.files())
    }

    fn once(&self, graph: &Graph, device: &Device, files: &mut Files) -> Outcome {
        let options = &self.options;
        let graph = &options.adapted(graph)?;
        files.ascii = self.ascii;
        let mut program = options.program(graph, device)?;
        self.show_nodes(&mut program);
        let scene = options.scene(files, options.frames.first, None)?;
        self.warn_of_unused_objects(graph);
        let destinations = self.destinations(&scene)?;
        program.set_profiling(self.profile || !destinations.reports.is_empty());

        let mut job = Job { graph, device, program, scene, files, destinations };
        match self.run_frames(&mut job)? {
            Ok(last) => self.conclude(job, &last),
            Err(_) if terminal::is_interrupted() => keep_finished_frames(job),
            Err(error) => Err(error.into()),
        }
    }

    fn destinations(&self, scene: &Scene) -> Outcome<Destinations<'_>> {
        let mut destinations = Destinations { sequences: Vec::new(), reports: Vec::new() };
        for text in &self.options.outputs {
            let (object, path) = object_and_file(text, |name| scene.object(name).is_some());
            if is_page(path) {
                destinations.reports.push(self.report(object, path)?);
            } else {
                destinations.sequences.push((object, Sequence::new(path, self.options.fps)?));
            }
        }
        Ok(destinations)
    }

    /// Evaluates and saves each frame. The inner result is the last frame, or the error that evaluating ended with.
    fn run_frames(&self, job: &mut Job) -> Outcome<icetree::Result<Frame>> {
        let Frames { first, last } = self.options.frames;
        let count = u64::from(last.abs_diff(first)) + 1;
        let bar = if count > 1 { terminal::bar(count, "frame {msg} {wide_bar} {eta}") } else { ProgressBar::hidden() };
        let Destinations { sequences, reports } = &mut job.destinations;
        let mut frame = job.program.run(&job.scene, first);
        while let Ok(done) = &frame {
            let snapshot = Snapshot::of(done, sequences, self.shown_name(), last)?;
            reports.iter_mut().try_for_each(|(_, report)| report.add(&job.program, done))?;
            bar.suspend(|| {
                done.log().iter().for_each(terminal::note);
                terminal::warn_of_fallbacks(job.device);
            });
            bar.inc(1);
            bar.set_message(done.number().to_string());
            if done.number() == last {
                snapshot.save(sequences, job.files)?;
                break;
            }
            job.scene = self.options.scene(job.files, done.number() + 1, Some((&job.scene, job.graph)))?;
            let is_on_gpu = done.device().kind() == DeviceKind::Gpu;
            let previous = frame?;
            let step = || job.program.step(previous, &job.scene);
            frame = if is_on_gpu {
                snapshot.save_during(step, sequences, job.files)?
            } else {
                snapshot.save(sequences, job.files)?;
                step()
            };
        }
        bar.finish_and_clear();
        Ok(frame)
    }

    /// All that can fail comes before the files are put in place.
    fn conclude(&self, job: Job, frame: &Frame) -> Outcome {
        let printed = Printed::new(frame, &self.options.printed)?;
        let selection = match &self.select {
            Some(name) => {
                let selected = frame.get(name.trim_start_matches('@'))?;
                selected.to_component_string(&self.object_name(&job.scene))? + "\n"
            }
            None => String::new(),
        };
        terminal::warn_of_fallbacks(job.device);
        self.warn_of_lost_results(&job, frame)?;
        for (path, report) in job.destinations.reports {
            job.files.stage_bytes(&report.finish()?, path)?;
        }
        finish(job.destinations.sequences, job.files)?;
        if self.profile {
            terminal::note(profile(frame));
        }
        if terminal::is_interrupted() {
            return Err(terminal::Interrupted.into());
        }
        if self.options.printed.is_empty() { terminal::print(selection) } else { terminal::print(printed) }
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

    /// Says so if what is saved is not what the user is likely to be after.
    fn warn_of_lost_results(&self, job: &Job, frame: &Frame) -> Outcome {
        if !job.destinations.sequences.is_empty() && self.show.is_none() && job.graph.only_gives_values() {
            let names: Vec<String> = frame.output_names().iter().map(|name| format!("`{name}`")).collect();
            terminal::note(format_args!(
                "warning: {}: it changes no object, so -o saves none of its outputs; --print shows them: {}",
                self.graph.display(),
                names.join(", ")
            ));
        }
        if let Some((_, path)) = self.options.input_files().find(|(name, _)| *name == "self")
            && job.program.discards_self(frame)?
        {
            let cause = "the graph replaces its points and polygons, and has read nothing from it";
            terminal::note(format_args!("warning: {}: {cause}", path.display()));
        }
        Ok(())
    }

    fn report<'a>(&self, object: &str, path: &'a Path) -> Outcome<(&'a Path, Report)> {
        if icetree::frame_path(path, 0) != path {
            return Err(format!("{}: one report holds all the frames, so its name takes no #", path.display()).into());
        }
        // A missing folder is better found before the run than after it. Dropping `Files` discards what it staged.
        Files::default().stage_bytes(&[], path)?;
        let frames = self.options.frames;
        let count = frames.last.abs_diff(frames.first) as usize + 1;
        Ok((path, Report::new(object, self.shown_name(), count, self.options.fps)))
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

/// Ends a run that Ctrl-C has stopped.
fn keep_finished_frames(job: Job) -> Outcome {
    let Destinations { mut sequences, reports } = job.destinations;
    terminal::clear_interrupt();
    terminal::note("saving the finished frames; Ctrl-C again stops drawing them");
    sequences.retain(|(_, sequence)| sequence.wants_every_frame());
    for (path, report) in reports {
        // A report has no page to give if the first frame did not finish.
        if let Ok(page) = report.finish() {
            job.files.stage_bytes(&page, path)?;
        }
    }
    finish(sequences, job.files)?;
    Err(terminal::Interrupted.into())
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
