//! What a location is made of: a tag, three integers and two scalars.
//!
//! The tag holds a hash of the object's name and the [`Place`], so it means the same in every graph and on every
//! frame. It is 0 for the undefined location.

use icetree_data::names::fold;
use icetree_derive::State;
use icetree_ir::{Expr, Op, Primitive, State, Vector};

use super::curves::CurvePlace;

/// How many of a tag's lowest bits hold its place.
const PLACE_BITS: i32 = 3;
const PLACE_MASK: i32 = (1 << PLACE_BITS) - 1;
/// The parameters of the FNV-1a hash.
const HASH_START: u32 = 0x811c_9dc5;
const HASH_PRIME: u32 = 0x0100_0193;
/// How many values [`Location::may_be`] looks at before it gives up.
const MOST_INSPECTED: usize = 64;

/// The kind of a location, which tells how to read its [`Spot`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// The first integer is the point.
    Point = 1,
    /// Three corners of one polygon, and the weights of the second and third.
    Surface = 2,
    /// The first integer is the span, and the first scalar its parameter.
    Curve = 3,
    /// The integers are the bits of a position inside the object.
    Volume = 4,
}

/// The tag of such locations on the object of that name.
pub fn tag(object: &str, place: Place) -> u32 {
    let hash = fold(object).bytes().fold(HASH_START, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(HASH_PRIME));
    // One more bit is dropped than the place needs, so that a tag is never negative.
    (hash >> (PLACE_BITS + 1)) << PLACE_BITS | place as u32
}

/// A location without its tag.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct Spot<'b> {
    /// As the [`Place`] defines them.
    pub integers: [Expr<'b>; 3],
    /// Likewise.
    pub scalars: [Expr<'b>; 2],
}

impl<'b> Spot<'b> {
    /// One of [`Place::Point`].
    pub fn at_point(point: Expr<'b>) -> Self {
        Self { integers: [point, 0.into(), 0.into()], scalars: [0.0.into(); 2] }
    }

    /// One of [`Place::Surface`] that is exactly at a corner.
    pub fn at_corner(corner: Expr<'b>) -> Self {
        Self { integers: [corner; 3], scalars: [0.0.into(); 2] }
    }

    /// One of [`Place::Curve`].
    pub fn on_curve(place: CurvePlace<'b>) -> Self {
        Self { integers: [place.span, 0.into(), 0.into()], scalars: [place.parameter, 0.0.into()] }
    }

    /// One of [`Place::Volume`].
    pub fn in_volume(position: Vector<'b>) -> Self {
        Self { integers: position.0.map(Expr::reinterpret), scalars: [0.0.into(); 2] }
    }

    /// Reads it as [`Place::Point`].
    pub fn point(self) -> Expr<'b> {
        self.integers[0]
    }

    /// Reads it as [`Place::Surface`]: the weight of each of its three corners.
    pub fn weights(self) -> [Expr<'b>; 3] {
        let [second, third] = self.scalars;
        [1.0 - second - third, second, third]
    }

    /// Reads it as [`Place::Curve`].
    pub fn curve_place(self) -> CurvePlace<'b> {
        CurvePlace { span: self.integers[0], parameter: self.scalars[0] }
    }

    /// Reads it as [`Place::Volume`].
    pub fn position(self) -> Vector<'b> {
        Vector(self.integers.map(Expr::reinterpret))
    }
}

/// A place on some object.
#[derive(Debug, Clone, Copy, PartialEq, State)]
pub struct Location<'b> {
    /// See [`tag`].
    pub tag: Expr<'b>,
    /// Where on the object.
    pub spot: Spot<'b>,
}

impl<'b> Location<'b> {
    /// The location that is on no object.
    pub fn undefined() -> Self {
        Self { tag: 0.into(), spot: Spot::at_point(0.into()) }
    }

    /// From the parts of a value.
    pub fn of(parts: &[Expr<'b>]) -> Self {
        Self::undefined().rebuilt(&mut parts.iter().copied())
    }

    /// The parts of a value.
    pub fn to_vec(self) -> Vec<Expr<'b>> {
        self.flattened()
    }

    /// Itself where the condition holds, and undefined elsewhere.
    pub fn only_if(self, condition: Expr<'b>) -> Self {
        condition.choose(&self, &Self::undefined())
    }

    /// Whether it is on the same object as locations with that tag.
    pub fn shares_object(self, tag: Expr<'b>) -> Expr<'b> {
        (self.tag >> PLACE_BITS).equals(tag >> PLACE_BITS)
    }

    /// The same place and spot on the object of locations with that tag.
    pub fn moved_to(self, tag: Expr<'b>) -> Self {
        Self { tag: (tag & !PLACE_MASK) | (self.tag & PLACE_MASK), ..self }
    }

    /// Whether it is on no object.
    pub fn is_undefined(self) -> Expr<'b> {
        self.tag.equals(0)
    }

    /// Whether it is of this kind.
    pub fn is(self, place: Place) -> Expr<'b> {
        (self.tag & PLACE_MASK).equals(place as i32)
    }

    /// Whether it can be of this kind, as far as its tag is known while compiling.
    pub fn may_be(self, place: Place) -> bool {
        let mut pending = vec![self.tag];
        for _ in 0..MOST_INSPECTED {
            let Some(tag) = pending.pop() else { return false };
            match (tag.constant(), tag.made_by(&Op::Primitive(Primitive::Select))) {
                (Some(bits), _) if bits as i32 & PLACE_MASK != place as i32 => {}
                (None, Some(operands)) => pending.extend(&operands[1..]),
                _ => return true,
            }
        }
        true
    }
}

/// What a search of a surface or of curves gives.
#[derive(Debug, Clone, Copy)]
pub struct Hit<'b> {
    /// Whether the rest means anything.
    pub found: Expr<'b>,
    /// The squared distance, or the distance along a ray.
    pub distance: Expr<'b>,
    /// Where it is.
    pub spot: Spot<'b>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::builder;

    fn tagged<'b>(object: &str, place: Place) -> Location<'b> {
        Location { tag: (tag(object, place) as i32).into(), spot: Spot::at_point(7.into()) }
    }

    #[test]
    fn a_tag_names_its_object_in_any_case_and_its_place() {
        let location = tagged("Grid", Place::Surface);
        assert!(location.shares_object(tagged("grid", Place::Point).tag).is_true());
        assert!(location.shares_object(tagged("sphere", Place::Surface).tag).is_false());
        assert!(location.is(Place::Surface).is_true());
        assert!(location.is(Place::Point).is_false());
    }

    #[test]
    fn the_possible_places_are_seen_through_selects() {
        let build = builder();
        let location = tagged("grid", Place::Curve).only_if(build.element().less(3));
        assert!(location.may_be(Place::Curve));
        assert!(!location.may_be(Place::Surface));
        assert!(Location { tag: build.element(), ..location }.may_be(Place::Surface));
    }
}
