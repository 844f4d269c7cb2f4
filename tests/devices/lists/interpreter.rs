//! Runs the language one point at a time, on plain vectors. It shares no code with the compiler.

use super::language::{Action, Block, Edit, Less, List, MODULUS, Number, Operand, Owner, VARIABLES, Variable};

#[derive(Clone)]
pub struct Store {
    pub numbers: [i32; VARIABLES],
    pub lists: [Vec<i32>; VARIABLES],
}

pub struct World {
    pub object: Store,
    pub points: Vec<Store>,
}

impl World {
    /// Runs a block for one point, or else for the object and all its points.
    pub fn run(&mut self, block: &Block, point: Option<usize>) {
        for statement in block {
            if statement.owner == Owner::Point && point.is_none() {
                for point in 0..self.points.len() {
                    self.act(&statement.action, Some(point));
                }
            } else {
                self.act(&statement.action, point);
            }
        }
    }

    fn act(&mut self, action: &Action, point: Option<usize>) {
        let view = self.view(point);
        match action {
            Action::SetNumber(to, number) => self.store(point).numbers[to.slot] = view.number(number),
            Action::SetList(to, list, edit) => {
                if let Some(edited) = view.edited(view.list(list), edit) {
                    self.store(point).lists[to.slot] = edited;
                }
            }
            Action::If(condition, blocks) => self.run(&blocks[view.branch(condition)], point),
            Action::Repeat(rounds, body) => {
                for _ in 0..view.number(rounds) {
                    self.run(body, point);
                }
            }
            Action::While { condition, most_rounds, body } => {
                let mut rounds = 0;
                while rounds < *most_rounds && self.view(point).holds(condition) {
                    self.run(body, point);
                    rounds += 1;
                }
            }
        }
    }

    fn view(&self, point: Option<usize>) -> View<'_> {
        View { object: &self.object, point: point.map(|point| &self.points[point]) }
    }

    fn store(&mut self, point: Option<usize>) -> &mut Store {
        point.map_or(&mut self.object, |point| &mut self.points[point])
    }
}

struct View<'a> {
    object: &'a Store,
    point: Option<&'a Store>,
}

impl View<'_> {
    fn store(&self, variable: Variable) -> &Store {
        if variable.owner == Owner::Point { self.point.unwrap() } else { self.object }
    }

    fn holds(&self, Less(first, second): &Less) -> bool {
        self.number(first) < self.number(second)
    }

    fn branch(&self, condition: &Less) -> usize {
        usize::from(!self.holds(condition))
    }

    fn number(&self, number: &Number) -> i32 {
        match number {
            Number::Constant(value) => *value,
            Number::Read(variable) => self.store(*variable).numbers[variable.slot],
            Number::Add(terms) => (self.number(&terms[0]) + self.number(&terms[1])) % MODULUS,
            Number::Modulo(value, by) => self.number(value) % by,
            Number::Size(list) => self.list(list).len() as i32,
            Number::Sum(list) => self.list(list).iter().sum::<i32>() % MODULUS,
            Number::Item(list, index) => self.list(list).get(self.number(index) as usize).copied().unwrap_or(0),
            Number::Find(list, value) => {
                let value = self.number(value);
                self.list(list).iter().position(|&item| item == value).map_or(0, |at| at as i32 + 1)
            }
            Number::If(condition, values) => self.number(&values[self.branch(condition)]),
        }
    }

    fn list(&self, list: &List) -> Vec<i32> {
        match list {
            List::Read(variable) => self.store(*variable).lists[variable.slot].clone(),
            List::Indices(size) => (0..self.number(size)).collect(),
            List::Add(list, added) => self.pairs(self.list(list), added).map(|(a, b)| (a + b) % MODULUS).collect(),
            List::Modulo(list, by) => self.list(list).iter().map(|item| item % by).collect(),
            List::Push(list, pushed) => [self.list(list), self.items(pushed)].concat(),
            List::Pop(list) => self.list(list).split_last().map_or(Vec::new(), |(_, rest)| rest.to_vec()),
            List::Resize { list, size, padding } => {
                let mut items = self.list(list);
                items.resize(self.number(size) as usize, self.number(padding));
                items
            }
            List::Sort(list) => {
                let mut items = self.list(list);
                items.sort_unstable();
                items
            }
            List::KeepBelow(list, limit) => {
                let limit = self.number(limit);
                self.list(list).into_iter().filter(|&item| item < limit).collect()
            }
            List::If(condition, lists) => self.list(&lists[self.branch(condition)]),
        }
    }

    fn items(&self, operand: &Operand) -> Vec<i32> {
        match operand {
            Operand::One(number) => vec![self.number(number)],
            Operand::Many(list) => self.list(list),
        }
    }

    /// Each item with the operand's, or with its one number.
    fn pairs(&self, items: Vec<i32>, operand: &Operand) -> impl Iterator<Item = (i32, i32)> + use<> {
        let others = match operand {
            Operand::One(number) => vec![self.number(number); items.len()],
            Operand::Many(list) => self.list(list),
        };
        items.into_iter().zip(others)
    }

    fn edited(&self, mut items: Vec<i32>, edit: &Edit) -> Option<Vec<i32>> {
        match edit {
            Edit::Nothing => {}
            Edit::Set { index, value } => {
                for (index, value) in self.pairs(self.items(index), value) {
                    *items.get_mut(index as usize)? = value;
                }
            }
            Edit::Insert { index: Operand::One(index), value } => {
                let (head, tail) = items.split_at_checked(self.number(index) as usize)?;
                items = [head, &self.items(value), tail].concat();
            }
            Edit::Insert { index, value } => {
                let mut insertions: Vec<(i32, i32)> = self.pairs(self.items(index), value).collect();
                insertions.sort_by_key(|&(index, _)| index);
                for (index, value) in insertions.into_iter().rev() {
                    if index as usize > items.len() {
                        return None;
                    }
                    items.insert(index as usize, value);
                }
            }
            Edit::Remove { index: Operand::One(index) } => {
                let index = self.number(index) as usize;
                items.get(index)?;
                items.remove(index);
            }
            Edit::Remove { index } => {
                let removed = self.items(index);
                items = (0..).zip(items).filter(|(at, _)| !removed.contains(at)).map(|(_, item)| item).collect();
            }
        }
        Some(items)
    }
}
