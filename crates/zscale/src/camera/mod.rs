//! From options and a scene to a camera with nothing left to fit. This runs in every frame.

mod distortion;
mod framing;
mod opencv;
mod planes;
mod resolve;
mod sheet;
mod stored;
mod strays;

use glam::DMat3;
use zscale_geometry::{Bounds, Transform, affine, from_affine};
use zscale_raster::{EMPTY_DEPTH, ZSCALE};
use zscale_render::{Trace, View};
use zscale_scene::{Options, Scene, option_values};

use crate::{Error, RenderWarning, build_plate, posing};
pub(crate) use distortion::Distortion;
pub(crate) use sheet::{Cell, cells};
pub(crate) use stored::node as stored_node;
pub(crate) use strays::middle;

pub(crate) const DEFAULT_SIZE: [u32; 2] = [1024; 2];

/// Why options and a scene do not make a camera.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CameraError {
    /// The scene has no such camera.
    #[error("there is no camera {wanted}; the scene has {}", zscale_scene::motion::numbered(available))]
    #[non_exhaustive]
    NotFound {
        /// What was asked for, in words.
        wanted: String,
        /// The names of the scene's cameras, in order.
        available: Vec<String>,
    },
    /// The view has no direction.
    #[error("the eye and the target are the same point, so the view has no direction")]
    EyeAtTarget,
    /// The near and far planes enclose nothing.
    #[error("near {near} and far {far} cannot be used: {rule}")]
    #[non_exhaustive]
    Planes {
        /// Distance to the near plane.
        near: f64,
        /// Distance to the far plane.
        far: f64,
        /// The rule that they break, in words.
        rule: &'static str,
    },
    /// The camera's position or lens is not finite, or it sees nothing.
    #[error("the camera's position is not finite, or its field of view is empty")]
    Degenerate,
    /// The lens's distortion cannot be drawn.
    #[error("`distortion` cannot be used: {cause}")]
    #[non_exhaustive]
    Distortion {
        /// Why not, in words.
        cause: &'static str,
    },
    /// Something that describes a single view was asked of a sheet.
    #[error("`from` cannot have several sides {cause}")]
    #[non_exhaustive]
    Sheet {
        /// With what, in words.
        cause: &'static str,
    },
}

/// The box around a scene's vertices, but for stray points. [`Scene::bounds`] is wider where a mesh is turned.
pub(crate) fn tight_bounds(scene: &Scene) -> Option<Bounds> {
    framing::extents(scene, strays::find(scene), &DMat3::IDENTITY)
}

/// The camera that options give for a scene, with everything automatic worked out.
///
/// ```
/// use zscale::{Camera, Options, Scene, Transform};
///
/// let camera = Camera::new(&Scene::new(), &Options::new().size([200, 100]).fov(90.0))?;
/// let [x, y] = camera.trace(&Transform::IDENTITY, [1.0, 0.0, -1.0]).pixel;
/// assert!((x - 150.0).abs() < 1e-3 && (y - 50.0).abs() < 1e-3);
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Camera {
    pub(crate) view: View,
    pub(crate) lens: Option<Distortion>,
    size: [u32; 2],
    /// The number of points that framing has left out.
    strays: u64,
}

impl Camera {
    /// The camera that a render of this scene with these options uses.
    ///
    /// With nothing in the scene to frame or fit, the eye is at the origin, near is 0.1 and far is 1000. For a sheet,
    /// it is the camera of the first side.
    pub fn new(scene: &Scene, options: &Options) -> Result<Self, Error> {
        Self::of_posed(&*posing::posed(scene, options)?, options)
    }

    /// For options that are checked, and a scene that they have been applied to.
    pub(crate) fn of_posed(scene: &Scene, options: &Options) -> Result<Self, Error> {
        let values = option_values(options);
        let size = values.size.unwrap_or(DEFAULT_SIZE);
        if let Some(sides) = values.sheet() {
            return Ok(cells(scene, options, sides, size)?[0].on_sheet(size));
        }
        let lens = Distortion::new(values.distortion);
        let (view, strays) = resolve::view(&build_plate::for_framing(scene, values), values, size, lens)?;
        Ok(Self { view, lens, size, strays })
    }

    /// The warning for the points that framing has left out, if it has.
    pub(crate) fn strays(&self) -> Option<RenderWarning> {
        (self.strays > 0).then_some(RenderWarning::StrayPoints { count: self.strays })
    }

    /// The options with one camera for all of `scenes`, the first of which this camera was made for.
    pub(crate) fn held_still(&self, options: &Options, scenes: impl Iterator<Item = Scene>) -> Options {
        let (values, mut pose, mut held) = (option_values(options), affine(&self.view.pose), options.clone());
        let is_posed = values.camera.is_some() || values.pose.is_some() || values.extrinsics.is_some();
        let is_framed = !is_posed && values.eye.is_none();
        let fixed = resolve::fixed_aim(&self.view.pose, values);
        let aim = if is_framed { framing::Aim { target: values.target.map(Into::into), ..fixed } } else { fixed };
        let scenes = scenes.map(|scene| (strays::find(&scene).filter(|_| self.strays > 0), scene));
        if (is_framed || values.fits_ortho())
            && let Some(fit) = framing::fit(scenes, aim, &self.view.projection)
        {
            pose.translation = if is_framed { fit.eye } else { pose.translation };
            held = if values.fits_ortho() { held.ortho(fit.height) } else { held };
        }
        if is_posed { held } else { held.pose(from_affine(pose)) }
    }

    /// The picture's width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// From eye space, where the camera looks along -Z, to the world.
    pub fn pose(&self) -> Transform {
        self.view.pose
    }

    /// The rows of the OpenGL matrix from eye space to clip space.
    pub fn projection_rows(&self) -> [[f64; 4]; 4] {
        self.view.projection.matrix().transpose().to_cols_array_2d()
    }

    /// Distance to the near plane.
    pub fn near(&self) -> f64 {
        self.view.projection.near
    }

    /// Distance to the far plane, which may be infinite.
    pub fn far(&self) -> f64 {
        self.view.projection.far
    }

    /// Follows a vertex, placed by `model`, through the renderer's own code. Distortion moves only its `pixel`.
    pub fn trace(&self, model: &Transform, vertex: [f64; 3]) -> Trace {
        let mut trace = zscale_render::trace(&self.view, model, vertex, self.size[1]);
        if let Some([x, y, _]) = self.lens.and_then(|_| self.project(trace.world)) {
            trace.pixel = [x + 0.5, y + 0.5];
        }
        trace
    }

    /// The distance along the view axis that a raw depth stands for, or `None` for [`EMPTY_DEPTH`].
    #[inline]
    pub fn distance(&self, depth: u32) -> Option<f64> {
        // `max` turns the NaN of a depth range with no steps into the far plane.
        let complement = self.view.depth.complement(depth).max(0.0);
        (depth != EMPTY_DEPTH).then(|| self.view.projection.distance(complement.min(1.0)))
    }

    /// The length of one step of the depth buffer at a distance: surfaces closer together than this may fight.
    pub fn depth_step(&self, distance: f64) -> f64 {
        let (projection, depth) = (self.view.projection, self.view.depth);
        let steps = f64::from(ZSCALE >> (32 - depth.bits.count())) * (depth.range[1] - depth.range[0]);
        if projection.orthographic {
            (projection.far - projection.near) / steps
        } else {
            distance * distance * (1.0 / projection.near - 1.0 / projection.far) / steps
        }
    }
}
