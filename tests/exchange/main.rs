//! What a file carries, on its way through a graph on each device.

mod normals;
mod precision;
mod support;
mod transforms;
