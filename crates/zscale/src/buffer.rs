//! The caller's own memory as the place to draw.

use zscale_ink::Paper;
use zscale_render::{LABELS, Labels, Output};
use zscale_scene::{Options, Scene, option_values};

use crate::camera::DEFAULT_SIZE;
use crate::{Error, Label};

/// Why a [`Buffer`] cannot hold the picture.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BufferError {
    /// Rows would overlap.
    #[error("a stride of {stride} bytes is less than a row of {row} bytes")]
    #[non_exhaustive]
    Stride {
        /// The stride given.
        stride: usize,
        /// The bytes in one row of pixels.
        row: usize,
    },
    /// A slice ends before the picture does.
    #[error("the {slice} slice has {found} elements, but the picture needs {needed}")]
    #[non_exhaustive]
    TooShort {
        /// Which slice, in words.
        slice: &'static str,
        /// Its length.
        found: usize,
        /// The length needed.
        needed: usize,
    },
}

/// Slices for [`Renderer::render_to_buffer`](crate::Renderer::render_to_buffer) to fill, top row first.
///
/// Colour is 8-bit sRGB with straight alpha. What lies between rows or after the last pixel is left as it is.
///
/// ```
/// use zscale::{Buffer, Options, Renderer, Scene};
///
/// let (mut pixels, mut ids) = ([0; 8 * 6 * 4], [9; 8 * 6]);
/// let buffer = Buffer::rgba(&mut pixels).ids(&mut ids);
/// Renderer::new().render_to_buffer(&Scene::new(), &Options::new().size([8, 6]), buffer)?;
/// assert_eq!((pixels[3], ids[0]), (255, 0));
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Default)]
pub struct Buffer<'a> {
    color: Option<&'a mut [u8]>,
    bgra: bool,
    stride: Option<usize>,
    raw_depth: Option<&'a mut [u32]>,
    labels: [Option<&'a mut [u32]>; LABELS],
    pub(crate) objects: bool,
    pub(crate) flow_to: Option<&'a Scene>,
    linear: Option<&'a mut [[f32; 4]]>,
}

impl<'a> Buffer<'a> {
    /// The width and height of the picture that these options give, for sizing the slices.
    ///
    /// ```
    /// use zscale::{Buffer, Options};
    ///
    /// assert_eq!(Buffer::size_for(&Options::new()), [1024, 1024]);
    /// assert_eq!(Buffer::size_for(&Options::new().size([8, 6])), [8, 6]);
    /// ```
    pub fn size_for(options: &Options) -> [u32; 2] {
        option_values(options).size.unwrap_or(DEFAULT_SIZE)
    }

    /// No slices yet: the start for a frame without colour.
    pub fn new() -> Self {
        Self::default()
    }

    /// Colour as red, green, blue and alpha.
    pub fn rgba(pixels: &'a mut [u8]) -> Self {
        Self { color: Some(pixels), ..Self::default() }
    }

    /// Colour as blue, green, red and alpha, as most windows take it.
    pub fn bgra(pixels: &'a mut [u8]) -> Self {
        Self { bgra: true, ..Self::rgba(pixels) }
    }

    /// The bytes from one row of colour to the next. By default rows are packed.
    #[must_use]
    pub fn stride(self, bytes: usize) -> Self {
        Self { stride: Some(bytes), ..self }
    }

    /// Also fills this slice, rows packed, with what [`Frame::raw_depth`](crate::Frame::raw_depth) would hold.
    #[must_use]
    pub fn raw_depth(self, depth: &'a mut [u32]) -> Self {
        Self { raw_depth: Some(depth), ..self }
    }

    /// Also fills this slice, rows packed, with what [`Frame::label`](crate::Frame::label) would hold.
    #[must_use]
    pub fn label(mut self, label: Label, bits: &'a mut [u32]) -> Self {
        self.labels[label as usize] = Some(bits);
        self
    }

    /// Has [`flow`](Self::flow) lead to this scene; see [`Frame::with_flow_to`](crate::Frame::with_flow_to).
    #[must_use]
    pub fn flow_to(self, scene: &'a Scene) -> Self {
        Self { flow_to: Some(scene), ..self }
    }

    /// Also finds the report's [`objects`](crate::Report::objects).
    #[must_use]
    pub fn objects(self) -> Self {
        Self { objects: true, ..self }
    }

    /// Also fills this slice, rows packed, with what [`Frame::linear`](crate::Frame::linear) would hold.
    #[must_use]
    pub fn linear(self, linear: &'a mut [[f32; 4]]) -> Self {
        Self { linear: Some(linear), ..self }
    }

    /// One buffer for each of `count` pictures, at least one, that lie one below another.
    pub(crate) fn split(self, size: [u32; 2], count: usize) -> Result<Vec<Self>, BufferError> {
        type Pieces<'a, T> = Option<std::slice::ChunksMut<'a, T>>;
        fn pieces<'a, T>(
            name: &'static str,
            values: Option<&'a mut [T]>,
            each: usize,
            all: usize,
        ) -> Result<Pieces<'a, T>, BufferError> {
            values.map(|values| Ok(prefix(name, values, all)?.chunks_mut(each))).transpose()
        }
        let [width, height] = size.map(|side| side as usize);
        let (row, stride) = (width * 4, self.stride.unwrap_or(width * 4));
        if stride < row {
            return Err(BufferError::Stride { stride, row });
        }
        let (pixels, all) = (width * height, (width * height).saturating_mul(count));
        let bytes = stride.saturating_mul(height.saturating_mul(count) - 1).saturating_add(row);
        let mut color = pieces("colour", self.color, stride.saturating_mul(height), bytes)?;
        let mut raw_depth = pieces("depth", self.raw_depth, pixels, all)?;
        let mut linear = pieces("linear colour", self.linear, pixels, all)?;
        let labels = Label::ALL.iter().zip(self.labels).map(|(label, bits)| {
            pieces(label.name(), bits, pixels * label.channels(), all.saturating_mul(label.channels()))
        });
        let mut labels = labels.collect::<Result<Vec<_>, _>>()?;
        let next = |_| Self {
            color: color.as_mut().and_then(Iterator::next),
            raw_depth: raw_depth.as_mut().and_then(Iterator::next),
            labels: std::array::from_fn(|label| labels[label].as_mut()?.next()),
            linear: linear.as_mut().and_then(Iterator::next),
            bgra: self.bgra,
            stride: self.stride,
            objects: self.objects,
            flow_to: self.flow_to,
        };
        Ok((0..count).map(next).collect())
    }

    /// The same slices, for a while.
    pub(crate) fn reborrow(&mut self) -> Buffer<'_> {
        Buffer {
            color: self.color.as_deref_mut(),
            bgra: self.bgra,
            stride: self.stride,
            raw_depth: self.raw_depth.as_deref_mut(),
            labels: self.labels.each_mut().map(Option::as_deref_mut),
            objects: self.objects,
            flow_to: self.flow_to,
            linear: self.linear.as_deref_mut(),
        }
    }

    /// Has `draw` fill a rectangle of a picture as if it were a whole one. The slices must have been found to fit.
    pub(crate) fn within<T>(
        &mut self,
        whole: [u32; 2],
        (corner, size): ([u32; 2], [u32; 2]),
        draw: impl FnOnce(Buffer<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let ([left, top], [width, height]) = (corner.map(|at| at as usize), size.map(|side| side as usize));
        let (pixels, stride) = (width * height, self.stride.unwrap_or(whole[0] as usize * 4));

        // Only colour has a stride, so the rest is drawn apart and copied.
        let mut depth = self.raw_depth.as_ref().map(|_| zscale_memory::zeros(pixels));
        let mut linear = self.linear.as_ref().map(|_| zscale_memory::zeros(pixels));
        let mut labels: [Option<Vec<u32>>; LABELS] = std::array::from_fn(|at| {
            self.labels[at].as_ref().map(|_| zscale_memory::zeros(pixels * Label::ALL[at].channels()))
        });
        let drawn = draw(Buffer {
            color: self.color.as_deref_mut().map(|color| &mut color[top * stride + left * 4..]),
            bgra: self.bgra,
            stride: Some(stride),
            raw_depth: depth.as_deref_mut(),
            labels: labels.each_mut().map(Option::as_deref_mut),
            linear: linear.as_deref_mut(),
            ..Buffer::default()
        })?;

        let place = |channels: usize| [left * channels, top, width * channels, whole[0] as usize * channels];
        paste(self.raw_depth.as_deref_mut(), depth, place(1));
        paste(self.linear.as_deref_mut(), linear, place(1));
        for ((label, all), part) in Label::ALL.iter().zip(&mut self.labels).zip(labels) {
            paste(all.as_deref_mut(), part, place(label.channels()));
        }
        Ok(drawn)
    }

    /// Whether there is a slice for colour, and whether there is one for depth.
    pub(crate) fn has_color_and_depth(&self) -> (bool, bool) {
        (self.color.is_some(), self.raw_depth.is_some())
    }

    /// Whether flow or objects are asked for, which belong to a single view.
    pub(crate) fn needs_one_view(&self) -> bool {
        self.objects || self.labels[Label::Flow as usize].is_some()
    }

    /// The colour to draw on, and the depth if there is any. The slices must have been found to fit `size`.
    pub(crate) fn paper(&mut self, size: [u32; 2]) -> Option<(Paper<'_>, Option<&[u32]>)> {
        let stride = self.stride.unwrap_or(size[0] as usize * 4);
        Some((Paper::laid_out(self.color.as_deref_mut()?, size, stride, self.bgra), self.raw_depth.as_deref()))
    }

    /// The RGBA of each column and row, if there is colour. The slices must have been found to fit `size`.
    pub(crate) fn pixels(&self, size: [u32; 2]) -> Option<impl Fn(usize, usize) -> [u8; 4]> {
        let (color, stride) = (self.color.as_deref()?, self.stride.unwrap_or(size[0] as usize * 4));
        Some(move |x: usize, y: usize| {
            let [first, green, third, alpha] = color[y * stride..].as_chunks().0[x];
            if self.bgra { [third, green, first, alpha] } else { [first, green, third, alpha] }
        })
    }

    /// Whether the slices other than colour show no sign of a surface, or `None` if none would.
    pub(crate) fn data_is_blank(&self, size: [u32; 2]) -> Option<bool> {
        fn all<T: PartialEq>(values: &[T], blank: T, count: usize) -> bool {
            // A subject is most often in the middle.
            let (before, after) = values[..count].split_at(count / 2);
            after.iter().chain(before).all(|value| *value == blank)
        }
        let count = size[0] as usize * size[1] as usize;
        let depth = self.raw_depth.as_deref().map(|depth| all(depth, crate::EMPTY_DEPTH, count));
        depth
            .or_else(|| {
                let (label, bits) =
                    Label::ALL.iter().zip(&self.labels).find_map(|(label, bits)| Some((label, bits.as_deref()?)))?;
                // In the other labels, a surface may have the value of an empty pixel.
                matches!(label, Label::Normals | Label::Ids).then(|| all(bits, 0, count * label.channels()))
            })
            .or_else(|| self.linear.as_deref().map(|linear| all(linear, linear[0], count)))
    }

    pub(crate) fn into_output(self, size: [u32; 2]) -> Result<Output<'a>, BufferError> {
        let [width, height] = size.map(|side| side as usize);
        let (row, stride) = (width * 4, self.stride.unwrap_or(width * 4));
        if stride < row {
            return Err(BufferError::Stride { stride, row });
        }
        let bytes = stride.saturating_mul(height - 1).saturating_add(row);
        let mut labels = Labels::default();
        for (&label, bits) in Label::ALL.iter().zip(self.labels) {
            let (Some(bits), channels) = (bits, label.channels()) else { continue };
            let slice = match label {
                Label::Normals => "normal",
                Label::Ids => "id",
                _ => label.name(),
            };
            let too_short = BufferError::TooShort { slice, found: bits.len() / channels, needed: width * height };
            labels.planes[label as usize] = Some(bits.get_mut(..width * height * channels).ok_or(too_short)?);
        }
        Ok(Output {
            color: self.color.map(|color| prefix("colour", color, bytes)).transpose()?,
            // One row has no use for its stride, which nothing has bounded.
            stride: if height == 1 { row } else { stride },
            bgra: self.bgra,
            depth: self.raw_depth.map(|depth| prefix("depth", depth, width * height)).transpose()?,
            labels,
            sources: None,
            linear: self.linear.map(|linear| prefix("linear colour", linear, width * height)).transpose()?,
        })
    }
}

impl std::fmt::Debug for Buffer<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Buffer").field("bgra", &self.bgra).field("stride", &self.stride).finish_non_exhaustive()
    }
}

/// Copies packed rows into a wider picture. Lengths across count values, not pixels.
fn paste<T: Copy>(all: Option<&mut [T]>, part: Option<Vec<T>>, [left, top, width, whole_width]: [usize; 4]) {
    let (Some(all), Some(part)) = (all, part) else { return };
    for (to, from) in all.chunks_mut(whole_width).skip(top).zip(part.chunks(width)) {
        to[left..left + width].copy_from_slice(from);
    }
}

fn prefix<'a, T>(slice: &'static str, values: &'a mut [T], needed: usize) -> Result<&'a mut [T], BufferError> {
    let found = values.len();
    values.get_mut(..needed).ok_or(BufferError::TooShort { slice, found, needed })
}
