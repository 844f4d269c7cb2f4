//! Indices: as triangles that reuse recent edges and points, or as a plain sequence of differences.

use super::unzigzag;

const RECENT: usize = 16;

/// The last values that were pushed.
#[derive(Default)]
struct Recent<T> {
    values: [T; RECENT],
    pushed: usize,
}

impl<T: Copy> Recent<T> {
    fn push(&mut self, value: T) {
        self.values[self.pushed % RECENT] = value;
        self.pushed += 1;
    }

    /// The newest has the age 0.
    fn get(&self, age: u8) -> Option<T> {
        Some(self.values[self.pushed.checked_sub(usize::from(age) + 1)? % RECENT])
    }
}

/// Seven bits from each byte, until one lacks its highest.
fn read_number(data: &mut &[u8]) -> Option<u32> {
    let mut number = 0;
    for shift in (0..35).step_by(7) {
        let &byte = data.split_off_first()?;
        number |= u32::from(byte & 127) << shift;
        if byte < 128 {
            return Some(number);
        }
    }
    None
}

pub(super) fn sequence(packed: &[u8], count: usize) -> Option<Vec<u32>> {
    let [0xd0 | 0xd1, data @ .., _, _, _, _] = packed else { return None };
    let mut data = data;
    let mut last = [0u32; 2];
    let next = |_| {
        let number = read_number(&mut data)?;
        let base = &mut last[number as usize & 1];
        *base = base.wrapping_add(unzigzag(number >> 1));
        Some(*base)
    };
    (0..count).map(next).collect::<Option<_>>().filter(|_| data.is_empty())
}

#[derive(Default)]
struct Triangles<'a> {
    data: &'a [u8],
    /// The lowest index that has not been used, and the last one that was spelled out.
    next: u32,
    last: u32,
    edges: Recent<[u32; 2]>,
    points: Recent<u32>,
}

pub(super) fn triangles(packed: &[u8], count: usize) -> Option<Vec<u32>> {
    let (&header, rest) = packed.split_first().filter(|_| count.is_multiple_of(3))?;
    let (codes, rest) = rest.split_at_checked(count / 3).filter(|_| matches!(header, 0xe0 | 0xe1))?;
    let (data, table) = rest.split_last_chunk::<16>()?;
    let mut decoder = Triangles { data, ..Triangles::default() };
    let mut indices = Vec::with_capacity(count);
    for &code in codes {
        indices.extend(match (code >> 4, code & 15) {
            (15, entry @ ..14) => decoder.fresh(0, table[usize::from(entry)])?,
            (15, first) => {
                let &others = decoder.data.split_off_first()?;
                decoder.next = if others == 0 { 0 } else { decoder.next };
                decoder.fresh(if first == 14 { 0 } else { 15 }, others)?
            }
            (edge, third) => decoder.on_edge(edge, third, header == 0xe1)?,
        });
    }
    decoder.data.is_empty().then_some(indices)
}

impl Triangles<'_> {
    /// A point that has not been seen lately: the next one for 0, or one that is spelled out for 15.
    fn new_point(&mut self, code: u8) -> Option<u32> {
        if code == 0 {
            self.next = self.next.wrapping_add(1);
            return Some(self.next.wrapping_sub(1));
        }
        self.last = self.last.wrapping_add(unzigzag(read_number(&mut self.data)?));
        Some(self.last)
    }

    fn on_edge(&mut self, edge: u8, third: u8, has_steps: bool) -> Option<[u32; 3]> {
        let [a, b] = self.edges.get(edge)?;
        let (c, is_new) = match third {
            0 | 15 => (self.new_point(third)?, true),
            13 | 14 if has_steps => {
                self.last = self.last.wrapping_add_signed(if third == 13 { -1 } else { 1 });
                (self.last, true)
            }
            age => (self.points.get(age)?, false),
        };
        if is_new {
            self.points.push(c);
        }
        [[c, b], [a, c]].into_iter().for_each(|edge| self.edges.push(edge));
        Some([a, b, c])
    }

    /// A triangle that shares no recent edge. `others` has the codes of its second and third point.
    fn fresh(&mut self, first: u8, others: u8) -> Option<[u32; 3]> {
        let codes = [first, others >> 4, others & 15];
        let is_new = |code: u8| matches!(code, 0 | 15);
        let mut point = |code: u8| if is_new(code) { self.new_point(code) } else { self.points.get(code - 1) };
        let [a, b, c] = [point(codes[0])?, point(codes[1])?, point(codes[2])?];
        codes.into_iter().zip([a, b, c]).filter(|&(code, _)| is_new(code)).for_each(|(_, it)| self.points.push(it));
        [[b, a], [c, b], [a, c]].into_iter().for_each(|edge| self.edges.push(edge));
        Some([a, b, c])
    }
}
