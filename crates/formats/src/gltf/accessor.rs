//! An accessor's values, as a column for each component.

use serde_json::Value;

use super::buffers::Buffers;
use super::json::{item, optional, required};
use crate::binary::{Number, decode, ordered};
use crate::fault::{Budget, Outcome};
use crate::values::Values;

fn number(owner: &Value) -> Outcome<Number> {
    Ok(match required(owner, "componentType")? {
        5120 => Number::I8,
        5121 => Number::U8,
        5122 => Number::I16,
        5123 => Number::U16,
        5124 => Number::I32,
        5125 => Number::U32,
        5126 => Number::F32,
        5130 => Number::F64,
        _ => return Err("an accessor has an unknown type".into()),
    })
}

fn width(accessor: &Value) -> Outcome<usize> {
    let widths = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT2", 4), ("MAT3", 9), ("MAT4", 16)];
    Ok(widths.iter().find(|(name, _)| accessor["type"] == *name).ok_or("an accessor has an unknown type")?.1)
}

/// One number from the start of each cell.
pub(super) fn column<'a>(number: Number, cells: impl Iterator<Item = &'a [u8]>) -> Values {
    match number {
        Number::F32 => Values::Floats(cells.map(|cell| f32::from_le_bytes(ordered(cell, false))).collect()),
        Number::U32 => Values::Longs(cells.map(|cell| u32::from_le_bytes(ordered(cell, false)).into()).collect()),
        Number::I64 | Number::U64 | Number::F64 => Values::Doubles(cells.map(|it| decode(number, it, false)).collect()),
        _ => Values::Integers(cells.map(|cell| decode(number, cell, false) as i32).collect()),
    }
}

/// Whole numbers as shares of their type's range, if the accessor says that they are.
pub(super) fn normalized(accessor: &Value, columns: Vec<Values>) -> Outcome<Vec<Values>> {
    let number = number(accessor)?;
    if accessor["normalized"] != true || !number.is_whole() {
        return Ok(columns);
    }
    let most = ((1u64 << (8 * number.size() - usize::from(number.holds(-1.0)))) - 1) as f64;
    let shares = |column: Values| Values::Floats(column.iter().map(|value| (value / most).max(-1.0) as f32).collect());
    Ok(columns.into_iter().map(shares).collect())
}

impl Buffers<'_> {
    pub fn accessor(&self, index: usize) -> Outcome<&Value> {
        item(self.root, "accessors", index, "accessor")
    }

    pub fn columns(&self, index: usize, budget: &mut Budget) -> Outcome<Vec<Values>> {
        let accessor = self.accessor(index)?;
        let (number, width, count) = (number(accessor)?, width(accessor)?, required(accessor, "count")?);
        budget.spend((count * width) as u64)?;
        let mut columns = match optional(accessor, "bufferView")? {
            Some(_) => self.elements(accessor, count, number, width)?,
            None => vec![Values::Floats(vec![0.0; count]); width],
        };
        if let Some(sparse) = accessor.get("sparse") {
            let changed = required(sparse, "count")?.min(count);
            let places = self.elements(&sparse["indices"], changed, self::number(&sparse["indices"])?, 1)?;
            for (column, values) in columns.iter_mut().zip(self.elements(&sparse["values"], changed, number, width)?) {
                let mut all: Vec<f64> = column.iter().collect();
                for (place, value) in places[0].iter().zip(values.iter()) {
                    *all.get_mut(place as usize).ok_or("a sparse accessor changes a value that it does not have")? =
                        value;
                }
                *column = Values::of(number);
                all.into_iter().for_each(|value| column.push(value));
            }
        }
        normalized(accessor, columns)
    }

    /// `place` names a view and an offset in it.
    fn elements(&self, place: &Value, count: usize, number: Number, width: usize) -> Outcome<Vec<Values>> {
        let index = required(place, "bufferView")?;
        let (bytes, stride) = self.view(index)?;
        let size = number.size();
        let stride = stride.max(size * width);
        let needed = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size * width));
        let bytes = bytes.get(optional(place, "byteOffset")?.unwrap_or(0)..).and_then(|bytes| bytes.get(..needed));
        let bytes = bytes
            .ok_or_else(|| format!("buffer view {index} ends before the {count} values that an accessor counts"))?;
        Ok((0..width).map(|at| column(number, bytes.chunks(stride).map(|row| &row[at * size..]))).collect())
    }
}
