//! The ways in which PLY files store polygons.

use icetree_data::{Object, Result};

use crate::fields::{Field, Fields};
use crate::reading::Reading;

/// The list of points, by one of its usual names or as the only list there is.
fn take_list(element: &str, fields: &mut Fields, reading: &Reading) -> Result<Field> {
    let lists: Vec<String> = fields.iter_mut().filter(|it| it.offsets.is_some()).map(|it| it.name.clone()).collect();
    let only = if lists.len() == 1 { &lists[0] } else { "" };
    let list = ["vertex_indices", "vertex_index", only].into_iter().find_map(|name| fields.take(name));
    list.filter(|list| list.offsets.is_some())
        .ok_or_else(|| reading.error(format!("`element {element}` has no list `vertex_indices`")))
}

fn indices(list: Field, reading: &Reading) -> Result<(Vec<u32>, Vec<i32>)> {
    let offsets = list.offsets.unwrap_or_default().to_vec();
    let points = list.values.into_integers();
    Ok((offsets, points.map_err(|_| reading.error("a face has a point index that is no 32-bit integer"))?))
}

/// Gives the object the polygons of `element face`, and gives their number.
pub(super) fn connect(object: &mut Object, faces: &mut Fields, reading: &mut Reading) -> Result<usize> {
    let mut list = take_list("face", faces, reading)?;
    let offsets = list.offsets.clone().unwrap_or_default();
    let is_polygon = |ends: &[u32]| ends[1] - ends[0] >= 3;
    if let Some(first) = offsets.windows(2).position(|ends| !is_polygon(ends)) {
        reading.warn(format!("faces of fewer than 3 points are left out, from face {first}"));
        let keeps: Vec<bool> = offsets.windows(2).map(is_polygon).collect();
        faces.iter_mut().chain([&mut list]).for_each(|field| field.retain(&keeps));
    }
    let (offsets, points) = indices(list, reading)?;
    if let Some(point) = points.iter().find(|&&point| point < 0) {
        return Err(reading.error(format!("a face uses point {point}")));
    }
    let count = offsets.len() - 1;
    object.set_polygons(offsets, bytemuck::cast_vec(points)).map_err(|cause| reading.error(cause))?;
    Ok(count)
}

/// Gives it the triangles of `element tristrips`. In a list, -1 starts another strip.
pub(super) fn connect_strips(object: &mut Object, strips: &mut Fields, reading: &mut Reading) -> Result<()> {
    let (offsets, points) = indices(take_list("tristrips", strips, reading)?, reading)?;
    for field in strips.iter_mut() {
        reading.warn(format!("the strips' property `{}` is left out", field.name));
    }
    let lists = offsets.windows(2).map(|ends| &points[ends[0] as usize..ends[1] as usize]);
    let mut corners = Vec::new();
    for strip in lists.flat_map(|list| list.split(|&point| point < 0)) {
        let triangles = strip.windows(3).enumerate().map(|(at, it)| [it[at % 2], it[1 - at % 2], it[2]]);
        // A strip turns a corner by repeating a point.
        corners.extend(triangles.filter(|[a, b, c]| a != b && b != c && a != c).flatten().map(|point| point as u32));
    }
    let offsets = (0..=corners.len() as u32).step_by(3).collect();
    object.set_polygons(offsets, corners).map_err(|cause| reading.error(cause))
}
