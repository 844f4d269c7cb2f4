//! Arrays end to end. Reading an item costs at most a few dozen tests, however many pieces there are.

use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Item, Lists, Lowering, Reads, Value, default_parts, most_items};
use icetree_compile::ports::Site;
use icetree_data::Type;
use icetree_data::memory::MAX_ITEMS;
use icetree_ir::Expr;

/// More constants than this in a row become a table.
const MOST_TESTED_CONSTANTS: usize = 16;
/// More pieces than this are copied, rather than told apart by testing the index against each.
const MOST_TESTED_PIECES: usize = 64;

/// Arrays and single values, end to end.
pub fn concatenate<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, ty: Type, pieces: &[Value<'b>]) -> Value<'b> {
    let pieces = with_tables(lowering, ty, pieces);
    let lengths: Vec<Expr> = pieces.iter().map(Value::length).collect();
    let length = joined_length(lowering, site, &lengths);
    if pieces.len() > MOST_TESTED_PIECES && pieces.iter().all(|piece| piece.item_valid.is_true()) {
        let empty = Lists::empty(site.build, ty.width());
        let lists = pieces.iter().fold(empty, |lists, piece| lists.extended(site.build, piece));
        return lowering.array_of(ty, site.domain, &lists).filtered(site.valid);
    }

    let index = site.build.item();
    let mut item = Item { parts: default_parts(ty), valid: true.into() };
    let mut start = Expr::from(0);
    for (number, piece) in pieces.iter().enumerate() {
        let has_begun = index.at_least(start) | (number == 0);
        item = has_begun.choose(&piece.at(index - start), &item);
        start = start + piece.length();
    }
    site.array(ty, length, Vec::new()).with_item(item)
}

/// The pieces, ready to be indexed, with each long run of constants as one.
fn with_tables<'b>(lowering: &mut Lowering<'b>, ty: Type, pieces: &[Value<'b>]) -> Vec<Value<'b>> {
    let is_constant = |piece: &Value| !piece.is_array() && piece.parts.iter().all(|part| part.constant().is_some());
    let mut ready = Vec::new();
    for run in pieces.chunk_by(|first, second| is_constant(first) && is_constant(second)) {
        if run.len() <= MOST_TESTED_CONSTANTS {
            ready.extend(run.iter().map(|piece| lowering.for_indexing(piece, Reads::Few)));
            continue;
        }
        let words = |component: usize| run.iter().filter_map(|piece| piece.parts[component].constant()).collect();
        let columns: Vec<Expr> = (0..ty.width()).map(|component| lowering.table(words(component))).collect();
        ready.push(lowering.restore(ty, Domain::Object, true, &columns));
    }
    ready
}

/// The sum of lengths. The frame fails if that is more than an array can have, even if nothing stores it.
pub(super) fn joined_length<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, lengths: &[Expr<'b>]) -> Expr<'b> {
    if lengths.iter().map(|&length| most_items(length)).sum::<usize>() <= MAX_ITEMS {
        return lengths.iter().fold(Expr::from(0), |total, &length| total + length);
    }
    let (length, is_too_long) = match *lengths {
        [any, few] | [few, any] if few.constant().is_some() => {
            // In this form the builder can tell that the sum is above both, and so drops later tests of indices.
            let room = Expr::from(MAX_ITEMS as i32) - few;
            (any.lesser(room) + few, any.greater(room))
        }
        _ => checked_sum(lengths),
    };
    let fails = is_too_long & site.valid & lowering.wanted(site.domain, &[length]);
    let cause = format!("the array would have over {MAX_ITEMS} items, the limit");
    lowering.refuse_if(fails, site.domain, site.node, &cause);
    length
}

/// The sum of lengths and false; or 0 and true. No length is negative, so the first sum that is too large is.
fn checked_sum<'b>(lengths: &[Expr<'b>]) -> (Expr<'b>, Expr<'b>) {
    let mut total = Expr::from(0);
    let mut is_too_long = Expr::from(false);
    for &length in lengths {
        total = total + length;
        is_too_long = is_too_long | total.less(0);
    }
    (is_too_long.select(0, total), is_too_long)
}
