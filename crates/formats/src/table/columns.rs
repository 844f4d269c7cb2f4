//! What each column of a table means: by its heading, or without one by its place and its values.

use icetree_data::known::INTENSITY;

use super::cells::Row;
use super::decimal::{Decimal, is_missing, is_number};
use super::formulas::unguard;
use crate::fields::COLOR_FIELDS;

const AXES: [&str; 3] = ["x", "y", "z"];
const NORMALS: [&str; 3] = ["nx", "ny", "nz"];

/// Headings of the axes, in letters and digits alone. `#` stands for x, y or z, and `%` for 0, 1 or 2.
const AXIS_PATTERNS: [&str; 14] = [
    "#",
    "pointposition#",
    "position#",
    "pos#",
    "p#",
    "point#",
    "points%",
    "location#",
    "#coord",
    "#coordinate",
    "coord#",
    "#pos",
    "#position",
    "#m",
];
const AXIS_WORDS: [&[&str]; 3] =
    [&["easting", "east"], &["northing", "north"], &["elevation", "elev", "height", "altitude"]];

pub(super) struct Column {
    pub name: String,
    pub is_named: bool,
    /// Positions, colours and normals must be numbers in every row.
    pub is_required: bool,
    pub is_text: bool,
    /// It is marked as text, so not even `true` and `false` mean anything else.
    pub is_strings: bool,
}

/// A heading in lower case, without its unit and punctuation: `X (m)` is `x`.
fn key(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or("");
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns of x, y and perhaps z, if this row is a header.
pub(super) fn axes(row: &Row) -> Option<Vec<usize>> {
    let keys: Vec<String> = row.iter().map(|heading| key(heading)).collect();
    let place = |wanted: &str| keys.iter().position(|key| key == wanted);
    let by_pattern =
        |pattern: &str, axis: usize| place(&pattern.replace('#', AXES[axis]).replace('%', &axis.to_string()));
    let by_word = |axis: usize| AXIS_WORDS[axis].iter().find_map(|word| place(word));
    let mut pairs =
        AXIS_PATTERNS.iter().filter_map(|it| Some((by_pattern(it, 0)?, by_pattern(it, 1)?, by_pattern(it, 2))));
    let (x, y, z) = pairs.next().or_else(|| Some((by_word(0)?, by_word(1)?, place("z"))))?;
    Some([x, y].into_iter().chain(z.or_else(|| by_word(2))).collect())
}

fn unnamed(sample: &[Row], width: usize) -> Vec<Column> {
    let column = |index: usize| {
        let filled = sample.iter().filter_map(|row| row.get(index)).filter(|cell| !is_missing(cell));
        let numbers = filled.clone().filter(|cell| is_number(cell)).count();
        let is_text = 2 * numbers < filled.count();
        Column { name: format!("Column{}", index + 1), is_named: false, is_required: false, is_text, is_strings: false }
    };
    (0..width).map(column).collect()
}

fn require(columns: &mut [Column], places: impl IntoIterator<Item = usize>, names: &[&str]) {
    for (place, name) in places.into_iter().zip(names) {
        let name = (*name).to_owned();
        columns[place] = Column { name, is_named: true, is_required: true, is_text: false, is_strings: false };
    }
}

pub(super) fn from_header(header: &Row, axes: &[usize], strings: &[usize], sample: &[Row]) -> Vec<Column> {
    let mut columns = unnamed(sample, header.len());
    for &place in strings {
        (columns[place].is_text, columns[place].is_strings) = (true, true);
    }
    for (column, heading) in columns.iter_mut().zip(header).filter(|(_, heading)| !heading.trim().is_empty()) {
        (column.name, column.is_named) = (unguard(heading.trim()).to_owned(), true);
    }
    let keys: Vec<String> = header.iter().map(|heading| key(heading)).collect();
    let mut find = |spellings: &[&[&str]], names: &[&str]| {
        let is_free = |place: &usize| !columns[*place].is_text && !axes.contains(place);
        let place = |wanted: &&str| keys.iter().position(|key| key == wanted).filter(is_free);
        let found = spellings.iter().map(|it| it.iter().map_while(place).collect::<Vec<_>>()).find(|it| it.len() >= 3);
        require(&mut columns, found.unwrap_or_default(), names);
    };
    find(&[&COLOR_FIELDS, &["r", "g", "b", "a"], &["rf", "gf", "bf"]], &COLOR_FIELDS);
    find(&[&NORMALS, &["normalx", "normaly", "normalz"]], &NORMALS);
    require(&mut columns, axes.iter().copied(), &AXES);
    columns
}

/// Without a header, the first three columns of numbers are the position.
pub(super) fn from_values(sample: &[Row], decimal: Decimal, is_pts: bool, warnings: &mut Vec<String>) -> Vec<Column> {
    let first = &sample[0];
    let mut columns = unnamed(sample, first.len());
    let numeric: Vec<usize> = (0..first.len()).filter(|&place| is_number(&first[place])).collect();
    let value = |row: &Row, place: usize| row.get(place).and_then(|cell| decimal.read(cell).ok()).unwrap_or(f64::NAN);
    let (axes, mut rest) = numeric.split_at(3);
    require(&mut columns, axes.iter().copied(), &AXES);
    let counts_up = |pair: &[Row]| {
        value(&pair[1], axes[0]) == value(&pair[0], axes[0]) + 1.0 && !decimal.has_fraction(&pair[0][axes[0]])
    };
    if !rest.is_empty() && sample.len() > 2 && sample.windows(2).all(counts_up) {
        warnings.push("the first column counts up like a point number, and is read as x; a header row such as `ID x y z` says otherwise".to_owned());
    }
    if is_pts && rest.len() % 3 == 1 {
        columns[rest[0]].name = INTENSITY.to_owned();
        rest = &rest[1..];
    }
    let mut has_color = false;
    let mut has_normal = false;
    while let [a, b, c, after @ ..] = rest {
        let triples = || {
            sample
                .iter()
                .map(|row| [a, b, c].map(|&place| value(row, place)))
                .filter(|it| !it.iter().any(|it| it.is_nan()))
        };
        let length = |triple: [f64; 3]| glam::DVec3::from(triple).length();
        let is_unit = |triple| (length(triple) - 1.0).abs() < 0.02;
        let is_byte = |value: f64| f64::from(value as u8) == value;
        if !has_normal && triples().any(is_unit) && triples().all(|it| is_unit(it) || length(it) == 0.0) {
            require(&mut columns, [*a, *b, *c], &NORMALS);
            (has_normal, rest) = (true, after);
        } else if !has_color && triples().flatten().all(is_byte) {
            require(&mut columns, [*a, *b, *c], &COLOR_FIELDS);
            (has_color, rest) = (true, after);
        } else {
            rest = &rest[1..];
        }
    }
    columns
}
