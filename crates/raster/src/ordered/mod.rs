//! Draws whose result is that of drawing each primitive in turn, with the fixed functions of a graphics API.
//!
//! Patches are culled, kept and binned in a [`Store`]. An [`OrderedTile`] loads its part of each attachment (`planes`),
//! and walks its patches in order. Covered samples wait in a `queue` for their depth `offset` and the depth and
//! stencil tests; what passes is shaded (`stages`) and blended into the tile (`merge`).

mod blend;
mod format;
mod merge;
mod offset;
mod planes;
mod queue;
mod stages;
mod state;
mod store;
mod tile;

pub use blend::{Blend, Equation, Factor};
pub use format::{Format, encode_color};
pub use merge::Shaded;
pub use planes::{Attachment, Attachments};
pub use state::{Compare, DrawState, Stencil, StencilOp, compare, encode_depth};
pub use store::Store;
pub use tile::{OrderedPass, OrderedTile};
