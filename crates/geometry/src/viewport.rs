//! Normalised device coordinates to pixels.

/// The rectangle of a picture that the view volume fills, in pixels from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    /// The left edge.
    pub x: f64,
    /// The top edge.
    pub y: f64,
    /// The width.
    pub width: f64,
    /// The height.
    pub height: f64,
}

impl Viewport {
    /// The viewport that fills a picture.
    pub fn full(width: u32, height: u32) -> Self {
        Self { x: 0.0, y: 0.0, width: width.into(), height: height.into() }
    }

    /// The position in pixels, y down, of a point in normalised device coordinates.
    pub fn pixel(&self, ndc: [f64; 2]) -> [f64; 2] {
        [self.x + (ndc[0] + 1.0) * self.width / 2.0, self.y + (1.0 - ndc[1]) * self.height / 2.0]
    }
}
