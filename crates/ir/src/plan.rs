//! The compiled form of one frame: plain data that either back end runs and `explain` prints.
//!
//! Steps run in order. Each slot is written by one step, before any step that reads it.

use std::sync::Arc;

use icetree_data::{IdVec, NodeId, ids};

use crate::interface::{ImportId, ResultId};
use crate::kernel::Kernel;
use crate::{HostOp, Order, Primitive};

ids! {
    /// A place for one word or one column while a plan runs.
    pub struct Slot;
}

/// The steps of one frame.
#[derive(Debug, PartialEq)]
pub struct Plan {
    /// First to last.
    pub steps: Vec<Step>,
    /// Where each result is once the steps have run.
    pub results: IdVec<ResultId, Slot>,
    /// One more than the highest slot.
    pub slot_count: usize,
}

/// One action, with the slots that it reads and writes.
#[derive(Debug, PartialEq)]
pub struct Step {
    /// What it does.
    pub action: Action,
    /// What it reads.
    pub inputs: Vec<Slot>,
    /// What it writes. There is at least one.
    pub outputs: Vec<Slot>,
    /// It is skipped unless all of these hold. Its outputs are then arbitrary, and no result depends on them.
    pub only_if: Vec<Test>,
    /// The slots that no later step needs.
    pub released: Vec<Slot>,
    /// Its outputs are reused on later frames for as long as its inputs are the same.
    pub kept: bool,
    /// The tree's nodes that it does the work of.
    pub nodes: Vec<NodeId>,
}

/// Whether a slot's word is true, or is false.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Test {
    /// The boolean.
    pub slot: Slot,
    /// What it must be.
    pub expected: bool,
}

/// What a step does. Those that are not explained here do as the [`Op`](crate::Op) of their name.
#[derive(Debug, PartialEq)]
pub enum Action {
    /// Gives a word.
    Constant(u32),
    /// Gives a word or a column from the scene.
    Import(ImportId),
    /// Arithmetic on words.
    Primitive(Primitive),
    /// Reads a word from a column.
    Load,
    /// Measures a column.
    Length,
    /// Takes the count 1 and a word, and gives a column of that word.
    Wrap,
    /// A pass. [`KernelInputs`] names what it takes.
    Kernel(Arc<Kernel>),
    /// Running sums.
    Scan,
    /// The reverse of running sums.
    Owners,
    /// An order of indices.
    Sort(Order),
    /// Two columns, end to end.
    Concatenate,
    /// Work that only the host can do.
    Host(HostOp),
    /// Steps that repeat.
    Loop(HostLoop),
}

/// A loop that the host drives. It runs while its first carried value is true.
#[derive(Debug, PartialEq)]
pub struct HostLoop {
    /// One round. It may read the slots of the steps around it.
    pub body: Vec<Step>,
    /// They start as the step's first inputs, and end as its outputs. The body's own slots all come after the first.
    pub carried: Vec<Slot>,
    /// What the carried values become after each round.
    pub next: Vec<Slot>,
    /// A bound on the rounds, where one is known.
    pub most_rounds: Option<u32>,
}

/// The inputs of a kernel's step, in their order.
pub struct KernelInputs<'a, T> {
    /// How many elements run.
    pub count: &'a T,
    /// The length of each fill.
    pub fill_lengths: &'a [T],
    /// A word for each parameter.
    pub parameters: &'a [T],
    /// The columns that it reads.
    pub columns: &'a [T],
}

impl<'a, T> KernelInputs<'a, T> {
    /// Names the inputs of a step that runs this kernel.
    pub fn of(kernel: &Kernel, inputs: &'a [T]) -> Self {
        let (fill_lengths, rest) = inputs[1..].split_at(kernel.fills.len());
        let (parameters, columns) = rest.split_at(kernel.parameters.len());
        Self { count: &inputs[0], fill_lengths, parameters, columns }
    }
}

impl Plan {
    /// Every step, those in loops too, with how deep in loops it is.
    pub fn all_steps(&self) -> Vec<(usize, &Step)> {
        let mut all = Vec::new();
        let mut pending: Vec<_> = self.steps.iter().rev().map(|step| (0, step)).collect();
        while let Some((depth, step)) = pending.pop() {
            all.push((depth, step));
            if let Action::Loop(repeated) = &step.action {
                pending.extend(repeated.body.iter().rev().map(|inner| (depth + 1, inner)));
            }
        }
        all
    }

    /// The kernel of each pass, in order.
    pub fn kernels(&self) -> Vec<&Arc<Kernel>> {
        let mut kernels = Vec::new();
        for (_, step) in self.all_steps() {
            if let Action::Kernel(kernel) = &step.action {
                kernels.push(kernel);
            }
        }
        kernels
    }
}
