//! Drawing into the caller's memory.

use std::ffi::c_void;

use rayon::prelude::*;
use zscale::{Batch, Buffer, Camera, Label, Options, Renderer, Scene};

use crate::growable::{self, growable};
use crate::options::zscale_options;
use crate::pointers::{Loans, bits, required};
use crate::renderer::{Findings, zscale_renderer};
use crate::scene::zscale_scene;
use crate::status::{Failure, Result, ZSCALE_ERROR_BUFFER, ZSCALE_ERROR_NULL, guard, zscale_status};
use crate::texture::{ZSCALE_FORMAT_BGRA, ZSCALE_FORMAT_RGBA};

/// The raw depth of the far plane. Raw depth divided by this is OpenGL's window depth.
pub const ZSCALE_DEPTH_SCALE: u32 = 4294967040;
/// The raw depth where nothing is drawn.
pub const ZSCALE_DEPTH_EMPTY: u32 = 4294967295;

const _: () = assert!(ZSCALE_DEPTH_SCALE == zscale::ZSCALE && ZSCALE_DEPTH_EMPTY == zscale::EMPTY_DEPTH);

/// Your memory, for zscale_render to fill. Give at least one buffer, each with its length in bytes; what stays NULL is
/// not computed. Only colour has a stride: the other rows are packed. Every default is 0 or NULL.
#[repr(C)]
#[derive(Default)]
pub struct zscale_buffers {
    /// Set by zscale_buffers_init.
    pub struct_size: usize,
    /// ZSCALE_FORMAT_RGBA or ZSCALE_FORMAT_BGRA.
    pub color_format: u32,
    /// If not 0, the first row of every buffer is the picture's bottom, as in OpenGL, and not its top.
    pub bottom_up: u32,
    /// 8-bit sRGB with straight alpha. The bytes between rows are left as they are, but no other thread may use them
    /// during the call.
    pub color: *mut c_void,
    /// Its length.
    pub color_bytes: usize,
    /// The bytes from one row of colour to the next, or 0 if rows are packed.
    pub color_stride: usize,
    /// One float a pixel: the distance along the view axis, or 0 where nothing is drawn.
    pub depth: *mut f32,
    /// Its length.
    pub depth_bytes: usize,
    /// One integer a pixel: the depth buffer, or ZSCALE_DEPTH_EMPTY.
    pub raw_depth: *mut u32,
    /// Its length.
    pub raw_depth_bytes: usize,
    /// Three floats a pixel: the unit normal, by default in the world, or zeros.
    pub normals: *mut f32,
    /// Its length.
    pub normal_bytes: usize,
    /// One integer a pixel: the node that is seen, or ZSCALE_NONE.
    pub ids: *mut u32,
    /// Its length.
    pub id_bytes: usize,
    /// Four floats a pixel: linear light before the tone curve, multiplied by alpha, then alpha.
    pub linear: *mut f32,
    /// Its length.
    pub linear_bytes: usize,
    /// One integer a pixel: the class of that node, or of the nearest one above it that has a class, or 0.
    pub classes: *mut u32,
    /// Its length.
    pub class_bytes: usize,
    /// Three floats a pixel: the linear base colour, or zeros.
    pub albedo: *mut f32,
    /// Its length.
    pub albedo_bytes: usize,
    /// Two floats a pixel: the texture coordinates, or zeros.
    pub uvs: *mut f32,
    /// Its length.
    pub uv_bytes: usize,
    /// One integer a pixel: the triangle's index in its mesh, or UINT32_MAX.
    pub triangles: *mut u32,
    /// Its length.
    pub triangle_bytes: usize,
    /// Three floats a pixel: the weights of that triangle's vertices, or zeros.
    pub barycentrics: *mut f32,
    /// Its length.
    pub barycentric_bytes: usize,
    /// Three floats a pixel: the position in the node's own space, or zeros.
    pub object_coords: *mut f32,
    /// Its length.
    pub object_coord_bytes: usize,
    /// Two floats a pixel: how many pixels to the right and down the point moves, to the state that `flow_to` and the
    /// options "flow-time" and "flow-pose" give. Zeros where nothing is drawn, and NaN for a point that is then gone.
    pub flow: *mut f32,
    /// Its length.
    pub flow_bytes: usize,
    /// Another state of the scene, with the same nodes, for `flow` to lead to; or NULL for the scene itself.
    pub flow_to: *const zscale_scene,
    /// If not 0, the renderer finds the frame's objects, for zscale_renderer_object. No buffer is then needed.
    pub find_objects: usize,
}

growable!(zscale_buffers, first: linear_bytes at 120, last: find_objects);

pub(crate) struct Slices<'a> {
    bgra: bool,
    bottom_up: bool,
    stride: Option<usize>,
    color: Option<&'a mut [u8]>,
    /// Floats, by their bits: with no `raw_depth`, the raw depth is drawn here and converted in place.
    depth: Option<&'a mut [u32]>,
    raw_depth: Option<&'a mut [u32]>,
    /// Each that is given, with the name of its length.
    labels: Vec<(Label, &'static str, &'a mut [u32])>,
    flow_to: Option<&'a Scene>,
    find_objects: bool,
    linear: Option<&'a mut [[f32; 4]]>,
}

impl zscale_buffers {
    /// Each label, with the names and the values of its two fields.
    fn labels(&self) -> [(Label, [&'static str; 2], *mut u32, usize); Label::ALL.len()] {
        macro_rules! fields {
            ($($label:ident $start:ident $bytes:ident),+) => {
                [$((Label::$label, [stringify!($start), stringify!($bytes)], self.$start.cast(), self.$bytes)),+]
            };
        }
        fields!(
            Normals normals normal_bytes, Ids ids id_bytes, Classes classes class_bytes, Albedo albedo albedo_bytes,
            Uvs uvs uv_bytes, Triangles triangles triangle_bytes, Barycentrics barycentrics barycentric_bytes,
            ObjectCoords object_coords object_coord_bytes, Flow flow flow_bytes
        )
    }
}

impl<'a> Slices<'a> {
    /// # Safety
    ///
    /// The crate's contract holds for `given` and, while the slices live, for the buffers that it points to.
    pub(crate) unsafe fn borrow(given: *const zscale_buffers) -> Result<Self> {
        // SAFETY: the caller's promise.
        let given = unsafe { growable::read("buffers", given) }?;
        if ![ZSCALE_FORMAT_RGBA, ZSCALE_FORMAT_BGRA].contains(&given.color_format) {
            let expected = "expected ZSCALE_FORMAT_RGBA or ZSCALE_FORMAT_BGRA";
            return Err(Failure::argument(format!("`color_format` cannot be {}: {expected}", given.color_format)));
        }
        let mut loans = Loans::default();
        // SAFETY: the caller's promise. The renderer only writes, and `draw` reads only the pixels that it wrote.
        let mut slices = unsafe {
            Self {
                bgra: given.color_format == ZSCALE_FORMAT_BGRA,
                bottom_up: given.bottom_up != 0,
                stride: (given.color_stride != 0).then_some(given.color_stride),
                color: loans.take("color", given.color.cast(), given.color_bytes)?,
                depth: loans.take("depth", given.depth, given.depth_bytes)?.map(bits),
                raw_depth: loans.take("raw_depth", given.raw_depth, given.raw_depth_bytes)?,
                labels: Vec::new(),
                flow_to: given.flow_to.as_ref().map(|later| &later.scene),
                find_objects: given.find_objects != 0,
                linear: loans.take("linear", given.linear.cast(), given.linear_bytes)?,
            }
        };
        for (label, [name, length], start, bytes) in given.labels() {
            // SAFETY: as above. Any bits are a float.
            slices.labels.extend(unsafe { loans.take(name, start, bytes) }?.map(|bits| (label, length, bits)));
        }
        if loans.is_empty() && !slices.find_objects {
            Err(Failure::new(ZSCALE_ERROR_NULL, "every buffer is NULL"))
        } else {
            Ok(slices)
        }
    }

    fn draw(mut self, renderer: &mut Renderer, scene: &Scene, options: &Options) -> Result<Findings> {
        self.check_lengths(Buffer::size_for(options))?;
        let report = renderer.render_to_buffer(scene, options, self.buffer())?;
        self.convert_depth(&report.camera);
        if self.bottom_up {
            self.flip(report.camera.size());
        }
        Ok((report.warnings, report.objects.unwrap_or_default()))
    }

    /// Draws `count` views of this size, one below another.
    pub(crate) fn draw_batch(
        mut self,
        renderer: &mut Renderer,
        scene: &Scene,
        batch: Batch<'_>,
        size: [u32; 2],
        count: usize,
    ) -> Result<Findings> {
        if self.find_objects {
            return Err(Failure::argument("`find_objects` cannot be used in a batch"));
        }
        let rows = u32::try_from(count.saturating_mul(size[1] as usize));
        match rows.map_err(|_| Failure::argument(format!("`count` cannot be {count}")))? {
            0 => return Ok(Findings::default()),
            rows => self.check_lengths([size[0], rows])?,
        }
        let reports = renderer.render_batch(scene, batch, self.buffer())?;
        let views = Vec::from_iter(reports.iter().map(|report| (self.split_off(size), &report.camera)));
        views.into_par_iter().for_each(|(mut view, camera)| {
            view.convert_depth(camera);
            if view.bottom_up {
                view.flip(size);
            }
        });
        let mut warnings = Vec::new();
        for warning in reports.into_iter().flat_map(|report| report.warnings) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        Ok((warnings, Vec::new()))
    }

    /// Takes one picture off the front of each slice. The last row of colour may end before its stride does.
    fn split_off(&mut self, size: [u32; 2]) -> Self {
        fn front<'a, T>(values: &mut &'a mut [T], length: usize) -> &'a mut [T] {
            values.split_off_mut(..length.min(values.len())).unwrap_or_default()
        }
        let [width, height] = size.map(|side| side as usize);
        let (pixels, bytes) = (width * height, self.stride.unwrap_or(width * 4).saturating_mul(height));
        let labels =
            self.labels.iter_mut().map(|(label, name, bits)| (*label, *name, front(bits, pixels * label.channels())));
        Self {
            labels: labels.collect(),
            color: self.color.as_mut().map(|color| front(color, bytes)),
            depth: self.depth.as_mut().map(|depth| front(depth, pixels)),
            raw_depth: self.raw_depth.as_mut().map(|depth| front(depth, pixels)),
            linear: self.linear.as_mut().map(|linear| front(linear, pixels)),
            ..*self
        }
    }

    /// The renderer checks those that it is handed, but not in bytes nor by C's names.
    fn check_lengths(&self, size: [u32; 2]) -> Result {
        let [width, height] = size.map(|side| side as usize);
        let color = self.stride.unwrap_or(width * 4).saturating_mul(height - 1).saturating_add(width * 4);
        let packed = |pixel: usize| (width * height).saturating_mul(pixel);
        let lengths = [
            ("color_bytes", self.color.as_deref().map(size_of_val), color),
            ("depth_bytes", self.depth.as_deref().map(size_of_val), packed(4)),
            ("raw_depth_bytes", self.raw_depth.as_deref().map(size_of_val), packed(4)),
            ("linear_bytes", self.linear.as_deref().map(size_of_val), packed(16)),
        ];
        let labels =
            self.labels.iter().map(|(label, name, bits)| (*name, Some(bits.len() * 4), packed(4 * label.channels())));
        match lengths.into_iter().chain(labels).find(|(_, found, needed)| found.is_some_and(|found| found < *needed)) {
            Some((name, _, needed)) => {
                let message = format!("`{name}` is too small: a picture of {width}x{height} needs {needed}");
                Err(Failure::new(ZSCALE_ERROR_BUFFER, message))
            }
            None => Ok(()),
        }
    }

    fn buffer(&mut self) -> Buffer<'_> {
        let mut buffer = match self.color.as_deref_mut() {
            Some(color) if self.bgra => Buffer::bgra(color),
            Some(color) => Buffer::rgba(color),
            None => Buffer::new(),
        };
        if let Some(stride) = self.stride {
            buffer = buffer.stride(stride);
        }
        if let Some(depth) = self.raw_depth.as_deref_mut().or(self.depth.as_deref_mut()) {
            buffer = buffer.raw_depth(depth);
        }
        for (label, _, bits) in &mut self.labels {
            buffer = buffer.label(*label, bits);
        }
        if let Some(later) = self.flow_to {
            buffer = buffer.flow_to(later);
        }
        if self.find_objects {
            buffer = buffer.objects();
        }
        if let Some(linear) = self.linear.as_deref_mut() {
            buffer = buffer.linear(linear);
        }
        buffer
    }

    fn convert_depth(&mut self, camera: &Camera) {
        let [width, height] = camera.size().map(|side| side as usize);
        let Some(depth) = self.depth.as_deref_mut().map(|depth| &mut depth[..width * height]) else { return };
        if let Some(raw) = &self.raw_depth {
            depth.copy_from_slice(&raw[..width * height]);
        }
        let convert = |depth: &mut u32| *depth = (camera.distance(*depth).unwrap_or(0.0) as f32).to_bits();
        depth.par_chunks_mut(width).for_each(|row| row.iter_mut().for_each(convert));
    }

    fn flip(self, size: [u32; 2]) {
        let [width, height] = size.map(|side| side as usize);
        flip(self.color, width * 4, self.stride.unwrap_or(width * 4), height);
        for plane in [self.depth, self.raw_depth] {
            flip(plane, width, width, height);
        }
        for (label, _, bits) in self.labels {
            flip(Some(bits), width * label.channels(), width * label.channels(), height);
        }
        flip(self.linear, width, width, height);
    }
}

/// Reverses the order of `height` rows of `row` values, which start `stride` values apart.
fn flip<T>(values: Option<&mut [T]>, row: usize, stride: usize, height: usize) {
    let Some(values) = values else { return };
    let mut rows = values.chunks_mut(stride).take(height);
    while let (Some(top), Some(bottom)) = (rows.next(), rows.next_back()) {
        top[..row].swap_with_slice(&mut bottom[..row]);
    }
}

/// Sets the defaults. `size` is `sizeof *buffers`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_buffers_init(buffers: *mut zscale_buffers, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("buffers", buffers, size, Default::default()) })
}

/// Draws a frame of the size that the options give, and returns when it is in the buffers. They need no clearing. If
/// one is too short, none is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_render(
    renderer: Option<&mut zscale_renderer>,
    scene: Option<&zscale_scene>,
    options: Option<&zscale_options>,
    buffers: *const zscale_buffers,
) -> zscale_status {
    guard(|| {
        let (scene, options) = (&required("scene", scene)?.scene, &required("options", options)?.options);
        // SAFETY: by the crate's contract, the struct and its buffers are as long as they say, and this call's alone.
        let slices = unsafe { Slices::borrow(buffers) }?;
        required("renderer", renderer)?.draw(|renderer| slices.draw(renderer, scene, options))
    })
}
