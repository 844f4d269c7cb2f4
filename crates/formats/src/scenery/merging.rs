//! Gathers a file's parts into one object. What they expand to is counted before it is allocated.

use glam::DMat4;
use icetree_data::known::{COLOR, SIZE, STRAND_POSITION};
use icetree_data::{Attribute, Context, Object, POSITION};

use super::harmony;
use super::part::Part;
use crate::fault::{Budget, Outcome};
use crate::group;
use crate::reading::Reading;

/// On curves that icetree wrote as strands: the point that each belongs to.
pub(crate) const OWNER: &str = "icetree:owner";
/// What one part costs beside its values, in numbers.
const PART_COST: u64 = 256;

pub(crate) struct Scenery {
    pub budget: Budget,
    objects: Vec<Object>,
}

impl Scenery {
    pub fn new(budget: Budget) -> Self {
        Self { budget, objects: Vec::new() }
    }

    pub fn add(&mut self, part: Part, matrix: DMat4, reading: &mut Reading) -> Outcome<()> {
        self.budget.spend(PART_COST.saturating_add(part.size() as u64))?;
        self.objects.push(part.into_object(matrix, reading)?);
        Ok(())
    }

    /// Curves are left out beside meshes, and beside points too unless `joins_curves`.
    pub fn finish(self, joins_curves: bool, reading: &mut Reading) -> Outcome<Object> {
        let mut objects = self.objects;
        if objects.iter().any(|object| object.count(Context::Point) > 0) {
            objects.retain(|object| object.count(Context::Point) > 0);
        }
        let strands = objects.extract_if(.., |object| object.attribute(OWNER).is_some()).collect::<Vec<_>>();
        match (&mut objects[..], &strands[..]) {
            ([cloud], [strands]) => attach_strands(cloud, strands)?,
            _ => objects.extend(strands.into_iter().filter(|strands| !strands.curves.is_empty())),
        }
        let excludes_curves = |it: &Object| it.polygons.is_some() || it.curves.is_empty() && !joins_curves;
        if objects.iter().any(excludes_curves) && objects.iter().any(|it| !it.curves.is_empty()) {
            reading.warn("lines and curves are left out, because the file also has polygons or points");
            objects.retain(|object| object.curves.is_empty());
        }
        if let [_] = objects[..] {
            return Ok(objects.remove(0));
        }
        harmony::harmonise(&mut objects, reading);
        let mut merged = group::merge(&Vec::from_iter(&objects), &mut { group::MAX_WORDS }, &mut reading.warnings)?;
        harmony::keep_shared_values(&mut merged, &objects);
        Ok(merged)
    }
}

/// Makes the curves' points the cloud's StrandPosition, and their other attributes arrays as long as that.
fn attach_strands(cloud: &mut Object, strands: &Object) -> Outcome<()> {
    let count = cloud.count(Context::Point);
    let owners = strands.attribute(OWNER).filter(|it| it.context == Context::Point).and_then(Attribute::to_i32);
    let owners = owners.filter(|owners| owners.is_sorted() && owners.iter().all(|&owner| (owner as usize) < count));
    let owners = owners.ok_or("the strands do not fit their points")?;
    let offsets: Vec<u32> =
        (0..=count).map(|point| owners.partition_point(|&it| (it as usize) < point) as u32).collect();
    for (name, attribute) in strands.attributes().filter(|(_, it)| it.context == Context::Point) {
        match name {
            // These are there for other programs.
            OWNER | COLOR | SIZE => {}
            POSITION => cloud.set_attribute(STRAND_POSITION, attribute.clone().with_offsets(offsets.clone())?)?,
            _ => cloud.set_attribute(name, attribute.clone().with_offsets(offsets.clone())?)?,
        }
    }
    Ok(())
}
