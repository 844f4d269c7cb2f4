//! Lets the host run ahead of a GPU: it records a whole frame, and then waits once.
//!
//! A word that would have to be read back goes on a `tape` instead. A column whose length is such a word gets the room
//! that `sizes` expects it to need. A kernel with open-ended loops sets an alarm if an element does not finish.
//! *Settling* reads all of that in one wait. If a guess was wrong, the frame is run again without running ahead.

mod kernels;
mod run;
mod sizes;
mod steps;
mod tape;

pub(crate) use run::Ahead;
pub(crate) use sizes::{SizeId, Sizes};
