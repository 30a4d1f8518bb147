//! Turns a scene into a frame: culling, passes, physically based shading and tone mapping. Knows nothing of files.
//!
//! `renderer` has the scene `prepared` once, and finds what is in `sight` by `placement` and `cull`. It then runs each
//! `pass` that the frame needs: for `shadows`, for the `backdrop` of glass, and for the outputs. In a pass, each material
//! in sight gets a `program`, and `paint` shares out the rasterizer's tiles, which call back into `source` for the
//! `vertex` stage and for `shading`.

mod backdrop;
mod camera;
mod cull;
mod drawing;
mod environment;
mod labels;
mod lights;
mod maps;
mod paint;
mod pass;
mod pick;
mod placement;
mod points;
mod prepared;
mod program;
mod progress;
mod renderer;
mod scenery;
mod settings;
mod shading;
mod shadows;
mod sight;
mod source;
mod splats;
mod textures;
mod trace;
mod tracing;
mod version;
mod vertex;

pub use drawing::Drawing;
pub use environment::bake_tables;
pub use labels::{LABELS, Label, Labels, NO_SOURCE, Run};
pub use pick::Hit;
pub use placement::DrawError;
pub use points::{PointSize, PointStyle};
pub use progress::Progress;
pub use renderer::Renderer;
pub use scenery::Scenery;
pub use settings::{Edges, Lighting, Output, Settings, Stats, Surround, Tonemap, View};
pub use shadows::{BuildPlate, GroundLook, Shadowing};
pub use trace::{Trace, trace};
pub use tracing::Tracing;
pub use version::OUTPUT_VERSION;
