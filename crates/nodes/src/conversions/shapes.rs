//! Shapes that stand for objects. Their numbers lie above those of all built-in shapes.

use icetree_compile::Declaration;
use icetree_compile::ports::{Int, Shape, Text, Unused};
use icetree_derive::Node;

const FIRST_INSTANCE: i32 = 128;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![InstanceShape::declaration()]
}

/// The shape that stands for member `index` of the group, or the object, in `reference`: the number 128 + index.
#[derive(Node)]
#[node("Instance Shape", formula, role = Naming)]
#[output(shape: Shape)]
struct InstanceShape<'b> {
    #[port(purpose = Reference)]
    reference: Text,
    index: Int<'b>,
    hierarchy_mode: Unused,
    out_of_range_group_index: Unused,
    rbd_type: Unused,
}

impl<'b> InstanceShape<'b> {
    fn formula(self) -> Shape<'b> {
        self.index.larger(0) + FIRST_INSTANCE
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn instance_shape() {
        check("Instance Shape", json!({"reference": "trees", "index": 2}), json!({"shape": 130}));
    }
}
