//! Eight 3D vectors. Sums run from x to z, as they do in the IR.

use std::ops::{Add, Mul, Sub};

use super::operations::{Lanes, Words};

#[derive(Clone, Copy)]
pub(crate) struct Vector<L> {
    pub x: L,
    pub y: L,
    pub z: L,
}

impl<L: Lanes> Vector<L> {
    #[inline(always)]
    pub fn splat(point: [f32; 3]) -> Self {
        Self { x: L::splat(point[0]), y: L::splat(point[1]), z: L::splat(point[2]) }
    }

    #[inline(always)]
    pub fn load(words: &[Words; 3]) -> Self {
        Self { x: L::load(&words[0]), y: L::load(&words[1]), z: L::load(&words[2]) }
    }

    #[inline(always)]
    pub fn read(columns: [&[u32]; 3], at: usize) -> Self {
        Self { x: L::read(columns[0], at), y: L::read(columns[1], at), z: L::read(columns[2], at) }
    }

    #[inline(always)]
    pub fn parts(self) -> [L; 3] {
        [self.x, self.y, self.z]
    }

    #[inline(always)]
    pub fn words(self) -> [Words; 3] {
        [self.x.words(), self.y.words(), self.z.words()]
    }

    #[inline(always)]
    pub fn lesser(self, other: Self) -> Self {
        Self { x: self.x.lesser(other.x), y: self.y.lesser(other.y), z: self.z.lesser(other.z) }
    }

    #[inline(always)]
    pub fn larger(self, other: Self) -> Self {
        Self { x: self.x.larger(other.x), y: self.y.larger(other.y), z: self.z.larger(other.z) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn squared_length(self) -> L {
        self.dot(self)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    #[inline(always)]
    pub fn is_finite(self) -> L {
        let infinity = L::splat(f32::INFINITY);
        self.x.abs().less(infinity) & self.y.abs().less(infinity) & self.z.abs().less(infinity)
    }

    /// Zero stays zero.
    #[inline(always)]
    pub fn unit(self) -> Self {
        // A power of two keeps the squares of tiny and huge components in range, and changes no digit.
        let largest = self.x.abs().larger(self.y.abs()).larger(self.z.abs());
        let shrink = L::splat(1e15).less(largest).select(L::splat(1.0 / (1u128 << 80) as f32), L::splat(1.0));
        let scaled = self * largest.less(L::splat(1e-15)).select(L::splat((1u128 << 80) as f32), shrink);
        let length = scaled.squared_length().sqrt();
        Self { x: scaled.x.over(length), y: scaled.y.over(length), z: scaled.z.over(length) }
    }

    /// Even as rounded, never more than the squared distance to a point or a box within. NaN if `low` is.
    #[inline(always)]
    pub fn squared_distance_to_box(self, low: Self, high: Self) -> L {
        (low.larger(self).lesser(high) - self).squared_length()
    }
}

impl<L: Lanes> Add for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<L: Lanes> Sub for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<L: Lanes> Mul<L> for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
