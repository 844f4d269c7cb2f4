//! Runs plans: binds a scene to them, steps through them on a device, and keeps the state between frames.
//!
//! A [`Program`] evaluates a frame in five steps, each in a module of its own:
//!
//! 1. `compiler` makes the plans, unless those of the last frame still fit.
//! 2. `carry` chooses the objects to start from: the scene's, or those that a simulation has changed.
//! 3. `imports` gives the plan its words and columns.
//! 4. `execute` steps through the plan, and hands work on to a back end or to `host`. On a GPU it runs `ahead`.
//! 5. `exports` stores the results, which make the [`Frame`].
//!
//! A [`Program`] stays on its device; one of [`auto`] may change it. The nodes are handed in as a table, so nothing here
//! can name one.

mod ahead;
pub mod auto;
mod caches;
mod carry;
mod compiler;
mod data;
mod deform;
mod device;
mod evaluate;
mod execute;
mod explain;
mod exports;
mod frame;
mod held;
mod host;
mod imports;
mod indices;
mod inputs;
mod kept;
mod layout;
mod meter;
mod needs;
mod pass;
mod program;
mod read;
mod references;
mod roots;
mod state;
mod timings;
mod uploads;

pub use caches::CacheReader;
pub use device::{Device, DeviceKind};
pub use explain::Explanation;
pub use frame::Frame;
pub use needs::{Form, Need, check};
pub use program::Program;
pub use references::references;
pub use roots::{only_gives_values, simulated, with_topology_set};
pub use timings::{PassTime, Timings};
