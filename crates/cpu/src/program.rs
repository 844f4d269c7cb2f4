//! A kernel as operations on numbered blocks, with as few blocks as its values' lifetimes allow.

use rustc_hash::FxHashMap;

use super::machine::Source;
use super::simd::{self, InstructionSet, Loop, NARROW, Operation, WIDE};
use crate::compile::ir::{Kind, Primitive};
use crate::compile::plan::{Instruction, Kernel, Operand};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Place {
    Block(usize),
    Scalar(usize),
}

/// A value that is the same for all elements, worked out once.
enum Scalar {
    Constant(u32),
    Parameter(usize),
    Primitive(Primitive, [usize; 3]),
    Gather(usize, usize),
}

/// One SIMD loop. Each operand has both a block and a scalar, and the loop knows which to use.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub function: Loop,
    pub out: usize,
    pub blocks: [usize; 3],
    pub scalars: [usize; 3],
}

pub(super) enum Step {
    Call(Call),
    Count(Loop, usize),
    Read {
        column: usize,
        out: usize,
    },
    Gather {
        call: Call,
        column: usize,
    },
    /// Narrows a loop's mask, and jumps if whether any lane is left equals `when`.
    Branch {
        call: Call,
        when: bool,
        to: usize,
    },
    Put {
        mask: usize,
        condition: usize,
        index: usize,
        values: Vec<usize>,
    },
}

pub(crate) struct Program {
    pub(super) width: usize,
    pub(super) block_count: usize,
    pub(super) steps: Vec<Step>,
    /// Blocks that hold a scalar in every lane.
    pub(super) broadcasts: Vec<(usize, usize)>,
    pub(super) stored: Vec<usize>,
    /// The primitive, its loop, the block of values and the block of running results.
    pub(super) reductions: Vec<(Primitive, Loop, usize, usize)>,
    scalars: Vec<Scalar>,
    has_loops: bool,
}

/// Is never written, and stands in for operands that are scalars.
const UNUSED: usize = 0;
/// True in the lanes that hold an element.
pub(super) const IN_RANGE: usize = 1;

struct Builder<'a> {
    kernel: &'a Kernel,
    set: InstructionSet,
    program: Program,
    places: Vec<Place>,
    free: Vec<usize>,
    /// The lines that give a loop variable's next value and are made by adding to it in place: the condition and the term.
    sums: FxHashMap<usize, [Operand; 2]>,
    /// The mask of each open loop, and the step that skips it.
    open: Vec<(usize, usize)>,
}

/// For each line, the last line that needs its value, and how many do. A use in a deeper loop lasts until that loop ends.
fn lifetimes(kernel: &Kernel) -> (Vec<usize>, Vec<usize>) {
    let count = kernel.code.len();
    let (mut last, mut uses, mut open): (Vec<usize>, _, Vec<(usize, usize)>) =
        ((0..count).collect(), vec![0; count], Vec::new());
    let outputs = kernel.outputs.iter().map(|output| output.value).collect();
    for (at, operands) in kernel.code.iter().map(|line| &line.operands).chain([&outputs]).enumerate() {
        for operand in operands {
            if let &Operand::Line(used) = operand {
                last[used] = last[used].max(open.iter().find(|(start, _)| *start > used).map_or(at, |&(_, end)| end));
                uses[used] += 1;
            }
        }
        match kernel.code.get(at).map(|line| &line.instruction) {
            Some(Instruction::Loop { carried, end, .. }) => {
                open.push((at, *end));
                last[carried.clone()].fill(*end);
            }
            Some(Instruction::End { .. }) => _ = open.pop(),
            _ => {}
        }
    }
    (last, uses)
}

impl Program {
    pub fn new(kernel: &Kernel, set: InstructionSet) -> Self {
        let has_loops = kernel.loop_count() > 0;
        let scalars =
            [Scalar::Constant(0)].into_iter().chain((0..kernel.parameters.len()).map(Scalar::Parameter)).collect();
        // A block loops until its slowest lane is done, and the more loops there are, the more lanes differ.
        let width = if kernel.loop_count() > 2 { NARROW } else { WIDE };
        let (steps, broadcasts, stored, reductions) = Default::default();
        let program = Self { width, block_count: 2, steps, broadcasts, stored, reductions, scalars, has_loops };
        let mut builder = Builder {
            kernel,
            set,
            program,
            places: Vec::new(),
            free: Vec::new(),
            sums: FxHashMap::default(),
            open: Vec::new(),
        };
        builder.build();
        builder.program
    }

    pub(super) fn chunk_size(&self) -> usize {
        if self.has_loops {
            1024
        } else if self.steps.len() > 40 {
            4096
        } else {
            32_768
        }
    }

    /// Roughly the operations per element.
    pub(super) fn work(&self) -> usize {
        (self.steps.len() + self.stored.len()) * if self.has_loops { 10 } else { 1 }
    }

    pub(super) fn scalars(&self, parameters: &[u32], sources: &[Source]) -> Vec<u32> {
        let mut values: Vec<u32> = Vec::with_capacity(self.scalars.len());
        for scalar in &self.scalars {
            values.push(match *scalar {
                Scalar::Constant(bits) => bits,
                Scalar::Parameter(index) => parameters[index],
                Scalar::Primitive(primitive, operands) => primitive.evaluate(operands.map(|at| values[at])),
                Scalar::Gather(column, index) => {
                    let words = sources[column].words();
                    words.get(values[index] as usize).or(words.last()).copied().unwrap_or(0)
                }
            });
        }
        values
    }
}

impl Builder<'_> {
    fn build(&mut self) {
        let (code, (mut last, uses)) = (&self.kernel.code, lifetimes(self.kernel));
        // A product that only the next few lines' sum uses is made together with it.
        let mut products: Vec<Option<usize>> = vec![None; code.len()];
        let mut is_fused = vec![false; code.len()];
        self.find_sums(&uses, &mut last, &mut is_fused);
        for (at, line) in
            code.iter().enumerate().filter(|(_, line)| line.instruction == Instruction::Primitive(Primitive::AddF))
        {
            let is_product = |&used: &usize| {
                code[used].instruction == Instruction::Primitive(Primitive::MulF) && uses[used] == 1 && last[used] == at
            };
            let lines = |operands: &'_ [Operand]| {
                operands
                    .iter()
                    .filter_map(|operand| if let Operand::Line(used) = operand { Some(*used) } else { None })
                    .collect::<Vec<_>>()
            };
            products[at] = lines(&line.operands).into_iter().filter(is_product).max().filter(|_| !is_fused[at]);
            if let Some(product) = products[at] {
                is_fused[product] = true;
                lines(&code[product].operands).into_iter().for_each(|factor| last[factor] = last[factor].max(at));
            }
        }
        let mut ending: Vec<Vec<usize>> = vec![Vec::new(); code.len() + 1];
        last.iter().enumerate().for_each(|(line, &end)| ending[end].push(line));
        for at in 0..code.len() {
            let place = match products[at] {
                _ if is_fused[at] || at == 0 && uses[0] == 0 => Place::Scalar(0),
                Some(product) => {
                    let addend = code[at].operands[usize::from(code[at].operands[0] == Operand::Line(product))];
                    let operands = [code[product].operands[0], code[product].operands[1], addend]
                        .map(|operand| self.place(operand));
                    self.multiply_add(operands)
                }
                None => self.line(at),
            };
            self.places.push(place);
            self.free.extend(
                ending[at]
                    .iter()
                    .filter_map(|&line| if let Place::Block(block) = self.places[line] { Some(block) } else { None }),
            );
        }
        for output in &self.kernel.outputs {
            let value = self.place(output.value);
            let block = self.block(value);
            match output.reduction {
                Some(primitive) => {
                    let (function, own) = (self.function(Operation::Accumulate(primitive), 6), self.lasting_block());
                    self.program.reductions.push((primitive, function, block, own));
                }
                None => self.program.stored.push(block),
            }
        }
    }

    /// Finds each `variable + select(condition, term, 0)` that only sets the variable, and keeps its operands to the loop's end.
    fn find_sums(&mut self, uses: &[usize], last: &mut [usize], is_fused: &mut [bool]) {
        let code = &self.kernel.code;
        for (end, line) in code.iter().enumerate() {
            let Instruction::End { start } = line.instruction else { continue };
            let carried = self.kernel.carried(start);
            let private = |operand: Operand, primitives: &[Primitive]| {
                let Operand::Line(at) = operand else { return None };
                let is_one = primitives.iter().any(|&own| code[at].instruction == Instruction::Primitive(own));
                (is_one && at > start && uses[at] == 1).then_some(at)
            };
            for (variable, &next) in carried.clone().zip(&line.operands) {
                let Some(sum) = private(next, &[Primitive::AddF, Primitive::AddI]) else { continue };
                let Some(own) = code[sum].operands.iter().position(|&operand| operand == Operand::Line(variable))
                else {
                    continue;
                };
                let Some(select) = private(code[sum].operands[1 - own], &[Primitive::Select]) else { continue };
                let [condition, term, Operand::Constant(_, 0)] = code[select].operands[..] else { continue };
                let lines = [condition, term].map(|operand| if let Operand::Line(at) = operand { at } else { end });
                if lines.iter().all(|at| !carried.contains(at)) {
                    (is_fused[sum], is_fused[select]) = (true, true);
                    lines.into_iter().for_each(|at| last[at] = last[at].max(end));
                    self.sums.insert(sum, [condition, term]);
                }
            }
        }
    }

    fn scalar(&mut self, scalar: Scalar) -> Place {
        self.program.scalars.push(scalar);
        Place::Scalar(self.program.scalars.len() - 1)
    }

    fn place(&mut self, operand: Operand) -> Place {
        match operand {
            Operand::Constant(_, bits) => self.scalar(Scalar::Constant(bits)),
            Operand::Parameter(index) => Place::Scalar(index + 1),
            Operand::Line(line) => self.places[line],
        }
    }

    fn lasting_block(&mut self) -> usize {
        self.program.block_count += 1;
        self.program.block_count - 1
    }

    fn new_block(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| self.lasting_block())
    }

    fn block(&mut self, place: Place) -> usize {
        match place {
            Place::Block(block) => block,
            Place::Scalar(scalar) => {
                self.program.broadcasts.iter().find(|own| own.1 == scalar).map(|own| own.0).unwrap_or_else(|| {
                    let block = self.lasting_block();
                    self.program.broadcasts.push((block, scalar));
                    block
                })
            }
        }
    }

    fn function(&self, operation: Operation, scalars: u8) -> Loop {
        simd::find(self.set, self.program.width == WIDE, operation, scalars)
            .expect("every operation has a loop over blocks")
    }

    /// Spreads scalars over blocks, first operand first, until there is a loop for the operands.
    fn call(&mut self, operation: Operation, out: usize, operands: &[Place]) -> Call {
        let mut places = [0, 1, 2].map(|at| operands.get(at).copied().unwrap_or(Place::Scalar(0)));
        let mask =
            |places: &[Place; 3]| (0..3).map(|at| u8::from(matches!(places[at], Place::Scalar(_))) << at).sum::<u8>();
        for at in 0..operands.len() {
            if simd::find(self.set, self.program.width == WIDE, operation, mask(&places)).is_none() {
                places[at] = Place::Block(self.block(places[at]));
            }
        }
        let blocks = places.map(|place| if let Place::Block(block) = place { block } else { UNUSED });
        let scalars = places.map(|place| if let Place::Scalar(scalar) = place { scalar } else { 0 });
        Call { function: self.function(operation, mask(&places)), out, blocks, scalars }
    }

    fn apply_to(&mut self, out: usize, operation: Operation, operands: &[Place]) -> Place {
        let call = self.call(operation, out, operands);
        self.program.steps.push(Step::Call(call));
        Place::Block(out)
    }

    fn apply(&mut self, operation: Operation, operands: &[Place]) -> Place {
        let out = self.new_block();
        self.apply_to(out, operation, operands)
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Place]) -> Place {
        match ([0, 1, 2].map(|at| operands.get(at).copied().unwrap_or(Place::Scalar(0))), primitive) {
            ([Place::Scalar(a), Place::Scalar(b), Place::Scalar(c)], _) => {
                self.scalar(Scalar::Primitive(primitive, [a, b, c]))
            }
            ([_, Place::Scalar(_), _], Primitive::DivI) => self.apply(Operation::DivideByScalar, operands),
            _ => self.apply(Operation::Primitive(primitive), operands),
        }
    }

    fn multiply_add(&mut self, [a, b, c]: [Place; 3]) -> Place {
        match (a, b) {
            (Place::Scalar(_), Place::Scalar(_)) => {
                let product = self.primitive(Primitive::MulF, &[a, b]);
                self.primitive(Primitive::AddF, &[c, product])
            }
            (Place::Scalar(_), _) => self.apply(Operation::MultiplyAdd, &[b, a, c]),
            _ => self.apply(Operation::MultiplyAdd, &[a, b, c]),
        }
    }

    fn mask(&self) -> usize {
        self.open.last().map_or(IN_RANGE, |open| open.0)
    }

    fn line(&mut self, at: usize) -> Place {
        let line = &self.kernel.code[at];
        let operands: Vec<Place> = line.operands.iter().map(|&operand| self.place(operand)).collect();
        let mut out = UNUSED;
        let step = match (&line.instruction, operands.first()) {
            (&Instruction::Primitive(primitive), _) => return self.primitive(primitive, &operands),
            (Instruction::Carried, _) => return self.apply(Operation::Copy, &operands),
            (&Instruction::Gather(column), Some(&Place::Scalar(index))) => {
                return self.scalar(Scalar::Gather(column, index));
            }
            (&Instruction::Gather(column), _) => {
                out = self.new_block();
                Step::Gather { call: self.call(Operation::Gather, out, &operands), column }
            }
            (Instruction::Element, _) => {
                out = self.new_block();
                Step::Count(self.function(Operation::Count, 7), out)
            }
            (&Instruction::Read(column), _) => {
                out = self.new_block();
                Step::Read { column, out }
            }
            (Instruction::Loop { carried, .. }, _) => {
                let (outer, mask) = (self.mask(), self.block(self.places[carried.start]));
                self.open.push((mask, self.program.steps.len()));
                Step::Branch { call: self.call(Operation::Narrow, mask, &[Place::Block(outer)]), when: false, to: 0 }
            }
            (&Instruction::End { start }, _) => self.end_loop(start, &line.operands, operands),
            (Instruction::Put, _) => {
                let blocks: Vec<usize> = operands.iter().map(|&place| self.block(place)).collect();
                Step::Put { mask: self.mask(), condition: blocks[0], index: blocks[1], values: blocks[2..].to_vec() }
            }
        };
        self.program.steps.push(step);
        if out == UNUSED { Place::Scalar(0) } else { Place::Block(out) }
    }

    /// Lanes that have left the loop keep their values. The loop's first variable serves as the mask of those that have not.
    fn end_loop(&mut self, start: usize, operands: &[Operand], mut next: Vec<Place>) -> Step {
        let variables: Vec<Place> = self.places[self.kernel.carried(start)].to_vec();
        let (mask, entry) = self.open.pop().unwrap_or_default();
        let mut copies = Vec::new();
        for value in next.iter_mut().filter(|value| variables.contains(value)) {
            *value = self.apply(Operation::Copy, &[*value]);
            copies.push(self.block(*value));
        }
        for ((&variable, &value), &operand) in variables.iter().zip(&next).zip(operands).skip(1) {
            let out = self.block(variable);
            let sum = if let Operand::Line(line) = operand { self.sums.get(&line).copied() } else { None };
            match sum.map(|operands| operands.map(|operand| self.place(operand))) {
                Some([condition, term]) => {
                    let is_float = self.kernel.kind(operand) == Kind::Float;
                    let operation = if is_float { Operation::AddFloatsIf } else { Operation::AddIntegersIf };
                    self.apply_to(out, operation, &[Place::Block(mask), condition, term])
                }
                None => self.apply_to(out, Operation::Blend, &[Place::Block(mask), value]),
            };
        }
        self.free.extend(copies);
        let after = self.program.steps.len() + 1;
        if let Step::Branch { to, .. } = &mut self.program.steps[entry] {
            *to = after;
        }
        Step::Branch { call: self.call(Operation::Narrow, mask, &next[..1]), when: true, to: entry + 1 }
    }
}
