//! Settles all that is fixed at compile time and needs no scene: enumerations, references and inputs that name things.

mod branches;
mod caches;
mod exposed;
mod paths;
mod prepared;
mod settings;
mod steps;
mod unshare;

pub use paths::is_rooted;
pub use prepared::{CacheFile, InputValue, Paths, Prepared};
pub use steps::prepare;
