//! Gaussian splats, drawn as in Kerbl and others, "3D Gaussian Splatting for Real-Time Radiance Field Rendering"
//! (2023). Knows nothing of scenes, lights or files.
//!
//! 1. `project` turns each splat into a `record` of an ellipse on the screen, with its `color` from that side.
//! 2. `bins` lists it in the few `cells` that it touches.
//! 3. Each tile sorts its list and merges it with those of the larger cells around it (`order`). `batch` then finds the
//!    blocks of pixels that each splat covers, from the front, until no light passes.
//! 4. `blend` adds up their colours, which `compose` lays over the picture; or `survey` finds the splat in sight.

mod batch;
mod bins;
mod blend;
mod cells;
mod color;
mod compose;
mod order;
mod paint;
mod project;
mod record;
mod survey;

pub use bins::{Bins, Projected};
pub use compose::{Form, Layer, Surfaces};
pub use paint::Picture;
pub use project::{Lens, Placed};
pub use survey::NO_SPLAT;
