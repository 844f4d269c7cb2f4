//! The values of a stage's attributes at one time, as columns.

use std::collections::HashMap;

use icetree_data::Type;
use openusd::sdf::{self, Value};
use openusd::usd::{Attribute, AttributeQuery, Prim, Stage, TimeCode};

use super::layers::Layers;
use super::text_layer::unescaped;
use crate::fault::{Cause, Outcome};
use crate::scenery::Data;
use crate::values::Values;

pub(super) struct Reader {
    pub stage: Stage,
    pub time: TimeCode,
    /// Whether anything that has been read has several samples.
    pub holds_time: bool,
    /// For the attributes that have them. A query decodes the samples once for all frames.
    queries: HashMap<sdf::Path, AttributeQuery>,
}

/// The crate's errors are chains of causes.
pub(super) fn whole_cause(cause: impl std::fmt::Display) -> Cause {
    format!("{cause:#}").into()
}

impl Reader {
    pub fn open(layers: &Layers) -> Outcome<Self> {
        let stage = Stage::builder().resolver(layers.clone()).open(layers.root()).map_err(whole_cause)?;
        Ok(Self { stage, time: TimeCode::EARLIEST, holds_time: false, queries: HashMap::new() })
    }

    pub fn value_of(&mut self, attribute: &Attribute) -> Outcome<Option<Value>> {
        if !self.queries.contains_key(attribute.path()) {
            if !attribute.value_might_be_time_varying().map_err(whole_cause)? {
                return attribute.get_at(self.time).map_err(whole_cause);
            }
            self.queries.insert(attribute.path().clone(), attribute.query());
        }
        self.holds_time = true;
        self.queries[attribute.path()].get_at(self.time).map_err(whole_cause)
    }

    pub fn data(&mut self, prim: &Prim, name: &str) -> Outcome<Option<Data>> {
        Ok(self.value_of(&prim.attribute(name))?.and_then(convert).map(|converted| converted.data))
    }

    /// Its components, if it has that many.
    pub fn numbers(&mut self, prim: &Prim, name: &str, width: usize) -> Outcome<Option<Vec<Values>>> {
        match self.data(prim, name)? {
            Some(Data::Numbers(components)) if components.len() == width => Ok(Some(components)),
            None => Ok(None),
            Some(_) => Err(format!("`{name}` does not have {width} numbers for each value").into()),
        }
    }

    pub fn doubles(&mut self, prim: &Prim, name: &str) -> Outcome<Vec<f64>> {
        Ok(self.numbers(prim, name, 1)?.map_or(Vec::new(), |components| components[0].iter().collect()))
    }

    pub fn indices(&mut self, prim: &Prim, name: &str) -> Outcome<Option<Vec<u32>>> {
        let Some(mut components) = self.numbers(prim, name, 1)? else { return Ok(None) };
        let indices = components.remove(0).into_integers().ok().filter(|all| all.iter().all(|&index| index >= 0));
        Ok(Some(bytemuck::cast_vec(indices.ok_or_else(|| format!("`{name}` has a number that is no count or index"))?)))
    }

    pub fn texts(&mut self, prim: &Prim, name: &str) -> Outcome<Vec<String>> {
        Ok(if let Some(Data::Texts(texts)) = self.data(prim, name)? { texts } else { Vec::new() })
    }

    /// It is empty if there is none.
    pub fn token(&mut self, prim: &Prim, name: &str) -> Outcome<String> {
        Ok(self.texts(prim, name)?.concat())
    }
}

pub(super) struct Converted {
    pub ty: Type,
    pub data: Data,
}

pub(super) fn text_of(value: Value) -> Option<String> {
    if let Data::Texts(texts) = convert(value)?.data { Some(texts.concat()) } else { None }
}

fn columns<T: Copy, P: Copy, const N: usize>(
    ty: Type,
    values: &[T],
    parts: impl Fn(T) -> [P; N],
    column: impl Fn(Vec<P>) -> Values,
) -> Converted {
    let component = |at: usize| column(values.iter().map(|&value| parts(value)[at]).collect());
    Converted { ty, data: Data::Numbers((0..N).map(component).collect()) }
}

/// One value or an array, if ICE has such a type.
pub(super) fn convert(value: Value) -> Option<Converted> {
    use Values::{Doubles, Floats, Integers, Longs, Unsigned};
    let texts = |texts: Vec<String>| Converted {
        ty: Type::String,
        data: Data::Texts(texts.into_iter().map(unescaped).collect()),
    };
    macro_rules! match_numbers {
        ($($one:ident $many:ident => $ty:ident $column:ident $parts:expr;)* @else $other:ident => $rest:expr) => {
            match value {
                $(
                    Value::$one(value) => columns(Type::$ty, &[value], $parts, $column),
                    Value::$many(values) => columns(Type::$ty, &values, $parts, $column),
                )*
                $other => $rest,
            }
        };
    }
    Some(match_numbers! {
        Bool BoolVec => Boolean Integers |it| [it.into()];
        Uchar UcharVec => Integer Integers |it| [it.into()];
        Int IntVec => Integer Integers |it| [it];
        Uint UintVec => Integer Longs |it| [it.into()];
        Int64 Int64Vec => Integer Longs |it| [it];
        Uint64 Uint64Vec => Integer Unsigned |it| [it];
        Half HalfVec => Scalar Floats |it| [it.to_f32()];
        Float FloatVec => Scalar Floats |it| [it];
        Double DoubleVec => Scalar Doubles |it| [it];
        Vec2h Vec2hVec => Vector2 Floats |it| [it.x, it.y].map(f32::from);
        Vec2f Vec2fVec => Vector2 Floats |it| [it.x, it.y];
        Vec2d Vec2dVec => Vector2 Doubles |it| [it.x, it.y];
        Vec2i Vec2iVec => Vector2 Integers |it| [it.x, it.y];
        Vec3h Vec3hVec => Vector3 Floats |it| [it.x, it.y, it.z].map(f32::from);
        Vec3f Vec3fVec => Vector3 Floats |it| [it.x, it.y, it.z];
        Vec3d Vec3dVec => Vector3 Doubles |it| [it.x, it.y, it.z];
        Vec3i Vec3iVec => Vector3 Integers |it| [it.x, it.y, it.z];
        Vec4h Vec4hVec => Vector4 Floats |it| [it.x, it.y, it.z, it.w].map(f32::from);
        Vec4f Vec4fVec => Vector4 Floats |it| [it.x, it.y, it.z, it.w];
        Vec4d Vec4dVec => Vector4 Doubles |it| [it.x, it.y, it.z, it.w];
        Vec4i Vec4iVec => Vector4 Integers |it| [it.x, it.y, it.z, it.w];
        Quath QuathVec => Quaternion Floats |it| [it.w, it.x, it.y, it.z].map(f32::from);
        Quatf QuatfVec => Quaternion Floats |it| [it.w, it.x, it.y, it.z];
        Quatd QuatdVec => Quaternion Doubles |it| [it.w, it.x, it.y, it.z];
        Matrix3d Matrix3dVec => Matrix3 Doubles |it| it.0;
        Matrix4d Matrix4dVec => Matrix4 Doubles |it| it.0;
        @else other => match other {
            Value::String(text) => texts(vec![text]),
            Value::StringVec(all) => texts(all),
            Value::Token(token) => texts(vec![token.to_string()]),
            Value::TokenVec(all) => texts(all.iter().map(ToString::to_string).collect()),
            Value::AssetPath(path) => texts(vec![path.authored_path]),
            Value::AssetPathVec(all) => texts(all.into_iter().map(|path| path.authored_path).collect()),
            _ => return None,
        }
    })
}
