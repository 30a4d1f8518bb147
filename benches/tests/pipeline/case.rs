//! Random draws, described without regard to who draws them, and what comes of them.

use fastrand::Rng;
use zscale::Sampler;
use zscale::pipeline::{ClipDepth, Compare, Equation, Face, Factor, Format, Primitive, StencilOp, Winding};

/// Several tiles, and sides that end within a block.
pub const SIZE: [u32; 2] = [203, 150];

pub const TEXTURE_SIDE: u32 = 64;

/// A position in clip space, and four values for the fragment shader.
pub type Vertex = [[f32; 4]; 2];

/// What the fragment shader makes its colour of. The GLSL goes by these numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Look {
    #[default]
    Smooth = 0,
    Flat = 1,
    ScreenLinear = 2,
    Derivatives = 3,
    Facing = 4,
    Position = 5,
    Texture = 6,
    Cube = 7,
    Shadow = 8,
    /// Smooth, and discarded where red is above a half.
    Discard = 9,
    /// Smooth, with green as the depth.
    Depth = 10,
    /// The texture, whose footprint is long from top to bottom.
    Slanted = 11,
}

#[derive(Clone, Copy)]
pub struct StencilFace {
    pub test: Compare,
    /// The reference, the read mask and the write mask.
    pub values: [u8; 3],
    /// On stencil failure, on depth failure and on passing.
    pub operations: [StencilOp; 3],
}

/// A draw. Whatever is `None` stays at both sides' default.
#[derive(Clone, Default)]
pub struct Call {
    pub vertices: Vec<Vertex>,
    pub indices: Option<Vec<u32>>,
    pub primitive: Primitive,
    pub instances: Option<u32>,
    pub width: Option<f32>,
    pub look: Look,
    pub viewport: Option<[i32; 4]>,
    pub scissor: Option<[u32; 4]>,
    pub cull: Option<Face>,
    pub front_face: Winding,
    pub clip_depth: ClipDepth,
    /// The test, and whether depth is written.
    pub depth: Option<(Compare, bool)>,
    pub depth_range: Option<[f32; 2]>,
    pub depth_bias: Option<[f32; 2]>,
    pub depth_clamp: bool,
    pub stencil: Option<[StencilFace; 2]>,
    /// For colour and for alpha.
    pub blend: Option<[(Equation, Factor, Factor); 2]>,
    pub color_mask: Option<[bool; 4]>,
    pub alpha_to_coverage: bool,
}

pub const BLEND_CONSTANT: [f32; 4] = [0.2, 0.5, 0.9, 0.7];
pub const CLEAR_COLOR: [f32; 4] = [0.2, 0.4, 0.6, 0.8];
pub const CLEAR_STENCIL: u8 = 254;

/// Draws into one or two colour targets, or none, and into depth and stencil.
#[derive(Clone)]
pub struct Case {
    pub formats: Vec<Format>,
    pub msaa: bool,
    pub calls: Vec<Call>,
    /// The pictures that are sampled: the 2D texture is the first of the cube's faces.
    pub textures: Option<(Format, Sampler)>,
    /// Draws into the depth texture, and how that is read.
    pub shadow: Option<(Call, Compare, zscale::Filter)>,
}

impl Case {
    pub fn of(calls: impl IntoIterator<Item = Call>) -> Self {
        Self { formats: vec![Format::Linear8], msaa: false, calls: Vec::from_iter(calls), textures: None, shadow: None }
    }
}

/// The targets after a case. Colours are on a scale of 0 to 255, and depth is window depth.
#[derive(PartialEq)]
pub struct Outcome {
    pub colors: Vec<Vec<[f32; 4]>>,
    pub depth: Vec<f64>,
    pub stencil: Vec<u8>,
}

pub fn between(rng: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * rng.f32()
}

pub fn any<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Vertices in perspective, whose x and y and whose z lie within these of 0 after the divide.
pub fn scatter(rng: &mut Rng, count: usize, across: f32, deep: f32) -> Call {
    let vertex = |_| {
        let w = between(rng, 1.0, 2.5);
        let [x, y, z] = [across, across, deep].map(|reach| between(rng, -reach, reach) * w);
        [[x, y, z, w], [(); 4].map(|()| rng.f32())]
    };
    Call { vertices: (0..count).map(vertex).collect(), ..Call::default() }
}

/// Six triangles that cross each other and the target's sides.
pub fn triangles(rng: &mut Rng) -> Call {
    scatter(rng, 18, 1.3, 0.95)
}

/// The same under the usual depth test.
pub fn solid(rng: &mut Rng) -> Call {
    Call { depth: Some((Compare::Less, true)), ..triangles(rng) }
}

/// One face's bytes: waves, of which each mipmap level keeps less.
pub fn texels(face: usize) -> Vec<[u8; 4]> {
    let texel = |at: u32| {
        let [x, y] = [at % TEXTURE_SIDE, at / TEXTURE_SIDE].map(|at| f64::from(at) / f64::from(TEXTURE_SIDE));
        let wave = |turns: f64| (128.0 + 110.0 * libm::sin(turns * std::f64::consts::TAU + face as f64)) as u8;
        [wave(x), wave(2.0 * y), wave(5.0 * x + 3.0 * y), 40 * face as u8]
    };
    (0..TEXTURE_SIDE * TEXTURE_SIDE).map(texel).collect()
}
