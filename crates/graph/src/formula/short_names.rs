//! The short names of functions. Each is a built-in node, whatever compounds the user has.

use std::ops::RangeInclusive;

/// What a short name stands for.
pub struct ShortName {
    pub name: &'static str,
    pub node: &'static str,
    /// How many of its ports may be given in order.
    pub arguments: RangeInclusive<usize>,
    /// Whether the name is also what the node's `function` is set to, and under which name.
    pub function: Option<&'static str>,
    /// Whether integers are taken for scalars, where the node would round its result.
    pub prefers_scalars: bool,
}

const fn plain(name: &'static str, node: &'static str, arguments: usize) -> ShortName {
    ShortName { name, node, arguments: arguments..=arguments, function: None, prefers_scalars: false }
}

const fn function(name: &'static str, node: &'static str, function: &'static str) -> ShortName {
    ShortName { function: Some(function), ..plain(name, node, 1) }
}

static SHORT_NAMES: [ShortName; 22] = [
    function("sin", "Trigonometry", "sin"),
    function("cos", "Trigonometry", "cos"),
    function("tan", "Trigonometry", "tan"),
    function("asin", "Trigonometry", "asin"),
    function("acos", "Trigonometry", "acos"),
    function("atan", "Trigonometry", "atan"),
    function("floor", "Round", "floor"),
    function("ceil", "Round", "ceiling"),
    // `Round(x, 'floor')` has a capital, and so is the node.
    plain("round", "Round", 1),
    plain("abs", "Absolute Value", 1),
    plain("sqrt", "Square Root", 1),
    plain("pow", "Exponent", 2),
    ShortName { arguments: 2..=usize::MAX, ..plain("min", "Minimum", 2) },
    ShortName { arguments: 2..=usize::MAX, ..plain("max", "Maximum", 2) },
    plain("clamp", "Clamp", 3),
    ShortName { prefers_scalars: true, ..plain("lerp", "Linear Interpolate", 3) },
    plain("dot", "Dot Product", 2),
    plain("cross", "Cross Product", 2),
    plain("length", "Length", 1),
    plain("normalize", "Normalize", 1),
    plain("size", "Get Array Size", 1),
    plain("sum", "Get Array Sum", 1),
];

/// The one that is spelt exactly so.
pub fn find(name: &str) -> Option<&'static ShortName> {
    SHORT_NAMES.iter().find(|short| short.name == name)
}

/// All of them.
pub fn short_names() -> impl Iterator<Item = &'static str> {
    SHORT_NAMES.iter().map(|short| short.name)
}
