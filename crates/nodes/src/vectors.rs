//! Vector geometry. A zero vector has no direction: what needs one gives zero for it, and is not valid.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Degrees, Scalar, T, Vector3};
use icetree_data::Type;
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::maths::{dot, normalized, zip};
use icetree_ir::{Expr, Vector};

const DIRECTIONS: Types = Types::VECTORS.or(Types::of(&[Type::Quaternion]));
const MEASURABLE: Types = Types::NUMBERS.or(DIRECTIONS);
/// Rounding alone gives a sine or a cosine nearly this large.
const LEAST_EPSILON: f32 = 1e-6;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        Length::declaration(),
        SquaredLength::declaration(),
        Normalize::declaration(),
        DotProduct::declaration(),
        CrossProduct::declaration(),
        GetDistanceBetween::declaration(),
        GetAngleBetween::declaration(),
        AreParallel::declaration(),
        ArePerpendicular::declaration(),
        ProjectVector::declaration(),
        GetClosestPointToLine::declaration(),
        GetClosestPointToLineSegment::declaration(),
    ]
}

/// The length.
#[derive(Node)]
#[node("Length", formula, T = MEASURABLE)]
#[output(result: Scalar)]
struct Length<'b> {
    vector: T<'b>,
}

impl<'b> Length<'b> {
    fn formula(self) -> Scalar<'b> {
        length(&self.vector)
    }
}

/// The length times itself.
#[derive(Node)]
#[node("Squared Length", formula, T = MEASURABLE)]
#[output(result: Scalar)]
struct SquaredLength<'b> {
    vector: T<'b>,
}

impl<'b> SquaredLength<'b> {
    fn formula(self) -> Scalar<'b> {
        let parts: Vec<Expr> = self.vector.iter().map(|part| part.to_float()).collect();
        dot(&parts, &parts)
    }
}

/// The same direction with length 1. Zero stays zero and is not valid.
#[derive(Node)]
#[node("Normalize", formula, T = DIRECTIONS)]
#[output(result: T)]
#[output(valid: Bool)]
struct Normalize<'b> {
    vector: T<'b>,
}

impl<'b> Normalize<'b> {
    fn formula(self) -> (T<'b>, Bool<'b>) {
        normalized(&self.vector)
    }
}

/// The sum of the components' products.
#[derive(Node)]
#[node("Dot Product", formula, T = DIRECTIONS)]
#[output(result: Scalar)]
struct DotProduct<'b> {
    first: T<'b>,
    second: T<'b>,
}

impl<'b> DotProduct<'b> {
    fn formula(self) -> Scalar<'b> {
        dot(&self.first, &self.second)
    }
}

/// The right-handed cross product.
#[derive(Node)]
#[node("Cross Product", formula)]
#[output(result: Vector3)]
struct CrossProduct<'b> {
    first: Vector3<'b>,
    second: Vector3<'b>,
}

impl<'b> CrossProduct<'b> {
    fn formula(self) -> Vector3<'b> {
        self.first.cross(self.second)
    }
}

/// The distance between two positions.
#[derive(Node)]
#[node("Get Distance Between", formula, T = Types::LINEAR)]
#[output(result: Scalar, also = "distance")]
struct GetDistanceBetween<'b> {
    first: T<'b>,
    second: T<'b>,
}

impl<'b> GetDistanceBetween<'b> {
    fn formula(self) -> Scalar<'b> {
        distance(&self.first, &self.second)
    }
}

/// From 0 to 180. With a zero vector it is 0 and not valid.
#[derive(Node)]
#[node("Get Angle Between", formula, T = Types::VECTORS)]
#[output(angle: Degrees, also = "result")]
#[output(valid: Bool)]
struct GetAngleBetween<'b> {
    first: T<'b>,
    second: T<'b>,
}

impl<'b> GetAngleBetween<'b> {
    fn formula(self) -> (Degrees<'b>, Bool<'b>) {
        angle_between(&self.first, &self.second)
    }
}

/// Whether the sine of their angle is within `epsilon` of 0.
#[derive(Node)]
#[node("Are Parallel", formula, T = Types::VECTORS)]
#[output(parallel: Bool, also = "result")]
struct AreParallel<'b> {
    first: T<'b>,
    second: T<'b>,
    #[port(default = 0.001)]
    epsilon: Scalar<'b>,
}

impl<'b> AreParallel<'b> {
    fn formula(self) -> Bool<'b> {
        let (angle, _) = angle_between(&self.first, &self.second);
        angle.sin().at_most(self.epsilon.larger(LEAST_EPSILON))
    }
}

/// Whether the cosine of their angle is within `epsilon` of 0.
#[derive(Node)]
#[node("Are Perpendicular", formula, T = Types::VECTORS)]
#[output(perpendicular: Bool, also = "result")]
struct ArePerpendicular<'b> {
    first: T<'b>,
    second: T<'b>,
    #[port(default = 0.001)]
    epsilon: Scalar<'b>,
}

impl<'b> ArePerpendicular<'b> {
    fn formula(self) -> Bool<'b> {
        let (angle, _) = angle_between(&self.first, &self.second);
        angle.cos().abs().at_most(self.epsilon.larger(LEAST_EPSILON))
    }
}

/// The part of `vector` along the other. Onto zero it is zero and not valid.
#[derive(Node)]
#[node("Project Vector", formula, T = Types::VECTORS)]
#[output(result: T)]
#[output(length: Scalar)]
#[output(valid: Bool)]
struct ProjectVector<'b> {
    vector: T<'b>,
    onto_vector: T<'b>,
}

impl<'b> ProjectVector<'b> {
    fn formula(self) -> (T<'b>, Scalar<'b>, Bool<'b>) {
        let onto = &self.onto_vector;
        let overlap = dot(&self.vector, onto);
        let squared_length = dot(onto, onto);
        let share = overlap.over(squared_length);
        let length = share.abs() * squared_length.sqrt();
        let projection = onto.iter().map(|&part| part * share).collect();
        (projection, length, squared_length.greater(0.0))
    }
}

/// The nearest position on the endless line through two points.
#[derive(Node)]
#[node("Get Closest Point to Line", formula)]
#[output(result: Vector3)]
#[output(distance: Scalar)]
#[output(valid: Bool)]
struct GetClosestPointToLine<'b> {
    point: Vector3<'b>,
    line_point1: Vector3<'b>,
    line_point2: Vector3<'b>,
}

impl<'b> GetClosestPointToLine<'b> {
    fn formula(self) -> (Vector3<'b>, Scalar<'b>, Bool<'b>) {
        let line = Line::through(self.line_point1, self.line_point2);
        let nearest = line.at(line.share_nearest_to(self.point));
        (nearest, (nearest - self.point).length(), line.has_direction())
    }
}

/// The nearest position between two points.
#[derive(Node)]
#[node("Get Closest Point to Line Segment", formula)]
#[output(result: Vector3)]
#[output(distance: Scalar)]
#[output(valid: Bool)]
struct GetClosestPointToLineSegment<'b> {
    point: Vector3<'b>,
    line_point1: Vector3<'b>,
    line_point2: Vector3<'b>,
}

impl<'b> GetClosestPointToLineSegment<'b> {
    fn formula(self) -> (Vector3<'b>, Scalar<'b>, Bool<'b>) {
        let line = Line::through(self.line_point1, self.line_point2);
        let nearest = line.at(line.share_nearest_to(self.point).limit(0.0, 1.0));
        (nearest, (nearest - self.point).length(), line.has_direction())
    }
}

/// A line whose positions are shares of the way from one point to another.
struct Line<'b> {
    start: Vector<'b>,
    run: Vector<'b>,
}

impl<'b> Line<'b> {
    fn through(start: Vector<'b>, end: Vector<'b>) -> Self {
        Self { start, run: end - start }
    }

    fn at(&self, share: Expr<'b>) -> Vector<'b> {
        self.start + self.run * share
    }

    fn share_nearest_to(&self, point: Vector<'b>) -> Expr<'b> {
        (point - self.start).dot(self.run).over(self.run.dot(self.run))
    }

    fn has_direction(&self) -> Expr<'b> {
        self.run.dot(self.run).greater(0.0)
    }
}

fn length<'b>(parts: &[Expr<'b>]) -> Expr<'b> {
    if let [number] = parts { number.to_float().abs() } else { dot(parts, parts).sqrt() }
}

fn distance<'b>(first: &[Expr<'b>], second: &[Expr<'b>]) -> Expr<'b> {
    length(&zip(first, second, |first, second| first - second))
}

/// The angle, and whether both have a direction. Unlike an arc cosine, this keeps its digits near 0 and 180.
fn angle_between<'b>(first: &[Expr<'b>], second: &[Expr<'b>]) -> (Expr<'b>, Expr<'b>) {
    let (first, has_first) = normalized(first);
    let (second, has_second) = normalized(second);
    // The diagonals of the rhombus that the two span.
    let across = distance(&first, &second);
    let along = length(&zip(&first, &second, |first, second| first + second));
    let half = across.atan2(along);
    let valid = has_first & has_second;
    (valid.select(half * 2.0, 0.0), valid)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn length() {
        check("Length", json!({"vector": [3, -4]}), json!({"result": 5}));
        check("Length", json!({"vector": -7}), json!({"result": 7}));
    }

    #[test]
    fn squared_length() {
        check("Squared Length", json!({"vector": [1, 2, 3]}), json!({"result": 14}));
    }

    #[test]
    fn normalize() {
        check(
            "Normalize",
            json!({"vector": {"array": [[0, 0, 0], [3e-30, 0, 4e-30], [0, 3e30, 4e30]]}}),
            json!({"result": [[0, 0, 0], [0.6, 0, 0.8], [0, 0.6, 0.8]], "valid": [false, true, true]}),
        );
    }

    #[test]
    fn dot_product() {
        check("Dot Product", json!({"first": [1, 2, 3, 4], "second": [4, 3, 2, -1]}), json!({"result": 12}));
    }

    #[test]
    fn cross_product() {
        check("Cross Product", json!({"first": [1, 0, 0], "second": [0, 2, 0]}), json!({"result": [0, 0, 2]}));
    }

    #[test]
    fn get_distance_between() {
        check("Get Distance Between", json!({"first": [1, 1, 1], "second": [3, 4, 7]}), json!({"result": 7}));
    }

    #[test]
    fn get_angle_between() {
        check(
            "Get Angle Between",
            json!({"first": [1, 0, 0], "second": {"array": [[2, 2, 0], [-1, 0, 0], [0, 0, 0], [1, 0.0001, 0]]}}),
            json!({"angle": [45, 180, 0, 0.005729578], "valid": [true, true, false, true]}),
        );
    }

    #[test]
    fn are_parallel() {
        check(
            "Are Parallel",
            json!({"first": [1, 2, 3], "second": {"array": [[-2, -4, -6], [1, 2, 3.1]]}}),
            json!({"parallel": [true, false]}),
        );
    }

    #[test]
    fn are_perpendicular() {
        check(
            "Are Perpendicular",
            json!({"first": [1, 2], "second": {"array": [[-2, 1], [2, 1]]}}),
            json!({"perpendicular": [true, false]}),
        );
    }

    #[test]
    fn project_vector() {
        check(
            "Project Vector",
            json!({"vector": [3, 4, 5], "onto_vector": {"array": [[0, 2, 0], [0, 0, 0]]}}),
            json!({"result": [[0, 4, 0], [0, 0, 0]], "length": [4, 0], "valid": [true, false]}),
        );
    }

    #[test]
    fn get_closest_point_to_line() {
        check(
            "Get Closest Point to Line",
            json!({"point": [5, 3, 0], "line_point1": [0, 0, 0], "line_point2": [1, 0, 0]}),
            json!({"result": [5, 0, 0], "distance": 3}),
        );
    }

    #[test]
    fn get_closest_point_to_line_segment() {
        check(
            "Get Closest Point to Line Segment",
            json!({"point": [5, 3, 0], "line_point1": [0, 0, 0], "line_point2": [1, 0, 0]}),
            json!({"result": [1, 0, 0], "distance": 5}),
        );
    }
}
