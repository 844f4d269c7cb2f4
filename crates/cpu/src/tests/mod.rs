//! Whole kernels: text in, words out.

mod language;
mod primitives;
mod random;
mod searches;
mod tiers;
