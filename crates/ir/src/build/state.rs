//! Structures of values that a loop can carry and a condition can choose between, under their own field names.

use super::expr::Expr;

/// A fixed number of values. `#[derive(State)]` implements it for a struct whose fields all are states.
pub trait State<'b>: Sized {
    /// Adds its values, in order.
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>);

    /// A state of the same shape, from values in that order.
    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self;

    /// Its values, in order.
    fn flattened(&self) -> Vec<Expr<'b>> {
        let mut values = Vec::new();
        self.flatten_into(&mut values);
        values
    }
}

impl<'b> State<'b> for Expr<'b> {
    fn flatten_into(&self, values: &mut Vec<Self>) {
        values.push(*self);
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Self>) -> Self {
        values.next().expect("a state keeps its shape")
    }
}

impl<'b, S: State<'b>> State<'b> for Vec<S> {
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>) {
        for state in self {
            state.flatten_into(values);
        }
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self {
        self.iter().map(|state| state.rebuilt(values)).collect()
    }
}

impl<'b, S: State<'b>, const N: usize> State<'b> for [S; N] {
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>) {
        for state in self {
            state.flatten_into(values);
        }
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self {
        self.each_ref().map(|state| state.rebuilt(values))
    }
}

impl<'b, A: State<'b>, B: State<'b>> State<'b> for (A, B) {
    fn flatten_into(&self, values: &mut Vec<Expr<'b>>) {
        self.0.flatten_into(values);
        self.1.flatten_into(values);
    }

    fn rebuilt(&self, values: &mut dyn Iterator<Item = Expr<'b>>) -> Self {
        (self.0.rebuilt(values), self.1.rebuilt(values))
    }
}

impl<'b> Expr<'b> {
    /// On a boolean: one of two states of the same shape.
    pub fn choose<S: State<'b>>(self, if_true: &S, if_false: &S) -> S {
        let chosen = self.select_each(&if_true.flattened(), &if_false.flattened());
        if_true.rebuilt(&mut chosen.into_iter())
    }
}
