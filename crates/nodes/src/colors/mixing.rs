//! Arithmetic on colours. Alpha takes part only where the `alpha` port says so; elsewhere the first colour's is kept.

use icetree_compile::Declaration;
use icetree_compile::lower::default_parts;
use icetree_compile::ports::{Bool, Choice, Color, Numbered, Scalar};
use icetree_data::Type;
use icetree_derive::{Choice, Node};
use icetree_ir::Expr;
use icetree_ir::maths::zip;

use crate::blending::weighted_sum;

/// The last of a colour's channels.
const ALPHA: usize = 3;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        AddColor::declaration(),
        SubtractColor::declaration(),
        MultiplyColorByScalar::declaration(),
        BlendColor::declaration(),
    ]
}

#[derive(Clone, Copy, Choice)]
enum ClampMode {
    Unit,
    Positive,
    None,
}

impl ClampMode {
    fn apply(self, channel: Expr) -> Expr {
        match self {
            Self::Unit => channel.limit(0.0, 1.0),
            Self::Positive => channel.larger(0.0),
            Self::None => channel,
        }
    }

    /// Clamps a result, and gives it the alpha of the `first` colour unless `with_alpha`.
    fn finish<'b>(self, result: &[Expr<'b>], first: &[Expr<'b>], with_alpha: Expr<'b>) -> Color<'b> {
        let mut color: Color<'b> = result.iter().map(|&channel| self.apply(channel)).collect();
        color[ALPHA] = with_alpha.select(color[ALPHA], first[ALPHA]);
        color
    }
}

/// The sum. Without `alpha`, the first color's alpha is kept.
#[derive(Node)]
#[node("Add Color", formula)]
#[output(result: Color)]
struct AddColor<'b> {
    value: Numbered<Color<'b>>,
    alpha: Bool<'b>,
    clamp_mode: Choice<ClampMode>,
}

impl<'b> AddColor<'b> {
    fn formula(self) -> Color<'b> {
        let mut colors = self.value.values.into_iter();
        let first = colors.next().unwrap_or_else(|| default_parts(Type::Color));
        let total = colors.fold(first.clone(), |total, color| zip(&total, &color, |total, channel| total + channel));
        self.clamp_mode.finish(&total, &first, self.alpha)
    }
}

/// The difference. Without `alpha`, the first color's alpha is kept.
#[derive(Node)]
#[node("Subtract Color", formula)]
#[output(result: Color)]
struct SubtractColor<'b> {
    first: Color<'b>,
    second: Color<'b>,
    alpha: Bool<'b>,
    clamp_mode: Choice<ClampMode>,
}

impl<'b> SubtractColor<'b> {
    fn formula(self) -> Color<'b> {
        let difference = zip(&self.first, &self.second, |first, second| first - second);
        self.clamp_mode.finish(&difference, &self.first, self.alpha)
    }
}

/// Scales the channels; alpha too, with `alpha`.
#[derive(Node)]
#[node("Multiply Color by Scalar", formula)]
#[output(result: Color)]
struct MultiplyColorByScalar<'b> {
    value: Color<'b>,
    #[port(default = 1)]
    factor: Scalar<'b>,
    alpha: Bool<'b>,
    clamp_mode: Choice<ClampMode>,
}

impl<'b> MultiplyColorByScalar<'b> {
    fn formula(self) -> Color<'b> {
        let scaled: Vec<Expr> = self.value.iter().map(|&channel| channel * self.factor).collect();
        self.clamp_mode.finish(&scaled, &self.value, self.alpha)
    }
}

/// The sum of each color times the weight of its number. Without `alpha`, the first color's alpha is kept.
#[derive(Node)]
#[node("Blend Color", formula)]
#[output(result: Color)]
struct BlendColor<'b> {
    value: Numbered<Color<'b>>,
    #[port(default = 1)]
    weight: Numbered<Scalar<'b>>,
    alpha: Bool<'b>,
    normalize: Bool<'b>,
}

impl<'b> BlendColor<'b> {
    fn formula(self) -> Color<'b> {
        let mut blended = weighted_sum(ALPHA + 1, &self.value, &self.weight, self.normalize);
        let first_alpha = self.value.values.first().map_or(1.0.into(), |color| color[ALPHA]);
        blended[ALPHA] = self.alpha.select(blended[ALPHA], first_alpha);
        blended
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn add_color() {
        check(
            "Add Color",
            json!({"value1": {"color": [0.5, 0.75, 0, 0.25]}, "value2": {"color": [0.25, 0.75, 0, 0.5]}}),
            json!({"result": [0.75, 1, 0, 0.25]}),
        );
    }

    #[test]
    fn subtract_color() {
        check(
            "Subtract Color",
            json!({
                "first": {"color": [0.5, 0.25, 2, 1]},
                "second": {"color": [1, 0, 0, 0.5]},
                "alpha": true,
                "clamp_mode": "positive",
            }),
            json!({"result": [0, 0.25, 2, 0.5]}),
        );
    }

    #[test]
    fn multiply_color_by_scalar() {
        check(
            "Multiply Color by Scalar",
            json!({"value": {"color": [1, 0.5, 0, 0.5]}, "factor": -2, "clamp_mode": "none"}),
            json!({"result": [-2, -1, 0, 0.5]}),
        );
    }

    #[test]
    fn blend_color() {
        check(
            "Blend Color",
            json!({
                "value1": {"color": [1, 0, 0, 1]},
                "weight1": 3,
                "value2": {"color": [0, 1, 0, 0]},
                "weight2": 1,
                "normalize": true,
                "alpha": true,
            }),
            json!({"result": [0.75, 0.25, 0, 0.75]}),
        );
    }
}
