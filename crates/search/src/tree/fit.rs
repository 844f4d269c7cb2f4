//! Gives each child the smallest box and the lowest index of what lies under it.

use super::node::Node;
use crate::lanes::{Lanes, Path, WIDTH, with_lanes};
use crate::space::{Bounds, NONE};
use crate::tasks;

const NODES_PER_TASK: usize = 128;

/// What a parent knows of a child.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Summary {
    pub bounds: Bounds,
    pub lowest: u32,
}

impl Summary {
    #[inline(always)]
    fn of_node<L: Lanes>(node: &Node) -> Self {
        let bounds = Bounds::of_lanes::<L>(node.low().parts(), node.high().parts());
        Self { bounds, lowest: node.lowest.into_iter().fold(NONE, u32::min) }
    }

    #[inline(always)]
    fn store(self, node: &mut Node, lane: usize) {
        for axis in 0..3 {
            node.corners[0][axis][lane] = self.bounds.low[axis].to_bits();
            node.corners[1][axis][lane] = self.bounds.high[axis].to_bits();
        }
        node.lowest[lane] = self.lowest;
    }
}

/// Returns the box of all items. `summarise` is given a leaf's target and size.
pub(crate) fn fit(
    path: Path,
    nodes: &mut [Node],
    items: usize,
    summarise: impl Fn(usize, usize) -> Summary + Sync,
) -> Bounds {
    tasks::run(items, nodes.chunks_mut(NODES_PER_TASK), |nodes| {
        for node in nodes {
            for lane in 0..WIDTH {
                if node.sizes[lane] > 0 {
                    summarise(node.targets[lane] as usize, node.sizes[lane] as usize).store(node, lane);
                }
            }
        }
    });
    with_lanes!(path, L => fit_inner::<L>(nodes))
}

#[inline(always)]
fn fit_inner<L: Lanes>(nodes: &mut [Node]) -> Bounds {
    for parent in 0..nodes.len() {
        for lane in 0..WIDTH {
            let target = nodes[parent].targets[lane];
            if nodes[parent].sizes[lane] == 0 && target != NONE {
                Summary::of_node::<L>(&nodes[target as usize]).store(&mut nodes[parent], lane);
            }
        }
    }
    Summary::of_node::<L>(nodes.last().unwrap_or(&Node::EMPTY)).bounds
}

/// How large children are beside their parents, summed along each item's path from the root.
///
/// It rises as boxes come to overlap. Neither the scale nor a few outliers change it much.
pub(crate) fn overlap(nodes: &[Node]) -> f32 {
    let mut counts: Vec<u32> = Vec::with_capacity(nodes.len());
    let mut total = 0.0;
    for node in nodes {
        let mut count = 0;
        let mut children = 0.0;
        let mut whole = Bounds::EMPTY;
        for lane in (0..WIDTH).take_while(|&lane| node.targets[lane] != NONE) {
            let bounds = Bounds {
                low: [0, 1, 2].map(|axis| f32::from_bits(node.corners[0][axis][lane])),
                high: [0, 1, 2].map(|axis| f32::from_bits(node.corners[1][axis][lane])),
            };
            count += if node.sizes[lane] > 0 { node.sizes[lane] } else { counts[node.targets[lane] as usize] };
            children += squared_girth(bounds);
            whole = whole.union(bounds);
        }
        if children > 0.0 {
            total += f64::from(count) * children / squared_girth(whole);
        }
        counts.push(count);
    }
    total as f32
}

/// Like an area, but not zero for a line.
fn squared_girth(bounds: Bounds) -> f64 {
    let girth: f64 = (0..3).map(|axis| f64::from(bounds.high[axis]) - f64::from(bounds.low[axis])).sum();
    girth * girth
}
