//! Trees of boxes with eight children to a node, over points or over the centres of triangles.

mod collapse;
mod fit;
mod node;
mod split;
mod walk;

pub(crate) use collapse::Shape;
pub(crate) use fit::{Summary, fit, overlap};
pub(crate) use node::{NODE_WORDS, Node};
pub(crate) use split::{Items, split};
pub(crate) use walk::{Best, Search, Stack, walk};
