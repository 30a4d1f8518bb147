//! What is known about a frame besides its pixels.

use std::time::Duration;

use zscale_render::Stats;

use crate::{Camera, Object, RenderWarning};

/// How a frame was drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The camera, with its fitted planes. It turns raw depth into distance.
    pub camera: Camera,
    /// The factor on linear light: the one that was set, or the one that `auto` chose.
    pub exposure: f32,
    /// Why the picture is blank, black or burnt out, or what it leaves out.
    pub warnings: Vec<RenderWarning>,
    /// Where the time went.
    pub timings: Timings,
    /// The option [`quality`](crate::Options::quality), for whoever saves the picture.
    pub quality: Option<u8>,
    /// The option [`depth_scale`](crate::Options::depth_scale), for whoever saves the depth.
    pub depth_scale: Option<f64>,
    /// If they were asked for, the objects that would cover a pixel if nothing hid them, in the order of their nodes.
    pub objects: Option<Vec<Object>>,
}

/// Elapsed times of one frame.
#[derive(Clone, Debug)]
pub struct Timings {
    pub(crate) camera: Duration,
    pub(crate) stats: Stats,
}

impl Timings {
    /// Counts in another view of the same sheet.
    pub(crate) fn add(&mut self, other: &Self) {
        let (ours, theirs) = (&mut self.stats, &other.stats);
        self.camera += other.camera;
        ours.prepare += theirs.prepare;
        ours.cull += theirs.cull;
        ours.bin += theirs.bin;
        ours.raster += theirs.raster;
        ours.shade += theirs.shade;
        ours.resolve += theirs.resolve;
        ours.trace += theirs.trace;
        ours.serial += theirs.serial;
    }

    /// Work on meshes and images that is done when they are first drawn, and kept.
    pub fn preparation(&self) -> Duration {
        self.stats.prepare
    }

    /// The name and time of each stage that every frame goes through. The stages may differ between releases.
    pub fn stages(&self) -> Vec<(&'static str, Duration)> {
        let Stats { cull, bin, raster, shade, resolve, trace, .. } = self.stats;
        let mut stages = vec![
            ("camera", self.camera),
            ("cull", cull),
            ("bin", bin),
            ("raster", raster),
            ("shade", shade),
            ("resolve", resolve),
        ];
        stages.extend(Some(("trace", trace)).filter(|_| !trace.is_zero()));
        stages
    }

    /// The part of the stages that more threads would not shorten. The camera's stage counts in full.
    pub fn serial(&self) -> Duration {
        self.camera + self.stats.serial
    }
}
