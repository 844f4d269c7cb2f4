//! The operations of [`HostOp`], which are the same for both back ends.

mod bvh;
mod primitives;
mod strings;
mod topology;

use std::sync::Arc;

use indexmap::IndexSet;

pub(super) use topology::Topology;

use crate::compile::ir::host::HostOp;
use crate::scene::{Attribute, Column, Context, Type, mesh};
use crate::{Error, Result};

/// Log Values stops here, so that a million points do not bury a terminal.
const MOST_LOGGED: usize = 10_000;

/// What strings and topologies index during one frame. The first of each is empty.
pub(super) struct Tables {
    strings: IndexSet<String>,
    topologies: Vec<Arc<Topology>>,
    pub log: Vec<String>,
}

impl Tables {
    pub fn new(strings: &IndexSet<String>) -> Self {
        Self { strings: strings.clone(), topologies: vec![Arc::default()], log: Vec::new() }
    }

    pub fn intern(&mut self, text: &str) -> u32 {
        self.strings.get_index_of(text).unwrap_or_else(|| self.strings.insert_full(text.to_owned()).0) as u32
    }

    pub fn string(&self, word: u32) -> &str {
        self.strings.get_index(word as usize).map_or("", String::as_str)
    }

    pub fn add(&mut self, topology: Arc<Topology>) -> u32 {
        self.topologies.push(topology);
        self.topologies.len() as u32 - 1
    }

    pub fn topology(&self, word: u32) -> &Arc<Topology> {
        self.topologies.get(word as usize).unwrap_or(&self.topologies[0])
    }

    fn log(&mut self, label: u32, ty: Type, array: bool, inputs: &[Column]) {
        let (shown, offsets) = (&inputs[1], &inputs[2]);
        for element in (0..shown.len()).filter(|&element| shown[element] != 0) {
            if self.log.len() >= MOST_LOGGED {
                self.log.resize(MOST_LOGGED + 1, format!("the log stops after {MOST_LOGGED} lines of a frame"));
                return;
            }
            let items = offsets[element] as usize..offsets[element + 1] as usize;
            let columns = inputs[3..].iter().map(|column| column[items.clone()].to_vec().into()).collect();
            let mut value = Attribute::from_columns(ty, Context::Object, columns);
            if ty == Type::String {
                value = Attribute::from_strings(
                    Context::Object,
                    &value.columns[0].iter().map(|&word| self.string(word)).collect::<Vec<_>>(),
                );
            }
            value.offsets = array.then(|| vec![0, items.len() as u32].into());
            self.log.push(format!("{} [{element}]: {}", self.string(label), value.to_json()));
        }
    }
}

/// A uniform value comes as a column of one.
pub(super) fn perform(op: HostOp, inputs: &[Column], tables: &mut Tables, faults: &[Error]) -> Result<Vec<Column>> {
    use HostOp::*;
    let columns: Vec<Vec<u32>> = match op {
        Corners => {
            let polygons = || inputs[0].windows(2).zip(0..);
            let owners = polygons().flat_map(|(ends, polygon)| (ends[0]..ends[1]).map(move |_| polygon)).collect();
            let previous =
                polygons().flat_map(|(ends, _)| [ends[1] - 1].into_iter().chain(ends[0]..ends[1] - 1)).collect();
            vec![owners, mesh::next_corners(&inputs[0]), previous]
        }
        Edges => {
            let edges = mesh::edges(&inputs[0], &inputs[1]);
            vec![edges.of_corner, edges.first_corner, edges.second_corner]
        }
        PointCorners => <[Vec<u32>; 2]>::from(mesh::group(&inputs[0], inputs[1][0] as usize)).into(),
        PointEdges => {
            let (points, next) = (&inputs[1], mesh::next_corners(&inputs[0]));
            let ends: Vec<u32> = inputs[2]
                .iter()
                .flat_map(|&corner| [corner, next[corner as usize]].map(|at| points[at as usize]))
                .collect();
            let (offsets, members) = mesh::group(&ends, inputs[3][0] as usize);
            vec![
                offsets,
                members.iter().map(|end| end / 2).collect(),
                members.iter().map(|&end| ends[end as usize ^ 1]).collect(),
            ]
        }
        Description => {
            let ended =
                |ends: &[u32]| inputs[1][ends[0] as usize..ends[1] as usize].iter().copied().chain([-2i32 as u32]);
            vec![inputs[0].windows(2).flat_map(ended).collect()]
        }
        Triangles => {
            let triangles = mesh::triangulate(&inputs[0], &inputs[1], [2, 3, 4].map(|axis| inputs[axis].floats()));
            (0..3).map(|corner| triangles.iter().map(|triangle| triangle[corner]).collect()).collect()
        }
        Bvh => bvh::build(inputs),
        Log { label, ty, array } => {
            tables.log(label, ty, array, inputs);
            vec![inputs[0].to_vec()]
        }
        Join | Substring | Find | Split | Parse { .. } | CompareStrings | RankStrings => {
            strings::perform(op, inputs, tables, faults)?
        }
        _ => return topology::perform(op, inputs, tables, faults),
    };
    Ok(columns.into_iter().map(Column::from).collect())
}
