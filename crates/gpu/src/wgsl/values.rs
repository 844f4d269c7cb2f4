//! What a shader calls each word. A float is an `f32`, an integer an `i32` and a boolean a `bool`; memory holds `u32`.

use icetree_data::IdVec;
use icetree_ir::kernel::{Access, ColumnId, Operand};
use icetree_ir::{Kernel, Kind};

use crate::layout::{Counts, Form, Layout};
use crate::uniforms::{Positions, Word};

/// A kernel in one layout.
pub struct Values<'a> {
    pub kernel: &'a Kernel,
    pub layout: Layout,
    pub counts: Counts,
    pub positions: Positions,
    /// Each column's number among the inputs, or among the tables.
    pub ranks: IdVec<ColumnId, usize>,
}

impl<'a> Values<'a> {
    pub fn new(kernel: &'a Kernel, layout: Layout) -> Self {
        let mut ranks = IdVec::new();
        let mut inputs = 0;
        let mut tables = 0;
        for &access in &kernel.columns {
            let counter = if access == Access::Own { &mut inputs } else { &mut tables };
            ranks.push(*counter);
            *counter += 1;
        }
        let counts = Counts::of(kernel);
        Self { kernel, layout, counts, positions: Positions::new(kernel, &counts), ranks }
    }

    /// A word of the uniform buffer, as a `u32`.
    pub fn word(&self, word: Word) -> String {
        let position = self.positions.of(word);
        format!("job{}.{}", position / 4, ["x", "y", "z", "w"][position % 4])
    }

    pub fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Register(register) => format!("r{register}"),
            Operand::Parameter(parameter) => format!("p{parameter}"),
            Operand::Constant(Kind::Bool, bits) => (bits != 0).to_string(),
            Operand::Constant(Kind::Float, bits) if has_literal(bits) => literal(f32::from_bits(bits)),
            Operand::Constant(Kind::Float, _) => self.opaque(operand),
            Operand::Constant(_, bits) => format!("i32({})", bits.cast_signed()),
        }
    }

    /// An operand that the shader compiler cannot see through, and so can neither fold nor refuse for overflowing.
    pub fn opaque(&self, operand: Operand) -> String {
        let bits = match operand {
            Operand::Constant(_, bits) => format!("{bits:#x}u"),
            _ => self.bits(operand),
        };
        from_bits(self.kernel.kind(operand), &format!("({bits} | {})", self.word(Word::Zero)))
    }

    /// An operand as a `u32`.
    pub fn bits(&self, operand: Operand) -> String {
        to_bits(self.kernel.kind(operand), &self.operand(operand))
    }

    /// The element's own word of an input or an output.
    pub fn stream(&self, group: &str, rank: usize) -> String {
        if self.layout.packs_streams {
            format!("{group}0[{rank}u * {} + lane]", self.word(Word::Stride))
        } else {
            format!("{group}{rank}[lane]")
        }
    }

    /// The condition of an effect. An element that has given up has values that mean nothing, so it has no effects.
    pub fn guard(&self, condition: Operand) -> String {
        let condition = self.operand(condition);
        let may_give_up = self.layout.form == Form::Fuelled || self.counts.lists > 0;
        if may_give_up { format!("{condition} & (fuel > 0)") } else { condition }
    }
}

/// WGSL has no literal for an infinity or NaN, and may flush one that is subnormal or lose the sign of a zero.
fn has_literal(bits: u32) -> bool {
    bits == 0 || f32::from_bits(bits).is_normal()
}

/// The shortest digits of the largest float lie above it, which Chromium refuses.
fn literal(value: f32) -> String {
    if value.abs() == f32::MAX { format!("({:e}f)", f64::from(value)) } else { format!("({value:e}f)") }
}

pub fn from_bits(kind: Kind, bits: &str) -> String {
    match kind {
        Kind::Bool => format!("({bits} != 0u)"),
        _ => format!("bitcast<{}>({bits})", type_name(kind)),
    }
}

pub fn to_bits(kind: Kind, value: &str) -> String {
    match kind {
        Kind::Bool => format!("u32({value})"),
        _ => format!("bitcast<u32>({value})"),
    }
}

pub fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Float => "f32",
        Kind::Bool => "bool",
        _ => "i32",
    }
}
