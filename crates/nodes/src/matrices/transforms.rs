//! Matrices as transforms. A vector is a row on the left, so the translation is the last row.

use icetree_compile::Declaration;
use icetree_compile::ports::{Bool, Matrix4, Rotation, Scalar, T, U, Vector3};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::Expr;
use icetree_ir::maths::turns::{Quaternion, from_srt, to_srt};
use icetree_ir::maths::vector::{determinant, product, side, transpose};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        MultiplyVectorByMatrix::declaration(),
        SrtToMatrix::declaration(),
        MatrixToSrt::declaration(),
        Transpose::declaration(),
        GetDeterminant::declaration(),
        IsSingular::declaration(),
    ]
}

/// Transforms a vector. One that is shorter than the matrix's rows is a position: it ends in 1, and is divided by the
/// result's end.
#[derive(Node)]
#[node("Multiply Vector by Matrix", formula, T = Types::VECTORS, U = Types::MATRICES, prefers = Vector3)]
#[output(result: T)]
struct MultiplyVectorByMatrix<'b> {
    vector: T<'b>,
    matrix: U<'b>,
}

impl<'b> MultiplyVectorByMatrix<'b> {
    fn formula(self) -> T<'b> {
        transformed(self.vector, &self.matrix)
    }
}

/// A vector times a matrix, each of any size.
pub fn transformed<'b>(vector: T<'b>, matrix: &[Expr<'b>]) -> T<'b> {
    let size = side(matrix);
    let width = vector.len();
    if width >= size {
        let (transformed, kept) = vector.split_at(size);
        return [&product(transformed, matrix), kept].concat();
    }
    let mut position = vector;
    position.resize(size - 1, 0.0.into());
    position.push(1.0.into());
    let row = product(&position, matrix);
    let end = row[size - 1];
    let weight = end.equals(0.0).select(1.0, end);
    row[..width].iter().map(|&part| part / weight).collect()
}

/// Scales, then rotates, then translates.
#[derive(Node)]
#[node("SRT to Matrix", formula)]
#[output(matrix: Matrix4)]
struct SrtToMatrix<'b> {
    #[port(default = [1, 1, 1])]
    scaling: Vector3<'b>,
    rotation: Rotation<'b>,
    translation: Vector3<'b>,
}

impl<'b> SrtToMatrix<'b> {
    fn formula(self) -> Matrix4<'b> {
        from_srt(self.scaling, Quaternion::from_rotation(&self.rotation), self.translation)
    }
}

/// Takes a transform apart. A mirror makes all three scales negative.
#[derive(Node)]
#[node("Matrix to SRT", formula, T = Types::MATRICES)]
#[output(scaling: Vector3)]
#[output(rotation: Rotation)]
#[output(translation: Vector3)]
struct MatrixToSrt<'b> {
    matrix: T<'b>,
}

impl<'b> MatrixToSrt<'b> {
    fn formula(self) -> (Vector3<'b>, Rotation<'b>, Vector3<'b>) {
        let (scaling, turn, translation) = to_srt(&self.matrix);
        (scaling, turn.to_rotation(), translation)
    }
}

/// Swaps rows and columns.
#[derive(Node)]
#[node("Transpose", formula, T = Types::MATRICES)]
#[output(result: T)]
struct Transpose<'b> {
    #[port(also = "value")]
    matrix: T<'b>,
}

impl<'b> Transpose<'b> {
    fn formula(self) -> T<'b> {
        transpose(&self.matrix)
    }
}

/// The determinant.
#[derive(Node)]
#[node("Get Determinant", formula, T = Types::MATRICES)]
#[output(result: Scalar, also = "determinant")]
struct GetDeterminant<'b> {
    matrix: T<'b>,
}

impl<'b> GetDeterminant<'b> {
    fn formula(self) -> Scalar<'b> {
        determinant(&self.matrix)
    }
}

/// Whether the determinant is 0.
#[derive(Node)]
#[node("Is Singular", formula, T = Types::MATRICES)]
#[output(result: Bool)]
struct IsSingular<'b> {
    matrix: T<'b>,
}

impl<'b> IsSingular<'b> {
    fn formula(self) -> Bool<'b> {
        determinant(&self.matrix).equals(0.0)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn multiply_vector_by_matrix() {
        check(
            "Multiply Vector by Matrix",
            json!({
                "vector": [1, 1, 1],
                "matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]},
            }),
            json!({"result": [2, 8, 11]}),
        );
        check(
            "Multiply Vector by Matrix",
            json!({
                "vector": [2, 4, 6],
                "matrix": {"matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]},
            }),
            json!({"result": [1, 2, 3]}),
        );
        check(
            "Multiply Vector by Matrix",
            json!({
                "vector": [1, 1, 1, 0],
                "matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]},
            }),
            json!({"result": [-3, 2, 4, 0]}),
        );
        check(
            "Multiply Vector by Matrix",
            json!({"vector": [1, 0, 2], "matrix": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}}),
            json!({"result": [11, 14, 3]}),
        );
    }

    #[test]
    fn srt_to_matrix() {
        check(
            "SRT to Matrix",
            json!({"scaling": [2, 3, 4], "rotation": {"rotation": [0, 0, 1, 90]}, "translation": [5, 6, 7]}),
            json!({"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}),
        );
    }

    #[test]
    fn matrix_to_srt() {
        check(
            "Matrix to SRT",
            json!({"matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}}),
            json!({"scaling": [2, 3, 4], "rotation": [0, 0, 1, 90], "translation": [5, 6, 7]}),
        );
        check(
            "Matrix to SRT",
            json!({"matrix": {"matrix": [[-1, 0, 0], [0, 1, 0], [0, 0, 1]]}}),
            json!({"scaling": [-1, -1, -1], "rotation": [1, 0, 0, 180]}),
        );
    }

    #[test]
    fn transpose() {
        check(
            "Transpose",
            json!({"matrix": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}}),
            json!({"result": [[1, 0, 5], [2, 1, 6], [3, 4, 0]]}),
        );
    }

    #[test]
    fn get_determinant() {
        check(
            "Get Determinant",
            json!({"matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}}),
            json!({"result": 24}),
        );
    }

    #[test]
    fn is_singular() {
        check("Is Singular", json!({"matrix": {"matrix": [[1, 2, 3], [2, 4, 6], [0, 0, 1]]}}), json!({"result": true}));
    }
}
