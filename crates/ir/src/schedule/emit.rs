//! Writes out the per-element values of a group as one kernel, depth first so that few are live at once.

use icetree_data::NodeId;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::fusion::Group;
use crate::kernel::{
    Access, ColumnId, Expression, FillId, Loop, Operand, Output, ParameterId, Put, Register, Statement, Variable,
};
use crate::plan::Slot;
use crate::{Dataflow, Kernel, Kind, Op, ValueId};

/// Where a kernel gets a value.
pub(super) enum Source {
    Computed,
    /// A parameter or a column from the host.
    Uniform(Slot),
    /// Per element, in a column.
    Stored(Slot),
}

pub(super) struct Emitted {
    pub kernel: Kernel,
    /// Of the parameters, then of the columns.
    pub slots: Vec<Slot>,
    pub nodes: Vec<NodeId>,
}

/// What a value has become in the kernel.
#[derive(Clone)]
enum Bound {
    Word(Operand),
    Column(Slot),
    Tuple(Vec<Bound>),
}

impl Bound {
    fn word(&self) -> Operand {
        let Self::Word(operand) = self else { unreachable!("validation keeps columns out of arithmetic") };
        *operand
    }
}

/// The register that holds the element's index.
const ELEMENT: Operand = Operand::Register(Register::from_raw_unchecked(0));

/// Binds the values that come from outside a scope.
type Given<'g, 'a> = &'g mut dyn FnMut(&mut Emitter<'a>, ValueId) -> Option<Bound>;

struct Emitter<'a> {
    dataflow: &'a Dataflow,
    /// Its body is that of the innermost open loop.
    kernel: Kernel,
    parameters: IndexSet<(Slot, Kind)>,
    columns: IndexSet<(Slot, Access)>,
    nodes: IndexSet<NodeId>,
}

pub(super) fn emit(dataflow: &Dataflow, group: &Group, mut source: impl FnMut(ValueId) -> Source) -> Emitted {
    let mut emitter = Emitter {
        dataflow,
        kernel: Kernel::default(),
        parameters: IndexSet::new(),
        columns: IndexSet::new(),
        nodes: IndexSet::new(),
    };
    emitter.define(Kind::Int, Expression::Element);
    let roots: Vec<ValueId> = group.roots().collect();
    let values = emitter.scope(&roots, &mut |emitter, value| emitter.bind_source(source(value), dataflow[value].kind));

    let Emitter { mut kernel, parameters, columns, nodes, .. } = emitter;
    kernel.parameters = parameters.iter().map(|&(_, kind)| kind).collect();
    kernel.columns = columns.iter().map(|&(_, access)| access).collect();
    kernel.fills = group.fills.iter().map(|fill| fill.slots.len()).collect();
    for (output, value) in group.outputs.iter().zip(values) {
        kernel
            .outputs
            .push(output.reduction.map_or(Output::Column(value), |primitive| Output::Reduced(primitive, value)));
    }
    let slots = parameters.iter().map(|&(slot, _)| slot).chain(columns.iter().map(|&(slot, _)| slot)).collect();
    Emitted { kernel, slots, nodes: nodes.into_iter().collect() }
}

impl<'a> Emitter<'a> {
    fn define(&mut self, kind: Kind, expression: Expression) -> Operand {
        let register = self.kernel.registers.push(kind);
        self.kernel.body.push(Statement::Let(register, expression));
        Operand::Register(register)
    }

    fn load(&mut self, slot: Slot, index: Operand, kind: Kind) -> Operand {
        let access = if index == ELEMENT { Access::Own } else { Access::Gathered };
        let column = ColumnId::new(self.columns.insert_full((slot, access)).0);
        self.define(kind, if index == ELEMENT { Expression::Read(column) } else { Expression::Gather(column, index) })
    }

    fn bind_source(&mut self, source: Source, kind: Kind) -> Option<Bound> {
        Some(match source {
            Source::Computed => return None,
            Source::Uniform(slot) if kind == Kind::Column => Bound::Column(slot),
            Source::Uniform(slot) => {
                Bound::Word(Operand::Parameter(ParameterId::new(self.parameters.insert_full((slot, kind)).0)))
            }
            Source::Stored(slot) => Bound::Word(self.load(slot, ELEMENT, kind)),
        })
    }

    /// Emits the kernel's top level or a loop's body. It calls itself once for each level of nested loops.
    fn scope(&mut self, roots: &[ValueId], given: Given<'_, 'a>) -> Vec<Operand> {
        enum Visit {
            Enter(ValueId),
            /// Its arguments are bound.
            Emit(ValueId),
        }
        let mut bound: FxHashMap<ValueId, Bound> = FxHashMap::default();
        let mut pending: Vec<Visit> = roots.iter().rev().copied().map(Visit::Enter).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(value) if bound.contains_key(&value) => {}
                Visit::Enter(value) => {
                    let entry = &self.dataflow[value];
                    if let Op::Constant(bits) = entry.op {
                        bound.insert(value, Bound::Word(Operand::Constant(entry.kind, bits)));
                    } else if let Some(binding) = given(self, value) {
                        bound.insert(value, binding);
                    } else {
                        pending.push(Visit::Emit(value));
                        pending.extend(entry.arguments.iter().rev().copied().map(Visit::Enter));
                    }
                }
                Visit::Emit(value) => {
                    let arguments: Vec<&Bound> = self.dataflow[value].arguments.iter().map(|own| &bound[own]).collect();
                    let binding = self.operation(value, &arguments);
                    bound.insert(value, binding);
                }
            }
        }
        roots.iter().map(|root| bound[root].word()).collect()
    }

    fn operation(&mut self, value: ValueId, arguments: &[&Bound]) -> Bound {
        let entry = &self.dataflow[value];
        let words = |arguments: &[&Bound]| arguments.iter().map(|argument| argument.word()).collect();
        if entry.op == Op::Element {
            return Bound::Word(ELEMENT);
        }
        self.nodes.extend(entry.source);
        match (&entry.op, arguments) {
            (&Op::Primitive(primitive), _) => {
                Bound::Word(self.define(entry.kind, Expression::Primitive(primitive, words(arguments))))
            }
            (Op::Load, [Bound::Column(slot), index]) => Bound::Word(self.load(*slot, index.word(), entry.kind)),
            (&Op::Pick(index), [Bound::Tuple(results)]) => results[index as usize].clone(),
            (Op::Put, [token, condition, index, values @ ..]) => {
                let put = Put {
                    fill: FillId::new(0),
                    condition: condition.word(),
                    index: index.word(),
                    values: words(values),
                };
                self.kernel.body.push(Statement::Put(put));
                Bound::clone(token)
            }
            (Op::Loop { next, most_rounds }, _) => self.repeat(next, *most_rounds, arguments),
            _ => unreachable!("validation keeps {:?} out of kernels", entry.op),
        }
    }

    fn repeat(&mut self, next: &[ValueId], most_rounds: Option<u32>, arguments: &[&Bound]) -> Bound {
        let dataflow = self.dataflow;
        let registers: Vec<Register> =
            next.iter().map(|&value| self.kernel.registers.push(dataflow[value].kind)).collect();
        let carried: Vec<Bound> = registers.iter().map(|&register| Bound::Word(Operand::Register(register))).collect();

        let outer_body = std::mem::take(&mut self.kernel.body);
        let next = self.scope(next, &mut |_, value| {
            let Op::Argument(index) = dataflow[value].op else { return None };
            Some(carried.get(index as usize).unwrap_or(arguments[index as usize]).clone())
        });
        let body = std::mem::replace(&mut self.kernel.body, outer_body);

        let variable = |at: usize| Variable { register: registers[at], first: arguments[at].word(), next: next[at] };
        let variables = (0..next.len()).map(variable).collect();
        self.kernel.body.push(Statement::Loop(Loop { variables, body, most_rounds }));
        Bound::Tuple(carried)
    }
}
