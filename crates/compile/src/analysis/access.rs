//! What a node reads or writes, once its reference is resolved.

use icetree_data::names::fold;
use icetree_data::{ObjectId, Type};
use icetree_graph::Types;

use super::catalogue::AttributeId;

/// What a node's reference names.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Access {
    /// It has no reference.
    #[default]
    Nothing,
    /// A whole object.
    Geometry(ObjectId),
    /// An attribute, perhaps by way of others that are locations.
    Read {
        /// Whether the first step reads at the node's locations. If not, it has one attribute.
        at_location: bool,
        /// Each reads at the locations that the step before gave, from whichever of its attributes they lie on.
        steps: Vec<Vec<AttributeId>>,
        /// Where not all of it is read.
        part: Option<Part>,
    },
    /// An attribute that the node sets.
    Write {
        /// The attribute.
        attribute: AttributeId,
        /// Where not all of it is set.
        part: Option<Part>,
    },
    /// The points of an object.
    Points {
        /// The object that they come from.
        from: ObjectId,
        /// The object that the node changes.
        to: ObjectId,
    },
}

impl Access {
    /// The attributes that give or take the node's value.
    pub fn attributes(&self) -> &[AttributeId] {
        match self {
            Self::Read { steps, .. } => steps.last().map_or(&[], Vec::as_slice),
            Self::Write { attribute, .. } => std::slice::from_ref(attribute),
            _ => &[],
        }
    }
}

/// What a reference takes of an attribute. The first four may follow `kine.global`, and their axes count from 0 for x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    /// `pos`, or one axis of it.
    Translation(Option<usize>),
    /// `scl`, or one axis of it.
    Scaling(Option<usize>),
    /// `ori` or `rot`.
    Rotation,
    /// One Euler angle, such as `rotx`.
    Angle(usize),
    /// A texture projection's UVs: (U, V) or (U, V, W), as their use needs.
    Projection,
    /// How many elements are in a cluster.
    Count,
}

impl Part {
    fn parse(name: &str) -> Option<Self> {
        let name = fold(name);
        let (stem, suffix) = name.split_at_checked(3)?;
        let axis = match suffix {
            "" => None,
            "x" => Some(0),
            "y" => Some(1),
            "z" => Some(2),
            _ => return None,
        };
        match (stem, axis) {
            ("pos", _) => Some(Self::Translation(axis)),
            ("scl", _) => Some(Self::Scaling(axis)),
            ("ori" | "rot", None) => Some(Self::Rotation),
            ("rot", Some(axis)) => Some(Self::Angle(axis)),
            _ => None,
        }
    }

    /// The types that its value may have.
    pub fn types(self) -> Types {
        match self {
            Self::Translation(None) | Self::Scaling(None) => Type::Vector3.into(),
            Self::Rotation => Type::Rotation.into(),
            Self::Translation(Some(_)) | Self::Scaling(Some(_)) | Self::Angle(_) => Type::Scalar.into(),
            Self::Projection => Types::of(&[Type::Vector2, Type::Vector3]),
            Self::Count => Type::Integer.into(),
        }
    }
}

/// A path that names a transform, or a part of one.
pub struct TransformPath {
    /// `kine.global` or `kine.local`, as the path spells it.
    pub attribute: String,
    pub part: Option<Part>,
}

impl TransformPath {
    /// Only the last name tells the part, so `kine.global.ori.euler.rotx` is the same as `kine.global.rotx`.
    pub fn parse(tokens: &[&str]) -> Option<Self> {
        let [kine, space, rest @ ..] = tokens else { return None };
        if fold(kine) != "kine" || !["global", "local"].contains(&fold(space).as_str()) {
            return None;
        }
        let part = match rest.last() {
            Some(name) => Some(Part::parse(name)?),
            None => None,
        };
        Some(Self { attribute: format!("{kine}.{space}"), part })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_name_is_the_part() {
        let part = |path: &str| TransformPath::parse(&Vec::from_iter(path.split('.'))).map(|path| path.part);
        assert_eq!(part("Kine.Global"), Some(None));
        assert_eq!(part("kine.local.pos"), Some(Some(Part::Translation(None))));
        assert_eq!(part("kine.global.ori.euler.RotZ"), Some(Some(Part::Angle(2))));
        for path in ["kine", "kine.other", "kine.global.orix", "kine.global.posw", "kine.global.poé"] {
            assert_eq!(part(path), None, "{path}");
        }
    }
}
