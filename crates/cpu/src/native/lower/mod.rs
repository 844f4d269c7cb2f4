//! Turns a kernel into a listing. Uniforms take no instruction, and what all lanes share is worked out once in a step.

mod arithmetic;
mod builder;
mod control;
mod memory;
mod runs;
mod statements;

pub(super) use statements::{Lowered, lower};
