//! Adding and removing points. New points come after the old ones, and no point changes its place in the order.

use icetree_compile::analysis::Domain;
use icetree_compile::lower::{Flat, GuardedBranch, Lowering, Value};
use icetree_compile::ports::{Bool, Execute, Int, Name, Numbered, Single, Site, T, Text, Wire, Wired};
use icetree_compile::{Declaration, geometry};
use icetree_data::{Context, ObjectId, POSITION, Result, Type};
use icetree_derive::Node;
use icetree_graph::Types;
use icetree_ir::Expr;

use super::transfer::{Given, Transfer};

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![AddPoint::declaration(), ClonePoint::declaration(), DeletePoint::declaration()]
}

/// Runs the node's `on_creation` for the points from `first` on.
fn run_on_creation<'b>(lowering: &mut Lowering<'b>, site: &Site<'b>, object: ObjectId, first: Expr<'b>) {
    let nodes = lowering.branches(site.node);
    if !nodes.is_empty() {
        let branch = GuardedBranch { condition: site.build.element().at_least(first), nodes };
        lowering.run_where(Domain::Elements(object, Context::Point), vec![branch]);
    }
}

/// Adds a point for each position or location, in order, and runs `on_creation` for the new points alone.
#[derive(Node)]
#[node("Add Point", run, T = Types::of(&[Type::Vector3, Type::Location]), role = AddPoint)]
#[output(add: Execute, also = "execute")]
#[output(out_name: Name)]
struct AddPoint<'b> {
    site: Site<'b>,
    positions: Numbered<Wired<T<'b>>>,
    on_creation: Numbered<Execute<'b>>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> AddPoint<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let object = Transfer::of(&self.site).to;
        let first = lowering.shape(object).points;
        // Every port is listed before any point is added, since that changes what they are given for.
        let mut batches = Vec::new();
        for wire in &self.positions.values {
            batches.push(self.batch(lowering, wire)?);
        }
        for batch in batches {
            let given = emitted(lowering, object, &batch);
            lowering.append(object, batch.count, given);
        }
        run_on_creation(lowering, &self.site, object, first);
        Ok(())
    }

    /// The points that one port asks for. The parts are a position, and then any location.
    fn batch(&self, lowering: &mut Lowering<'b>, wire: &Wire<'b>) -> Result<Flat<'b>> {
        let mask = lowering.mask();
        let domain = match (wire.value().domain, mask.domain) {
            (Domain::Object, domain) | (domain, Domain::Object) => domain,
            (own, branch) if own == branch => own,
            (own, branch) => {
                let [own, branch] = [own, branch].map(|domain| self.site.analysis.describe(domain));
                let cause = format!("data {own} does not mix with a branch taken {branch}");
                return Err(self.site.tree_node().port_error(wire.link, cause));
            }
        };
        let source = lowering.indexed(wire.value()).in_domain(domain).filtered(mask.word());
        if self.site.ty != Type::Location {
            return Ok(lowering.compact(&source));
        }
        let mut located = geometry::position_at(lowering, &source, &self.site.info().targets);
        located.parts.extend(source.parts);
        Ok(lowering.compact(&located))
    }
}

/// What a batch gives to the attributes that record where a point was born.
fn emitted<'b>(lowering: &Lowering<'b>, object: ObjectId, batch: &Flat<'b>) -> Given<'b> {
    let mut given = Given::default();
    let mut give = |name: &str, ty: Type, parts: &[Expr<'b>]| {
        if let Some(attribute) = lowering.find(object, name)
            && lowering.analysis.catalogue.attributes[attribute].ty == ty
        {
            given.insert(attribute, Value::single(ty, Domain::Any, parts.to_vec()));
        }
    };
    let (position, location) = batch.parts.split_at(Type::Vector3.width());
    give(POSITION, Type::Vector3, position);
    give("EmitPosition", Type::Vector3, position);
    if !location.is_empty() {
        give("EmitLocation", Type::Location, location);
    }
    given
}

/// Adds copies of points with every attribute but ID, to the same cloud or to `target_reference`.
#[derive(Node)]
#[node("Clone Point", run, role = ClonePoint)]
#[output(clone: Execute, also = "execute")]
#[output(out_name: Name)]
struct ClonePoint<'b> {
    site: Site<'b>,
    #[port(default = true, also = "enable")]
    to_clone: Single<Bool<'b>>,
    #[port(default = 1)]
    number_to_clone: Single<Int<'b>>,
    delete_source_point: Single<Bool<'b>>,
    on_creation: Numbered<Execute<'b>>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(also = "in_name1", purpose = InName)]
    in_name: Name,
    #[port(purpose = TargetReference)]
    target_reference: Text,
    #[port(purpose = TargetInName)]
    in_name2: Name,
}

impl<'b> ClonePoint<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let site = &self.site;
        let transfer = Transfer::of(site);
        let is_cloned = lowering.mask().word() & site.valid & self.to_clone;
        // An array with an empty item for each clone tells, once flattened, which point each comes from.
        let per_source = Value::array(Type::Boolean, site.domain, self.number_to_clone.larger(0), Vec::new());
        let clones = lowering.flatten(&per_source.filtered(is_cloned));
        let is_source = site.build.element().less(lowering.shape(transfer.from).points);
        let is_deleted = is_cloned & self.delete_source_point & is_source;

        let mut given = transfer.copies(lowering, clones.owner);
        if let Some(init) = lowering.find(transfer.to, "Init") {
            given.remove(&init);
        }
        lowering.append(transfer.to, clones.count, given);
        lowering.retain(transfer.from, !is_deleted);
        let first = lowering.shape(transfer.to).points - clones.count;
        run_on_creation(lowering, site, transfer.to, first);
        Ok(())
    }
}

/// Removes points at once. The others keep their order and IDs.
#[derive(Node)]
#[node("Delete Point", run, role = DeletePoint)]
#[output(execute: Execute)]
#[output(out_name: Name)]
struct DeletePoint<'b> {
    site: Site<'b>,
    #[port(default = true)]
    deleted: Single<Bool<'b>>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> DeletePoint<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let is_deleted = lowering.mask().word() & self.site.valid & self.deleted;
        lowering.retain(Transfer::of(&self.site).to, !is_deleted);
        Ok(())
    }
}
