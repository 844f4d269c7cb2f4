//! Cuts a drawing down to what a page can turn smoothly. Each cut gives a sentence that says what was left out.

use glam::Vec3;
use icetree_data::known::STRAND_POSITION;
use icetree_data::{Attribute, Context, Object, Type};
use icetree_picture::palette::Paint;
use icetree_picture::shapes::{Shapes, Triangle};
use rustc_hash::{FxHashMap, FxHashSet};

/// With commas between the thousands.
pub(super) fn grouped(number: usize) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// Keeps about `share` of all keys. A fixed step would draw stripes on a grid, and the golden ratio does not.
fn is_kept(key: usize, share: f64) -> bool {
    f64::from((key as u32).wrapping_mul(0x9e37_79b9)) < share * 2f64.powi(32)
}

fn sentence(kept: usize, all: usize, what: &str) -> String {
    format!("The view draws {} of {} {what}, evenly spread.", grouped(kept), grouped(all))
}

/// Takes the paint off points and whole strands, so that no shapes are made for them.
pub(super) fn cloud(object: &Object, paint: &mut Paint, most: usize) -> Option<String> {
    if !is_cloud(object) || paint.context > Context::Point {
        return None;
    }
    let per_point = |name: &str| object.attribute(name).filter(|it| it.context == Context::Point);
    let strands = per_point(STRAND_POSITION).and_then(Attribute::offsets);
    let items = |point: usize| strands.map_or(0..0, |offsets| offsets[point] as usize..offsets[point + 1] as usize);
    let is_along = paint.is_along_strands;
    let painted = |point: usize| if is_along { items(point) } else { point..point + 1 };
    let count = object.count(Context::Point);
    let drawn: Vec<usize> = (0..count).filter(|&point| painted(point).any(|at| paint.at(at).is_some())).collect();
    let shapes: usize = drawn.iter().map(|&point| items(point).len().max(1)).sum();
    if shapes <= most || drawn.len() == 1 {
        return None;
    }
    if paint.context == Context::Object {
        paint.values = vec![paint.at(0); count];
        paint.context = Context::Point;
    }
    // By ID, the same particles stay in sight when others die. IDs that repeat would keep too many or none.
    let ids = per_point("ID").filter(|it| it.ty == Type::Integer && it.offsets.is_none()).map(|it| &it.columns[0]);
    let ids = ids.filter(|ids| ids.is_sorted_by(|a, b| a < b));
    let share = most as f64 / shapes as f64;
    let mut kept = 0;
    for (rank, &point) in drawn.iter().enumerate() {
        if is_kept(ids.map_or(rank, |ids| ids[point] as usize), share) {
            kept += 1;
        } else {
            paint.values[painted(point)].fill(None);
        }
    }
    Some(sentence(kept, drawn.len(), if shapes > drawn.len() { "strands" } else { "points" }))
}

fn is_cloud(object: &Object) -> bool {
    object.count(Context::Polygon) == 0 && object.curves.is_empty()
}

pub(super) fn mesh_or_curves(object: &Object, shapes: &mut Shapes, most: usize) -> Vec<String> {
    if is_cloud(object) {
        return Vec::new();
    }
    let before = shapes.triangles.len();
    let surface = match (before > most).then(|| simplified(&shapes.triangles, most)).flatten() {
        Some(triangles) => {
            shapes.triangles = triangles;
            let [from, to] = [before, shapes.triangles.len()].map(grouped);
            Some(format!("The view simplifies the mesh from {from} triangles to {to}."))
        }
        None => pick(&mut shapes.triangles, most, "triangles"),
    };
    let marks = [pick(&mut shapes.balls, most, "dots"), pick(&mut shapes.tubes, most, "segments")];
    surface.into_iter().chain(marks.into_iter().flatten()).collect()
}

fn pick<T>(items: &mut Vec<T>, most: usize, what: &str) -> Option<String> {
    let all = items.len();
    let mut keys = 0..;
    (all > most).then(|| {
        items.retain(|_| keys.next().is_some_and(|key| is_kept(key, most as f64 / all as f64)));
        sentence(items.len(), all, what)
    })
}

/// Merges the corners in each cell of a grid. `None` if that leaves next to nothing, as it does of scattered leaves.
fn simplified(triangles: &[Triangle], most: usize) -> Option<Vec<Triangle>> {
    let area = |triangle: &Triangle| {
        let [a, b, c] = triangle.corners.map(|corner| Vec3::from(corner.place).as_dvec3());
        (b - a).cross(c - a).length() / 2.0
    };
    let first_side = (3.0 * triangles.iter().map(area).sum::<f64>() / most as f64).sqrt() as f32;
    let attempts = (0..8).map(|attempt| clustered(triangles, first_side * 1.25f32.powi(attempt)));
    attempts.into_iter().find(|merged| merged.len() <= most).filter(|merged| merged.len() > most / 10)
}

fn clustered(triangles: &[Triangle], side: f32) -> Vec<Triangle> {
    let mut cells = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut merged = Vec::new();
    for triangle in triangles {
        let corners = [0, 1, 2].map(|at| {
            let corner = triangle.corners[at];
            let next = cells.len();
            let cell = corner.place.map(|along| (along / side).floor() as i32);
            *cells.entry(cell).or_insert((next, corner, triangle.normals[at]))
        });
        let mut key = corners.map(|corner| corner.0);
        key.sort_unstable();
        if key[0] != key[1] && key[1] != key[2] && seen.insert(key) {
            let normals = corners.map(|(_, _, normal)| normal);
            let corners = corners.map(|(_, vertex, _)| vertex);
            merged.push(Triangle { corners, normals, outlines: 0, fill: triangle.fill });
        }
    }
    merged
}
