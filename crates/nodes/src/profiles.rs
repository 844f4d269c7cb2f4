//! FCurve and Gradient. Their keys are compiled in as constants, so neither reads memory.

use icetree_compile::Declaration;
use icetree_compile::ports::{Color, Gradient, Profile, Scalar, Site};
use icetree_derive::{Node, State};
use icetree_graph::curves::{self, Extrapolation, Marker};
use icetree_ir::maths::zip;
use icetree_ir::{Builder, Expr, State};

use crate::bezier::Cubic;

/// Halvings that find a Bézier curve's parameter, before one last step along the chord.
const HALVINGS: i32 = 14;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![FCurve::declaration(), ColorGradient::declaration()]
}

/// The profile's height at `in`. Without a profile it runs straight from (0, 0) to (1, 1).
#[derive(Node)]
#[node("FCurve", formula)]
#[output(out: Scalar)]
struct FCurve<'b> {
    site: Site<'b>,
    #[port(name = "in")]
    x: Scalar<'b>,
    profile: Profile<'b>,
}

impl<'b> FCurve<'b> {
    fn formula(self) -> Scalar<'b> {
        match self.profile {
            Some(profile) => profile_height(self.site.build, profile, self.x),
            None => self.x.limit(0.0, 1.0),
        }
    }
}

fn profile_height<'b>(build: &'b Builder, profile: &curves::Profile, x: Expr<'b>) -> Expr<'b> {
    let [start, _] = profile.keys[0].at;
    let [end, last_height] = profile.keys[profile.keys.len() - 1].at;
    if start == end {
        return last_height.into();
    }
    let periods = ((x - start) / (end - start)).floor();
    let wrapped = if profile.extrapolation == Extrapolation::Periodic { x - periods * (end - start) } else { x };
    let inside = wrapped.limit(start, end);

    let cubics: Vec<Cubic> = profile.keys.windows(2).map(|pair| Cubic::between(&pair[0], &pair[1])).collect();
    let stretch = stretch_at(inside, cubics.iter().map(|cubic| (cubic.x[0], Controls::of(cubic))));
    let halvings = if cubics.iter().all(Cubic::is_even) { 0 } else { HALVINGS };
    let t = stretch.parameter_at(build, inside, halvings);
    let height = inside.at_least(end).select(last_height, bezier(stretch.y, t));
    if profile.extrapolation != Extrapolation::Linear {
        return height;
    }
    let beyond = x - inside;
    let slope = x.less(start).select(cubics[0].first_slope(), cubics[cubics.len() - 1].last_slope());
    height + beyond * slope
}

/// Of stretches and where each starts: the last that starts at or before `x`, or else the first.
fn stretch_at<'b, S: State<'b>>(x: Expr<'b>, mut stretches: impl Iterator<Item = (f32, S)>) -> S {
    let (_, mut chosen) = stretches.next().expect("a curve has a stretch");
    for (start, stretch) in stretches {
        chosen = x.at_least(start).choose(&stretch, &chosen);
    }
    chosen
}

/// A [`Cubic`] that is chosen when the graph runs.
#[derive(State)]
struct Controls<'b> {
    x: [Expr<'b>; 4],
    y: [Expr<'b>; 4],
}

impl<'b> Controls<'b> {
    fn of(cubic: &Cubic) -> Self {
        Self { x: cubic.x.map(Expr::from), y: cubic.y.map(Expr::from) }
    }

    /// The parameter at which the curve reaches `x`.
    fn parameter_at(&self, build: &'b Builder, x: Expr<'b>, halvings: i32) -> Expr<'b> {
        // As a polynomial, each halving takes a third of the work that de Casteljau's method would.
        let [start, second, third, end] = self.x;
        let linear = (second - start) * 3.0;
        let square = (third - second) * 3.0 - linear;
        let cube = end - start - linear - square;
        let reach = |t: Expr<'b>| ((cube * t + square) * t + linear) * t;

        let whole = (Expr::from(0.0), Expr::from(1.0));
        let (low, width) = build.fold(0, halvings, whole, |_, (low, width)| {
            let middle = low + width * 0.5;
            (reach(middle).at_most(x - start).select(middle, low), width * 0.5)
        });
        let high = low + width;
        let left = bezier(self.x, low);
        let right = bezier(self.x, high);
        low.mix(high, (x - left).over(right - left).limit(0.0, 1.0))
    }
}

/// One coordinate at the parameter `t`, by de Casteljau's method.
fn bezier<'b>(controls: [Expr<'b>; 4], t: Expr<'b>) -> Expr<'b> {
    let mut points = controls.to_vec();
    while points.len() > 1 {
        points = zip(&points, &points[1..], |from, to| from + (to - from) * t);
    }
    points[0]
}

/// The gradient's color at `in`. Without a gradient it runs from black to white.
#[derive(Node)]
#[node("Gradient", formula)]
#[output(out: Color)]
struct ColorGradient<'b> {
    #[port(name = "in")]
    x: Scalar<'b>,
    gradient: Gradient<'b>,
}

impl<'b> ColorGradient<'b> {
    fn formula(self) -> Color<'b> {
        let Some(gradient) = self.gradient else {
            let gray = self.x.limit(0.0, 1.0);
            return vec![gray, gray, gray, 1.0.into()];
        };
        // The last marker fades to itself.
        let markers = &gradient.markers;
        let following = markers.iter().skip(1).chain(markers.last());
        let fades = markers.iter().zip(following).map(|(from, to)| (from.position, Fade::between(from, to)));
        let fade = stretch_at(self.x, fades);

        let mut blend = fade.blend_at(self.x);
        if gradient.smooth {
            blend = blend * blend * (3.0 - blend * 2.0);
        }
        zip(&fade.from, &fade.to, |from, to| from.mix(to, blend))
    }
}

/// The stretch of a gradient between two markers.
#[derive(State)]
struct Fade<'b> {
    start: Expr<'b>,
    end: Expr<'b>,
    /// The share of the way at which both colours weigh the same. It is neither 0 nor 1.
    middle: Expr<'b>,
    from: [Expr<'b>; 4],
    to: [Expr<'b>; 4],
}

impl<'b> Fade<'b> {
    fn between(from: &Marker, to: &Marker) -> Self {
        Self {
            start: from.position.into(),
            end: to.position.into(),
            middle: from.middle.clamp(1e-4, 1.0 - 1e-4).into(),
            from: from.color.map(Expr::from),
            to: to.color.map(Expr::from),
        }
    }

    /// The weight of the second colour.
    fn blend_at(&self, x: Expr<'b>) -> Expr<'b> {
        let middle = self.middle;
        let share = (x - self.start).over(self.end - self.start).limit(0.0, 1.0);
        let halves = share.less(middle).select(share / middle, 1.0 + (share - middle) / (1.0 - middle));
        halves * 0.5
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, check_within};

    #[test]
    fn fcurve() {
        check(
            "FCurve",
            json!({"in": {"array": [-1, 0.5, 1, 1.5, 2, 3]}, "profile": {"profile": [[0, 0], [1, 4, "step"], [2, 1]]}}),
            json!({"out": [0, 2, 4, 4, 1, 1]}),
        );
        check_within(
            1e-5,
            "FCurve",
            json!({
                "in": {"array": [0.25, 0.5]},
                "profile": {"profile": [[0, 0, -0.333333, 0, 0.333333, 0], [1, 1, -0.333333, 0, 0.333333, 0]]},
            }),
            json!({"out": [0.15625, 0.5]}),
        );
        check_within(
            1e-5,
            "FCurve",
            json!({"in": 0.4375, "profile": {"profile": [[0, 0, 0, 0, 1, 0], [1, 1, -1, 0, 0, 0]]}}),
            json!({"out": 0.15625}),
        );
        check(
            "FCurve",
            json!({"in": {"array": [-1, 3]}, "profile": {"profile": [[0, 1], [1, 3]], "extrapolation": "linear"}}),
            json!({"out": [-1, 7]}),
        );
        check(
            "FCurve",
            json!({
                "in": {"array": [-0.75, 2.5]},
                "profile": {"profile": [[0, 1], [1, 3]], "extrapolation": "periodic"},
            }),
            json!({"out": [1.5, 2]}),
        );
    }

    #[test]
    fn color_gradient() {
        check(
            "Gradient",
            json!({
                "in": {"array": [-1, 0.1, 0.25, 0.7, 2]},
                "gradient": {"gradient": [[0.5, 0, 1, 0, 1], [0, 1, 0, 0, 1, 0.2], [0.9, 0, 0, 1, 0]]},
            }),
            json!({"out": [[1, 0, 0, 1], [0.5, 0.5, 0, 1], [0.3125, 0.6875, 0, 1], [0, 0.5, 0.5, 0.5], [0, 0, 1, 0]]}),
        );
    }
}
