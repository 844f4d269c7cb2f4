//! Where things lie in a LAS file and what they are called, for the reader and the writer alike.

use std::io::SeekFrom;

use icetree_data::known::{CLASSIFICATION, INTENSITY};

use crate::fault::Outcome;
use crate::reading::Input;

/// Records are read this many bytes at a time.
pub(super) const BATCH_BYTES: usize = 32 << 20;

/// Seconds since `GPS_TIME_START`: the whole time would not fit a 32-bit float.
pub(super) const GPS_TIME: &str = "GpsTime";
pub(super) const GPS_TIME_START: &str = "GpsTimeStart";
pub(super) const SCAN_ANGLE: &str = "ScanAngle";
pub(super) const DEGREES_PER_ANGLE_STEP: f64 = 0.006;
/// The coordinate system, as well-known text.
pub(super) const CRS: &str = "CoordinateSystem";
pub(super) const CRS_RECORD: (&str, u16) = ("LASF_Projection", 2112);
pub(super) const EXTRA_BYTES_RECORD: (&str, u16) = ("LASF_Spec", 4);

/// Where the parts of an extra dimension's description lie.
pub(super) mod descriptor {
    use std::ops::Range;

    pub const SIZE: usize = 192;
    pub const TYPE: usize = 2;
    pub const OPTIONS: usize = 3;
    pub const NAME: Range<usize> = 4..36;
    pub const SCALE: usize = 112;
    pub const OFFSET: usize = 136;
    pub const DESCRIPTION: Range<usize> = 160..192;
}

/// A whole number in a record: its first byte, its first bit and how many bits it has.
pub(super) type Bits = (usize, u32, u32);

/// The whole numbers of a record: their names and their places in point formats 0 to 5, and 6 to 10.
pub(super) const DIMENSIONS: [(&str, Option<Bits>, Bits); 13] = [
    (INTENSITY, Some((12, 0, 16)), (12, 0, 16)),
    (CLASSIFICATION, Some((15, 0, 5)), (16, 0, 8)),
    ("ReturnNumber", Some((14, 0, 3)), (14, 0, 4)),
    ("NumberOfReturns", Some((14, 3, 3)), (14, 4, 4)),
    ("ScanDirection", Some((14, 6, 1)), (15, 6, 1)),
    ("EdgeOfFlightLine", Some((14, 7, 1)), (15, 7, 1)),
    ("Synthetic", Some((15, 5, 1)), (15, 0, 1)),
    ("KeyPoint", Some((15, 6, 1)), (15, 1, 1)),
    ("Withheld", Some((15, 7, 1)), (15, 2, 1)),
    ("Overlap", None, (15, 3, 1)),
    ("ScannerChannel", None, (15, 4, 2)),
    ("UserData", Some((17, 0, 8)), (17, 0, 8)),
    ("PointSourceID", Some((18, 0, 16)), (20, 0, 16)),
];

pub(super) fn number_at<const N: usize>(input: &mut dyn Input, offset: u64) -> Outcome<u64> {
    let mut bytes = [0; 8];
    input.seek(SeekFrom::Start(offset))?;
    input.read_exact(&mut bytes[..N]).map_err(|_| "the file is cut short")?;
    Ok(u64::from_le_bytes(bytes))
}
