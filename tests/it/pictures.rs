//! Viewports, extreme sizes and scales, lines and points, and culling that must not show.

use glam::DVec3;
use zscale::{
    Antialiasing, EMPTY_DEPTH, Frame, Light, LightKind, Material, Mesh, Node, Renderer, Scene, Transform, primitives,
};

use crate::fixtures::{covered, render};
use crate::random::Random;
use crate::stage::{
    BOTH_SAMPLINGS, add, assert_color, changed, flat, material, perspective, pixels, ray, rectangle, scene, unlit,
};

/// A lit ball, a bumpy knot without normals and a blended wall, four units from the origin. `mesh` scales the
/// vertices, and `node` the transforms.
fn objects(mesh: f64, node: f64) -> Scene {
    let (mut scene, scale) = (Scene::new(), mesh * node);
    let bumpy = material(|it| (it.normal_map, it.normal_scale) = (Some(Random(1).image(4, 4).into()), 0.3));
    for (shape, material, smooth, place) in [
        (primitives::sphere(1.0, 24), Material::default(), true, [-1.0, 0.0, -4.0]),
        (primitives::knot(1.0, 0.3, [2, 3], 12), bumpy, false, [1.0, 0.3, -4.0]),
        (rectangle([-9.0, -9.0, 9.0, 9.0], 0.0), unlit([0.2, 0.4, 0.1, 0.5]), false, [0.0, 0.0, -4.1]),
    ] {
        let positions: Vec<_> = shape.positions().iter().map(|at| at.map(|at| at * mesh as f32)).collect();
        let mut scaled = Mesh::triangles(positions, shape.indices().as_chunks().0).unwrap();
        scaled.set_uvs(shape.uvs().unwrap()).unwrap();
        if smooth {
            scaled.set_normals(shape.normals().unwrap()).unwrap();
        }
        add(
            &mut scene,
            scaled,
            material,
            Transform::translation(place.map(|at| at * scale)) * Transform::scale([node; 3]),
        );
    }
    scene.add_node(Node::with_light(Light::new(LightKind::Directional, 1.0)));
    let lamp =
        changed(&Light::new(LightKind::Point, (9.0 * scale * scale) as f32), |it| it.range = Some(6.0 * scale as f32));
    scene.add_node(Node::with_light(lamp).at(Transform::translation([0.0, 2.0 * scale, -scale])));
    scene
}

/// Rounding may tip a colour by one level. It may also move a vertex by a subpixel, and so hand a sample to another
/// triangle: f32 is off by 1e-5 pixels here, so of 2000 coordinates about five snap the other way, and each sweeps
/// 1/256 of the 10 pixels of its edges. That is 0.2 samples, or 0.8 with four to a pixel; three is the 99th percentile.
#[track_caller]
fn assert_alike(found: impl Iterator<Item = [u8; 4]>, expected: &Frame, context: impl std::fmt::Debug) {
    let differs = |(a, (_, b)): &([u8; 4], (_, [u8; 4]))| (0..4).any(|at| a[at].abs_diff(b[at]) > 1);
    let different = found.zip(pixels(expected)).filter(differs).count();
    assert!(different <= 3, "{different} pixels differ with {context:?}");
}

#[test]
fn a_scene_looks_the_same_at_any_scale() {
    let draw = |mesh, node| render(&objects(mesh, node), &perspective([96, 70], mesh * node, 20.0 * mesh * node));
    let expected = draw(1.0, 1.0);
    // Two dark pictures would prove nothing. The ball alone covers 860 pixels.
    assert!(pixels(&expected).filter(|(_, pixel)| pixel[3] == 255 && pixel[0] > 100).count() > 500);
    for (mesh, node) in [(1e-12, 1.0), (1e12, 1.0), (1.0, 1e-12), (1.0, 1e12), (1e-12, 1e12), (1e12, 1e-12)] {
        assert_alike(pixels(&draw(mesh, node)).map(|(_, pixel)| pixel), &expected, (mesh, node));
    }
}

#[test]
fn a_scene_looks_the_same_far_from_the_origin() {
    let (options, far) = (perspective([96, 70], 1.0, 20.0), [3e9, -2e9, 1e9]);
    let mut moved = Scene::new();
    let root = moved.add_scene(objects(1.0, 1.0));
    moved.node_mut(root).unwrap().transform = Transform::translation(far);
    let frame = render(&moved, &options.clone().eye(far).target([far[0], far[1], 0.0]));
    assert_alike(pixels(&frame).map(|(_, pixel)| pixel), &render(&objects(1.0, 1.0), &options), far);
}

#[test]
fn a_viewport_moves_the_picture_and_nothing_is_drawn_outside_it() {
    for aa in BOTH_SAMPLINGS {
        let (scene, options) = (objects(1.0, 1.0), perspective([50, 38], 1.0, 20.0).aa(aa));
        let frame = render(&scene, &options.clone().size([160, 130]).viewport([37.0, 61.0, 50.0, 38.0]));
        let inside = |[x, y]: [f64; 2]| (37.0..87.0).contains(&x) && (61.0..99.0).contains(&y);
        assert_eq!(covered(&frame), [37, 61, 87, 99]);
        assert!(
            pixels(&frame).zip(frame.raw_depth().unwrap()).all(|((at, _), &depth)| inside(at) || depth == EMPTY_DEPTH)
        );
        assert_alike(
            pixels(&frame).filter(|(at, _)| inside(*at)).map(|(_, pixel)| pixel),
            &render(&scene, &options),
            aa,
        );
        assert_eq!(covered(&render(&scene, &options.viewport([-20.0, 30.0, 50.0, 38.0]))), [0, 30, 30, 38]);
    }
}

#[test]
fn the_smallest_and_the_longest_pictures_are_drawn_to_their_ends() {
    for size in [[1, 1], [16384, 1], [1, 16384], [3, 2], [65, 63]] {
        let mut mesh = rectangle([0.0, 0.0, size[0] as f32, size[1] as f32], 0.0);
        mesh.set_colors([[0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 1.0, 1.0], [1.0; 4], [1.0, 0.0, 1.0, 1.0]]).unwrap();
        for aa in BOTH_SAMPLINGS {
            let frame = render(&scene([(mesh.clone(), unlit([1.0; 4]))]), &flat(size).aa(aa));
            assert_eq!([frame.width(), frame.height()], size);
            for ([x, y], found) in pixels(&frame) {
                assert_color(found, DVec3::new(x / f64::from(size[0]), y / f64::from(size[1]), 1.0), (x, y, size));
            }
            // A level plane has no slope, which leaves the roundings of the vertex, the plane and the result.
            assert!(frame.depth().unwrap().iter().all(|distance| (distance / 100.0 - 1.0).abs() <= 3.0 * f32::EPSILON));
        }
    }
}

#[test]
fn a_renderer_remembers_nothing_of_other_sizes_and_scenes() {
    let (mut renderer, mut frame, scenes) =
        (Renderer::new(), Frame::new().with_depth(), [objects(1.0, 1.0), Scene::new()]);
    let sizes = [[130, 70], [1, 1], [600, 500], [5, 300], [64, 64], [600, 500], [300, 5]];
    for (step, size) in sizes.repeat(2).into_iter().enumerate() {
        let (scene, options) =
            (&scenes[usize::from(step % 5 == 4)], perspective(size, 1.0, 20.0).aa(BOTH_SAMPLINGS[step % 2]));
        renderer.render_into(scene, &options, &mut frame).unwrap();
        let fresh = render(scene, &options);
        assert!(frame.rgba8() == fresh.rgba8() && frame.raw_depth() == fresh.raw_depth(), "step {step}");
    }
}

#[test]
fn culling_by_facing_frustum_and_occlusion_changes_no_depth() {
    let mut random = Random(2);
    let shapes = [primitives::sphere(1.0, 48), primitives::torus(1.0, 0.4, 48)];
    for round in 0..12 {
        let options =
            if round % 3 == 0 { perspective([150, 90], 0.1, 7.0).ortho(5.0) } else { perspective([150, 90], 0.1, 7.0) };
        let (mut together, mut backs, mut nearest) = (Scene::new(), Scene::new(), vec![EMPTY_DEPTH; 150 * 90]);
        for shape in shapes.iter().cycle().take(6) {
            let ([x, y], scale) = (random.point(4.0), random.point(1.0).map(|at: f64| at + 0.3 * at.signum()));
            let place = Transform::translation([x, y, random.between(-7.0, -2.2)]);
            let transform = place * Transform::rotation(random.point(1.0), 70.0) * Transform::scale(scale);
            add(&mut together, shape.clone(), Material::default(), transform);
            let reversed: Vec<_> = shape.indices().as_chunks().0.iter().map(|&[a, b, c]| [a, c, b]).collect();
            add(&mut backs, Mesh::triangles(shape.positions(), reversed).unwrap(), Material::default(), transform);
            // Alone and with both sides drawn, nothing hides it and no cluster of it faces away.
            let mut alone = Scene::new();
            add(&mut alone, shape.clone(), unlit([1.0; 4]), transform);
            let frame = render(&alone, &options);
            nearest
                .iter_mut()
                .zip(frame.raw_depth().unwrap())
                .for_each(|(nearest, &depth)| *nearest = depth.min(*nearest));
        }
        let [together, backs] = [together, backs].map(|scene| render(&scene, &options));
        let depths = together.raw_depth().unwrap().iter().zip(backs.raw_depth().unwrap());
        for (pixel, ((&found, &back), &nearest)) in depths.zip(&nearest).enumerate() {
            // On an outline, snapping can show a back face through its front. Reversing it changes f32's roundings.
            let is_back = back != EMPTY_DEPTH && back.abs_diff(nearest) <= (EMPTY_DEPTH - nearest) >> 21;
            assert!(found == nearest || is_back && found > nearest, "pixel {pixel} in round {round}");
        }
        assert!(nearest.iter().any(|&depth| depth != EMPTY_DEPTH));
    }
}

#[test]
fn a_point_is_a_square_of_three_pixels_wherever_it_lies() {
    let mut random = Random(3);
    for _ in 0..100 {
        let at = [random.between(-1.0, 71.0), random.between(-1.0, 71.0)].map(|at| at.floor() + 0.3);
        let point = (ray([70, 70], at) * random.between(1.5, 40.0)).as_vec3().into();
        let mesh = Mesh::points([point, [0.0, 0.0, 5.0], [0.0, 0.0, -0.5], [f32::NAN; 3]]).unwrap();
        for (pixel, found) in pixels(&render(&scene([(mesh, Material::default())]), &perspective([70, 70], 1.0, 50.0)))
        {
            let inside = (0..2).all(|axis| (pixel[axis] - at[axis]).abs() < 1.5);
            assert_eq!(found, [if inside { 255 } else { 0 }; 4], "{pixel:?} of {at:?}");
        }
    }
}

#[test]
fn a_line_is_a_pixel_and_a_half_wide_and_has_its_ends_colours() {
    /// Snapping moves a corner by 1/512 along each axis, and so an edge by up to twice that along one. f32 adds 1e-5.
    const SNAPPED: f64 = 2.0 / 512.0 + 1e-4;
    /// Vulkan's standard positions, from the pixel's centre.
    const SAMPLES: [[f64; 2]; 4] = [[-0.125, -0.375], [0.375, -0.125], [-0.375, 0.125], [0.125, 0.375]];
    let mut random = Random(4);
    for _ in 0..40 {
        let [a, b] = [(); 2].map(|()| glam::DVec2::from(random.point(50.0)) + 40.0);
        let mut mesh = Mesh::lines([a, b].map(|end| [end.x as f32, -end.y as f32, 0.0]), [[0, 1]]).unwrap();
        mesh.set_colors([[0.2, 0.0, 1.0, 1.0], [0.8, 0.0, 1.0, 1.0]]).unwrap();
        let scene = scene([(mesh, Material::default())]);
        // With one sample, the width is measured along the minor axis.
        let major = usize::from((b - a).y.abs() > (b - a).x.abs());
        for (at, found) in pixels(&render(&scene, &flat([80, 80]))) {
            let along = (at[major] - a[major]) / (b - a)[major];
            let inside = (0.75 - a.lerp(b, along).distance(at.into())).min(along.min(1.0 - along) * a.distance(b));
            assert!(inside.abs() < SNAPPED || (found[3] == 255) == (inside > 0.0), "{at:?} of {a} to {b}");
            if inside > SNAPPED {
                assert_color(found, DVec3::new(0.2 + 0.6 * along, 0.0, 1.0), at);
            }
        }
        // With four, it is a rectangle, and alpha counts the samples in it.
        let direction = (b - a).normalize();
        for (at, found) in pixels(&render(&scene, &flat([80, 80]).aa(Antialiasing::Msaa4))) {
            let insides = SAMPLES.map(|offset| {
                let sample = glam::DVec2::from(at) + glam::DVec2::from(offset) - a;
                let along = sample.dot(direction);
                (0.75 - sample.perp_dot(direction).abs()).min(along).min(a.distance(b) - along)
            });
            let [least, most] = [SNAPPED, -SNAPPED].map(|edge| insides.iter().filter(|&&it| it > edge).count());
            assert!((least..=most).contains(&((usize::from(found[3]) + 32) / 64)), "{at:?} of {a} to {b}");
        }
    }
}

#[test]
fn a_line_from_behind_the_eye_starts_at_the_near_plane() {
    let mesh = Mesh::lines([[0.5, 0.0, 3.0], [0.5, 0.0, -8.0]], [[0, 1]]).unwrap();
    let frame = render(&scene([(mesh, Material::default())]), &perspective([100, 20], 1.0, 50.0));
    assert_eq!(covered(&frame), [54, 9, 82, 11]);
}
