//! A finished picture, and the data behind it.

use std::fmt;
use std::sync::Arc;

use zscale_raster::{EMPTY_DEPTH, ZSCALE};
use zscale_render::LABELS;

use crate::error::catching_refusals;
use crate::{Buffer, Error, Label, Object, RenderWarning, Report, Scene};

/// A picture in memory, row 0 at the top. Rendering into it again reuses its buffers.
///
/// A frame holds colour, and the rest only if asked, since that takes time too. Depth and labels are those of the
/// nearest surface at each pixel's centre, whatever the antialiasing, and are never blended. A blended surface, such as
/// glass, counts wherever its alpha is at least 0.01.
///
/// ```
/// use zscale::{Frame, Material, Node, Options, Renderer, Scene, primitives};
///
/// let mut scene = Scene::new();
/// let (mesh, material) = (scene.add_mesh(primitives::cuboid([2.0; 3])), scene.add_material(Material::default()));
/// let cube = scene.add_node(Node::with_mesh(mesh, material));
///
/// let mut frame = Frame::new().with_depth().with_normals().with_ids();
/// Renderer::new().render_into(&scene, &Options::new().size([9, 9]).eye([0.0, 0.0, 5.0]), &mut frame)?;
/// let middle = 4 * 9 + 4;
/// assert!((frame.depth().unwrap()[middle] - 4.0).abs() < 1e-5);
/// assert_eq!(frame.normals().unwrap()[middle], [0.0, 0.0, 1.0]);
/// assert_eq!(frame.ids().unwrap()[middle], cube.object_id());
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Frame {
    rgba: Vec<u8>,
    colorless: bool,
    raw_depth: Option<Vec<u32>>,
    labels: [Option<Vec<u32>>; LABELS],
    objects: bool,
    flow_to: Option<Arc<Scene>>,
    linear: Option<Vec<[f32; 4]>>,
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

    /// The same frame, which from its next render on also keeps a [`label`](Self::label).
    #[must_use]
    pub fn with_label(mut self, label: Label) -> Self {
        self.labels[label as usize].get_or_insert_default();
        self
    }

    /// The same frame, which from its next render on keeps the [`flow`](Self::flow) that leads to this scene.
    ///
    /// It is another state of the scene that is drawn: a point is followed by its node, part and vertices. The options
    /// pose it as they do the first.
    #[must_use]
    pub fn with_flow_to(self, scene: impl Into<Arc<Scene>>) -> Self {
        Self { flow_to: Some(scene.into()), ..self.with_flow() }
    }

    /// The same frame, which from its next render on also keeps [`objects`](Self::objects).
    #[must_use]
    pub fn with_objects(self) -> Self {
        Self { objects: true, ..self }
    }

    /// The same frame, which from its next render on also keeps [`linear`](Self::linear) colour.
    #[must_use]
    pub fn with_linear(mut self) -> Self {
        self.linear.get_or_insert_default();
        self
    }

    /// The same frame with no 8-bit picture, now or after a render, for when only its other contents are wanted.
    #[must_use]
    pub fn without_rgba8(self) -> Self {
        Self { rgba: Vec::new(), colorless: true, ..self }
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
        let inside = x < self.width() && y < self.height() && !self.colorless;
        inside.then(|| self.rgba.as_chunks().0[y as usize * self.width() as usize + x as usize])
    }

    /// The depth buffer: [`ZSCALE`] times window depth, or [`EMPTY_DEPTH`] where nothing was drawn.
    ///
    /// Here and below, there is one value for each pixel, row after row, or `None` if the frame did not keep them.
    pub fn raw_depth(&self) -> Option<&[u32]> {
        kept(&self.raw_depth)
    }

    /// Window depth from 0 to 1, and 1 where nothing was drawn. It is f64 because f32 would lose eight bits.
    ///
    /// This and [`depth`](Self::depth) convert the whole depth buffer on each call.
    pub fn normalized_depth(&self) -> Option<Vec<f64>> {
        let window = |&depth: &u32| if depth == EMPTY_DEPTH { 1.0 } else { f64::from(depth) / f64::from(ZSCALE) };
        Some(self.raw_depth()?.iter().map(window).collect())
    }

    /// Distance from the eye along the view axis, and 0 where nothing was drawn.
    pub fn depth(&self) -> Option<Vec<f32>> {
        let camera = &self.report.as_ref()?.camera;
        Some(self.raw_depth()?.iter().map(|&depth| camera.distance(depth).unwrap_or(0.0) as f32).collect())
    }

    /// The bits of a label's [`channels`](Label::channels) for each pixel. Each label also has a method of its name.
    pub fn label(&self, label: Label) -> Option<&[u32]> {
        kept(&self.labels[label as usize])
    }

    /// Each object's masks, boxes and visible share, for those that would cover a pixel if nothing hid them.
    pub fn objects(&self) -> Option<&[Object]> {
        self.report.as_ref()?.objects.as_deref()
    }

    /// Linear red, green and blue, multiplied by alpha, then alpha. Exposure applies, but no tone curve and no clamp.
    ///
    /// It is antialiased and blended as the picture is, over the same background.
    pub fn linear(&self) -> Option<&[[f32; 4]]> {
        kept(&self.linear)
    }

    /// Why the picture is empty or black, if it is.
    pub fn warnings(&self) -> &[RenderWarning] {
        self.report.as_ref().map_or(&[], |report| &report.warnings)
    }

    /// How the frame was drawn, or `None` if it has not been.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
    }

    /// Has `draw` fill the buffers at this size. If it fails, the frame has no pixels.
    pub(crate) fn fill(
        &mut self,
        size: [u32; 2],
        draw: impl FnOnce(Buffer<'_>) -> Result<Report, Error>,
    ) -> Result<(), Error> {
        self.report = None;
        let pixels = size[0] as usize * size[1] as usize;
        self.report = Some(catching_refusals(|| draw(self.buffer(pixels))).inspect_err(|_| self.clear())?);
        Ok(())
    }

    fn buffer(&mut self, pixels: usize) -> Buffer<'_> {
        let mut buffer = if self.colorless { Buffer::new() } else { Buffer::rgba(sized(&mut self.rgba, pixels * 4)) };
        if let Some(depth) = &mut self.raw_depth {
            buffer = buffer.raw_depth(sized(depth, pixels));
        }
        for (&label, bits) in Label::ALL.iter().zip(&mut self.labels) {
            if let Some(bits) = bits {
                buffer = buffer.label(label, sized(bits, pixels * label.channels()));
            }
        }
        (buffer.objects, buffer.flow_to) = (self.objects, self.flow_to.as_deref());
        if let Some(linear) = &mut self.linear {
            buffer = buffer.linear(sized(linear, pixels));
        }
        buffer
    }

    fn clear(&mut self) {
        self.rgba.clear();
        self.raw_depth.iter_mut().for_each(Vec::clear);
        self.labels.iter_mut().flatten().for_each(Vec::clear);
        self.linear.iter_mut().for_each(Vec::clear);
    }
}

fn kept<T>(values: &Option<Vec<T>>) -> Option<&[T]> {
    values.as_deref().filter(|values| !values.is_empty())
}

/// A new allocation is asked for zeroed, so that its pages are first touched by the threads that draw.
fn sized<T: Clone + Default + bytemuck::Zeroable>(values: &mut Vec<T>, length: usize) -> &mut [T] {
    if length > values.capacity() {
        *values = zscale_memory::zeros(length);
    }
    values.resize(length, T::default());
    values
}

impl fmt::Debug for Frame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Frame({}x{})", self.width(), self.height())
    }
}
