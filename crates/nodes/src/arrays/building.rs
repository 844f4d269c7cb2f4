//! Building arrays, and reading their items.

use icetree_compile::Declaration;
use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Lowering, Reads, Value};
use icetree_compile::ports::{Array, Int, Numbered, Single, Site, T, Whole};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_ir::Expr;

use super::joining::concatenate;
use crate::blending::{BLENDABLE, interpolate};

pub fn declarations() -> Vec<Declaration> {
    vec![
        BuildArray::declaration(),
        BuildArrayFromConstant::declaration(),
        BuildIndexArray::declaration(),
        BuildInterpolatedArray::declaration(),
        BuildArrayFromSet::declaration(),
        GetArraySize::declaration(),
        GetArraySubIndices::declaration(),
        SelectInArray::declaration(),
    ]
}

/// Its inputs in a row; an array among them adds all its items.
#[derive(Node)]
#[node("Build Array", compute)]
#[output(array: Array<T>)]
struct BuildArray<'b> {
    site: Site<'b>,
    value: Numbered<Whole<T<'b>>>,
}

impl<'b> BuildArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([concatenate(lowering, &self.site, self.site.ty, &self.value.values)])
    }
}

/// That many copies of a value.
#[derive(Node)]
#[node("Build Array from Constant", compute)]
#[output(array: Array<T>)]
struct BuildArrayFromConstant<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
    value: Single<T<'b>>,
}

impl<'b> BuildArrayFromConstant<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.site.array(self.site.ty, self.size.larger(0), self.value)])
    }
}

/// 0, 1 and so on up to `size` - 1.
#[derive(Node)]
#[node("Build Index Array", compute)]
#[output(indices: Array<Int>)]
struct BuildIndexArray<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
}

impl<'b> BuildIndexArray<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([indices_below(&self.site, self.size.larger(0))])
    }
}

pub(super) fn indices_below<'b>(site: &Site<'b>, length: Expr<'b>) -> Value<'b> {
    site.array(Type::Integer, length, vec![site.build.item()])
}

/// Evenly spaced values from `start` to `end`, both included. One item is their midpoint, and not valid.
#[derive(Node)]
#[node("Build Linearly Interpolated Array", compute, also = "Build Interpolated Array", T = BLENDABLE)]
#[output(result: Array<T>)]
#[output(valid: Single<Bool>)]
struct BuildInterpolatedArray<'b> {
    site: Site<'b>,
    size: Single<Int<'b>>,
    start: Single<T<'b>>,
    #[port(default = 1)]
    end: Single<T<'b>>,
}

impl<'b> BuildInterpolatedArray<'b> {
    fn compute(self, _: &mut Lowering<'b>) -> Result<[Value<'b>; 2]> {
        let site = &self.site;
        let length = self.size.larger(0);
        let valid = self.size.greater(1);
        let place = site.build.item().to_float() + valid.select(0.0, 0.5);
        let blend = place / (length - 1).larger(1).to_float();
        let items = interpolate(site.ty, &self.start, &self.end, blend);
        Ok([site.array(site.ty, length, items), site.single(Type::Boolean, vec![valid])])
    }
}

/// Every element's value in one array for the object. A filtered element gives the default, and arrays are joined.
#[derive(Node)]
#[node("Build Array from Set", compute, role = SetReduction)]
#[output(array: Array<T>)]
struct BuildArrayFromSet<'b> {
    value: Whole<T<'b>>,
}

impl<'b> BuildArrayFromSet<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let value = lowering.indexed(&self.value);
        let flat = lowering.flatten(&value.with(value.ty, value.parts_or_default()));
        Ok([lowering.restore(value.ty, Domain::Object, true, &flat.columns())])
    }
}

/// The number of items.
#[derive(Node)]
#[node("Get Array Size", compute)]
#[output(size: Int)]
struct GetArraySize<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArraySize<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([self.site.single(Type::Integer, vec![lowering.size(&self.array)])])
    }
}

/// The index of each item.
#[derive(Node)]
#[node("Get Array Sub Indices", compute)]
#[output(indices: Array<Int>)]
struct GetArraySubIndices<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArraySubIndices<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([indices_below(&self.site, lowering.indexed(&self.array).length())])
    }
}

/// The item at an index, or an array of items for an array of indices. A bad index filters.
#[derive(Node)]
#[node("Select in Array", compute)]
#[output(value: T)]
struct SelectInArray<'b> {
    site: Site<'b>,
    index: Whole<Int<'b>>,
    array: Array<T<'b>>,
}

impl<'b> SelectInArray<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        let Self { site, index, array } = self;
        let array = lowering.for_indexing(&array, Reads::many_if(index.is_array() || array.domain != site.domain));
        Ok([select(&array, &index).in_domain(site.domain)])
    }
}

/// The items of an indexed array at an index or at several, filtered where there is none.
pub(super) fn select<'b>(array: &Value<'b>, index: &Value<'b>) -> Value<'b> {
    let item = array.at(index.word());
    let exists = item.valid & index.word().indexes(array.length());
    index.with(array.ty, item.parts).filtered(array.valid).filtered_items(exists)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn build_array() {
        check(
            "Build Array",
            json!({"value1": 1, "value2": {"array": [2, 3]}, "value3": {"array": []}, "value4": 4}),
            json!({"array": [1, 2, 3, 4]}),
        );
    }

    #[test]
    fn build_array_from_constant() {
        check("Build Array from Constant", json!({"size": 2, "value": [1, 2]}), json!({"array": [[1, 2], [1, 2]]}));
        check("Build Array from Constant", json!({"size": -3, "value": 1}), json!({"array": []}));
    }

    #[test]
    fn build_index_array() {
        check("Build Index Array", json!({"size": 3}), json!({"indices": [0, 1, 2]}));
    }

    #[test]
    fn build_interpolated_array() {
        check(
            "Build Linearly Interpolated Array",
            json!({"size": 5, "start": 1.0, "end": -1}),
            json!({"result": [1, 0.5, 0, -0.5, -1], "valid": true}),
        );
        check(
            "Build Linearly Interpolated Array",
            json!({"size": 1, "start": [0, 0], "end": [2, 4]}),
            json!({"result": [[1, 2]], "valid": false}),
        );
    }

    #[test]
    fn get_array_size() {
        check("Get Array Size", json!({"array": {"array": ["a", "b"]}}), json!({"size": 2}));
    }

    #[test]
    fn get_array_sub_indices() {
        check("Get Array Sub Indices", json!({"array": {"array": [5.5, 6]}}), json!({"indices": [0, 1]}));
    }

    #[test]
    fn select_in_array() {
        check("Select in Array", json!({"index": -1, "array": {"array": [4, 5]}}), json!({"value": null}));
        check(
            "Select in Array",
            json!({"index": {"array": [1, 2, 0]}, "array": {"array": [4, 5]}}),
            json!({"value": [5, null, 4]}),
        );
    }
}
