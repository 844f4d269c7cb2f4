//! Finds the object and attribute that each reference names, and the branch that each First Valid takes.

use super::access::{Access, TransformPart, is_transform};
use super::catalogue::{AttributeId, AttributeInfo, Catalogue, ObjectId, Provenance};
use super::prepare::is_rooted;
use super::{Analysis, NodeInfo, Prepared, known};
use crate::schema::{ObjectKind, Schema};
use icetree_data::Result;
use icetree_data::names::fold;
use icetree_data::{IdVec, TRANSFORM, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link, NodeId};
use icetree_graph::{Carries, Purpose, Role};

#[derive(Debug, Clone, PartialEq, Default)]
enum Standing {
    #[default]
    Sound,
    Assumed,
    /// The node at fault, and the cause.
    Broken(NodeId, String),
}

pub(super) struct Resolver {
    pub analysis: Analysis,
    standings: IdVec<NodeId, Standing>,
}

pub(super) fn resolve(prepared: Prepared, schema: &Schema, assumed_kinds: &[(String, ObjectKind)]) -> Result<Analysis> {
    let (count, order) = (prepared.tree.nodes.len(), prepared.live());
    let catalogue = Catalogue::new(schema, assumed_kinds);
    let analysis =
        Analysis { prepared, order: order.clone(), nodes: vec![NodeInfo::default(); count].into(), catalogue };
    let mut resolver = Resolver { analysis, standings: vec![Standing::Sound; count].into() };
    resolver.analysis.catalogue.objects[ObjectId::SELF].has_particles = resolver.analysis.tree().simulate.is_some();
    // Kinds of object are settled first, because they decide which attributes are computed.
    for changes_kind in [true, false] {
        for &node in &order {
            match resolver.written(node, changes_kind) {
                Ok(Some(access)) => resolver.analysis.nodes[node].access = access,
                Ok(None) => {}
                Err(cause) => return Err(resolver.analysis.tree().nodes[node].error(cause)),
            }
        }
    }
    // Locations flow through attributes too, so this repeats until no attribute gains a target.
    while order.iter().fold(false, |grew, &node| resolver.visit(node) | grew) {}
    resolver.finish()
}

pub(super) fn union(into: &mut Vec<ObjectId>, more: &[ObjectId]) -> bool {
    let before = into.len();
    for object in more {
        if !into.contains(object) {
            into.push(*object);
        }
    }
    into.len() > before
}

impl Resolver {
    /// Splits a path into its object and the rest. `is_object` tells how to take a lone name that is neither yet.
    pub(super) fn owner<'a>(&mut self, path: &'a str, is_object: bool) -> Result<(ObjectId, Vec<&'a str>), String> {
        let catalogue = &mut self.analysis.catalogue;
        let all: Vec<&str> = path.split('.').filter(|token| !token.is_empty()).collect();
        let root = all.first().map_or(String::new(), |root| fold(root));
        let tokens = if is_rooted(path) { &all[1..] } else { &all[..] };
        let is_own = |name: &str| ["kine", "cls", "polymsh"].contains(&name) || known::find(name).is_some();
        let named = (1..=tokens.len()).rev().find_map(|n| Some((catalogue.find_object(&tokens[..n].join("."))?, n)));
        let (object, taken) = match (root.as_str(), named, tokens) {
            ("self" | "this", ..) => (ObjectId::SELF, 0),
            (_, Some(found), _) => found,
            (_, None, []) if root.is_empty() => (ObjectId::SELF, 0),
            (_, None, [first, ..])
                if !is_rooted(path) && (is_own(&root) || catalogue.find(ObjectId::SELF, first).is_some()) =>
            {
                (ObjectId::SELF, 0)
            }
            (_, None, [_]) if !is_rooted(path) && !is_object => (ObjectId::SELF, 0),
            // A model or a parent is an object like any other, under that name, where the path goes no further.
            (_, None, rest) if rest.first().is_none_or(|first| fold(first) == "kine") => {
                match catalogue.find_object(&root) {
                    Some(object) => (object, 0),
                    None if catalogue.assume => (catalogue.assume_object(&root), 0),
                    None => return Err(catalogue.missing_object(&root)),
                }
            }
            (_, None, _) if catalogue.assume => (catalogue.assume_object(tokens[0]), 1),
            (_, None, _) => return Err(catalogue.missing_object(tokens[0])),
        };
        let is_primitive = |token: &&str| ["polymsh", "pointcloud", "crvlist"].contains(&fold(token).as_str());
        Ok((object, tokens[taken..].iter().copied().skip_while(is_primitive).collect()))
    }

    /// Resolves a node in the light of those before it. True if an attribute gained a target.
    fn visit(&mut self, id: NodeId) -> bool {
        let node = &self.analysis.prepared.tree.nodes[id];
        let (role, nodes) = (node.signature.role, &self.analysis.nodes);
        let rank =
            |standing: &Standing| [Standing::Sound, Standing::Assumed].iter().position(|s| s == standing).unwrap_or(2);
        let standing_of = |link: &Link| link.source().map_or(Standing::Sound, |source| self.standings[source].clone());
        let mut links: Vec<&Link> = node.links.iter().collect();
        if role == Role::FirstValid {
            links = self.first_valid(id).map(|at| &node.links[at]).into_iter().collect();
        }
        let mut standing = links.iter().map(|link| standing_of(link)).rev().max_by_key(rank).unwrap_or_default();
        let mut targets = Vec::new();
        for link in links {
            let carries = &node.signature.inputs[link.port].carries;
            let is = |ty: Type| *carries == Carries::Fixed(ty.into());
            let flows = is(Type::Geometry)
                || !matches!(role, Role::Query(_)) && (is(Type::Location) || *carries == Carries::Variable(0));
            if let Some(source) = link.source().filter(|_| flows) {
                union(&mut targets, &nodes[source].targets);
            }
        }
        let has_filter = role == Role::Generator && !self.analysis.prepared.paths[id].reference.is_empty();
        if (matches!(role, Role::GetData | Role::GetPrevious) || has_filter) && rank(&standing) < 2 {
            match self.read(id, &targets) {
                Ok((access, assumed, found)) => {
                    self.analysis.nodes[id].access = access;
                    targets = if has_filter { targets } else { found };
                    standing = if assumed { Standing::Assumed } else { standing };
                }
                Err(cause) => standing = Standing::Broken(id, cause),
            }
        }
        let catalogue = &mut self.analysis.catalogue;
        let stored = match self.analysis.nodes[id].access {
            Access::Write { attribute, .. } => Some(attribute),
            Access::Points { to, .. } if role == Role::AddPoint => catalogue.find(to, "EmitLocation"),
            _ => None,
        };
        let mut grew = stored.is_some_and(|attribute| union(&mut catalogue.attributes[attribute].targets, &targets));
        if let Access::Points { from, to } = self.analysis.nodes[id].access {
            grew |= self.copy_attributes(from, to, role == Role::CacheOnFile);
            // An EmitLocation that a later node asks for is only met here on the next round.
            grew |= self.analysis.nodes[id].targets != targets;
        }
        (self.analysis.nodes[id].targets, self.standings[id]) = (targets, standing);
        grew
    }

    /// The first wired link that needs nothing assumed, or else that is not broken, or else the first.
    fn first_valid(&self, id: NodeId) -> Option<usize> {
        let links = &self.analysis.tree().nodes[id].links;
        let rank =
            |&at: &usize| match (&links[at].feed, links[at].source().map(|source| (source, &self.standings[source]))) {
                (Feed::Nothing, _) => 3,
                (_, Some((source, _))) if self.analysis.tree().nodes[source].signature.only_runs => 0,
                (_, Some((_, Standing::Broken(..)))) => 2,
                (_, Some((_, Standing::Assumed))) => 1,
                _ => 0,
            };
        (0..links.len()).min_by_key(rank)
    }

    /// The access, whether it rests on an assumption, and the objects that the result may lie on.
    fn read(&mut self, id: NodeId, source_targets: &[ObjectId]) -> Result<(Access, bool, Vec<ObjectId>), String> {
        let (node, path) = (&self.analysis.tree().nodes[id], self.analysis.prepared.paths[id].reference.clone());
        let (role, hint) = (node.signature.role, node.hint);
        let at_location =
            role == Role::Generator || node.link(Purpose::Source).is_some_and(|link| link.source().is_some());
        let is_data = matches!(hint, Some(Hint::Value { ty, .. }) if ty != Type::Geometry);
        if path.is_empty() {
            return Err(
                "`reference` is empty; it names an attribute, such as self.PointPosition, or an object".to_owned()
            );
        }
        let (mut objects, tokens) = match at_location {
            true => (source_targets.to_vec(), path.split('.').skip(usize::from(is_rooted(&path))).collect()),
            false => self.owner(&path, !is_data).map(|(object, rest)| (vec![object], rest))?,
        };
        let mut assumed = !at_location && self.analysis.catalogue.objects[objects[0]].assumed;
        if tokens.is_empty() && !at_location {
            return Ok((Access::Geometry(objects[0]), assumed, objects));
        }
        let (mut rest, mut steps, mut part) = (&tokens[..], Vec::new(), None);
        while !rest.is_empty() {
            let (mut name, mut taken) = self.next_name(&objects, rest);
            if is_transform(rest) && (rest.len() == 2 || TransformPart::parse(rest).is_some()) {
                let catalogue = &self.analysis.catalogue;
                let is_group = catalogue.assume
                    && !at_location
                    && objects != [ObjectId::SELF]
                    && matches!(hint, Some(Hint::Value { array: true, .. }));
                let has_own = objects.iter().all(|&object| catalogue.find(object, &rest[..2].join(".")).is_some());
                name = if has_own { rest[..2].join(".") } else { TRANSFORM.to_owned() };
                name = if is_group { format!("members.{TRANSFORM}") } else { name };
                (taken, part) = (rest.len(), TransformPart::parse(&rest[2..]));
            }
            rest = &rest[taken..];
            let (step, targets) = self.step(&objects, &name, !rest.is_empty() || role != Role::Generator)?;
            assumed |= step
                .iter()
                .any(|&attribute| self.analysis.catalogue.attributes[attribute].provenance == Provenance::Assumed);
            let is_per_member = |&attribute: &AttributeId| {
                let found = &self.analysis.catalogue.attributes[attribute].name;
                found.starts_with("members.") && fold(found) != fold(&name)
            };
            if (at_location || !steps.is_empty()) && step.iter().any(is_per_member) {
                return Err(format!(
                    "`{name}` differs between a group's members, and a location on a group does not tell its member; \
 join the objects with Group Geometry instead"
                ));
            }
            steps.push(step);
            objects = targets;
        }
        if role == Role::GetPrevious {
            for attribute in steps.last_mut().into_iter().flatten() {
                let info = &self.analysis.catalogue.attributes[*attribute];
                if info.provenance == Provenance::Computed {
                    return Err(format!(
                        "`{}` is not kept from frame to frame; store it with Set Data first",
                        info.name
                    ));
                }
                *attribute = self.analysis.catalogue.shadow(*attribute, Provenance::Previous(*attribute));
            }
        }
        Ok((Access::Read { at_location, steps, part }, assumed, objects))
    }

    /// The next attribute of a path: all of it, unless its first name is a location to read the rest at.
    fn next_name(&self, objects: &[ObjectId], tokens: &[&str]) -> (String, usize) {
        let (catalogue, whole) = (&self.analysis.catalogue, tokens.join("."));
        let exists = |name: &str| objects.iter().any(|&object| catalogue.find(object, name).is_some());
        let is_location = known::find(tokens[0]).is_some_and(|known| known.ty == Type::Location) || exists(tokens[0]);
        let looks_like_one = catalogue.assume
            && tokens.len() == 2
            && (known::find(tokens[1]).is_some() || fold(tokens[0]).contains("location"));
        if !exists(&whole) && (is_location || looks_like_one) {
            (tokens[0].to_owned(), 1)
        } else {
            (whole, tokens.len())
        }
    }

    /// The attribute of that name on each object that has one, and the objects that their locations lie on.
    fn step(
        &mut self,
        objects: &[ObjectId],
        name: &str,
        may_be_location: bool,
    ) -> Result<(Vec<AttributeId>, Vec<ObjectId>), String> {
        let catalogue = &mut self.analysis.catalogue;
        let (mut step, mut targets) = (Vec::new(), Vec::new());
        for &object in objects {
            let mut found = catalogue.readable(object, name);
            if found.is_none() && catalogue.assume {
                let attribute = catalogue.add(object, name, Provenance::Assumed);
                let info = &catalogue.attributes[attribute];
                if may_be_location && (!info.fixed || info.ty == Type::Location) {
                    catalogue.attributes[attribute].targets = vec![catalogue.assume_object("surface")];
                }
                found = Some(attribute);
            }
            step.extend(found);
            found.iter().for_each(|&attribute| _ = union(&mut targets, &catalogue.attributes[attribute].targets));
        }
        match objects.first() {
            Some(&object) if step.is_empty() => Err(catalogue.missing_attribute(object, name)),
            _ => Ok((step, targets)),
        }
    }

    fn finish(mut self) -> Result<Analysis> {
        for id in self.analysis.order.clone() {
            if self.analysis.tree().nodes[id].signature.role == Role::FirstValid {
                let chosen = self.first_valid(id);
                let links = &mut self.analysis.prepared.tree.nodes[id].links;
                *links = chosen.map(|at| links[at].clone()).into_iter().collect();
            }
        }
        let mut analysis = self.analysis;
        analysis.order = analysis.prepared.live();
        for &id in &analysis.order {
            if let Standing::Broken(at_fault, cause) = &self.standings[id] {
                return Err(analysis.tree().nodes[*at_fault].error(cause));
            }
            let Catalogue { objects, attributes, .. } = &mut analysis.catalogue;
            match &analysis.nodes[id].access {
                Access::Read { at_location, steps, .. } => {
                    for (at, step) in steps.iter().enumerate() {
                        for &attribute in step {
                            attributes[attribute].used = true;
                            attributes[attribute].read_at_location |= *at_location || at > 0;
                        }
                    }
                }
                Access::Write { attribute, .. } => attributes[*attribute].used = true,
                Access::Points { from, to } => (objects[*from].used, objects[*to].used) = (true, true),
                Access::Geometry(object) => objects[*object].used = true,
                Access::Nothing => {}
            }
        }
        analysis.add_remainders();
        let Catalogue { objects, attributes, .. } = &mut analysis.catalogue;
        let mut pending: Vec<AttributeId> = attributes.indices().filter(|&at| attributes[at].used).collect();
        while let Some(attribute) = pending.pop() {
            let AttributeInfo { like, object, .. } = attributes[attribute];
            pending.extend(like.filter(|&original| !std::mem::replace(&mut attributes[original].used, true)));
            objects[object].used = true;
        }
        Ok(analysis)
    }
}
