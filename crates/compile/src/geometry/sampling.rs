//! Random locations spread evenly over points, surfaces, curves and volumes. Sizes are in the space of `self`.

use icetree_data::ObjectId;
use icetree_derive::State;
use icetree_ir::maths::hash;
use icetree_ir::maths::vector::inverse;
use icetree_ir::{Expr, Vector};

use super::objects::{curves, kind, location, matrix_into_self, query_positions, surface};
use crate::lower::Lowering;
use crate::queries::{Bounds, CurvePlace, Location, Place, Spot, Surface};
use crate::schema::ObjectKind;

/// A sample that misses the volume this often is filtered.
const MOST_TRIES: i32 = 2000;

/// The points, triangles or curve segments of an object.
pub struct Pieces<'b> {
    /// How many there are.
    pub count: Expr<'b>,
    /// Of each element's piece: 1, its area or its length.
    pub size: Expr<'b>,
    tag: Expr<'b>,
    form: Form<'b>,
}

enum Form<'b> {
    Points,
    Triangles(Box<Surface<'b>>),
    Segments,
}

impl<'b> Pieces<'b> {
    /// The points of any object.
    pub fn points(lowering: &mut Lowering<'b>, object: ObjectId) -> Self {
        let count = lowering.shape(object).points;
        Self { count, size: 1.0.into(), tag: lowering.tag(object, Place::Point), form: Form::Points }
    }

    /// The triangles of a mesh, the segments of curves, or the points of a cloud.
    pub fn covering(lowering: &mut Lowering<'b>, object: ObjectId) -> Self {
        match kind(lowering, object) {
            ObjectKind::Cloud => Self::points(lowering, object),
            ObjectKind::Mesh => Self::triangles(lowering, object),
            ObjectKind::Curves => Self::segments(lowering, object),
        }
    }

    fn triangles(lowering: &mut Lowering<'b>, object: ObjectId) -> Self {
        let surface = surface(lowering, object);
        let [a, b, c] = surface.triangle(lowering.build.element());
        let area = (b - a).cross(c - a).length() * 0.5;
        Self {
            count: surface.triangle_count(),
            size: area.is_finite().select(area, 0.0),
            tag: lowering.tag(object, Place::Surface),
            form: Form::Triangles(Box::new(surface)),
        }
    }

    fn segments(lowering: &mut Lowering<'b>, object: ObjectId) -> Self {
        let curves = curves(lowering, object);
        let positions = query_positions(lowering, object);
        Self {
            count: curves.segment_count(),
            size: curves.segment_length(&positions, lowering.build.element()),
            tag: lowering.tag(object, Place::Curve),
            form: Form::Segments,
        }
    }

    /// Where a piece's weight is read: at a triangle's three corners, and in the middle of any other.
    pub fn corners(&self, piece: Expr<'b>) -> Vec<Location<'b>> {
        let fractions: &[[f32; 2]] = match self.form {
            Form::Triangles(_) => &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]],
            Form::Points | Form::Segments => &[[0.5, 0.5]],
        };
        fractions.iter().map(|fractions| self.locate(piece, fractions.map(Expr::from))).collect()
    }

    /// The location in a piece that two fractions choose.
    pub fn locate(&self, piece: Expr<'b>, [u, v]: [Expr<'b>; 2]) -> Location<'b> {
        let spot = match &self.form {
            Form::Points => Spot::at_point(piece),
            Form::Segments => Spot::on_curve(CurvePlace::along(piece, u)),
            // The half of the unit square that is outside the triangle is folded into it.
            Form::Triangles(surface) => surface.spot(piece, (u + v).greater(1.0).choose(&[1.0 - u, 1.0 - v], &[u, v])),
        };
        Location { tag: self.tag, spot }
    }
}

#[derive(State)]
struct Attempt<'b> {
    number: Expr<'b>,
    is_inside: Expr<'b>,
}

/// A location inside a mesh that a random word chooses, or the undefined one if none was found.
pub fn inside<'b>(lowering: &mut Lowering<'b>, object: ObjectId, enabled: Expr<'b>, random: Expr<'b>) -> Location<'b> {
    let surface = surface(lowering, object);
    let Bounds { low, high } = surface.bounds();
    let candidate = |attempt: Expr<'b>| {
        let fractions = Vector([0, 1, 2].map(|axis| hash(&[random, attempt * 3 + axis]).to_fraction()));
        low + (high - low).zip(fractions, |size, fraction| size * fraction)
    };
    let tries_again = |attempt: &Attempt<'b>| enabled & !attempt.is_inside & attempt.number.less(MOST_TRIES);
    let none_yet = Attempt { number: 0.into(), is_inside: false.into() };
    let last = lowering.build.repeat_while(none_yet, None, tries_again, |attempt| {
        let number = attempt.number + 1;
        Attempt { number, is_inside: surface.contains(true.into(), candidate(number), true.into()) }
    });

    let mut position = candidate(last.number);
    if let Some(matrix) = matrix_into_self(lowering, object) {
        position = position.moved_by(&inverse(&matrix).0);
    }
    location(lowering, object, Place::Volume, Spot::in_volume(position)).only_if(last.is_inside)
}
