//! A kernel as steps on numbered blocks. A block holds one word for each lane, and no step writes a block that is
//! also one of its operands.

use icetree_data::ids;
use icetree_ir::Primitive;
use icetree_ir::kernel::{ColumnId, FillId, ListId};

use super::operation::Operation;
use super::simd::Loop;
use crate::search::Question;
use crate::uniforms::{UniformId, Uniforms};

ids! {
    /// One word for each lane.
    pub(crate) struct Block;
}

impl Block {
    /// Is never written, and stands in for operands that are uniform.
    pub(super) const UNUSED: Self = Self::at(0);
    /// True in the lanes that hold an element.
    pub(super) const IN_RANGE: Self = Self::at(1);
}

/// All that a [`Machine`](super::Machine) needs to know of a kernel.
pub(crate) struct Script {
    /// How many lanes a block has.
    pub width: usize,
    /// How many steps there are, nested ones included.
    pub step_count: usize,
    pub has_searches: bool,
    pub uniforms: Uniforms,
    /// The block of each stored column.
    pub stored: Vec<Block>,
    pub(super) steps: Vec<Step>,
    pub(super) block_count: usize,
    pub(super) list_count: usize,
    pub(super) has_fma: bool,
    pub(super) gather: Loop,
    pub(super) broadcasts: Vec<Broadcast>,
    pub(super) reductions: Vec<Reduction>,
    pub(super) arrays: Vec<KeptArrays>,
}

/// A block that holds a uniform in every lane.
pub(super) struct Broadcast {
    pub block: Block,
    pub uniform: UniformId,
}

pub(super) struct Reduction {
    pub primitive: Primitive,
    pub accumulate: Option<Loop>,
    pub values: Block,
}

pub(super) struct KeptArrays {
    pub lengths: Block,
    pub lists: Vec<ListId>,
}

/// One SIMD loop. Each operand has both a block and a uniform: the one that it is, and `UNUSED` or zero.
pub(super) struct Call {
    pub function: Loop,
    pub operation: Operation,
    pub out: Block,
    pub blocks: [Block; 3],
    pub uniforms: [UniformId; 3],
}

/// A `mask` is true in the lanes whose elements run the step. Other lanes may compute, but have no effect.
pub(super) enum Step {
    Call(Call),
    Element {
        out: Block,
    },
    Read {
        column: ColumnId,
        out: Block,
    },
    Gather {
        column: ColumnId,
        index: Block,
        out: Block,
    },
    Item {
        list: ListId,
        index: Block,
        out: Block,
    },
    SetItem {
        list: ListId,
        target: Target,
        value: Block,
    },
    Put {
        fill: FillId,
        target: Target,
        values: Vec<Block>,
    },
    CopyList {
        from: ListId,
        to: ListId,
        mask: Block,
    },
    Search(Box<SearchStep>),
    /// `enter` narrows the body's mask, and so does `repeat` after each round.
    Loop {
        enter: Call,
        body: Vec<Step>,
        repeat: Box<Call>,
    },
    /// `enter` narrows the body's mask.
    If {
        enter: Call,
        body: Vec<Step>,
    },
}

pub(super) struct SearchStep {
    pub question: Question,
    pub mask: Block,
    pub operands: Vec<Block>,
    pub results: Vec<Block>,
}

/// Which lanes write, and where.
pub(super) struct Target {
    pub mask: Block,
    pub condition: Block,
    pub index: Block,
}

impl Call {
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        self.blocks.iter_mut().chain([&mut self.out]).collect()
    }
}

impl Target {
    fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        [&mut self.mask, &mut self.condition, &mut self.index].into_iter()
    }
}

impl Step {
    /// The blocks that it reads or writes, before any body that it has.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Call(call) | Self::Loop { enter: call, .. } | Self::If { enter: call, .. } => call.blocks_mut(),
            Self::Element { out } | Self::Read { out, .. } => vec![out],
            Self::Gather { index, out, .. } | Self::Item { index, out, .. } => vec![index, out],
            Self::SetItem { target, value, .. } => target.blocks_mut().chain([value]).collect(),
            Self::Put { target, values, .. } => target.blocks_mut().chain(values).collect(),
            Self::CopyList { mask, .. } => vec![mask],
            Self::Search(search) => {
                search.operands.iter_mut().chain(&mut search.results).chain([&mut search.mask]).collect()
            }
        }
    }
}
