//! Building matrices from rows or columns, and taking them apart. Components only move; none is computed.

use icetree_compile::Declaration;
use icetree_compile::ports::{Choice, Matrix3, Matrix4, Vector3, Vector4};
use icetree_derive::{Choice, Node};
use icetree_ir::maths::turns::affine;
use icetree_ir::maths::vector::transpose;
use icetree_ir::{Expr, Vector};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        Vector3ToMatrix3::declaration(),
        Vector3ToMatrix4::declaration(),
        Vector4ToMatrix4::declaration(),
        Matrix3ToVector3::declaration(),
        Matrix4ToVector3::declaration(),
        Matrix4ToVector4::declaration(),
    ]
}

/// What each vector is to the matrix.
#[derive(Clone, Copy, Choice)]
enum Line {
    Row,
    Column,
}

impl Line {
    /// Turns such vectors, end to end, into their matrix; or the matrix into them.
    fn arrange(self, parts: Vec<Expr>) -> Vec<Expr> {
        match self {
            Self::Row => parts,
            Self::Column => transpose(&parts),
        }
    }
}

/// A matrix with these rows or columns.
#[derive(Node)]
#[node("3D Vector to 3x3 Matrix", formula, also = "Vector to 3x3 Matrix")]
#[output(matrix: Matrix3)]
struct Vector3ToMatrix3<'b> {
    #[port(default = [1, 0, 0])]
    vector1: Vector3<'b>,
    #[port(default = [0, 1, 0])]
    vector2: Vector3<'b>,
    #[port(default = [0, 0, 1])]
    vector3: Vector3<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Vector3ToMatrix3<'b> {
    fn formula(self) -> Matrix3<'b> {
        self.row_or_column.arrange([self.vector1.0, self.vector2.0, self.vector3.0].concat())
    }
}

/// A matrix with these rows or columns.
#[derive(Node)]
#[node("3D Vector to 4x4 Matrix", formula)]
#[output(matrix: Matrix4)]
struct Vector3ToMatrix4<'b> {
    #[port(default = [1, 0, 0])]
    vector1: Vector3<'b>,
    #[port(default = [0, 1, 0])]
    vector2: Vector3<'b>,
    #[port(default = [0, 0, 1])]
    vector3: Vector3<'b>,
    translation: Vector3<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Vector3ToMatrix4<'b> {
    fn formula(self) -> Matrix4<'b> {
        self.row_or_column.arrange(affine([self.vector1, self.vector2, self.vector3], self.translation))
    }
}

/// A matrix with these rows or columns.
#[derive(Node)]
#[node("4D Vector to 4x4 Matrix", formula)]
#[output(matrix: Matrix4)]
struct Vector4ToMatrix4<'b> {
    #[port(default = [1, 0, 0, 0])]
    vector1: Vector4<'b>,
    #[port(default = [0, 1, 0, 0])]
    vector2: Vector4<'b>,
    #[port(default = [0, 0, 1, 0])]
    vector3: Vector4<'b>,
    #[port(default = [0, 0, 0, 1])]
    vector4: Vector4<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Vector4ToMatrix4<'b> {
    fn formula(self) -> Matrix4<'b> {
        self.row_or_column.arrange([self.vector1, self.vector2, self.vector3, self.vector4].concat())
    }
}

/// Its rows or columns.
#[derive(Node)]
#[node("3x3 Matrix to 3D Vector", formula, also = "3x3 Matrix to Vector")]
#[output(vector1: Vector3)]
#[output(vector2: Vector3)]
#[output(vector3: Vector3)]
struct Matrix3ToVector3<'b> {
    matrix: Matrix3<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Matrix3ToVector3<'b> {
    fn formula(self) -> (Vector3<'b>, Vector3<'b>, Vector3<'b>) {
        let parts = self.row_or_column.arrange(self.matrix);
        let line = |at: usize| Vector::of(&parts[3 * at..]);
        (line(0), line(1), line(2))
    }
}

/// Its rows or columns.
#[derive(Node)]
#[node("4x4 Matrix to 3D Vector", formula)]
#[output(vector1: Vector3)]
#[output(vector2: Vector3)]
#[output(vector3: Vector3)]
#[output(translation: Vector3)]
struct Matrix4ToVector3<'b> {
    matrix: Matrix4<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Matrix4ToVector3<'b> {
    fn formula(self) -> (Vector3<'b>, Vector3<'b>, Vector3<'b>, Vector3<'b>) {
        let parts = self.row_or_column.arrange(self.matrix);
        let line = |at: usize| Vector::of(&parts[4 * at..]);
        (line(0), line(1), line(2), line(3))
    }
}

/// Its rows or columns.
#[derive(Node)]
#[node("4x4 Matrix to 4D Vector", formula)]
#[output(vector1: Vector4)]
#[output(vector2: Vector4)]
#[output(vector3: Vector4)]
#[output(vector4: Vector4)]
struct Matrix4ToVector4<'b> {
    matrix: Matrix4<'b>,
    row_or_column: Choice<Line>,
}

impl<'b> Matrix4ToVector4<'b> {
    fn formula(self) -> (Vector4<'b>, Vector4<'b>, Vector4<'b>, Vector4<'b>) {
        let parts = self.row_or_column.arrange(self.matrix);
        let line = |at: usize| parts[4 * at..][..4].to_vec();
        (line(0), line(1), line(2), line(3))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn vector3_to_matrix3() {
        check(
            "3D Vector to 3x3 Matrix",
            json!({"vector1": [1, 0, 5], "vector2": [2, 1, 6], "vector3": [3, 4, 0], "row_or_column": "column"}),
            json!({"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}),
        );
    }

    #[test]
    fn vector3_to_matrix4() {
        check(
            "3D Vector to 4x4 Matrix",
            json!({"vector1": [0, 2, 0], "vector2": [-3, 0, 0], "vector3": [0, 0, 4], "translation": [5, 6, 7]}),
            json!({"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}),
        );
    }

    #[test]
    fn vector4_to_matrix4() {
        check(
            "4D Vector to 4x4 Matrix",
            json!({
                "vector1": [0, 2, 0, 0],
                "vector2": [-3, 0, 0, 0],
                "vector3": [0, 0, 4, 0],
                "vector4": [5, 6, 7, 1],
            }),
            json!({"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}),
        );
    }

    #[test]
    fn matrix3_to_vector3() {
        check(
            "3x3 Matrix to 3D Vector",
            json!({"matrix": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}, "row_or_column": "column"}),
            json!({"vector1": [1, 0, 5], "vector3": [3, 4, 0]}),
        );
    }

    #[test]
    fn matrix4_to_vector3() {
        check(
            "4x4 Matrix to 3D Vector",
            json!({"matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}}),
            json!({"vector2": [-3, 0, 0], "translation": [5, 6, 7]}),
        );
    }

    #[test]
    fn matrix4_to_vector4() {
        check(
            "4x4 Matrix to 4D Vector",
            json!({"matrix": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}}),
            json!({"vector4": [5, 6, 7, 1]}),
        );
    }
}
