//! From an attribute's values to colours, and the legend that explains them.

use glam::Vec3;
use icetree_data::known::{COLOR, STRAND_POSITION};
use icetree_data::{Attribute, Context, Object, Type};
use indexmap::IndexSet;

/// A colour as it is displayed.
pub type Rgb = [u8; 3];

/// Rises steadily in lightness, so that it reads without colour vision too.
const RAMP: [Rgb; 6] = [[74, 58, 160], [52, 110, 200], [32, 165, 180], [88, 200, 130], [200, 218, 80], [255, 240, 150]];
const CATEGORIES: [Rgb; 10] = [
    [86, 160, 235],
    [255, 150, 60],
    [90, 200, 130],
    [235, 95, 110],
    [175, 135, 235],
    [240, 215, 90],
    [80, 205, 210],
    [240, 150, 200],
    [175, 140, 105],
    [170, 200, 90],
];
const PLAIN: Rgb = [186, 200, 218];
const FALSE: Rgb = [128, 140, 160];
const TRUE: Rgb = [255, 140, 50];
const NOT_FINITE: Rgb = [255, 60, 200];

#[derive(Clone, Copy, PartialEq, Default)]
enum Kind {
    /// Values are colours already.
    #[default]
    Colors,
    Flags,
    Integers,
    Scalars,
    /// Values are indices of names.
    Names,
}

/// What the frames so far show.
#[derive(Default)]
pub struct Palette {
    kind: Kind,
    title: Vec<String>,
    range: Option<[f32; 2]>,
    has_non_finite: bool,
    names: IndexSet<String>,
    /// The distinct integers, in order, until there are too many to list.
    integers: Vec<i32>,
}

/// A value for each element of one frame, or `None` where it is filtered. Unless it is a colour, x alone counts.
pub struct Paint {
    /// The elements that have the values.
    pub context: Context,
    /// Whether there is a value for each position of each strand.
    pub is_along_strands: bool,
    /// Whether the values are booleans, as 0 and 1.
    pub is_flags: bool,
    /// Whether a value between two others means anything.
    pub blends: bool,
    /// By element, or by item along strands.
    pub values: Vec<Option<Vec3>>,
}

/// What the colours mean.
pub struct Legend {
    /// The attribute's name, and notes on what is shown of it.
    pub title: Vec<String>,
    /// The labels of the ramp, from the bottom up; none if there is no ramp.
    pub ticks: Vec<String>,
    /// Single colours, with their labels.
    pub swatches: Vec<(Rgb, String)>,
}

/// The channels from 0 to 1.
pub fn to_unit(color: Rgb) -> Vec3 {
    Vec3::from(color.map(f32::from)) / 255.0
}

/// The colour at that part of the ramp, from 0 to 1.
pub fn ramp(part: f32) -> Vec3 {
    let place = part.clamp(0.0, 1.0) * (RAMP.len() - 1) as f32;
    let below = (place as usize).min(RAMP.len() - 2);
    to_unit(RAMP[below]).lerp(to_unit(RAMP[below + 1]), place - below as f32)
}

/// What is shown of an attribute.
struct Shown {
    kind: Kind,
    /// What the values are of the attribute's, such as their length. It is empty for the values themselves.
    measure: &'static str,
    values: Vec<Option<Vec3>>,
}

impl Paint {
    fn plain() -> Self {
        let values = vec![Some(to_unit(PLAIN))];
        Self { context: Context::Object, is_along_strands: false, is_flags: false, blends: true, values }
    }

    /// A per-object value stands for every element.
    pub fn at(&self, element: usize) -> Option<Vec3> {
        self.values[if self.context == Context::Object { 0 } else { element }]
    }
}

impl Palette {
    /// One frame's values, from `show` or else from the object's own colours. The legend grows to cover them.
    pub fn paint(&mut self, object: &Object, show: Option<(&str, &Attribute)>) -> Result<Paint, String> {
        let Some((name, attribute)) = show.or_else(|| Some((COLOR, own_colors(object)?))) else {
            return Ok(Paint::plain());
        };
        let context = attribute.context;
        let given = attribute.element_count();
        let needed = object.count(context);
        if given != needed {
            return Err(format!("`{name}` has {given} values, one per {context}, and the object drawn has {needed}"));
        }
        let is_along_strands = is_along_strands(attribute, object);
        let shown = match attribute.offsets() {
            Some(offsets) if !is_along_strands => Some(array_sizes(offsets)),
            _ => self.shown(attribute),
        };
        let Some(Shown { kind, measure, mut values }) = shown else {
            return Err(format!("`{name}` is a {}, which cannot be shown as a colour", attribute.ty));
        };
        for element in (0..given).filter(|&element| attribute.is_filtered(element)) {
            match attribute.offsets() {
                Some(offsets) if is_along_strands => {
                    values[offsets[element] as usize..offsets[element + 1] as usize].fill(None)
                }
                _ => values[element] = None,
            }
        }

        self.kind = kind;
        self.title = [name, measure].into_iter().filter(|line| !line.is_empty()).map(str::to_owned).collect();
        if kind != Kind::Colors {
            for value in values.iter().flatten() {
                self.note(value.x);
            }
        }
        let blends = matches!(kind, Kind::Colors | Kind::Scalars);
        Ok(Paint { context, is_along_strands, is_flags: kind == Kind::Flags, blends, values })
    }

    /// What is shown of each value, or `None` for a type that has nothing to show.
    fn shown(&mut self, attribute: &Attribute) -> Option<Shown> {
        let columns = &attribute.columns;
        let float = |component: usize, at: usize| columns[component].floats()[at];
        let color = |at: usize| Vec3::from([0, 1, 2].map(|channel| float(channel, at)));
        let length = |at: usize| (0..columns.len()).map(|axis| float(axis, at)).fold(0.0, f32::hypot);
        let quaternion_angle = |at: usize| {
            let sine = float(1, at).hypot(float(2, at)).hypot(float(3, at));
            2.0 * sine.atan2(float(0, at)).to_degrees()
        };
        let vectors = |kind, measure, value: &dyn Fn(usize) -> Vec3| {
            let unless_filtered = |at: usize| (!attribute.is_item_filtered(at)).then(|| value(at));
            Some(Shown { kind, measure, values: (0..attribute.value_count()).map(unless_filtered).collect() })
        };
        let numbers =
            |kind, measure, value: &dyn Fn(usize) -> f32| vectors(kind, measure, &|at| Vec3::splat(value(at)));
        match attribute.ty {
            Type::Color => vectors(Kind::Colors, "", &color),
            Type::Boolean => numbers(Kind::Flags, "", &|at| columns[0][at] as f32),
            Type::Integer | Type::Shape => numbers(Kind::Integers, "", &|at| columns[0].integers()[at] as f32),
            Type::Scalar => numbers(Kind::Scalars, "", &|at| float(0, at)),
            Type::Vector2 | Type::Vector3 | Type::Vector4 => numbers(Kind::Scalars, "length", &length),
            Type::Rotation => numbers(Kind::Scalars, "degrees", &|at| float(3, at)),
            Type::Quaternion => numbers(Kind::Scalars, "degrees", &quaternion_angle),
            Type::String => {
                let shared = self.add_names(&attribute.labels);
                numbers(Kind::Names, "", &|at| shared[columns[0][at] as usize] as f32)
            }
            _ => None,
        }
    }

    /// The place of each label among the names of all frames.
    fn add_names(&mut self, labels: &[String]) -> Vec<usize> {
        let mut places = Vec::new();
        for label in labels {
            let (place, _) = self.names.insert_full(label.clone());
            places.push(place);
        }
        places
    }

    fn note(&mut self, value: f32) {
        if !value.is_finite() {
            self.has_non_finite = true;
            return;
        }
        self.range = Some(self.range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
        if self.lists_integers()
            && let Err(place) = self.integers.binary_search(&(value as i32))
        {
            self.integers.insert(place, value as i32);
        }
    }

    /// Values that differ by rounding alone, as the lengths of unit vectors do, get one colour.
    fn is_constant(&self, [low, high]: [f32; 2]) -> bool {
        low == high || self.kind == Kind::Scalars && high - low < 1e-6 * high.abs()
    }

    fn lists_integers(&self) -> bool {
        self.kind == Kind::Integers && self.integers.len() <= CATEGORIES.len()
    }

    /// A value's colour as it is displayed, from 0 to 1.
    pub fn color(&self, value: Vec3) -> Vec3 {
        match self.kind {
            _ if !value.is_finite() => to_unit(NOT_FINITE),
            Kind::Colors => value.clamp(Vec3::ZERO, Vec3::ONE),
            Kind::Flags => to_unit(if value.x > 0.5 { TRUE } else { FALSE }),
            Kind::Names => to_unit(CATEGORIES[value.x as usize % CATEGORIES.len()]),
            _ if self.lists_integers() => {
                to_unit(CATEGORIES[self.integers.binary_search(&(value.x as i32)).unwrap_or(0)])
            }
            _ => ramp(self.part_of_range(value.x)),
        }
    }

    fn part_of_range(&self, value: f32) -> f32 {
        match self.range {
            // Halves keep the differences finite.
            Some([low, high]) if !self.is_constant([low, high]) => (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0),
            _ => 0.5,
        }
    }

    /// The legend for the frames so far, or `None` if their values are colours already.
    pub fn legend(&self) -> Option<Legend> {
        let mut legend = Legend { title: self.title.clone(), ticks: Vec::new(), swatches: Vec::new() };
        match (self.kind, self.range) {
            (Kind::Colors, _) => return None,
            (Kind::Flags, _) => legend.swatches = vec![(TRUE, "true".to_owned()), (FALSE, "false".to_owned())],
            (Kind::Names, _) => {
                if self.names.len() > CATEGORIES.len() {
                    legend.title.push(format!("{} of {} names", CATEGORIES.len(), self.names.len()));
                }
                legend.swatches = CATEGORIES.into_iter().zip(self.names.iter().cloned()).collect();
            }
            _ if self.lists_integers() => {
                legend.swatches = CATEGORIES.into_iter().zip(self.integers.iter().map(i32::to_string)).collect();
            }
            (_, Some([low, high])) if self.is_constant([low, high]) => {
                let color = ramp(0.5).to_array().map(|channel| (channel * 255.0) as u8);
                let label = if low == high { format!("{low:?}") } else { format!("about {high:?}") };
                legend.swatches.push((color, label));
            }
            (kind, Some([low, high])) => legend.ticks = labels(low.into(), high.into(), kind).into(),
            (_, None) => {}
        }
        if self.has_non_finite {
            legend.swatches.push((NOT_FINITE, "not finite".to_owned()));
        }
        Some(legend)
    }
}

/// Whether it has a value for each position of each of the object's strands.
fn is_along_strands(attribute: &Attribute, object: &Object) -> bool {
    let strands = object.attribute(STRAND_POSITION).and_then(Attribute::offsets);
    let has_strands = object.polygons.is_none() && strands.is_some();
    has_strands && attribute.context == Context::Point && attribute.offsets() == strands
}

/// The attribute that colours an object when nothing else is shown.
fn own_colors(object: &Object) -> Option<&Attribute> {
    let is_drawable = |colors: &&Attribute| {
        let has_one_per_place = colors.offsets.is_none() || is_along_strands(colors, object);
        colors.ty == Type::Color && colors.context != Context::Edge && has_one_per_place
    };
    ["StrandColor", COLOR].into_iter().find_map(|name| object.attribute(name).filter(is_drawable))
}

fn array_sizes(offsets: &[u32]) -> Shown {
    let size = |ends: &[u32]| Some(Vec3::splat((ends[1] - ends[0]) as f32));
    Shown { kind: Kind::Integers, measure: "array size", values: offsets.windows(2).map(size).collect() }
}

/// Five evenly spaced values, with the digits that tell them apart.
fn labels(low: f64, high: f64, kind: Kind) -> [String; 5] {
    let step = (high - low) / 4.0;
    let values = std::array::from_fn(|tick| low + step * tick as f64);
    let largest = low.abs().max(high.abs());
    if !(1e-3..1e10).contains(&largest) {
        let digits = 1 + (largest / step).log10().ceil().clamp(1.0, 5.0) as usize;
        return values.map(|value| format!("{value:.digits$e}"));
    }
    let decimals = if kind == Kind::Integers { 0 } else { (2.0 - step.log10().floor()).max(0.0) as usize };
    // Otherwise a tick that misses zero by rounding could read `-0.00`.
    let snapped = values.map(|value| if value.abs() < step * 5e-4 { 0.0 } else { value });
    snapped.map(|value| format!("{value:.decimals$}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn legend_of(frames: &[Attribute]) -> Legend {
        let mut palette = Palette::default();
        for values in frames {
            let cloud = Object::from_points(&vec![[0.0; 3]; values.element_count()]);
            palette.paint(&cloud, Some(("Shown", values))).unwrap();
        }
        palette.legend().unwrap()
    }

    #[test]
    fn one_ramp_covers_all_frames() {
        let scalars = |values: &[f32]| Attribute::from_f32(Type::Scalar, Context::Point, values).unwrap();
        let legend = legend_of(&[scalars(&[-1.0, 0.0]), scalars(&[3.0, f32::NAN])]);
        assert_eq!(legend.ticks, ["-1.00", "0.00", "1.00", "2.00", "3.00"]);
        assert_eq!(legend.swatches, [(NOT_FINITE, "not finite".to_owned())]);
    }

    #[test]
    fn arrays_show_their_sizes_as_a_list() {
        let arrays = Attribute::from_bools(Context::Point, &[true; 3]).with_offsets(vec![0, 3, 3]).unwrap();
        let legend = legend_of(&[arrays]);
        assert_eq!(legend.title, ["Shown", "array size"]);
        assert_eq!(legend.swatches, [(CATEGORIES[0], "0".to_owned()), (CATEGORIES[1], "3".to_owned())]);
    }
}
