//! Arithmetic on values. Each operation takes the float or the integer primitive by its first operand's kind.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

use super::expr::Expr;
use crate::{Kind, Op, Primitive};

macro_rules! operator {
    ($($trait:ident $method:ident $float:ident $int:ident;)*) => {$(
        impl<'b, T: Into<Expr<'b>>> $trait<T> for Expr<'b> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.binary(Primitive::$float, Primitive::$int, other, self.kind())
            }
        }

        impl<'b> $trait<Expr<'b>> for f32 {
            type Output = Expr<'b>;

            fn $method(self, other: Expr<'b>) -> Expr<'b> {
                Expr::from(self).$method(other)
            }
        }
    )*};
}

operator! {
    Add add AddF AddI;
    Sub sub SubF SubI;
    Mul mul MulF MulI;
    Div div DivF DivI;
    BitAnd bitand And And;
    BitOr bitor Or Or;
    BitXor bitxor Xor Xor;
    Shl shl ShiftLeft ShiftLeft;
    Shr shr ShiftRight ShiftRight;
}

impl Neg for Expr<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        if self.is_float() { self.unary(Primitive::Negate, Kind::Float) } else { Self::from(0) - self }
    }
}

impl Not for Expr<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.unary(Primitive::Not, Kind::Bool)
    }
}

impl<'b> Expr<'b> {
    fn apply(primitive: Primitive, kind: Kind, operands: &[Self]) -> Self {
        if let Some(builder) = operands.iter().find_map(|operand| operand.builder()) {
            return builder.make(Op::Primitive(primitive), kind, operands);
        }
        let bits = [0, 1, 2].map(|at| operands.get(at).and_then(|operand| operand.constant()).unwrap_or(0));
        Self::word(kind, primitive.evaluate(bits))
    }

    fn unary(self, primitive: Primitive, kind: Kind) -> Self {
        Self::apply(primitive, kind, &[self])
    }

    fn binary(self, float: Primitive, int: Primitive, other: impl Into<Self>, kind: Kind) -> Self {
        Self::apply(if self.is_float() { float } else { int }, kind, &[self, other.into()])
    }

    /// Applies a primitive whose result is of the same kind.
    pub fn combine(self, primitive: Primitive, other: Self) -> Self {
        self.binary(primitive, primitive, other, self.kind())
    }

    /// Whether its kind is float.
    pub fn is_float(self) -> bool {
        self.kind() == Kind::Float
    }

    /// Zero, or false, of the same kind.
    pub fn zero(self) -> Self {
        Self::word(self.kind(), 0)
    }

    /// On a boolean: one of two values.
    pub fn select(self, if_true: impl Into<Self>, if_false: impl Into<Self>) -> Self {
        let if_true = if_true.into();
        Self::apply(Primitive::Select, if_true.kind(), &[self, if_true, if_false.into()])
    }

    /// On a boolean: one of two lists of values.
    pub fn select_each(self, if_true: &[Self], if_false: &[Self]) -> Vec<Self> {
        if_true.iter().zip(if_false).map(|(&a, &b)| self.select(a, b)).collect()
    }

    /// `self < other`.
    pub fn less(self, other: impl Into<Self>) -> Self {
        self.binary(Primitive::LessF, Primitive::LessI, other, Kind::Bool)
    }

    /// `self <= other`.
    pub fn at_most(self, other: impl Into<Self>) -> Self {
        self.binary(Primitive::LessEqualF, Primitive::LessEqualI, other, Kind::Bool)
    }

    /// `self > other`.
    pub fn greater(self, other: impl Into<Self>) -> Self {
        other.into().less(self)
    }

    /// `self >= other`.
    pub fn at_least(self, other: impl Into<Self>) -> Self {
        other.into().at_most(self)
    }

    /// `self == other`.
    pub fn equals(self, other: impl Into<Self>) -> Self {
        match self.kind() {
            Kind::Bool => !(self ^ other),
            _ => self.binary(Primitive::EqualF, Primitive::EqualI, other, Kind::Bool),
        }
    }

    /// Whether `0 <= self < length`.
    pub fn indexes(self, length: impl Into<Self>) -> Self {
        self.binary(Primitive::LessUnsigned, Primitive::LessUnsigned, length, Kind::Bool)
    }

    /// The minimum.
    pub fn lesser(self, other: impl Into<Self>) -> Self {
        self.binary(Primitive::MinF, Primitive::MinI, other, self.kind())
    }

    /// The maximum.
    pub fn larger(self, other: impl Into<Self>) -> Self {
        self.binary(Primitive::MaxF, Primitive::MaxI, other, self.kind())
    }

    /// The nearest value from `low` to `high`.
    pub fn limit(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.larger(low).lesser(high)
    }

    /// Without its sign.
    pub fn abs(self) -> Self {
        if self.is_float() { self.unary(Primitive::Abs, Kind::Float) } else { self.larger(-self) }
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        self.unary(Primitive::Sqrt, Kind::Float)
    }

    /// The whole number at or below it.
    pub fn floor(self) -> Self {
        self.unary(Primitive::Floor, Kind::Float)
    }

    /// The sine of an angle in degrees.
    pub fn sin(self) -> Self {
        self.unary(Primitive::Sin, Kind::Float)
    }

    /// The cosine of an angle in degrees.
    pub fn cos(self) -> Self {
        self.unary(Primitive::Cos, Kind::Float)
    }

    /// How many of its highest bits are 0.
    pub fn leading_zeros(self) -> Self {
        self.unary(Primitive::LeadingZeros, Kind::Int)
    }

    /// The nearest float; true is 1.
    pub fn to_float(self) -> Self {
        match self.kind() {
            Kind::Bool => self.select(1.0, 0.0),
            Kind::Int => self.unary(Primitive::ToFloat, Kind::Float),
            _ => self,
        }
    }

    /// Truncates a float; true is 1.
    pub fn to_int(self) -> Self {
        match self.kind() {
            Kind::Bool => self.select(1, 0),
            Kind::Float => self.unary(Primitive::ToInt, Kind::Int),
            _ => self,
        }
    }

    /// The bits of a float as an integer, or the reverse.
    pub fn reinterpret(self) -> Self {
        self.unary(Primitive::Reinterpret, if self.is_float() { Kind::Int } else { Kind::Float })
    }
}
