//! Makes an object of a PLY file's elements. An element that fits no context is left out with a warning.

use std::io::Cursor;

use icetree_data::{Object, Result, Type};

use super::elements::{ELEMENTS, edge_ends};
use super::header::Header;
use super::{body, faces, remarks};
use crate::fields::{COLOR_FIELDS, Declared, Fields};
use crate::reading::{Input, Reading};
use crate::twins;

struct Rows {
    name: String,
    count: usize,
    fields: Fields,
    declared: Vec<Declared>,
    copies: Vec<String>,
}

pub(crate) fn read(input: &mut dyn Input, reading: &mut Reading) -> Result<Object> {
    let start = input.fill_buf().map_err(|cause| reading.failure(&cause))?;
    let is_wide = start.iter().take(4).any(|&byte| byte == 0);
    let is_text_with_only_returns = start.starts_with(b"ply\rformat ascii");
    if is_wide || is_text_with_only_returns {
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
        copies: it.copies,
    });
    let mut elements: Vec<Rows> = rows.collect();
    let mut take = |name: &str| elements.iter().position(|it| it.name == name).map(|at| elements.remove(at));
    let [vertices, faces, mut edges, samples, whole] = ELEMENTS.map(|(name, _)| take(name));
    let mut faces = faces.filter(|faces| faces.count > 0);
    let strips = if faces.is_none() { take("tristrips") } else { None };

    if vertices.is_none() && faces.is_none() && elements.is_empty() {
        return Ok(Object::new());
    }
    let mut vertices = vertices.ok_or_else(|| reading.error("the header has no `element vertex`"))?;
    let mut object = vertices.fields.take_cloud(reading)?;
    if let Some(faces) = &mut faces {
        faces.count = faces::connect(&mut object, &mut faces.fields, reading)?;
    } else if let Some(mut strips) = strips.filter(|strips| strips.count > 0) {
        faces::connect_strips(&mut object, &mut strips.fields, reading)?;
    }
    let mut copies = Vec::new();
    elements.extend(edges.take_if(|edges| !are_the_meshs_edges(&object, &mut edges.fields)));
    for (rows, (_, context)) in [Some(vertices), faces, edges, samples, whole].into_iter().zip(ELEMENTS) {
        match rows {
            Some(mut rows) if rows.count == object.count(context) => {
                rows.choose_color();
                copies.append(&mut rows.copies);
                rows.fields.attach(&mut object, context, &rows.declared, reading)?
            }
            _ => elements.extend(rows),
        }
    }
    for unknown in elements.iter().filter(|rows| rows.count > 0) {
        reading.warn(format!("the element `{}` is left out", unknown.name));
    }
    twins::derive(&mut object);
    for copy in copies.iter().filter(|copy| **copy == twins::TEXCOORD || twins::NORMAL_PARTS.contains(&copy.as_str())) {
        object.remove_attribute(copy)?;
    }
    remarks::keep(&mut object, &header.remarks, reading.path);
    Ok(object)
}

impl Rows {
    /// Of a colour that is there as floats and as bytes, drops the bytes; unless another program has changed them.
    fn choose_color(&mut self) {
        if !self.copies.iter().any(|copy| copy == COLOR_FIELDS[0]) {
            return;
        }
        // The writer puts that colour first.
        let Some(floats) = self.declared.iter_mut().find(|it| it.ty == Type::Color) else { return };
        let agrees = |(float, byte): (&String, &str)| match (self.fields.get(float), self.fields.get(byte)) {
            (Some(floats), Some(bytes)) => {
                floats.values.iter().map(|it| (it * 255.0).round() as u8).eq(bytes.values.iter().map(|it| it as u8))
            }
            (floats, _) => floats.is_some(),
        };
        let bytes = COLOR_FIELDS.map(str::to_owned).to_vec();
        let is_current = floats.fields.len() == bytes.len() && floats.fields.iter().zip(COLOR_FIELDS).all(agrees);
        let dropped = if is_current { bytes } else { std::mem::replace(&mut floats.fields, bytes) };
        dropped.iter().for_each(|name| drop(self.fields.take(name)));
    }
}

fn are_the_meshs_edges(object: &Object, edges: &mut Fields) -> bool {
    let given = ["vertex1", "vertex2"].map(|name| edges.take(name).and_then(|field| field.values.into_integers().ok()));
    given == edge_ends(object).map(Some)
}
