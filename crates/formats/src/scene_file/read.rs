//! Builds a scene from its file. All transforms are relative to the one origin that the geometry fixes.

use std::path::Path;

use glam::DMat4;
use icetree_data::names::{fold, suggestion};
use icetree_data::{Amend, Context, ErrorKind, Object, Raise, Result, SELF, Scene, TRANSFORM, text};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::json::{Entries, Json, Source};
use super::parts;
use crate::files::{Files, Stamp};
use crate::numbering::frame_path;
use crate::values::Values;
use crate::{group, placement};

const VERSION: u32 = 1;
const OBJECT_KEYS: [&str; 8] =
    ["file", "points", "polygons", "curves", "members", "transform", "parameters", "clusters"];

struct Loader<'a> {
    files: &'a mut Files,
    path: &'a Path,
    frame: i32,
    earlier: FxHashMap<Stamp, Object>,
}

/// An object that has its geometry, and has yet to be given the rest.
struct Draft<'a> {
    name: &'a str,
    object: Object,
    keys: Entries<'a>,
}

impl Files {
    /// Reads a scene file, with the data files that it names for that frame.
    ///
    /// Data files that have not changed since the last call are not read again.
    pub fn read_scene(&mut self, path: impl AsRef<Path>, frame: i32) -> Result<Scene> {
        read(self, path.as_ref(), frame)
    }

    /// Adds a group of the scene's objects to it, as `members` does in a scene file.
    pub fn add_group(&mut self, scene: &mut Scene, name: &str, members: &[&str]) -> Result<()> {
        let find = |member: &&str| {
            let missing = || ErrorKind::Data.because(format!("there is no object `{member}` for the group `{name}`"));
            scene.object(member).ok_or_else(missing)
        };
        let objects = members.iter().map(find).collect::<Result<Vec<_>>>()?;
        let mut warnings = Vec::new();
        let mut group = group::merge(&objects, &mut { group::MAX_WORDS }, &mut warnings)?;
        group::list_members(&mut group, &objects)?;
        let names = members.iter().map(|&member| member.to_owned());
        group.kept_mut().members = names.zip(objects.into_iter().cloned()).collect();
        self.warn(Path::new(name), warnings);
        scene.insert(name, group);
        Ok(())
    }

    /// Gives a scene's object other data. The transform and the parameters that the scene has for it stay.
    pub fn replace_data(&self, scene: &mut Scene, name: &str, mut object: Object) -> Result<()> {
        let origin = self.origin.unwrap_or_default();
        if let Some(placed) = scene.object(name) {
            let parameters =
                placed.attributes().filter(|(name, it)| it.context == Context::Object && name.contains('.'));
            for (name, value) in parameters.filter(|(name, _)| *name != TRANSFORM) {
                object.set_attribute(name, value.clone())?;
            }
            let has_own = object.attribute(TRANSFORM).is_some();
            if let Some(matrix) = placement::in_world(placed, origin).filter(|it| *it != DMat4::IDENTITY || !has_own) {
                placement::set_recentred(&mut object, matrix, origin, false);
            }
        }
        scene.insert(name, object);
        if self.origin.is_some() {
            recentre_nulls(scene, origin);
        }
        Ok(())
    }
}

/// A scene file that has no points is read before the origin is fixed.
fn recentre_nulls(scene: &mut Scene, origin: [f64; 3]) {
    let is_bare =
        |object: &Object| object.count(Context::Point) == 0 && object.attribute("members.kine.global").is_none();
    let bare: Vec<_> =
        scene.objects().filter(|(_, it)| is_bare(it)).map(|(name, it)| (name.to_owned(), it.clone())).collect();
    for (name, mut object) in bare {
        if let Some(matrix) = placement::in_world(&object, origin) {
            placement::set_recentred(&mut object, matrix, origin, name != SELF);
            scene.insert(&name, object);
        }
    }
}

fn read(files: &mut Files, path: &Path, frame: i32) -> Result<Scene> {
    let source = Source { name: path.display().to_string(), text: text::read(path)? };
    let root = source.parse()?;
    let root = Json { value: &root, source: &source };
    check_version(root)?;
    let top = root.keyed(&["icetree", "description", "self", "objects"])?;
    let described = top.get("objects").ok_or_else(|| root.error("a scene needs `objects`"))?.named()?;
    let own = own_name(&top, &described)?;
    let earlier = std::mem::take(&mut files.scene_data);
    let mut loader = Loader { files, path, frame, earlier };

    let objects = loader.objects(&described, &own)?;

    let mut scene = Scene::new();
    for name in described.keys() {
        if fold(name) == own && own != SELF {
            scene.set_self_name(name);
        }
        scene.insert(name, objects[&fold(name)].clone());
    }
    Ok(scene)
}

fn check_version(root: Json) -> Result<()> {
    let version = root.named()?.into_iter().find(|(key, _)| fold(key) == "icetree");
    let (_, version) = version.ok_or_else(|| root.error(format!("a scene file starts with \"icetree\": {VERSION}")))?;
    match version.index()? {
        VERSION => Ok(()),
        other => {
            Err(version.error(format!("this scene has format version {other}, and icetree reads version {VERSION}")))
        }
    }
}

/// The folded name of the object that graphs run on.
fn own_name(top: &Entries, objects: &Entries) -> Result<String> {
    let Some(json) = top.get("self") else { return Ok(SELF.to_owned()) };
    let name = json.string()?;
    let has = |wanted: &str| objects.keys().any(|name| fold(name) == wanted);
    if !has(&fold(name)) {
        return Err(json.error(format!("there is no object `{name}`{}", suggestion(name, objects.keys()))));
    }
    if fold(name) != SELF && has(SELF) {
        return Err(json.error(format!("`{name}` cannot be `self`: another object has that name")));
    }
    Ok(fold(name))
}

impl Loader<'_> {
    /// The objects by folded name. `own` is that of the one that graphs run on.
    fn objects(&mut self, described: &Entries, own: &str) -> Result<IndexMap<String, Object>> {
        // Geometry comes first, because it fixes the origin that transforms are relative to.
        let mut drafts = Vec::new();
        for (name, &json) in described {
            if name.split('.').any(str::is_empty) {
                return Err(json.error("an object needs a name"));
            }
            let keys = json.keyed(&OBJECT_KEYS)?;
            drafts.push(Draft { name, object: self.geometry(&keys)?, keys });
        }
        // Groups go last, so that they may stand before their members.
        drafts.sort_by_key(|draft| draft.keys.contains_key("members"));

        let mut objects = IndexMap::new();
        let mut budget = group::MAX_WORDS;
        for Draft { name, mut object, keys } in drafts {
            if let Some(&members) = keys.get("members") {
                object = self.group(members, &objects, &mut budget)?;
            }
            let is_null = object.count(Context::Point) == 0 && fold(name) != own && !keys.contains_key("members");
            self.place(&mut object, keys.get("transform").copied(), is_null)?;
            if let Some(&parameters) = keys.get("parameters") {
                parts::add_parameters(&mut object, "", parameters)?;
            }
            if let Some(&clusters) = keys.get("clusters") {
                parts::add_clusters(&mut object, name, clusters)?;
            }
            objects.insert(fold(name), object);
        }
        Ok(objects)
    }

    fn geometry(&mut self, keys: &Entries) -> Result<Object> {
        let clashes = [("file", "points"), ("polygons", "curves")];
        let with_members = ["file", "points", "polygons", "curves", "transform"].map(|key| ("members", key));
        for (first, second) in clashes.into_iter().chain(with_members) {
            if let Some(json) = keys.get(second)
                && keys.contains_key(first)
            {
                return Err(json.error(format!("an object with `{first}` cannot have `{second}`")));
            }
        }
        let mut object = match (keys.get("file"), keys.get("points")) {
            (Some(&file), _) => self.data_file(file)?,
            (_, Some(points)) => {
                let points = points.list(Json::numbers::<3>)?;
                let axes = [0, 1, 2].map(|axis| Values::Doubles(points.iter().map(|point| point[axis]).collect()));
                self.files.reading(self.path, 0, None, |reading| Ok(reading.cloud(axes)))?
            }
            _ => Object::new(),
        };
        if let Some(&polygons) = keys.get("polygons") {
            parts::set_polygons(&mut object, polygons)?;
        }
        if let Some(&curves) = keys.get("curves") {
            parts::set_curves(&mut object, curves)?;
        }
        Ok(object)
    }

    fn data_file(&mut self, json: Json) -> Result<Object> {
        // Scenes travel between Windows and other systems.
        let named = frame_path(Path::new(&json.string()?.replace('\\', "/")), self.frame);
        let path = self.path.parent().unwrap_or(Path::new("")).join(named);
        self.files.scene_paths.insert(path.clone());
        let metadata = path
            .metadata()
            .map_err(|cause| json.error(format!("{}: {cause}", path.display())).with_kind(ErrorKind::Io))?;
        let moment = (self.frame, self.files.moment(self.frame).fps.to_bits());
        let stamp = |files: &Files| Stamp {
            path: path.clone(),
            size: metadata.len(),
            changed: metadata.modified().ok(),
            recenter: files.recenter,
            moment: files.holds_time(&path).then_some(moment),
        };
        let key = stamp(self.files);
        let known = self.earlier.get(&key).or(self.files.scene_data.get(&key)).cloned();
        let object = known.map_or_else(|| self.files.read_at(&path, self.frame), Ok)?;
        let key = stamp(self.files);
        self.files.scene_data.insert(key, object.clone());
        Ok(object)
    }

    fn group(&mut self, json: Json, objects: &IndexMap<String, Object>, budget: &mut usize) -> Result<Object> {
        let members = json.list(|member| {
            let name = member.string()?;
            objects.get(&fold(name)).ok_or_else(|| {
                let hint = suggestion(name, objects.keys());
                member.error(format!("`{name}` is neither an object nor a group defined above{hint}"))
            })
        })?;
        let mut warnings = Vec::new();
        let mut group = group::merge(&members, budget, &mut warnings)
            .map_err(|cause| json.error(&cause).with_kind(cause.kind()))?;
        group::list_members(&mut group, &members)?;
        let names = json.list(Json::string)?.into_iter().map(str::to_owned);
        group.kept_mut().members = names.zip(members.into_iter().cloned()).collect();
        self.files.warn(self.path, warnings);
        Ok(group)
    }

    /// Stores the transform, as it is once the object's points and the world have been recentred.
    fn place(&mut self, object: &mut Object, transform: Option<Json>, is_null: bool) -> Result<()> {
        let origin = self.files.origin.unwrap_or_default();
        let given = transform.map(parts::transform).transpose()?.or_else(|| placement::in_world(object, origin));
        placement::set_recentred(object, given.unwrap_or(DMat4::IDENTITY), origin, is_null);
        Ok(())
    }
}
