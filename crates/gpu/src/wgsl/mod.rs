//! Writes a kernel as WGSL. Nothing that a user typed appears in it.

mod body;
mod expressions;
mod lists;
mod scopes;
mod shader;
mod source;
mod validate;
mod values;

pub(crate) use shader::{Shader, write};
pub use validate::validated;
