//! What is drawn for an object: balls for points, tubes for strands, curves and edges, and triangles.
//!
//! An element that is filtered, or is not at a finite place, has no shape.

use std::io::{self, Read, Write};

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Vec3};
use icetree_data::known::{SIZE, STRAND_POSITION};
use icetree_data::{Attribute, Context, Object, Type};
use icetree_mesh::adjacency;

use crate::curve;
use crate::palette::Paint;

/// A polygon is shaded smoothly if the cosines between its normal and its points' are above this.
const SMOOTH_COSINE: f32 = 0.8;
/// Meshes of up to this many polygons show their edges.
const MAX_OUTLINED: usize = 4000;

/// A ball, the end of a tube or the corner of a triangle.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    /// Where it is.
    pub place: [f32; 3],
    /// 0 leaves it to the camera.
    pub radius: f32,
    /// What the palette turns into its colour.
    pub value: [f32; 3],
}

/// A part of a polygon.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Triangle {
    /// In the polygon's order.
    pub corners: [Vertex; 3],
    /// One per corner.
    pub normals: [[f32; 3]; 3],
    /// Bit `i` is set if the side opposite corner `i` is to be outlined.
    pub outlines: u16,
    /// `BLENDED`, `NEAREST` or `PLAIN`.
    pub fill: u16,
}

impl Triangle {
    /// The corners' values blend across it.
    pub const BLENDED: u16 = 0;
    /// Each corner's value fills the part that is nearest to it.
    pub const NEAREST: u16 = 1;
    /// A plain surface under the edges or points that carry the values.
    pub const PLAIN: u16 = 2;
}

/// Shapes in view space. All are at finite places.
#[derive(Default)]
pub struct Shapes {
    /// Points.
    pub balls: Vec<Vertex>,
    /// Pieces of strands, curves and edges.
    pub tubes: Vec<[Vertex; 2]>,
    /// Polygons.
    pub triangles: Vec<Triangle>,
}

struct Builder<'a> {
    object: &'a Object,
    paint: &'a Paint,
    view: DMat4,
    shapes: Shapes,
}

/// The sizes of a cloud's points and strands.
struct Radii<'a> {
    of_points: Option<&'a Attribute>,
    along_strands: Option<&'a Attribute>,
    /// From the object's space to view space.
    scale: f32,
}

impl Radii<'_> {
    fn of_point(&self, point: usize) -> f32 {
        self.of_points.map_or(0.0, |sizes| self.scaled(sizes, point))
    }

    fn of_item(&self, point: usize, item: usize) -> f32 {
        self.along_strands.map_or_else(|| self.of_point(point), |sizes| self.scaled(sizes, item))
    }

    /// A size of zero becomes the least above it, since 0 would leave the radius to the camera.
    fn scaled(&self, sizes: &Attribute, at: usize) -> f32 {
        let at = if sizes.value_count() == 1 { 0 } else { at };
        let radius = sizes.columns[0].floats()[at] * self.scale;
        if radius.is_finite() { radius.max(f32::MIN_POSITIVE) } else { 0.0 }
    }
}

fn vector(attribute: &Attribute, at: usize) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| f64::from(attribute.columns[axis].floats()[at])))
}

impl Shapes {
    /// The shapes of an object. `view` leads from the object's space to view space.
    pub fn new(object: &Object, paint: &Paint, view: DMat4) -> Self {
        let mut builder = Builder { object, paint, view, shapes: Self::default() };
        match object.polygons().filter(|(_, corners)| !corners.is_empty()) {
            Some((offsets, corners)) => builder.mesh(offsets, corners),
            None if paint.context > Context::Point => {}
            None if object.curves.is_empty() => builder.cloud(),
            None => builder.curves(),
        }
        builder.shapes
    }

    /// The vertices of all shapes.
    pub fn vertices(&self) -> impl Iterator<Item = &Vertex> {
        self.balls.iter().chain(self.tubes.as_flattened()).chain(self.triangles.iter().flat_map(|it| &it.corners))
    }

    /// Writes them as they lie in memory, for [`Shapes::load`] in the same process.
    pub fn save(&self, out: &mut impl Write) -> io::Result<()> {
        fn part<T: Pod>(items: &[T], out: &mut impl Write) -> io::Result<()> {
            out.write_all(&items.len().to_ne_bytes())?;
            out.write_all(bytemuck::cast_slice(items))
        }
        part(&self.balls, out)?;
        part(&self.tubes, out)?;
        part(&self.triangles, out)
    }

    /// Reads what [`Shapes::save`] wrote.
    pub fn load(input: &mut impl Read) -> io::Result<Self> {
        fn part<T: Pod>(input: &mut impl Read) -> io::Result<Vec<T>> {
            let mut count = 0usize.to_ne_bytes();
            input.read_exact(&mut count)?;
            let mut items = bytemuck::zeroed_vec(usize::from_ne_bytes(count));
            input.read_exact(bytemuck::cast_slice_mut(&mut items)).map(|()| items)
        }
        Ok(Self { balls: part(input)?, tubes: part(input)?, triangles: part(input)? })
    }
}

impl Builder<'_> {
    fn vertex(&self, place: DVec3, radius: f32, value: Option<Vec3>) -> Option<Vertex> {
        let place = Some(self.view.transform_point3(place).as_vec3()).filter(|place| place.is_finite())?;
        Some(Vertex { place: place.into(), radius, value: value?.into() })
    }

    fn add_line(&mut self, vertices: &[Option<Vertex>]) {
        self.shapes.tubes.extend(vertices.windows(2).filter_map(|ends| Some([ends[0]?, ends[1]?])));
    }

    fn cloud(&mut self) {
        let object = self.object;
        let find = |name: &str, ty| object.attribute(name).filter(|it| it.ty == ty && it.context <= Context::Point);
        let strands =
            find(STRAND_POSITION, Type::Vector3).filter(|it| it.context == Context::Point && it.offsets.is_some());
        let offsets = strands.and_then(Attribute::offsets);
        let radii = Radii {
            of_points: find(SIZE, Type::Scalar).filter(|sizes| sizes.offsets.is_none()),
            along_strands: find("StrandSize", Type::Scalar).filter(|sizes| sizes.offsets() == offsets),
            scale: self.view.determinant().abs().cbrt() as f32,
        };
        for point in 0..object.count(Context::Point) {
            let items = offsets.map_or(0..0, |offsets| offsets[point] as usize..offsets[point + 1] as usize);
            let root = vector(object.positions(), point);
            let leaves_root = |strands: &&Attribute| match items.len() {
                0 => false,
                1 => vector(strands, items.start) != root,
                _ => true,
            };
            if let Some(strands) = strands.filter(leaves_root) {
                let vertex = |place, item| self.vertex(place, radii.of_item(point, item), self.value(point, item));
                let mut line = vec![vertex(root, items.start)];
                line.extend(items.map(|item| vertex(vector(strands, item), item)));
                self.add_line(&line);
            } else if !(self.paint.is_along_strands && items.is_empty()) {
                let ball = self.vertex(root, radii.of_point(point), self.value(point, items.start));
                self.shapes.balls.extend(ball);
            }
        }
    }

    /// The value at one position of a point's strand.
    fn value(&self, point: usize, item: usize) -> Option<Vec3> {
        self.paint.at(if self.paint.is_along_strands { item } else { point })
    }

    /// The value of an element that is drawn as a mark on a mesh. A false flag makes none.
    fn mark(&self, element: usize) -> Option<Vec3> {
        self.paint.at(element).filter(|value| !self.paint.is_flags || value.x > 0.5)
    }

    fn curves(&mut self) {
        // Values along strands say nothing about control points.
        if self.paint.is_along_strands {
            return;
        }
        for curve in &self.object.curves {
            let samples = curve::sample(curve, |point| vector(self.object.positions(), point));
            let vertex = |sample: &curve::Sample| self.vertex(sample.place, 0.0, self.paint.at(sample.point));
            let line: Vec<_> = samples.iter().map(vertex).collect();
            self.add_line(&line);
        }
    }

    fn mesh(&mut self, offsets: &[u32], corners: &[u32]) {
        let context = self.paint.context;
        let flags_points = context == Context::Point && self.paint.is_flags;
        let fill = if context == Context::Edge || flags_points {
            Triangle::PLAIN
        } else if self.paint.blends {
            Triangle::BLENDED
        } else {
            Triangle::NEAREST
        };
        self.surface(offsets, corners, fill);
        if context == Context::Edge {
            self.edges(offsets, corners);
        } else if flags_points {
            self.dots(&vec![true; self.object.count(Context::Point)]);
        } else if context == Context::Point && self.paint.values.contains(&None) {
            // A polygon with a filtered point is left out, so dots keep its other points in sight.
            self.dots(&self.points_beside_gaps(offsets, corners));
        }
    }

    fn surface(&mut self, offsets: &[u32], corners: &[u32], fill: u16) {
        let positions = self.object.positions();
        let in_view = |point: usize| self.view.transform_point3(vector(positions, point)).as_vec3();
        let places: Vec<Vec3> = (0..positions.value_count()).map(in_view).collect();
        let (polygon_normals, point_normals) = normals(offsets, corners, &places);
        let axes = [0, 1, 2].map(|axis| positions.columns[axis].floats());
        let mut triangles = icetree_mesh::triangulate(offsets, corners, axes).into_iter();
        let paint = self.paint;

        for (polygon, ends) in offsets.windows(2).enumerate() {
            let vertex = |corner: u32| {
                let point = corners[corner as usize] as usize;
                let value = match paint.context {
                    _ if fill == Triangle::PLAIN => Vec3::ZERO,
                    Context::Polygon => paint.at(polygon)?,
                    Context::Sample => paint.at(corner as usize)?,
                    _ => paint.at(point)?,
                };
                let place = places[point];
                place.is_finite().then(|| Vertex { place: place.into(), radius: 0.0, value: value.into() })
            };
            let flat = polygon_normals[polygon];
            let smooth = |corner: u32| point_normals[corners[corner as usize] as usize];
            let is_smooth = (ends[0]..ends[1]).all(|corner| smooth(corner).dot(flat) > SMOOTH_COSINE);
            let normal = |corner: u32| if is_smooth { smooth(corner) } else { flat }.into();

            let corner_count = ends[1] - ends[0];
            for triangle in triangles.by_ref().take(corner_count as usize - 2) {
                let [Some(a), Some(b), Some(c)] = triangle.map(vertex) else { continue };
                let normals = triangle.map(normal);
                let outlines = if offsets.len() <= MAX_OUTLINED { outer_sides(triangle, corner_count) } else { 0 };
                self.shapes.triangles.push(Triangle { corners: [a, b, c], normals, outlines, fill });
            }
        }
    }

    /// For each point, whether it is in a polygon that has a filtered point.
    fn points_beside_gaps(&self, offsets: &[u32], corners: &[u32]) -> Vec<bool> {
        let mut is_beside_gap = vec![false; self.object.count(Context::Point)];
        for ends in offsets.windows(2) {
            let points = &corners[ends[0] as usize..ends[1] as usize];
            if points.iter().any(|&point| self.paint.at(point as usize).is_none()) {
                for &point in points {
                    is_beside_gap[point as usize] = true;
                }
            }
        }
        is_beside_gap
    }

    fn dots(&mut self, is_chosen: &[bool]) {
        for point in (0..is_chosen.len()).filter(|&point| is_chosen[point]) {
            let dot = self.vertex(vector(self.object.positions(), point), 0.0, self.mark(point));
            self.shapes.balls.extend(dot);
        }
    }

    fn edges(&mut self, offsets: &[u32], corners: &[u32]) {
        let next = adjacency::next_corners(offsets);
        for (edge, corner) in adjacency::edges(offsets, corners).first_corner.into_iter().enumerate() {
            let value = self.mark(edge);
            let end = |corner: u32| {
                self.vertex(vector(self.object.positions(), corners[corner as usize] as usize), 0.0, value)
            };
            self.add_line(&[end(corner), end(next[corner as usize])]);
        }
    }
}

/// A bit for each side of a triangle that is a side of its polygon too. Side `i` is opposite corner `i`.
fn outer_sides(triangle: [u32; 3], corner_count: u32) -> u16 {
    let mut bits = 0;
    for side in 0..3 {
        let distance = triangle[(side + 1) % 3].abs_diff(triangle[(side + 2) % 3]);
        if distance == 1 || distance == corner_count - 1 {
            bits |= 1 << side;
        }
    }
    bits
}

/// Unit normals of the polygons and of the points.
fn normals(offsets: &[u32], corners: &[u32], places: &[Vec3]) -> (Vec<Vec3>, Vec<Vec3>) {
    let mut of_polygons = Vec::with_capacity(offsets.len());
    let mut of_points = vec![Vec3::ZERO; places.len()];
    for ends in offsets.windows(2) {
        let points = &corners[ends[0] as usize..ends[1] as usize];
        let spoke = |point: u32| (places[point as usize] - places[points[0] as usize]).as_dvec3();
        let area: DVec3 = points.windows(2).map(|side| spoke(side[0]).cross(spoke(side[1]))).sum();
        let normal = area.normalize_or_zero().as_vec3();
        of_polygons.push(normal);
        for &point in points {
            of_points[point as usize] += normal;
        }
    }
    (of_polygons, of_points.into_iter().map(Vec3::normalize_or_zero).collect())
}
