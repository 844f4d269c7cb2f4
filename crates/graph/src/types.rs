//! Sets of types: what a port allows, and what inference narrows.

use std::fmt;

use icetree_data::{ALL_TYPES, Type};

/// A set of [`Type`]s, and of the two things that ports carry which are no values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Types(u32);

impl Types {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// An execution.
    pub const EXECUTE: Self = Self(1 << 16);
    /// A name.
    pub const REFERENCE: Self = Self(1 << 17);
    /// Every [`Type`].
    pub const VALUES: Self = Self(0xffff);
    /// All that a port can carry.
    pub const ANY: Self = Self::VALUES.or(Self::EXECUTE).or(Self::REFERENCE);
    /// Integers and scalars.
    pub const NUMBERS: Self = Self::of(&[Type::Integer, Type::Scalar]);
    /// Vectors of any size.
    pub const VECTORS: Self = Self::of(&[Type::Vector2, Type::Vector3, Type::Vector4]);
    /// Quaternions and rotations.
    pub const TURNS: Self = Self::of(&[Type::Quaternion, Type::Rotation]);
    /// Matrices of either size.
    pub const MATRICES: Self = Self::of(&[Type::Matrix3, Type::Matrix4]);
    /// What is added and scaled per component.
    pub const LINEAR: Self = Self::NUMBERS.or(Self::VECTORS);
    /// What can be added and multiplied.
    pub const ARITHMETIC: Self = Self::LINEAR.or(Self::TURNS).or(Self::MATRICES);
    /// What Compare can order.
    pub const ORDERED: Self = Self::ARITHMETIC.or(Self::of(&[Type::Boolean, Type::Color]));

    /// These types.
    pub const fn of(types: &[Type]) -> Self {
        let (mut bits, mut at) = (0, 0);
        while at < types.len() {
            bits |= 1 << types[at] as u32;
            at += 1;
        }
        Self(bits)
    }

    /// What is in either set.
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// What is in both sets.
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// What is in this set and not in the other.
    pub const fn except(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether the type is in the set.
    pub fn has(self, ty: Type) -> bool {
        self.and(ty.into()) != Self::NONE
    }

    /// Its value types, in the order of their declaration.
    pub fn iter(self) -> impl Iterator<Item = Type> {
        ALL_TYPES.into_iter().filter(move |&ty| self.has(ty))
    }
}

/// What a formula's `first * second` is, if it is anything.
pub fn product_type(first: Type, second: Type) -> Option<Type> {
    let is_transform = Types::VECTORS.has(first) && Types::MATRICES.has(second);
    if first == second || is_transform {
        return Types::ARITHMETIC.has(first).then_some(first);
    }
    scaled_type(first, second).or(scaled_type(second, first))
}

/// What a formula's `first / second` is, if it is anything.
pub fn quotient_type(first: Type, second: Type) -> Option<Type> {
    if first == second { Types::LINEAR.has(first).then_some(first) } else { scaled_type(first, second) }
}

/// What a value becomes when it is scaled by a number of another type.
fn scaled_type(value: Type, factor: Type) -> Option<Type> {
    let scaled = if value == Type::Integer { Type::Scalar } else { value };
    (Types::ARITHMETIC.has(value) && Types::NUMBERS.has(factor)).then_some(scaled)
}

impl From<Type> for Types {
    fn from(ty: Type) -> Self {
        Self::of(&[ty])
    }
}

impl fmt::Display for Types {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<String> = self.iter().map(|ty| ty.to_string()).collect();
        if self.and(Self::VALUES) == Self::VALUES {
            names = vec!["any value".to_owned()];
        }
        let others = [(Self::EXECUTE, "execute"), (Self::REFERENCE, "reference")];
        names.extend(others.into_iter().filter(|(bit, _)| self.and(*bit) == *bit).map(|(_, name)| name.to_owned()));
        match names.split_last() {
            Some((last, [])) => out.write_str(last),
            Some((last, rest)) => write!(out, "{} or {last}", rest.join(", ")),
            None => out.write_str("nothing"),
        }
    }
}
