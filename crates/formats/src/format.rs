//! Which format a file name means.

use std::io::{self, Write};
use std::path::Path;

use icetree_data::{ErrorKind, Object, Raise, Result};

use crate::reading::{Input, Reading};
use crate::writing::Writing;
use crate::{alembic, gltf, icecache, las, obj, pcd, ply, point_cache, stl, table, usd};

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
    Alembic,
    E57,
    Pcd,
    Pc2,
    Mdd,
    Png,
    Gif,
}

use Format::*;

const BOTH_WAYS: [(&str, Format); 11] = [
    ("ply", Ply),
    ("obj", Obj),
    ("icecache", Icecache),
    ("csv", Table),
    ("las", Las),
    ("laz", Laz),
    ("gltf", Gltf),
    ("glb", Glb),
    ("usda", Usd),
    ("usd", Usd),
    ("abc", Alembic),
];
const ONLY_READ: [(&str, Format); 12] = [
    ("xyz", Table),
    ("txt", Table),
    ("tsv", Table),
    ("asc", Table),
    ("pts", Pts),
    ("stl", Stl),
    ("usdc", Usd),
    ("usdz", Usd),
    ("e57", E57),
    ("pcd", Pcd),
    ("pc2", Pc2),
    ("mdd", Mdd),
];
const ONLY_WRITTEN: [(&str, Format); 2] = [("png", Png), ("gif", Gif)];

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
            Alembic => "Alembic",
            E57 => "E57",
            Pcd => "PCD",
            Pc2 => "PC2",
            Mdd => "MDD",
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
            Alembic => alembic::read(input, reading),
            Pcd => pcd::read(reading.bytes(input)?, reading),
            Pc2 => point_cache::read_pc2(input, reading),
            Mdd => point_cache::read_mdd(input, reading),
            #[cfg(feature = "usd")]
            Usd => usd::read(input, reading),
            #[cfg(feature = "e57")]
            E57 => crate::e57::read(input, reading),
            #[cfg(not(feature = "usd"))]
            Usd => Err(reading.error("this icetree was built without the feature `usd`, which reads USD")),
            #[cfg(not(feature = "e57"))]
            E57 => Err(reading.error("this icetree was built without the feature `e57`, which reads E57")),
            Png | Gif => Err(reading.error(format!("icetree does not read {}", self.name()))),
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
            Alembic => alembic::write(writing, out),
            Png => icetree_picture::write_png(writing.take_for_picture(), out),
            Gif => icetree_picture::write_gif(writing.take_for_picture(), out),
            Pts | Stl | E57 | Pcd | Pc2 | Mdd => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}
