//! Bounds, and moving between them. A range may be given in either direction.

use icetree_compile::Declaration;
use icetree_compile::lower::default_parts;
use icetree_compile::ports::{Bool, Numbered, Scalar, Site, T};
use icetree_data::Type;
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::Expr;
use icetree_ir::maths::zip;

use crate::blending::{BLENDABLE, clamped_if, interpolate, mix, weighted_sum};

const BOUNDED: Types = Types::LINEAR.or(Types::of(&[Type::Boolean]));
const WEIGHABLE: Types = BLENDABLE.except(Types::of(&[Type::Integer, Type::Rotation]));

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        Minimum::declaration(),
        Maximum::declaration(),
        Clamp::declaration(),
        Rescale::declaration(),
        LinearInterpolate::declaration(),
        Blend::declaration(),
    ]
}

/// The least, per component.
#[derive(Node)]
#[node("Minimum", formula, T = BOUNDED)]
#[output(min: T, also = "result", also = "min_value")]
struct Minimum<'b> {
    site: Site<'b>,
    value: Numbered<T<'b>>,
}

impl<'b> Minimum<'b> {
    fn formula(self) -> T<'b> {
        let ty = self.site.ty;
        let lesser = |first: Expr<'b>, second| if ty == Type::Boolean { first & second } else { first.lesser(second) };
        let least = self.value.values.into_iter().reduce(|least, next| zip(&least, &next, lesser));
        least.unwrap_or_else(|| default_parts(ty))
    }
}

/// The greatest, per component.
#[derive(Node)]
#[node("Maximum", formula, T = BOUNDED)]
#[output(max: T, also = "result", also = "max_value")]
struct Maximum<'b> {
    site: Site<'b>,
    value: Numbered<T<'b>>,
}

impl<'b> Maximum<'b> {
    fn formula(self) -> T<'b> {
        let ty = self.site.ty;
        let larger = |first: Expr<'b>, second| if ty == Type::Boolean { first | second } else { first.larger(second) };
        let greatest = self.value.values.into_iter().reduce(|greatest, next| zip(&greatest, &next, larger));
        greatest.unwrap_or_else(|| default_parts(ty))
    }
}

/// Holds each component between two limits, given in either order.
#[derive(Node)]
#[node("Clamp", formula, T = Types::LINEAR)]
#[output(result: T)]
struct Clamp<'b> {
    value: T<'b>,
    limit1: T<'b>,
    #[port(default = 1)]
    limit2: T<'b>,
}

impl<'b> Clamp<'b> {
    fn formula(self) -> T<'b> {
        let component = |at: usize| clamp(self.value[at], self.limit1[at], self.limit2[at]);
        (0..self.value.len()).map(component).collect()
    }
}

/// Maps one range onto another. A source of no width gives `target_start`, and an integer is rounded.
#[derive(Node)]
#[node("Rescale", formula, T = Types::LINEAR)]
#[output(result: T)]
struct Rescale<'b> {
    value: T<'b>,
    source_start: T<'b>,
    #[port(default = 1)]
    source_end: T<'b>,
    target_start: T<'b>,
    #[port(default = 1)]
    target_end: T<'b>,
    clamp: Bool<'b>,
}

impl<'b> Rescale<'b> {
    fn formula(self) -> T<'b> {
        (0..self.value.len()).map(|at| self.component(at)).collect()
    }

    fn component(&self, at: usize) -> Expr<'b> {
        let offset = (self.value[at] - self.source_start[at]).to_float();
        let width = (self.source_end[at] - self.source_start[at]).to_float();
        let start = self.target_start[at];
        let end = self.target_end[at];
        let result = mix(start, end, offset.over(width));
        self.clamp.select(clamp(result, start, end), result)
    }
}

/// From `first` at 0 to `second` at 1, and beyond them unless clamped. An integer is rounded, and a rotation takes the
/// shorter arc.
#[derive(Node)]
#[node("Linear Interpolate", formula, T = BLENDABLE)]
#[output(result: T)]
struct LinearInterpolate<'b> {
    site: Site<'b>,
    first: T<'b>,
    second: T<'b>,
    #[port(default = 0.5)]
    blend: Scalar<'b>,
    clamp: Bool<'b>,
}

impl<'b> LinearInterpolate<'b> {
    fn formula(self) -> T<'b> {
        let blend = clamped_if(self.clamp, self.blend);
        interpolate(self.site.ty, &self.first, &self.second, blend)
    }
}

/// The sum of each value times the weight of its number. With `normalize`, it is divided by the sum of the weights.
#[derive(Node)]
#[node("Blend", formula, T = WEIGHABLE, prefers = Scalar)]
#[output(result: T)]
struct Blend<'b> {
    site: Site<'b>,
    value: Numbered<T<'b>>,
    #[port(default = 1)]
    weight: Numbered<Scalar<'b>>,
    normalize: Bool<'b>,
}

impl<'b> Blend<'b> {
    fn formula(self) -> T<'b> {
        weighted_sum(self.site.ty.width(), &self.value, &self.weight, self.normalize)
    }
}

fn clamp<'b>(value: Expr<'b>, first: Expr<'b>, second: Expr<'b>) -> Expr<'b> {
    value.limit(first.lesser(second), first.larger(second))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn minimum() {
        check("Minimum", json!({"value1": 3, "value2": -2, "value3": 0}), json!({"min": -2}));
        check("Minimum", json!({"value1": [1, 5], "value2": [2, 4]}), json!({"min": [1, 4]}));
    }

    #[test]
    fn maximum() {
        check("Maximum", json!({"value1": false, "value2": true}), json!({"max": true}));
        check("Maximum", json!({"value1": -1.5, "value2": -2}), json!({"max": -1.5}));
    }

    #[test]
    fn clamp() {
        check("Clamp", json!({"value": 5, "limit1": 3, "limit2": -1}), json!({"result": 3}));
        check("Clamp", json!({"value": [-2, 0.5], "limit1": [1, 1], "limit2": [0, 0]}), json!({"result": [0, 0.5]}));
    }

    #[test]
    fn rescale() {
        check(
            "Rescale",
            json!({"value": 15.0, "source_start": 10, "source_end": 20, "target_start": 1, "target_end": -1}),
            json!({"result": 0}),
        );
        check(
            "Rescale",
            json!({
                "value": 40.0,
                "source_start": 10,
                "source_end": 20,
                "target_start": 1,
                "target_end": -1,
                "clamp": true,
            }),
            json!({"result": -1}),
        );
        check(
            "Rescale",
            json!({"value": 3, "source_start": 3, "source_end": 3, "target_start": 7, "target_end": 9}),
            json!({"result": 7}),
        );
    }

    #[test]
    fn linear_interpolate() {
        check(
            "Linear Interpolate",
            json!({"first": [0, 10], "second": [4, 0], "blend": 1.5}),
            json!({"result": [6, -5]}),
        );
        check("Linear Interpolate", json!({"first": 0, "second": 10, "blend": 0.3}), json!({"result": 3}));
        check(
            "Linear Interpolate",
            json!({"first": 100000000.0, "second": 0.5, "blend": 2, "clamp": true}),
            json!({"result": 0.5}),
        );
        check(
            "Linear Interpolate",
            json!({"first": {"rotation": [0, 0, 1, 20]}, "second": {"rotation": [0, 0, 1, 100]}, "blend": 0.25}),
            json!({"result": [0, 0, 1, 40]}),
        );
    }

    #[test]
    fn blend() {
        let mut ports = json!({"value1": [1, 2], "weight1": 3, "value4": [5, 10]});
        check("Blend", ports.clone(), json!({"result": [8, 16]}));
        ports["normalize"] = true.into();
        check("Blend", ports, json!({"result": [2, 4]}));
    }
}
