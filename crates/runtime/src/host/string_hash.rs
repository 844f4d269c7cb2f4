//! A hash of text that follows from the hashes of its parts: the bytes are the digits of a number, modulo a prime.

const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0123_4567_89ab_cdef;

/// The default is the hash of the empty string.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct StringHash(u64);

impl StringHash {
    pub fn of(text: &str) -> Self {
        // No digit is zero, so that leading NULs count.
        Self(text.bytes().fold(0, |hash, byte| add(multiply(hash, BASE), u64::from(byte) + 1)))
    }

    /// The hash of this text with one of `tail_bytes` bytes after it.
    pub fn followed_by(self, tail: Self, tail_bytes: usize) -> Self {
        Self(add(shift(self.0, tail_bytes as u64), tail.0))
    }

    /// The hash of the `kept_bytes` that lie between this text's head and its tail.
    pub fn without_ends(self, head: &str, kept_bytes: usize, tail: &str) -> Self {
        let ends = Self::of(head).followed_by(Self::of(tail), kept_bytes + tail.len());
        let middle = add(self.0, PRIME - ends.0);
        // By Fermat's little theorem, this shifts the other way.
        Self(shift(middle, PRIME - 1 - tail.len() as u64))
    }
}

fn add(one: u64, other: u64) -> u64 {
    let sum = one + other;
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn multiply(one: u64, other: u64) -> u64 {
    let product = u128::from(one) * u128::from(other);
    add(product as u64 & PRIME, (product >> 61) as u64)
}

/// Multiplies by the base that many times.
fn shift(mut number: u64, mut digits: u64) -> u64 {
    let mut factor = BASE;
    while digits > 0 {
        if digits & 1 == 1 {
            number = multiply(number, factor);
        }
        factor = multiply(factor, factor);
        digits >>= 1;
    }
    number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_compose_and_come_apart() {
        let whole = StringHash::of("ice tree");
        assert_eq!(StringHash::of("ice").followed_by(StringHash::of(" tree"), 5), whole);
        assert_eq!(whole.without_ends("i", 4, "ree"), StringHash::of("ce t"));
        assert_ne!(StringHash::of("\0a"), StringHash::of("a"));
    }
}
