//! One small picture for each feature of `zscale::pipeline`, which `goldens` keeps beside those of scenes.

use zscale::pipeline::{
    Blend, Compare, CubeTexture, DepthTarget, DepthTexture, Differential, Draw, Face, Flat, Format, Fragment,
    FragmentShader, Invocation, Load, Pass, Primitive, ScreenLinear, Stencil, StencilOp, Target, Texture, VertexShader,
};
use zscale::{Renderer, SimdLevel};

use crate::random::Random;

const SIZE: [u32; 2] = [48, 36];

/// Where the colour comes from.
#[derive(Clone, Copy)]
pub enum Look {
    Smooth,
    Flat,
    ScreenLinear,
    Derivatives,
    Fragment,
    Discard,
    Texture,
    Cube,
    Shadow,
}

pub type PassFeature = (&'static str, Look, for<'a> fn(Draw<'a>) -> Draw<'a>);

pub const PASS_FEATURES: &[PassFeature] = &[
    ("pass", Look::Smooth, |draw| draw),
    ("pass flat", Look::Flat, |draw| draw),
    ("pass screen-linear", Look::ScreenLinear, |draw| draw),
    ("pass derivatives", Look::Derivatives, |draw| draw),
    ("pass fragment", Look::Fragment, |draw| draw),
    ("pass discard", Look::Discard, |draw| draw),
    ("pass texture", Look::Texture, |draw| draw),
    ("pass cube", Look::Cube, |draw| draw),
    ("pass depth compare", Look::Shadow, |draw| draw),
    ("pass strip", Look::Smooth, |draw| draw.primitive(Primitive::TriangleStrip)),
    ("pass fan", Look::Smooth, |draw| draw.primitive(Primitive::TriangleFan)),
    ("pass lines", Look::Smooth, |draw| draw.primitive(Primitive::LineStrip).line_width(2.0)),
    ("pass points", Look::Smooth, |draw| draw.primitive(Primitive::Points).point_size(5.0)),
    ("pass instances", Look::Smooth, |draw| draw.instances(3)),
    ("pass viewport and scissor", Look::Smooth, |draw| draw.viewport([5.0; 2], [30.0; 2]).scissor([9, 0], [20, 25])),
    ("pass culling", Look::Smooth, |draw| draw.cull(Face::Back)),
    ("pass depth test", Look::Smooth, |draw| draw.depth_test(Compare::Less)),
    ("pass depth range and bias", Look::Fragment, |draw| {
        draw.depth_test(Compare::LessEqual).depth_range(0.9, 0.2).depth_bias(0.01, 2.0)
    }),
    ("pass depth clamp", Look::Smooth, |draw| draw.depth_clamp(true)),
    ("pass stencil", Look::Smooth, |draw| draw.stencil(Stencil::new(Compare::Equal, 0).on_pass(StencilOp::Increment))),
    ("pass blend and mask", Look::Smooth, |draw| draw.blend(Blend::ALPHA).color_mask([true, false, true, true])),
    ("pass alpha to coverage", Look::Smooth, |draw| draw.alpha_to_coverage(true)),
];

struct Shader<'a> {
    look: Look,
    texture: Texture,
    cube: CubeTexture,
    shadow: DepthTexture<'a>,
}

/// A position in clip space, and a colour.
type Vertex = [[f32; 4]; 2];

/// Places vertices for the depth texture.
struct Caster;

impl VertexShader for Caster {
    type Vertex = Vertex;
    type Varyings = f32;

    fn vertex(&self, &[position, _]: &Vertex, _: Invocation) -> ([f32; 4], f32) {
        (position, 0.0)
    }
}

impl VertexShader for Shader<'_> {
    type Vertex = Vertex;
    type Varyings = (Differential<[f32; 4]>, Flat<[f32; 4]>, ScreenLinear<[f32; 4]>);

    fn vertex(
        &self,
        &[[x, y, z, w], color]: &Vertex,
        Invocation { instance, .. }: Invocation,
    ) -> ([f32; 4], Self::Varyings) {
        ([x + instance as f32 * 0.3, y, z, w], (color.into(), Flat(color), ScreenLinear(color)))
    }
}

impl FragmentShader for Shader<'_> {
    type Output = Option<[f32; 4]>;

    fn fragment(&self, (smooth, flat, linear): Self::Varyings, fragment: Fragment) -> Self::Output {
        let ([r, g, b, _], ddx, ddy) = (smooth.value, smooth.ddx, smooth.ddy);
        Some(match self.look {
            Look::Discard if r > 0.5 => return None,
            Look::Smooth | Look::Discard => smooth.value,
            Look::Flat => flat.0,
            Look::ScreenLinear => linear.0,
            Look::Derivatives => [ddx[0].abs() * 20.0, ddy[0].abs() * 20.0, 0.5, 1.0],
            Look::Fragment => [fragment.position[0] / 48.0, fragment.depth, f32::from(fragment.front_facing), 1.0],
            Look::Texture => {
                let [value, ddx, ddy] = [smooth.value, ddx, ddy].map(|[u, v, ..]| [u, v]);
                self.texture.sample(Differential { value, ddx, ddy })
            }
            Look::Cube => self.cube.sample([r - 0.5, g - 0.5, b - 0.5]),
            Look::Shadow => [self.shadow.sample([r, g], b), 0.2, 0.2, 1.0],
        })
    }
}

/// The size, and the bytes of RGBA.
pub fn draw_pass(&(_, look, state): &PassFeature, level: SimdLevel) -> ([u32; 2], Vec<u8>) {
    let (mut random, mut renderer) = (Random(5), Renderer::new().with_simd(level).unwrap());
    let mut vertex = || {
        let ([x, y, z], w) = (random.point(1.3), random.between(0.5, 2.0));
        [[x * w, y * w, z * w, w], random.point(0.5).map(|at| at + 0.5)].map(|values| values.map(|at| at as f32))
    };
    let vertices: Vec<Vertex> = (0..24).map(|_| vertex()).collect();

    let mut depths = DepthTarget::new([16, 16]).unwrap();
    let casters = Draw::depth_only(Caster, &vertices).depth_test(Compare::Less);
    renderer.run_pass(Pass::new().depth(&mut depths, Load::Clear(1.0)).draw(casters)).unwrap();
    let shader = Shader {
        look,
        texture: Texture::srgb(&random.image(32, 32)),
        cube: CubeTexture::new([(); 6].map(|()| Texture::linear(&random.image(4, 4)))).unwrap(),
        shadow: DepthTexture::new(&depths, Compare::Less),
    };

    let mut target = Target::new(SIZE, Format::Srgb8).unwrap();
    let pass = Pass::new().color(&mut target, Load::Clear([0.0, 0.0, 0.0, 1.0])).msaa(true);
    renderer.run_pass(pass.draw(state(Draw::new(shader, &vertices)))).unwrap();
    (SIZE, target.rgba8().unwrap().to_vec())
}
