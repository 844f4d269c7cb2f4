//! Primitives that are compressed with Draco, through the `draco-core` crate.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointCloud, PointCloudDecoder, PointIndex};

use super::accessor::column;
use crate::binary::Number;
use crate::fault::{Budget, Outcome, over_limit};
use crate::guard::guarded;
use crate::values::Values;

/// Where a stream says whether it is a cloud, with 0, or a mesh.
const KIND: usize = 7;

pub(super) struct Decoded {
    cloud: PointCloud,
    /// The points of the triangles, if it is a mesh.
    pub indices: Option<Vec<u32>>,
}

impl Decoded {
    pub fn new(bytes: &[u8], budget: &mut Budget) -> Outcome<Self> {
        let mut limits = DecodeLimits::default();
        let room = budget.room();
        (limits.max_points, limits.max_faces, limits.max_decoded_bytes) = (room / 16, room / 16, room);
        let mut input = DecoderBuffer::new(bytes).with_limits(limits);
        let damaged = "the Draco data is damaged";
        let failure = |cause: draco_core::DracoError| match cause.kind() {
            draco_core::ErrorKind::LimitExceeded => over_limit(format!("Draco: {cause}")).into(),
            _ => Box::<dyn std::error::Error>::from(format!("{damaged}: {cause}")),
        };
        let decoded = guarded(damaged, || {
            if bytes.get(KIND) == Some(&0) {
                let mut cloud = PointCloud::new();
                PointCloudDecoder::new().decode(&mut input, &mut cloud).map_err(failure)?;
                return Ok(Self { cloud, indices: None });
            }
            let mut mesh = Mesh::new();
            MeshDecoder::new().decode(&mut input, &mut mesh).map_err(failure)?;
            let indices = Some(mesh.faces().iter().flatten().map(|point| point.0).collect());
            Ok(Self { cloud: mesh.into_point_cloud(), indices })
        })?;
        budget.spend(decoded.indices.as_ref().map_or(0, Vec::len) as u64)?;
        Ok(decoded)
    }

    /// The attribute that the stream knows by this number.
    pub fn columns(&self, id: usize, budget: &mut Budget) -> Outcome<Vec<Values>> {
        let missing = || format!("the Draco data has no attribute {id}, or it is damaged");
        let attribute = self.cloud.attribute_by_unique_id(id as u32).ok_or_else(missing)?;
        let number = match attribute.data_type() {
            DataType::Int8 => Number::I8,
            DataType::Uint8 | DataType::Bool => Number::U8,
            DataType::Int16 => Number::I16,
            DataType::Uint16 => Number::U16,
            DataType::Int32 => Number::I32,
            DataType::Uint32 => Number::U32,
            DataType::Int64 => Number::I64,
            DataType::Uint64 => Number::U64,
            DataType::Float32 => Number::F32,
            DataType::Float64 => Number::F64,
            DataType::Invalid => return Err(missing().into()),
        };
        let (count, width) = (self.cloud.num_points(), usize::from(attribute.num_components()).max(1));
        budget.spend((count * width) as u64)?;
        let cell = |point: usize| {
            let start = (attribute.mapped_index(PointIndex(point as u32)).0 as usize)
                .checked_mul(attribute.byte_stride() as usize)?;
            attribute.buffer().data().get(start..)?.get(..width * number.size())
        };
        let cells = (0..count).map(cell).collect::<Option<Vec<_>>>().ok_or_else(missing)?;
        Ok((0..width).map(|at| column(number, cells.iter().map(|cell| &cell[at * number.size()..]))).collect())
    }
}
