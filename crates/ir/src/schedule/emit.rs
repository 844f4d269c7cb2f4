//! Writes out the per-element values of a group of passes as one kernel's lines.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::ir::{Arena, Kind, Op, Primitive, X};
use super::plan::{Instruction, Kernel, Line, Operand, Output, Slot};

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
    pub nodes: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Bound {
    Value(Operand),
    Column(Slot),
    /// The first of a loop's variables.
    Loop(usize),
}

const ELEMENT: Operand = Operand::Line(0);

struct Emitter<'a> {
    arena: &'a Arena,
    kernel: Kernel,
    parameters: IndexSet<(Slot, Kind)>,
    columns: IndexSet<(Slot, bool)>,
    nodes: IndexSet<usize>,
}

pub(super) fn emit(
    arena: &Arena,
    outputs: &[(X, Option<Primitive>)],
    fill: Option<(X, usize)>,
    mut source: impl FnMut(X) -> Source,
) -> Emitted {
    let mut emitter = Emitter {
        arena,
        kernel: Kernel::default(),
        parameters: IndexSet::new(),
        columns: IndexSet::new(),
        nodes: IndexSet::new(),
    };
    emitter.line(Instruction::Element, Kind::Int, Vec::new());
    let roots: Vec<X> = outputs.iter().map(|output| output.0).chain(fill.map(|fill| fill.0)).collect();
    let values = emitter.scope(&roots, &mut |emitter, value| match (source(value), arena[value].kind) {
        (Source::Computed, _) => None,
        (Source::Uniform(slot), Kind::Column) => Some(Bound::Column(slot)),
        (Source::Uniform(slot), kind) => {
            Some(Bound::Value(Operand::Parameter(emitter.parameters.insert_full((slot, kind)).0)))
        }
        (Source::Stored(slot), kind) => Some(Bound::Value(emitter.load(slot, ELEMENT, kind))),
    });
    let Emitter { kernel, parameters, columns, nodes, .. } = emitter;
    let kernel = Kernel {
        parameters: parameters.iter().map(|parameter| parameter.1).collect(),
        gathered: columns.iter().map(|column| column.1).collect(),
        outputs: outputs.iter().zip(values).map(|(&(_, reduction), value)| Output { value, reduction }).collect(),
        filled: fill.map_or(0, |fill| fill.1),
        ..kernel
    };
    let slots = parameters.iter().map(|parameter| parameter.0).chain(columns.iter().map(|column| column.0)).collect();
    Emitted { kernel, slots, nodes: nodes.into_iter().filter(|&node| node != u32::MAX as usize).collect() }
}

impl Bound {
    fn value(self) -> Operand {
        if let Self::Value(operand) = self {
            operand
        } else {
            unreachable!("validation keeps columns out of arithmetic")
        }
    }
}

impl Emitter<'_> {
    fn line(&mut self, instruction: Instruction, kind: Kind, operands: Vec<Operand>) -> Operand {
        self.kernel.code.push(Line { instruction, kind, operands });
        Operand::Line(self.kernel.code.len() - 1)
    }

    fn load(&mut self, slot: Slot, index: Operand, kind: Kind) -> Operand {
        let column = self.columns.insert_full((slot, index != ELEMENT)).0;
        match index {
            ELEMENT => self.line(Instruction::Read(column), kind, Vec::new()),
            _ => self.line(Instruction::Gather(column), kind, vec![index]),
        }
    }

    /// Emits the kernel's top level or a loop's body, depth first so that few values are live at once.
    /// `given` binds the values that come from outside it. It calls itself once for each level of nested loops.
    fn scope(&mut self, roots: &[X], given: &mut dyn FnMut(&mut Self, X) -> Option<Bound>) -> Vec<Operand> {
        let mut bound: FxHashMap<X, Bound> = FxHashMap::default();
        let mut pending: Vec<(X, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((value, arguments_done)) = pending.pop() {
            let node = &self.arena[value];
            let binding = match node.op {
                _ if bound.contains_key(&value) => continue,
                Op::Constant(bits) => Some(Bound::Value(Operand::Constant(node.kind, bits))),
                _ if arguments_done => {
                    Some(self.operation(value, node.arguments.iter().map(|argument| bound[argument]).collect()))
                }
                _ => given(self, value),
            };
            match binding {
                Some(binding) => _ = bound.insert(value, binding),
                None => pending.extend(
                    [(value, true)].into_iter().chain(node.arguments.iter().rev().map(|&argument| (argument, false))),
                ),
            }
        }
        roots.iter().map(|root| bound[root].value()).collect()
    }

    fn operation(&mut self, value: X, arguments: Vec<Bound>) -> Bound {
        let node = &self.arena[value];
        let operands = |from: usize| arguments[from..].iter().map(|argument| argument.value()).collect();
        if node.op != Op::Element {
            self.nodes.insert(node.source as usize);
        }
        Bound::Value(match (&node.op, arguments.first()) {
            (Op::Element, _) => ELEMENT,
            (&Op::Primitive(primitive), _) => self.line(Instruction::Primitive(primitive), node.kind, operands(0)),
            (Op::Load, Some(&Bound::Column(slot))) => self.load(slot, arguments[1].value(), node.kind),
            (&Op::Pick(index), Some(&Bound::Loop(first))) => Operand::Line(first + index as usize),
            (Op::Put, _) => {
                self.line(Instruction::Put, Kind::Int, operands(1));
                arguments[0].value()
            }
            (Op::Loop { next, most_rounds }, _) => {
                let (first, mut inside) = (self.kernel.code.len(), arguments.clone());
                for (binding, &value) in inside.iter_mut().zip(next) {
                    *binding =
                        Bound::Value(self.line(Instruction::Carried, self.arena[value].kind, vec![binding.value()]));
                }
                let start = self.kernel.code.len();
                self.line(Instruction::Element, Kind::Int, Vec::new());
                let next = self.scope(next, &mut |emitter, value| match emitter.arena[value].op {
                    Op::Argument(index) => Some(inside[index as usize]),
                    _ => None,
                });
                self.kernel.code[start].instruction =
                    Instruction::Loop { carried: first..start, end: self.kernel.code.len(), most_rounds: *most_rounds };
                self.line(Instruction::End { start }, Kind::Int, next);
                return Bound::Loop(first);
            }
            _ => unreachable!("{node:?} cannot run in a kernel"),
        })
    }
}
