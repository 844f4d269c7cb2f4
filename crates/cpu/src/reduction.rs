//! The order in which a reduction combines its words, which decides the last bits of a sum of floats.
//!
//! The elements of a chunk are dealt in turn to the lanes of a block, and each lane combines its own from first to
//! last. The lanes are then combined pairwise, and so are the chunks.

use icetree_ir::Primitive;

/// Combines in a balanced tree, which loses fewer digits of a sum than a row does. The words are overwritten.
pub(crate) fn combine_pairwise(primitive: Primitive, words: &mut [u32]) -> u32 {
    let mut count = words.len();
    while count > 1 {
        let half = count.div_ceil(2);
        for at in 0..count - half {
            words[at] = primitive.apply::<false>(words[at], words[at + half], 0);
        }
        count = half;
    }
    words.first().copied().unwrap_or(primitive.identity())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_meet_each_other_before_they_meet_a_large_one() {
        let mut words = [16_777_216.0, 1.0, 0.0, 1.0].map(f32::to_bits);
        assert_eq!(f32::from_bits(combine_pairwise(Primitive::AddF, &mut words)), 16_777_218.0);
    }

    #[test]
    fn nothing_combines_to_the_identity() {
        assert_eq!(combine_pairwise(Primitive::MinI, &mut []), i32::MAX as u32);
    }
}
