//! What goes into one frame, and what comes out. The caller has checked every value.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use zscale_geometry::{Projection, Transform, Viewport};
use zscale_raster::DepthFormat;
pub use zscale_scene::Tonemap;
use zscale_texture::Panorama;

use crate::{Drawing, Labels, PointStyle, Progress, Scenery, Shadowing, Tracing};

/// A camera with nothing left to fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// From eye space to the world: a rotation and a translation.
    pub pose: Transform,
    /// The view volume.
    pub projection: Projection,
    /// Where the view volume lands in the picture. Pixels outside show the background.
    pub viewport: Viewport,
    /// How depth is stored.
    pub depth: DepthFormat,
}

/// The light that surrounds a scene, beside the scene's own lights.
#[derive(Clone, Debug, Default)]
pub enum Lighting {
    /// The built-in studio.
    #[default]
    Studio,
    /// The built-in studio for pictures on white.
    Bright,
    /// Darkness.
    None,
    /// A panorama.
    Panorama(Panorama),
}

/// How that light is placed.
#[derive(Clone, Copy, Debug)]
pub struct Surround {
    /// The rows of the rotation from the world's directions to the panorama's.
    pub turn: [[f32; 3]; 3],
    /// Multiplies the light.
    pub intensity: f32,
    /// Whether it shows in place of the background.
    pub skybox: bool,
}

/// How triangles' edges are shown.
#[derive(Clone, Copy, Debug)]
pub struct Edges {
    /// Linear RGB, which neither light nor tone mapping changes.
    pub color: [f32; 3],
    /// Whether the surfaces are left out, so that every edge shows.
    pub alone: bool,
    /// Their width in pixels of the finished picture, if it is not the usual one.
    pub width: Option<f32>,
}

/// Everything about a frame but the scene and the camera.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Width and height in pixels, each from 1 to 16384.
    pub size: [u32; 2],
    /// Whether each pixel has four samples.
    pub msaa: bool,
    /// Each pixel is the mean of a square with this side: 1, 2 or 4. Times `size`, it is at most 16384.
    pub supersampling: u16,
    /// Raises each sampler's anisotropy to this.
    pub anisotropy: u8,
    /// The edges, if they are shown.
    pub edges: Option<Edges>,
    /// The width of meshes' own lines in pixels, if it is not the usual one.
    pub line_width: Option<f32>,
    /// The lines that are drawn over the finished picture, if there are any.
    pub drawing: Option<Drawing>,
    /// How points are drawn.
    pub points: PointStyle,
    /// sRGB with straight alpha.
    pub background: [u8; 4],
    /// A picture that shows in its place, within the viewport.
    pub scenery: Option<Scenery>,
    /// Whether a transparent background shows through transmissive surfaces.
    pub clear_glass: bool,
    /// The surrounding light.
    pub lighting: Lighting,
    /// How it is placed.
    pub surround: Surround,
    /// Shadows, the ground and ambient occlusion.
    pub shadowing: Shadowing,
    /// If light is traced, which takes the place of shadows and ambient occlusion.
    pub tracing: Option<Tracing>,
    /// The tone curve.
    pub tonemap: Tonemap,
    /// Multiplies linear light before the tone curve.
    pub exposure: f32,
    /// Once it is true, no pass draws another tile, and the outputs are of no use.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Is told how far tracing has come.
    pub progress: Option<Arc<Progress>>,
    /// Whether every fragment takes the general path, in floats. The tests hold the faster paths to it.
    pub general: bool,
}

impl Settings {
    /// Whether the picture has lines alone, and no surface.
    pub fn is_bare(&self) -> bool {
        self.edges.is_some_and(|edges| edges.alone) || self.drawing.is_some_and(|drawing| drawing.alone)
    }

    /// Whether the frame has been given up.
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// The buffers that a frame is written to. Every pixel of each one given is written.
#[derive(Debug, Default)]
pub struct Output<'a> {
    /// 8-bit sRGB with straight alpha, four bytes a pixel. The last row needs no padding.
    pub color: Option<&'a mut [u8]>,
    /// Bytes from one row of `color` to the next.
    pub stride: usize,
    /// Whether `color` has blue first.
    pub bgra: bool,
    /// The depth of the nearest surface at each pixel's centre. Here and below, rows are packed.
    pub depth: Option<&'a mut [u32]>,
    /// What else is known of that surface.
    pub labels: Labels<'a>,
    /// Linear light with no tone curve, multiplied by alpha.
    pub linear: Option<&'a mut [[f32; 4]]>,
    /// If given, a supersampled picture is not shrunk, and its factor may be any. Depth and labels then have a pixel for
    /// each of these, which is taken from that column and row of it.
    pub sources: Option<&'a [[u16; 2]]>,
}

/// What a frame drew, and where its time went.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Clusters that were in view and not wholly facing away.
    pub clusters: usize,
    /// Whether any surface covered any sample.
    pub drew: bool,
    /// Elapsed time of the work that is done once: clusters and mipmaps.
    pub prepare: Duration,
    /// Elapsed time of placing and culling meshes and clusters.
    pub cull: Duration,
    /// Elapsed time of sorting clusters into tiles.
    pub bin: Duration,
    /// The share of the tiles' elapsed time for vertex transform, clipping, setup and depth.
    pub raster: Duration,
    /// The share of the tiles' elapsed time for shading and blending.
    pub shade: Duration,
    /// The share of the tiles' elapsed time for the resolve, sRGB encoding and copying out.
    pub resolve: Duration,
    /// Elapsed time of tracing and denoising.
    pub trace: Duration,
    /// The part of the above, `prepare` aside, that ran on one thread only.
    pub serial: Duration,
}
