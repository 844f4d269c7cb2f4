//! The types of numbers in binary files.

#[derive(Debug, Clone, Copy, PartialEq)]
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
    pub const ALL: [Self; 10] =
        [Self::U8, Self::I8, Self::U16, Self::I16, Self::U32, Self::I32, Self::U64, Self::I64, Self::F32, Self::F64];

    pub fn name(self) -> &'static str {
        match self {
            Self::I8 => "i8",
            Self::U8 => "u8",
            Self::I16 => "i16",
            Self::U16 => "u16",
            Self::I32 => "i32",
            Self::U32 => "u32",
            Self::I64 => "i64",
            Self::U64 => "u64",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }

    /// Whether this type has exactly that value.
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        let count = || (1u128 << (8 * self.size())) as f64;
        let is_whole = || value as i64 as f64 == value || value as u64 as f64 == value;
        match self {
            Self::F64 => true,
            Self::F32 => f64::from(value as f32) == value || value.is_nan(),
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => (0.0..count()).contains(&value) && is_whole(),
            _ => (-count() / 2.0..count() / 2.0).contains(&value) && is_whole(),
        }
    }

    /// Adds a value that it holds to `out`, little-endian.
    #[inline]
    pub fn write(self, value: f64, out: &mut Vec<u8>) {
        match self {
            Self::F32 => out.extend((value as f32).to_le_bytes()),
            Self::F64 => out.extend(value.to_le_bytes()),
            Self::U64 => out.extend((value as u64).to_le_bytes()),
            Self::U8 | Self::I8 => out.push(value as i64 as u8),
            _ => out.extend(&(value as i64).to_le_bytes()[..self.size()]),
        }
    }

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
