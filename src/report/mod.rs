//! One self-contained web page about a run: the view, the tree, the objects, the passes and the attributes.
//!
//! The page's code is in `page/`. Its data is one JSON value, whose form `page/types.d.ts` gives. Bulk data is in
//! `blobs`, compressed, and unpacked only when its frame is shown.

mod blobs;
mod builder;
mod diagram;
mod drawing;
mod objects;
mod tables;
mod thinning;

pub use builder::Report;
