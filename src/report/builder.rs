//! Gathers the frames of a run, and writes the page. Its size is bounded, however long the run.

use std::time::Duration;

use icetree_data::{ErrorKind, Raise, Result};
use icetree_runtime::PassTime;
use serde_json::{Value, json};

use super::blobs::Blobs;
use super::diagram;
use super::objects::{Budget, Objects};
use crate::api::{Frame, Program};

const MOST_FRAMES: usize = 150;
/// Points, segments or triangles of the main object.
const SHAPES: Limit = Limit { per_frame: 200_000, in_all: 2_000_000 };
/// Numbers in its tables.
const NUMBERS: Limit = Limit { per_frame: 600_000, in_all: 3_000_000 };

struct Limit {
    per_frame: usize,
    in_all: usize,
}

const SCRIPTS: [&str; 9] = [
    include_str!("page/dom.js"),
    include_str!("page/data.js"),
    include_str!("page/raster.js"),
    include_str!("page/view.js"),
    include_str!("page/tree.js"),
    include_str!("page/filter.js"),
    include_str!("page/table.js"),
    include_str!("page/panels.js"),
    include_str!("page/main.js"),
];

/// A web page, in one file, on which the frames of a run can be turned, played and searched.
///
/// Large data is thinned out, and the page says how.
pub struct Report {
    frame_count: usize,
    added: usize,
    fps: f64,
    /// What does not change with the frame.
    head: Value,
    frames: Vec<Value>,
    objects: Objects,
    blobs: Blobs,
}

impl Report {
    /// For `frame_count` frames of `object`, which is usually `self`. `show` is a name for [`Frame::get`], whose
    /// values colour the object; without it, Color does.
    pub fn new(object: &str, show: Option<&str>, frame_count: usize, fps: f64) -> Self {
        Self {
            frame_count: frame_count.max(1),
            added: 0,
            fps,
            head: Value::Null,
            frames: Vec::new(),
            objects: Objects::new(object, show),
            blobs: Blobs::default(),
        }
    }

    /// Adds the next frame that `program` made. Passes have times if the program is [profiling](Program::set_profiling).
    pub fn add(&mut self, program: &Program, frame: &Frame) -> Result<()> {
        let device = frame.device();
        let frame = &frame.0.secured()?;
        if self.head.is_null() {
            let analysis = program.0.analysis(frame)?;
            self.objects.choose(&analysis, frame)?;
            self.head = diagram::describe(&analysis, self.objects.show())?;
            self.head["device"] = device.name().into();
        }
        let index = self.added;
        self.added += 1;
        let is_last = self.added == self.frame_count;
        if !index.is_multiple_of(self.stride()) && !is_last {
            return Ok(());
        }
        let share = |limit: Limit| limit.per_frame.min(limit.in_all / self.frame_count.div_ceil(self.stride()));
        let budget =
            Budget { shapes: share(SHAPES), numbers: if is_last { NUMBERS.per_frame } else { share(NUMBERS) } };
        let objects = self.objects.add(frame, budget, &mut self.blobs)?;
        let timings = frame.timings();
        let passes: Value = timings.profile.iter().map(pass).collect();
        self.frames.push(json!({
            "number": frame.number(),
            "objects": objects,
            "compile": milliseconds(timings.compile),
            "upload": milliseconds(timings.upload),
            "evaluate": milliseconds(timings.evaluate),
            "passes": self.blobs.add(passes.to_string().as_bytes()),
        }));
        Ok(())
    }

    fn stride(&self) -> usize {
        self.frame_count.div_ceil(MOST_FRAMES)
    }

    /// The bytes of the HTML file. It fails if no frame was added.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if self.frames.is_empty() {
            return Err(ErrorKind::Data.because("a report needs at least one frame"));
        }
        let mut data = self.head.take();
        data["version"] = env!("CARGO_PKG_VERSION").into();
        data["fps"] = self.fps.into();
        data["stride"] = self.stride().into();
        data["framesRun"] = self.added.into();
        data["frames"] = self.frames.into();
        data["legend"] = self.objects.legend();
        data["states"] = self.objects.finish(&mut self.blobs);
        data["blobs"] = self.blobs.finish();
        Ok(page(&data).into_bytes())
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

fn pass(pass: &PassTime) -> Value {
    let PassTime { title, nodes, depth, runs, time, .. } = pass;
    json!({"title": title, "nodes": nodes, "depth": depth, "runs": runs, "time": milliseconds(*time)})
}

fn page(data: &Value) -> String {
    // The modules become one, so they need no imports.
    let lines = SCRIPTS.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with("import "));
    // Without a `<`, no name can end the element that holds the data. It goes in last, so that nothing in it is replaced.
    include_str!("page/page.html")
        .replacen("/* style */", include_str!("page/page.css"), 1)
        .replacen("/* script */", &lines.collect::<Vec<_>>().join("\n"), 1)
        .replacen("\"data goes here\"", &data.to_string().replace('<', "\\u003c"), 1)
}
