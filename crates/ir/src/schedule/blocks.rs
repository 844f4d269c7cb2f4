//! Gathers the statements of one scope into branches.
//!
//! The statements under one condition become an `If` if they are worth a test. If not, all elements run them, which is
//! safe because they are then only arithmetic. Arithmetic joins an earlier branch of its condition where it can, so that
//! the components of a vector, which arrive one after another, share one.

use std::mem;

use icetree_data::{IdVec, ids};
use rustc_hash::FxHashMap;

use crate::kernel::{Expression, If, ListId, Operand, Register, Statement};
use crate::{Kind, Primitive};

/// The least work that is worth a branch. Anything with a loop or an effect counts as this much.
const WORTH_A_BRANCH: usize = 24;

ids! {
    struct BlockId;
}

const SCOPE: BlockId = BlockId::at(0);

/// A boolean of the kernel, and what it must be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Gate {
    pub operand: Operand,
    pub expected: bool,
}

/// Where a statement or a block stands: its place in each block, from the scope inwards. They sort in running order.
///
/// Item `n` has the place `2n + 1`. What is put just before a block has the even place below that.
type Path = Vec<usize>;

enum Item {
    Statement(Statement),
    Block(Gate, BlockId),
}

#[derive(Default)]
struct Block {
    path: Path,
    /// Statements of the block around it, which were put before it so as not to end it.
    before: Vec<Statement>,
    items: Vec<Item>,
}

/// What a statement may have to wait for.
#[derive(PartialEq, Eq, Hash)]
enum Written {
    Register(Register),
    List(ListId),
}

pub(super) struct Blocks {
    blocks: IdVec<BlockId, Block>,
    /// The last block of each gate, in each block.
    latest: FxHashMap<(BlockId, Gate), BlockId>,
    /// Where each was last written, unless that was before there was any block.
    writes: FxHashMap<Written, Path>,
}

impl Blocks {
    pub fn new() -> Self {
        Self { blocks: vec![Block::default()].into(), latest: FxHashMap::default(), writes: FxHashMap::default() }
    }

    /// Adds a statement for the elements that pass all the gates.
    pub fn push(&mut self, gates: &[Gate], statement: Statement) {
        let earliest = self.earliest_place(gates, &statement);
        let mut home = SCOPE;
        for &gate in gates {
            home = self.block_for(gate, home, earliest.as_ref());
        }
        let can_precede = |block: &BlockId| earliest.as_ref().is_some_and(|path| *path < self.blocks[*block].path);
        match self.last_block(home).filter(can_precede) {
            Some(block) => {
                self.note_writes(&statement, self.path_before(block));
                self.blocks[block].before.push(statement);
            }
            None => {
                self.note_writes(&statement, self.next_path(home));
                self.blocks[home].items.push(Item::Statement(statement));
            }
        }
    }

    /// The last write that the statement waits for. There is none for a statement that has to go last.
    fn earliest_place(&self, gates: &[Gate], statement: &Statement) -> Option<Path> {
        let Statement::Let(_, expression) = statement else { return None };
        let (operands, list) = match expression {
            Expression::Element | Expression::Read(_) => (&[][..], None),
            Expression::Primitive(_, operands) => (&operands[..], None),
            Expression::Gather(_, index) => (std::slice::from_ref(index), None),
            Expression::Item(list, index) => (std::slice::from_ref(index), Some(Written::List(*list))),
        };
        let registers =
            operands.iter().chain(gates.iter().map(|gate| &gate.operand)).filter_map(|operand| match operand {
                Operand::Register(register) => Some(Written::Register(*register)),
                _ => None,
            });
        let latest = registers.chain(list).filter_map(|written| self.writes.get(&written)).max();
        Some(latest.cloned().unwrap_or_default())
    }

    /// The gate's latest block in `outer`, if the statement can go at its end; and else a new one.
    fn block_for(&mut self, gate: Gate, outer: BlockId, earliest: Option<&Path>) -> BlockId {
        if let Some(&block) = self.latest.get(&(outer, gate)) {
            let own = &self.blocks[block].path;
            let is_ready = earliest.is_some_and(|earliest| earliest < own || earliest.starts_with(own));
            if is_ready || self.last_block(outer) == Some(block) {
                return block;
            }
        }
        let block = self.blocks.push(Block { path: self.next_path(outer), ..Block::default() });
        self.blocks[outer].items.push(Item::Block(gate, block));
        self.latest.insert((outer, gate), block);
        block
    }

    /// The block that this one ends with, if it does.
    fn last_block(&self, outer: BlockId) -> Option<BlockId> {
        match self.blocks[outer].items.last()? {
            Item::Block(_, block) => Some(*block),
            Item::Statement(_) => None,
        }
    }

    fn next_path(&self, block: BlockId) -> Path {
        let Block { path, items, .. } = &self.blocks[block];
        [&path[..], &[2 * items.len() + 1]].concat()
    }

    fn path_before(&self, block: BlockId) -> Path {
        let mut path = self.blocks[block].path.clone();
        path.last_mut().into_iter().for_each(|place| *place -= 1);
        path
    }

    fn note_writes(&mut self, statement: &Statement, path: Path) {
        if self.blocks.len() == 1 {
            return;
        }
        let mut written: Vec<Written> = given_registers(statement).into_iter().map(Written::Register).collect();
        add_changed_lists(statement, &mut written);
        self.writes.extend(written.into_iter().map(|written| (written, path.clone())));
    }

    pub fn finish(mut self, registers: &mut IdVec<Register, Kind>) -> Vec<Statement> {
        self.flatten(SCOPE, registers).0
    }

    /// A block's statements, and their work.
    fn flatten(&mut self, block: BlockId, registers: &mut IdVec<Register, Kind>) -> (Vec<Statement>, usize) {
        let mut statements = Vec::new();
        let mut total = 0;
        for item in mem::take(&mut self.blocks[block].items) {
            match item {
                Item::Statement(statement) => {
                    total += work(&statement);
                    statements.push(statement);
                }
                Item::Block(gate, inner) => {
                    let before = mem::take(&mut self.blocks[inner].before);
                    let (body, inner_work) = self.flatten(inner, registers);
                    total += inner_work + before.iter().map(work).sum::<usize>();
                    statements.extend(before);
                    statements.extend(if inner_work < WORTH_A_BRANCH { body } else { branch(gate, body, registers) });
                }
            }
        }
        (statements, total)
    }
}

fn branch(gate: Gate, body: Vec<Statement>, registers: &mut IdVec<Register, Kind>) -> Vec<Statement> {
    if gate.expected {
        return vec![Statement::If(If { condition: gate.operand, body })];
    }
    let opposite = registers.push(Kind::Bool);
    let negation = Statement::Let(opposite, Expression::Primitive(Primitive::Not, vec![gate.operand]));
    vec![negation, Statement::If(If { condition: Operand::Register(opposite), body })]
}

fn add_changed_lists(statement: &Statement, written: &mut Vec<Written>) {
    match statement {
        Statement::SetItem(set) => written.push(Written::List(set.list)),
        Statement::CopyList { to, .. } => written.push(Written::List(*to)),
        Statement::Search(search) => written.extend(search.list.map(Written::List)),
        _ => statement.body().iter().for_each(|inner| add_changed_lists(inner, written)),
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
