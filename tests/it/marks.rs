//! The grid, the axes and the dimensions.

use zscale::{Camera, Frame, Options, Scene, Side, Transform, primitives};
use zscale_ink::{Anchor, Paper, ink_for};

use crate::fixtures::{plain, render, scene_of};

/// 4 by 2 by 1. From the front, with this margin, a unit is 50 pixels and it spans 100 to 300 across.
fn brick() -> (Scene, Options) {
    let options = plain([400, 400]).sides([Side::Front]).auto_ortho().margin(0.25);
    (scene_of(primitives::cuboid([4.0, 2.0, 1.0]), Transform::IDENTITY), options)
}

fn alpha(frame: &Frame, x: u32, y: u32) -> u8 {
    frame.pixel(x, y).unwrap()[3]
}

#[test]
fn marks_change_neither_the_camera_nor_the_data_nor_what_hides_them() {
    let (scene, options) = brick();
    let options = options.orbit([30.0, 20.0]).fov(40.0);
    let marked = options.clone().grid(true).axes(true).dimensions(true);
    let camera = |options| format!("{:?}", Camera::new(&scene, options).unwrap());
    assert_eq!(camera(&marked), camera(&options));

    let (bare, marked) = (render(&scene, &options), render(&scene, &marked));
    assert_eq!(bare.raw_depth(), marked.raw_depth());
    let pairs = || bare.rgba8().chunks(4).zip(marked.rgba8().chunks(4));
    assert!(pairs().all(|(bare, marked)| bare[3] == 0 || bare == marked));
    assert!(pairs().filter(|(bare, marked)| bare != marked).count() > 3000);
}

#[test]
fn grid_lines_lie_at_multiples_of_the_spacing() {
    let (scene, options) = brick();
    for (options, pixels) in [(options.clone().grid_spacing(0.5), 25), (options.grid(true), 10)] {
        // A line on the border between two pixels covers half of each.
        let frame = render(&scene, &options);
        let inked = Vec::from_iter((100..300).filter(|&x| alpha(&frame, x, 135) > 0));
        assert_eq!(inked, Vec::from_iter((100..300).filter(|x| x % pixels == 0 || x % pixels == pixels - 1)));
    }
}

#[test]
fn dimension_lines_span_the_model_and_a_note_gives_what_they_cannot() {
    let (_, options) = brick();
    // The box of this ball's box is 41% wider than the ball.
    let turn = Transform::scale([2.0, 1.0, 0.5]) * Transform::rotation([0.0, 1.0, 0.0], 45.0);
    let frame = render(&scene_of(primitives::sphere(1.0, 32), turn), &options.dimensions(true));
    assert_eq!(Vec::from_iter((0..400).filter(|&x| alpha(&frame, x, 146) > 60)), [99, 100, 299, 300]);
    assert_eq!(Vec::from_iter((0..380).filter(|&y| alpha(&frame, 303, y) > 60)), [149, 150, 249, 250]);

    let mut note = vec![0; 400 * 400 * 4];
    Paper::new(&mut note, [400; 2]).text("4 × 2 × 1", [389.5; 2], 7.0, Anchor::End, ink_for([0; 4]));
    assert!(frame.rgba8()[380 * 1600..] == note[380 * 1600..]);
}

#[test]
fn the_axes_point_as_the_world_does() {
    let (scene, options) = brick();
    let middle_of = |side, color: [u8; 3]| {
        let frame = render(&scene, &options.clone().size([900; 2]).sides([side]).axes(true));
        let pixels = (0..100).flat_map(|x| (800..900).map(move |y| [x, y]));
        let inked = Vec::from_iter(pixels.filter(|&[x, y]| frame.pixel(x, y).unwrap()[..3] == color));
        (!inked.is_empty())
            .then(|| [0, 1].map(|axis| inked.iter().map(|at| at[axis]).sum::<u32>() / inked.len() as u32))
    };
    let [red, green, blue] = [[0xe0, 0x45, 0x45], [0x3f, 0xa8, 0x45], [0x3d, 0x84, 0xe8]];
    let (x, y) = (middle_of(Side::Front, red).unwrap(), middle_of(Side::Front, green).unwrap());
    assert!(x[0] > y[0] + 15 && y[1] + 15 < x[1] && middle_of(Side::Front, blue).is_none());
    let (z, y) = (middle_of(Side::Right, blue).unwrap(), middle_of(Side::Right, green).unwrap());
    assert!(z[0] + 15 < y[0] && middle_of(Side::Right, red).is_none());
}
