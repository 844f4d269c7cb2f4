//! The codes and conventions of an archive, for the reader and the writer alike.

use crate::binary::Number;

pub(super) const MAGIC: &[u8; 5] = b"Ogawa";
/// In a child's address, the bit that tells data from a group.
pub(super) const IS_DATA: u64 = 1 << 63;
/// Each sample starts with a digest of this many bytes, and an object's list of children ends with two.
pub(super) const DIGEST: usize = 16;
/// The index of metadata that is spelled out in place.
pub(super) const INLINE_METADATA: u32 = 255;
/// The length of a cycle that stands for samples at any times.
pub(super) const ACYCLIC: f64 = f64::MAX / 32.0;

/// The parts of the word that opens a property's header.
pub(super) mod info {
    pub const COMPOUND: u32 = 0;
    pub const SCALAR: u32 = 1;
    pub const ARRAY: u32 = 2;
    pub const SIZE_SHIFT: u32 = 2;
    pub const POD_SHIFT: u32 = 4;
    pub const HAS_SAMPLING: u32 = 0x100;
    /// The first and the last sample that differ from the one before are given.
    pub const HAS_CHANGES: u32 = 0x200;
    pub const IS_CONSTANT: u32 = 0x800;
    pub const EXTENT_SHIFT: u32 = 12;
    pub const METADATA_SHIFT: u32 = 20;
}

/// The type of a property's plain values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pod {
    Boolean,
    Number(Number),
    Half,
    Text,
    WideText,
}

/// By their codes.
pub(super) const PODS: [Pod; 14] = [
    Pod::Boolean,
    Pod::Number(Number::U8),
    Pod::Number(Number::I8),
    Pod::Number(Number::U16),
    Pod::Number(Number::I16),
    Pod::Number(Number::U32),
    Pod::Number(Number::I32),
    Pod::Number(Number::U64),
    Pod::Number(Number::I64),
    Pod::Half,
    Pod::Number(Number::F32),
    Pod::Number(Number::F64),
    Pod::Text,
    Pod::WideText,
];

/// Keys of the metadata that icetree adds.
pub(super) mod own {
    /// An attribute's name, where a property cannot have it.
    pub const NAME: &str = "icetreeName";
    /// Its type, where the numbers do not tell it.
    pub const TYPE: &str = "icetreeType";
    pub const IS_LIST: &str = "icetreeList";
    /// It repeats an attribute for other programs.
    pub const IS_COPY: &str = "icetreeCopy";
}

/// The value for a key in metadata such as `a=1;b=2`.
pub(super) fn value_of<'a>(metadata: &'a str, key: &str) -> Option<&'a str> {
    metadata.split(';').find_map(|entry| entry.strip_prefix(key)?.strip_prefix('='))
}
