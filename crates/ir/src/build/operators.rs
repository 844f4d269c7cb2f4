//! Arithmetic on values. Each operation takes the float or the integer primitive by its operands' kind.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

use super::{Kind, Op, Primitive, X};

impl From<f32> for X {
    fn from(value: f32) -> X {
        X::word(Kind::Float, value.to_bits())
    }
}

impl From<i32> for X {
    fn from(value: i32) -> X {
        X::word(Kind::Int, value as u32)
    }
}

impl From<bool> for X {
    fn from(value: bool) -> X {
        X::word(Kind::Bool, value.into())
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $float:ident $int:ident;)*) => {$(
        impl<T: Into<X>> $trait<T> for X {
            type Output = X;

            fn $method(self, other: T) -> X {
                self.binary(Primitive::$float, Primitive::$int, other, self.kind())
            }
        }

        impl $trait<X> for f32 {
            type Output = X;

            fn $method(self, other: X) -> X {
                X::from(self).$method(other)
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

impl Neg for X {
    type Output = X;

    fn neg(self) -> X {
        if self.is_float() { self.unary(Primitive::Negate, Kind::Float) } else { X::from(0) - self }
    }
}

impl Not for X {
    type Output = X;

    fn not(self) -> X {
        self.unary(Primitive::Not, Kind::Bool)
    }
}

impl X {
    fn unary(self, primitive: Primitive, kind: Kind) -> X {
        X::make(Op::Primitive(primitive), kind, &[self])
    }

    fn binary(self, float: Primitive, int: Primitive, other: impl Into<X>, kind: Kind) -> X {
        X::make(Op::Primitive(if self.is_float() { float } else { int }), kind, &[self, other.into()])
    }

    pub fn combine(self, primitive: Primitive, other: X) -> X {
        self.binary(primitive, primitive, other, self.kind())
    }

    pub fn is_float(self) -> bool {
        self.kind() == Kind::Float
    }

    pub fn is_true(self) -> bool {
        self.constant() == Some(1)
    }

    /// Zero, or false, of the same kind.
    pub fn zero(self) -> X {
        X::word(self.kind(), 0)
    }

    pub fn select(self, if_true: impl Into<X>, if_false: impl Into<X>) -> X {
        let if_true = if_true.into();
        X::make(Op::Primitive(Primitive::Select), if_true.kind(), &[self, if_true, if_false.into()])
    }

    pub fn select_each(self, if_true: &[X], if_false: &[X]) -> Vec<X> {
        if_true.iter().zip(if_false).map(|(&a, &b)| self.select(a, b)).collect()
    }

    pub fn less(self, other: impl Into<X>) -> X {
        self.binary(Primitive::LessF, Primitive::LessI, other, Kind::Bool)
    }

    pub fn at_most(self, other: impl Into<X>) -> X {
        self.binary(Primitive::LessEqualF, Primitive::LessEqualI, other, Kind::Bool)
    }

    pub fn greater(self, other: impl Into<X>) -> X {
        other.into().less(self)
    }

    pub fn at_least(self, other: impl Into<X>) -> X {
        other.into().at_most(self)
    }

    pub fn equals(self, other: impl Into<X>) -> X {
        match self.kind() {
            Kind::Bool => !(self ^ other),
            _ => self.binary(Primitive::EqualF, Primitive::EqualI, other, Kind::Bool),
        }
    }

    /// Whether `0 <= self < length`.
    pub fn indexes(self, length: impl Into<X>) -> X {
        self.binary(Primitive::LessUnsigned, Primitive::LessUnsigned, length, Kind::Bool)
    }

    pub fn lesser(self, other: impl Into<X>) -> X {
        self.binary(Primitive::MinF, Primitive::MinI, other, self.kind())
    }

    pub fn larger(self, other: impl Into<X>) -> X {
        self.binary(Primitive::MaxF, Primitive::MaxI, other, self.kind())
    }

    pub fn limit(self, low: impl Into<X>, high: impl Into<X>) -> X {
        self.larger(low).lesser(high)
    }

    pub fn abs(self) -> X {
        if self.is_float() { self.unary(Primitive::Abs, Kind::Float) } else { self.larger(-self) }
    }

    pub fn sqrt(self) -> X {
        self.unary(Primitive::Sqrt, Kind::Float)
    }

    pub fn floor(self) -> X {
        self.unary(Primitive::Floor, Kind::Float)
    }

    pub fn sin(self) -> X {
        self.unary(Primitive::Sin, Kind::Float)
    }

    pub fn cos(self) -> X {
        self.unary(Primitive::Cos, Kind::Float)
    }

    pub fn leading_zeros(self) -> X {
        self.unary(Primitive::LeadingZeros, Kind::Int)
    }

    pub fn to_float(self) -> X {
        match self.kind() {
            Kind::Bool => self.select(1.0, 0.0),
            Kind::Int => self.unary(Primitive::ToFloat, Kind::Float),
            _ => self,
        }
    }

    /// Truncates a float; true is 1.
    pub fn to_int(self) -> X {
        match self.kind() {
            Kind::Bool => self.select(1, 0),
            Kind::Float => self.unary(Primitive::ToInt, Kind::Int),
            _ => self,
        }
    }

    /// The bits of a float as an integer, or the reverse.
    pub fn reinterpret(self) -> X {
        self.unary(Primitive::Reinterpret, if self.is_float() { Kind::Int } else { Kind::Float })
    }
}
