//! Reads arrays from strings, in which commas or spaces part the numbers. Text that is no such value is an error.

use icetree_data::Type;
use icetree_data::memory::{MAX_ITEMS, check_room};

use super::tables::Tables;

/// Offsets, and then a column for each component.
pub(super) fn parse(texts: &[u32], ty: Type, tables: &mut Tables) -> Result<Vec<Vec<u32>>, String> {
    let width = ty.width();
    let mut offsets = vec![0];
    let mut words = Vec::new();
    for &text in texts {
        let text = tables.string(text).to_owned();
        let tokens = text.split(|letter: char| letter == ',' || letter.is_whitespace());
        for token in tokens.filter(|token| !token.is_empty()) {
            push_token(token, ty, tables, &mut words)?;
        }
        let extra = words.len() % width;
        if extra != 0 {
            return Err(format!("a {ty} has {width} numbers, and the last has {extra}"));
        }
        offsets.push((words.len() / width) as u32);
    }
    let components = (0..width).map(|component| words.iter().skip(component).step_by(width).copied().collect());
    Ok([offsets].into_iter().chain(components).collect())
}

fn push_token(token: &str, ty: Type, tables: &mut Tables, words: &mut Vec<u32>) -> Result<(), String> {
    let wrong = || format!("`{token}` is no {}", if ty.is_float() { Type::Scalar } else { ty });
    match ty {
        Type::String => words.push(tables.intern(token)),
        Type::Boolean => words.push(boolean(token).ok_or_else(wrong)?.into()),
        Type::Integer => words.extend(integers(token, words.len())?.ok_or_else(wrong)?.map(|number| number as u32)),
        Type::Scalar if token.parse::<f32>().is_err() => {
            words.extend(integers(token, words.len())?.ok_or_else(wrong)?.map(|number| (number as f32).to_bits()));
        }
        _ => words.push(token.parse::<f32>().map_err(|_| wrong())?.to_bits()),
    }
    Ok(())
}

/// The integers of a range, if the token is one. It is an error if they do not fit after the `held` words.
fn integers(token: &str, held: usize) -> Result<Option<impl Iterator<Item = i32> + use<>>, String> {
    let Some((first, last)) = integer_range(token) else { return Ok(None) };
    let count = first.abs_diff(last) as usize + 1;
    if held + count > MAX_ITEMS || check_room(4 * count).is_err() {
        return Err(format!("the range {token} would not fit in memory"));
    }
    let direction = last.cmp(&first) as i32;
    Ok(Some((0..count as i32).map(move |step| first + step * direction)))
}

fn boolean(token: &str) -> Option<bool> {
    match token.to_ascii_lowercase().as_str() {
        "false" | "0" => Some(false),
        "true" | "1" => Some(true),
        _ => None,
    }
}

/// The two ends of `3-7` or `-1--4`. A single integer is both.
fn integer_range(token: &str) -> Option<(i32, i32)> {
    let dash = token.match_indices('-').map(|(place, _)| place).find(|&place| place > 0);
    let (first, last) = dash.map_or((token, token), |dash| (&token[..dash], &token[dash + 1..]));
    first.parse().ok().zip(last.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(texts: &[&str], ty: Type) -> Result<Vec<Vec<u32>>, String> {
        let (mut tables, words) = Tables::with_strings(texts);
        parse(&words, ty, &mut tables)
    }

    #[test]
    fn ranges_run_either_way() {
        let columns = parsed(&["1-3, 9", "-1--3"], Type::Integer).unwrap();
        assert_eq!(columns[0], [0, 4, 7]);
        assert_eq!(columns[1], [1, 2, 3, 9, -1, -2, -3].map(|number: i32| number as u32));
    }

    #[test]
    fn scalars_may_be_ranges_of_integers() {
        assert_eq!(parsed(&["1-2 1e-1"], Type::Scalar).unwrap()[1], [1.0, 2.0, 0.1].map(f32::to_bits));
    }

    #[test]
    fn wrong_text_is_named() {
        assert_eq!(parsed(&["TRUE maybe"], Type::Boolean).unwrap_err(), "`maybe` is no boolean");
        assert_eq!(parsed(&["1 2 3 4"], Type::Vector3).unwrap_err(), "a 3D vector has 3 numbers, and the last has 1");
        assert!(parsed(&["-2000000000-2000000000"], Type::Integer).unwrap_err().contains("would not fit"));
    }
}
