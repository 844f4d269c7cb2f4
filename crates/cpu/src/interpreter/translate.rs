//! Turns a kernel into a script. What is the same for all elements becomes a uniform, and takes no step.

use icetree_data::IdVec;
use icetree_ir::kernel::{self, Expression, Operand, Output, Register, Statement};
use icetree_ir::{Kernel, Kind, Primitive};
use rustc_hash::FxHashMap;

use super::blocks::share_blocks;
use super::fusion::{Fusion, MultiplyAdd};
use super::operation::Operation;
use super::script::{Block, Broadcast, Call, KeptArrays, Reduction, Script, SearchStep, Step, Target};
use super::simd::{Loop, UniformBits};
use crate::instruction_set::InstructionSet;
use crate::search::Question;
use crate::uniforms::{Uniform, UniformId, Uniforms};
use crate::uses::Uses;

/// Lanes in a block: as many as keep a kernel in the L1 cache.
const WIDE: usize = 256;
/// A block loops until its slowest lane is done, and the more loops there are, the more lanes differ.
const NARROW: usize = 64;

/// Where a value is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Block(Block),
    Uniform(UniformId),
}

/// Stands for an operand that an operation does not take.
const NOWHERE: Place = Place::Uniform(Uniforms::ZERO);

struct Translator<'a> {
    kernel: &'a Kernel,
    set: InstructionSet,
    uses: Uses,
    fusion: Fusion,
    /// Its steps are those of the body at hand.
    script: Script,
    places: IdVec<Register, Place>,
    broadcasts: FxHashMap<UniformId, Block>,
    /// True in the lanes that run the body at hand.
    mask: Block,
}

impl Script {
    pub fn new(kernel: &Kernel, set: InstructionSet) -> Self {
        let script = Self {
            width: if kernel.loop_count() > 2 || kernel.list_count > 0 { NARROW } else { WIDE },
            step_count: 0,
            has_searches: false,
            uniforms: Uniforms::new(),
            stored: Vec::new(),
            steps: Vec::new(),
            block_count: Block::IN_RANGE.index() + 1,
            list_count: kernel.list_count,
            has_fma: set.has_fma(),
            gather: Loop::gather(set),
            broadcasts: Vec::new(),
            reductions: Vec::new(),
            arrays: Vec::new(),
        };
        let uses = Uses::of(kernel);
        let mut translator = Translator {
            kernel,
            set,
            fusion: Fusion::find(kernel, &uses),
            uses,
            script,
            places: vec![NOWHERE; kernel.registers.len()].into(),
            broadcasts: FxHashMap::default(),
            mask: Block::IN_RANGE,
        };
        translator.statements(&kernel.body);
        translator.outputs();
        share_blocks(&mut translator.script);
        translator.script
    }
}

impl Translator<'_> {
    fn statements(&mut self, body: &[Statement]) {
        for statement in body {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            &Statement::Let(register, _) if self.fusion.is_absorbed[register] => {}
            &Statement::Let(register, Expression::Element) if self.uses.count(register) == 0 => {}
            &Statement::Let(register, ref expression) => {
                self.places[register] = match self.fusion.multiply_adds.get(&register) {
                    Some(&fused) => self.multiply_add(fused),
                    None => self.expression(self.kernel.registers[register], expression),
                };
            }
            Statement::Loop(repeated) => self.repeat(repeated),
            Statement::If(branch) => self.branch(branch),
            Statement::Put(put) => {
                let target = self.target(put.condition, put.index);
                let values = put.values.iter().map(|&value| self.block_of(value)).collect();
                self.push(Step::Put { fill: put.fill, target, values });
            }
            Statement::SetItem(set) => {
                let target = self.target(set.condition, set.index);
                let value = self.block_of(set.value);
                self.push(Step::SetItem { list: set.list, target, value });
            }
            &Statement::CopyList { from, to } => self.push(Step::CopyList { from, to, mask: self.mask }),
            Statement::Search(search) => self.search(search),
        }
    }

    fn outputs(&mut self) {
        for output in &self.kernel.outputs {
            match *output {
                Output::Column(value) => {
                    let block = self.block_of(value);
                    self.script.stored.push(block);
                }
                Output::Reduced(primitive, value) => {
                    let values = self.block_of(value);
                    let accumulate = Loop::accumulate(self.set, primitive);
                    self.script.reductions.push(Reduction { primitive, accumulate, values });
                }
                Output::Arrays { length, ref lists } => {
                    let lengths = self.block_of(length);
                    self.script.arrays.push(KeptArrays { lengths, lists: lists.clone() });
                }
            }
        }
    }

    fn expression(&mut self, kind: Kind, expression: &Expression) -> Place {
        match *expression {
            Expression::Primitive(primitive, ref operands) => {
                let places: Vec<Place> = operands.iter().map(|&operand| self.place(operand)).collect();
                self.primitive(kind, primitive, &places)
            }
            Expression::Element => self.give(|out| Step::Element { out }),
            Expression::Read(column) => self.give(|out| Step::Read { column, out }),
            Expression::Gather(column, index) => match self.place(index) {
                Place::Uniform(index) => self.uniform(Uniform::Gather(column, index)),
                Place::Block(index) => self.give(|out| Step::Gather { column, index, out }),
            },
            Expression::Item(list, index) => {
                let index = self.block_of(index);
                self.give(|out| Step::Item { list, index, out })
            }
        }
    }

    fn primitive(&mut self, kind: Kind, primitive: Primitive, operands: &[Place]) -> Place {
        match (primitive, padded(operands)) {
            (_, [Place::Uniform(a), Place::Uniform(b), Place::Uniform(c)]) => {
                self.uniform(Uniform::Primitive(primitive, [a, b, c]))
            }
            (Primitive::DivI, [_, Place::Uniform(_), _]) => self.compute(Operation::DivideByUniform, operands),
            (Primitive::Or, _) if kind == Kind::Bool => self.compute(Operation::Either, operands),
            _ => self.compute(Operation::Primitive(primitive), operands),
        }
    }

    fn multiply_add(&mut self, fused: MultiplyAdd) -> Place {
        let addend = self.place(fused.addend);
        match fused.factors.map(|factor| self.place(factor)) {
            factors @ [Place::Uniform(_), Place::Uniform(_)] => {
                let product = self.primitive(Kind::Float, Primitive::MulF, &factors);
                self.primitive(Kind::Float, Primitive::AddF, &[addend, product])
            }
            [uniform @ Place::Uniform(_), block] => self.compute(Operation::MultiplyAdd, &[block, uniform, addend]),
            [left, right] => self.compute(Operation::MultiplyAdd, &[left, right, addend]),
        }
    }

    /// The loop's first variable serves as the mask of the lanes that have not left.
    fn repeat(&mut self, repeated: &kernel::Loop) {
        for variable in &repeated.variables {
            let first = self.place(variable.first);
            self.places[variable.register] = self.compute(Operation::Copy, &[first]);
        }
        let mask = self.block_of(Operand::Register(repeated.variables[0].register));
        let enter = self.call(Operation::Narrow, mask, &[Place::Block(self.mask)]);
        let outer = self.open_body(mask);
        self.statements(&repeated.body);
        let goes_on = self.advance_variables(&repeated.variables);
        let repeat = Box::new(self.call(Operation::Narrow, mask, &[goes_on]));
        let body = self.close_body(outer);
        self.push(Step::Loop { enter, body, repeat });
    }

    /// Gives all variables but the first their next values, in the lanes that have not left. Returns that of the first.
    fn advance_variables(&mut self, variables: &[kernel::Variable]) -> Place {
        let old_places: Vec<Place> = variables.iter().map(|variable| self.places[variable.register]).collect();
        let mut next_places = Vec::new();
        for variable in variables {
            let next = self.place(variable.next);
            let is_overwritten = old_places.contains(&next);
            next_places.push(if is_overwritten { self.compute(Operation::Copy, &[next]) } else { next });
        }
        let mask = Place::Block(self.mask);
        for (variable, &next) in variables.iter().zip(&next_places).skip(1) {
            let out = self.block_of(Operand::Register(variable.register));
            let call = match self.fusion.running_sums.get(&variable.register).copied() {
                Some(sum) => {
                    let is_float = self.kernel.registers[variable.register] == Kind::Float;
                    let operation = if is_float { Operation::AddFloatsIf } else { Operation::AddIntegersIf };
                    let operands = [mask, self.place(sum.condition), self.place(sum.term)];
                    self.call(operation, out, &operands)
                }
                None => self.call(Operation::Blend, out, &[mask, next]),
            };
            self.push(Step::Call(call));
        }
        next_places[0]
    }

    fn branch(&mut self, branch: &kernel::If) {
        let condition = self.place(branch.condition);
        let mask = self.compute(Operation::Copy, &[condition]);
        let mask = self.spread(mask);
        let enter = self.call(Operation::Narrow, mask, &[Place::Block(self.mask)]);
        let outer = self.open_body(mask);
        self.statements(&branch.body);
        let body = self.close_body(outer);
        self.push(Step::If { enter, body });
    }

    fn search(&mut self, search: &kernel::Search) {
        let operands = search.operands.iter().map(|&operand| self.block_of(operand)).collect();
        let mut results = Vec::new();
        for &register in &search.results {
            let block = self.new_block();
            self.places[register] = Place::Block(block);
            results.push(block);
        }
        let question = Question::of(search);
        self.script.has_searches = true;
        self.push(Step::Search(Box::new(SearchStep { question, mask: self.mask, operands, results })));
    }

    fn open_body(&mut self, mask: Block) -> OuterBody {
        OuterBody { steps: std::mem::take(&mut self.script.steps), mask: std::mem::replace(&mut self.mask, mask) }
    }

    fn close_body(&mut self, outer: OuterBody) -> Vec<Step> {
        self.mask = outer.mask;
        std::mem::replace(&mut self.script.steps, outer.steps)
    }

    fn target(&mut self, condition: Operand, index: Operand) -> Target {
        Target { mask: self.mask, condition: self.block_of(condition), index: self.block_of(index) }
    }

    fn push(&mut self, step: Step) {
        self.script.step_count += 1;
        self.script.steps.push(step);
    }

    /// Adds a step that writes a new block.
    fn give(&mut self, step: impl FnOnce(Block) -> Step) -> Place {
        let out = self.new_block();
        self.push(step(out));
        Place::Block(out)
    }

    fn compute(&mut self, operation: Operation, operands: &[Place]) -> Place {
        let out = self.new_block();
        let call = self.call(operation, out, operands);
        self.push(Step::Call(call));
        Place::Block(out)
    }

    /// Spreads uniforms over blocks, first operand first, until there is a loop for the operands.
    fn call(&mut self, operation: Operation, out: Block, operands: &[Place]) -> Call {
        let mut places = padded(operands);
        let mut spread_count = 0;
        let function = loop {
            if let Some(function) = Loop::find(self.set, operation, uniform_bits(places)) {
                break function;
            }
            places[spread_count] = Place::Block(self.spread(places[spread_count]));
            spread_count += 1;
        };
        let mut call = Call { function, operation, out, blocks: [Block::UNUSED; 3], uniforms: [Uniforms::ZERO; 3] };
        for (at, place) in places.into_iter().enumerate() {
            match place {
                Place::Block(block) => call.blocks[at] = block,
                Place::Uniform(uniform) => call.uniforms[at] = uniform,
            }
        }
        call
    }

    fn uniform(&mut self, uniform: Uniform) -> Place {
        Place::Uniform(self.script.uniforms.add(uniform))
    }

    fn place(&mut self, operand: Operand) -> Place {
        match operand {
            Operand::Constant(_, bits) => self.uniform(Uniform::Constant(bits)),
            Operand::Parameter(parameter) => self.uniform(Uniform::Parameter(parameter)),
            Operand::Register(register) => self.places[register],
        }
    }

    fn block_of(&mut self, operand: Operand) -> Block {
        let place = self.place(operand);
        self.spread(place)
    }

    /// The value as a block, even if it is uniform.
    fn spread(&mut self, place: Place) -> Block {
        let uniform = match place {
            Place::Block(block) => return block,
            Place::Uniform(uniform) => uniform,
        };
        if let Some(&block) = self.broadcasts.get(&uniform) {
            return block;
        }
        let block = self.new_block();
        self.broadcasts.insert(uniform, block);
        self.script.broadcasts.push(Broadcast { block, uniform });
        block
    }

    fn new_block(&mut self) -> Block {
        self.script.block_count += 1;
        Block::new(self.script.block_count - 1)
    }
}

/// What is set aside while an inner body is translated.
struct OuterBody {
    steps: Vec<Step>,
    mask: Block,
}

fn padded(operands: &[Place]) -> [Place; 3] {
    std::array::from_fn(|at| operands.get(at).copied().unwrap_or(NOWHERE))
}

fn uniform_bits(places: [Place; 3]) -> UniformBits {
    (0..3).filter(|&at| matches!(places[at], Place::Uniform(_))).map(|at| 1 << at).sum()
}
