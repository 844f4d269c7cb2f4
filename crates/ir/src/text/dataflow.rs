//! The text of a dataflow graph. It depends only on what the roots reach, and on the order in which that was made.

use icetree_data::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::Lines;
use super::spelling::{Constant, Spelled, read_bound, spell_bound};
use super::tokens::Tokens;
use crate::{Dataflow, Kind, Op, Primitive, ValueId};

/// The most open loops that [`Variables`](crate::Variables) has room for.
const DEEPEST_LOOP: u32 = 61;

/// The roots and all that they depend on, numbered from 0, as [`parse_dataflow`] reads them.
pub fn print_dataflow(dataflow: &Dataflow, roots: &[ValueId]) -> String {
    let mut lines = Lines::default();
    let mut names = Names::default();
    let mut line_count = 0;
    for value in reached(dataflow, roots) {
        let entry = &dataflow[value];
        if let Op::Constant(bits) = entry.op {
            names.0.insert(value, Constant { kind: entry.kind, bits }.to_word());
            continue;
        }
        let name = format!("v{line_count}");
        let mut line = format!("{name}: {} = {}{}", entry.kind.spell(), entry.op.spell(), names.list(&entry.arguments));
        if let Op::Loop { next, most_rounds } = &entry.op {
            line += &format!(" next{}{}", names.list(next), spell_bound(*most_rounds));
        }
        lines.push(line);
        line_count += 1;
        names.0.insert(value, name);
    }
    lines.push(format_args!("roots{}", names.list(roots)));
    lines.finish()
}

/// How each value that has been printed is referred to.
#[derive(Default)]
struct Names(FxHashMap<ValueId, String>);

impl Names {
    /// Each name, after a space.
    fn list(&self, values: &[ValueId]) -> String {
        values.iter().flat_map(|value| [" ", &self.0[value]]).collect()
    }
}

/// Unlike [`Dataflow::reachable`], it enters the bodies of loops.
fn reached(dataflow: &Dataflow, roots: &[ValueId]) -> Vec<ValueId> {
    let mut seen = FxHashSet::default();
    let mut pending = roots.to_vec();
    while let Some(value) = pending.pop() {
        if !seen.insert(value) {
            continue;
        }
        pending.extend(&dataflow[value].arguments);
        if let Op::Loop { next, .. } = &dataflow[value].op {
            pending.extend(next);
        }
    }
    let mut values = Vec::from_iter(seen);
    values.sort_unstable();
    values
}

/// Reads values and then the roots. A value may have any name that is not a constant. Equal constants are one value.
///
/// ```text
/// count: int = import(5)
/// index: int = element
/// v2: int = argument(1)            // a loop's body comes before the loop
/// v3: int = add_i v2 1
/// v4: bool = less_i v3 10
/// v5: tuple = loop true index next v4 v3 at_most 10
/// v6: int = pick(1) v5
/// v7: column = map(frame) count v6
/// roots v7
/// ```
pub fn parse_dataflow(text: &str) -> Result<(Dataflow, Vec<ValueId>)> {
    let mut parser = Parser {
        tokens: Tokens::new(text),
        dataflow: Dataflow::default(),
        named: FxHashMap::default(),
        constants: FxHashMap::default(),
    };
    while parser.tokens.has_statement() && parser.tokens.peek() != "roots" {
        parser.definition()?;
        parser.tokens.end_statement()?;
    }
    parser.tokens.expect("roots")?;
    let roots = parser.values()?;
    parser.tokens.end_text()?;
    Ok((parser.dataflow, roots))
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    dataflow: Dataflow,
    named: FxHashMap<&'a str, ValueId>,
    constants: FxHashMap<Constant, ValueId>,
}

impl Parser<'_> {
    fn definition(&mut self) -> Result<()> {
        let name = self.tokens.peek();
        if !self.tokens.has_item() || self.named.contains_key(name) || Constant::from_word(name).is_some() {
            return Err(self.tokens.expected("a new name"));
        }
        self.tokens.expect(name)?;
        self.tokens.expect(":")?;
        let kind = Kind::read(&mut self.tokens)?;
        self.tokens.expect("=")?;
        let (op, arguments) = self.operation()?;
        self.named.insert(name, self.dataflow.push(op, kind, &arguments, None));
        Ok(())
    }

    fn operation(&mut self) -> Result<(Op, Vec<ValueId>)> {
        if self.tokens.take("loop") {
            let arguments = self.values()?;
            self.tokens.expect("next")?;
            let next = self.values()?.into();
            let most_rounds = read_bound(&mut self.tokens)?;
            return Ok((Op::Loop { next, most_rounds }, arguments));
        }
        if let Ok(primitive) = Primitive::read(&mut self.tokens) {
            let operands: Result<_> = (0..primitive.operand_count()).map(|_| self.value()).collect();
            return Ok((Op::Primitive(primitive), operands?));
        }
        match Op::read(&mut self.tokens)? {
            Op::Open(open) if open.depth > DEEPEST_LOOP => Err(self.tokens.error("the loop is nested too deep")),
            op => Ok((op, self.values()?)),
        }
    }

    fn values(&mut self) -> Result<Vec<ValueId>> {
        let mut values = Vec::new();
        while self.tokens.has_item() {
            values.push(self.value()?);
        }
        Ok(values)
    }

    fn value(&mut self) -> Result<ValueId> {
        self.tokens.word("a constant or an earlier value", |word| {
            let Some(constant) = Constant::from_word(word) else { return self.named.get(word).copied() };
            let push = || self.dataflow.push(Op::Constant(constant.bits), constant.kind, &[], None);
            Some(*self.constants.entry(constant).or_insert_with(push))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRAPH: &str = "\
v0: int = import(5)
v1: int = element
v2: int = argument(1)
v3: int = add_i v2 1
v4: bool = less_i v3 10
v5: tuple = loop true v1 next v4 v3 at_most 10
v6: int = pick(1) v5
v7: int = put 0 true v6 0.1 -0.0
v8: tuple = fill(2 kept) v0 v0 v7
v9: column = pick(0) v8
v10: column = sort(spatial frame) v9 v9 v9
v11: tuple = host(primitive_mesh(torus 3 4 0)) v10
v12: tuple = host(log(2 vector3 false)) v10
v13: float = open(1 7 true)
roots v11 v12 v13 2.5
";

    fn reprint(text: &str) -> String {
        let (dataflow, roots) = parse_dataflow(text).unwrap();
        print_dataflow(&dataflow, &roots)
    }

    #[test]
    fn a_graph_prints_as_it_was_written() {
        assert_eq!(reprint(GRAPH), GRAPH);
    }

    #[test]
    fn only_what_the_roots_reach_is_printed() {
        let text = "unused: int = item; index: int = element; twice: int = add_i index index; roots twice";
        assert_eq!(reprint(text), "v0: int = element\nv1: int = add_i v0 v0\nroots v1\n");
    }

    #[test]
    fn a_long_chain_needs_no_stack() {
        let mut dataflow = Dataflow::default();
        let mut value = dataflow.push(Op::Element, Kind::Int, &[], None);
        for _ in 0..100_000 {
            value = dataflow.push(Op::Primitive(Primitive::AddI), Kind::Int, &[value, value], None);
        }
        let (parsed, roots) = parse_dataflow(&print_dataflow(&dataflow, &[value])).unwrap();
        assert!(parsed == dataflow && roots == [value]);
    }

    #[test]
    fn errors_name_their_line() {
        let error = |text| parse_dataflow(text).unwrap_err().to_string();
        assert_eq!(error("a: int = item\nb: int = not b"), "IR:2: expected a constant or an earlier value, found `b`");
        assert_eq!(error("a: int = item\na: int = item"), "IR:2: expected a new name, found `a`");
        assert_eq!(error("a: int = open(64 0 true)"), "IR:1: the loop is nested too deep");
        for end in 0..GRAPH.find("roots").unwrap() {
            assert!(parse_dataflow(&GRAPH[..end]).unwrap_err().line().is_some());
        }
    }
}
