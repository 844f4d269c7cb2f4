//! Quaternions, and their conversions to rotations, Euler angles and matrices. Angles are in degrees.
//!
//! A *rotation* is four values: an axis of any length, and an angle. A zero axis or a zero quaternion is no turn.

use std::ops::Mul;

use super::scalar::{dot, normalized, zip};
use super::series::atan_of_ratio;
use super::vector::{Vector, side};
use crate::Expr;

/// The axes in the order that they turn, for each of ICE's rotation orders.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// The cosine above which two turns are blended by a series. They are then less than 40 degrees apart.
const CLOSE: f32 = 0.94;

/// A turn, if its length is 1.
#[derive(Debug, Clone, Copy)]
pub struct Quaternion<'b> {
    /// The real part: the cosine of half the angle.
    pub w: Expr<'b>,
    /// The imaginary part: the axis times the sine of half the angle.
    pub v: Vector<'b>,
}

/// The Hamilton product: as a turn, the right operand applies first.
impl<'b> Mul for Quaternion<'b> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            w: self.w * other.w - self.v.dot(other.v),
            v: other.v * self.w + self.v * other.w + self.v.cross(other.v),
        }
    }
}

impl<'b> Quaternion<'b> {
    /// From w, x, y and z.
    pub fn of(wxyz: &[Expr<'b>]) -> Self {
        Self { w: wxyz[0], v: Vector::of(&wxyz[1..]) }
    }

    /// As w, x, y and z.
    pub fn to_vec(self) -> Vec<Expr<'b>> {
        [&[self.w], &self.v.0[..]].concat()
    }

    /// A right-handed turn about an axis of any length.
    pub fn from_axis(axis: Vector<'b>, angle: Expr<'b>) -> Self {
        let (axis, has_axis) = normalized(&axis.0);
        let half = angle * 0.5;
        Self { w: has_axis.select(half.cos(), 1.0), v: Vector::of(&axis) * half.sin() }
    }

    /// From an axis and an angle.
    pub fn from_rotation(rotation: &[Expr<'b>]) -> Self {
        Self::source_of(rotation).unwrap_or_else(|| Self::from_axis(Vector::of(rotation), rotation[3]))
    }

    /// What [`Quaternion::from_rotation`] gives, for a rotation that was made from a quaternion.
    ///
    /// A chain of turns then never works out an angle.
    pub fn source_of(rotation: &[Expr<'b>]) -> Option<Self> {
        Some(Self::of(&rotation[3].builder()?.noted_quaternion(rotation)?))
    }

    /// A unit axis and an angle from 0 to 360.
    pub fn to_rotation(self) -> Vec<Expr<'b>> {
        let [x, y, z] = self.v.0.map(|part| part.equals(0.0));
        let unit = self.unit();
        self.to_rotation_known_as(Self { w: (x & y & z).select(1.0, unit.w), ..unit })
    }

    /// The same, for what [`Quaternion::source_of`] has given.
    pub fn source_to_rotation(self) -> Vec<Expr<'b>> {
        self.to_rotation_known_as(self)
    }

    fn to_rotation_known_as(self, source: Self) -> Vec<Expr<'b>> {
        let (axis, has_axis) = normalized(&self.v.0);
        let angle = has_axis.select(self.v.length().upper_atan2(self.w) * 2.0, 0.0);
        let rotation = vec![has_axis.select(axis[0], 1.0), axis[1], axis[2], angle];
        if let Some(build) = angle.builder() {
            build.note_quaternion(&rotation, &source.to_vec());
        }
        rotation
    }

    /// The same turn the short way round.
    pub fn shortest(self) -> Self {
        let sign = self.w.less(0.0).select(-1.0, 1.0);
        Self { w: self.w * sign, v: self.v * sign }
    }

    /// The turn back.
    pub fn conjugate(self) -> Self {
        Self { v: -self.v, ..self }
    }

    /// The same turn with length 1. Zero becomes no turn.
    pub fn unit(self) -> Self {
        let (unit, valid) = normalized(&self.to_vec());
        Self { w: valid.select(unit[0], 1.0), ..Self::of(&unit) }
    }

    /// Turns a vector. The quaternion must have length 1.
    pub fn turn(self, vector: Vector<'b>) -> Vector<'b> {
        let twice = self.v.cross(vector) * 2.0;
        vector + twice * self.w + self.v.cross(twice)
    }

    /// Its matrix, whose rows are the turned axes.
    pub fn to_rows(self) -> [Vector<'b>; 3] {
        let w = self.w;
        let [x, y, z] = self.v.0;
        let diagonal = |a: Expr<'b>, b: Expr<'b>| 1.0 - (a * a + b * b) * 2.0;
        [
            Vector([diagonal(y, z), (x * y + w * z) * 2.0, (x * z - w * y) * 2.0]),
            Vector([(x * y - w * z) * 2.0, diagonal(x, z), (y * z + w * x) * 2.0]),
            Vector([(x * z + w * y) * 2.0, (y * z - w * x) * 2.0, diagonal(x, y)]),
        ]
    }

    /// From orthonormal rows. Of four multiples of the result, the largest is the one that keeps its digits.
    pub fn from_rows(rows: [Vector<'b>; 3]) -> Self {
        let m = rows.map(|row| row.0);
        // Each is four times the product of the two components in its name.
        let wx = m[1][2] - m[2][1];
        let wy = m[2][0] - m[0][2];
        let wz = m[0][1] - m[1][0];
        let xy = m[0][1] + m[1][0];
        let xz = m[0][2] + m[2][0];
        let yz = m[1][2] + m[2][1];
        let [a, b, c] = [0, 1, 2].map(|axis| m[axis][axis]);
        let multiples = [
            [1.0 + a + b + c, wx, wy, wz],
            [wx, 1.0 + a - b - c, xy, xz],
            [wy, xy, 1.0 - a + b - c, yz],
            [wz, xz, yz, 1.0 - a - b + c],
        ];
        let mut best = multiples[0].to_vec();
        let mut size = multiples[0][0];
        for (at, multiple) in multiples.iter().enumerate().skip(1) {
            best = multiple[at].greater(size).select_each(multiple, &best);
            size = size.larger(multiple[at]);
        }
        Self::of(&best).unit().shortest()
    }

    /// Turns about the fixed axes. The orders are numbered from 0: XYZ, XZY, YXZ, YZX, ZXY, ZYX.
    pub fn from_euler(angles: Vector<'b>, order: usize) -> Self {
        let about = |axis: usize| {
            let half = angles.0[axis] * 0.5;
            let mut turn = Self { w: half.cos(), v: Vector::constant([0.0; 3]) };
            turn.v.0[axis] = half.sin();
            turn
        };
        let [first, second, third] = ORDERS[order].map(about);
        third * (second * first)
    }

    /// The reverse of [`Quaternion::from_euler`]. The middle angle is from -90 to 90.
    pub fn to_euler(self, order: usize) -> Vector<'b> {
        let [i, j, k] = ORDERS[order];
        let is_cyclic = (i + 1) % 3 == j;
        let sign = if is_cyclic { 1.0 } else { -1.0 };
        let m = self.unit().to_rows().map(|row| row.0);
        let middle_cosine = (m[i][i] * m[i][i] + m[i][j] * m[i][j]).sqrt();
        // With the middle angle at 90 degrees the outer two turn about one line, and the first takes it all.
        let is_locked = middle_cosine.less(1e-4);
        let first_sine = is_locked.select(m[k][j] * -sign, m[j][k] * sign);
        let first_cosine = is_locked.select(m[j][j], m[k][k]);

        let mut angles = [Expr::from(0.0); 3];
        angles[i] = first_sine.atan2(first_cosine);
        angles[j] = (m[i][k] * -sign).atan2(middle_cosine);
        angles[k] = is_locked.select(0.0, (m[i][j] * sign).atan2(m[i][i]));
        Vector(angles)
    }

    /// From itself at 0 to `other` at 1, along the shorter arc and at constant speed. Both must have length 1.
    pub fn slerp(self, other: Self, blend: Expr<'b>) -> Self {
        let from = self.to_vec();
        let to = other.to_vec();
        // Of `to` and its opposite, which are the same turn, the nearer is taken.
        let cosine = dot(&from, &to);
        let sign = cosine.less(0.0).select(-1.0, 1.0);
        let apart = zip(&from, &to, |from, to| from - to * sign);
        let together = zip(&from, &to, |from, to| from + to * sign);
        // Unlike an arc cosine, this keeps its digits where the two are close.
        let angle = atan_of_ratio((dot(&apart, &apart) / dot(&together, &together)).sqrt()) * 2.0;
        let is_close = cosine.abs().greater(CLOSE) & (blend - 0.5).abs().at_most(1.0);
        let weight = |share: Expr<'b>| {
            let any = angle.less(1e-3).select(share, (angle * share).sin() / angle.sin());
            is_close.select(close_weight(share, cosine.abs() - 1.0), any)
        };
        let from_weight = weight(1.0 - blend);
        let to_weight = weight(blend) * sign;
        Self::of(&zip(&from, &to, |from, to| from * from_weight + to * to_weight))
    }

    /// The shortest rotation that takes one direction to another; none if either is zero.
    pub fn between(from: Vector<'b>, to: Vector<'b>) -> Vec<Expr<'b>> {
        let from = from.unit();
        let to = to.unit();
        let normal = from.cross(to);
        let sine = normal.length();
        // Between opposite directions, any axis across them will do.
        let [x, y, z] = normal.or_else(sine.greater(1e-7), from.perpendicular()).unit().0;
        vec![x, y, z, sine.upper_atan2(from.dot(to))]
    }
}

/// sin(`share` × angle) / sin(angle), as a series in the angle's cosine less 1. Its fifth term is below 1e-8.
fn close_weight<'b>(share: Expr<'b>, below_one: Expr<'b>) -> Expr<'b> {
    let ratio = |term: f32| (share * share - term * term) * (1.0 / (term * (2.0 * term + 1.0)));
    let rest =
        [4.0, 3.0, 2.0, 1.0].into_iter().fold(Expr::from(1.0), |rest, term| ratio(term) * below_one * rest + 1.0);
    share * rest
}

/// A 4x4 matrix from the rows of its upper 3x3 and its translation.
pub fn affine<'b>(rows: [Vector<'b>; 3], translation: Vector<'b>) -> Vec<Expr<'b>> {
    let ending_in = |Vector([x, y, z]): Vector<'b>, last: f32| [x, y, z, last.into()];
    let [first, second, third] = rows.map(|row| ending_in(row, 0.0));
    [first, second, third, ending_in(translation, 1.0)].concat()
}

/// The 4x4 matrix that scales, then turns, then translates.
pub fn from_srt<'b>(scaling: Vector<'b>, turn: Quaternion<'b>, translation: Vector<'b>) -> Vec<Expr<'b>> {
    let rows = turn.to_rows();
    affine([0, 1, 2].map(|row| rows[row] * scaling.0[row]), translation)
}

/// Scaling, rotation and translation of a 3x3 or 4x4 matrix. A mirror makes all three scales negative.
pub fn to_srt<'b>(matrix: &[Expr<'b>]) -> (Vector<'b>, Quaternion<'b>, Vector<'b>) {
    let size = side(matrix);
    let rows = [0, 1, 2].map(|row| Vector::of(&matrix[row * size..]));
    let is_mirror = rows[0].cross(rows[1]).dot(rows[2]).less(0.0);
    let sign = is_mirror.select(-1.0, 1.0);
    let units = rows.map(|row| row.unit() * sign);
    // An axis that is scaled to nothing is rebuilt from the other two.
    let axes = [0, 1, 2].map(|axis| {
        let has_length = units[axis].dot(units[axis]).greater(0.0);
        let rebuilt = units[(axis + 1) % 3].cross(units[(axis + 2) % 3]);
        units[axis].or_else(has_length, rebuilt)
    });
    let scaling = Vector(rows.map(|row| row.length() * sign));
    let translation = if size == 4 { Vector::of(&matrix[12..]) } else { Vector::constant([0.0; 3]) };
    (scaling, Quaternion::from_rows(axes), translation)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::testing::{assert_near, float};

    fn about(axis: [f32; 3], angle: f32) -> Quaternion<'static> {
        Quaternion::from_axis(Vector::constant(axis), angle.into())
    }

    #[track_caller]
    fn assert_same_turn(got: Quaternion, want: Quaternion) {
        let want: Vec<f32> = want.shortest().to_vec().into_iter().map(float).collect();
        assert_near(&got.shortest().to_vec(), &want, 1e-6);
    }

    #[test]
    fn the_right_factor_turns_first() {
        let both = about([1., 0., 0.], 90.0) * about([0., 0., 1.], 90.0);
        assert_near(&both.turn(Vector::constant([1., 0., 0.])).0, &[0., 0., 1.], 1e-6);
    }

    #[test]
    fn a_turn_survives_its_matrix_whichever_component_is_largest() {
        for axis in [[5., 1., 2.], [1., -5., 2.], [1., 2., 5.]] {
            for angle in [10.0, 179.0, 250.0] {
                let turn = about(axis, angle);
                assert_same_turn(Quaternion::from_rows(turn.to_rows()), turn);
            }
        }
    }

    #[test]
    fn euler_angles_give_the_same_turn_back_even_when_locked() {
        for (order, [_, middle, _]) in ORDERS.into_iter().enumerate() {
            for middle_angle in [-35.0, 90.0, -90.0] {
                let mut angles = [20.0, -50.0, 70.0];
                angles[middle] = middle_angle;
                let turn = Quaternion::from_euler(Vector::constant(angles), order);
                assert_same_turn(Quaternion::from_euler(turn.to_euler(order), order), turn);
            }
        }
    }

    #[test]
    fn interpolation_takes_the_shorter_arc() {
        let up = [0., 1., 0.];
        assert_same_turn(about(up, 20.0).slerp(about(up, 300.0), 0.5.into()), about(up, -20.0));
    }

    #[test]
    fn there_is_a_turn_between_opposite_directions() {
        let from = Vector::constant([0., 0.6, 0.8]);
        let turn = Quaternion::from_rotation(&Quaternion::between(from, -from));
        assert_near(&turn.turn(from).0, &[0., -0.6, -0.8], 1e-6);
    }

    #[test]
    fn a_flattened_transform_keeps_its_turn() {
        let turn = about([1., 2., 3.], 40.0);
        let matrix = from_srt(Vector::constant([2., 0., 4.]), turn, Vector::constant([5., 6., 7.]));
        let (scaling, found, translation) = to_srt(&matrix);
        assert_near(&scaling.0, &[2., 0., 4.], 1e-6);
        assert_same_turn(found, turn);
        assert_near(&translation.0, &[5., 6., 7.], 0.0);
    }
}
