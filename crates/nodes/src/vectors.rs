//! Vector geometry.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::X;
use crate::compile::ir::maths::{dot, normalized, zip};
use crate::compile::lower::Arguments;

const DIRECTIONS: Types = Types::VECTORS.or(Types::of(&[Type::Quaternion]));
const MEASURABLE: Types = Types::NUMBERS.or(DIRECTIONS);

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("Length", "vector: T -> result: scalar", "The length.")
            .types(MEASURABLE)
            .formula(|a| vec![vec![length(a.parts("vector"))]]),
        node("Squared Length", "vector: T -> result: scalar", "The length times itself.").types(MEASURABLE).formula(
            |a| {
                let parts: Vec<X> = a.parts("vector").iter().map(|part| part.to_float()).collect();
                vec![vec![dot(&parts, &parts)]]
            },
        ),
        node(
            "Normalize",
            "vector: T -> result: T, valid: bool",
            "The same direction with length 1. Zero stays zero and is not valid.",
        )
        .types(DIRECTIONS)
        .formula(|a| {
            let (unit, valid) = normalized(a.parts("vector"));
            vec![unit, vec![valid]]
        }),
        node("Dot Product", "first: T, second: T -> result: scalar", "The sum of the components' products.")
            .types(DIRECTIONS)
            .formula(|a| vec![vec![dot(a.parts("first"), a.parts("second"))]]),
        node("Cross Product", "first: vec3, second: vec3 -> result: vec3", "The right-handed cross product.")
            .formula(|a| vec![a.v3("first").cross(a.v3("second")).to_vec()]),
        node(
            "Get Distance Between",
            "first: T, second: T -> result/distance: scalar",
            "The distance between two positions.",
        )
        .types(Types::LINEAR)
        .formula(|a| vec![vec![length(&zip(a.parts("first"), a.parts("second"), |x, y| x - y))]]),
        node(
            "Get Angle Between",
            "first: T, second: T -> angle/result: degrees, valid: bool",
            "From 0 to 180. With a zero vector it is 0 and not valid.",
        )
        .types(Types::VECTORS)
        .formula(|a| <[X; 2]>::from(angle(a)).map(|part| vec![part]).into()),
        node(
            "Are Parallel",
            "first: T, second: T, epsilon: scalar = 0.001 -> parallel/result: bool",
            "Whether the sine of their angle is within `epsilon` of 0.",
        )
        .types(Types::VECTORS)
        .formula(|a| vec![vec![angle(a).0.sin().at_most(a.x("epsilon").larger(1e-6))]]),
        node(
            "Are Perpendicular",
            "first: T, second: T, epsilon: scalar = 0.001 -> perpendicular/result: bool",
            "Whether the cosine of their angle is within `epsilon` of 0.",
        )
        .types(Types::VECTORS)
        .formula(|a| vec![vec![angle(a).0.cos().abs().at_most(a.x("epsilon").larger(1e-6))]]),
        node(
            "Project Vector",
            "vector: T, onto_vector: T -> result: T, length: scalar, valid: bool",
            "The part of `vector` along the other. Onto zero it is zero and not valid.",
        )
        .types(Types::VECTORS)
        .formula(|a| {
            let onto = a.parts("onto_vector");
            let share = dot(a.parts("vector"), onto).over(dot(onto, onto));
            let length = share.abs() * dot(onto, onto).sqrt();
            vec![onto.iter().map(|&part| part * share).collect(), vec![length], vec![dot(onto, onto).greater(0.0)]]
        }),
        node(
            "Get Closest Point to Line",
            "point: vec3, line_point1: vec3, line_point2: vec3 -> result: vec3, distance: scalar, valid: bool",
            "The nearest position on the endless line through two points.",
        )
        .formula(|a| closest_on_line(a, false)),
        node(
            "Get Closest Point to Line Segment",
            "point: vec3, line_point1: vec3, line_point2: vec3 -> result: vec3, distance: scalar, valid: bool",
            "The nearest position between two points.",
        )
        .formula(|a| closest_on_line(a, true)),
    ]
}

fn length(parts: &[X]) -> X {
    if let [single] = parts { single.to_float().abs() } else { dot(parts, parts).sqrt() }
}

/// Unlike an arc cosine, this keeps its digits near 0 and 180.
fn angle(a: &Arguments) -> (X, X) {
    let ((first, has_first), (second, has_second)) = (normalized(a.parts("first")), normalized(a.parts("second")));
    let half = length(&zip(&first, &second, |x, y| x - y)).atan2(length(&zip(&first, &second, |x, y| x + y)));
    ((has_first & has_second).select(half * 2.0, 0.0), has_first & has_second)
}

fn closest_on_line(a: &Arguments, is_segment: bool) -> Vec<Vec<X>> {
    let (point, start, run) = (a.v3("point"), a.v3("line_point1"), a.v3("line_point2") - a.v3("line_point1"));
    let share = (point - start).dot(run).over(run.dot(run));
    let nearest = start + run * if is_segment { share.limit(0.0, 1.0) } else { share };
    vec![nearest.to_vec(), vec![(nearest - point).length()], vec![run.dot(run).greater(0.0)]]
}
