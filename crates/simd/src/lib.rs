//! Lanes, run-time dispatch and reproducible mathematics. Knows nothing of graphics.

mod level;

pub use level::SimdLevel;
