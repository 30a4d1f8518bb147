//! Lens distortion, against the formula in OpenCV's documentation of `projectPoints`.

use glam::{DVec2, dvec2};
use zscale::{Antialiasing, Background, Buffer, CameraError, Error, Frame, Options, Renderer, Scene};

use crate::fixtures::plain;
use crate::labels::{draw, everything, surface};
use crate::stage::{encode, rectangle, scene, unlit};

const SIZE: [u32; 2] = [120, 90];
const INTRINSICS: [f64; 4] = [100.0, 110.0, 61.25, 42.5];
const LENSES: [[f64; 5]; 3] =
    [[-0.28, 0.09, 0.002, -0.001, -0.01], [0.3, 0.1, 0.0, 0.0, 0.05], [0.0, 0.0, 0.03, -0.02, 0.0]];

/// At the origin, and looking along -Z.
fn camera(lens: [f64; 5]) -> Options {
    plain(SIZE).eye([0.0; 3]).target([0.0, 0.0, -1.0]).intrinsics(INTRINSICS).distortion(lens)
}

fn project([k1, k2, p1, p2, k3]: [f64; 5], [x, y, z]: [f64; 3]) -> DVec2 {
    let (x, y) = (x / -z, y / z);
    let r2 = x * x + y * y;
    let radial = 1.0 + k1 * r2 + k2 * r2 * r2 + k3 * r2 * r2 * r2;
    let u = x * radial + 2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x);
    let v = y * radial + p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y;
    dvec2(INTRINSICS[0] * u + INTRINSICS[2], INTRINSICS[1] * v + INTRINSICS[3])
}

/// A red wall, and a green card before it.
fn wall_and_card() -> Scene {
    let wall = (rectangle([-9.0, -9.0, 9.0, 9.0], -4.0), unlit([1.0, 0.0, 0.0, 1.0]));
    scene([wall, (rectangle([-1.0, -0.6, 0.9, 0.5], -2.0), unlit([0.0, 1.0, 0.0, 1.0]))])
}

#[test]
fn every_pixel_shows_the_point_that_opencv_projects_there_in_every_output() {
    for lens in LENSES {
        let (scene, options) = (wall_and_card(), camera(lens));
        let frame = draw(&scene, &options, everything().with_linear());
        let (camera, depth) = (&frame.report().unwrap().camera, frame.depth().unwrap());
        assert_eq!((surface(&frame).count(), camera.distortion()), (120 * 90, Some(lens)));
        for (at, pixel) in surface(&frame) {
            let (point, id) = (frame.object_coords().unwrap()[at].map(f64::from), frame.ids().unwrap()[at]);
            assert!(
                project(lens, point).distance(pixel.into()) < 0.25,
                "{lens:?}: {} at {pixel:?}",
                project(lens, point)
            );
            assert!((f64::from(depth[at]) + point[2]).abs() < 1e-5);
            let color = [u8::from(id == 1), u8::from(id == 2), 0, 1];
            assert_eq!(frame.rgba8().as_chunks().0[at], color.map(|channel| channel * 255));
            assert_eq!(frame.linear().unwrap()[at], color.map(f32::from));

            let exact = camera.unproject(pixel, 3.0);
            assert!(project(lens, exact).distance(pixel.into()) < 1e-6);
            assert!(DVec2::from_slice(&camera.project(exact).unwrap()).distance(pixel.into()) < 1e-6);
            if at % 499 == 0 {
                let pick = Renderer::new().pick(&scene, &options, pixel.map(|at| at as u32)).unwrap().unwrap();
                assert_eq!((pick.node.object_id(), pick.depth as f32), (id, depth[at]));
            }
        }
    }
}

#[test]
fn edges_are_smoothed_in_linear_light_and_data_is_not() {
    let options = camera(LENSES[0]).aa(Antialiasing::Msaa4);
    let (frame, sharp) = (
        draw(&wall_and_card(), &options, everything().with_linear()),
        draw(&wall_and_card(), &camera(LENSES[0]), everything()),
    );
    assert!(frame.ids() == sharp.ids() && frame.raw_depth() == sharp.raw_depth());
    let greens = || frame.linear().unwrap().iter().map(|pixel| f64::from(pixel[1]));
    assert!(greens().filter(|green| (0.1..0.9).contains(green)).count() > 100);
    assert!((greens().sum::<f64>() / f64::from(sharp.objects().unwrap()[1].visible.area()) - 1.0).abs() < 0.01);
    assert!(
        greens().zip(frame.rgba8().chunks(4)).all(|(green, pixel)| (encode(green) - f64::from(pixel[1])).abs() <= 0.51)
    );

    let mut padded = vec![7; 90 * 500];
    Renderer::new().render_to_buffer(&wall_and_card(), &options, Buffer::bgra(&mut padded).stride(500)).unwrap();
    for (row, expected) in padded.chunks(500).zip(frame.rgba8().chunks(480)) {
        let swapped = expected.chunks(4).flat_map(|it| [it[2], it[1], it[0], it[3]]);
        assert!(swapped.chain([7; 20]).eq(row.iter().copied()));
    }
}

#[test]
fn pixels_beyond_the_fold_of_the_formula_are_empty() {
    // r - r³ is greatest where r² is a third, and is then 0.385.
    let options = camera([-1.0, 0.0, 0.0, 0.0, 0.0]).background(Background::Color([1, 2, 3]));
    let frame = draw(&wall_and_card(), &options, Frame::new().with_ids());
    for (at, (&id, pixel)) in frame.ids().unwrap().iter().zip(frame.rgba8().chunks(4)).enumerate() {
        let radius = dvec2(((at % 120) as f64 - 61.25) / 100.0, ((at / 120) as f64 - 42.5) / 110.0).length();
        assert!((radius - 0.385).abs() < 0.005 || (id == 0) == (radius > 0.385), "{id} at {radius}");
        assert_eq!(id == 0, pixel == [1, 2, 3, 255]);
    }
}

#[test]
fn no_distortion_changes_nothing_and_too_large_a_picture_is_refused() {
    let plain = plain(SIZE).eye([0.0; 3]).target([0.0, 0.0, -1.0]).intrinsics(INTRINSICS);
    assert_eq!(
        draw(&wall_and_card(), &camera([0.0; 5]), Frame::new()).rgba8(),
        draw(&wall_and_card(), &plain, Frame::new()).rgba8()
    );
    let vast = camera(LENSES[0]).size([6000, 1]).intrinsics([6000.0, 6000.0, 3000.0, 0.0]);
    let refusal = Renderer::new().render(&wall_and_card(), &vast);
    assert!(matches!(refusal, Err(Error::Camera(CameraError::Distortion { .. }))), "{refusal:?}");
}
