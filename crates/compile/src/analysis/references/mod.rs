//! Finds the object and attribute that each reference names, and the branch that each First Valid takes.

mod owner;
mod reads;
mod resolver;
mod standing;
mod usage;
mod writes;

pub use resolver::resolve;
