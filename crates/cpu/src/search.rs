//! Runs a kernel's searches, one lane at a time. Both tiers do so through this module.

use icetree_data::Result;
use icetree_ir::kernel::{ColumnId, ListId, Query, Search};
use icetree_search::{Grid, GridCursor, Hit, PointCursor, PointTree, TriangleCursor, TriangleTree};

use crate::indices::GRID_COLUMNS;
use crate::lists::Lists;
use crate::pass::Pass;

/// The most that a query takes: whether to search, a position, a direction and a reach.
pub(crate) type Operands = [u32; 8];
/// The most that a query gives.
pub(crate) type Results = [u32; 4];

const NO_TRIANGLE: Results = [i32::MAX as u32, 0, 0, 0];

/// What a search statement says, apart from its registers.
#[derive(Debug, Clone)]
pub(crate) struct Question {
    pub query: Query,
    pub index: Vec<ColumnId>,
    pub list: Option<ListId>,
}

/// What one thread keeps between its searches.
#[derive(Default)]
pub(crate) struct Cursors {
    grid: GridCursor,
    points: PointCursor,
    triangles: TriangleCursor,
}

enum Index<'a> {
    Grid(Grid<'a>),
    Points(PointTree<'a>),
    Triangles(TriangleTree<'a>),
}

/// Answers one question for several lanes.
pub(crate) struct Searcher<'a> {
    question: &'a Question,
    pass: &'a Pass<'a>,
    /// Is opened by the first lane that searches. If none does, its columns need not hold an index.
    index: Option<Index<'a>>,
}

impl Question {
    pub fn of(search: &Search) -> Self {
        Self { query: search.query, index: search.index.clone(), list: search.list }
    }

    fn open<'a>(&self, pass: &Pass<'a>) -> Index<'a> {
        let mut columns: [&[u32]; GRID_COLUMNS] = Default::default();
        for (words, &column) in columns.iter_mut().zip(&self.index) {
            *words = pass.gathered(column);
        }
        match self.query {
            Query::Within | Query::WithinNearestFirst => Index::Grid(Grid::new(&columns)),
            Query::Nearest => Index::Points(PointTree::new(&columns)),
            Query::ClosestPlace | Query::Ray | Query::Line | Query::Crossings => {
                Index::Triangles(TriangleTree::new(&columns))
            }
        }
    }
}

impl<'a> Searcher<'a> {
    pub fn new(question: &'a Question, pass: &'a Pass<'a>) -> Self {
        Self { question, pass, index: None }
    }

    /// Searches for one lane, and sets its list.
    pub fn answer(
        &mut self,
        operands: Operands,
        lane: usize,
        cursors: &mut Cursors,
        lists: &mut Lists,
    ) -> Result<Results> {
        let query = self.question.query;
        if operands[0] == 0 {
            let gives_triangle = matches!(query, Query::ClosestPlace | Query::Ray | Query::Line);
            return Ok(if gives_triangle { NO_TRIANGLE } else { [0; 4] });
        }
        let float = |at: usize| f32::from_bits(operands[at]);
        let position = [float(1), float(2), float(3)];
        let points = match self.index.get_or_insert_with(|| self.question.open(self.pass)) {
            Index::Grid(grid) if query == Query::Within => grid.within(&mut cursors.grid, position, float(4)),
            Index::Grid(grid) => grid.within_nearest_first(&mut cursors.grid, position, float(4)),
            Index::Points(tree) => {
                let most = (operands[5] as i32).max(0) as u32;
                tree.nearest(&mut cursors.points, position, float(4), most)
            }
            Index::Triangles(tree) => {
                let cursor = &mut cursors.triangles;
                let direction = [float(4), float(5), float(6)];
                return Ok(match query {
                    Query::ClosestPlace => words(tree.closest(cursor, position, float(4))),
                    Query::Crossings => [tree.crossings(cursor, position, direction), 0, 0, 0],
                    _ => words(tree.raycast(cursor, position, direction, float(7), query == Query::Line)),
                });
            }
        };
        if let Some(list) = self.question.list {
            lists[list].set_first_items(lane, points)?;
        }
        Ok([points.len() as u32, 0, 0, 0])
    }
}

fn words(hit: Option<Hit>) -> Results {
    hit.map_or(NO_TRIANGLE, |hit| [hit.triangle, hit.distance.to_bits(), hit.u.to_bits(), hit.v.to_bits()])
}
