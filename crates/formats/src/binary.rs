//! The types of numbers in binary files.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_whole(self) -> bool {
        !matches!(self, Self::F32 | Self::F64)
    }
}

#[inline]
pub(crate) fn ordered<const N: usize>(bytes: &[u8], is_big: bool) -> [u8; N] {
    let mut ordered = [0; N];
    ordered.copy_from_slice(&bytes[..N]);
    if is_big {
        ordered.reverse();
    }
    ordered
}

#[inline]
pub(crate) fn decode(number: Number, bytes: &[u8], is_big: bool) -> f64 {
    match number {
        Number::I8 => (bytes[0] as i8).into(),
        Number::U8 => bytes[0].into(),
        Number::I16 => i16::from_le_bytes(ordered(bytes, is_big)).into(),
        Number::U16 => u16::from_le_bytes(ordered(bytes, is_big)).into(),
        Number::I32 => i32::from_le_bytes(ordered(bytes, is_big)).into(),
        Number::U32 => u32::from_le_bytes(ordered(bytes, is_big)).into(),
        Number::I64 => i64::from_le_bytes(ordered(bytes, is_big)) as f64,
        Number::U64 => u64::from_le_bytes(ordered(bytes, is_big)) as f64,
        Number::F32 => f32::from_le_bytes(ordered(bytes, is_big)).into(),
        Number::F64 => f64::from_le_bytes(ordered(bytes, is_big)),
    }
}
