//! What follows from the documentation alone.

use std::sync::atomic::{AtomicUsize, Ordering};

use zscale::pipeline::*;
use zscale::{Filter, Image, Renderer, Sampler, ZSCALE};

use super::{Paint, SCREEN, fill, pixels};

fn gradient(Fragment { position: [x, y], .. }: Fragment) -> [f32; 4] {
    [x / 150.0, y / 70.0, (x * y) % 1.0, 0.5]
}

#[test]
fn targets_outlast_a_pass() {
    let (size, mut renderer) = ([149, 67], Renderer::new());
    for (format, msaa) in
        [Format::Srgb8, Format::Linear8, Format::Float32].into_iter().flat_map(|f| [(f, false), (f, true)])
    {
        let first = || {
            let mark = Stencil::new(Compare::Always, 7).on_pass(StencilOp::Replace);
            [
                fill(gradient).scissor([5, 3], [140, 64]).depth_test(Compare::Less),
                fill(gradient).scissor([90, 0], [59, 40]).stencil(mark),
            ]
        };
        let second = || {
            let tint = || fill(|_| [0.9, 0.1, 0.3, 0.4]).blend(Blend::ALPHA);
            [tint().depth_test(Compare::Equal), tint().stencil(Stencil::new(Compare::Equal, 7))]
        };
        let mut run = |passes: Vec<Vec<Draw>>| {
            let mut color = Target::new(size, format).unwrap();
            let (mut depth, mut stencil) = (DepthTarget::new(size).unwrap(), StencilTarget::new(size).unwrap());
            for draws in passes {
                let pass = Pass::new().color(&mut color, Load::Keep).depth(&mut depth, Load::Keep);
                renderer.run_pass(pass.stencil(&mut stencil, Load::Keep).msaa(msaa).draws(draws)).unwrap();
            }
            (color, depth, stencil)
        };
        let apart = run(vec![first().into(), Vec::new(), second().into()]);
        assert!(apart == run(vec![first().into_iter().chain(second()).collect()]), "{format:?}");
        assert!(apart.0 != run(vec![first().into()]).0);
        assert_eq!([apart.1.raw_depth()[0], apart.1.raw_depth()[149 * 3 + 5]], [ZSCALE, ZSCALE / 2]);
        assert_eq!(apart.2.to_vec()[89..91], [0, 7]);
    }
}

#[test]
fn a_target_drawn_as_a_texture_is_itself() {
    let mut renderer = Renderer::new();
    for format in [Format::Srgb8, Format::Linear8, Format::Float32] {
        let [mut first, mut copy] = [(); 2].map(|()| Target::new([128, 64], format).unwrap());
        renderer.run_pass(Pass::new().color(&mut first, Load::Keep).draw(fill(gradient))).unwrap();
        let texture = Texture::from_target(&first);
        let draw = fill(|Fragment { position: [x, y], .. }| texture.sample([x / 128.0, y / 64.0]));
        renderer.run_pass(Pass::new().color(&mut copy, Load::Keep).draw(draw)).unwrap();
        assert!(first == copy, "{format:?}");
    }
}

#[test]
fn hidden_opaque_fragments_are_not_shaded() {
    let count = AtomicUsize::new(0);
    let layers = (0..20).map(|layer| {
        let count = &count;
        fill(move |_| {
            count.fetch_add(1, Ordering::Relaxed);
            [layer as f32; 4]
        })
    });
    assert_eq!(pixels([64, 64], layers), [[19.0; 4]; 64 * 64]);
    assert!(count.into_inner() < 2 * 64 * 64);
}

/// More patches than one tile's ids can name.
#[test]
fn ten_thousand_draws_keep_their_order() {
    let one_pixel = |at: u32| fill(move |_| [at as f32; 4]).scissor([at % 50, at / 50 % 50], [1, 1]);
    let expected = Vec::from_iter((7500..10_000).map(|at| [at as f32; 4]));
    assert_eq!(pixels([50, 50], (0..10_000).map(one_pixel)), expected);
    assert_eq!(pixels([5, 5], [fill(|_| [1.0; 4]).instances(70_000).blend(Blend::ADD)]), [[70_000.0; 4]; 25]);
}

#[test]
fn a_fan_through_the_near_plane_covers_each_pixel_once() {
    let rim = (0..=200).map(|step| libm::sincosf((step % 200) as f32 * std::f32::consts::TAU / 200.0));
    let fan =
        Vec::from_iter([[0.1, 0.2, 0.0, 1.0]].into_iter().chain(rim.map(|(y, x)| [4.0 * x, 4.0 * y, 9.0 * x, 1.0])));
    let draw = Draw::new(Paint(|_| [1.0; 4]), &fan).primitive(Primitive::TriangleFan).blend(Blend::ADD);
    assert!(pixels([300, 200], [draw.depth_clamp(true)]).iter().all(|&pixel| pixel == [1.0; 4]));
}

#[test]
fn depth_is_that_of_the_formula() {
    let slope = Vec::from_iter(SCREEN.iter().map(|&[x, y, _, w]| [x, y, x * 0.5, w]));
    let mut depth = DepthTarget::new([100, 4]).unwrap();
    let draw = Draw::depth_only(Paint(()), &slope).primitive(Primitive::TriangleStrip);
    let draw = draw.depth_range(0.75, 0.25).depth_bias(0.125, 2.0);
    Renderer::new().run_pass(Pass::new().depth(&mut depth, Load::Keep).draw(draw)).unwrap();
    for (x, &stored) in depth.raw_depth()[..100].iter().enumerate() {
        let unbiased = 0.75 - 0.5 * (0.25 + 0.5 * (x as f64 + 0.5) / 100.0);
        assert!((f64::from(stored) / f64::from(ZSCALE) - (unbiased + 0.125 + 2.0 * 0.0025)).abs() < 1e-6);
    }
}

#[test]
fn anisotropic_filtering_blurs_only_along_the_footprint() {
    // Red changes with every column, and green with every row.
    let texels = Vec::from_iter((0..64 * 64).map(|at| [at % 2, at / 64 % 2, 0, 1].map(|bit| bit as u8 * 255)));
    let floats = Vec::from_iter(texels.iter().map(|texel| texel.map(|byte| f32::from(byte) / 255.0)));
    let image = Image::from_rgba8(64, 64, texels.as_flattened()).unwrap();
    let tall = Differential { value: [33.5 / 64.0; 2], ddx: [1.0 / 64.0, 0.0], ddy: [0.0, 8.0 / 64.0] };
    for texture in [Texture::srgb(&image), Texture::linear(&image), Texture::from_rgba32f([64; 2], &floats).unwrap()] {
        for (anisotropy, red) in [(0, 0.5), (1, 0.5), (8, 1.0), (255, 1.0)] {
            let mut sampler = Sampler::default();
            sampler.anisotropy = anisotropy;
            let color = texture.clone().sampler(sampler).sample(tall);
            assert!((color[0] - red).abs() < 0.01 && (color[1] - 0.5).abs() < 0.07, "{anisotropy}: {color:?}");
        }
    }
}

#[test]
fn the_last_mipmap_of_an_odd_float_texture_is_its_mean() {
    let texels = Vec::from_iter((0..35).map(|at| [(at * at) as f32; 4]));
    let mut sampler = Sampler::default();
    sampler.minify = Filter::Nearest;
    let texture = Texture::from_rgba32f([7, 5], &texels).unwrap().sampler(sampler);
    let far = texture.sample(Differential { value: [0.3; 2], ddx: [9.0; 2], ddy: [9.0; 2] });
    assert!((far[0] - 391.0).abs() < 1e-3, "{far:?}");
}
