//! Makes a cloud of a table. A column is numbers throughout, or else text.

use icetree_data::{Amend, Attribute, Context, Object, Result};
use indexmap::IndexSet;

use super::fault::Fault;
use super::formulas::unguard;
use super::layout::Layout;
use super::rows::{self, Cells};
use crate::fields::{Field, Fields};
use crate::flatten::undotted;
use crate::reading::Reading;
use crate::values::Values;

pub(crate) fn read(text: &str, is_pts: bool, reading: &mut Reading) -> Result<Object> {
    let mut warnings = Vec::new();
    let at_line = |fault: Fault| reading.error_at(fault.line(text), &fault.cause).with_kind(fault.kind);
    let mut layout = Layout::find(text, is_pts, &mut warnings).map_err(at_line)?;
    let mut table = rows::read(text, &layout, reading).map_err(at_line)?;
    if table.columns.iter().any(|cells| cells.first_text.is_some()) {
        for (column, cells) in layout.columns.iter_mut().zip(&table.columns) {
            if let Some(fault) = &cells.first_text {
                warnings.push(format!("`{}` is read as text; line {} {}", column.name, fault.line(text), fault.cause));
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

    let mut fields = Vec::new();
    let mut texts = Vec::new();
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
