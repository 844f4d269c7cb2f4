//! Cache on File. Analysis makes the file an object of its own, so reading it is copying from that object.

use icetree_compile::analysis::{AttributeInfo, Domain};
use icetree_compile::lower::{Lowering, Value};
use icetree_compile::ports::{Bool, Name, Scalar, Single, Site, Text, Unused, WholeNumber};
use icetree_compile::queries::Shape;
use icetree_compile::schema::ObjectKind;
use icetree_compile::{Declaration, geometry};
use icetree_data::{Result, Type};
use icetree_derive::Node;
use icetree_ir::Expr;

use super::transfer::Transfer;
use crate::blending::interpolate;

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![CacheOnFile::declaration()]
}

/// Replaces the object's points and attributes with a file's, or with `append` adds its points. The name is relative to
/// the graph, and a run of # in it is the frame. It only reads.
#[derive(Node)]
#[node("Cache on File", run, role = CacheOnFile)]
#[output(execute: Execute)]
#[output(out_name: Name)]
struct CacheOnFile<'b> {
    site: Site<'b>,
    #[port(purpose = FileFullName)]
    file_full_name: Text,
    #[port(purpose = Frame)]
    frame: Single<Scalar<'b>>,
    mute: Single<Bool<'b>>,
    #[port(default = 1)]
    blend: Single<Scalar<'b>>,
    append: Single<Bool<'b>>,
    #[port(default = 2, purpose = FileMode)]
    file_mode: WholeNumber,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
    #[port(purpose = ResolvedFilePath)]
    resolved_file_path: Text,
    #[port(purpose = FilePath)]
    file_path: Text,
    #[port(purpose = FileName)]
    file_name: Text,
    normalize: Unused,
    overlay: Unused,
    caching_mode: Unused,
    sub_frame_mode: Unused,
    template_path: Unused,
    alternative_path: Unused,
    second_path: Unused,
    version_string: Unused,
    attribute_list: Unused,
    file_type: Unused,
    file_type_string: Unused,
    resolved_second_file_path: Unused,
    source_cached_object: Unused,
}

impl<'b> CacheOnFile<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let site = &self.site;
        if site.domain != Domain::Object {
            return Err(site.error("it reads a whole file, so nothing that controls it can differ per element"));
        }
        let catalogue = &site.analysis.catalogue;
        let element = site.build.element();
        let transfer = Transfer::of(site);
        let own = lowering.shape(transfer.to);
        let file = lowering.shape(transfer.from);
        let is_read = lowering.mask().word() & !self.mute;
        let replaces = is_read & !self.append;

        let mut cached = transfer.copies(lowering, element);
        if geometry::kind(lowering, transfer.to) == ObjectKind::Cloud {
            let points = replaces.select(file.points, own.points);
            let next_id = replaces.select(file.next_id.larger(own.next_id), own.next_id);
            lowering.reshape(transfer.to, Shape { points, next_id, ..own });
            if let Some(ids) = lowering.find(transfer.to, "ID") {
                cached.entry(ids).or_insert_with(|| Value::single(Type::Integer, Domain::Any, vec![element]));
            }
        } else {
            let fits = replaces & file.points.equals(own.points);
            let cause = "a mesh can only read a file with its own number of points";
            lowering.fail_if(is_read & !fits, Domain::Object, site.node, cause);
        }

        for (attribute, info) in catalogue.attributes.iter_enumerated().filter(|(_, info)| info.object == transfer.to) {
            let per_object = per_object_value(lowering, info);
            let Some(new) = cached.get(&attribute).cloned().or(per_object) else { continue };
            let old = lowering.read(attribute);
            let existed = if info.domain == Domain::Object { true.into() } else { element.less(own.points) };
            let value = lowering.overwritten(&old, &self.blended(&old, new, existed), replaces);
            lowering.write(attribute, value);
        }

        let appended = (is_read & self.append).select(file.points, 0);
        if appended.constant() != Some(0) && catalogue.objects[transfer.to].resized {
            lowering.append(transfer.to, appended, cached);
        }
        Ok(())
    }

    /// Only single floats blend, and only where there was a value before.
    fn blended(&self, old: &Value<'b>, new: Value<'b>, existed: Expr<'b>) -> Value<'b> {
        if !new.ty.is_float() || new.is_array() {
            return new;
        }
        let between = interpolate(new.ty, &old.parts, &new.parts, self.blend);
        new.with(new.ty, (self.blend.less(1.0) & existed).choose(&between, &new.parts))
    }
}

/// What the file has for a per-object attribute. Those that start with # are the compiler's own.
fn per_object_value<'b>(lowering: &mut Lowering<'b>, info: &AttributeInfo) -> Option<Value<'b>> {
    if info.domain != Domain::Object || info.name.starts_with('#') {
        return None;
    }
    Some(lowering.read(info.like?))
}
