//! Attributes that are per point in ICE, and whose type a graph is still free to choose. Stored data keeps its context.

use icetree_data::Type::{self, *};

/// Per point even when they are set to a constant, each with the type that it has unless the wiring needs another.
const PREDEFINED: &[(&str, Type)] = &[
    ("BlobBlend", Scalar),
    ("BlobStrength", Scalar),
    ("CollisionLocation", Location),
    ("CollisionScale", Vector3),
    ("CollisionShape", Shape),
    ("CollisionSize", Scalar),
    ("ConnectionIndices", Integer),
    ("ConnectionMute", Boolean),
    ("DamperCoeffs", Scalar),
    ("DragCoefficient", Scalar),
    ("DynamicFriction", Scalar),
    ("Elasticity", Scalar),
    ("GoalLocation", Location),
    ("IsPassiveRigidBody", Boolean),
    ("PointUpVector", Vector3),
    ("PointUserMotions", Vector3),
    ("ShapeInstanceTime", Scalar),
    ("ShapeSizeAbsolute", Boolean),
    ("SpringCoeffs", Scalar),
    ("SpringLengths", Scalar),
    ("SpriteAngle", Scalar),
    ("StaticFriction", Scalar),
    ("StrandColor", Color),
    ("StrandDeform", Boolean),
    ("StrandOrientation", Rotation),
    ("StrandSize", Scalar),
    ("StrandUpVector", Vector3),
];

/// What Softimage's own compounds keep for each particle, beside those whose names start with `Init_`.
const OF_FACTORY_COMPOUNDS: &[&str] = &[
    "AgeLimit",
    "GoalPosition",
    "IntersectionLocation",
    "IntersectionVelocity",
    "IsStuck",
    "PointPositionPrevious",
    "SlideLocation",
    "Spawned",
    "SplashCollisionForce",
    "SplashIntersection",
    "State_ID",
    "State_transition_Time",
    "StickLocation",
    "StickOffsetMatrix",
    "StrandAge",
    "StrandCenter",
    "StrandCount",
    "StrandForce",
    "StrandLength",
    "StrandMass",
];

/// The usual type of an attribute that ICE predefines.
pub fn predefined_type(name: &str) -> Option<Type> {
    PREDEFINED.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(_, ty)| ty)
}

/// Whether On Creation sets it for each new point, whatever the value is given for.
pub fn is_per_particle(name: &str) -> bool {
    let is_initial = name.get(.."Init_".len()).is_some_and(|start| start.eq_ignore_ascii_case("Init_"));
    is_initial || OF_FACTORY_COMPOUNDS.iter().any(|own| own.eq_ignore_ascii_case(name))
}
