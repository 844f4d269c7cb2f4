//! Colours, as red, green, blue and alpha.

pub mod mixing;
pub mod models;
