//! What eight lanes can do. Each operation rounds once: nothing is fused.
//!
//! Code that is generic over [`Lanes`] is `#[inline(always)]` and passes no lanes through closures, so that all of it
//! is compiled with the instruction set of its caller.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

pub(crate) const WIDTH: usize = 8;

/// Eight lanes in memory.
pub(crate) type Words = [u32; WIDTH];

/// For each byte, the positions of its set bits, and then zeros.
static SET_BITS: Aligned = {
    let mut table = [[0; WIDTH]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut rest: usize = byte;
        let mut count = 0;
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros();
            rest &= rest - 1;
            count += 1;
        }
        byte += 1;
    }
    Aligned(table)
};

static ONE_LANE: [Words; WIDTH] = {
    let mut table = [[0; WIDTH]; WIDTH];
    let mut lane = 0;
    while lane < WIDTH {
        table[lane][lane] = u32::MAX;
        lane += 1;
    }
    table
};

#[repr(align(32))]
struct Aligned([Words; 256]);

/// Eight words, read as floats, as integers or as a mask whose lanes are all ones or all zeros.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
{
    fn load(words: &Words) -> Self;
    fn words(self) -> Words;
    fn splat_word(word: u32) -> Self;
    /// Keeps `self` if either is NaN.
    fn lesser(self, other: Self) -> Self;
    /// Keeps `self` if either is NaN.
    fn larger(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn less(self, other: Self) -> Self;
    fn at_most(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self;
    /// Compares as signed integers.
    fn less_int(self, other: Self) -> Self;
    fn add_int(self, other: Self) -> Self;
    fn select(self, if_set: Self, if_clear: Self) -> Self;
    /// A mask's lanes as bits.
    fn bits(self) -> u8;
    /// The least lane, in every lane. None may be NaN.
    fn least(self) -> Self;
    /// Each lane of `sources` names the lane to take.
    fn permute(self, sources: Self) -> Self;
    /// Moves each lane up by one; the first comes from the last of `below`.
    fn shift_in(self, below: Self) -> Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self::splat_word(value.to_bits())
    }

    #[inline(always)]
    fn lane(self, lane: usize) -> f32 {
        f32::from_bits(self.words()[lane])
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self & Self::splat_word(u32::MAX >> 1)
    }

    /// Divides, and gives zero where the divisor is zero.
    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        divisor.equals(Self::splat(0.0)).select(Self::splat(0.0), self / divisor)
    }

    /// The mask of the first `count` lanes.
    #[inline(always)]
    fn first(count: usize) -> Self {
        Self::load(&[0, 1, 2, 3, 4, 5, 6, 7]).less_int(Self::splat_word(count as u32))
    }

    /// The mask of one lane.
    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self::load(&ONE_LANE[lane])
    }

    /// The positions of the set bits, lowest first.
    #[inline(always)]
    fn set_bits(bits: u8) -> Self {
        Self::load(&SET_BITS.0[usize::from(bits)])
    }

    /// Lanes past the column's end are zero.
    #[inline(always)]
    fn read(column: &[u32], at: usize) -> Self {
        // As a 32-bit number, `at` cannot overflow, which saves a check.
        let at = at as u32 as usize;
        match column.get(at..at + WIDTH).and_then(<[u32]>::first_chunk) {
            Some(words) => Self::load(words),
            None => Self::load(&read_end(column, at)),
        }
    }

    /// Lanes past the column's end are dropped.
    #[inline(always)]
    fn write(self, column: &mut [u32], at: usize) {
        let at = at as u32 as usize;
        match column.get_mut(at..at + WIDTH).and_then(<[u32]>::first_chunk_mut) {
            Some(words) => *words = self.words(),
            None => write_end(column, at, self.words()),
        }
    }
}

#[cold]
#[inline(never)]
fn read_end(column: &[u32], at: usize) -> Words {
    std::array::from_fn(|lane| column.get(at + lane).copied().unwrap_or(0))
}

#[cold]
#[inline(never)]
fn write_end(column: &mut [u32], at: usize, words: Words) {
    for (place, word) in column.iter_mut().skip(at).zip(words) {
        *place = word;
    }
}
