//! How often each register of a kernel is read.

use icetree_data::IdVec;
use icetree_ir::Kernel;
use icetree_ir::kernel::{Expression, Operand, Output, Register, Statement};

pub(crate) struct Uses(IdVec<Register, u32>);

impl Uses {
    pub fn of(kernel: &Kernel) -> Self {
        let mut uses = Self(vec![0; kernel.registers.len()].into());
        for statement in kernel.statements() {
            uses.read_statement(statement);
        }
        for output in &kernel.outputs {
            let (Output::Column(value) | Output::Reduced(_, value) | Output::Arrays { length: value, .. }) = output;
            uses.read(&[*value]);
        }
        uses
    }

    pub fn count(&self, register: Register) -> u32 {
        self.0[register]
    }

    fn read(&mut self, operands: &[Operand]) {
        for operand in operands {
            if let &Operand::Register(register) = operand {
                self.0[register] += 1;
            }
        }
    }

    fn read_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(_, Expression::Element | Expression::Read(_)) | Statement::CopyList { .. } => {}
            Statement::Let(_, Expression::Primitive(_, operands)) => self.read(operands),
            Statement::Let(_, Expression::Gather(_, index) | Expression::Item(_, index)) => self.read(&[*index]),
            Statement::Loop(repeated) => {
                for variable in &repeated.variables {
                    self.read(&[variable.first, variable.next]);
                }
            }
            Statement::If(branch) => self.read(&[branch.condition]),
            Statement::Put(put) => {
                self.read(&[put.condition, put.index]);
                self.read(&put.values);
            }
            Statement::SetItem(set) => self.read(&[set.condition, set.index, set.value]),
            Statement::Search(search) => self.read(&search.operands),
        }
    }
}
