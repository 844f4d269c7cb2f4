//! Finds the statements that one SIMD loop can do together. Fusing them changes no bit of any result.

use icetree_data::IdVec;
use icetree_ir::kernel::{Expression, Loop, Operand, Register, Statement, Variable};
use icetree_ir::{Kernel, Primitive};
use rustc_hash::FxHashMap;

use crate::uses::Uses;

/// `factors[0] * factors[1] + addend`.
#[derive(Clone, Copy)]
pub(super) struct MultiplyAdd {
    pub factors: [Operand; 2],
    pub addend: Operand,
}

/// A loop variable whose next value is `variable + select(condition, term, 0)`.
#[derive(Clone, Copy)]
pub(super) struct RunningSum {
    pub condition: Operand,
    pub term: Operand,
}

pub(super) struct Fusion {
    /// By the register of the sum.
    pub multiply_adds: FxHashMap<Register, MultiplyAdd>,
    /// By the register of the variable.
    pub running_sums: FxHashMap<Register, RunningSum>,
    /// The registers that are made as part of one of those, and need no step of their own.
    pub is_absorbed: IdVec<Register, bool>,
}

/// A primitive of the body at hand whose result is used exactly once.
#[derive(Clone, Copy)]
struct Private<'a> {
    register: Register,
    position: usize,
    primitive: Primitive,
    operands: &'a [Operand],
}

type Privates<'a> = FxHashMap<Operand, Private<'a>>;

impl Fusion {
    pub fn find(kernel: &Kernel, uses: &Uses) -> Self {
        let mut fusion = Self {
            multiply_adds: FxHashMap::default(),
            running_sums: FxHashMap::default(),
            is_absorbed: vec![false; kernel.registers.len()].into(),
        };
        fusion.search_body(&kernel.body, uses);
        fusion
    }

    fn search_body<'a>(&mut self, body: &'a [Statement], uses: &Uses) -> Privates<'a> {
        let mut privates = Privates::default();
        for (position, statement) in body.iter().enumerate() {
            match statement {
                &Statement::Let(register, Expression::Primitive(primitive, ref operands)) => {
                    if primitive == Primitive::AddF {
                        self.try_multiply_add(register, operands, &privates);
                    }
                    if uses.count(register) == 1 {
                        privates
                            .insert(Operand::Register(register), Private { register, position, primitive, operands });
                    }
                }
                Statement::Loop(repeated) => {
                    let privates = self.search_body(&repeated.body, uses);
                    for variable in repeated.variables.iter().skip(1) {
                        self.try_running_sum(repeated, variable, &privates);
                    }
                }
                Statement::If(branch) => {
                    self.search_body(&branch.body, uses);
                }
                _ => {}
            }
        }
        privates
    }

    /// Where both terms are products, the later one is taken.
    fn try_multiply_add(&mut self, sum: Register, terms: &[Operand], privates: &Privates) {
        let products =
            terms.iter().filter_map(|term| privates.get(term)).filter(|term| term.primitive == Primitive::MulF);
        let Some(product) = products.max_by_key(|product| product.position) else { return };
        let addend = if terms[0] == Operand::Register(product.register) { terms[1] } else { terms[0] };
        self.multiply_adds.insert(sum, MultiplyAdd { factors: [product.operands[0], product.operands[1]], addend });
        self.is_absorbed[product.register] = true;
    }

    fn try_running_sum(&mut self, repeated: &Loop, variable: &Variable, privates: &Privates) {
        let own = Operand::Register(variable.register);
        let Some(sum) = privates.get(&variable.next) else { return };
        let added = match (sum.primitive, sum.operands) {
            (Primitive::AddF | Primitive::AddI, &[left, right]) if left == own => right,
            (Primitive::AddF | Primitive::AddI, &[left, right]) if right == own => left,
            _ => return,
        };
        let Some(select) = privates.get(&added) else { return };
        let (Primitive::Select, &[condition, term, Operand::Constant(_, 0)]) = (select.primitive, select.operands)
        else {
            return;
        };
        // The sum is made while the variables take their next values, so it cannot read one.
        let is_read = |other: &Variable| [condition, term].contains(&Operand::Register(other.register));
        if repeated.variables.iter().any(is_read) {
            return;
        }
        self.running_sums.insert(variable.register, RunningSum { condition, term });
        self.is_absorbed[sum.register] = true;
        self.is_absorbed[select.register] = true;
    }
}
