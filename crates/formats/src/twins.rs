//! Attributes that PLY spells as loose properties: `s` and `t` are UVs too.
//!
//! Both the properties and the attribute that they give are there for graphs. They are one thing, so setting either
//! changes both when the object is saved.

use icetree_data::known::{COLOR, USER_NORMAL, UVS};
use icetree_data::{Attribute, Column, Context, Object, Type};

use crate::exact;
use crate::fields::{self, Field};
use crate::values::Values;

pub(crate) const TEXCOORD: &str = "texcoord";
pub(crate) const NORMAL_PARTS: [&str; 3] = ["nx", "ny", "nz"];

pub(crate) struct Twin {
    pub whole: &'static str,
    pub parts: &'static [&'static str],
}

/// Where a file has several for one attribute, the first wins.
const TWINS: [Twin; 7] = [
    Twin { whole: COLOR, parts: &["r", "g", "b", "a"] },
    Twin { whole: COLOR, parts: &["r", "g", "b"] },
    Twin { whole: UVS, parts: &[TEXCOORD] },
    Twin { whole: UVS, parts: &["s", "t"] },
    Twin { whole: UVS, parts: &["u", "v"] },
    Twin { whole: UVS, parts: &["texture_u", "texture_v"] },
    Twin { whole: USER_NORMAL, parts: &NORMAL_PARTS },
];

/// Gives the object each attribute that it lacks and has the parts of.
pub(crate) fn derive(object: &mut Object) {
    for twin in &TWINS {
        let Some(whole) = twin.joined(object) else { continue };
        match object.attribute(twin.whole) {
            None => drop(object.attributes.insert(twin.whole.to_lowercase(), (twin.whole.to_owned(), whole))),
            Some(present) if *present == whole => {}
            Some(_) => continue,
        }
        object.kept_mut().set_note(twin.key(), "", []);
    }
}

/// Those that the object's file had, and that it still has the parts of.
pub(crate) fn of(object: &Object) -> impl Iterator<Item = &'static Twin> {
    let has_parts = |twin: &Twin| twin.parts.iter().all(|part| object.attribute(part).is_some());
    TWINS.iter().filter(move |twin| object.kept.note(&twin.key()).is_some() && has_parts(twin))
}

/// Where only the parts have been set, makes the whole anew.
pub(crate) fn follow_parts(object: &mut Object) {
    for twin in of(object).collect::<Vec<_>>() {
        if twin.has_changed_parts(object)
            && !object.kept.is_changed(twin.whole)
            && let Some(whole) = twin.joined(object)
        {
            object.set_attribute(twin.whole, whole).ok();
        }
    }
}

/// Where only the whole has changed, makes the parts anew. Other programs prefer `red`, `green` and `blue` anyway.
pub(crate) fn follow_wholes(object: &mut Object) {
    for twin in of(object).filter(|twin| twin.whole != COLOR).collect::<Vec<_>>() {
        if object.kept.is_changed(twin.whole) && !twin.has_changed_parts(object) {
            for (name, part) in twin.parts.iter().zip(twin.split(object).unwrap_or_default()) {
                object.set_attribute(name, part).ok();
            }
        }
    }
}

/// A face's list of u and v for each of its corners.
pub(crate) fn texcoord(object: &Object) -> Option<Attribute> {
    let (uvs, offsets) = (per_sample(object, UVS)?, object.polygons()?.0);
    let pairs: Vec<u32> = uvs.columns[0].iter().zip(&*uvs.columns[1]).flat_map(|(&u, &v)| [u, v]).collect();
    let lists = Attribute::from_words(Type::Scalar, Context::Polygon, &pairs);
    lists.with_offsets(offsets.iter().map(|offset| offset.wrapping_mul(2)).collect()).ok()
}

/// The normals for each point, if the samples of each agree.
pub(crate) fn smooth_normals(object: &Object) -> Option<Vec<Attribute>> {
    let (normals, points) = (per_sample(object, USER_NORMAL)?, object.polygons()?.1);
    let parts = TWINS[TWINS.len() - 1].split(object)?;
    let agrees = |(part, whole): (&Attribute, &Column)| gathered(part.columns[0].floats(), points) == *whole;
    parts.iter().zip(&normals.columns).all(agrees).then_some(parts)
}

fn per_sample<'a>(object: &'a Object, name: &str) -> Option<&'a Attribute> {
    object.attribute(name).filter(|it| (it.ty, it.context, it.offsets()) == (Type::Vector3, Context::Sample, None))
}

fn gathered(values: &[f32], places: &[u32]) -> Column {
    places.iter().map(|&at| values[at as usize]).collect::<Vec<f32>>().into()
}

fn numbers(attribute: &Attribute) -> Option<Vec<f32>> {
    match attribute.ty {
        Type::Scalar => attribute.to_f32(),
        Type::Integer => Some(attribute.columns[0].integers().iter().map(|&value| value as f32).collect()),
        _ => None,
    }
}

impl Twin {
    fn key(&self) -> String {
        format!("twin {}", self.parts.join(" "))
    }

    fn has_changed_parts(&self, object: &Object) -> bool {
        self.parts.iter().any(|part| object.kept.is_changed(part))
    }

    /// Whether the parts give just what the whole holds.
    pub fn agrees(&self, object: &Object) -> bool {
        self.joined(object).is_some_and(|joined| object.attribute(self.whole) == Some(&joined))
    }

    fn joined(&self, object: &Object) -> Option<Attribute> {
        if self.parts == [TEXCOORD] {
            return from_texcoord(object);
        }
        let part =
            |name: &&str| object.attribute(name).filter(|it| it.context == Context::Point && it.offsets.is_none());
        let parts = self.parts.iter().map(part).collect::<Option<Vec<_>>>()?;
        let parts = parts.into_iter().map(numbers).collect::<Option<Vec<_>>>()?;
        if self.whole == COLOR {
            let channel = |(name, values): (&&str, Vec<f32>)| {
                Field::typed(*name, Values::Floats(values), exact::number(object, name))
            };
            return Some(fields::color(self.parts.iter().zip(parts).map(channel).collect(), Context::Point));
        }
        let points = object.polygons()?.1;
        let mut columns: Vec<Column> = parts.iter().map(|values| gathered(values, points)).collect();
        columns.resize_with(3, || vec![0u32; points.len()].into());
        Some(Attribute::from_columns(Type::Vector3, Context::Sample, columns))
    }

    /// A point takes the value of its last sample. One that has none stays as it is.
    fn split(&self, object: &Object) -> Option<Vec<Attribute>> {
        if self.parts == [TEXCOORD] {
            return texcoord(object).map(|lists| vec![lists]);
        }
        let (whole, points) = (per_sample(object, self.whole)?, object.polygons()?.1);
        let count = object.count(Context::Point);
        let part = |(name, column): (&&str, &Column)| {
            let old = object.attribute(name).and_then(numbers).filter(|old| old.len() == count);
            let mut values = old.unwrap_or_else(|| vec![0.0; count]);
            points.iter().zip(column.floats()).for_each(|(&point, &value)| values[point as usize] = value);
            Attribute::from_columns(Type::Scalar, Context::Point, vec![values.into()])
        };
        Some(self.parts.iter().zip(&whole.columns).map(part).collect())
    }
}

/// A face with an empty list has no picture, and gets zeros.
fn from_texcoord(object: &Object) -> Option<Attribute> {
    let lists = object.attribute(TEXCOORD).filter(|it| it.context == Context::Polygon && it.value_count() > 0)?;
    let (values, (corners, points)) = (numbers(lists)?, object.polygons()?);
    let mut columns = [(); 3].map(|()| vec![0f32; points.len()]);
    for (list, corners) in lists.offsets()?.windows(2).zip(corners.windows(2)) {
        let list = &values[list[0] as usize..list[1] as usize];
        if !list.is_empty() && list.len() != 2 * (corners[1] - corners[0]) as usize {
            return None;
        }
        for (corner, &[u, v]) in (corners[0] as usize..).zip(list.as_chunks().0) {
            (columns[0][corner], columns[1][corner]) = (u, v);
        }
    }
    Some(Attribute::from_columns(Type::Vector3, Context::Sample, columns.map(Column::from).into()))
}
