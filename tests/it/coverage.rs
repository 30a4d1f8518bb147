//! The rasterizer covers the very samples that `reference` does, and meshes are watertight.

use glam::dvec3;
use zscale::{AlphaMode, Antialiasing};

use crate::fixtures::render;
use crate::random::Random;
use crate::reference::{CENTER, FOUR_SAMPLES, hits};
use crate::stage::{BOTH_SAMPLINGS, changed, hit, perspective, pixels, ray, scene, sheet, soup, unlit};

/// Several tiles each way, the last ones and their blocks cut short.
const SIZE: [u32; 2] = [202, 134];

type Triangle = [[f32; 3]; 3];

/// Draws pictures of `count` triangles each, in every way. Alpha counts samples, and when blending also layers.
#[track_caller]
fn check(size: [u32; 2], pictures: u64, count: usize, triangle: impl Fn(&mut Random) -> Triangle) {
    let mut covered = 0;
    for seed in 0..pictures {
        let (mut random, backs) = (Random(seed), seed % 3 != 2);
        let triangles: Vec<_> = (0..count).map(|_| triangle(&mut random)).collect();
        for (aa, samples) in [(Antialiasing::None, CENTER), (Antialiasing::Msaa4, FOUR_SAMPLES)] {
            let hits = hits(&triangles, size, samples, backs);
            covered += hits.iter().filter(|&&hits| hits == 1).count();
            for (mode, alpha) in [(AlphaMode::Opaque, 1.0), (AlphaMode::Mask(0.5), 1.0), (AlphaMode::Blend, 0.5)] {
                let white =
                    changed(&unlit([1.0, 1.0, 1.0, alpha]), |it| (it.alpha_mode, it.double_sided) = (mode, backs));
                let frame = render(&scene([(soup(&triangles), white)]), &perspective(size, 1.0, f64::INFINITY).aa(aa));
                for ((at, found), hits) in pixels(&frame).zip(hits.chunks(samples.len())) {
                    let clear: f32 = hits.iter().map(|&hits| (0..hits).map(|_| 1.0 - alpha).product::<f32>()).sum();
                    let expected = (255.0 * (1.0 - clear / samples.len() as f32)).round() as u8;
                    assert_eq!(found[3], expected, "{hits:?} hits at {at:?}, seed {seed}, {mode:?}");
                }
            }
        }
    }
    assert!(covered > 1000, "only {covered} samples were covered once");
}

fn vertex(pixel: [f64; 2], distance: f64) -> [f32; 3] {
    (ray(SIZE, pixel) * distance).as_vec3().into()
}

/// Corners within `reach` pixels of a point in or near the picture.
fn around(random: &mut Random, reach: f64) -> Triangle {
    let center = SIZE.map(|side| random.between(-4.0, f64::from(side) + 4.0));
    [(); 3].map(|()| vertex(center.map(|at| at + random.between(-reach, reach)), random.between(1.5, 9.0)))
}

#[test]
fn tiny_triangles() {
    check(SIZE, 3, 4000, |random| around(random, 2.0));
}

#[test]
fn small_triangles() {
    check(SIZE, 3, 200, |random| around(random, 12.0));
    check(SIZE, 6, 12, |random| around(random, 55.0));
}

#[test]
fn large_and_huge_triangles() {
    for reach in [200.0, 15e3, 1e5, 1e8] {
        check(SIZE, 9, 2, |random| {
            let ([a, b, _], [c, ..]) = (around(random, reach), around(random, 1.0));
            [a, b, c]
        });
    }
}

#[test]
fn edges_that_cross_the_picture_from_far_outside() {
    for reach in [1e3, 16e3, 1e6] {
        check(SIZE, 6, 2, |random| {
            let ([x, y], [right, down]) = (SIZE.map(|side| random.between(0.0, side.into())), random.point(reach));
            [[x + right, y + down], [x - right, y - down], random.point(reach)].map(|at| vertex(at, 2.0))
        });
    }
}

#[test]
fn triangles_of_mixed_sizes_in_the_larger_tiles_of_a_larger_picture() {
    check([642, 410], 1, 120, |random| {
        let reach = [2.0, 10.0, 50.0, 120.0][random.below(4)];
        let [x, y] = random.point(8.0).map(|at| at as f32);
        around(random, reach).map(|[a, b, z]| [a - x * z / 2.0, b - y * z / 3.0, z])
    });
}

#[test]
fn corners_on_samples_and_edges_through_them() {
    for (step, count) in [(0.125, 4000), (0.5, 3000), (2.0, 400), (24.0, 8)] {
        check(SIZE, 2, count, |random| {
            let start = SIZE.map(|side| random.below(side as usize * 8) as f64 / 8.0);
            let start = if random.below(2) == 0 { start } else { start.map(|at| at.floor() + 0.5) };
            [(); 3].map(|()| vertex(start.map(|at| at + (random.below(11) as f64 - 5.0) * step), 2.0))
        });
    }
}

#[test]
fn slivers() {
    for (reach, count) in [(10.0, 3000), (150.0, 150), (3e4, 40)] {
        check(SIZE, 2, count, |random| {
            let ([a, ..], [b, ..], width) = (around(random, reach), around(random, 1.0), random.between(0.0, 0.02));
            [a, b, b.map(|at| at + random.between(-width, width) as f32)]
        });
    }
}

#[test]
fn triangles_through_the_near_plane_and_behind_the_eye() {
    for reach in [3.0, 1000.0] {
        check(SIZE, 18, 4, |random| [(); 3].map(|()| random.point(reach).map(|at| at as f32)));
    }
}

#[test]
fn degenerate_and_broken_triangles_among_sound_ones() {
    check(SIZE, 6, 300, |random| {
        let mut triangle = around(random, 15.0);
        match random.below(8) {
            0 => triangle[1] = triangle[0],
            1 => triangle = [triangle[2]; 3],
            2 => triangle = triangle.map(|[x, _, z]| [x, z / 128.0, z]),
            kind @ 3..=5 => {
                triangle[random.below(3)][random.below(3)] = [f32::NAN, f32::INFINITY, -f32::INFINITY][kind - 3]
            }
            _ => {}
        }
        triangle
    });
}

#[test]
fn a_stray_vertex_at_the_end_of_the_range_of_f32_hides_no_neighbour() {
    for far in [1e12, -1e30, f32::MAX, f32::MIN] {
        check(SIZE, 3, 100, |random| {
            let mut triangle = around(random, 15.0);
            if random.below(8) == 0 {
                triangle[0][random.below(3)] = far;
                triangle = [triangle[0]; 3];
            }
            triangle
        });
    }
}

#[test]
fn a_jittered_mesh_cut_by_the_near_and_side_planes_covers_each_sample_once() {
    const NEAR: f64 = 1.3;
    let (center, normal) = (dvec3(0.0, 0.0, -1.5), dvec3(0.2, 0.25, 1.0));
    // From cells of two pixels to cells that reach beyond the guard band and behind the eye.
    let sizes = [(16.0, 200), (16.0, 30), (40.0, 10), (4000.0, 4), (4000.0, 1)];
    for (seed, (side, cells)) in (0..).zip(sizes.repeat(3)) {
        let mesh = sheet(&mut Random(seed), center, normal, side, cells);
        for (alpha, once) in [(1.0, 255), (0.4, 102)] {
            let scene = scene([(mesh.clone(), changed(&unlit([1.0, 1.0, 1.0, alpha]), |it| it.double_sided = false))]);
            for aa in BOTH_SAMPLINGS {
                for (at, [.., found]) in pixels(&render(&scene, &perspective(SIZE, NEAR, 100.0).aa(aa))) {
                    let beyond = -hit(ray(SIZE, at), center, normal).z - NEAR;
                    let allowed = if beyond > 0.005 { once } else { 0 }..=if beyond < -0.005 { 0 } else { once };
                    assert!(allowed.contains(&found), "alpha {found} at {at:?}, seed {seed}, {aa:?}");
                }
            }
        }
    }
}
