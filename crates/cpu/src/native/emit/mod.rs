//! Encodes a listing in one pass, and gives its values registers on the way.
//!
//! Throughout the code, `rdi` points to the frame, `rbx` to the interrupt flag, and `esi` is the step's first element.
//! Other general registers and the last two vector registers keep nothing from one instruction of the listing to the next.

#![allow(clippy::useless_conversion, reason = "dynasm converts the number of every register")]

#[macro_use]
mod assembler;
mod arithmetic;
mod columns;
mod control;
mod emitter;
mod encoding;
mod gathers;
mod lists;
mod program;
mod registers;
mod rows;
mod runs;

pub(super) use program::assemble;
