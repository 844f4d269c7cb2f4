//! Reference frames. Their axes are of unit length and at right angles, whatever tangent they are given.

use icetree_derive::State;
use icetree_ir::Vector;

/// The rows of a 3x3 matrix.
#[derive(Clone, Copy, State)]
pub(super) struct Axes<'b> {
    pub tangent: Vector<'b>,
    pub normal: Vector<'b>,
    pub binormal: Vector<'b>,
}

/// The unit vector at right angles to the unit vector `normal` that is nearest to `direction`.
pub(super) fn leaning<'b>(direction: Vector<'b>, normal: Vector<'b>) -> Vector<'b> {
    let across = direction - normal * direction.dot(normal);
    let is_distinct = across.length().greater(direction.length() * 1e-5);
    is_distinct.choose(&across.unit(), &normal.perpendicular())
}

impl<'b> Axes<'b> {
    /// The frame with that unit normal, whose tangent leans towards `direction`.
    pub fn about(normal: Vector<'b>, direction: Vector<'b>) -> Self {
        Self::of(leaning(direction, normal), normal)
    }

    /// From two unit vectors at right angles.
    pub fn of(tangent: Vector<'b>, normal: Vector<'b>) -> Self {
        Self { tangent, normal, binormal: tangent.cross(normal) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::queries::testing::{float, floats};

    const UP: [f32; 3] = [0.0, 1.0, 0.0];

    #[test]
    fn the_tangent_leans_towards_its_direction() {
        let axes = Axes::about(Vector::constant(UP), Vector::constant([2.0, 5.0, 0.0]));
        assert_eq!(floats(axes.tangent), [1.0, 0.0, 0.0]);
        assert_eq!(floats(axes.binormal), [0.0, 0.0, 1.0]);
    }

    #[test]
    fn a_direction_along_the_normal_still_gives_a_frame() {
        let axes = Axes::about(Vector::constant(UP), Vector::constant(UP));
        assert_eq!(float(axes.tangent.length()), 1.0);
        assert_eq!(float(axes.tangent.dot(axes.normal)), 0.0);
    }
}
