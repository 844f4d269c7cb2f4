//! USD. It is written as text, where frames become time samples that wait in a spool, because USD lists them by property.
//! It is read in all its forms.

mod instancer;
mod marks;
mod prims;
#[cfg(feature = "usd")]
mod read;
mod sample;
mod stage;
mod values;

#[cfg(feature = "usd")]
pub(crate) use read::read;
pub(crate) use stage::{Stage, write};
