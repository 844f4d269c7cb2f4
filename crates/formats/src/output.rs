//! Files that appear whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use icetree_data::{Amend, Error, ErrorKind, Raise, Result};
use tempfile::TempPath;

use crate::fault::kind_of;

/// A finished file under a temporary name beside its destination. Dropping it removes it.
pub(crate) struct Staged {
    temporary: TempPath,
    destination: PathBuf,
}

impl Staged {
    pub fn new(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let destination = destination(path)?;
        let fill = || {
            // Made by `create_new`, the file gets the user's usual permissions, not a temporary file's.
            let create = |path: &Path| std::fs::File::create_new(path);
            let made = tempfile::Builder::new().prefix(".icetree-").make_in(folder(&destination), create)?;
            let (file, temporary) = made.into_parts();
            if let Ok(old) = destination.metadata() {
                // Some network drives have no permissions to set.
                file.set_permissions(old.permissions()).ok();
            }
            let mut out = BufWriter::with_capacity(1 << 18, file);
            write(&mut out)?;
            out.flush().map(|()| temporary)
        };
        let temporary = fill().map_err(|cause| write_failure(path, &cause))?;
        Ok(Self { temporary, destination })
    }

    pub fn commit(self) -> Result<()> {
        self.temporary.persist(&self.destination).map_err(|failure| unwritable(&self.destination, failure.error))
    }
}

/// The file that writing to `path` replaces: a link's target, not the link.
pub(crate) fn destination(path: &Path) -> Result<PathBuf> {
    match path.metadata() {
        Ok(old) if !old.is_file() => Err(unwritable(path, "it exists, and is not a file")),
        Ok(old) if old.permissions().readonly() => Err(unwritable(path, "it is read-only")),
        Ok(_) if path.is_symlink() => path.canonicalize().map_err(|cause| unwritable(path, cause)),
        _ if folder(path).is_dir() => Ok(path.to_owned()),
        _ => Err(unwritable(path, format!("there is no folder `{}`", folder(path).display()))),
    }
}

pub(crate) fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    ErrorKind::Io.in_file(path.display(), format!("cannot be written: {cause}"))
}

/// As [`unwritable`], for a cause that may lie in the object, and not in the system.
pub(crate) fn write_failure(path: &Path, cause: &io::Error) -> Error {
    unwritable(path, cause).with_kind(kind_of(cause).unwrap_or(ErrorKind::Io))
}
