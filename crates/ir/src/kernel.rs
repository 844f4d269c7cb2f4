//! What one element does in a pass: the only program that a back end sees.
//!
//! Statements run in order. Each register is given by one statement, which comes before its uses, and a register of a
//! loop's body is not used outside that body. Elements share nothing but the columns, so they may run in any order.

use icetree_data::{IdVec, ids};

use crate::{Kind, Primitive};

ids! {
    /// One word of an element's own.
    pub struct Register;
    /// One word that is the same for all elements.
    pub struct ParameterId;
    /// A column that a kernel reads.
    pub struct ColumnId;
    /// Columns of one length that a kernel writes at any index.
    pub struct FillId;
    /// Words of an element's own, as many as it sets. They last until the element is done.
    pub struct ListId;
}

/// The program of one pass.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Kernel {
    /// The kind of each parameter.
    pub parameters: IdVec<ParameterId, Kind>,
    /// How each column is read.
    pub columns: IdVec<ColumnId, Access>,
    /// The kind of each register.
    pub registers: IdVec<Register, Kind>,
    /// How many columns each fill has.
    pub fills: IdVec<FillId, usize>,
    /// How many lists each element has.
    pub list_count: usize,
    /// What each element runs.
    pub body: Vec<Statement>,
    /// What is kept of each element once its body has run.
    pub outputs: Vec<Output>,
}

/// How a kernel reads a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    /// At the element's own index alone. The column has a word for every element.
    Own,
    /// At any index.
    Gathered,
}

/// A word that a statement takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    /// These bits.
    Constant(Kind, u32),
    /// The same word for all elements.
    Parameter(ParameterId),
    /// The element's own word.
    Register(Register),
}

/// One step of a kernel.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Statement {
    /// Gives a register its value.
    Let(Register, Expression),
    /// Repeats a body.
    Loop(Loop),
    /// Runs a body for the elements that have the condition.
    If(If),
    /// Writes a row of a fill.
    Put(Put),
    /// Writes one item of a list.
    SetItem(SetItem),
    /// Gives one list all the items of another.
    CopyList {
        /// The list that is read.
        from: ListId,
        /// The list that is overwritten.
        to: ListId,
    },
    /// Searches a spatial index. Only kernels for the CPU have it.
    Search(Search),
}

/// The value of a register. It has no effect and cannot fail.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expression {
    /// The element's index.
    Element,
    /// Arithmetic.
    Primitive(Primitive, Vec<Operand>),
    /// A column's word at the element's own index.
    Read(ColumnId),
    /// A column's word at an index, which is taken as unsigned and held to the last. An empty column gives 0.
    Gather(ColumnId, Operand),
    /// A list's item at any index. One that the element has not set is an arbitrary word.
    Item(ListId, Operand),
}

/// Runs its body while its first variable is true.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Loop {
    /// All take their next values together, at the end of each round. After the loop they hold their last.
    pub variables: Vec<Variable>,
    /// One round.
    pub body: Vec<Statement>,
    /// A bound on the rounds, where one is known.
    pub most_rounds: Option<u32>,
}

/// A register that a loop changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    /// Where it is held.
    pub register: Register,
    /// Its value before the first round.
    pub first: Operand,
    /// Its value after each round.
    pub next: Operand,
}

/// A branch. The registers of its body may be used after it, and are arbitrary words in the elements that skipped it.
///
/// So a back end need not mask arithmetic in it: only loops, searches and writes.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct If {
    /// Whether the element runs the body.
    pub condition: Operand,
    /// What it runs.
    pub body: Vec<Statement>,
}

/// Writes nothing at an index outside the fill. No two elements write the same row.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Put {
    /// The columns that it writes.
    pub fill: FillId,
    /// Whether it writes.
    pub condition: Operand,
    /// The row.
    pub index: Operand,
    /// A word for each column.
    pub values: Vec<Operand>,
}

/// The list grows to hold the index, or the pass fails for lack of memory. A negative index writes nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SetItem {
    /// The list that it writes.
    pub list: ListId,
    /// Whether it writes.
    pub condition: Operand,
    /// The item.
    pub index: Operand,
    /// Its new word.
    pub value: Operand,
}

/// A call of one of the CPU's own searches.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Search {
    /// What is looked for. It tells what the other fields hold.
    pub query: Query,
    /// The gathered columns that make up the index.
    pub index: Vec<ColumnId>,
    /// Whether the element searches at all, then x, y and z, then what the query takes.
    pub operands: Vec<Operand>,
    /// The words that it gives.
    pub results: Vec<Register>,
    /// Takes the points found, from item 0 on.
    pub list: Option<ListId>,
}

/// The searches. An element that does not search finds nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Query {
    /// In a grid. Takes a squared cutoff; gives a count, and lists places in the grid's order.
    Within,
    /// The same, nearest first and then by index.
    WithinNearestFirst,
    /// In a tree of points. Takes a squared cutoff and a greatest number; gives a count, and lists points as above.
    Nearest,
    /// In a tree of triangles. Takes a squared cutoff; gives the triangle or `i32::MAX`, the squared distance, and
    /// the weights of the second and third corner. Where there is no triangle, the last three are 0.
    ClosestPlace,
    /// In a tree of triangles. Takes a direction and a reach; gives the same, with the distance along the ray.
    Ray,
    /// The same, behind the origin too.
    Line,
    /// In a tree of triangles. Takes a direction; gives how many triangles the ray meets.
    Crossings,
}

impl Query {
    /// The kinds of the words that it gives.
    pub fn results(self) -> &'static [Kind] {
        match self {
            Self::Within | Self::WithinNearestFirst | Self::Nearest | Self::Crossings => &[Kind::Int],
            Self::ClosestPlace | Self::Ray | Self::Line => &[Kind::Int, Kind::Float, Kind::Float, Kind::Float],
        }
    }

    /// Whether it gives a list, whose length is then its one word.
    pub fn has_list(self) -> bool {
        matches!(self, Self::Within | Self::WithinNearestFirst | Self::Nearest)
    }
}

/// A result of a pass. The pass gives the columns of each output in turn, and then those of each fill.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Output {
    /// A column with each element's word.
    Column(Operand),
    /// A column of one word: all elements' words, combined by an associative primitive.
    Reduced(Primitive, Operand),
    /// A column of offsets, one more than there are elements; then for each list a column with the first `length`
    /// items of every element, end to end. Only kernels for the CPU have it.
    Arrays {
        /// Never negative.
        length: Operand,
        /// The lists that are kept.
        lists: Vec<ListId>,
    },
}

impl Statement {
    /// The statements inside it.
    pub fn body(&self) -> &[Statement] {
        match self {
            Self::Loop(Loop { body, .. }) | Self::If(If { body, .. }) => body,
            _ => &[],
        }
    }
}

impl Output {
    /// Whether it only tells if the value is true for any element.
    pub fn is_flag(&self) -> bool {
        matches!(self, Self::Reduced(Primitive::Or, _))
    }

    /// How many columns it gives.
    pub fn column_count(&self) -> usize {
        match self {
            Self::Column(_) | Self::Reduced(..) => 1,
            Self::Arrays { lists, .. } => 1 + lists.len(),
        }
    }
}

impl Kernel {
    /// The kind of an operand's word.
    pub fn kind(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Constant(kind, _) => kind,
            Operand::Parameter(parameter) => self.parameters[parameter],
            Operand::Register(register) => self.registers[register],
        }
    }

    /// Every statement, each before those inside it.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        let mut pending: Vec<&Statement> = self.body.iter().rev().collect();
        std::iter::from_fn(move || {
            let statement = pending.pop()?;
            pending.extend(statement.body().iter().rev());
            Some(statement)
        })
    }

    /// How many loops it has, nested ones included.
    pub fn loop_count(&self) -> usize {
        self.statements().filter(|statement| matches!(statement, Statement::Loop(_))).count()
    }

    /// Its size, as `explain` gives it. A loop counts its variables, its start and its end.
    pub fn operation_count(&self) -> usize {
        let size = |statement: &Statement| match statement {
            Statement::Let(_, Expression::Element) => 0,
            Statement::Loop(repeated) => repeated.variables.len() + 2,
            _ => 1,
        };
        self.statements().map(size).sum()
    }

    /// The first number, if all that it does is number the elements in order, as it does for new IDs.
    pub fn counts_from(&self, parameters: &[u32]) -> Option<u32> {
        let [Output::Column(Operand::Register(output))] = self.outputs[..] else { return None };
        let [Statement::Let(element, Expression::Element), rest @ ..] = &self.body[..] else { return None };
        match rest {
            [] if output == *element => Some(0),
            [Statement::Let(sum, Expression::Primitive(Primitive::AddI, terms))] if output == *sum => match terms[..] {
                [Operand::Register(_), Operand::Parameter(first)] => Some(parameters[first.index()]),
                _ => None,
            },
            _ => None,
        }
    }
}
