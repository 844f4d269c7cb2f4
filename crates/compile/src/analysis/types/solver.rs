//! Variables that are sets of types, and relations between them.
//!
//! A set only shrinks, and never to nothing: a narrowing that would empty one is undone whole.

use std::fmt;

use icetree_data::{IdVec, Type, ids};
use icetree_graph::Types;

ids! {
    /// A type that is being inferred.
    pub struct Variable;
}

/// How a variable stands to another.
#[derive(Clone, Copy)]
pub enum Relation {
    Same,
    /// The other is this type, or a scalar where this is an integer.
    Feeds,
    IsFedBy,
}

impl Relation {
    /// What the other may be, if this one is among `own`.
    fn allows(self, own: Types) -> Types {
        match self {
            Self::Feeds if own.has(Type::Integer) => own.or(Type::Scalar.into()),
            Self::IsFedBy if own.has(Type::Scalar) => own.or(Type::Integer.into()),
            _ => own,
        }
    }

    fn reversed(self) -> Self {
        match self {
            Self::Same => Self::Same,
            Self::Feeds => Self::IsFedBy,
            Self::IsFedBy => Self::Feeds,
        }
    }
}

/// A type that follows from two others.
#[derive(Clone, Copy)]
pub struct Rule {
    /// The two operands, and then the result.
    pub variables: [Variable; 3],
    pub gives: fn(Type, Type) -> Option<Type>,
}

impl Rule {
    /// What each variable may be, if all are among these sets.
    fn allows(self, [firsts, seconds, results]: [Types; 3]) -> [Types; 3] {
        let mut allowed = [Types::NONE; 3];
        for (first, second) in firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second))) {
            let Some(result) = (self.gives)(first, second).filter(|&result| results.has(result)) else { continue };
            for (set, ty) in allowed.iter_mut().zip([first, second, result]) {
                *set = set.or(ty.into());
            }
        }
        allowed
    }
}

/// Two variables that cannot be related. It displays as the cause of an error.
#[derive(Debug)]
pub struct Mismatch {
    came: Types,
    expected: Types,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Only an integer gives this set.
        let came = if self.came == Types::NUMBERS { Type::Integer.into() } else { self.came };
        write!(out, "expected {}, and got {came}", self.expected)?;
        if came == Type::Scalar.into() && self.expected.has(Type::Integer) {
            out.write_str("; pass it through Round")?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Solver {
    sets: IdVec<Variable, Types>,
    relations: IdVec<Variable, Vec<(Variable, Relation)>>,
    /// Those that each variable is part of.
    rules: IdVec<Variable, Vec<Rule>>,
}

impl Solver {
    pub fn variable(&mut self, set: impl Into<Types>) -> Variable {
        self.relations.push(Vec::new());
        self.rules.push(Vec::new());
        self.sets.push(set.into())
    }

    /// What a variable may still be.
    pub fn set(&self, variable: Variable) -> Types {
        self.sets[variable]
    }

    /// Narrows a variable and all that follows from it. If that leaves one without a type, nothing changes.
    pub fn narrow(&mut self, variable: Variable, allowed: impl Into<Types>) -> bool {
        let mut pending = vec![(variable, allowed.into())];
        let mut history = Vec::new();
        while let Some((variable, allowed)) = pending.pop() {
            let before = self.sets[variable];
            let after = before.and(allowed);
            if after == Types::NONE {
                self.undo(history);
                return false;
            }
            if after != before {
                history.push((variable, before));
                self.sets[variable] = after;
                for &(other, relation) in &self.relations[variable] {
                    pending.push((other, relation.allows(after)));
                }
                for rule in &self.rules[variable] {
                    let allowed = rule.allows(rule.variables.map(|variable| self.sets[variable]));
                    pending.extend(rule.variables.into_iter().zip(allowed));
                }
            }
        }
        true
    }

    fn undo(&mut self, history: Vec<(Variable, Types)>) {
        for (variable, set) in history.into_iter().rev() {
            self.sets[variable] = set;
        }
    }

    /// Its variables are new, so it cannot fail yet.
    pub fn add_rule(&mut self, rule: Rule) {
        for variable in rule.variables {
            self.rules[variable].push(rule);
        }
    }

    pub fn relate(&mut self, from: Variable, relation: Relation, to: Variable) -> Result<(), Mismatch> {
        let mismatch = Mismatch { came: self.sets[from], expected: self.sets[to] };
        self.relations[from].push((to, relation));
        self.relations[to].push((from, relation.reversed()));
        if !self.narrow(to, relation.allows(self.sets[from])) {
            return Err(mismatch);
        }
        if !self.narrow(from, relation.reversed().allows(self.sets[to])) {
            return Err(mismatch);
        }
        Ok(())
    }

    /// Whether each variable is a scalar, or may be an integer or a scalar and is passed on to one that is a scalar.
    pub fn ends_as_scalar(&self) -> IdVec<Variable, bool> {
        let mut is_reached: IdVec<Variable, bool> = self.sets.iter().map(|&set| set == Type::Scalar.into()).collect();
        let mut pending: Vec<Variable> = self.sets.indices().filter(|&variable| is_reached[variable]).collect();
        while let Some(variable) = pending.pop() {
            let related = self.relations[variable].iter().filter(|(_, relation)| !matches!(relation, Relation::Feeds));
            let rules = self.rules[variable].iter().filter(|rule| rule.variables[2] == variable);
            let operands = rules.flat_map(|rule| [rule.variables[0], rule.variables[1]]);
            for other in related.map(|&(other, _)| other).chain(operands) {
                if self.sets[other] == Types::NUMBERS && !is_reached[other] {
                    is_reached[other] = true;
                    pending.push(other);
                }
            }
        }
        is_reached
    }

    /// Chooses one type for a variable, or `None` if it is no value.
    pub fn settle(&mut self, variable: Variable) -> Option<Type> {
        let set = self.sets[variable];
        // An integer stays one unless something makes it a scalar.
        let favourite = if set == Types::NUMBERS { Type::Integer } else { Type::Scalar };
        let mut candidates = vec![favourite, Type::Vector3];
        candidates.extend(set.iter());
        candidates.into_iter().find(|&ty| self.narrow(variable, ty))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrowing_that_fails_changes_nothing() {
        let mut solver = Solver::default();
        let source = solver.variable(Types::NUMBERS);
        let port = solver.variable(Types::VALUES);
        solver.relate(source, Relation::Feeds, port).unwrap();
        assert_eq!(solver.set(port), Types::NUMBERS);
        assert!(!solver.narrow(port, Type::Color));
        assert_eq!([source, port].map(|variable| solver.set(variable)), [Types::NUMBERS; 2]);
    }

    #[test]
    fn an_integer_feeds_a_scalar_and_not_the_reverse() {
        let mut solver = Solver::default();
        let integer = solver.variable(Type::Integer);
        let scalar = solver.variable(Type::Scalar);
        assert!(solver.relate(integer, Relation::Feeds, scalar).is_ok());
        let mismatch = solver.relate(scalar, Relation::Feeds, integer).unwrap_err();
        assert_eq!(mismatch.to_string(), "expected integer, and got scalar; pass it through Round");
    }
}
