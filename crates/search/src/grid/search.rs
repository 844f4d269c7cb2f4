//! The grid's view and its queries. A cursor reuses its candidates only for the same bucket of the same table.

use super::candidates::Candidates;
use super::layout::Header;
use super::ranking::Ranking;
use crate::allocator::Allocator;
use crate::lanes::{Lanes, Path, with_lanes};

/// Points sorted into cells, for searches within one radius. A slot is a place in that order.
#[derive(Debug, Clone, Copy)]
pub struct Grid<'a> {
    order: &'a [u32],
    sorted: [&'a [u32]; 3],
    /// Each bucket's first slot, and then the number of finite points.
    starts: &'a [u32],
    header: &'a Header,
}

/// What one thread keeps between its queries of a [`Grid`].
#[derive(Debug, Default)]
pub struct GridCursor {
    pub(super) path: Path,
    source: Option<Source>,
    candidates: Candidates,
    found: Vec<u32>,
    ranking: Ranking,
}

/// What the candidates were gathered for.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Source {
    fingerprint: [u32; 2],
    bucket: u32,
}

impl<'a> Grid<'a> {
    /// How many columns the index has.
    pub const COLUMNS: usize = 6;

    /// Column 0 has the original index of each slot, for all points. Columns 1 to 3 have each slot's x, y and z.
    pub fn build<A: Allocator>(
        positions: [&[f32]; 3],
        radius: f32,
        allocator: &mut A,
    ) -> Result<Vec<Vec<u32>>, A::Error> {
        super::build::build(Path::default(), positions, radius, allocator)
    }

    /// Borrows columns, which must be those that [`Self::build`] gave.
    #[inline]
    pub fn new(columns: &[&'a [u32]]) -> Self {
        Self {
            order: columns[0],
            sorted: [columns[1], columns[2], columns[3]],
            starts: columns[4],
            header: &bytemuck::cast_slice(columns[5])[0],
        }
    }

    /// The slots within the cutoff, in an order that the index and the centre fix.
    ///
    /// A cutoff beyond the grid's radius is still met, by testing every point.
    pub fn within<'c>(&self, cursor: &'c mut GridCursor, centre: [f32; 3], squared_cutoff: f32) -> &'c [u32] {
        let count = with_lanes!(cursor.path, L => self.find::<L>(cursor, centre, squared_cutoff));
        &cursor.found[..count]
    }

    /// The slots within the cutoff, by distance and then by original index.
    pub fn within_nearest_first<'c>(
        &self,
        cursor: &'c mut GridCursor,
        centre: [f32; 3],
        squared_cutoff: f32,
    ) -> &'c [u32] {
        let count = self.within(cursor, centre, squared_cutoff).len();
        let slots = &mut cursor.found[..count];
        with_lanes!(cursor.path, L => cursor.ranking.sort::<L>(slots, self.order, self.sorted, centre));
        slots
    }

    #[inline(always)]
    fn find<L: Lanes>(&self, cursor: &mut GridCursor, centre: [f32; 3], squared_cutoff: f32) -> usize {
        let layout = &self.header.layout;
        let bucket = layout.bucket(centre);
        if bucket == layout.buckets || squared_cutoff < 0.0 {
            return 0;
        }
        let source = Some(Source { fingerprint: self.header.fingerprint, bucket });
        if squared_cutoff > layout.covered {
            cursor.candidates.gather_all::<L>(self.starts[layout.buckets as usize]);
            cursor.source = None;
        } else if cursor.source != source {
            cursor.candidates.gather::<L>(layout, self.starts, bucket);
            cursor.source = source;
        }
        cursor.candidates.mark::<L>(self.sorted, centre, squared_cutoff);
        cursor.candidates.list::<L>(&mut cursor.found)
    }
}
