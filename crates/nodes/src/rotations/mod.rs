//! Rotations and quaternions. Angles are in degrees, and turns are right-handed.

pub mod aiming;
pub mod forms;
mod turn;
