//! The types of a node's fields. Each tells `#[derive(Node)]` what the port carries, and the node what it gets.
//!
//! ```text
//! /// Divides each component. Division by zero gives 0 and is not valid.
//! #[derive(Node)]
//! #[node("Divide", formula, T = Types::VECTORS)]
//! #[output(result: T)]
//! #[output(valid: Bool)]
//! struct Divide<'b> {
//!     value: T<'b>,
//!     #[port(default = 1)]
//!     divisor: Scalar<'b>,
//! }
//!
//! impl<'b> Divide<'b> {
//!     fn formula(self) -> (T<'b>, Bool<'b>) {
//!         let quotient = self.value.iter().map(|part| part.over(self.divisor)).collect();
//!         (quotient, !self.divisor.equals(0.0))
//!     }
//! }
//! ```
//!
//! A bare type gives the components of one item. [`Single`], [`Whole`], [`Array`], [`Wired`] and [`Numbered`] go around
//! one. A field of type [`Site`] is no port.

use icetree_graph::curves;
use icetree_ir::{Expr, Vector};

use crate::lower::Value;
pub use crate::lower::{FromWire, Numbered, Site, Wire};

/// The components of one value.
pub type Parts<'b> = Vec<Expr<'b>>;

/// The first type that the wiring decides. [`Site::ty`] tells which it is.
pub type T<'b> = Parts<'b>;
/// The second. [`Site::second_ty`] tells which it is.
pub type U<'b> = Parts<'b>;
/// The third.
pub type V<'b> = Parts<'b>;
/// A boolean.
pub type Bool<'b> = Expr<'b>;
/// An integer.
pub type Int<'b> = Expr<'b>;
/// A scalar.
pub type Scalar<'b> = Expr<'b>;
/// A scalar that is an angle.
pub type Degrees<'b> = Expr<'b>;
/// x, y.
pub type Vector2<'b> = Parts<'b>;
/// x, y, z.
pub type Vector3<'b> = Vector<'b>;
/// Three angles.
pub type Degrees3<'b> = Vector<'b>;
/// x, y, z, w.
pub type Vector4<'b> = Parts<'b>;
/// w, x, y, z.
pub type Quat<'b> = Parts<'b>;
/// An axis and an angle.
pub type Rotation<'b> = Parts<'b>;
/// Nine scalars, row by row.
pub type Matrix3<'b> = Parts<'b>;
/// Sixteen scalars, row by row.
pub type Matrix4<'b> = Parts<'b>;
/// Red, green, blue, alpha.
pub type Color<'b> = Parts<'b>;
/// A shape's number.
pub type Shape<'b> = Expr<'b>;
/// A string's index in the frame's table.
pub type Str<'b> = Expr<'b>;
/// A tag, three integers and two scalars.
pub type Location<'b> = Parts<'b>;
/// A bit for each object.
pub type Geometry<'b> = Expr<'b>;
/// A mesh's index in the frame's table.
pub type Topology<'b> = Expr<'b>;
/// A branch to run.
pub type Execute<'b> = Wire<'b>;

/// A setting: one variant of an enum that derives `Choice`.
pub type Choice<E> = E;
/// A setting: a whole number.
pub type WholeNumber = i32;
/// A setting: a profile curve, if one is given.
pub type Profile<'b> = Option<&'b curves::Profile>;
/// A setting: a gradient, if one is given.
pub type Gradient<'b> = Option<&'b curves::Gradient>;
/// A setting: text, which analysis reads by the port's purpose.
pub type Text = ();
/// Another node's reference, which analysis reads by the port's purpose.
pub type Name = ();
/// A port that has no effect. A graph that wires it, or sets it to other than its default, draws a warning.
pub type Unused = ();

/// The port takes no array.
pub type Single<P> = P;
/// The node gets the [`Value`] as it is: a single one or an array, with its context and filtering.
pub type Whole<P> = <P as Item>::Value;
/// The port takes an array, and the node gets its [`Value`].
pub type Array<P> = <P as Item>::Value;
/// The node gets the [`Wire`], to run what is on it or to evaluate that again.
pub type Wired<P> = <P as Item>::Wire;

/// What the bare types stand for. It lends their lifetime to the types around them.
pub trait Item {
    /// Always [`Value`].
    type Value;
    /// Always [`Wire`].
    type Wire;
}

impl<'b> Item for Expr<'b> {
    type Value = Value<'b>;
    type Wire = Wire<'b>;
}

impl<'b> Item for Vector<'b> {
    type Value = Value<'b>;
    type Wire = Wire<'b>;
}

impl<'b> Item for Parts<'b> {
    type Value = Value<'b>;
    type Wire = Wire<'b>;
}

/// An enumeration of a port.
pub trait Choices {
    /// The name of each number.
    const NAMES: &'static [&'static str];
}
