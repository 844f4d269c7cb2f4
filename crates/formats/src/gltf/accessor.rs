//! Buffers and accessors. The `gltf` crate's own readers trust a file's offsets and counts; these do not.

use std::borrow::Cow;
use std::path::{Component, Path};

use base64::Engine;
use gltf::json::accessor::ComponentType;
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index, Root, buffer};
use icetree_data::{ErrorKind, Raise};
use percent_encoding::percent_decode_str;

use crate::binary::{Number, decode};
use crate::fault::{Outcome, over_limit};
use crate::number::quoted;

/// Instancing may make this many numbers, and `MAX_RATIO` more for each byte of the file and its buffers.
const FREE_NUMBERS: u64 = 1 << 24;
const MAX_RATIO: u64 = 64;

pub(super) struct Data<'a> {
    pub root: &'a Root,
    buffers: Vec<Cow<'a, [u8]>>,
    spent: u64,
    limit: u64,
}

pub(super) fn get<'a, T>(list: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, String> {
    list.get(index.value()).ok_or_else(|| format!("there is no {what} {index}"))
}

fn valid<T: Copy>(checked: &Checked<T>) -> Result<T, String> {
    match checked {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err("an accessor has an unknown type".to_owned()),
    }
}

fn number(component: ComponentType) -> Number {
    match component {
        ComponentType::I8 => Number::I8,
        ComponentType::U8 => Number::U8,
        ComponentType::I16 => Number::I16,
        ComponentType::U16 => Number::U16,
        ComponentType::U32 => Number::U32,
        ComponentType::F32 => Number::F32,
    }
}

fn load(uri: &str, folder: &Path) -> Outcome<Vec<u8>> {
    if uri.starts_with("data:") {
        let (_, encoded) = uri.split_once(";base64,").ok_or("an embedded buffer is not in base64")?;
        let decoded = base64::prelude::BASE64_STANDARD.decode(encoded);
        return decoded.map_err(|cause| format!("an embedded buffer is damaged: {cause}").into());
    }
    let name = percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    let stays_inside =
        Path::new(&name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    if !stays_inside || name.contains(':') {
        return Err(format!("the buffer {} is not in this file's folder or below it", quoted(uri)).into());
    }
    let path = folder.join(name);
    if !path.is_file() {
        return Err(ErrorKind::Io.because(format!("its buffer {} is missing", path.display())).into());
    }
    std::fs::read(&path).map_err(|cause| ErrorKind::Io.in_file(path.display(), cause).into())
}

impl<'a> Data<'a> {
    pub fn new(root: &'a Root, blob: &'a [u8], folder: &Path, size: u64) -> Outcome<Self> {
        let mut seen = rustc_hash::FxHashSet::default();
        let bytes = |buffer: &'a gltf::json::Buffer| match &buffer.uri {
            Some(uri) if !uri.starts_with("data:") && !seen.insert(uri) => {
                Err(format!("the buffer {} is listed twice", quoted(uri)).into())
            }
            Some(uri) => load(uri, folder).map(Cow::Owned),
            None => Ok(Cow::Borrowed(blob)),
        };
        let buffers: Vec<Cow<[u8]>> = root.buffers.iter().map(bytes).collect::<Result<_, _>>()?;
        let loaded: usize = buffers.iter().filter(|it| matches!(it, Cow::Owned(_))).map(|it| it.len()).sum();
        Ok(Self { root, buffers, spent: 0, limit: FREE_NUMBERS + MAX_RATIO * (size + loaded as u64) })
    }

    pub fn spend(&mut self, numbers: u64) -> Outcome<()> {
        self.spent = self.spent.saturating_add(numbers);
        if self.spent > self.limit {
            return Err(over_limit(format!(
                "the meshes expand to {} numbers or more; the limit for this file's size is {}",
                self.spent, self.limit
            ))
            .into());
        }
        Ok(())
    }

    /// An accessor's values, a column per component.
    pub fn columns(&mut self, index: Index<Accessor>) -> Outcome<Vec<Vec<f64>>> {
        let accessor = get(&self.root.accessors, index, "accessor")?;
        let number = number(valid(&accessor.component_type)?.0);
        let width = valid(&accessor.type_)?.multiplicity();
        self.spend(accessor.count.0.saturating_mul(width as u64))?;
        let count = accessor.count.0 as usize;
        let mut columns = match accessor.buffer_view {
            Some(view) => self.view(view, accessor.byte_offset.map_or(0, |it| it.0), count, number, width)?,
            None => vec![vec![0.0; count]; width],
        };
        if let Some(sparse) = &accessor.sparse {
            let changed = (sparse.count.0 as usize).min(count);
            let indices = &sparse.indices;
            let values = &sparse.values;
            let places = self.view(
                indices.buffer_view,
                indices.byte_offset.0,
                changed,
                self::number(valid(&indices.component_type)?.0),
                1,
            )?;
            let values = self.view(values.buffer_view, values.byte_offset.0, changed, number, width)?;
            for (column, values) in columns.iter_mut().zip(values) {
                for (&place, value) in places[0].iter().zip(values) {
                    *column
                        .get_mut(place as usize)
                        .ok_or("a sparse accessor changes a value that it does not have")? = value;
                }
            }
        }
        if accessor.normalized && number.is_whole() {
            let bits = 8 * number.size() - usize::from(matches!(number, Number::I8 | Number::I16));
            for value in columns.iter_mut().flatten() {
                *value = (*value / ((1u64 << bits) - 1) as f64).max(-1.0);
            }
        }
        Ok(columns)
    }

    fn view(
        &self,
        index: Index<buffer::View>,
        offset: u64,
        count: usize,
        number: Number,
        width: usize,
    ) -> Outcome<Vec<Vec<f64>>> {
        let view = get(&self.root.buffer_views, index, "buffer view")?;
        let size = number.size();
        let start = view.byte_offset.map_or(0, |it| it.0) as usize;
        let stride = view.byte_stride.map_or(0, |it| it.0).max(size * width);
        let needed = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size * width));
        let bytes = || {
            self.buffers
                .get(view.buffer.value())?
                .get(start..)?
                .get(..view.byte_length.0 as usize)?
                .get(offset as usize..)?
                .get(..needed)
        };
        let bytes = bytes()
            .ok_or_else(|| format!("buffer view {index} ends before the {count} values that an accessor counts"))?;
        Ok((0..width)
            .map(|at| bytes.chunks(stride).map(|row| decode(number, &row[at * size..], false)).collect())
            .collect())
    }
}
