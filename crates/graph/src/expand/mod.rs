//! Replaces each use of a compound with its nodes, and checks every name against the signatures.

mod bind;
mod draft;
mod expansion;
mod follow;
mod inert;
mod instance;
mod link;
mod lookup;
mod numbered;
mod place;
mod set_data;
mod unsupported;

pub use expansion::expand;
pub use instance::{Instance, InstanceId, Instances, Placed};
