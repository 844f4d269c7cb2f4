//! Writes out the values of a group as one kernel.

use icetree_data::NodeId;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::blocks::{Blocks, Gate};
use super::demand::{Condition, Demand, Reach};
use super::fusion::{Group, Product, Stored};
use super::placement::Placement;
use super::scope::{Scope, Surroundings, Turn};
use crate::kernel::{
    Access, ColumnId, Expression, FillId, ListId, Loop, Operand, Output, ParameterId, Put, Query, Register, Search,
    SetItem, Statement, Variable,
};
use crate::plan::Slot;
use crate::{Dataflow, Kernel, Kind, Op, Options, Primitive, ValueId};

/// The register that holds the element's index.
const ELEMENT: Operand = Operand::Register(Register::at(0));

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
    List(List),
    Tuple(Vec<Bound>),
}

#[derive(Clone, Copy)]
enum List {
    /// It has no items, and so needs no room yet.
    New,
    /// The scope may change it in place.
    Own(ListId),
    /// It comes from outside a loop, whose next round needs it as it is.
    Borrowed(ListId),
    /// What a search in an earlier kernel found. Lowering only reads those.
    Stored { items: Slot, start: Operand },
}

impl Bound {
    fn word(&self) -> Operand {
        let Self::Word(operand) = self else { unreachable!("validation keeps all but words out of arithmetic") };
        *operand
    }

    fn list(&self) -> List {
        let Self::List(list) = self else { unreachable!("validation gives a list where one is taken") };
        *list
    }
}

type Bindings = FxHashMap<ValueId, Bound>;

struct TopLevel<'a> {
    placement: &'a Placement<'a>,
    group: &'a Group,
}

impl Surroundings for TopLevel<'_> {
    fn is_given(&self, value: ValueId) -> bool {
        self.group.reads.contains_key(&value) || self.placement.comes_from_host(value, self.group.when.level)
    }

    fn conditions(&self, value: ValueId) -> Vec<Condition> {
        self.placement.kernel_conditions(value, self.group.when.level, &self.group.when.conditions)
    }
}

struct LoopBody<'a> {
    dataflow: &'a Dataflow,
    demand: Demand<'a>,
}

impl Surroundings for LoopBody<'_> {
    fn is_given(&self, value: ValueId) -> bool {
        matches!(self.dataflow[value].op, Op::Argument(_) | Op::Constant(_))
    }

    fn conditions(&self, value: ValueId) -> Vec<Condition> {
        self.demand.conditions(value).to_vec()
    }
}

struct Emitter<'a> {
    dataflow: &'a Dataflow,
    options: Options,
    kernel: Kernel,
    /// Of the innermost open loop, or the top level.
    blocks: Blocks,
    /// What guards the statements that are being written.
    gates: Vec<Gate>,
    /// The fill whose token is being written.
    fill: FillId,
    parameters: IndexSet<(Slot, Kind)>,
    columns: IndexSet<(Slot, Access)>,
    nodes: IndexSet<NodeId>,
}

/// `host_slot` is asked for each uniform value that the kernel takes.
pub(super) fn emit(
    dataflow: &Dataflow,
    options: Options,
    placement: &Placement,
    group: &Group,
    mut host_slot: impl FnMut(ValueId) -> Slot,
) -> Emitted {
    let mut emitter = Emitter::new(dataflow, options);
    let roots = group.roots();
    let first_token = roots.len() - group.fills.len();
    let mut scope = Scope::new(dataflow, &roots, TopLevel { placement, group });
    let mut bound = Bindings::default();
    for (position, &root) in roots.iter().enumerate() {
        emitter.fill = FillId::new(position.saturating_sub(first_token));
        emitter.take_turns(scope.turns_up_to(root), &mut bound, |emitter, value| match group.reads.get(&value) {
            Some(&stored) => emitter.read(stored, dataflow[value].kind),
            None => emitter.take_from_host(host_slot(value), dataflow[value].kind),
        });
    }
    for product in &group.products {
        let output = emitter.output(product, &bound, &TopLevel { placement, group });
        emitter.kernel.outputs.push(output);
    }
    emitter.kernel.fills = group.fills.iter().map(|fill| fill.slots.len()).collect();
    emitter.finish()
}

impl<'a> Emitter<'a> {
    fn new(dataflow: &'a Dataflow, options: Options) -> Self {
        let mut emitter = Self {
            dataflow,
            options,
            kernel: Kernel::default(),
            blocks: Blocks::new(),
            gates: Vec::new(),
            fill: FillId::new(0),
            parameters: IndexSet::new(),
            columns: IndexSet::new(),
            nodes: IndexSet::new(),
        };
        emitter.define(Kind::Int, Expression::Element);
        emitter
    }

    fn finish(self) -> Emitted {
        let Self { mut kernel, blocks, parameters, columns, nodes, .. } = self;
        kernel.body = blocks.finish(&mut kernel.registers);
        kernel.parameters = parameters.iter().map(|&(_, kind)| kind).collect();
        kernel.columns = columns.iter().map(|&(_, access)| access).collect();
        let slots = parameters.iter().map(|&(slot, _)| slot).chain(columns.iter().map(|&(slot, _)| slot)).collect();
        Emitted { kernel, slots, nodes: nodes.into_iter().collect() }
    }

    fn push(&mut self, statement: Statement) {
        self.blocks.push(&self.gates, statement);
    }

    fn define(&mut self, kind: Kind, expression: Expression) -> Operand {
        let register = self.kernel.registers.push(kind);
        self.push(Statement::Let(register, expression));
        Operand::Register(register)
    }

    fn column(&mut self, slot: Slot, access: Access) -> ColumnId {
        ColumnId::new(self.columns.insert_full((slot, access)).0)
    }

    fn load(&mut self, slot: Slot, index: Operand, kind: Kind) -> Operand {
        let expression = match index {
            ELEMENT => Expression::Read(self.column(slot, Access::Own)),
            _ => Expression::Gather(self.column(slot, Access::Gathered), index),
        };
        self.define(kind, expression)
    }

    fn take_from_host(&mut self, slot: Slot, kind: Kind) -> Bound {
        match kind {
            Kind::Column => Bound::Column(slot),
            _ => Bound::Word(Operand::Parameter(ParameterId::new(self.parameters.insert_full((slot, kind)).0))),
        }
    }

    fn read(&mut self, stored: Stored, kind: Kind) -> Bound {
        match stored {
            Stored::Word(slot) => Bound::Word(self.load(slot, ELEMENT, kind)),
            Stored::List { offsets, items } => {
                Bound::List(List::Stored { items, start: self.load(offsets, ELEMENT, Kind::Int) })
            }
        }
    }

    /// `given` binds the values that come from outside the scope.
    fn take_turns(
        &mut self,
        turns: Vec<Turn>,
        bound: &mut Bindings,
        mut given: impl FnMut(&mut Self, ValueId) -> Bound,
    ) {
        for turn in turns {
            let entry = &self.dataflow[turn.value];
            self.gates = gates(&turn.conditions, bound);
            let binding = match entry.op {
                Op::Constant(bits) => Bound::Word(Operand::Constant(entry.kind, bits)),
                _ if turn.is_given => given(self, turn.value),
                _ => self.operation(&turn, bound),
            };
            bound.insert(turn.value, binding);
        }
        self.gates.clear();
    }

    fn operation(&mut self, turn: &Turn, bound: &Bindings) -> Bound {
        let entry = &self.dataflow[turn.value];
        let arguments: Vec<&Bound> = entry.arguments.iter().map(|argument| &bound[argument]).collect();
        if entry.op == Op::Element {
            return Bound::Word(ELEMENT);
        }
        self.nodes.extend(entry.source);
        match (&entry.op, &arguments[..]) {
            (&Op::Primitive(primitive), operands) => {
                Bound::Word(self.define(entry.kind, Expression::Primitive(primitive, words(operands))))
            }
            (Op::Load, [Bound::Column(slot), index]) => Bound::Word(self.load(*slot, index.word(), entry.kind)),
            (&Op::Pick(index), [Bound::Tuple(results)]) => results[index as usize].clone(),
            (Op::Put, [token, condition, index, values @ ..]) => {
                let put =
                    Put { fill: self.fill, condition: condition.word(), index: index.word(), values: words(values) };
                self.push(Statement::Put(put));
                Bound::clone(token)
            }
            (Op::NewList, []) => Bound::List(List::New),
            (Op::ItemOf, [list, index]) => Bound::Word(self.item(list.list(), index.word(), entry.kind)),
            (Op::SetItem, [list, condition, index, value]) => {
                let list = self.changeable(list.list(), turn.must_copy.contains(&0));
                let item = SetItem { list, condition: condition.word(), index: index.word(), value: value.word() };
                self.push(Statement::SetItem(item));
                Bound::List(List::Own(list))
            }
            (&Op::Search(query), arguments) => self.search(query, arguments),
            (Op::Loop { next, most_rounds }, arguments) => self.repeat(next, *most_rounds, arguments, &turn.must_copy),
            _ => unreachable!("validation keeps {:?} out of kernels", entry.op),
        }
    }

    fn new_list(&mut self) -> ListId {
        self.kernel.list_count += 1;
        ListId::new(self.kernel.list_count - 1)
    }

    fn copy_of(&mut self, from: ListId) -> ListId {
        let to = self.new_list();
        self.push(Statement::CopyList { from, to });
        to
    }

    /// A list with the same items that may be changed.
    fn changeable(&mut self, list: List, is_needed_again: bool) -> ListId {
        match list {
            List::Own(own) if !is_needed_again => own,
            List::Own(shared) | List::Borrowed(shared) => self.copy_of(shared),
            List::New => self.new_list(),
            List::Stored { .. } => unreachable!("what a search finds is only read"),
        }
    }

    fn item(&mut self, list: List, index: Operand, kind: Kind) -> Operand {
        match list {
            List::New => Operand::Constant(kind, 0),
            List::Own(list) | List::Borrowed(list) => self.define(kind, Expression::Item(list, index)),
            List::Stored { items, start } => {
                let place = self.define(Kind::Int, Expression::Primitive(Primitive::AddI, vec![start, index]));
                self.load(items, place, kind)
            }
        }
    }

    fn search(&mut self, query: Query, arguments: &[&Bound]) -> Bound {
        let mut index = Vec::new();
        while let Bound::Column(slot) = arguments[index.len()] {
            index.push(self.column(*slot, Access::Gathered));
        }
        let results: Vec<Register> = query.results().iter().map(|&kind| self.kernel.registers.push(kind)).collect();
        let list = query.has_list().then(|| self.new_list());
        let mut given: Vec<Bound> = results.iter().map(|&result| Bound::Word(Operand::Register(result))).collect();
        given.extend(list.map(|list| Bound::List(List::Own(list))));
        let operands = words(&arguments[index.len()..]);
        self.push(Statement::Search(Search { query, index, operands, results, list }));
        Bound::Tuple(given)
    }

    /// It calls itself once for each level of nested loops.
    fn repeat(
        &mut self,
        next: &[ValueId],
        most_rounds: Option<u32>,
        arguments: &[&Bound],
        must_copy: &[usize],
    ) -> Bound {
        let mut inside = Vec::new();
        for (position, &argument) in arguments.iter().enumerate() {
            inside.push(match argument {
                Bound::Word(_) if position < next.len() => {
                    Bound::Word(Operand::Register(self.kernel.registers.push(self.dataflow[next[position]].kind)))
                }
                Bound::List(list) if position < next.len() => {
                    Bound::List(List::Own(self.changeable(*list, must_copy.contains(&position))))
                }
                Bound::List(List::Own(list)) => Bound::List(List::Borrowed(*list)),
                _ => argument.clone(),
            });
        }
        let (body, after_round) = self.body(next, &inside);
        inside.truncate(next.len());

        let mut variables = Vec::new();
        for ((carried, first), next) in inside.iter().zip(arguments).zip(after_round) {
            if let Bound::Word(Operand::Register(register)) = *carried {
                variables.push(Variable { register, first: first.word(), next: next.word() });
            }
        }
        self.push(Statement::Loop(Loop { variables, body, most_rounds }));
        Bound::Tuple(inside)
    }

    /// The statements of one round, and the carried values after it.
    fn body(&mut self, next: &[ValueId], arguments: &[Bound]) -> (Vec<Statement>, Vec<Bound>) {
        let dataflow = self.dataflow;
        let outer_blocks = std::mem::replace(&mut self.blocks, Blocks::new());
        let outer_gates = std::mem::take(&mut self.gates);
        let values =
            if self.options.optimise { dataflow.reachable(next.iter().copied(), |_| true) } else { Vec::new() };
        let demand = Demand::new(dataflow, Reach::Kernel, &values, next.iter().copied());

        let mut scope = Scope::new(dataflow, next, LoopBody { dataflow, demand });
        let mut bound = Bindings::default();
        for &root in next {
            self.take_turns(scope.turns_up_to(root), &mut bound, |_, value| match dataflow[value].op {
                Op::Argument(index) => arguments[index as usize].clone(),
                _ => unreachable!("a body is given only its arguments"),
            });
        }
        let after_round: Vec<Bound> = next.iter().map(|root| bound[root].clone()).collect();
        self.carry_lists(&after_round, arguments);

        self.gates = outer_gates;
        let blocks = std::mem::replace(&mut self.blocks, outer_blocks);
        (blocks.finish(&mut self.kernel.registers), after_round)
    }

    /// Moves each list that has ended the round elsewhere to where the next round expects it. They may have swapped
    /// places, so all are set aside first.
    fn carry_lists(&mut self, after_round: &[Bound], carried: &[Bound]) {
        let mut moves = Vec::new();
        for pair in after_round.iter().zip(carried) {
            if let (&Bound::List(List::Own(from) | List::Borrowed(from)), &Bound::List(List::Own(to))) = pair
                && from != to
            {
                moves.push(Statement::CopyList { from: self.copy_of(from), to });
            }
        }
        for statement in moves {
            self.push(statement);
        }
    }

    fn output(&mut self, product: &Product, bound: &Bindings, top_level: &TopLevel) -> Output {
        match product {
            &Product::Column { value, reduction: Some(primitive), .. } => {
                Output::Reduced(primitive, bound[&value].word())
            }
            Product::Column { value, .. } | Product::Lone { value, .. } => Output::Column(bound[value].word()),
            Product::Arrays { length, lists, .. } => {
                let lists = lists.iter().map(|list| self.changeable(bound[list].list(), false)).collect();
                Output::Arrays { length: bound[length].word(), lists }
            }
            Product::Found { list, .. } => {
                let search = self.dataflow[*list].arguments[0];
                let Bound::Tuple(results) = &bound[&search] else { unreachable!("a search gives a tuple") };
                let length = self.zero_unless(&gates(&top_level.conditions(search), bound), results[0].word());
                Output::Arrays { length, lists: vec![self.changeable(bound[list].list(), false)] }
            }
        }
    }

    /// An integer that is arbitrary in the elements that skipped it, with 0 there.
    fn zero_unless(&mut self, gates: &[Gate], mut integer: Operand) -> Operand {
        let zero = Operand::Constant(Kind::Int, 0);
        for gate in gates.iter().rev() {
            let operands =
                if gate.expected { vec![gate.operand, integer, zero] } else { vec![gate.operand, zero, integer] };
            integer = self.define(Kind::Int, Expression::Primitive(Primitive::Select, operands));
        }
        integer
    }
}

fn words(arguments: &[&Bound]) -> Vec<Operand> {
    arguments.iter().map(|argument| argument.word()).collect()
}

fn gates(conditions: &[Condition], bound: &Bindings) -> Vec<Gate> {
    let gate = |condition: &Condition| Gate { operand: bound[&condition.value].word(), expected: condition.expected };
    conditions.iter().map(gate).collect()
}
