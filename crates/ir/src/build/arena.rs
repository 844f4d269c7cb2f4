//! The graph under construction. Equal values are one entry, so comparing ids compares values.

use icetree_data::NodeId;
use rustc_hash::FxHashMap;

use super::order::{Facts, Prover};
use super::simplify::{Known, Simpler, simplify};
use crate::{Dataflow, Kind, Op, Primitive, ValueId, Variables};

/// The back end that a graph is made for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// It has its own ways to sort and to search.
    Cpu,
    /// It does those by kernels.
    Gpu,
}

/// How a graph is made and scheduled.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Off only in tests, which hold optimised results to plain ones.
    pub optimise: bool,
    /// The back end that will run it.
    pub target: Target,
}

pub(super) struct Arena {
    pub dataflow: Dataflow,
    pub options: Options,
    merged: FxHashMap<(Op, Kind, Box<[ValueId]>), ValueId>,
    /// The lengths of columns, where lowering has stated them.
    pub lengths: FxHashMap<ValueId, ValueId>,
    pub facts: Facts,
    /// For a rotation that was made from a quaternion, that quaternion.
    pub quaternions: FxHashMap<Box<[ValueId]>, Box<[ValueId]>>,
    /// The open loops on which some pass depends.
    pub passes_depend: Variables,
    pub open_loops: u32,
    pub open_variables: u32,
    /// The tree's node on whose behalf values are being made.
    pub source: Option<NodeId>,
}

impl Arena {
    pub fn new(options: Options) -> Self {
        Self {
            dataflow: Dataflow::default(),
            options,
            merged: FxHashMap::default(),
            lengths: FxHashMap::default(),
            facts: Facts::default(),
            quaternions: FxHashMap::default(),
            passes_depend: Variables::NONE,
            open_loops: 0,
            open_variables: 0,
            source: None,
        }
    }

    /// The value, in its simplest form.
    pub fn make(&mut self, op: Op, kind: Kind, arguments: &[ValueId]) -> ValueId {
        if !self.options.optimise {
            return self.intern(op, kind, arguments);
        }
        let known = Known { dataflow: &self.dataflow, lengths: &self.lengths, prover: &self.prover() };
        match simplify(known, &op, kind, arguments) {
            Some(Simpler::Value(value)) => value,
            Some(Simpler::Constant(bits)) => self.intern(Op::Constant(bits), kind, &[]),
            Some(Simpler::Swapped) => self.make(op, kind, &[arguments[1], arguments[0]]),
            Some(Simpler::Selected(operands)) => self.make(op, kind, &operands),
            Some(Simpler::Shifted(base, shift)) => {
                let shift = self.intern(Op::Constant(shift), kind, &[]);
                self.make(Op::Primitive(Primitive::AddI), kind, &[base, shift])
            }
            None => self.intern(op, kind, arguments),
        }
    }

    pub fn prover(&self) -> Prover<'_> {
        Prover::new(&self.dataflow, &self.facts)
    }

    /// A value like another, from other arguments.
    pub fn remake(&mut self, like: ValueId, arguments: &[ValueId]) -> ValueId {
        let entry = &self.dataflow[like];
        let op = entry.op.clone();
        let kind = entry.kind;
        let current = std::mem::replace(&mut self.source, entry.source);
        let made = self.make(op, kind, arguments);
        self.source = current;
        made
    }

    fn intern(&mut self, op: Op, kind: Kind, arguments: &[ValueId]) -> ValueId {
        let is_pass = op.is_pass();
        let key = (op.clone(), kind, arguments.into());
        let value = *self.merged.entry(key).or_insert_with(|| self.dataflow.push(op, kind, arguments, self.source));
        if value == self.facts.ranges.next_idx() {
            let range = self.prover().work_out_range(value);
            self.facts.ranges.push(range);
        }
        if is_pass {
            self.passes_depend |= self.dataflow[value].free;
        }
        value
    }
}
