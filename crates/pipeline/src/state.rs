//! A draw's settings, and their translation for the rasterizer.

use zscale_raster::ordered::DrawState;
use zscale_raster::{Cull, DepthFormat, Grid, Layout, Rect, Shape};

use crate::output::OutputKind;
use crate::{Blend, Compare, DrawError, Kinds, Stencil};

/// The widest line and the largest point, in pixels.
pub(crate) const MAX_WIDTH: f32 = 4096.0;

/// How vertices, or indices, join up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Primitive {
    /// Each three make a triangle.
    #[default]
    Triangles,
    /// Each makes a triangle with the two before it. All are wound like the first.
    TriangleStrip,
    /// Each makes a triangle with the one before it and the very first.
    TriangleFan,
    /// Each two make a line.
    Lines,
    /// Each makes a line with the one before it.
    LineStrip,
    /// Each is the centre of a square.
    Points,
}

impl Primitive {
    pub(crate) fn corners(self) -> usize {
        match self {
            Self::Triangles | Self::TriangleStrip | Self::TriangleFan => 3,
            Self::Lines | Self::LineStrip => 2,
            Self::Points => 1,
        }
    }

    /// The number of primitives that a list of this length makes.
    pub(crate) fn count(self, length: usize) -> Result<usize, DrawError> {
        match (self, self.corners()) {
            (Self::TriangleStrip | Self::TriangleFan | Self::LineStrip, each) => Ok(length.saturating_sub(each - 1)),
            (_, each) if length.is_multiple_of(each) => Ok(length / each),
            (_, each) => Err(DrawError::Incomplete { found: length, each }),
        }
    }

    /// Where a primitive's corners are in the list, in Vulkan's order, which puts the flat varyings' vertex first.
    #[inline(always)]
    pub(crate) fn positions(self, at: usize) -> [usize; 3] {
        match self {
            Self::Triangles => [3 * at, 3 * at + 1, 3 * at + 2],
            Self::TriangleStrip => [at, at + 1 + at % 2, at + 2 - at % 2],
            Self::TriangleFan => [at + 1, at + 2, 0],
            Self::Lines => [2 * at, 2 * at + 1, 0],
            Self::LineStrip | Self::Points => [at, at + 1, 0],
        }
    }
}

/// A side of a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    /// The side from which its corners run as [`Draw::front_face`](crate::Draw::front_face) says.
    Front,
    /// The other side.
    Back,
}

/// Which way a triangle's corners run in the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Winding {
    /// Against the clock, as in glTF and OpenGL.
    #[default]
    CounterClockwise,
    /// With the clock.
    Clockwise,
}

/// The range of z / w from the near to the far plane, which the projection matrix decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClipDepth {
    /// As in OpenGL.
    #[default]
    NegativeOneToOne,
    /// As in Direct3D, Metal, Vulkan and WebGPU.
    ZeroToOne,
}

/// What [`Draw`](crate::Draw)'s methods set.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub primitive: Primitive,
    pub instances: u32,
    pub line_width: f32,
    pub point_size: f32,
    pub viewport: Option<[f32; 4]>,
    pub scissor: Option<[u32; 4]>,
    pub cull: Option<Face>,
    pub front_face: Winding,
    pub clip_depth: ClipDepth,
    pub depth_test: Option<Compare>,
    pub depth_write: Option<bool>,
    pub depth_range: [f32; 2],
    pub depth_bias: [f32; 2],
    pub depth_clamp: bool,
    pub stencil: Option<[Stencil; 2]>,
    pub blend: Option<Blend>,
    pub color_mask: [bool; 4],
    pub alpha_to_coverage: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            primitive: Primitive::default(),
            instances: 1,
            line_width: 1.0,
            point_size: 1.0,
            viewport: None,
            scissor: None,
            cull: None,
            front_face: Winding::default(),
            clip_depth: ClipDepth::default(),
            depth_test: None,
            depth_write: None,
            depth_range: [0.0, 1.0],
            depth_bias: [0.0; 2],
            depth_clamp: false,
            stencil: None,
            blend: None,
            color_mask: [true; 4],
            alpha_to_coverage: false,
        }
    }
}

/// From clip space to the rasterizer's x, y and c: each is its own coordinate times a factor, plus w times another.
pub(crate) type Mapping = [[f32; 2]; 3];

impl Settings {
    pub fn check(&self, output: OutputKind, targets: usize) -> Result<(), DrawError> {
        let needed = if output.colors == 0 { 0 } else { targets }.max(self.alpha_to_coverage.into());
        if output.colors < needed {
            return Err(DrawError::TooFewColors { found: output.colors, needed });
        }
        if let Some(viewport @ [_, _, width, height]) = self.viewport
            && !(viewport.iter().all(|value| value.is_finite()) && width > 0.0 && height > 0.0)
        {
            return Err(DrawError::Viewport(viewport));
        }
        if !self.depth_range.iter().all(|end| (0.0..=1.0).contains(end)) {
            return Err(DrawError::DepthRange(self.depth_range));
        }
        if !self.depth_bias.iter().all(|part| part.is_finite()) {
            return Err(DrawError::DepthBias(self.depth_bias));
        }
        let unusable = [self.line_width, self.point_size].into_iter().find(|&size| !(size > 0.0 && size <= MAX_WIDTH));
        unusable.map_or(Ok(()), |size| Err(DrawError::Width(size)))
    }

    fn viewport(&self, grid: &Grid) -> [f32; 4] {
        self.viewport.unwrap_or([0.0, 0.0, grid.picture.max[0].into(), grid.picture.max[1].into()])
    }

    pub fn shape(&self) -> Shape {
        match (self.primitive.corners(), self.cull) {
            (1, _) => Shape::Points(zscale_raster::Dots::squares(self.point_size)),
            (2, _) => Shape::Lines(self.line_width),
            (_, None) => Shape::Triangles(Cull::None),
            (_, Some(face)) if (face == Face::Front) == (self.front_face == Winding::Clockwise) => {
                Shape::Triangles(Cull::Clockwise)
            }
            _ => Shape::Triangles(Cull::CounterClockwise),
        }
    }

    pub fn mapping(&self, grid: &Grid) -> Mapping {
        let [x, y, width, height] = self.viewport(grid);
        let [z, w] = if self.clip_depth == ClipDepth::ZeroToOne { [-1.0, 1.0] } else { [-0.5, 0.5] };
        [
            [width / 2.0, x + width / 2.0 - grid.origin[0] as f32],
            [-height / 2.0, y + height / 2.0 - grid.origin[1] as f32],
            // The rasterizer's depth range only rises, so for one that falls, c runs the other way.
            if self.depth_range[0] <= self.depth_range[1] { [z, w] } else { [-z, 1.0 - w] },
        ]
    }

    /// For settings that passed [`check`](Self::check).
    pub fn state(&self, grid: &Grid, kinds: Kinds, output: OutputKind, targets: usize) -> DrawState {
        // The pixels whose centres lie in the viewport. A cast to u16 saturates.
        let [x, y, width, height] = self.viewport(grid);
        let [min, max] = [[x, y], [x + width, y + height]].map(|corner| corner.map(|at| (at - 0.5).ceil() as u16));
        let mut scissor = grid.picture.intersection(Rect { min, max });
        if let Some([x, y, width, height]) = self.scissor {
            let corners = [[x, y], [x.saturating_add(width), y.saturating_add(height)]];
            let [min, max] = corners.map(|corner| corner.map(|at| u16::try_from(at).unwrap_or(u16::MAX)));
            scissor = scissor.intersection(Rect { min, max });
        }
        let clockwise = self.front_face == Winding::Clockwise;
        let (cull, front) = match self.shape() {
            Shape::Triangles(cull) => (cull, [!clockwise, clockwise]),
            _ => (Cull::None, [true; 2]),
        };
        let [near, far] = self.depth_range.map(f64::from);
        DrawState {
            scissor,
            cull,
            front,
            depth: DepthFormat { range: [near.min(far), near.max(far)], ..DepthFormat::default() },
            depth_test: self.depth_test.unwrap_or(Compare::Always),
            depth_write: self.depth_write.unwrap_or(self.depth_test.is_some()),
            depth_bias: self.depth_bias,
            depth_clamp: self.depth_clamp,
            stencil: self.stencil,
            blend: self.blend,
            color_mask: self.color_mask.map(|written| written && output.colors.min(targets) > 0),
            alpha_to_coverage: self.alpha_to_coverage,
            layout: Layout { varyings: kinds.columns, derivatives: kinds.derived, ..Layout::default() },
            discards: output.discards,
            gives_depth: output.gives_depth,
        }
    }
}
