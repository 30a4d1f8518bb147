//! Reaches a renderer from other threads while it draws.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use zscale_render::Progress;

use crate::Error;

/// A handle by which any thread can interrupt the renderers that were [given it](crate::Renderer::with_monitor).
///
/// Clones are the same monitor.
///
/// ```
/// use zscale::{Error, Monitor, Options, Renderer, Scene};
///
/// let (monitor, scene, options) = (Monitor::new(), Scene::new(), Options::new().size([64, 64]));
/// let mut renderer = Renderer::new().with_monitor(monitor.clone());
/// monitor.interrupt();
/// assert!(matches!(renderer.render(&scene, &options), Err(Error::Interrupted)));
/// monitor.reset();
/// assert!(renderer.render(&scene, &options).is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    pub(crate) interrupted: Arc<AtomicBool>,
    pub(crate) progress: Arc<Progress>,
}

impl Monitor {
    /// A monitor that has not interrupted.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the frame being drawn fail with [`Error::Interrupted`], and every later one
    /// until [`reset`](Self::reset). It only sets a flag, so a signal handler may call it.
    ///
    /// Each thread finishes its tile first. Preparing meshes, mipmaps and panoramas is finished too, and kept.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// Whether it has interrupted, and has not been reset since.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// How far the frame being drawn has come, from 0 to 1, or `None` unless its light is being
    /// [traced](crate::Options::raytrace).
    pub fn progress(&self) -> Option<f64> {
        self.progress.share()
    }

    /// Lets frames be drawn again. Call it only after the interrupted frame has returned, or that may pass for whole.
    pub fn reset(&self) {
        self.interrupted.store(false, Ordering::Relaxed);
    }

    /// For after a pass, whose outputs are of no use if it was interrupted.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }
}
