//! Gives the solver a tree's wires, and reads the types back.
//!
//! All that must hold goes in before any preference does, so a preference never causes an error.

use icetree_data::{IdVec, NodeId, Result, Type};
use icetree_graph::definition::Hint;
use icetree_graph::tree::{Feed, Link, Node};
use icetree_graph::{Carries, Port, Role, Types, product_type, quotient_type};

use super::solver::{Relation, Rule, Solver, Variable};
use crate::analysis::access::{Access, Part};
use crate::analysis::catalogue::{AttributeId, Catalogue, Provenance};
use crate::analysis::customary::predefined_type;
use crate::analysis::findings::Analysis;
use crate::analysis::known;

pub fn infer(analysis: &mut Analysis) -> Result<()> {
    let mut inference = Inference::new(analysis);
    inference.relate_copies(analysis)?;
    for &node in &analysis.order {
        inference.add_node(analysis, node)?;
    }
    inference.apply_preferences(&analysis.catalogue);
    inference.prefer_scalar_sources(analysis);

    for &node in &analysis.order {
        let types = inference.of_node[node].map(|variable| inference.solver.settle(variable));
        if is_operator(&analysis.tree().nodes[node]) && types.contains(&None) {
            return Err(analysis.tree().nodes[node].error("no types fit both its operands and its uses"));
        }
        analysis.nodes[node].types = types;
    }
    inference.settle_attributes(&mut analysis.catalogue);
    Ok(())
}

/// Whether the type of a node's result follows from a rule.
fn is_operator(node: &Node) -> bool {
    matches!(node.signature.role, Role::Product | Role::Quotient)
}

/// Whether a node computes values of one of its type variables, and is given none.
fn makes_untyped_numbers(analysis: &Analysis, id: NodeId, variable: usize) -> bool {
    let node = &analysis.tree().nodes[id];
    // A node that takes any type only passes values on.
    let computes = !node.signature.variables[variable].has(Type::Location);
    let is_typed = |link: &Link| {
        let is_given = link.source().is_some() || analysis.literal(&link.feed).is_some();
        is_given && node.port(link).carries == Carries::Variable(variable)
    };
    computes && !is_operator(node) && !node.links.iter().any(is_typed)
}

struct Inference {
    solver: Solver,
    /// `T`, `U` and `V`.
    of_node: IdVec<NodeId, [Variable; 3]>,
    of_attribute: IdVec<AttributeId, Variable>,
    /// Types to take if the wiring allows them. An earlier one wins.
    preferences: Vec<(Variable, Types)>,
    /// The ports that have a loose integer. They stay integers unless a preference makes them scalars.
    loose_integers: Vec<Variable>,
}

impl Inference {
    fn new(analysis: &Analysis) -> Self {
        let mut solver = Solver::default();
        let mut of_node = IdVec::new();
        for node in &analysis.tree().nodes {
            of_node.push(node.signature.variables.map(|set| solver.variable(set)));
        }
        let mut of_attribute = IdVec::new();
        for info in &analysis.catalogue.attributes {
            of_attribute.push(solver.variable(if info.fixed { info.ty.into() } else { Types::VALUES }));
        }
        Self { solver, of_node, of_attribute, preferences: Vec::new(), loose_integers: Vec::new() }
    }

    fn relate_copies(&mut self, analysis: &Analysis) -> Result<()> {
        let tree = analysis.tree();
        for (copy, info) in analysis.catalogue.attributes.iter_enumerated() {
            let Some(original) = info.like else { continue };
            self.solver
                .relate(self.of_attribute[original], Relation::Same, self.of_attribute[copy])
                .map_err(|mismatch| tree.nodes[tree.execute].error(format!("copying `{}`: {mismatch}", info.name)))?;
        }
        Ok(())
    }

    fn add_node(&mut self, analysis: &Analysis, id: NodeId) -> Result<()> {
        self.require_locations(analysis, id)?;
        self.add_reference(analysis, id)?;
        let node = &analysis.tree().nodes[id];
        let [result, first, second] = self.of_node[id];
        match node.signature.role {
            Role::Product => self.solver.add_rule(Rule { variables: [first, second, result], gives: product_type }),
            Role::Quotient => self.solver.add_rule(Rule { variables: [first, second, result], gives: quotient_type }),
            _ => {}
        }
        for link in node.links.iter().filter(|link| node.port(link).is_wired()) {
            self.add_link(analysis, id, link)?;
        }

        let [main, ..] = self.of_node[id];
        if let Some(Hint::Value { ty, .. }) = node.hint {
            self.preferences.push((main, ty.into()));
        }
        if let Some(ty) = node.signature.preferred {
            self.preferences.push((main, ty.into()));
        }
        Ok(())
    }

    /// Each step of a path but the last must give locations.
    fn require_locations(&mut self, analysis: &Analysis, id: NodeId) -> Result<()> {
        let Access::Read { steps, .. } = &analysis.nodes[id].access else { return Ok(()) };
        for &attribute in steps.iter().rev().skip(1).flatten() {
            if !self.solver.narrow(self.of_attribute[attribute], Type::Location) {
                let name = &analysis.catalogue.attributes[attribute].name;
                let cause = format!("`{name}` is no location, so nothing can be read at it");
                return Err(analysis.tree().nodes[id].error(cause));
            }
        }
        Ok(())
    }

    /// Ties a node's type to that of what its reference names.
    fn add_reference(&mut self, analysis: &Analysis, id: NodeId) -> Result<()> {
        let node = &analysis.tree().nodes[id];
        let path = &analysis.prepared.paths[id].reference;
        let [main, second, _] = self.of_node[id];
        if let Access::Read { part: Some(part), .. } | Access::Write { part: Some(part), .. } =
            analysis.nodes[id].access
        {
            let whole = match part {
                Part::Projection => part.types(),
                Part::Count => Type::Boolean.into(),
                _ => Type::Matrix4.into(),
            };
            let mut attributes = analysis.nodes[id].access.attributes().iter();
            if !attributes.all(|&attribute| self.solver.narrow(self.of_attribute[attribute], whole)) {
                return Err(node.error(format!("`{path}`: the data that it stands for is no {whole}")));
            }
        }
        // A generator's reference is its filter.
        let own = if node.signature.role == Role::Generator { second } else { main };
        for named in self.named_by(&analysis.nodes[id].access, path) {
            let related = self.solver.relate(named, Relation::Same, own);
            related.map_err(|mismatch| node.error(format!("`{path}`: {mismatch}")))?;
        }
        Ok(())
    }

    fn named_by(&mut self, access: &Access, path: &str) -> Vec<Variable> {
        let ty = match access {
            Access::Geometry(_) => Some(Type::Geometry.into()),
            Access::Read { part: Some(part), .. } | Access::Write { part: Some(part), .. } => Some(part.types()),
            // Read at no object at all, one of ICE's attributes still has its type.
            Access::Read { .. } if access.attributes().is_empty() => {
                path.rsplit('.').next().and_then(known::find).map(|known| known.ty.into())
            }
            _ => None,
        };
        match ty {
            Some(ty) => vec![self.solver.variable(ty)],
            None => access.attributes().iter().map(|&attribute| self.of_attribute[attribute]).collect(),
        }
    }

    fn of_port(&mut self, node: NodeId, port: &Port) -> Variable {
        match port.carries {
            Carries::Variable(variable) => self.of_node[node][variable],
            Carries::Fixed(set) => self.solver.variable(set),
            _ => self.solver.variable(Types::REFERENCE),
        }
    }

    fn add_link(&mut self, analysis: &Analysis, id: NodeId, link: &Link) -> Result<()> {
        let tree = analysis.tree();
        let node = &tree.nodes[id];
        let to = self.of_port(id, node.port(link));
        let from = match &link.feed {
            &Feed::Node { node: source, output } => {
                Some(self.of_port(source, &tree.nodes[source].signature.outputs[output]))
            }
            Feed::Constant { constant, .. } if constant.literal().is_none() => {
                return Err(node.port_error(link, "expected a value, and got a curve"));
            }
            feed => self.of_literal(analysis, feed, to),
        };
        let Some(from) = from else { return Ok(()) };
        self.solver.relate(from, Relation::Feeds, to).map_err(|mismatch| node.port_error(link, mismatch))
    }

    /// The type of the literal on a port, unless there is none or it fits any.
    fn of_literal(&mut self, analysis: &Analysis, feed: &Feed, port: Variable) -> Option<Variable> {
        let (literal, is_loose) = analysis.literal(feed)?;
        let is_empty_array = literal.words.is_empty();
        if is_empty_array {
            return None;
        }
        if is_loose && literal.ty == Type::Integer {
            // Else a loose scalar beside it would lose its fraction.
            self.preferences.push((port, Types::NUMBERS));
            self.loose_integers.push(port);
            return None;
        }
        if is_loose {
            self.preferences.push((port, literal.ty.into()));
            return None;
        }
        let is_shape_number = literal.ty == Type::Integer && self.solver.set(port) == Type::Shape.into();
        if is_shape_number {
            return None;
        }
        Some(self.solver.variable(literal.ty))
    }

    fn apply_preferences(&mut self, catalogue: &Catalogue) {
        for &(variable, ty) in &self.preferences {
            self.solver.narrow(variable, ty);
        }
        for (attribute, info) in catalogue.attributes.iter_enumerated() {
            if let Some(ty) = predefined_type(&info.name) {
                self.solver.narrow(self.of_attribute[attribute], ty);
            }
        }
        for &variable in &self.loose_integers {
            self.solver.narrow(variable, Type::Integer);
        }
        // Data that is not at hand is taken for scalars, which go wherever numbers do.
        for (attribute, info) in catalogue.attributes.iter_enumerated() {
            if info.provenance == Provenance::Assumed {
                self.solver.narrow(self.of_attribute[attribute], Type::Scalar);
            }
        }
    }

    /// A node that makes numbers of no given type makes scalars if they end at a scalar port, since integers lose digits.
    fn prefer_scalar_sources(&mut self, analysis: &Analysis) {
        let ends_as_scalar = self.solver.ends_as_scalar();
        for &node in &analysis.order {
            for (position, variable) in self.of_node[node].into_iter().enumerate() {
                if ends_as_scalar[variable] && makes_untyped_numbers(analysis, node, position) {
                    self.solver.narrow(variable, Type::Scalar);
                }
            }
        }
    }

    /// Only now is it known which attributes are locations, and so which objects are used through them.
    fn settle_attributes(&mut self, catalogue: &mut Catalogue) {
        for (attribute, info) in catalogue.attributes.iter_mut_enumerated() {
            info.ty = self.solver.settle(self.of_attribute[attribute]).unwrap_or(Type::Scalar);
            if !matches!(info.ty, Type::Location | Type::Geometry) {
                info.targets.clear();
            }
            for &object in &info.targets {
                catalogue.objects[object].used |= info.used;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::Type;

    use crate::analysis::testing::{analysed, assumed, attribute, fault, node, set};

    fn sum(values: &str) -> String {
        format!(r#""nodes": {{"sum": {{"node": "Add", {values}}}}}, "outputs": {{"o": "@sum"}}"#)
    }

    fn type_of(keys: &str) -> Option<Type> {
        node(&analysed(keys), "sum").types[0]
    }

    #[test]
    fn integers_stay_integers_until_a_scalar_joins_them() {
        assert_eq!(type_of(&sum(r#""value1": 1, "value2": 2"#)), Some(Type::Integer));
        assert_eq!(type_of(&sum(r#""value1": 1, "value2": "@self.Size""#)), Some(Type::Scalar));
    }

    #[test]
    fn a_hint_holds_only_where_the_wiring_allows_it() {
        assert_eq!(type_of(&sum(r#""value1": 1, "expect": "scalar""#)), Some(Type::Scalar));
        assert_eq!(type_of(&sum(r#""value1": 1, "expect": "3D vector""#)), Some(Type::Integer));
    }

    #[test]
    fn only_a_saved_constant_changes_type() {
        let keys = sum(r#""value1": "@self.PointPosition", "value2": 0.5"#);
        assert_eq!(fault(&keys), "node `sum` (Add), port `value2`: expected 3D vector, and got scalar");
        assert_eq!(type_of(&format!(r#""loose": true, {keys}"#)), Some(Type::Vector3));
    }

    #[test]
    fn unknown_data_takes_the_type_of_its_use() {
        let ty = |other| attribute(&assumed(&sum(&format!(r#""value1": "@self.A", "value2": {other}"#))), "A").ty;
        assert_eq!(ty("[1, 2, 3]"), Type::Vector3);
        assert_eq!(ty("1"), Type::Scalar);
    }

    #[test]
    fn faults_name_the_port_or_the_attribute() {
        let write = format!(r#""execute": [{}]"#, set("Size", "true"));
        assert_eq!(fault(&write), "Set Data, port `value`: expected scalar, and got boolean");
        let curve = sum(r#""value1": {"profile": [[0, 0]]}"#);
        assert_eq!(fault(&curve), "node `sum` (Add), port `value1`: expected a value, and got a curve");
        let path = r#""outputs": {"o": "@self.Size.Color"}"#;
        assert_eq!(fault(path), "Get Data: `Size` is no location, so nothing can be read at it");
    }

    #[test]
    fn a_loose_scalar_keeps_its_fraction_beside_a_loose_integer() {
        let loose = |values| type_of(&format!(r#""loose": true, {}"#, sum(values)));
        assert_eq!(loose(r#""value1": 1, "value2": 0.5"#), Some(Type::Scalar));
        assert_eq!(loose(r#""value1": 1, "value2": 2"#), Some(Type::Integer));
    }
}
