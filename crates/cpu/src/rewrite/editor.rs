//! Copies a kernel with some expressions replaced, and drops the values and the columns that are then unused.

use icetree_data::IdVec;
use icetree_ir::kernel::{Access, ColumnId, Expression, Operand, Statement};
use icetree_ir::{Kernel, Kind};

use super::patterns::Patterns;
use super::{Given, Recipe, Rewritten};
use crate::uses::Uses;

pub(super) struct Editor<'a> {
    pub patterns: Patterns<'a>,
    old: &'a Kernel,
    /// Its body is the one that is being written.
    new: Kernel,
    recipes: IdVec<ColumnId, Recipe>,
}

impl<'a> Editor<'a> {
    pub fn new(old: &'a Kernel, given: &'a IdVec<ColumnId, Given>) -> Self {
        let new = Kernel { body: Vec::new(), columns: IdVec::new(), ..old.clone() };
        Self { patterns: Patterns::new(old, given), old, new, recipes: IdVec::new() }
    }

    /// The offsets of each array whose length the kernel takes. Some may come twice.
    pub fn measured_offsets(&self) -> Vec<ColumnId> {
        let registers = self.old.registers.indices().map(Operand::Register);
        registers.filter_map(|value| self.patterns.offsets_of_length(value)).collect()
    }

    /// Adds an integer before the statement at hand.
    pub fn define(&mut self, expression: Expression) -> Operand {
        let register = self.new.registers.push(Kind::Int);
        self.new.body.push(Statement::Let(register, expression));
        Operand::Register(register)
    }

    pub fn read(&mut self, recipe: Recipe) -> Expression {
        Expression::Read(self.column(recipe, Access::Own))
    }

    pub fn gather(&mut self, recipe: Recipe, index: Operand) -> Expression {
        Expression::Gather(self.column(recipe, Access::Gathered), index)
    }

    fn column(&mut self, recipe: Recipe, access: Access) -> ColumnId {
        let is_same = |&column: &ColumnId| self.recipes[column] == recipe && self.new.columns[column] == access;
        self.recipes.indices().find(is_same).unwrap_or_else(|| {
            self.recipes.push(recipe);
            self.new.columns.push(access)
        })
    }

    /// `replace` gives the new expression of a value. It may read no column but through [`Editor::read`] and `gather`.
    pub fn finish(mut self, mut replace: impl FnMut(&mut Self, Operand, &Expression) -> Expression) -> Rewritten {
        self.copy(self.old.body.clone(), &mut replace);
        let Self { new: mut kernel, recipes, .. } = self;
        while drop_unused_values(&mut kernel) {}
        let recipes = drop_unused_columns(&mut kernel, &recipes);
        Rewritten { kernel, recipes }
    }

    fn copy(&mut self, old: Vec<Statement>, replace: &mut impl FnMut(&mut Self, Operand, &Expression) -> Expression) {
        for mut statement in old {
            match &mut statement {
                Statement::Let(value, expression) => *expression = replace(self, Operand::Register(*value), expression),
                Statement::Loop(repeated) => {
                    self.patterns.open_loop(repeated);
                    self.copy_inner(&mut repeated.body, replace);
                    self.patterns.close_loop(repeated);
                }
                Statement::If(branch) => self.copy_inner(&mut branch.body, replace),
                Statement::Search(search) => {
                    for column in &mut search.index {
                        *column = self.column(Recipe::Same(*column), Access::Gathered);
                    }
                }
                Statement::Put(_) | Statement::SetItem(_) | Statement::CopyList { .. } => {}
            }
            self.new.body.push(statement);
        }
    }

    fn copy_inner(
        &mut self,
        body: &mut Vec<Statement>,
        replace: &mut impl FnMut(&mut Self, Operand, &Expression) -> Expression,
    ) {
        let outer = std::mem::take(&mut self.new.body);
        self.copy(std::mem::take(body), replace);
        *body = std::mem::replace(&mut self.new.body, outer);
    }
}

/// Whether there were any.
fn drop_unused_values(kernel: &mut Kernel) -> bool {
    let uses = Uses::of(kernel);
    let before = kernel.statements().count();
    for_each_body(&mut kernel.body, &mut |body| {
        body.retain(|statement| !matches!(statement, Statement::Let(register, _) if uses.count(*register) == 0));
    });
    kernel.statements().count() < before
}

/// The recipes of those that are left.
fn drop_unused_columns(kernel: &mut Kernel, recipes: &IdVec<ColumnId, Recipe>) -> IdVec<ColumnId, Recipe> {
    let mut used: IdVec<ColumnId, ColumnId> = IdVec::new();
    let mut renumber = |column: &mut ColumnId| {
        *column = used.position(|old| old == column).unwrap_or_else(|| used.push(*column));
    };
    for_each_body(&mut kernel.body, &mut |body| {
        for statement in body {
            match statement {
                Statement::Let(_, Expression::Read(column) | Expression::Gather(column, _)) => renumber(column),
                Statement::Search(search) => search.index.iter_mut().for_each(&mut renumber),
                _ => {}
            }
        }
    });
    kernel.columns = used.iter().map(|&old| kernel.columns[old]).collect();
    used.iter().map(|&old| recipes[old]).collect()
}

fn for_each_body(body: &mut Vec<Statement>, change: &mut impl FnMut(&mut Vec<Statement>)) {
    change(body);
    for statement in body {
        match statement {
            Statement::Loop(repeated) => for_each_body(&mut repeated.body, change),
            Statement::If(branch) => for_each_body(&mut branch.body, change),
            _ => {}
        }
    }
}
