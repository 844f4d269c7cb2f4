//! A rewritten kernel, with the columns that its recipes have made. Each is kept for as long as its sources are the same.

use std::sync::Arc;

use icetree_cpu::locality::{gather_all, reorder_arrays, slice_items, slice_starts};
use icetree_cpu::rewrite::{Given, Recipe, Rewritten};
use icetree_data::{IdVec, Result};
use icetree_ir::Kernel;
use icetree_ir::kernel::ColumnId;
use rustc_hash::FxHashMap;

use crate::data::Data;
use crate::device::Device;
use crate::held::Held;

pub(super) type Columns = IdVec<ColumnId, Data>;
type SourceIds = [Option<u64>; 2];

pub(super) struct StandIn {
    /// What it was rewritten for.
    pub given: IdVec<ColumnId, Given>,
    pub kernel: Arc<Kernel>,
    pub recipes: IdVec<ColumnId, Recipe>,
    made: FxHashMap<Recipe, (SourceIds, Data)>,
}

/// Another order of an object's points.
pub(super) struct Order {
    /// The point in each place.
    pub points: Data,
    /// The place of each point.
    pub places: Data,
}

/// The columns among the inputs of a kernel's step.
pub(super) fn columns_of(kernel: &Kernel, inputs: &[Held]) -> Columns {
    inputs[inputs.len() - kernel.columns.len()..].iter().map(Held::data).collect()
}

pub(super) fn gathered(column: &Data, indices: &Data, device: &Device) -> Result<Data> {
    Ok(Data::pooled(gather_all(column.host(device)?, indices.host(device)?, &device.pool)?, device))
}

fn source_ids(recipe: Recipe, columns: &Columns) -> SourceIds {
    [recipe.offsets(), recipe.words()].map(|source| Some(columns[source?].id()))
}

impl StandIn {
    pub fn new(Rewritten { kernel, recipes }: Rewritten, given: IdVec<ColumnId, Given>) -> Self {
        Self { given, kernel: kernel.into(), recipes, made: FxHashMap::default() }
    }

    pub fn forget_columns(&mut self) {
        self.made.clear();
    }

    fn is_made(&self, recipe: Recipe, columns: &Columns) -> bool {
        self.made.get(&recipe).is_some_and(|(ids, _)| *ids == source_ids(recipe, columns))
    }

    /// Whether each recipe that is still to be made has sound offsets for `count` elements, which also `fit`.
    pub fn can_be_made(
        &self,
        columns: &Columns,
        count: usize,
        device: &Device,
        fit: impl Fn(&[u32]) -> bool,
    ) -> Result<bool> {
        for &recipe in self.recipes.iter().filter(|&&recipe| !self.is_made(recipe, columns)) {
            let Some(offsets) = recipe.offsets() else { continue };
            let offsets = columns[offsets].host(device)?;
            let items = recipe.words().map_or(i32::MAX as usize, |items| columns[items].len());
            let is_sound = offsets.len() == count + 1 && offsets.is_sorted() && offsets[count] as usize <= items;
            if !is_sound || !fit(offsets) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The inputs for this kernel, from those for the old one. Only a reordered kernel needs an `order`.
    pub fn inputs(
        &mut self,
        mut inputs: Vec<Held>,
        columns: Columns,
        order: Option<&Order>,
        device: &Device,
    ) -> Result<Vec<Held>> {
        inputs.truncate(inputs.len() - columns.len());
        for &recipe in &self.recipes {
            if let Recipe::Same(column) = recipe {
                inputs.push(Held::Column(columns[column].clone()));
                continue;
            }
            if !self.is_made(recipe, &columns) {
                self.made.insert(recipe, (source_ids(recipe, &columns), make(recipe, &columns, order, device)?));
            }
            inputs.push(Held::Column(self.made[&recipe].1.clone()));
        }
        Ok(inputs)
    }
}

fn make(recipe: Recipe, columns: &Columns, order: Option<&Order>, device: &Device) -> Result<Data> {
    let pool = &device.pool;
    let words = |column: ColumnId| columns[column].host(device);
    let order = || order.expect("a reordered kernel is given its order");
    let arrays = |offsets: ColumnId| -> Result<[Data; 2]> {
        let arrays = reorder_arrays(words(offsets)?, order().points.host(device)?, pool)?;
        Ok(arrays.map(|column| Data::pooled(column, device)))
    };
    let items = |offsets: ColumnId, items: ColumnId| gathered(&columns[items], &arrays(offsets)?[1], device);
    Ok(match recipe {
        Recipe::Same(column) => columns[column].clone(),
        Recipe::Moved(column) => gathered(&columns[column], &order().points, device)?,
        Recipe::Points => order().points.clone(),
        Recipe::Places => order().places.clone(),
        Recipe::Offsets(offsets) => arrays(offsets)?[0].clone(),
        Recipe::Items(offsets, column) => items(offsets, column)?,
        Recipe::Neighbours(offsets, column) => gathered(&order().places, &items(offsets, column)?, device)?,
        Recipe::Lengths(offsets) => {
            Data::on_host(Vec::from_iter(words(offsets)?.windows(2).map(|ends| ends[1] - ends[0])))
        }
        Recipe::SliceStarts(offsets) => Data::pooled(slice_starts(words(offsets)?, pool)?, device),
        Recipe::Sliced(offsets, items) => Data::pooled(slice_items(words(offsets)?, words(items)?, pool)?, device),
    })
}
