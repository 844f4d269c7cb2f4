//! Reads a table's rows, on all cores.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::cells::{Row, first_line, is_quoted, next_row};
use super::decimal::{Decimal, is_missing};
use super::fault::Fault;
use super::layout::Layout;
use crate::number;
use crate::reading::Reading;

/// The text is cut at line ends into pieces of about this many bytes.
const PIECE: usize = 1 << 18;
/// Short rows are filled up, so a table could need far more memory than its text. It may have this many cells
/// for each byte of text.
const MAX_CELLS_PER_BYTE: usize = 16;

#[derive(Default, Clone)]
pub(super) struct Cells<'a> {
    pub numbers: Vec<f64>,
    pub texts: Vec<Cow<'a, str>>,
    pub has_fractions: bool,
    pub empty: usize,
    /// The first cell that is no number, in a column that was taken for numbers.
    pub first_text: Option<Fault>,
    /// Whether a quoted cell has a leading zero, as a code has and no number does.
    pub has_codes: bool,
}

pub(super) struct Table<'a> {
    pub columns: Vec<Cells<'a>>,
    pub rows: usize,
    pub counted: Option<u64>,
}

pub(super) fn read<'a>(text: &'a str, layout: &Layout, reading: &Reading) -> Result<Table<'a>, Fault> {
    let bytes = text.as_bytes();
    // A quoted cell may hold line ends, so text with quotes stays in one piece.
    let size = if layout.has_quotes { text.len() } else { PIECE };
    let mut pieces = Vec::new();
    let mut start = layout.start;
    while start < text.len() {
        let least = text.len().min(start + size);
        let end = memchr::memchr(b'\n', &bytes[least..]).map_or(text.len(), |at| least + at + 1);
        pieces.push(start..end);
        start = end;
    }
    let mut table = Table { counted: layout.counted, ..Table::new(layout) };
    for batch in pieces.chunks(8 * rayon::current_num_threads()) {
        let parts: Vec<_> = batch.par_iter().map(|piece| Table::read(text, piece.clone(), layout)).collect();
        table.append(&parts.into_iter().collect::<Result<Vec<_>, _>>()?);
        let done = (batch[batch.len() - 1].end - layout.start) as f64 / (text.len() - layout.start) as f64;
        if batch[0].start == layout.start && done < 1.0 {
            table
                .columns
                .iter_mut()
                .for_each(|it| it.numbers.reserve((it.numbers.len() as f64 * (1.03 / done - 1.0)) as usize));
        }
        reading.report(done * 0.99);
    }
    Ok(table)
}

impl<'a> Table<'a> {
    fn new(layout: &Layout) -> Self {
        Self { columns: vec![Cells::default(); layout.columns.len()], rows: 0, counted: None }
    }

    fn append(&mut self, parts: &[Self]) {
        self.columns.par_iter_mut().enumerate().for_each(|(index, whole)| {
            for part in parts.iter().map(|part| &part.columns[index]) {
                whole.numbers.extend_from_slice(&part.numbers);
                whole.texts.extend_from_slice(&part.texts);
                whole.has_fractions |= part.has_fractions;
                whole.has_codes |= part.has_codes;
                whole.empty += part.empty;
                whole.first_text = whole.first_text.take().or_else(|| part.first_text.clone());
            }
        });
        self.rows += parts.iter().map(|part| part.rows).sum::<usize>();
        self.counted = parts.iter().filter_map(|part| part.counted).chain(self.counted).reduce(u64::saturating_add);
    }

    fn read(text: &'a str, piece: Range<usize>, layout: &Layout) -> Result<Self, Fault> {
        let mut table = Self::new(layout);
        let is_plain = layout.decimal == Decimal::Point && layout.columns.iter().all(|column| !column.is_text);
        let text = &text[..piece.end];
        let mut offset = piece.start;
        let mut row = Vec::new();
        while offset < text.len() {
            if is_plain && let Some(length) = table.add_plain_row(&text.as_bytes()[offset..], layout) {
                offset += length;
                continue;
            }
            let (line, mut rest) = first_line(&text[offset..]);
            if layout.is_pts
                && let Ok(count) = line.trim().parse()
            {
                table.counted = Some(table.counted.unwrap_or(0).saturating_add(count));
            } else if !layout.is_not_a_row(line) {
                rest =
                    next_row(&text[offset..], layout.separator, &mut row).map_err(|cause| Fault::at(offset, cause))?;
                table.add_row(&mut row, text, offset, layout).map_err(|cause| Fault::at(offset, cause))?;
                if table.rows * table.columns.len() > MAX_CELLS_PER_BYTE * piece.len() {
                    let shortness =
                        format!("the rows are far shorter than the header's {} columns", table.columns.len());
                    let cause = format!("{shortness}; the limit is {MAX_CELLS_PER_BYTE} cells per byte");
                    return Err(Fault::over_limit(offset, cause));
                }
            }
            offset = text.len() - rest.len();
        }
        Ok(table)
    }

    /// The fast way, for a row of bare numbers. Gives the row's length, or adds nothing.
    #[inline]
    fn add_plain_row(&mut self, bytes: &[u8], layout: &Layout) -> Option<usize> {
        let length = self.push_plain_cells(bytes, layout);
        match length {
            Some(_) => self.rows += 1,
            None => {
                for cells in self.columns.iter_mut() {
                    cells.numbers.truncate(self.rows);
                }
            }
        }
        length
    }

    #[inline]
    fn push_plain_cells(&mut self, bytes: &[u8], layout: &Layout) -> Option<usize> {
        let skip_spaces = |at: usize| at + bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
        let mut at = 0;
        let last = self.columns.len() - 1;
        for (index, cells) in self.columns.iter_mut().enumerate() {
            if bytes.get(at) == Some(&b' ') {
                at = skip_spaces(at);
            }
            let (value, length, has_fraction) = number::parse_start(&bytes[at..])?;
            at += length;
            if bytes.get(at) == Some(&layout.separator) {
                at += 1;
            } else if index < last {
                return None;
            }
            cells.numbers.push(value);
            cells.has_fractions |= has_fraction;
        }
        at = skip_spaces(at);
        match bytes[at..] {
            [] => Some(at),
            [b'\n', ..] => Some(at + 1),
            [b'\r', b'\n', ..] => Some(at + 2),
            _ => None,
        }
    }

    fn add_row(&mut self, row: &mut Row<'a>, text: &str, offset: usize, layout: &Layout) -> Result<(), String> {
        let found = row.len();
        let width = layout.columns.len();
        if found > width || found < width && layout.separator == b' ' {
            return Err(format!("expected {width} values, and found {found} in {}", number::quoted(&row.join(" "))));
        }
        row.resize(width, Cow::Borrowed(""));
        for ((cell, cells), column) in row.drain(..).zip(&mut self.columns).zip(&layout.columns) {
            if column.is_text {
                cells.texts.push(cell);
                continue;
            }
            cells.has_codes |=
                matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]) && !column.is_required && is_quoted(&cell, text);
            cells.has_fractions |= layout.decimal.has_fraction(&cell);
            match layout.decimal.read(&cell) {
                Ok(value) => {
                    cells.numbers.push(value);
                    continue;
                }
                Err(cause) if column.is_required => return Err(format!("the column `{}` {cause}", column.name)),
                Err(_) if is_missing(&cell) => cells.empty += 1,
                Err(cause) => {
                    cells.first_text.get_or_insert(Fault::at(offset, cause));
                }
            }
            cells.numbers.push(f64::NAN);
        }
        self.rows += 1;
        Ok(())
    }
}
