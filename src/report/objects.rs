//! The objects of a report, frame by frame: the main one, and those that the tree refers to.

use glam::{DMat4, Vec3};
use icetree_compile::analysis::{Analysis, Provenance};
use icetree_data::names::fold;
use icetree_data::{Attribute, Context, Object, ObjectId, Result, SELF, stored_transform};
use icetree_picture::palette::{self, Paint, Palette};
use icetree_picture::shapes::Shapes;
use icetree_runtime::Frame;
use serde_json::{Value, json};

use super::blobs::Blobs;
use super::{drawing, tables, thinning};

/// Further objects than this are listed, without their shapes and values.
const MOST_DRAWN: usize = 64;

/// How much of one object a frame may hold.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub shapes: usize,
    pub numbers: usize,
}

struct Followed {
    name: String,
    /// Its name, or the file that it is read from.
    title: String,
    reads: Vec<String>,
    sets: Vec<String>,
    /// The object as it last was, and the index of its state.
    last: Option<(Object, usize)>,
}

/// An object as it is on one frame or more. Colours wait until the range over all frames is known.
struct State {
    fields: Value,
    values: Vec<Vec3>,
    is_main: bool,
}

pub(super) struct Objects {
    main: String,
    show: Option<String>,
    /// The main object is first.
    followed: Vec<Followed>,
    states: Vec<State>,
    palette: Palette,
    view: Option<DMat4>,
    is_z_up: bool,
}

impl Objects {
    pub fn new(main: &str, show: Option<&str>) -> Self {
        Self {
            main: main.to_owned(),
            show: show.map(str::to_owned),
            followed: Vec::new(),
            states: Vec::new(),
            palette: Palette::default(),
            view: None,
            is_z_up: false,
        }
    }

    pub fn show(&self) -> Option<&str> {
        self.show.as_deref()
    }

    pub fn choose(&mut self, analysis: &Analysis, frame: &Frame) -> Result<()> {
        frame.object(&self.main)?;
        let catalogue = &analysis.catalogue;
        let main = catalogue.objects.position(|info| fold(&info.name) == fold(&self.main)).unwrap_or(ObjectId::SELF);
        let others = catalogue.objects.indices().filter(|&id| id != main && catalogue.objects[id].used);
        let follow = |id: ObjectId| {
            let name = catalogue.objects[id].name.clone();
            let cache = analysis.prepared.caches.iter().find(|cache| cache.object == name);
            let names = |set: bool| {
                let own = catalogue.attributes.iter().filter(|info| info.object == id && info.set == set);
                let named = own.filter(|info| {
                    !matches!(info.provenance, Provenance::Previous(_) | Provenance::Pending(_))
                        && !info.name.starts_with('#')
                });
                named.filter(|info| set || info.used).map(|info| info.name.clone()).collect()
            };
            let title = cache.map_or(name.clone(), |cache| cache.path.display().to_string());
            Followed { name, title, reads: names(false), sets: names(true), last: None }
        };
        self.followed = [main].into_iter().chain(others).map(follow).collect();
        Ok(())
    }

    /// Gives the index of each object's state on this frame.
    pub fn add(&mut self, frame: &Frame, budget: Budget, blobs: &mut Blobs) -> Result<Vec<usize>> {
        let others = (self.followed.len() - 1).clamp(2, MOST_DRAWN);
        let mut states = Vec::new();
        for at in 0..self.followed.len() {
            let object = frame.object(&self.followed[at].name)?;
            if let Some((_, state)) = self.followed[at].last.as_ref().filter(|(last, _)| at > 0 && *last == object) {
                states.push(*state);
                continue;
            }
            let state = match at {
                0 => self.state(at, &object, &self.values(frame)?, budget, blobs),
                1..=MOST_DRAWN => {
                    let budget = Budget { shapes: budget.shapes / others, numbers: budget.numbers / others / 2 };
                    self.state(at, &object, &[], budget, blobs)
                }
                _ => self.state(at, &object, &[], Budget { shapes: 0, numbers: 0 }, blobs),
            };
            states.push(self.states.len());
            self.followed[at].last = (at > 0).then_some((object, self.states.len()));
            self.states.push(state);
        }
        Ok(states)
    }

    /// The value that is shown, and then the graph's outputs.
    fn values(&self, frame: &Frame) -> Result<Vec<(String, Attribute)>> {
        let is_shown = |name: &String| self.show().is_some_and(|show| fold(show) == fold(name));
        let outputs = frame.output_names().into_iter().filter(|name| !is_shown(name) && self.followed[0].name == SELF);
        self.show.clone().into_iter().chain(outputs).map(|name| frame.get(&name).map(|value| (name, value))).collect()
    }

    fn state(
        &mut self,
        at: usize,
        object: &Object,
        values: &[(String, Attribute)],
        budget: Budget,
        blobs: &mut Blobs,
    ) -> State {
        let is_main = at == 0;
        let mut notes = Vec::new();
        let shown = values.first().filter(|_| self.show.is_some()).map(|(name, value)| (name.as_str(), value));
        let mut own_colors = Palette::default();
        let mut paint = paint(if is_main { &mut self.palette } else { &mut own_colors }, object, shown, &mut notes);
        if let (None, Some((view, is_z_up))) = (self.view, icetree_picture::anchor(object)) {
            self.view = Some(view);
            self.is_z_up = is_z_up;
        }
        let view = self.view.unwrap_or_default() * stored_transform(object).unwrap_or_default();
        notes.extend(thinning::cloud(object, &mut paint, budget.shapes));
        let mut shapes = Shapes::new(object, &paint, view);
        notes.extend(thinning::mesh_or_curves(object, &mut shapes, budget.shapes));
        let columns = &object.positions().columns;
        let is_lost = |&point: &usize| columns.iter().any(|column| !column.floats()[point].is_finite());
        let lost = (0..object.count(Context::Point)).filter(is_lost).count();
        notes.extend(
            (lost > 0).then(|| format!("Points with no finite position, left out: {}.", thinning::grouped(lost))),
        );
        let (drawing, values_to_color) = drawing::pack(&shapes, blobs);
        let Followed { title, reads, sets, .. } = &self.followed[at];
        let fields = json!({
            "name": title,
            "points": object.count(Context::Point),
            "polygons": object.count(Context::Polygon),
            "curves": object.curves.len(),
            "reads": reads,
            "sets": sets,
            "notes": notes,
            "drawing": drawing,
            "tables": blobs.add(tables::to_json(object, values, shown.is_some(), budget.numbers).as_bytes()),
        });
        State { fields, values: values_to_color, is_main }
    }

    pub fn legend(&self) -> Value {
        let Some(legend) = self.palette.legend() else { return Value::Null };
        let steps = if legend.ticks.is_empty() { 0 } else { 256 };
        let ramp: Vec<_> = (0..steps).map(|step| to_bytes(palette::ramp(step as f32 / 255.0))).collect();
        json!({"title": legend.title, "ticks": legend.ticks, "swatches": legend.swatches, "ramp": ramp})
    }

    pub fn finish(self, blobs: &mut Blobs) -> Value {
        let plain = Palette::default();
        let finish = |State { mut fields, values, is_main }: State| {
            let palette = if is_main { &self.palette } else { &plain };
            let colors: Vec<u8> = values.into_iter().flat_map(|value| to_bytes(palette.color(value))).collect();
            fields["drawing"]["colors"] = blobs.add(&colors).into();
            fields["isZUp"] = self.is_z_up.into();
            fields
        };
        self.states.into_iter().map(finish).collect()
    }
}

fn to_bytes(color: Vec3) -> [u8; 3] {
    color.to_array().map(|channel| (channel * 255.0).round() as u8)
}

/// A value that cannot colour the object is still worth its table, so it is no error.
fn paint(palette: &mut Palette, object: &Object, shown: Option<(&str, &Attribute)>, notes: &mut Vec<String>) -> Paint {
    let painted = match shown {
        Some((name, value)) if value.context == Context::Object => Err(format!("`{name}` is a per-object value")),
        _ => palette.paint(object, shown),
    };
    if let (Ok(_), Some((name, value))) = (&painted, shown) {
        let count = value.element_count();
        let filtered = (0..count).filter(|&element| value.is_filtered(element)).count();
        let [part, all] = [filtered, count].map(thinning::grouped);
        notes.extend((filtered > 0).then(|| format!("`{name}` filters out {part} of {all} {}s.", value.context)));
    }
    painted.unwrap_or_else(|cause| {
        notes.push(format!("{cause}, so it is only in the table."));
        Palette::default().paint(object, None).expect("an object's own colours fit it")
    })
}
