//! Blended surfaces come out in depth order at each sample, and tiles cope with any number of things.

use glam::{DVec3, DVec4, Vec4, dvec3};
use zscale::{Antialiasing, Background, Node, Scene, Transform};

use crate::fixtures::render;
use crate::random::Random;
use crate::stage::{
    BOTH_SAMPLINGS, assert_color, decode, flat, hit, perspective, pixels, ray, rectangle, scene, sheet, soup, unlit,
};

fn color(random: &mut Random, alpha: f32) -> [f32; 4] {
    let [r, g, b] = random.point(1.0).map(|channel| channel.abs() as f32);
    [r, g, b, alpha]
}

/// Porter and Duff's "over", from back to front. The result is multiplied by alpha.
fn over(below: DVec4, layers: impl IntoIterator<Item = [f32; 4]>) -> DVec4 {
    let layers = layers.into_iter().map(|layer| Vec4::from(layer).as_dvec4());
    layers.fold(below, |below, above| below.lerp(above.with_w(1.0), above.w))
}

#[track_caller]
fn assert_straight(found: [u8; 4], expected: DVec4, context: impl std::fmt::Debug) {
    assert!((f64::from(found[3]) - expected.w * 255.0).abs() < 0.51, "{found:?} is not {expected} at {context:?}");
    assert_color(found, expected.truncate() / expected.w, context);
}

#[test]
fn intersecting_surfaces_blend_in_depth_order_over_either_background() {
    const SIZE: [u32; 2] = [80, 70];
    let mut random = Random(1);
    let planes = [0.3, 0.5, 1.0, 0.7, 0.2, 0.6].map(|alpha| {
        let ([x, y], distance) = (random.point(0.4), random.between(3.8, 4.2));
        (DVec3::NEG_Z * distance, dvec3(x, y, 1.0), color(&mut random, alpha))
    });
    for (planes, background, below) in [
        (&planes[..], Background::Color([10, 200, 90]), dvec3(decode(10), decode(200), decode(90)).extend(1.0)),
        (&planes[3..], Background::Color([10, 200, 90]), dvec3(decode(10), decode(200), decode(90)).extend(1.0)),
        (&planes[3..], Background::Transparent, DVec4::ZERO),
    ] {
        let scene =
            scene(planes.iter().map(|&(at, normal, color)| (sheet(&mut random, at, normal, 20.0, 12), unlit(color))));
        let sample = |at: [f64; 2]| {
            let z = |plane: &(DVec3, DVec3, [f32; 4])| hit(ray(SIZE, at), plane.0, plane.1).z;
            let mut layers: Vec<_> = planes.iter().map(|plane| (z(plane), plane.2)).collect();
            layers.sort_by(|a, b| a.0.total_cmp(&b.0));
            let clear = layers.windows(2).all(|pair| pair[1].0 - pair[0].0 > 1e-4);
            clear.then(|| over(below, layers.into_iter().map(|layer| layer.1)))
        };
        let four = [[-0.125, -0.375], [0.375, -0.125], [-0.375, 0.125], [0.125, 0.375]];
        for (aa, offsets) in [(Antialiasing::None, &[[0.0; 2]][..]), (Antialiasing::Msaa4, &four)] {
            for ([x, y], found) in
                pixels(&render(&scene, &perspective(SIZE, 1.0, 50.0).aa(aa).background(background.clone())))
            {
                let sum: Option<DVec4> = offsets.iter().map(|[right, down]| sample([x + right, y + down])).sum();
                if let Some(sum) = sum {
                    assert_straight(found, sum / offsets.len() as f64, (x, y, aa));
                }
            }
        }
    }
}

#[test]
fn hundreds_of_layers_blend_in_order_as_nodes_and_thirty_two_within_one_mesh() {
    let mut random = Random(2);
    let layers: Vec<_> = (0..300).map(|at| (at as f32 / 4.0, color(&mut random, 0.02))).collect();
    for (count, one_mesh) in [(33, false), (300, false), (32, true)] {
        let mut shuffled = layers[..count].to_vec();
        random.shuffle(&mut shuffled);
        let triangle = |z| [[-1.0, 1.0, z], [-1.0, -30.0, z], [30.0, 1.0, z]];
        let mut mesh = soup(&shuffled.iter().map(|&(z, _)| triangle(z)).collect::<Vec<_>>());
        mesh.set_colors(shuffled.iter().flat_map(|&(_, [r, g, b, _])| [[r, g, b, 1.0]; 3]).collect::<Vec<_>>())
            .unwrap();
        let scene = if one_mesh {
            scene([(mesh, unlit([1.0, 1.0, 1.0, 0.02]))])
        } else {
            scene(shuffled.iter().map(|&(z, color)| (soup(&[triangle(z)]), unlit(color))))
        };
        let expected = over(DVec4::ZERO, layers[..count].iter().map(|layer| layer.1));
        for aa in BOTH_SAMPLINGS {
            pixels(&render(&scene, &flat([9, 7]).aa(aa)))
                .for_each(|(_, found)| assert_straight(found, expected, (count, aa)));
        }
    }
}

#[test]
fn one_tile_shows_more_clusters_than_an_id_can_name() {
    let mut random = Random(3);
    for (alpha, aa) in [1.0, 0.5].into_iter().flat_map(|alpha| BOTH_SAMPLINGS.map(|aa| (alpha, aa))) {
        let (mut scene, colors) = (Scene::new(), [(); 19].map(|()| color(&mut random, alpha)));
        let materials = colors.map(|color| scene.add_material(unlit(color)));
        // A vertex that draws nothing puts a solid lower square first in the order, so that it too is in sight once.
        let mut behind = rectangle([0.0, 0.0, 1.0, 1.0], -50.0).positions().to_vec();
        behind.push([0.0, 0.0, 60.0]);
        let behind = scene.add_mesh(zscale::Mesh::triangles(behind, [[0, 1, 2], [0, 2, 3], [4, 4, 4]]).unwrap());
        let front = scene.add_mesh(rectangle([0.0, 0.0, 1.0, 1.0], 0.0));
        for at in 0..64 * 64 {
            let place = Transform::translation([(at % 64) as f64, -((at / 64) as f64), 0.0]);
            scene.add_node(Node::with_mesh(front, materials[at % 19]).at(place));
            let lower = Transform::translation([0.0, 0.0, if alpha < 1.0 { -61.0 } else { 0.0 }]);
            let squash = Transform::scale([1.0, 1.0, 0.5]);
            scene.add_node(Node::with_mesh(behind, materials[at % 7]).at(lower * place * squash));
        }
        for (at, (_, found)) in pixels(&render(&scene, &flat([64, 64]).aa(aa))).enumerate() {
            assert_straight(found, over(DVec4::ZERO, [colors[at % 7], colors[at % 19]]), (at, alpha, aa));
        }
    }
}

#[test]
fn a_partly_covered_pixel_keeps_its_colour_on_a_transparent_background() {
    let scene = scene([(rectangle([0.0, 0.0, 1.5, 1.0], 0.0), unlit([1.0, decode(100) as f32, 0.0, 1.0]))]);
    let frame = render(&scene, &flat([3, 1]).aa(Antialiasing::Msaa4));
    assert_eq!(frame.rgba8(), [255, 100, 0, 255, 255, 100, 0, 128, 0, 0, 0, 0]);
}

#[test]
fn a_blended_surface_shows_on_a_solid_one_of_equal_depth() {
    let square = || rectangle([0.0, 0.0, 4.0, 4.0], 0.0);
    let both = scene([(square(), unlit([1.0, 0.0, 0.0, 0.5])), (square(), unlit([0.0, 0.0, 1.0, 1.0]))]);
    pixels(&render(&both, &flat([4, 4]))).for_each(|(at, found)| assert_color(found, dvec3(0.5, 0.0, 0.5), at));
}
