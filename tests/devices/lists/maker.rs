//! Makes seeded programs. No statement adds more than a few items, so lists stay short.

use std::rc::Rc;

use super::language::{Action, Block, Edit, Less, List, Number, Operand, Owner, Statement, VARIABLES, Variable};
use crate::support::Dice;

pub fn random_program(seed: u64) -> Block {
    let mut maker = Maker { dice: Dice(seed), owner: Owner::Object, made: Vec::new() };
    (0..3).map(|_| maker.statement(2 + usize::from(seed.is_multiple_of(4)))).collect()
}

struct Maker {
    dice: Dice,
    /// Of the statement that is being made.
    owner: Owner,
    /// The statements that may be used again, with their depths.
    made: Vec<(usize, Rc<Statement>)>,
}

impl Maker {
    fn variable(&mut self) -> Variable {
        let owner = if self.dice.below(5) == 0 { Owner::Object } else { self.owner };
        Variable { owner, slot: self.dice.below(VARIABLES) }
    }

    fn number(&mut self, depth: usize) -> Number {
        let inner = depth.saturating_sub(1);
        match self.dice.below(if depth == 0 { 3 } else { 10 }) {
            0 => Number::Constant(self.dice.below(9) as i32),
            1 | 2 => Number::Read(self.variable()),
            3 | 4 => Number::Add([self.number(inner), self.number(inner)].into()),
            5 => Number::Size(self.list(inner).into()),
            6 => Number::Sum(self.list(inner).into()),
            7 => Number::Item(self.list(inner).into(), self.below(5, inner).into()),
            8 => Number::Find(self.list(inner).into(), self.below(5, inner).into()),
            _ => Number::If(self.less(inner).into(), [self.number(inner), self.number(inner)].into()),
        }
    }

    fn below(&mut self, limit: i32, depth: usize) -> Number {
        Number::Modulo(self.number(depth).into(), limit)
    }

    fn less(&mut self, depth: usize) -> Less {
        Less(self.below(5, depth), self.below(7, depth))
    }

    /// One number or a few, each below the limit.
    fn few(&mut self, limit: i32) -> Operand {
        if self.dice.below(3) > 0 {
            return Operand::One(self.below(limit, 1));
        }
        let list = List::Resize { list: self.list(0).into(), size: self.below(4, 0), padding: self.number(0) };
        Operand::Many(List::Modulo(list.into(), limit))
    }

    fn list(&mut self, depth: usize) -> List {
        let source = List::Read(self.variable());
        if depth == 0 { source } else { self.changed(source, depth) }
    }

    fn changed(&mut self, source: List, depth: usize) -> List {
        let source = if depth > 1 { self.changed(source, depth - 1) } else { source };
        match self.dice.below(12) {
            0 => List::Indices(self.below(6, 0)),
            1 => List::Add(source.into(), Operand::One(self.number(depth - 1)).into()),
            2 => List::Add(source.into(), Operand::Many(self.list(depth - 1)).into()),
            3..=5 => List::Push(source.into(), self.few(50).into()),
            6 => List::Pop(source.into()),
            7 => List::Resize { list: source.into(), size: self.below(9, 0), padding: self.number(0) },
            8 => List::Sort(source.into()),
            9 => List::KeepBelow(source.into(), self.number(0)),
            10 => List::If(self.less(0), [source, self.list(depth - 1)].into()),
            _ => source,
        }
    }

    fn set_list(&mut self, target: Variable) -> Action {
        let source = List::Read(if self.dice.below(4) == 0 { self.variable() } else { target });
        let depth = 1 + self.dice.below(2);
        let edit = match self.dice.below(7) {
            0 | 1 => Edit::Set { index: self.few(4), value: self.few(50) },
            2 => Edit::Insert { index: self.few(4), value: self.few(50) },
            3 => Edit::Remove { index: self.few(4) },
            _ => return Action::SetList(target, self.changed(source, depth), Edit::Nothing),
        };
        let list = if self.dice.below(4) == 0 { self.changed(source, 1) } else { source };
        Action::SetList(target, list, edit)
    }

    fn block(&mut self, depth: usize) -> Block {
        (0..1 + self.dice.below(3)).map(|_| self.statement(depth)).collect()
    }

    fn earlier_statement(&mut self, depth: usize) -> Option<Rc<Statement>> {
        let (own_depth, statement) = self.made.get(self.dice.below(8 * self.made.len() + 1))?;
        let fits = *own_depth <= depth && (self.owner == Owner::Object || statement.owner == Owner::Point);
        fits.then(|| statement.clone())
    }

    fn statement(&mut self, depth: usize) -> Rc<Statement> {
        if let Some(shared) = self.earlier_statement(depth) {
            return shared;
        }
        let outer = self.owner;
        if self.dice.below(3) == 0 {
            self.owner = Owner::Point;
        }
        let target = Variable { owner: self.owner, slot: self.dice.below(VARIABLES) };
        let action = match self.dice.below(if depth == 0 { 4 } else { 9 }) {
            0 => Action::SetNumber(target, self.number(2)),
            1..=3 => self.set_list(target),
            4 | 5 => Action::If(self.less(1), [self.block(depth - 1), self.block(0)]),
            6 | 7 => Action::Repeat(self.below(4, 1), self.block(depth - 1)),
            _ => Action::While { condition: self.less(1), most_rounds: 3, body: self.block(depth - 1) },
        };
        let statement = Rc::new(Statement { owner: self.owner, action });
        self.made.push((depth, statement.clone()));
        self.owner = outer;
        statement
    }
}
