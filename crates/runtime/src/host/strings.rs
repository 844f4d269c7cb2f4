//! Operations on strings, row by row. Positions count characters, not bytes.

use icetree_data::{Result, memory};

use super::tables::Tables;

/// It reads as -1.
const NOT_FOUND: u32 = u32::MAX;

pub(super) fn join(firsts: &[u32], seconds: &[u32], tables: &mut Tables) -> Result<Vec<u32>> {
    let mut joined = Vec::with_capacity(firsts.len());
    for (&first, &second) in firsts.iter().zip(seconds) {
        let parts = [tables.string(first), tables.string(second)];
        memory::check_room(parts[0].len() + parts[1].len())?;
        let text = parts.concat();
        joined.push(tables.intern(&text));
    }
    Ok(joined)
}

/// A negative count takes all the rest.
pub(super) fn substring(texts: &[u32], starts: &[i32], counts: &[i32], tables: &mut Tables) -> Vec<u32> {
    let mut pieces = Vec::with_capacity(texts.len());
    for (row, &text) in texts.iter().enumerate() {
        let start = starts[row].max(0) as usize;
        let count = usize::try_from(counts[row]).unwrap_or(usize::MAX);
        let piece: String = tables.string(text).chars().skip(start).take(count).collect();
        pieces.push(tables.intern(&piece));
    }
    pieces
}

/// The columns that [`find`] takes.
pub(super) struct Search<'a> {
    pub texts: &'a [u32],
    pub wanted: &'a [u32],
    /// From the right, a negative start is the end.
    pub starts: &'a [i32],
    pub case_counts: &'a [u32],
    pub from_right: &'a [u32],
}

pub(super) fn find(search: &Search, tables: &Tables) -> Vec<u32> {
    (0..search.texts.len()).map(|row| search.position(row, tables).map_or(NOT_FOUND, |at| at as u32)).collect()
}

impl Search<'_> {
    fn position(&self, row: usize, tables: &Tables) -> Option<usize> {
        let ignores_case = self.case_counts[row] == 0;
        let fold = |letter: char| if ignores_case { letter.to_lowercase().next().unwrap_or(letter) } else { letter };
        let text: Vec<char> = tables.string(self.texts[row]).chars().map(fold).collect();
        let wanted: Vec<char> = tables.string(self.wanted[row]).chars().map(fold).collect();
        let is_at = |&position: &usize| text[position..].starts_with(&wanted);
        let start = usize::try_from(self.starts[row]);
        if self.from_right[row] != 0 {
            (0..=start.unwrap_or(usize::MAX).min(text.len())).rev().find(is_at)
        } else {
            (start.unwrap_or(0)..=text.len()).find(is_at)
        }
    }
}

/// Offsets and pieces. An empty string has no pieces, and an empty delimiter cuts nothing.
pub(super) fn split(texts: &[u32], delimiters: &[u32], tables: &mut Tables) -> Vec<Vec<u32>> {
    let mut offsets = vec![0];
    let mut pieces = Vec::new();
    for (&word, &delimiter) in texts.iter().zip(delimiters) {
        let text = tables.string(word).to_owned();
        let delimiter = tables.string(delimiter).to_owned();
        match (text.as_str(), delimiter.as_str()) {
            ("", _) => {}
            (_, "") => pieces.push(word),
            (text, delimiter) => pieces.extend(text.split(delimiter).map(|piece| tables.intern(piece))),
        }
        offsets.push(pieces.len() as u32);
    }
    vec![offsets, pieces]
}

/// -1, 0 or 1.
pub(super) fn compare(firsts: &[u32], seconds: &[u32], tables: &Tables) -> Vec<u32> {
    let order = |(&first, &second): (&u32, &u32)| tables.string(first).cmp(tables.string(second)) as i32 as u32;
    firsts.iter().zip(seconds).map(order).collect()
}

/// For each string, how many come before it in order.
pub(super) fn rank(texts: &[u32], tables: &Tables) -> Vec<u32> {
    let mut sorted: Vec<&str> = texts.iter().map(|&word| tables.string(word)).collect();
    sorted.sort_unstable();
    texts.iter().map(|&word| sorted.partition_point(|other| *other < tables.string(word)) as u32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters() {
        let (mut tables, words) = Tables::with_strings(&["äbÄb", "ä"]);
        let search = Search {
            texts: &[words[0]; 4],
            wanted: &[words[1]; 4],
            starts: &[1, 1, -1, -1],
            case_counts: &[0, 1, 0, 1],
            from_right: &[0, 0, 1, 1],
        };
        assert_eq!(find(&search, &tables), [2, NOT_FOUND, 2, 0]);
        let piece = substring(&words[..1], &[1], &[-1], &mut tables)[0];
        assert_eq!(tables.string(piece), "bÄb");
    }

    #[test]
    fn splitting_keeps_empty_pieces_but_makes_none_of_nothing() {
        let (mut tables, texts) = Tables::with_strings(&["a,,b", "", "a,b"]);
        let comma = tables.intern(",");
        let found = split(&texts, &[comma, comma, 0], &mut tables);
        assert_eq!(found[0], [0, 3, 3, 4]);
        assert_eq!(found[1].iter().map(|&word| tables.string(word)).collect::<Vec<_>>(), ["a", "", "b", "a,b"]);
    }

    #[test]
    fn equal_strings_share_a_rank() {
        let (tables, texts) = Tables::with_strings(&["pear", "apple", "pear", "quince"]);
        assert_eq!(rank(&texts, &tables), [1, 0, 1, 3]);
    }
}
