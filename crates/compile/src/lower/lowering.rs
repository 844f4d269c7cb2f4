//! All that is carried through one run of a tree. A node's outputs stay remembered until something that it read is written.

use std::rc::Rc;

use icetree_data::{Error, IdSlice, IdVec, InputId, NodeId, ObjectId, Result, ids};
use icetree_graph::KindId;
use icetree_graph::tree::{Link, Node};
use icetree_ir::interface::{FaultId, Import};
use icetree_ir::{Builder, Clock, Expr, Variables};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::branching::Branching;
use super::call::Call;
use super::files::FileRequest;
use super::value::Value;
use crate::analysis::{Access, Analysis, AttributeId};
use crate::queries::Shape;

ids! {
    /// Holds one value of the state: each attribute, then the effects, then what open branches and loops keep.
    pub struct Cell;
}

impl From<AttributeId> for Cell {
    fn from(attribute: AttributeId) -> Self {
        Self::new(attribute.index())
    }
}

type Compute = for<'b> fn(&mut Lowering<'b>, Call<'b>) -> Result<Vec<Value<'b>>>;
type Run = for<'b> fn(&mut Lowering<'b>, Call<'b>) -> Result<()>;

/// How one kind of node is lowered.
#[derive(Clone, Copy)]
pub struct Behaviour {
    /// Gives its outputs, if it has values.
    pub compute: Option<Compute>,
    /// What it does when it is executed, if it can be.
    pub run: Option<Run>,
}

/// What the objects hold at one point of the run.
#[derive(Clone, Default)]
pub(super) struct State<'b> {
    /// `None` for an attribute that is computed or not in use.
    pub cells: IdVec<Cell, Option<Value<'b>>>,
    pub shapes: IdVec<ObjectId, Shape<'b>>,
    /// For each open branch and loop, the cell that tells which elements run it. The last is the innermost.
    pub masks: Vec<Cell>,
    /// The lists that each array of a kernel's loop was last read from.
    pub lists: FxHashMap<Cell, Vec<Expr<'b>>>,
    /// Inside a kernel's loop, the cell with each element's fault.
    pub element_faults: Option<Cell>,
}

/// What a node's outputs may depend on, beyond its inputs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Watched {
    Cell(Cell),
    Shape(ObjectId),
    Mask,
    /// The faults and the log. They are only ever undone.
    Effects,
    /// A node that the reader is not wired to.
    Node(NodeId),
}

type Continuation<'b> = Box<dyn FnOnce(&mut Lowering<'b>) -> Result<()> + 'b>;

/// What is still to be done of the root ports.
pub(super) enum Task<'b> {
    Run(NodeId),
    Then(Continuation<'b>),
}

impl<'b> Task<'b> {
    pub fn then(next: impl FnOnce(&mut Lowering<'b>) -> Result<()> + 'b) -> Self {
        Self::Then(Box::new(next))
    }
}

/// One run of a tree over symbolic values.
pub struct Lowering<'b> {
    /// What makes its values.
    pub build: &'b Builder,
    /// All that is known of the tree.
    pub analysis: &'b Analysis,
    /// Whether the root ports are those of `simulate`.
    pub simulating: bool,
    /// How many of the user's loops are open.
    pub loop_depth: usize,
    /// Per-object scalars to write when the frame ends.
    pub carried_over: IndexMap<AttributeId, Expr<'b>>,
    /// For each spatial order of points, the values that have a column in that order.
    pub sorted_copies: FxHashMap<Expr<'b>, FxHashMap<Expr<'b>, Expr<'b>>>,
    pub(super) behaviours: &'b IdSlice<KindId, [Behaviour]>,
    pub(super) state: State<'b>,

    pub(super) outputs: IdVec<NodeId, Option<Rc<[Value<'b>]>>>,
    pub(super) consumers: IdVec<NodeId, Vec<NodeId>>,
    pub(super) branching: Branching,
    pub(super) readers: FxHashMap<Watched, Vec<NodeId>>,
    /// The node whose outputs are being computed.
    pub(super) current: Option<NodeId>,

    /// The next is the last.
    pub(super) tasks: Vec<Task<'b>>,
    /// Where the writes go that Delay Set Data holds back.
    pub(super) delayed: FxHashMap<AttributeId, Cell>,
    /// The open loops that are meant to run inside a kernel.
    pub(super) kernel_loops: Variables,
    /// The open loops that work on a whole array of the object on each round.
    pub(super) bulk_work: Variables,
    /// The open loops that change single items of an array.
    pub(super) edited_in_place: Variables,
    /// The loops that have turned out to need the host.
    pub(super) host_loops: FxHashSet<NodeId>,

    /// What each Cache on File asks for.
    pub(super) file_requests: IndexMap<NodeId, FileRequest<'b>>,
    /// How many elements each generator makes.
    pub(super) generated: FxHashMap<NodeId, Expr<'b>>,
    /// The offsets of a per-element array, by its length and its element count.
    pub(super) known_offsets: FxHashMap<(Expr<'b>, Expr<'b>), Expr<'b>>,
    /// The objects that have a bit in geometry values.
    pub(super) geometries: IndexSet<ObjectId>,

    pub(super) imports: IndexSet<Import>,
    pub(super) strings: IndexSet<String>,
    pub(super) faults: IdVec<FaultId, Error>,
    /// The inputs whose value it has compiled in.
    pub(super) baked: Vec<InputId>,
}

impl<'b> Lowering<'b> {
    pub(super) fn new(
        build: &'b Builder,
        analysis: &'b Analysis,
        behaviours: &'b IdSlice<KindId, [Behaviour]>,
        simulating: bool,
    ) -> Self {
        let nodes = &analysis.tree().nodes;
        let mut consumers: IdVec<NodeId, Vec<NodeId>> = nodes.iter().map(|_| Vec::new()).collect();
        let mut geometries = IndexSet::new();
        for &node in &analysis.order {
            for source in nodes[node].links.iter().filter_map(Link::source) {
                consumers[source].push(node);
            }
            if let Access::Geometry(object) = analysis.nodes[node].access {
                geometries.insert(object);
            }
        }
        Self {
            build,
            analysis,
            simulating,
            loop_depth: 0,
            carried_over: IndexMap::new(),
            sorted_copies: FxHashMap::default(),
            behaviours,
            state: State::default(),
            outputs: nodes.iter().map(|_| None).collect(),
            consumers,
            branching: Branching::new(analysis),
            readers: FxHashMap::default(),
            current: None,
            tasks: Vec::new(),
            delayed: FxHashMap::default(),
            kernel_loops: Variables::NONE,
            bulk_work: Variables::NONE,
            edited_in_place: Variables::NONE,
            host_loops: FxHashSet::default(),
            generated: FxHashMap::default(),
            known_offsets: FxHashMap::default(),
            geometries,
            imports: Clock::ALL.into_iter().map(Import::Clock).collect(),
            strings: IndexSet::from([String::new()]),
            faults: IdVec::new(),
            file_requests: IndexMap::new(),
            baked: Vec::new(),
        }
    }

    /// Notes work on a whole array that a pass would do on all cores, were these values not inside a kernel's loop.
    pub fn note_bulk_work(&mut self, values: &[Expr<'b>]) {
        for value in values {
            self.bulk_work |= value.free();
        }
    }

    /// A node of the tree.
    pub fn node(&self, id: NodeId) -> &'b Node {
        &self.analysis.tree().nodes[id]
    }

    /// The nodes that a node feeds.
    pub fn consumers(&self, id: NodeId) -> &[NodeId] {
        &self.consumers[id]
    }
}
