//! What goes into the standard part of each point's record, and so which point format a file gets.

use std::io;

use icetree_data::known::COLOR;
use icetree_data::{Attribute, Context, POSITION, Type};

use super::header::{Header, at};
use super::layout::{
    Bits, DEGREES_PER_ANGLE_STEP, DIMENSIONS, GPS_TIME, GPS_TIME_START, NIR, PointFormat, SCAN_ANGLE, Whole, is_named,
    note,
};
use crate::binary::Number;
use crate::fault::unfit;
use crate::values::Values;
use crate::writing::Writing;

/// How one coordinate is stored: as steps of `scale` from `offset`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub scale: f64,
    pub offset: f64,
}

pub(super) struct Standard<'a> {
    pub format: PointFormat,
    pub grids: [Grid; 3],
    /// Whether any grid is that of the object's own file.
    pub has_grid_as_read: bool,
    pub axes: [Values; 3],
    whole: Vec<(Bits, Values)>,
    angles: Option<Values>,
    pub times: Option<Values>,
    pub colors: Option<&'a Attribute>,
    /// What stands for 1 in a colour.
    full_scale: f32,
    nir: Option<Values>,
}

impl Grid {
    pub fn steps(self, value: f64) -> f64 {
        ((value - self.offset) / self.scale).round()
    }

    /// The file's own if the points fit it, or else its scale about their middle. Failing that, it is a power of ten that
    /// is fine enough to keep what 32-bit floats hold.
    fn new([low, high]: [f64; 2], as_read: Option<Self>) -> Self {
        let offset = ((low + high) / 2.0).round();
        let fits = |grid: &Self| [low, high].into_iter().all(|value| Number::I32.holds(grid.steps(value)));
        let reach = (high - offset).max(offset - low).max(1e-9);
        let own = Self { scale: 10f64.powi((reach.log10() - 9.0).ceil() as i32), offset };
        as_read.into_iter().flat_map(|grid| [grid, Self { offset, ..grid }]).find(fits).unwrap_or(own)
    }
}

/// The least and the greatest value.
pub(super) fn range(values: &Values) -> [f64; 2] {
    values.iter().map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

fn fit_bits(values: &Values, bits: Option<Bits>) -> bool {
    let most = f64::from((1 << bits.map_or(0, |bits| bits.2)) - 1);
    values.iter().all(|value| (0.0..=most).contains(&value) && f64::from(value as u16) == value)
}

/// The attribute of single numbers that has one of these names, or one like them.
fn find<'a>(writing: &mut Writing<'a>, names: &[&str]) -> Option<(&'a str, Values)> {
    let is_numbers = |it: &Attribute| it.ty <= Type::Scalar && it.context == Context::Point && it.offsets.is_none();
    let candidates = writing.object.attributes().filter(|(name, it)| is_numbers(it) && is_named(name, names));
    let (name, attribute) = candidates.min_by_key(|(name, _)| !name.eq_ignore_ascii_case(names[0]))?;
    Some((name, writing.components(name, attribute).pop()?))
}

fn take_if(writing: &mut Writing, found: Option<(&str, Values)>, fits: impl Fn(&Values) -> bool) -> Option<Values> {
    let (name, values) = found.filter(|(_, values)| fits(values))?;
    writing.take_all(|own, _| own == name);
    Some(values)
}

impl<'a> Standard<'a> {
    /// An old point format stays if the values still fit it, or if the file has GeoTIFF keys, which need one.
    pub fn take(writing: &mut Writing<'a>, source: Option<&Header>, has_keys: bool) -> io::Result<Self> {
        let source_format = source.and_then(|header| header.format().ok());
        let whole: Vec<_> = DIMENSIONS.iter().map(|it| (it, find(writing, it.names))).collect();
        let angles = find(writing, &SCAN_ANGLE);
        let nir = find(writing, &NIR).filter(|(_, values)| values.fit(Number::U16));
        let fits_old = |dimension: &Whole, values: &Values| {
            fit_bits(values, dimension.bits(false)) || !fit_bits(values, dimension.bits(true))
        };
        let stays_old = || {
            whole.iter().all(|(dimension, found)| found.as_ref().is_none_or(|(_, values)| fits_old(dimension, values)))
                && angles.as_ref().is_none_or(|(_, values)| values.fit(Number::I8))
                && nir.is_none()
        };
        let is_extended = !(source_format.is_some_and(|format| !format.is_extended) && (has_keys || stays_old()));

        let mut taken = Vec::new();
        for (bits, found) in whole.into_iter().filter_map(|(it, found)| Some((it.bits(is_extended)?, found))) {
            taken.extend(take_if(writing, found, |values| fit_bits(values, Some(bits))).map(|values| (bits, values)));
        }
        let fit_angles = |values: &Values| match is_extended {
            true => values.iter().all(|angle| Number::I16.holds((angle / DEGREES_PER_ANGLE_STEP).round())),
            false => values.fit(Number::I8),
        };
        let angles = take_if(writing, angles, fit_angles);
        let nir = take_if(writing, nir, |_| is_extended);
        let times = take_times(writing);
        let (colors, full_scale) = take_colors(writing);
        let has_time = times.is_some() || source_format.is_some_and(|format| format.has_time);
        let format = PointFormat::with(is_extended, has_time, colors.is_some(), nir.is_some());

        let axes = writing.positions();
        let grids = grids(writing, &axes, source)?;
        let has_grid_as_read = source.is_some_and(|header| !header.has_own_steps());
        Ok(Self { format, grids, has_grid_as_read, axes, whole: taken, angles, times, colors, full_scale, nir })
    }

    #[inline]
    pub fn append(&self, point: usize, out: &mut Vec<u8>) {
        let mut record = [0; 22];
        for (axis, grid) in self.grids.iter().enumerate() {
            let steps = grid.steps(self.axes[axis].get(point)) as i32;
            record[4 * axis..][..4].copy_from_slice(&steps.to_le_bytes());
        }
        for ((at, shift, _), values) in &self.whole {
            let [low, high] = ((values.get(point) as u16) << shift).to_le_bytes();
            record[*at] |= low;
            record[at + 1] |= high;
        }
        let value = |values: &Option<Values>| values.as_ref().map_or(0.0, |values| values.get(point));
        if self.format.is_extended {
            let steps = (value(&self.angles) / DEGREES_PER_ANGLE_STEP).round() as i16;
            record[18..20].copy_from_slice(&steps.to_le_bytes());
            out.extend(record);
        } else {
            record[16] = value(&self.angles) as i8 as u8;
            out.extend(&record[..20]);
        }
        if self.format.has_time {
            out.extend(value(&self.times).to_le_bytes());
        }
        for channel in 0..if self.format.has_color { 3 } else { 0 } {
            let share = self.colors.map_or(0.0, |colors| colors.columns[channel].floats()[point]);
            out.extend(((share * self.full_scale).round() as u16).to_le_bytes());
        }
        if self.format.has_nir {
            out.extend((value(&self.nir) as u16).to_le_bytes());
        }
    }
}

fn take_times(writing: &mut Writing) -> Option<Values> {
    let found = find(writing, &[GPS_TIME]);
    let counts_from_start = found.as_ref().is_some_and(|(name, _)| name.eq_ignore_ascii_case(GPS_TIME));
    let times = take_if(writing, found, |_| true)?;
    let start = counts_from_start.then(|| writing.take(GPS_TIME_START, Type::Integer, Context::Object)).flatten();
    let Some(start) = start.map(|start| f64::from(start.columns[0].integers()[0])) else { return Some(times) };
    Some(Values::Doubles(times.iter().map(|time| time + start).collect()))
}

fn take_colors<'a>(writing: &mut Writing<'a>) -> (Option<&'a Attribute>, f32) {
    let colors = writing.take(COLOR, Type::Color, Context::Point);
    let channels = colors.iter().flat_map(|it| &it.columns[..3]);
    if channels.flat_map(|it| it.floats()).any(|it| !(0.0..=1.0).contains(it)) {
        writing.cannot_hold("values of `Color` outside 0 to 1, so they are clamped");
    }
    let stays_in_bytes = writing.take_note(note::BYTE_COLORS).is_some() && !writing.object.kept.is_changed(COLOR);
    (colors, if stays_in_bytes { 255.0 } else { 65535.0 })
}

fn grids(writing: &mut Writing, axes: &[Values; 3], source: Option<&Header>) -> io::Result<[Grid; 3]> {
    if let Some(point) = axes.iter().find_map(|axis| axis.iter().position(|value| !value.is_finite())) {
        return Err(unfit(format!("point {point} is not at a finite place, which LAS cannot hold")));
    }
    let has_moved = writing.object.kept.is_changed(POSITION);
    // Steps that icetree chose were for the points as they were.
    let source = source.filter(|header| !(has_moved && header.has_own_steps()));
    let as_read = |axis: usize| {
        source.map(|it| Grid { scale: it.doubles(at::SCALES)[axis], offset: it.doubles(at::OFFSETS)[axis] })
    };
    let ranges = axes.each_ref().map(range);
    let grids = [0, 1, 2].map(|axis| Grid::new(ranges[axis], as_read(axis)));
    let spans_few_steps = |axis: usize| ranges[axis][1] - ranges[axis][0] < 100.0 * grids[axis].scale;
    if has_moved && source.is_some() && (0..3).all(spans_few_steps) && ranges.iter().any(|[low, high]| low < high) {
        let step = grids[0].scale;
        writing.warn(format!("the moved points are rounded to their file's steps of {step}, which are large for them"));
    }
    Ok(grids)
}
