//! Tables of points: XYZ, PTS, CSV and their kin, as people and spreadsheets save them.

mod cells;
mod columns;
mod decimal;
mod layout;
mod rows;
mod write;

use indexmap::IndexSet;

use super::fields::{Field, Fields, Values};
use super::flatten::undotted;
use super::reading::Reading;
use crate::{Attribute, Context, Object, Result};
use layout::Layout;
use rows::Cells;
pub(super) use write::write;

/// A spreadsheet takes text that starts with one of these for a formula, unless an apostrophe comes first.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// A cause, and the offset in the text of the row that it is about.
type Fault = (usize, String);

fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(text)
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count()
}

pub(super) fn read(text: &str, is_pts: bool, reading: &mut Reading) -> Result<Object> {
    let mut warnings = Vec::new();
    let at_line = |(offset, cause): Fault| reading.error_at(line_at(text, offset), cause);
    let mut layout = Layout::find(text, is_pts, &mut warnings).map_err(at_line)?;
    let mut table = rows::read(text, &layout, reading).map_err(at_line)?;
    if table.columns.iter().any(|cells| cells.first_text.is_some()) {
        for (column, cells) in layout.columns.iter_mut().zip(&table.columns) {
            if let Some((offset, cause)) = &cells.first_text {
                warnings.push(format!("`{}` is read as text; line {} {cause}", column.name, line_at(text, *offset)));
                column.is_text = true;
            }
        }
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

    let (mut fields, mut texts) = (Vec::new(), Vec::new());
    for (column, cells) in layout.columns.into_iter().zip(table.columns) {
        if cells.empty == table.rows && !column.is_named && !column.is_required {
            continue;
        }
        if column.is_text {
            texts.push((column.name, text_attribute(&cells.texts)));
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
    texts.into_iter().try_for_each(|(name, attribute)| reading.attach(&mut object, &name, attribute))?;
    Ok(object)
}

fn number_field(name: String, is_required: bool, cells: Cells) -> Field {
    let is_ices_scalar = ["Size", "Mass", "Age"].iter().any(|known| known.eq_ignore_ascii_case(&name));
    let values = Values::Doubles(cells.numbers);
    if cells.has_fractions || is_required || is_ices_scalar {
        return Field::new(name, values);
    }
    Field::new(name, values.into_integers().map_or_else(|wide| wide, Values::Integers))
}

fn text_attribute<S: AsRef<str>>(cells: &[S]) -> Attribute {
    let texts: Vec<&str> = cells.iter().map(|cell| unguard(cell.as_ref())).collect();
    let distinct: IndexSet<&str> = texts.iter().copied().collect();
    let is_true = |text: &&str| text.eq_ignore_ascii_case("true");
    if distinct.iter().all(|text| is_true(text) || text.eq_ignore_ascii_case("false")) {
        return Attribute::from_bools(Context::Point, &texts.iter().map(is_true).collect::<Vec<_>>());
    }
    Attribute::from_strings(Context::Point, &texts)
}
