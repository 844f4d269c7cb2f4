//! How rows of keys compare. It is the order of the CPU's own sort.

use crate::{Expr, Order};

/// The size of the smallest power-of-two cell that holds both floats, given as bits.
fn parting_level<'b>(first: Expr<'b>, second: Expr<'b>) -> Expr<'b> {
    let [own, other] = [first, second].map(|bits| (bits >> 23) & 0xff);
    let differing = first ^ second;
    let level = own.equals(other).select(own.larger(1) + 8 - differing.leading_zeros(), own.larger(other));
    let signs_differ = differing.less(0);
    differing.equals(0).select(-1000, signs_differ.select(1000, level))
}

/// Whether one row of keys comes before another. Keys are given as their bits.
pub fn sorts_before<'b>(order: Order, first: &[Expr<'b>], second: &[Expr<'b>]) -> Expr<'b> {
    let mut is_before = Expr::from(false);
    match order {
        Order::Lexicographic => {
            for (&own, &other) in first.iter().zip(second).rev() {
                is_before = own.less(other) | (own.equals(other) & is_before);
            }
        }
        Order::Spatial => {
            // The axis on which they part at the coarsest level decides.
            let mut coarsest = parting_level(first[0], second[0]);
            is_before = first[0].reinterpret().less(second[0].reinterpret());
            for (&own, &other) in first.iter().zip(second).skip(1) {
                let level = parting_level(own, other);
                is_before = level.greater(coarsest).select(own.reinterpret().less(other.reinterpret()), is_before);
                coarsest = coarsest.larger(level);
            }
        }
    }
    is_before
}
