//! The objects that a node works on, and the attributes that points take from one to the other: those whose name, type
//! and structure agree.

use icetree_compile::analysis::{Access, AttributeId, Domain};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::Site;
use icetree_data::{Context, ObjectId};
use icetree_ir::Expr;
use rustc_hash::FxHashMap;

/// What new points hold.
pub type Given<'b> = FxHashMap<AttributeId, Value<'b>>;

#[derive(Clone, Copy)]
pub struct Transfer {
    /// Where points come from.
    pub from: ObjectId,
    /// The object that changes.
    pub to: ObjectId,
}

impl Transfer {
    pub fn of(site: &Site) -> Self {
        match site.info().access {
            Access::Points { from, to } => Self { from, to },
            _ => Self { from: ObjectId::SELF, to: ObjectId::SELF },
        }
    }

    /// For each per-point attribute of `to`, what that point of `from` holds.
    pub fn copies<'b>(self, lowering: &mut Lowering<'b>, point: Expr<'b>) -> Given<'b> {
        let mut given = Given::default();
        for (attribute, info) in lowering.analysis.catalogue.attributes.iter_enumerated() {
            if info.domain == Domain::Elements(self.to, Context::Point)
                && let Some(source) = lowering.named(self.from, &info.name)
                && source.ty == info.ty
                && source.is_array() == info.array
            {
                given.insert(attribute, lowering.gather(&source, point).in_domain(info.domain));
            }
        }
        given
    }
}
