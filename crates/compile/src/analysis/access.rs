//! What a node reads or writes, once its reference is resolved.

use super::catalogue::{AttributeId, ObjectId};
use icetree_data::Type;
use icetree_data::names::fold;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TransformPart {
    Translation(Option<usize>),
    Scaling(Option<usize>),
    Rotation,
    Angle(usize),
}

/// What a node's reference names.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Access {
    #[default]
    Nothing,
    Geometry(ObjectId),
    /// Each step reads at the locations that the step before gave, from whichever of its attributes they lie on.
    /// The first step reads at the node's locations if `at_location`, and else has one attribute.
    Read {
        at_location: bool,
        steps: Vec<Vec<AttributeId>>,
        part: Option<TransformPart>,
    },
    Write {
        attribute: AttributeId,
        part: Option<TransformPart>,
    },
    /// The object that points come from, and the one that the node changes.
    Points {
        from: ObjectId,
        to: ObjectId,
    },
}

impl TransformPart {
    pub(super) fn parse(tokens: &[&str]) -> Option<Self> {
        let name = fold(tokens.last()?);
        let axis = ["x", "y", "z"].iter().position(|axis| name.get(3..) == Some(axis));
        match (name.get(..3).filter(|_| name.len() == 3 || axis.is_some())?, axis) {
            ("pos", _) => Some(Self::Translation(axis)),
            ("scl", _) => Some(Self::Scaling(axis)),
            ("ori" | "rot", None) => Some(Self::Rotation),
            ("rot", Some(axis)) => Some(Self::Angle(axis)),
            _ => None,
        }
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Translation(None) | Self::Scaling(None) => Type::Vector3,
            Self::Rotation => Type::Rotation,
            _ => Type::Scalar,
        }
    }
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

pub(super) fn is_transform(tokens: &[&str]) -> bool {
    matches!(tokens, [kine, space, ..] if fold(kine) == "kine" && ["global", "local"].contains(&fold(space).as_str()))
}
