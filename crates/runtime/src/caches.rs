//! The files that Cache on File nodes read. Each joins the scene as an object, so no plan ever opens a file.
//!
//! A plan of its own first works out which frame each node asks for. A node that does not read has a stand-in: the
//! file that it read last, so that the scene keeps its names and types.

use std::path::{Path, PathBuf};

use icetree_compile::analysis::{CacheFile, Prepared};
use icetree_data::{Amend, Error, ErrorKind, Object, Raise, Result, Scene};
use icetree_ir::Options;
use rustc_hash::FxHashMap;

use crate::carry::schema_after;
use crate::compiler::{Built, Compiler};
use crate::evaluate::{Evaluator, Request};

/// Reads the object that a path, with `#` for the frame's digits, holds on a frame at a frame rate.
///
/// It is handed in, so that the runtime need not know the file formats.
pub type CacheReader = fn(&Path, i32, f64) -> Result<Object>;

/// The reader of a program that was given none.
pub(crate) fn refuse(path: &Path, _frame: i32, _fps: f64) -> Result<Object> {
    Err(ErrorKind::Io.in_file(path.display(), "this program was given no reader of files"))
}

/// A [`CacheReader`] at the program's frame rate.
pub(crate) type Read<'a> = &'a dyn Fn(&Path, i32) -> Result<Object>;

/// What a program keeps of its cache files from frame to frame.
#[derive(Default)]
pub(crate) struct Caches {
    /// The last that each node read, by the name of its object and the path.
    files: FxHashMap<(String, PathBuf), Object>,
    /// The plans that give the frames that the nodes ask for.
    asking: Option<Built>,
}

/// All that finding one frame's files depends on.
pub(crate) struct Inquiry<'a> {
    pub compiler: &'a Compiler,
    pub prepared: &'a Prepared,
    pub options: Options,
    pub evaluator: Evaluator,
    pub read: Read<'a>,
    pub request: &'a Request<'a>,
}

impl Caches {
    /// The scene, with the file that each node reads on this frame.
    pub fn load(&mut self, mut inquiry: Inquiry) -> Result<Scene> {
        let prepared = inquiry.prepared;
        // A simulation's attributes are settled on its first frame, on which it seldom reads.
        if prepared.tree.simulate.is_some() {
            self.find_stand_ins(prepared, inquiry.request.number, inquiry.read);
        }
        let mut loaded: Vec<Option<i32>> = vec![None; prepared.caches.len()];
        // What a node asks for may depend on the files of those before it, so each round settles at least one more.
        for round in 1..=loaded.len() {
            let asked = self.ask(&mut inquiry)?;
            let mut has_changed = false;
            let mut first_fault = None;
            for ((cache, asked), loaded) in prepared.caches.iter().zip(asked).zip(&mut loaded) {
                let Some(frame) = asked.filter(|_| asked != *loaded) else { continue };
                match (inquiry.read)(&cache.path, frame) {
                    Ok(object) => {
                        self.files.insert(key(cache), object);
                        *loaded = asked;
                        has_changed = true;
                    }
                    Err(cause) => {
                        let node = &prepared.tree.nodes[cache.node];
                        first_fault.get_or_insert_with(|| node.error(&cause).with_kind(cause.kind()));
                    }
                }
            }
            match first_fault {
                Some(fault) if !has_changed || round == prepared.caches.len() => return Err(fault),
                None if !has_changed => break,
                _ => {}
            }
        }
        Ok(self.scene(inquiry.request.scene, prepared))
    }

    /// The scene with what stands in for each file, to compile for.
    pub fn with_stand_ins(scene: &Scene, prepared: &Prepared, read: Read) -> Scene {
        let mut caches = Self::default();
        caches.find_stand_ins(prepared, 1, read);
        caches.scene(scene, prepared)
    }

    /// Its plans were made for another graph or another device.
    pub fn forget_plans(&mut self) {
        self.asking = None;
    }

    fn scene(&self, scene: &Scene, prepared: &Prepared) -> Scene {
        let mut scene = scene.clone();
        for cache in &prepared.caches {
            scene.insert(&cache.object, self.files.get(&key(cache)).cloned().unwrap_or_else(Object::new));
        }
        scene
    }

    /// Gives each node that has not read yet the first of its files from this frame on, or else the last before.
    fn find_stand_ins(&mut self, prepared: &Prepared, now: i32, read: Read) {
        for cache in prepared.caches.iter().filter(|cache| !cache.is_off) {
            if self.files.contains_key(&key(cache)) {
                continue;
            }
            let nearest = frames_on_disk(&cache.path).min_by_key(|&frame| (frame < now, frame.abs_diff(now)));
            if let Ok(object) = read(&cache.path, nearest.unwrap_or(now)) {
                self.files.insert(key(cache), object);
            }
        }
    }

    /// The frame that each node reads, if it reads.
    fn ask(&mut self, inquiry: &mut Inquiry) -> Result<Vec<Option<i32>>> {
        let Inquiry { prepared, request, read, .. } = *inquiry;
        let (scene, built) = match self.plans(inquiry) {
            Ok(compiled) => compiled,
            // The graph may read attributes that only the files have.
            Err(_) => {
                self.find_stand_ins(prepared, request.number, read);
                self.plans(inquiry).map_err(|error| match self.unread(prepared, request.number, read) {
                    Some(cause) => error.with_detail(format_args!("a cache may have had it, but {cause}")),
                    None => error,
                })?
            }
        };
        let request = Request { scene: &scene, number: request.number, previous: request.previous.clone() };
        let answers = inquiry.evaluator.evaluate(inquiry.compiler, self.asking.insert(built), request)?;
        let mut frames = Vec::new();
        for cache in &prepared.caches {
            let answer = answers.outputs.iter().find(|output| output.name == cache.object);
            let words = answer.map(|answer| answer.to_attribute(&answers.device)).transpose()?.map(|it| it.to_words());
            frames.push(words.map(|words| words[0] as i32).filter(|&frame| frame != CacheFile::NO_FRAME));
        }
        Ok(frames)
    }

    fn plans(&mut self, inquiry: &Inquiry) -> Result<(Scene, Built)> {
        let Inquiry { compiler, prepared, request, options, .. } = *inquiry;
        let scene = self.scene(request.scene, prepared);
        let schema = schema_after(&scene, request.previous.as_ref());
        let fits = |built: &Built| *built.schema == schema && compiler.inputs.fit(&built.compiled);
        let built = match self.asking.take().filter(fits) {
            Some(built) => built,
            None => compiler.build(&Prepared { only_asks_for_files: true, ..compiler.prepare()? }, schema, options)?,
        };
        Ok((scene, built))
    }

    /// Why the first node that has no stand-in has none.
    fn unread(&self, prepared: &Prepared, now: i32, read: Read) -> Option<Error> {
        let cache = prepared.caches.iter().find(|cache| !cache.is_off && !self.files.contains_key(&key(cache)))?;
        read(&cache.path, now).err()
    }
}

fn key(cache: &CacheFile) -> (String, PathBuf) {
    (cache.object.clone(), cache.path.clone())
}

/// The numbers that stand for the run of `#` in the names of the files that exist.
fn frames_on_disk(path: &Path) -> impl Iterator<Item = i32> {
    let pattern = path.file_name().and_then(|name| name.to_str()).and_then(|name| name.rsplit_once('#'));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = pattern.and_then(|_| std::fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    entries.filter_map(move |entry| {
        let (before, after) = pattern?;
        entry.file_name().to_str()?.strip_prefix(before.trim_end_matches('#'))?.strip_suffix(after)?.parse().ok()
    })
}
