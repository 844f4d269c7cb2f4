//! What the tests of queries and geometry share.

use icetree_ir::{Builder, Expr, Options, Target, Vector};

pub fn builder() -> Builder {
    Builder::new(Options { optimise: true, target: Target::Cpu })
}

/// The number that a value has folded to.
pub fn float(value: Expr) -> f32 {
    f32::from_bits(value.constant().expect("it is made of constants"))
}

/// The numbers that a vector has folded to.
pub fn floats(vector: Vector) -> [f32; 3] {
    vector.0.map(float)
}
