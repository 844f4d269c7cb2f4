//! Gives the nodes of a tree new boxes, and measures how much it has slackened.
//!
//! The items under a node are a range of slots. Boxes around blocks of slots, and around blocks of those, let each node
//! join its range in a few steps, so no node waits for its children.

use std::ops::Range;
use std::sync::LazyLock;

use icetree_compile::queries::Bounds;
use icetree_data::Column;
use icetree_ir::{Builder, Expr, Op, Plan, Primitive, State, Vector};

use super::plans::plan_of;

/// Takes the items' six bounds, the item in each slot, and where each node's slots start and end.
/// Gives the nodes' six bounds, and their slack.
pub static PLAN: LazyLock<Plan> = LazyLock::new(|| plan_of(refit));

pub const MOST_ITEMS: usize = 1 << 24;
const BLOCK_BITS: i32 = 5;
const BLOCK: i32 = 1 << BLOCK_BITS;
/// Above that of the single slots.
const LEVELS: i32 = 3;
/// Up and down through each lower level, and along the top one.
const MOST_STEPS: u32 = (2 * LEVELS * BLOCK) as u32 + (MOST_ITEMS >> (LEVELS * BLOCK_BITS)) as u32;
/// Where the host's builder holds bounds to.
const LARGEST: f32 = 1e17;
const ROOT: usize = 1;

/// The slots under each node, given the tree's columns of first children or slots, and of leaf sizes.
pub fn slot_ranges(first: &[u32], size: &[u32]) -> Vec<Range<u32>> {
    let mut ranges = vec![0..0; first.len()];
    // Children come after their parent.
    for node in (ROOT..first.len()).rev() {
        let child = first[node] as usize;
        ranges[node] = match size[node] {
            0 => ranges[child].start..ranges[child + 1].end,
            size => first[node]..first[node] + size,
        };
    }
    ranges
}

/// The sum of the nodes' squared diagonals, in those of the root. The time of a search grows with it.
pub fn slack(bounds: &[Column]) -> f32 {
    let squared_diagonal = |node: usize| -> f64 {
        let side = |axis: usize| f64::from(bounds[3 + axis].floats()[node]) - f64::from(bounds[axis].floats()[node]);
        (0..3).map(|axis| side(axis).powi(2)).sum()
    };
    let total: f64 = (ROOT..bounds[0].len()).map(squared_diagonal).sum();
    if total > 0.0 { (total / squared_diagonal(ROOT)) as f32 } else { 0.0 }
}

/// A box with NaN adds nothing to it.
fn nothing<'b>() -> Bounds<'b> {
    Bounds { low: Vector::constant([LARGEST; 3]), high: Vector::constant([-LARGEST; 3]) }
}

fn load<'b>(columns: &[Expr<'b>], row: Expr<'b>) -> Bounds<'b> {
    Bounds { low: Vector::load(columns, row), high: Vector::load(&columns[3..], row) }
}

fn store<'b>(build: &'b Builder, bounds: Bounds<'b>, count: Expr<'b>) -> Vec<Expr<'b>> {
    bounds.flattened().into_iter().map(|bound| build.store(bound, count)).collect()
}

/// The boxes of the slots, and then of each level of blocks.
struct Pyramid<'b> {
    columns: Vec<Expr<'b>>,
    /// The first row of each level of blocks.
    starts: Vec<Expr<'b>>,
}

impl<'b> Pyramid<'b> {
    fn new(build: &'b Builder, bounds: &[Expr<'b>], items: Expr<'b>) -> Self {
        let element = build.element();
        let Bounds { low, high } = load(bounds, items.int_at(element));
        let [low, high] = [low, high].map(|corner| corner.map(|bound| bound.limit(-LARGEST, LARGEST)));
        let mut level = store(build, Bounds { low, high }, items.length());
        let mut pyramid = Self { columns: level.clone(), starts: Vec::new() };
        for _ in 0..LEVELS {
            let add = |offset, block: Bounds<'b>| block.union(load(&level, element * BLOCK + offset));
            let block = build.fold(0, BLOCK, nothing(), add);
            level = store(build, block, (level[0].length() + (BLOCK - 1)) >> BLOCK_BITS);
            pyramid.starts.push(pyramid.columns[0].length());
            pyramid.columns = pyramid.columns.iter().zip(&level).map(|(below, &own)| below.followed_by(own)).collect();
        }
        pyramid
    }

    fn around(&self, build: &'b Builder, slots: Range<Expr<'b>>) -> Bounds<'b> {
        let add_widest_block = |(slot, bounds): (Expr<'b>, Bounds<'b>)| {
            let mut row = slot;
            let mut next = slot + 1;
            for (level, &start) in (1..).zip(&self.starts) {
                let bits = level * BLOCK_BITS;
                let width = 1 << bits;
                let fits = (slot & (width - 1)).equals(0) & (slot + width).at_most(slots.end);
                row = fits.select(start + (slot >> bits), row);
                next = fits.select(slot + width, next);
            }
            (next, bounds.union(load(&self.columns, row)))
        };
        let goes_on = |(slot, _): &(Expr<'b>, Bounds<'b>)| slot.less(slots.end);
        let (_, bounds) = build.repeat_while((slots.start, nothing()), Some(MOST_STEPS), goes_on, add_widest_block);
        let point = Vector::constant([0.0; 3]);
        bounds.low.0[0].at_most(bounds.high.0[0]).choose(&bounds, &Bounds { low: point, high: point })
    }
}

fn refit<'b>(build: &'b Builder, [bounds @ .., items, starts, ends]: [Expr<'b>; 9]) -> Vec<Expr<'b>> {
    let node = build.element();
    let nodes = starts.length();
    let own = Pyramid::new(build, &bounds, items).around(build, starts.int_at(node)..ends.int_at(node));
    let mut results = store(build, own, nodes);

    let squared_diagonal = |node: Expr<'b>| {
        let Bounds { low, high } = load(&results, node);
        (high - low).dot(high - low)
    };
    // An index that is not uniform keeps the host from reading the root.
    let root = node.less(nodes).select(ROOT as i32, 0);
    let slack = build.reduce(Primitive::AddF, squared_diagonal(node).over(squared_diagonal(root)), nodes);
    results.push(slack.made_by(&Op::Load).expect("a reduction is read from its column")[0]);
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_has_the_slots_of_its_leaves() {
        let ranges = slot_ranges(&[0, 2, 4, 5, 0, 2], &[0, 0, 0, 1, 2, 3]);
        assert_eq!(ranges, [0..0, 0..6, 0..5, 5..6, 0..2, 2..5]);
    }
}
