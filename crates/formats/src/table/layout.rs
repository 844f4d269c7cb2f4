//! Works out from a table's first rows how it is written: its separator, header and decimal mark.

use std::borrow::Cow;

use super::cells::{self, Row, SEPARATORS, first_line, is_blank, is_comment, is_quoted, split};
use super::columns::{self, Column};
use super::decimal::{Decimal, Meanings, is_number};
use super::fault::Fault;
use crate::number::quoted;

const MAX_TITLE_LINES: usize = 1000;
const MAX_COLUMNS: usize = 4096;
const SAMPLE_ROWS: usize = 200;
const UNITS: [&str; 12] = ["m", "mm", "cm", "km", "um", "µm", "ft", "in", "meters", "metres", "feet", "inches"];

/// A line before the rows, and its offset.
type Title<'a> = (usize, &'a str);

pub(super) struct Layout<'a> {
    pub separator: u8,
    pub decimal: Decimal,
    pub columns: Vec<Column>,
    /// Whether there is no column for z.
    pub is_flat: bool,
    pub is_pts: bool,
    pub has_quotes: bool,
    /// The offset at which the rows start.
    pub start: usize,
    /// The number of points, where a line before the rows gives it.
    pub counted: Option<u64>,
    header: Option<Header<'a>>,
    /// The columns that are marked as text.
    strings: Vec<usize>,
}

struct Header<'a> {
    line: &'a str,
    separator: u8,
    headings: Row<'a>,
    axes: Vec<usize>,
}

impl<'a> Header<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let bare = if is_comment(line) { line.trim_start().trim_start_matches(['#', '/']) } else { line };
        let with = |&separator: &u8| {
            let mut headings = split(bare, separator);
            if separator == b' ' {
                headings.retain(|heading| !heading.starts_with(['(', '[']));
            }
            Some(Self { line, separator, axes: columns::axes(&headings)?, headings })
        };
        SEPARATORS.iter().filter_map(with).min_by_key(|header| 3 - header.axes.len())
    }

    fn fits(&self, row: &Row) -> bool {
        self.axes.iter().all(|&axis| row.get(axis).is_some_and(|cell| is_number(cell)))
    }

    /// Whether a line below the header gives the columns' units.
    fn is_units(&self, line: &str) -> bool {
        let row = split(line, self.separator);
        let is_unit =
            |cell: &str| cell == "-" || UNITS.contains(&&*cell.trim_matches(['(', ')', '[', ']']).to_lowercase());
        let axes_have_units = self.axes.iter().all(|&axis| row.get(axis).is_some_and(|cell| is_unit(cell)));
        axes_have_units && !row.iter().any(|cell| is_number(cell))
    }

    /// Whether a line that looks like a comment is a row that starts with a name such as `#12`.
    fn is_row(&self, line: &str, separator: u8) -> bool {
        let row = split(line, separator);
        let is_name = line.trim_start().strip_prefix('#').is_some_and(|rest| !rest.starts_with(' '));
        is_name && !self.axes.contains(&0) && row.len() <= self.headings.len() && self.fits(&row)
    }
}

/// Whether a line only underlines the header.
fn is_rule(line: &str) -> bool {
    line.chars().all(|mark| "-=+|: \t".contains(mark))
}

/// The separator with which this line is a row of at least three numbers, and has the fewest other cells.
fn separator_of(line: &str) -> Option<u8> {
    let others = |&separator: &u8| {
        let row = split(line, separator);
        let numbers = row.iter().filter(|cell| is_number(cell)).count();
        (numbers >= 3).then_some((row.len() - numbers, separator))
    };
    SEPARATORS.iter().filter_map(others).min_by_key(|&(others, _)| others).map(|(_, separator)| separator)
}

impl<'a> Layout<'a> {
    pub fn find(text: &'a str, is_pts: bool, warnings: &mut Vec<String>) -> Result<Self, Fault> {
        let (mut layout, titles) = Self::find_start(text, is_pts)?;
        let start = layout.start;
        let width = layout
            .header
            .as_ref()
            .map_or_else(|| split(first_line(&text[start..]).0, layout.separator).len(), |it| it.headings.len());
        if width > MAX_COLUMNS {
            return Err(Fault::over_limit(start, format!("the table has {width} columns; the limit is {MAX_COLUMNS}")));
        }
        layout.has_quotes = memchr::memchr(b'"', &text.as_bytes()[start..]).is_some();
        layout.strings = layout.find_strings(text);
        layout.decimal = layout.find_decimal(text, warnings);
        let sample: Vec<Row> = layout.rows(text).take(SAMPLE_ROWS).collect();
        layout.columns = match &layout.header {
            Some(header) => columns::from_header(&header.headings, &header.axes, &layout.strings, &sample),
            None if sample.is_empty() => {
                let empty: Row = vec!["0".into(); 3];
                columns::from_values(&[empty], layout.decimal, is_pts, warnings)
            }
            None => {
                layout.check_titles(&titles, width, warnings)?;
                columns::from_values(&sample, layout.decimal, is_pts, warnings)
            }
        };
        layout.is_flat = layout.header.as_ref().is_some_and(|header| header.axes.len() == 2);
        if layout.is_flat {
            warnings.push("there is no column `z`, so z is 0".to_owned());
        }
        Ok(layout)
    }

    /// Finds the first row, and gives the lines before it that are neither header, count nor comment.
    fn find_start(text: &'a str, is_pts: bool) -> Result<(Self, Vec<Title<'a>>), Fault> {
        let mut layout = Self {
            separator: b' ',
            decimal: Decimal::Point,
            columns: Vec::new(),
            is_flat: false,
            is_pts,
            has_quotes: false,
            start: text.len(),
            counted: None,
            header: None,
            strings: Vec::new(),
        };
        let mut titles = Vec::new();
        let mut rest = text;
        while !rest.is_empty() && titles.len() < MAX_TITLE_LINES {
            let offset = text.len() - rest.len();
            let line;
            (line, rest) = first_line(rest);
            if is_blank(line) {
                continue;
            }
            if let Ok(count) = line.trim().parse() {
                layout.counted = Some(layout.counted.unwrap_or(0u64).saturating_add(count));
                continue;
            }
            if let Some(separator) = layout.separator_if_row(&text[offset..]) {
                layout.separator = separator;
                layout.start = offset;
                return Ok((layout, titles));
            }
            if let Some(header) = Header::parse(line) {
                layout.header = Some(header);
            } else if let Some(header) = &layout.header
                && !is_comment(header.line)
                && !is_comment(line)
            {
                if !header.is_units(line) && !is_rule(line) {
                    // A faulty first row, which is reported when it is read.
                    layout.separator = header.separator;
                    layout.start = offset;
                    return Ok((layout, titles));
                }
            } else if !is_comment(line) {
                titles.push((offset, line));
            }
        }
        if rest.is_empty() && (layout.header.is_some() || layout.counted == Some(0)) && titles.is_empty() {
            return Ok((layout, titles));
        }
        let (offset, found) = titles.first().map_or((0, "none".to_owned()), |&(offset, line)| (offset, quoted(line)));
        Err(Fault::at(offset, format!("expected rows of x, y and z, or a header that names them, and found {found}")))
    }

    /// The separator, if the text starts with a row of points.
    fn separator_if_row(&mut self, text: &str) -> Option<u8> {
        let line = first_line(text).0;
        let Some(header) = &self.header else { return if is_comment(line) { None } else { separator_of(line) } };
        if is_comment(line) {
            return header.is_row(line, header.separator).then_some(header.separator);
        }
        let separator =
            if header.fits(&split(line, header.separator)) { header.separator } else { separator_of(line)? };
        // A sentence such as `# x y z in metres` is no header.
        let row = split(line, separator);
        let is_prose = is_comment(header.line) || header.separator == b' ';
        if is_prose && separator_of(line).is_some() && header.headings.len() > row.len() {
            self.header = None;
            return separator_of(line);
        }
        Some(separator)
    }

    /// Refuses a faulty first row, or a header that we cannot follow, in place of passing over it as a title.
    fn check_titles(&self, titles: &[Title], width: usize, warnings: &mut Vec<String>) -> Result<(), Fault> {
        for (index, &(offset, line)) in titles.iter().enumerate() {
            let row = split(line, self.separator);
            let numbers = row.iter().filter(|cell| is_number(cell)).count();
            if numbers >= 2 && row.len() <= width || row.len() == width && is_number(&row[0]) {
                return Err(Fault::at(
                    offset,
                    format!("expected a row of {width} numbers, and found {}", quoted(line)),
                ));
            }
            if index + 1 == titles.len() && row.len() == width && width > 3 {
                let cause = format!("the header {} does not name the columns `x`, `y` and `z`", quoted(line));
                if self.separator != b' ' {
                    return Err(Fault::at(offset, cause));
                }
                warnings.push(format!("{cause}, so the first three are taken"));
            } else if index + 1 == titles.len() && row.len() == width && self.separator != b' ' {
                warnings.push(format!("the columns {} are read as x, y and z", quoted(line)));
            }
        }
        Ok(())
    }

    /// Whether a line among the rows is to be passed over.
    pub fn is_not_a_row(&self, line: &str) -> bool {
        let is_row = || self.header.as_ref().is_some_and(|header| header.is_row(line, self.separator));
        let repeats_header = self.header.as_ref().is_some_and(|it| it.line == line.trim_start_matches('\u{feff}'));
        is_blank(line) || repeats_header || is_comment(line) && !is_row()
    }

    /// The rows, up to the first that cannot be split.
    fn rows(&self, text: &'a str) -> impl Iterator<Item = Row<'a>> {
        let mut rest = &text[self.start..];
        let rows = std::iter::from_fn(move || {
            while !rest.is_empty() && self.is_not_a_row(first_line(rest).0) {
                rest = first_line(rest).1;
            }
            let mut row = Vec::new();
            rest = cells::next_row(Some(rest).filter(|it| !it.is_empty())?, self.separator, &mut row).ok()?;
            Some(row)
        });
        rows.filter(|row| row.len() > 1)
    }

    /// A column is marked as text by quotes round its heading and its cells, where the positions have none.
    fn find_strings(&self, text: &'a str) -> Vec<usize> {
        let Some(header) = self.header.as_ref().filter(|header| header.line.contains('"')) else { return Vec::new() };
        let sample: Vec<Row> = self.rows(text).take(SAMPLE_ROWS).collect();
        let cells = |place: usize| [&header.headings].into_iter().chain(&sample).filter_map(move |row| row.get(place));
        if header.axes.iter().any(|&axis| cells(axis).any(|cell| is_quoted(cell, text))) {
            return Vec::new();
        }
        (0..header.headings.len()).filter(|&place| cells(place).all(|cell| is_quoted(cell, text))).collect()
    }

    fn find_decimal(&self, text: &'a str, warnings: &mut Vec<String>) -> Decimal {
        let has_commas = || memchr::memchr(b',', &text.as_bytes()[self.start..]).is_some();
        if self.separator == b',' && !self.has_quotes || !has_commas() {
            return Decimal::Point;
        }
        let [point, comma] = self.evidence(text);
        let are_both_doubtful = point.doubtful.is_some() && comma.doubtful.is_some();
        let as_thousands = |cell: &str| format!("the mark in {} is read as a thousands mark", quoted(cell));
        match (point.is_proven, comma.is_proven, &comma.doubtful) {
            (true, true, _) => Decimal::Both,
            (false, false, _) if are_both_doubtful => Decimal::Both,
            (false, true, _) => {
                warnings.extend(point.doubtful.as_deref().map(as_thousands));
                Decimal::Comma
            }
            (false, false, Some(cell)) => {
                // Semicolons separate cells where the comma is the decimal mark, so there it is no guess.
                if self.separator != b';' {
                    let cell = quoted(cell);
                    warnings.push(format!("the comma in {cell} is read as a decimal comma, not as a thousands mark"));
                }
                Decimal::Comma
            }
            _ => {
                warnings.extend(comma.doubtful.as_deref().map(as_thousands));
                Decimal::Point
            }
        }
    }

    /// For the point and for the comma. It reads past the sample only while neither is proven.
    fn evidence(&self, text: &'a str) -> [Evidence<'a>; 2] {
        let mut point = Evidence::default();
        let mut comma = Evidence::default();
        for (index, row) in self.rows(text).enumerate() {
            for (_, cell) in row.into_iter().enumerate().filter(|(place, _)| !self.strings.contains(place)) {
                let meanings = Meanings::of(&cell);
                point.is_proven |= meanings.with_point.is_some() && meanings.with_comma.is_none();
                comma.is_proven |= meanings.with_comma.is_some() && meanings.with_point.is_none();
                if meanings.is_ambiguous() {
                    let mark = if cell.contains(',') { &mut comma } else { &mut point };
                    mark.doubtful.get_or_insert(cell);
                }
            }
            if index >= SAMPLE_ROWS && (point.is_proven || comma.is_proven) {
                break;
            }
        }
        [point, comma]
    }
}

/// What the cells say for one mark being the decimal mark.
#[derive(Default)]
struct Evidence<'a> {
    /// Whether some cell makes sense in no other way.
    is_proven: bool,
    /// The first cell, such as `1,234`, in which it could also be a thousands mark.
    doubtful: Option<Cow<'a, str>>,
}
