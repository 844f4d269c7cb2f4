//! Whole kernels: text in, words out.

mod language;
mod primitives;
