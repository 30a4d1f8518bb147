//! Smooth strokes and lettering over a finished picture, with the same bytes on every processor.
//!
//! Points are in pixels from the picture's top left corner, so the first pixel's centre is at 0.5, 0.5. Colours are sRGB
//! with straight alpha. Whatever lies outside the picture is left out.

mod coverage;
mod font;
mod lettering;
mod paper;

pub use lettering::{Anchor, number_text, shortened, text_width};
pub use paper::{Paper, ink_for};

/// A column and a row, in pixels.
pub type Point = [f64; 2];
