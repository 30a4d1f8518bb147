//! Compares, stores and reports on golden pictures. Knows nothing of scenes or of drawing.
//!
//! `decode` turns any file into a [`Picture`]; `tally` and `flip` measure a [`Difference`], which a [`Tolerance`]
//! judges. [`engine`] holds the workflow around that, for the assertion and the commands alike.

mod assertion;
mod decode;
mod difference;
mod encode;
pub mod engine;
mod error;
mod files;
mod flip;
mod heat;
mod picture;
mod record;
mod report;
mod stream;
mod subject;
mod tally;
mod tolerance;

pub use assertion::{Golden, assert_golden};
pub use difference::{Difference, compare};
pub use error::Error;
pub use picture::Picture;
pub use subject::Subject;
pub use tolerance::Tolerance;
