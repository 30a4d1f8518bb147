//! One draw: a shader, its vertices, and the state of the fixed functions.

use std::fmt;

use crate::lanes::LaneShader;
use crate::output::OutputKind;
use crate::program::{Bound, FragmentLoop, Program, shade_lanes, shade_plainly};
use crate::state::Settings;
use crate::varyings::MAX_FLOATS;
use crate::{
    Blend, ClipDepth, Compare, DrawError, Face, FragmentShader, Kinds, Output, Primitive, Stencil, Varyings,
    VertexShader, Winding,
};

/// A shader, its vertices, and how they are drawn. The shader may be given by value or by reference.
///
/// By default it is a list of triangles over the whole target, with no culling, tests or blending. Values that cannot
/// be used are reported when the pass runs.
#[must_use]
pub struct Draw<'a> {
    pub(crate) program: Box<dyn Program + 'a>,
    pub(crate) vertex_count: usize,
    pub(crate) indices: Option<&'a [u32]>,
    pub(crate) kinds: Result<Kinds, DrawError>,
    pub(crate) output: OutputKind,
    pub(crate) settings: Settings,
}

impl<'a> Draw<'a> {
    /// A draw with a plain fragment shader.
    pub fn new<S: FragmentShader + 'a>(shader: S, vertices: &'a [S::Vertex]) -> Self {
        Self::bind(shader, vertices, shade_plainly, S::Output::KIND)
    }

    /// A draw with a fragment shader that is written over lanes.
    pub fn lanes<S: LaneShader + 'a>(shader: S, vertices: &'a [S::Vertex]) -> Self {
        Self::bind(shader, vertices, shade_lanes, S::Output::KIND)
    }

    /// A draw with no fragment shader, which changes only depth and stencil. Its depth test starts as
    /// [`Compare::Less`].
    pub fn depth_only<S: VertexShader + 'a>(shader: S, vertices: &'a [S::Vertex]) -> Self {
        Self::bind(shader, vertices, |_, _, _, _| {}, <()>::KIND).depth_test(Compare::Less)
    }

    fn bind<S>(shader: S, vertices: &'a [S::Vertex], fragments: FragmentLoop<S>, output: OutputKind) -> Self
    where
        S: VertexShader + 'a,
    {
        let floats = S::Varyings::FLOATS;
        Self {
            program: Box::new(Bound { shader, vertices, fragments }),
            vertex_count: vertices.len(),
            indices: None,
            kinds: if floats <= MAX_FLOATS {
                Ok(Kinds::of::<S::Varyings>())
            } else {
                Err(DrawError::TooManyVaryings(floats))
            },
            output,
            settings: Settings::default(),
        }
    }

    /// Takes the vertices in this order, and not in their own.
    pub fn indices(mut self, indices: &'a [u32]) -> Self {
        self.indices = Some(indices);
        self
    }

    /// How the vertices join up.
    pub fn primitive(mut self, primitive: Primitive) -> Self {
        self.settings.primitive = primitive;
        self
    }

    /// Draws everything this many times. The vertex shader is told which time it is, from 0.
    pub fn instances(mut self, count: u32) -> Self {
        self.settings.instances = count;
        self
    }

    /// The width of lines in pixels, up to 4096; by default 1.
    ///
    /// With MSAA a line is a rectangle. Without, its width is measured along the nearer axis, as in OpenGL.
    pub fn line_width(mut self, pixels: f32) -> Self {
        self.settings.line_width = pixels;
        self
    }

    /// The side of points in pixels, up to 4096; by default 1.
    pub fn point_size(mut self, pixels: f32) -> Self {
        self.settings.point_size = pixels;
        self
    }

    /// The rectangle that clip space fills, in pixels from the top left corner. It may reach beyond the target.
    pub fn viewport(mut self, corner: [f32; 2], size: [f32; 2]) -> Self {
        self.settings.viewport = Some([corner[0], corner[1], size[0], size[1]]);
        self
    }

    /// Draws only within this rectangle, in pixels from the top left corner.
    pub fn scissor(mut self, corner: [u32; 2], size: [u32; 2]) -> Self {
        self.settings.scissor = Some([corner[0], corner[1], size[0], size[1]]);
        self
    }

    /// Drops the triangles that show this face. `None` drops none.
    pub fn cull(mut self, face: impl Into<Option<Face>>) -> Self {
        self.settings.cull = face.into();
        self
    }

    /// The winding of triangles that face the front; by default counter-clockwise.
    pub fn front_face(mut self, winding: Winding) -> Self {
        self.settings.front_face = winding;
        self
    }

    /// The convention of the vertex shader's z; by default OpenGL's.
    pub fn clip_depth(mut self, convention: ClipDepth) -> Self {
        self.settings.clip_depth = convention;
        self
    }

    /// Draws only the samples whose depth passes this test.
    pub fn depth_test(mut self, test: Compare) -> Self {
        self.settings.depth_test = Some(test);
        self
    }

    /// Whether samples that are drawn store their depth. By default they do if there is a depth test.
    pub fn depth_write(mut self, write: bool) -> Self {
        self.settings.depth_write = Some(write);
        self
    }

    /// Window depth at the near and at the far plane, each from 0 to 1; by default 0 and 1.
    pub fn depth_range(mut self, near: f32, far: f32) -> Self {
        self.settings.depth_range = [near, far];
        self
    }

    /// Adds to window depth a constant, and `slope` times its steeper change for a pixel across or down.
    pub fn depth_bias(mut self, constant: f32, slope: f32) -> Self {
        self.settings.depth_bias = [constant, slope];
        self
    }

    /// Whether what lies beyond the near or far plane is drawn at that plane's depth, in place of being clipped.
    pub fn depth_clamp(mut self, clamp: bool) -> Self {
        self.settings.depth_clamp = clamp;
        self
    }

    /// One stencil test for both faces.
    pub fn stencil(self, stencil: Stencil) -> Self {
        self.stencil_faces(stencil, stencil)
    }

    /// A stencil test for each face.
    pub fn stencil_faces(mut self, front: Stencil, back: Stencil) -> Self {
        self.settings.stencil = Some([front, back]);
        self
    }

    /// Blends colours into every target. `None` replaces what is there.
    pub fn blend(mut self, blend: impl Into<Option<Blend>>) -> Self {
        self.settings.blend = blend.into();
        self
    }

    /// Which of red, green, blue and alpha are written, in every target.
    pub fn color_mask(mut self, written: [bool; 4]) -> Self {
        self.settings.color_mask = written;
        self
    }

    /// Whether the first colour's alpha, rounded to a whole number of samples, is the share of them that is drawn.
    pub fn alpha_to_coverage(mut self, on: bool) -> Self {
        self.settings.alpha_to_coverage = on;
        self
    }
}

impl fmt::Debug for Draw<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut draw = formatter.debug_struct("Draw");
        draw.field("vertices", &self.vertex_count).field("indices", &self.indices.map(<[u32]>::len));
        draw.field("settings", &self.settings).finish_non_exhaustive()
    }
}
