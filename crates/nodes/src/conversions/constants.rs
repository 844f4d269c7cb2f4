//! A constant of each type. It hands on whatever is on its port unchanged, be that a wire or an array.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{
    Bool, Color, Int, Matrix3, Matrix4, Quat, Rotation, Scalar, Shape, Str, Vector2, Vector3, Vector4, Whole,
};
use icetree_data::Result;
use icetree_derive::Node;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        BooleanConstant::declaration(),
        IntegerConstant::declaration(),
        ScalarConstant::declaration(),
        Vector2Constant::declaration(),
        Vector3Constant::declaration(),
        Vector4Constant::declaration(),
        QuaternionConstant::declaration(),
        RotationConstant::declaration(),
        Matrix3Constant::declaration(),
        Matrix4Constant::declaration(),
        ColorConstant::declaration(),
        ShapeConstant::declaration(),
        StringConstant::declaration(),
    ]
}

/// Declares the struct for one type of port, with the node's name and then its other names.
macro_rules! constant {
    ($node:ident, $port:ident, $name:tt $(, $alias:tt)*) => {
        /// A constant.
        #[derive(Node)]
        #[node($name, compute, role = Constant $(, also = $alias)*)]
        #[output(result: $port)]
        struct $node<'b> {
            value: Whole<$port<'b>>,
        }

        impl<'b> $node<'b> {
            fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
                Ok([self.value])
            }
        }
    };
}

constant!(BooleanConstant, Bool, "Boolean");
constant!(IntegerConstant, Int, "Integer");
constant!(ScalarConstant, Scalar, "Scalar");
constant!(Vector2Constant, Vector2, "2D Vector");
constant!(Vector3Constant, Vector3, "3D Vector");
constant!(Vector4Constant, Vector4, "4D Vector");
constant!(QuaternionConstant, Quat, "Quaternion");
constant!(RotationConstant, Rotation, "Rotation");
constant!(Matrix3Constant, Matrix3, "3x3 Matrix");
constant!(Matrix4Constant, Matrix4, "4x4 Matrix");
constant!(ColorConstant, Color, "Color");
constant!(ShapeConstant, Shape, "Shape");
constant!(StringConstant, Str, "String", "String File Path", "String File Path Sequence");

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn boolean_constant() {
        check("Boolean", json!({"value": true}), json!({"result": true}));
    }

    #[test]
    fn integer_constant() {
        check("Integer", json!({"value": -4}), json!({"result": -4}));
    }

    #[test]
    fn scalar_constant() {
        check("Scalar", json!({"value": 2}), json!({"result": 2.0}));
    }

    #[test]
    fn vector2_constant() {
        check("2D Vector", json!({"value": [1, 2]}), json!({"result": [1, 2]}));
    }

    #[test]
    fn vector3_constant() {
        check("3D Vector", json!({"value": [1, 2, 3]}), json!({"result": [1, 2, 3]}));
    }

    #[test]
    fn vector4_constant() {
        check("4D Vector", json!({"value": [1, 2, 3, 4]}), json!({"result": [1, 2, 3, 4]}));
    }

    #[test]
    fn quaternion_constant() {
        check("Quaternion", json!({"value": {"quaternion": [1, 2, 3, 4]}}), json!({"result": [1, 2, 3, 4]}));
    }

    #[test]
    fn rotation_constant() {
        check("Rotation", json!({"value": {"rotation": [0, 1, 0, 720]}}), json!({"result": [0, 1, 0, 720]}));
    }

    #[test]
    fn matrix3_constant() {
        check(
            "3x3 Matrix",
            json!({"value": {"matrix": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}}),
            json!({"result": [[1, 2, 3], [0, 1, 4], [5, 6, 0]]}),
        );
    }

    #[test]
    fn matrix4_constant() {
        check(
            "4x4 Matrix",
            json!({"value": {"matrix": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}}),
            json!({"result": [[0, 2, 0, 0], [-3, 0, 0, 0], [0, 0, 4, 0], [5, 6, 7, 1]]}),
        );
    }

    #[test]
    fn color_constant() {
        check("Color", json!({"value": {"color": [1, 0.5, 0, 1]}}), json!({"result": [1, 0.5, 0, 1]}));
    }

    #[test]
    fn shape_constant() {
        check("Shape", json!({"value": {"shape": "sphere"}}), json!({"result": 4}));
    }

    #[test]
    fn string_constant() {
        check("String", json!({"value": "@@home"}), json!({"result": "@home"}));
    }
}
