//! What an IR value is made of.

/// The kind of a value. Floats, integers and booleans are one 32-bit word each; a boolean is 0 or 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A 32-bit float.
    Float,
    /// A 32-bit signed integer.
    Int,
    /// True or false.
    Bool,
    /// Words of any kind, in memory that all elements share.
    Column,
    /// Words of any kind that belong to one element, and exist only inside a kernel.
    List,
    /// Several results, each reached by a pick.
    Tuple,
}

impl Kind {
    /// Whether a value of this kind is one word, and so fits a register.
    pub fn is_word(self) -> bool {
        matches!(self, Self::Float | Self::Int | Self::Bool)
    }
}
