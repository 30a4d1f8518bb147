//! A finished picture, and the depth behind it.

use std::fmt;

use zscale_raster::{EMPTY_DEPTH, ZSCALE};

use crate::{Buffer, Error, RenderWarning, Report};

/// A picture in memory, row 0 at the top. Rendering into it again reuses its buffers.
///
/// A frame holds colour, and depth only if asked, since depth takes time too:
///
/// ```
/// use zscale::{Frame, Material, Node, Options, Renderer, Scene, primitives};
///
/// let mut scene = Scene::new();
/// let (mesh, material) = (scene.add_mesh(primitives::cuboid([2.0; 3])), scene.add_material(Material::default()));
/// scene.add_node(Node::with_mesh(mesh, material));
///
/// let mut frame = Frame::new().with_depth();
/// Renderer::new().render_into(&scene, &Options::new().size([9, 9]).eye([0.0, 0.0, 5.0]), &mut frame)?;
/// assert!((frame.depth().unwrap()[4 * 9 + 4] - 4.0).abs() < 1e-5);
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Frame {
    rgba: Vec<u8>,
    raw_depth: Option<Vec<u32>>,
    report: Option<Report>,
}

impl Frame {
    /// A frame of no pixels, to render into.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same frame, which from its next render on also keeps depth.
    #[must_use]
    pub fn with_depth(mut self) -> Self {
        self.raw_depth.get_or_insert_default();
        self
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.report.as_ref().map_or(0, |report| report.camera.size()[0])
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.report.as_ref().map_or(0, |report| report.camera.size()[1])
    }

    /// 8-bit sRGB with straight alpha, four bytes a pixel, rows packed.
    pub fn rgba8(&self) -> &[u8] {
        &self.rgba
    }

    /// The pixels of [`rgba8`](Self::rgba8), without a copy.
    pub fn into_rgba8(self) -> Vec<u8> {
        self.rgba
    }

    /// The pixel in column `x` of row `y`, or `None` outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        let inside = x < self.width() && y < self.height();
        inside.then(|| self.rgba.as_chunks().0[y as usize * self.width() as usize + x as usize])
    }

    /// The depth buffer: [`ZSCALE`] times window depth, or [`EMPTY_DEPTH`] where nothing was drawn.
    ///
    /// It is that of the nearest opaque or masked surface at each pixel's centre. `None` if depth was not kept.
    pub fn raw_depth(&self) -> Option<&[u32]> {
        self.raw_depth.as_deref().filter(|depth| !depth.is_empty())
    }

    /// Window depth from 0 to 1, and 1 where nothing was drawn. It is f64 because f32 would lose eight bits.
    pub fn normalized_depth(&self) -> Option<Vec<f64>> {
        let window = |&depth: &u32| if depth == EMPTY_DEPTH { 1.0 } else { f64::from(depth) / f64::from(ZSCALE) };
        Some(self.raw_depth()?.iter().map(window).collect())
    }

    /// Distance from the eye along the view axis, and 0 where nothing was drawn.
    pub fn depth(&self) -> Option<Vec<f32>> {
        let camera = &self.report.as_ref()?.camera;
        Some(self.raw_depth()?.iter().map(|&depth| camera.distance(depth).unwrap_or(0.0) as f32).collect())
    }

    /// Why the picture is empty or black, if it is.
    pub fn warnings(&self) -> &[RenderWarning] {
        self.report.as_ref().map_or(&[], |report| &report.warnings)
    }

    /// How the frame was drawn, or `None` if it has not been.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
    }

    /// Writes the picture to a file whose name ends in `.png`. On failure, a file already there is left as it was.
    #[cfg(feature = "png")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        Ok(zscale_formats::save_picture(path.as_ref(), [self.width(), self.height()], &self.rgba)?)
    }

    /// Writes the picture as PNG.
    #[cfg(feature = "png")]
    pub fn write_png(&self, writer: impl std::io::Write) -> std::io::Result<()> {
        zscale_formats::write_png(writer, [self.width(), self.height()], &self.rgba)
    }

    /// Has `draw` fill the buffers at this size. If it fails, the frame has no pixels.
    pub(crate) fn fill(
        &mut self,
        size: [u32; 2],
        draw: impl FnOnce(Buffer<'_>) -> Result<Report, Error>,
    ) -> Result<(), Error> {
        let pixels = size[0] as usize * size[1] as usize;
        let mut buffer = Buffer::rgba(sized(&mut self.rgba, pixels * 4));
        if let Some(depth) = &mut self.raw_depth {
            buffer = buffer.raw_depth(sized(depth, pixels));
        }
        self.report = None;
        self.report = Some(draw(buffer).inspect_err(|_| {
            self.rgba.clear();
            self.raw_depth.iter_mut().for_each(Vec::clear);
        })?);
        Ok(())
    }
}

/// A new allocation is asked for zeroed, so that its pages are first touched by the threads that draw.
fn sized<T: Clone + Default>(values: &mut Vec<T>, length: usize) -> &mut [T] {
    if length > values.capacity() {
        *values = vec![T::default(); length];
    }
    values.resize(length, T::default());
    values
}

impl fmt::Debug for Frame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Frame({}x{})", self.width(), self.height())
    }
}
