//! The nearest of the hits on several objects. The earlier object wins a tie.

use icetree_compile::lower::Value;
use icetree_compile::ports::Site;
use icetree_compile::queries::{Hit, Location};
use icetree_data::Type;
use icetree_ir::Expr;

pub struct NearestHit<'b> {
    pub found: Expr<'b>,
    /// What the next search has to beat. Until something is found, it is the limit.
    pub distance: Expr<'b>,
    location: Location<'b>,
}

impl<'b> NearestHit<'b> {
    pub fn none_within(limit: Expr<'b>) -> Self {
        Self { found: false.into(), distance: limit, location: Location::undefined() }
    }

    /// Takes in the result of searching the object and the kind of place that `tag` names.
    pub fn consider(&mut self, tag: Expr<'b>, hit: Hit<'b>) {
        let is_nearer = hit.found & (!self.found | hit.distance.less(self.distance));
        self.location = is_nearer.choose(&Location { tag, spot: hit.spot }, &self.location);
        self.found = self.found | hit.found;
        self.distance = is_nearer.select(hit.distance, self.distance);
    }

    /// The location and whether it was found, as outputs of an aligned node.
    pub fn outputs(&self, site: &Site<'b>) -> [Value<'b>; 2] {
        [site.itemwise(Type::Location, self.location.to_vec()), site.itemwise(Type::Boolean, vec![self.found])]
    }
}

#[cfg(test)]
mod tests {
    use icetree_compile::queries::Spot;

    use super::*;

    #[test]
    fn the_earlier_object_wins_a_tie_and_a_miss_changes_nothing() {
        let hit = |found: bool, distance: f32| Hit {
            found: found.into(),
            distance: distance.into(),
            spot: Spot::at_point(0.into()),
        };
        let mut nearest = NearestHit::none_within(2.0.into());
        nearest.consider(10.into(), hit(true, 2.0));
        nearest.consider(20.into(), hit(true, 2.0));
        nearest.consider(30.into(), hit(false, 0.0));
        assert_eq!(nearest.location.tag, 10.into());
        nearest.consider(40.into(), hit(true, 1.0));
        assert_eq!(nearest.location.tag, 40.into());
    }
}
