//! The files that Cache on File nodes read. Each joins the scene as an object, so no plan ever opens a file.

use std::borrow::Cow;
use std::path::Path;

use icetree_compile::analysis::Prepared;
use icetree_data::{Amend, ErrorKind, Object, Raise, Result, Scene};

/// Reads the object that a path, with `#` for the frame's digits, holds on a frame at a frame rate.
///
/// It is handed in, so that the runtime need not know the file formats.
pub type CacheReader = fn(&Path, i32, f64) -> Result<Object>;

/// The reader of a program that was given none.
pub(crate) fn refuse(path: &Path, _frame: i32, _fps: f64) -> Result<Object> {
    Err(ErrorKind::Io.in_file(path.display(), "this program was given no reader of files"))
}

/// The scene, with the file that each node reads on this frame.
pub(crate) fn with_caches<'a>(
    scene: &'a Scene,
    prepared: &Prepared,
    (frame, fps): (i32, f64),
    read: CacheReader,
) -> Result<Cow<'a, Scene>> {
    let mut scene = Cow::Borrowed(scene);
    for cache in &prepared.caches {
        let node = &prepared.tree.nodes[cache.node];
        let frame = cache.fixed_frame.unwrap_or(frame.saturating_add(cache.frame_offset));
        let object = read(&cache.path, frame, fps).map_err(|cause| node.error(&cause).with_kind(cause.kind()))?;
        scene.to_mut().insert(&cache.object, object);
    }
    Ok(scene)
}
