//! The builder methods that have no row of their own, and what follows from several values together.

use super::{OptionValues, Options, Side};

/// Stands for `auto` where a factor is kept. No factor is negative.
pub(super) const AUTO_EXPOSURE: f32 = f32::MIN;
/// Likewise where a height is kept.
pub(super) const AUTO_HEIGHT: f64 = f64::MIN;

impl Options {
    /// Sets one of the [`joints`](Self::joints), and keeps the others.
    #[must_use]
    pub fn joint(self, name: impl Into<String>, value: f64) -> Self {
        self.joints([(name.into(), value)])
    }

    /// Chooses the [`exposure`](Self::exposure) for each picture, so that it is neither burnt out nor black.
    #[must_use]
    pub fn auto_exposure(self) -> Self {
        self.exposure(AUTO_EXPOSURE)
    }

    /// Makes the projection [`ortho`](Self::ortho)graphic, and as wide as shows the whole scene.
    #[must_use]
    pub fn auto_ortho(self) -> Self {
        self.ortho(AUTO_HEIGHT)
    }
}

impl OptionValues {
    /// Whether there is a ground.
    pub fn has_ground(&self) -> bool {
        let is_described = self.ground_height.is_some()
            || self.ground_strength.or(self.ground_contact).or(self.ground_reflection).is_some();
        self.ground.unwrap_or(is_described) || self.has_build_plate()
    }

    /// Whether there is a build plate.
    pub fn has_build_plate(&self) -> bool {
        self.build_plate.unwrap_or(self.build_plate_area.is_some())
    }

    /// Whether the height of an orthographic view is to be fitted to the scene.
    pub fn fits_ortho(&self) -> bool {
        self.ortho == Some(AUTO_HEIGHT)
    }

    /// The sides of a sheet, if there is more than one.
    pub fn sheet(&self) -> Option<&[Side]> {
        self.sides.as_deref().filter(|sides| sides.len() > 1)
    }

    /// The exposure, or `None` if it is to be chosen automatically.
    pub fn fixed_exposure(&self) -> Option<f32> {
        Some(self.exposure.unwrap_or(1.0)).filter(|&factor| factor != AUTO_EXPOSURE)
    }
}
