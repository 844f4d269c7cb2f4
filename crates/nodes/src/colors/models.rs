//! Colours to and from their channels. Hue, lightness, saturation and value run from 0 to 1, and alpha passes through.

use icetree_compile::Declaration;
use icetree_compile::ports::{Color, Scalar};
use icetree_derive::Node;
use icetree_ir::Expr;
use icetree_ir::maths::dot;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![
        RgbaToColor::declaration(),
        ColorToRgba::declaration(),
        HsvaToColor::declaration(),
        HlsaToColor::declaration(),
        ColorToHsva::declaration(),
        ColorToHlsa::declaration(),
        ColorToBrightness::declaration(),
        ColorToGrayscale::declaration(),
    ]
}

/// Builds it from its channels.
#[derive(Node)]
#[node("RGBA to Color", formula)]
#[output(color: Color)]
struct RgbaToColor<'b> {
    red: Scalar<'b>,
    green: Scalar<'b>,
    blue: Scalar<'b>,
    #[port(default = 1)]
    alpha: Scalar<'b>,
}

impl<'b> RgbaToColor<'b> {
    fn formula(self) -> Color<'b> {
        vec![self.red, self.green, self.blue, self.alpha]
    }
}

/// Its channels.
#[derive(Node)]
#[node("Color to RGBA", formula)]
#[output(red: Scalar)]
#[output(green: Scalar)]
#[output(blue: Scalar)]
#[output(alpha: Scalar)]
struct ColorToRgba<'b> {
    color: Color<'b>,
}

impl<'b> ColorToRgba<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        (self.color[0], self.color[1], self.color[2], alpha(&self.color))
    }
}

/// From hue, saturation and value.
#[derive(Node)]
#[node("HSVA to Color", formula)]
#[output(color: Color)]
struct HsvaToColor<'b> {
    hue: Scalar<'b>,
    saturation: Scalar<'b>,
    value: Scalar<'b>,
    #[port(default = 1)]
    alpha: Scalar<'b>,
}

impl<'b> HsvaToColor<'b> {
    fn formula(self) -> Color<'b> {
        let chroma = self.value * self.saturation;
        from_hue(self.hue, self.value - chroma, chroma, self.alpha)
    }
}

/// From hue, lightness and saturation.
#[derive(Node)]
#[node("HLSA to Color", formula)]
#[output(color: Color)]
struct HlsaToColor<'b> {
    hue: Scalar<'b>,
    lightness: Scalar<'b>,
    saturation: Scalar<'b>,
    #[port(default = 1)]
    alpha: Scalar<'b>,
}

impl<'b> HlsaToColor<'b> {
    fn formula(self) -> Color<'b> {
        let most_chroma = 1.0 - (self.lightness * 2.0 - 1.0).abs();
        let chroma = most_chroma * self.saturation;
        from_hue(self.hue, self.lightness - chroma * 0.5, chroma, self.alpha)
    }
}

/// To hue, saturation and value.
#[derive(Node)]
#[node("Color to HSVA", formula)]
#[output(hue: Scalar)]
#[output(saturation: Scalar)]
#[output(value: Scalar)]
#[output(alpha: Scalar)]
struct ColorToHsva<'b> {
    color: Color<'b>,
}

impl<'b> ColorToHsva<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        let Hue { hue, lowest, highest } = Hue::of(&self.color);
        let saturation = (highest - lowest).over(highest);
        (hue, saturation, highest, alpha(&self.color))
    }
}

/// To hue, lightness and saturation.
#[derive(Node)]
#[node("Color to HLSA", formula)]
#[output(hue: Scalar)]
#[output(lightness: Scalar)]
#[output(saturation: Scalar)]
#[output(alpha: Scalar)]
struct ColorToHlsa<'b> {
    color: Color<'b>,
}

impl<'b> ColorToHlsa<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>, Scalar<'b>, Scalar<'b>) {
        let Hue { hue, lowest, highest } = Hue::of(&self.color);
        let lightness = (lowest + highest) * 0.5;
        let most_chroma = 1.0 - (lowest + highest - 1.0).abs();
        let saturation = (highest - lowest).over(most_chroma);
        (hue, lightness, saturation, alpha(&self.color))
    }
}

/// The weighted mean of red, green and blue.
#[derive(Node)]
#[node("Color to Brightness", formula)]
#[output(brightness: Scalar)]
#[output(alpha: Scalar)]
struct ColorToBrightness<'b> {
    color: Color<'b>,
    #[port(default = 0.299)]
    red_weight: Scalar<'b>,
    #[port(default = 0.587)]
    green_weight: Scalar<'b>,
    #[port(default = 0.114)]
    blue_weight: Scalar<'b>,
}

impl<'b> ColorToBrightness<'b> {
    fn formula(self) -> (Scalar<'b>, Scalar<'b>) {
        let weights = [self.red_weight, self.green_weight, self.blue_weight];
        (brightness(&self.color, weights), alpha(&self.color))
    }
}

/// The gray of the same brightness.
#[derive(Node)]
#[node("Color to Grayscale", formula)]
#[output(grayscale_color: Color)]
struct ColorToGrayscale<'b> {
    color: Color<'b>,
    #[port(default = 0.299)]
    red_weight: Scalar<'b>,
    #[port(default = 0.587)]
    green_weight: Scalar<'b>,
    #[port(default = 0.114)]
    blue_weight: Scalar<'b>,
}

impl<'b> ColorToGrayscale<'b> {
    fn formula(self) -> Color<'b> {
        let gray = brightness(&self.color, [self.red_weight, self.green_weight, self.blue_weight]);
        vec![gray, gray, gray, alpha(&self.color)]
    }
}

fn alpha<'b>(color: &[Expr<'b>]) -> Expr<'b> {
    color[3]
}

fn brightness<'b>(color: &[Expr<'b>], weights: [Expr<'b>; 3]) -> Expr<'b> {
    let [red, green, blue] = weights;
    dot(&weights, color).over(red + green + blue)
}

/// The colour whose highest channel is `chroma` above its `lowest`.
fn from_hue<'b>(hue: Expr<'b>, lowest: Expr<'b>, chroma: Expr<'b>, alpha: Expr<'b>) -> Color<'b> {
    // Each channel follows red's curve, a third of a turn apart.
    let channel = |offset: f32| {
        let turn = hue + offset;
        let sixths = (turn - turn.floor()) * 6.0;
        let share = ((sixths - 3.0).abs() - 1.0).limit(0.0, 1.0);
        lowest + chroma * share
    };
    vec![channel(0.0), channel(2.0 / 3.0), channel(1.0 / 3.0), alpha]
}

/// A colour as its hue and its extreme channels. A gray has hue 0.
struct Hue<'b> {
    hue: Expr<'b>,
    lowest: Expr<'b>,
    highest: Expr<'b>,
}

impl<'b> Hue<'b> {
    fn of(color: &[Expr<'b>]) -> Self {
        let [red, green, blue] = std::array::from_fn(|channel| color[channel]);
        let lowest = red.lesser(green).lesser(blue);
        let highest = red.larger(green).larger(blue);
        // In sixths of a turn: the highest channel's own hue, drawn towards the higher of the other two.
        let around = |primary: f32, pull: Expr<'b>| pull.over(highest - lowest) + primary;
        let if_red = around(0.0, green - blue);
        let if_green = around(2.0, blue - red);
        let if_blue = around(4.0, red - green);
        let sixths = highest.equals(red).select(if_red, highest.equals(green).select(if_green, if_blue));
        let turn = sixths / 6.0;
        Self { hue: turn - turn.floor(), lowest, highest }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn rgba_to_color() {
        check("RGBA to Color", json!({"red": 1, "green": 0.5}), json!({"color": [1, 0.5, 0, 1]}));
    }

    #[test]
    fn color_to_rgba() {
        check("Color to RGBA", json!({"color": {"color": [0.1, 0.2, 0.3, 0.4]}}), json!({"blue": 0.3, "alpha": 0.4}));
    }

    #[test]
    fn hsva_to_color() {
        check(
            "HSVA to Color",
            json!({"hue": {"array": [0, 0.5, 1.25]}, "saturation": 0.5, "value": 0.8}),
            json!({"color": [[0.8, 0.4, 0.4, 1], [0.4, 0.8, 0.8, 1], [0.6, 0.8, 0.4, 1]]}),
        );
    }

    #[test]
    fn hlsa_to_color() {
        check(
            "HLSA to Color",
            json!({"hue": 0.6666667, "lightness": 0.75, "saturation": 1, "alpha": 0.5}),
            json!({"color": [0.5, 0.5, 1, 0.5]}),
        );
    }

    #[test]
    fn color_to_hsva() {
        check(
            "Color to HSVA",
            json!({
                "color": {"array": [{"color": [0.6, 0.8, 0.4, 1]}, {"color": [0, 0, 0, 1]}, {"color": [1, 0, 0.5, 1]}]},
            }),
            json!({"hue": [0.25, 0, 0.9166667], "saturation": [0.5, 0, 1], "value": [0.8, 0, 1]}),
        );
    }

    #[test]
    fn color_to_hlsa() {
        check(
            "Color to HLSA",
            json!({"color": {"color": [0.5, 0.5, 1, 0.5]}}),
            json!({"hue": 0.6666667, "lightness": 0.75, "saturation": 1, "alpha": 0.5}),
        );
    }

    #[test]
    fn color_to_brightness() {
        check(
            "Color to Brightness",
            json!({"color": {"color": [1, 0.5, 0, 0.2]}, "red_weight": 2, "green_weight": 2, "blue_weight": 4}),
            json!({"brightness": 0.375, "alpha": 0.2}),
        );
    }

    #[test]
    fn color_to_grayscale() {
        check(
            "Color to Grayscale",
            json!({"color": {"color": [1, 0, 0, 0.2]}}),
            json!({"grayscale_color": [0.299, 0.299, 0.299, 0.2]}),
        );
    }
}
