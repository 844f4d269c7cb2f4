//! The one rule: a number that no graph has changed is saved as it was read, in its own precision.
//!
//! Graphs see 32 bits. A reader keeps the file's wider numbers in a kept column beside each attribute, and a writer gets
//! one back wherever the attribute still holds what that number was rounded to.

use std::sync::Arc;

use icetree_data::kept::KeptColumn;
use icetree_data::names::fold;
use icetree_data::{Attribute, Object};
use rayon::prelude::*;

use crate::binary::Number;
use crate::values::Values;

const WIDE: [Number; 3] = [Number::F64, Number::I64, Number::U64];

fn key(wide: Number, name: &str, component: usize) -> String {
    format!("exact {} {component} {}", wide.name(), fold(name))
}

/// Whether the kept column with this key belongs to an attribute.
pub(crate) fn is_key(key: &str) -> bool {
    key.starts_with("exact ")
}

/// Keeps the numbers that one component of an attribute was rounded from.
pub(crate) fn keep(object: &mut Object, name: &str, component: usize, values: Values) {
    let Some(attribute) = object.attribute(name) else { return };
    let (wide, bits) = match values {
        Values::Doubles(values) => (Number::F64, bytemuck::cast_vec(values)),
        Values::Longs(values) => (Number::I64, bytemuck::cast_vec(values)),
        Values::Unsigned(values) => (Number::U64, values),
        narrow => (Number::F64, narrow.iter().map(f64::to_bits).collect()),
    };
    let column = KeptColumn::new(attribute.context, attribute.offsets.clone(), bits);
    object.kept_mut().columns.insert(key(wide, name, component), Arc::new(column));
}

pub(crate) fn forget(object: &mut Object, name: &str, component: usize) {
    object.kept_mut().columns.shift_remove(&key(Number::F64, name, component));
}

/// The doubles that were kept for a component, whatever has become of the attribute.
pub(crate) fn doubles<'a>(object: &'a Object, name: &str, component: usize) -> Option<&'a [f64]> {
    Some(bytemuck::cast_slice(&object.kept.columns.get(&key(Number::F64, name, component))?.bits))
}

/// Keeps the type that the file stores an attribute's numbers in.
pub(crate) fn keep_number(object: &mut Object, name: &str, number: Number) {
    object.kept_mut().set_note(format!("number {}", fold(name)), "", number.name());
}

pub(crate) fn number(object: &Object, name: &str) -> Option<Number> {
    let noted = object.kept.note(&format!("number {}", fold(name)))?;
    Number::ALL.into_iter().find(|number| number.name().as_bytes() == noted)
}

/// One component of an attribute of floats, with what was kept for it.
pub(crate) struct Restorer<'a> {
    floats: &'a [f32],
    origin: f64,
    wide: Number,
    kept: &'a [u64],
    /// For arrays whose lengths have changed: the place of each item among those that were kept.
    places: Option<Vec<usize>>,
}

impl<'a> Restorer<'a> {
    /// `None` if no number is still as it was read. `origin` is what was subtracted from the numbers.
    pub fn new(
        object: &'a Object,
        name: &str,
        attribute: &'a Attribute,
        component: usize,
        origin: f64,
    ) -> Option<Self> {
        let fits = |it: &KeptColumn| {
            (it.context, it.offsets.is_some(), it.element_count())
                == (attribute.context, attribute.offsets.is_some(), attribute.element_count())
        };
        let candidates = WIDE.into_iter().filter(|_| attribute.ty.is_float()).filter_map(|wide| {
            let kept = object.kept.columns.get(&key(wide, name, component)).filter(|it| fits(it))?;
            let places = kept.offsets.as_deref().zip(attribute.offsets()).filter(|(old, new)| old != new);
            let places = places.map(|(old, new)| places_among(old, new));
            Some(Self { floats: attribute.columns[component].floats(), origin, wide, kept: &kept.bits, places })
        });
        // Zero stands in a kept column for each new element, and so proves nothing.
        candidates.into_iter().find(|it| (0..it.floats.len()).any(|at| it.unchanged(at).is_some_and(|bits| bits != 0)))
    }

    fn as_double(&self, bits: u64) -> f64 {
        match self.wide {
            Number::I64 => bits as i64 as f64,
            Number::U64 => bits as f64,
            _ => f64::from_bits(bits),
        }
    }

    /// The bits that were read for this value, unless it has changed.
    #[inline]
    fn unchanged(&self, at: usize) -> Option<u64> {
        let bits = *self.kept.get(self.places.as_ref().map_or(at, |places| places[at]))?;
        let rounded = (self.as_double(bits) - self.origin) as f32;
        (rounded == self.floats[at] || rounded.is_nan() && self.floats[at].is_nan()).then_some(bits)
    }

    fn kept_doubles(&self) -> impl ParallelIterator<Item = f64> {
        (0..self.floats.len()).into_par_iter().filter_map(|at| self.unchanged(at).map(|bits| self.as_double(bits)))
    }

    /// Whether 32-bit floats would lose a digit that the file had.
    pub fn needs_width(&self) -> bool {
        self.wide != Number::F64 || !self.kept_doubles().all(is_held_by_float)
    }

    /// The most that the attribute's own floats, with the origin, are off by.
    pub fn rounding(&self) -> f64 {
        let rounding = |value: f64| (value - self.origin - f64::from((value - self.origin) as f32)).abs();
        self.kept_doubles().map(rounding).reduce(|| 0.0, f64::max)
    }

    /// All the values, with the origin added back. `widen` is for those that have changed.
    pub fn values(&self, widen: fn(f32) -> f64) -> Values {
        let changed = |at: usize| widen(self.floats[at]) + self.origin;
        let all = 0..self.floats.len();
        let stays_whole = |at: usize| self.unchanged(at).is_some() || self.wide.holds(changed(at));
        match self.wide {
            Number::I64 if all.clone().all(stays_whole) => {
                Values::Longs(all.map(|at| self.unchanged(at).map_or(changed(at) as i64, |bits| bits as i64)).collect())
            }
            Number::U64 if all.clone().all(stays_whole) => {
                Values::Unsigned(all.map(|at| self.unchanged(at).unwrap_or(changed(at) as u64)).collect())
            }
            _ => {
                let value = |at| self.unchanged(at).map_or_else(|| changed(at), |bits| self.as_double(bits));
                Values::Doubles(all.into_par_iter().map(value).collect())
            }
        }
    }
}

/// Only an array that has kept its length keeps its items.
fn places_among(old: &[u32], new: &[u32]) -> Vec<usize> {
    let of_element = |(old, new): (&[u32], &[u32])| {
        let (start, length) = (old[0] as usize, new[1] - new[0]);
        let is_same = old[1] - old[0] == length;
        (0..length as usize).map(move |item| if is_same { start + item } else { usize::MAX })
    };
    old.windows(2).zip(new.windows(2)).flat_map(of_element).collect()
}

/// Whether the nearest float gives this number back when it is rounded to the number's own decimals, as it does for 0.1.
fn is_held_by_float(value: f64) -> bool {
    const STEPS_PER_UNIT: [f64; 13] = [1e15, 1e14, 1e13, 1e12, 1e11, 1e10, 1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3];
    let error = (value - f64::from(value as f32)).abs();
    if error == 0.0 || !value.is_finite() {
        return true;
    }
    if value.abs() < 1e-6 || value.abs() > 1e16 {
        return fewest_digits(value as f32) == value;
    }
    let finest = STEPS_PER_UNIT.into_iter().find(|steps| error * steps <= 0.5);
    finest.is_some_and(|steps| (value * steps).round() / steps == value)
}

/// The double that prints as this float does.
pub(crate) fn fewest_digits(value: f32) -> f64 {
    fast_float2::parse(format!("{value:e}")).unwrap_or(value.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_holds_what_was_printed_from_one() {
        for value in [0.1, -12.345678, 100.123459, 0.123456791, 665187.5625, 1e-20, 3e30, f64::NAN] {
            assert!(is_held_by_float(value), "{value}");
        }
        for value in [0.123456789, 5155487.51, 665187.3, 16777217.0, 100000010.0, 1.23456789012e-9, 1e300] {
            assert!(!is_held_by_float(value), "{value}");
        }
    }

    #[test]
    fn an_array_of_another_length_has_no_kept_items() {
        assert_eq!(places_among(&[0, 1, 3], &[0, 2, 4]), [usize::MAX, usize::MAX, 1, 2]);
    }
}
