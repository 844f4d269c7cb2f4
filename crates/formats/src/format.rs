//! Which format a file name means.

use std::io::{self, Write};
use std::path::Path;

use icetree_data::{ErrorKind, Object, Raise, Result};

use crate::reading::{Input, Reading};
use crate::writing::Writing;
use crate::{gltf, icecache, las, obj, ply, stl, table, usd};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Ply,
    Obj,
    Icecache,
    /// Rows of numbers, however they are separated.
    Table,
    /// A table in which a count of points stands before each scan.
    Pts,
    Las,
    Laz,
    Stl,
    Gltf,
    Glb,
    Usd,
    Png,
    Gif,
}

use Format::*;

const BOTH_WAYS: [(&str, Format); 8] = [
    ("ply", Ply),
    ("obj", Obj),
    ("icecache", Icecache),
    ("csv", Table),
    ("las", Las),
    ("laz", Laz),
    ("gltf", Gltf),
    ("glb", Glb),
];
const ONLY_READ: [(&str, Format); 6] =
    [("xyz", Table), ("txt", Table), ("tsv", Table), ("asc", Table), ("pts", Pts), ("stl", Stl)];
const ONLY_WRITTEN: [(&str, Format); 4] = [("usda", Usd), ("usd", Usd), ("png", Png), ("gif", Gif)];

impl Format {
    pub fn to_read(path: &Path) -> Result<Self> {
        Self::find(path, &[&BOTH_WAYS[..], &ONLY_READ].concat(), "reads")
    }

    pub fn to_write(path: &Path) -> Result<Self> {
        Self::find(path, &[&BOTH_WAYS[..], &ONLY_WRITTEN].concat(), "writes")
    }

    fn find(path: &Path, known: &[(&str, Self)], verb: &str) -> Result<Self> {
        let given = path.extension().unwrap_or_default().to_string_lossy();
        let found = known.iter().find(|(extension, _)| extension.eq_ignore_ascii_case(&given));
        found.map(|&(_, format)| format).ok_or_else(|| {
            let list: Vec<String> = known.iter().map(|(extension, _)| format!(".{extension}")).collect();
            let fault = match &*given {
                "" => "the name has no extension".to_owned(),
                _ => format!("`.{given}` is none of them"),
            };
            ErrorKind::Io.in_file(path.display(), format!("icetree {verb} {}, and {fault}", list.join(", ")))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Ply => "PLY",
            Obj => "OBJ",
            Icecache => "an .icecache",
            Table | Pts => "CSV",
            Las | Laz => "LAS",
            Stl => "STL",
            Gltf | Glb => "glTF",
            Usd => "USD",
            Png | Gif => "a picture",
        }
    }

    pub fn read(self, input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
        if reading.size == 0 {
            return Err(reading.error("the file is empty"));
        }
        match self {
            Ply => ply::read(input, reading),
            Obj => obj::read(&reading.text(input)?, reading),
            Icecache => icecache::read(input, reading),
            Table | Pts => table::read(&reading.text(input)?, self == Pts, reading),
            Las | Laz => las::read(input, reading),
            Stl => stl::read(reading.bytes(input)?, reading),
            Gltf | Glb => gltf::read(&reading.bytes(input)?, reading),
            Usd | Png | Gif => Err(reading.error(format!("icetree does not read {}", self.name()))),
        }
    }

    pub fn write(self, writing: &mut Writing, ascii: bool, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Ply => ply::write(writing, ascii, out),
            Obj => obj::write(writing, out),
            Icecache => icecache::write(writing, out),
            Table => table::write(writing, out),
            Las | Laz => las::write(writing, self == Laz, out),
            Gltf | Glb => gltf::write(writing, self == Glb, out),
            Usd => usd::write(writing, out),
            Png => icetree_picture::write_png(writing.take_for_picture(), out),
            Gif => icetree_picture::write_gif(writing.take_for_picture(), out),
            Pts | Stl => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}
