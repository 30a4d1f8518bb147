//! Supersampling, linear colour, wireframe and edges.

use zscale::{
    AlphaMode, Antialiasing, Background, Buffer, Error, Frame, MaterialId, Mesh, Options, Renderer, Scene, Style,
    Transform, primitives,
};

use crate::fixtures::{assert_close, covered, plain, repository, scene_of};

fn render(scene: &Scene, options: &Options) -> Frame {
    let mut frame = Frame::new().with_linear();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    frame
}

fn linear(frame: &Frame, x: u32, y: u32) -> [f64; 4] {
    frame.linear().unwrap()[(y * frame.width() + x) as usize].map(f64::from)
}

fn unlit(mesh: Mesh, color: [f32; 4]) -> Scene {
    let mut scene = scene_of(mesh, Transform::IDENTITY);
    let material = scene.material_mut(MaterialId::from_index(0)).unwrap();
    (material.unlit, material.base_color) = (true, color);
    scene
}

fn rectangle(right: f32, top: f32) -> Mesh {
    let corners = [[0.0, 0.0, 0.0], [right, 0.0, 0.0], [right, top, 0.0], [0.0, top, 0.0]];
    Mesh::triangles(corners, [[0, 1, 2], [0, 2, 3]]).unwrap()
}

/// One unit is one pixel, and the origin is the picture's bottom left corner.
fn in_pixels(side: u32) -> Options {
    let middle = f64::from(side) / 2.0;
    plain([side; 2]).ortho(side.into()).eye([middle, middle, 50.0]).target([middle, middle, 0.0])
}

#[test]
fn supersampling_counts_samples_on_a_grid_and_resolves_in_linear_light() {
    let scene = unlit(rectangle(2.7, 4.0), [1.0; 4]);
    // The sRGB of 1/2 and of 3/4.
    for (aa, share, grey) in [(Antialiasing::Ssaa2, 0.5, 188), (Antialiasing::Ssaa4, 0.75, 225)] {
        let frame = render(&scene, &in_pixels(4).aa(aa).background(Background::Color([0; 3])));
        assert_eq!([1, 2, 3].map(|x| frame.pixel(x, 1).unwrap()[0]), [255, grey, 0]);
        assert_eq!(linear(&frame, 2, 1), [share, share, share, 1.0]);
        let frame = render(&scene, &in_pixels(4).aa(aa));
        assert_eq!(frame.pixel(2, 1), Some([255, 255, 255, (255.0 * share + 0.5) as u8]));
        assert_eq!(frame.pixel(3, 1), Some([0; 4]));
    }
}

#[test]
fn a_supersampled_picture_is_the_mean_of_a_larger_one() {
    // Shadow maps follow the picture's size.
    let mut loaded = zscale::load(repository().join("assets/lamps.scene.toml")).unwrap();
    loaded.options = loaded.options.shadows(false);
    let large = render(&loaded.scene, &loaded.options.clone().size([708, 412]).aa(Antialiasing::None));
    for (aa, side) in [(Antialiasing::Ssaa2, 2), (Antialiasing::Ssaa4, 4)] {
        let small = render(&loaded.scene, &loaded.options.clone().size([708 / side, 412 / side]).aa(aa));
        for (x, y) in (0..small.height()).flat_map(|y| (0..small.width()).map(move |x| (x, y))) {
            let samples = || (0..side * side).map(|at| linear(&large, x * side + at % side, y * side + at / side));
            let mean = [0, 1, 2, 3].map(|at| samples().map(|pixel| pixel[at]).sum::<f64>() / f64::from(side * side));
            assert_close(&linear(&small, x, y), &mean, 1e-6 * (1.0 + mean[0] + mean[1] + mean[2]));
        }
    }
}

#[test]
fn supersampling_keeps_the_background_the_viewport_the_stride_and_the_size_of_points() {
    for level in 0..=255 {
        let options = plain([3, 2]).aa(Antialiasing::Ssaa4).background(Background::Color([level, 1, 2]));
        let mut bytes = [7; 2 * 13];
        Renderer::new().render_to_buffer(&Scene::new(), &options, Buffer::bgra(&mut bytes).stride(13)).unwrap();
        assert_eq!(bytes[..], [[2, 1, level, 255].repeat(3), vec![7]].concat().repeat(2));
    }
    let options = in_pixels(9).aa(Antialiasing::Ssaa4);
    let wall = unlit(rectangle(9.0, 9.0), [1.0; 4]);
    assert_eq!(covered(&render(&wall, &options.clone().viewport([1.0, 2.0, 5.0, 5.0]))), [1, 2, 6, 7]);
    let point = unlit(Mesh::points([[4.5, 4.5, 0.0]]).unwrap(), [1.0; 4]);
    assert_eq!(covered(&render(&point, &options)), [3, 3, 6, 6]);
}

#[test]
fn too_many_samples_are_an_error() {
    let (scene, mut renderer) = (unlit(rectangle(1.0, 1.0), [1.0; 4]), Renderer::new());
    assert!(renderer.render(&scene, &plain([4096, 2]).aa(Antialiasing::Ssaa4)).is_ok());
    let error = renderer.render(&scene, &plain([2, 4097]).aa(Antialiasing::Ssaa4)).unwrap_err();
    assert!(matches!(error, Error::TooManySamples { factor: 4, .. }) && error.to_string().contains("at most 4096"));
}

#[test]
fn linear_colour_has_exposure_but_no_curve_or_clamp() {
    let mut scene = unlit(rectangle(2.0, 4.0), [40.0, 0.5, 0.001, 0.25]);
    let options = in_pixels(4).tonemap(zscale::Tonemap::Aces).exposure(2.0);
    assert_close(&linear(&render(&scene, &options), 0, 0), &[80.0, 1.0, 0.002, 1.0], 1e-7);
    scene.material_mut(MaterialId::from_index(0)).unwrap().alpha_mode = AlphaMode::Blend;
    let frame = render(&scene, &options);
    assert_close(
        &[linear(&frame, 0, 0), linear(&frame, 3, 0)].concat(),
        &[20.0, 0.25, 0.0005, 0.25, 0.0, 0.0, 0.0, 0.0],
        1e-7,
    );
}

#[test]
fn edges_fade_with_their_distance_in_pixels_also_in_perspective() {
    // The far corner lies behind the eye, so two edges are clipped, and the cut must not show as a third.
    let corners = [[-1.0, -0.4, -3.0], [0.3, -0.6, 2.0], [1.2, 0.5, -4.0]];
    let scene = unlit(Mesh::triangles(corners, [[0, 1, 2]]).unwrap(), [1.0; 4]);
    let options = plain([120, 120]).eye([0.0; 3]).target([0.0, 0.0, -1.0]).fov(90.0).near(1.0).far(9.0);
    let [solid, edges, wires] =
        [Style::Solid, Style::Edges, Style::Wireframe].map(|style| render(&scene, &options.clone().style(style)));

    let point = |from: usize, to: usize, share: f64| {
        let [x, y, z] =
            [0, 1, 2].map(|at| f64::from(corners[from][at]) * (1.0 - share) + f64::from(corners[to][at]) * share);
        [60.0 - 60.0 * x / z, 60.0 + 60.0 * y / z]
    };
    let lines = [(0, 1), (0, 2), (2, 1)].map(|(from, to)| [point(from, to, 0.0), point(from, to, 0.3)]);
    let mut touched = 0;
    for (x, y) in (0..120).flat_map(|y| (0..120).map(move |x| (x, y))) {
        let distances = lines.map(|[a, b]| {
            let (along, [x, y]) = ([b[0] - a[0], b[1] - a[1]], [x, y].map(|at| f64::from(at) + 0.5));
            (along[0] * (y - a[1]) - along[1] * (x - a[0])).abs() / libm::hypot(along[0], along[1])
        });
        let inside = linear(&solid, x, y)[3];
        let share = (1.125 - distances.into_iter().fold(f64::MAX, f64::min)).clamp(0.0, 1.0) * inside;
        assert_close(&[linear(&edges, x, y)[0], linear(&wires, x, y)[3]], &[inside - share, share], 0.01);
        touched += usize::from(share > 0.5);
    }
    assert!(touched > 50, "{touched}");
}

#[test]
fn a_wireframe_shows_hidden_edges_and_edges_over_solid_do_not() {
    let scene = unlit(primitives::cuboid([2.0; 3]), [1.0; 4]);
    let options = plain([200, 200]).orbit([30.0, 20.0]).edge_color([255, 0, 0]).aa(Antialiasing::Msaa4);
    let red_at = |style, point| {
        let frame = render(&scene, &options.clone().style(style));
        let [x, y, _] = frame.report().unwrap().camera.project(point).unwrap();
        let [red, green, ..] = linear(&frame, x.round() as u32, y.round() as u32);
        red - green > 0.4
    };
    let (near_edge, far_edge, face) = ([1.0, 0.0, 1.0], [-1.0, -0.5, -1.0], [0.6, 0.1, 1.0]);
    assert_eq!([near_edge, far_edge, face].map(|point| red_at(Style::Wireframe, point)), [true, true, false]);
    assert_eq!([near_edge, far_edge, face].map(|point| red_at(Style::Edges, point)), [true, false, false]);
}
