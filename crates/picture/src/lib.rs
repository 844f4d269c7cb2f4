//! Pictures of objects, drawn on the CPU.
//!
//! An object becomes a list of balls, tubes and triangles (`shapes`) that carry values, not yet colours. A `Film`
//! gathers the lists of all frames, so that one `Camera` and one `Palette` fit them all. `raster` draws a list, and
//! `canvas` adds the background and the legend.

mod camera;
mod canvas;
mod curve;
mod encode;
mod film;
pub mod palette;
mod raster;
pub mod shapes;
mod still;

pub use camera::anchor;
pub use film::Film;
pub use still::{to_png, write_gif, write_png};
