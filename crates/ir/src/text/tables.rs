//! The name of each operation. One row serves both printing and parsing, and a variant without a row does not compile.

use icetree_data::{ALL_TYPES, Result, Type};

use super::spelling::Spelled;
use super::tokens::Tokens;
use crate::kernel::{Access, Query};
use crate::plan::Action;
use crate::{HostOp, Kind, Lifetime, MeshShape, Op, OpenVariable, Order, Primitive};

/// Spells each variant as its name, with its fields in brackets: `fill(2 kept)`.
///
/// The arms after `else` print the variants that have a form of their own, which the caller parses.
macro_rules! table {
    (
        $type:ident, $what:literal {
            $($name:literal => $variant:ident $(($($part:ident),+))? $({ $($field:ident),+ })?,)*
        }
        $(else { $($pattern:pat => $text:expr,)* })?
    ) => {
        impl Spelled for $type {
            fn spell(&self) -> String {
                match self {
                    $(Self::$variant $(($($part),+))? $({ $($field),+ })? => {
                        with_fields($name, &[$($($part.spell()),+)? $($($field.spell()),+)?])
                    })*
                    $($($pattern => $text,)*)?
                }
            }

            fn read(tokens: &mut Tokens) -> Result<Self> {
                $(if tokens.take($name) {
                    $(read_fields!(tokens, $($part),+);)?
                    $(read_fields!(tokens, $($field),+);)?
                    return Ok(Self::$variant $(($($part),+))? $({ $($field),+ })?);
                })*
                Err(tokens.expected($what))
            }
        }
    };
}

macro_rules! read_fields {
    ($tokens:ident, $($field:ident),+) => {
        $tokens.expect("(")?;
        $(let $field = Spelled::read($tokens)?;)+
        $tokens.expect(")")?;
    };
}

fn with_fields(name: &str, fields: &[String]) -> String {
    if fields.is_empty() { name.to_owned() } else { format!("{name}({})", fields.join(" ")) }
}

table! {
    Op, "an operation" {
        "constant" => Constant(bits),
        "import" => Import(import),
        "element" => Element,
        "item" => Item,
        "open" => Open(variable),
        "argument" => Argument(position),
        "load" => Load,
        "pick" => Pick(position),
        "put" => Put,
        "new_list" => NewList,
        "set_item" => SetItem,
        "item_of" => ItemOf,
        "search" => Search(query),
        "collect" => Collect,
        "map" => Map(lifetime),
        "reduce" => Reduce(primitive),
        "fill" => Fill { columns, lifetime },
        "scan" => Scan(lifetime),
        "owners" => Owners(lifetime),
        "sort" => Sort(order, lifetime),
        "concatenate" => Concatenate,
        "length" => Length,
        "host" => Host(op),
    } else {
        Self::Primitive(primitive) => primitive.spell(),
        Self::Loop { .. } => "loop".to_owned(),
    }
}

table! {
    Action, "an action" {
        "constant" => Constant(bits),
        "import" => Import(import),
        "load" => Load,
        "length" => Length,
        "wrap" => Wrap,
        "scan" => Scan,
        "owners" => Owners,
        "sort" => Sort(order),
        "concatenate" => Concatenate,
        "host" => Host(op),
    } else {
        Self::Primitive(primitive) => primitive.spell(),
        Self::Kernel(_) => "kernel".to_owned(),
        Self::Loop(_) => "loop".to_owned(),
    }
}

table! {
    HostOp, "an operation of the host" {
        "corners" => Corners,
        "edges" => Edges,
        "point_corners" => PointCorners,
        "used_points" => UsedPoints,
        "point_edges" => PointEdges,
        "description" => Description,
        "triangles" => Triangles,
        "bvh" => Bvh,
        "point_grid" => PointGrid,
        "point_tree" => PointTree,
        "triangle_tree" => TriangleTree,
        "join" => Join,
        "substring" => Substring,
        "find" => Find,
        "split" => Split,
        "parse" => Parse { ty, fault },
        "compare_strings" => CompareStrings,
        "rank_strings" => RankStrings,
        "create_topology" => CreateTopology { fault },
        "pack_topology" => PackTopology,
        "unpack_topology" => UnpackTopology,
        "merge_topologies" => MergeTopologies,
        "clone_topology" => CloneTopology,
        "transform_topology" => TransformTopology,
        "primitive_mesh" => PrimitiveMesh { shape, subdivisions },
        "log" => Log { label, ty, array },
    }
}

table! {
    Query, "a query" {
        "within" => Within,
        "within_nearest_first" => WithinNearestFirst,
        "nearest" => Nearest,
        "closest_place" => ClosestPlace,
        "ray" => Ray,
        "line" => Line,
        "crossings" => Crossings,
    }
}

table! {
    MeshShape, "a shape" {
        "cone" => Cone,
        "cube" => Cube,
        "cylinder" => Cylinder,
        "disc" => Disc,
        "grid" => Grid,
        "sphere" => Sphere,
        "torus" => Torus,
    }
}

table! {
    Kind, "a kind" {
        "float" => Float,
        "int" => Int,
        "bool" => Bool,
        "column" => Column,
        "list" => List,
        "tuple" => Tuple,
    }
}

table! {
    Access, "`own` or `gathered`" {
        "own" => Own,
        "gathered" => Gathered,
    }
}

table! {
    Lifetime, "`frame` or `kept`" {
        "frame" => Frame,
        "kept" => Kept,
    }
}

table! {
    Order, "an order" {
        "lexicographic" => Lexicographic,
        "spatial" => Spatial,
    }
}

/// Spells each variant as its name in the source: `LessEqualF` is `less_equal_f`.
macro_rules! snake_cased {
    ($type:ident, $what:literal, $all:expr) => {
        impl Spelled for $type {
            fn spell(&self) -> String {
                snake_case(&format!("{self:?}"))
            }

            fn read(tokens: &mut Tokens) -> Result<Self> {
                tokens.word($what, |word| $all.iter().copied().find(|variant| variant.spell() == word))
            }
        }
    };
}

snake_cased!(Primitive, "an operation", Primitive::ALL);
snake_cased!(Type, "a type", ALL_TYPES);

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && !snake.is_empty() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

impl Spelled for OpenVariable {
    fn spell(&self) -> String {
        format!("{} {} {}", self.depth, self.serial, self.varying)
    }

    fn read(tokens: &mut Tokens) -> Result<Self> {
        Ok(Self { depth: u32::read(tokens)?, serial: u32::read(tokens)?, varying: bool::read(tokens)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_primitive_reads_back_and_hides_no_other_operation() {
        for primitive in Primitive::ALL {
            let name = primitive.spell();
            assert_eq!(Primitive::read(&mut Tokens::new(&name)).unwrap(), *primitive);
            assert!(Op::read(&mut Tokens::new(&name)).is_err());
            assert!(Action::read(&mut Tokens::new(&name)).is_err());
        }
    }
}
