//! A picture of one object: a film of one frame, held in memory.

use std::io::{self, Cursor, Write};

use icetree_data::{Attribute, ErrorKind, Object, Raise, Result};

use crate::film::Film;

/// A shaded picture, as the bytes of a PNG file. It is coloured by Color, or by `show`: a name for the legend and
/// values for the object's elements, of which the filtered ones are left out.
pub fn to_png(object: &Object, show: Option<(&str, &Attribute)>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let drawn = film_of(object, show).and_then(|mut film| film.write_png(0, &mut bytes));
    drawn.map_err(|cause| ErrorKind::Data.because(cause))?;
    Ok(bytes)
}

/// Writes a picture of the object as PNG.
pub fn write_png(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    film_of(object, None)?.write_png(0, out)
}

/// Writes a picture of the object as a GIF of one frame.
pub fn write_gif(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    film_of(object, None)?.write_gif(0..1, 1.0, &mut |_| true, out)
}

fn film_of(object: &Object, show: Option<(&str, &Attribute)>) -> io::Result<Film<Cursor<Vec<u8>>>> {
    let mut film = Film::new(Cursor::new(Vec::new()));
    film.add(1, object, show)?;
    Ok(film)
}
