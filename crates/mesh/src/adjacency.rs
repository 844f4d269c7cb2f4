//! Adjacency of polygon meshes. A corner is an index into the polygons' flat list of points.
//!
//! Edges are numbered in the order that the corners first reach them, which files and graphs rely on.

/// Stands for a missing neighbour; it reads as -1.
pub const NONE: u32 = u32::MAX;

/// The edges of a mesh, and the corners that they leave.
pub struct Edges {
    /// For each corner, the edge that leaves it.
    pub of_corner: Vec<u32>,
    /// For each edge, the first corner that it leaves.
    pub first_corner: Vec<u32>,
    /// For each edge, the second such corner, or `NONE` on a border.
    pub second_corner: Vec<u32>,
}

/// Stably groups the indices of `keys` by key: group `k` is `members[offsets[k]..offsets[k + 1]]`.
pub fn group(keys: &[u32], groups: usize) -> (Vec<u32>, Vec<u32>) {
    // Counts go two places up, so that their sums leave the start of group `k` at `k + 1`.
    let mut offsets = vec![0u32; groups + 2];
    for &key in keys {
        offsets[key as usize + 2] += 1;
    }
    for at in 2..offsets.len() {
        offsets[at] += offsets[at - 1];
    }
    // Filling a group moves that entry to the group's end, which is where the next one starts.
    let mut members = vec![0; keys.len()];
    for (index, &key) in keys.iter().enumerate() {
        let slot = &mut offsets[key as usize + 1];
        members[*slot as usize] = index as u32;
        *slot += 1;
    }
    offsets.pop();
    (offsets, members)
}

/// For each corner, the next one round its polygon.
pub fn next_corners(offsets: &[u32]) -> Vec<u32> {
    let mut next: Vec<u32> = (1..offsets[offsets.len() - 1] + 1).collect();
    for ends in offsets.windows(2) {
        next[ends[1] as usize - 1] = ends[0];
    }
    next
}

/// Numbers the edges in the order that the corners first reach them.
pub fn edges(offsets: &[u32], points: &[u32]) -> Edges {
    // Each corner's leader is replaced by its edge. A leader comes first, so it has its edge by then.
    let mut edges = Edges { of_corner: leaders(offsets, points), first_corner: Vec::new(), second_corner: Vec::new() };
    let edge_count = (0..).zip(&edges.of_corner).filter(|&(corner, &leader)| corner == leader).count();
    edges.first_corner.reserve_exact(edge_count);
    edges.second_corner.reserve_exact(edge_count);
    for corner in 0..points.len() {
        let leader = edges.of_corner[corner] as usize;
        if leader == corner {
            edges.of_corner[corner] = edges.first_corner.len() as u32;
            edges.first_corner.push(corner as u32);
            edges.second_corner.push(NONE);
        } else {
            let edge = edges.of_corner[leader];
            edges.of_corner[corner] = edge;
            let second = &mut edges.second_corner[edge as usize];
            *second = (*second).min(corner as u32);
        }
    }
    edges
}

/// For each corner, the first corner whose side joins the same two points.
fn leaders(offsets: &[u32], points: &[u32]) -> Vec<u32> {
    let mut low = vec![0; points.len()];
    let mut high = vec![0; points.len()];
    for ends in offsets.windows(2) {
        let mut following = points[ends[0] as usize];
        for corner in (ends[0] as usize..ends[1] as usize).rev() {
            low[corner] = points[corner].min(following);
            high[corner] = points[corner].max(following);
            following = points[corner];
        }
    }
    let point_count = high.iter().max().map_or(0, |&point| point as usize + 1);

    // The sides that share their lower point are few, so they are quick to sort by the higher one.
    let (starts, mut corners) = group(&low, point_count);
    let mut leaders = low;
    for ends in starts.windows(2) {
        let fan = &mut corners[ends[0] as usize..ends[1] as usize];
        fan.sort_unstable_by_key(|&corner| (high[corner as usize], corner));
        for shared in fan.chunk_by(|&one, &other| high[one as usize] == high[other as usize]) {
            for &corner in shared {
                leaders[corner as usize] = shared[0];
            }
        }
    }
    leaders
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_keep_their_order_and_may_be_empty() {
        assert_eq!(group(&[2, 0, 2, 0], 4), (vec![0, 2, 2, 4, 4], vec![1, 3, 0, 2]));
    }

    #[test]
    fn the_last_corner_leads_to_the_first() {
        assert_eq!(next_corners(&[0, 4, 7]), [1, 2, 3, 0, 5, 6, 4]);
    }

    #[test]
    fn a_shared_side_is_one_edge() {
        let edges = edges(&[0, 4, 7], &[0, 1, 2, 3, 3, 2, 4]);
        assert_eq!(edges.of_corner, [0, 1, 2, 3, 2, 4, 5]);
        assert_eq!(edges.first_corner, [0, 1, 2, 3, 5, 6]);
        assert_eq!(edges.second_corner, [NONE, NONE, 4, NONE, NONE, NONE]);
    }

    #[test]
    fn an_edge_of_three_polygons_names_the_first_two() {
        let edges = edges(&[0, 3, 6, 9], &[0, 1, 2, 1, 0, 3, 0, 1, 4]);
        assert_eq!([edges.first_corner[0], edges.second_corner[0]], [0, 3]);
        assert_eq!(edges.of_corner[6], 0);
    }
}
