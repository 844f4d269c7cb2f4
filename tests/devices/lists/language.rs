//! A small language of integers and lists. Numbers stay from 0 up to [`MODULUS`], and only an edit may be filtered.

use std::rc::Rc;

pub const MODULUS: i32 = 97;
/// How many numbers, and how many lists, each owner has.
pub const VARIABLES: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Object,
    Point,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub owner: Owner,
    pub slot: usize,
}

pub enum Number {
    Constant(i32),
    Read(Variable),
    Add(Box<[Number; 2]>),
    Modulo(Box<Number>, i32),
    Size(Box<List>),
    Sum(Box<List>),
    /// The item at an index, or 0 if there is none.
    Item(Box<List>, Box<Number>),
    /// One more than the index of the first such item, or 0.
    Find(Box<List>, Box<Number>),
    If(Box<Less>, Box<[Number; 2]>),
}

/// Whether the first is less than the second.
pub struct Less(pub Number, pub Number);

pub enum List {
    Read(Variable),
    Indices(Number),
    /// Adds a number, or item by item as far as the shorter list goes.
    Add(Box<List>, Box<Operand>),
    Modulo(Box<List>, i32),
    Push(Box<List>, Box<Operand>),
    Pop(Box<List>),
    Resize {
        list: Box<List>,
        size: Number,
        padding: Number,
    },
    Sort(Box<List>),
    KeepBelow(Box<List>, Number),
    If(Less, Box<[List; 2]>),
}

pub enum Operand {
    One(Number),
    Many(List),
}

/// With a bad index, an edit is filtered, and so its variable stays as it is.
pub enum Edit {
    Nothing,
    Set { index: Operand, value: Operand },
    Insert { index: Operand, value: Operand },
    Remove { index: Operand },
}

pub enum Action {
    SetNumber(Variable, Number),
    SetList(Variable, List, Edit),
    If(Less, [Block; 2]),
    Repeat(Number, Block),
    While { condition: Less, most_rounds: i32, body: Block },
}

/// One that is per point holds none that is per object.
pub struct Statement {
    pub owner: Owner,
    pub action: Action,
}

/// A statement may be in several blocks.
pub type Block = Vec<Rc<Statement>>;

impl Variable {
    pub fn number_name(self) -> String {
        format!("{}Number{}", self.prefix(), self.slot)
    }

    pub fn list_name(self) -> String {
        format!("{}List{}", self.prefix(), self.slot)
    }

    fn prefix(self) -> &'static str {
        match self.owner {
            Owner::Object => "Object",
            Owner::Point => "Point",
        }
    }
}
