//! Seeded programs that edit arrays in nested loops and branches, held to a direct interpreter.

mod agreement;
mod interpreter;
mod language;
mod maker;
mod wiring;
