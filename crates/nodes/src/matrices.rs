//! Matrices. Vectors are rows, on their left.

use super::declare::{NodeType, Types, node};
use crate::Type;
use crate::compile::ir::turns::{Quaternion, affine, from_srt, to_srt};
use crate::compile::ir::vector::{determinant, product, side, transpose};
use crate::compile::ir::{V3, X};
use crate::compile::lower::Arguments;

pub(super) fn nodes() -> Vec<NodeType> {
    const BUILDS: &str = "A matrix with these rows or columns.";
    const SPLITS: &str = "Its rows or columns.";
    vec![
        node(
            "Multiply Vector by Matrix",
            "vector: T, matrix: U -> result: T",
            "Transforms a vector. One that is shorter than the matrix's rows is a position: it ends in 1, and is divided by the result's end.",
        )
        .types(Types::VECTORS)
        .prefers(Type::Vector3)
        .second_types(Types::MATRICES)
        .formula(|a| vec![transform(a.parts("vector"), a.parts("matrix"))]),
        node("SRT to Matrix", "scaling: vec3 = [1,1,1], rotation: rotation, translation: vec3 -> matrix: mat4", "Scales, then rotates, then translates.")
            .formula(|a| vec![from_srt(a.v3("scaling"), Quaternion::from_rotation(a.parts("rotation")), a.v3("translation"))]),
        node("Matrix to SRT", "matrix: T -> scaling: vec3, rotation: rotation, translation: vec3", "Takes a transform apart. A mirror makes all three scales negative.")
            .types(Types::MATRICES)
            .formula(|a| {
                let (scaling, turn, translation) = to_srt(a.parts("matrix"));
                vec![scaling.to_vec(), turn.to_rotation(), translation.to_vec()]
            }),
        node("Transpose", "matrix/value: T -> result: T", "Swaps rows and columns.").types(Types::MATRICES).formula(|a| vec![transpose(a.parts("matrix"))]),
        node("Get Determinant", "matrix: T -> result/determinant: scalar", "The determinant.")
            .types(Types::MATRICES)
            .formula(|a| vec![vec![determinant(a.parts("matrix"))]]),
        node("Is Singular", "matrix: T -> result: bool", "Whether the determinant is 0.")
            .types(Types::MATRICES)
            .formula(|a| vec![vec![determinant(a.parts("matrix")).equals(0.0)]]),
        node(
            "3D Vector to 3x3 Matrix",
            "vector1: vec3 = [1,0,0], vector2: vec3 = [0,1,0], vector3: vec3 = [0,0,1], row_or_column: one of row|column -> matrix: mat3",
            BUILDS,
        )
        .also(&["Vector to 3x3 Matrix"])
        .formula(|a| vec![oriented(a, super::conversions::joined(a).concat())]),
        node(
            "3D Vector to 4x4 Matrix",
            "vector1: vec3 = [1,0,0], vector2: vec3 = [0,1,0], vector3: vec3 = [0,0,1], translation: vec3, \
             row_or_column: one of row|column -> matrix: mat4",
            BUILDS,
        )
        .formula(|a| vec![oriented(a, affine(["vector1", "vector2", "vector3"].map(|port| a.v3(port)), a.v3("translation")))]),
        node(
            "4D Vector to 4x4 Matrix",
            "vector1: vec4 = [1,0,0,0], vector2: vec4 = [0,1,0,0], vector3: vec4 = [0,0,1,0], vector4: vec4 = [0,0,0,1], \
             row_or_column: one of row|column -> matrix: mat4",
            BUILDS,
        )
        .formula(|a| vec![oriented(a, super::conversions::joined(a).concat())]),
        node("3x3 Matrix to 3D Vector", "matrix: mat3, row_or_column: one of row|column -> vector1: vec3, vector2: vec3, vector3: vec3", SPLITS)
            .also(&["3x3 Matrix to Vector"])
            .formula(rows),
        node(
            "4x4 Matrix to 3D Vector",
            "matrix: mat4, row_or_column: one of row|column -> vector1: vec3, vector2: vec3, vector3: vec3, translation: vec3",
            SPLITS,
        )
        .formula(|a| rows(a).iter().map(|row| V3::of(row).to_vec()).collect()),
        node(
            "4x4 Matrix to 4D Vector",
            "matrix: mat4, row_or_column: one of row|column -> vector1: vec4, vector2: vec4, vector3: vec4, vector4: vec4",
            SPLITS,
        )
        .formula(rows),
    ]
}

fn oriented(a: &Arguments, matrix: Vec<X>) -> Vec<X> {
    if a.choice("row_or_column") == 0 { matrix } else { transpose(&matrix) }
}

fn rows(a: &Arguments) -> Vec<Vec<X>> {
    oriented(a, a.parts("matrix").to_vec()).chunks(side(a.parts("matrix"))).map(<[X]>::to_vec).collect()
}

fn transform(vector: &[X], matrix: &[X]) -> Vec<X> {
    let size = side(matrix);
    if vector.len() >= size {
        return [&product(&vector[..size], matrix), &vector[size..]].concat();
    }
    let padding = (vector.len()..size).map(|at| X::from(if at + 1 == size { 1.0 } else { 0.0 }));
    let row = product(&vector.iter().copied().chain(padding).collect::<Vec<_>>(), matrix);
    let weight = row[size - 1].equals(0.0).select(1.0, row[size - 1]);
    row[..vector.len()].iter().map(|&part| part / weight).collect()
}
