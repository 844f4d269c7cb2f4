//! Walks a kernel's statements and outputs.

use icetree_ir::kernel::{Expression, Operand, Output, Register, Statement};
use icetree_ir::{Kernel, Primitive};
use rustc_hash::FxHashMap;

use super::arithmetic::Outcome;
use super::builder::Builder;
use super::memory::Gathered;
use super::runs::{Runs, runs_of};
use crate::native::frame::{Content, Layout};
use crate::native::listing::{Indexing, Listing, Unary};
use crate::native::shape::Shape;
use crate::native::sharing::Sharing;
use crate::uniforms::Uniforms;

/// One step of a kernel, and what it needs in its frame.
pub(in crate::native) struct Lowered {
    pub listing: Listing,
    pub layout: Layout,
    pub uniforms: Uniforms,
}

/// The gathers of one body.
struct Gathers {
    /// Those that are still to be made, by their index.
    pending: FxHashMap<Operand, Vec<Gathered>>,
    runs: Runs,
}

pub(in crate::native) fn lower(kernel: &Kernel, shape: Shape, sharing: Sharing) -> Lowered {
    let mut builder = Builder::new(kernel, shape, sharing);
    builder.body(&kernel.body, Runs::default());
    builder.outputs();
    Lowered { listing: builder.listing, layout: builder.layout, uniforms: builder.uniforms }
}

impl Builder<'_> {
    fn body(&mut self, body: &[Statement], runs: Runs) {
        let mut gathers = Gathers { pending: FxHashMap::default(), runs };
        for statement in body {
            if let &Statement::Let(register, Expression::Gather(column, index)) = statement {
                gathers.pending.entry(index).or_default().push(Gathered { register, column });
            }
        }
        self.common_rows.push(FxHashMap::default());
        let outer_angles = std::mem::take(&mut self.reduced_angles);
        for statement in body {
            self.statement(statement, &mut gathers);
        }
        self.common_rows.pop();
        self.reduced_angles = outer_angles;
    }

    fn statement(&mut self, statement: &Statement, gathers: &mut Gathers) {
        match statement {
            Statement::Let(register, expression) => self.expression(*register, expression, gathers),
            Statement::Loop(repeated) => {
                let open = self.open_loop(repeated);
                self.loop_depth += 1;
                self.body(&repeated.body, runs_of(repeated));
                self.loop_depth -= 1;
                self.close_loop(repeated, open);
            }
            Statement::If(branch) => {
                let outer_active = self.open_branch(branch);
                self.body(&branch.body, Runs::default());
                self.close_branch(outer_active);
            }
            Statement::Put(put) => self.put(put),
            Statement::SetItem(set) => self.set_item(set),
            Statement::CopyList { from, to } => self.copy_list(*from, *to),
            Statement::Search(search) => self.search(search),
        }
    }

    fn expression(&mut self, register: Register, expression: &Expression, gathers: &mut Gathers) {
        match *expression {
            Expression::Element => self.registers[register] = self.element(),
            Expression::Primitive(primitive, ref operands) => self.primitive(register, primitive, operands),
            Expression::Read(column) => {
                let word = self.load(Content::Own(column), Indexing::ByElement);
                self.own_words.insert(word.parts[0]);
                self.give_word(register, word);
            }
            // The first gather at an index makes all of them.
            Expression::Gather(_, index) => {
                let Some(all) = gathers.pending.remove(&index) else { return };
                match gathers.runs.get(&index) {
                    Some(&round) if !self.word(index).is_shared => self.gather_runs(index, round, &all),
                    _ => self.gather(index, &all),
                }
            }
            Expression::Item(list, index) => {
                let word = self.item(list, index);
                self.give_word(register, word);
            }
        }
    }

    fn outputs(&mut self) {
        let mut stored_count = 0;
        let mut reduction_count = 0;
        let mut array_count = 0;
        for output in &self.kernel.outputs {
            match *output {
                Output::Column(value) => {
                    let word = self.word(value);
                    self.store(Content::Stored(stored_count), Indexing::ByElement, word);
                    stored_count += 1;
                }
                Output::Reduced(primitive, value) => {
                    self.accumulate(Content::Running(reduction_count), primitive, value);
                    reduction_count += 1;
                }
                Output::Arrays { length, .. } => {
                    let word = self.word(length);
                    self.store(Content::Lengths(array_count), Indexing::Wrapping, word);
                    array_count += 1;
                }
            }
        }
    }

    fn accumulate(&mut self, running: Content, primitive: Primitive, value: Operand) {
        let word = self.word(value);
        let old = self.load(running.clone(), Indexing::Wrapping);
        let combined = match self.on_words(primitive, old, word) {
            Outcome::Word(word) => word,
            Outcome::Mask(mask) => self.unary(Unary::ShiftRight(31), mask),
        };
        let in_range = self.in_range();
        let new = self.blend(in_range, combined, old);
        self.store(running, Indexing::Wrapping, new);
    }
}
