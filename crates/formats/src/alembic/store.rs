//! Writes an archive. Each frame's data goes to a spool at once, where an array that repeats is stored once; the groups
//! that point to it follow when the last frame is in.

use std::io::{self, Cursor, Read, Seek, Write};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use twox_hash::XxHash3_128;

use super::layout::{ACYCLIC, DIGEST, INLINE_METADATA, IS_DATA, MAGIC, PODS, Pod, info, own};
use super::samples::{self, Kind, PARAMETERS, Place, Sample};
use crate::fault::unfit;
use crate::writing::Writing;

const HEADER: u64 = 16;
/// The version of the library whose layout this is, 1.8.3.
const LIBRARY_VERSION: i32 = 10803;
const USUAL_FPS: f64 = 24.0;

/// One sample: the addresses of its data and of its dimensions, and its digest.
#[derive(Clone, Copy, PartialEq)]
struct Stored {
    data: u64,
    dimensions: u64,
    digest: u128,
}

struct Property {
    kind: Kind,
    /// For each frame that has it.
    samples: Vec<Option<Stored>>,
}

#[derive(Default)]
struct Node {
    /// By whether each is a parameter, and its name.
    properties: IndexMap<(bool, String), Property>,
    children: IndexMap<Place, Node>,
}

/// A group that has been written, with its entry in its parent's list of headers.
struct Entry {
    address: u64,
    header: Vec<u8>,
    digest: u128,
}

struct Spool<S> {
    file: S,
    /// The address of the next block.
    end: u64,
    samples: FxHashMap<u128, u64>,
}

pub(crate) struct Store<S> {
    spool: Spool<S>,
    frames: Vec<i32>,
    top: Node,
}

pub(crate) fn write(writing: &mut Writing, out: &mut dyn Write) -> io::Result<()> {
    let mut store = Store::new(Cursor::new(Vec::new()));
    store.add(1, writing)?;
    store.finish(USUAL_FPS, out)
}

impl<S: Read + Write + Seek> Store<S> {
    pub fn new(file: S) -> Self {
        Self {
            spool: Spool { file, end: HEADER, samples: FxHashMap::default() },
            frames: Vec::new(),
            top: Node::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn add(&mut self, frame: i32, writing: &mut Writing) -> io::Result<()> {
        if self.frames.last().is_some_and(|&last| last >= frame) {
            return Err(unfit(format!("frame {frame} does not come after the frames before it")));
        }
        for Sample { path, is_parameter, name, kind, bytes, count } in samples::samples(writing) {
            let node = path.into_iter().fold(&mut self.top, |node, place| node.children.entry(place).or_default());
            let new = || Property { kind: kind.clone(), samples: Vec::new() };
            let property = node.properties.entry((is_parameter, name.clone())).or_insert_with(new);
            // What was empty so far may still become anything.
            if property.kind != kind && property.samples.iter().flatten().all(|sample| sample.data == IS_DATA) {
                property.kind = kind;
            } else if property.kind != kind && count > 0 && !name.starts_with('.') {
                writing.cannot_hold(&format!("`{name}` once its type or context has changed"));
                continue;
            }
            property.samples.resize(self.frames.len(), None);
            property.samples.push(Some(self.spool.sample(&bytes, count, &property.kind)?));
        }
        self.frames.push(frame);
        Ok(())
    }

    pub fn finish(mut self, fps: f64, out: &mut dyn Write) -> io::Result<()> {
        let metadata = format!("FramesPerTimeUnit={fps};_ai_Application=icetree;_ai_DCC_FPS={fps}");
        let children = [
            self.spool.data(&[&0i32.to_le_bytes()])?,
            self.spool.data(&[&LIBRARY_VERSION.to_le_bytes()])?,
            self.spool.object(None, &self.top, self.frames.len())?.address,
            self.spool.data(&[metadata.as_bytes()])?,
            self.spool.data(&[&samplings(&self.frames, fps)])?,
            // All metadata is spelled out in place, so its index is empty.
            IS_DATA,
        ];
        let root = self.spool.group(&children)?;
        out.write_all(&[&MAGIC[..], &[0xff, 0, 1], &root.to_le_bytes()].concat())?;
        self.spool.file.rewind()?;
        io::copy(&mut self.spool.file, out).map(drop)
    }
}

/// The sampling that every archive starts with, and then that of the frames.
fn samplings(frames: &[i32], fps: f64) -> Vec<u8> {
    let is_uniform = frames.windows(2).all(|pair| pair[1] == pair[0] + 1);
    let times = frames.iter().take(if is_uniform { 1 } else { frames.len() }).map(|&frame| f64::from(frame) / fps);
    let mut bytes = Vec::new();
    for (count, cycle, times) in
        [(1, 1.0, vec![0.0]), (frames.len(), if is_uniform { 1.0 / fps } else { ACYCLIC }, times.collect())]
    {
        bytes.extend((count as u32).to_le_bytes().into_iter().chain(f64::to_le_bytes(cycle)));
        bytes
            .extend((times.len() as u32).to_le_bytes().into_iter().chain(times.into_iter().flat_map(f64::to_le_bytes)));
    }
    bytes
}

fn counted(text: &str) -> Vec<u8> {
    [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
}

/// The header of a property. Every number in it takes four bytes.
fn property_header(word: u32, numbers: &[usize], name: &str, metadata: &str) -> Vec<u8> {
    let index = if metadata.is_empty() { 0 } else { INLINE_METADATA };
    let word = word | 2 << info::SIZE_SHIFT | index << info::METADATA_SHIFT;
    let numbers = [word].into_iter().chain(numbers.iter().map(|&number| number as u32)).flat_map(u32::to_le_bytes);
    numbers.chain(counted(name)).chain(if index == 0 { Vec::new() } else { counted(metadata) }).collect()
}

/// Programs take objects with equal digests for instances of each other.
fn digest_of(entries: &[Entry]) -> u128 {
    let parts = entries.iter().flat_map(|entry| entry.header.iter().copied().chain(entry.digest.to_le_bytes()));
    XxHash3_128::oneshot(&parts.collect::<Vec<u8>>())
}

impl<S: Write> Spool<S> {
    fn block(&mut self, count: usize, parts: &[&[u8]]) -> io::Result<u64> {
        let address = self.end;
        for part in [&(count as u64).to_le_bytes()[..]].iter().chain(parts) {
            self.file.write_all(part)?;
            self.end += part.len() as u64;
        }
        Ok(address)
    }

    fn data(&mut self, parts: &[&[u8]]) -> io::Result<u64> {
        Ok(self.block(parts.iter().map(|part| part.len()).sum(), parts)? | IS_DATA)
    }

    fn group(&mut self, children: &[u64]) -> io::Result<u64> {
        let bytes: Vec<u8> = children.iter().flat_map(|child| child.to_le_bytes()).collect();
        if children.is_empty() { Ok(0) } else { self.block(children.len(), &[&bytes]) }
    }

    fn shared(&mut self, digest: u128, parts: &[&[u8]]) -> io::Result<u64> {
        let address = self.samples.get(&digest).copied().map_or_else(|| self.data(parts), Ok)?;
        self.samples.insert(digest, address);
        Ok(address)
    }

    fn sample(&mut self, bytes: &[u8], count: usize, kind: &Kind) -> io::Result<Stored> {
        if bytes.is_empty() {
            return Ok(Stored { data: IS_DATA, dimensions: IS_DATA, digest: 0 });
        }
        let digest = XxHash3_128::oneshot(bytes);
        let key: [u8; DIGEST] = digest.to_le_bytes();
        // Only the number of strings does not follow from the size of the data.
        let dimensions = match kind.pod {
            Pod::Text => self.shared(count as u128, &[&(count as u64).to_le_bytes()])?,
            _ => IS_DATA,
        };
        Ok(Stored { data: self.shared(digest, &[&key, bytes])?, dimensions, digest })
    }

    /// On a frame that lacks it, an array is empty and a scalar is as on its first.
    fn property(&mut self, name: &str, Property { kind, samples }: &Property, frames: usize) -> io::Result<Entry> {
        let empty = self.sample(&[], 0, kind)?;
        let absent = samples.iter().flatten().copied().next().filter(|_| !kind.is_array).unwrap_or(empty);
        let mut samples: Vec<Stored> =
            (0..frames).map(|frame| samples.get(frame).copied().flatten().unwrap_or(absent)).collect();
        let is_constant = samples.iter().all(|sample| *sample == samples[0]);
        samples.truncate(if is_constant { 1 } else { frames });
        let addresses =
            samples.iter().flat_map(|it| [it.data, it.dimensions].into_iter().take(1 + usize::from(kind.is_array)));
        let word = if kind.is_array { info::ARRAY } else { info::SCALAR }
            | (PODS.iter().position(|&pod| pod == kind.pod).unwrap_or_default() as u32) << info::POD_SHIFT
            | (kind.extent as u32) << info::EXTENT_SHIFT
            | if is_constant { info::IS_CONSTANT } else { 0 }
            | info::HAS_SAMPLING;
        Ok(Entry {
            address: self.group(&addresses.collect::<Vec<_>>())?,
            header: property_header(word, &[frames, 1], name, &kind.metadata),
            digest: XxHash3_128::oneshot(&samples.iter().flat_map(|it| it.digest.to_le_bytes()).collect::<Vec<_>>()),
        })
    }

    fn compound(&mut self, name: &str, metadata: &str, entries: &[Entry]) -> io::Result<Entry> {
        let mut children: Vec<u64> = entries.iter().map(|entry| entry.address).collect();
        if !entries.is_empty() {
            children.push(self.data(&entries.iter().map(|entry| &entry.header[..]).collect::<Vec<_>>())?);
        }
        let header = property_header(info::COMPOUND, &[], name, metadata);
        Ok(Entry { address: self.group(&children)?, header, digest: digest_of(entries) })
    }

    /// The top object has no place.
    fn object(&mut self, place: Option<&Place>, node: &Node, frames: usize) -> io::Result<Entry> {
        let mut properties = |are_parameters: bool| -> io::Result<Vec<Entry>> {
            let own = node.properties.iter().filter(|((is_parameter, _), _)| *is_parameter == are_parameters);
            own.map(|((_, name), property)| self.property(name, property, frames)).collect()
        };
        let (mut in_schema, parameters) = (properties(false)?, properties(true)?);
        if !parameters.is_empty() {
            in_schema.push(self.compound(PARAMETERS, "", &parameters)?);
        }
        let (name, metadata) = place.map(schema_of).unwrap_or_default();
        let schema = place.map(|_| self.compound(name, &metadata, &in_schema)).transpose()?;
        let properties = self.compound("", "", schema.as_slice())?;

        let children = node.children.iter().map(|(place, child)| self.object(Some(place), child, frames));
        let children = children.collect::<io::Result<Vec<Entry>>>()?;
        let digests = [properties.digest, digest_of(&children)].map(u128::to_le_bytes);
        let headers: Vec<&[u8]> =
            children.iter().map(|child| &child.header[..]).chain([digests.as_flattened()]).collect();
        let mut addresses = vec![properties.address];
        addresses.extend(children.iter().map(|child| child.address).chain([self.data(&headers)?]));

        let header = place.map_or_else(Vec::new, |place| {
            let copy = if name == ".faceset" { format!(";{}=1", own::IS_COPY) } else { String::new() };
            let metadata = format!("{metadata};schemaObjTitle=AbcGeom_{}:{name}{copy}", place.schema);
            [counted(&place.name), vec![INLINE_METADATA as u8], counted(&metadata)].concat()
        });
        Ok(Entry { address: self.group(&addresses)?, header, digest: XxHash3_128::oneshot(digests.as_flattened()) })
    }
}

/// The name and the metadata of the property that holds an object's schema.
fn schema_of(place: &Place) -> (&'static str, String) {
    let schema = format!("schema=AbcGeom_{}", place.schema);
    match place.schema {
        "Xform_v3" => (".xform", schema),
        "FaceSet_v1" => (".faceset", schema + ";schemaBaseType=AbcGeom_GeomBase_v1"),
        _ => (".geom", schema + ";schemaBaseType=AbcGeom_GeomBase_v1"),
    }
}
