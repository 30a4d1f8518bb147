//! Draws a case with Zscale, by plain shaders or by their twins over lanes.

use zscale::pipeline::lanes::{Float, Fragments, LaneShader, Lanes, Mask, Wide};
use zscale::pipeline::*;
use zscale::{Image, Renderer, ZSCALE};

use crate::case::*;

#[derive(Clone, Copy)]
struct Uniforms<'a> {
    look: Look,
    texture: &'a Texture,
    cube: &'a CubeTexture,
    shadow: DepthTexture<'a>,
}

fn place(&[[x, y, z, w], _]: &Vertex, instance: u32) -> [f32; 4] {
    [x + instance as f32 * 0.125, y - instance as f32 * 0.0625, z, w]
}

varyings! {
    struct Values {
        smooth: Differential<[f32; 4]>,
        linear: Differential<ScreenLinear<[f32; 4]>>,
    }
}

impl VertexShader for Uniforms<'_> {
    type Vertex = Vertex;
    type Varyings = Values;

    fn vertex(&self, vertex: &Vertex, Invocation { instance, .. }: Invocation) -> ([f32; 4], Values) {
        (place(vertex, instance), Values { smooth: vertex[1].into(), linear: ScreenLinear(vertex[1]).into() })
    }
}

/// The first `N` values, with their derivatives.
fn first<T: Copy, const N: usize>(values: Differential<[T; 4]>) -> Differential<[T; N]> {
    let [value, ddx, ddy] = [values.value, values.ddx, values.ddy].map(|part| std::array::from_fn(|at| part[at]));
    Differential { value, ddx, ddy }
}

/// Both forms of the shader, which differ only in the names given here. The second target gets the colour reversed.
macro_rules! shade {
    ($uniforms:ident, $values:ident, $fragment:ident, $front:expr, $sample:ident) => {{
        let (smooth, linear, [x, y]) = ($values.smooth, $values.linear, $fragment.position);
        let [r, g, b, a] = smooth.value;
        let [r, g, b, a] = match $uniforms.look {
            Look::ScreenLinear => linear.value.0,
            Look::Derivatives => [smooth.ddx[0], smooth.ddy[0], linear.ddx.0[1], linear.ddy.0[1]],
            Look::Facing => [$front, g, b, a],
            Look::Position => [x / 256.0, y / 256.0, $fragment.depth, 1.0 / $fragment.w],
            Look::Texture | Look::Slanted => $uniforms.texture.$sample(first(smooth)),
            Look::Cube => $uniforms.cube.$sample(first(smooth)),
            Look::Shadow => [$uniforms.shadow.$sample([r, g], b), g, b, a],
            _ => [r, g, b, a],
        };
        [[r, g, b, a], [a, b, g, r]]
    }};
}

impl FragmentShader for Uniforms<'_> {
    type Output = [[f32; 4]; 2];

    fn fragment(&self, values: Values, fragment: Fragment) -> Self::Output {
        shade!(self, values, fragment, f32::from(fragment.front_facing), sample)
    }
}

impl LaneShader for Uniforms<'_> {
    type Output = [[f32; 4]; 2];

    #[inline(always)]
    fn fragment<L: Lanes>(&self, values: Wide<Values, L>, fragments: Fragments<L>) -> [[Float<L>; 4]; 2] {
        shade!(self, values, fragments, fragments.front_facing.select(Float::from(1.0), 0.0.into()), sample_lanes)
    }
}

/// Defines a shader of one colour, plainly and over lanes.
macro_rules! shader {
    ($name:ident: $varyings:ty = $wrap:expr, $output:ty | $wide:ty, |$color:pat_param| $plain:expr, $lanes:expr) => {
        struct $name;

        impl VertexShader for $name {
            type Vertex = Vertex;
            type Varyings = $varyings;

            fn vertex(&self, vertex: &Vertex, Invocation { instance, .. }: Invocation) -> ([f32; 4], $varyings) {
                (place(vertex, instance), $wrap(vertex[1]))
            }
        }

        impl FragmentShader for $name {
            type Output = $output;

            fn fragment(&self, $color: $varyings, _: Fragment) -> $output {
                $plain
            }
        }

        impl LaneShader for $name {
            type Output = $output;

            #[inline(always)]
            fn fragment<L: Lanes>(&self, $color: Wide<$varyings, L>, _: Fragments<L>) -> $wide {
                $lanes
            }
        }
    };
}

shader!(Faceted: Flat<[f32; 4]> = Flat, [f32; 4] | [Float<L>; 4], |Flat(color)| color, color);
shader!(
    Holed: [f32; 4] = std::convert::identity, Option<[f32; 4]> | (Mask<L>, [Float<L>; 4]),
    |color| (color[0] <= 0.5).then_some(color), (color[0].le(0.5), color)
);
shader!(
    Sunken: [f32; 4] = std::convert::identity, WithDepth<[f32; 4]> | WithDepth<[Float<L>; 4], Float<L>>,
    |color| WithDepth(color, color[1]), WithDepth(color, color[1])
);

fn bind<'a, S: FragmentShader<Vertex = Vertex> + LaneShader + 'a>(shader: S, call: &'a Call, lanes: bool) -> Draw<'a> {
    if lanes { Draw::lanes(shader, &call.vertices) } else { Draw::new(shader, &call.vertices) }
}

fn set_state<'a>(draw: Draw<'a>, call: &'a Call) -> Draw<'a> {
    let (width, [near, far]) = (call.width.unwrap_or(1.0), call.depth_range.unwrap_or([0.0, 1.0]));
    let [constant, slope] = call.depth_bias.unwrap_or_default();
    let mut draw = (draw.primitive(call.primitive).instances(call.instances.unwrap_or(1)))
        .line_width(width)
        .point_size(width)
        .cull(call.cull)
        .front_face(call.front_face)
        .clip_depth(call.clip_depth)
        .depth_range(near, far)
        .depth_bias(constant, slope)
        .depth_clamp(call.depth_clamp)
        .color_mask(call.color_mask.unwrap_or([true; 4]))
        .alpha_to_coverage(call.alpha_to_coverage);
    if let Some(indices) = &call.indices {
        draw = draw.indices(indices);
    }
    if let Some([x, y, width, height]) = call.viewport.map(|parts| parts.map(|part| part as f32)) {
        draw = draw.viewport([x, y], [width, height]);
    }
    if let Some([x, y, width, height]) = call.scissor {
        draw = draw.scissor([x, y], [width, height]);
    }
    if let Some((test, write)) = call.depth {
        draw = draw.depth_test(test).depth_write(write);
    }
    if let Some(faces) = call.stencil {
        let [front, back] = faces.map(|StencilFace { test, values: [reference, read, write], operations }| {
            let stencil = Stencil::new(test, reference).read_mask(read).write_mask(write);
            stencil.on_fail(operations[0]).on_depth_fail(operations[1]).on_pass(operations[2])
        });
        draw = draw.stencil_faces(front, back);
    }
    draw.blend(call.blend.map(|[color, alpha]| {
        Blend::new(color.0, color.1, color.2).alpha(alpha.0, alpha.1, alpha.2).constant(BLEND_CONSTANT)
    }))
}

fn texture(face: usize, format: Format) -> Result<Texture, zscale::Error> {
    let (texels, side) = (texels(face), TEXTURE_SIDE);
    let image = Image::from_rgba8(side, side, texels.as_flattened())?;
    let floats: Vec<_> = texels.iter().map(|texel| texel.map(|byte| f32::from(byte) / 255.0)).collect();
    Ok(match format {
        Format::Srgb8 => Texture::srgb(&image),
        Format::Linear8 => Texture::linear(&image),
        _ => Texture::from_rgba32f([side; 2], &floats)?,
    })
}

pub fn draw(renderer: &mut Renderer, case: &Case, lanes: bool) -> Result<Outcome, zscale::Error> {
    let (format, sampler) = case.textures.unwrap_or((Format::Linear8, Default::default()));
    let faces = std::array::from_fn(|face| texture(face, format).unwrap().sampler(sampler));
    let cube = CubeTexture::new(faces.clone())?;
    let mut shadow_map = DepthTarget::new([TEXTURE_SIDE; 2])?;
    let casters = case.shadow.iter().map(|(call, ..)| set_state(Draw::depth_only(Holed, &call.vertices), call));
    renderer.run_pass(Pass::new().depth(&mut shadow_map, Load::Clear(1.0)).draws(casters))?;
    let (test, filter) = case.shadow.as_ref().map_or((Compare::Less, Default::default()), |how| (how.1, how.2));
    let shadow = DepthTexture::new(&shadow_map, test).filter(filter);

    let mut targets = case.formats.iter().map(|&format| Target::new(SIZE, format)).collect::<Result<Vec<_>, _>>()?;
    let (mut depth, mut stencil) = (DepthTarget::new(SIZE)?, StencilTarget::new(SIZE)?);
    let mut pass = Pass::new().msaa(case.msaa).depth(&mut depth, Load::Clear(1.0));
    for target in &mut targets {
        pass = pass.color(target, Load::Clear(CLEAR_COLOR));
    }
    let draws = case.calls.iter().map(|call| {
        let draw = match call.look {
            _ if case.formats.is_empty() => Draw::depth_only(Holed, &call.vertices),
            Look::Flat => bind(Faceted, call, lanes),
            Look::Discard => bind(Holed, call, lanes),
            Look::Depth => bind(Sunken, call, lanes),
            look => bind(Uniforms { look, texture: &faces[0], cube: &cube, shadow }, call, lanes),
        };
        set_state(draw, call)
    });
    renderer.run_pass(pass.stencil(&mut stencil, Load::Clear(CLEAR_STENCIL)).draws(draws))?;

    let scaled = |target: &Target| match target.rgba8() {
        Some(bytes) => bytes.as_chunks::<4>().0.iter().map(|pixel| pixel.map(f32::from)).collect(),
        None => target.rgba32f().unwrap().iter().map(|pixel| pixel.map(|value| value * 255.0)).collect(),
    };
    Ok(Outcome {
        colors: targets.iter().map(scaled).collect(),
        depth: depth.raw_depth().iter().map(|&depth| f64::from(depth) / f64::from(ZSCALE)).collect(),
        stencil: stencil.to_vec(),
    })
}
