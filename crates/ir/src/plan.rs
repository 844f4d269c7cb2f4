//! The compiled form of one frame: plain data that either back end runs and `explain` prints.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;

use super::ir::host::HostOp;
use super::ir::{Kind, Order, Primitive};
use super::lower::Clock;
use crate::Error;
use crate::scene::{Column, Context, Type};

/// A place for one word or one column while the plan runs.
pub(crate) type Slot = usize;

pub(crate) struct Plan {
    pub interface: Interface,
    pub steps: Vec<Step>,
    /// The slots that the interface's result numbers stand for.
    pub results: Vec<Slot>,
    pub slot_count: usize,
}

/// What goes into a plan and what comes out. Objects are numbered by `objects`.
pub(crate) struct Interface {
    pub objects: Vec<String>,
    pub imports: Vec<Import>,
    pub exports: Vec<Export>,
    /// For each object that changes size, the results that are the parts of its shape.
    pub shapes: Vec<(usize, [usize; 4])>,
    /// The result that is 0, or one more than the index of the fault to report.
    pub effects: usize,
    /// The strings that constants index. The first is empty.
    pub strings: IndexSet<String>,
    pub faults: Vec<Error>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Import {
    Clock(Clock),
    Input {
        input: usize,
        component: usize,
    },
    InputColumn {
        input: usize,
        component: usize,
    },
    Table(Column),
    /// The point count, the next ID, the polygon offsets or the polygons' points.
    Shape {
        object: usize,
        part: usize,
    },
    Curves {
        object: usize,
        table: usize,
    },
    /// A component, or else the offsets. One value for the object is a word, and all else a column.
    Attribute {
        object: usize,
        name: String,
        ty: Type,
        context: Context,
        array: bool,
        component: Option<usize>,
        previous: bool,
    },
}

pub(crate) enum Destination {
    Attribute { object: usize, name: String },
    Output(String),
}

/// A value that the frame leaves, by result numbers.
pub(crate) struct Export {
    pub destination: Destination,
    pub ty: Type,
    pub context: Context,
    pub array: bool,
    /// The objects that its locations lie on.
    pub targets: Vec<usize>,
    pub columns: Vec<usize>,
    pub offsets: Option<usize>,
    pub valid: Option<usize>,
    pub item_valid: Option<usize>,
}

pub(crate) struct Step {
    pub action: Action,
    pub inputs: Vec<Slot>,
    pub outputs: Vec<Slot>,
    /// The slots that no later step needs.
    pub released: Vec<Slot>,
    /// Its outputs are reused for as long as its inputs are the same.
    pub kept: bool,
    /// The graph nodes that it does the work of.
    pub nodes: Vec<usize>,
}

pub(crate) enum Action {
    Constant(u32),
    Import(usize),
    Primitive(Primitive),
    Load,
    Length,
    /// Makes a column of one word.
    Wrap,
    /// Takes the element count, the length of the filled columns, the parameters and the columns.
    /// Gives the outputs, then the filled columns.
    Kernel(Arc<Kernel>),
    Scan,
    Owners,
    Sort(Order),
    Concatenate,
    Host(HostOp),
    /// `carried` start as the first inputs and end as the outputs. While the first is true, the body runs and they become `next`.
    Loop {
        body: Vec<Step>,
        carried: Vec<Slot>,
        next: Vec<Slot>,
        most_rounds: Option<u32>,
    },
}

/// What one element does in a pass.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Kernel {
    pub parameters: Vec<Kind>,
    /// For each input column, whether it is gathered from, rather than read at the element's own index.
    pub gathered: Vec<bool>,
    /// Line 0 is the element's index. A line's value is not used outside the loop that holds it.
    pub code: Vec<Line>,
    pub outputs: Vec<Output>,
    pub filled: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Output {
    pub value: Operand,
    /// Combines all elements' values into a column of one.
    pub reduction: Option<Primitive>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Constant(Kind, u32),
    Parameter(usize),
    Line(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Line {
    pub instruction: Instruction,
    pub kind: Kind,
    pub operands: Vec<Operand>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Instruction {
    Element,
    Primitive(Primitive),
    Read(usize),
    Gather(usize),
    /// A variable of the next loop, with its first value. After the loop it holds the last.
    Carried,
    /// The lines up to `end` repeat while the first of the `carried` lines is true.
    Loop {
        carried: Range<usize>,
        end: usize,
        most_rounds: Option<u32>,
    },
    /// Its operands are the new values of the variables of the loop at `start`.
    End {
        start: usize,
    },
    /// Condition, index, and a value for each filled column.
    Put,
}

impl Output {
    /// Whether it only tells if the value is true for any element.
    pub fn is_flag(&self) -> bool {
        self.reduction == Some(Primitive::Or)
    }
}

impl Kernel {
    pub fn flag_count(&self) -> usize {
        self.outputs.iter().filter(|output| output.is_flag()).count()
    }

    pub fn kind(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Constant(kind, _) => kind,
            Operand::Parameter(index) => self.parameters[index],
            Operand::Line(line) => self.code[line].kind,
        }
    }

    /// The first number, if all that it does is number the elements in order, as it does for new IDs.
    pub fn counts_from(&self, parameters: &[u32]) -> Option<u32> {
        let [Output { value: Operand::Line(line), reduction: None }] = self.outputs[..] else { return None };
        if line + 1 != self.code.len() || self.filled > 0 {
            return None;
        }
        match (line, &self.code[line].instruction, &self.code[line].operands[..]) {
            (0, ..) => Some(0),
            (1, Instruction::Primitive(Primitive::AddI), &[Operand::Line(0), Operand::Parameter(first)]) => {
                Some(parameters[first])
            }
            _ => None,
        }
    }

    pub fn loop_count(&self) -> usize {
        self.code.iter().filter(|line| matches!(line.instruction, Instruction::Loop { .. })).count()
    }

    /// The variables of the loop that starts at this line.
    pub fn carried(&self, start: usize) -> Range<usize> {
        if let Instruction::Loop { carried, .. } = &self.code[start].instruction { carried.clone() } else { 0..0 }
    }
}

impl Plan {
    /// Every step, those in loops too, with how deep in loops it is.
    pub fn all_steps(&self) -> Vec<(usize, &Step)> {
        let (mut all, mut pending): (Vec<_>, Vec<_>) =
            (Vec::new(), self.steps.iter().rev().map(|step| (0, step)).collect());
        while let Some((depth, step)) = pending.pop() {
            all.push((depth, step));
            if let Action::Loop { body, .. } = &step.action {
                pending.extend(body.iter().rev().map(|inner| (depth + 1, inner)));
            }
        }
        all
    }

    pub fn kernels(&self) -> Vec<&Arc<Kernel>> {
        let steps = self.all_steps().into_iter();
        steps
            .filter_map(|(_, step)| if let Action::Kernel(kernel) = &step.action { Some(kernel) } else { None })
            .collect()
    }
}
