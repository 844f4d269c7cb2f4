//! Replaces each compound instance with its nodes, and checks every name against the node types.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::definition::{Constant, Definition, Hint, NodeEntry, Origin, Span, Wire};
use crate::instances::{set_data, with_instances};
use crate::library::Library;
use crate::tree::{Feed, Link, MAX_NODES, Node, NodeId, Tree};
use icetree_data::names::{fold, port_key, suggestion, type_key};
use crate::signature::Role;
use icetree_data::{Error, IdVec, Result, Type};

pub const MAX_COMPOUND_DEPTH: usize = 100;

/// What a node of a definition turned out to be.
#[derive(Clone, Copy)]
pub enum Placed {
    Node(NodeId),
    Compound(usize),
}

/// The user's graph, or one use of a compound in it.
pub struct Instance {
    pub definition: Arc<Definition>,
    /// The definition before its numbered ports were added, to tell a compound that contains itself.
    original: Arc<Definition>,
    /// The file whose embedded compounds its nodes may use.
    file: Arc<Definition>,
    /// The instance that holds it, and its node there.
    parent: Option<(usize, usize)>,
    /// Made by icetree or part of its library: messages name the instance, not its insides.
    pub opaque: bool,
    pub placed: Vec<Placed>,
    /// For each input, the port of the parent's node that feeds it.
    pub given: Vec<Option<usize>>,
}

type Ports = Vec<(String, Wire)>;

struct Expander<'a> {
    library: &'a mut Library,
    instances: Vec<Instance>,
    nodes: IdVec<NodeId, Node>,
    /// The wires of each node's links, to follow once all instances exist.
    unlinked: Vec<(NodeId, usize, Ports)>,
    /// Nodes added for an instance's input, or (under `None`) for its root ports.
    added: FxHashMap<(usize, Option<usize>), NodeId>,
    warnings: IndexSet<String>,
}

pub fn expand(graph: Arc<Definition>, library: &mut Library) -> Result<(Tree, Vec<Instance>)> {
    let (definition, original, file) = (graph.clone(), graph.clone(), graph.clone());
    let root =
        Instance { definition, original, file, parent: None, opaque: false, placed: Vec::new(), given: Vec::new() };
    let mut expander = Expander {
        library,
        instances: vec![root],
        nodes: IdVec::new(),
        unlinked: Vec::new(),
        added: FxHashMap::default(),
        warnings: IndexSet::new(),
    };
    let mut next = 0;
    while next < expander.instances.len() {
        let definition = expander.instances[next].definition.clone();
        for index in 0..definition.nodes.len() {
            let placed = expander.place(next, index)?;
            expander.instances[next].placed.push(placed);
        }
        next += 1;
    }
    let execute = expander.gather(0, &graph.execute, "`execute`");
    let simulate = (!graph.simulate.is_empty()).then(|| expander.gather(0, &graph.simulate, "`simulate`"));
    let mut output = |(name, wire): &(String, Wire)| {
        let label = format!("output `{name}`");
        (name.clone(), expander.add(0, Role::PassThrough, label, &wire.span, vec![("in".to_owned(), wire.clone())]))
    };
    let outputs = graph.outputs.iter().map(&mut output).collect();
    let mut named = Vec::new();
    for (index, entry) in graph.nodes.iter().enumerate().filter(|(_, entry)| !entry.id.is_empty()) {
        named.extend(expander.follow(0, &Wire::node(index, &entry.span)).map(|feed| (entry.id.clone(), feed)));
    }
    let mut next = 0;
    while let Some((node, instance, wires)) = expander.unlinked.get(next).cloned() {
        expander.link(node, instance, &wires)?;
        next += 1;
    }
    let (inputs, loose) = (graph.inputs.clone().into(), graph.loose);
    let tree = Tree {
 signatures: expander.library.built_ins.signatures,
        nodes: expander.nodes,
        inputs,
        loose,
        execute,
        simulate,
        outputs,
        named,
        warnings: expander.warnings.into_iter().collect(),
    };
    tree.order()?;
    Ok((tree, expander.instances))
}

impl Expander<'_> {
    /// How messages name a node, its id in the user's file, and where they point.
    fn describe(&self, mut instance: usize, mut index: usize, kind: &str) -> (String, String, Span) {
        let mut kind = kind;
        while let (true, Some(parent)) = (self.instances[instance].opaque, self.instances[instance].parent) {
            kind = &self.instances[instance].definition.name;
            (instance, index) = parent;
        }
        let entry = &self.instances[instance].definition.nodes[index];
        let mut label = if entry.id.is_empty() { kind.to_owned() } else { format!("node `{}` ({kind})", entry.id) };
        if instance != 0 {
            label += &format!(" in compound `{}`", self.instances[instance].definition.name);
        }
        while let Some(parent) = self.instances[instance].parent {
            (instance, index) = parent;
        }
        (label, self.instances[0].definition.nodes[index].id.clone(), entry.span.clone())
    }

    fn place(&mut self, instance: usize, index: usize) -> Result<Placed> {
        let (definition, file) = (self.instances[instance].definition.clone(), self.instances[instance].file.clone());
        let entry = &definition.nodes[index];
        if self.nodes.len() + self.instances.len() > MAX_NODES {
            return Err(entry
                .span
                .error(format!("with its compounds the graph has over {MAX_NODES} nodes, the limit")));
        }
        let key = type_key(&entry.kind);
        if let Some((_, embedded)) = file.compounds.iter().find(|(name, _)| type_key(name) == key) {
            return self.instantiate(instance, index, embedded.clone(), file.clone(), false);
        }
        if key == "setdata" {
            return self.instantiate(instance, index, Arc::new(set_data(entry, definition.loose)), file, true);
        }
        // Library compounds use only each other, so a user's namesake cannot change them.
        let is_users = !entry.span.source.built_in;
        let primitive = self.library.built_ins.signatures.find(&key);
        let mut compound = None;
        if is_users && (primitive.is_none() || entry.version.is_some()) {
            compound = self.library.find_in_folders(&entry.kind, entry.version.as_deref())?;
            // Softimage tells `IterateOnArray` from `Iterate On Array`, so a saved name takes the closer match.
            if (entry.version.is_some() || definition.loose)
                && compound.as_ref().is_some_and(|found| fold(&found.name) != fold(&entry.kind))
            {
                compound = self
                    .library
                    .find_built_in(&entry.kind)?
                    .filter(|own| fold(&own.name) == fold(&entry.kind))
                    .or(compound);
            }
            // A compound named after a built-in node may wrap that node.
            compound = compound.filter(|found| primitive.is_none() || found.name != definition.name);
        }
        if compound.is_none() && primitive.is_none() {
            compound = self.library.find_built_in(&entry.kind)?;
        }
        match (compound, primitive) {
            (Some(compound), _) => {
                let opaque = compound.span.source.built_in;
                self.instantiate(instance, index, compound.clone(), compound, opaque)
            }
            (None, Some(kind)) => {
                let signature = &self.library.built_ins.signatures.all()[kind];
let (label, id, span) = self.describe(instance, index, signature.name);
                let (hint, loose) = (entry.hint, definition.loose);
                self.nodes.push(Node { kind, signature, label, id, links: Vec::new(), hint, loose, span });
                self.unlinked.push((self.nodes.last_idx(), instance, entry.ports.clone()));
                Ok(Placed::Node(self.nodes.last_idx()))
            }
            (None, None) => Err(self.unknown(entry, definition.loose)),
        }
    }

    fn unknown(&mut self, entry: &NodeEntry, saved: bool) -> Error {
        let kind = &entry.kind;
        if let Some(reason) = crate::unsupported::reason(&type_key(kind)) {
            return entry.span.error(format!("the node `{kind}` is unsupported: {reason}"));
        }
        let known = self.library.built_ins.signatures.all().iter().map(|kind| kind.name.to_owned()).chain(["Set Data".to_owned()]);
        let nearest = suggestion(kind, known.chain(self.library.names()));
        entry.span.error(match (saved, &entry.version) {
            (true, Some(_)) => format!("the compound `{kind}` is missing; give its folder with --compounds"),
            (true, None) => format!("the node `{kind}` is not part of ICE; icetree cannot run a C++ plug-in's node"),
            _ => format!("there is no node or compound `{kind}`{nearest}"),
        })
    }

    fn instantiate(
        &mut self,
        parent: usize,
        index: usize,
        original: Arc<Definition>,
        file: Arc<Definition>,
        opaque: bool,
    ) -> Result<Placed> {
        let holder = self.instances[parent].definition.clone();
        let entry = &holder.nodes[index];
        let ancestors = std::iter::successors(Some(parent), |&at| self.instances[at].parent.map(|(above, _)| above));
        let same = |other: &Definition| {
            let (a, b) = (&other.span, &original.span);
            (&a.source.name, &a.range, &other.name) == (&b.source.name, &b.range, &original.name)
        };
        if ancestors.clone().any(|at| same(&self.instances[at].original)) {
            return Err(entry.span.error(format!("the compound `{}` contains itself", original.name)));
        }
        if ancestors.count() > MAX_COMPOUND_DEPTH {
            return Err(entry.span.error(format!("compounds nest deeper than the limit of {MAX_COMPOUND_DEPTH}")));
        }
        let definition = with_instances(&original, entry).map_or(original.clone(), Arc::new);
        let keys: Vec<String> = definition.inputs.iter().map(|input| port_key(&input.name)).collect();
        let mut given = vec![None; keys.len()];
        for (at, (name, wire)) in entry.ports.iter().enumerate() {
            let exact = definition.inputs.iter().position(|input| input.name == *name);
            match exact.or_else(|| keys.iter().position(|key| *key == port_key(name))) {
                Some(input) => given[input] = Some(at),
                // A saved instance lists the ports of the version that it was made from.
                None if holder.loose && matches!(wire.origin, Origin::Nothing | Origin::Constant(_)) => {
                    if original.span.source.built_in {
                        self.warn_of_ignored(&original.name, name, wire);
                    }
                }
                None => {
                    let nearest = suggestion(name, definition.inputs.iter().map(|input| &input.name));
                    let (label, ..) = self.describe(parent, index, &definition.name);
                    return Err(wire.span.error(format!("{label} has no port `{name}`{nearest}")));
                }
            }
        }
        let parent = Some((parent, index));
        self.instances.push(Instance { definition, original, file, parent, opaque, placed: Vec::new(), given });
        Ok(Placed::Compound(self.instances.len() - 1))
    }

    /// Softimage's own node may have had that port, and given another result for it.
    fn warn_of_ignored(&mut self, node: &str, port: &str, wire: &Wire) {
        if matches!(wire.origin, Origin::Constant(_)) {
            self.warnings.insert(format!(
                "{}: icetree's {node} has no port `{port}`, so its saved value is ignored",
                wire.span.source.name
            ));
        }
    }

    fn add(&mut self, instance: usize, role: Role, label: String, span: &Span, wires: Vec<(String, Wire)>) -> NodeId {
        let (kind, loose) = (self.library.built_ins.signatures.with_role(role), self.instances[instance].definition.loose);
        self.nodes.push(Node {
            kind, signature: &self.library.built_ins.signatures.all()[kind],
            label,
            id: String::new(),
            links: Vec::new(),
            hint: None,
            loose,
            span: span.clone(),
        });
        self.unlinked.push((self.nodes.last_idx(), instance, wires));
        self.nodes.last_idx()
    }

    fn gather(&mut self, instance: usize, roots: &[Wire], label: &str) -> NodeId {
        let wires = roots.iter().enumerate().map(|(at, wire)| (format!("port{}", at + 1), wire.clone())).collect();
        let span = self.instances[instance].definition.span.clone();
        self.add(instance, Role::Execute, label.to_owned(), &span, wires)
    }

    fn link(&mut self, node: NodeId, instance: usize, wires: &[(String, Wire)]) -> Result<()> {
        let kind = self.nodes[node].signature;
        let mut links = Vec::new();
        for (name, wire) in wires {
            let Some((port, number)) = kind.input(&port_key(name)) else {
                if self.nodes[node].loose && matches!(wire.origin, Origin::Nothing | Origin::Constant(_)) {
                    self.warn_of_ignored(kind.name, name, wire);
                    continue;
                }
                let nearest = suggestion(name, kind.inputs.iter().map(|port| port.example_name()));
                return Err(wire.span.error(format!("{} has no port `{name}`{nearest}", self.nodes[node].label)));
            };
            let (feed, span) = self.follow_to_span(instance, wire)?;
            let span = if self.instances[instance].opaque { span } else { wire.span.clone() };
            links.push(Link { port, number, feed, span });
        }
        for (port, declared) in kind.inputs.iter_enumerated() {
            if declared.first_number.is_none() && links.iter().all(|link| link.port != port) {
                links.push(Link { port, number: None, feed: Feed::Nothing, span: self.nodes[node].span.clone() });
            }
        }
        links.sort_by_key(|link| (link.port, link.number));
        if let Some(pair) =
            links.windows(2).find(|pair| (pair[0].port, pair[0].number) == (pair[1].port, pair[1].number))
        {
            return Err(self.nodes[node].port_error(&pair[1], "it is given twice"));
        }
        self.nodes[node].links = links;
        Ok(())
    }

    fn follow(&mut self, instance: usize, wire: &Wire) -> Result<Feed> {
        Ok(self.follow_to_span(instance, wire)?.0)
    }

    /// Follows a wire in and out of compounds. The span is where the user's own file first takes part.
    fn follow_to_span(&mut self, mut instance: usize, wire: &Wire) -> Result<(Feed, Span)> {
        let (mut wire, mut is_default, mut users_span) = (wire.clone(), false, None);
        for _ in 0..=2 * MAX_NODES {
            let definition = self.instances[instance].definition.clone();
            if !self.instances[instance].opaque {
                users_span.get_or_insert_with(|| wire.span.clone());
            }
            let feed = match &wire.origin {
                Origin::Nothing => Feed::Nothing,
                Origin::Constant(constant) => {
                    Feed::Constant { constant: constant.clone(), loose: is_default || definition.loose }
                }
                Origin::Input(input) => match self.enter_input(instance, *input) {
                    Step::Done(feed) => feed,
                    Step::Go(outer, next, default) => {
                        (instance, wire, is_default) = (outer, next, default);
                        continue;
                    }
                },
                Origin::Node { index, output } => {
                    match self.enter_node(instance, *index, output.as_deref(), &wire.span)? {
                        Step::Done(feed) => feed,
                        Step::Go(inner, next, default) => {
                            (instance, wire, is_default) = (inner, next, default);
                            continue;
                        }
                    }
                }
            };
            return Ok((feed, users_span.unwrap_or(wire.span)));
        }
        Err(wire.span.error("this wire is part of a cycle through the inputs and outputs of compounds"))
    }

    fn enter_input(&mut self, instance: usize, input: usize) -> Step {
        let definition = self.instances[instance].definition.clone();
        let entry = &definition.inputs[input];
        let Some((parent, index)) = self.instances[instance].parent else {
            return match (&entry.default.origin, entry.hint) {
                (Origin::Node { .. } | Origin::Input(_), _) => Step::Go(0, entry.default.clone(), true),
                _ => Step::Done(Feed::Input(input.into())),
            };
        };
        let holder = self.instances[parent].definition.clone();
        let given = self.instances[instance].given[input].map(|port| &holder.nodes[index].ports[port].1);
        let Some(given) = given.filter(|wire| !matches!(wire.origin, Origin::Nothing)) else {
            return Step::Go(instance, entry.default.clone(), true);
        };
        let is_scalar =
            |constant: &Constant| matches!(constant, Constant::Value(literal) if literal.ty == Type::Scalar);
        if definition.loose || !matches!(&entry.default.origin, Origin::Constant(constant) if is_scalar(constant)) {
            return Step::Go(parent, given.clone(), false);
        }
        // The default gives the type: an integer wired to a scalar input is converted on the way in.
        if !self.added.contains_key(&(instance, Some(input))) {
            let (label, id, _) = self.describe(parent, index, &definition.name);
            let label = format!("input `{}` of {label}", entry.name);
            let node = self.add(parent, Role::PassThrough, label, &given.span, vec![("in".to_owned(), given.clone())]);
            self.nodes[node].hint = (!holder.loose).then_some(Hint::Value { ty: Type::Scalar, array: false });
            self.nodes[node].id = id;
            self.added.insert((instance, Some(input)), node);
        }
        Step::Done(Feed::Node { node: self.added[&(instance, Some(input))], output: 0 })
    }

    fn enter_node(&mut self, instance: usize, index: usize, output: Option<&str>, span: &Span) -> Result<Step> {
        let key = output.map(port_key);
        let missing = |label: &str, names: Vec<&str>| {
            let typed = output.unwrap_or("");
            span.error(format!("{label} has no output `{typed}`; it has: {}", names.join(", ")))
        };
        let inner = match self.instances[instance].placed[index] {
            Placed::Compound(inner) => inner,
            Placed::Node(node) => {
                let Node { signature: kind, label, .. } = &self.nodes[node];
                let found = key.map_or(Some(0), |key| kind.outputs.iter().position(|port| port.answers_to(&key)));
                let output =
                    found.ok_or_else(|| missing(label, kind.outputs.iter().map(|port| port.name).collect()))?;
                return Ok(Step::Done(Feed::Node { node, output }));
            }
        };
        let compound = self.instances[inner].definition.clone();
        let is_flag = |name: &str| ["valid", "found", "hit"].contains(&port_key(name).as_str());
        let outputs = || compound.outputs.iter();
        let found = match &key {
            Some(key) => outputs()
                .find(|(name, _)| Some(name.as_str()) == output)
                .or(outputs().find(|(name, _)| port_key(name) == *key)),
            None if compound.execute.is_empty() => outputs().find(|(name, _)| !is_flag(name)).or(outputs().next()),
            None => None,
        };
        match (found, compound.execute.as_slice()) {
            (Some((_, wire)), _) => Ok(Step::Go(inner, wire.clone(), false)),
            (None, roots) if roots.is_empty() || key.is_some_and(|key| key != "execute") => {
                let (label, ..) = self.describe(instance, index, &compound.name);
                Err(missing(
                    &label,
                    outputs().map(|(name, _)| name.as_str()).chain(roots.first().map(|_| "execute")).collect(),
                ))
            }
            (None, [only]) => Ok(Step::Go(inner, only.clone(), false)),
            (None, roots) => {
                if !self.added.contains_key(&(inner, None)) {
                    let node = self.gather(inner, roots, &self.describe(instance, index, &compound.name).0);
                    self.added.insert((inner, None), node);
                }
                Ok(Step::Done(Feed::Node { node: self.added[&(inner, None)], output: 0 }))
            }
        }
    }
}

enum Step {
    Done(Feed),
    /// Carry on in that instance along that wire, which may be an input's default.
    Go(usize, Wire, bool),
}
