//! Turns a scene into a frame: culling, passes, physically based shading and tone mapping. Knows nothing of files.

mod settings;

pub use settings::{Lighting, Output, Settings, Stats, Tonemap, View};
