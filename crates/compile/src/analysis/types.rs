//! Type inference. Each variable starts as a set of types, and every wire narrows the sets at both its ends.

use super::{Access, Analysis, Provenance};
use icetree_data::{Result, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, NodeId};
use icetree_graph::{Carries, Port, Role, Types};

type Variable = usize;

#[derive(Clone, Copy)]
enum Relation {
    Same,
    /// The other end is this type, or a scalar where this is an integer.
    Feeds,
    IsFedBy,
}

#[derive(Default)]
struct Solver {
    sets: Vec<Types>,
    edges: Vec<Vec<(Variable, Relation)>>,
}

impl Relation {
    fn allows(self, own: Types) -> Types {
        match self {
            Self::Feeds if own.has(Type::Integer) => own.or(Type::Scalar.into()),
            Self::IsFedBy if own.has(Type::Scalar) => own.or(Type::Integer.into()),
            _ => own,
        }
    }
}

impl Solver {
    fn variable(&mut self, set: Types) -> Variable {
        self.sets.push(set);
        self.edges.push(Vec::new());
        self.sets.len() - 1
    }

    /// Narrows a variable and all that follows from it. If that leaves one without a type, nothing changes.
    fn narrow(&mut self, variable: Variable, allowed: Types) -> bool {
        let (mut pending, mut undo) = (vec![(variable, allowed)], Vec::new());
        while let Some((variable, allowed)) = pending.pop() {
            let (before, after) = (self.sets[variable], self.sets[variable].and(allowed));
            if after == Types::NONE {
                undo.into_iter().rev().for_each(|(variable, set)| self.sets[variable] = set);
                return false;
            }
            if after != before {
                undo.push((variable, before));
                self.sets[variable] = after;
                pending.extend(self.edges[variable].iter().map(|&(other, relation)| (other, relation.allows(after))));
            }
        }
        true
    }

    /// On failure, gives what came and what was expected.
    fn relate(&mut self, from: Variable, to: Variable, forward: Relation) -> Result<(), (Types, Types)> {
        let backward = if matches!(forward, Relation::Feeds) { Relation::IsFedBy } else { forward };
        let before = (self.sets[from], self.sets[to]);
        self.edges[from].push((to, forward));
        self.edges[to].push((from, backward));
        let fits =
            self.narrow(to, forward.allows(self.sets[from])) && self.narrow(from, backward.allows(self.sets[to]));
        if fits { Ok(()) } else { Err(before) }
    }

    fn port(&mut self, node: NodeId, port: &Port) -> Variable {
        match port.carries {
            Carries::Variable(variable) => 2 * node.index() + variable,
            Carries::Fixed(set) => self.variable(set),
            _ => self.variable(Types::REFERENCE),
        }
    }

    fn settle(&mut self, variable: Variable) -> Option<Type> {
        let set = self.sets[variable];
        let first = if set == Types::NUMBERS { Type::Integer } else { Type::Scalar };
        let mut choices = [first, Type::Vector3].into_iter().chain(set.iter()).filter(|&ty| set.has(ty));
        choices.find(|&ty| self.narrow(variable, ty.into()))
    }
}

fn mismatch((came, expected): (Types, Types)) -> String {
    let came = if came == Types::NUMBERS { Type::Integer.into() } else { came };
    let needs_rounding = came == Type::Scalar.into() && expected.has(Type::Integer);
    format!("expected {expected}, and got {came}{}", if needs_rounding { "; pass it through Round" } else { "" })
}

pub(super) fn infer(analysis: &mut Analysis) -> Result<()> {
    let (tree, attributes) = (analysis.tree(), &analysis.catalogue.attributes);
    let mut solver = Solver::default();
    tree.nodes.iter().flat_map(|node| node.signature.variables).for_each(|set| _ = solver.variable(set));
    let stored: icetree_data::IdVec<super::AttributeId, Variable> = attributes
        .iter()
        .map(|info| solver.variable(if info.fixed { info.ty.into() } else { Types::VALUES }))
        .collect();
    for (info, &variable) in attributes.iter().zip(&stored) {
        if let Some(Err(sets)) = info.like.map(|original| solver.relate(stored[original], variable, Relation::Same)) {
            return Err(tree.nodes[tree.execute].error(format!("copying `{}`: {}", info.name, mismatch(sets))));
        }
    }
    let mut hints: Vec<(Variable, Type)> = Vec::new();
    for &id in &analysis.order {
        let (node, access) = (&tree.nodes[id], &analysis.nodes[id].access);
        let own = 2 * id.index() + usize::from(node.signature.role == Role::Generator);
        let mut named = match access {
            Access::Geometry(_) => vec![solver.variable(Type::Geometry.into())],
            Access::Read { part: Some(part), .. } | Access::Write { part: Some(part), .. } => {
                vec![solver.variable(part.ty().into())]
            }
            _ => access.attributes().iter().map(|&attribute| stored[attribute]).collect(),
        };
        if let Access::Read { steps, .. } = access {
            for &attribute in steps.iter().rev().skip(1).flatten() {
                if !solver.narrow(stored[attribute], Type::Location.into()) {
                    return Err(node.error(format!(
                        "`{}` is no location, so nothing can be read at it",
                        attributes[attribute].name
                    )));
                }
            }
            // Read at no object at all, one of ICE's attributes still has its type.
            let name = analysis.prepared.paths[id].reference.rsplit('.').next().filter(|_| named.is_empty());
            named.extend(name.and_then(super::known::find).map(|known| solver.variable(known.ty.into())));
        }
        for variable in named {
            let fault = |sets| node.error(format!("`{}`: {}", analysis.prepared.paths[id].reference, mismatch(sets)));
            solver.relate(variable, own, Relation::Same).map_err(fault)?;
        }
        for link in node.links.iter().filter(|link| node.signature.inputs[link.port].is_wired()) {
            let to = solver.port(id, &node.signature.inputs[link.port]);
            let from = match (&link.feed, analysis.literal(&link.feed)) {
                (Feed::Node { node, output }, _) => solver.port(*node, &tree.nodes[*node].signature.outputs[*output]),
                (_, Some((literal, _))) if literal.words.is_empty() => continue,
                (_, Some((literal, true))) => {
                    hints.push((to, literal.ty));
                    continue;
                }
                (_, Some((literal, _))) if literal.ty == Type::Integer && solver.sets[to] == Type::Shape.into() => {
                    continue;
                }
                (_, Some((literal, _))) => solver.variable(literal.ty.into()),
                (Feed::Constant { .. }, None) => return Err(node.port_error(link, "expected a value, and got a curve")),
                _ => continue,
            };
            solver.relate(from, to, Relation::Feeds).map_err(|sets| node.port_error(link, mismatch(sets)))?;
        }
        if let Some(Hint::Value { ty, .. }) = node.hint {
            hints.push((2 * id.index(), ty));
        }
        hints.extend(node.signature.preferred.map(|ty| (2 * id.index(), ty)));
    }
    // Data that is not at hand is taken for scalars, which go wherever numbers do.
    let assumed = attributes.iter().zip(&stored).filter(|(info, _)| info.provenance == Provenance::Assumed);
    hints.extend(assumed.map(|(_, &variable)| (variable, Type::Scalar)));
    hints.into_iter().for_each(|(variable, ty)| _ = solver.narrow(variable, ty.into()));
    for &id in &analysis.order {
        analysis.nodes[id].types = [0, 1].map(|variable| solver.settle(2 * id.index() + variable));
    }
    for (info, variable) in analysis.catalogue.attributes.iter_mut().zip(stored) {
        info.ty = solver.settle(variable).unwrap_or(Type::Scalar);
        if !matches!(info.ty, Type::Location | Type::Geometry) {
            info.targets.clear();
        }
        info.targets.iter().for_each(|&object| analysis.catalogue.objects[object].used |= info.used);
    }
    Ok(())
}
