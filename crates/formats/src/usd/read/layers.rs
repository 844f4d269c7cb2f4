//! Gives `openusd` the bytes of each layer, from memory, a file or a package, once they have been checked.

use std::cell::{Cell, RefCell};
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use icetree_data::{Error, ErrorKind, Raise};
use openusd::ar::{self, Asset, DefaultResolver, ResolvedPath, Resolver};
use rustc_hash::FxHashSet;

use super::{counts, text_layer};
use crate::fault::{Outcome, kind_of, over_limit};

const PACKAGE_MAGIC: &[u8] = b"PK";
/// The layers of a package should not be compressed at all. Those that are may unpack to this many times its size.
const MAX_RATIO: u64 = 200;

#[derive(Clone)]
pub(super) struct Layers(Rc<Shared>);

struct Shared {
    files: DefaultResolver,
    /// The identifier of the file that is being read, and its bytes.
    root: String,
    root_bytes: Vec<u8>,
    /// The layers that have been read, and the sum of their sizes.
    seen: RefCell<FxHashSet<String>>,
    bytes: Cell<u64>,
    /// The first layer that failed its check. The crate would pass over it, or hide the cause.
    fault: RefCell<Option<Error>>,
}

impl Layers {
    pub fn new(path: &Path, root_bytes: Vec<u8>) -> Self {
        let files = DefaultResolver::new();
        let root = files.create_identifier(&path.to_string_lossy(), None);
        let (seen, bytes, fault) = Default::default();
        Self(Rc::new(Shared { files, root, root_bytes, seen, bytes, fault }))
    }

    pub fn root(&self) -> &str {
        &self.0.root
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes.get()
    }

    pub fn fault(&self) -> Option<Error> {
        self.0.fault.borrow().clone()
    }

    fn with_file<T>(&self, path: &str, action: impl FnOnce(&[u8]) -> Outcome<T>) -> Outcome<T> {
        match path {
            _ if path == self.0.root => action(&self.0.root_bytes),
            _ if Path::new(path).is_file() => action(&std::fs::read(path)?),
            _ => Err("this is not a file".into()),
        }
    }

    fn load(&self, path: &str) -> Outcome<Vec<u8>> {
        let bytes = match ar::split_package_relative_path_outer(path).filter(|_| path != self.0.root) {
            Some((package, inner)) => self.with_file(&package, |package| unzip(package, &inner))?,
            None => self.with_file(path, |bytes| Ok(bytes.to_vec()))?,
        };
        if self.0.seen.borrow_mut().insert(path.to_owned()) {
            self.0.bytes.set(self.bytes() + bytes.len() as u64);
        }
        if bytes.starts_with(counts::MAGIC) {
            counts::check(&bytes)?;
            return Ok(bytes);
        }
        if bytes.starts_with(PACKAGE_MAGIC) {
            return Ok(bytes);
        }
        text_layer::prepared(bytes)
    }
}

fn unzip(package: &[u8], name: &str) -> Outcome<Vec<u8>> {
    let limit = (package.len() as u64).saturating_mul(MAX_RATIO);
    let mut bytes = Vec::new();
    zip::ZipArchive::new(Cursor::new(package))?.by_name(name)?.take(limit).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == limit {
        return Err(over_limit(format!("it unpacks to more than {MAX_RATIO} times the size of its package")).into());
    }
    Ok(bytes)
}

impl Resolver for Layers {
    fn create_identifier(&self, path: &str, anchor: Option<&ResolvedPath>) -> String {
        if path == self.0.root { path.to_owned() } else { self.0.files.create_identifier(path, anchor) }
    }

    fn resolve(&self, path: &str) -> Option<ResolvedPath> {
        let is_here = match ar::split_package_relative_path_outer(path) {
            _ if path == self.0.root => true,
            Some((package, inner)) => {
                let has_it =
                    |bytes: &[u8]| Ok(zip::ZipArchive::new(Cursor::new(bytes))?.index_for_name(&inner).is_some());
                self.with_file(&package, has_it).unwrap_or(false)
            }
            None => Path::new(path).is_file(),
        };
        is_here.then(|| ResolvedPath::new(path))
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ResolvedPath> {
        None
    }

    fn open_asset(&self, path: &ResolvedPath) -> io::Result<Box<dyn Asset>> {
        let path = path.to_string_lossy();
        self.load(&path).map(|bytes| Box::new(Cursor::new(bytes)) as Box<dyn Asset>).map_err(|cause| {
            let kind = kind_of(&*cause).unwrap_or(ErrorKind::Data);
            let fault = if path == self.0.root { kind.because(cause) } else { kind.in_file(&path, cause) };
            // A layer in another format, such as MaterialX, is passed over with a warning.
            if path.starts_with(&self.0.root) || kind == ErrorKind::Limit {
                self.0.fault.borrow_mut().get_or_insert(fault.clone());
            }
            io::Error::other(fault)
        })
    }
}
