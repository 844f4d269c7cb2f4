//! Numbers with a decimal point or a decimal comma, and perhaps with their thousands set apart.

use crate::number::{self, quoted};

/// Which mark a file uses for decimals.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
    Both,
}

/// What a cell is worth in a file with a decimal point, and in one with a decimal comma. `1,234` can be both.
#[derive(Clone, Copy)]
pub(super) struct Meanings {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

impl Meanings {
    pub fn of(cell: &str) -> Self {
        let cell = cell.trim();
        let with_point = if cell.contains(',') { None } else { number::parse(cell) };
        let with_comma = if cell.contains('.') || cell.ends_with(',') { None } else { number::parse(cell) };
        Self {
            with_point: with_point.or_else(|| grouped(cell, '.', ',')),
            with_comma: with_comma.or_else(|| grouped(cell, ',', '.')),
        }
    }

    pub fn any(self) -> Option<f64> {
        self.with_point.or(self.with_comma)
    }

    pub fn is_ambiguous(self) -> bool {
        self.with_point.zip(self.with_comma).is_some_and(|(a, b)| a != b && !a.is_nan())
    }
}

fn grouped(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, "0"));
    let digits = whole.trim_start_matches(['-', '+', '\u{2212}']);
    let groups = || digits.split([thousands, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}']);
    let fits = |(index, group): (usize, &str)| match index {
        0 => (1..=3).contains(&group.len()) && !group.starts_with('0'),
        _ => group.len() == 3,
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped =
        groups().count() > 1 && groups().enumerate().all(fits) && groups().all(is_digits) && is_digits(fraction);
    let sign = &whole[..whole.len() - digits.len()];
    is_grouped.then(|| number::parse(&format!("{sign}{}.{fraction}", groups().collect::<String>()))).flatten()
}

pub(super) fn is_number(cell: &str) -> bool {
    Meanings::of(cell).any().is_some()
}

/// Whether the cell is empty, or one of the words that programs put for a missing value.
pub(super) fn is_missing(cell: &str) -> bool {
    ["", "-", "na", "n/a", "#n/a", "null", "none"].iter().any(|word| word.eq_ignore_ascii_case(cell.trim()))
}

impl Decimal {
    pub fn read(self, cell: &str) -> Result<f64, String> {
        let meanings = Meanings::of(cell);
        let value = match self {
            Self::Point => meanings.with_point,
            Self::Comma => meanings.with_comma,
            Self::Both if meanings.is_ambiguous() => None,
            Self::Both => meanings.any(),
        };
        value.ok_or_else(|| match meanings.any() {
            Some(_) => {
                format!("has {}, and the file mixes decimal points and commas: save it with one of them", quoted(cell))
            }
            None if cell.is_empty() => "is empty".to_owned(),
            None => format!("has {}, which is not a number", quoted(cell)),
        })
    }

    /// Whether a number is written as a scalar, whatever its value.
    pub fn has_fraction(self, cell: &str) -> bool {
        let mark = if self == Self::Comma { ',' } else { '.' };
        cell.contains([mark, 'e', 'E'])
    }
}
