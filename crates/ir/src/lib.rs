//! The intermediate representation, from the values that lowering makes to the plan that the runtime steps through.
//!
//! A frame is one pure [`Dataflow`] graph, made with a [`Builder`]. [`schedule()`] orders it into a [`Plan`], whose
//! passes are [`Kernel`]s. All three have a [`text`] form.
//!
//! # Evaluation order
//!
//! A graph has none beyond data dependence. Every value is a function of its arguments, so it may be computed early,
//! twice or not at all. An attribute write makes a new value, which is how reads are versioned.
//!
//! - A value that depends on [`Op::Element`] exists once per element, and is computed inside a *pass*: [`Op::Map`],
//!   [`Op::Reduce`] or [`Op::Fill`], which bind `Element`. Any other value is *uniform*.
//! - An array that is not stored is a length and a value that depends on [`Op::Item`]. Lowering replaces every `Item`.
//! - The body of an [`Op::Loop`] sees the values outside it only as [`Op::Argument`]s. A uniform loop runs on the host
//!   and may hold passes; any other runs inside a kernel and may not.
//! - [`Op::Put`] is the one effect. It is ordered by the token that it passes on to its `Fill`, and no two elements
//!   put to the same index.

// Lets derived code name this crate as its users do.
extern crate self as icetree_ir;

mod build;
mod dataflow;
mod host;
pub mod interface;
pub mod kernel;
mod kind;
pub mod maths;
mod op;
pub mod plan;
pub mod primitive;
mod schedule;
pub mod text;
mod validate;

pub use build::{Builder, Driver, Expr, MAX_LOOP_DEPTH, OpenLoop, Options, State, Target};
pub use dataflow::{Dataflow, Entry, Variables};
pub use host::{HostOp, MeshShape};
pub use interface::Clock;
pub use kernel::Kernel;
pub use kind::Kind;
pub use maths::vector::Vector;
pub use op::{Lifetime, Op, OpenVariable, Order, ValueId};
pub use plan::Plan;
pub use primitive::Primitive;
pub use schedule::schedule;
pub use validate::validate;
