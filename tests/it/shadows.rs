//! Shadows, the ground and ambient occlusion, against geometry.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, dvec3};
use zscale::{
    AlphaMode, Background, Environment, Frame, Light, LightKind, Material, Mesh, Node, Options, Panorama, Renderer,
    Scene, Transform, primitives,
};

use crate::fixtures::{plain, render};
use crate::stage::{add, material, scene};

const SIDE: u32 = 128;
const SPOT: LightKind = LightKind::Spot { inner: 50.0, outer: 55.0 };

/// How far from its true place a sharp edge may still show. The coarsest map here is a face of a point light's cube,
/// with 256 texels over 8 units. The filter reaches two texels, and moving receivers off their surface adds up to one.
const EDGE: f64 = 3.0 * 8.0 / 256.0;

/// For shares that would be exact but for f32's rounding. One wrong texel in one tap is 90 times as much.
const ROUNDING: f64 = 1e-4;

/// The radius of a penumbra for each unit between blocker and receiver.
fn spread(degrees: f64) -> f64 {
    libm::tan(degrees.to_radians())
}

/// The share of a disc that shows past a straight edge, which lies so many radii beyond its centre.
fn disc_share(radii: f64) -> f64 {
    let x = radii.clamp(-1.0, 1.0);
    0.5 + (libm::asin(x) + x * (1.0 - x * x).sqrt()) / PI
}

fn matte() -> Material {
    material(|it| (it.base_color, it.roughness) = ([0.8, 0.8, 0.8, 1.0], 1.0))
}

/// Looks down on 8 by 8 units from a height of half a unit, so that nothing above hides its own shadow.
fn overhead(unit: f64) -> Options {
    let options = plain([SIDE; 2]).env(Environment::None).eye([0.0, 0.5 * unit, 0.0]).target([0.0; 3]);
    options.up([0.0, 1.0, 0.0]).ortho(8.0 * unit).near(0.0).far(unit)
}

/// The point of the floor that [`overhead`] shows in a pixel.
fn floor_at(pixel: usize) -> DVec3 {
    let [x, z] =
        [pixel as u32 % SIDE, pixel as u32 / SIDE].map(|at| (f64::from(at) + 0.5) / f64::from(SIDE) * 8.0 - 4.0);
    dvec3(x, 0.0, z)
}

fn shine(scene: &mut Scene, kind: LightKind, from: DVec3) {
    let intensity = if kind == LightKind::Directional { 2.0 } else { from.length_squared() as f32 };
    let pose = Transform::look_at(from.into(), [0.0; 3], [0.0, 0.0, 1.0]);
    scene.add_node(Node::with_light(Light::new(kind, intensity)).at(pose));
}

/// A floor, and a roof of 2 by 2 units over its middle.
fn shelter(roof: Material, height: f64, unit: f64) -> Scene {
    let (mut scene, scale) = (Scene::new(), Transform::scale([unit; 3]));
    add(&mut scene, primitives::plane([8.0; 2]), matte(), scale);
    add(&mut scene, primitives::plane([2.0; 2]), roof, scale * Transform::translation([0.0, height, 0.0]));
    scene
}

fn light(scene: &Scene, options: &Options) -> Vec<[f32; 4]> {
    let mut frame = Frame::new().with_linear();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    frame.linear().unwrap().to_vec()
}

/// For each pixel, its light with an option over its light without; NaN where it has next to none.
fn kept(scene: &Scene, options: &Options, option: &str) -> Vec<f64> {
    let (without, with) = (light(scene, options), light(scene, options.clone().set(option, "true").unwrap()));
    let ratio =
        |(with, without): (&[f32; 4], &[f32; 4])| if without[1] > 0.02 { with[1] / without[1] } else { f32::NAN };
    with.iter().zip(&without).map(ratio).map(f64::from).collect()
}

/// Holds each lit pixel against how far outside the shadow its point of the floor lies.
#[track_caller]
fn assert_shadow(kept: &[f64], margin: f64, outside: impl Fn(DVec3) -> f64) {
    let mut counts = [0; 2];
    for (pixel, &kept) in kept.iter().enumerate().filter(|(_, kept)| !kept.is_nan()) {
        let distance = outside(floor_at(pixel));
        if distance.abs() > margin {
            assert!((kept - f64::from(distance > 0.0)).abs() < ROUNDING, "{kept} at {}", floor_at(pixel));
            counts[usize::from(distance > 0.0)] += 1;
        }
    }
    // So that a picture that is blank, or lies all within the margin, fails.
    assert!(counts[0] > 100 && counts[1] > 100, "{counts:?} pixels are dark and lit");
}

/// How far beside the roof a ray from the floor passes.
fn beside_roof(point: DVec3, towards: DVec3, height: f64) -> f64 {
    let crossing = point + towards * (height / towards.y);
    crossing.x.abs().max(crossing.z.abs()) - 1.0
}

#[test]
fn edges_fall_where_rays_graze_the_blocker_at_any_scale() {
    let from = dvec3(2.0, 4.0, -1.0);
    for unit in [1e-6, 1.0, 1e6] {
        for kind in [LightKind::Directional, SPOT, LightKind::Point] {
            let mut scene = shelter(matte(), 1.0, unit);
            shine(&mut scene, kind, from * unit);
            let towards = |point| if kind == LightKind::Directional { from } else { from - point };
            let kept = kept(&scene, &overhead(unit).shadow_softness(0.0), "shadows");
            assert_shadow(&kept, EDGE, |point| beside_roof(point, towards(point), 1.0));
        }
    }
}

#[test]
fn a_vast_floor_costs_the_shadow_no_detail() {
    let (mut scene, from) = (shelter(matte(), 1.0, 1.0), dvec3(2.0, 4.0, -1.0));
    add(&mut scene, primitives::plane([4000.0; 2]), matte(), Transform::translation([0.0, -0.01, 0.0]));
    shine(&mut scene, LightKind::Directional, from);
    assert_shadow(&kept(&scene, &overhead(1.0).shadow_softness(0.0), "shadows"), EDGE, |at| beside_roof(at, from, 1.0));
}

#[test]
fn a_penumbra_is_the_share_of_the_lights_disc_that_shows() {
    // A narrow cone, so that half a texel is a small part of the penumbra.
    let spot = LightKind::Spot { inner: 35.0, outer: 36.0 };
    for (kind, height) in [(LightKind::Directional, 1.0), (LightKind::Directional, 3.0), (spot, 2.0)] {
        let mut scene = shelter(matte(), height, 1.0);
        shine(&mut scene, kind, dvec3(0.0, 6.0, 0.0));
        let kept = kept(&scene, &overhead(1.0).shadow_softness(8.0), "shadows");
        let spreading = if kind == spot { 6.0 / (6.0 - height) } else { 1.0 };
        let radius = height * spread(8.0) * spreading;
        // The map moves the edge by up to half a texel, where the share is steepest; the taps' grain adds a hundredth.
        // For the lowest roof that would allow 0.08; its edge lies far enough from the worst place to ask for less.
        let texel = if kind == spot { 12.6 } else { 8.3 } / 256.0;
        let tolerance = (texel / 2.0 * 2.0 / (PI * radius) + 0.01).min(0.06);
        for column in 64..SIDE as usize {
            let x = (floor_at(column).x - spreading) / radius;
            let expected = disc_share(x);
            let found = (60..68).map(|row| kept[row * SIDE as usize + column]).sum::<f64>() / 8.0;
            assert!((found - expected).abs() < tolerance, "{kind:?} over {height}: {found} for {expected} at {x}");
        }
    }
}

#[test]
fn nothing_convex_shades_itself() {
    let shapes = [primitives::plane([3.0; 2]), primitives::sphere(1.0, 96), primitives::cuboid([1.5; 3])];
    for (index, shape) in shapes.into_iter().enumerate() {
        for kind in [LightKind::Directional, SPOT, LightKind::Point] {
            for (from, unit) in [([1.0, 5.0, 2.0], 1.0), ([5.0, 0.7, 1.0], 1e-5), ([-2.0, 2.0, 4.0], 1e5)] {
                let mut scene = Scene::new();
                add(&mut scene, shape.clone(), matte(), Transform::scale([unit; 3]));
                shine(&mut scene, kind, DVec3::from(from) * unit);
                let kept = kept(&scene, &plain([SIDE; 2]).env(Environment::None), "shadows");
                // A shape that is hardly lit would prove nothing.
                assert!(kept.iter().filter(|kept| !kept.is_nan()).count() > 300);
                let least = kept.into_iter().fold(1.0, f64::min);
                assert!(least > 1.0 - ROUNDING, "shape {index} keeps {least} of a {kind:?} light from {from:?}");
            }
        }
    }
}

#[test]
fn a_shadow_crosses_the_faces_of_a_point_lights_cube_unbroken() {
    // The faces meet on the floor at 2 units from the middle, and along the diagonals beyond.
    let (from, mut scene) = (dvec3(0.0, 2.0, 0.0), Scene::new());
    add(&mut scene, primitives::plane([8.0; 2]), matte(), Transform::IDENTITY);
    add(&mut scene, primitives::plane([2.0; 2]), matte(), Transform::translation([0.7, 1.0, 0.7]));
    shine(&mut scene, LightKind::Point, from);
    let outside = |point| beside_roof(point - dvec3(0.7, 0.0, 0.7), from - point, 1.0);
    assert_shadow(&kept(&scene, &overhead(1.0).shadow_softness(1.0), "shadows"), EDGE, outside);
}

#[test]
fn a_lamp_shines_out_of_its_bulb() {
    let (from, mut scene) = (dvec3(0.0, 3.0, 0.0), shelter(matte(), 1.0, 1.0));
    add(&mut scene, primitives::sphere(0.2, 16), matte(), Transform::translation(from.into()));
    shine(&mut scene, LightKind::Point, from);
    let margin = EDGE + spread(2.0);
    assert_shadow(&kept(&scene, &overhead(1.0), "shadows"), margin, |point| beside_roof(point, from - point, 1.0));
}

#[test]
fn a_masked_leaf_casts_its_outline() {
    let mut scene = scene([(primitives::plane([8.0; 2]), matte())]);
    let corners = [[-3.0, 1.0, -3.0], [-3.0, 1.0, 3.0], [3.0, 1.0, 3.0], [3.0, 1.0, -3.0]];
    // It faces away from the light, and its alpha passes the cutoff at x = 1.5.
    let mut leaf = Mesh::triangles(corners, [[0, 2, 1], [0, 3, 2]]).unwrap();
    leaf.set_colors(corners.map(|[x, ..]| [1.0, 1.0, 1.0, (x + 3.0) / 6.0])).unwrap();
    add(&mut scene, leaf, material(|it| it.alpha_mode = AlphaMode::Mask(0.75)), Transform::IDENTITY);
    shine(&mut scene, LightKind::Directional, DVec3::Y);
    let outside = |at: DVec3| (1.5 - at.x).max(at.x - 3.0).max(at.z.abs() - 3.0);
    // This map's texels are half as wide as the coarsest.
    assert_shadow(&kept(&scene, &overhead(1.0), "shadows"), EDGE / 2.0 + spread(2.0), outside);
}

#[test]
fn what_lets_light_through_casts_a_lighter_and_even_shadow() {
    let blended = |alpha| material(|it| (it.alpha_mode, it.base_color[3]) = (AlphaMode::Blend, alpha));
    let glass = |thickness| material(|it| (it.transmission, it.thickness) = (1.0, thickness));
    for (roof, expected) in [(blended(0.05), 1.0), (blended(0.75), 0.25), (glass(0.0), 0.75), (glass(0.1), 0.5)] {
        let mut scene = shelter(roof, 1.0, 1.0);
        shine(&mut scene, LightKind::Directional, DVec3::Y);
        // In every pixel, and in a coarse level of the map too: glass in front would make a moiré of any grain.
        for (softness, inner) in [(0.0, 0.8), (2.0, 0.8), (20.0, 0.4)] {
            let kept = kept(&scene, &overhead(1.0).shadow_softness(softness), "shadows");
            for at in (0..kept.len()).filter(|&at| floor_at(at).length() < inner) {
                assert!((kept[at] - expected).abs() < ROUNDING, "{} for {expected} at softness {softness}", kept[at]);
            }
        }
    }
}

/// A sky of radiance 0.2, and a sun that adds this much within 0.1 radians of a direction.
fn sky(sun: DVec3, radiance: f32) -> Environment {
    let pixel = |at: u32| {
        let (ring, y) = libm::sincos((f64::from(at / 256) + 0.5) / 128.0 * PI);
        let (z, x) = libm::sincos(((f64::from(at % 256) + 0.5) / 256.0 - 0.5) * TAU);
        [0.2 + if dvec3(ring * x, y, ring * z).distance(sun) < 0.1 { radiance } else { 0.0 }; 3]
    };
    Environment::Panorama(Panorama::from_rgb32f(256, 128, (0..256 * 128).map(pixel).collect::<Vec<_>>()).unwrap())
}

#[test]
fn a_panoramas_sun_casts_a_shadow_that_its_sky_fills() {
    let (scene, sun) = (shelter(matte(), 1.0, 1.0), dvec3(2.0, 2.0, -1.0) / 3.0);
    let sunny = kept(&scene, &overhead(1.0).env(sky(sun, 100.0)), "shadows");
    let skylight = 0.2 / (0.2 + 100.0 * 0.01 * sun.y);
    for (pixel, kept) in sunny.into_iter().enumerate() {
        let distance = beside_roof(floor_at(pixel), sun, 1.0);
        let expected = if distance > 0.0 { 1.0 } else { skylight };
        // The penumbra reaches 0.1 for each of the rays' 1.5 units, and their slant stretches it by 1.5.
        let margin = 0.1 * 1.5 * 1.5 + EDGE;
        // Only light above the sky's mean joins a lobe. So the fringe that blurring gives the sun, up to a twentieth of
        // the 77% of the light that it brings, stays with the sky.
        let tolerance = if distance > 0.0 { ROUNDING } else { 0.04 };
        assert!(
            distance.abs() < margin || (kept - expected).abs() < tolerance,
            "{kept} for {expected} at {}",
            floor_at(pixel)
        );
    }
    let overcast = kept(&scene, &overhead(1.0).env(sky(sun, 0.0)), "shadows");
    assert!(overcast.into_iter().all(|kept| kept == 1.0));
}

/// A roof alone, one unit above a speck that sets the ground's level.
fn floating_roof() -> Scene {
    let mut scene = Scene::new();
    add(&mut scene, primitives::plane([2.0; 2]), matte(), Transform::translation([0.0, 1.0, 0.0]));
    add(&mut scene, primitives::plane([1e-3; 2]), matte(), Transform::IDENTITY);
    scene
}

/// For each pixel, the share of the background that the ground lets show.
fn clearness(scene: &Scene, options: Options) -> Vec<f64> {
    light(scene, &options.ground(true)).iter().map(|it| 1.0 - f64::from(it[3])).collect()
}

#[test]
fn a_wide_penumbra_on_the_ground_is_the_discs_share_too() {
    let mut scene = floating_roof();
    shine(&mut scene, LightKind::Directional, DVec3::Y);
    let clearness = clearness(&scene, overhead(1.0).shadow_softness(20.0));
    for pixel in 62 * SIDE as usize..66 * SIDE as usize {
        let expected = disc_share((floor_at(pixel).x.abs() - 1.0) / spread(20.0));
        // Interpolation is at its worst here, with three nodes to the radius: it moves the share by up to 0.05. Half a
        // texel and the taps' grain add 0.02.
        assert!(
            (clearness[pixel] - expected).abs() < 0.07,
            "{} for {expected} at {}",
            clearness[pixel],
            floor_at(pixel)
        );
    }
}

#[test]
fn the_ground_keeps_a_shadow_that_is_one_pixel_wide() {
    for column in [70, 71] {
        let (mut scene, x) = (Scene::new(), floor_at(column).x);
        add(&mut scene, primitives::plane([1.0 / 16.0, 3.0]), matte(), Transform::translation([x, 1.0, 0.0]));
        add(&mut scene, primitives::plane([1e-3; 2]), matte(), Transform::translation([-1.0, 0.0, 0.0]));
        shine(&mut scene, LightKind::Directional, DVec3::Y);
        let clearness = clearness(&scene, overhead(1.0).shadow_softness(0.0));
        for row in 44..84 {
            assert_eq!(clearness[row * SIDE as usize + column - 1..][..3], [1.0, 0.0, 1.0], "in row {row}");
        }
    }
}

#[test]
fn a_renderer_follows_changes_of_the_surrounding_light() {
    let (scene, mut renderer) = (shelter(matte(), 1.0, 1.0), Renderer::new());
    let studio = overhead(1.0).shadows(true).env(Environment::Studio);
    let sunny = |x: f64| studio.clone().env(sky(dvec3(x, 2.0, -1.0) / 3.0, 100.0));
    for options in [studio.clone(), studio.clone().env_rotation(90.0), studio.clone(), sunny(2.0), sunny(-2.0)] {
        let mut frame = Frame::new().with_linear();
        renderer.render_into(&scene, &options, &mut frame).unwrap();
        assert!(frame.linear().unwrap() == light(&scene, &options));
    }
}

#[test]
fn the_grounds_alpha_is_the_share_of_light_that_it_loses() {
    let (mut scene, from) = (floating_roof(), dvec3(2.0, 1.0, 0.0));
    shine(&mut scene, LightKind::Directional, from);
    let alphas = clearness(&scene, overhead(1.0));
    // The rays are √5 long, and their slant stretches the penumbra by as much again. The small scene has fine texels.
    assert_shadow(&alphas, 5.0 * spread(2.0) + EDGE / 2.0, |point| beside_roof(point, from, 1.0));

    // Under the middle of a square as high as half its side, the square's form factor is hidden.
    let form_factor = 4.0 / PI * 0.5f64.sqrt() * libm::atan(0.5f64.sqrt());
    let middle = light(&floating_roof(), &overhead(1.0).env(sky(DVec3::Y, 0.0)).ground(true))[64 * 128 + 64];
    // Horizons are found in steps, so they fall short of the rim by half of one on average, and fade with distance.
    // Both can only hide too little. At the rim half a step is 0.06 units, which is 0.03 of the sky.
    assert!((0.0..0.05).contains(&(form_factor - f64::from(middle[3]))) && middle[..3] == [0.0; 3], "{middle:?}");
}

#[test]
fn the_ground_changes_no_framing_data_or_distant_background() {
    let mut scene = Scene::new();
    add(&mut scene, primitives::sphere(1.0, 32), matte(), Transform::rotation([1.0, 0.0, 1.0], 40.0));
    let options = plain([SIDE; 2]).background(Background::Color([200, 150, 7])).shadows(false);
    let [bare, grounded] = [false, true].map(|ground| render(&scene, &options.clone().ground(ground)));
    assert_eq!(bare.raw_depth(), grounded.raw_depth());
    assert_eq!(grounded.pixel(0, 0), Some([200, 150, 7, 255]));
    let pairs = bare.rgba8().chunks(4).zip(grounded.rgba8().chunks(4)).zip(bare.raw_depth().unwrap());
    let changed: Vec<_> = pairs.filter(|((bare, grounded), _)| bare != grounded).collect();
    // Only that there is a patch at all: its darkness is tested above.
    assert!(changed.len() > 200);
    assert!(changed.iter().all(|((bare, grounded), depth)| **depth == u32::MAX && grounded[0] <= bare[0]));

    let from_below = options.orbit([0.0, -60.0]);
    assert!(render(&scene, &from_below).rgba8() == render(&scene, &from_below.clone().ground(true)).rgba8());
}

#[test]
fn occlusion_darkens_a_corner_and_leaves_a_plane_alone() {
    let options = plain([SIDE; 2]).env(sky(DVec3::Y, 0.0)).eye([0.0, 3.0, 3.0]).target([0.0; 3]).occlusion_radius(0.5);
    for options in [options.clone(), options.ortho(3.0)] {
        let mut scene = scene([(primitives::plane([20.0; 2]), matte())]);
        assert!(kept(&scene, &options, "ambient-occlusion").into_iter().all(|kept| kept > 1.0 - ROUNDING));

        add(&mut scene, primitives::plane([20.0; 2]), matte(), Transform::rotation([1.0, 0.0, 0.0], 90.0));
        let kept = kept(&scene, &options, "ambient-occlusion");
        let down = [10, 63, 64, 70, 118].map(|row| kept[row * SIDE as usize + 64]);
        // In the crease itself, the other wall hides half of the sky, which bounds the loss. Horizons that are low, or
        // far for the radius, count for less, and the mean over 4x4 pixels takes in some that lie farther out: at
        // least half of that loss must remain.
        assert!((0.5..0.75).contains(&down[1]) && (0.5..0.75).contains(&down[2]), "{down:?}");
        assert!(down[2] < down[3] && down[3] < 1.0 && down[0].min(down[4]) > 1.0 - ROUNDING, "{down:?}");
    }
}
