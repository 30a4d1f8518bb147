//! Draws whose result is that of drawing each primitive in turn, with the fixed functions of a graphics API.
//!
//! Patches are culled, kept and binned in a [`Store`]. An [`OrderedTile`] loads its part of each attachment (`attachments`),
//! and walks its patches in order. Covered samples wait in a `queue` for their depth `offset` and the depth and
//! stencil tests; what passes is interpolated from its vertices in the `arena`,
//! shaded (`stages`) and blended into the tile (`merge`).

mod arena;
mod attachments;
mod blend;
mod format;
mod interpolate;
mod merge;
mod offset;
mod queue;
mod stages;
mod state;
mod store;
mod tile;

pub use attachments::{Attachment, Attachments};
pub use blend::{Blend, Equation, Factor};
pub use format::{Format, encode_color};
pub use merge::ShaderResults;
pub use state::{Compare, DrawState, Stencil, StencilOp, compare, encode_depth};
pub use store::Store;
pub use tile::{OrderedPass, OrderedTile};
