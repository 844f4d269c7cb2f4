//! A prim's transform: the product of the operations that `xformOpOrder` lists.

use glam::{DMat4, DQuat, DVec3};
use openusd::usd::Prim;

use super::values::Reader;
use crate::fault::Outcome;
use crate::scenery::Data;

/// The prim's transform in the world, given its parent's.
pub(super) fn in_world(reader: &mut Reader, prim: &Prim, parent: DMat4) -> Outcome<DMat4> {
    let mut matrix = parent;
    for entry in reader.texts(prim, "xformOpOrder")? {
        if entry == "!resetXformStack!" {
            matrix = DMat4::IDENTITY;
            continue;
        }
        let name = entry.strip_prefix("!invert!").unwrap_or(&entry);
        let Some(Data::Numbers(components)) = reader.data(prim, name)?.filter(|data| data.len() > 0) else { continue };
        let values: Vec<f64> = components.iter().map(|component| component.get(0)).collect();
        let kind = name.split(':').nth(1).unwrap_or_default();
        let step =
            operation(kind, &values).ok_or_else(|| format!("`{name}` is no operation, or has the wrong type"))?;
        matrix *= if name == entry || step.determinant() == 0.0 { step } else { step.inverse() };
    }
    Ok(matrix)
}

fn operation(kind: &str, values: &[f64]) -> Option<DMat4> {
    let (verb, axes) = kind.split_at(kind.find(char::is_uppercase).unwrap_or(kind.len()));
    let axes = axes.chars().map(|axis| "XYZ".find(axis)).collect::<Option<Vec<usize>>>()?;
    let about = |axis: usize, degrees: f64| DMat4::from_axis_angle(DVec3::AXES[axis], degrees.to_radians());
    Some(match (verb, &axes[..], values) {
        ("translate", [], &[x, y, z]) => DMat4::from_translation(DVec3::new(x, y, z)),
        ("translate", &[axis], &[by]) => DMat4::from_translation(DVec3::AXES[axis] * by),
        ("scale", [], &[x, y, z]) => DMat4::from_scale(DVec3::new(x, y, z)),
        ("scale", &[axis], &[by]) => DMat4::from_scale(DVec3::ONE + DVec3::AXES[axis] * (by - 1.0)),
        ("rotate", &[axis], &[degrees]) => about(axis, degrees),
        // The angles are always about x, y and z, and the first axis that is named turns first.
        ("rotate", [_, _, _], [_, _, _]) => axes.iter().rev().map(|&axis| about(axis, values[axis])).product(),
        ("orient", [], &[w, x, y, z]) => DMat4::from_quat(unit(w, x, y, z)),
        ("transform", [], _) if values.len() == 16 => DMat4::from_cols_slice(values),
        _ => return None,
    })
}

pub(super) fn unit(w: f64, x: f64, y: f64, z: f64) -> DQuat {
    Some(DQuat::from_xyzw(x, y, z, w)).filter(|it| it.length() > 0.0).map_or(DQuat::IDENTITY, DQuat::normalize)
}
