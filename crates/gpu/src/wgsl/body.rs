//! Writes a kernel's statements and outputs.
//!
//! The plain and fuelled forms keep its blocks. The resumable form is one loop over numbered segments, each written as
//! `if place == n { .. }` and ending in a jump. They stand in the kernel's order, so only a jump back takes a round.

use icetree_data::IdVec;
use icetree_ir::kernel::{If, Loop, Operand, Output, Put, Register, Statement};
use rustc_hash::FxHashMap;

use super::expressions::expression;
use super::lists;
use super::scopes::{BranchId, Scope, is_cut};
use super::source::Source;
use super::values::{Values, type_name};
use crate::layout::Form;
use crate::uniforms::Word;
use crate::work::loop_count;

pub struct BodyWriter<'a> {
    source: &'a mut Source,
    values: &'a Values<'a>,
    scopes: &'a IdVec<Register, Scope>,
    /// The registers to declare before each branch.
    outliving: FxHashMap<BranchId, Vec<Register>>,
    branch_count: usize,
    /// The highest number that a segment has. The first is 0.
    last_segment: usize,
}

impl<'a> BodyWriter<'a> {
    pub fn new(source: &'a mut Source, values: &'a Values<'a>, scopes: &'a IdVec<Register, Scope>) -> Self {
        let mut outliving: FxHashMap<BranchId, Vec<Register>> = FxHashMap::default();
        for (register, scope) in scopes.iter_enumerated() {
            if let Scope::Before(branch) = *scope {
                outliving.entry(branch).or_default().push(register);
            }
        }
        Self { source, values, scopes, outliving, branch_count: 0, last_segment: 0 }
    }

    pub fn write(mut self) {
        self.body(&self.values.kernel.body);
        self.outputs();
    }

    fn body(&mut self, body: &[Statement]) {
        let values = self.values;
        for statement in body {
            match statement {
                Statement::Let(register, value) => {
                    self.assign("let", *register, &expression(values, value, values.kernel.registers[*register]));
                }
                Statement::Loop(repeated) => self.repetition(repeated, loop_count(statement)),
                Statement::If(branch) if is_cut(statement, values.layout.form) => self.cut_branch(branch),
                Statement::If(branch) => self.branch(branch),
                Statement::Put(put) => self.put(put),
                Statement::SetItem(set) => lists::set_item(self.source, values, set),
                &Statement::CopyList { from, to } => {
                    let copy = lists::Copy { from, to };
                    copy.start(self.source, values);
                    self.repeat(&copy.condition(), 1, |writer| copy.round(writer.source, values));
                }
                Statement::Search(_) => unreachable!("a kernel with a search is refused before it is written"),
            }
        }
    }

    /// Gives a register its first value. `keyword` declares it, unless that has been done.
    fn assign(&mut self, keyword: &str, register: Register, value: &str) {
        match self.scopes[register] {
            Scope::Local => self.source.line(format!("{keyword} r{register} = {value};")),
            Scope::Before(_) | Scope::Saved => self.source.line(format!("r{register} = {value};")),
        }
    }

    fn repetition(&mut self, repeated: &Loop, loop_count: usize) {
        let values = self.values;
        for variable in &repeated.variables {
            self.assign("var", variable.register, &values.operand(variable.first));
        }
        let condition = values.operand(Operand::Register(repeated.variables[0].register));
        // The driver counts a round of every inner loop even when none is run, so each costs fuel.
        self.repeat(&condition, loop_count, |writer| {
            writer.body(&repeated.body);
            // One variable's next value may be another's present one.
            for variable in &repeated.variables {
                writer.source.line(format!("let next{} = {};", variable.register, values.operand(variable.next)));
            }
            for variable in &repeated.variables {
                writer.source.line(format!("r{0} = next{0};", variable.register));
            }
        });
    }

    /// A loop in this shader's form.
    fn repeat(&mut self, condition: &str, fuel_per_round: usize, round: impl FnOnce(&mut Self)) {
        match self.values.layout.form {
            Form::Plain => {
                self.source.line(format!("while {condition} {{"));
                round(self);
                self.source.line("}");
            }
            Form::Fuelled => {
                self.source.line(format!("while {condition} & (fuel > 0) {{"));
                self.source.line(format!("fuel -= {fuel_per_round};"));
                round(self);
                self.source.line("}");
            }
            Form::Resumable => {
                let inside = self.new_segment();
                let after = self.new_segment();
                let jump = format!("select({after}u, {inside}u, {condition})");
                self.jump_and_start(&jump, inside);
                round(self);
                self.jump_and_start(&jump, after);
            }
        }
    }

    fn branch(&mut self, branch: &If) {
        let id = BranchId::new(self.branch_count);
        self.branch_count += 1;
        for register in self.outliving.remove(&id).unwrap_or_default() {
            self.source.line(format!("var r{register}: {};", type_name(self.values.kernel.registers[register])));
        }
        self.source.line(format!("if {} {{", self.values.operand(branch.condition)));
        self.body(&branch.body);
        self.source.line("}");
    }

    fn cut_branch(&mut self, branch: &If) {
        let inside = self.new_segment();
        let after = self.new_segment();
        let condition = self.values.operand(branch.condition);
        self.jump_and_start(&format!("select({after}u, {inside}u, {condition})"), inside);
        self.body(&branch.body);
        self.jump_and_start(&format!("{after}u"), after);
    }

    fn new_segment(&mut self) -> usize {
        self.last_segment += 1;
        self.last_segment
    }

    /// Ends the open segment with a jump, and starts the text of another.
    fn jump_and_start(&mut self, target: &str, segment: usize) {
        self.source.line(format!("place = {target};"));
        self.source.line("}");
        self.source.line(format!("if place == {segment}u {{"));
    }

    fn put(&mut self, put: &Put) {
        let values = self.values;
        let index = values.bits(put.index);
        let length = values.word(Word::FillLength(put.fill));
        let start = values.word(Word::FillStart(put.fill));
        let stride = values.word(Word::FillStride(put.fill));
        let earlier_columns: usize = values.kernel.fills.iter().take(put.fill.index()).sum();
        self.source.line(format!("if {} & ({index} < {length}) {{", values.guard(put.condition)));
        for (column, &value) in put.values.iter().enumerate() {
            let bits = values.bits(value);
            self.source.line(match values.layout.fill_heap {
                Some(_) => format!("write_filled({start} + {column}u * {stride} + {index}, {bits});"),
                None => format!("filled{}[{index}] = {bits};", earlier_columns + column),
            });
        }
        self.source.line("}");
    }

    fn outputs(&mut self) {
        let values = self.values;
        let mut flag_count = 0;
        let mut stored_count = 0;
        for output in &values.kernel.outputs {
            let (Output::Column(value) | Output::Reduced(_, value) | Output::Arrays { length: value, .. }) = *output;
            if output.is_flag() {
                // Elements that race here all write the same word.
                self.source.line(format!("if {} {{ flags0[{flag_count}] = 1u; }}", values.guard(value)));
                flag_count += 1;
            } else {
                self.source.line(format!("{} = {};", values.stream("output", stored_count), values.bits(value)));
                stored_count += 1;
            }
        }
    }
}
