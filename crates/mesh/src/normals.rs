//! Turns the normals that came with a mesh along with its surface.
//!
//! Corners that share a point and a normal are one fan, and keep one normal; so a hard edge stays hard. A rigid motion
//! turns every normal exactly with it.

use glam::{DMat3, DVec3};

use crate::adjacency;

/// A column for each of x, y and z.
pub type Vectors<'a> = [&'a [f32]; 3];

/// A mesh, and a normal for each of its corners.
pub struct Shaded<'a, F> {
    /// Where each polygon's corners start.
    pub offsets: &'a [u32],
    /// The point of each corner.
    pub points: &'a [u32],
    /// The normal of a corner.
    pub normal: F,
}

fn vector(vectors: Vectors, at: u32) -> DVec3 {
    DVec3::from(vectors.map(|column| f64::from(column[at as usize])))
}

/// One corner, on the polygon of these points.
struct Corner {
    /// Its axes: along the line between its neighbours, across that, and the polygon's normal.
    frame: DMat3,
    angle: f64,
}

impl Corner {
    /// `None` where the polygon has no area.
    fn new(polygon: &[u32], at: usize, facing: Option<DVec3>, positions: Vectors) -> Option<Self> {
        let place = |step: usize| vector(positions, polygon[(at + step) % polygon.len()]);
        let to_next = place(1) - place(0);
        let to_last = place(polygon.len() - 1) - place(0);
        let facing = facing?;
        let along = (to_next - to_last).reject_from_normalized(facing).try_normalize()?;
        let angle = to_next.cross(to_last).length().atan2(to_next.dot(to_last));
        // A corner on a side of no length still has a say where no other has.
        Some(Self { frame: DMat3::from_cols(along, facing.cross(along), facing), angle: angle.max(1e-6) })
    }
}

fn facing(polygon: &[u32], positions: Vectors) -> Option<DVec3> {
    let from_first = |point: u32| vector(positions, point) - vector(positions, polygon[0]);
    polygon.windows(2).map(|side| from_first(side[0]).cross(from_first(side[1]))).sum::<DVec3>().try_normalize()
}

impl<F: Fn(usize) -> [f32; 3]> Shaded<'_, F> {
    /// Each corner's normal once the points have moved from `before` to `after`.
    ///
    /// Without `before`, which is for polygons that are new, each fan takes the mean direction of its polygons.
    pub fn turned(&self, before: Option<Vectors>, after: Vectors) -> Vec<[f32; 3]> {
        let fan_of = self.fans(after[0].len());
        let mut sums = vec![DVec3::ZERO; self.points.len()];
        let mut has_moved = vec![false; self.points.len()];
        for ends in self.offsets.windows(2) {
            let first = ends[0] as usize;
            let polygon = &self.points[first..ends[1] as usize];
            let moves = before.is_none_or(|it| polygon.iter().any(|&point| vector(it, point) != vector(after, point)));
            let facing_before = before.and_then(|before| facing(polygon, before));
            let facing_after = facing(polygon, after);
            for at in 0..polygon.len() {
                let Some(new) = Corner::new(polygon, at, facing_after, after) else { continue };
                let normal = DVec3::from((self.normal)(first + at).map(f64::from));
                let fan = fan_of[first + at] as usize;
                has_moved[fan] |= moves;
                sums[fan] += match before.map(|before| Corner::new(polygon, at, facing_before, before)) {
                    Some(Some(old)) => old.angle * (new.frame * (old.frame.transpose() * normal)),
                    Some(None) => DVec3::ZERO,
                    None => new.angle * new.frame.z_axis,
                };
            }
        }
        let turned = |(corner, &fan): (usize, &u32)| {
            let old = (self.normal)(corner);
            let length = if before.is_some() { DVec3::from(old.map(f64::from)).length() } else { 1.0 };
            let new = sums[fan as usize].try_normalize().filter(|_| has_moved[fan as usize]);
            new.map_or(old, |direction| (direction * length).as_vec3().to_array())
        };
        fan_of.iter().enumerate().map(turned).collect()
    }

    /// For each corner, the first one of its fan.
    fn fans(&self, point_count: usize) -> Vec<u32> {
        let (offsets, mut corners) = adjacency::group(self.points, point_count);
        // Adding zero makes -0 equal to 0.
        let key = |&corner: &u32| (self.normal)(corner as usize).map(|part| (part + 0.0).to_bits());
        let mut fan_of = vec![0; self.points.len()];
        for ends in offsets.windows(2) {
            let at_point = &mut corners[ends[0] as usize..ends[1] as usize];
            at_point.sort_by_key(key);
            for fan in at_point.chunk_by(|a, b| key(a) == key(b)) {
                fan.iter().for_each(|&corner| fan_of[corner as usize] = fan[0]);
            }
        }
        fan_of
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two squares that meet along the y axis: one lies in z = 0, and the other ends at `far`, an x and a z.
    fn hinge(far: [f32; 2]) -> [Vec<f32>; 3] {
        let [x, z] = far;
        [vec![0., 0., 1., 1., x, x], vec![0., 1., 0., 1., 0., 1.], vec![0., 0., 0., 0., z, z]]
    }

    fn turned(normal: impl Fn(usize) -> [f32; 3], before: &[Vec<f32>; 3], after: &[Vec<f32>; 3]) -> Vec<[f32; 3]> {
        let shaded = Shaded { offsets: &[0, 4, 8], points: &[0, 2, 3, 1, 4, 0, 1, 5], normal };
        shaded.turned(Some(before.each_ref().map(Vec::as_slice)), after.each_ref().map(Vec::as_slice))
    }

    fn is_near(found: [f32; 3], expected: [f32; 3]) -> bool {
        (0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-6)
    }

    #[test]
    fn a_rigid_turn_takes_any_normal_along() {
        let [x, y, z] = hinge([-1.0, 1.0]);
        let quarter_about_z = [y.iter().map(|y| -y).collect(), x, z];
        let normals = turned(|_| [0.6, 0.0, 0.8], &hinge([-1.0, 1.0]), &quarter_about_z);
        assert!(normals.iter().all(|&normal| is_near(normal, [0.0, 0.6, 0.8])), "{normals:?}");
    }

    #[test]
    fn a_smooth_edge_stays_smooth_and_a_hard_one_hard() {
        let half = 0.5f32.sqrt();
        let smooth = turned(|_| [0.0, 0.0, 1.0], &hinge([-1.0, 0.0]), &hinge([0.0, 1.0]));
        assert!(is_near(smooth[0], [half, 0.0, half]) && smooth[0] == smooth[5], "{smooth:?}");

        let flat = |corner| if corner < 4 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] };
        let hard = turned(flat, &hinge([0.0, 1.0]), &hinge([-1.0, 1.0]));
        assert!(hard[0] == [0.0, 0.0, 1.0] && is_near(hard[5], [half, 0.0, half]), "{hard:?}");
    }
}
