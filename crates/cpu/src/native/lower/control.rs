//! Opens and closes loops and branches.
//!
//! Arithmetic runs in all lanes, active or not. So a lane that has left a loop needs only those variables kept for it
//! that are read afterwards, and where all lanes leave together none need be kept.

use icetree_ir::kernel::{Expression, If, Loop, Operand, Statement, Variable};
use icetree_ir::{Kind, Primitive};

use super::builder::{Builder, Held, Wide};
use crate::native::listing::{Binary, Op, Position, Unary, Value};
use crate::native::shape::Crowd;
use crate::uniforms::{Uniform, Uniforms};

/// How far back from a round's end a sum is looked for, which keeps the time to compile linear.
const NEAR_THE_END: usize = 256;

/// Words that a loop carries from round to round: the instruction's operands from `start` on.
#[derive(Clone, Copy)]
struct Carried {
    start: usize,
    is_shared: bool,
}

/// How a loop carries one of the kernel's variables.
struct CarriedVariable {
    /// What the body reads.
    current: Carried,
    /// What is read after the loop, where lanes that have left must keep it. It may be `current` itself.
    kept: Option<Carried>,
}

pub(super) struct OpenLoop {
    start: Position,
    outer_active: Wide,
    /// The active lanes, unless all leave together.
    active: Option<Carried>,
    /// All of the kernel's variables but the first.
    variables: Vec<CarriedVariable>,
}

impl Builder<'_> {
    /// Returns the lanes that were active before it.
    pub fn open_branch(&mut self, branch: &If) -> Wide {
        let outer_active = self.active;
        let mut taking = self.mask(branch.condition);
        if !taking.is_shared {
            taking = self.binary(Binary::And, self.active, taking);
            self.active = taking;
        }
        let any = self.any(taking);
        self.listing.push(Op::IfStart, &[any], 0);
        outer_active
    }

    pub fn close_branch(&mut self, outer_active: Wide) {
        self.listing.push(Op::IfEnd, &[], 0);
        self.active = outer_active;
    }

    pub fn open_loop(&mut self, repeated: &Loop) -> OpenLoop {
        let goes_on = &repeated.variables[0];
        let mut firsts = Vec::new();
        let mut active = None;
        if self.varies(goes_on) {
            let taking = self.active_where(goes_on.first);
            active = Some(self.carry_active(&mut firsts, taking));
        } else {
            firsts.push(self.mask(goes_on.first).parts[0]);
        }
        let mut variables = Vec::new();
        for variable in &repeated.variables[1..] {
            let first = self.as_kind(self.kernel.registers[variable.register], variable.first);
            let is_shared = !self.varies(variable);
            let current = self.carry(&mut firsts, first, is_shared);
            let mut kept = None;
            if active.is_some() && self.sharing.is_read_after_loop(variable.register) {
                kept = Some(if is_shared { self.carry(&mut firsts, first, false) } else { current });
            }
            variables.push(CarriedVariable { current, kept });
        }

        let start = self.listing.instructions.next_idx();
        self.listing.push(Op::LoopStart { end: start }, &firsts, firsts.len());
        let open = OpenLoop { start, outer_active: self.active, active, variables };
        if let Some(active) = active {
            self.active = self.carried(start, active);
        }
        self.registers[goes_on.register] = Held::Uniform(self.uniforms.add(Uniform::Constant(1)));
        for (variable, carried) in repeated.variables[1..].iter().zip(&open.variables) {
            self.registers[variable.register] = Held::Wide(self.carried(start, carried.current));
        }
        open
    }

    pub fn close_loop(&mut self, repeated: &Loop, open: OpenLoop) {
        let start = open.start;
        let nexts = self.next_values(repeated, &open);
        let end = self.listing.instructions.next_idx();
        self.listing.push(Op::LoopEnd { start }, &nexts, nexts.len());
        self.listing.instructions[start].op = Op::LoopStart { end };

        self.active = open.outer_active;
        self.registers[repeated.variables[0].register] = Held::Uniform(Uniforms::ZERO);
        for (variable, carried) in repeated.variables[1..].iter().zip(&open.variables) {
            self.registers[variable.register] = Held::Wide(self.carried(end, carried.kept.unwrap_or(carried.current)));
        }
    }

    fn next_values(&mut self, repeated: &Loop, open: &OpenLoop) -> Vec<Value> {
        let variables = self.listing.outputs(open.start).to_vec();
        let mut nexts = variables.clone();
        for (variable, carried) in repeated.variables[1..].iter().zip(&open.variables) {
            let next = self.as_kind(self.kernel.registers[variable.register], variable.next);
            self.set_carried(&mut nexts, carried.current, next);
            if let Some(kept) = carried.kept {
                if let Some(term) = term_of_sum(repeated, variable).filter(|_| !carried.current.is_shared) {
                    let [sum, term] = [self.carried(open.start, kept), self.word(term)];
                    let term = self.binary(Binary::And, self.active, term);
                    let sum = self.binary(Binary::AddF, sum, term);
                    self.set_carried(&mut nexts, kept, sum);
                    continue;
                }
                let old = self.carried(open.start, kept);
                let blended = self.blend(self.active, next, old);
                self.set_carried(&mut nexts, kept, blended);
            }
        }
        let goes_on = repeated.variables[0].next;
        if let Some(active) = open.active {
            let staying = self.active_where(goes_on);
            nexts[0] = self.any(staying);
            self.set_carried(&mut nexts, active, staying);
        } else {
            nexts[0] = self.mask(goes_on).parts[0];
        }
        let own_numbers = variables[0]..=variables[variables.len() - 1];
        for next in &mut nexts {
            if own_numbers.contains(next) {
                *next = self.one(Op::Unary(Unary::Copy), &[*next]);
            }
        }
        nexts
    }

    fn varies(&self, variable: &Variable) -> bool {
        self.shape.crowd == Crowd::Many && self.sharing.varies(variable.register)
    }

    /// One vector that is true somewhere if any part of the mask is.
    fn any(&mut self, mask: Wide) -> Value {
        let mut any = mask.parts[0];
        for &part in &mask.parts[1..self.part_count(mask.is_shared)] {
            any = self.one(Op::Binary(Binary::Or), &[any, part]);
        }
        any
    }

    fn part_count(&self, is_shared: bool) -> usize {
        if is_shared { 1 } else { self.shape.parts }
    }

    /// The loop tests its first value. A mask of one part can be that value itself.
    fn carry_active(&mut self, firsts: &mut Vec<Value>, active: Wide) -> Carried {
        if self.shape.parts > 1 {
            firsts.push(self.any(active));
        }
        self.carry(firsts, active, false)
    }

    fn carry(&self, firsts: &mut Vec<Value>, first: Wide, is_shared: bool) -> Carried {
        let start = firsts.len();
        firsts.extend(&first.parts[..self.part_count(is_shared)]);
        Carried { start, is_shared }
    }

    fn set_carried(&self, nexts: &mut [Value], carried: Carried, next: Wide) {
        let count = self.part_count(carried.is_shared);
        nexts[carried.start..][..count].copy_from_slice(&next.parts[..count]);
    }

    /// The carried words among the outputs of a loop's start or end.
    fn carried(&mut self, position: Position, carried: Carried) -> Wide {
        if carried.is_shared {
            return Wide::shared(self.listing.outputs(position)[carried.start]);
        }
        self.by_part(|this, part| this.listing.outputs(position)[carried.start + part])
    }
}

/// What each round adds to a float that starts as 0. Such a sum is never -0, so adding 0 keeps it, and needs no blend.
fn term_of_sum(repeated: &Loop, variable: &Variable) -> Option<Operand> {
    let terms = repeated.body.iter().rev().take(NEAR_THE_END).find_map(|statement| match statement {
        Statement::Let(sum, Expression::Primitive(Primitive::AddF, terms)) => {
            (Operand::Register(*sum) == variable.next).then_some(terms)
        }
        _ => None,
    })?;
    let is_sum =
        terms[0] == Operand::Register(variable.register) && variable.first == Operand::Constant(Kind::Float, 0);
    is_sum.then_some(terms[1])
}
