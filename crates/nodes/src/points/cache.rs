//! Cache on File. Analysis makes the file an object of its own, so reading it is copying from that object.

use icetree_compile::analysis::{AttributeId, AttributeInfo, CacheFile, Domain};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Int, Name, Scalar, Single, Site, Text, Unused, WholeNumber, Wired};
use icetree_compile::queries::Shape;
use icetree_compile::schema::ObjectKind;
use icetree_compile::{Declaration, geometry};
use icetree_data::{ObjectId, Result, Type};
use icetree_derive::Node;
use icetree_ir::maths::zip;
use icetree_ir::{Clock, Expr};
use rustc_hash::FxHashMap;

use super::transfer::{Given, Transfer};
use crate::blending::interpolate;
use crate::locations::point_with_id;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![CacheOnFile::declaration()]
}

/// Replaces the object's points and attributes with a file's. The name is relative to the graph, and a run of # in it is
/// `frame`, or else the current frame. In mode 0 it does nothing, and in mode 2 it reads; `caching_mode` overrides
/// `file_mode`. `blend` mixes each point with the one of its ID, or without `normalize` adds to it. With `overlay` it
/// is instead the share of the points that come from the file, and with `append` all are added.
#[derive(Node)]
#[node("Cache on File", run, role = CacheOnFile)]
#[output(execute: Execute)]
#[output(out_name: Name)]
struct CacheOnFile<'b> {
    site: Site<'b>,
    #[port(purpose = FileFullName)]
    file_full_name: Text,
    frame: Single<Wired<Scalar<'b>>>,
    mute: Single<Bool<'b>>,
    #[port(default = 1)]
    blend: Single<Scalar<'b>>,
    append: Single<Bool<'b>>,
    #[port(default = true)]
    normalize: Single<Bool<'b>>,
    overlay: Single<Bool<'b>>,
    #[port(default = 2, purpose = FileMode)]
    file_mode: WholeNumber,
    #[port(purpose = CachingMode)]
    caching_mode: Single<Wired<Int<'b>>>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
    #[port(purpose = ResolvedFilePath)]
    resolved_file_path: Text,
    #[port(also = "path", purpose = FilePath)]
    file_path: Text,
    #[port(purpose = FileName)]
    file_name: Text,
    #[port(also = "version", purpose = FileVersion)]
    version_string: Text,
    #[port(also = "format", purpose = FileExtension)]
    file_type_string: Text,
    #[port(also = "all_simulation_samples")]
    sub_frame_mode: Unused,
    template_path: Unused,
    alternative_path: Unused,
    second_path: Unused,
    attribute_list: Unused,
    file_type: Unused,
    resolved_second_file_path: Unused,
    source_cached_object: Unused,
}

impl<'b> CacheOnFile<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let site = &self.site;
        if site.domain != Domain::Object {
            return Err(site.error("it reads a whole file, so nothing that controls it can differ per element"));
        }
        let is_read = self.request(lowering)?;
        if is_read.is_false() {
            return Ok(());
        }
        let transfer = Transfer::of(site);
        let file = lowering.shape(transfer.from);
        let mut cached = transfer.copies(lowering, site.build.element());
        if geometry::kind(lowering, transfer.to) != ObjectKind::Cloud {
            let fits = !self.append & !self.overlay & file.points.equals(lowering.shape(transfer.to).points);
            let cause = "a mesh can only read a file with its own number of points, and cannot append or overlay one";
            lowering.fail_if(is_read & !fits, Domain::Object, site.node, cause);
            self.replace(lowering, &cached, is_read);
            return Ok(());
        }

        if let Some(ids) = lowering.find(transfer.to, "ID") {
            cached.entry(ids).or_insert_with(|| Value::single(Type::Integer, Domain::Any, vec![site.build.element()]));
        }
        let overlays = is_read & self.overlay & !self.append;
        self.replace(lowering, &cached, is_read & !self.overlay & !self.append);
        let share_of = |count: Expr<'b>| (count.to_float() * self.blend.limit(0.0, 1.0)).round().to_int();
        let own_count = lowering.shape(transfer.to).points;
        lowering.retain(transfer.to, !overlays | site.build.element().less(own_count - share_of(own_count)));
        let added = overlays.select(share_of(file.points), (is_read & self.append).select(file.points, 0));
        if added.constant() != Some(0) {
            lowering.append(transfer.to, added, cached);
        }
        Ok(())
    }

    /// Asks for its file, and gives whether it reads. What Softimage saves on the two ports while they are not
    /// connected does not count.
    fn request(&self, lowering: &mut Lowering<'b>) -> Result<Expr<'b>> {
        let chosen = |wire: &Wired<Int<'b>>| wire.link.is_chosen().then(|| wire.value().word());
        let mode = chosen(&self.caching_mode).unwrap_or(self.file_mode.into());
        let frame = chosen(&self.frame).unwrap_or(self.site.build.clock(Clock::Frame));
        let runs = lowering.mask().word() & self.site.valid & !self.mute;
        let writes = mode.equals(CacheFile::WRITES);
        lowering.fail_if(runs & writes, Domain::Object, self.site.node, CacheFile::NEVER_WRITES);
        let is_read = runs & !writes & !mode.equals(0);
        lowering.request_file(self.site.node, is_read, frame.round().to_int())?;
        Ok(is_read)
    }

    /// Where `replaces` holds, gives the object the file's points, each blended with its partner.
    fn replace(&self, lowering: &mut Lowering<'b>, cached: &Given<'b>, replaces: Expr<'b>) {
        let Transfer { from, to } = Transfer::of(&self.site);
        let (partner, has_partner) = self.partner(lowering, from, to);
        let mut partners: FxHashMap<AttributeId, Value<'b>> = FxHashMap::default();
        let own_attributes =
            || self.site.analysis.catalogue.attributes.iter_enumerated().filter(|(_, it)| it.object == to);
        for (attribute, _) in own_attributes().filter(|(attribute, _)| cached.contains_key(attribute)) {
            let old = lowering.read(attribute);
            partners.insert(attribute, lowering.gather(&old, partner));
        }
        if geometry::kind(lowering, to) == ObjectKind::Cloud {
            let [own, file] = [to, from].map(|object| lowering.shape(object));
            let points = replaces.select(file.points, own.points);
            let next_id = replaces.select(file.next_id.larger(own.next_id), own.next_id);
            lowering.reshape(to, Shape { points, next_id, ..own });
        }
        for (attribute, info) in own_attributes() {
            let Some(new) = cached.get(&attribute).cloned().or(per_object_value(lowering, info)) else { continue };
            let old = lowering.read(attribute);
            let blended = match partners.get(&attribute) {
                Some(partner) => self.blended(partner, new, has_partner),
                None => self.blended(&old, new, true.into()),
            };
            let value = lowering.overwritten(&old, &blended, replaces);
            lowering.write(attribute, value);
        }
    }

    /// For each of the file's points, the object's point with its ID or else its index, and whether there is one.
    fn partner(&self, lowering: &mut Lowering<'b>, from: ObjectId, to: ObjectId) -> (Expr<'b>, Expr<'b>) {
        let element = self.site.build.element();
        let mut stored_ids = |object| {
            let is_stored = |ids: &Value<'b>| ids.ty == Type::Integer && !ids.is_array() && ids.word() != element;
            lowering.named(object, "ID").filter(is_stored)
        };
        match [from, to].map(&mut stored_ids) {
            [Some(ids), Some(_)] if geometry::kind(lowering, to) == ObjectKind::Cloud => {
                point_with_id(lowering, to, ids.word())
            }
            _ => (element, element.less(lowering.shape(to).points)),
        }
    }

    /// Only single floats blend, and only where there was a value before.
    fn blended(&self, old: &Value<'b>, new: Value<'b>, existed: Expr<'b>) -> Value<'b> {
        if !new.ty.is_float() || new.is_array() {
            return new;
        }
        let between = interpolate(new.ty, &old.parts, &new.parts, self.blend);
        let sum = match new.ty {
            Type::Rotation => between.clone(),
            _ => zip(&old.parts, &new.parts, |old, new| old + new * self.blend),
        };
        let is_mixed = existed & (self.blend.less(1.0) | !self.normalize);
        new.with(new.ty, is_mixed.choose(&self.normalize.choose(&between, &sum), &new.parts))
    }
}

/// What the file has for a per-object attribute. Those that start with # are the compiler's own.
fn per_object_value<'b>(lowering: &mut Lowering<'b>, info: &AttributeInfo) -> Option<Value<'b>> {
    if info.domain != Domain::Object || info.name.starts_with('#') {
        return None;
    }
    Some(lowering.read(info.like?))
}
