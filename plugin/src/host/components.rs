//! Results as Softimage's own things: selections, clusters and shape keys.

use automation::{Result, Value, bail};
use icetree::{Attribute, Context, Frame, Object, Type};

use super::attributes::Catalog;
use super::scene::{COMPONENTS, SELF};
use super::{Host, Target, numbering, sync};
use crate::marshal;

const DEFAULT_DURATION: f64 = -1.0;
const LOCAL_REFERENCE_MODE: i32 = 0;
const MIXED_WEIGHT_MODE: i32 = 1;

/// The name of the graph's one result that has a `ty` for each component.
pub(crate) fn only_result(frame: &Frame, ty: Type) -> Result<String> {
    let fits = |it: Attribute| it.value_type() == ty && it.offsets().is_none() && it.context() != Context::Object;
    let mut names = sync::result_names(frame);
    names.retain(|name| frame.get(name).is_ok_and(fits));
    match &names[..] {
        [only] => Ok(only.clone()),
        [] => bail!("the graph gives no {ty} per component"),
        _ => bail!("name the result to use: {}", names.join(" or ")),
    }
}

/// A result of one `ty` for each component, in Softimage's order.
pub(crate) fn per_component(target: &Target, input: &Object, frame: &Frame, name: &str, ty: Type) -> Result<Attribute> {
    let result = frame.get(name)?;
    let context = result.context();
    if result.value_type() != ty || result.offsets().is_some() || context == Context::Object {
        let array = if result.offsets().is_some() { " array" } else { "" };
        bail!("`{name}` is one {}{array} per {context}, and one {ty} per component is needed", result.value_type());
    }
    if sync::is_renumbered(input, &frame.object(SELF)?) || result.element_count() != input.count(context) {
        bail!("the {context}s of `{name}` are not those that `{}` has: the graph adds or deletes some", target.name);
    }
    numbering::to_host(&Catalog::new(&target.primitive)?, input, &result)
}

/// Returns the new cluster.
pub(crate) fn make_cluster(target: &Target, flags: &Attribute, name: &str) -> Result<Value> {
    let kind = COMPONENTS.iter().find(|(context, _)| *context == flags.context()).map_or("", |(_, kind)| kind);
    let members = (0..).zip(flags.to_bools().unwrap_or_default()).filter_map(|(at, flag): (i32, _)| flag.then_some(at));
    target.primitive.object("Geometry")?.call("AddCluster", &[kind.into(), name.into(), members.collect()])
}

/// The positions for a shape key. A filtered point stays where it is.
pub(crate) fn shape(input: &Object, positions: &Attribute) -> Result<Value> {
    if positions.context() != Context::Point {
        bail!("a shape key needs a position for each point, not for each {}", positions.context());
    }
    let mut numbers = marshal::leaves(positions)?;
    let resting = input.attribute(super::scene::POSITION).and_then(Attribute::to_f32).unwrap_or_default();
    for (at, number) in numbers.iter_mut().enumerate() {
        if positions.is_filtered(at / 3) {
            *number = resting[at].into();
        } else if !number.number()?.is_finite() {
            bail!("point {} would be at {number}", at / 3);
        }
    }
    Ok(numbers.into_iter().collect())
}

/// Returns the new shape clip, which is keyed at the current frame.
pub(crate) fn save_shape_key(host: &Host, target: &Target, shape: Value, name: &str) -> Result<Value> {
    let seconds = host.play_control("Current")? / host.play_control("Rate")?;
    let points = (0..shape.array()?.items().len() as i32 / 3).collect();
    let modes = [LOCAL_REFERENCE_MODE, MIXED_WEIGHT_MODE].map(Value::from);
    let arguments = [&[seconds.into(), DEFAULT_DURATION.into()], &modes[..], &[name.into(), points, shape]].concat();
    target.primitive.object("Geometry")?.call("SaveShapeKey", &arguments)
}
