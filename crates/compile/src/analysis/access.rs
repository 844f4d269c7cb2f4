//! What a node reads or writes, once its reference is resolved.

use icetree_data::names::fold;
use icetree_data::{ObjectId, Type};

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
        /// Of a transform, where not all of it is read.
        part: Option<TransformPart>,
    },
    /// An attribute that the node sets.
    Write {
        /// The attribute.
        attribute: AttributeId,
        /// Of a transform, where not all of it is set.
        part: Option<TransformPart>,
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

/// What may follow `kine.global` in a reference. Axes count from 0 for x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TransformPart {
    /// `pos`, or one axis of it.
    Translation(Option<usize>),
    /// `scl`, or one axis of it.
    Scaling(Option<usize>),
    /// `ori` or `rot`.
    Rotation,
    /// One Euler angle, such as `rotx`.
    Angle(usize),
}

impl TransformPart {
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

    /// The type of its value.
    pub fn ty(self) -> Type {
        match self {
            Self::Translation(None) | Self::Scaling(None) => Type::Vector3,
            Self::Rotation => Type::Rotation,
            Self::Translation(Some(_)) | Self::Scaling(Some(_)) | Self::Angle(_) => Type::Scalar,
        }
    }
}

/// A path that names a transform, or a part of one.
pub struct TransformPath {
    /// `kine.global` or `kine.local`, as the path spells it.
    pub attribute: String,
    pub part: Option<TransformPart>,
}

impl TransformPath {
    /// Only the last name tells the part, so `kine.global.ori.euler.rotx` is the same as `kine.global.rotx`.
    pub fn parse(tokens: &[&str]) -> Option<Self> {
        let [kine, space, rest @ ..] = tokens else { return None };
        if fold(kine) != "kine" || !["global", "local"].contains(&fold(space).as_str()) {
            return None;
        }
        let part = match rest.last() {
            Some(name) => Some(TransformPart::parse(name)?),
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
        assert_eq!(part("kine.local.pos"), Some(Some(TransformPart::Translation(None))));
        assert_eq!(part("kine.global.ori.euler.RotZ"), Some(Some(TransformPart::Angle(2))));
        for path in ["kine", "kine.other", "kine.global.orix", "kine.global.posw", "kine.global.poé"] {
            assert_eq!(part(path), None, "{path}");
        }
    }
}
