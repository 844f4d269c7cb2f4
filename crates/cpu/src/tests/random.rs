//! Seeded random kernels with branches, nested loops, lists, gathers and puts. None reads an arbitrary word.

use fastrand::Rng;
use icetree_ir::kernel::*;
use icetree_ir::{Kernel, Kind, Primitive};

use crate::testing::Case;

const KINDS: [Kind; 3] = [Kind::Float, Kind::Int, Kind::Bool];
const LIST_COUNT: usize = 3;
/// Each element has this many rows of the fill to itself.
const OWN_ROWS: u32 = 4;
const TRUE: Operand = Operand::Constant(Kind::Bool, 1);

/// What a kernel may have. Machine code takes another shape for each.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    Arithmetic,
    Control,
    Lists,
}

struct Generator {
    random: Rng,
    reach: Reach,
    /// Its body is the one at hand.
    kernel: Kernel,
    column_kinds: Vec<Kind>,
    /// What the next statement may read.
    known: Vec<Operand>,
    has_sines: bool,
    element: Operand,
    /// How many items each list of the element has.
    length: Operand,
}

fn int(value: i32) -> Operand {
    Operand::Constant(Kind::Int, value as u32)
}

fn word(random: &mut Rng, kind: Kind) -> u32 {
    match kind {
        Kind::Float => (random.i32(-40..40) as f32 * 0.3).to_bits(),
        Kind::Int => random.i32(-3..40) as u32,
        _ => random.u32(0..2),
    }
}

impl Generator {
    fn kind(&mut self) -> Kind {
        KINDS[self.random.usize(..KINDS.len())]
    }

    /// Mostly a recent value, so that chains form, but often an old one, so that registers run out.
    fn pick(&mut self, kind: Kind) -> Operand {
        let fitting: Vec<Operand> = self.known.iter().copied().filter(|&own| self.kernel.kind(own) == kind).collect();
        match self.random.u32(..8) {
            _ if fitting.is_empty() => Operand::Constant(kind, word(&mut self.random, kind)),
            0 => Operand::Constant(kind, word(&mut self.random, kind)),
            1..4 => fitting[self.random.usize(..fitting.len())],
            _ => fitting[self.random.usize(fitting.len().saturating_sub(3)..fitting.len())],
        }
    }

    fn give(&mut self, kind: Kind, expression: Expression) -> Operand {
        let register = self.kernel.registers.push(kind);
        self.kernel.body.push(Statement::Let(register, expression));
        self.known.push(Operand::Register(register));
        Operand::Register(register)
    }

    fn apply(&mut self, kind: Kind, primitive: Primitive, operands: &[Operand]) -> Operand {
        self.give(kind, Expression::Primitive(primitive, operands.to_vec()))
    }

    fn statements(&mut self, most: usize, depth: usize) {
        for _ in 0..self.random.usize(1..=most) {
            let has_control = self.reach >= Reach::Control;
            let has_lists = self.reach >= Reach::Lists;
            match self.random.u32(..24) {
                0 | 1 if has_control && depth < 3 => self.repeat(depth),
                2 | 3 if has_control && depth < 4 => self.branch(depth),
                4 if has_control => self.put(),
                5..10 if has_lists => self.use_list(),
                10 | 11 => self.gather(),
                _ => self.arithmetic(),
            }
        }
    }

    fn arithmetic(&mut self) {
        use Primitive::*;
        let primitive = Primitive::ALL[self.random.usize(..Primitive::ALL.len())];
        self.has_sines |= matches!(primitive, Sin | Cos);
        let taken = match primitive {
            Select => self.kind(),
            // The bits of a NaN are left open, so no float is read as an integer.
            Reinterpret => Kind::Bool,
            And | Or | Xor if self.random.bool() => Kind::Bool,
            _ => primitive.operand_kind().unwrap_or(Kind::Int),
        };
        let given = match primitive {
            LessF | LessEqualF | EqualF | LessI | LessEqualI | EqualI | LessUnsigned => Kind::Bool,
            ToFloat => Kind::Float,
            ToInt | Reinterpret => Kind::Int,
            _ => taken,
        };
        let mut operands: Vec<Operand> = (0..primitive.operand_count()).map(|_| self.pick(taken)).collect();
        if primitive == Select {
            operands[0] = self.pick(Kind::Bool);
        }
        self.apply(given, primitive, &operands);
    }

    fn gather(&mut self) {
        let index = if self.random.u32(..4) == 0 { self.element } else { self.pick(Kind::Int) };
        for _ in 0..self.random.usize(1..6) {
            let column = self.random.usize(KINDS.len()..self.column_kinds.len());
            self.give(self.column_kinds[column], Expression::Gather(ColumnId::new(column), index));
        }
    }

    fn put(&mut self) {
        let any = self.pick(Kind::Int);
        let own_row = self.apply(Kind::Int, Primitive::And, &[any, int(OWN_ROWS as i32 - 1)]);
        let first_row = self.apply(Kind::Int, Primitive::MulI, &[self.element, int(OWN_ROWS as i32)]);
        let index = self.apply(Kind::Int, Primitive::AddI, &[first_row, own_row]);
        let values = vec![self.pick(Kind::Int), self.pick(Kind::Bool)];
        let condition = self.pick(Kind::Bool);
        self.kernel.body.push(Statement::Put(Put { fill: FillId::new(0), condition, index, values }));
    }

    fn use_list(&mut self) {
        let [list, other] = [(); 2].map(|()| ListId::new(self.random.usize(..LIST_COUNT)));
        let any = self.pick(Kind::Int);
        let mut index = self.apply(Kind::Int, Primitive::And, &[any, int(3)]);
        if self.random.bool() {
            let last = self.apply(Kind::Int, Primitive::SubI, &[self.length, int(1)]);
            let positive = self.apply(Kind::Int, Primitive::MaxI, &[any, int(0)]);
            index = self.apply(Kind::Int, Primitive::MinI, &[positive, last]);
        }
        match self.random.u32(..8) {
            0 => self.kernel.body.push(Statement::CopyList { from: other, to: list }),
            1..4 => {
                let stray = self.apply(Kind::Int, Primitive::MinI, &[any, int(150)]);
                let index = if self.random.bool() { index } else { stray };
                let set = SetItem { list, condition: self.pick(Kind::Bool), index, value: self.pick(Kind::Int) };
                self.kernel.body.push(Statement::SetItem(set));
            }
            _ => {
                self.give(Kind::Int, Expression::Item(list, index));
            }
        }
    }

    /// Gives the statements that `fill` makes, and takes what they give out of sight.
    fn inner_body<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> (Vec<Statement>, T) {
        let outer = std::mem::take(&mut self.kernel.body);
        let known_count = self.known.len();
        let made = fill(self);
        self.known.truncate(known_count);
        (std::mem::replace(&mut self.kernel.body, outer), made)
    }

    fn branch(&mut self, depth: usize) {
        let condition = self.pick(Kind::Bool);
        let (body, results) = self.inner_body(|this| {
            this.statements(14, depth + 1);
            KINDS.map(|kind| this.pick(kind))
        });
        self.kernel.body.push(Statement::If(If { condition, body }));
        for (kind, result) in KINDS.into_iter().zip(results) {
            let otherwise = self.pick(kind);
            self.apply(kind, Primitive::Select, &[condition, result, otherwise]);
        }
    }

    /// A loop that counts from 0. `round` takes the counter, and gives the next value of each other variable.
    fn count_to(&mut self, limit: Operand, others: &[Operand], round: impl FnOnce(&mut Self, Operand) -> Vec<Operand>) {
        let mut firsts = vec![self.apply(Kind::Bool, Primitive::LessI, &[int(0), limit]), int(0)];
        firsts.extend(others);
        let registers: Vec<Register> =
            firsts.iter().map(|&first| self.kernel.registers.push(self.kernel.kind(first))).collect();
        self.known.extend(registers.iter().copied().map(Operand::Register));
        let counter = Operand::Register(registers[1]);
        let (body, nexts) = self.inner_body(|this| {
            let others = round(this, counter);
            let counted = this.apply(Kind::Int, Primitive::AddI, &[counter, int(1)]);
            let goes_on = this.apply(Kind::Bool, Primitive::LessI, &[counted, limit]);
            [vec![goes_on, counted], others].concat()
        });
        let variable = |at: usize| Variable { register: registers[at], first: firsts[at], next: nexts[at] };
        let variables = (0..registers.len()).map(variable).collect();
        self.kernel.body.push(Statement::Loop(Loop { variables, body, most_rounds: None }));
    }

    fn repeat(&mut self, depth: usize) {
        let any = self.pick(Kind::Int);
        let limit = self.apply(Kind::Int, Primitive::And, &[any, int(3)]);
        let kinds: Vec<Kind> = (0..self.random.usize(..14)).map(|_| self.kind()).collect();
        let firsts: Vec<Operand> = kinds.iter().map(|&kind| self.pick(kind)).collect();
        self.count_to(limit, &firsts, |this, _| {
            this.statements(14, depth + 1);
            kinds.iter().map(|&kind| this.pick(kind)).collect()
        });
    }

    fn fill_lists(&mut self) {
        self.kernel.list_count = LIST_COUNT;
        let spread = self.apply(Kind::Int, Primitive::And, &[self.element, int(21)]);
        self.length = self.apply(Kind::Int, Primitive::AddI, &[spread, int(4)]);
        self.count_to(self.length, &[], |this, index| {
            for list in (0..LIST_COUNT).map(ListId::new) {
                let value = this.pick(Kind::Int);
                this.kernel.body.push(Statement::SetItem(SetItem { list, condition: TRUE, index, value }));
            }
            Vec::new()
        });
        self.kernel
            .outputs
            .push(Output::Arrays { length: self.length, lists: (0..LIST_COUNT).map(ListId::new).collect() });
    }
}

fn random_case(seed: u64) -> Case {
    let mut random = Rng::with_seed(seed);
    let count = [1, 1, 5, 40, 70, 300][random.usize(..6)];
    let reach = [Reach::Arithmetic, Reach::Control, Reach::Lists, Reach::Lists][random.usize(..4)];
    let mut case = Case { count, fill_lengths: vec![count * OWN_ROWS as usize - 2], ..Case::default() };
    let mut kernel = Kernel::default();
    kernel.fills.push(2);
    let column_kinds = KINDS.repeat(3);
    let usual_length = random.usize(1..60);
    for (at, &kind) in column_kinds.iter().enumerate() {
        let (access, length) = match at {
            _ if at < KINDS.len() => (Access::Own, count),
            _ if random.u32(..8) == 0 => (Access::Gathered, random.usize(..3)),
            _ => (Access::Gathered, usual_length),
        };
        kernel.columns.push(access);
        case.columns.push((0..length).map(|_| word(&mut random, kind)).collect());
    }

    let mut this = Generator {
        random,
        reach,
        kernel,
        column_kinds,
        known: Vec::new(),
        has_sines: false,
        element: int(0),
        length: int(0),
    };
    this.element = this.give(Kind::Int, Expression::Element);
    for (column, kind) in KINDS.into_iter().enumerate() {
        case.parameters.push(word(&mut this.random, kind));
        this.known.push(Operand::Parameter(this.kernel.parameters.push(kind)));
        this.give(kind, Expression::Read(ColumnId::new(column)));
    }
    if reach == Reach::Lists {
        this.fill_lists();
    }
    this.statements(60, 0);
    for _ in 0..this.random.usize(1..30) {
        let kind = this.kind();
        let value = this.pick(kind);
        this.kernel.outputs.push(Output::Column(value));
    }
    let summed = this.pick(Kind::Int);
    this.kernel.outputs.push(Output::Reduced(Primitive::AddI, summed));
    Case { kernel: this.kernel, has_uniform_sines: this.has_sines, ..case }
}

#[test]
fn both_tiers_run_random_kernels_as_the_reference_does() {
    for seed in 0..600 {
        random_case(seed).check();
    }
}
