//! Many views of one scene in one call.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use zscale_scene::{NodeId, Options, Scene};

use crate::{Buffer, Error, Renderer, Report, Transform};

/// Up to this many pixels, a view has too few tiles to keep threads busy, so each thread takes whole views.
const SMALL_VIEW: u64 = 512 * 512;

/// Why a [`Batch`] cannot be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BatchError {
    /// Not all views have one size.
    #[error("view {view} has another size than the first")]
    #[non_exhaustive]
    Size {
        /// The first that differs, from 0.
        view: usize,
    },
    /// There is not one set of transforms or joint values for each view.
    #[error("there are {found} {what}, but {views} views need {each} each")]
    #[non_exhaustive]
    Count {
        /// "transforms" or "joint values".
        what: &'static str,
        /// The number given.
        found: usize,
        /// The number of views.
        views: usize,
        /// The number of nodes or joints.
        each: usize,
    },
    /// The options or joint values of a view cannot be used.
    #[error("view {view}: {cause}")]
    #[non_exhaustive]
    View {
        /// The first that is at fault, from 0.
        view: usize,
        /// What a single render would say.
        cause: String,
    },
}

/// The views for [`Renderer::render_batch`], and how the scene stands in each.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    views: &'a [Options],
    nodes: &'a [NodeId],
    transforms: &'a [Transform],
    joints: Option<&'a [f64]>,
}

impl<'a> Batch<'a> {
    /// One view for each of these options. They may differ in anything but their size.
    pub fn new(views: &'a [Options]) -> Self {
        Self { views, nodes: &[], transforms: &[], joints: None }
    }

    /// Gives `nodes` other transforms in each view: one for each node in the first view, then in the second, and so on.
    #[must_use]
    pub fn transforms(self, nodes: &'a [NodeId], transforms: &'a [Transform]) -> Self {
        Self { nodes, transforms, ..self }
    }

    /// Gives the scene's [`joints`](Scene::joints) other values in each view, in the same way. They are set first.
    #[must_use]
    pub fn joints(self, values: &'a [f64]) -> Self {
        Self { joints: Some(values), ..self }
    }

    fn check(&self, scene: &Scene, size: [u32; 2]) -> Result<(), BatchError> {
        if let Some(view) = self.views.iter().position(|options| Buffer::size_for(options) != size) {
            return Err(BatchError::Size { view });
        }
        let views = self.views.len();
        let count = |what, found, each: usize| match each.checked_mul(views) {
            Some(needed) if needed == found => Ok(()),
            _ => Err(BatchError::Count { what, found, views, each }),
        };
        count("transforms", self.transforms.len(), self.nodes.len())?;
        self.joints.map_or(Ok(()), |values| count("joint values", values.len(), scene.joints().len()))
    }

    /// Every view sets the same nodes, so nothing is left of the view that `scene` was last used for.
    fn draw(&self, view: usize, lane: &mut Renderer, scene: &mut Cow<'_, Scene>, buffer: Buffer<'_>) -> Drawn {
        let draw = || {
            if let Some(values) = self.joints {
                let count = scene.joints().len();
                scene.to_mut().set_joints(&values[view * count..][..count])?;
            }
            if let count @ 1.. = self.nodes.len() {
                scene.to_mut().set_transforms(self.nodes, &self.transforms[view * count..][..count])?;
            }
            if matches!(scene, Cow::Owned(moved) if moved.needs_deform()) {
                scene.to_mut().deform();
            }
            lane.render_to_buffer(scene, &self.views[view], buffer)
        };
        crate::error::catching_refusals(draw).map_err(|error| match error {
            Error::Option(_) | Error::Camera(_) | Error::Joint(_) | Error::NoSuchNode { .. } => {
                BatchError::View { view, cause: error.to_string() }.into()
            }
            other => other,
        })
    }

    /// Each lane is a renderer, and there is one for each thread.
    fn draw_all(&self, lanes: &mut [Renderer], scene: &Scene, buffers: Vec<Buffer<'_>>) -> Result<Vec<Report>, Error> {
        let [width, height] = Buffer::size_for(&self.views[0]).map(u64::from);
        let is_shared = width * height <= SMALL_VIEW && lanes.len() > 1 && buffers.len() > 2 * lanes.len();
        // The first view has all threads in any case, since it prepares the meshes and textures.
        let together = if is_shared { 1 } else { buffers.len() };
        let (mut waiting, mut first_scene) = (buffers.into_iter().enumerate(), Cow::Borrowed(scene));
        let first = waiting.by_ref().take(together);
        let first = first.map(|(view, buffer)| self.draw(view, &mut lanes[0], &mut first_scene, buffer));
        let reports = first.collect::<Result<Vec<_>, _>>()?;
        if !is_shared {
            return Ok(reports);
        }

        let (waiting, failed, pictures) = (Mutex::new(waiting), AtomicBool::new(false), lanes[0].panorama.clone());
        let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |lane: &mut Renderer| {
            lane.panorama = pictures.clone();
            let (mut scene, mut drawn) = (Cow::Borrowed(scene), Vec::new());
            // A view that was taken is drawn, so the first error does not depend on timing.
            while let Some((view, buffer)) = (!failed.load(Ordering::Relaxed)).then(next).flatten() {
                let outcome = zscale_raster::alone(|| self.draw(view, lane, &mut scene, buffer));
                failed.fetch_or(outcome.is_err(), Ordering::Relaxed);
                drawn.push((view, outcome));
            }
            drawn
        };
        let mut rest: Vec<_> = lanes.par_iter_mut().with_max_len(1).flat_map_iter(work).collect();
        rest.sort_by_cached_key(|&(view, _)| view);
        reports.into_iter().map(Ok).chain(rest.into_iter().map(|(_, outcome)| outcome)).collect()
    }
}

type Drawn = Result<Report, Error>;

impl Renderer {
    /// Draws each view of a batch, with exactly the pixels of single renders. The scene itself is not changed.
    ///
    /// Each slice of the buffer holds the views one after another, as if they were one tall picture. If a slice is too
    /// short, none is written. After any other error, some views may have been.
    ///
    /// ```
    /// use zscale::{Batch, Buffer, Material, Node, Options, Renderer, Scene, Transform, primitives};
    ///
    /// let mut scene = Scene::new();
    /// let (mesh, material) = (scene.add_mesh(primitives::cuboid([1.0; 3])), scene.add_material(Material::default()));
    /// let cube = [scene.add_node(Node::with_mesh(mesh, material))];
    ///
    /// let views = Vec::from_iter(zscale::sphere_poses(8, 3.0, [0.0, 60.0]).map(|pose| Options::new().size([84, 84]).pose(pose)));
    /// let turns = Vec::from_iter((0..8).map(|view| Transform::rotation([1.0, 0.0, 0.0], f64::from(view) * 10.0)));
    /// let mut pixels = vec![0; 8 * 84 * 84 * 4];
    /// let batch = Batch::new(&views).transforms(&cube, &turns);
    /// let reports = Renderer::new().render_batch(&scene, batch, Buffer::rgba(&mut pixels))?;
    /// assert_eq!(reports.len(), 8);
    /// # Ok::<(), zscale::Error>(())
    /// ```
    pub fn render_batch(&mut self, scene: &Scene, batch: Batch<'_>, buffer: Buffer<'_>) -> Result<Vec<Report>, Error> {
        let Some(first) = batch.views.first() else { return Ok(Vec::new()) };
        first.check()?;
        let size = Buffer::size_for(first);
        batch.check(scene, size)?;
        let buffers = buffer.split(size, batch.views.len())?;

        let (threads, simd) = (self.threads(), self.simd());
        let Self { lanes, monitor, pool, .. } = self;
        let mut kept = std::mem::take(lanes).into_iter().filter(|lane| lane.simd() == simd);
        for _ in 0..threads {
            lanes.push(kept.next().map_or_else(|| Self::new().with_simd(simd), Ok)?.with_monitor(monitor.clone()));
        }
        let work = || batch.draw_all(lanes, scene, buffers);
        match pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
