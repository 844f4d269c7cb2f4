//! Where things lie in a LAS file and what they are called, for the reader and the writer alike.

use std::io::SeekFrom;

use icetree_data::known::{CLASSIFICATION, INTENSITY};
use icetree_data::names::port_key;

use crate::fault::Outcome;
use crate::reading::Input;

/// Records are read this many bytes at a time.
pub(super) const BATCH_BYTES: usize = 32 << 20;

/// Seconds since `GPS_TIME_START`: the whole time would not fit a 32-bit float.
pub(super) const GPS_TIME: &str = "GpsTime";
pub(super) const GPS_TIME_START: &str = "GpsTimeStart";
/// Where a dimension has several names, the first is the attribute's, and the rest are other programs'.
pub(super) const SCAN_ANGLE: [&str; 2] = ["ScanAngle", "ScanAngleRank"];
pub(super) const NIR: [&str; 2] = ["NIR", "Infrared"];
pub(super) const DEGREES_PER_ANGLE_STEP: f64 = 0.006;

/// The keys of what is kept of a file.
pub(super) mod note {
    pub const HEADER: &str = "las header";
    pub const GEOTIFF: &str = "las geotiff";
    pub const RECORDS: &str = "las records";
    /// It is there if colours ran to 255 only.
    pub const BYTE_COLORS: &str = "las byte colors";
}

/// The users and ids of records.
pub(super) mod record {
    pub const WELL_KNOWN_TEXT: (&str, u16) = ("LASF_Projection", 2112);
    pub const EXTRA_BYTES: (&str, u16) = ("LASF_Spec", 4);
    pub const COMPRESSION: (&str, u16) = ("laszip encoded", 22204);
}

#[derive(Clone, Copy)]
pub(super) struct PointFormat {
    pub id: u8,
    /// Whether it is one of 6 to 10.
    pub is_extended: bool,
    pub has_time: bool,
    pub has_color: bool,
    pub has_nir: bool,
    pub has_waveform: bool,
}

impl PointFormat {
    pub fn new(id: u8) -> Option<Self> {
        (id <= 10).then(|| Self::of(id))
    }

    /// The shortest that has all of these.
    pub fn with(is_extended: bool, has_time: bool, has_color: bool, has_nir: bool) -> Self {
        Self::of(match is_extended {
            true if has_nir => 8,
            true => 6 + u8::from(has_color),
            false => u8::from(has_time) + 2 * u8::from(has_color),
        })
    }

    fn of(id: u8) -> Self {
        Self {
            id,
            is_extended: id >= 6,
            has_time: !matches!(id, 0 | 2),
            has_color: matches!(id, 2 | 3 | 5 | 7 | 8 | 10),
            has_nir: matches!(id, 8 | 10),
            has_waveform: matches!(id, 4 | 5 | 9 | 10),
        }
    }

    /// The bytes of a record without extra dimensions.
    pub fn length(self) -> usize {
        [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67][usize::from(self.id)]
    }
}

/// A whole number in a record: its first byte, its first bit and how many bits it has.
pub(super) type Bits = (usize, u32, u32);

/// A standard dimension of whole numbers.
pub(super) struct Whole {
    pub names: &'static [&'static str],
    /// Its place in point formats 0 to 5.
    old: Option<Bits>,
    extended: Bits,
}

impl Whole {
    pub fn bits(&self, is_extended: bool) -> Option<Bits> {
        if is_extended { Some(self.extended) } else { self.old }
    }
}

const fn whole(names: &'static [&'static str], old: Option<Bits>, extended: Bits) -> Whole {
    Whole { names, old, extended }
}

pub(super) const DIMENSIONS: [Whole; 13] = [
    whole(&[INTENSITY], Some((12, 0, 16)), (12, 0, 16)),
    whole(&[CLASSIFICATION], Some((15, 0, 5)), (16, 0, 8)),
    whole(&["ReturnNumber"], Some((14, 0, 3)), (14, 0, 4)),
    whole(&["NumberOfReturns"], Some((14, 3, 3)), (14, 4, 4)),
    whole(&["ScanDirection", "ScanDirectionFlag"], Some((14, 6, 1)), (15, 6, 1)),
    whole(&["EdgeOfFlightLine"], Some((14, 7, 1)), (15, 7, 1)),
    whole(&["Synthetic"], Some((15, 5, 1)), (15, 0, 1)),
    whole(&["KeyPoint"], Some((15, 6, 1)), (15, 1, 1)),
    whole(&["Withheld"], Some((15, 7, 1)), (15, 2, 1)),
    whole(&["Overlap"], None, (15, 3, 1)),
    whole(&["ScannerChannel", "ScanChannel"], None, (15, 4, 2)),
    whole(&["UserData"], Some((17, 0, 8)), (17, 0, 8)),
    whole(&["PointSourceID"], Some((18, 0, 16)), (20, 0, 16)),
];

/// Whether it is one of these names, ignoring case and underscores.
pub(super) fn is_named(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| port_key(known) == port_key(name))
}

/// Readers refuse an extra dimension that has a standard one's name.
pub(super) fn is_standard_name(name: &str) -> bool {
    let others: [&[&str]; 3] = [&["x", "y", "z", "red", "green", "blue", GPS_TIME], &SCAN_ANGLE, &NIR];
    DIMENSIONS.iter().map(|it| it.names).chain(others).any(|names| is_named(name, names))
}

pub(super) fn number_at<const N: usize>(input: &mut dyn Input, offset: u64) -> Outcome<u64> {
    let mut bytes = [0; 8];
    input.seek(SeekFrom::Start(offset))?;
    input.read_exact(&mut bytes[..N]).map_err(|_| "the file is cut short")?;
    Ok(u64::from_le_bytes(bytes))
}
