//! Reads STL, as text or binary. Corners at the same place become one point, numbered as they first appear.

use icetree_data::{Object, Result, text};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::binary::ordered;
use crate::number::{self, quoted};
use crate::reading::Reading;
use crate::values::Values;

const HEADER: usize = 84;
const FACET: usize = 50;

#[derive(Default)]
struct Welder {
    places: IndexSet<[u64; 3], FxBuildHasher>,
    corners: Vec<u32>,
    ends: Vec<u32>,
}

impl Welder {
    fn add(&mut self, place: [f64; 3]) {
        // Adding zero makes -0 equal to 0.
        self.corners.push(self.places.insert_full(place.map(|value| (value + 0.0).to_bits())).0 as u32);
    }

    fn end_facet(&mut self) {
        self.ends.push(self.corners.len() as u32);
    }
}

pub(crate) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<Object> {
    let count = bytes.get(HEADER - 4..HEADER).map(|count| u32::from_le_bytes(ordered(count, false)) as usize);
    let room = bytes.len().saturating_sub(HEADER) / FACET;
    // Binary files often start with `solid` too, so the length has the first word.
    let start = text::decode(&bytes[..bytes.len().min(512)]).trim_start().to_lowercase();
    let is_text = count != Some(room) && start.starts_with("solid") && !start.contains('\0');
    let mut welder = Welder { ends: vec![0], ..Default::default() };
    match count {
        _ if is_text => read_text(&text::decode_owned(bytes), &mut welder, reading)?,
        Some(count) if count <= room => {
            // Some programs never fill the count in, and some pad the file.
            let is_uncounted = count == 0 && (bytes.len() - HEADER).is_multiple_of(FACET);
            let (facets, spare) =
                bytes[HEADER..].as_chunks::<FACET>().0.split_at(if is_uncounted { room } else { count });
            if spare.as_flattened().iter().any(|&byte| byte != 0) {
                reading.warn(format!(
                    "the file goes on after the {count} triangles that its header counts; the rest is left out"
                ));
            }
            if facets.iter().any(|facet| facet[FACET - 2..] != facets[0][FACET - 2..]) {
                reading
                    .warn("the two spare bytes of each triangle, which some programs use for a colour, are left out");
            }
            for facet in facets {
                let value = |index: usize| f64::from(f32::from_le_bytes(ordered(&facet[4 * index..], false)));
                for corner in 1..4 {
                    welder.add([0, 1, 2].map(|axis| value(3 * corner + axis)));
                }
                welder.end_facet();
            }
        }
        Some(count) => {
            return Err(reading.error(format!("the header counts {count} triangles, and the file has room for {room}")));
        }
        None => return Err(reading.error("this is not an STL file: it is too short, and does not start with `solid`")),
    }
    let axis = |axis: usize| {
        let values = welder.places.iter().map(|place| f64::from_bits(place[axis]));
        if is_text { Values::Doubles(values.collect()) } else { Values::Floats(values.map(|it| it as f32).collect()) }
    };
    let mut object = reading.cloud([0, 1, 2].map(axis));
    object.set_polygons(welder.ends, welder.corners).map_err(|cause| reading.error(cause))?;
    Ok(object)
}

fn read_text(text: &str, welder: &mut Welder, reading: &Reading) -> Result<()> {
    let mut open = 0;
    for (line, content) in (1..).zip(text.lines()) {
        reading.report_line(line, content, text);
        let mut words = content.split_whitespace();
        let Some(keyword) = words.next() else { continue };
        let is = |known: &str| keyword.eq_ignore_ascii_case(known);
        if is("vertex") {
            let values =
                words.map(|word| number::parse(word).ok_or_else(|| reading.error_at(line, number::not_a_number(word))));
            let place = values.collect::<Result<Vec<f64>>>()?.try_into();
            welder.add(place.map_err(|_| reading.error_at(line, "a vertex needs 3 numbers"))?);
            open += 1;
        } else if is("endloop") {
            if open < 3 {
                return Err(reading.error_at(line, format!("a facet needs 3 vertices, and this has {open}")));
            }
            welder.end_facet();
            open = 0;
        } else if !["solid", "facet", "outer", "endfacet", "endsolid", "end", "color"].into_iter().any(is)
            && !keyword.starts_with('#')
        {
            return Err(reading.error_at(line, format!("{} is not an STL statement", quoted(keyword))));
        }
    }
    let last = text.trim_end().lines().next_back().unwrap_or("").to_lowercase().replace(' ', "");
    if open > 0 || !last.trim_start().starts_with("endsolid") {
        return Err(reading.error("the file ends before `endsolid`"));
    }
    Ok(())
}
