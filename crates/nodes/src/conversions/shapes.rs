//! Shapes that stand for objects. Their numbers lie above those of all built-in shapes.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Choice, Int, Site, Text, Unused};
use icetree_data::{Result, Type};
use icetree_derive::{Choice, Node};
use icetree_ir::Expr;

const FIRST_INSTANCE: i32 = 128;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![InstanceShape::declaration()]
}

#[derive(Clone, Copy, Choice)]
enum OutOfRange {
    Clamp,
    Wraparound,
}

/// The shape that stands for member `index` of the group, or the object, in `reference`: the number 128 + index.
#[derive(Node)]
#[node("Instance Shape", compute, aligned, role = Naming)]
#[output(shape: Shape)]
struct InstanceShape<'b> {
    site: Site<'b>,
    #[port(purpose = Reference)]
    reference: Text,
    index: Int<'b>,
    out_of_range_group_index: Choice<OutOfRange>,
    hierarchy_mode: Unused,
    rbd_type: Unused,
}

impl<'b> InstanceShape<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let member = match (self.member_count(lowering), self.out_of_range_group_index) {
            (Some(count), OutOfRange::Clamp) => self.index.lesser(count - 1),
            (Some(count), OutOfRange::Wraparound) => (self.index.remainder(count) + count).remainder(count),
            (None, _) => self.index,
        };
        Ok([self.site.itemwise(Type::Shape, vec![member.larger(0) + FIRST_INSTANCE])])
    }

    /// `None` unless the scene has a group of that name.
    fn member_count(&self, lowering: &mut Lowering<'b>) -> Option<Expr<'b>> {
        let analysis = self.site.analysis;
        let path = &analysis.prepared.paths[self.site.node].reference;
        let mut endings = [path.as_str()].into_iter().chain(path.split_once('.').map(|(_, below_model)| below_model));
        let group = endings.find_map(|name| analysis.catalogue.find_object(name))?;
        Some(lowering.named(group, "members.kine.global")?.length())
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
