//! Golden-image tests: one assertion for `cargo test` and nextest, exact by default. Needs the `golden` feature.
//!
//! ```no_run
//! use zscale::golden::{Golden, Tolerance, assert_golden};
//!
//! let model = zscale::load("tests/chair.glb")?;
//! let frame = zscale::Renderer::new().render(&model.scene, &model.options.size([256, 256]))?;
//! assert_golden(&frame, "tests/golden/chair.png");
//!
//! // For pictures from a renderer that is not exact:
//! let tolerance = Tolerance::exact().max_channel_difference(2).max_differing_pixels(10);
//! Golden::new("tests/golden/chair-gpu.png").tolerance(tolerance).assert(&frame);
//! # Ok::<(), zscale::Error>(())
//! ```
//!
//! A missing golden fails. `ZSCALE_ACCEPT=1 cargo test` creates and replaces the goldens of the tests that it runs.

use zscale_golden::engine;
pub use zscale_golden::{Difference, Error, Golden, Picture, Subject, Tolerance, assert_golden, compare};

use crate::{Frame, OUTPUT_VERSION};

impl Subject for Frame {
    fn to_picture(&self) -> Result<Picture, Error> {
        engine::rendered([self.width(), self.height()], self.rgba8(), OUTPUT_VERSION, why_empty(self))
    }

    fn to_depth(&self) -> Option<Picture> {
        engine::rendered_depth([self.width(), self.height()], self.raw_depth()?, OUTPUT_VERSION, why_empty(self)).ok()
    }
}

fn why_empty(frame: &Frame) -> Option<String> {
    frame.warnings().iter().find(|warning| warning.means_empty()).map(ToString::to_string)
}
