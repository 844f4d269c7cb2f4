//! Finds the loop variables that all lanes share, such as a counter from 0.
//!
//! A value varies if it comes from the element, or from anything that varies. After a loop, its variables also vary if
//! lanes may leave it in different rounds. All else is the same in every lane.

use icetree_data::IdVec;
use icetree_ir::Kernel;
use icetree_ir::kernel::{Expression, Loop, Operand, Output, Register, Statement};

pub(super) struct Sharing {
    /// Each register has two nodes: itself, and what it is after its loop.
    varies: Vec<bool>,
    is_read_after_loop: IdVec<Register, bool>,
}

type Node = usize;

fn own(register: Register) -> Node {
    2 * register.index()
}

fn after_loop(register: Register) -> Node {
    own(register) + 1
}

struct Reader {
    /// The nodes that come from the element.
    sources: Vec<Node>,
    /// What each node is read by.
    edges: Vec<Edge>,
    has_left_loop: IdVec<Register, bool>,
    is_read_after_loop: IdVec<Register, bool>,
}

struct Edge {
    from: Node,
    to: Node,
}

impl Sharing {
    pub fn of(kernel: &Kernel) -> Self {
        let count = kernel.registers.len();
        let mut reader = Reader {
            sources: Vec::new(),
            edges: Vec::new(),
            has_left_loop: vec![false; count].into(),
            is_read_after_loop: vec![false; count].into(),
        };
        reader.body(&kernel.body);
        for output in &kernel.outputs {
            let (Output::Column(value) | Output::Reduced(_, value) | Output::Arrays { length: value, .. }) = output;
            reader.read(&[*value], None);
        }

        let Reader { sources: mut pending, mut edges, is_read_after_loop, .. } = reader;
        edges.sort_unstable_by_key(|edge| edge.from);
        let mut varies = vec![false; 2 * count];
        while let Some(node) = pending.pop() {
            if !varies[node] {
                varies[node] = true;
                let later = &edges[edges.partition_point(|edge| edge.from < node)..];
                pending.extend(later.iter().take_while(|edge| edge.from == node).map(|edge| edge.to));
            }
        }
        Self { varies, is_read_after_loop }
    }

    /// Whether lanes may differ in a variable while its loop runs.
    pub fn varies(&self, variable: Register) -> bool {
        self.varies[own(variable)]
    }

    pub fn is_read_after_loop(&self, variable: Register) -> bool {
        self.is_read_after_loop[variable]
    }
}

impl Reader {
    fn read(&mut self, operands: &[Operand], reader: Option<Register>) {
        for operand in operands {
            let &Operand::Register(register) = operand else { continue };
            let has_left = self.has_left_loop[register];
            self.is_read_after_loop[register] |= has_left;
            let from = if has_left { after_loop(register) } else { own(register) };
            self.edges.extend(reader.map(|reader| Edge { from, to: own(reader) }));
        }
    }

    fn body(&mut self, body: &[Statement]) {
        for statement in body {
            match statement {
                Statement::Let(register, expression) => self.expression(*register, expression),
                Statement::Loop(repeated) => self.repeat(repeated),
                Statement::If(branch) => {
                    self.read(&[branch.condition], None);
                    self.body(&branch.body);
                }
                Statement::Put(put) => {
                    self.read(&[put.condition, put.index], None);
                    self.read(&put.values, None);
                }
                Statement::SetItem(set) => self.read(&[set.condition, set.index, set.value], None),
                Statement::CopyList { .. } => {}
                Statement::Search(search) => {
                    self.read(&search.operands, None);
                    self.sources.extend(search.results.iter().copied().map(own));
                }
            }
        }
    }

    fn expression(&mut self, register: Register, expression: &Expression) {
        match expression {
            Expression::Element | Expression::Read(_) => self.sources.push(own(register)),
            Expression::Primitive(_, operands) => self.read(operands, Some(register)),
            Expression::Gather(_, index) => self.read(&[*index], Some(register)),
            Expression::Item(_, index) => {
                self.read(&[*index], None);
                self.sources.push(own(register));
            }
        }
    }

    fn repeat(&mut self, repeated: &Loop) {
        for variable in &repeated.variables {
            self.read(&[variable.first], Some(variable.register));
        }
        self.body(&repeated.body);
        for variable in &repeated.variables {
            self.read(&[variable.next], Some(variable.register));
        }
        let goes_on = own(repeated.variables[0].register);
        for variable in &repeated.variables {
            let to = after_loop(variable.register);
            self.edges.extend([Edge { from: own(variable.register), to }, Edge { from: goes_on, to }]);
            self.has_left_loop[variable.register] = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::*;

    #[test]
    fn a_counter_is_shared_until_lanes_have_left_its_loop() {
        let text = "r0: int = element
            loop (r1: bool = true, r2: int = 0, r3: int = 0) {
                r4: int = add_i r2 1; r5: bool = less_i r4 r0; r6: int = add_i r3 r0
                next r5 r4 r6
            }
            loop (r7: bool = false, r8: int = r2) { next false r8 }";
        let sharing = Sharing::of(&parse_kernel(text).unwrap());
        assert_eq!([1, 2, 3, 7, 8].map(|at| sharing.varies(Register::new(at))), [true, false, true, false, true]);
        assert_eq!([2, 3].map(|at| sharing.is_read_after_loop(Register::new(at))), [true, false]);
    }
}
