//! Writes LAS 1.4, in point format 6, or 7 where there are colours. Other attributes become extra dimensions.

use std::io::{self, Cursor, Write};

use icetree_data::known::COLOR;
use icetree_data::{Attribute, Context, Type};
use las::point::Format;
use las::{Builder, GpsTimeType, PointDataBuilder, Transform, Vector, Vlr, Writer};

use super::layout::{
    Bits, CRS, CRS_RECORD, DEGREES_PER_ANGLE_STEP, DIMENSIONS, EXTRA_BYTES_RECORD, GPS_TIME, GPS_TIME_START,
    SCAN_ANGLE, descriptor,
};
use crate::fault::unfit;
use crate::fields::Field;
use crate::flatten::{Flattened, dotted, type_word};
use crate::values::Values;
use crate::writing::Writing;

const BATCH: usize = 1 << 18;
/// As many descriptions as fit in one record.
const MAX_EXTRAS: usize = u16::MAX as usize / descriptor::SIZE;
const SECONDS_PER_WEEK: f64 = 604_800.0;
/// Names that readers give to standard dimensions, and so refuse for extra ones.
const RESERVED: [&str; 10] =
    ["x", "y", "z", "red", "green", "blue", "intensity", "classification", "gps_time", "user_data"];

/// What goes into the standard part of each record.
struct Standard<'a> {
    axes: [Values; 3],
    transforms: [Transform; 3],
    whole: Vec<(Bits, &'a Attribute)>,
    angles: Option<&'a Attribute>,
    times: Option<&'a Attribute>,
    time_start: f64,
    colors: Option<&'a Attribute>,
}

pub(crate) fn write(writing: &mut Writing, is_compressed: bool, out: &mut dyn Write) -> io::Result<()> {
    writing.drop_polygons();
    writing.drop_curves();
    let standard = Standard::take(writing)?;
    let (extras, descriptors) = take_extras(writing, standard.colors);

    let mut builder = Builder::from((1, 4));
    builder.generating_software = "icetree".to_owned();
    let format = Format::new(if standard.colors.is_some() { 7 } else { 6 }).map_err(unfit)?;
    builder.point_format = Format { is_compressed, extra_bytes: 4 * extras.len() as u16, ..format };
    let [x, y, z] = standard.transforms;
    builder.transforms = Vector { x, y, z };
    builder.has_wkt_crs = true;
    if !(0.0..SECONDS_PER_WEEK).contains(&standard.time_start) {
        builder.gps_time_type = GpsTimeType::Standard;
    }
    let crs = writing.take(CRS, Type::String, Context::Object).and_then(Attribute::to_strings);
    let records =
        [(EXTRA_BYTES_RECORD, descriptors), (CRS_RECORD, crs.map_or(Vec::new(), |it| format!("{}\0", it[0]).into()))];
    for ((user, record_id), data) in records.into_iter().filter(|(_, data)| !data.is_empty()) {
        builder.vlrs.push(Vlr { user_id: user.to_owned(), record_id, description: String::new(), data });
    }
    out.write_all(&encode(builder, &standard, &extras).map_err(unfit)?)
}

fn encode(builder: Builder, standard: &Standard, extras: &[Field]) -> las::Result<Vec<u8>> {
    let header = builder.into_header()?;
    let mut writer = Writer::new(Cursor::new(Vec::new()), header.clone())?;
    let count = standard.axes[0].len();
    for first in (0..count).step_by(BATCH) {
        let mut bytes = Vec::new();
        for point in first..count.min(first + BATCH) {
            standard.append(point, &mut bytes);
            for field in extras {
                bytes.extend(match &field.values {
                    Values::Integers(values) => values[point].to_le_bytes(),
                    values => (values.get(point) as f32).to_le_bytes(),
                });
            }
        }
        writer.write_points(&PointDataBuilder::new().for_header(&header).build_from_bytes(bytes)?)?;
    }
    Ok(writer.into_inner()?.into_inner())
}

/// A power of ten fine enough to keep what 32-bit floats hold, with the offset amid the values.
fn transform(values: &Values) -> io::Result<Transform> {
    if let Some(point) = values.iter().position(|value| !value.is_finite()) {
        return Err(unfit(format!("point {point} is not at a finite place, which LAS cannot hold")));
    }
    let (low, high) =
        values.iter().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let offset = ((low + high) / 2.0).round();
    let reach = (high - offset).max(offset - low).max(1e-9);
    Ok(Transform { scale: 10f64.powi((reach.log10() - 9.0).ceil() as i32), offset })
}

impl<'a> Standard<'a> {
    fn take(writing: &mut Writing<'a>) -> io::Result<Self> {
        let object = writing.object;
        let axes = writing.positions();
        let transforms = [transform(&axes[0])?, transform(&axes[1])?, transform(&axes[2])?];
        let mut take_if = |name: &str, ty: Type, fits: &dyn Fn(u32) -> bool| {
            object.attribute(name).filter(|it| it.columns[0].iter().all(|&word| fits(word)))?;
            writing.take(name, ty, Context::Point)
        };
        let take_whole =
            |(name, _, bits): (&str, _, Bits)| Some((bits, take_if(name, Type::Integer, &|word| word >> bits.2 == 0)?));
        let whole = DIMENSIONS.into_iter().filter_map(take_whole).collect();
        let angles = take_if(SCAN_ANGLE, Type::Scalar, &|word| f32::from_bits(word).abs() <= 180.0);
        let times = writing.take(GPS_TIME, Type::Scalar, Context::Point);
        let start = times.and_then(|_| writing.take(GPS_TIME_START, Type::Integer, Context::Object));
        let colors = writing.take(COLOR, Type::Color, Context::Point);
        if colors
            .is_some_and(|it| it.columns[..3].iter().flat_map(|it| it.floats()).any(|it| !(0.0..=1.0).contains(it)))
        {
            writing.cannot_hold("values of `Color` outside 0 to 1, so they are clamped");
        }
        let time_start = start.map_or(0.0, |start| start.columns[0].integers()[0].into());
        Ok(Self { axes, transforms, whole, angles, times, time_start, colors })
    }

    fn append(&self, point: usize, out: &mut Vec<u8>) {
        let mut record = [0; 30];
        for (axis, Transform { scale, offset }) in self.transforms.into_iter().enumerate() {
            let steps = ((self.axes[axis].get(point) - offset) / scale).round() as i32;
            record[4 * axis..][..4].copy_from_slice(&steps.to_le_bytes());
        }
        for &((at, shift, _), attribute) in &self.whole {
            let [low, high] = ((attribute.columns[0][point] << shift) as u16).to_le_bytes();
            record[at] |= low;
            record[at + 1] |= high;
        }
        let scalar =
            |attribute: Option<&Attribute>| attribute.map_or(0.0, |it| f64::from(it.columns[0].floats()[point]));
        record[18..20].copy_from_slice(&((scalar(self.angles) / DEGREES_PER_ANGLE_STEP).round() as i16).to_le_bytes());
        record[22..].copy_from_slice(&(scalar(self.times) + self.time_start).to_le_bytes());
        out.extend(record);
        for channel in self.colors.into_iter().flat_map(|colors| &colors.columns[..3]) {
            out.extend(((channel.floats()[point] * 65535.0).round() as u16).to_le_bytes());
        }
    }
}

/// The extra dimensions, four bytes each, and their descriptions.
fn take_extras(writing: &mut Writing, colors: Option<&Attribute>) -> (Vec<Field>, Vec<u8>) {
    let mut flat = Flattened::new(dotted);
    for name in RESERVED {
        flat.names.claim(name.to_owned());
    }
    if let Some(alpha) = colors.map(|it| &it.columns[3]).filter(|alpha| alpha.floats().iter().any(|&it| it != 1.0)) {
        flat.add(writing, "alpha", &Attribute::from_columns(Type::Scalar, Context::Point, vec![alpha.clone()]));
    }
    let fits = |it: &Attribute| it.context == Context::Point && it.offsets.is_none() && it.ty != Type::String;
    for (name, attribute) in writing.take_all(|_, attribute| fits(attribute)) {
        let first = flat.fields.len();
        // Only for its warning: positions get their origin back in `add`, and are rounded in the record.
        writing.narrowed(name, attribute);
        flat.add(writing, name, attribute);
        let added = &mut flat.fields[first..];
        if first + added.len() > MAX_EXTRAS || added.iter().any(|field| field.name.len() > descriptor::NAME.len()) {
            writing.cannot_hold(&format!(
                "`{name}`, which is left out: it has room for {MAX_EXTRAS} extra numbers, with names of 32 bytes"
            ));
            flat.fields.truncate(first);
            flat.declared.pop();
        } else if added.len() == 1 && added[0].name != name {
            writing.cannot_hold(&format!(
                "these values under the name `{name}`, so they are written as `{}`",
                added[0].name
            ));
        }
    }
    let types = flat.declared.iter().flat_map(|it| std::iter::repeat_n(it.ty, it.fields.len()));
    let describe = |(field, ty): (&Field, Type)| {
        let mut bytes = [0; descriptor::SIZE];
        let word = type_word(ty);
        bytes[descriptor::TYPE] = if ty.is_float() { 9 } else { 6 };
        bytes[descriptor::NAME][..field.name.len()].copy_from_slice(field.name.as_bytes());
        bytes[descriptor::DESCRIPTION][..word.len()].copy_from_slice(word.as_bytes());
        bytes
    };
    let descriptors = flat.fields.iter().zip(types).flat_map(describe).collect();
    (flat.fields, descriptors)
}
