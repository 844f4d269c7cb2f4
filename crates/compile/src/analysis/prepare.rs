//! Settles all that is fixed at compile time and needs no scene: enumerations, references and inputs that name things.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::InputValue;
use icetree_data::literal::Literal;
use icetree_data::names::{fold, port_key};
use icetree_data::{IdVec, InputId, Result, Type};
use icetree_graph::definition::{Constant, Hint};
use icetree_graph::tree::{Feed, Link, Node, NodeId, Tree};
use icetree_graph::{Carries, Port, PortId, Purpose, Role};

/// A file that a Cache on File node reads. The runtime loads it as the object `object`.
#[derive(Debug, Clone, PartialEq)]
pub struct CacheFile {
    pub node: NodeId,
    pub object: String,
    pub path: PathBuf,
    /// Where the node does not follow the current frame.
    pub fixed_frame: Option<i32>,
    pub frame_offset: i32,
}

#[derive(Debug, Clone, Default)]
pub struct Paths {
    pub reference: String,
    pub target: String,
}

#[derive(Clone)]
pub struct Prepared {
    pub tree: Tree,
    pub inputs: IdVec<InputId, InputValue>,
    /// The inputs whose value is compiled in.
    pub baked: IdVec<InputId, bool>,
    /// Each node's reference, joined to its In Name; and Clone Point's target.
    pub paths: IdVec<NodeId, Paths>,
    pub caches: Vec<CacheFile>,
    /// Every node, each after those that feed it.
    pub order: Vec<NodeId>,
}

const GEOMETRY: Hint = Hint::Value { ty: Type::Geometry, array: false };
const ROOTS: [&str; 4] = ["self", "this", "this_model", "this_parent"];

pub(super) fn is_rooted(path: &str) -> bool {
    ROOTS.contains(&fold(path.split('.').next().unwrap_or("")).as_str())
}

fn constant_feed(literal: Literal) -> Feed {
    Feed::Constant { constant: Arc::new(Constant::Value(literal)), loose: false }
}

/// `shown` are further outputs: each the id of a node, or else an attribute of `self`.
pub fn prepare(tree: &Tree, inputs: IdVec<InputId, InputValue>, shown: &[String]) -> Result<Prepared> {
    let baked = vec![false; inputs.len()].into();
    let mut prepared =
        Prepared { tree: tree.clone(), inputs, baked, paths: IdVec::new(), caches: Vec::new(), order: Vec::new() };
    shown.iter().for_each(|name| prepared.show(name));
    prepared.replace_inputs();
    super::unshare::unshare_filtered_sizes(&mut prepared.tree)?;
    prepared.order = prepared.tree.order()?;
    prepared.paths = vec![Default::default(); prepared.tree.nodes.len()].into();
    for node in prepared.order.clone() {
        prepared.skip_pass_throughs(node);
        prepared.settle_parameters(node)?;
        prepared.settle_paths(node)?;
    }
    let Tree { nodes, outputs, .. } = &mut prepared.tree;
    outputs.retain(|(_, output)| match nodes[*output].links[0].feed {
        Feed::Node { node, output } => nodes[node].signature.outputs[output].carries != Carries::Name,
        _ => true,
    });
    for node in prepared.live() {
        if prepared.tree.nodes[node].signature.role == Role::CacheOnFile {
            let cache = prepared.cache_file(node)?;
            prepared.caches.push(cache);
        }
    }
    Ok(prepared)
}

impl Prepared {
    pub fn roots(&self) -> impl Iterator<Item = NodeId> + '_ {
        let outputs = self.tree.outputs.iter().map(|(_, node)| *node);
        [self.tree.execute].into_iter().chain(self.tree.simulate).chain(outputs)
    }

    /// The nodes that a root depends on, in order.
    pub fn live(&self) -> Vec<NodeId> {
        let mut live = vec![false; self.tree.nodes.len()];
        self.roots().for_each(|root| live[root.index()] = true);
        for &node in self.order.iter().rev() {
            if live[node.index()] {
                self.tree.nodes[node]
                    .links
                    .iter()
                    .filter_map(Link::source)
                    .for_each(|source| live[source.index()] = true);
            }
        }
        self.order.iter().copied().filter(|&node| live[node.index()]).collect()
    }

    fn add(&mut self, role: Role, label: String, port: Option<Purpose>, feed: Feed) -> NodeId {
        let (kind, span) = (self.tree.signatures.with_role(role), self.tree.nodes[self.tree.execute].span.clone());
        let signature = &self.tree.signatures.all()[kind];
        let link = |(at, declared): (PortId, &Port)| {
            let feed = if port.is_none() || declared.purpose == port { feed.clone() } else { Feed::Nothing };
            Link { port: at, number: None, feed, span: span.clone() }
        };
        let links = signature.inputs.iter_enumerated().map(link).collect();
        self.tree.nodes.push(Node { kind, signature, label, id: String::new(), links, hint: None, loose: false, span });
        self.tree.nodes.last_idx()
    }

    fn show(&mut self, name: &str) {
        let label = format!("`{name}`");
        let feed = match self.tree.named.iter().find(|(id, _)| id == name) {
            Some((_, feed)) => feed.clone(),
            None => {
                let reference = constant_feed(Literal::text(&format!("self.{name}")));
                Feed::Node {
                    node: self.add(Role::GetData, label.clone(), Some(Purpose::Reference), reference),
                    output: 0,
                }
            }
        };
        let output = self.add(Role::PassThrough, label, None, feed);
        self.tree.outputs.push((name.to_owned(), output));
    }

    /// A geometry input is the object that its value names, or else the object of its own name.
    fn replace_inputs(&mut self) {
        let mut feeds: IdVec<InputId, Feed> = self.inputs.indices().map(Feed::Input).collect();
        for (at, entry) in self.tree.inputs.clone().iter_enumerated() {
            let value = self.inputs[at].clone();
            if let Some(Hint::Value { ty: Type::Geometry, .. }) = entry.hint {
                let name = value.literal().and_then(Literal::as_text).unwrap_or(&entry.name);
                let label = format!("input `{}`", entry.name);
                let node = self.add(Role::GetData, label, Some(Purpose::Reference), constant_feed(Literal::text(name)));
                (self.tree.nodes[node].hint, self.tree.nodes[node].span) = (entry.hint, entry.default.span.clone());
                feeds[at] = Feed::Node { node, output: 0 };
            } else if value.literal().is_some() || entry.hint == Some(Hint::Reference) {
                continue;
            } else {
                feeds[at] = value.constant.map_or(Feed::Nothing, |constant| Feed::Constant { constant, loose: false });
            }
            self.baked[at] = true;
        }
        for link in self.tree.nodes.iter_mut().flat_map(|node| &mut node.links) {
            if let Feed::Input(input) = link.feed {
                link.feed = feeds[input].clone();
            }
        }
    }

    fn skip_pass_throughs(&mut self, node: NodeId) {
        for at in 0..self.tree.nodes[node].links.len() {
            let link = &self.tree.nodes[node].links[at];
            let Some(source) = link.source().map(|source| &self.tree.nodes[source]) else { continue };
            let is_parameter = !self.tree.nodes[node].signature.inputs[link.port].is_wired();
            if matches!(source.signature.role, Role::PassThrough | Role::Constant)
                && (is_parameter || source.signature.role == Role::PassThrough && source.hint.is_none())
            {
                let mut feed = &source.links[0].feed;
                while let (true, Feed::Node { node, .. }) = (is_parameter, feed)
                    && matches!(self.tree.nodes[*node].signature.role, Role::PassThrough | Role::Constant)
                {
                    feed = &self.tree.nodes[*node].links[0].feed;
                }
                self.tree.nodes[node].links[at].feed = feed.clone();
            }
        }
    }

    /// The constant that a feed holds, which is then compiled in.
    fn bake(&mut self, feed: &Feed) -> Option<Arc<Constant>> {
        match feed {
            Feed::Constant { constant, .. } => Some(constant.clone()),
            Feed::Input(input) => {
                self.baked[*input] = true;
                self.inputs[*input].constant.clone()
            }
            _ => None,
        }
    }

    /// Leaves each parameter a constant of the right kind, or nothing; an enumeration as its number.
    fn settle_parameters(&mut self, node: NodeId) -> Result<()> {
        let kind = self.tree.nodes[node].signature;
        for at in 0..self.tree.nodes[node].links.len() {
            let link = self.tree.nodes[node].links[at].clone();
            let port = &kind.inputs[link.port];
            if port.carries == Carries::Unused {
                self.tree.nodes[node].links[at].feed = Feed::Nothing;
            }
            if port.is_wired() || matches!(port.carries, Carries::Unused | Carries::Text | Carries::Name) {
                continue;
            }
            let given =
                self.bake(&link.feed).or_else(|| port.default.clone().map(|value| Arc::new(Constant::Value(value))));
            let fault = |cause: &str| self.tree.nodes[node].port_error(&link, cause);
            if link.source().is_some() {
                return Err(fault("it is a setting, which takes a constant or an input and no node"));
            }
            let Some(given) = given else { continue };
            let feed = match (&port.carries, &*given) {
                (Carries::Profile, Constant::Profile(_)) | (Carries::Gradient, Constant::Gradient(_)) => {
                    Feed::Constant { constant: given.clone(), loose: false }
                }
                (Carries::Profile, _) => return Err(fault("expected {\"profile\": [[x, y], ...]}")),
                (Carries::Gradient, _) => return Err(fault("expected {\"gradient\": [[position, r, g, b, a], ...]}")),
                (carries, Constant::Value(literal)) => {
                    constant_feed(Literal::integer(whole_number(carries, literal).map_err(|cause| fault(&cause))?))
                }
                _ => return Err(fault("expected a number or a name, and got a curve")),
            };
            self.tree.nodes[node].links[at].feed = feed;
        }
        Ok(())
    }

    /// The text on a port, and the name of the input that should have given it and has none.
    fn text(&mut self, node: NodeId, port: Purpose) -> Result<(String, Option<String>)> {
        let Some(link) = self.tree.nodes[node].link(port).cloned() else { return Ok(Default::default()) };
        let given = self.bake(&link.feed);
        let text = match (&link.feed, given.as_deref()) {
            (Feed::Node { node: source, output }, _) => {
                let is_name = self.tree.nodes[*source].signature.outputs[*output].carries == Carries::Name;
                is_name.then(|| self.paths[*source].reference.clone())
            }
            (_, Some(Constant::Value(literal))) => literal.as_text().map(|text| text.trim().to_owned()),
            (_, given) => given.is_none().then(String::new),
        };
        let text = text.ok_or_else(|| {
            self.tree.nodes[node].port_error(&link, "expected a name as text, or a node's `out_name`")
        })?;
        let unset = if let (Feed::Input(input), true) = (&link.feed, text.is_empty()) { Some(*input) } else { None };
        Ok((text, unset.map(|input| self.tree.inputs[input].name.clone())))
    }

    fn settle_paths(&mut self, node: NodeId) -> Result<()> {
        let kind = self.tree.nodes[node].signature;
        for (at, (reference, in_name)) in
            [(Purpose::Reference, Purpose::InName), (Purpose::TargetReference, Purpose::TargetInName)]
                .into_iter()
                .enumerate()
        {
            let ((own, own_input), (prefix, prefix_input)) = (self.text(node, reference)?, self.text(node, in_name)?);
            let is_self = ["self", "this"].contains(&fold(&own).as_str());
            let is_read_at_location =
                self.tree.nodes[node].link(Purpose::Source).is_some_and(|link| link.source().is_some());
            let names_data =
                matches!(kind.role, Role::GetData | Role::GetPrevious | Role::SetData) && !is_read_at_location;
            // An exposed reference that nobody has set stands for the object or attribute of the input's own name.
            let stand_in = match prefix_input {
                Some(name) if port_key(&name) != "inname" => Some(name),
                _ if own.is_empty() => own_input.or(prefix_input),
                Some(_) if !own.contains('.') && self.tree.nodes[node].hint != Some(GEOMETRY) => {
                    Some("self".to_owned())
                }
                _ => None,
            };
            let prefix =
                if prefix.is_empty() && names_data && !is_rooted(&own) { stand_in.unwrap_or(prefix) } else { prefix };
            let parts = match (is_rooted(&own), is_self && !prefix.is_empty()) {
                (_, true) => [prefix.as_str(), ""],
                (true, false) => ["", own.as_str()],
                (false, false) => [prefix.as_str(), own.as_str()],
            };
            let tokens = parts.iter().flat_map(|part| part.split('.')).map(str::trim).filter(|token| !token.is_empty());
            *(if at == 0 { &mut self.paths[node].reference } else { &mut self.paths[node].target }) =
                tokens.collect::<Vec<_>>().join(".");
        }
        if kind.role != Role::CacheOnFile {
            self.drop_text(node);
        }
        Ok(())
    }

    fn drop_text(&mut self, node: NodeId) {
        let Node { signature: kind, links, .. } = &mut self.tree.nodes[node];
        for link in
            links.iter_mut().filter(|link| matches!(kind.inputs[link.port].carries, Carries::Text | Carries::Name))
        {
            link.feed = Feed::Nothing;
        }
    }

    fn cache_file(&mut self, id: NodeId) -> Result<CacheFile> {
        let [full, resolved, folder, name] =
            [Purpose::FileFullName, Purpose::ResolvedFilePath, Purpose::FilePath, Purpose::FileName]
                .map(|port| Ok(self.text(id, port)?.0));
        let [full, resolved, folder, name]: [String; 4] = [full?, resolved?, folder?, name?];
        self.drop_text(id);
        let node = self.tree.nodes[id].clone();
        if node.link(Purpose::FileMode).and_then(|link| self.number(&link.feed)) == Some(1.0) {
            return Err(node.error("it is set to write, and a graph writes only where the command line says; use -o"));
        }
        let in_folder = (!name.is_empty()).then(|| Path::new(&folder).join(&name).display().to_string());
        let path = [Some(full), Some(resolved), in_folder].into_iter().flatten().find(|path| !path.is_empty());
        let path = path.ok_or_else(|| node.error("it names no file; give `file_full_name`"))?.replace("[frame]", "#");
        let path = Path::new(&node.span.source.name).parent().unwrap_or(Path::new("")).join(path);
        let mut cache = CacheFile { node: id, object: format!("#cache{id}"), path, fixed_frame: None, frame_offset: 0 };
        let Some(link) = node.link(Purpose::Frame) else { return Ok(cache) };
        let is_now = |tree: &Tree, link: &Link| {
            link.source().is_some_and(|source| tree.nodes[source].signature.role == Role::CurrentFrame)
        };
        match &link.feed {
            Feed::Nothing | Feed::Constant { loose: true, .. } => {}
            _ if is_now(&self.tree, link) => {}
            Feed::Node { node: source, .. } => {
                let source = self.tree.nodes[*source].clone();
                let offset = match (source.signature.role, source.links.as_slice()) {
                    (Role::Add, [now, offset] | [offset, now]) if is_now(&self.tree, now) => self.number(&offset.feed),
                    (Role::Subtract, [now, offset]) if is_now(&self.tree, now) => {
                        self.number(&offset.feed).map(|frames| -frames)
                    }
                    _ => None,
                };
                let fault =
                    || node.port_error(link, "it takes a constant, Current Frame, or that plus or minus a constant");
                cache.frame_offset = offset.ok_or_else(fault)?.round() as i32;
            }
            feed => cache.fixed_frame = self.number(feed).map(|frame| frame.round() as i32),
        }
        Ok(cache)
    }

    fn number(&mut self, feed: &Feed) -> Option<f64> {
        if let Constant::Value(literal) = &*self.bake(feed)? { literal.as_number() } else { None }
    }
}

fn whole_number(carries: &Carries, literal: &Literal) -> Result<i32, String> {
    let number = literal.as_number().filter(|number| number.fract() == 0.0).map(|number| number as i32);
    let Carries::Choice(names) = carries else { return number.ok_or_else(|| "expected a whole number".to_owned()) };
    let named = literal.as_text().and_then(|text| names.iter().position(|name| port_key(name) == port_key(text)));
    let chosen = named.map(|at| at as i32).or(number.filter(|&number| (0..names.len() as i32).contains(&number)));
    chosen.ok_or_else(|| {
        let given = literal.as_text().map(str::to_owned).or(literal.as_number().map(|number| number.to_string()));
        let given = given.map_or(format!("a {}", literal.ty), |given| format!("`{given}`"));
        format!("expected one of {}, or its number from 0, and got {given}", names.join(" "))
    })
}
