//! Lets a port take either a rotation or a quaternion. Both come out with length 1, so that neither scales.

use icetree_data::Type;
use icetree_ir::Expr;
use icetree_ir::maths::turns::Quaternion;

/// The turn that a value of type `ty` stands for.
pub fn unit_quaternion<'b>(ty: Type, parts: &[Expr<'b>]) -> Quaternion<'b> {
    if ty == Type::Rotation { Quaternion::from_rotation(parts) } else { Quaternion::of(parts).unit() }
}
