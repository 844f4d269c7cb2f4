//! What goes into a plan and what comes out: all that the runtime needs to tie it to a scene.

use icetree_data::{Column, Context, Error, IdVec, InputId, ObjectId, Type, ids};
use indexmap::IndexSet;

ids! {
    /// A word or a column that a plan takes.
    pub struct ImportId;
    /// A word or a column that a plan gives.
    pub struct ResultId;
    /// An error that a running plan may raise.
    pub struct FaultId;
}

/// The ties between one plan and the scene.
pub struct Interface {
    /// The name of each object.
    pub objects: IdVec<ObjectId, String>,
    /// The first are the clocks, in the order of [`Clock::ALL`].
    pub imports: IdVec<ImportId, Import>,
    /// The attributes and outputs that the frame leaves.
    pub exports: Vec<Export>,
    /// The objects that change size.
    pub shapes: Vec<ExportedShape>,
    /// A word that is 0, or one more than the fault to report.
    pub effects: ResultId,
    /// The strings that constants index. The first is empty.
    pub strings: IndexSet<String>,
    /// The errors that the plan may raise.
    pub faults: IdVec<FaultId, Error>,
}

/// The time, as scalars.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Clock {
    /// The frame's number.
    Frame,
    /// The frames since the first of a simulation.
    LocalFrame,
    /// [`Clock::Frame`] in seconds.
    Seconds,
    /// [`Clock::LocalFrame`] in seconds.
    LocalSeconds,
    /// Seconds per frame.
    Step,
}

impl Clock {
    /// The first imports of every plan.
    pub const ALL: [Self; 5] = [Self::Frame, Self::LocalFrame, Self::Seconds, Self::LocalSeconds, Self::Step];
}

/// One of the values that give an object's size and polygons.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ShapePart {
    /// A word.
    PointCount,
    /// A word: the ID of the next point to be added.
    NextId,
    /// A column: where each polygon's corners start.
    PolygonOffsets,
    /// A column: each corner's point.
    PolygonPoints,
}

/// Where an imported value comes from.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Import {
    /// The time.
    Clock(Clock),
    /// A component of an input that is one value, as a word.
    Input(InputComponent),
    /// A component of an input that is an array, as a column.
    InputColumn(InputComponent),
    /// Constants.
    Table(Column),
    /// A part of an object's shape.
    Shape(ObjectId, ShapePart),
    /// A column of an object's curves, numbered as in [`icetree_data::spans::Table`].
    Curves(ObjectId, usize),
    /// One value for the object is a word, and all else a column.
    Attribute(AttributeImport),
}

/// One component of one input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct InputComponent {
    /// The input.
    pub input: InputId,
    /// Counted from 0.
    pub component: usize,
}

/// One column of an attribute, and the form that the plan was compiled for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct AttributeImport {
    /// Its owner.
    pub object: ObjectId,
    /// Folded.
    pub name: String,
    /// The type of each value.
    pub ty: Type,
    /// What its elements are.
    pub context: Context,
    /// Whether each element has an array.
    pub array: bool,
    /// `None` stands for the offsets.
    pub component: Option<usize>,
    /// Whether it is wanted as the frame before had it.
    pub previous: bool,
}

/// Where an exported value goes.
pub enum Destination {
    /// To the attribute of that name.
    Attribute(ObjectId, String),
    /// To the graph's output of that name.
    Output(String),
}

/// A value that the frame leaves.
pub struct Export {
    /// Where it goes.
    pub destination: Destination,
    /// The type of each value.
    pub ty: Type,
    /// What its elements are.
    pub context: Context,
    /// Whether each element has an array.
    pub array: bool,
    /// The objects that its locations lie on.
    pub targets: Vec<ObjectId>,
    /// One for each component.
    pub columns: Vec<ResultId>,
    /// Of a per-element array.
    pub offsets: Option<ResultId>,
    /// False for each filtered element, where any may be.
    pub valid: Option<ResultId>,
    /// False for each filtered item, where any may be.
    pub item_valid: Option<ResultId>,
}

/// The shape that the frame leaves an object with. Its point count is the length of its positions.
pub struct ExportedShape {
    /// The object.
    pub object: ObjectId,
    /// [`ShapePart::NextId`].
    pub next_id: ResultId,
    /// [`ShapePart::PolygonOffsets`].
    pub polygon_offsets: ResultId,
    /// [`ShapePart::PolygonPoints`].
    pub polygon_points: ResultId,
}
