//! Named sides, margins, fitted orthographic views, and sheets.

use zscale::{
    Background, Buffer, Camera, CameraError, Error, Frame, Options, Renderer, Scene, Sequence, Side, Transform,
    primitives,
};

use crate::fixtures::{assert_close, covered, plain, render, scene_of};
use crate::random::Random;

const SIZES: [f64; 3] = [4.0, 2.0, 1.0];

fn brick() -> Scene {
    scene_of(primitives::cuboid(SIZES.map(|side| side as _)), Transform::translation([5.0, -3.0, 7.0]))
}

fn with_data(scene: &Scene, options: &Options) -> Frame {
    let mut frame = Frame::new().with_depth().with_normals().with_ids().with_linear();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    frame
}

/// The left, top, right and bottom edge of the pixels whose normal is this axis.
fn facing(frame: &Frame, normal: [f32; 3]) -> [u32; 4] {
    let pixels = (0..).zip(frame.normals().unwrap()).filter(|(_, found)| **found == normal);
    let boxes = pixels.map(|(at, _)| [at % frame.width(), at / frame.width()]).map(|[x, y]| [x, y, x + 1, y + 1]);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]).unwrap()
}

#[test]
fn each_side_looks_along_its_axis() {
    let diagonal = [1.0 / 3_f64.sqrt(); 3];
    let sides = [
        (Side::Front, [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]),
        (Side::Back, [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]),
        (Side::Left, [-1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]),
        (Side::Right, [1.0, 0.0, 0.0], [1.0, 0.0, 0.0]),
        (Side::Top, [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]),
        (Side::Bottom, [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]),
        (Side::Iso, diagonal, [diagonal[0], -diagonal[0], diagonal[0]]),
    ];
    for (side, with_y_up, with_z_up) in sides {
        for (up, expected) in [("y", with_y_up), ("z", with_z_up)] {
            let mut options = Options::new();
            options.set("from", side.name()).unwrap().set("up", up).unwrap();
            let back = Camera::new(&brick(), &options).unwrap().pose().vector([0.0, 0.0, 1.0]);
            assert_close(&back, &expected, 1e-12);
        }
    }
}

#[test]
fn the_margin_is_left_free_in_either_projection() {
    for options in [plain([200, 200]), plain([200, 200]).auto_ortho()] {
        let seen = |options: Options| covered(&render(&brick(), &options.sides([Side::Front])));
        assert_eq!(seen(options.clone()), [10, 55, 190, 145]);
        assert_eq!(seen(options.clone().margin(0.2)), [40, 70, 160, 130]);
        assert_eq!(seen(options.margin(0.0)), [0, 50, 200, 150]);
    }
}

#[test]
fn a_fitted_orthographic_view_keeps_a_given_eye_and_target() {
    // The brick reaches 3 to the left of the axis, which takes 90 pixels.
    let options = plain([200, 200]).auto_ortho().target([6.0, -3.0, 7.0]);
    assert_eq!(covered(&render(&brick(), &options.clone().eye([6.0, -3.0, 20.0]))), [10, 70, 130, 130]);
    assert_eq!(covered(&render(&brick(), &options.sides([Side::Front]))), [10, 70, 130, 130]);
}

#[test]
fn a_turntable_keeps_one_orthographic_scale() {
    let (scene, options) = (brick(), plain([200, 200]).auto_ortho().sides([Side::Right]).duration(1.0).fps(4.0));
    let sequence = Sequence::new(&scene, &options).unwrap();
    let seen = |index| covered(&render(&sequence.scene(index), sequence.options()));
    assert_eq!(seen(1), [10, 55, 190, 145]);
    assert_eq!([seen(0)[1], seen(0)[3]], [55, 145]);
}

#[test]
fn a_sheet_has_one_scale_and_its_views_line_up() {
    let options = plain([640, 480]).sides([Side::Top, Side::Bottom, Side::Front, Side::Right]).auto_ortho();
    let frame = with_data(&brick(), &options);
    let [top, front, right] = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]].map(|normal| facing(&frame, normal));
    let sides = |[left, top, right, bottom]: [u32; 4]| [right - left, bottom - top].map(f64::from);
    let scale = sides(top)[0] / SIZES[0];
    let lengths = [top, front, right].map(sides).concat();
    assert_close(&lengths, &[4.0, 1.0, 4.0, 2.0, 1.0, 2.0].map(|length| length * scale), 1.0);
    assert!(scale > 60.0 && top[3] < front[1] && front[2] < right[0], "{top:?} {front:?} {right:?}");
    assert_eq!([top[0], top[2], front[1], front[3]], [front[0], front[2], right[1], right[3]]);
}

#[test]
fn every_pixel_of_a_sheet_can_be_picked_and_agrees_with_its_data() {
    let (scene, sides) = (brick(), [Side::Iso, Side::Left, Side::Top]);
    for options in [plain([90, 90]).sides(sides), plain([90, 90]).sides(sides).auto_ortho()] {
        let (frame, mut renderer, mut hits) = (with_data(&scene, &options), Renderer::new(), 0);
        let (depth, ids) = (frame.depth().unwrap(), frame.ids().unwrap());
        for at in (0..90 * 90).step_by(7) {
            let pick = renderer.pick(&scene, &options, [at as u32 % 90, at as u32 / 90]).unwrap();
            assert_eq!((pick.is_some(), frame.linear().unwrap()[at][3] > 0.0), (ids[at] != 0, ids[at] != 0));
            let Some(pick) = pick else { continue };
            let beyond = [0, 1, 2].map(|axis| (pick.position[axis] - [5.0, -3.0, 7.0][axis]).abs() - SIZES[axis] / 2.0);
            assert_close(&[beyond.into_iter().fold(f64::MIN, f64::max), pick.depth], &[0.0, depth[at].into()], 1e-3);
            hits += 1;
        }
        assert!(hits > 50, "{hits}");
    }
}

#[test]
fn a_sheet_has_one_background_and_a_label_under_each_view() {
    let (picture, options) = (Background::Picture(Random(1).image(40, 30)), plain([400, 300]));
    let bare = render(&Scene::new(), &options.clone().background(picture.clone()));
    let sheet = with_data(&brick(), &options.background(picture).sides([Side::Front, Side::Back]));
    let differs = |at: &usize| bare.rgba8().as_chunks::<4>().0[*at] != sheet.rgba8().as_chunks().0[*at];
    let lettered = Vec::from_iter((0..400 * 300).filter(|&at| sheet.ids().unwrap()[at] == 0).filter(differs));
    assert!(lettered.len() < 800, "{}", lettered.len());
    for normal in [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]] {
        let [left, _, right, bottom] = facing(&sheet, normal).map(|edge| edge as usize);
        let is_under =
            |at: &&usize| (left..right).contains(&(*at % 400)) && (bottom..bottom + 30).contains(&(*at / 400));
        assert!(lettered.iter().filter(is_under).count() > 100);
    }
}

#[test]
fn a_sheet_keeps_to_the_rows_of_a_wider_buffer() {
    let options = plain([50, 40]).sides([Side::Front, Side::Top, Side::Iso]).axes(true);
    let mut wide = vec![7; 256 * 40];
    Renderer::new().render_to_buffer(&brick(), &options, Buffer::bgra(&mut wide).stride(256)).unwrap();
    let frame = render(&brick(), &options);
    for (row, packed) in wide.chunks(256).zip(frame.rgba8().chunks(200)) {
        let swapped = packed.as_chunks().0.iter().flat_map(|&[red, green, blue, alpha]| [blue, green, red, alpha]);
        assert_eq!(row, Vec::from_iter(swapped.chain([7; 56])));
    }
}

#[test]
fn what_needs_a_single_view_is_refused() {
    let (scene, sheet) = (brick(), plain([64, 64]).sides([Side::Front, Side::Top]));
    let is_refused = |outcome: Result<(), Error>| matches!(outcome, Err(Error::Camera(CameraError::Sheet { .. })));
    for options in [sheet.clone().viewport([0.0, 0.0, 9.0, 9.0]), sheet.clone().size([3, 3])] {
        assert!(is_refused(Renderer::new().render(&scene, &options).map(drop)));
    }
    assert!(is_refused(Renderer::new().render_into(&scene, &sheet, &mut Frame::new().with_objects())));
    assert!(is_refused(Sequence::new(&scene, &sheet).map(drop)));
}

#[test]
fn a_sheet_is_blank_only_if_every_view_is() {
    let (plate, sheet) = (scene_of(primitives::plane([1.0; 2]), Transform::IDENTITY), plain([64, 64]).auto_ortho());
    assert_eq!(render(&plate, &sheet.clone().sides([Side::Front, Side::Top, Side::Left])).warnings(), []);
    assert!(render(&plate, &sheet.sides([Side::Front, Side::Left])).warnings()[0].means_empty());
}
