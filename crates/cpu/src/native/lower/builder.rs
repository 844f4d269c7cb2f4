//! Adds instructions for all the vectors of a step at once.

use icetree_data::IdVec;
use icetree_ir::kernel::{ColumnId, Operand, Register};
use icetree_ir::{Kernel, Kind, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::frame::{Cell, Content, Layout};
use crate::native::listing::{Binary, Listing, Op, Unary, Value};
use crate::native::shape::{Crowd, MOST_PARTS, Shape};
use crate::native::sharing::Sharing;
use crate::uniforms::{Uniform, UniformId, Uniforms};

/// One word for each lane of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Wide {
    pub parts: [Value; MOST_PARTS],
    /// Whether all lanes have the same word, active or not. All parts are then one value.
    pub is_shared: bool,
}

impl Wide {
    pub fn shared(value: Value) -> Self {
        Self { parts: [value; MOST_PARTS], is_shared: true }
    }
}

/// Where a register of the kernel is.
#[derive(Debug, Clone, Copy)]
pub(super) enum Held {
    /// A boolean here is 0 or 1.
    Uniform(UniformId),
    /// A boolean here is a mask.
    Wide(Wide),
}

/// Where a word was gathered from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub column: ColumnId,
    pub index: Wide,
}

pub(super) struct Builder<'a> {
    pub kernel: &'a Kernel,
    pub shape: Shape,
    pub sharing: Sharing,
    pub listing: Listing,
    pub layout: Layout,
    pub uniforms: Uniforms,
    pub registers: IdVec<Register, Held>,
    /// The lanes that run the body at hand. It is true in at least one.
    pub active: Wide,
    pub loop_depth: usize,
    /// The `Row` of each index, for each open body from the outermost on.
    pub common_rows: Vec<FxHashMap<Value, Value>>,
    /// The registers that were gathered from a column at an index that varies.
    pub origins: FxHashMap<Operand, Origin>,
    /// The first part of each word that was read at the element's own index.
    pub own_words: FxHashSet<Value>,
    presets: FxHashMap<Cell, Value>,
    /// For each angle of the body at hand, the sign that its half turns give and its rest. A sine and a cosine share them.
    pub reduced_angles: FxHashMap<Value, [Wide; 2]>,
}

impl<'a> Builder<'a> {
    pub fn new(kernel: &'a Kernel, shape: Shape, sharing: Sharing) -> Self {
        let mut builder = Self {
            kernel,
            shape,
            sharing,
            listing: Listing::default(),
            layout: Layout::new(shape.width),
            uniforms: Uniforms::new(),
            registers: vec![Held::Uniform(Uniforms::ZERO); kernel.registers.len()].into(),
            active: Wide::shared(Value::new(0)),
            loop_depth: 0,
            common_rows: Vec::new(),
            origins: FxHashMap::default(),
            own_words: FxHashSet::default(),
            presets: FxHashMap::default(),
            reduced_angles: FxHashMap::default(),
        };
        builder.active = match shape.crowd {
            Crowd::One => builder.constant(u32::MAX),
            Crowd::Many => builder.in_range(),
        };
        builder
    }

    pub fn one(&mut self, op: Op, inputs: &[Value]) -> Value {
        self.listing.push(op, inputs, 1)[0]
    }

    /// Words that differ between elements, from a function of the part.
    pub fn by_part(&mut self, mut part: impl FnMut(&mut Self, usize) -> Value) -> Wide {
        let mut wide = Wide::shared(part(self, 0));
        wide.is_shared = self.shape.crowd == Crowd::One;
        for at in 1..self.shape.parts {
            wide.parts[at] = part(self, at);
        }
        wide
    }

    /// The same instruction for each part, or for all at once.
    pub fn each<const N: usize>(&mut self, op: Op, inputs: [Wide; N]) -> Wide {
        if inputs.iter().all(|input| input.is_shared) {
            return Wide::shared(self.one(op, &inputs.map(|input| input.parts[0])));
        }
        let mut wide = self.by_part(|this, part| this.one(op.clone(), &inputs.map(|input| input.parts[part])));
        wide.is_shared = false;
        wide
    }

    pub fn unary(&mut self, op: Unary, input: Wide) -> Wide {
        self.each(Op::Unary(op), [input])
    }

    pub fn binary(&mut self, op: Binary, left: Wide, right: Wide) -> Wide {
        self.each(Op::Binary(op), [left, right])
    }

    pub fn with_constant(&mut self, op: Binary, left: Wide, bits: u32) -> Wide {
        let right = self.constant(bits);
        self.binary(op, left, right)
    }

    pub fn blend(&mut self, mask: Wide, taken: Wide, otherwise: Wide) -> Wide {
        self.each(Op::Blend, [mask, taken, otherwise])
    }

    pub fn not(&mut self, mask: Wide) -> Wide {
        self.with_constant(Binary::Xor, mask, u32::MAX)
    }

    fn preset(&mut self, content: Content) -> Value {
        let cell = self.layout.cell(content);
        *self.presets.entry(cell).or_insert_with(|| self.listing.presets.push(Some(cell)))
    }

    pub fn spread(&mut self, uniform: UniformId) -> Wide {
        Wide::shared(self.preset(Content::Uniform(uniform)))
    }

    pub fn uniform(&mut self, uniform: Uniform) -> Wide {
        let uniform = self.uniforms.add(uniform);
        self.spread(uniform)
    }

    pub fn constant(&mut self, bits: u32) -> Wide {
        self.uniform(Uniform::Constant(bits))
    }

    pub fn float(&mut self, value: f32) -> Wide {
        self.constant(value.to_bits())
    }

    pub fn lane_numbers(&mut self) -> Wide {
        let mut numbers = self.by_part(|this, part| this.preset(Content::LaneNumbers(part)));
        numbers.is_shared = false;
        numbers
    }

    /// The mask of the lanes that hold an element.
    pub fn in_range(&mut self) -> Wide {
        let remaining = self.each(Op::Remaining, []);
        let numbers = self.lane_numbers();
        self.binary(Binary::GreaterI, remaining, numbers)
    }

    pub fn held(&mut self, operand: Operand) -> Held {
        match operand {
            Operand::Constant(_, bits) => Held::Uniform(self.uniforms.add(Uniform::Constant(bits))),
            Operand::Parameter(parameter) => Held::Uniform(self.uniforms.add(Uniform::Parameter(parameter))),
            Operand::Register(register) => self.registers[register],
        }
    }

    /// An operand as it is in memory, where a boolean is 0 or 1.
    pub fn word(&mut self, operand: Operand) -> Wide {
        match self.held(operand) {
            Held::Uniform(uniform) => self.spread(uniform),
            Held::Wide(mask) if self.kernel.kind(operand) == Kind::Bool => self.unary(Unary::ShiftRight(31), mask),
            Held::Wide(word) => word,
        }
    }

    /// The mask of the lanes in which an operand is not 0.
    pub fn mask(&mut self, operand: Operand) -> Wide {
        match self.held(operand) {
            Held::Uniform(word) => {
                let choices = [u32::MAX, 0].map(|bits| self.uniforms.add(Uniform::Constant(bits)));
                self.uniform(Uniform::Primitive(Primitive::Select, [word, choices[0], choices[1]]))
            }
            Held::Wide(mask) if self.kernel.kind(operand) == Kind::Bool => mask,
            Held::Wide(word) => {
                let is_zero = self.with_constant(Binary::EqualI, word, 0);
                self.not(is_zero)
            }
        }
    }

    /// An operand in the form that registers of this kind have.
    pub fn as_kind(&mut self, kind: Kind, operand: Operand) -> Wide {
        if kind == Kind::Bool { self.mask(operand) } else { self.word(operand) }
    }

    /// The active lanes in which a condition is true.
    pub fn active_where(&mut self, condition: Operand) -> Wide {
        if matches!(condition, Operand::Constant(_, 1)) {
            return self.active;
        }
        let condition = self.mask(condition);
        match self.shape.crowd {
            Crowd::One => condition,
            Crowd::Many => self.binary(Binary::And, self.active, condition),
        }
    }

    pub fn give_word(&mut self, register: Register, word: Wide) {
        let is_boolean = self.kernel.registers[register] == Kind::Bool;
        let wide = if is_boolean { self.with_constant(Binary::GreaterI, word, 0) } else { word };
        self.registers[register] = Held::Wide(wide);
    }

    pub fn give_mask(&mut self, register: Register, mask: Wide) {
        let is_boolean = self.kernel.registers[register] == Kind::Bool;
        let wide = if is_boolean { mask } else { self.unary(Unary::ShiftRight(31), mask) };
        self.registers[register] = Held::Wide(wide);
    }
}
