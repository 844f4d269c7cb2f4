//! Follows a wire in and out of compounds, to the node, constant or input at which it starts.
//!
//! The nodes that this adds on the way are made once, however many wires pass them.

use icetree_data::names::{port_key, suggestion};
use icetree_data::{Error, InputId, NodeId, Result, Type};

use super::draft::Draft;
use super::instance::{InstanceId, Placed, Site};
use crate::definition::{Definition, Hint, Origin, OutputEntry, Span, Wire};
use crate::tree::{Feed, MAX_NODES, Node};

/// A wire that is on no cycle is taken to enter and leave each instance at most once.
const MAX_STEPS: usize = 2 * MAX_NODES;
/// An output with one of these names only says whether the others hold, so it is not the main one.
const FLAG_OUTPUTS: [&str; 3] = ["valid", "found", "hit"];

/// Where a wire leads.
pub struct End {
    pub feed: Feed,
    /// Where the user's own file first takes part.
    pub span: Span,
}

/// One wire along the way.
struct Cursor {
    instance: InstanceId,
    wire: Wire,
    /// An input's default takes whatever type the wiring needs.
    is_default: bool,
}

enum Step {
    Done(Feed),
    Go(Cursor),
}

impl Step {
    fn along(instance: InstanceId, wire: &Wire) -> Self {
        Self::Go(Cursor { instance, wire: wire.clone(), is_default: false })
    }

    fn along_default(instance: InstanceId, wire: &Wire) -> Self {
        Self::Go(Cursor { instance, wire: wire.clone(), is_default: true })
    }
}

pub fn follow(draft: &mut Draft, instance: InstanceId, wire: &Wire) -> Result<End> {
    let mut cursor = Cursor { instance, wire: wire.clone(), is_default: false };
    let mut users_span = None;
    for _ in 0..=MAX_STEPS {
        if users_span.is_none() && !draft.instances[cursor.instance].compound.opaque {
            users_span = Some(cursor.wire.span.clone());
        }
        match step(draft, &cursor)? {
            Step::Done(feed) => return Ok(End { feed, span: users_span.unwrap_or(cursor.wire.span) }),
            Step::Go(next) => cursor = next,
        }
    }
    Err(cursor.wire.span.error("this wire is part of a cycle through the inputs and outputs of compounds"))
}

fn step(draft: &mut Draft, cursor: &Cursor) -> Result<Step> {
    let instance = &draft.instances[cursor.instance];
    match &cursor.wire.origin {
        Origin::Nothing => Ok(Step::Done(Feed::Nothing)),
        Origin::Constant(constant) => {
            let loose = cursor.is_default || instance.definition.loose;
            Ok(Step::Done(Feed::Constant { constant: constant.clone(), loose }))
        }
        Origin::Input(input) => Ok(leave_by_input(draft, cursor.instance, *input)),
        Origin::Node { index, output } => {
            let request = Request { output: output.as_deref(), span: &cursor.wire.span };
            match instance.placed[*index] {
                Placed::Node(node) => {
                    let output = request.of_node(&draft.nodes[node])?;
                    Ok(Step::Done(Feed::Node { node, output }))
                }
                Placed::Compound(inner) => {
                    enter_by_output(draft, Site { instance: cursor.instance, entry: *index }, inner, request)
                }
            }
        }
    }
}

fn leave_by_input(draft: &mut Draft, id: InstanceId, input: InputId) -> Step {
    let instance = &draft.instances[id];
    let default = &instance.definition.inputs[input].default;
    let Some(parent) = instance.parent else {
        // The graph's own input cannot be set if its default is computed.
        return if default.is_connected() { Step::along_default(id, default) } else { Step::Done(Feed::Input(input)) };
    };
    let Some(argument) = instance.argument(input) else { return Step::along_default(id, default) };

    // The default gives the type: an integer wired to a scalar input is converted on the way in.
    let is_scalar = default.literal().is_some_and(|literal| literal.ty == Type::Scalar);
    let is_number = argument.literal().is_some_and(|literal| literal.as_number().is_some());
    let may_be_name = !instance.definition.inputs[input].choices.is_empty() && !is_number;
    if !may_be_name && (instance.definition.loose || !is_scalar) {
        return Step::along(parent.instance, argument);
    }
    if let Some(&conversion) = draft.conversions.get(&(id, input)) {
        return Step::Done(Feed::main_output(conversion));
    }
    let argument = argument.clone();
    let definition = draft.definition(id);
    let conversion = add_conversion(draft, parent, &definition, input, &argument);
    draft.conversions.insert((id, input), conversion);
    Step::Done(Feed::main_output(conversion))
}

fn add_conversion(draft: &mut Draft, site: Site, compound: &Definition, input: InputId, argument: &Wire) -> NodeId {
    let description = draft.describe(site, &compound.name);
    let label = format!("input `{}` of {}", compound.inputs[input].name, description.label);
    let conversion = draft.add_pass_through(site.instance, label, argument);
    let node = &mut draft.nodes[conversion];
    node.id = description.id;
    node.choices = compound.inputs[input].choices.clone();
    if !node.loose && node.choices.is_empty() {
        node.hint = Some(Hint::Value { ty: Type::Scalar, array: false });
    }
    conversion
}

fn enter_by_output(draft: &mut Draft, site: Site, inner: InstanceId, request: Request) -> Result<Step> {
    let compound = draft.definition(inner);
    if let Some(wire) = request.of_compound(&compound) {
        return Ok(Step::along(inner, wire));
    }
    if compound.execute.is_empty() || !request.may_be_execute() {
        let mut names: Vec<&str> = compound.outputs.iter().map(|output| output.name.as_str()).collect();
        if !compound.execute.is_empty() {
            names.push("execute");
        }
        return Err(request.missing(&draft.describe(site, &compound.name).label, &names));
    }
    if let [only] = compound.execute.as_slice() {
        return Ok(Step::along(inner, only));
    }
    if let Some(&gatherer) = draft.gatherers.get(&inner) {
        return Ok(Step::Done(Feed::main_output(gatherer)));
    }
    let label = draft.describe(site, &compound.name).label;
    let gatherer = draft.add_execute(inner, label, &compound.execute);
    draft.gatherers.insert(inner, gatherer);
    Ok(Step::Done(Feed::main_output(gatherer)))
}

/// The output that a wire asks for.
#[derive(Clone, Copy)]
struct Request<'a> {
    /// `None` for the main one.
    output: Option<&'a str>,
    span: &'a Span,
}

impl Request<'_> {
    fn of_node(self, node: &Node) -> Result<usize> {
        let Some(key) = self.output.map(port_key) else { return Ok(0) };
        let outputs = &node.signature.outputs;
        outputs.iter().position(|port| port.answers_to(&key)).ok_or_else(|| {
            let names: Vec<&str> = outputs.iter().map(|port| port.name).collect();
            self.missing(&node.label, &names)
        })
    }

    /// The wire to one of the compound's named outputs.
    fn of_compound(self, compound: &Definition) -> Option<&Wire> {
        let find = |fits: &dyn Fn(&OutputEntry) -> bool| compound.outputs.iter().find(|output| fits(output));
        let is_flag = |output: &OutputEntry| FLAG_OUTPUTS.contains(&port_key(&output.name).as_str());
        let output = match self.output {
            Some(asked) => find(&|it| it.name == asked).or_else(|| find(&|it| it.answers_to(&port_key(asked))))?,
            // Root ports are the main output of a compound that has them.
            None if !compound.execute.is_empty() => return None,
            None => find(&|it| !is_flag(it)).or(compound.outputs.first())?,
        };
        Some(&output.wire)
    }

    fn may_be_execute(self) -> bool {
        self.output.is_none_or(|name| port_key(name) == "execute")
    }

    fn missing(self, label: &str, names: &[&str]) -> Error {
        let asked = self.output.unwrap_or("");
        let nearest = suggestion(asked, names);
        let lead = if nearest.is_empty() { "; it" } else { " It" };
        self.span.error(format!("{label} has no output `{asked}`{nearest}{lead} has: {}", names.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{fault, graph, output};

    /// A graph whose output is `wire`, with the compound `C`.
    fn keys(compound: &str, wire: &str) -> String {
        format!(r#""compounds": {{"C": {{{compound}}}}}, "outputs": {{"o": {wire}}}"#)
    }

    fn formula(compound: &str, wire: &str) -> String {
        output(&graph(&keys(compound, wire)).tree)
    }

    #[test]
    fn an_input_has_its_argument_or_its_default() {
        assert_eq!(formula("", r#"{"node": "Double It", "in": 4}"#), "Add(4, 4)");
        assert_eq!(formula("", r#"{"node": "Double It"}"#), "Add(1, 1)");
    }

    #[test]
    fn a_scalar_input_converts_once() {
        let compound = r#""inputs": {"x": {"default": 0.5}},
            "outputs": {"o": {"node": "Add", "value1": "$x", "value2": "$x"}}"#;
        let tree = graph(&keys(compound, r#"{"node": "C", "x": 3}"#)).tree;
        assert_eq!(output(&tree), "Add(Pass Through(3), Pass Through(3))");
        assert_eq!(tree.nodes.iter().filter(|node| node.label == "input `x` of C").count(), 1);
    }

    #[test]
    fn the_main_output_is_the_root_ports_or_else_no_flag() {
        let main = r#"{"node": "C"}"#;
        assert_eq!(formula(r#""outputs": {"Valid": true, "Size": 2}"#, main), "2");
        assert_eq!(formula(r#""outputs": {"Valid": true}"#, main), "true");
        assert_eq!(formula(r#""outputs": {"Size": 2}, "execute": [5]"#, main), "5");
        assert_eq!(formula(r#""execute": [5, 6]"#, main), "Execute(5, 6)");
    }

    #[test]
    fn a_missing_output_lists_the_others() {
        let of_compound = keys(r#""outputs": {"Size": 2}, "execute": [5]"#, r#"{"node": "C", "output": "x"}"#);
        assert_eq!(fault(&of_compound), "C has no output `x`; it has: Size, execute");
        let of_node = keys("", r#"{"node": "Round", "output": "x"}"#);
        assert_eq!(fault(&of_node), "Round has no output `x`; it has: whole, rest");
    }

    #[test]
    fn a_cycle_of_wires_alone_is_an_error() {
        let keys = r#""inputs": {"x": {"default": "$x"}}, "outputs": {"o": "$x"}"#;
        assert_eq!(fault(keys), "this wire is part of a cycle through the inputs and outputs of compounds");
    }
}
