//! Reads OBJ. Points keep the file's order, used or not.

use std::ops::Range;
use std::str::SplitAsciiWhitespace;

use icetree_data::components::cluster_attribute;
use icetree_data::known::{COLOR, MATERIAL_ID, MATERIALS, NORMAL, USER_NORMAL, UVS};
use icetree_data::{Attribute, Context, Object, Result, Type};
use icetree_mesh::adjacency::NONE;
use indexmap::{IndexMap, IndexSet};

use super::curves::Curves;
use super::material::{self, NO_MATERIAL};
use super::parts::Parts;
use crate::number::{self, quoted};
use crate::reading::Reading;
use crate::values::Values;

/// Each group costs a word per polygon. Past this many words, groups are left out.
const MAX_GROUP_WORDS: usize = 1 << 28;

/// Statements that say nothing of the shape.
const IGNORED: [&str; 20] = [
    "p",
    "mg",
    "vp",
    "usemap",
    "maplib",
    "lod",
    "bevel",
    "c_interp",
    "d_interp",
    "shadow_obj",
    "trace_obj",
    "ctech",
    "stech",
    "trim",
    "hole",
    "scrv",
    "sp",
    "con",
    "step",
    "bmat",
];

/// References to one of the file's lists, which may grow after it is referred to.
#[derive(Default)]
struct References {
    of_corner: Vec<u32>,
    /// How many entries the references need, and the line that needs most.
    needed: (usize, usize),
}

impl References {
    fn resolve(&mut self, word: &str, count: usize, line: usize) -> Result<u32, String> {
        let given: i32 = word.parse().map_err(|_| format!("expected an index, and found {}", quoted(word)))?;
        let index = if given < 0 { count as i64 + i64::from(given) } else { i64::from(given) - 1 };
        match u32::try_from(index) {
            Ok(index) => {
                if index as usize >= self.needed.0 {
                    self.needed = (index as usize + 1, line);
                }
                Ok(index)
            }
            Err(_) if given == 0 => Err("an index is 0, and OBJ counts from 1".to_owned()),
            Err(_) => Err(format!("the index {given} counts back past the {count} entries so far")),
        }
    }

    fn add(&mut self, corner: usize, word: Option<&str>, count: usize, line: usize) -> Result<(), String> {
        if let Some(word) = word.filter(|word| !word.is_empty()) {
            let index = self.resolve(word, count, line)?;
            self.of_corner.resize(corner, NONE);
            self.of_corner.push(index);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Parser {
    axes: [Vec<f64>; 3],
    /// These two end at the last point that has one.
    weights: Vec<f64>,
    colors: Vec<[f32; 4]>,
    uvs: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    face_ends: Vec<u32>,
    points: References,
    uv_references: References,
    normal_references: References,
    groups: IndexMap<String, Vec<Range<usize>>>,
    open_groups: Vec<usize>,
    materials: IndexSet<String>,
    /// The polygon at which each material takes over.
    material_changes: Vec<(usize, i32)>,
    libraries: Vec<String>,
    parts: Parts,
    curves: Curves,
    /// Whether icetree wrote the file.
    is_own: bool,
    /// The first line with a face of fewer than three points.
    first_thin_face: Option<usize>,
    has_surfaces: bool,
    first_unknown: Option<(usize, String)>,
}

pub(crate) fn read(text: &str, reading: &mut Reading) -> Result<Object> {
    let first_words: Vec<&str> = text.lines().next().unwrap_or("").split(' ').take(6).collect();
    let mut parser =
        Parser { is_own: matches!(first_words[..], ["#", _, "points,", _, "polygons"]), ..Parser::default() };
    let mut lines = (1..).zip(text.lines());
    while let Some((number, line)) = lines.next() {
        reading.report_line(number, line, text);
        let mut line = line.trim_end();
        let mut joined = String::new();
        if line.ends_with('\\') && !line.trim_start().starts_with('#') {
            while let Some(start) = line.strip_suffix('\\') {
                joined.extend([start, " "]);
                line = lines.next().map_or("", |(_, line)| line.trim_end());
            }
            joined += line;
            line = &joined;
        }
        parser.statement(number, line).map_err(|cause| reading.error_at(number, cause))?;
    }
    // A last line that has no end is what a file that was cut short looks like.
    if let Some(line) = parser.first_thin_face.filter(|&line| !text.ends_with('\n') && line == text.lines().count()) {
        return Err(reading.error_at(line, "a face needs 3 points, and the file ends before this has them"));
    }
    parser.finish(reading)
}

fn before_comment(words: SplitAsciiWhitespace<'_>) -> impl Iterator<Item = &str> {
    words.take_while(|word| !word.starts_with('#'))
}

fn parse(word: &str) -> Result<f64, String> {
    // A `#` starts a comment, except in the `1.#INF` and `1.#QNAN` of old Windows programs.
    let digits = match word.split_once('#') {
        Some((before, _)) if !word.contains(".#") => before,
        _ => word,
    };
    number::parse(digits).ok_or_else(|| number::not_a_number(word))
}

fn numbers<const N: usize>(words: SplitAsciiWhitespace, least: usize) -> Result<([f64; N], usize), String> {
    let mut values = [0.0; N];
    let mut count = 0;
    for word in before_comment(words) {
        let slot = values.get_mut(count).ok_or_else(|| format!("expected at most {N} numbers"))?;
        *slot = fast_float2::parse(word).or_else(|_| parse(word))?;
        count += 1;
    }
    if count < least { Err(format!("expected {least} numbers, and found {count}")) } else { Ok((values, count)) }
}

/// The format does not say what range colours have. A light may be brighter than 1, and is seldom brighter than 16.
fn scale_colors(colors: &mut [[f32; 4]]) {
    let channels = || colors.iter().flat_map(|color| &color[..3]);
    let full_scale = match channels().copied().fold(0.0, f32::max) {
        ..=16.0 => 1.0,
        ..=255.0 => 255.0,
        ..=65535.0 if channels().all(|channel| channel.fract() == 0.0) => 65535.0,
        _ => 1.0,
    };
    let most_alpha = colors.iter().map(|color| color[3]).fold(0.0, f32::max);
    let alpha_scale = if most_alpha > 255.0 {
        65535.0
    } else if most_alpha > 16.0 {
        255.0
    } else {
        1.0
    };
    for [red, green, blue, alpha] in colors {
        (*red, *green, *blue, *alpha) =
            (*red / full_scale, *green / full_scale, *blue / full_scale, *alpha / alpha_scale);
    }
}

impl Parser {
    fn statement(&mut self, line: usize, text: &str) -> Result<(), String> {
        let mut words = text.split_ascii_whitespace();
        match words.next().unwrap_or("#") {
            "v" => self.add_point(words)?,
            "vt" => self.uvs.push(numbers::<3>(words, 1)?.0.map(|value| value as f32)),
            "vn" => self.normals.push(numbers::<3>(words, 3)?.0.map(|value| value as f32)),
            "f" | "fo" => self.add_face(line, words)?,
            "g" => self.open_groups(before_comment(words)),
            "usemtl" => {
                let name = words.collect::<Vec<_>>().join(" ");
                let id =
                    if name.is_empty() || name == NO_MATERIAL { 0 } else { self.materials.insert_full(name).0 + 1 };
                self.material_changes.push((self.face_ends.len(), id as i32));
            }
            "mtllib" => self.libraries.push(words.collect::<Vec<_>>().join(" ")),
            "o" => self.parts.start_object(self.face_ends.len(), words.collect::<Vec<_>>().join(" ")),
            "s" => self.parts.start_smoothing(self.face_ends.len(), words.next().unwrap_or("off")),
            "l" => {
                let points = self.point_list(line, before_comment(words))?;
                self.curves.add_polyline(line, points);
            }
            "cstype" => self.curves.kind = before_comment(words).collect::<Vec<_>>().join(" ").to_lowercase(),
            "deg" => self.curves.degree = numbers::<2>(words, 1)?.0[0].min(u16::MAX.into()) as usize,
            "curv" => {
                let range = [parse(words.next().unwrap_or(""))?, parse(words.next().unwrap_or(""))?];
                let points = self.point_list(line, before_comment(words))?;
                self.curves.open(line, range, points)?;
            }
            "parm" => self.curves.add_knots(before_comment(words).skip(1).map(parse).collect::<Result<_, _>>()?),
            "end" | "curv2" => self.curves.is_open = false,
            "surf" => {
                self.has_surfaces = true;
                self.curves.is_open = false;
            }
            word if word.starts_with('#') || IGNORED.contains(&word) => {}
            word if word.bytes().any(|byte| byte.is_ascii_uppercase()) && Self::is_statement(word) => {
                self.statement(line, &text.replacen(word, &word.to_ascii_lowercase(), 1))?
            }
            // Passing over a garbled point or face would shift every index after it.
            word if word.strip_prefix(['v', 'f']).is_some_and(|rest| !rest.starts_with(char::is_alphabetic)) => {
                return Err(format!("expected a space after `{}`, and found {}", &word[..1], quoted(word)));
            }
            word => {
                self.first_unknown.get_or_insert_with(|| (line, quoted(word)));
            }
        }
        Ok(())
    }

    fn is_statement(word: &str) -> bool {
        let known =
            ["v", "vt", "vn", "f", "g", "o", "s", "usemtl", "mtllib", "l", "cstype", "deg", "curv", "parm", "end"];
        known.iter().chain(&IGNORED).any(|known| known.eq_ignore_ascii_case(word))
    }

    fn add_point(&mut self, words: SplitAsciiWhitespace) -> Result<(), String> {
        let (values, count) = numbers::<7>(words, 3)?;
        let point = self.axes[0].len();
        for (axis, value) in self.axes.iter_mut().zip(values) {
            axis.push(value);
        }
        match count {
            4 => {
                self.weights.resize(point, 1.0);
                self.weights.push(values[3]);
            }
            5 => return Err("a point has 3 numbers, 4 with a weight, or 6 or 7 with a colour; this has 5".to_owned()),
            6 | 7 => {
                self.colors.resize(point, [0.0, 0.0, 0.0, 1.0]);
                let alpha = if count == 7 { values[6] } else { 1.0 };
                self.colors.push([values[3], values[4], values[5], alpha].map(|value| value as f32));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_face(&mut self, line: usize, words: SplitAsciiWhitespace) -> Result<(), String> {
        let first = self.points.of_corner.len();
        for word in before_comment(words) {
            let corner = self.points.of_corner.len();
            let mut parts = word.splitn(3, '/');
            let point = self.points.resolve(parts.next().unwrap_or(""), self.axes[0].len(), line)?;
            self.points.of_corner.push(point);
            self.uv_references.add(corner, parts.next(), self.uvs.len(), line)?;
            self.normal_references.add(corner, parts.next(), self.normals.len(), line)?;
        }
        let end = self.points.of_corner.len();
        if end - first < 3 {
            self.first_thin_face.get_or_insert(line);
            for references in [&mut self.points, &mut self.uv_references, &mut self.normal_references] {
                references.of_corner.truncate(first);
            }
            return Ok(());
        }
        self.face_ends.push(u32::try_from(end).map_err(|_| "the faces have more than 2^32 corners")?);
        Ok(())
    }

    fn point_list<'a>(&mut self, line: usize, words: impl Iterator<Item = &'a str>) -> Result<Vec<u32>, String> {
        words.map(|word| self.points.resolve(word.split('/').next().unwrap_or(""), self.axes[0].len(), line)).collect()
    }

    fn open_groups<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        let face = self.face_ends.len();
        for group in self.open_groups.drain(..) {
            if let Some(range) = self.groups[group].last_mut() {
                range.end = face;
            }
        }
        for name in names.filter(|&name| name != "default") {
            let entry = self.groups.entry(name.to_owned());
            self.open_groups.push(entry.index());
            entry.or_default().push(face..face);
        }
    }

    fn finish(mut self, reading: &mut Reading) -> Result<Object> {
        let count = self.axes[0].len();
        match self.first_unknown.take() {
            Some((line, word)) if count == 0 => {
                return Err(reading.error_at(line, format!("{word} is not an OBJ statement")));
            }
            Some((line, word)) => reading.warn(format!("unknown statements are left out, from {word} on line {line}")),
            None => {}
        }
        if let Some(line) = self.first_thin_face {
            reading.warn(format!("faces of fewer than 3 points are left out, from line {line}"));
        }
        if self.has_surfaces {
            reading.warn("free-form surfaces are left out");
        }
        let check = |references: &References, count: usize, what: &str| match references.needed {
            (needed, line) if needed > count => {
                Err(reading.error_at(line, format!("this uses {what} {needed}, and the file has {count}")))
            }
            _ => Ok(()),
        };
        check(&self.points, count, "point")?;
        // Stripping `vt` or `vn` lines from a file and leaving its faces as they were is common.
        for (references, count, what) in
            [(&self.uv_references, self.uvs.len(), "UV"), (&self.normal_references, self.normals.len(), "normal")]
        {
            if count > 0 {
                check(references, count, what)?;
            }
        }
        let mut object = reading.cloud(std::mem::take(&mut self.axes).map(Values::Doubles));
        if !self.colors.is_empty() {
            self.colors.resize(count, [0.0, 0.0, 0.0, 1.0]);
            if !self.is_own {
                scale_colors(&mut self.colors);
            }
            object
                .set_attribute(COLOR, Attribute::from_f32(Type::Color, Context::Point, self.colors.as_flattened())?)?;
        }
        if self.face_ends.is_empty() { self.finish_cloud(object, reading) } else { self.finish_mesh(object, reading) }
    }

    fn finish_cloud(self, mut object: Object, reading: &mut Reading) -> Result<Object> {
        for (name, values, word) in [(NORMAL, &self.normals, "vn"), (UVS, &self.uvs, "vt")] {
            match values.len() {
                0 => {}
                count if count == object.count(Context::Point) => object
                    .set_attribute(name, Attribute::from_f32(Type::Vector3, Context::Point, values.as_flattened())?)?,
                _ => reading.warn(format!("the `{word}` lines are left out: there is not one for each point")),
            }
        }
        let curves = self.curves.drawn.into_iter().map(|curve| curve.finish(&self.weights, reading));
        object.set_curves(curves.collect::<Result<_>>()?)?;
        Ok(object)
    }

    fn finish_mesh(mut self, mut object: Object, reading: &mut Reading) -> Result<Object> {
        self.open_groups([].into_iter());
        let faces = self.face_ends.len();
        let corners = self.points.of_corner.len();
        if !self.curves.drawn.is_empty() {
            reading.warn("lines and curves are left out, because the file also has faces");
        }
        self.face_ends.insert(0, 0);
        object.set_polygons(self.face_ends, self.points.of_corner)?;
        self.parts.keep(&mut object);
        material::keep_libraries(&mut object, &self.libraries, !self.materials.is_empty(), reading.path);
        for (name, values, references) in
            [(UVS, self.uvs, self.uv_references), (USER_NORMAL, self.normals, self.normal_references)]
        {
            if !values.is_empty() && !references.of_corner.is_empty() {
                let value = |corner: usize| references.of_corner.get(corner).and_then(|&at| values.get(at as usize));
                let column =
                    |axis: usize| (0..corners).map(|at| value(at).map_or(0.0, |it| it[axis])).collect::<Vec<f32>>();
                let columns = (0..3).map(|axis| column(axis).into()).collect();
                object.set_attribute(name, Attribute::from_columns(Type::Vector3, Context::Sample, columns))?;
            }
        }
        if !self.materials.is_empty() {
            let mut ids = Vec::new();
            let mut current = 0;
            for (face, id) in self.material_changes.into_iter().chain([(faces, 0)]) {
                ids.resize(face, std::mem::replace(&mut current, id));
            }
            object.set_attribute(MATERIAL_ID, Attribute::from_i32(Type::Integer, Context::Polygon, &ids)?)?;
            let names = Attribute::from_strings(Context::Object, &Vec::from_iter(&self.materials));
            object.set_attribute(MATERIALS, names.with_offsets(vec![0, self.materials.len() as u32])?)?;
        }
        self.groups.retain(|_, ranges| ranges.iter().any(|range| !range.is_empty()));
        if self.groups.len().saturating_mul(faces) > MAX_GROUP_WORDS {
            let groups = self.groups.len();
            reading.warn(format!(
                "groups are left out: {groups} groups times {faces} polygons is over the limit of {MAX_GROUP_WORDS}"
            ));
            return Ok(object);
        }
        for (name, ranges) in self.groups {
            let mut members = vec![false; faces];
            for range in ranges {
                members[range].fill(true);
            }
            reading.attach(
                &mut object,
                &cluster_attribute(&name),
                Attribute::from_bools(Context::Polygon, &members),
            )?;
        }
        Ok(object)
    }
}
