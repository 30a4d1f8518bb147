//! Traced light against known answers.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};
use zscale::{
    AlphaMode, Antialiasing, Background, Environment, Error, Frame, Image, Light, LightKind, Material, Mesh, Monitor,
    Node, Options, Renderer, Scene, Transform, primitives,
};

use crate::fixtures::{plain, render};
use crate::panoramas::panorama;
use crate::stage::{assert_near, changed, decode, linear, material, unlit};

fn place(scene: &mut Scene, mesh: Mesh, material: Material, transform: Transform) {
    let (mesh, material) = (scene.add_mesh(mesh), scene.add_material(material));
    scene.add_node(Node::with_mesh(mesh, material).at(transform));
}

fn at(x: f64, y: f64, z: f64) -> Transform {
    Transform::translation([x, y, z])
}

/// Lambert's, with no specular lobe.
fn matte(albedo: f32) -> Material {
    material(|it| (it.base_color, it.specular) = ([albedo, albedo, albedo, 1.0], 0.0))
}

fn glass(ior: f32) -> Material {
    material(|it| (it.transmission, it.thickness, it.roughness, it.ior) = (1.0, 1.0, 0.0, ior))
}

fn lamp(radiance: f32) -> Material {
    changed(&matte(0.0), |it| it.emissive = [radiance; 3])
}

fn white_sky() -> Environment {
    panorama([8, 4], |_| DVec3::ONE)
}

fn traced(side: u32, samples: u32) -> Options {
    plain([side; 2]).env(Environment::None).raytrace(true).samples(samples).denoise(false)
}

/// A narrow beam of parallel rays at a point.
fn peering(samples: u32, eye: DVec3, target: DVec3) -> Options {
    traced(4, samples).eye(eye.into()).target(target.into()).ortho(1e-3)
}

fn mean(scene: &Scene, options: &Options) -> DVec3 {
    let pixels = linear(scene, options);
    pixels.iter().map(|pixel| pixel.1).sum::<DVec3>() / pixels.len() as f64
}

/// A knot in a bowl, which fill the picture.
fn hollow(material: &Material) -> (Scene, Options) {
    let mut scene = Scene::new();
    let outline = [[0.0, -1.1], [2.1, -1.1], [2.1, 1.0], [2.0, 1.0], [2.0, -1.0], [2.0, -1.0], [0.0, -1.0]];
    place(&mut scene, primitives::lathe(&outline, 32).unwrap(), material.clone(), Transform::IDENTITY);
    place(&mut scene, primitives::knot(0.9, 0.25, [2, 3], 48), material.clone(), Transform::IDENTITY);
    (scene, traced(24, 64).eye([0.3, 6.0, 0.5]).target([0.0; 3]).fov(25.0))
}

#[test]
fn white_concave_shapes_vanish_in_a_white_furnace() {
    let materials = [
        matte(1.0),
        material(|it| it.roughness = 0.3),
        material(|it| (it.metallic, it.roughness) = (1.0, 0.1)),
        material(|it| (it.metallic, it.roughness) = (1.0, 0.8)),
        material(|it| (it.clearcoat, it.clearcoat_roughness) = (1.0, 0.2)),
        material(|it| (it.sheen_color, it.sheen_roughness) = ([1.0; 3], 0.5)),
        material(|it| (it.diffuse_transmission, it.double_sided) = (0.4, true)),
        material(|it| (it.transmission, it.roughness) = (1.0, 0.3)),
        material(|it| (it.alpha_mode, it.base_color[3]) = (AlphaMode::Blend, 0.5)),
    ];
    for (index, material) in materials.iter().enumerate() {
        let (scene, options) = hollow(material);
        for denoise in [false, true] {
            let options = options.clone().env(white_sky()).skybox(true).denoise(denoise);
            assert_near(mean(&scene, &options), DVec3::ONE, 0.02, (index, denoise));
        }
    }
}

#[test]
fn a_closed_glowing_box_has_the_radiance_of_its_geometric_series() {
    for albedo in [0.0, 0.5, 0.8] {
        let (mut scene, mut walls) = (Scene::new(), matte(albedo));
        (walls.emissive, walls.double_sided) = ([0.1; 3], true);
        place(&mut scene, primitives::cuboid([2.0, 3.0, 4.0]), walls, Transform::IDENTITY);
        let options = traced(16, 128).eye([0.2, 0.3, 1.0]).target([1.0, -1.0, -2.0]).fov(90.0);
        assert_near(mean(&scene, &options), DVec3::splat(0.1 / (1.0 - f64::from(albedo))), 0.01, albedo);
    }
}

#[test]
fn no_light_gets_into_a_closed_mesh() {
    for (mesh, centre) in [(primitives::sphere(1.0, 24), 0.0), (primitives::cuboid([1.0, 2.0, 3.0]), 1e4)] {
        let (mut scene, mut walls) = (Scene::new(), matte(0.9));
        walls.double_sided = true;
        place(&mut scene, mesh, walls, at(centre, 0.0, 0.0) * Transform::rotation([1.0, 2.0, 3.0], 40.0));
        scene.add_node(Node::with_light(Light::new(LightKind::Directional, 1e3)));
        let options = traced(32, 16).aa(Antialiasing::Msaa4).env(white_sky()).env_intensity(1e3).fov(120.0);
        assert_eq!(mean(&scene, &options.eye([centre, 0.1, 0.2]).target([centre + 1.0, 1.0, 1.0])), DVec3::ZERO);
    }
}

/// For light that is not polarised.
fn fresnel(degrees: f64, ior: f64) -> f64 {
    let (outside, inside) = (degrees.to_radians(), libm::asin(libm::sin(degrees.to_radians()) / ior));
    let across = libm::sin(outside - inside) / libm::sin(outside + inside);
    let along = libm::tan(outside - inside) / libm::tan(outside + inside);
    (across * across + along * along) / 2.0
}

fn from_aslant(degrees: f64) -> DVec3 {
    dvec3(libm::sin(degrees.to_radians()), libm::cos(degrees.to_radians()), 0.0) * 3.0
}

#[test]
fn a_slab_reflects_and_transmits_by_fresnel_and_beer() {
    // Red shines from above and green from below.
    let sky = panorama([64, 64], |direction| if direction.y > 0.0 { DVec3::X } else { DVec3::Y });
    for (degrees, ior, left) in
        [(1.0, 1.5, 1.0), (45.0, 1.5, 1.0), (75.0, 1.33, 1.0), (60.0, 2.4, 1.0), (50.0, 1.5, 0.3)]
    {
        let (mut scene, mut slab) = (Scene::new(), glass(ior as f32));
        (slab.attenuation_color, slab.attenuation_distance) = ([left as f32; 3], 0.8);
        place(&mut scene, primitives::cuboid([50.0, 0.5, 50.0]), slab, at(0.0, -0.25, 0.0));

        let sine = libm::sin(f64::to_radians(degrees)) / ior;
        let (once, crossing) = (fresnel(degrees, ior), libm::pow(left, 0.5 / (1.0 - sine * sine).sqrt() / 0.8));
        let through = (1.0 - once) * (1.0 - once) * crossing / (1.0 - once * once * crossing * crossing);
        let found = mean(&scene, &peering(256, from_aslant(degrees), DVec3::ZERO).env(sky.clone()));
        assert_near(found.with_z(1.0), dvec3(once + once * through * crossing, through, 1.0), 0.01, (degrees, ior));
    }
}

/// The x at which a slanted ray, after some slabs, meets a floor at y = -2 whose colour gives that away.
fn landing(slabs: &[(Material, [f64; 2])]) -> DVec3 {
    let (mut scene, mut floor) = (Scene::new(), primitives::plane([20.0; 2]));
    floor.set_colors(Vec::from_iter(floor.positions().iter().map(|at| [at[0] / -20.0 + 0.5; 4]))).unwrap();
    place(&mut scene, floor.clone(), material(|it| it.unlit = true), at(0.0, -2.0, 0.0));
    let mut evenly = Scene::new();
    place(&mut evenly, primitives::plane([20.0; 2]), material(|it| it.unlit = true), at(0.0, -2.0, 0.0));
    for (material, [top, bottom]) in slabs {
        // With no reflections from outside, nearly all of the light takes one way.
        let slab = changed(material, |it| it.specular = 0.0);
        for scene in [&mut scene, &mut evenly] {
            place(
                scene,
                primitives::cuboid([9.0, top - bottom, 9.0]),
                slab.clone(),
                at(0.0, (top + bottom) / 2.0, 0.0),
            );
        }
    }
    let options = peering(64, from_aslant(50.0), DVec3::ZERO);
    (mean(&scene, &options) / mean(&evenly, &options) - 0.5) * 20.0
}

#[test]
fn rays_bend_by_snell_through_nested_glass_and_each_colour_by_its_own_index() {
    let run = |ior: f64| libm::tan(libm::asin(libm::sin(50_f64.to_radians()) / ior));
    let nested = landing(&[(glass(1.5), [0.0, -1.5]), (glass(1.2), [-0.25, -1.25])]);
    assert_near(nested, DVec3::splat(0.5 * run(1.5) + run(1.2) + 0.5 * run(1.0)), 0.01, "nested");

    let flint = changed(&glass(1.6), |it| it.dispersion = 10.0);
    let expected = dvec3(1.45, 1.6, 1.75).map(|ior| 1.5 * run(ior) + 0.5 * run(1.0));
    assert_near(landing(&[(flint, [0.0, -1.5])]), expected, 0.015, "dispersed");
}

/// The radiance of the middle of a white floor.
fn floor_under(things: impl FnOnce(&mut Scene), options: impl FnOnce(Options) -> Options) -> DVec3 {
    let mut scene = Scene::new();
    place(&mut scene, primitives::plane([0.1; 2]), matte(1.0), Transform::IDENTITY);
    things(&mut scene);
    mean(&scene, &options(peering(256, dvec3(3.0, 0.5, 0.0), DVec3::ZERO)))
}

#[test]
fn a_ball_hides_or_gives_the_light_of_its_solid_angle() {
    let ball = |material| |scene: &mut Scene| place(scene, primitives::sphere(1.0, 96), material, at(0.0, 2.0, 0.0));
    assert_near(floor_under(ball(matte(0.0)), |it| it.env(white_sky())), DVec3::splat(0.75), 0.01, "hidden");
    assert_near(floor_under(ball(lamp(2.0)), |it| it), DVec3::splat(0.5), 0.01, "given");
}

#[test]
fn a_small_sun_gives_its_light_with_next_to_no_noise() {
    // One texel of 512x256, in the row that begins 45 degrees from the top.
    let mut texels = vec![[0.0; 3]; 512 * 256];
    texels[64 * 512 + 100] = [1e4; 3];
    let sun = Environment::Panorama(zscale::Panorama::from_rgb32f(512, 256, texels).unwrap());
    let [top, bottom] = [64.0, 65.0].map(|row| libm::cos(row / 256.0 * PI));
    let expected = 1e4 * (top * top - bottom * bottom) / 512.0;
    assert_near(floor_under(|_| {}, |it| it.env(sun).samples(16)), DVec3::splat(expected), 0.01, "sun");
}

#[test]
fn lamps_shine_through_holes_veils_and_coloured_glass() {
    let under = |material: Material| {
        let things = |scene: &mut Scene| {
            for height in [2.0, 4.0, 4.0, 4.0, 4.0] {
                scene
                    .add_node(Node::with_light(Light::new(LightKind::Point, 2.0 * PI as f32)).at(at(0.0, height, 0.0)));
            }
            place(scene, primitives::cuboid([0.2; 3]), material, at(0.0, 1.0, 0.0));
        };
        floor_under(things, |it| it.shadow_softness(0.0))
    };
    let with_alpha = |mode, alpha| changed(&matte(0.0), |it| (it.alpha_mode, it.base_color[3]) = (mode, alpha));
    assert_eq!(under(matte(0.0)), DVec3::ZERO);
    assert_near(under(with_alpha(AlphaMode::Mask(0.5), 0.4)), DVec3::ONE, 0.01, "a hole");
    assert_near(under(with_alpha(AlphaMode::Blend, 0.5)), DVec3::splat(0.25), 0.01, "two veils");
    let amber = changed(&glass(1.5), |it| (it.attenuation_color, it.attenuation_distance) = ([1.0, 0.5, 0.25], 0.2));
    assert_near(under(amber), dvec3(1.0, 0.5, 0.25) * 0.96 * 0.96, 0.015, "glass");
}

#[test]
fn a_mirror_shows_the_scene() {
    let mut scene = Scene::new();
    place(
        &mut scene,
        primitives::plane([1.0; 2]),
        material(|it| (it.metallic, it.roughness) = (1.0, 0.0)),
        at(0.0, 0.0, 0.0),
    );
    place(&mut scene, primitives::sphere(0.1, 16), lamp(0.7), at(-2.0, 2.0, 0.0));
    assert_near(mean(&scene, &peering(64, from_aslant(45.0), DVec3::ZERO)), DVec3::splat(0.7), 0.02, "the ball");
    assert!(mean(&scene, &peering(64, from_aslant(35.0), DVec3::ZERO)).x < 0.01);
}

#[test]
fn the_error_falls_with_more_samples_and_with_the_denoiser() {
    let (scene, options) = hollow(&matte(0.7));
    let options = options.size([48; 2]).env(panorama([32, 16], |it| DVec3::splat(it.x.max(0.0) * 3.0)));
    let best = linear(&scene, &options.clone().samples(512));
    let error = |options: Options| {
        linear(&scene, &options).iter().zip(&best).map(|(a, b)| a.1.distance_squared(b.1)).sum::<f64>().sqrt()
    };
    let [few, some, many] = [4, 16, 64].map(|samples| error(options.clone().samples(samples)));
    assert!(some < 0.55 * few && many < 0.6 * some, "{few} {some} {many}");
    let [clean, cleaner] = [4, 64].map(|samples| error(options.clone().samples(samples).denoise(true)));
    assert!(clean < 0.7 * few && cleaner < 0.6 * clean, "{clean} {cleaner}");
}

#[test]
fn the_denoiser_keeps_a_texture_of_single_pixels() {
    let checks = (0..32 * 32).flat_map(|at| if (at + at / 32) % 2 == 0 { [255; 4] } else { [124, 124, 124, 255] });
    let (mut scene, mut floor) = (Scene::new(), matte(1.0));
    floor.base_color_map = Some(Image::from_rgba8(32, 32, Vec::from_iter(checks)).unwrap().into());
    place(&mut scene, primitives::plane([2.0; 2]), floor, Transform::IDENTITY);
    let options = traced(32, 8).denoise(true).orbit([0.0, 90.0]).ortho(2.0).env(white_sky());
    for ([x, y], light) in linear(&scene, &options) {
        let expected = if (x + y) % 2.0 == 1.0 { 1.0 } else { decode(124) };
        assert_near(light, DVec3::splat(expected), 0.03, [x, y]);
    }
}

#[test]
fn coverage_data_and_what_cannot_be_traced_are_the_rasterizers() {
    let (mut scene, options) = hollow(&matte(0.7));
    let green = material(|it| it.base_color = [0.0, 1.0, 0.0, 1.0]);
    place(&mut scene, Mesh::lines([[-2.0, 2.0, 0.0], [2.0, 2.0, 0.3]], [[0, 1]]).unwrap(), green, Transform::IDENTITY);
    place(&mut scene, primitives::cuboid([0.5; 3]), unlit([0.0, 1.0, 0.0, 1.0]), at(0.0, 2.0, 1.0));
    let draw = |raytrace| {
        let (mut frame, options) = (Frame::new().with_depth().with_ids(), options.clone().size([64; 2]).fov(60.0));
        let options = options.aa(Antialiasing::Msaa4).env(white_sky()).samples(8).raytrace(raytrace);
        Renderer::new().render_into(&scene, &options, &mut frame).map(|()| frame).unwrap()
    };
    let (rasterized, traced) = (draw(false), draw(true));
    assert_eq!((rasterized.raw_depth(), rasterized.ids()), (traced.raw_depth(), traced.ids()));
    let pairs = || rasterized.rgba8().chunks(4).zip(traced.rgba8().chunks(4));
    let green = || pairs().filter(|(plain, _)| *plain == [0, 255, 0, 255]);
    assert!(pairs().all(|(a, b)| a[3] == b[3]) && green().count() > 50 && green().all(|(a, b)| a == b));
    assert!(pairs().filter(|(a, b)| a != b).count() > 500);
}

#[test]
fn the_ground_has_the_shadow_and_the_mirror_image_of_a_ball() {
    let mut scene = Scene::new();
    place(&mut scene, primitives::sphere(1.0, 96), matte(0.0), at(0.0, 2.0, 0.0));
    let alpha =
        |options: Options| f64::from(render(&scene, &options.ground_height(0.0)).pixel(2, 2).unwrap()[3]) / 255.0;
    let beneath = peering(1024, dvec3(3.0, 0.5, 0.0), DVec3::ZERO).env(white_sky());
    assert!((alpha(beneath.clone()) - 0.25).abs() < 0.01, "{}", alpha(beneath));
    assert_eq!(alpha(peering(8, dvec3(903.0, 0.5, 0.0), dvec3(900.0, 0.0, 0.0)).env(white_sky())), 0.0);

    // This ray rises at 45 degrees to the ball's middle, and meets it at 2 - √½ of the scene's height of 3.
    let mirrored = peering(8, dvec3(4.0, 2.0, 0.0), dvec3(2.0, 0.0, 0.0)).ground_reflection(0.8);
    let fading = 1.0 - (2.0 - 0.5_f64.sqrt()) / 3.0;
    assert!((alpha(mirrored.clone()) - 0.8 * fading * fading).abs() < 0.01, "{}", alpha(mirrored));
}

#[test]
fn the_background_shows_through_glass_and_veils() {
    let (mut scene, blue) = (Scene::new(), Background::Color([10, 60, 200]));
    let pane = changed(&glass(1.5), |it| it.specular = 0.0);
    place(&mut scene, primitives::plane([1.0; 2]), changed(&pane, |it| it.thickness = 0.0), at(0.0, 0.0, 0.0));
    let options = peering(8, from_aslant(10.0), DVec3::ZERO).env(white_sky());
    assert_eq!(render(&scene, &options.clone().background(blue)).pixel(1, 1), Some([10, 60, 200, 255]));
    assert_eq!(render(&scene, &options.clone().clear_glass(true)).pixel(1, 1).unwrap()[3], 0);
    assert_eq!(render(&scene, &options).pixel(1, 1), Some([255; 4]));
}

#[test]
fn rays_pass_what_a_section_removes() {
    let ball = |scene: &mut Scene| place(scene, primitives::sphere(1.0, 96), matte(0.0), at(0.0, 2.0, 0.0));
    for (plane, expected) in [([0.0, 1.0, 0.0, 0.5], 1.0), ([0.0, 0.0, 1.0, 0.06], 0.87)] {
        let found = floor_under(ball, |it| it.env(white_sky()).section(plane).cap_color([0; 3]));
        assert_near(found, DVec3::splat(expected), 0.015, plane);
    }
}

#[test]
fn a_long_frame_tells_its_progress_and_can_be_interrupted() {
    let ((scene, options), monitor) = (hollow(&matte(0.9)), Monitor::new());
    let mut renderer = Renderer::new().with_threads(1).unwrap().with_monitor(monitor.clone());
    std::thread::scope(|scope| {
        let frame = scope.spawn(|| renderer.render(&scene, &options.size([256; 2]).samples(65536).env(white_sky())));
        while !frame.is_finished() && monitor.progress().is_none_or(|share| share == 0.0) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        monitor.interrupt();
        assert!(matches!(frame.join().unwrap(), Err(Error::Interrupted)));
    });
    assert_eq!(monitor.progress(), None);
}
