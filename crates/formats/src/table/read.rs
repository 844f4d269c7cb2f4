//! Makes a cloud of a table. A column is numbers throughout, or else text.

use icetree_data::{Amend, Attribute, Context, Object, Result};
use indexmap::IndexSet;

use super::decimal::Decimal;
use super::fault::Fault;
use super::formulas::unguard;
use super::layout::Layout;
use super::rows::{self, Cells};
use crate::binary::Number;
use crate::fields::{Field, Fields};
use crate::flatten::undotted;
use crate::reading::Reading;
use crate::values::Values;

pub(crate) fn read(text: &str, is_pts: bool, reading: &mut Reading) -> Result<Object> {
    let mut warnings = Vec::new();
    let at_line = |fault: Fault| reading.error_at(fault.line(text), &fault.cause).with_kind(fault.kind);
    let mut layout = Layout::find(text, is_pts, &mut warnings).map_err(at_line)?;
    let mut table = rows::read(text, &layout, reading).map_err(at_line)?;
    let has_long_integers: Vec<bool> = table.columns.iter().map(has_long_integers).collect();
    let mut is_read_again = false;
    for ((column, cells), &is_long) in layout.columns.iter_mut().zip(&table.columns).zip(&has_long_integers) {
        if let Some(fault) = cells.first_text.as_ref().filter(|_| !cells.has_codes) {
            warnings.push(format!("`{}` is read as text; line {} {}", column.name, fault.line(text), fault.cause));
        }
        if cells.first_text.is_some() || cells.has_codes || is_long && !column.is_required {
            (column.is_text, is_read_again) = (true, true);
        }
    }
    if is_read_again {
        table = rows::read(text, &layout, reading).map_err(at_line)?;
    }
    if let Some(counted) = table.counted.filter(|&counted| counted != table.rows as u64) {
        let cause = format!("the file gives a count of {counted} points, and holds {}", table.rows);
        if is_pts {
            return Err(reading.error(cause));
        }
        warnings.push(cause);
    }
    reading.warnings.extend(warnings);

    let mut fields = Vec::new();
    let mut texts = Vec::new();
    for ((column, cells), is_long) in layout.columns.into_iter().zip(table.columns).zip(has_long_integers) {
        if cells.empty == table.rows && !column.is_named && !column.is_required {
            continue;
        }
        if is_long && column.is_text {
            fields.push(Field::new(column.name, long_integers(&cells.texts, layout.decimal)));
        } else if column.is_text {
            texts.push((column.name, text_attribute(&cells.texts, column.is_strings)));
        } else {
            if cells.empty > 0 {
                reading.warn(format!(
                    "`{}` has no value in {} of the rows; those are read as NaN",
                    column.name, cells.empty
                ));
            }
            fields.push(number_field(column.name, column.is_required, cells));
        }
    }
    if layout.is_flat {
        fields.insert(0, Field::new("z", Values::Floats(vec![0.0; table.rows])));
    }
    let declared = undotted(&fields);
    let mut fields = Fields::new(fields);
    let mut object = fields.take_cloud(reading)?;
    fields.attach(&mut object, Context::Point, &declared, reading)?;
    texts.into_iter().try_for_each(|(name, attribute)| reading.attach(&mut object, &name, attribute).map(drop))?;
    Ok(object)
}

fn number_field(name: String, is_required: bool, cells: Cells) -> Field {
    let is_ices_scalar = ["Size", "Mass", "Age"].iter().any(|known| known.eq_ignore_ascii_case(&name));
    let values = Values::Doubles(cells.numbers);
    if cells.has_fractions || is_required || is_ices_scalar {
        return Field::new(name, values);
    }
    Field::new(name, values.into_integers().map_or_else(whole_if_possible, Values::Integers))
}

fn whole_if_possible(values: Values) -> Values {
    if values.fit(Number::I64) { Values::Longs(values.iter().map(|value| value as i64).collect()) } else { values }
}

/// Whether a column of whole numbers has more digits than a double holds, and so must be read from its text.
fn has_long_integers(cells: &Cells) -> bool {
    let is_whole = !cells.has_fractions && !cells.has_codes && cells.empty == 0 && cells.first_text.is_none();
    is_whole && cells.numbers.iter().any(|number| number.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64)
}

fn long_integers<S: AsRef<str>>(cells: &[S], decimal: Decimal) -> Values {
    let cells = || cells.iter().map(AsRef::as_ref);
    let signed = cells().map(str::parse).collect::<Result<_, _>>().map(Values::Longs);
    let either = signed.or_else(|_| cells().map(str::parse).collect::<Result<_, _>>().map(Values::Unsigned));
    either.unwrap_or_else(|_| Values::Doubles(cells().map(|cell| decimal.read(cell).unwrap_or(f64::NAN)).collect()))
}

fn text_attribute<S: AsRef<str>>(cells: &[S], is_strings: bool) -> Attribute {
    let texts: Vec<&str> = cells.iter().map(|cell| unguard(cell.as_ref())).collect();
    let distinct: IndexSet<&str> = texts.iter().copied().collect();
    let is_true = |text: &&str| text.eq_ignore_ascii_case("true");
    if !is_strings && distinct.iter().all(|text| is_true(text) || text.eq_ignore_ascii_case("false")) {
        return Attribute::from_bools(Context::Point, &texts.iter().map(is_true).collect::<Vec<_>>());
    }
    Attribute::from_strings(Context::Point, &texts)
}
