//! Gathers what a frame leaves. Everything that is not reached from here is never computed.

use icetree_data::{Context, IdVec, ObjectId, Type};
use icetree_ir::Expr;
use icetree_ir::interface::{Destination, Export, ExportedShape, ResultId};

use super::lowering::Lowering;
use super::value::Value;
use crate::analysis::Domain;

#[derive(Default)]
pub(super) struct Exports<'b> {
    pub results: IdVec<ResultId, Expr<'b>>,
    pub values: Vec<Export>,
    pub shapes: Vec<ExportedShape>,
}

impl<'b> Exports<'b> {
    pub fn add_shape(&mut self, lowering: &mut Lowering<'b>, object: ObjectId) {
        let shape = lowering.shape(object);
        self.shapes.push(ExportedShape {
            object,
            next_id: self.results.push(shape.next_id),
            polygon_offsets: self.results.push(shape.polygon_offsets),
            polygon_points: self.results.push(shape.polygon_points),
        });
    }

    /// `targets` are the objects that its locations lie on.
    pub fn add_value(
        &mut self,
        lowering: &mut Lowering<'b>,
        destination: Destination,
        value: &Value<'b>,
        targets: &[ObjectId],
    ) {
        let build = lowering.build;
        let value = lowering.indexed(value);
        let is_object = value.domain == Domain::Object;
        let stored = lowering.store(&value.with(value.ty, value.parts_or_default()));
        let mut columns: Vec<ResultId> = stored.into_iter().map(|column| self.results.push(column)).collect();
        let offsets = (value.is_array() && !is_object).then(|| columns.remove(0));

        let valid = (!value.valid.is_true()).then(|| {
            let stored = if is_object { value.valid } else { build.store(value.valid, lowering.count(value.domain)) };
            self.results.push(stored)
        });
        let item_valid = (!value.item_valid.is_true()).then(|| {
            let flat = lowering.flatten(&value);
            self.results.push(build.store(flat.item_valid, flat.count))
        });
        let context = match value.domain {
            Domain::Elements(_, context) => context,
            Domain::Generated(_) => Context::Point,
            Domain::Object | Domain::Any => Context::Object,
        };
        let targets = if value.ty == Type::Location { targets.to_vec() } else { Vec::new() };
        let array = value.is_array();
        self.values.push(Export {
            destination,
            ty: value.ty,
            context,
            array,
            targets,
            columns,
            offsets,
            valid,
            item_valid,
        });
    }
}
