//! The unit of storage: one component of one attribute.

use std::ops::Deref;
use std::sync::Arc;

/// Immutable 32-bit words, shared without copying. Floats are held as their bits, booleans as 0 and 1.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Column(Arc<Vec<u32>>);

impl Column {
    /// The words, read as floats.
    pub fn floats(&self) -> &[f32] {
        bytemuck::cast_slice(self)
    }

    /// The words, read as signed integers.
    pub fn integers(&self) -> &[i32] {
        bytemuck::cast_slice(self)
    }

    /// Tells this storage from any other that is alive at the same time.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The words, if nothing else shares them.
    pub fn into_unique(self) -> Result<Vec<u32>, Self> {
        Arc::try_unwrap(self.0).map_err(Self)
    }
}

impl Deref for Column {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.0
    }
}

impl From<Vec<u32>> for Column {
    fn from(words: Vec<u32>) -> Self {
        Self(Arc::new(words))
    }
}

impl From<Vec<f32>> for Column {
    fn from(values: Vec<f32>) -> Self {
        bytemuck::cast_vec::<f32, u32>(values).into()
    }
}

impl From<Vec<i32>> for Column {
    fn from(values: Vec<i32>) -> Self {
        bytemuck::cast_vec::<i32, u32>(values).into()
    }
}
