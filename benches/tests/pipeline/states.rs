//! The cases for each state, and their tolerances.

use std::array::from_fn;

use fastrand::Rng;
use zscale::pipeline::{ClipDepth, Compare, Equation, Face, Factor, Format, Primitive, Winding};
use zscale::{Filter, Sampler};

use crate::case::*;
use crate::peer::{COMPARES, EQUATIONS, FACTORS, FILTERS, FORMATS, OPERATIONS, PRIMITIVES, WRAPS};
use crate::{CLOSE, Tolerance, check};

const OVER: [(Equation, Factor, Factor); 2] = [(Equation::Add, Factor::SourceAlpha, Factor::OneMinusSourceAlpha); 2];

/// Each layer's rounding adds up.
const BLENDED: Tolerance = Tolerance { color: 3.0, ..CLOSE };

/// A depth that is a varying changes fast across a sliver, so it shows that ours follow the snapped vertices.
const GIVEN_DEPTH: Tolerance = Tolerance { depth: 1e-3, ..CLOSE };

#[test]
fn varyings_and_built_in_inputs() {
    let looks = [Look::Smooth, Look::Flat, Look::ScreenLinear, Look::Facing, Look::Position];
    check(15, CLOSE, |rng, at| Case::of([Call { look: looks[at % 5], ..scatter(rng, 18, 1.0, 0.95) }]));
}

/// llvmpipe's are differences between neighbours, and ours exact, so the perspective is kept mild.
#[test]
fn derivatives() {
    check(6, Tolerance { color: 0.05, ..CLOSE }, |rng, _| {
        let call = Call { look: Look::Derivatives, ..sheet(rng, 1.3, [0.0, 1.0]) };
        Case { formats: vec![Format::Float32], ..Case::of([call]) }
    });
}

#[test]
fn discard_and_depth_output() {
    check(8, GIVEN_DEPTH, |rng, at| {
        Case::of([solid(rng), Call { look: [Look::Discard, Look::Depth][at % 2], ..solid(rng) }, solid(rng)])
    });
}

#[test]
fn lists_strips_and_fans_indexed_and_instanced() {
    check(24, CLOSE, |rng, at| {
        let indices = (at / 3 % 2 == 0).then(|| (0..24).map(|_| rng.u32(..12)).collect());
        let (primitive, look) = (PRIMITIVES[at % 3], [Look::Smooth, Look::Flat][at / 6 % 2]);
        let (instances, cull) = (Some(1 + at as u32 / 12 * 2), Some(Face::Back));
        Case::of([Call { indices, primitive, look, instances, cull, ..scatter(rng, 12, 0.9, 0.9) }])
    });
}

/// Enough small triangles for many patches and jobs, whose order shows.
#[test]
fn thousands_of_triangles_keep_their_order() {
    check(3, BLENDED, |rng, at| {
        let mut call = scatter(rng, 6000, 0.06, 0.9);
        for triangle in call.vertices.chunks_mut(3) {
            let [x, y] = from_fn(|_| between(rng, -0.8, 0.7));
            triangle.iter_mut().for_each(|[at, _]| *at = [at[0] + x * at[3], at[1] + y * at[3], at[2], at[3]]);
        }
        let (blend, look) = ((at == 1).then_some(OVER), if at == 2 { Look::Discard } else { Look::Flat });
        Case::of([Call { blend, look, instances: Some(3), ..call }])
    });
}

/// Aliased lines may differ by a pixel at each end, and llvmpipe measures a line's varyings along one axis.
#[test]
fn lines() {
    check(12, Tolerance { depth: 1e-2, pixels: 0.005, ..CLOSE }, |rng, at| {
        let (primitive, width) = (PRIMITIVES[3 + at % 2], Some([1.0, 3.0, 6.0][at / 2 % 3]));
        Case { msaa: at >= 6, ..Case::of([Call { primitive, width, look: Look::Flat, ..scatter(rng, 20, 0.9, 0.9) }]) }
    });
    check(4, Tolerance { color: 4.0, pixels: 0.003, ..CLOSE }, |rng, _| {
        Case::of([Call { primitive: Primitive::Lines, width: Some(2.0), ..scatter(rng, 24, 0.9, 0.9) }])
    });
}

#[test]
fn points() {
    check(8, CLOSE, |rng, at| {
        let (width, depth) = (Some([1.0, 2.0, 5.0, 12.0][at % 4]), Some((Compare::Less, true)));
        let call = Call { primitive: Primitive::Points, width, depth, ..scatter(rng, 200, 0.9, 1.2) };
        Case { msaa: at >= 4, ..Case::of([call]) }
    });
}

fn any_viewport(rng: &mut Rng) -> Option<[i32; 4]> {
    Some([rng.i32(-40..80), rng.i32(-40..60), rng.i32(90..260), rng.i32(80..200)])
}

fn any_scissor(rng: &mut Rng) -> Option<[u32; 4]> {
    Some([rng.u32(..90), rng.u32(..70), rng.u32(40..200), rng.u32(40..150)])
}

#[test]
fn viewport_and_scissor() {
    check(12, CLOSE, |rng, at| {
        Case::of([(); 2].map(|()| {
            let (viewport, scissor) =
                (any_viewport(rng).filter(|_| at % 3 != 0), any_scissor(rng).filter(|_| at % 3 != 1));
            Call { viewport, scissor, ..solid(rng) }
        }))
    });
}

#[test]
fn culling_and_winding() {
    check(6, CLOSE, |rng, at| {
        let cull = [None, Some(Face::Front), Some(Face::Back)][at % 3];
        let front_face = [Winding::CounterClockwise, Winding::Clockwise][at / 3];
        Case::of([Call { cull, front_face, look: Look::Facing, ..solid(rng) }])
    });
}

/// Triangles at a few exact depths, so that equality occurs.
fn terraces(rng: &mut Rng, depth: (Compare, bool)) -> Call {
    let mut call = triangles(rng);
    for triangle in call.vertices.chunks_mut(3) {
        let z = any(rng, &[-0.5, 0.0, 0.5]);
        triangle.iter_mut().for_each(|[at, _]| *at = [at[0] / at[3], at[1] / at[3], z, 1.0]);
    }
    Call { depth: Some(depth), ..call }
}

#[test]
fn depth_functions_and_write() {
    check(32, CLOSE, |rng, at| {
        let (depth, look) = ((COMPARES[at % 8], at / 8 % 2 == 0), [Look::Smooth, Look::Discard][at / 16]);
        Case::of([terraces(rng, (Compare::Always, true)), Call { look, ..terraces(rng, depth) }, solid(rng)])
    });
}

/// Triangles that cross the near and far planes, one of them from behind the eye.
fn piercing(rng: &mut Rng) -> Call {
    let mut call = Call { depth: Some((Compare::Less, true)), ..scatter(rng, 18, 1.3, 1.8) };
    call.vertices[0][0][2..].copy_from_slice(&[-2.0, -0.3]);
    call
}

#[test]
fn clipping_in_both_conventions_and_depth_range() {
    check(12, CLOSE, |rng, at| {
        let clip_depth = [ClipDepth::NegativeOneToOne, ClipDepth::ZeroToOne][at % 2];
        let depth_range = [None, Some([0.25, 0.6]), Some([0.9, 0.1])][at / 2 % 3];
        Case::of([Call { clip_depth, depth_range, look: [Look::Smooth, Look::Position][at / 6], ..piercing(rng) }])
    });
}

#[test]
fn depth_clamp() {
    check(8, CLOSE, |rng, at| {
        let (depth, depth_range) = (Some((Compare::LessEqual, true)), (at % 2 == 1).then_some([0.25, 0.75]));
        Case { msaa: at >= 6, ..Case::of([Call { depth_clamp: true, depth, depth_range, ..piercing(rng) }]) }
    });
}

#[test]
fn depth_bias() {
    check(8, CLOSE, |rng, at| {
        let depth_bias = Some([between(rng, -0.02, 0.02), between(rng, -3.0, 3.0)]);
        let biased =
            Call { depth_bias, depth_clamp: at >= 6, vertices: scatter(rng, 18, 1.0, 0.6).vertices, ..solid(rng) };
        Case::of([solid(rng), biased])
    });
}

fn any_stencil(rng: &mut Rng) -> Option<[StencilFace; 2]> {
    Some(from_fn(|_| {
        let reference = any(rng, &[0, 1, 253, 254, 255]);
        let [read, write] = from_fn(|_| if rng.bool() { 255 } else { rng.u8(..) });
        StencilFace {
            test: any(rng, COMPARES),
            values: [reference, read, write],
            operations: from_fn(|_| any(rng, OPERATIONS)),
        }
    }))
}

#[test]
fn stencil() {
    check(24, GIVEN_DEPTH, |rng, at| {
        let look = [Look::Smooth, Look::Discard, Look::Depth][at % 3];
        Case::of([(); 3].map(|()| Call { stencil: any_stencil(rng), look, ..solid(rng) }))
    });
}

#[test]
fn blend_equations_and_factors() {
    let case = |rng: &mut Rng, at: usize| {
        // Each factor is the source's and the destination's on each format.
        let color = (EQUATIONS[at % 5], FACTORS[at % 13], FACTORS[(at + 1 + at / 13) % 13]);
        let blend = Some([color, (any(rng, EQUATIONS), any(rng, FACTORS), any(rng, FACTORS))]);
        let calls = [triangles(rng), Call { blend, ..sheet(rng, 2.0, [0.0, 1.0]) }];
        Case { formats: vec![FORMATS[at / 13]], ..Case::of(calls) }
    };
    // One level of a bright sRGB colour is up to 29 levels near black, where a subtraction can take it.
    let (magnified, others): (Vec<_>, Vec<_>) = (0..39).partition(|at| at / 13 == 0 && matches!(at % 5, 1 | 2));
    check(others.len(), BLENDED, |rng, at| case(rng, others[at]));
    check(magnified.len(), Tolerance { color: 29.0, ..CLOSE }, |rng, at| case(rng, magnified[at]));
}

#[test]
fn color_mask() {
    check(16, CLOSE, |rng, at| {
        let masked = Call { color_mask: Some(from_fn(|channel| at >> channel & 1 == 1)), ..solid(rng) };
        Case { formats: vec![FORMATS[at % 3]], ..Case::of([solid(rng), masked, solid(rng)]) }
    });
}

#[test]
fn msaa() {
    check(9, Tolerance { pixels: 0.005, ..BLENDED }, |rng, at| {
        let last = Call { blend: Some(OVER), stencil: any_stencil(rng), ..solid(rng) };
        let calls = [solid(rng), Call { look: [Look::Flat, Look::Discard, Look::Depth][at / 3], ..solid(rng) }, last];
        Case { msaa: true, formats: vec![FORMATS[at % 3]], ..Case::of(calls) }
    });
}

/// Between whole numbers of samples, OpenGL leaves the rounding open.
#[test]
fn alpha_to_coverage() {
    check(4, Tolerance { pixels: 0.005, ..CLOSE }, |rng, _| {
        let mut call = Call { alpha_to_coverage: true, look: Look::Flat, ..solid(rng) };
        call.vertices.iter_mut().for_each(|[_, color]| color[3] = f32::from(rng.u8(..5)) / 4.0);
        Case { msaa: true, ..Case::of([call]) }
    });
}

#[test]
fn several_targets_and_none() {
    check(10, BLENDED, |rng, at| {
        let formats = if at < 9 { vec![FORMATS[at % 3], FORMATS[at / 3]] } else { Vec::new() };
        Case { formats, ..Case::of([solid(rng), Call { blend: Some(OVER), ..solid(rng) }]) }
    });
}

#[test]
fn all_states_mixed() {
    check(16, Tolerance { pixels: 0.005, ..BLENDED }, |rng, at| {
        let calls = [(); 6].map(|()| Call {
            look: any(rng, &[Look::Smooth, Look::Flat, Look::Discard, Look::Depth]),
            viewport: any_viewport(rng).filter(|_| rng.u8(..4) == 0),
            scissor: any_scissor(rng).filter(|_| rng.u8(..4) == 0),
            cull: any(rng, &[None, None, Some(Face::Back)]),
            depth: any(rng, &[None, Some((Compare::Less, true)), Some((Compare::Greater, false))]),
            stencil: any_stencil(rng).filter(|_| rng.u8(..3) == 0),
            blend: any(rng, &[None, None, Some(OVER)]),
            color_mask: any(rng, &[None, None, Some([true, false, true, true])]),
            ..triangles(rng)
        });
        Case { msaa: at % 2 == 1, ..Case::of(calls) }
    });
}

/// Two triangles over the whole target, with w up to `farthest` and values within a range.
fn sheet(rng: &mut Rng, farthest: f32, [low, high]: [f32; 2]) -> Call {
    let vertices = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(|[x, y]| {
        let w = between(rng, 1.0, farthest);
        [[x * w, y * w, 0.0, w], from_fn(|_| between(rng, low, high))]
    });
    Call { vertices: vertices.into(), primitive: Primitive::TriangleStrip, ..Call::default() }
}

/// llvmpipe filters bytes with 8-bit weights, and has one level of detail for four pixels.
const FILTERED: Tolerance = Tolerance { color: 6.0, pixels: 0.01, ..CLOSE };

#[test]
fn textures() {
    check(36, FILTERED, |rng, at| {
        let mut sampler = Sampler::default();
        (sampler.magnify, sampler.minify) = (any(rng, FILTERS), FILTERS[at / 3 % 2]);
        sampler.mipmap = [None, Some(Filter::Nearest), Some(Filter::Linear)][at / 6 % 3];
        sampler.wrap = from_fn(|_| any(rng, WRAPS));
        let reach = [1.2, 7.0][at / 18];
        let call = Call { look: Look::Texture, ..sheet(rng, 2.0, [-reach, reach]) };
        Case { textures: Some((FORMATS[at % 3], sampler)), ..Case::of([call]) }
    });
}

/// Texels squeezed along one axis, which isotropic filtering would blur along both. OpenGL leaves the filter open, so
/// llvmpipe gives what any such filter stands for: the mean of many samples along the footprint.
#[test]
fn anisotropic_filtering() {
    check(6, Tolerance { color: 10.0, ..CLOSE }, |rng, at| {
        let mut sampler = Sampler::default();
        sampler.anisotropy = 16;
        let (mut call, squeeze) = (Call { look: Look::Slanted, ..sheet(rng, 1.0, [0.0, 1.0]) }, between(rng, 5.0, 9.0));
        call.vertices.iter_mut().for_each(|[[x, y, ..], uv]| uv[..2].copy_from_slice(&[*x * 1.5, *y * squeeze]));
        Case { textures: Some((FORMATS[at % 3], sampler)), ..Case::of([call]) }
    });
}

#[test]
fn cube_textures() {
    check(12, FILTERED, |rng, at| {
        let call = Call { look: Look::Cube, ..sheet(rng, 2.0, [-1.0, 1.0]) };
        Case { textures: Some((FORMATS[at % 3], Sampler::default())), ..Case::of([call]) }
    });
}

#[test]
fn depth_drawn_to_a_texture_and_compared() {
    check(16, Tolerance { color: 2.0, pixels: 0.005, ..CLOSE }, |rng, at| {
        let mut call = Call { look: Look::Shadow, ..sheet(rng, 2.0, [-0.1, 1.1]) };
        call.vertices.iter_mut().for_each(|[_, values]| values[2] = between(rng, 0.1, 0.9));
        Case { shadow: Some((solid(rng), COMPARES[at % 8], FILTERS[at / 8])), ..Case::of([call]) }
    });
}
