//! Get Set Size, the one node whose value depends on what it feeds.
//!
//! Analysis has made the branches that enclose a filtered size the same on every way to a root, so one way is followed.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Value, conditions};
use icetree_compile::ports::{Site, T, Whole};
use icetree_data::{NodeId, Result, Type};
use icetree_derive::Node;
use icetree_graph::Role;
use icetree_graph::tree::Link;

use super::statistic::{counting, reduce_elements};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![GetSetSize::declaration()]
}

/// The number of elements, and of those that are not filtered and take the If branch that it is in.
#[derive(Node)]
#[node("Get Set Size", compute, role = SetReduction)]
#[output(size: Single<Int>)]
#[output(filtered_size: Single<Int>, purpose = FilteredSize)]
struct GetSetSize<'b> {
    site: Site<'b>,
    value: Whole<T<'b>>,
}

/// Where a value goes.
struct Use {
    consumer: NodeId,
    /// Which of its links.
    link: usize,
}

impl<'b> GetSetSize<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let domain = self.value.domain;
        let mut is_counted = self.value.valid;
        for condition in self.enclosing_conditions(lowering)? {
            if condition.domain == domain && !condition.is_array() {
                is_counted = is_counted & condition.valid & condition.word();
            }
        }
        let size = lowering.count(domain);
        let filtered_size = reduce_elements(lowering, domain, is_counted, counting());
        Ok([size, filtered_size].map(|size| Value::single(Type::Integer, Domain::Object, vec![size])))
    }

    /// The mask of what is being executed, and the condition of each branch between that and the filtered size.
    fn enclosing_conditions(&self, lowering: &mut Lowering<'b>) -> Result<Vec<Value<'b>>> {
        let mut enclosing = vec![lowering.mask()];
        let mut source = self.site.node;
        while let Some(Use { consumer, link }) = self.first_use(lowering, source) {
            let node = lowering.node(consumer);
            if self.site.analysis.is_executed(consumer) || node.signature.role == Role::Generator {
                break;
            }
            // The first link of a branching node chooses among the others.
            if node.signature.role == Role::Branch && link > 0 {
                let chooser = lowering.input(consumer, &node.links[0])?;
                let is_taken = conditions(node, chooser.word())[link - 1];
                enclosing.push(chooser.with(Type::Boolean, vec![is_taken]));
                lowering.depend_on(&node.links[0]);
            }
            source = consumer;
        }
        Ok(enclosing)
    }

    /// Of this node itself, only the filtered size counts.
    fn first_use(&self, lowering: &Lowering<'b>, source: NodeId) -> Option<Use> {
        let tree = self.site.analysis.tree();
        let is_use =
            |link: &Link| link.source() == Some(source) && (source != self.site.node || tree.is_filtered_size(link));
        let use_by =
            |&consumer: &NodeId| Some(Use { consumer, link: tree.nodes[consumer].links.iter().position(is_use)? });
        lowering.consumers(source).iter().find_map(use_by)
    }
}
