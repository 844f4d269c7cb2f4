//! Random locations spread evenly over points, surfaces, curves and volumes.

use super::{CurveColumns, Place, SEGMENTS_PER_SPAN};
use crate::compile::analysis::ObjectId;
use crate::compile::ir::maths::{hash, partition_point};
use crate::compile::ir::vector::inverse;
use crate::compile::ir::{V3, X, repeat_while};
use crate::compile::lower::Lowering;
use crate::compile::queries::Surface;
use crate::compile::schema::ObjectKind;

/// A sample that misses the volume this often is filtered.
const MOST_TRIES: i32 = 2000;

/// The location in a piece that two fractions choose.
type Locate = Box<dyn Fn(X, X, X) -> Vec<X>>;

/// The points, triangles or curve segments of an object.
pub(crate) struct Pieces {
    pub count: X,
    /// Of the piece `Element`: 1, its area or its length.
    pub size: X,
    pub locate: Locate,
}

impl Pieces {
    /// The piece on which a random word falls, given the running sums of whole-number weights.
    pub fn choose(sums: X, count: X, random: X) -> X {
        let mark = (random >> 1).remainder(sums.int_at(count));
        partition_point(0.into(), count, |piece| sums.int_at(piece + 1).at_most(mark))
    }
}

impl Lowering<'_> {
    pub fn surface(&mut self, object: ObjectId) -> Surface {
        Surface::new(self.shape(object), self.query_positions(object))
    }

    pub fn pieces(&mut self, object: ObjectId, points_only: bool) -> Pieces {
        let zero = X::from(0);
        match self.analysis.catalogue.objects[object].kind {
            ObjectKind::Mesh if !points_only => {
                let (surface, tag) = (self.surface(object), self.tag(object, Place::Surface));
                let [a, b, c] = surface.triangle(X::element());
                let (count, area) = (surface.corners[0].length(), (b - a).cross(c - a).length() * 0.5);
                let locate = move |triangle: X, u: X, v: X| {
                    let folded = (u + v).greater(1.0).select_each(&[1.0 - u, 1.0 - v], &[u, v]);
                    [vec![tag], surface.place(triangle, folded[0], folded[1])].concat()
                };
                Pieces { count, size: area.is_finite().select(area, 0.0), locate: Box::new(locate) }
            }
            ObjectKind::Curves if !points_only => {
                let (curves, tag) = (self.curves(object), self.tag(object, Place::Curve));
                let size = curves.segment_length(&self.query_positions(object), X::element());
                let locate = move |segment: X, fraction: X, _: X| {
                    let (span, t) = CurveColumns::along(segment, fraction);
                    vec![tag, span, zero, zero, t, 0.0.into()]
                };
                Pieces { count: curves.spans() * SEGMENTS_PER_SPAN, size, locate: Box::new(locate) }
            }
            _ => {
                let tag = self.tag(object, Place::Point);
                let locate = move |point: X, _: X, _: X| vec![tag, point, zero, zero, 0.0.into(), 0.0.into()];
                Pieces { count: self.shape(object).points, size: 1.0.into(), locate: Box::new(locate) }
            }
        }
    }

    /// A random location inside a mesh, or the undefined one if none was found.
    pub fn inside(&mut self, object: ObjectId, enabled: X, random: X) -> Vec<X> {
        let surface = self.surface(object);
        let (low, high) = surface.bounds();
        let candidate = |attempt: X| {
            let fractions = V3([0, 1, 2].map(|axis| hash(&[random, attempt * 3 + axis]).to_fraction()));
            low + (high - low).zip(fractions, |size, fraction| size * fraction)
        };
        let attempt =
            |state: &[X]| vec![state[0] + 1, surface.contains(true.into(), candidate(state[0] + 1), true.into())];
        let found = repeat_while(
            &[0.into(), false.into()],
            None,
            |state| enabled & !state[1] & state[0].less(MOST_TRIES),
            attempt,
        );
        let position = candidate(found[0]);
        let position = self.matrix_into_self(object).map_or(position, |matrix| position.moved_by(&inverse(&matrix).0));
        let bits = position.0.map(X::reinterpret);
        Self::location_if(
            found[1],
            vec![self.tag(object, Place::Volume), bits[0], bits[1], bits[2], 0.0.into(), 0.0.into()],
        )
    }
}
