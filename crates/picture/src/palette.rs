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

impl Paint {
    /// A per-object value stands for every element.
    pub fn at(&self, element: usize) -> Option<Vec3> {
        self.values[if self.context == Context::Object { 0 } else { element }]
    }
}

impl Palette {
    /// One frame's values, from `show` or else from the object's own colours. The legend grows to cover them.
    pub fn paint(&mut self, object: &Object, show: Option<(&str, &Attribute)>) -> Result<Paint, String> {
        let strands =
            object.attribute(STRAND_POSITION).filter(|_| object.polygons.is_none()).and_then(Attribute::offsets);
        let is_along = |it: &Attribute| it.context == Context::Point && strands.is_some() && it.offsets() == strands;
        let is_color = |it: &&Attribute| {
            it.ty == Type::Color && (it.offsets.is_none() || is_along(it)) && it.context != Context::Edge
        };
        let own = || ["StrandColor", COLOR].into_iter().find_map(|name| object.attribute(name).filter(is_color));
        let Some((name, attribute)) = show.or_else(|| Some((COLOR, own()?))) else {
            let values = vec![Some(to_unit(PLAIN))];
            return Ok(Paint {
                context: Context::Object,
                is_along_strands: false,
                is_flags: false,
                blends: true,
                values,
            });
        };
        let (context, given) = (attribute.context, attribute.element_count());
        if given != object.count(context) {
            return Err(format!(
                "`{name}` has {given} values, one per {context}, and the object drawn has {}",
                object.count(context)
            ));
        }
        let is_along_strands = is_along(attribute);
        let (kind, note, mut values) = match attribute.offsets().filter(|_| !is_along_strands) {
            Some(offsets) => (
                Kind::Integers,
                "array size",
                offsets.windows(2).map(|it| Some(Vec3::splat((it[1] - it[0]) as f32))).collect(),
            ),
            None => self
                .values(attribute)
                .ok_or_else(|| format!("`{name}` is a {}, which cannot be shown as a colour", attribute.ty))?,
        };
        for element in (0..given).filter(|&element| attribute.is_filtered(element)) {
            let items = strands
                .filter(|_| is_along_strands)
                .map_or(element..element + 1, |it| it[element] as usize..it[element + 1] as usize);
            values[items].fill(None);
        }
        self.kind = kind;
        self.title = [name, note].into_iter().filter(|line| !line.is_empty()).map(str::to_owned).collect();
        if kind != Kind::Colors {
            values.iter().flatten().for_each(|value| self.note(value.x));
        }
        let blends = matches!(kind, Kind::Colors | Kind::Scalars);
        Ok(Paint { context, is_along_strands, is_flags: kind == Kind::Flags, blends, values })
    }

    fn values(&mut self, attribute: &Attribute) -> Option<(Kind, &'static str, Vec<Option<Vec3>>)> {
        let columns = &attribute.columns;
        let each = |value: &dyn Fn(usize) -> Vec3| {
            (0..attribute.value_count()).map(|at| (!attribute.is_item_filtered(at)).then(|| value(at))).collect()
        };
        let number = |value: &dyn Fn(usize) -> f32| each(&|at| Vec3::splat(value(at)));
        let float = |component: usize, at: usize| columns[component].floats()[at];
        Some(match attribute.ty {
            Type::Color => (Kind::Colors, "", each(&|at| Vec3::from([0, 1, 2].map(|channel| float(channel, at))))),
            Type::Boolean => (Kind::Flags, "", number(&|at| columns[0][at] as f32)),
            Type::Integer | Type::Shape => (Kind::Integers, "", number(&|at| columns[0].integers()[at] as f32)),
            Type::Scalar => (Kind::Scalars, "", number(&|at| float(0, at))),
            Type::Vector2 | Type::Vector3 | Type::Vector4 => (
                Kind::Scalars,
                "length",
                number(&|at| (0..columns.len()).map(|axis| float(axis, at)).fold(0.0, f32::hypot)),
            ),
            Type::Rotation => (Kind::Scalars, "degrees", number(&|at| float(3, at))),
            Type::Quaternion => (
                Kind::Scalars,
                "degrees",
                number(&|at| {
                    2.0 * float(1, at).hypot(float(2, at)).hypot(float(3, at)).atan2(float(0, at)).to_degrees()
                }),
            ),
            Type::String => {
                let shared: Vec<usize> =
                    attribute.labels.iter().map(|label| self.names.insert_full(label.clone()).0).collect();
                (Kind::Names, "", number(&|at| shared[columns[0][at] as usize] as f32))
            }
            _ => return None,
        })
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
            _ => ramp(
                self.range
                    .filter(|&range| !self.is_constant(range))
                    .map_or(0.5, |[low, high]| (value.x / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0)),
            ),
        }
    }

    /// The legend for the frames so far, or `None` if their values are colours already.
    pub fn legend(&self) -> Option<Legend> {
        let (mut ticks, mut title) = (Vec::new(), self.title.clone());
        let mut swatches: Vec<(Rgb, String)> = match (self.kind, self.range) {
            (Kind::Colors, _) => return None,
            (Kind::Flags, _) => vec![(TRUE, "true".to_owned()), (FALSE, "false".to_owned())],
            (Kind::Names, _) => {
                title.extend(
                    (self.names.len() > CATEGORIES.len())
                        .then(|| format!("{} of {} names", CATEGORIES.len(), self.names.len())),
                );
                CATEGORIES.into_iter().zip(self.names.iter().cloned()).collect()
            }
            _ if self.lists_integers() => {
                CATEGORIES.into_iter().zip(self.integers.iter().map(i32::to_string)).collect()
            }
            (_, Some([low, high])) if self.is_constant([low, high]) => {
                vec![(
                    ramp(0.5).to_array().map(|it| (it * 255.0) as u8),
                    if low == high { format!("{low:?}") } else { format!("about {high:?}") },
                )]
            }
            (_, range) => {
                ticks.extend(
                    range
                        .into_iter()
                        .flat_map(|[low, high]| labels(low.into(), high.into(), self.kind == Kind::Integers)),
                );
                Vec::new()
            }
        };
        swatches.extend(self.has_non_finite.then(|| (NOT_FINITE, "not finite".to_owned())));
        Some(Legend { title, ticks, swatches })
    }
}

/// Five evenly spaced values, with the digits that tell them apart.
fn labels(low: f64, high: f64, are_whole: bool) -> [String; 5] {
    let (step, largest) = ((high - low) / 4.0, low.abs().max(high.abs()));
    let decimals = if are_whole { 0 } else { (2.0 - step.log10().floor()).max(0.0) as usize };
    std::array::from_fn(|tick| match low + step * tick as f64 {
        value if (1e-3..1e10).contains(&largest) => {
            format!("{:.decimals$}", if value.abs() < step * 5e-4 { 0.0 } else { value })
        }
        value => format!("{value:.digits$e}", digits = 1 + (largest / step).log10().ceil().clamp(1.0, 5.0) as usize),
    })
}
