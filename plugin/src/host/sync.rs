//! Writes a frame's results to the object. All is checked and prepared first, and a write that fails is undone.

use std::collections::BTreeSet;

use automation::{Result, Value, bail};
use icetree::{Attribute, Context, Frame, Object, Type};

use super::attributes::{self, Catalog, IceAttribute, Kind};
use super::cache::{self, Cache};
use super::journal::Journal;
use super::scene::{POSITION, SELF};
use super::{Host, Target, identifier, numbering};
use crate::assumptions::PER_ELEMENT_ARRAYS_ARE_WRITABLE;

/// Each vector, rotation or matrix costs a COM call, so more than this many go through the cache.
const MAX_OBJECTS: usize = 10_000;
/// Each number costs a VARIANT of 24 bytes, in several copies.
const MAX_NUMBERS: usize = 4_000_000;

/// A hidden attribute with a `graph:attribute` entry for each one that a graph added. It is saved with the scene, so
/// that no later evaluation takes its own results for input.
const RECORD: &str = "__icetree_added";

fn record(catalog: &Catalog) -> Result<BTreeSet<String>> {
    let text = match catalog.find(RECORD)? {
        Some(found) if found.is_defined()? => found.read()?.to_strings().unwrap_or_default().concat(),
        _ => String::new(),
    };
    Ok(text.split_terminator(';').map(str::to_owned).collect())
}

fn entry(graph: &str, attribute: &str) -> String {
    format!("{}:{attribute}", identifier(graph)).to_lowercase()
}

/// The attributes that the graph added, in lower case.
pub(crate) fn added_by(target: &Target, graph: &str) -> Result<BTreeSet<String>> {
    let (record, prefix) = (record(&Catalog::new(&target.primitive)?)?, entry(graph, ""));
    Ok(record.iter().filter_map(|entry| entry.strip_prefix(&prefix)).map(str::to_owned).collect())
}

/// Whether the result's elements are no longer the input's, one for one.
pub(crate) fn is_renumbered(input: &Object, result: &Object) -> bool {
    input.count(Context::Point) != result.count(Context::Point)
        || input.polygons() != result.polygons()
        || input.attribute("ID") != result.attribute("ID")
}

/// The attributes that a graph sets and its outputs, without the engine's own state.
pub(crate) fn result_names(frame: &Frame) -> Vec<String> {
    let mut seen = BTreeSet::new();
    let names = frame.output_names().into_iter().chain(frame.set_names());
    names.filter(|name| !name.starts_with('#') && seen.insert(name.to_lowercase())).collect()
}

struct Write {
    name: String,
    kind: Kind,
    data: Value,
    exists: bool,
}

impl Write {
    fn apply(self, target: &Target, journal: &mut Journal) -> Result<()> {
        let attribute = IceAttribute::add(&target.primitive, &self.name, self.kind)?;
        if !self.exists {
            journal.call_on_undo(&target.primitive, "RemoveICEAttribute", self.name.into());
        }
        if attribute.kind != self.kind {
            bail!("Softimage made it {}, not {}", attribute.kind, self.kind);
        }
        let before = (self.exists && attribute.is_defined()?).then(|| attribute.backup()).transpose()?;
        attribute.object.put(self.kind.property(), self.data)?;
        if let Some(before) = before {
            journal.on_undo(move || attribute.object.put(attribute.kind.property(), before));
        }
        Ok(())
    }
}

/// Everything that a sync will do.
pub(crate) struct Plan<'a> {
    host: &'a Host,
    target: &'a Target,
    graph: &'a str,
    catalog: Catalog,
    writes: Vec<Write>,
    cache: Option<Cache>,
    /// Each attribute, with `DataArray`, `DataArray2D` or the cache's path.
    pub routes: Vec<(String, String)>,
    pub warnings: Vec<String>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(
        host: &'a Host,
        target: &'a Target,
        graph: &'a str,
        simulates: bool,
        input: &Object,
        frame: &Frame,
    ) -> Result<Self> {
        let catalog = Catalog::new(&target.primitive)?;
        let mut plan = Self {
            host,
            target,
            graph,
            catalog,
            writes: Vec::new(),
            cache: None,
            routes: Vec::new(),
            warnings: Vec::new(),
        };
        let result = frame.object(SELF)?;
        let is_cloud = target.object.text("Type")? == "pointcloud";
        let renumbered = is_renumbered(input, &result);
        if renumbered && (!is_cloud || result.polygons().is_some()) {
            bail!(
                "the graph changes the topology of `{}`, and only a point cloud's points can be replaced; \
                 `icetree run -o` saves such a result as a file",
                target.name
            );
        }
        // A simulation may start with no points: its attributes must not change their route when the first are born.
        let replaces_points = renumbered || (is_cloud && simulates);
        let mut names = result_names(frame);
        let mut also = vec![POSITION.to_owned()];
        also.retain(|_| replaces_points || result.attribute(POSITION) != input.attribute(POSITION));
        let per_point = result.attributes().filter(|(_, it)| replaces_points && it.context() == Context::Point);
        for name in also.into_iter().chain(per_point.map(|(name, _)| name.to_owned())) {
            if !name.starts_with('#') && !names.iter().any(|known| known.eq_ignore_ascii_case(&name)) {
                names.push(name);
            }
        }

        let (mut cached, mut record) = (Vec::new(), record(&plan.catalog)?);
        let recorded = record.len();
        for name in names {
            let value = frame.get(&name)?;
            let in_cache = name.eq_ignore_ascii_case(POSITION)
                || (replaces_points && value.context() == Context::Point)
                || needs_cache(&value);
            let checked = plan.check(&name, value, in_cache, &result);
            match checked.map_err(|error| format!("`{}.{name}`: {error}", target.name))? {
                Some(value) if in_cache => cached.push((name, value)),
                Some(value) => {
                    let property = plan.add_write(&name, &value)?;
                    if input.attribute(&name).is_none() {
                        record.insert(entry(graph, &name));
                    }
                    plan.routes.push((name, property.to_owned()));
                }
                None => {}
            }
        }
        if record.len() > recorded {
            let text: String = record.iter().map(|entry| format!("{entry};")).collect();
            plan.add_write(RECORD, &Attribute::from_strings(Context::Object, &[text]))?;
        }
        // A tree from an earlier sync gets a new file even so, or it would lay stale values over the new ones.
        if !cached.is_empty() || cache::existing_tree(target, graph)?.is_some() {
            let contents = cache_contents(&result, &cached)?;
            let mut names: Vec<String> = cached.into_iter().map(|(name, _)| name).collect();
            if names.is_empty() {
                names.push(POSITION.to_owned());
            }
            let cache = Cache::stage(host, target, graph, simulates.then(|| frame.number()), &contents, &names)?;
            plan.routes.extend(names.into_iter().map(|name| (name, cache.path().display().to_string())));
            plan.cache = Some(cache);
        }
        Ok(plan)
    }

    /// The value as Softimage will get it, or `None`, with a warning, if no script can deliver it.
    fn check(
        &mut self,
        name: &str,
        mut value: Attribute,
        in_cache: bool,
        result: &Object,
    ) -> Result<Option<Attribute>> {
        let mut skip = |why: String| {
            self.warnings.push(format!("`{}.{name}` is not written: {why}", self.target.name));
            Ok(None)
        };
        let Some(mut kind) = Kind::of(&value) else {
            return skip(format!("a {} has no meaning outside icetree", value.value_type()));
        };
        if name.contains('.') {
            return skip("it is not an ICE attribute".to_owned());
        }
        let (context, count) = (value.context(), value.element_count());
        if count != result.count(context) {
            bail!("it has {count} values, and the object has {} {context}s", result.count(context));
        }
        let existing = self.catalog.find(name)?;
        if let Some(flags) = value.to_bools().filter(|_| in_cache) {
            if existing.as_ref().is_some_and(|existing| existing.kind == kind) {
                return skip("a cache holds booleans as integers, and the object has it as a boolean".to_owned());
            }
            self.warnings.push(format!("`{}.{name}` arrives as integers: a cache holds no booleans", self.target.name));
            let integers =
                Attribute::from_i32(Type::Integer, context, &flags.into_iter().map(i32::from).collect::<Vec<_>>())?;
            value = match value.offsets() {
                Some(offsets) => integers.with_offsets(offsets.to_vec())?,
                None => integers,
            };
            kind = Kind::of(&value).unwrap_or(kind);
        }
        match existing {
            Some(existing) if existing.kind != kind => bail!("it holds {}, and the result is {kind}", existing.kind),
            Some(existing) if !in_cache && existing.is_read_only()? => bail!("it is read-only"),
            _ => numbering::to_host(&self.catalog, result, &value).map(Some),
        }
    }

    fn add_write(&mut self, name: &str, value: &Attribute) -> Result<&'static str> {
        let (kind, existing) = (Kind::of(value).ok_or("it has no ICE type")?, self.catalog.find(name)?);
        let data = attributes::to_data(&self.host.math, value)?;
        let exists = existing.is_some();
        self.writes.push(Write { name: existing.map_or(name.to_owned(), |it| it.name), kind, data, exists });
        Ok(kind.property())
    }

    pub(crate) fn apply(self) -> Result<()> {
        let mut journal = Journal::new(self.host);
        for write in self.writes {
            let name = format!("{}.{}", self.target.name, write.name);
            write
                .apply(self.target, &mut journal)
                .map_err(|error| format!("`{name}` could not be written: {error}"))?;
        }
        if let Some(cache) = self.cache {
            cache.connect(self.host, self.target, self.graph, &mut journal)?;
        }
        journal.keep();
        Ok(())
    }
}

fn needs_cache(value: &Attribute) -> bool {
    let values = value.offsets().and_then(<[u32]>::last).map_or(value.element_count(), |&end| end as usize);
    let is_unproven =
        value.offsets().is_some() && value.context() != Context::Object && !PER_ELEMENT_ARRAYS_ARE_WRITABLE;
    let limit = if value.value_type().width() == 1 { MAX_NUMBERS } else { MAX_OBJECTS };
    is_unproven || values > limit || !attributes::is_writable(value.value_type())
}

/// The result's geometry with these attributes alone.
pub(crate) fn cache_contents(result: &Object, attributes: &[(String, Attribute)]) -> Result<Object> {
    let positions = result.attribute(POSITION).and_then(Attribute::to_f32).unwrap_or_default();
    let mut contents = Object::from_points(positions.as_chunks().0);
    if let Some((offsets, points)) = result.polygons() {
        contents.set_polygons(offsets.to_vec(), points.to_vec())?;
    }
    attributes.iter().try_for_each(|(name, value)| contents.set_attribute(name, value.clone()))?;
    Ok(contents)
}
