//! Any attribute's value. Every one that `analysis::known` lists as computed has a formula for each kind of object.

use icetree_data::{Context, ObjectId};
use icetree_ir::{Clock, HostOp};

use super::mesh_attributes::{self, Computed, one};
use super::objects::{self, kind, location, position_columns};
use super::shading::corner_normal;
use crate::analysis::{AttributeId, Domain, Provenance, known};
use crate::lower::{Lowering, Value};
use crate::queries::{Place, Spot};
use crate::schema::ObjectKind;

type Formula = for<'b> fn(&mut Lowering<'b>, ObjectId) -> Computed<'b>;

/// What every kind of object has, and what needs more than a mesh's polygons and positions.
const FORMULAS: &[(&str, Formula)] = &[
    ("NbPoints", |lowering, object| one(lowering.shape(object).points)),
    ("NbEdges", |lowering, object| one(lowering.shape(object).count(Context::Edge))),
    ("NbPolygons", |lowering, object| one(lowering.shape(object).count(Context::Polygon))),
    ("NbPolygonNodes", |lowering, object| one(lowering.shape(object).count(Context::Sample))),
    ("LocalTime", |lowering, _| one(lowering.build.clock(Clock::LocalSeconds))),
    ("VertexIndex", |lowering, _| one(lowering.build.element())),
    ("PointLocation", point_location),
    ("Topology", topology),
    ("NodeNormal", |lowering, object| one(corner_normal(lowering, object))),
];

fn point_location<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Computed<'b> {
    one(location(lowering, object, Place::Point, Spot::at_point(lowering.build.element())))
}

fn topology<'b>(lowering: &mut Lowering<'b>, object: ObjectId) -> Computed<'b> {
    let shape = lowering.shape(object);
    let mut columns = position_columns(lowering, object);
    columns.extend([shape.polygon_offsets, shape.polygon_points]);
    let [packed] = lowering.build.host(HostOp::PackTopology, &columns);
    one(packed.int_at(0))
}

fn find<F: Copy>(formulas: &[(&str, F)], name: &str) -> Option<F> {
    formulas.iter().find(|(own, _)| *own == name).map(|&(_, formula)| formula)
}

fn by_formula<'b>(lowering: &mut Lowering<'b>, object: ObjectId, name: &str) -> Option<Computed<'b>> {
    let element = lowering.build.element();
    if let Some(formula) = find(FORMULAS, name) {
        return Some(formula(lowering, object));
    }
    if kind(lowering, object) == ObjectKind::Curves {
        let curves = objects::placed_curves(lowering, object);
        return curves.attribute(name, curves.place_of(element)).map(one);
    }
    let formula = find(mesh_attributes::FORMULAS, name)?;
    Some(formula(&objects::mesh(lowering, object), element))
}

/// One of the attributes that [`known::KNOWN`] lists as computed for this kind of object.
pub fn computed<'b>(lowering: &mut Lowering<'b>, object: ObjectId, name: &str) -> Value<'b> {
    let known = known::find(name).expect("a computed attribute is a known one");
    let domain = match known.context {
        Context::Object => Domain::Object,
        context => Domain::Elements(object, context),
    };
    // Whatever reads it is lowered again when the object's size changes, even if the formula does not ask for that.
    lowering.shape(object);
    let Computed { length, parts } = by_formula(lowering, object, known.name).expect("it has a formula");
    match length {
        Some(length) => Value::array(known.ty, domain, length, parts),
        None => Value::single(known.ty, domain, parts),
    }
}

/// Any attribute, stored or computed.
pub fn attribute<'b>(lowering: &mut Lowering<'b>, attribute: AttributeId) -> Value<'b> {
    let info = &lowering.analysis.catalogue.attributes[attribute];
    match info.provenance {
        Provenance::Computed => computed(lowering, info.object, &info.name),
        _ => lowering.read(attribute),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::curve_attributes;

    #[test]
    fn every_computed_attribute_has_a_formula() {
        for known in known::KNOWN {
            for kind in known.computed_on {
                let has_own = match kind {
                    ObjectKind::Cloud => false,
                    ObjectKind::Mesh => find(mesh_attributes::FORMULAS, known.name).is_some(),
                    ObjectKind::Curves => find(curve_attributes::FORMULAS, known.name).is_some(),
                };
                assert!(has_own || find(FORMULAS, known.name).is_some(), "{} on a {kind}", known.name);
            }
        }
    }
}
