//! A column of numbers as a file holds them.

use std::fmt::Display;

use icetree_data::Column;

use crate::binary::{Number, decode, ordered};

#[derive(Clone)]
pub(crate) enum Values {
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    Integers(Vec<i32>),
    Longs(Vec<i64>),
    Unsigned(Vec<u64>),
}

/// Does the same with the vector of any kind of values.
macro_rules! with_vector {
    ($values:expr, $vector:ident => $action:expr) => {
        match $values {
            Values::Floats($vector) => $action,
            Values::Doubles($vector) => $action,
            Values::Integers($vector) => $action,
            Values::Longs($vector) => $action,
            Values::Unsigned($vector) => $action,
        }
    };
}

/// Values as graphs see them.
pub(crate) struct Narrowed {
    pub column: Column,
    /// The most that any was rounded by.
    pub rounding: f64,
    /// The values as they were, unless the column has all that they had.
    pub wide: Option<Values>,
}

impl Values {
    /// None yet, of the kind that holds every number of that type.
    pub fn of(number: Number) -> Self {
        match number {
            Number::F32 => Self::Floats(Vec::new()),
            Number::F64 => Self::Doubles(Vec::new()),
            Number::U32 | Number::I64 => Self::Longs(Vec::new()),
            Number::U64 => Self::Unsigned(Vec::new()),
            _ => Self::Integers(Vec::new()),
        }
    }

    pub fn len(&self) -> usize {
        with_vector!(self, values => values.len())
    }

    pub fn reserve(&mut self, more: usize) {
        with_vector!(self, values => values.reserve(more))
    }

    #[inline]
    #[allow(clippy::unnecessary_cast, reason = "it is needed for the other kinds")]
    pub fn get(&self, index: usize) -> f64 {
        with_vector!(self, values => values[index] as f64)
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        with_vector!(self, values => values.push(value as _))
    }

    /// Adds the number that these bytes start with. A 64-bit integer keeps every digit.
    #[inline]
    pub fn push_bytes(&mut self, number: Number, bytes: &[u8], is_big: bool) {
        match (number, self) {
            (Number::I64, Self::Longs(values)) => values.push(i64::from_le_bytes(ordered(bytes, is_big))),
            (Number::U64, Self::Unsigned(values)) => values.push(u64::from_le_bytes(ordered(bytes, is_big))),
            (_, values) => values.push(decode(number, bytes, is_big)),
        }
    }

    /// The same for a word of text that has been read as `value`.
    #[inline]
    pub fn push_word(&mut self, word: &str, value: f64) {
        match self {
            Self::Longs(values) => values.push(word.parse().unwrap_or(value as i64)),
            Self::Unsigned(values) => values.push(word.parse().unwrap_or(value as u64)),
            values => values.push(value),
        }
    }

    /// Adds one value to `out` as a little-endian number of a type that holds it.
    #[inline]
    pub fn write(&self, index: usize, number: Number, out: &mut Vec<u8>) {
        match (self, number) {
            (Self::Floats(values), Number::F32) => out.extend(values[index].to_le_bytes()),
            (Self::Integers(values), Number::I32) => out.extend(values[index].to_le_bytes()),
            (Self::Longs(values), Number::I64 | Number::U64) => out.extend(values[index].to_le_bytes()),
            (Self::Unsigned(values), Number::I64 | Number::U64) => out.extend(values[index].to_le_bytes()),
            _ => number.write(self.get(index), out),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// One value in the fewest digits that read back as the same number.
    pub fn show(&self, index: usize) -> &dyn Display {
        with_vector!(self, values => &values[index])
    }

    /// The values at these places.
    pub fn gathered(&self, places: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Floats(values) => Self::Floats(places.map(|at| values[at]).collect()),
            Self::Doubles(values) => Self::Doubles(places.map(|at| values[at]).collect()),
            Self::Integers(values) => Self::Integers(places.map(|at| values[at]).collect()),
            Self::Longs(values) => Self::Longs(places.map(|at| values[at]).collect()),
            Self::Unsigned(values) => Self::Unsigned(places.map(|at| values[at]).collect()),
        }
    }

    /// Whether a file can store every value in that type, and lose nothing.
    pub fn fit(&self, number: Number) -> bool {
        let is_double = |magnitude: u64| magnitude <= 1 << f64::MANTISSA_DIGITS;
        match (self, number) {
            (Self::Floats(_), Number::F32) | (Self::Integers(_), Number::I32) => true,
            (Self::Longs(_), Number::I64) | (Self::Unsigned(_), Number::U64) => true,
            (Self::Longs(values), _) if !values.iter().all(|it| is_double(it.unsigned_abs())) => false,
            (Self::Unsigned(values), _) if !values.iter().all(|&it| is_double(it)) => false,
            _ => self.iter().all(|value| number.holds(value)),
        }
    }

    /// The type to store them in: `wanted` if they fit it, or else the commonest that they do fit.
    pub fn number(&self, wanted: Option<Number>) -> Number {
        let usual: &[Number] = match self {
            Self::Floats(_) => &[Number::F32],
            Self::Doubles(_) => &[Number::F64],
            Self::Integers(_) => &[Number::I32],
            Self::Longs(_) => &[Number::U32, Number::F64, Number::I64],
            Self::Unsigned(_) => &[Number::U32, Number::F64, Number::U64],
        };
        wanted.iter().chain(usual).copied().find(|&number| self.fit(number)).unwrap_or(Number::F64)
    }

    /// The values less `origin` as 32-bit floats.
    pub fn narrow(self, origin: f64) -> Narrowed {
        let mut worst = 0f64;
        let mut round = |value: f64| {
            let narrow = (value - origin) as f32;
            let error = (value - origin - f64::from(narrow)).abs();
            worst = if error > worst { error } else { worst };
            narrow
        };
        let floats: Vec<f32> = match self {
            Self::Floats(values) if origin == 0.0 => {
                return Narrowed { column: values.into(), rounding: 0.0, wide: None };
            }
            Self::Doubles(ref values) => values.iter().map(|&value| round(value)).collect(),
            _ => self.iter().map(round).collect(),
        };
        let has_more = worst > 0.0 || !matches!(self, Self::Floats(_) | Self::Integers(_));
        Narrowed { column: floats.into(), rounding: worst, wide: has_more.then_some(self) }
    }

    /// The values as integers, if every one is a whole number that fits.
    pub fn into_integers(self) -> Result<Vec<i32>, Self> {
        match self {
            Self::Integers(values) => Ok(values),
            _ if self.fit(Number::I32) => Ok(self.iter().map(|it| it as i32).collect()),
            _ => Err(self),
        }
    }

    /// Whole numbers as 32-bit integers where they all fit, which makes them an integer attribute.
    pub fn compacted(self) -> Self {
        match self {
            Self::Longs(_) | Self::Unsigned(_) => self.into_integers().map_or_else(|wide| wide, Self::Integers),
            other => other,
        }
    }
}
