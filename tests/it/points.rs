//! Points against a plain rasterizer of squares and discs, their sizes and shading, and their place among meshes.

use glam::DVec3;
use zscale::{Antialiasing, EMPTY_DEPTH, Frame, Material, Mesh, Options, PointShape, Renderer, Scene, Transform};

use crate::fixtures::{covered, plain, render};
use crate::random::Random;
use crate::stage::*;

const SIZE: [u32; 2] = [101, 70];

/// Places in the picture of [`flat`], on its subpixels. Some lie outside, and many share each of a few depths.
fn scattered(count: usize, seed: u64) -> (Vec<[f32; 3]>, Vec<[u8; 4]>) {
    let mut random = Random(seed);
    let point = |_| {
        // Eighths of a pixel put many sides exactly on samples.
        let step = [32, 1][random.below(2)];
        let [x, y] = SIZE.map(|side| (random.below((side as usize + 20) * 256 / step) * step) as f32 / 256.0 - 10.0);
        ([x, -y, random.below(6) as f32], (random.bits() | 0xFF00_0000).to_le_bytes())
    };
    (0..count).map(point).unzip()
}

fn cloud(positions: &[[f32; 3]], colors: &[[u8; 4]]) -> Mesh {
    changed(&Mesh::points(positions).unwrap(), |mesh| _ = mesh.set_srgb_colors(colors).unwrap())
}

/// For each pixel, the nearest point over one of its samples; of equally near ones, the first.
fn nearest(positions: &[[f32; 3]], sample: [f64; 2], width: f64, round: bool) -> Vec<Option<usize>> {
    let (mut found, radius) = (vec![None; (SIZE[0] * SIZE[1]) as usize], width / 2.0);
    for (index, &[x, y, z]) in positions.iter().enumerate() {
        let centre = [f64::from(x), f64::from(-y)];
        let around =
            |axis: usize| (centre[axis] - radius - 1.0) as u32..((centre[axis] + radius + 1.0) as u32).min(SIZE[axis]);
        for (column, row) in around(0).flat_map(|column| around(1).map(move |row| (column, row))) {
            let [across, down] = [f64::from(column) + sample[0] - centre[0], f64::from(row) + sample[1] - centre[1]];
            let in_square = (-radius..radius).contains(&across) && (-radius..radius).contains(&down);
            let held: &mut Option<usize> = &mut found[(row * SIZE[0] + column) as usize];
            let is_nearer = held.is_none_or(|other| z > positions[other][2]);
            if in_square && is_nearer && (!round || across * across + down * down <= radius * radius) {
                *held = Some(index);
            }
        }
    }
    found
}

#[test]
fn each_sample_shows_the_nearest_point_and_of_equals_the_first() {
    let four = [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];
    let cases = [(40, 3.0), (300, 0.5), (20_000, 1.0), (9000, 2.25), (20_000, 3.0), (900, 6.5), (2, 9.0), (300, 17.75)];
    for (seed, (count, width)) in (0..).zip(cases) {
        let (positions, colors) = scattered(count, seed);
        let scene = scene([(cloud(&positions, &colors), unlit([1.0; 4]))]);
        for (aa, samples) in [(Antialiasing::None, &[[0.5; 2]][..]), (Antialiasing::Msaa4, &four)] {
            for shape in [PointShape::Square, PointShape::Round] {
                let options = flat(SIZE).background(zscale::Background::Color([0; 3])).aa(aa).point_shape(shape);
                let frame = render(&scene, &options.point_size(width as f32));
                let winners = |&sample: &[f64; 2]| nearest(&positions, sample, width, shape == PointShape::Round);
                let (centres, winners) = (winners(&[0.5; 2]), Vec::from_iter(samples.iter().map(winners)));
                let depths = frame.depth().unwrap();
                for (at, (pixel, found)) in pixels(&frame).enumerate() {
                    let color = |index: usize| DVec3::from([0, 1, 2].map(|channel| decode(colors[index][channel])));
                    let sum: DVec3 = winners.iter().filter_map(|winners| winners[at]).map(color).sum();
                    assert_color(found, sum / samples.len() as f64, (pixel, count, width, aa, shape));
                    let distance = centres[at].map_or(0.0, |index| 100.0 - positions[index][2]);
                    assert!((depths[at] - distance).abs() < 1e-3, "{pixel:?} of {count} points {width} wide");
                }
            }
        }
    }
}

#[test]
fn a_cloud_of_many_buckets_loses_no_point_even_where_they_heap_up() {
    let mut places = Vec::from_iter((0..256 * 256).map(|at| [(at % 256) as f32 + 0.5, -(at / 256) as f32 - 0.5, 0.0]));
    places.extend([[[9.5, -9.5, -1.0], [f32::NAN; 3], [1e30, 0.0, 0.0]]; 9000].concat());
    Random(1).shuffle(&mut places);
    let name = |&[x, y, _]: &[f32; 3]| [x as u8, -y as u8, 7, 255];
    let scene = scene([(cloud(&places, &Vec::from_iter(places.iter().map(name))), unlit([1.0; 4]))]);
    for ([x, y], found) in pixels(&render(&scene, &flat([256; 2]).point_size(1.0))) {
        assert_eq!(found, [x as u8, y as u8, 7, 255]);
    }
}

#[test]
fn a_radius_shrinks_with_distance_but_never_to_nothing() {
    for material in [unlit([1.0; 4]), unlit([1.0, 1.0, 1.0, 0.5])] {
        for (distance, width) in [(2.0, 32), (4.0, 16), (16.0, 4), (500.0, 1)] {
            let scene = scene([(Mesh::points([[0.0, 0.0, -distance]]).unwrap(), material.clone())]);
            let options = perspective([64; 2], 1.0, 1000.0).point_size(9.0).point_radius(0.5);
            let [left, top, right, bottom] = covered(&render(&scene, &options));
            assert_eq!([right - left, bottom - top], [width; 2]);

            let disc = render(&scene, &options.point_shape(PointShape::Round).aa(Antialiasing::Ssaa4));
            let area: f64 = pixels(&disc).map(|(_, color)| f64::from(color[3]) / 255.0).sum();
            let expected = std::f64::consts::FRAC_PI_4 * f64::from(width * width) * f64::from(material.base_color[3]);
            assert!(width < 16 || (area / expected - 1.0).abs() < 0.06, "{area} at {distance}");
        }
    }
}

/// Points at random on the ball of radius 1.
fn ball(count: usize) -> Vec<[f32; 3]> {
    let mut random = Random(5);
    let inside = std::iter::repeat_with(|| DVec3::from(random.point::<3>(1.0))).filter(|point| point.length() <= 1.0);
    inside.take(count).map(|point| point.normalize().as_vec3().into()).collect()
}

/// The ball of radius 1 has a radius of 50 pixels.
fn head_on() -> Options {
    plain([128; 2]).eye([0.0, 0.0, 5.0]).target([0.0; 3]).ortho(2.56).near(1.0).far(9.0)
}

#[test]
fn the_automatic_size_closes_the_gaps_at_any_scale_and_swells_little() {
    for (count, scale, shape) in
        [(3000, 1.0, PointShape::Square), (3000, 1e-4, PointShape::Round), (40_000, 300.0, PointShape::Round)]
    {
        let mesh = Mesh::points(Vec::from_iter(ball(count).iter().map(|point| point.map(|at| at * scale)))).unwrap();
        let mut scene = Scene::new();
        add(&mut scene, mesh, Material::default(), Transform::scale([1.0 / f64::from(scale); 3]));
        let shown = |options: Options| {
            let frame = render(&scene, &options.point_shape(shape));
            let radii = pixels(&frame).map(|([x, y], _)| DVec3::new(x - 64.0, y - 64.0, 0.0).length());
            let depths = Vec::from_iter(radii.zip(frame.depth().unwrap()));
            let inner = || depths.iter().filter(|(radius, _)| *radius < 48.0);
            let front = inner().filter(|(_, depth)| (3.9..5.0).contains(depth)).count() as f64 / inner().count() as f64;
            (front, depths.iter().filter(|(_, depth)| *depth > 0.0).map(|(radius, _)| *radius).fold(0.0, f64::max))
        };
        let spacing = 50.0 * (4.0 * std::f64::consts::PI / count as f64).sqrt();
        let (front, reach) = shown(head_on().auto_point_size());
        assert!(front > 0.99 && reach < 50.0 + 2.2 * spacing, "{front} and {reach} of {count}");
        assert!(shown(head_on().point_size(spacing as f32)).0 < 0.85);
    }
}

#[test]
fn a_bare_cloud_shows_its_shape_however_sparse_it_is() {
    for count in [2500, 80_000] {
        let scene = scene([(Mesh::points(ball(count)).unwrap(), material(|it| it.base_color = [0.4, 0.4, 0.4, 1.0]))]);
        let brightness = |options: &Options, around: [f64; 2]| {
            let frame = render(&scene, options);
            let is_near = |at: [f64; 2]| (0..2).all(|axis| (at[axis] - around[axis]).abs() < 10.0);
            let front = pixels(&frame).zip(frame.depth().unwrap()).filter(|(_, depth)| (3.0..5.0).contains(depth));
            let values =
                Vec::from_iter(front.filter(|((at, _), _)| is_near(*at)).map(|((_, color), _)| decode(color[0])));
            values.iter().sum::<f64>() / values.len() as f64
        };
        let [lit, middle, shaded] = [[48.0; 2], [64.0; 2], [88.0; 2]].map(|around| brightness(&head_on(), around));
        assert!(lit > middle && (middle - 0.4).abs() < 0.05 && shaded < 0.6 * middle, "{lit} {middle} {shaded}");
        assert!((brightness(&head_on().eye_dome(0.0), [88.0; 2]) - 0.4).abs() < 0.005);
    }
}

#[test]
fn shading_by_depth_leaves_no_seam_between_tiles() {
    // On subpixels, so that moving the picture rounds nothing.
    let on_picture =
        |&[x, y, z]: &[f32; 3]| [50.0 * x + 64.0, 50.0 * y - 64.0, 50.0 * z].map(|at| (at * 8.0).round() / 8.0);
    let mesh = Mesh::points(Vec::from_iter(ball(3000).iter().map(on_picture))).unwrap();
    let [still, moved] = [0.0, 13.0].map(|shift| {
        let mut scene = Scene::new();
        add(&mut scene, mesh.clone(), Material::default(), Transform::translation([shift, -shift, 0.0]));
        render(&scene, &flat([128; 2]).aa(Antialiasing::Msaa4))
    });
    for (x, y) in (0..115).flat_map(|x| (0..115).map(move |y| (x, y))) {
        assert_eq!(still.pixel(x, y), moved.pixel(x + 13, y + 13), "{x}, {y}");
    }
}

#[test]
fn a_slanted_plane_of_coloured_points_keeps_its_colour() {
    let places = Vec::from_iter(
        (0..200 * 200).map(|at| [(at % 200) as f32 / 100.0 - 1.0, 0.0, (at / 200) as f32 / 100.0 - 1.0]),
    );
    let scene = scene([(cloud(&places, &vec![[200, 120, 40, 255]; places.len()]), Material::default())]);
    let frame = render(&scene, &plain([128; 2]).orbit([35.0, 40.0]));
    let shown = Vec::from_iter(pixels(&frame).map(|(_, color)| color).filter(|color| color[3] > 0));
    let exact = shown.iter().filter(|&&color| color == [200, 120, 40, 255]).count();
    assert!(shown.len() > 2000 && exact as f64 > 0.98 * shown.len() as f64, "{exact} of {}", shown.len());
}

#[test]
fn normals_are_lit_from_the_side_in_sight() {
    let places = ball(5000);
    let lit = |sign: &dyn Fn(usize) -> f32| {
        let mut mesh = Mesh::points(&places[..]).unwrap();
        mesh.set_normals(Vec::from_iter(places.iter().enumerate().map(|(at, it)| it.map(|it| it * sign(at))))).unwrap();
        render(&scene([(mesh, Material::default())]), &head_on().point_size(6.0)).into_rgba8()
    };
    let outwards = lit(&|_| 1.0);
    assert!(lit(&|at| [1.0, -1.0][at % 2]) == outwards);
    assert!(std::collections::BTreeSet::from_iter(outwards.iter().step_by(4)).len() > 30, "the light varies");
}

#[test]
fn points_and_meshes_hide_each_other_in_colour_depth_ids_and_picks() {
    let (positions, colors) = scattered(4000, 9);
    let (back, front): (Vec<[f32; 3]>, Vec<[f32; 3]>) = positions.iter().partition(|point| point[2] < 2.0);
    let wall = (rectangle([20.0, 10.0, 80.0, 50.0], 3.5), unlit([0.0, 1.0, 0.0, 1.0]));
    let parts = [
        (cloud(&front, &colors[..front.len()]), unlit([1.0; 4])),
        wall,
        (cloud(&back, &colors[..back.len()]), unlit([1.0; 4])),
    ];
    let alone = parts.clone().map(|part| render(&scene([part]), &flat(SIZE)));

    let (scene, mut frame) = (scene(parts), Frame::new().with_depth().with_ids().with_object_coords().with_objects());
    Renderer::new().render_into(&scene, &flat(SIZE), &mut frame).unwrap();
    for (at, (pixel, color)) in pixels(&frame).enumerate() {
        let (depth, index) = (0..3).map(|index| (alone[index].raw_depth().unwrap()[at], index)).min().unwrap();
        let id = if depth == EMPTY_DEPTH { 0 } else { index as u32 + 1 };
        assert_eq!((frame.raw_depth().unwrap()[at], frame.ids().unwrap()[at]), (depth, id), "{pixel:?}");
        assert_eq!(color, alone[index].rgba8()[4 * at..][..4]);
        if at % 97 == 0 {
            let pick = Renderer::new().pick(&scene, &flat(SIZE), pixel.map(|at| at as u32)).unwrap();
            assert_eq!(pick.map_or(0, |pick| pick.node.object_id()), id);
            assert!(id % 2 == 0 || positions.contains(&frame.object_coords().unwrap()[at]));
        }
    }
    for (object, alone) in frame.objects().unwrap().iter().zip(&alone) {
        assert!(object.amodal.to_vec().into_iter().eq(alone.raw_depth().unwrap().iter().map(|&it| it != EMPTY_DEPTH)));
    }
}

#[test]
fn a_blended_pane_tints_only_the_points_behind_it() {
    let points = Mesh::points([[2.5, -2.5, 0.0], [7.5, -2.5, 2.0]]).unwrap();
    let scene =
        scene([(rectangle([0.0, 0.0, 10.0, 5.0], 1.0), unlit([0.0, 0.0, 0.0, 0.5])), (points, unlit([1.0; 4]))]);
    let frame = render(&scene, &flat([10, 5]));
    assert_color(frame.pixel(2, 2).unwrap(), DVec3::splat(0.5), "behind");
    assert_eq!(frame.pixel(7, 2), Some([255; 4]));
}
