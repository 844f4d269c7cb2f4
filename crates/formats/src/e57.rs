//! Reads E57, through the `e57` crate: every scan, placed by its pose, without the points that it marks as invalid.

use e57::{E57Reader, PointCloud, Record, RecordDataType, RecordName, RecordValue};
use glam::{DMat4, DQuat, DVec3};
use icetree_data::known::{COLOR, COORDINATE_SYSTEM, INTENSITY, NORMAL};
use icetree_data::{Attribute, Context, Object, Result, Type};

use crate::binary::Number;
use crate::fault::{Budget, Outcome};
use crate::guard::guarded;
use crate::reading::{Input, Reading};
use crate::scenery::{Part, Primvar, Scenery, Scope, Shape};
use crate::values::Values;

/// A field may take one bit for each point, or none.
const NUMBERS_PER_BYTE: u64 = 64;

const CARTESIAN: [&str; 3] = ["CartesianX", "CartesianY", "CartesianZ"];
const SPHERICAL: [&str; 3] = ["SphericalRange", "SphericalAzimuth", "SphericalElevation"];

/// One scan's fields by name, each to be taken once.
struct Scan<'a>(Vec<(String, &'a Record, Values)>);

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    guarded("the file is damaged", || read_scans(input, reading)).map_err(|cause| reading.failure(&*cause))
}

fn read_scans(input: &mut dyn Input, reading: &mut Reading) -> Outcome<Object> {
    let mut file = E57Reader::new(input)?;
    let mut scenery = Scenery::new(Budget::new(reading.size, NUMBERS_PER_BYTE));
    let scans = file.pointclouds();
    for (index, scan) in scans.iter().enumerate() {
        scenery.budget.spend(scan.records.saturating_mul(scan.prototype.len() as u64))?;
        let report = |done: f64| reading.report((index as f64 + done) / scans.len() as f64 * 0.99);
        let part = Scan::read(&mut file, scan, report)?.into_part(scan)?;
        scenery.add(part, pose(scan), reading)?;
    }
    let mut object = scenery.finish(false, reading)?;
    if let Some(system) = file.coordinate_metadata().filter(|text| !text.is_empty()) {
        reading.attach(&mut object, COORDINATE_SYSTEM, Attribute::from_strings(Context::Object, &[system]))?;
    }
    if !file.images().is_empty() {
        object.kept_mut().set_note("e57 pictures", "the scanner's pictures", []);
    }
    Ok(object)
}

fn pose(scan: &PointCloud) -> DMat4 {
    let Some(e57::Transform { rotation, translation }) = &scan.transform else { return DMat4::IDENTITY };
    let turn = DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w);
    let turn = if turn.length() > 0.0 { turn.normalize() } else { DQuat::IDENTITY };
    DMat4::from_rotation_translation(turn, DVec3::new(translation.x, translation.y, translation.z))
}

fn name_of(record: &Record) -> String {
    match &record.name {
        RecordName::Unknown { name, .. } => name.clone(),
        RecordName::Intensity => INTENSITY.to_owned(),
        known => format!("{known:?}"),
    }
}

fn is_constant(record: &Record) -> bool {
    matches!(record.data_type, RecordDataType::Integer { min, max } | RecordDataType::ScaledInteger { min, max, .. } if min >= max)
}

impl<'a> Scan<'a> {
    fn read(file: &mut E57Reader<&mut dyn Input>, scan: &'a PointCloud, report: impl Fn(f64)) -> Outcome<Self> {
        let empty = |record: &Record| match record.data_type {
            RecordDataType::Single { .. } => Values::of(Number::F32),
            RecordDataType::Integer { min, max } if i32::try_from(min).is_ok() && i32::try_from(max).is_ok() => {
                Values::of(Number::I32)
            }
            RecordDataType::Integer { .. } => Values::of(Number::I64),
            _ => Values::of(Number::F64),
        };
        let mut fields: Vec<_> = scan.prototype.iter().map(|record| (name_of(record), record, empty(record))).collect();
        if scan.records == 0 {
            return Ok(Self(fields));
        }
        // The crate would wait for ever for the first bit of such a scan.
        if scan.prototype.iter().all(is_constant) {
            return Err("a scan has no field that differs between its points".into());
        }
        for (index, point) in file.pointcloud_raw(scan)?.enumerate() {
            for (value, (_, record, values)) in point?.into_iter().zip(&mut fields) {
                match (value, values) {
                    (RecordValue::Integer(whole), Values::Longs(values)) => values.push(whole),
                    (value, values) => values.push(value.to_f64(&record.data_type)?),
                }
            }
            if index.is_multiple_of(1 << 16) {
                report(index as f64 / scan.records as f64);
            }
        }
        Ok(Self(fields))
    }

    /// All of these or none.
    fn take<const N: usize>(&mut self, names: [&str; N]) -> Option<[(&'a Record, Values); N]> {
        let place = |fields: &Self, name: &str| fields.0.iter().position(|field| field.0 == name);
        names.iter().try_for_each(|name| place(self, name).map(drop))?;
        Some(names.map(|name| self.0.remove(place(self, name).unwrap_or_default())).map(|it| (it.1, it.2)))
    }

    fn drop_invalid(&mut self, state: &str) {
        let Some([(_, states)]) = self.take([state]) else { return };
        let valid: Vec<usize> = (0..states.len()).filter(|&at| states.get(at) == 0.0).collect();
        if valid.len() < states.len() {
            self.0.iter_mut().for_each(|(_, _, values)| *values = values.gathered(valid.iter().copied()));
        }
    }

    fn take_points(&mut self) -> Outcome<Vec<Values>> {
        let is_cartesian = self.0.iter().any(|field| field.0 == CARTESIAN[0]);
        self.drop_invalid(if is_cartesian { "CartesianInvalidState" } else { "SphericalInvalidState" });
        if let Some(axes) = self.take(CARTESIAN) {
            return Ok(axes.map(|(_, values)| values).into());
        }
        let [(_, range), (_, azimuth), (_, elevation)] = self.take(SPHERICAL).ok_or("a scan has no coordinates")?;
        let point = |at: usize| {
            let ((up, level), (y, x)) = (elevation.get(at).sin_cos(), azimuth.get(at).sin_cos());
            DVec3::new(level * x, level * y, up) * range.get(at)
        };
        let points: Vec<DVec3> = (0..range.len()).map(point).collect();
        Ok((0..3).map(|axis| Values::Doubles(points.iter().map(|point| point[axis]).collect())).collect())
    }

    fn into_part(mut self, scan: &PointCloud) -> Outcome<Part> {
        let mut part = Part { points: self.take_points()?, shape: Shape::Cloud, primvars: Vec::new() };
        if let Some(channels) = self.take(["ColorRed", "ColorGreen", "ColorBlue"]) {
            let shares = channels.iter().enumerate().map(|(at, (record, values))| shares(scan, at, record, values));
            part.offer(Primvar::numbers(COLOR, Type::Color, Scope::Point, shares.collect()));
        }
        if let Some(normals) = self.take(["normalX", "normalY", "normalZ"]) {
            part.offer(Primvar::numbers(NORMAL, Type::Vector3, Scope::Point, normals.map(|(_, values)| values).into()));
        }
        for (name, record, values) in self.0 {
            let is_whole = matches!(record.data_type, RecordDataType::Integer { .. });
            let ty = if is_whole { Type::Integer } else { Type::Scalar };
            part.primvars.push(Primvar::numbers(name, ty, Scope::Point, vec![values]));
        }
        Ok(part)
    }
}

/// A channel from 0 to 1: between the scan's limits for it, or else those of its field.
fn shares(scan: &PointCloud, channel: usize, record: &Record, values: &Values) -> Values {
    let stated = scan.color_limits.as_ref().and_then(|it| {
        let limits = [(&it.red_min, &it.red_max), (&it.green_min, &it.green_max), (&it.blue_min, &it.blue_max)];
        let number = |limit: &Option<RecordValue>| limit.as_ref()?.to_f64(&record.data_type).ok();
        number(limits[channel].0).zip(number(limits[channel].1))
    });
    let of_field = match record.data_type {
        RecordDataType::Integer { min, max } => Some((min as f64, max as f64)),
        RecordDataType::ScaledInteger { min, max, scale, offset } => {
            Some((min as f64 * scale + offset, max as f64 * scale + offset))
        }
        RecordDataType::Single { min, max } => min.map(f64::from).zip(max.map(f64::from)),
        RecordDataType::Double { min, max } => min.zip(max),
    };
    let (low, high) =
        stated.into_iter().chain(of_field).find(|(low, high)| low < high && high - low < 1e10).unwrap_or((0.0, 1.0));
    Values::Floats(values.iter().map(|value| ((value - low) / (high - low)) as f32).collect())
}
