//! Quaternions, and their conversions to rotations, Euler angles and matrices. Angles are in degrees.

use std::ops::Mul;

use super::maths::{dot, normalized, zip};
use super::{V3, X};

/// The axes in the order that they turn, for each of ICE's rotation orders.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Quaternion {
    pub w: X,
    pub v: V3,
}

/// The Hamilton product: as a turn, the right operand applies first.
impl Mul for Quaternion {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            w: self.w * other.w - self.v.dot(other.v),
            v: other.v * self.w + self.v * other.w + self.v.cross(other.v),
        }
    }
}

impl Quaternion {
    pub fn of(wxyz: &[X]) -> Self {
        Self { w: wxyz[0], v: V3::of(&wxyz[1..]) }
    }

    pub fn to_vec(self) -> Vec<X> {
        [&[self.w], &self.v.0[..]].concat()
    }

    /// A zero axis means no turn.
    pub fn from_axis(axis: V3, angle: X) -> Self {
        let (axis, has_axis) = normalized(&axis.0);
        Self { w: has_axis.select((angle * 0.5).cos(), 1.0), v: V3::of(&axis) * (angle * 0.5).sin() }
    }

    pub fn from_rotation(rotation: &[X]) -> Self {
        Self::from_axis(V3::of(rotation), rotation[3])
    }

    /// A unit axis and an angle from 0 to 360.
    pub fn to_rotation(self) -> Vec<X> {
        let (axis, has_axis) = normalized(&self.v.0);
        let angle = has_axis.select(self.v.length().atan2(self.w) * 2.0, 0.0);
        vec![has_axis.select(axis[0], 1.0), axis[1], axis[2], angle]
    }

    /// The same turn the short way round.
    pub fn shortest(self) -> Self {
        let sign = self.w.less(0.0).select(-1.0, 1.0);
        Self { w: self.w * sign, v: self.v * sign }
    }

    pub fn conjugate(self) -> Self {
        Self { v: -self.v, ..self }
    }

    /// Zero becomes no turn.
    pub fn unit(self) -> Self {
        let (unit, valid) = normalized(&self.to_vec());
        Self { w: valid.select(unit[0], 1.0), ..Self::of(&unit) }
    }

    pub fn turn(self, vector: V3) -> V3 {
        let twice = self.v.cross(vector) * 2.0;
        vector + twice * self.w + self.v.cross(twice)
    }

    /// The rows are the turned axes.
    pub fn to_rows(self) -> [V3; 3] {
        let ([x, y, z], w) = (self.v.0, self.w);
        let diagonal = |a: X, b: X| 1.0 - (a * a + b * b) * 2.0;
        [
            V3([diagonal(y, z), (x * y + w * z) * 2.0, (x * z - w * y) * 2.0]),
            V3([(x * y - w * z) * 2.0, diagonal(x, z), (y * z + w * x) * 2.0]),
            V3([(x * z + w * y) * 2.0, (y * z - w * x) * 2.0, diagonal(x, y)]),
        ]
    }

    /// From orthonormal rows. Of four multiples of the result, the largest is the one that keeps its digits.
    pub fn from_rows(rows: [V3; 3]) -> Self {
        let m = rows.map(|row| row.0);
        let (wx, wy, wz) = (m[1][2] - m[2][1], m[2][0] - m[0][2], m[0][1] - m[1][0]);
        let (xy, xz, yz) = (m[0][1] + m[1][0], m[0][2] + m[2][0], m[1][2] + m[2][1]);
        let (a, b, c) = (m[0][0], m[1][1], m[2][2]);
        let multiples = [
            [1.0 + a + b + c, wx, wy, wz],
            [wx, 1.0 + a - b - c, xy, xz],
            [wy, xy, 1.0 - a + b - c, yz],
            [wz, xz, yz, 1.0 - a - b + c],
        ];
        let (mut best, mut size) = (multiples[0].to_vec(), multiples[0][0]);
        for (at, multiple) in multiples.iter().enumerate().skip(1) {
            best = multiple[at].greater(size).select_each(multiple, &best);
            size = size.larger(multiple[at]);
        }
        Self::of(&best).unit().shortest()
    }

    pub fn from_euler(angles: V3, order: usize) -> Self {
        let about = |axis: usize| {
            let half = angles.0[axis] * 0.5;
            Self { w: half.cos(), v: V3([0, 1, 2].map(|other| if other == axis { half.sin() } else { 0.0.into() })) }
        };
        let [first, second, third] = ORDERS[order].map(about);
        third * (second * first)
    }

    pub fn to_euler(self, order: usize) -> V3 {
        let [i, j, k] = ORDERS[order];
        let sign = if (i + 1) % 3 == j { 1.0 } else { -1.0 };
        let m = self.unit().to_rows().map(|row| row.0);
        let cosine = (m[i][i] * m[i][i] + m[i][j] * m[i][j]).sqrt();
        // With the middle angle at 90 degrees the outer two turn about one line, and the first takes it all.
        let locked = cosine.less(1e-4);
        let mut angles = [X::from(0.0); 3];
        angles[i] = locked.select(m[k][j] * -sign, m[j][k] * sign).atan2(locked.select(m[j][j], m[k][k]));
        angles[j] = (m[i][k] * -sign).atan2(cosine);
        angles[k] = locked.select(0.0, (m[i][j] * sign).atan2(m[i][i]));
        V3(angles)
    }

    /// Along the shorter arc, at constant speed.
    pub fn slerp(self, other: Self, blend: X) -> Self {
        let (from, to) = (self.unit().to_vec(), other.unit().to_vec());
        let sign = dot(&from, &to).less(0.0).select(-1.0, 1.0);
        let (apart, together) = (zip(&from, &to, |a, b| a - b * sign), zip(&from, &to, |a, b| a + b * sign));
        let angle = dot(&apart, &apart).sqrt().atan2(dot(&together, &together).sqrt()) * 2.0;
        let weight = |share: X| angle.less(1e-3).select(share, (angle * share).sin() / angle.sin());
        let (first, second) = (weight(1.0 - blend), weight(blend) * sign);
        Self::of(&zip(&from, &to, |a, b| a * first + b * second))
    }

    /// The shortest turn that takes one direction to another; none if either is zero.
    pub fn between(from: V3, to: V3) -> Vec<X> {
        let (from, to) = (from.unit(), to.unit());
        let normal = from.cross(to);
        let axis = normal.or_else(normal.length().greater(1e-7), from.perpendicular());
        [&axis.unit().0[..], &[normal.length().atan2(from.dot(to))]].concat()
    }
}

/// A 4x4 matrix from the rows of its upper 3x3 and its translation.
pub(crate) fn affine(rows: [V3; 3], translation: V3) -> Vec<X> {
    let rows = rows.into_iter().map(|row| (row, 0.0)).chain([(translation, 1.0)]);
    rows.flat_map(|(row, last)| row.0.into_iter().chain([last.into()])).collect()
}

pub(crate) fn from_srt(scaling: V3, turn: Quaternion, translation: V3) -> Vec<X> {
    let rows = turn.to_rows();
    affine([0, 1, 2].map(|row| rows[row] * scaling.0[row]), translation)
}

/// Scaling, rotation and translation of a 3x3 or 4x4 matrix. A mirror makes all three scales negative.
pub(crate) fn to_srt(matrix: &[X]) -> (V3, Quaternion, V3) {
    let size = super::vector::side(matrix);
    let rows = [0, 1, 2].map(|row| V3::of(&matrix[row * size..]));
    let sign = rows[0].cross(rows[1]).dot(rows[2]).less(0.0).select(-1.0, 1.0);
    let units = rows.map(|row| row.unit() * sign);
    // An axis that is scaled to nothing is rebuilt from the other two.
    let axes = [0, 1, 2].map(|at| {
        units[at].or_else(units[at].dot(units[at]).greater(0.0), units[(at + 1) % 3].cross(units[(at + 2) % 3]))
    });
    let translation = if size == 4 { V3::of(&matrix[12..]) } else { V3::constant([0.0; 3]) };
    (V3(rows.map(|row| row.length() * sign)), Quaternion::from_rows(axes), translation)
}
