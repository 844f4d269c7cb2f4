//! A mesh as a value. Each polygon has at least three points, all of which exist.

use glam::Vec3;
use icetree_data::memory::{MAX_ITEMS, check_room, too_many_items};
use icetree_data::{Error, Result};

#[derive(Default)]
pub(crate) struct Topology {
    pub(super) positions: Vec<Vec3>,
    /// Where each polygon's points end.
    pub(super) ends: Vec<u32>,
    pub(super) points: Vec<u32>,
    /// Why it could not be made. That is an error only once it is set, since a branch may guard against it.
    pub(super) fault: Option<Error>,
}

impl Topology {
    /// From the points of each polygon in turn. Any negative number ends a polygon.
    pub(super) fn described(positions: Vec<Vec3>, description: &[i32]) -> Result<Self, String> {
        let point_count = positions.len();
        let mut topology = Self { positions, ..Self::default() };
        let polygons = description.split(|&point| point < 0).filter(|points| !points.is_empty());
        for (polygon, points) in polygons.enumerate() {
            if let Some(point) = points.iter().find(|&&point| point as usize >= point_count) {
                return Err(format!("polygon {polygon} uses point {point}, and there are {point_count} points"));
            }
            if points.len() < 3 {
                return Err(format!("polygon {polygon} has fewer than 3 points"));
            }
            topology.add_polygon(points.iter().map(|&point| point as u32));
        }
        Ok(topology)
    }

    /// The parts side by side, with the first fault among them.
    pub(super) fn merged<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Result<Self> {
        reserve(parts.clone().map(Self::size).sum())?;
        let mut all = Self { fault: parts.clone().find_map(|part| part.fault.clone()), ..Self::default() };
        for part in parts {
            let first_point = all.positions.len() as u32;
            let first_corner = all.points.len() as u32;
            all.positions.extend(&part.positions);
            all.ends.extend(part.ends.iter().map(|end| end + first_corner));
            all.points.extend(part.points.iter().map(|point| point + first_point));
        }
        Ok(all)
    }

    pub(super) fn add_polygon(&mut self, points: impl IntoIterator<Item = u32>) {
        self.points.extend(points);
        self.ends.push(self.points.len() as u32);
    }

    /// Its points and corners together.
    pub(super) fn size(&self) -> usize {
        self.positions.len() + self.points.len()
    }
}

/// Refuses a mesh of this [size](Topology::size) if it would not fit.
pub(super) fn reserve(size: usize) -> Result<()> {
    if size > MAX_ITEMS {
        return Err(too_many_items(Some(size as u64)));
    }
    check_room(6 * size)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_four_points(description: &[i32]) -> Result<Topology, String> {
        Topology::described(vec![Vec3::ZERO; 4], description)
    }

    #[test]
    fn merging_renumbers_the_later_parts() {
        let part = on_four_points(&[0, 1, 2, -2, -1, 1, 2, 3]).unwrap();
        let both = Topology::merged([&part, &part].into_iter()).unwrap();
        assert_eq!(both.ends, [3, 6, 9, 12]);
        assert_eq!(both.points[6..], [4, 5, 6, 5, 6, 7]);
    }

    #[test]
    fn a_wrong_polygon_is_named() {
        assert_eq!(on_four_points(&[0, 1, 4]).err().unwrap(), "polygon 0 uses point 4, and there are 4 points");
        assert_eq!(on_four_points(&[0, 1, 2, -2, 0, 1]).err().unwrap(), "polygon 1 has fewer than 3 points");
    }
}
