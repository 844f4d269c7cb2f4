//! The codes and conventions of a cache, for the reader and the writer alike.

use icetree_data::{Context, Type};

pub(super) const MAGIC: &[u8; 8] = b"ICECACHE";
/// Elements are stored in chunks of this many, each after a flag that says whether one value stands for them all.
pub(super) const CHUNK: usize = 4000;
pub(super) const SINGLE: u32 = 1;
pub(super) const ARRAY: u32 = 2;
pub(super) const INSTANCE_SHAPE: u32 = 128;
pub(super) const REFERENCE_SHAPE: u32 = 129;

/// The width of Softimage's booleans is disputed, so ours are written as integers.
/// This value in the descriptor's unused object id tells our reader to turn them back.
pub(super) const WAS_BOOLEAN: u32 = u32::from_le_bytes(*b"bool");

pub(super) const TYPES: [(u32, Type); 14] = [
    (1, Type::Boolean),
    (2, Type::Integer),
    (4, Type::Scalar),
    (8, Type::Vector2),
    (16, Type::Vector3),
    (32, Type::Vector4),
    (64, Type::Quaternion),
    (128, Type::Matrix3),
    (256, Type::Matrix4),
    (512, Type::Color),
    (2048, Type::Location),
    (16384, Type::Rotation),
    (32768, Type::Shape),
    (131072, Type::String),
];

pub(super) const CONTEXTS: [(u32, Context); 5] =
    [(1, Context::Object), (2, Context::Point), (4, Context::Edge), (8, Context::Polygon), (16, Context::Sample)];
