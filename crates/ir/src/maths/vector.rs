//! 3D vectors, and matrices as flat rows of values.

use std::ops::{Add, Mul, Neg, Sub};

use super::X;
use super::maths::{dot, normalized};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct V3(pub [X; 3]);

impl V3 {
    /// From the first three values.
    pub fn of(values: &[X]) -> Self {
        Self([values[0], values[1], values[2]])
    }

    pub fn constant(values: [f32; 3]) -> Self {
        Self(values.map(X::from))
    }

    pub fn load(columns: &[X], index: X) -> Self {
        Self([0, 1, 2].map(|axis| columns[axis].float_at(index)))
    }

    pub fn map(self, each: impl FnMut(X) -> X) -> Self {
        Self(self.0.map(each))
    }

    pub fn zip(self, other: Self, each: impl Fn(X, X) -> X) -> Self {
        Self([0, 1, 2].map(|axis| each(self.0[axis], other.0[axis])))
    }

    pub fn dot(self, other: Self) -> X {
        dot(&self.0, &other.0)
    }

    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]))
    }

    pub fn length(self) -> X {
        self.dot(self).sqrt()
    }

    /// Zero stays zero.
    pub fn unit(self) -> Self {
        Self::of(&normalized(&self.0).0)
    }

    pub fn is_finite(self) -> X {
        self.0[0].is_finite() & self.0[1].is_finite() & self.0[2].is_finite()
    }

    pub fn or_else(self, condition: X, other: Self) -> Self {
        self.zip(other, |a, b| condition.select(a, b))
    }

    /// Some unit vector at right angles to this one.
    pub fn perpendicular(self) -> Self {
        let [x, y, z] = self.0;
        Self([y, -x, 0.0.into()]).or_else(x.abs().greater(z.abs()), Self([0.0.into(), z, -y])).unit()
    }

    /// As a row on the left of the upper 3x3 of a 3x3 or 4x4 matrix.
    pub fn turned_by(self, matrix: &[X]) -> Self {
        let size = side(matrix);
        Self([0, 1, 2].map(|column| dot(&self.0, &[0, 1, 2].map(|row| matrix[row * size + column]))))
    }

    /// As a position under a 4x4 matrix that has no projection.
    pub fn moved_by(self, matrix: &[X]) -> Self {
        self.turned_by(matrix) + Self::of(&matrix[12..])
    }

    pub fn to_vec(self) -> Vec<X> {
        self.0.to_vec()
    }
}

impl Add for V3 {
    type Output = V3;

    fn add(self, other: V3) -> V3 {
        self.zip(other, X::add)
    }
}

impl Sub for V3 {
    type Output = V3;

    fn sub(self, other: V3) -> V3 {
        self.zip(other, X::sub)
    }
}

impl Neg for V3 {
    type Output = V3;

    fn neg(self) -> V3 {
        self.map(X::neg)
    }
}

impl<T: Into<X>> Mul<T> for V3 {
    type Output = V3;

    fn mul(self, factor: T) -> V3 {
        let factor = factor.into();
        self.map(|component| component * factor)
    }
}

/// The number of rows of a square matrix.
pub(crate) fn side(matrix: &[X]) -> usize {
    matrix.len().isqrt()
}

pub(crate) fn transpose(matrix: &[X]) -> Vec<X> {
    let size = side(matrix);
    (0..matrix.len()).map(|at| matrix[at % size * size + at / size]).collect()
}

/// One row, or all the rows of a matrix, times a matrix.
pub(crate) fn product(rows: &[X], matrix: &[X]) -> Vec<X> {
    let (size, columns) = (side(matrix), transpose(matrix));
    rows.chunks(size).flat_map(|row| columns.chunks(size).map(|column| dot(row, column))).collect()
}

fn cofactor(matrix: &[X], at: usize) -> X {
    let size = side(matrix);
    let kept = (0..matrix.len()).filter(|other| other / size != at / size && other % size != at % size);
    let minor = determinant(&kept.map(|other| matrix[other]).collect::<Vec<_>>());
    if (at / size + at % size).is_multiple_of(2) { minor } else { -minor }
}

pub(crate) fn determinant(matrix: &[X]) -> X {
    match side(matrix) {
        1 => matrix[0],
        size => dot(&matrix[..size], &(0..size).map(|at| cofactor(matrix, at)).collect::<Vec<_>>()),
    }
}

/// The inverse and true; or, of a singular matrix, the identity and false.
pub(crate) fn inverse(matrix: &[X]) -> (Vec<X>, X) {
    let determinant = determinant(matrix);
    let valid = determinant.abs().greater(0.0);
    let entry = |at: usize| {
        let identity = if at.is_multiple_of(side(matrix) + 1) { 1.0 } else { 0.0 };
        valid.select(cofactor(matrix, at) / determinant, identity)
    };
    (transpose(&(0..matrix.len()).map(entry).collect::<Vec<_>>()), valid)
}
