//! Colours. Hue, lightness, saturation and value run from 0 to 1.

use super::conversions::{joined, split};
use super::declare::{NodeType, node};
use crate::Type;
use crate::compile::ir::X;
use crate::compile::ir::maths::{dot, zip};
use crate::compile::lower::{Arguments, default_parts};

pub(super) const BRIGHTNESS: [f32; 3] = [0.299, 0.587, 0.114];

pub(super) fn nodes() -> Vec<NodeType> {
    vec![
        node("RGBA to Color", "red: scalar, green: scalar, blue: scalar, alpha: scalar = 1 -> color: color", "Builds it from its channels.").formula(joined),
        node("Color to RGBA", "color: color -> red: scalar, green: scalar, blue: scalar, alpha: scalar", "Its channels.").formula(split),
        node("HSVA to Color", "hue: scalar, saturation: scalar, value: scalar, alpha: scalar = 1 -> color: color", "From hue, saturation and value.").formula(|a| {
            let chroma = a.x("value") * a.x("saturation");
            vec![from_hue(a, a.x("value") - chroma, chroma)]
        }),
        node("HLSA to Color", "hue: scalar, lightness: scalar, saturation: scalar, alpha: scalar = 1 -> color: color", "From hue, lightness and saturation.").formula(|a| {
            let chroma = (1.0 - (a.x("lightness") * 2.0 - 1.0).abs()) * a.x("saturation");
            vec![from_hue(a, a.x("lightness") - chroma * 0.5, chroma)]
        }),
        node("Color to HSVA", "color: color -> hue: scalar, saturation: scalar, value: scalar, alpha: scalar", "To hue, saturation and value.").formula(|a| {
            let [hue, low, high] = to_hue(a.parts("color"));
            [hue, (high - low).over(high), high, a.parts("color")[3]].map(|part| vec![part]).into()
        }),
        node("Color to HLSA", "color: color -> hue: scalar, lightness: scalar, saturation: scalar, alpha: scalar", "To hue, lightness and saturation.").formula(|a| {
            let [hue, low, high] = to_hue(a.parts("color"));
            [hue, (low + high) * 0.5, (high - low).over(1.0 - (low + high - 1.0).abs()), a.parts("color")[3]].map(|part| vec![part]).into()
        }),
        node(
            "Color to Brightness",
            "color: color, red_weight: scalar = 0.299, green_weight: scalar = 0.587, blue_weight: scalar = 0.114 -> brightness: scalar, alpha: scalar",
            "The weighted mean of red, green and blue.",
        )
        .formula(|a| vec![vec![brightness(a)], vec![a.parts("color")[3]]]),
        node(
            "Color to Grayscale",
            "color: color, red_weight: scalar = 0.299, green_weight: scalar = 0.587, blue_weight: scalar = 0.114 -> grayscale_color: color",
            "The gray of the same brightness.",
        )
        .formula(|a| vec![[&[brightness(a); 3], &a.parts("color")[3..]].concat()]),
        node(
            "Add Color",
            "value#: color, alpha: bool, clamp_mode: one of unit|positive|none -> result: color",
            "The sum. Without `alpha`, the first color's alpha is kept.",
        )
        .formula(|a| {
            let colors = a.each("value");
            let first = colors.first().map_or(default_parts(Type::Color), |first| first.parts.clone());
            vec![finish(a, colors.iter().skip(1).fold(first.clone(), |sum, color| zip(&sum, &color.parts, |x, y| x + y)), &first)]
        }),
        node(
            "Subtract Color",
            "first: color, second: color, alpha: bool, clamp_mode: one of unit|positive|none -> result: color",
            "The difference. Without `alpha`, the first color's alpha is kept.",
        )
        .formula(|a| vec![finish(a, zip(a.parts("first"), a.parts("second"), |x, y| x - y), a.parts("first"))]),
        node(
            "Multiply Color by Scalar",
            "value: color, factor: scalar = 1, alpha: bool, clamp_mode: one of unit|positive|none -> result: color",
            "Scales the channels; alpha too, with `alpha`.",
        )
        .formula(|a| vec![finish(a, a.parts("value").iter().map(|&part| part * a.x("factor")).collect(), a.parts("value"))]),
        node(
            "Blend Color",
            "value#: color, weight#: scalar = 1, alpha: bool, normalize: bool -> result: color",
            "The sum of each color times the weight of its number. Without `alpha`, the first color's alpha is kept.",
        )
        .formula(blend),
    ]
}

fn from_hue(a: &Arguments, low: X, chroma: X) -> Vec<X> {
    let channel = |offset: f32| {
        let turn = a.x("hue") + offset;
        low + chroma * (((turn - turn.floor()) * 6.0 - 3.0).abs() - 1.0).limit(0.0, 1.0)
    };
    vec![channel(0.0), channel(2.0 / 3.0), channel(1.0 / 3.0), a.x("alpha")]
}

/// The hue, and the lowest and highest channel.
fn to_hue(color: &[X]) -> [X; 3] {
    let (red, green, blue) = (color[0], color[1], color[2]);
    let (low, high) = (red.lesser(green).lesser(blue), red.larger(green).larger(blue));
    let sixths = |rise: X, start: f32| rise.over(high - low) + start;
    let hue = high.equals(red).select(
        sixths(green - blue, 0.0),
        high.equals(green).select(sixths(blue - red, 2.0), sixths(red - green, 4.0)),
    ) / 6.0;
    [hue - hue.floor(), low, high]
}

fn brightness(a: &Arguments) -> X {
    let weights = ["red_weight", "green_weight", "blue_weight"].map(|port| a.x(port));
    dot(&weights, a.parts("color")).over(weights[0] + weights[1] + weights[2])
}

fn finish(a: &Arguments, color: Vec<X>, first: &[X]) -> Vec<X> {
    let clamp = |part: &X| [part.limit(0.0, 1.0), part.larger(0.0), *part][a.choice("clamp_mode")];
    color[..3].iter().map(clamp).chain([a.x("alpha").select(clamp(&color[3]), first[3])]).collect()
}

fn blend(a: &Arguments) -> Vec<Vec<X>> {
    let (colors, weights) = (a.numbered("value"), a.numbered("weight"));
    let weight =
        |number: u32| weights.iter().find(|(own, _)| *own == number).map_or(1.0.into(), |(_, weight)| weight.x());
    let weights: Vec<X> = colors.iter().map(|(number, _)| weight(*number)).collect();
    let total = a.x("normalize").select(weights.iter().fold(X::from(0.0), |sum, &weight| sum + weight), 1.0);
    let channel =
        |at: usize| dot(&colors.iter().map(|(_, color)| color.parts[at]).collect::<Vec<_>>(), &weights).over(total);
    let first_alpha = colors.first().map_or(1.0.into(), |(_, color)| color.parts[3]);
    vec![vec![channel(0), channel(1), channel(2), a.x("alpha").select(channel(3), first_alpha)]]
}
