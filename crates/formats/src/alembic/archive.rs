//! An archive's objects and their properties, and each property's sample at a moment.

use std::rc::Rc;

use super::layout::{ACYCLIC, DIGEST, INLINE_METADATA, PODS, Pod, info};
use super::ogawa::{DAMAGED, Ogawa};
use crate::binary::Number;
use crate::fault::Outcome;
use crate::scenery::Data;
use crate::timing::Between;
use crate::values::Values;

pub(super) struct Archive<'a> {
    pub file: Ogawa<'a>,
    samplings: Vec<Sampling>,
    /// The metadata that headers name by its index.
    metadata: Vec<Rc<str>>,
    /// In seconds. Without one, every property gives its first sample.
    moment: Option<f64>,
    /// Whether any property that has been read changes.
    pub holds_time: bool,
}

/// The times of one cycle of samples, and how long the cycle is.
struct Sampling {
    times: Vec<f64>,
    cycle: f64,
}

#[derive(Clone)]
pub(super) struct Node {
    pub name: String,
    pub metadata: Rc<str>,
    address: u64,
}

pub(super) struct Property {
    pub node: Node,
    kind: u32,
    pub pod: Pod,
    /// How many plain values make one value.
    pub extent: usize,
    samples: usize,
    /// The first and the last sample that differ from the one before. Only these, and the first, are stored.
    changes: (usize, usize),
    sampling: usize,
}

/// The properties of an object, or of a compound property.
#[derive(Default)]
pub(super) struct Compound(pub Vec<Property>);

impl Compound {
    pub fn get(&self, name: &str) -> Option<&Property> {
        self.0.iter().find(|property| property.node.name == name)
    }
}

impl Property {
    pub fn is_compound(&self) -> bool {
        self.kind == info::COMPOUND
    }
}

/// Takes a little-endian number of so many bytes off the front.
fn take_number(bytes: &mut &[u8], size: usize) -> Outcome<usize> {
    Ok(bytes.split_off(..size).ok_or(DAMAGED)?.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

fn take_text(bytes: &mut &[u8], size_of_length: usize) -> Outcome<String> {
    let length = take_number(bytes, size_of_length)?;
    Ok(String::from_utf8_lossy(bytes.split_off(..length).ok_or(DAMAGED)?).into_owned())
}

fn take_double(bytes: &mut &[u8]) -> Outcome<f64> {
    Ok(f64::from_le_bytes(bytes.split_off(..8).ok_or(DAMAGED)?.try_into()?))
}

impl<'a> Archive<'a> {
    /// Also gives the top object.
    pub fn new(mut file: Ogawa<'a>, root: u64, moment: Option<f64>) -> Outcome<(Self, Node)> {
        let [_, _, top, _, samplings, metadata, ..] = file.group(root)?[..] else { return Err(DAMAGED.into()) };
        let (samplings, metadata) = (file.data(samplings)?, file.data(metadata)?);
        let mut archive = Self { file, samplings: Vec::new(), metadata: vec!["".into()], moment, holds_time: false };
        let (mut samplings, mut metadata) = (&samplings[..], &metadata[..]);
        while !samplings.is_empty() {
            let (_most_samples, cycle) = (take_number(&mut samplings, 4)?, take_double(&mut samplings)?);
            let times = (0..take_number(&mut samplings, 4)?).map(|_| take_double(&mut samplings));
            archive.samplings.push(Sampling { times: times.collect::<Outcome<_>>()?, cycle });
        }
        while !metadata.is_empty() && archive.metadata.len() < INLINE_METADATA as usize {
            archive.metadata.push(take_text(&mut metadata, 1)?.into());
        }
        Ok((archive, Node { name: String::new(), metadata: "".into(), address: top }))
    }

    fn take_metadata(&self, bytes: &mut &[u8], index: usize, size_of_length: usize) -> Outcome<Rc<str>> {
        if index == INLINE_METADATA as usize {
            return Ok(take_text(bytes, size_of_length)?.into());
        }
        Ok(self.metadata.get(index).ok_or(DAMAGED)?.clone())
    }

    /// An object's properties and its children.
    pub fn object(&mut self, object: &Node) -> Outcome<(Compound, Vec<Node>)> {
        let [properties, ref addresses @ .., headers] = self.file.group(object.address)?[..] else {
            return Ok(Default::default());
        };
        let headers = self.file.data(headers)?;
        let mut headers = &headers[..headers.len().saturating_sub(2 * DIGEST)];
        let mut child = |&address: &u64| {
            let name = take_text(&mut headers, 4)?;
            let index = take_number(&mut headers, 1)?;
            Ok(Node { name, metadata: self.take_metadata(&mut headers, index, 4)?, address })
        };
        let children = addresses.iter().map(&mut child).collect::<Outcome<_>>()?;
        Ok((self.properties(properties)?, children))
    }

    /// The properties of a compound one. Any other has none.
    pub fn compound(&mut self, property: Option<&Property>) -> Outcome<Compound> {
        property.filter(|it| it.is_compound()).map_or(Ok(Compound::default()), |it| self.properties(it.node.address))
    }

    fn properties(&mut self, address: u64) -> Outcome<Compound> {
        let [ref addresses @ .., headers] = self.file.group(address)?[..] else { return Ok(Compound::default()) };
        let headers = self.file.data(headers)?;
        let mut headers = &headers[..];
        addresses.iter().map(|&address| self.property(&mut headers, address)).collect::<Outcome<_>>().map(Compound)
    }

    fn property(&self, bytes: &mut &[u8], address: u64) -> Outcome<Property> {
        let word = take_number(bytes, 4)? as u32;
        let size = 1 << (word >> info::SIZE_SHIFT & 3).min(2);
        let kind = (word & 3).min(info::ARRAY);
        let has = |flag: u32| kind != info::COMPOUND && word & flag != 0;
        let samples = if kind == info::COMPOUND { 0 } else { take_number(bytes, size)? };
        let changes = if has(info::HAS_CHANGES) {
            (take_number(bytes, size)?, take_number(bytes, size)?)
        } else if has(info::IS_CONSTANT) {
            (0, 0)
        } else {
            (1, samples.saturating_sub(1))
        };
        let sampling = if has(info::HAS_SAMPLING) { take_number(bytes, size)? } else { 0 };
        let name = take_text(bytes, size)?;
        let metadata = self.take_metadata(bytes, (word >> info::METADATA_SHIFT & 255) as usize, size)?;
        let pod = *PODS.get((word >> info::POD_SHIFT & 15) as usize).ok_or(DAMAGED)?;
        let extent = (word >> info::EXTENT_SHIFT & 255).max(1) as usize;
        Ok(Property { node: Node { name, metadata, address }, kind, pod, extent, samples, changes, sampling })
    }

    /// Where the moment falls among a property's samples.
    pub fn between(&mut self, property: &Property) -> Outcome<Between> {
        let changes = property.samples > 1 && property.changes.1 > 0;
        self.holds_time |= changes;
        let Some(moment) = self.moment.filter(|_| changes) else { return Ok(Between::on(0)) };
        let sampling = self.samplings.get(property.sampling).filter(|it| !it.times.is_empty());
        let Sampling { times, cycle } = sampling.ok_or(DAMAGED)?;
        let count = if *cycle >= ACYCLIC { times.len().min(property.samples) } else { property.samples };
        Ok(Between::find(count, |sample| times[sample % times.len()] + (sample / times.len()) as f64 * cycle, moment))
    }

    /// The bytes of one sample.
    pub fn bytes(&mut self, property: &Property, sample: usize) -> Outcome<Vec<u8>> {
        if property.samples == 0 {
            return Ok(Vec::new());
        }
        let (first, last) = property.changes;
        let stored = if last == 0 { 0 } else { (sample.min(last) + 1).saturating_sub(first) };
        // An array's data is followed by its dimensions.
        let child = if property.kind == info::ARRAY { 2 * stored } else { stored };
        let address = *self.file.group(property.node.address)?.get(child).ok_or(DAMAGED)?;
        let mut bytes = self.file.data(address)?;
        bytes.drain(..DIGEST.min(bytes.len()));
        Ok(bytes)
    }

    /// The values of one sample, with `width` components each.
    pub fn sample(&mut self, property: &Property, sample: usize, width: usize) -> Outcome<Data> {
        let bytes = self.bytes(property, sample)?;
        let number = match property.pod {
            Pod::Number(number) => number,
            Pod::Boolean => Number::U8,
            Pod::Half => {
                let halves = bytes.as_chunks().0.iter().map(|&half| from_half(u16::from_le_bytes(half)));
                return Ok(Data::interleaved(Values::Floats(halves.collect()), width));
            }
            Pod::Text | Pod::WideText => {
                self.file.budget.spend(8 * bytes.len() as u64)?;
                return Ok(Data::Texts(texts(bytes, property.pod == Pod::WideText)));
            }
        };
        self.file.budget.spend((bytes.len() / number.size()) as u64)?;
        let component = |at: usize| {
            let mut values = Values::of(number);
            let rows = bytes.chunks_exact(width * number.size());
            values.reserve(rows.len());
            rows.for_each(|row| values.push_bytes(number, &row[at * number.size()..], false));
            values
        };
        Ok(Data::Numbers((0..width).map(component).collect()))
    }

    /// The sample that is nearest to the moment.
    pub fn nearest(&mut self, property: &Property, width: usize) -> Outcome<Data> {
        let sample = self.between(property)?.nearest();
        self.sample(property, sample, width)
    }

    /// The same as one run of numbers, which is empty if there is no such property.
    pub fn numbers(&mut self, property: Option<&Property>) -> Outcome<Values> {
        match property.map(|property| self.nearest(property, 1)).transpose()? {
            Some(Data::Numbers(mut components)) => Ok(components.remove(0)),
            _ => Ok(Values::Integers(Vec::new())),
        }
    }

    pub fn indices(&mut self, property: Option<&Property>) -> Outcome<Vec<u32>> {
        let indices = self.numbers(property)?.into_integers().ok().filter(|all| all.iter().all(|&index| index >= 0));
        Ok(bytemuck::cast_vec(indices.ok_or("a count or an index is negative, or too large")?))
    }
}

/// Each ends with a zero.
fn texts(bytes: Vec<u8>, is_wide: bool) -> Vec<String> {
    let character = |&word: &[u8; 4]| char::from_u32(u32::from_le_bytes(word)).unwrap_or(char::REPLACEMENT_CHARACTER);
    let all: String = if is_wide {
        bytes.as_chunks().0.iter().map(character).collect()
    } else {
        String::from_utf8_lossy(&bytes).into()
    };
    all.split_terminator('\0').map(str::to_owned).collect()
}

fn from_half(bits: u16) -> f32 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f32::from(bits & 1023) / 1024.0);
    let magnitude = match exponent {
        0 => fraction * 2f32.powi(-14),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => (1.0 + fraction) * 2f32.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_are_widened() {
        assert_eq!([0x3c00, 0xc100, 0x0001, 0x7c00].map(from_half), [1.0, -2.5, 2f32.powi(-24), f32::INFINITY]);
    }
}
