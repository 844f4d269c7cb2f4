//! The parts of one object in a scene file.

use glam::{DMat4, DQuat, DVec3};
use icetree_data::names::fold;
use icetree_data::{Context, Curve, Object, Result, TRANSFORM, components, literal};

use super::json::Json;

/// The keys that make a JSON object a value, and not a set of parameters.
const LITERAL_KEYS: [&str; 5] = ["array", "rotation", "quaternion", "color", "matrix"];

pub(super) fn set_polygons(object: &mut Object, json: Json) -> Result<()> {
    let mut offsets = vec![0];
    let mut points = Vec::new();
    json.list(|polygon| {
        let corners = point_indices(object, polygon)?;
        if corners.len() < 3 {
            return Err(polygon.error(format!("a polygon needs 3 points, and this has {}", corners.len())));
        }
        points.extend(corners);
        offsets.push(points.len() as u32);
        Ok(())
    })?;
    object.set_polygons(offsets, points)
}

fn point_indices(object: &Object, json: Json) -> Result<Vec<u32>> {
    let count = object.count(Context::Point);
    json.list(|point| match point.index()? {
        index if (index as usize) < count => Ok(index),
        index => Err(point.error(format!("there is no point {index}: the object has {count}, counted from 0"))),
    })
}

pub(super) fn set_curves(object: &mut Object, json: Json) -> Result<()> {
    let curves = json.list(|curve| {
        let keys = curve.keyed(&["degree", "points", "weights", "knots"])?;
        let all = || Ok((0..object.count(Context::Point) as u32).collect());
        let points = keys.get("points").map_or_else(all, |&json| point_indices(object, json))?;
        let count = points.len();
        let degree = keys.get("degree").map_or(Ok(count.clamp(2, 4) as u32 - 1), |json| json.index())? as usize;
        let numbers = |key: &str| keys.get(key).map(|json| json.list(Json::number)).transpose();
        let weights = numbers("weights")?.unwrap_or_else(|| vec![1.0; count]);
        let clamped = |knot: usize| knot.min(count).saturating_sub(degree) as f64;
        let knots = numbers("knots")?.unwrap_or_else(|| (0..=count + degree.min(count)).map(clamped).collect());
        Curve::new(degree, points, weights, knots).map_err(|cause| curve.error(cause))
    })?;
    object.set_curves(curves)
}

/// The transform for column vectors, whose columns are the rows of ICE's matrix.
pub(super) fn transform(json: Json) -> Result<DMat4> {
    let keys = json.keyed(&["matrix", "scale", "rotation", "translation"])?;
    if let Some(matrix) = keys.get("matrix") {
        if keys.len() > 1 {
            return Err(json.error("a transform has either `matrix`, or `scale`, `rotation` and `translation`"));
        }
        let rows = matrix.list(Json::numbers::<4>)?.try_into().map_err(|_| matrix.error("expected 4 rows"))?;
        let transform = DMat4::from_cols_array_2d(&rows);
        if transform.row(3) != glam::DVec4::W {
            return Err(matrix.error("the last column must be 0, 0, 0, 1: the translation goes in the last row"));
        }
        return Ok(transform);
    }
    let scale = match keys.get("scale") {
        Some(json) if json.value.as_array().is_some() => DVec3::from(json.numbers()?),
        Some(json) => DVec3::splat(json.number()?),
        None => DVec3::ONE,
    };
    let rotation = keys.get("rotation").map_or(Ok(DQuat::IDENTITY), |&json| rotation(json))?;
    let translation = keys.get("translation").map_or(Ok([0.0; 3]), |json| json.numbers())?;
    // Quarter turns should leave exact zeros, not 1e-16.
    let turn = DMat4::from_quat(rotation).to_cols_array().map(|cell| if cell.abs() < 1e-15 { 0.0 } else { cell });
    Ok(DMat4::from_translation(translation.into()) * DMat4::from_cols_array(&turn) * DMat4::from_scale(scale))
}

fn rotation(json: Json) -> Result<DQuat> {
    match json.list(Json::number)?[..] {
        [x, y, z] => {
            let [x, y, z] = [x, y, z].map(f64::to_radians);
            Ok(DQuat::from_rotation_z(z) * DQuat::from_rotation_y(y) * DQuat::from_rotation_x(x))
        }
        [x, y, z, degrees] => {
            let axis = DVec3::new(x, y, z).try_normalize().ok_or_else(|| json.error("the axis has no length"))?;
            Ok(DQuat::from_axis_angle(axis, degrees.to_radians()))
        }
        _ => Err(json.error("a rotation is degrees about [x, y, z], or an axis and an angle, [x, y, z, degrees]")),
    }
}

fn is_parameter_set(json: Json) -> Result<bool> {
    if json.value.as_object().is_none() {
        return Ok(false);
    }
    let entries = json.named()?;
    let is_literal =
        |(key, value): (&String, &Json)| LITERAL_KEYS.contains(&&*fold(key)) && value.value.as_array().is_some();
    Ok(!(entries.len() == 1 && entries.iter().all(is_literal)))
}

pub(super) fn add_parameters(object: &mut Object, prefix: &str, json: Json) -> Result<()> {
    for (key, value) in json.named()? {
        let name = format!("{prefix}{key}");
        if is_parameter_set(value)? {
            add_parameters(object, &format!("{name}."), value)?;
        } else if fold(&name) == TRANSFORM {
            return Err(value.error("`kine.global` is given by the object's `transform`"));
        } else if name.starts_with('#') || key.is_empty() {
            return Err(value.error("a parameter needs a name that does not start with `#`"));
        } else if let Some(clash) = object.attribute(&name).filter(|it| it.context != Context::Object) {
            return Err(value.error(format!("the object has a per-{} attribute `{name}` already", clash.context)));
        } else {
            let attribute = literal::parse_text(value.as_written()).map_err(|cause| value.error(cause))?;
            object.set_attribute(&name, attribute).map_err(|cause| value.error(cause))?;
        }
    }
    Ok(())
}

pub(super) fn add_clusters(object: &mut Object, object_name: &str, json: Json) -> Result<()> {
    for (name, value) in json.named()? {
        let members = components::parse(value.string()?, object_name, object).map_err(|cause| value.error(cause))?;
        object.set_attribute(&components::cluster_attribute(&name), members)?;
    }
    Ok(())
}
