//! What every reader shares: its file's name, warnings, progress, and the step from 64-bit positions to 32.

use std::any::Any;
use std::fmt::Display;
use std::io::{BufRead, Seek};
use std::path::Path;

use icetree_data::known::STRAND_POSITION;
use icetree_data::{Attribute, Column, Context, Error, ErrorKind, Object, POSITION, Raise, Result, Type, text};
use rayon::prelude::*;

use crate::exact;
use crate::fault::kind_of;
use crate::values::{Narrowed, Values};

/// Rounding to 32 bits is worth a warning from here: 2 mm in survey data, which starts at 65,536 m.
pub(crate) const NOTICEABLE_ROUNDING: f64 = 0.002;
/// A shape should span at least this many steps of a 32-bit float.
const FEWEST_STEPS: f64 = 2048.0;

/// Is told of a file and the part of it that is done, from 0 to 1.
pub(crate) type Progress = Box<dyn Fn(&Path, f64) + Send + Sync>;

/// Whatever saves a reader from parsing its file again.
pub(crate) type Opened = Box<dyn Any + Send + Sync>;

pub(crate) trait Input: BufRead + Seek + Send + Sync {}

impl<T: BufRead + Seek + Send + Sync> Input for T {}

/// Whether this attribute holds places, which move with the origin.
pub(crate) fn is_position(name: &str, ty: Type) -> bool {
    ty == Type::Vector3 && [POSITION, STRAND_POSITION, "EmitPosition"].iter().any(|it| it.eq_ignore_ascii_case(name))
}

/// The moment at which a file that holds time is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Moment {
    pub frame: i32,
    pub fps: f64,
}

impl Moment {
    pub fn seconds(self) -> f64 {
        f64::from(self.frame) / self.fps
    }
}

pub(crate) struct Reading<'a> {
    pub path: &'a Path,
    /// The file's length in bytes.
    pub size: u64,
    pub recenter: bool,
    pub origin: Option<[f64; 3]>,
    /// Without one, a file that holds time gives its first sample.
    pub moment: Option<Moment>,
    /// Set by a reader that would give another object at another moment.
    pub holds_time: bool,
    /// What a reader that holds time left for the next moment, if the file has not changed since.
    pub opened: Option<Opened>,
    /// Set by a reader whose file states the step between its coordinates on each axis.
    pub steps: Option<[f64; 3]>,
    pub warnings: Vec<String>,
    pub progress: Option<&'a Progress>,
}

impl Reading<'_> {
    pub fn error(&self, cause: impl Display) -> Error {
        ErrorKind::Data.in_file(self.path.display(), cause)
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        ErrorKind::Data.at_line(self.path.display(), line, cause)
    }

    /// As [`Reading::error`], for a cause that may be a limit or the system's, and not the contents.
    pub fn failure(&self, cause: &(dyn std::error::Error + 'static)) -> Error {
        kind_of(cause).unwrap_or(ErrorKind::Data).in_file(self.path.display(), cause)
    }

    pub fn warn(&mut self, cause: impl Into<String>) {
        let cause = cause.into();
        if !self.warnings.contains(&cause) {
            self.warnings.push(cause);
        }
    }

    pub fn report(&self, done: f64) {
        if let Some(progress) = self.progress {
            progress(self.path, done.min(1.0));
        }
    }

    /// Reports progress now and then, for a reader that has reached `line`, a part of `text`.
    pub fn report_line(&self, number: usize, line: &str, text: &str) {
        if number.is_multiple_of(1 << 16) {
            self.report((line.as_ptr() as usize).saturating_sub(text.as_ptr() as usize) as f64 / text.len() as f64);
        }
    }

    pub fn bytes(&self, input: &mut dyn Input) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let size = self.size;
        if bytes.try_reserve_exact(size as usize).is_err() {
            return Err(ErrorKind::Limit.in_file(self.path.display(), format!("{size} bytes do not fit in memory")));
        }
        input.read_to_end(&mut bytes).map_err(|cause| self.failure(&cause))?;
        Ok(bytes)
    }

    pub fn text(&mut self, input: &mut dyn Input) -> Result<String> {
        let bytes = self.bytes(input)?;
        if !bytes.is_ascii() {
            let is_comment = |line: &str| line.starts_with("# ") || line.starts_with("comment");
            if let Some((number, _)) = text::guessed_lines(&bytes).find(|(_, line)| !is_comment(line)) {
                self.warn(format!("line {number} is not UTF-8, and is read as Windows-1252; if names look wrong, save the file as UTF-8"));
            }
        }
        Ok(text::decode_owned(bytes))
    }

    /// Chooses the origin amid these points, if one is wanted and there is none yet.
    pub fn fix_origin(&mut self, axes: &[Values]) {
        if self.recenter && self.origin.is_none() && axes[0].len() > 0 {
            self.origin = Some([0, 1, 2].map(|axis| middle(&axes[axis], self.steps.is_some())));
        }
    }

    /// A cloud of these points, recentred if that was asked for.
    pub fn cloud(&mut self, axes: [Values; 3]) -> Object {
        self.fix_origin(&axes);
        let axes = self.shift(axes.into());
        let columns = [0, 1, 2].map(|axis| axes[axis].column.clone());
        let steps = self.steps.unwrap_or([NOTICEABLE_ROUNDING; 3]);
        let is_rounded = axes.iter().zip(steps).any(|(axis, step)| axis.rounding > step.min(NOTICEABLE_ROUNDING));
        // Heights in metres would hide that longitudes and latitudes are close together.
        let is_map_rounded = axes[..2].iter().any(|axis| axis.rounding > 0.0) && is_too_far_for_its_size(&columns[..2]);
        if is_rounded || is_map_rounded || is_too_far_for_its_size(&columns) {
            self.warn(if self.recenter {
                "coordinates lie too far from the origin that --recenter chose for 32-bit floats to resolve"
            } else {
                "coordinates are too large for 32-bit floats to resolve; --recenter keeps their precision"
            });
        }
        let mut object = Object { origin: self.origin.unwrap_or_default(), ..Object::from_position_columns(columns) };
        keep_wide(&mut object, POSITION, axes);
        object
    }

    /// Positions less the origin.
    fn shift(&self, axes: Vec<Values>) -> Vec<Narrowed> {
        let origin = self.origin.unwrap_or_default();
        axes.into_par_iter().zip(origin).map(|(axis, origin)| axis.narrow(origin)).collect()
    }

    /// As [`Reading::attach`], for an attribute of floats from the file's own numbers, which are kept with it.
    pub fn attach_floats(
        &mut self,
        object: &mut Object,
        name: &str,
        (ty, context, offsets): (Type, Context, Option<Column>),
        components: Vec<Values>,
    ) -> Result<String> {
        let narrowed = if is_position(name, ty) {
            self.shift(components)
        } else {
            components.into_iter().map(|values| values.narrow(0.0)).collect()
        };
        if !is_position(name, ty) && narrowed.iter().any(|it| it.rounding > NOTICEABLE_ROUNDING) {
            self.warn(format!("`{name}` has more digits than a 32-bit float holds, so graphs see it rounded"));
        }
        let columns = narrowed.iter().map(|it| it.column.clone()).collect();
        let name = self.attach(object, name, Attribute { offsets, ..Attribute::from_columns(ty, context, columns) })?;
        keep_wide(object, &name, narrowed);
        Ok(name)
    }

    /// Adds an attribute from the file, under another name if its own is taken. Gives the name.
    pub fn attach(&mut self, object: &mut Object, name: &str, attribute: Attribute) -> Result<String> {
        // A leading `#` marks the engine's own state, which no file may set.
        let wanted = Some(name.trim_start_matches('#')).filter(|name| !name.is_empty()).unwrap_or("Unnamed");
        let mut free = wanted.to_owned();
        if attribute.context == Context::Polygon && object.attribute(wanted).is_some() {
            free = format!("Polygon{wanted}");
        }
        let mut copy = object.attributes.len();
        while object.attribute(&free).is_some() {
            free = format!("{wanted}_{copy}");
            copy += 1;
        }
        if free != wanted {
            self.warn(format!("there is more than one `{wanted}`; the later is read as `{free}`"));
        }
        object.set_attribute(&free, attribute).map_err(|cause| self.error(cause))?;
        Ok(free)
    }
}

fn keep_wide(object: &mut Object, name: &str, components: Vec<Narrowed>) {
    for (component, wide) in components.into_iter().enumerate().filter_map(|(at, it)| Some((at, it.wide?))) {
        exact::keep(object, name, component, wide);
    }
}

/// A round number amid the values. The median of a sample ignores the stray points that scans have.
///
/// It is whole, unless the values lie far from a whole number for their spread, as degrees of longitude do.
fn middle(values: &Values, is_surveyed: bool) -> f64 {
    let sample = (0..values.len()).step_by(values.len() / 1000 + 1).map(|index| values.get(index));
    let mut finite: Vec<f64> = sample.filter(|value| value.is_finite()).collect();
    finite.sort_by(f64::total_cmp);
    let Some(&median) = finite.get(finite.len() / 2) else { return 0.0 };
    let spread = finite[finite.len() - 1] - finite[0];
    let whole = median.round();
    if spread < 1e-12 || (median - whole).abs() <= spread || whole == 0.0 && !is_surveyed {
        return whole;
    }
    let step = spread.log2().floor().exp2() / 4.0;
    (median / step).round() * step
}

/// Judged on a sample, which can only make the shape look smaller than it is.
fn is_too_far_for_its_size(columns: &[Column]) -> bool {
    let mut extent = 0f64;
    let mut distance = 0f64;
    for column in columns {
        let sample = column.floats().iter().step_by((column.len() / 10_000) | 1).filter(|value| value.is_finite());
        let (low, high) = sample.fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        if low <= high {
            extent = extent.max(f64::from(high) - f64::from(low));
            distance = distance.max(low.abs().max(high.abs()).into());
        }
    }
    extent > 0.0 && distance >= 1.0 && extent < distance * f64::from(f32::EPSILON) * FEWEST_STEPS
}
