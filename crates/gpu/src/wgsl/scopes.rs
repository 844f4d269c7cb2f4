//! Finds where each register must be declared for all its uses to see it.
//!
//! WGSL ends a name with its block, while a kernel may use a branch's registers after the branch. A resumable shader
//! is also cut into *segments* at every loop, and may stop between any two. Each register gets the narrowest scope
//! that serves, since a wider one keeps it alive through the loops around it.

use icetree_data::{IdVec, ids};
use icetree_ir::Kernel;
use icetree_ir::kernel::{Expression, If, Loop, Operand, Output, Register, Statement};

use crate::layout::Form;
use crate::work::loop_count;

ids! {
    /// A branch that is a block of WGSL. They are numbered in the order in which they open.
    pub struct BranchId;
}

/// Where a register is declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// By the statement that gives its value.
    Local,
    /// Just before this branch, the outermost that it outlives.
    Before(BranchId),
    /// For the whole shader, which saves it when it stops.
    Saved,
}

/// Whether a statement is cut into segments, rather than written as a block.
pub fn is_cut(statement: &Statement, form: Form) -> bool {
    form == Form::Resumable && loop_count(statement) > 0
}

pub fn scopes(kernel: &Kernel, form: Form) -> IdVec<Register, Scope> {
    let mut walk = Walk {
        form,
        scopes: vec![Scope::Local; kernel.registers.len()].into(),
        homes: vec![Home::default(); kernel.registers.len()].into(),
        branches: IdVec::new(),
        here: Home::default(),
    };
    walk.body(&kernel.body);
    for output in &kernel.outputs {
        let (Output::Column(value) | Output::Reduced(_, value) | Output::Arrays { length: value, .. }) = output;
        walk.read(&[*value]);
    }
    walk.scopes
}

/// A place in the shader.
#[derive(Clone, Copy, Default)]
struct Home {
    segment: usize,
    /// The innermost branch around it.
    branch: Option<BranchId>,
}

struct Branch {
    outer: Option<BranchId>,
    is_closed: bool,
}

struct Walk {
    form: Form,
    scopes: IdVec<Register, Scope>,
    /// Where each register is declared, given its uses so far.
    homes: IdVec<Register, Home>,
    branches: IdVec<BranchId, Branch>,
    here: Home,
}

impl Walk {
    fn body(&mut self, body: &[Statement]) {
        for statement in body {
            match statement {
                Statement::Let(register, expression) => {
                    self.expression(expression);
                    self.homes[*register] = self.here;
                }
                Statement::Loop(repeated) => self.repetition(repeated),
                Statement::If(branch) if is_cut(statement, self.form) => {
                    self.read(&[branch.condition]);
                    self.cut();
                    self.body(&branch.body);
                    self.cut();
                }
                Statement::If(branch) => self.branch(branch),
                Statement::Put(put) => {
                    self.read(&[put.condition, put.index]);
                    self.read(&put.values);
                }
                Statement::SetItem(set) => self.read(&[set.condition, set.index, set.value]),
                Statement::CopyList { .. } => self.cut(),
                Statement::Search(search) => self.read(&search.operands),
            }
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Element | Expression::Read(_) => {}
            Expression::Primitive(_, operands) => self.read(operands),
            Expression::Gather(_, index) | Expression::Item(_, index) => self.read(&[*index]),
        }
    }

    fn repetition(&mut self, repeated: &Loop) {
        for variable in &repeated.variables {
            self.read(&[variable.first]);
            self.homes[variable.register] = self.here;
        }
        self.cut();
        self.body(&repeated.body);
        for variable in &repeated.variables {
            self.read(&[variable.next, Operand::Register(variable.register)]);
        }
        self.cut();
    }

    fn branch(&mut self, branch: &If) {
        self.read(&[branch.condition]);
        let outer = self.here.branch;
        let id = self.branches.push(Branch { outer, is_closed: false });
        self.here.branch = Some(id);
        self.body(&branch.body);
        self.branches[id].is_closed = true;
        self.here.branch = outer;
    }

    fn cut(&mut self) {
        if self.form == Form::Resumable {
            self.here.segment += 1;
        }
    }

    fn read(&mut self, operands: &[Operand]) {
        for operand in operands {
            if let Operand::Register(register) = *operand {
                self.widen(register);
            }
        }
    }

    /// Makes a register visible here.
    fn widen(&mut self, register: Register) {
        let home = &mut self.homes[register];
        if home.segment != self.here.segment {
            self.scopes[register] = Scope::Saved;
            return;
        }
        while let Some(branch) = home.branch
            && self.branches[branch].is_closed
        {
            self.scopes[register] = Scope::Before(branch);
            home.branch = self.branches[branch].outer;
        }
    }
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::Scope::{Local, Saved};
    use super::*;

    #[test]
    fn each_register_has_the_narrowest_scope() {
        let text = "
            if true {
                if true { r0: int = element; r1: int = add_i r0 1; r2: int = add_i r0 2 }
                loop (r3: bool = true, r4: int = r1) { r5: int = add_i r4 1; next false r5 }
            }
            output r2
            output r4";
        let kernel = parse_kernel(text).unwrap();
        let before = |branch| Scope::Before(BranchId::new(branch));
        assert_eq!(scopes(&kernel, Form::Fuelled).raw, [Local, before(1), before(0), Local, before(0), Local]);
        assert_eq!(scopes(&kernel, Form::Resumable).raw, [Local, before(0), Saved, Saved, Saved, Local]);
    }
}
