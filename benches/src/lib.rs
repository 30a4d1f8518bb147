//! What the benchmarks share.

pub mod gl;
