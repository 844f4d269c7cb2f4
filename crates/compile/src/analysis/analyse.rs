//! The steps of analysis: references, types, structures, contexts. Each relies on those before it.
//!
//! Without a scene some steps have to guess, and they try a second guess before the graph is faulted.

use icetree_data::{Context, Result};

use super::assumptions::kinds_by_use;
use super::findings::Analysis;
use super::prepare::Prepared;
use super::references::resolve;
use super::structures::Hints;
use super::{contexts, structures, types};
use crate::schema::Schema;

/// Analyses a tree for scenes of that schema.
pub fn analyse(prepared: &Prepared, schema: &Schema) -> Result<Analysis> {
    if schema.assume {
        return analyse_without_scene(prepared, schema);
    }
    let mut analysis = resolve(prepared.clone(), schema, &[])?;
    types::infer(&mut analysis)?;
    structures::infer(&mut analysis, Hints::Follow)?;
    contexts::infer(&mut analysis, Context::Point)?;
    Ok(analysis)
}

fn analyse_without_scene(prepared: &Prepared, schema: &Schema) -> Result<Analysis> {
    // An object's kind decides what its names mean, and only their use shows the kind.
    let as_clouds = resolve(prepared.clone(), schema, &[])?;
    let mut analysis = resolve(prepared.clone(), schema, &kinds_by_use(&as_clouds))?;
    types::infer(&mut analysis)?;

    let unhinted = analysis.catalogue.clone();
    if structures::infer(&mut analysis, Hints::Follow).is_err() {
        // A compound may have been saved from a tree in which its data were arrays, and need them not to be.
        analysis.catalogue = unhinted;
        structures::infer(&mut analysis, Hints::Ignore)?;
    }
    if contexts::infer(&mut analysis, Context::Point).is_err() {
        // Per-object data goes with any other.
        contexts::infer(&mut analysis, Context::Object)?;
    }
    Ok(analysis)
}

#[cfg(test)]
mod tests {
    use icetree_data::Context;

    use crate::analysis::testing::{assumed, attribute};

    #[test]
    fn unknown_data_is_per_point_unless_that_fails() {
        let weight = |keys| attribute(&assumed(keys), "Weight").context();
        assert_eq!(weight(r#""outputs": {"o": "@self.Weight"}"#), Context::Point);
        let per_polygon =
            r#""outputs": {"o": {"node": "Add", "value1": "@self.Weight", "value2": "@self.PolygonArea"}}"#;
        assert_eq!(weight(per_polygon), Context::Object);
    }

    #[test]
    fn an_array_hint_is_dropped_if_it_cannot_hold() {
        let read = r#"{"node": "Get Data", "reference": "self.Weight", "expect": "scalar array"}"#;
        let is_array = |keys: String| attribute(&assumed(&keys), "Weight").array;
        assert!(is_array(format!(r#""outputs": {{"o": {read}}}"#)));
        assert!(!is_array(format!(
            r#""execute": [{{"node": "Set Data", "reference": "self.Size", "value": {read}}}]"#
        )));
    }
}
