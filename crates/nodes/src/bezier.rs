//! The stretch of a profile between two keys, as a cubic Bézier curve whose x never runs backwards.

use icetree_graph::curves::{Key, Segment};

/// Four control points, by coordinate.
pub struct Cubic {
    pub x: [f32; 4],
    pub y: [f32; 4],
}

impl Cubic {
    /// From one key to the next. Straight and level stretches are cubics too, with handles a third of the way along.
    pub fn between(from: &Key, to: &Key) -> Self {
        let [x0, y0] = from.at;
        let [x3, y3] = to.at;
        let width = x3 - x0;
        let with_handles = |right: [f32; 2], left: [f32; 2], end: f32| Self {
            x: [x0, x0 + right[0].max(0.0), x3 + left[0].min(0.0), x3],
            y: [y0, y0 + right[1], end + left[1], end],
        };
        let run = width / 3.0;
        let rise = (y3 - y0) / 3.0;
        match from.segment {
            Segment::Bezier => with_handles(shortened(from.right, width), shortened(to.left, width), y3),
            Segment::Linear => with_handles([run, rise], [-run, -rise], y3),
            Segment::Step => with_handles([run, 0.0], [-run, 0.0], y0),
        }
    }

    /// Whether x grows in step with the curve's parameter, so that the parameter needs no search.
    pub fn is_even(&self) -> bool {
        let width = self.x[3] - self.x[0];
        let deviation = |point: usize| self.x[point] - self.x[0] - width * point as f32 / 3.0;
        (1..3).all(|point| deviation(point).abs() <= width * 2e-6)
    }

    /// The slope with which it leaves its first point.
    pub fn first_slope(&self) -> f32 {
        self.slope_after(0)
    }

    /// The slope with which it reaches its last point.
    pub fn last_slope(&self) -> f32 {
        self.slope_after(2)
    }

    fn slope_after(&self, point: usize) -> f32 {
        let Self { x, y } = self;
        if x[point + 1] > x[point] { (y[point + 1] - y[point]) / (x[point + 1] - x[point]) } else { 0.0 }
    }

    /// Its y at an x between its ends, found by halving.
    pub fn height(&self, x: f32) -> f32 {
        let mut t = 0.5;
        for halving in 2..24 {
            t += 0.5f32.powi(halving).copysign(x - along(self.x, t));
        }
        along(self.y, t)
    }
}

/// The handle, in the same direction but no wider than its stretch.
fn shortened(handle: [f32; 2], width: f32) -> [f32; 2] {
    let reach = handle[0].abs();
    if reach > width { handle.map(|part| part * width / reach) } else { handle }
}

/// One coordinate at the parameter `t`.
fn along(p: [f32; 4], t: f32) -> f32 {
    (1.0 - t).powi(3) * p[0] + 3.0 * t * (1.0 - t) * ((1.0 - t) * p[1] + t * p[2]) + t.powi(3) * p[3]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_stretch_is_even() {
        let line = Cubic::between(&Key::linear(1.0, 2.0), &Key::linear(4.0, 8.0));
        assert!(line.is_even());
        assert_eq!([line.first_slope(), line.last_slope()], [2.0, 2.0]);
        assert!((line.height(2.5) - 5.0).abs() < 1e-5);
    }

    #[test]
    fn a_handle_that_reaches_past_the_next_key_is_shortened() {
        let from = Key { right: [4.0, 2.0], segment: Segment::Bezier, ..Key::linear(0.0, 0.0) };
        let cubic = Cubic::between(&from, &Key::linear(1.0, 1.0));
        assert_eq!([cubic.x[1], cubic.y[1]], [1.0, 0.5]);
        assert!(!cubic.is_even());
    }
}
