//! Lanes as a plain array, which the compiler vectorises for any processor.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

use super::operations::{Lanes, WIDTH, Words};

#[derive(Clone, Copy)]
pub(crate) struct Portable(Words);

impl Portable {
    #[inline(always)]
    fn zip_words(mut self, other: Self, each: impl Fn(u32, u32) -> u32) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = each(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn zip_floats(self, other: Self, each: impl Fn(f32, f32) -> f32) -> Self {
        self.zip_words(other, |a, b| each(f32::from_bits(a), f32::from_bits(b)).to_bits())
    }

    #[inline(always)]
    fn compare(self, other: Self, holds: impl Fn(f32, f32) -> bool) -> Self {
        self.zip_words(other, |a, b| mask(holds(f32::from_bits(a), f32::from_bits(b))))
    }
}

#[inline(always)]
fn mask(is_set: bool) -> u32 {
    u32::from(is_set).wrapping_neg()
}

macro_rules! operator {
    ($operator:ident, $method:ident, $zip:ident) => {
        impl $operator for Portable {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.$zip(other, $operator::$method)
            }
        }
    };
}

operator!(Add, add, zip_floats);
operator!(Sub, sub, zip_floats);
operator!(Mul, mul, zip_floats);
operator!(Div, div, zip_floats);
operator!(BitAnd, bitand, zip_words);
operator!(BitOr, bitor, zip_words);

impl Lanes for Portable {
    #[inline(always)]
    fn load(words: &Words) -> Self {
        Self(*words)
    }

    #[inline(always)]
    fn words(self) -> Words {
        self.0
    }

    #[inline(always)]
    fn splat_word(word: u32) -> Self {
        Self([word; WIDTH])
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.zip_floats(other, |a, b| if b < a { b } else { a })
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.zip_floats(other, |a, b| if b > a { b } else { a })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip_floats(self, |a, _| a.sqrt())
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.compare(other, |a, b| a < b)
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        self.compare(other, |a, b| a <= b)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        self.compare(other, |a, b| a == b)
    }

    #[inline(always)]
    fn less_int(self, other: Self) -> Self {
        self.zip_words(other, |a, b| mask((a as i32) < b as i32))
    }

    #[inline(always)]
    fn add_int(self, other: Self) -> Self {
        self.zip_words(other, u32::wrapping_add)
    }

    #[inline(always)]
    fn select(self, if_set: Self, if_clear: Self) -> Self {
        (self & if_set) | self.zip_words(if_clear, |mask, word| !mask & word)
    }

    #[inline(always)]
    fn bits(self) -> u8 {
        (0..WIDTH).fold(0, |bits, lane| bits | (self.0[lane] & (1 << lane))) as u8
    }

    #[inline(always)]
    fn least(self) -> Self {
        let fours = self.lesser(Self(from_fn(|lane| self.0[lane ^ 4])));
        let twos = fours.lesser(Self(from_fn(|lane| fours.0[lane ^ 2])));
        twos.lesser(Self(from_fn(|lane| twos.0[lane ^ 1])))
    }

    #[inline(always)]
    fn permute(self, sources: Self) -> Self {
        Self(from_fn(|lane| self.0[sources.0[lane] as usize % WIDTH]))
    }

    #[inline(always)]
    fn shift_in(self, below: Self) -> Self {
        Self(from_fn(|lane| if lane == 0 { below.0[WIDTH - 1] } else { self.0[lane - 1] }))
    }
}
