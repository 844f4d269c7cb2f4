//! Lanes in an AVX2 register. Only `with_lanes!` names this type, after it has checked the processor.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

use bytemuck::cast;

use super::operations::{Lanes, Words};

#[derive(Clone, Copy)]
pub(crate) struct Avx2(__m256);

macro_rules! avx2 {
    ($intrinsics:expr) => {
        // SAFETY: the intrinsics touch no memory, and this type is used only on a processor with AVX2.
        unsafe { $intrinsics }
    };
}

macro_rules! operator {
    ($operator:ident, $method:ident, $intrinsic:ident) => {
        impl $operator for Avx2 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx2!($intrinsic(self.0, other.0)))
            }
        }
    };
}

operator!(Add, add, _mm256_add_ps);
operator!(Sub, sub, _mm256_sub_ps);
operator!(Mul, mul, _mm256_mul_ps);
operator!(Div, div, _mm256_div_ps);
operator!(BitAnd, bitand, _mm256_and_ps);
operator!(BitOr, bitor, _mm256_or_ps);

impl Avx2 {
    #[inline(always)]
    fn integers(self) -> __m256i {
        avx2!(_mm256_castps_si256(self.0))
    }

    #[inline(always)]
    fn of_integers(integers: __m256i) -> Self {
        Self(avx2!(_mm256_castsi256_ps(integers)))
    }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn load(words: &Words) -> Self {
        Self(cast(*words))
    }

    #[inline(always)]
    fn words(self) -> Words {
        cast(self.0)
    }

    #[inline(always)]
    fn splat_word(word: u32) -> Self {
        Self::of_integers(avx2!(_mm256_set1_epi32(word as i32)))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self(avx2!(_mm256_min_ps(other.0, self.0)))
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self(avx2!(_mm256_max_ps(other.0, self.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(avx2!(_mm256_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmp_ps::<_CMP_EQ_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn less_int(self, other: Self) -> Self {
        Self::of_integers(avx2!(_mm256_cmpgt_epi32(other.integers(), self.integers())))
    }

    #[inline(always)]
    fn add_int(self, other: Self) -> Self {
        Self::of_integers(avx2!(_mm256_add_epi32(self.integers(), other.integers())))
    }

    #[inline(always)]
    fn select(self, if_set: Self, if_clear: Self) -> Self {
        Self(avx2!(_mm256_blendv_ps(if_clear.0, if_set.0, self.0)))
    }

    #[inline(always)]
    fn bits(self) -> u8 {
        avx2!(_mm256_movemask_ps(self.0)) as u8
    }

    #[inline(always)]
    fn least(self) -> Self {
        let fours = self.lesser(Self(avx2!(_mm256_permute2f128_ps::<1>(self.0, self.0))));
        let twos = fours.lesser(Self(avx2!(_mm256_shuffle_ps::<0b0100_1110>(fours.0, fours.0))));
        twos.lesser(Self(avx2!(_mm256_shuffle_ps::<0b1011_0001>(twos.0, twos.0))))
    }

    #[inline(always)]
    fn permute(self, sources: Self) -> Self {
        Self(avx2!(_mm256_permutevar8x32_ps(self.0, sources.integers())))
    }

    #[inline(always)]
    fn shift_in(self, below: Self) -> Self {
        let halves_below = avx2!(_mm256_permute2x128_si256::<0x21>(below.integers(), self.integers()));
        Self::of_integers(avx2!(_mm256_alignr_epi8::<12>(self.integers(), halves_below)))
    }
}
