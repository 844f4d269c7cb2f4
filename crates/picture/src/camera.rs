//! An orthographic view from above and to the right, fitted to what is drawn.

use glam::{DMat3, DMat4, DVec3, Vec2, Vec3};
use icetree_data::known::{CLASSIFICATION, INTENSITY};
use icetree_data::{Object, stored_transform};

use crate::raster::SAMPLES;
use crate::shapes::{Shapes, Vertex};

const AZIMUTH: f64 = 32.0;
const ELEVATION: f64 = 24.0;
/// Positions this far out are taken for a survey's.
const SURVEY_DISTANCE: f64 = 50_000.0;
/// The part of each side of the picture that stays empty.
const MARGIN: f32 = 0.07;
/// Stray points are left outside the frame if they would shrink the rest by more than this.
const STRAY_SHRINKAGE: f32 = 6.0;

/// The direction of view, and the part of view space that the frames so far fill.
#[derive(Default)]
pub(crate) struct Framing {
    /// From the world to view space: x to the right, y up, z toward the eye, and the origin at the first point seen.
    view: Option<DMat4>,
    bounds: Option<Bounds>,
    most_balls: usize,
}

fn rotation(is_z_up: bool) -> DMat3 {
    let upright = DMat3::from_rotation_x(if is_z_up { -90f64.to_radians() } else { 0.0 });
    let elevation = if is_z_up { 1.5 * ELEVATION } else { ELEVATION };
    DMat3::from_rotation_x(elevation.to_radians()) * DMat3::from_rotation_y(-AZIMUTH.to_radians()) * upright
}

/// From the world to a space whose origin is on the object, so that 32-bit floats suffice; and whether Z is up, as it
/// is in scans. `None` if the object has no point to go by.
pub fn anchor(object: &Object) -> Option<(DMat4, bool)> {
    let positions = object.positions();
    let placed = stored_transform(object).unwrap_or_default();
    let point = |at: usize| DVec3::from([0, 1, 2].map(|axis| f64::from(positions.columns[axis].floats()[at])));
    let count = positions.value_count();
    let mut places = (count / 2..count).chain(0..count / 2).map(|at| placed.transform_point3(point(at)));
    let place = places.find(|place| place.is_finite())?;
    let is_far = (place + DVec3::from(object.origin)).length() > SURVEY_DISTANCE;
    let is_scan =
        object.polygons.is_none() && [INTENSITY, CLASSIFICATION].iter().any(|it| object.attribute(it).is_some());
    Some((DMat4::from_translation(-place), is_far || is_scan))
}

impl Framing {
    /// From this object's space to view space. Y is up, as in Softimage, except in scans.
    pub fn view(&mut self, object: &Object) -> DMat4 {
        let placed = stored_transform(object).unwrap_or(DMat4::IDENTITY);
        if self.view.is_none() {
            self.view = anchor(object).map(|(shift, is_z_up)| DMat4::from_mat3(rotation(is_z_up)) * shift);
        }
        self.view.unwrap_or(DMat4::IDENTITY) * placed
    }

    pub fn is_blank(&self) -> bool {
        self.bounds.is_none()
    }

    pub fn rotation(&self) -> DMat3 {
        self.view.map_or_else(|| rotation(false), DMat3::from_mat4)
    }

    pub fn include(&mut self, shapes: &Shapes) {
        self.most_balls = self.most_balls.max(shapes.balls.len());
        let Some(bounds) = bounds_without_strays(shapes) else { return };
        self.bounds = Some(self.bounds.map_or(bounds, |earlier| earlier.union(bounds)));
    }
}

/// A box in view space.
#[derive(Clone, Copy, Default)]
struct Bounds {
    low: Vec3,
    high: Vec3,
}

impl Bounds {
    fn of(vertex: &Vertex) -> Self {
        let place = Vec3::from(vertex.place);
        Self { low: place - vertex.radius, high: place + vertex.radius }
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn longest_side(self) -> f32 {
        (self.high - self.low).max_element()
    }

    fn contains(self, other: Self) -> bool {
        other.low.cmpge(self.low).all() && other.high.cmple(self.high).all()
    }
}

/// The box around the shapes, less the few far ones that would leave the rest a speck.
fn bounds_without_strays(shapes: &Shapes) -> Option<Bounds> {
    let whole = shapes.vertices().map(Bounds::of).reduce(Bounds::union)?;
    let core = core(shapes);
    let size = core.longest_side();
    if size > 0.0 && whole.longest_side() > STRAY_SHRINKAGE * size {
        let near = Bounds { low: core.low - size / 2.0, high: core.high + size / 2.0 };
        return Some(shapes.vertices().map(Bounds::of).filter(|&own| near.contains(own)).fold(core, Bounds::union));
    }
    Some(whole)
}

/// The box that leaves out a hundredth of the vertices on each side, judged on a sample. There must be a vertex.
fn core(shapes: &Shapes) -> Bounds {
    let stride = (shapes.vertices().count() / 4000) | 1;
    let sample: Vec<Bounds> = shapes.vertices().step_by(stride).map(Bounds::of).collect();
    let sorted = |side: &dyn Fn(&Bounds) -> f32| {
        let mut values: Vec<f32> = sample.iter().map(side).collect();
        values.sort_by(f32::total_cmp);
        values
    };
    let left_out = sample.len() / 100;
    let low = [0, 1, 2].map(|axis| sorted(&|bounds| bounds.low[axis])[left_out]);
    let high = [0, 1, 2].map(|axis| sorted(&|bounds| bounds.high[axis])[sample.len() - 1 - left_out]);
    Bounds { low: low.into(), high: high.into() }
}

/// From view space to samples: x to the right, y down, z toward the eye.
pub(crate) struct Camera {
    centre: Vec3,
    scale: f32,
    middle: Vec2,
    /// In samples, for balls and tubes that have no size of their own.
    ball_radius: f32,
    tube_radius: f32,
}

impl Camera {
    /// `reserved` is the part of the width, on the right, that the legend takes.
    pub fn new(framing: &Framing, size: [usize; 2], reserved: f32) -> Self {
        let Bounds { low, high } = framing.bounds.unwrap_or_default();
        let area = Vec2::new(size[0] as f32 * (1.0 - reserved), size[1] as f32) * SAMPLES as f32;
        let fit = (area * (1.0 - 2.0 * MARGIN) / (high - low).truncate()).min_element();
        let pixel = (size[1] * SAMPLES) as f32 / 960.0;
        let ball_radius = pixel * (420.0 / (framing.most_balls as f32).sqrt()).clamp(0.9, 9.0);
        let scale = if fit.is_finite() { fit } else { 1.0 };
        Self {
            centre: low / 2.0 + high / 2.0,
            scale,
            middle: area / 2.0,
            ball_radius,
            tube_radius: ball_radius.min(pixel * 6.0) * 0.4,
        }
    }

    pub fn project(&self, shapes: &mut Shapes) {
        let project = |vertex: &mut Vertex, usual: f32| {
            let place = (Vec3::from(vertex.place) - self.centre) * self.scale;
            vertex.place = [self.middle.x + place.x, self.middle.y - place.y, place.z];
            // Nothing is drawn so thin that it falls between samples.
            vertex.radius =
                if vertex.radius > 0.0 { vertex.radius * self.scale } else { usual }.max(0.4 * SAMPLES as f32);
        };
        for ball in &mut shapes.balls {
            project(ball, self.ball_radius);
        }
        for end in shapes.tubes.as_flattened_mut() {
            project(end, self.tube_radius);
        }
        for corner in shapes.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners) {
            project(corner, 0.0);
        }
    }
}
