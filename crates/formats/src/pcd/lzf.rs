//! LZF, which is runs of literal bytes and copies of what came before.

/// A copy of 264 bytes takes three.
const MAX_RATIO: usize = 88;

/// `None` unless the bytes unpack to exactly that size.
pub(super) fn unpack(mut packed: &[u8], size: usize) -> Option<Vec<u8>> {
    if size > packed.len().saturating_mul(MAX_RATIO) {
        return None;
    }
    let mut out = Vec::with_capacity(size);
    while let Some(&control) = packed.split_off_first() {
        let (kind, low) = (usize::from(control >> 5), usize::from(control & 31));
        if kind == 0 {
            out.extend(packed.split_off(..low + 1)?);
        } else {
            let length = 2 + kind + if kind == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
            let start = out.len().checked_sub((low << 8) + usize::from(*packed.split_off_first()?) + 1)?;
            // A copy may run into its own output.
            (start..start + length).for_each(|at| out.push(out[at]));
        }
        if out.len() > size {
            return None;
        }
    }
    (out.len() == size).then_some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_may_overlap_and_may_not_reach_before_the_start() {
        assert_eq!(unpack(&[1, b'a', b'b', 7 << 5, 1, 1], 12).unwrap(), b"abababababab");
        assert_eq!(unpack(&[1, b'a', b'b', 1 << 5, 2], 5), None);
        assert_eq!(unpack(&[1, b'a', b'b'], 3), None);
    }
}
