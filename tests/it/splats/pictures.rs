//! Splats alone.

use glam::DVec3;
use zscale::{
    Antialiasing, Background, Buffer, Camera, Frame, Material, Mesh, Options, RenderWarning, Renderer, Scene,
    SimdLevel, Splat, SplatMode, Tonemap, Transform,
};

use super::reference::{Blob, blend, project, sorted};
use super::{BACKGROUND, SIZE, background, ball, decibels, options};
use crate::fixtures::{covered, plain, render, scene_of};
use crate::random::Random;
use crate::splat_cloud::{gathered, mesh_of, scatter};
use crate::stage::{add, changed, encode, flat, linear, pixels};

/// Rounding to bytes alone gives 59.
const CLOSE: f64 = 54.0;

fn ahead() -> Transform {
    Transform::translation([0.0, 0.0, -4.0])
}

/// A scene that places the splats several times, and what the reference makes of it.
fn placed(splats: &[Splat], degree: u8, worlds: &[Transform], options: &Options, fades: bool) -> (Scene, Vec<Blob>) {
    let (mut scene, mesh) = (Scene::new(), mesh_of(splats, degree));
    worlds.iter().for_each(|&world| add(&mut scene, mesh.clone(), Material::default(), world));
    let camera = &Camera::new(&scene, options).unwrap();
    let blobs =
        worlds.iter().flat_map(|world| splats.iter().map(move |it| project(it, degree.into(), world, camera, fades)));
    (scene, sorted(blobs))
}

fn over_background(blobs: &[Blob]) -> impl Fn([f64; 2]) -> DVec3 {
    move |at| {
        let (color, light, _) = blend(blobs, at);
        color + background() * light
    }
}

#[test]
fn splats_of_each_degree_match_the_reference_and_no_other_degree() {
    let splats = scatter(&mut Random(1), 400, 2.5, 0.6);
    for degree in 0..=3 {
        let (scene, blobs) = placed(&splats, degree, &[ahead()], &options(), false);
        let frame = render(&scene, &options());
        let (_, others) = placed(&splats, if degree == 0 { 1 } else { degree - 1 }, &[ahead()], &options(), false);
        let [same, other] = [blobs, others].map(|blobs| decibels(&frame, over_background(&blobs)));
        println!("degree {degree}: {same:.1} dB");
        assert!(same > CLOSE && other < 35.0, "degree {degree}: {same} and {other} dB");
    }
}

#[test]
fn every_lens_and_placement_matches_the_reference() {
    let splats = scatter(&mut Random(2), 250, 2.0, 0.4);
    let skewed = Transform::from_rows([
        [-1.0, 0.4, 0.0, 1.0],
        [0.0, 0.6, 0.3, 0.0],
        [0.2, 0.0, 1.5, -5.0],
        [0.0, 0.0, 0.0, 1.0],
    ]);
    let turned = ahead() * Transform::rotation([1.0, 2.0, 3.0], 70.0);
    let cases = [
        ("orthographic", options().ortho(5.0), vec![turned]),
        ("off the axis", options().frustum([-0.1, 0.6, -0.4, 0.1]), vec![turned]),
        ("oblong pixels", options().fov(50.0).display_aspect([1.0, 1.0]), vec![turned]),
        ("from inside", options().near(0.05), vec![Transform::IDENTITY]),
        ("cut by the planes", options().near(3.0).far(5.0), vec![ahead()]),
        (
            "far from the origin",
            options().eye([1e7, 0.0, 0.0]).target([1e7, 0.0, -1.0]),
            vec![Transform::translation([1e7, 0.0, -4.0])],
        ),
        ("instances, one sheared and mirrored", options(), vec![turned, skewed]),
        ("whatever the sampling and curve", options().aa(Antialiasing::Ssaa2).tonemap(Tonemap::Aces), vec![ahead()]),
        ("antialiased", options().splats(SplatMode::Antialiased), vec![ahead()]),
    ];
    for (name, options, worlds) in cases {
        let (scene, blobs) = placed(&splats, 3, &worlds, &options, name == "antialiased");
        let found = decibels(&render(&scene, &options), over_background(&blobs));
        println!("{name}: {found:.1} dB");
        assert!(found > CLOSE, "{name}: {found} dB");
    }
}

/// They reach every level of cells, and the longest would lose their shape as a conic in f32.
#[test]
fn needles_and_giants_match_the_reference() {
    let mut splats = scatter(&mut Random(3), 60, 3.0, 0.3);
    for (at, splat) in splats.iter_mut().enumerate() {
        splat.scale[0] = [0.1, 1.0, 10.0, 1000.0][at % 4];
        if at % 20 == 0 {
            (splat.scale, splat.opacity) = ([300.0; 3], 0.1);
        }
    }
    for size in [[7000, 9], [9, 2000], [260, 200]] {
        let options = options().size(size).fov(40.0).display_aspect([1.0, 1.0]);
        let (scene, blobs) = placed(&splats, 0, &[ahead()], &options, false);
        let found = decibels(&render(&scene, &options), over_background(&blobs));
        assert!(found > CLOSE, "{size:?}: {found} dB");
    }
}

#[test]
fn a_transparent_background_gets_straight_alpha() {
    let options = options().background(Background::Transparent);
    let (scene, blobs) = placed(&scatter(&mut Random(4), 100, 2.0, 0.5), 1, &[ahead()], &options, false);
    for (at, found) in pixels(&render(&scene, &options)) {
        let (color, light, _) = blend(&blobs, at);
        let alpha = f64::from(found[3]) / 255.0;
        let error = DVec3::from([0, 1, 2].map(|at| f64::from(found[at]))) / 255.0 * alpha
            - color.min(DVec3::splat(1.0 - light));
        assert!((alpha + light - 1.0).abs() < 0.008 && error.abs().max_element() < 0.012, "{found:?} at {at:?}");
    }
}

#[test]
fn of_splats_at_one_distance_the_first_is_in_front() {
    let colors = (0..9000).map(|at| if at == 0 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] });
    // Sizes differ, so that they come from several cells' lists.
    let splats = Vec::from_iter(
        colors.zip([5.0, 0.2, 1.0].iter().cycle()).map(|(it, &size)| ball([0.0, 0.0, -4.0], size, 1.0, it)),
    );
    let mut scene = scene_of(mesh_of(&splats, 0), Transform::IDENTITY);
    add(
        &mut scene,
        mesh_of(&[ball([0.0, 0.0, -4.0], 1.0, 1.0, [0.0, 0.0, 1.0])], 0),
        Material::default(),
        Transform::IDENTITY,
    );
    assert_eq!(render(&scene, &options()).pixel(67, 37), Some([252, 3, 0, 255]));
}

#[test]
fn many_jobs_give_the_same_pixels_on_any_threads_and_level() {
    let scene = scene_of(mesh_of(&scatter(&mut Random(5), 40_000, 3.0, 0.05), 2), ahead());
    let draw = |threads, level| {
        let mut renderer = Renderer::new().with_threads(threads).unwrap().with_simd(level).unwrap();
        renderer.render(&scene, &options()).unwrap().into_rgba8()
    };
    let expected = draw(1, SimdLevel::best());
    assert!(
        SimdLevel::available()
            .zip([2, 3, 7].into_iter().cycle())
            .all(|(level, threads)| draw(threads, level) == expected)
    );
}

/// Drawn one by one, these would be 10^11 blends.
#[test]
fn huge_splats_stop_once_no_light_passes() {
    let splats = Vec::from_iter((0..400_000).map(|at| ball([0.0, 0.0, -2.0 - at as f32 * 1e-5], 1e30, 0.05, [0.8; 3])));
    let frame = render(&scene_of(mesh_of(&splats, 0), Transform::IDENTITY), &options().size([512, 512]));
    assert!(pixels(&frame).all(|(_, pixel)| pixel == [204, 204, 204, 255]));
}

#[test]
fn splats_that_are_not_finite_are_dropped_and_the_rest_keep_their_order() {
    let mut splats = scatter(&mut Random(6), 100, 1.0, 0.1);
    (splats[0].position[1], splats[17].scale[2], splats[18].rotation[0]) = (f32::NAN, f32::INFINITY, f32::NAN);
    (splats[50].opacity, splats[64].color[0], splats[99].harmonics[7][2]) = (f32::NAN, f32::NEG_INFINITY, f32::NAN);
    let mut all = gathered(&splats[..21], 2);
    splats[21..].iter().for_each(|&splat| all.push(splat));
    assert_eq!(all.dropped(), 6);
    let mesh = Mesh::splats(all).unwrap();
    let kept = (0..100).filter(|at| ![0, 17, 18, 50, 64, 99].contains(at)).map(|at| splats[at]);
    for (at, expected) in kept.enumerate() {
        let found = mesh.splat(at).unwrap();
        assert_eq!((found.position, found.scale, found.color), (expected.position, expected.scale, expected.color));
        let pairs = found.harmonics.as_flattened().iter().zip(&expected.harmonics.as_flattened()[..24]);
        assert!(pairs.into_iter().all(|(found, expected)| (found - expected).abs() < 7e-6));
    }
    assert_eq!((mesh.splat(94), mesh.splat_degree()), (None, Some(2)));
}

#[test]
fn colours_blend_in_their_own_encoding_and_exposure_multiplies_light() {
    let veil = [ball([0.0, 0.0, -4.0], 1e4, 0.5, [0.8, 0.4, 0.0])];
    let black = options().background(Background::Color([0; 3]));
    let middle = |linear: bool, options: &Options| {
        let scene = scene_of(Mesh::splats(gathered(&veil, 0).linear(linear)).unwrap(), Transform::IDENTITY);
        render(&scene, options).pixel(60, 30).unwrap()
    };
    assert_eq!(middle(false, &black), [102, 51, 0, 255]);
    assert_eq!(middle(true, &black), [0.4, 0.2, 0.0, 1.0].map(|light| encode(light).round() as u8));
    assert_eq!(middle(true, &black.exposure(0.5)), [0.2, 0.1, 0.0, 1.0].map(|light| encode(light).round() as u8));
}

#[test]
fn every_kind_of_buffer_shows_the_same_picture() {
    let scene = scene_of(mesh_of(&scatter(&mut Random(7), 200, 2.5, 0.5), 1), ahead());
    let frame = render(&scene, &options());
    let mut window = vec![7; 600 * SIZE[1] as usize];
    Renderer::new().render_to_buffer(&scene, &options(), Buffer::bgra(&mut window).stride(600)).unwrap();
    for ((at, [red, green, blue, alpha]), (_, light)) in pixels(&frame).zip(linear(&scene, &options())) {
        assert_eq!(window[at[1] as usize * 600 + at[0] as usize * 4..][..4], [blue, green, red, alpha]);
        assert!((light.map(encode) - DVec3::from([red, green, blue].map(f64::from))).abs().max_element() < 0.6);
    }
    assert!(window.chunks(600).all(|row| row[4 * SIZE[0] as usize..].iter().all(|&byte| byte == 7)));

    // A viewport moves the picture, and keeps it inside.
    let inset = render(&scene, &options().size([200, 120]).viewport([21.0, 35.0, 134.0, 74.0]));
    for ([x, y], found) in pixels(&inset) {
        let inside = (x > 21.0 && y > 35.0).then(|| frame.pixel(x as u32 - 21, y as u32 - 35)).flatten();
        assert_eq!(found[..3], inside.map_or(BACKGROUND, |[red, green, blue, _]| [red, green, blue]));
    }
}

#[test]
fn a_distorting_lens_moves_a_splat_and_keeps_its_size() {
    let scene = scene_of(mesh_of(&[ball([2.0, 1.0, -4.0], 0.001, 0.9, [1.0; 3])], 0), Transform::IDENTITY);
    let options =
        options().background(Background::Transparent).aa(Antialiasing::Msaa4).distortion([-0.1, 0.0, 0.0, 0.0, 0.0]);
    let frame = render(&scene, &options);
    let weight: f64 = pixels(&frame).map(|(_, pixel)| f64::from(pixel[3]) / 255.0).sum();
    let middle =
        [0, 1].map(|axis| pixels(&frame).map(|(at, it)| at[axis] * f64::from(it[3]) / 255.0).sum::<f64>() / weight);
    let expected = Camera::new(&scene, &options).unwrap().trace(&Transform::IDENTITY, [2.0, 1.0, -4.0]).pixel;
    crate::fixtures::assert_close(&middle, &expected, 0.15);
    // The integral of a Gaussian whose variance is 0.3.
    assert!((weight / (0.9 * std::f64::consts::TAU * 0.3) - 1.0).abs() < 0.2, "{weight}");
}

#[test]
fn a_file_or_the_option_chooses_antialiasing_or_points() {
    let splats = [ball([20.0, -20.0, 0.0], 0.2, 0.9, [1.0, 0.0, 0.0]), ball([40.0, -20.0, 0.0], 5.0, 0.04, [1.0; 3])];
    let draw = |trained: bool, mode| {
        let scene = scene_of(Mesh::splats(gathered(&splats, 0).antialiased(trained)).unwrap(), Transform::IDENTITY);
        render(&scene, &flat([64, 40]).splats(mode))
    };
    let [classic, faded] =
        [SplatMode::Classic, SplatMode::Antialiased].map(|mode| draw(mode == SplatMode::Classic, mode));
    assert!(classic.rgba8() != faded.rgba8());
    assert!(
        draw(false, SplatMode::Auto).rgba8() == classic.rgba8() && draw(true, SplatMode::Auto).rgba8() == faded.rgba8()
    );

    let points = draw(false, SplatMode::Points);
    let [left, top, right, bottom] = covered(&points);
    assert!(left >= 18 && top >= 18 && right <= 22 && bottom <= 22, "the faint splat is left out");
    assert_eq!(points.pixel(20, 20), Some([255, 0, 0, 255]));
}

#[test]
fn framing_shows_whole_splats_and_leaves_strays_out() {
    let filled =
        |splats: &[Splat]| -> Frame { render(&scene_of(mesh_of(splats, 0), Transform::IDENTITY), &plain([100, 100])) };
    let [left, top, right, bottom] = covered(&filled(&[ball([3.0; 3], 0.5, 0.5, [1.0; 3])]));
    assert!(left > 0 && top > 0 && right < 100 && bottom < 100 && right - left > 75, "{left} {right}");

    let mut splats =
        Vec::from_iter(scatter(&mut Random(8), 2000, 1.0, 0.03).iter().map(|it| changed(it, |it| it.opacity = 1.0)));
    splats[5].position = [500.0, 0.0, 0.0];
    let frame = filled(&splats);
    let [left, _, right, _] = covered(&frame);
    assert!(right - left > 70 && matches!(frame.warnings(), [RenderWarning::StrayPoints { count: 1, .. }]));
}

#[test]
fn a_section_takes_whole_splats_away_and_colours_tint_them() {
    let splats = scatter(&mut Random(9), 200, 2.0, 0.4);
    let left = Vec::from_iter(splats.iter().copied().filter(|splat| splat.position[0] <= 0.5));
    let draw = |splats: &[Splat], options: Options| render(&scene_of(mesh_of(splats, 3), ahead()), &options);
    let faded = options().splats(SplatMode::Antialiased);
    assert!(draw(&splats, faded.clone().section([1.0, 0.0, 0.0, 0.5])).rgba8() == draw(&left, faded).rgba8());

    let scaled = options().color_by("height");
    assert!(draw(&left, scaled.clone()).rgba8() == draw(&left, scaled.splats(SplatMode::Points)).rgba8());

    let white = [ball([0.0; 3], 1e4, 1.0, [1.0; 3]); 3];
    let green = options().color([0, 230, 0]);
    assert_eq!(draw(&white, green.clone()).pixel(9, 9), Some([0, 230, 0, 255]));
    assert_eq!(draw(&white, green.highlight("#1").highlight_color([204, 0, 0])).pixel(9, 9), Some([204, 0, 0, 255]));
}
