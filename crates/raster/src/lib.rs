//! The tiled rasterizer with a u32 depth buffer. Knows nothing of scenes, lights or files.
//!
//! Clusters, not triangles, are sorted into tiles (`binning`). Each tile (`tile`) then asks a [`Source`] for the
//! vertices of the clusters that are not hidden, and takes them through `project`, `setup`, `walk` and `blocks` into its own
//! depth and id buffers (`visibility`, `layers`). What is left in sight is gathered into full rows (`batch`),
//! interpolated (`fragments`), shaded once by the source, and stored or blended (`color`).
//!
//! Users' own draws take the same way up to `walk`, and then that of [`ordered`].

mod arena;
mod batch;
mod binning;
mod blocks;
mod color;
mod cutout;
mod depth;
mod farthest;
mod fragments;
mod grid;
mod large;
mod layers;
pub mod ordered;
mod project;
mod readout;
mod setup;
mod source;
mod threads;
mod tile;
mod tiny;
mod triangles;
mod visibility;
mod walk;
mod widen;

pub use binning::{Bins, Item, Opacity, busiest_first};
pub use color::Color;
pub use depth::{DepthFormat, EMPTY_DEPTH, ZSCALE};
pub use fragments::{Column, Fragments, ROWS};
pub use grid::{Grid, Rect};
pub use readout::Readout;
pub use source::{Cull, Layout, MAX_VARYINGS, Patch, Purpose, Shape, Source, Surface, VertexColumn};
pub use threads::{Bands, Jobs, in_parallel};
pub use tile::{Tile, TileTimes};
pub use triangles::Triangles;
