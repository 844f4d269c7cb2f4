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
    let parts = statistic.of(site.ty, &array.parts, |terms| lowering.reduce_items(array, terms));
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
