//! A stable radix sort as kernels, lowest digit first.
//!
//! Each element counts the digits of a chunk of rows in its registers. Nothing is atomic, so the order is always the same.

use icetree_derive::State;

use crate::{Builder, Expr, Lifetime};

/// The rows of one element. A count of them fits a byte.
const CHUNK: i32 = 64;
const DIGIT_BITS: i32 = 5;
const DIGITS: i32 = 1 << DIGIT_BITS;

/// Two columns, in the order of the first.
#[derive(Clone, Copy, State)]
pub struct Sorted<'b> {
    /// The keys, ascending.
    pub keys: Expr<'b>,
    /// The row that each came from.
    pub order: Expr<'b>,
}

/// Rows that are in order by their lowest `bits`.
#[derive(State)]
struct Progress<'b> {
    bits: Expr<'b>,
    rows: Sorted<'b>,
}

/// How often each digit has been seen: a byte each, four to a word.
#[derive(State)]
struct Tally<'b> {
    words: Vec<Expr<'b>>,
}

impl<'b> Tally<'b> {
    fn empty() -> Self {
        Self { words: vec![0.into(); DIGITS as usize / 4] }
    }

    fn of(&self, digit: Expr<'b>) -> Expr<'b> {
        let mut own = self.words[0];
        for (place, &word) in (0..).zip(&self.words).skip(1) {
            own = (digit >> 2).equals(place).select(word, own);
        }
        (own >> ((digit & 3) << 3)) & 0xff
    }

    fn with(&self, digit: Expr<'b>, counts: Expr<'b>) -> Self {
        let step = counts.to_int() << ((digit & 3) << 3);
        let add = |(place, &word): (i32, &Expr<'b>)| word + (digit >> 2).equals(place).select(step, 0);
        Self { words: (0..).zip(&self.words).map(add).collect() }
    }
}

impl<'b> Builder {
    /// Sorts a column of unsigned keys that have no more than that many bits.
    pub fn radix_sort(&'b self, keys: Expr<'b>, bits: Expr<'b>, lifetime: Lifetime) -> Sorted<'b> {
        let count = keys.length();
        let order = self.store_for(lifetime, self.element(), count);
        let start = Progress { bits: 0.into(), rows: Sorted { keys, order } };
        let next_digit = |done: Progress<'b>| Progress {
            bits: done.bits + DIGIT_BITS,
            rows: self.sort_by_digit(&done, count, lifetime),
        };
        let rows = self.repeat_on_host(start, None, |done| done.bits.less(bits), next_digit).rows;
        Sorted { keys: rows.keys.of_length(count), order: rows.order.of_length(count) }
    }

    fn sort_by_digit(&'b self, done: &Progress<'b>, count: Expr<'b>, lifetime: Lifetime) -> Sorted<'b> {
        let Sorted { keys, order } = done.rows;
        let element = self.element();
        let chunks = (count + (CHUNK - 1)) >> CHUNK.ilog2().cast_signed();
        let digit_at = |row: Expr<'b>| (keys.int_at(row) >> done.bits) & (DIGITS - 1);
        // All of one digit's counts come before the next one's, so their running sums are where the rows go.
        let cell = |digit: Expr<'b>| digit * chunks + element;

        let tally = self.fold(0, CHUNK, Tally::empty(), |offset, tally| {
            let row = element * CHUNK + offset;
            tally.with(digit_at(row), row.indexes(count))
        });
        let token =
            self.fold(0, DIGITS, element, |digit, token| token.put(true.into(), cell(digit), &[tally.of(digit)]));
        let starts = token.fill(chunks, chunks * DIGITS, 1, lifetime)[0].scan();

        let (token, _) = self.fold(0, CHUNK, (element, Tally::empty()), |offset, (token, seen)| {
            let row = element * CHUNK + offset;
            let digit = digit_at(row);
            let place = starts.int_at(cell(digit)) + seen.of(digit);
            let token = token.put(row.indexes(count), place, &[keys.int_at(row), order.int_at(row)]);
            (token, seen.with(digit, true.into()))
        });
        let columns = token.fill(chunks, count, 2, lifetime);
        Sorted { keys: columns[0], order: columns[1] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tally_keeps_each_digit_apart() {
        let mut tally = Tally::empty();
        for digit in [0, 3, 4, 31, 31, 3, 31] {
            tally = tally.with(digit.into(), true.into()).with(5.into(), false.into());
        }
        let counts = [0, 1, 3, 4, 5, 31].map(|digit| tally.of(digit.into()).constant());
        assert_eq!(counts, [1, 0, 2, 1, 0, 3].map(Some));
    }
}
