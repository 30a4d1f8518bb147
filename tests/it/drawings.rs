//! The styles `lines` and `outlined`, against closed forms. Over a transparent background, alpha is the ink.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use zscale::{
    AlphaMode, Antialiasing, Background, Buffer, DepthBits, Frame, HiddenLines, Image, Material, Mesh, MeshId, Options,
    Preset, Renderer, Scene, Style, Transform, primitives,
};

use crate::fixtures::{render, repository, scene_of};
use crate::random::Random;
use crate::solids::{SIDE, block, from, front, moved, nodes, place, triangles, tube};
use crate::stage::{add, material, scene, sheet, soup};

const WIDTH: f64 = 2.0;

fn lines(options: Options) -> Options {
    options.style(Style::Lines).line_width(WIDTH as f32)
}

fn ink(frame: &Frame) -> Vec<f64> {
    frame.rgba8().as_chunks::<4>().0.iter().map(|pixel| f64::from(pixel[3]) / 255.0).collect()
}

/// The length of line that a picture's ink amounts to.
fn length(scene: &Scene, options: &Options) -> f64 {
    ink(&render(scene, options)).iter().sum::<f64>() / WIDTH
}

#[track_caller]
fn assert_length(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.025, "{found} for {expected}");
}

/// Every pixel has the ink that its distance from the nearest line gives it.
#[track_caller]
fn assert_ink(frame: &Frame, width: f64, tolerance: f64, distance: impl Fn(DVec2) -> f64) {
    for (index, found) in ink(frame).into_iter().enumerate() {
        let distance = distance(place(index).into());
        let expected = ((distance + width / 2.0).min(0.5) - (distance - width / 2.0).max(-0.5)).max(0.0);
        assert!((found - expected).abs() <= tolerance, "{found} for {expected} at {:?}", place(index));
    }
}

fn distance_to(segments: &[[DVec2; 2]], point: DVec2) -> f64 {
    let to_one = |&[a, b]: &[DVec2; 2]| {
        point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b).max(1e-9)).clamp(0.0, 1.0)))
    };
    segments.iter().map(to_one).fold(f64::MAX, f64::min)
}

#[test]
fn a_tube_from_the_front_is_two_circles_of_the_chosen_width() {
    let scene = nodes(&[&tube(80.0, 45.0, 60.0)]);
    for width in [0.5, 1.5, 6.0] {
        for options in [front(), front().aa(Antialiasing::Ssaa2).depth_bits(DepthBits::D16)] {
            let frame = render(&scene, &options.style(Style::Lines).line_width(width as f32));
            assert_ink(&frame, width, 0.02, |at| (at.length() - 80.0).abs().min((at.length() - 45.0).abs()));
            assert_eq!(frame.warnings(), []);
        }
    }
}

#[test]
fn a_tube_from_the_side_is_a_rectangle_and_its_bore_is_dashed_on_request() {
    let (scene, options) = (nodes(&[&tube(70.0, 40.0, 80.0)]), lines(from([1.0, 0.0, 0.0])));
    let corners = [[-80.0, -70.0], [80.0, -70.0], [80.0, 70.0], [-80.0, 70.0]].map(DVec2::from);
    let sides = [0, 1, 2, 3].map(|at| [corners[at], corners[(at + 1) % 4]]);
    let plain = render(&scene, &options);
    assert_ink(&plain, WIDTH, 0.02, |at| distance_to(&sides, at));

    let (plain, dashed) = (ink(&plain), ink(&render(&scene, &options.hidden_lines(HiddenLines::Dashed))));
    let added = (0..plain.len()).filter(|&at| dashed[at] > plain[at] + 0.02);
    assert!(added.map(place).all(|[_, y]| (y.abs() - 40.0).abs() < 1.5));
    for row in [60, 140] {
        let is_inked = Vec::from_iter((25..175).map(|x| dashed[row * SIDE as usize + x] > 0.35));
        let dashes = is_inked.chunk_by(|a, b| a == b).filter(|run| run[0]).count();
        assert!((13..=15).contains(&dashes), "{dashes} dashes in 150 pixels, at one in 11");
    }
}

#[test]
fn a_spheres_silhouette_is_the_circle_of_its_tangent_cone() {
    let ball = primitives::sphere(60.0, 256);
    // 100 pixels are a tangent of 0.5.
    let options = lines(front().eye([50.0, 100.0, 100.0]).fov(2.0 * libm::atan(0.5).to_degrees()));
    let radius = 200.0 * 60.0 / (150.0_f64 * 150.0 - 60.0 * 60.0).sqrt();
    for mesh in [soup(&triangles(&ball)), ball] {
        let frame = render(&scene_of(mesh, Transform::IDENTITY), &options);
        assert_ink(&frame, WIDTH, 0.04, |at| (at.length() - radius).abs());
    }
}

#[test]
fn a_box_shows_nine_edges_however_it_is_placed_or_wound() {
    let (back, size) = (DVec3::new(3.0, 2.0, 4.0).normalize(), DVec3::new(110.0, 70.0, 90.0));
    let right = DVec3::Y.cross(back).normalize();
    let flat = |point: DVec3| DVec2::new(point.dot(right), point.dot(back.cross(right)));
    let corner = |bits: usize| flat(DVec3::from([0, 1, 2].map(|axis| (bits >> axis & 1) as f64 - 0.5)) * size);
    let edges = (1..8).flat_map(|bits| [1, 2, 4].map(|axis| [bits, bits | axis])).filter(|[a, b]| a != b);
    let edges = Vec::from_iter(edges.map(|ends| ends.map(corner)));
    assert_eq!(edges.len(), 9);

    let mut jumbled = block(size.into(), [0.0; 3]);
    jumbled.iter_mut().step_by(3).for_each(|triangle| triangle.reverse());
    let scenes = [
        nodes(&[&block(size.into(), [0.0; 3])]),
        scene_of(primitives::cuboid([1.0; 3]), Transform::scale([-size.x, size.y, size.z])),
        scene_of(primitives::cuboid((size * 1e-12).into()), Transform::scale([1e12; 3])),
    ];
    for scene in scenes {
        assert_ink(&render(&scene, &lines(from(back.into()))), WIDTH, 0.15, |at| distance_to(&edges, at));
    }
    // Here only depth hides the other three edges, and it lets them show for a pixel from their corners.
    let jumbled = scene([(soup(&jumbled), material(|it| it.double_sided = true))]);
    assert_length(length(&jumbled, &lines(from(back.into()))), edges.iter().map(|[a, b]| a.distance(*b)).sum());
}

#[test]
fn a_line_ends_where_another_node_hides_it_even_a_thin_one() {
    let scene = nodes(&[&block([160.0, 60.0, 20.0], [0.0, 0.0, -10.0]), &block([41.0, 160.0, 1.0], [0.0, 0.0, 0.5])]);
    let segment = |from: [f64; 2], to: [f64; 2]| [from, to].map(DVec2::from);
    let quarter = [
        segment([20.5, 30.0], [80.0, 30.0]),
        segment([80.0, 0.0], [80.0, 30.0]),
        segment([20.5, 0.0], [20.5, 80.0]),
        segment([0.0, 80.0], [20.5, 80.0]),
    ];
    assert_ink(&render(&scene, &lines(front())), WIDTH, 0.3, |at| distance_to(&quarter, at.abs()));
}

#[test]
fn the_line_in_a_steep_valley_is_unbroken() {
    let [left, right] = [-12.0, 12.0].map(|x| [[x, -70.0, 80.0], [x, 70.0, 80.0]]);
    let [a, b] = [[0.0, -70.0, 0.0], [0.0, 70.0, 0.0]];
    let valley = [[left[0], a, b], [left[0], b, left[1]], [a, right[0], right[1]], [a, right[1], b]];
    let scene = nodes(&[&moved(&valley, Transform::rotation([0.0, 0.0, 1.0], 7.0))]);
    assert_length(length(&scene, &lines(front())), 3.0 * 140.0 + 2.0 * 24.0 - 2.0);
}

#[test]
fn creases_go_by_the_angle_and_by_default_by_the_normals_too() {
    // Eight sides turn by 45 degrees. Three of their edges face the eye, between two silhouettes.
    let (smooth, options) = (primitives::cylinder(60.0, 120.0, 8), lines(front()));
    let uprights = |mesh: &Mesh, options: &Options| {
        let ink = ink(&render(&scene_of(mesh.clone(), Transform::IDENTITY), options));
        (ink[100 * SIDE as usize..][..SIDE as usize].iter().sum::<f64>() / WIDTH).round()
    };
    let faceted = soup(&triangles(&smooth));
    assert_eq!([&faceted, &smooth].map(|mesh| uprights(mesh, &options)), [5.0, 2.0]);
    assert_eq!([40.0, 50.0].map(|angle| uprights(&smooth, &options.clone().edge_angle(angle))), [5.0, 2.0]);
}

#[test]
fn a_scans_noise_makes_no_lines_unless_an_angle_is_given() {
    let mut random = Random(1);
    let mut plate = sheet(&mut random, DVec3::ZERO, DVec3::Z, 180.0, 60);
    let dented = Vec::from_iter(plate.positions().iter().map(|&[x, y, _]| [x, y, random.between(-0.9, 0.9) as f32]));
    let flat = length(&scene_of(plate.clone(), Transform::IDENTITY), &lines(front()));
    plate.set_positions(dented).unwrap();
    let scan = scene_of(plate, Transform::IDENTITY);
    assert_length(length(&scan, &lines(front())), flat);
    assert!(length(&scan, &lines(front()).edge_angle(30.0)) > 2.0 * flat);
}

#[test]
fn the_preset_is_the_options_that_its_page_lists() {
    let page = std::fs::read_to_string(repository().join("docs/drawings.md")).unwrap();
    let rows = page.lines().skip_while(|line| *line != "| Option | `drawing` |").skip(2);
    let set = Vec::from_iter(Preset::Drawing.settings().map(|(name, value)| format!("| `{name}` | `{value}` |")));
    assert_eq!(Vec::from_iter(rows.take_while(|line| line.starts_with('|'))), set);
}

#[test]
fn a_needle_that_fills_a_crack_neither_makes_nor_breaks_a_line() {
    // The left face has a vertex in the middle of the shared edge.
    let [a, middle, b, left] = [[0.0, -60.0, 0.0], [0.0; 3], [0.0, 60.0, 0.0], [-80.0, 0.0, 0.0]];
    for (depth, crease) in [(0.0, 0.0), (-80.0, 120.0)] {
        let faces = [[left, a, middle], [left, middle, b], [middle, a, b], [a, [80.0, 0.0, depth], b]];
        assert_length(length(&nodes(&[&faces]), &lines(front())), 400.0 + crease);
    }
}

#[test]
fn lines_follow_a_mesh_whose_vertices_move() {
    let rod = soup(&tube(80.0, 0.0, 20.0));
    let mut scene = scene_of(rod.clone(), Transform::IDENTITY);
    assert_length(length(&scene, &lines(front())), TAU * 80.0);
    let halved = Vec::from_iter(rod.positions().iter().map(|point| point.map(|at| at / 2.0)));
    scene.mesh_mut(MeshId::from_index(0)).unwrap().set_positions(halved).unwrap();
    assert_length(length(&scene, &lines(front())), TAU * 40.0);
}

#[test]
fn a_leaf_is_outlined_and_not_its_card() {
    let texel = |at: u32| {
        let distance = DVec2::from([at % 128, at / 128].map(|at| f64::from(at) - 63.5)).length();
        [0, 200, 0, ((40.5 - distance).clamp(0.0, 1.0) * 255.0) as u8]
    };
    let image = Image::from_rgba8(128, 128, Vec::from_iter((0..128 * 128).flat_map(texel))).unwrap();
    let leaf = material(|it| (it.alpha_mode, it.base_color_map) = (AlphaMode::Mask(0.5), Some(image.into())));
    let mut scene = Scene::new();
    add(&mut scene, primitives::plane([192.0; 2]), leaf, Transform::rotation([1.0, 0.0, 0.0], 90.0));
    let frame = render(&scene, &lines(front()));
    assert_ink(&frame, 0.7 * WIDTH, 0.4, |at| (at.length() - 60.0).abs());
}

#[test]
fn outlines_lie_over_the_same_shading_and_change_no_data() {
    let scene = nodes(&[&tube(60.0, 30.0, 50.0)]);
    let options = from([1.0, 1.0, 2.0]).background(Background::Color([200, 220, 240])).edge_color([255, 0, 0]);
    let draw = |options: &Options| {
        let mut frame = Frame::new().with_depth().with_ids().with_linear();
        Renderer::new().render_into(&scene, options, &mut frame).unwrap();
        frame
    };
    let [solid, outlined] = [Style::Solid, Style::Outlined].map(|style| draw(&lines(options.clone()).style(style)));
    let alone = draw(&lines(options.background(Background::Transparent)));
    for frame in [&outlined, &alone] {
        assert!(frame.raw_depth() == solid.raw_depth() && frame.ids() == solid.ids());
    }
    let [below, over, ink] = [&solid, &outlined, &alone].map(|frame| frame.linear().unwrap());
    for at in 0..ink.len() {
        assert!((0..4).all(|channel| {
            (below[at][channel] * (1.0 - ink[at][3]) + ink[at][channel] - over[at][channel]).abs() < 1e-6
        }));
        let [below, over] = [&solid, &outlined].map(|frame| frame.rgba8().as_chunks::<4>().0[at]);
        assert!(ink[at][3] > 0.0 || over == below);
        assert!(ink[at][3] < 1.0 || over == [255, 0, 0, 255]);
    }
    assert!(ink.iter().filter(|pixel| pixel[3] == 1.0).count() > 500);
}

#[test]
fn lines_keep_to_the_viewport_and_the_buffers_layout() {
    let scene = nodes(&[&tube(80.0, 0.0, 20.0)]);
    let options = lines(front()).ortho(100.0).viewport([0.0, 50.0, 200.0, 100.0]).edge_color([255, 0, 0]);
    let frame = render(&scene, &options);
    assert_length(ink(&frame).iter().sum::<f64>() / WIDTH, 4.0 * 80.0 * libm::asin(50.0 / 80.0));

    let mut window = vec![7; 900 * 200];
    Renderer::new().render_to_buffer(&scene, &options, Buffer::bgra(&mut window).stride(900)).unwrap();
    for (ours, theirs) in window.chunks(900).zip(frame.rgba8().chunks(800)) {
        assert!(ours.as_chunks().0.iter().zip(theirs.as_chunks().0).all(|(&[b, g, r, a], rgba)| [r, g, b, a] == *rgba));
        assert_eq!(ours[800..], [7; 100]);
    }
}

#[test]
fn a_models_own_lines_and_points_are_drawn_alone_too() {
    let mut scene = nodes(&[&block([40.0; 3], [0.0; 3])]);
    let wire = Mesh::lines([[-80.0, 0.0, -50.0], [80.0, 0.0, -50.0]], [[0, 1]]).unwrap();
    add(&mut scene, wire, Material::default(), Transform::IDENTITY);
    assert_length(length(&scene, &lines(front())), 160.0 + 120.0);
    let dot = scene_of(Mesh::points([[0.0; 3]]).unwrap(), Transform::IDENTITY);
    assert_length(length(&dot, &lines(front()).line_width(10.0)) * WIDTH, PI * 25.0);
}

#[test]
fn an_edge_that_passes_the_eye_is_clipped() {
    // The two edges of a long ribbon below the eye run from the picture's bottom corners to its middle.
    let ribbon = scene_of(primitives::plane([2.0, 2e4]), Transform::translation([0.0, -1.0, 500.0]));
    let edges = [-100.0, 100.0].map(|x| [DVec2::ZERO, DVec2::new(x, -100.0)]);
    assert_ink(&render(&ribbon, &lines(front()).fov(90.0)), WIDTH, 0.05, |at| distance_to(&edges, at));
}
