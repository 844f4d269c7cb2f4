//! Shares the scratch buffer out among lists and lanes. Each list gets at least the rows that it is known to need.

use crate::history::Lengths;

/// The rows of a list of which nothing is known.
const FIRST_ROWS: usize = 16;
/// The size of the scratch buffer, unless one element alone needs more.
const SCRATCH_WORDS: usize = 1 << 24;
/// A mere guess never makes batches smaller than this, so one long list does not slow all other elements.
const FEWEST_LANES: usize = 1024;

/// The shape of the scratch buffer for one batch.
#[derive(Debug, PartialEq, Eq)]
pub struct Room {
    /// What each list can hold: at least one item.
    pub rows: Lengths,
    /// How many elements run together: at least one.
    pub lanes: usize,
}

impl Room {
    /// Room for some of the waiting lanes, or none if the needs of one do not fit a page.
    ///
    /// `needed` is what some of these lanes are known to set, and `guessed` what other elements have set.
    pub fn new(needed: &Lengths, guessed: &Lengths, waiting: usize, page_words: usize) -> Option<Self> {
        let budget = SCRATCH_WORDS.min(page_words);
        let largest_guess = budget / waiting.min(FEWEST_LANES) / needed.len();
        // Rounding up doubles a list that grows an item at a time, so all the attempts cost about two of the last.
        let generous = |(&needed, &guessed): (&usize, &usize)| {
            guessed.max(FIRST_ROWS).min(largest_guess).max(needed).next_power_of_two()
        };
        let mut rows: Lengths = needed.iter().zip(guessed).map(generous).collect();
        if total(&rows) > page_words {
            let spare = page_words.checked_sub(total(needed))? / needed.len();
            rows = needed.iter().map(|needed| needed + spare).collect();
        }
        let lanes = (budget / total(&rows)).clamp(1, waiting);
        Some(Self { rows, lanes })
    }

    /// Whether each list has room for that many items.
    pub fn holds(&self, lengths: &Lengths) -> bool {
        self.rows.iter().zip(lengths).all(|(rows, length)| rows >= length)
    }

    pub fn words(&self) -> usize {
        total(&self.rows) * self.lanes
    }
}

pub fn total(lengths: &Lengths) -> usize {
    lengths.iter().sum()
}

/// Makes each length at least the other's.
pub fn raise(lengths: &mut Lengths, others: &Lengths) {
    for (length, &other) in lengths.iter_mut().zip(others) {
        *length = other.max(*length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room(needed: &[usize], guessed: &[usize], waiting: usize) -> Option<(Vec<usize>, usize)> {
        let room = Room::new(&needed.to_vec().into(), &guessed.to_vec().into(), waiting, 1 << 20)?;
        Some((room.rows.raw, room.lanes))
    }

    #[test]
    fn longer_lists_leave_fewer_lanes() {
        assert_eq!(room(&[1, 1], &[1, 1], 100), Some((vec![16, 16], 100)));
        assert_eq!(room(&[5000], &[1], 65_536), Some((vec![8192], 128)));
    }

    #[test]
    fn a_guess_does_not_shrink_batches() {
        assert_eq!(room(&[1], &[500_000], 65_536), Some((vec![1024], 1024)));
        assert_eq!(room(&[1], &[500_000], 1), Some((vec![1 << 19], 1)));
    }

    #[test]
    fn one_element_may_take_the_whole_page() {
        assert_eq!(room(&[1_000_000, 48_576], &[1, 1], 9), Some((vec![1_000_000, 48_576], 1)));
        assert_eq!(room(&[1_000_000, 48_577], &[1, 1], 9), None);
    }
}
