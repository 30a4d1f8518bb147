//! What the benchmarks share: generated scenes, llvmpipe as a peer, and a way to time two things fairly.

pub mod comparison;
pub mod gl;
pub mod markdown;
pub mod peer;
pub mod scenes;
pub mod settings;
pub mod timing;

/// A benchmark can only print an error, so any will do.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
