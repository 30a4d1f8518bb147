//! Depth and attributes against rays and planes that meet in f64.

use glam::{DVec3, dvec3};
use zscale::{DepthBits, EMPTY_DEPTH, Mesh, Options, ZSCALE};

use crate::fixtures::render;
use crate::random::Random;
use crate::stage::{BOTH_SAMPLINGS, FOCAL, assert_color, hit, perspective, pixels, ray, scene, sheet, soup, unlit};

const SIZE: [u32; 2] = [96, 68];
const TILT: DVec3 = dvec3(0.2, 0.25, 1.0);
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];

/// Numbers of cells that give large, small and tiny triangles.
const CELLS: [u32; 3] = [1, 14, 150];

/// The farthest that snapping moves a vertex along each axis, in pixels.
const SNAP: f64 = 1.0 / 512.0;

/// How much the inverse of the distance to a [`wall`] changes over this many pixels along both axes.
fn inverse_change(distance: f64, pixels: f64) -> f64 {
    (TILT.x + TILT.y) * pixels / FOCAL / distance
}

/// A tilted plane that fills the picture.
fn wall(distance: f64, cells: u32) -> Mesh {
    sheet(&mut Random(cells.into()), DVec3::NEG_Z * distance, TILT, distance * 5.0, cells)
}

fn on_wall(distance: f64, pixel: [f64; 2]) -> DVec3 {
    hit(ray(SIZE, pixel), DVec3::NEG_Z * distance, TILT)
}

/// For each pixel, its depth less what `window_z` makes of its distance, in steps; in order of size.
fn errors(mesh: Mesh, distance: f64, options: &Options, window_z: impl Fn(f64) -> f64) -> Vec<f64> {
    let frame = render(&scene([(mesh, unlit(RED))]), options);
    let error = |((at, _), &depth)| (f64::from(depth) - window_z(-on_wall(distance, at).z) * f64::from(ZSCALE)).abs();
    let mut errors: Vec<_> = pixels(&frame).zip(frame.raw_depth().unwrap()).map(error).collect();
    errors.sort_by(f64::total_cmp);
    errors
}

#[test]
fn the_low_byte_of_depth_is_real() {
    for (cells, far, [a, b]) in CELLS
        .into_iter()
        .flat_map(|cells| [(cells, 1e4, [0.0, 1.0]), (cells, f64::INFINITY, [0.0, 1.0]), (cells, 1e4, [0.25, 0.75])])
    {
        for aa in BOTH_SAMPLINGS {
            let options = perspective(SIZE, 0.1, far).depth_range([a, b]).aa(aa);
            let window_z = |distance: f64| a + (b - a) * (1.0 - 0.1 / distance) / (1.0 - 0.1 / far);
            let errors = errors(wall(1000.0, cells), 1000.0, &options, window_z);
            // Rounding to a step gives half of one, and f32 the rest: the complement is below 2^20, where a unit in
            // the last place is 1/16. Depth also stays within its triangle's range, which shows at a sample that only
            // snapping put inside. With 1.6 pixels of edge to a pixel at the finest, that is 1.6 * 2^0.5 * SNAP of
            // them, or under 0.5%.
            let snapped = (b - a) * f64::from(ZSCALE) * 0.1 * inverse_change(1000.0, SNAP);
            let (nearly_all, all) = (errors[errors.len() * 995 / 1000], errors[errors.len() - 1]);
            assert!(nearly_all < 1.0 && all < 1.0 + snapped, "{nearly_all} and {all} steps off: {cells} cells, {far}");
        }
    }
}

#[test]
fn distance_reads_back_to_the_precision_of_f32_at_any_range() {
    for (distance, cells) in [0.3, 7.0, 300.0].into_iter().flat_map(|distance| CELLS.map(|cells| (distance, cells))) {
        let frame = render(&scene([(wall(distance, cells), unlit(RED))]), &perspective(SIZE, 0.1, 1e4));
        // Errors are shares of the distance. Those of f32, from the vertices to the result, are a few of its epsilons
        // at worst and about one in the mean. Rounding to a step gives a quarter of one in the mean.
        let (epsilon, step) = (f64::from(f32::EPSILON), 1.0 / (0.1 * f64::from(ZSCALE)));
        let (mut errors, mut allowed) = (0.0, 0.0);
        for ((at, _), found) in pixels(&frame).zip(frame.depth().unwrap()) {
            let exact = -on_wall(distance, at).z;
            let error = (f64::from(found) / exact - 1.0).abs();
            let worst = 4.0 * epsilon + exact * (step + inverse_change(distance, SNAP));
            assert!(error < worst, "{error:e} at {at:?}, with {cells} cells at {distance}");
            (errors, allowed) = (errors + error, allowed + epsilon + exact * step / 4.0);
        }
        assert!(errors < allowed, "{} of the bound, with {cells} cells at {distance}", errors / allowed);
    }
}

#[test]
fn fewer_bits_keep_the_leading_ones_and_the_far_plane_cuts() {
    let (scene, options) = (scene([(wall(10.0, 14), unlit(RED))]), perspective(SIZE, 0.1, 11.0));
    let full = render(&scene, &options);
    for ((at, _), &depth) in pixels(&full).zip(full.raw_depth().unwrap()) {
        let beyond = -on_wall(10.0, at).z - 11.0;
        // The cut is an edge like any other, and is snapped: once, after at most one snap of the edge that it cuts.
        assert!(
            beyond.abs() < 11.0 * 11.0 * inverse_change(10.0, 2.0 * SNAP) || (depth == EMPTY_DEPTH) == (beyond > 0.0),
            "{at:?}"
        );
    }
    for (bits, mask) in [(DepthBits::D24, 0xFFFF_FF00), (DepthBits::D16, 0xFFFF_0000)] {
        let cut =
            full.raw_depth().unwrap().iter().map(|&depth| if depth == EMPTY_DEPTH { depth } else { depth & mask });
        assert!(cut.eq(render(&scene, &options.clone().depth_bits(bits)).raw_depth().unwrap().iter().copied()));
    }
}

#[test]
fn planes_a_fiftieth_apart_at_a_thousand_fight_only_with_sixteen_bits() {
    let mut fights = 0;
    for [front, back] in [[1, 14], [14, 150], [150, 1], [14, 9]] {
        let mut parts = [(wall(1000.0, front), unlit(GREEN)), (wall(1000.02, back), unlit(RED))];
        for aa in BOTH_SAMPLINGS {
            let mut wrong = |bits| {
                parts.reverse();
                let frame = render(&scene(parts.clone()), &perspective(SIZE, 0.1, 1e4).aa(aa).depth_bits(bits));
                pixels(&frame).filter(|&(_, pixel)| pixel != [0, 255, 0, 255]).count()
            };
            assert_eq!([wrong(DepthBits::D32), wrong(DepthBits::D32)], [0, 0], "{front} and {back} cells, {aa:?}");
            fights += wrong(DepthBits::D16) + wrong(DepthBits::D16);

            // Which of two equal depths wins is left to the drawing order, so it is the ties that are counted. The
            // planes are at most 11 steps apart, which crosses a multiple of 65536 in one pixel of 6000.
            let options = perspective(SIZE, 0.1, 1e4).aa(aa).depth_bits(DepthBits::D16);
            let [first, second] = parts.clone().map(|part| render(&scene([part]), &options));
            let depths = first.raw_depth().unwrap().iter().zip(second.raw_depth().unwrap());
            assert!(depths.clone().filter(|(a, b)| a != b).count() * 1000 < depths.len(), "{front} and {back} cells");
        }
    }
    assert!(fights > 0);
}

#[test]
fn interpenetrating_triangles_meet_on_the_analytic_line() {
    let outline = [[-150.0, -10.0], [48.0, 300.0], [250.0, -10.0]];
    let distances = [[1.5, 4.0, 30.0], [7.0, 2.5, 2.0]];
    let corners = distances.map(|distance| [0, 1, 2].map(|at| ray(SIZE, outline[at]) * distance[at]));
    let [red, green] = corners.map(|corners| soup(&[corners.map(|corner| corner.as_vec3().into())]));
    let frame = render(&scene([(red, unlit(RED)), (green, unlit(GREEN))]), &perspective(SIZE, 1.0, 100.0));

    let (mut reds, mut missed_by_z) = (0, 0);
    for (at, found) in pixels(&frame) {
        let [red, green] = corners.map(|[a, b, c]| -hit(ray(SIZE, at), a, (b - a).cross(c - a)).z);
        assert_eq!(found, if red < green { [255, 0, 0, 255] } else { [0, 255, 0, 255] }, "{at:?}");
        reds += usize::from(red < green);

        let [a, b, c] = outline.map(|corner| ray(SIZE, corner) - ray(SIZE, at));
        let weights = dvec3(b.cross(c).z, c.cross(a).z, a.cross(b).z);
        let [red_z, green_z] = distances.map(|distance| weights.dot(distance.into()) / weights.element_sum());
        missed_by_z += usize::from((red_z < green_z) != (red < green));
    }
    // These count only the mathematics above: the test would be idle if one triangle won, or if linear z did as well.
    assert!((200..6000).contains(&reds) && missed_by_z > 200, "{reds} red, {missed_by_z} telling");
}

#[test]
fn attributes_are_perspective_correct_also_where_clipped() {
    let color = |point: DVec3| (point - DVec3::NEG_Z * 4.0) * dvec3(0.1, 0.12, 0.2) + 0.5;
    for (cells, near) in CELLS.into_iter().flat_map(|cells| [(cells, 0.1), (cells, 3.6)]) {
        let mut mesh = wall(4.0, cells);
        let colors = mesh.positions().iter().map(|at| color(at.map(f64::from).into()).extend(1.0).as_vec4().into());
        let colors: Vec<[f32; 4]> = colors.collect();
        mesh.set_colors(colors).unwrap();
        for aa in BOTH_SAMPLINGS {
            let frame = render(&scene([(mesh.clone(), unlit([1.0; 4]))]), &perspective(SIZE, near, 100.0).aa(aa));
            // Pixels that the near plane cuts are mixed with the background.
            let is_whole = |at| -1.0 / on_wall(4.0, at).z + inverse_change(4.0, 0.5) < 1.0 / near;
            for (at, found) in pixels(&frame).filter(|&(at, _)| is_whole(at)) {
                assert_color(found, color(on_wall(4.0, at)), (at, cells, near, aa));
            }
        }
    }
}
