//! Makes an object of a PLY file's elements. An element that fits no context is left out with a warning.

use std::io::Cursor;

use icetree_data::{Object, Result};

use super::body;
use super::elements::{ELEMENTS, edge_ends};
use super::header::Header;
use crate::fields::{Declared, Field, Fields};
use crate::reading::{Input, Reading};

struct Rows {
    name: String,
    count: usize,
    fields: Fields,
    declared: Vec<Declared>,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    let start = input.fill_buf().map_err(|cause| reading.failure(&cause))?;
    let is_wide = start.iter().take(4).any(|&byte| byte == 0);
    let has_only_returns = start.starts_with(b"ply\r") && !start.contains(&b'\n');
    if is_wide || has_only_returns {
        return read_plain(&mut Cursor::new(reading.text(input)?), reading);
    }
    read_plain(input, reading)
}

fn read_plain(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    let header = Header::read(input, reading)?;
    let fields = body::read(&header, input, reading)?;
    let elements = header.elements.into_iter().zip(fields);
    let rows = elements.map(|(it, fields)| Rows {
        name: it.name,
        count: it.count,
        fields: Fields::new(fields),
        declared: it.declared,
    });
    let mut elements: Vec<Rows> = rows.collect();
    let mut take = |name: &str| elements.iter().position(|it| it.name == name).map(|at| elements.remove(at));
    let [vertices, faces, mut edges, samples, whole] = ELEMENTS.map(|(name, _)| take(name));

    let mut vertices = vertices.ok_or_else(|| reading.error("the header has no `element vertex`"))?;
    let mut object = vertices.fields.take_cloud(reading)?;
    let mut faces = faces.filter(|faces| faces.count > 0);
    if let Some(faces) = &mut faces {
        connect(&mut object, &mut faces.fields).map_err(|cause| reading.error(cause))?;
    }
    elements.extend(edges.take_if(|edges| !are_the_meshs_edges(&object, &mut edges.fields)));
    for (rows, (_, context)) in [Some(vertices), faces, edges, samples, whole].into_iter().zip(ELEMENTS) {
        match rows {
            Some(rows) if rows.count == object.count(context) => {
                rows.fields.attach(&mut object, context, &rows.declared, reading)?
            }
            _ => elements.extend(rows),
        }
    }
    for unknown in elements.iter().filter(|rows| rows.count > 0) {
        reading.warn(format!("the element `{}` is left out", unknown.name));
    }
    Ok(object)
}

fn connect(object: &mut Object, faces: &mut Fields) -> Result<(), String> {
    let Some(Field { values, offsets: Some(offsets), .. }) =
        faces.take("vertex_indices").or_else(|| faces.take("vertex_index"))
    else {
        return Err("`element face` has no list `vertex_indices`".to_owned());
    };
    let points = values.into_integers().map_err(|_| "a face has a point index that is no 32-bit integer")?;
    if let Some(point) = points.iter().find(|&&point| point < 0) {
        return Err(format!("a face uses point {point}"));
    }
    object.set_polygons(offsets.to_vec(), bytemuck::cast_vec(points)).map_err(|cause| cause.to_string())
}

fn are_the_meshs_edges(object: &Object, edges: &mut Fields) -> bool {
    let given = ["vertex1", "vertex2"].map(|name| edges.take(name).and_then(|field| field.values.into_integers().ok()));
    given == edge_ends(object).map(Some)
}
