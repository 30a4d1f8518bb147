//! Turns a scene into a frame: culling, passes, physically based shading and tone mapping. Knows nothing of files.
//!
//! `renderer` runs the stages: `prepare` once, then `placement` and `cull` to fill the bins, and then the rasterizer's
//! tiles, which call back into `source` for vertices and into `shading` for colours. `passes` splits a frame by its
//! outputs, for which `data` or `edges` may stand between the tiles and `source`. `shadows` draws its maps
//! through the same stages first.

mod backdrop;
mod camera;
mod cull;
mod data;
mod edges;
mod environment;
mod lights;
mod maps;
mod passes;
mod pick;
mod placement;
mod prepare;
mod program;
mod renderer;
mod settings;
mod shading;
mod shadows;
mod source;
mod tonemap;
mod trace;
mod version;

pub use environment::bake_tables;
pub use pick::Hit;
pub use placement::DrawError;
pub use renderer::Renderer;
pub use settings::{Edges, Lighting, Output, Settings, Stats, Surround, Tonemap, View};
pub use shadows::{Casters, Shadowing};
pub use trace::{Trace, trace};
pub use version::OUTPUT_VERSION;
