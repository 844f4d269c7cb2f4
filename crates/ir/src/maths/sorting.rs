//! Sorting and listing owners as kernels. No element waits on another, and no workgroup or subgroup size is assumed.

use super::maths::partition_point;
use super::{Order, X, fold, repeat_on_host};

/// How many sorted items one element writes in each round.
const RUN: i32 = 8;

pub(super) fn owners(sums: X, kept: bool) -> X {
    let counts = sums.length() - 1;
    let owner = partition_point(0.into(), counts, |at| sums.int_at(at + 1).at_most(X::element()));
    if kept { owner.kept(sums.int_at(counts)) } else { owner.stored(sums.int_at(counts)) }
}

/// The size of the smallest power-of-two cell that holds both floats, given as bits.
fn parting_level(a: X, b: X) -> X {
    let ([own, other], differing) = ([a, b].map(|bits| (bits >> 23) & 0xff), a ^ b);
    let level = own.equals(other).select(own.larger(1) + 8 - differing.leading_zeros(), own.larger(other));
    differing.equals(0).select(-1000, differing.less(0).select(1000, level))
}

/// Keys are given as their bits.
pub(crate) fn sorts_before(order: Order, a: &[X], b: &[X]) -> X {
    match order {
        Order::Lexicographic => {
            a.iter().zip(b).rev().fold(false.into(), |later, (&a, &b)| a.less(b) | (a.equals(b) & later))
        }
        Order::Spatial => {
            let axes = a.iter().zip(b).map(|(&a, &b)| (parting_level(a, b), a.reinterpret().less(b.reinterpret())));
            axes.reduce(|best, own| (best.0.larger(own.0), own.0.greater(best.0).select(own.1, best.1)))
                .map_or(false.into(), |best| best.1)
        }
    }
}

/// Sorts short runs by counting, then merges pairs of runs. The keys move with the indices, so reads stay in sequence.
pub(super) fn merge_sort(order: Order, keys: &[X], kept: bool) -> X {
    let (element, count, width) = (X::element(), keys[0].length(), keys.len());
    let row = |columns: &[X], at: X| columns.iter().map(|column| column.int_at(at)).collect::<Vec<X>>();
    let (first, own) = (element & -RUN, row(keys, element));
    let place = fold(0, RUN.into(), &[first], |offset, place| {
        let (at, other) = (first + offset, row(keys, first + offset));
        let is_before = at.less(element).select(!sorts_before(order, &own, &other), sorts_before(order, &other, &own));
        vec![place[0] + (is_before & at.less(count)).to_int()]
    });
    let runs = element.put(true.into(), place[0], &[&own[..], &[element]].concat()).fill(count, count, width + 1, kept);
    let merge = |state: &[X]| {
        let (length, columns, out) = (state[0], &state[1..], element * RUN);
        let start = out & -(length * 2);
        let middle = start + length.lesser(count - start);
        let end = middle + length.lesser(count - middle);
        let right_first =
            |left: X, right: X| sorts_before(order, &row(&columns[..width], right), &row(&columns[..width], left));
        // Where the left run stands once all items before `out` are taken.
        let left = partition_point((out - (end - middle)).larger(start), out.lesser(middle), |left| {
            !right_first(left, middle + out - left - 1)
        });
        let token = fold(0, RUN.into(), &[element, left], |offset, state| {
            let (left, at) = (state[1], out + offset);
            let right = middle + at - left;
            let takes_right = left.at_least(middle) | (right.less(end) & right_first(left, right));
            vec![
                state[0].put(at.less(end), at, &row(columns, takes_right.select(right, left))),
                left + (!takes_right).to_int(),
            ]
        });
        [vec![length * 2], token[0].fill((count + (RUN - 1)) / RUN, count, width + 1, kept)].concat()
    };
    repeat_on_host(&[&[RUN.into()], &runs[..]].concat(), None, |state| state[0].indexes(count), merge)[width + 1]
}
