//! Reads the point caches PC2 and MDD: the same points, sample after sample. Only the wanted samples are read.

use std::io::SeekFrom;

use icetree_data::{Object, Result};

use crate::binary::ordered;
use crate::fault::Outcome;
use crate::reading::{Input, Reading};
use crate::timing::Between;
use crate::values::Values;

const PC2_MAGIC: &[u8; 12] = b"POINTCACHE2\0";
const POINT_BYTES: u64 = 12;

struct Cache {
    points: u32,
    samples: u32,
    first_frame: f64,
    frames_per_sample: f64,
    /// Where the first sample starts.
    start: u64,
    is_big: bool,
}

pub(crate) fn read_pc2(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    pc2_header(input).and_then(|cache| cache.read(input, reading)).map_err(|cause| reading.failure(&*cause))
}

pub(crate) fn read_mdd(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    mdd_header(input, reading.size)
        .and_then(|cache| cache.read(input, reading))
        .map_err(|cause| reading.failure(&*cause))
}

fn pc2_header(input: &mut dyn Input) -> Outcome<Cache> {
    let mut header = [0; 32];
    if input.read_exact(&mut header).is_err() || !header.starts_with(PC2_MAGIC) {
        return Err("this is not a PC2 file: it does not start with `POINTCACHE2` and a whole header".into());
    }
    let word = |at: usize| u32::from_le_bytes(ordered(&header[at..], false));
    let [first_frame, frames_per_sample] = [20, 24].map(|at| f64::from(f32::from_bits(word(at))));
    if word(12) != 1 {
        return Err(format!("the cache has version {}; icetree reads version 1", word(12)).into());
    }
    if word(28) > 1 && !(first_frame.is_finite() && frames_per_sample.is_finite() && frames_per_sample > 0.0) {
        return Err(format!("the samples start on frame {first_frame} and are {frames_per_sample} frames apart").into());
    }
    Ok(Cache { points: word(16), samples: word(28), first_frame, frames_per_sample, start: 32, is_big: false })
}

/// The samples' times, which follow the counts, are not used: programs disagree on their unit and their start.
fn mdd_header(input: &mut dyn Input, size: u64) -> Outcome<Cache> {
    let mut header = [0; 8];
    input.read_exact(&mut header).map_err(|_| "this is not an MDD file: it is too short")?;
    let cache = |is_big: bool| {
        let [samples, points] = [0, 4].map(|at| u32::from_le_bytes(ordered(&header[at..], is_big)));
        Cache { points, samples, first_frame: 1.0, frames_per_sample: 1.0, start: 8 + 4 * u64::from(samples), is_big }
    };
    // A few programs write it in their processor's byte order.
    Ok(cache(cache(true).end() == size || cache(false).end() != size))
}

impl Cache {
    fn end(&self) -> u64 {
        (POINT_BYTES * u64::from(self.points)).saturating_mul(self.samples.into()).saturating_add(self.start)
    }

    fn read(&self, input: &mut dyn Input, reading: &mut Reading) -> Outcome<Object> {
        let Self { points, samples, .. } = *self;
        if self.end() > reading.size {
            return Err(format!("the file ends before the {samples} samples of {points} points that it counts").into());
        }
        if samples == 0 {
            return Err("the cache has no samples".into());
        }
        reading.holds_time = samples > 1;
        let frame_of = |sample: usize| self.first_frame + self.frames_per_sample * sample as f64;
        let find = |frame: i32| Between::find(samples as usize, frame_of, frame.into());
        let between = reading.moment.map_or(Between::on(0), |moment| find(moment.frame));
        let mut axes = self.sample(between.before, input)?;
        if between.after != between.before {
            let after = self.sample(between.after, input)?;
            axes = [0, 1, 2].map(|axis| between.blend(&axes[axis], &after[axis]));
        }
        Ok(reading.cloud(axes))
    }

    fn sample(&self, index: usize, input: &mut dyn Input) -> Outcome<[Values; 3]> {
        let mut bytes = vec![0; POINT_BYTES as usize * self.points as usize];
        input.seek(SeekFrom::Start(self.start + (index * bytes.len()) as u64))?;
        input.read_exact(&mut bytes)?;
        let rows = bytes.as_chunks::<4>().0.as_chunks::<3>().0;
        let float = |bytes: [u8; 4]| if self.is_big { f32::from_be_bytes(bytes) } else { f32::from_le_bytes(bytes) };
        Ok([0, 1, 2].map(|axis| Values::Floats(rows.iter().map(|row| float(row[axis])).collect())))
    }
}
