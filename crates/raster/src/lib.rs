//! The tiled rasterizer with a u32 depth buffer. Knows nothing of scenes, lights or files.
//!
//! Clusters, not triangles, are sorted into tiles (`binning`). Each `tile` then asks a [`Source`] for the vertices of
//! the clusters that are not hidden, and draws them on one `canvas`, or on two:
//!
//! 1. `project` divides the vertices, and `sorting` drops the triangles that cover nothing.
//! 2. `walk` finds the samples of the rest: by `tiny`, by `setup` and `small`, or by `large` and `regions`.
//! 3. Their depths and `ids` go to `visibility`, by way of `cutout` if they are masked, or to `layers` if they are
//!    blended. Large blended `panes` need neither. Each triangle in sight leaves its attributes as `planes`.
//! 4. `gather` collects what is left in sight into a `batch` for each shader, `interpolate` makes `fragments` of it,
//!    the source shades them, and `color` stores or blends the result.
//! 5. `readout` makes rows of pixels.
//!
//! Opaque `points` go their own way from positions to fragments, after the solid triangles.
//!
//! Users' own draws take the same way up to `walk`, and then that of [`ordered`].

mod batch;
mod binning;
mod canvas;
mod color;
mod cutout;
mod depth;
mod farthest;
mod fragments;
mod gather;
mod grid;
mod ids;
mod interpolate;
mod large;
mod layers;
pub mod ordered;
mod panes;
mod planes;
mod points;
mod project;
mod readout;
mod regions;
mod setup;
mod small;
mod sorting;
mod source;
mod threads;
mod tile;
mod tiny;
mod visibility;
mod walk;
mod widen;

pub use binning::{Bins, Item, busiest_first};
pub use canvas::{Canvas, Plan};
pub use color::{Color, Precision};
pub use depth::{Depth, DepthFormat, EMPTY_DEPTH, ZSCALE};
pub use fragments::{Column, Fragments, ROWS, Shaded};
pub use grid::{Grid, Rect, SUBPIXELS, Sampling, multisample_positions};
pub use points::{Dots, PointCluster, Relief};
pub use readout::{Lines, Readout};
pub use source::{
    Attributes, Cull, FlatColumn, Layout, MAX_VARYINGS, Opacity, Patch, Purpose, Role, ShaderId, Shape, Source,
    Surface, VertexColumn,
};
pub use threads::{Bands, Jobs, alone, in_parallel};
pub use tile::{Tile, TileTimes};
