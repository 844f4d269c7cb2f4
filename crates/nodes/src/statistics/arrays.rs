//! Statistics of each element's array. Filtered items do not count.

use icetree_compile::Declaration;
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Array, Site, T};
use icetree_data::Result;
use icetree_derive::Node;
use icetree_graph::Types;

use super::statistic::{BOUNDED, SUMMABLE, Statistic};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        GetArraySum::declaration(),
        GetArrayProduct::declaration(),
        GetArrayAverage::declaration(),
        GetArrayMinimum::declaration(),
        GetArrayMaximum::declaration(),
    ]
}

fn over_items<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, array: &Value<'b>, statistic: Statistic) -> Value<'b> {
    let terms = statistic.terms(site.ty, &array.parts);
    let parts = lowering.reduce_items_then(array, &terms, |totals| statistic.of(site.ty, totals));
    site.single(site.ty, parts)
}

/// The sum of the items.
#[derive(Node)]
#[node("Get Array Sum", compute, T = SUMMABLE)]
#[output(result: T)]
struct GetArraySum<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArraySum<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_items(lowering, &self.site, &self.array, Statistic::Sum)])
    }
}

/// The product of the items, per component.
#[derive(Node)]
#[node("Get Array Product", compute, T = Types::LINEAR)]
#[output(result: T)]
struct GetArrayProduct<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArrayProduct<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_items(lowering, &self.site, &self.array, Statistic::Product)])
    }
}

/// The mean of the items; of integers, truncated.
#[derive(Node)]
#[node("Get Array Average", compute, T = SUMMABLE)]
#[output(result: T)]
struct GetArrayAverage<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArrayAverage<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_items(lowering, &self.site, &self.array, Statistic::Average)])
    }
}

/// The least item, per component.
#[derive(Node)]
#[node("Get Array Minimum", compute, T = BOUNDED)]
#[output(min: T, also = "result")]
struct GetArrayMinimum<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArrayMinimum<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_items(lowering, &self.site, &self.array, Statistic::Minimum)])
    }
}

/// The greatest item, per component.
#[derive(Node)]
#[node("Get Array Maximum", compute, T = BOUNDED)]
#[output(max: T, also = "result")]
struct GetArrayMaximum<'b> {
    site: Site<'b>,
    array: Array<T<'b>>,
}

impl<'b> GetArrayMaximum<'b> {
    fn compute(self, lowering: &mut Lowering<'b>) -> Result<[Value<'b>; 1]> {
        Ok([over_items(lowering, &self.site, &self.array, Statistic::Maximum)])
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn a_sum_skips_filtered_items() {
        check("Get Array Sum", json!({"array": {"array": [[1, 2], [3, 4]]}}), json!({"result": [4, 6]}));
        let with_gap = json!({"node": "Select in Array", "index": {"array": [0, 5, 1]}, "array": {"array": [4, 5]}});
        check("Get Array Sum", json!({"array": with_gap}), json!({"result": 9}));
    }

    #[test]
    fn a_product_of_nothing_is_the_default() {
        check("Get Array Product", json!({"array": {"array": [2, -3, 4]}}), json!({"result": -24}));
        check("Get Array Product", json!({"array": {"array": []}}), json!({"result": 0}));
    }

    #[test]
    fn an_average_of_integers_is_exact_and_truncated() {
        let large = json!({"array": [2000000000, 2000000001, 2000000003]});
        check("Get Array Average", json!({"array": large}), json!({"result": 2000000001}));
        check("Get Array Average", json!({"array": {"array": [-3, -4]}}), json!({"result": -3}));
        check("Get Array Average", json!({"array": {"array": []}}), json!({"result": 0}));
    }

    #[test]
    fn extremes_are_per_component() {
        check("Get Array Minimum", json!({"array": {"array": [[1, 5], [2, 4]]}}), json!({"min": [1, 4]}));
        check("Get Array Minimum", json!({"array": {"array": []}}), json!({"min": 0}));
        check("Get Array Maximum", json!({"array": {"array": [-3, -2]}}), json!({"max": -2}));
        check("Get Array Maximum", json!({"array": {"array": [false, true]}}), json!({"max": true}));
    }
}
