//! Operations on strings. Positions count characters, not bytes.

use super::Tables;
use crate::compile::ir::host::HostOp;
use crate::memory::{self, MAX_ITEMS};
use crate::scene::{Column, Type};
use crate::{Error, Result};

pub(super) fn perform(op: HostOp, inputs: &[Column], tables: &mut Tables, faults: &[Error]) -> Result<Vec<Vec<u32>>> {
    let rows = 0..inputs[0].len();
    let text = |tables: &Tables, column: usize, row: usize| tables.string(inputs[column][row]).to_owned();
    let number = |column: usize, row: usize| inputs[column].integers()[row];
    let mut offsets = vec![0];
    Ok(match op {
        HostOp::Join => {
            let join = |row: usize| {
                memory::check_room(tables.string(inputs[0][row]).len() + tables.string(inputs[1][row]).len())?;
                Ok(tables.intern(&(text(tables, 0, row) + &text(tables, 1, row))))
            };
            vec![rows.map(join).collect::<Result<_>>()?]
        }
        HostOp::Substring => {
            let cut = |row: usize| {
                let count = usize::try_from(number(2, row)).unwrap_or(usize::MAX);
                tables.intern(
                    &text(tables, 0, row).chars().skip(number(1, row).max(0) as usize).take(count).collect::<String>(),
                )
            };
            vec![rows.map(cut).collect()]
        }
        HostOp::Find => {
            let search = |row: usize| {
                find(
                    [0, 1].map(|column| tables.string(inputs[column][row])),
                    number(2, row),
                    number(3, row) != 0,
                    number(4, row) != 0,
                )
            };
            vec![rows.map(|row| search(row).map_or(u32::MAX, |at| at as u32)).collect()]
        }
        HostOp::CompareStrings => {
            vec![rows.map(|row| text(tables, 0, row).cmp(&text(tables, 1, row)) as i32 as u32).collect()]
        }
        HostOp::RankStrings => {
            let mut sorted: Vec<&str> = inputs[0].iter().map(|&word| tables.string(word)).collect();
            sorted.sort_unstable();
            vec![
                inputs[0]
                    .iter()
                    .map(|&word| sorted.partition_point(|other| *other < tables.string(word)) as u32)
                    .collect(),
            ]
        }
        HostOp::Parse { ty, fault } => {
            let mut words = Vec::new();
            for row in rows {
                let source = text(tables, 0, row);
                parse(&source, ty, tables, &mut words).map_err(|cause| faults[fault as usize].with_detail(cause))?;
                offsets.push((words.len() / ty.width()) as u32);
            }
            let columns =
                (0..ty.width()).map(|component| words.iter().skip(component).step_by(ty.width()).copied().collect());
            [offsets].into_iter().chain(columns).collect()
        }
        _ => {
            let mut pieces = Vec::new();
            for row in rows {
                match (text(tables, 0, row), text(tables, 1, row)) {
                    (whole, _) if whole.is_empty() => {}
                    (_, delimiter) if delimiter.is_empty() => pieces.push(inputs[0][row]),
                    (whole, delimiter) => pieces.extend(whole.split(&delimiter).map(|piece| tables.intern(piece))),
                }
                offsets.push(pieces.len() as u32);
            }
            vec![offsets, pieces]
        }
    })
}

fn find(texts: [&str; 2], start: i32, case_counts: bool, from_right: bool) -> Option<usize> {
    let folded = |c: char| if case_counts { c } else { c.to_lowercase().next().unwrap_or(c) };
    let [text, wanted] = texts.map(|text| text.chars().map(folded).collect::<Vec<char>>());
    let is_at = |&at: &usize| text[at..].starts_with(&wanted);
    match from_right {
        true => (0..=usize::try_from(start).unwrap_or(usize::MAX).min(text.len())).rev().find(is_at),
        false => (start.max(0) as usize..=text.len()).find(is_at),
    }
}

fn parse(source: &str, ty: Type, tables: &mut Tables, words: &mut Vec<u32>) -> Result<(), String> {
    for token in source.split(|c: char| c == ',' || c.is_whitespace()).filter(|token| !token.is_empty()) {
        let wrong = || format!("`{token}` is no {}", if ty.is_float() { Type::Scalar } else { ty });
        match ty {
            Type::String => words.push(tables.intern(token)),
            Type::Boolean => words.push(
                ["false", "true", "0", "1"].iter().position(|own| token.eq_ignore_ascii_case(own)).ok_or_else(wrong)?
                    as u32
                    & 1,
            ),
            Type::Integer => {
                let dash = token.char_indices().skip(1).find(|&(_, c)| c == '-').map(|(at, _)| at);
                let (first, last) = dash.map_or((token, token), |at| (&token[..at], &token[at + 1..]));
                let (first, last): (i32, i32) = first.parse().ok().zip(last.parse().ok()).ok_or_else(wrong)?;
                let count = first.abs_diff(last) as usize + 1;
                if words.len() + count > MAX_ITEMS || memory::check_room(4 * count).is_err() {
                    return Err(format!("the range {token} would not fit in memory"));
                }
                words.extend((0..count as i32).map(|step| (first + step * last.cmp(&first) as i32) as u32));
            }
            _ => words.push(token.parse::<f32>().map_err(|_| wrong())?.to_bits()),
        }
    }
    match words.len() % ty.width() {
        0 => Ok(()),
        extra => Err(format!("a {ty} has {} numbers, and the last has {extra}", ty.width())),
    }
}
