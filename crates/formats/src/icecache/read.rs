//! Reads `.icecache`, versions 100, 102 and 103.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use icetree_data::{Attribute, Context, Object, POSITION, Result, Type, text};
use indexmap::IndexSet;

use super::layout::{ARRAY, CHUNK, CONTEXTS, INSTANCE_SHAPE, MAGIC, REFERENCE_SHAPE, SINGLE, TYPES, WAS_BOOLEAN};
use crate::fault::over_limit;
use crate::number::quoted;
use crate::reading::{Input, Reading, is_position};
use crate::rotations::to_rotation;
use crate::values::Values;

/// A cache may expand to `FREE_BYTES` and `MAX_RATIO` times its own size, and never past `MAX_BYTES`.
const FREE_BYTES: u64 = 64 << 20;
const MAX_RATIO: u64 = 4096;
const MAX_BYTES: u64 = 8 << 30;
const MAX_ATTRIBUTES: u32 = 1 << 16;
const MAX_STRING: u32 = 1 << 20;

/// The two things on which programs that write caches differ.
#[derive(Clone, Copy)]
struct Dialect {
    has_byte_booleans: bool,
    /// Whether a count that fills its last chunk is followed by an empty one.
    has_empty_chunk: bool,
}

struct Descriptor {
    name: String,
    ty: Type,
    is_array: bool,
    context: Context,
    was_boolean: bool,
}

struct Contents {
    points: usize,
    attributes: Vec<(String, Attribute)>,
    has_references: bool,
}

struct Stream<'a> {
    input: Box<dyn BufRead + 'a>,
    dialect: Dialect,
    /// Whether anything read so far depends on the dialect.
    dialect_matters: bool,
    bytes_spent: u64,
    byte_limit: u64,
    has_references: bool,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    let mut first_fault = None;
    // The right dialect is the one that ends exactly where the file does.
    for (has_byte_booleans, has_empty_chunk) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut stream = Stream::new(input, Dialect { has_byte_booleans, has_empty_chunk }, reading.size)
            .map_err(|cause| reading.failure(&cause))?;
        match stream.contents(reading) {
            Ok(contents) => return assemble(contents, reading),
            Err(cause) => first_fault = first_fault.or(Some(cause)),
        }
        if !stream.dialect_matters {
            break;
        }
    }
    Err(match first_fault.filter(|cause| cause.kind() != io::ErrorKind::UnexpectedEof) {
        Some(cause) => reading.failure(&cause),
        None => reading.error("the cache ends before the data that its header describes"),
    })
}

fn fault<T>(cause: impl Into<String>) -> io::Result<T> {
    Err(io::Error::other(cause.into()))
}

impl<'a> Stream<'a> {
    fn new(input: &'a mut dyn Input, dialect: Dialect, size: u64) -> io::Result<Self> {
        input.rewind()?;
        let is_packed = input.fill_buf()?.starts_with(&[0x1f, 0x8b]);
        let input: Box<dyn BufRead> = if is_packed {
            Box::new(BufReader::with_capacity(1 << 16, GzDecoder::new(input)))
        } else {
            Box::new(input)
        };
        let byte_limit = size.saturating_mul(MAX_RATIO).saturating_add(FREE_BYTES).min(MAX_BYTES);
        Ok(Self { input, dialect, dialect_matters: false, bytes_spent: 0, byte_limit, has_references: false })
    }

    fn spend(&mut self, bytes: u64) -> io::Result<()> {
        self.bytes_spent = self.bytes_spent.saturating_add(bytes);
        if self.bytes_spent > self.byte_limit {
            let asked = self.bytes_spent.div_ceil(1 << 20);
            let limit = self.byte_limit >> 20;
            return Err(over_limit(format!(
                "the cache asks for {asked} MiB of memory or more; the limit for its size is {limit} MiB"
            )));
        }
        Ok(())
    }

    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map(|()| bytes)
    }

    fn word(&mut self) -> io::Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn string(&mut self) -> io::Result<String> {
        let length = self.word()?;
        if length > MAX_STRING {
            return Err(over_limit(format!("a string has {length} bytes; the limit is {MAX_STRING}")));
        }
        let mut bytes = vec![0; length.next_multiple_of(4) as usize];
        self.input.read_exact(&mut bytes)?;
        self.spend(length.into())?;
        Ok(text::decode(&bytes[..length as usize]).into_owned())
    }

    fn contents(&mut self, reading: &Reading) -> io::Result<Contents> {
        if self.bytes().ok().as_ref() != Some(MAGIC) {
            return fault("this is not a Softimage cache: it does not start with `ICECACHE`");
        }
        let version = self.word()?;
        if !matches!(version, 100 | 102 | 103) {
            return fault(format!("the cache has version {version}; icetree reads 100, 102 and 103"));
        }
        let _object_type = self.word()?;
        let counts = [1, self.word()?, self.word()?, self.word()?, self.word()?];
        if version == 103 {
            let _substeps = self.word()?;
        }
        if version >= 102 && self.word()? != 0 {
            return fault("the cache holds user data blobs, which icetree cannot read");
        }
        let count = self.word()?;
        if count > MAX_ATTRIBUTES {
            return Err(over_limit(format!("the cache has {count} attributes; the limit is {MAX_ATTRIBUTES}")));
        }
        let descriptors = (0..count).map(|_| self.descriptor()).collect::<io::Result<Vec<_>>>()?;
        let elements = |descriptor: &Descriptor| u64::from(counts[descriptor.context as usize]);
        let words = descriptors.iter().map(|it| elements(it) * if it.is_array { 1 } else { it.ty.width() as u64 });
        self.spend(4 * words.sum::<u64>().max(3 * u64::from(counts[1])))?;
        let mut attributes = Vec::new();
        for (index, descriptor) in descriptors.iter().enumerate() {
            reading.report(index as f64 / descriptors.len() as f64);
            attributes.push((descriptor.name.clone(), self.attribute(descriptor, elements(descriptor) as usize)?));
        }
        if !self.input.fill_buf()?.is_empty() {
            return fault("the cache goes on after the data that its header describes");
        }
        Ok(Contents { points: counts[1] as usize, attributes, has_references: self.has_references })
    }

    fn descriptor(&mut self) -> io::Result<Descriptor> {
        let name = self.string()?;
        let [ty, structure, context, id] = [self.word()?, self.word()?, self.word()?, self.word()?];
        let _category = self.word()?;
        let Some(&(_, ty)) = TYPES.iter().find(|known| known.0 == ty) else {
            return fault(format!("{} has the data type {ty}, which icetree cannot read", quoted(&name)));
        };
        let known = CONTEXTS.iter().find(|known| known.0 == context);
        let (Some(&(_, context)), SINGLE | ARRAY) = (known, structure) else {
            return fault(format!("{} has the unknown context {context} or structure {structure}", quoted(&name)));
        };
        if ty == Type::Location {
            let _locator_size = self.word()?;
        }
        let was_boolean = ty == Type::Integer && id == WAS_BOOLEAN;
        Ok(Descriptor { name, ty, is_array: structure == ARRAY, context, was_boolean })
    }

    fn attribute(&mut self, descriptor: &Descriptor, count: usize) -> io::Result<Attribute> {
        let &Descriptor { ty, is_array, context, was_boolean, ref name } = descriptor;
        let mut words = Vec::new();
        let mut offsets = vec![0];
        let mut labels = IndexSet::new();
        self.dialect_matters |= ty == Type::Boolean || count.is_multiple_of(CHUNK);
        if ty == Type::Location {
            let size = if count > 0 { self.word()?.into() } else { 0 };
            self.spend(size)?;
            io::copy(&mut (&mut self.input).take(size), &mut io::sink())?;
        } else if name.eq_ignore_ascii_case(POSITION) {
            if (ty, is_array, context) != (Type::Vector3, false, Context::Point) {
                return fault("PointPosition is not one 3D vector per point");
            }
            if count > 0 || self.dialect.has_empty_chunk {
                let _flag = self.word()?;
            }
            self.values(ty, count, &mut words, &mut labels)?;
        } else {
            for first in (0..count + usize::from(self.dialect.has_empty_chunk)).step_by(CHUNK) {
                let size = CHUNK.min(count - first);
                let stored = if self.word()? == 0 { size } else { size.min(1) };
                let start = words.len();
                if is_array {
                    for _ in 0..stored {
                        let length = self.word()? as usize;
                        self.spend(4 * length as u64 * (ty.width() * (size - stored + 1)) as u64)?;
                        self.values(ty, length, &mut words, &mut labels)?;
                        offsets.push((words.len() / ty.width()) as u32);
                    }
                } else {
                    self.values(ty, stored, &mut words, &mut labels)?;
                }
                let constant = start..words.len();
                for _ in stored..size {
                    words.extend_from_within(constant.clone());
                    offsets.extend(is_array.then_some((words.len() / ty.width()) as u32));
                }
            }
        }
        let ty = if was_boolean { Type::Boolean } else { ty };
        match ty {
            Type::Boolean => {
                for word in words.iter_mut() {
                    *word = (*word != 0).into();
                }
            }
            Type::Rotation => {
                for it in bytemuck::cast_slice_mut(&mut words).iter_mut() {
                    *it = to_rotation(*it);
                }
            }
            _ => {}
        }
        let offsets = is_array.then(|| offsets.into());
        let labels = labels.into_iter().collect();
        Ok(Attribute { offsets, labels, ..Attribute::from_words(ty, context, &words) })
    }

    fn values(
        &mut self,
        ty: Type,
        count: usize,
        words: &mut Vec<u32>,
        labels: &mut IndexSet<String>,
    ) -> io::Result<()> {
        // In steps, so that memory grows with what the file holds, not with what it claims.
        for first in (0..count).step_by(CHUNK) {
            let start = words.len();
            words.resize(start + CHUNK.min(count - first) * ty.width(), 0);
            let added = &mut words[start..];
            match ty {
                Type::String => added
                    .iter_mut()
                    .try_for_each(|word| self.string().map(|it| *word = labels.insert_full(it).0 as u32))?,
                Type::Shape => added.iter_mut().try_for_each(|word| self.shape().map(|shape| *word = shape))?,
                Type::Boolean if self.dialect.has_byte_booleans => {
                    added.iter_mut().try_for_each(|word| self.bytes().map(|[byte]| *word = byte.into()))?
                }
                _ => {
                    self.input.read_exact(bytemuck::cast_slice_mut(added))?;
                    for word in added.iter_mut() {
                        *word = u32::from_le(*word);
                    }
                }
            }
        }
        Ok(())
    }

    fn shape(&mut self) -> io::Result<u32> {
        let [_flag] = self.bytes()?;
        match self.word()? {
            INSTANCE_SHAPE => self.word().map(|index| INSTANCE_SHAPE.saturating_add(index)),
            REFERENCE_SHAPE => {
                let [_, _, _, _, _is_branch, has_names] = self.bytes()?;
                if has_names != 0 {
                    self.string()?;
                    self.string()?;
                }
                self.has_references = true;
                Ok(INSTANCE_SHAPE)
            }
            kind => Ok(kind),
        }
    }
}

fn assemble(contents: Contents, reading: &mut Reading) -> Result<Object> {
    let Contents { points, mut attributes, has_references } = contents;
    let axes = |it: &Attribute| [0, 1, 2].map(|axis| Values::Floats(it.columns[axis].floats().to_vec()));
    let found = attributes.iter().position(|(name, it)| name.eq_ignore_ascii_case(POSITION) && it.ty == Type::Vector3);
    let mut object = match found {
        Some(at) => reading.cloud(axes(&attributes.remove(at).1)),
        None => {
            reading
                .warnings
                .extend((points > 0).then(|| "the cache has no PointPosition, so its points are at 0, 0, 0".into()));
            Object::from_points(&vec![[0.0; 3]; points])
        }
    };
    if has_references {
        reading.warn("shapes that refer to objects in a Softimage scene are read as instance 0");
    }
    for (name, attribute) in attributes {
        if attribute.ty == Type::Location {
            reading.warn(format!("`{name}` is left out: its locations mean something to Softimage alone"));
        } else if attribute.context > Context::Point {
            reading
                .warn(format!("`{name}` is left out: it is per {}, and a cache holds no polygons", attribute.context));
        } else if is_position(&name, attribute.ty) {
            let shape = (attribute.ty, attribute.context, attribute.offsets.clone());
            reading.attach_floats(&mut object, &name, shape, axes(&attribute).into())?;
        } else {
            reading.attach(&mut object, &name, attribute)?;
        }
    }
    Ok(object)
}
