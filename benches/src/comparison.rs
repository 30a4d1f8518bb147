//! One scene drawn by both renderers: their times, and whether they drew the same picture.

use zscale::Frame;

use crate::Result;
use crate::gl::{Api, Context};
use crate::peer::Peer;
use crate::scenes::Stage;
use crate::settings::Settings;
use crate::timing::Pair;

/// How far two pictures are apart. OpenGL leaves room in filtering, mipmaps and rounding, so they are never equal.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    /// The mean difference of a colour channel, out of 255.
    pub mean: f64,
    /// The share of pixels in which a channel is off by more than 16.
    pub outliers: f64,
}

impl Difference {
    /// Compares two RGBA pictures of one size.
    pub fn between(first: &[u8], second: &[u8]) -> Self {
        assert_eq!(first.len(), second.len());
        let (mut sum, mut outliers) = (0, 0);
        for (first, second) in first.chunks_exact(4).zip(second.chunks_exact(4)) {
            let steps = [0, 1, 2].map(|channel| u64::from(first[channel].abs_diff(second[channel])));
            sum += steps.iter().sum::<u64>();
            outliers += u64::from(steps.iter().any(|&step| step > 16));
        }
        let pixels = (first.len() / 4) as f64;
        Self { mean: sum as f64 / (3.0 * pixels), outliers: outliers as f64 / pixels }
    }

    /// Whether the pictures count as the same.
    pub fn is_small(&self) -> bool {
        self.mean <= 2.0 && self.outliers <= 0.01
    }
}

/// The outcome for one scene.
pub struct Comparison {
    /// llvmpipe's time, then Zscale's.
    pub times: Pair,
    /// How far the last timed frames are apart.
    pub difference: Difference,
    /// llvmpipe's picture, then Zscale's, as RGBA.
    pub pictures: [Vec<u8>; 2],
}

/// Has the two renderers draw a stage in turns.
pub fn compare(stage: &Stage, settings: &Settings) -> Result<Comparison> {
    let gl = Context::new(Api::Es)?;
    let peer = Peer::new(&gl, stage, settings.size, settings.msaa)?;
    let (mut renderer, mut frame, options) = (settings.renderer()?, Frame::new(), settings.options(stage));
    let own = || Ok(renderer.render_into(&stage.scene, &options, &mut frame)?);
    let times = settings.schedule.take_turns(|| Ok(peer.draw()?), own)?;
    // Two blank pictures would agree.
    if let Some(warning) = frame.warnings().first() {
        return Err(warning.to_string().into());
    }
    let pictures = [peer.picture()?, frame.into_rgba8()];
    Ok(Comparison { times, difference: Difference::between(&pictures[0], &pictures[1]), pictures })
}
