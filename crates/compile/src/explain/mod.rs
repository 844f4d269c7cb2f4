//! A plan in the user's terms: its passes, what they read and write, and the nodes that they came from.

mod dot;
mod names;
mod passes;
mod text;

pub use dot::dot;
pub use passes::{Pass, passes};
pub use text::text;
