//! No argument causes a panic: it is refused with its cause, or drawn alike on every level.

use std::panic::{AssertUnwindSafe, catch_unwind};

use zscale::pipeline::*;
use zscale::{Filter, Image, Renderer, Sampler, SimdLevel, Wrap};

use super::{Paint, SCREEN, fill};

const ODD: [f32; 12] =
    [0.0, -0.0, 1.0, -1.0, 0.4, 1e-40, 1e9, -1e30, f32::MAX, f32::INFINITY, f32::NEG_INFINITY, f32::NAN];

fn white<'a>() -> Draw<'a> {
    fill(|_| [1.0; 4])
}

struct Crowded;

impl VertexShader for Crowded {
    type Vertex = [f32; 4];
    type Varyings = [[f32; 7]; 10];

    fn vertex(&self, &position: &[f32; 4], _: Invocation) -> ([f32; 4], Self::Varyings) {
        (position, Default::default())
    }
}

#[test]
fn a_bad_draw_is_named_and_nothing_is_drawn() {
    let late = Vec::from_iter((0..9000).map(|at| if at < 7000 { at % 4 } else { at }));
    let refused = [
        (white().indices(&[0, 1, 4]), "position 2 is 4, but there are 4 vertices"),
        (white().indices(&late).primitive(Primitive::Points), "position 7000 is 7000"),
        (white().indices(&[0, 1, u32::MAX]).scissor([0; 2], [0; 2]), "is 4294967295"),
        (white().primitive(Primitive::Triangles), "4 corners do not make whole primitives of 3"),
        (white().instances(u32::MAX), "more than 4294967295 primitives"),
        (white().viewport([0.0; 2], [0.0, 5.0]), "viewport"),
        (white().viewport([f32::NAN, 0.0], [5.0; 2]), "viewport"),
        (white().depth_range(0.0, 1.5), "depth range"),
        (white().depth_range(f32::NAN, 1.0), "depth range"),
        (white().depth_bias(f32::INFINITY, 0.0), "depth bias"),
        (white().line_width(0.0), "line width"),
        (white().point_size(1e9), "point size"),
        (Draw::depth_only(Paint(()), &SCREEN[..3]).alpha_to_coverage(true), "gives 0 colours"),
        (Draw::depth_only(Crowded, &SCREEN[..3]), "70 floats"),
    ];
    let (mut renderer, mut target) = (Renderer::new(), Target::new([9, 9], Format::Srgb8).unwrap());
    for (draw, cause) in refused {
        let mut target = target.clone();
        let pass = Pass::new().color(&mut target, Load::Clear([1.0; 4])).draw(white()).draw(draw);
        let message = renderer.run_pass(pass).unwrap_err().to_string();
        assert!(message.starts_with("draw 1 ") && message.contains(cause), "{message}");
        assert!(target.rgba8().unwrap().iter().all(|&byte| byte == 0));
    }
    let mut second = target.clone();
    let pass = Pass::new().color(&mut target, Load::Keep).color(&mut second, Load::Keep).draw(white());
    assert!(renderer.run_pass(pass).unwrap_err().to_string().contains("gives 1 colours"));
}

#[test]
fn bad_targets_and_textures_are_refused() {
    for size in [[0, 1], [1, 16385], [u32::MAX; 2]] {
        let errors = [
            Target::new(size, Format::Float32).err(),
            DepthTarget::new(size).err(),
            StencilTarget::new(size).err(),
            Texture::from_rgba32f(size, &[]).err(),
        ];
        assert!(errors.into_iter().all(|error| error == Some(PipelineError::Size(size))));
    }
    assert!(matches!(Texture::from_rgba32f([2, 2], &[[0.0; 4]]), Err(PipelineError::WrongLength { found: 1, .. })));
    let faces =
        [1, 1, 1, 2, 1, 1].map(|width| Texture::from_rgba32f([width, 1], &vec![[0.0; 4]; width as usize]).unwrap());
    assert!(matches!(CubeTexture::new(faces), Err(PipelineError::CubeFace { face: 3, .. })));

    let refusal = |pass: Pass| Renderer::new().run_pass(pass).unwrap_err().to_string();
    let (mut targets, mut depth) =
        (vec![Target::new([2, 2], Format::Srgb8).unwrap(); 9], DepthTarget::new([2, 3]).unwrap());
    assert!(refusal(Pass::new().draw(white())).contains("no colour, depth or stencil"));
    assert!(
        refusal(targets.iter_mut().fold(Pass::new(), |pass, one| pass.color(one, Load::Keep))).contains("9 colour")
    );
    assert!(refusal(Pass::new().color(&mut targets[0], Load::Keep).depth(&mut depth, Load::Keep)).contains("2x3"));
}

#[test]
fn odd_numbers_draw_alike_on_every_level() {
    let mut renderers = Vec::from_iter(SimdLevel::available().map(|level| Renderer::new().with_simd(level).unwrap()));
    let primitives = [Primitive::Triangles, Primitive::TriangleFan, Primitive::LineStrip, Primitive::Points];
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut number = || if rng.u8(..5) == 0 { ODD[rng.usize(..ODD.len())] } else { rng.f32() * 3.0 - 1.0 };
        let vertices = Vec::from_iter((0..seed % 20 * 3).map(|_| [(); 4].map(|()| number())));
        let [color, clear, viewport, bias] = [(); 4].map(|()| [(); 4].map(|()| number()));
        let size = [[1, 1], [67, 3], [2, 131], [70, 70]][rng.usize(..4)];
        let (format, choice) = ([Format::Srgb8, Format::Linear8, Format::Float32][rng.usize(..3)], rng.u32(..));
        let on = |bit: u32| choice >> bit & 1 == 1;
        let outcomes = Vec::from_iter(renderers.iter_mut().map(|renderer| {
            let shader = Paint(|fragment: Fragment| [color[0], color[1] * fragment.depth, fragment.w, color[3]]);
            let mut draw = (Draw::new(shader, &vertices).primitive(primitives[choice as usize % 4]))
                .depth_clamp(on(2))
                .blend(on(3).then_some(Blend::ALPHA.constant(clear)))
                .depth_test(Compare::LessEqual)
                .alpha_to_coverage(on(4) && on(5))
                .line_width(if on(6) { 4096.0 } else { 1e-30 })
                .point_size(if on(6) { 4096.0 } else { 3.0 });
            if on(7) && on(8) {
                draw = draw.viewport([viewport[0], viewport[1]], [viewport[2].abs() * 50.0, viewport[3].abs() * 50.0]);
            }
            if on(9) && on(10) {
                draw = draw.depth_bias(bias[0], bias[1]).depth_range(0.5, if on(11) { 0.5 } else { 0.0 });
            }
            if on(12) && on(13) {
                draw = draw.scissor([if on(14) { u32::MAX } else { 1 }, 0], [u32::MAX; 2]);
            }
            let (mut target, mut depth) = (Target::new(size, format).unwrap(), DepthTarget::new(size).unwrap());
            let pass =
                Pass::new().color(&mut target, Load::Clear(clear)).depth(&mut depth, Load::Clear(clear[0] + 1.0));
            (renderer.run_pass(pass.msaa(on(15)).draw(draw)).is_ok(), target, depth)
        }));
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "seed {seed}");
    }
}

#[test]
fn any_coordinates_read_a_texel() {
    let (image, depth) = (Image::from_rgba8(3, 3, [255; 36]).unwrap(), DepthTarget::new([3, 2]).unwrap());
    let textures = [Texture::srgb(&image), Texture::from_rgba32f([3, 3], &[[1.0; 4]; 9]).unwrap()];
    for (at, texture) in textures.iter().cycle().take(12).enumerate() {
        let mut sampler = Sampler::default();
        sampler.wrap = [[Wrap::Repeat, Wrap::Mirror, Wrap::Clamp][at % 3]; 2];
        (sampler.anisotropy, sampler.magnify) = if at < 6 { (1, Filter::Nearest) } else { (16, Filter::Linear) };
        let texture = texture.clone().sampler(sampler);
        let cube = CubeTexture::new([(); 6].map(|()| texture.clone())).unwrap();
        for (a, b) in ODD.into_iter().flat_map(|a| ODD.map(|b| (a, b))) {
            assert_eq!(texture.sample(Differential { value: [a, b], ddx: [b, 0.1], ddy: [a, a] }), [1.0; 4]);
            assert_eq!(cube.sample(Differential { value: [a, b, a], ddx: [b; 3], ddy: [0.0; 3] }), [1.0; 4]);
            assert_eq!(DepthTexture::new(&depth, Compare::LessEqual).sample([a, b], b), 1.0);
        }
    }
}

#[test]
fn a_renderer_outlives_a_shader_that_panics() {
    let (mut renderer, mut target) = (Renderer::new(), Target::new([100, 100], Format::Linear8).unwrap());
    let pass = Pass::new().color(&mut target, Load::Keep).draw(fill(|_| std::panic::resume_unwind(Box::new(()))));
    assert!(catch_unwind(AssertUnwindSafe(|| renderer.run_pass(pass))).is_err());
    renderer.run_pass(Pass::new().color(&mut target, Load::Keep).draw(white().scissor([0; 2], [100, 1]))).unwrap();
    assert_eq!(target.rgba8().unwrap().iter().filter(|&&byte| byte == 255).count(), 400);
}
