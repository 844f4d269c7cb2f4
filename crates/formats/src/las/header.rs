//! A file's header and its variable-length records. Every count and offset is held to the file's size.

use std::io::SeekFrom;

use icetree_data::text;

use super::layout::{PointFormat, record};
use crate::binary::ordered;
use crate::fault::Outcome;
use crate::reading::Input;

/// The size of the header in version 1.4, and up to 1.2.
pub(super) const SIZE: usize = 375;
const OLD_SIZE: usize = 227;
/// Bits of the global encoding.
pub(super) const STANDARD_TIME: u16 = 1;
pub(super) const SYNTHETIC_RETURNS: u16 = 8;
pub(super) const WELL_KNOWN_TEXT: u16 = 16;
/// The generating software of a file whose steps icetree chose. They are finer than its data.
pub(super) const OWN_STEPS: &str = "icetree";

/// Where the header's fields start.
pub(super) mod at {
    pub const ENCODING: usize = 6;
    pub const VERSION: usize = 24;
    pub const SOFTWARE: usize = 58;
    pub const HEADER_SIZE: usize = 94;
    pub const POINTS_START: usize = 96;
    pub const RECORD_COUNT: usize = 100;
    pub const FORMAT: usize = 104;
    pub const LENGTH: usize = 105;
    pub const OLD_COUNT: usize = 107;
    pub const SCALES: usize = 131;
    pub const OFFSETS: usize = 155;
    pub const BOUNDS: usize = 179;
    pub const EXTENDED_START: usize = 235;
    pub const EXTENDED_COUNT: usize = 243;
    pub const COUNT: usize = 247;
}

/// The header's bytes. What an old version lacks is zeros.
#[derive(Clone)]
pub(super) struct Header(pub [u8; SIZE]);

/// A variable-length record.
#[derive(Clone)]
pub(super) struct Record {
    user: [u8; 16],
    pub id: u16,
    description: [u8; 32],
    pub data: Vec<u8>,
    /// Whether it lies after the points.
    pub is_extended: bool,
}

pub(super) fn text_of(bytes: &[u8]) -> String {
    text::decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

fn padded<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0))
}

impl Header {
    pub fn read(input: &mut dyn Input) -> Outcome<Self> {
        if !input.fill_buf()?.starts_with(b"LASF") {
            return Err("this is not a LAS file: it does not start with `LASF`".into());
        }
        let mut header = Self([0; SIZE]);
        input.read_exact(&mut header.0[..OLD_SIZE]).map_err(|_| "the file ends inside its header")?;
        let [major, minor] = header.bytes(at::VERSION);
        if major != 1 || minor > 5 || header.number::<2>(at::HEADER_SIZE) < OLD_SIZE as u64 {
            return Err(format!("the header is damaged, or its version {major}.{minor} is not 1.0 to 1.5").into());
        }
        if minor >= 4 && header.number::<2>(at::HEADER_SIZE) >= SIZE as u64 {
            input.read_exact(&mut header.0[OLD_SIZE..]).map_err(|_| "the file ends inside its header")?;
        }
        if minor < 2 {
            header.set(at::ENCODING, [0; 2]);
        }
        Ok(header)
    }

    pub fn bytes<const N: usize>(&self, at: usize) -> [u8; N] {
        ordered(&self.0[at..], false)
    }

    pub fn number<const N: usize>(&self, at: usize) -> u64 {
        self.bytes::<N>(at).iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub fn doubles(&self, at: usize) -> [f64; 3] {
        [0, 8, 16].map(|axis| f64::from_le_bytes(self.bytes(at + axis)))
    }

    pub fn set(&mut self, at: usize, bytes: impl AsRef<[u8]>) {
        self.0[at..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
    }

    pub fn set_software(&mut self, name: &str) {
        self.set(at::SOFTWARE, padded::<32>(name));
    }

    pub fn has_own_steps(&self) -> bool {
        text_of(&self.bytes::<32>(at::SOFTWARE)) == OWN_STEPS
    }

    pub fn encoding(&self) -> u16 {
        self.number::<2>(at::ENCODING) as u16
    }

    pub fn is_compressed(&self) -> bool {
        self.0[at::FORMAT] >= 64
    }

    pub fn format(&self) -> Result<PointFormat, String> {
        let id = self.0[at::FORMAT] & 63;
        PointFormat::new(id).ok_or_else(|| format!("the point format is {id}, and LAS has 0 to 10"))
    }

    /// The length of each point's record.
    pub fn length(&self) -> usize {
        self.number::<2>(at::LENGTH) as usize
    }

    pub fn count(&self) -> u64 {
        self.number::<8>(at::COUNT).max(self.number::<4>(at::OLD_COUNT))
    }

    pub fn points_start(&self) -> u64 {
        self.number::<4>(at::POINTS_START)
    }

    /// The records before and after the points. A list ends early, with a warning, at one that does not fit.
    pub fn records(&self, input: &mut dyn Input, size: u64, warnings: &mut Vec<String>) -> Outcome<Vec<Record>> {
        let before = (self.number::<2>(at::HEADER_SIZE)..self.points_start().min(size), at::RECORD_COUNT, false);
        let after = (self.number::<8>(at::EXTENDED_START)..size, at::EXTENDED_COUNT, true);
        let mut records = Vec::new();
        for (range, count, is_extended) in [before, after] {
            let mut room = range.end.saturating_sub(range.start);
            input.seek(SeekFrom::Start(range.start.min(size)))?;
            for index in 0..self.number::<4>(count) {
                let Some(record) = Record::read(input, &mut room, is_extended)? else {
                    let count = self.number::<4>(count);
                    warnings.push(format!("the header counts {count} records beside the points, and only {index} fit"));
                    break;
                };
                records.push(record);
            }
        }
        Ok(records)
    }
}

impl Record {
    pub fn new((user, id): (&str, u16), data: Vec<u8>) -> Self {
        Self { user: padded(user), id, description: [0; 32], is_extended: data.len() > u16::MAX.into(), data }
    }

    /// `None` if it needs more than `room` bytes.
    pub fn read(input: &mut dyn Input, room: &mut u64, is_extended: bool) -> Outcome<Option<Self>> {
        let mut head = [0; 60];
        let head = &mut head[..if is_extended { 60 } else { 54 }];
        let Some(left) = room.checked_sub(head.len() as u64) else { return Ok(None) };
        input.read_exact(head)?;
        let (start, description) = head.split_at(head.len() - 32);
        let length = start[20..].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let Some(left) = left.checked_sub(length) else { return Ok(None) };
        *room = left;
        let mut data = vec![0; length as usize];
        input.read_exact(&mut data)?;
        let id = u16::from_le_bytes([start[18], start[19]]);
        Ok(Some(Self {
            user: ordered(&start[2..], false),
            id,
            description: ordered(description, false),
            data,
            is_extended,
        }))
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([0, 0].iter().chain(&self.user).chain(&self.id.to_le_bytes()));
        out.extend(&(self.data.len() as u64).to_le_bytes()[..if self.is_extended { 8 } else { 2 }]);
        out.extend(self.description.iter().chain(&self.data));
    }

    pub fn is_by(&self, user: &str) -> bool {
        text_of(&self.user).eq_ignore_ascii_case(user)
    }

    pub fn is(&self, (user, id): (&str, u16)) -> bool {
        self.id == id && self.is_by(user)
    }

    pub fn is_geotiff(&self) -> bool {
        self.is_by(record::WELL_KNOWN_TEXT.0) && (34735..=34737).contains(&self.id)
    }

    /// Whether the writer makes it anew, or it tells where points and waveforms lay in the old file.
    pub fn is_outdated(&self) -> bool {
        let is_waveform = self.is_by(record::EXTRA_BYTES.0) && matches!(self.id, 100..=354 | 65535);
        let is_index = self.is_by("copc") || self.is(("LAStools", 30)) || self.is(("entwine", 1000));
        let is_remade =
            [record::WELL_KNOWN_TEXT, record::EXTRA_BYTES, record::COMPRESSION].iter().any(|&it| self.is(it));
        is_waveform || is_index || is_remade
    }
}

/// Records as the bytes of a note.
pub(super) fn pack<'a>(records: impl Iterator<Item = &'a Record>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for record in records {
        bytes.push(record.is_extended.into());
        record.write(&mut bytes);
    }
    bytes
}

pub(super) fn unpack(bytes: &[u8]) -> Vec<Record> {
    let mut input = std::io::Cursor::new(bytes);
    let next = || {
        let &is_extended = bytes.get(input.position() as usize)?;
        input.set_position(input.position() + 1);
        let mut room = bytes.len() as u64 - input.position();
        Record::read(&mut input, &mut room, is_extended != 0).ok()?
    };
    std::iter::from_fn(next).collect()
}
