//! Numbers and words in text files.

/// Reads a number as programs in any locale print it. A comma is a decimal comma.
#[inline]
pub(crate) fn parse(word: &str) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| parse_unusual(word))
}

#[cold]
fn parse_unusual(word: &str) -> Option<f64> {
    let word = word.to_ascii_lowercase().replace('\u{2212}', "-");
    match word.trim_start_matches(['-', '+']).trim_end_matches('0') {
        // Microsoft's C library prints these.
        "1.#qnan" | "1.#snan" | "1.#ind" | "nan(ind)" => Some(f64::NAN),
        "1.#inf" => Some(if word.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY }),
        _ => fast_float2::parse(word.replace(',', ".").replace("d+", "e+").replace("d-", "e-")).ok(),
    }
}

/// The number that `bytes` start with, its length, and whether it is written with a point or an exponent.
#[inline]
pub(crate) fn parse_start(bytes: &[u8]) -> Option<(f64, usize, bool)> {
    bytes.first_chunk().and_then(parse_short).or_else(|| {
        let (value, length) = fast_float2::parse_partial(bytes).ok()?;
        Some((value, length, bytes[..length].iter().any(|byte| matches!(byte, b'.' | b'e' | b'E'))))
    })
}

/// Up to 7 digits on each side of the point, eight bytes at a time. The digits and the power of ten are exact in a
/// double, so their quotient is the correctly rounded value.
#[inline(always)]
fn parse_short(bytes: &[u8; 24]) -> Option<(f64, usize, bool)> {
    const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
    let is_negative = bytes[0] == b'-';
    let start = usize::from(is_negative);
    let (mut digits, count) = leading_digits(&bytes[start..]).filter(|&(_, count)| count > 0)?;
    let mut end = start + count;
    let mut power = 1;
    let has_point = bytes[end] == b'.';
    if has_point {
        let (fraction, count) = leading_digits(&bytes[end + 1..])?;
        power = POWERS[count];
        (digits, end) = (digits * power + fraction, end + 1 + count);
    }
    let value = (digits as i64 as f64 / power as i64 as f64).to_bits() | u64::from(is_negative) << 63;
    (!bytes[end].eq_ignore_ascii_case(&b'e')).then(|| (f64::from_bits(value), end, has_point))
}

/// The value and the count of the digits that start these bytes, if there are fewer than eight.
#[inline(always)]
fn leading_digits(bytes: &[u8]) -> Option<(u64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(*bytes.first_chunk()?) ^ (EACH * b'0' as u64);
    let above_nine = (values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80);
    let count = above_nine.trailing_zeros() as usize / 8;
    if count >= 8 {
        return None;
    }
    // Shifting drops what follows the digits and leads them with zeros. Then neighbours are joined, three times.
    let singles = values << 8 << (56 - 8 * count);
    let pairs = (singles.wrapping_mul(10) + (singles >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff, count))
}

/// A word from a file, fit for a message: short, and without control characters.
pub(crate) fn quoted(word: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = word.chars().take(SHOWN).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

pub(crate) fn not_a_number(word: &str) -> String {
    format!("expected a number, and found {}", quoted(word))
}
