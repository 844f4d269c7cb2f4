//! Operations on strings, row by row. Positions count characters, not bytes.

use icetree_data::{Result, memory};

use super::tables::Tables;

/// It reads as -1.
const NOT_FOUND: u32 = u32::MAX;

pub(super) fn join(firsts: &[u32], seconds: &[u32], tables: &mut Tables) -> Result<Vec<u32>> {
    firsts.iter().zip(seconds).map(|(&first, &second)| tables.strings.join(first, second)).collect()
}

/// A negative count takes all the rest.
pub(super) fn substring(texts: &[u32], starts: &[i32], counts: &[i32], tables: &mut Tables) -> Result<Vec<u32>> {
    let strings = &mut tables.strings;
    let mut pieces = Vec::with_capacity(texts.len());
    for (row, &text) in texts.iter().enumerate() {
        let start = strings.advance(text, 0, starts[row].max(0) as usize);
        let end = strings.advance(text, start, usize::try_from(counts[row]).unwrap_or(usize::MAX));
        pieces.push(strings.piece(text, start..end)?);
    }
    Ok(pieces)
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
        let strings = &tables.strings;
        let word = self.texts[row];
        let text = strings.text(word);
        let wanted = strings.text(self.wanted[row]);
        let ignores_case = self.case_counts[row] == 0;
        let is_at = |&byte: &usize| text.get(byte..).is_some_and(|rest| starts_alike(rest, wanted));
        let start = usize::try_from(self.starts[row]);

        let byte = if self.from_right[row] != 0 {
            let last = strings.advance(word, 0, start.unwrap_or(usize::MAX));
            if ignores_case {
                (0..=last).rev().find(is_at)?
            } else {
                text[..strings.advance(word, last, strings.length(self.wanted[row]))].rfind(wanted)?
            }
        } else {
            let start = start.unwrap_or(0);
            if start > strings.length(word) {
                return None;
            }
            let first = strings.advance(word, 0, start);
            if ignores_case { (first..=text.len()).find(is_at)? } else { first + text[first..].find(wanted)? }
        };
        Some(strings.characters_in(word, 0..byte))
    }
}

/// Whether the text starts with what is wanted, in either case.
fn starts_alike(text: &str, wanted: &str) -> bool {
    let fold = |letter: char| letter.to_lowercase().next().unwrap_or(letter);
    let mut letters = text.chars().map(fold);
    wanted.chars().all(|letter| letters.next() == Some(fold(letter)))
}

/// Offsets and pieces. An empty string has no pieces, and an empty delimiter cuts nothing.
pub(super) fn split(texts: &[u32], delimiters: &[u32], tables: &mut Tables) -> Result<Vec<Vec<u32>>> {
    let mut offsets = vec![0];
    let mut pieces = Vec::new();
    for (&word, &delimiter) in texts.iter().zip(delimiters) {
        match (tables.string(word), tables.string(delimiter)) {
            ("", _) => {}
            (_, "") => pieces.push(word),
            _ => push_pieces(word, delimiter, tables, &mut pieces)?,
        }
        offsets.push(pieces.len() as u32);
    }
    Ok(vec![offsets, pieces])
}

fn push_pieces(word: u32, delimiter: u32, tables: &mut Tables, pieces: &mut Vec<u32>) -> Result<()> {
    let length = tables.string(word).len();
    let mut start = 0;
    while start <= length {
        let end = tables.string(word)[start..].find(tables.string(delimiter)).map_or(length, |byte| start + byte);
        if pieces.len() == pieces.capacity() {
            memory::check_room(2 * pieces.len())?;
        }
        pieces.push(tables.strings.piece(word, start..end)?);
        start = end + tables.string(delimiter).len();
    }
    Ok(())
}

/// -1, 0 or 1.
pub(super) fn compare(firsts: &[u32], seconds: &[u32], tables: &Tables) -> Vec<u32> {
    let order = |(&first, &second): (&u32, &u32)| {
        if first == second { 0 } else { tables.string(first).cmp(tables.string(second)) as i32 as u32 }
    };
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
        let piece = substring(&words[..1], &[1], &[-1], &mut tables).unwrap()[0];
        assert_eq!(tables.string(piece), "bÄb");
    }

    #[test]
    fn splitting_keeps_empty_pieces_but_makes_none_of_nothing() {
        let (mut tables, texts) = Tables::with_strings(&["a,,b", "", "a,b"]);
        let comma = tables.intern(",");
        let found = split(&texts, &[comma, comma, 0], &mut tables).unwrap();
        assert_eq!(found[0], [0, 3, 3, 4]);
        assert_eq!(found[1].iter().map(|&word| tables.string(word)).collect::<Vec<_>>(), ["a", "", "b", "a,b"]);
    }

    #[test]
    fn equal_strings_share_a_rank() {
        let (tables, texts) = Tables::with_strings(&["pear", "apple", "pear", "quince"]);
        assert_eq!(rank(&texts, &tables), [1, 0, 1, 3]);
    }
}
