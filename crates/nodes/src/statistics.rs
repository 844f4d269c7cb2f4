//! Sums, averages and extremes, of an array's items and of a whole set. They skip what is filtered, and of nothing
//! they give the type's default.

use super::declare::{NodeType, Role, Types, node};
use crate::compile::analysis::Domain;
use crate::compile::ir::{Order, Primitive, X};
use crate::compile::lower::{Arguments, Lowering, Value, default_parts};
use crate::graph::tree::{Link, NodeId};
use crate::{Result, Type};

const SUMMABLE: Types = Types::LINEAR.or(Types::MATRICES).or(Types::of(&[Type::Quaternion, Type::Color]));
const BOUNDED: Types = Types::LINEAR.or(Types::of(&[Type::Boolean, Type::Color]));

#[derive(Clone, Copy, PartialEq)]
enum Statistic {
    Sum,
    Product,
    Average,
    Minimum,
    Maximum,
}

pub(super) fn nodes() -> Vec<NodeType> {
    use Statistic::*;
    let of_set = |declared: NodeType| declared.role(Role::SetReduction);
    vec![
        node("Get Array Sum", "array: T[] -> result: T", "The sum of the items.")
            .types(SUMMABLE)
            .compute(|l, a| over_items(l, a, Sum)),
        node("Get Array Product", "array: T[] -> result: T", "The product of the items, per component.")
            .types(Types::LINEAR)
            .compute(|l, a| over_items(l, a, Product)),
        node("Get Array Average", "array: T[] -> result: T", "The mean of the items; of integers, truncated.")
            .types(SUMMABLE)
            .compute(|l, a| over_items(l, a, Average)),
        node("Get Array Minimum", "array: T[] -> min/result: T", "The least item, per component.")
            .types(BOUNDED)
            .compute(|l, a| over_items(l, a, Minimum)),
        node("Get Array Maximum", "array: T[] -> max/result: T", "The greatest item, per component.")
            .types(BOUNDED)
            .compute(|l, a| over_items(l, a, Maximum)),
        of_set(node("Get Set Sum", "value: T -> result: T!", "The sum over all elements."))
            .types(SUMMABLE)
            .compute(|l, a| over_set(l, a, Sum)),
        of_set(node(
            "Get Set Average",
            "value: T -> result: T!",
            "The mean over all elements; of integers, truncated.",
        ))
        .types(SUMMABLE)
        .compute(|l, a| over_set(l, a, Average)),
        of_set(node("Get Minimum in Set", "value: T -> min/result: T!", "The least over all elements, per component."))
            .types(BOUNDED)
            .compute(|l, a| over_set(l, a, Minimum)),
        of_set(node(
            "Get Maximum in Set",
            "value: T -> max/result: T!",
            "The greatest over all elements, per component.",
        ))
        .types(BOUNDED)
        .compute(|l, a| over_set(l, a, Maximum)),
        of_set(node("Get Set And", "value: bool -> result: bool!", "Whether no element is false.")).compute(
            |lowering, a| {
                let value = a.value("value");
                let any_false = of_elements(lowering, &value.with(Type::Boolean, vec![!value.x()]), Maximum);
                Ok(vec![Value::single(Type::Boolean, Domain::Object, vec![!any_false[0]])])
            },
        ),
        of_set(node("Get Set Or", "value: bool -> result: bool!", "Whether any element is true."))
            .compute(|l, a| over_set(l, a, Maximum)),
        of_set(node(
            "Get Set Median",
            "value: T -> result: T!",
            "The middle value, per component; of an even count, the mean of the middle two.",
        ))
        .types(Types::LINEAR)
        .compute(median),
        of_set(node(
            "Get Set Size",
            "value: T -> size: int!, filtered_size: int!",
            "The number of elements, and of those that are not filtered and take the If branch that it is in.",
        ))
        .compute(size),
    ]
}

/// `reduce` combines terms over all that is not filtered.
fn compute(ty: Type, parts: &[X], statistic: Statistic, reduce: impl FnOnce(&[(Primitive, X)]) -> Vec<X>) -> Vec<X> {
    use Primitive::*;
    let (float, int) = match statistic {
        Statistic::Sum | Statistic::Average => (AddF, AddI),
        Statistic::Product => (MulF, MulI),
        Statistic::Minimum => (MinF, MinI),
        Statistic::Maximum => (MaxF, MaxI),
    };
    let mut terms: Vec<(Primitive, X)> =
        parts.iter().map(|&part| if part.is_float() { (float, part) } else { (int, part.to_int()) }).collect();
    if statistic == Statistic::Sum && Types::LINEAR.has(ty) {
        return reduce(&terms);
    }
    let is_integer_mean = (ty, statistic) == (Type::Integer, Statistic::Average);
    terms.extend(is_integer_mean.then(|| (AddF, parts[0].to_float())));
    terms.push((AddI, 1.into()));
    let totals = reduce(&terms);
    let count = totals[totals.len() - 1];
    let finish = |&total: &X| match (ty, statistic) {
        (Type::Boolean, _) => total.greater(0),
        (Type::Integer, Statistic::Average) => integer_mean(total, totals[1], count),
        (_, Statistic::Average) => total.over(count.to_float()),
        _ => total,
    };
    count.greater(0).select_each(&totals[..parts.len()].iter().map(finish).collect::<Vec<_>>(), &default_parts(ty))
}

/// The integer sum may have wrapped. The float sum says roughly what it was, and the wrapped one gives the rest.
fn integer_mean(wrapped: X, rough: X, count: X) -> X {
    let estimate = rough.over(count.to_float()).to_int();
    let residue = wrapped - estimate * count;
    let (mean, rest) = (estimate + residue / count, residue.remainder(count));
    mean - (mean.greater(0) & rest.less(0)).to_int() + (mean.less(0) & rest.greater(0)).to_int()
}

fn over_items(lowering: &mut Lowering, a: &Arguments, statistic: Statistic) -> Result<Vec<Value>> {
    let array = a.value("array");
    Ok(vec![a.single(a.ty, compute(a.ty, &array.parts, statistic, |terms| lowering.reduce_items(array, terms)))])
}

fn reduce_elements(lowering: &mut Lowering, domain: Domain, keep: X, (primitive, term): (Primitive, X)) -> X {
    let count = lowering.count(domain);
    match (domain, keep.is_true() && primitive == Primitive::AddI && term.constant() == Some(1)) {
        (Domain::Object, _) => keep.select(term, X::word(term.kind(), primitive.identity())),
        (_, true) => count,
        _ => keep.select(term, X::word(term.kind(), primitive.identity())).reduced(primitive, count),
    }
}

/// Over all items of all elements.
fn of_elements(lowering: &mut Lowering, value: &Value, statistic: Statistic) -> Vec<X> {
    compute(value.ty, &value.parts, statistic, |terms| {
        let each = if value.is_array() {
            lowering.reduce_items(value, terms)
        } else {
            terms.iter().map(|term| term.1).collect()
        };
        terms
            .iter()
            .zip(each)
            .map(|(term, own)| reduce_elements(lowering, value.domain, value.valid, (term.0, own)))
            .collect()
    })
}

fn over_set(lowering: &mut Lowering, a: &Arguments, statistic: Statistic) -> Result<Vec<Value>> {
    let value = a.value("value");
    Ok(vec![Value::single(value.ty, Domain::Object, of_elements(lowering, value, statistic))])
}

fn median(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let flat = lowering.compact(a.value("value"));
    let middle = |part: &X| {
        let order = X::sort(Order::Lexicographic, &[part.to_sort_key().stored(flat.count)], false);
        let [low, high] = [(flat.count - 1) / 2, flat.count / 2]
            .map(|at| part.stored(flat.count).load(part.kind(), order.int_at(at)));
        if part.is_float() {
            low * 0.5 + high * 0.5
        } else {
            integer_mean(low + high, low.to_float() + high.to_float(), 2.into())
        }
    };
    Ok(vec![Value::single(a.ty, Domain::Object, flat.parts.iter().map(middle).collect())])
}

/// The conditions of the branches that a filtered size feeds. Analysis has made them the same on every way to a root.
fn enclosing_conditions(lowering: &mut Lowering, size: NodeId) -> Result<Vec<Value>> {
    let (mut conditions, mut id, tree) = (vec![lowering.mask()], size, lowering.analysis.tree());
    let port_fed = |id: NodeId, consumer: NodeId| {
        let is_fed = |link: &Link| link.source() == Some(id) && (id != size || tree.is_filtered_size(link));
        Some((consumer, tree.nodes[consumer].links.iter().position(is_fed)?))
    };
    while let Some((consumer, port)) = lowering.consumers(id).iter().find_map(|&consumer| port_fed(id, consumer))
        && !lowering.analysis.is_executed(consumer)
        && tree.nodes[consumer].kind.role != Role::Generator
    {
        let links = &tree.nodes[consumer].links;
        if lowering.node(consumer).kind.role == Role::Branch && port > 0 {
            let condition = lowering.input(consumer, &links[0])?;
            conditions.push(
                condition.with(
                    Type::Boolean,
                    vec![super::execution::conditions(lowering, consumer, condition.x())[port - 1]],
                ),
            );
            lowering.depend_on(&links[0]);
        }
        id = consumer;
    }
    Ok(conditions)
}

fn size(lowering: &mut Lowering, a: &Arguments) -> Result<Vec<Value>> {
    let value = a.value("value");
    let conditions = enclosing_conditions(lowering, a.node)?;
    let applying = conditions.iter().filter(|condition| condition.domain == value.domain && !condition.is_array());
    let keep = applying.fold(value.valid, |keep, condition| keep & condition.valid & condition.x());
    let sizes =
        [lowering.count(value.domain), reduce_elements(lowering, value.domain, keep, (Primitive::AddI, 1.into()))];
    Ok(sizes.map(|size| Value::single(Type::Integer, Domain::Object, vec![size])).into())
}
