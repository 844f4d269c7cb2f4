//! Brings constants, inputs and the scene's data into the graph. Each is registered once, however often it is asked for.

use icetree_data::literal::Literal;
use icetree_data::names::fold;
use icetree_data::{InputId, NodeId, ObjectId, Result, Type};
use icetree_ir::interface::{AttributeImport, FaultId, Import, ImportId, InputComponent, ShapePart};
use icetree_ir::{Expr, Kind};

use super::lowering::Lowering;
use super::value::{Value, constant_parts, kind_of};
use crate::analysis::{AttributeInfo, Domain};
use crate::queries::{Place, Shape, tag};

/// Whether a port of that type takes the literal as it is, or converted without loss.
pub(super) fn is_convertible(literal: &Literal, ty: Type) -> bool {
    literal.ty == ty || (literal.ty, ty) == (Type::Integer, Type::Scalar)
}

impl<'b> Lowering<'b> {
    /// A word or a column from the scene.
    pub fn import(&mut self, import: Import, kind: Kind) -> Expr<'b> {
        let (index, _) = self.imports.insert_full(import);
        self.build.import(ImportId::new(index), kind)
    }

    /// A column of constants.
    pub fn table(&mut self, words: Vec<u32>) -> Expr<'b> {
        let length = Expr::from(words.len() as i32);
        self.import(Import::Table(words.into()), Kind::Column).of_length(length)
    }

    /// The number that stands for a string.
    pub fn intern(&mut self, text: &str) -> u32 {
        let (index, _) = self.strings.insert_full(text.to_owned());
        index as u32
    }

    /// Registers an error that the running plan may raise.
    pub fn fault(&mut self, node: NodeId, cause: &str) -> FaultId {
        self.faults.push(self.node(node).error(cause))
    }

    /// The first component of the locations of one kind on an object.
    pub fn tag(&self, object: ObjectId, place: Place) -> Expr<'b> {
        (tag(&self.analysis.catalogue.objects[object].name, place) as i32).into()
    }

    /// A geometry value is an integer with a bit for each object in it.
    pub fn geometry_bit(&mut self, object: ObjectId, node: NodeId) -> Result<Expr<'b>> {
        let (bit, _) = self.geometries.insert_full(object);
        if bit >= 32 {
            let cause = "a graph can use 32 objects as geometry; put more in a group in the scene file";
            return Err(self.limit_error(node, cause));
        }
        Ok((1 << bit).into())
    }

    /// An input whose value can change without compiling again.
    pub(super) fn imported_input(&mut self, input: InputId, literal: &Literal) -> Value<'b> {
        let mut stored = Vec::new();
        for component in 0..literal.ty.width() {
            let which = InputComponent { input, component };
            stored.push(if literal.array {
                self.import(Import::InputColumn(which), Kind::Column)
            } else {
                self.import(Import::Input(which), kind_of(literal.ty, component))
            });
        }
        self.restore(literal.ty, Domain::Object, literal.array, &stored)
    }

    /// A constant for a port of type `ty`. An array of integers stays one, and an array of another type is empty.
    pub(super) fn literal(&mut self, literal: &Literal, ty: Type) -> Value<'b> {
        if !literal.array {
            let words = self.words_of(&literal.adapted(ty));
            return Value::single(ty, Domain::Object, constant_parts(ty, &words));
        }
        if !is_convertible(literal, ty) || literal.words.is_empty() {
            return Value::default(ty, Domain::Object, true);
        }
        let words = self.words_of(literal);
        let width = literal.ty.width();
        let component = |first: usize| words[first..].iter().step_by(width).copied().collect();
        let columns: Vec<Expr> = (0..width).map(|first| self.table(component(first))).collect();
        self.restore(literal.ty, Domain::Object, true, &columns)
    }

    fn words_of(&mut self, literal: &Literal) -> Vec<u32> {
        match literal.ty {
            Type::String => literal.words.iter().map(|&word| self.intern(&literal.strings[word as usize])).collect(),
            _ => literal.words.clone(),
        }
    }

    pub(super) fn imported_shape(&mut self, object: ObjectId) -> Shape<'b> {
        let mut part = |part: ShapePart, kind: Kind| self.import(Import::Shape(object, part), kind);
        Shape {
            points: part(ShapePart::PointCount, Kind::Int),
            next_id: part(ShapePart::NextId, Kind::Int),
            polygon_offsets: part(ShapePart::PolygonOffsets, Kind::Column),
            polygon_points: part(ShapePart::PolygonPoints, Kind::Column),
        }
    }

    /// An attribute as the scene has it, or with `previous` as it had it on the frame before.
    pub(super) fn imported_attribute(&mut self, info: &AttributeInfo, previous: bool) -> Value<'b> {
        let AttributeInfo { object, ty, array, domain, .. } = *info;
        let offsets = AttributeImport {
            object,
            name: fold(&info.name),
            ty,
            context: info.context(),
            array,
            component: None,
            previous,
        };
        let mut stored = Vec::new();
        if array && domain != Domain::Object {
            stored.push(self.import(Import::Attribute(offsets.clone()), Kind::Column));
        }
        for component in 0..ty.width() {
            let kind = if domain == Domain::Object && !array { kind_of(ty, component) } else { Kind::Column };
            let import = AttributeImport { component: Some(component), ..offsets.clone() };
            stored.push(self.import(Import::Attribute(import), kind));
        }
        self.restore(ty, domain, array, &stored)
    }
}
