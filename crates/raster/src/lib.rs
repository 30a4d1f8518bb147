//! The tiled rasterizer with a u32 depth buffer. Knows nothing of scenes, lights or files.

mod depth;

pub use depth::{DepthBits, DepthFormat, EMPTY_DEPTH, ZSCALE};
