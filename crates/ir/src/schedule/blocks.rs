//! Gathers the statements of one scope into branches.
//!
//! A run of statements under one condition becomes an `If` if it is worth a test. If not, all elements run it, which
//! is safe because it then holds only arithmetic.

use icetree_data::IdVec;
use rustc_hash::FxHashMap;

use crate::kernel::{Expression, If, Operand, Register, Statement};
use crate::{Kind, Primitive};

/// The least work that is worth a branch. Anything with a loop or an effect counts as this much.
const WORTH_A_BRANCH: usize = 24;

/// A boolean of the kernel, and what it must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Gate {
    pub operand: Operand,
    pub expected: bool,
}

#[derive(Default)]
struct Block {
    /// Counts the blocks in the order that they open.
    serial: usize,
    statements: Vec<Statement>,
    work: usize,
}

pub(super) struct Blocks {
    /// The scope itself, and then a block for each gate.
    open: Vec<Block>,
    gates: Vec<Gate>,
    opened: usize,
    /// The serial of the block that gives each register, unless it is the scope itself.
    homes: FxHashMap<Register, usize>,
}

impl Blocks {
    pub fn new() -> Self {
        Self { open: vec![Block::default()], gates: Vec::new(), opened: 0, homes: FxHashMap::default() }
    }

    /// Adds a statement for the elements that pass all the gates.
    pub fn push(&mut self, gates: &[Gate], statement: Statement, registers: &mut IdVec<Register, Kind>) {
        let shared = self.gates.iter().zip(gates).take_while(|(open, wanted)| open == wanted).count();
        let goes_before_open_blocks = shared == gates.len() && self.is_independent(&statement, shared + 1);
        if !goes_before_open_blocks {
            self.close_to(shared, registers);
            for &gate in &gates[shared..] {
                self.opened += 1;
                self.open.push(Block { serial: self.opened, ..Block::default() });
                self.gates.push(gate);
            }
        }
        let block = &mut self.open[gates.len()];
        if block.serial > 0 {
            self.homes.extend(given_registers(&statement).into_iter().map(|register| (register, block.serial)));
        }
        block.work += work(&statement);
        block.statements.push(statement);
    }

    /// Whether the statement needs nothing from the open blocks at this depth and deeper, and need not split them.
    fn is_independent(&self, statement: &Statement, depth: usize) -> bool {
        let Some(block) = self.open.get(depth) else { return true };
        let is_from_before = |operand: &Operand| match operand {
            Operand::Register(register) => self.homes.get(register).is_none_or(|&home| home < block.serial),
            _ => true,
        };
        match statement {
            Statement::Let(_, Expression::Element | Expression::Read(_)) => true,
            Statement::Let(_, Expression::Gather(_, index)) => is_from_before(index),
            Statement::Let(_, Expression::Primitive(_, operands)) => operands.iter().all(is_from_before),
            _ => false,
        }
    }

    fn close_to(&mut self, depth: usize, registers: &mut IdVec<Register, Kind>) {
        while self.gates.len() > depth {
            let (Some(block), Some(gate)) = (self.open.pop(), self.gates.pop()) else { return };
            let outer = &mut self.open[self.gates.len()];
            outer.work += block.work;
            if block.work < WORTH_A_BRANCH {
                outer.statements.extend(block.statements);
                continue;
            }
            let mut condition = gate.operand;
            if !gate.expected {
                let opposite = registers.push(Kind::Bool);
                outer.statements.push(Statement::Let(opposite, Expression::Primitive(Primitive::Not, vec![condition])));
                condition = Operand::Register(opposite);
            }
            outer.statements.push(Statement::If(If { condition, body: block.statements }));
        }
    }

    pub fn finish(mut self, registers: &mut IdVec<Register, Kind>) -> Vec<Statement> {
        self.close_to(0, registers);
        self.open.swap_remove(0).statements
    }
}

/// The registers that later statements may take from it.
fn given_registers(statement: &Statement) -> Vec<Register> {
    match statement {
        Statement::Let(register, _) => vec![*register],
        Statement::Loop(repeated) => repeated.variables.iter().map(|variable| variable.register).collect(),
        Statement::Search(search) => search.results.clone(),
        _ => Vec::new(),
    }
}

fn work(statement: &Statement) -> usize {
    use Primitive::*;
    match statement {
        Statement::Let(_, Expression::Primitive(Sin | Cos, _)) => 12,
        Statement::Let(
            _,
            Expression::Primitive(DivF | DivI | Sqrt, _) | Expression::Gather(..) | Expression::Item(..),
        ) => 4,
        Statement::Let(..) => 1,
        _ => WORTH_A_BRANCH,
    }
}
