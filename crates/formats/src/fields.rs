//! From the named columns of a file, such as PLY properties or a table's columns, to attributes.

use icetree_data::known::{COLOR, NORMAL};
use icetree_data::names::fold;
use icetree_data::{Attribute, Column, Context, Object, POSITION, Result, Type};
use rustc_hash::FxHashMap;

use crate::binary::Number;
use crate::exact;
use crate::reading::Reading;
use crate::values::Values;

pub(crate) const COLOR_FIELDS: [&str; 4] = ["red", "green", "blue", "alpha"];

/// One number, or one list of numbers, per element.
#[derive(Clone)]
pub(crate) struct Field {
    pub name: String,
    pub values: Values,
    pub offsets: Option<Column>,
    /// The value that stands for 1 in a colour, where the file's type settles it.
    pub full_scale: Option<f32>,
    /// The type that the file has for it, where files have types.
    pub number: Option<Number>,
}

impl Field {
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values, offsets: None, full_scale: None, number: None }
    }

    pub fn typed(name: impl Into<String>, values: Values, number: Option<Number>) -> Self {
        let full_scale = match number {
            Some(Number::U8) => Some(255.0),
            Some(Number::U16) => Some(65535.0),
            _ => None,
        };
        Self { full_scale, number, ..Self::new(name, values) }
    }

    /// The rows that `keeps` is true for.
    pub fn retain(&mut self, keeps: &[bool]) {
        let rows = || (0..keeps.len()).filter(|&row| keeps[row]);
        let Some(offsets) = self.offsets.take() else { return self.values = self.values.gathered(rows()) };
        self.values = self.values.gathered(rows().flat_map(|row| offsets[row] as usize..offsets[row + 1] as usize));
        let ends = rows().scan(0, |end, row| {
            *end += offsets[row + 1] - offsets[row];
            Some(*end)
        });
        self.offsets = Some([0].into_iter().chain(ends).collect::<Vec<u32>>().into());
    }
}

/// An attribute that a file describes itself: which fields are its components.
#[derive(Clone)]
pub(crate) struct Declared {
    pub name: String,
    pub ty: Type,
    pub fields: Vec<String>,
    /// Of a string attribute: the strings that its field indexes.
    pub labels: Vec<String>,
}

/// The fields of one kind of element, each to be taken once.
pub(crate) struct Fields {
    fields: Vec<Option<Field>>,
    by_name: FxHashMap<String, usize>,
}

impl Fields {
    pub fn new(fields: Vec<Field>) -> Self {
        let by_name = fields.iter().enumerate().rev().map(|(index, field)| (fold(&field.name), index)).collect();
        Self { fields: fields.into_iter().map(Some).collect(), by_name }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Field> {
        self.fields.iter_mut().flatten()
    }

    pub fn get(&self, name: &str) -> Option<&Field> {
        self.fields[*self.by_name.get(&fold(name))?].as_ref()
    }

    pub fn take(&mut self, name: &str) -> Option<Field> {
        self.fields[*self.by_name.get(&fold(name))?].take()
    }

    /// All of these fields or none: they must exist, and be lists of the same lengths or no lists.
    fn take_together<S: AsRef<str>>(&mut self, names: &[S], may_be_lists: bool) -> Option<Vec<Field>> {
        let found: Vec<&Field> = names.iter().map(|name| self.get(name.as_ref())).collect::<Option<_>>()?;
        let shape = if may_be_lists { &found.first()?.offsets } else { &None };
        let repeats = (1..found.len()).any(|at| found[..at].iter().any(|&other| std::ptr::eq(other, found[at])));
        if repeats || found.iter().any(|field| field.offsets != *shape) {
            return None;
        }
        names.iter().map(|name| self.take(name.as_ref())).collect()
    }

    /// The cloud that the fields x, y and z make.
    pub fn take_cloud(&mut self, reading: &mut Reading) -> Result<Object> {
        match self.take_together(&["x", "y", "z"], false) {
            Some(axes) => {
                let number = shared_number(&axes);
                let mut object = reading.cloud(three(axes));
                number.into_iter().for_each(|number| exact::keep_number(&mut object, POSITION, number));
                Ok(object)
            }
            None => Err(reading.error(format!("{POSITION} needs `x`, `y` and `z`, one number each per point"))),
        }
    }

    /// Makes attributes of all the fields that are left.
    pub fn attach(
        mut self,
        object: &mut Object,
        context: Context,
        declared: &[Declared],
        reading: &mut Reading,
    ) -> Result<()> {
        for declared in declared.iter().filter(|it| it.fields.len() == it.ty.width()) {
            // Another program may have dropped the fields and kept the header's comments.
            if let Some(fields) = self.take_together(&declared.fields, true) {
                attach_declared(object, declared, fields, context, reading)?;
            }
        }
        let plain = |name: &str, ty| Declared { name: name.to_owned(), ty, fields: Vec::new(), labels: Vec::new() };
        let is_cloud = context == Context::Point && object.polygons.is_none();
        if let Some(normals) = is_cloud.then(|| self.take_together(&["nx", "ny", "nz"], false)).flatten() {
            attach_declared(object, &plain(NORMAL, Type::Vector3), normals, context, reading)?;
        }
        for prefix in ["", "diffuse_"] {
            let names = COLOR_FIELDS.map(|name| format!("{prefix}{name}"));
            if let Some(mut channels) = self.take_together(&names[..3], false) {
                let bare_alpha = self.get(COLOR_FIELDS[3]).filter(|it| it.offsets.is_none()).cloned();
                channels.extend(self.take_together(&names[3..], false).and_then(|mut it| it.pop()).or(bare_alpha));
                reading.attach(object, COLOR, color(channels, context))?;
                break;
            }
        }
        for field in self.fields.into_iter().flatten() {
            let ty = if matches!(field.values, Values::Integers(_)) { Type::Integer } else { Type::Scalar };
            attach_declared(object, &plain(&field.name, ty), vec![field], context, reading)?;
        }
        Ok(())
    }
}

fn shared_number(fields: &[Field]) -> Option<Number> {
    fields[0].number.filter(|&number| fields.iter().all(|field| field.number == Some(number)))
}

fn three(fields: Vec<Field>) -> [Values; 3] {
    let mut values = fields.into_iter().map(|field| field.values);
    std::array::from_fn(|_| values.next().unwrap_or(Values::Floats(Vec::new())))
}

fn scaled(values: Values, full_scale: f32) -> Column {
    values.iter().map(|value| value as f32 / full_scale).collect::<Vec<f32>>().into()
}

/// Red, green, blue and perhaps alpha. Where no type gives their range, whole numbers above 1 are 8 or 16 bits.
pub(crate) fn color(channels: Vec<Field>, context: Context) -> Attribute {
    let guess = |channels: &[Field]| {
        let values = || channels.iter().filter(|it| it.full_scale.is_none()).flat_map(|it| it.values.iter());
        match values().fold(0.0, f64::max) {
            most if most <= 1.0 || values().any(|value| value.fract() != 0.0) => 1.0,
            most if most <= 255.0 => 255.0,
            _ => 65535.0,
        }
    };
    let rgb = guess(&channels[..3]);
    let alpha = guess(&channels[3..]);
    let opaque = (channels.len() == 3).then(|| Column::from(vec![1f32; channels[0].values.len()]));
    let columns = channels.into_iter().zip([rgb, rgb, rgb, alpha]);
    let columns = columns.map(|(channel, guess)| scaled(channel.values, channel.full_scale.unwrap_or(guess)));
    Attribute::from_columns(Type::Color, context, columns.chain(opaque).collect())
}

fn attach_declared(
    object: &mut Object,
    declared: &Declared,
    mut fields: Vec<Field>,
    context: Context,
    reading: &mut Reading,
) -> Result<()> {
    let &Declared { ref name, ty, ref labels, .. } = declared;
    let offsets = fields[0].offsets.clone();
    let number = shared_number(&fields).filter(|_| ty != Type::Color);
    let name = if ty.is_float() && ty != Type::Color {
        let components = fields.into_iter().map(|field| field.values).collect();
        reading.attach_floats(object, name, (ty, context, offsets), components)?
    } else {
        let columns = match ty {
            Type::Color => fields.into_iter().map(|it| scaled(it.values, it.full_scale.unwrap_or(1.0))).collect(),
            Type::Boolean => vec![fields[0].values.iter().map(|it| u32::from(it != 0.0)).collect::<Vec<_>>().into()],
            _ => {
                let is_valid =
                    |values: &Vec<i32>| ty != Type::String || values.iter().all(|&it| (it as usize) < labels.len());
                let values = fields.remove(0).values.into_integers().ok().filter(is_valid);
                vec![values.ok_or_else(|| reading.error(format!("`{name}` holds a number that is no {ty}")))?.into()]
            }
        };
        let labels = if ty == Type::String { labels.clone() } else { Vec::new() };
        reading.attach(object, name, Attribute { offsets, labels, ..Attribute::from_columns(ty, context, columns) })?
    };
    number.into_iter().for_each(|number| exact::keep_number(object, &name, number));
    Ok(())
}
