//! The kernel language, run one element at a time in the plainest way. The tests hold the back end to it.

use icetree_data::IdVec;
use icetree_ir::Kernel;
use icetree_ir::kernel::{Expression, FillId, ListId, Operand, Output, Register, Statement};

use crate::pass::gather;

/// A kernel with all that it takes.
#[derive(Default)]
pub(crate) struct Case {
    pub kernel: Kernel,
    pub count: usize,
    pub parameters: Vec<u32>,
    pub columns: Vec<Vec<u32>>,
    pub fill_lengths: Vec<usize>,
    pub has_uniform_sines: bool,
}

struct Element<'a> {
    case: &'a Case,
    has_fma: bool,
    index: usize,
    registers: IdVec<Register, u32>,
    lists: IdVec<ListId, Vec<u32>>,
    fills: &'a mut IdVec<FillId, Vec<Vec<u32>>>,
}

/// Reductions are combined from first to last, and what is arbitrary is 0.
pub(crate) fn run(case: &Case, has_fma: bool) -> Vec<Vec<u32>> {
    let kernel: &Kernel = &case.kernel;
    let new_fill = |(&width, &length): (&usize, &usize)| vec![vec![0; length]; width];
    let mut fills = kernel.fills.iter().zip(&case.fill_lengths).map(new_fill).collect();
    let mut outputs: Vec<Vec<Vec<u32>>> = kernel.outputs.iter().map(empty_columns).collect();
    for index in 0..case.count {
        let registers = vec![0; kernel.registers.len()].into();
        let lists = vec![Vec::new(); kernel.list_count].into();
        let mut element = Element { case, has_fma, index, registers, lists, fills: &mut fills };
        element.run(&kernel.body);
        for (output, columns) in kernel.outputs.iter().zip(&mut outputs) {
            element.keep(output, columns);
        }
    }
    outputs.into_iter().chain(fills).flatten().collect()
}

fn empty_columns(output: &Output) -> Vec<Vec<u32>> {
    let mut columns = vec![Vec::new(); output.column_count()];
    match output {
        Output::Column(_) => {}
        Output::Reduced(primitive, _) => columns[0].push(primitive.identity()),
        Output::Arrays { .. } => columns[0].push(0),
    }
    columns
}

impl Element<'_> {
    fn word(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Constant(_, bits) => bits,
            Operand::Parameter(parameter) => self.case.parameters[parameter.index()],
            Operand::Register(register) => self.registers[register],
        }
    }

    fn item(&self, list: ListId, index: u32) -> u32 {
        self.lists[list].get(index as usize).copied().unwrap_or(0)
    }

    fn evaluate(&self, expression: &Expression) -> u32 {
        match *expression {
            Expression::Element => self.index as u32,
            Expression::Primitive(primitive, ref operands) => {
                let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).map_or(0, |&operand| self.word(operand)));
                if self.has_fma { primitive.apply::<true>(a, b, c) } else { primitive.apply::<false>(a, b, c) }
            }
            Expression::Read(column) => self.case.columns[column.index()][self.index],
            Expression::Gather(column, index) => gather(&self.case.columns[column.index()], self.word(index)),
            Expression::Item(list, index) => self.item(list, self.word(index)),
        }
    }

    fn run(&mut self, body: &[Statement]) {
        for statement in body {
            match statement {
                Statement::Let(register, expression) => self.registers[*register] = self.evaluate(expression),
                Statement::Loop(repeated) => {
                    let mut words: Vec<u32> = repeated.variables.iter().map(|own| self.word(own.first)).collect();
                    loop {
                        for (variable, &word) in repeated.variables.iter().zip(&words) {
                            self.registers[variable.register] = word;
                        }
                        if words[0] == 0 {
                            break;
                        }
                        self.run(&repeated.body);
                        words = repeated.variables.iter().map(|own| self.word(own.next)).collect();
                    }
                }
                Statement::If(branch) if self.word(branch.condition) != 0 => self.run(&branch.body),
                Statement::Put(put) if self.word(put.condition) != 0 => {
                    let row = self.word(put.index) as usize;
                    for (column, &value) in put.values.iter().enumerate() {
                        let word = self.word(value);
                        if let Some(cell) = self.fills[put.fill][column].get_mut(row) {
                            *cell = word;
                        }
                    }
                }
                Statement::SetItem(set) if self.word(set.condition) != 0 && self.word(set.index) as i32 >= 0 => {
                    let index = self.word(set.index) as usize;
                    let word = self.word(set.value);
                    let list = &mut self.lists[set.list];
                    list.resize(list.len().max(index + 1), 0);
                    list[index] = word;
                }
                Statement::CopyList { from, to } => self.lists[*to] = self.lists[*from].clone(),
                Statement::Search(_) => panic!("searches are tested against a scan of all points"),
                Statement::If(_) | Statement::Put(_) | Statement::SetItem(_) => {}
            }
        }
    }

    fn keep(&self, output: &Output, columns: &mut [Vec<u32>]) {
        match *output {
            Output::Column(value) => columns[0].push(self.word(value)),
            Output::Reduced(primitive, value) => {
                columns[0][0] = primitive.evaluate([columns[0][0], self.word(value), 0])
            }
            Output::Arrays { length, ref lists } => {
                let length = self.word(length);
                let end = columns[0][self.index] + length;
                columns[0].push(end);
                for (column, &list) in columns[1..].iter_mut().zip(lists) {
                    column.extend((0..length).map(|index| self.item(list, index)));
                }
            }
        }
    }
}
