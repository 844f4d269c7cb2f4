//! The values that are the same for all elements. They are worked out once for a run, each after those that it takes.

use icetree_data::{IdVec, ids};
use icetree_ir::Primitive;
use icetree_ir::kernel::{ColumnId, ParameterId};
use rustc_hash::FxHashMap;

use crate::pass::{Pass, gather};

ids! {
    /// One word that is the same for all elements.
    pub(crate) struct UniformId;
}

/// How a uniform is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Uniform {
    Constant(u32),
    Parameter(ParameterId),
    /// Operands that the primitive does not take are [`Uniforms::ZERO`].
    Primitive(Primitive, [UniformId; 3]),
    Gather(ColumnId, UniformId),
    /// The factor of the [`Reciprocal`] of an integer.
    ReciprocalFactor(UniformId),
    /// Its shift.
    ReciprocalShift(UniformId),
}

/// For any `n` up to 2³¹, `n / |divisor|` is `n * factor >> (31 + shift)`.
struct Reciprocal {
    factor: u32,
    shift: u32,
}

impl Reciprocal {
    fn of(divisor: u32) -> Self {
        let size = u64::from((divisor as i32).unsigned_abs().max(1));
        let shift = size.next_power_of_two().ilog2();
        Self { factor: (1u64 << (31 + shift)).div_ceil(size) as u32, shift }
    }
}

/// All the uniforms of a kernel, each of them once.
pub(crate) struct Uniforms {
    definitions: IdVec<UniformId, Uniform>,
    known: FxHashMap<Uniform, UniformId>,
}

impl Uniforms {
    pub const ZERO: UniformId = UniformId::at(0);

    pub fn new() -> Self {
        let mut uniforms = Self { definitions: IdVec::new(), known: FxHashMap::default() };
        uniforms.add(Uniform::Constant(0));
        uniforms
    }

    pub fn add(&mut self, uniform: Uniform) -> UniformId {
        *self.known.entry(uniform).or_insert_with(|| self.definitions.push(uniform))
    }

    pub fn evaluate(&self, pass: &Pass) -> IdVec<UniformId, u32> {
        let mut words: IdVec<UniformId, u32> = IdVec::with_capacity(self.definitions.len());
        for &definition in &self.definitions {
            let word = match definition {
                Uniform::Constant(bits) => bits,
                Uniform::Parameter(parameter) => pass.job.parameters[parameter.index()],
                Uniform::Primitive(primitive, operands) => primitive.evaluate(operands.map(|operand| words[operand])),
                Uniform::Gather(column, index) => gather(pass.gathered(column), words[index]),
                Uniform::ReciprocalFactor(divisor) => Reciprocal::of(words[divisor]).factor,
                Uniform::ReciprocalShift(divisor) => Reciprocal::of(words[divisor]).shift,
            };
            words.push(word);
        }
        words
    }
}
