//! NodeNormal: the mean normal of the polygons around a corner that no hard or sharp edge parts from it.

use icetree_data::{ObjectId, Type};
use icetree_derive::State;
use icetree_ir::{Expr, Vector};

use super::mesh::Mesh;
use super::objects;
use crate::lower::{Lowering, Value};

/// The cosine of 60 degrees, less what rounding may take from it. An edge at just that angle is smooth.
const LEAST_SMOOTH_COSINE: f32 = 0.499_99;

/// A walk about a point, from polygon to polygon.
#[derive(State)]
struct Walk<'b> {
    corner: Expr<'b>,
    /// The edge to cross next.
    edge: Expr<'b>,
    /// How many of the point's corners are not yet in the sum.
    left: Expr<'b>,
    is_going: Expr<'b>,
    sum: Vector<'b>,
}

struct Fan<'b> {
    mesh: Mesh<'b>,
    normals: [Expr<'b>; 3],
    /// The column of EdgeIsHard, if the mesh has it.
    hard: Option<Expr<'b>>,
    start: Expr<'b>,
}

pub(super) fn corner_normal<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Vector<'b> {
    let is_flag = |value: &Value| value.ty == Type::Boolean && !value.is_array();
    let hard = lowering.named(object, "EdgeIsHard").filter(is_flag);
    let mesh = objects::mesh(lowering, object);
    let edges = mesh.shape.count(icetree_data::Context::Edge);
    let hard = hard.map(|hard| mesh.build.store(hard.word().to_int(), edges));
    let fan = Fan { normals: mesh.polygon_normals(), hard, start: mesh.build.element(), mesh };

    let Fan { mesh, start, .. } = &fan;
    let others = mesh.point_corners().run(mesh.point(*start)).length - 1;
    let forwards = fan.walk(mesh.edge(*start), others, mesh.weighted_normal(&fan.normals, *start));
    fan.walk(mesh.edge(mesh.previous(*start)), forwards.left, forwards.sum).sum.unit()
}

impl<'b> Fan<'b> {
    /// Adds the polygons on one side, setting out across that edge.
    fn walk(&self, edge: Expr<'b>, left: Expr<'b>, sum: Vector<'b>) -> Walk<'b> {
        let first = Walk { corner: self.start, edge, left, is_going: true.into(), sum };
        self.mesh.build.repeat_while(first, None, |walk| walk.is_going & walk.left.greater(0), |walk| self.cross(&walk))
    }

    fn cross(&self, walk: &Walk<'b>) -> Walk<'b> {
        let mesh = &self.mesh;
        let polygon = mesh.polygon(walk.corner);
        let first = mesh.first_corner(walk.edge);
        let across = mesh.polygon(first).equals(polygon).select(mesh.second_corner(walk.edge), first);
        let is_border = across.less(0);
        let across = is_border.select(first, across);
        // The two polygons need not be wound alike.
        let is_at_point = mesh.point(across).equals(mesh.point(self.start));
        let corner = is_at_point.select(across, mesh.next(across));
        let edge = mesh.edge(is_at_point.select(mesh.previous(corner), corner));

        let [here, there] = [polygon, mesh.polygon(corner)].map(|polygon| Vector::load(&self.normals, polygon));
        let is_hard = self.hard.map_or(false.into(), |hard| hard.int_at(walk.edge).greater(0));
        let is_smooth = !is_border & !is_hard & here.dot(there).at_least(LEAST_SMOOTH_COSINE);
        let is_going = is_smooth & !corner.equals(self.start);
        let sum = is_going.choose(&(walk.sum + mesh.weighted_normal(&self.normals, corner)), &walk.sum);
        Walk { corner, edge, left: walk.left - is_going.to_int(), is_going, sum }
    }
}
