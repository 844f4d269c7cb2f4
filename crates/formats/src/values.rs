//! A column of numbers as a file holds them. Doubles stay doubles until an origin has been subtracted.

use icetree_data::Column;

#[derive(Clone)]
pub(crate) enum Values {
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    Integers(Vec<i32>),
}

impl Values {
    pub fn len(&self) -> usize {
        match self {
            Self::Floats(values) => values.len(),
            Self::Doubles(values) => values.len(),
            Self::Integers(values) => values.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        match self {
            Self::Floats(values) => values[index].into(),
            Self::Doubles(values) => values[index],
            Self::Integers(values) => values[index].into(),
        }
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        match self {
            Self::Floats(values) => values.push(value as f32),
            Self::Doubles(values) => values.push(value),
            Self::Integers(values) => values.push(value as i32),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// One value in the fewest digits that read back as the same number.
    pub fn show(&self, index: usize) -> &dyn std::fmt::Display {
        match self {
            Self::Floats(values) => &values[index],
            Self::Doubles(values) => &values[index],
            Self::Integers(values) => &values[index],
        }
    }

    /// The values less `origin` as 32-bit floats, and the most that any was rounded by.
    pub fn narrow(self, origin: f64) -> (Column, f64) {
        let mut worst = 0f64;
        let mut round = |value: f64| {
            let narrow = (value - origin) as f32;
            let error = (value - origin - f64::from(narrow)).abs();
            worst = if error > worst { error } else { worst };
            narrow
        };
        let floats: Vec<f32> = match self {
            Self::Floats(values) if origin == 0.0 => values,
            Self::Doubles(values) => values.iter().map(|&value| round(value)).collect(),
            _ => self.iter().map(round).collect(),
        };
        (floats.into(), worst)
    }

    /// The values as integers, if every one is a whole number that fits.
    pub fn into_integers(self) -> Result<Vec<i32>, Self> {
        match self {
            Self::Integers(values) => Ok(values),
            _ if self.iter().all(|value| f64::from(value as i32) == value) => {
                Ok(self.iter().map(|it| it as i32).collect())
            }
            _ => Err(self),
        }
    }
}
