//! 3D vectors, and square matrices as their rows end to end. A vector is a row, on the left of a matrix.

use std::ops::{Add, Mul, Neg, Sub};

use super::scalar::{dot, normalized};
use crate::{Expr, State};

/// Three floats: x, y and z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vector<'b>(pub [Expr<'b>; 3]);

impl<'b> Vector<'b> {
    /// From the first three values.
    pub fn of(values: &[Expr<'b>]) -> Self {
        Self([values[0], values[1], values[2]])
    }

    /// From three numbers.
    pub fn constant(values: [f32; 3]) -> Self {
        Self(values.map(Expr::from))
    }

    /// The vector at an index of three columns.
    pub fn load(columns: &[Expr<'b>], index: Expr<'b>) -> Self {
        Self([0, 1, 2].map(|axis| columns[axis].float_at(index)))
    }

    /// Changes each component.
    pub fn map(self, each: impl FnMut(Expr<'b>) -> Expr<'b>) -> Self {
        Self(self.0.map(each))
    }

    /// Combines each pair of components.
    pub fn zip(self, other: Self, each: impl Fn(Expr<'b>, Expr<'b>) -> Expr<'b>) -> Self {
        Self([0, 1, 2].map(|axis| each(self.0[axis], other.0[axis])))
    }

    /// The dot product.
    pub fn dot(self, other: Self) -> Expr<'b> {
        dot(&self.0, &other.0)
    }

    /// The right-handed cross product.
    pub fn cross(self, other: Self) -> Self {
        let [ax, ay, az] = self.0;
        let [bx, by, bz] = other.0;
        Self([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
    }

    /// The length.
    pub fn length(self) -> Expr<'b> {
        self.dot(self).sqrt()
    }

    /// The same direction with length 1. Zero stays zero.
    pub fn unit(self) -> Self {
        let (unit, _) = normalized(&self.0);
        Self::of(&unit)
    }

    /// Whether all components are finite.
    pub fn is_finite(self) -> Expr<'b> {
        let [x, y, z] = self.0;
        x.is_finite() & y.is_finite() & z.is_finite()
    }

    /// This vector where `condition` holds, else `other`.
    pub fn or_else(self, condition: Expr<'b>, other: Self) -> Self {
        self.zip(other, |a, b| condition.select(a, b))
    }

    /// Some unit vector at right angles to this one.
    pub fn perpendicular(self) -> Self {
        let [x, y, z] = self.0;
        let without_z = Self([y, -x, 0.0.into()]);
        // Leaving out the smaller of the two never leaves nothing.
        let is_z_smaller = x.abs().greater(z.abs());
        let without_x = Self([0.0.into(), z, -y]);
        without_z.or_else(is_z_smaller, without_x).unit()
    }

    /// As a row on the left of the upper 3x3 of a 3x3 or 4x4 matrix.
    pub fn turned_by(self, matrix: &[Expr<'b>]) -> Self {
        let size = side(matrix);
        let column = |column: usize| Self([0, 1, 2].map(|row| matrix[row * size + column]));
        Self([0, 1, 2].map(|axis| self.dot(column(axis))))
    }

    /// As a position under a 4x4 matrix that has no projection.
    pub fn moved_by(self, matrix: &[Expr<'b>]) -> Self {
        self.turned_by(matrix) + Self::of(&matrix[12..])
    }

    /// Its components.
    pub fn to_vec(self) -> Vec<Expr<'b>> {
        self.0.to_vec()
    }
}

impl<'b> State<'b> for Vector<'b> {
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>) {
        values.extend(self.0);
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self {
        Self(self.0.rebuilt(values))
    }
}

impl<'b> Add for Vector<'b> {
    type Output = Vector<'b>;

    fn add(self, other: Vector<'b>) -> Vector<'b> {
        self.zip(other, Expr::add)
    }
}

impl<'b> Sub for Vector<'b> {
    type Output = Vector<'b>;

    fn sub(self, other: Vector<'b>) -> Vector<'b> {
        self.zip(other, Expr::sub)
    }
}

impl<'b> Neg for Vector<'b> {
    type Output = Vector<'b>;

    fn neg(self) -> Vector<'b> {
        self.map(Expr::neg)
    }
}

impl<'b, T: Into<Expr<'b>>> Mul<T> for Vector<'b> {
    type Output = Vector<'b>;

    fn mul(self, factor: T) -> Vector<'b> {
        let factor = factor.into();
        self.map(|component| component * factor)
    }
}

/// The number of rows of a square matrix.
pub fn side<'b>(matrix: &[Expr<'b>]) -> usize {
    matrix.len().isqrt()
}

/// Swaps rows and columns.
pub fn transpose<'b>(matrix: &[Expr<'b>]) -> Vec<Expr<'b>> {
    let size = side(matrix);
    cells(size).map(|Cell { row, column }| matrix[column * size + row]).collect()
}

/// One row, or all the rows of a matrix, times a matrix.
pub fn product<'b>(rows: &[Expr<'b>], matrix: &[Expr<'b>]) -> Vec<Expr<'b>> {
    let size = side(matrix);
    let columns = transpose(matrix);
    rows.chunks(size).flat_map(|row| columns.chunks(size).map(|column| dot(row, column))).collect()
}

/// The determinant, by expansion along the first row.
pub fn determinant<'b>(matrix: &[Expr<'b>]) -> Expr<'b> {
    let size = side(matrix);
    if size == 1 {
        return matrix[0];
    }
    let cofactors: Vec<Expr> = (0..size).map(|column| cofactor(matrix, Cell { row: 0, column })).collect();
    dot(&matrix[..size], &cofactors)
}

/// The inverse and true; or, of a singular matrix, the identity and false.
pub fn inverse<'b>(matrix: &[Expr<'b>]) -> (Vec<Expr<'b>>, Expr<'b>) {
    let determinant = determinant(matrix);
    let valid = determinant.abs().greater(0.0);
    let entry = |cell: Cell| {
        let identity = if cell.row == cell.column { 1.0 } else { 0.0 };
        valid.select(cofactor(matrix, cell) / determinant, identity)
    };
    let transposed: Vec<Expr> = cells(side(matrix)).map(entry).collect();
    (transpose(&transposed), valid)
}

/// A place in a matrix.
#[derive(Clone, Copy)]
struct Cell {
    row: usize,
    column: usize,
}

/// Every place in a square matrix, in the order of its values.
fn cells(size: usize) -> impl Iterator<Item = Cell> {
    (0..size * size).map(move |at| Cell { row: at / size, column: at % size })
}

/// The determinant of what is left without the cell's row and column, with the cell's sign on a chequerboard.
fn cofactor<'b>(matrix: &[Expr<'b>], cell: Cell) -> Expr<'b> {
    let size = side(matrix);
    let kept = cells(size).filter(|other| other.row != cell.row && other.column != cell.column);
    let rest: Vec<Expr> = kept.map(|Cell { row, column }| matrix[row * size + column]).collect();
    let minor = determinant(&rest);
    if (cell.row + cell.column).is_multiple_of(2) { minor } else { -minor }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::testing::{assert_near, constants};

    const IDENTITY: [f32; 16] = [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1.];

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = constants(&[2., 1., 0., 3., -1., 4., 2., 0., 0.5, 0., 3., 1., 5., 6., 7., 1.]);
        let (inverse, valid) = inverse(&matrix);
        assert!(valid.is_true());
        assert_near(&product(&matrix, &inverse), &IDENTITY, 1e-6);
    }

    #[test]
    fn a_singular_matrix_gives_the_identity_for_an_inverse() {
        assert_eq!(inverse(&constants(&[2.0; 16])), (constants(&IDENTITY), false.into()));
    }

    #[test]
    fn only_a_position_takes_the_translation() {
        let matrix = constants(&[0., 2., 0., 0., -3., 0., 0., 0., 0., 0., 4., 0., 5., 6., 7., 1.]);
        let ones = Vector::constant([1.0; 3]);
        assert_near(&ones.turned_by(&matrix).0, &[-3.0, 2.0, 4.0], 0.0);
        assert_near(&ones.moved_by(&matrix).0, &[2.0, 8.0, 11.0], 0.0);
    }

    #[test]
    fn every_direction_has_a_perpendicular() {
        for direction in [[1., 0., 0.], [0., 1., 0.], [0., 0., -1.], [1., 2., 3.], [-3., 2., 1.]] {
            let direction = Vector::constant(direction);
            let across = direction.perpendicular();
            assert_near(&[across.dot(direction), across.length()], &[0.0, 1.0], 3e-7);
        }
    }
}
