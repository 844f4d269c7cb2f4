use icetree_data::{Amend, Error, ErrorKind, Result};

use super::parser::MAX_DEPTH;
use crate::Graph;
use crate::testing::{json, output, parse};

const KEYS: &str = r#"
    "inputs": {"a": {}, "b": {}, "In Name": {}, "Mode": {"choices": ["flat", "steep"]}},
    "compounds": {
        "Pair": {"inputs": {"p": {}, "q": {}}, "outputs": {"X": "$q", "Other": "$p"}},
        "Sum": {"inputs": {"p": {}, "term1": {"repeat": "port"}}, "outputs": {"o": {"formula": "Add($term1)"}}},
        "Subtract": {"outputs": {"o": 7}}},
    "nodes": {"r": {"node": "Round"}, "half": {"formula": "round($a / 2)"}, "same": {"formula": "$a"}}"#;

fn graph(formula: &str) -> Result<Graph> {
    parse(&json(&format!(r#"{KEYS}, "outputs": {{"o": {{"formula": {}}}}}"#, serde_json::Value::from(formula))))
}

#[track_caller]
fn assert_wiring(cases: &[(&str, &str)]) {
    for (formula, nodes) in cases {
        let wiring = output(&graph(formula).unwrap().tree).replace("Formula ", "");
        assert_eq!(wiring, *nodes, "{formula}");
    }
}

/// The characters that an error underlines.
fn underlined(error: &Error) -> String {
    let text = error.to_string();
    let [.., source, marks] = text.lines().collect::<Vec<_>>()[..] else { panic!("no line is shown: {text}") };
    source.chars().zip(marks.chars()).filter(|(_, mark)| *mark == '^').map(|(character, _)| character).collect()
}

#[test]
fn operators_group_as_in_c() {
    assert_wiring(&[
        ("1 + 2 * 3", "Add(1, Product(2, 3))"),
        ("(1 + 2) * 3", "Product(Add(1, 2), 3)"),
        ("1 - 2 - 3", "Subtract(Subtract(1, 2), 3)"),
        ("-$a / -2.5e1", "Quotient(Negate($a), -25.0)"),
        ("1 < 2 == true", r#"Compare(Compare(1, 2, "<"), true, "==")"#),
        ("$a || $b && !$a", r#"Combine Logic($a, Combine Logic($b, Not($a), "and"), "or")"#),
        ("$a ? 1 : $b ? 2 : 3", "If($a, 1, If($b, 2, 3))"),
        ("-$a[1][2]", "Negate(Select in Array(2, Select in Array(1, $a)))"),
    ]);
}

#[test]
fn values_are_written_as_on_a_port() {
    assert_wiring(&[
        ("Add([1, -.5], 2., 3000000000, '@x', \"it's\")", r#"Add([1.0, -0.5], 2.0, 3000000000.0, "@@x", "it's")"#),
        ("[$in_name, 1]", "Scalar to 2D Vector($In Name, 1)"),
        ("@self.kine.global", r#"Get Data("self.kine.global")"#),
        ("@R.rest + @half.rest", "Add(Round(_, _, _).rest, Round(Quotient($a, 2), _, _).rest)"),
        ("-@same", "Negate(Pass Through($a))"),
        ("'Steep' == $Mode", r#"Compare(1, $Mode, "==")"#),
    ]);
}

#[test]
fn a_letter_is_an_output_if_the_node_has_one_and_else_a_component() {
    assert_wiring(&[
        ("-Pair(1, 2).x", "Negate(2)"),
        ("-Pair(1, 2).y", r#"Negate(Component(2, "y"))"#),
        ("-Pair(1, 2).Other.x", r#"Negate(Component(1, "x"))"#),
        ("-@self.P.z", r#"Negate(Component(Get Data("self.P"), "z"))"#),
        ("-@self.z", r#"Negate(Get Data("self.z"))"#),
    ]);
}

#[test]
fn arguments_go_by_position_or_by_name() {
    assert_wiring(&[
        ("Round(1, mode: 'floor')", r#"Round(1, "floor", _)"#),
        ("double_it(3)", "Add(3, 3)"),
        ("Sum(1, 2, 3, 4)", "Add(2, 3, 4)"),
        ("SetData('a', 1, 'b', 2)", r#"Execute(Set One Data("a", 1, _), Set One Data("b", 2, _))"#),
        // A compound hides the node of its name from a call, and never from an operator.
        ("Subtract() - 1", "Subtract(7, 1)"),
    ]);
}

#[test]
fn an_error_underlines_its_place() {
    for (formula, place, cause) in [
        ("1 + lenght($a)", "lenght", "there is no node or compound `lenght`; did you mean `length`?"),
        ("2 * $Modes", "$Modes", "there is no input `Modes`; did you mean `Mode`?"),
        ("@halv.x", "@halv", "there is no node with the id `halv`; did you mean `half`?"),
        ("1 + @r.wole", "@r.wole", "node `r` (Round) has no output `wole`; did you mean `whole`? It has: whole, rest"),
        ("1 + Negate(valeu: 1)", "valeu: 1", "Negate has no port `valeu`; did you mean `value`?"),
        ("Negate(1, 22)", "22", "Negate has no port left for this argument; it has: value"),
        ("Pair(1, p: 2)", "p: 2", "Pair, port `p`: it is given twice"),
        ("Pair(p: 1, 22)", "22", "expected a port's name and `:`, since an argument before it has one, and got `22`"),
        ("sin(1, 2)", "sin(1, 2)", "`sin` takes 1 argument, and is given 2"),
        ("$a.size", "size", "`size` is no component"),
        ("$Mode == 'stepe'", "'stepe'", "`Mode`: expected one of flat (0), steep (1), and got `stepe`; did you mean"),
        ("[1]", "[1]", "a vector has 2, 3 or 4 components"),
        ("1 + * 2", "*", "expected a value, and got `*`"),
        ("1 22", "22", "expected an operator, and got `22`"),
        ("(1", "\"", "expected `)`, and the formula ends"),
        ("", "\"", "expected a value, and the formula ends"),
        ("$a = 1", "=", "a formula sets nothing; did you mean `==`?"),
        ("pi", "pi", "`pi` alone is no value"),
        ("1e99", "1e99", "1e99 is too large"),
        ("1 + 'open", "'", "this quote is never closed"),
        ("\"\\\u{1}é\" +\n#", "#", "`#` has no meaning in a formula"),
    ] {
        let error = graph(formula).unwrap_err();
        assert!(error.bare_cause().starts_with(cause), "{error}");
        assert_eq!(underlined(&error), place, "{error}");
    }
}

#[test]
fn nesting_has_a_limit_and_length_has_none() {
    for (open, close) in [("(", ")"), ("-", ""), ("Negate(", ")"), ("$a ? 1 : ", ""), ("1 || 1 && 1 < 1 + 1 * (", ")")]
    {
        let nested = |depth: usize| graph(&format!("{}$a{}", open.repeat(depth), close.repeat(depth)));
        assert!(nested(MAX_DEPTH).is_ok(), "{open}");
        for depth in [MAX_DEPTH + 1, 10_000] {
            assert_eq!(nested(depth).unwrap_err().kind(), ErrorKind::Limit, "{open}");
        }
    }
    assert!(graph(&format!("1{}", " + $a".repeat(20_000))).is_ok());
}

/// `fuzz/fuzz_targets/formula.rs` does the same at length, and compiles what is accepted.
#[test]
fn a_damaged_formula_is_read_or_refused_with_its_place() {
    const SOUND: [&str; 4] = [
        "Pair ( $a , q : [ $b , 2.5e-1 ] ) . x * - @half . rest",
        "$Mode == 'steep' && ! $b || 1 <= 2 ? @self.P.y / 3 : $a [ 0 ]",
        "Sum ( 1 , round ( $a ) , ( 2 - @r ) , expect : 'scalar' )",
        "SetData ( \"é\" , @self.C.r % 2 )",
    ];
    let debris: Vec<char> = "@$.'\"\\é𝄞e0_ \n()[],:?-".chars().collect();
    let pieces: Vec<&str> = SOUND.iter().flat_map(|formula| formula.split(' ')).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..4000 {
        let mut words: Vec<String> = SOUND[random.usize(..SOUND.len())].split(' ').map(str::to_owned).collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..words.len());
            match random.u8(..4) {
                0 => words[at].clear(),
                1 => words[at] = pieces[random.usize(..pieces.len())].to_owned(),
                2 => words[at].push_str(pieces[random.usize(..pieces.len())]),
                _ => words[at].push(debris[random.usize(..debris.len())]),
            }
        }
        let formula = words.concat();
        match graph(&formula) {
            Ok(graph) => {
                let copy = parse(&graph.to_json().unwrap()).unwrap();
                assert_eq!(output(&copy.tree), output(&graph.tree), "{formula}");
                accepted += 1;
            }
            Err(error) => assert_eq!(error.line(), Some(KEYS.lines().count()), "{formula}: {error}"),
        }
    }
    assert!(accepted > 50, "only {accepted} were sound");
}
