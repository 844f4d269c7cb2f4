//! Gathers the declarations of every file under the headings of the reference, and in its order.

use std::sync::LazyLock;

use icetree_compile::{Declaration, NodeTable};

use crate::{
    arrays, colors, conversions, data, execution, locations, logic, maths, matrices, noise, points, profiles, queries,
    random, rotations, statistics, strings, topology, vectors,
};

/// The nodes under one heading.
struct Family {
    heading: &'static str,
    files: &'static [fn() -> Vec<Declaration>],
}

const FAMILIES: &[Family] = &[
    Family { heading: "Data", files: &[data::declarations] },
    Family { heading: "Execution", files: &[execution::declarations] },
    Family { heading: "Logic", files: &[logic::declarations] },
    Family {
        heading: "Constants and conversions",
        files: &[
            conversions::constants::declarations,
            conversions::numbers::declarations,
            conversions::components::declarations,
            conversions::shapes::declarations,
        ],
    },
    Family {
        heading: "Maths",
        files: &[maths::arithmetic::declarations, maths::ranges::declarations, maths::functions::declarations],
    },
    Family { heading: "Operators of formulas", files: &[maths::operators::declarations] },
    Family { heading: "Vectors", files: &[vectors::declarations] },
    Family { heading: "Rotations", files: &[rotations::forms::declarations, rotations::aiming::declarations] },
    Family { heading: "Matrices", files: &[matrices::transforms::declarations, matrices::rows::declarations] },
    Family { heading: "Colors", files: &[colors::models::declarations, colors::mixing::declarations] },
    Family { heading: "Arrays", files: &[arrays::declarations] },
    Family { heading: "Statistics", files: &[statistics::declarations] },
    Family {
        heading: "Randomness and curves",
        files: &[random::declarations, noise::declarations, profiles::declarations],
    },
    Family { heading: "Strings", files: &[strings::declarations] },
    Family { heading: "Points", files: &[points::declarations] },
    Family { heading: "Locations", files: &[locations::declarations] },
    Family { heading: "Geometry queries", files: &[queries::declarations] },
    Family { heading: "Topology", files: &[topology::declarations] },
];

/// Every kind of node, with its signature and its lowering.
pub fn table() -> &'static NodeTable {
    static TABLE: LazyLock<NodeTable> = LazyLock::new(|| NodeTable::new(declarations()));
    &TABLE
}

fn declarations() -> Vec<Declaration> {
    let mut all = Vec::new();
    for family in FAMILIES {
        for mut declaration in family.files.iter().flat_map(|declare| declare()) {
            declaration.signature.family = family.heading;
            all.push(declaration);
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use icetree_data::names::type_key;
    use rustc_hash::FxHashSet;

    #[test]
    fn no_name_stands_for_two_nodes() {
        let mut keys = FxHashSet::default();
        for declaration in super::declarations() {
            let signature = declaration.signature;
            for name in signature.aliases.iter().chain([&signature.name]) {
                assert!(keys.insert(type_key(name)), "{name} is declared twice");
            }
        }
    }
}
