//! One mesh, cloud or set of curves as its file has it, and the step from there to an object in world space.

use glam::{DMat3, DMat4, DQuat, DVec3};
use icetree_data::known::{COLOR, NORMAL, SIZE, USER_NORMAL, UVS};
use icetree_data::{Attribute, Column, Context, Curve, Object, POSITION, TRANSFORM, Type};

use crate::exact;
use crate::fault::Outcome;
use crate::reading::{NOTICEABLE_ROUNDING, Reading, is_position};
use crate::rotations::{to_quaternion, to_rotation};
use crate::values::Values;

#[derive(Clone)]
pub(crate) struct Part {
    /// x, y and z, in its own space.
    pub points: Vec<Values>,
    pub shape: Shape,
    pub primvars: Vec<Primvar>,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Cloud,
    Mesh {
        counts: Vec<u32>,
        corners: Vec<u32>,
        is_clockwise: bool,
    },
    /// `counts` has the number of points in each of the file's curves, and adds up to all the points.
    Curves {
        counts: Vec<u32>,
        curves: Vec<Curve>,
    },
}

/// What a primvar has one value for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Constant,
    /// The whole part, which has any number of them.
    List,
    /// Each polygon or curve.
    Uniform,
    Point,
    Corner,
}

#[derive(Clone)]
pub(crate) enum Data {
    /// One for each component.
    Numbers(Vec<Values>),
    Texts(Vec<String>),
}

/// An attribute to be.
#[derive(Clone)]
pub(crate) struct Primvar {
    pub name: String,
    pub ty: Type,
    pub scope: Scope,
    pub data: Data,
    /// Where the data has each element's value, if they are not in order.
    pub indices: Option<Vec<u32>>,
    /// Whether its type says that it holds texture coordinates.
    pub holds_uvs: bool,
}

impl Data {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(components) => components.first().map_or(0, Values::len),
            Self::Texts(texts) => texts.len(),
        }
    }

    /// Splits values that lie one after another into their components.
    pub fn interleaved(values: Values, width: usize) -> Self {
        let count = values.len() / width;
        match width {
            1 => Self::Numbers(vec![values]),
            _ => Self::Numbers((0..width).map(|at| values.gathered((0..count).map(|it| it * width + at))).collect()),
        }
    }

    fn gathered(&self, places: &[u32]) -> Self {
        let places = || places.iter().map(|&at| at as usize);
        match self {
            Self::Numbers(components) => Self::Numbers(components.iter().map(|it| it.gathered(places())).collect()),
            Self::Texts(texts) => Self::Texts(places().map(|at| texts[at].clone()).collect()),
        }
    }
}

impl Primvar {
    pub fn new(name: impl Into<String>, ty: Type, scope: Scope, data: Data) -> Self {
        Self { name: name.into(), ty, scope, data, indices: None, holds_uvs: false }
    }

    pub fn numbers(name: impl Into<String>, ty: Type, scope: Scope, components: Vec<Values>) -> Self {
        Self::new(name, ty, scope, Data::Numbers(components))
    }

    /// For each of `count` polygons, whether it is one of these.
    pub fn members(name: String, polygons: &[u32], count: usize) -> Self {
        let mut flags = vec![0; count];
        polygons.iter().filter(|&&at| (at as usize) < count).for_each(|&at| flags[at as usize] = 1);
        Self::numbers(name, Type::Boolean, Scope::Uniform, vec![Values::Integers(flags)])
    }

    /// The number of elements that it has values for.
    pub fn len(&self) -> usize {
        self.indices.as_ref().map_or(self.data.len(), Vec::len)
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Widths are twice Size.
    pub fn into_sizes(mut self) -> Option<Self> {
        let Data::Numbers(widths) = &self.data else { return None };
        let [widths] = &widths[..] else { return None };
        self.data = Data::Numbers(vec![Values::Floats(widths.iter().map(|width| width as f32 / 2.0).collect())]);
        Some(Self { name: SIZE.to_owned(), ty: Type::Scalar, ..self })
    }

    /// Gives it the type that icetree noted beside it, or that ICE has for its name, if its numbers can have that.
    pub fn retyped(mut self, noted: Option<Type>) -> Self {
        let usual = (self.is("Orientation") || self.is("AngularVelocity")).then_some(Type::Rotation);
        match (noted.or(usual), self.ty, &self.data) {
            (Some(Type::Rotation), Type::Quaternion, Data::Numbers(parts)) => {
                (self.ty, self.data) = (Type::Rotation, Data::Numbers(map_fours(parts, to_rotation)));
            }
            (Some(ty @ Type::Rotation), Type::Vector4, _) | (Some(ty @ Type::Shape), Type::Integer, _) => self.ty = ty,
            (None, Type::Integer, _) if self.is("Shape") => self.ty = Type::Shape,
            _ => {}
        }
        self
    }

    /// The values without indices, or `None` if an index is out of range.
    pub fn flattened(self) -> Option<Self> {
        let Some(indices) = &self.indices else { return Some(self) };
        let is_sound = indices.iter().all(|&at| (at as usize) < self.data.len());
        is_sound.then(|| self.data.gathered(indices)).map(|data| Self { data, indices: None, ..self })
    }

    /// ICE has UVs, and a mesh's normals, for each sample.
    fn is_per_sample_on_meshes(&self) -> bool {
        let is_uvs = self.name.strip_prefix(UVS).is_some_and(|set| set.bytes().all(|byte| byte.is_ascii_digit()));
        self.ty == Type::Vector3 && (is_uvs || self.is(USER_NORMAL))
    }
}

impl Part {
    /// How many numbers it holds.
    pub fn size(&self) -> usize {
        let corners = if let Shape::Mesh { corners, .. } = &self.shape { corners.len() } else { 0 };
        let size = |it: &Primvar| {
            let elements = it.len().max(if it.is_per_sample_on_meshes() { corners } else { self.points[0].len() });
            let longest = if let Data::Texts(texts) = &it.data { texts.iter().map(String::len).max() } else { None };
            elements.saturating_mul(it.ty.width() + longest.map_or(0, |bytes| 6 + bytes / 4))
        };
        self.primvars.iter().map(size).fold(3 * self.points[0].len() + 2 * corners, usize::saturating_add)
    }

    /// Adds a primvar unless there is one of its name.
    pub fn offer(&mut self, primvar: Primvar) {
        if !self.primvars.iter().any(|own| own.is(&primvar.name)) {
            self.primvars.push(primvar);
        }
    }

    /// The number of elements that a scope has.
    pub fn count(&self, scope: Scope) -> usize {
        match (scope, &self.shape) {
            (Scope::Uniform, Shape::Mesh { counts, .. } | Shape::Curves { counts, .. }) => counts.len(),
            (Scope::Corner, Shape::Mesh { corners, .. }) => corners.len(),
            (Scope::Point | Scope::Corner, _) => self.points[0].len(),
            _ => 1,
        }
    }

    pub(super) fn into_object(self, matrix: DMat4, reading: &mut Reading) -> Outcome<Object> {
        let Self { points, shape, primvars } = self;
        let mut object = cloud(points, matrix, reading)?;
        let layout = Layout::connect(&mut object, shape, matrix.determinant() < 0.0, reading)?;
        for primvar in primvars {
            let name = primvar.name.clone();
            // Once the points are in world space, the part's own transform means nothing.
            if primvar.is(TRANSFORM) {
                continue;
            }
            match primvar.flattened().and_then(|primvar| layout.arrange(&object, primvar)) {
                Some((primvar, context)) => attach(&mut object, primvar, context, matrix, reading)?,
                None => reading.warn(format!("`{name}` is left out where its values do not fit its geometry")),
            }
        }
        Ok(object)
    }
}

/// Each vector of three components, as doubles.
pub(crate) fn map_vectors(components: &[Values], map: impl Fn(usize, DVec3) -> DVec3) -> Vec<Values> {
    let mut mapped = [(); 3].map(|()| Vec::with_capacity(components[0].len()));
    for at in 0..components[0].len() {
        let vector = map(at, DVec3::new(components[0].get(at), components[1].get(at), components[2].get(at)));
        (0..3).for_each(|axis| mapped[axis].push(vector[axis]));
    }
    mapped.map(Values::Doubles).into()
}

fn cloud(points: Vec<Values>, matrix: DMat4, reading: &mut Reading) -> Outcome<Object> {
    let mut points: [Values; 3] = points.try_into().map_err(|_| "a position is not three numbers")?;
    let is_moved = matrix != DMat4::IDENTITY;
    let were_floats = matches!(points[0], Values::Floats(_));
    if is_moved {
        let mut moved = map_vectors(&points, |_, point| matrix.transform_point3(point));
        points.swap_with_slice(&mut moved);
    }
    let mut object = reading.cloud(points);
    // Placing floats gives them digits that the file never had. Those matter only far from the origin.
    let is_near =
        |axis: &Column| axis.floats().iter().all(|it| f64::from(it.abs() * f32::EPSILON) < NOTICEABLE_ROUNDING);
    if is_moved && were_floats && object.positions().columns.iter().all(is_near) {
        (0..3).for_each(|axis| exact::forget(&mut object, POSITION, axis));
    }
    Ok(object)
}

/// Where the object's elements were in the file.
#[derive(Default)]
struct Layout {
    /// The file's numbers of polygons or curves, and of corners.
    counts: (usize, usize),
    /// For each polygon, if any was left out. Of curves: for each point, its curve.
    uniforms: Option<Vec<u32>>,
    /// For each sample, if they are in another order.
    corners: Option<Vec<u32>>,
}

impl Layout {
    fn connect(object: &mut Object, shape: Shape, is_mirrored: bool, reading: &mut Reading) -> Outcome<Self> {
        let (counts, corners, is_clockwise) = match shape {
            Shape::Cloud => return Ok(Self::default()),
            Shape::Mesh { counts, corners, is_clockwise } => (counts, corners, is_clockwise),
            Shape::Curves { counts, curves } => {
                object.set_curves(curves)?;
                let owners = (0..).zip(&counts).flat_map(|(curve, &count)| std::iter::repeat_n(curve, count as usize));
                return Ok(Self { counts: (counts.len(), 0), uniforms: Some(owners.collect()), corners: None });
            }
        };
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        if total != corners.len() as u64 || total > u32::MAX.into() {
            return Err(format!("the polygons have {total} corners, and {} are listed", corners.len()).into());
        }
        let mut layout = Self { counts: (counts.len(), corners.len()), ..Self::default() };
        if counts.iter().any(|&count| count < 3) {
            reading.warn("faces of fewer than 3 points are left out");
            layout.uniforms = Some((0..counts.len() as u32).filter(|&face| counts[face as usize] >= 3).collect());
        }
        let mut offsets = vec![0];
        let mut order = Vec::new();
        let mut first = 0;
        let is_reordered = is_clockwise != is_mirrored || layout.uniforms.is_some();
        for count in counts {
            match (is_clockwise, is_mirrored) {
                _ if count < 3 || !is_reordered => {}
                (true, false) => order.extend((first..first + count).rev()),
                (false, true) => order.extend([first].into_iter().chain((first + 1..first + count).rev())),
                _ => order.extend(first..first + count),
            }
            first += count;
            offsets.extend((count >= 3).then(|| offsets[offsets.len() - 1] + count));
        }
        let points = if is_reordered { order.iter().map(|&at| corners[at as usize]).collect() } else { corners };
        layout.corners = is_reordered.then_some(order);
        object.set_polygons(offsets, points)?;
        Ok(layout)
    }

    /// The primvar with a value for each of the object's elements in a context, if it has the right number of them.
    fn arrange(&self, object: &Object, mut primvar: Primvar) -> Option<(Primvar, Context)> {
        let points = object.count(Context::Point);
        let corner_points = object.polygons().map(|(_, points)| points);
        let is_per_point = [COLOR, SIZE, NORMAL].iter().any(|name| primvar.is(name));
        let (expected, places, context) = match (primvar.scope, corner_points) {
            (Scope::List, _) => (primvar.len(), None, Context::Object),
            (Scope::Constant, _) if !is_per_point && !primvar.is_per_sample_on_meshes() => (1, None, Context::Object),
            (Scope::Constant, _) => (1, Some(&vec![0; points]), Context::Point),
            (Scope::Uniform, Some(_)) => (self.counts.0, self.uniforms.as_ref(), Context::Polygon),
            (Scope::Uniform, None) if self.uniforms.is_some() => {
                (self.counts.0, self.uniforms.as_ref(), Context::Point)
            }
            (Scope::Corner, Some(_)) => (self.counts.1, self.corners.as_ref(), Context::Sample),
            _ => (points, None, Context::Point),
        };
        if primvar.len() != expected {
            return None;
        }
        if let Some(places) = places {
            primvar.data = primvar.data.gathered(places);
        }
        let Some(corner_points) = corner_points.filter(|_| primvar.is_per_sample_on_meshes()) else {
            return Some((primvar, context));
        };
        match context {
            Context::Point => primvar.data = primvar.data.gathered(corner_points),
            Context::Polygon => primvar.data = primvar.data.gathered(&polygon_of_each_sample(object)),
            _ => {}
        }
        Some((primvar, if context == Context::Object { context } else { Context::Sample }))
    }
}

pub(super) fn polygon_of_each_sample(object: &Object) -> Vec<u32> {
    let offsets = object.polygons().map_or(&[][..], |(offsets, _)| offsets);
    (0..).zip(offsets.windows(2)).flat_map(|(polygon, ends)| (ends[0]..ends[1]).map(move |_| polygon)).collect()
}

fn attach(
    object: &mut Object,
    primvar: Primvar,
    context: Context,
    matrix: DMat4,
    reading: &mut Reading,
) -> Outcome<()> {
    let Primvar { name, ty, scope, data, .. } = primvar;
    let count = data.len();
    let offsets = (scope == Scope::List).then(|| vec![0, count as u32].into());
    let mut components = match data {
        Data::Numbers(components) => components,
        Data::Texts(texts) => {
            reading.attach(object, &name, Attribute { offsets, ..Attribute::from_strings(context, &texts) })?;
            return Ok(());
        }
    };
    if ty.is_float() {
        // UVs may lack w, and a colour its alpha.
        components.resize_with(ty.width(), || Values::Floats(vec![f32::from(ty == Type::Color); count]));
        reading.attach_floats(object, &name, (ty, context, offsets), placed(&name, ty, components, matrix))?;
        return Ok(());
    }
    match components.swap_remove(0).into_integers() {
        Ok(mut values) => {
            values.iter_mut().filter(|_| ty == Type::Boolean).for_each(|value| *value = (*value != 0).into());
            reading.attach(
                object,
                &name,
                Attribute { offsets, ..Attribute::from_columns(ty, context, vec![values.into()]) },
            )?
        }
        Err(wide) => reading.attach_floats(object, &name, (Type::Scalar, context, offsets), vec![wide])?,
    };
    Ok(())
}

/// Positions, normals, velocities and orientations in world space.
fn placed(name: &str, ty: Type, components: Vec<Values>, matrix: DMat4) -> Vec<Values> {
    let is = |known: &str| name.eq_ignore_ascii_case(known);
    let narrow =
        |all: Vec<Values>| all.into_iter().map(|it| Values::Floats(it.iter().map(|it| it as f32).collect())).collect();
    let linear = DMat3::from_mat4(matrix);
    match ty {
        Type::Rotation if is("Orientation") && linear != DMat3::IDENTITY && linear.determinant() != 0.0 => {
            let turn = matrix.to_scale_rotation_translation().1;
            map_fours(&components, |rotation| {
                let [w, x, y, z] = to_quaternion(rotation).map(f64::from);
                let DQuat { x, y, z, w } = turn * DQuat::from_xyzw(x, y, z, w);
                to_rotation([w, x, y, z].map(|part| part as f32))
            })
        }
        _ if matrix != DMat4::IDENTITY && is_position(name, ty) => {
            map_vectors(&components, |_, point| matrix.transform_point3(point))
        }
        Type::Vector3 if linear != DMat3::IDENTITY && is("PointVelocity") => {
            narrow(map_vectors(&components, |_, velocity| linear * velocity))
        }
        Type::Vector3 if linear != DMat3::IDENTITY && (is(NORMAL) || is(USER_NORMAL)) => {
            let for_normals = if linear.determinant() == 0.0 { linear } else { linear.inverse().transpose() };
            narrow(map_vectors(&components, |_, normal| (for_normals * normal).normalize_or_zero()))
        }
        _ => components,
    }
}

fn map_fours(components: &[Values], map: impl Fn([f32; 4]) -> [f32; 4]) -> Vec<Values> {
    let four = |at: usize| map([0, 1, 2, 3].map(|part| components[part].get(at) as f32));
    let mapped: Vec<[f32; 4]> = (0..components[0].len()).map(four).collect();
    (0..4).map(|part| Values::Floats(mapped.iter().map(|four| four[part]).collect())).collect()
}
