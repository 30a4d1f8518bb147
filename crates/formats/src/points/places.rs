//! Positions that arrive as f64 and are kept as f32, around an origin that is known only when all have come.
//!
//! Until then each run of them has an origin of its own.

use zscale_geometry::Transform;

use crate::mesh::{FAR, origin_beyond};

const RUN: usize = 4096;
const SAMPLES: usize = 256;

/// A run that is this many times farther away than it is wide gets an origin. So does a whole survey.
const NEAR: f64 = 4.0;

pub(super) struct Places {
    kept: Vec<[f32; 3]>,
    origins: Vec<[f64; 3]>,
    run: Vec<[f64; 3]>,
}

impl Places {
    /// `kept` is empty, with the room that is expected.
    pub fn new(kept: Vec<[f32; 3]>) -> Self {
        Self { kept, origins: Vec::new(), run: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.kept.len() + self.run.len()
    }

    #[inline]
    pub fn push(&mut self, position: [f64; 3]) {
        self.run.push(position);
        if self.run.len() == RUN {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        let is_exact = self.run.as_flattened().iter().all(|&value| f64::from(value as f32) == value || value.is_nan());
        // Scanners write zeros where no pulse came back.
        let sample =
            || Vec::from_iter(self.run.iter().copied().filter(|&at| at != [0.0; 3]).step_by(self.run.len() / 64 + 1));
        let origin = if is_exact { [0.0; 3] } else { origin_beyond(&sample(), NEAR) };
        self.kept.extend(self.run.drain(..).map(|at| [0, 1, 2].map(|axis| (at[axis] - origin[axis]) as f32)));
        self.origins.push(origin);
    }

    /// The positions, and the transform that puts them back where the file has them.
    ///
    /// If `eager`, they are moved for a gain of two bits. Otherwise it takes as much as it does for a mesh.
    pub fn finish(mut self, eager: bool) -> (Vec<[f32; 3]>, Transform) {
        self.end_run();
        let Self { mut kept, origins, .. } = self;
        let whole = |index: usize| [0, 1, 2].map(|axis| f64::from(kept[index][axis]) + origins[index / RUN][axis]);
        let sample = Vec::from_iter((0..kept.len()).step_by(kept.len() / SAMPLES + 1).map(whole));
        let has_moved = origins.iter().any(|&origin| origin != [0.0; 3]);
        let origin = origin_beyond(&sample, if eager && has_moved { NEAR } else { FAR });

        for (run, own) in kept.chunks_mut(RUN).zip(origins).filter(|&(_, own)| own != origin) {
            let shift = [0, 1, 2].map(|axis| own[axis] - origin[axis]);
            run.iter_mut().for_each(|at| *at = [0, 1, 2].map(|axis| (f64::from(at[axis]) + shift[axis]) as f32));
        }
        (kept, Transform::translation(origin))
    }
}
