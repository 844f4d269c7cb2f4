//! What is drawn for an object: balls for points, tubes for strands, curves and edges, and triangles.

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
        part(&self.balls, out).and_then(|()| part(&self.tubes, out)).and_then(|()| part(&self.triangles, out))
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
        let sizes = find(SIZE, Type::Scalar).filter(|it| it.offsets.is_none());
        let strand_sizes = find("StrandSize", Type::Scalar).filter(|it| it.offsets() == offsets);
        let scale = self.view.determinant().abs().cbrt() as f32;
        let radius = |sizes: Option<&Attribute>, at: usize| {
            let size = sizes.map(|it| it.columns[0].floats()[if it.value_count() == 1 { 0 } else { at }] * scale);
            size.filter(|size| size.is_finite()).map_or(0.0, |size| size.max(f32::MIN_POSITIVE))
        };
        for point in 0..object.count(Context::Point) {
            let items = offsets.map_or(0..0, |offsets| offsets[point] as usize..offsets[point + 1] as usize);
            let root = vector(object.positions(), point);
            let value = |item: usize| self.paint.at(if self.paint.is_along_strands { item } else { point });
            if let Some(strands) = strands.filter(|_| {
                items.len() > 1 || items.len() == 1 && strands.is_some_and(|it| vector(it, items.start) != root)
            }) {
                let size = |item: usize| {
                    if strand_sizes.is_some() { radius(strand_sizes, item) } else { radius(sizes, point) }
                };
                let line: Vec<_> = [(root, items.start)]
                    .into_iter()
                    .chain(items.map(|item| (vector(strands, item), item)))
                    .map(|(place, item)| self.vertex(place, size(item), value(item)))
                    .collect();
                self.add_line(&line);
            } else if !(self.paint.is_along_strands && items.is_empty()) {
                let ball = self.vertex(root, radius(sizes, point), value(items.start));
                self.shapes.balls.extend(ball);
            }
        }
    }

    fn curves(&mut self) {
        let value = |point: usize| if self.paint.is_along_strands { None } else { self.paint.at(point) };
        for curve in &self.object.curves {
            let samples = curve::sample(curve, |point| vector(self.object.positions(), point).extend(1.0));
            let line: Vec<_> =
                samples.into_iter().map(|(place, point)| self.vertex(place.truncate(), 0.0, value(point))).collect();
            self.shapes.tubes.extend(line.windows(2).filter_map(|ends| Some([ends[0]?, ends[1]?])));
        }
    }

    fn mesh(&mut self, offsets: &[u32], corners: &[u32]) {
        let (positions, paint) = (self.object.positions(), self.paint);
        let places: Vec<Vec3> = (0..positions.value_count())
            .map(|at| self.view.transform_point3(vector(positions, at)).as_vec3())
            .collect();
        let (polygon_normals, point_normals) = normals(offsets, corners, &places);
        let is_marked = paint.context == Context::Edge || paint.context == Context::Point && paint.is_flags;
        let fill = if is_marked {
            Triangle::PLAIN
        } else if paint.blends {
            Triangle::BLENDED
        } else {
            Triangle::NEAREST
        };
        let mut triangles =
            icetree_mesh::triangulate(offsets, corners, [0, 1, 2].map(|axis| positions.columns[axis].floats()))
                .into_iter();
        for (polygon, ends) in offsets.windows(2).enumerate() {
            let (count, flat) = (ends[1] - ends[0], polygon_normals[polygon]);
            let vertex = |corner: u32| {
                let point = corners[corner as usize] as usize;
                let value = match paint.context {
                    _ if is_marked => Vec3::ZERO,
                    Context::Polygon => paint.at(polygon)?,
                    Context::Sample => paint.at(corner as usize)?,
                    _ => paint.at(point)?,
                };
                places[point].is_finite().then(|| Vertex {
                    place: places[point].into(),
                    radius: 0.0,
                    value: value.into(),
                })
            };
            let smooth = |corner: u32| point_normals[corners[corner as usize] as usize];
            let is_smooth = (ends[0]..ends[1]).all(|corner| smooth(corner).dot(flat) > SMOOTH_COSINE);
            let normal = |corner: u32| if is_smooth { smooth(corner) } else { flat }.into();
            for triangle in triangles.by_ref().take(count as usize - 2) {
                let [Some(a), Some(b), Some(c)] = triangle.map(vertex) else { continue };
                let is_edge = |side: &usize| {
                    [1, count - 1].contains(&triangle[(side + 1) % 3].abs_diff(triangle[(side + 2) % 3]))
                };
                let outlines =
                    if offsets.len() <= MAX_OUTLINED { (0..3).filter(is_edge).map(|side| 1 << side).sum() } else { 0 };
                self.shapes.triangles.push(Triangle {
                    corners: [a, b, c],
                    normals: triangle.map(normal),
                    outlines,
                    fill,
                });
            }
        }
        // A polygon with a filtered point is left out, so dots keep the other points in sight.
        let has_gaps = paint.context == Context::Point && paint.values.contains(&None);
        if paint.context == Context::Edge {
            self.edges(offsets, corners);
        } else if is_marked || has_gaps {
            let mut is_lone = vec![is_marked; places.len()];
            for polygon in offsets.windows(2).map(|ends| &corners[ends[0] as usize..ends[1] as usize]) {
                if polygon.iter().any(|&point| paint.at(point as usize).is_none()) {
                    polygon.iter().for_each(|&point| is_lone[point as usize] = true);
                }
            }
            let dot = |point: usize| {
                self.vertex(vector(positions, point), 0.0, paint.at(point).filter(|it| !paint.is_flags || it.x > 0.5))
            };
            self.shapes.balls = (0..places.len()).filter(|&point| is_lone[point]).filter_map(dot).collect();
        }
    }

    fn edges(&mut self, offsets: &[u32], corners: &[u32]) {
        let next = adjacency::next_corners(offsets);
        for (edge, corner) in adjacency::edges(offsets, corners).first_corner.into_iter().enumerate() {
            let value = self.paint.at(edge).filter(|value| !self.paint.is_flags || value.x > 0.5);
            let end = |corner: u32| {
                self.vertex(vector(self.object.positions(), corners[corner as usize] as usize), 0.0, value)
            };
            self.add_line(&[end(corner), end(next[corner as usize])]);
        }
    }
}

/// Unit normals of the polygons and of the points.
fn normals(offsets: &[u32], corners: &[u32], places: &[Vec3]) -> (Vec<Vec3>, Vec<Vec3>) {
    let mut of_points = vec![Vec3::ZERO; places.len()];
    let of_polygon = |ends: &[u32]| {
        let points = &corners[ends[0] as usize..ends[1] as usize];
        let spoke = |point: u32| (places[point as usize] - places[points[0] as usize]).as_dvec3();
        let normal =
            points.windows(2).map(|it| spoke(it[0]).cross(spoke(it[1]))).sum::<DVec3>().normalize_or_zero().as_vec3();
        points.iter().for_each(|&point| of_points[point as usize] += normal);
        normal
    };
    let of_polygons = offsets.windows(2).map(of_polygon).collect();
    (of_polygons, of_points.into_iter().map(Vec3::normalize_or_zero).collect())
}
