//! Typed data, for an object or for each of its elements. All columns of an attribute have one length.

use indexmap::IndexSet;

use crate::{Column, Context, Type};
use crate::{ErrorKind, Raise, Result};

/// A value, or an array of values, for each element of a context. Cloning copies no data.
///
/// Values go in and come out flat: x, y, z of the first, then of the second, and array after array.
#[derive(Debug, Clone, PartialEq)]
pub struct Attribute {
    /// The type of each value.
    pub ty: Type,
    /// What its elements are.
    pub context: Context,
    /// One column per component, each as long as there are values.
    pub columns: Vec<Column>,
    /// For arrays: where each element's values start, and where the last ends.
    pub offsets: Option<Column>,
    /// The strings that a string column indexes, or the names of the objects that locations lie on.
    pub labels: Vec<String>,
    /// Of a graph's output: 0 for each filtered element.
    pub valid: Option<Column>,
    /// Of a graph's array output: 0 for each filtered item.
    pub item_valid: Option<Column>,
}

impl Attribute {
    /// Single values that share these columns, one per component.
    pub fn from_columns(ty: Type, context: Context, columns: Vec<Column>) -> Self {
        Self { ty, context, columns, offsets: None, labels: Vec::new(), valid: None, item_valid: None }
    }

    /// Single values from their components, value after value.
    pub fn from_words(ty: Type, context: Context, words: &[u32]) -> Self {
        let width = ty.width();
        let component = |at: usize| words.chunks_exact(width).map(|value| value[at]).collect::<Vec<u32>>().into();
        Self::from_columns(ty, context, (0..width).map(component).collect())
    }

    /// Scalars, vectors, quaternions, rotations, matrices or colours.
    pub fn from_f32(ty: Type, context: Context, values: &[f32]) -> Result<Self> {
        if !ty.is_float() {
            return Err(ErrorKind::Data.because(format!("a {ty} is not made of floats")));
        }
        if !values.len().is_multiple_of(ty.width()) {
            return Err(ErrorKind::Data.because(format!(
                "a {ty} has {} numbers, and {} were given",
                ty.width(),
                values.len()
            )));
        }
        Ok(Self::from_words(ty, context, bytemuck::cast_slice(values)))
    }

    /// Integers or shapes.
    pub fn from_i32(ty: Type, context: Context, values: &[i32]) -> Result<Self> {
        if !matches!(ty, Type::Integer | Type::Shape) {
            return Err(ErrorKind::Data.because(format!("a {ty} is not made of integers")));
        }
        Ok(Self::from_columns(ty, context, vec![values.to_vec().into()]))
    }

    /// Booleans.
    pub fn from_bools(context: Context, values: &[bool]) -> Self {
        let words: Vec<u32> = values.iter().map(|&value| value.into()).collect();
        Self::from_columns(Type::Boolean, context, vec![words.into()])
    }

    /// Strings.
    pub fn from_strings<S: AsRef<str>>(context: Context, values: &[S]) -> Self {
        let mut distinct = IndexSet::new();
        let words: Vec<u32> = values.iter().map(|value| distinct.insert_full(value.as_ref()).0 as u32).collect();
        let labels = distinct.into_iter().map(str::to_owned).collect();
        Self { labels, ..Self::from_columns(Type::String, context, vec![words.into()]) }
    }

    /// Groups the values into one array per element: element `i` has values `offsets[i]..offsets[i + 1]`.
    pub fn with_offsets(self, offsets: Vec<u32>) -> Result<Self> {
        let values = self.value_count();
        if offsets.first() != Some(&0) || offsets.last() != Some(&(values as u32)) || !offsets.is_sorted() {
            return Err(
                ErrorKind::Data.because(format!("array offsets must rise from 0 to the number of values, {values}"))
            );
        }
        Ok(Self { offsets: Some(offsets.into()), ..self })
    }

    /// The type of each value.
    pub fn value_type(&self) -> Type {
        self.ty
    }

    /// What its elements are.
    pub fn context(&self) -> Context {
        self.context
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.offsets.as_ref().map_or(self.value_count(), |offsets| offsets.len() - 1)
    }

    /// The number of values, counted across all arrays.
    pub fn value_count(&self) -> usize {
        self.columns[0].len()
    }

    /// Where each element's array starts and the last one ends; `None` if elements hold single values.
    pub fn offsets(&self) -> Option<&[u32]> {
        self.offsets.as_deref()
    }

    /// The values, if the type is made of floats.
    pub fn to_f32(&self) -> Option<Vec<f32>> {
        self.ty.is_float().then(|| bytemuck::cast_vec(self.to_words()))
    }

    /// The components, value after value.
    pub fn to_words(&self) -> Vec<u32> {
        // Fixed widths vectorise; these two are the bulk of what hosts read.
        match &self.columns[..] {
            [only] => return only.to_vec(),
            [x, y, z] => {
                let values: Vec<_> = x.iter().zip(y.iter()).zip(z.iter()).map(|((&x, &y), &z)| [x, y, z]).collect();
                return values.into_flattened();
            }
            _ => {}
        }
        let width = self.columns.len();
        let mut words = vec![0; width * self.value_count()];
        for (index, value) in words.chunks_exact_mut(width).enumerate() {
            for (word, column) in value.iter_mut().zip(&self.columns) {
                *word = column[index];
            }
        }
        words
    }

    /// The values, if they are integers or shapes.
    pub fn to_i32(&self) -> Option<Vec<i32>> {
        matches!(self.ty, Type::Integer | Type::Shape).then(|| self.columns[0].integers().to_vec())
    }

    /// The values, if they are booleans.
    pub fn to_bools(&self) -> Option<Vec<bool>> {
        (self.ty == Type::Boolean).then(|| self.columns[0].iter().map(|&word| word != 0).collect())
    }

    /// The values, if they are strings.
    pub fn to_strings(&self) -> Option<Vec<&str>> {
        let label = |&word: &u32| self.labels[word as usize].as_str();
        (self.ty == Type::String).then(|| self.columns[0].iter().map(label).collect())
    }

    /// Whether a graph's output has no value for this element. It then holds its type's default.
    pub fn is_filtered(&self, element: usize) -> bool {
        self.valid.as_ref().is_some_and(|valid| valid.get(element) == Some(&0))
    }

    /// Whether this item of an array output, counted across all elements, has no value.
    pub fn is_item_filtered(&self, item: usize) -> bool {
        self.item_valid.as_ref().is_some_and(|valid| valid.get(item) == Some(&0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_any_width_come_out_as_they_went_in() {
        let values: Vec<f32> = (0..12u8).map(f32::from).collect();
        for ty in [Type::Scalar, Type::Vector2, Type::Vector3, Type::Color] {
            let attribute = Attribute::from_f32(ty, Context::Point, &values).unwrap();
            assert_eq!(attribute.element_count(), 12 / ty.width());
            assert_eq!(attribute.to_f32().unwrap(), values);
        }
    }

    #[test]
    fn a_string_is_stored_once() {
        let attribute = Attribute::from_strings(Context::Point, &["a", "b", "a"]);
        assert_eq!(attribute.labels, ["a", "b"]);
        assert_eq!(attribute.to_strings().unwrap(), ["a", "b", "a"]);
    }

    #[test]
    fn offsets_must_cover_the_values() {
        let flags = Attribute::from_bools(Context::Point, &[true; 3]);
        assert_eq!(flags.clone().with_offsets(vec![0, 0, 3]).unwrap().element_count(), 2);
        assert_eq!(flags.with_offsets(vec![0, 2]).unwrap_err().kind(), ErrorKind::Data);
    }
}
