//! The caller's buffers, against the Rust library's frame.

use zscale::Frame;

use crate::calls::*;

const WIDTH: usize = 70;
const HEIGHT: usize = 45;
const PIXELS: usize = WIDTH * HEIGHT;

fn expected() -> Frame {
    let (loaded, mut frame) =
        (zscale::load(SMALL).unwrap(), Frame::new().with_depth().with_normals().with_ids().with_linear());
    zscale::Renderer::new().render_into(&loaded.scene, &loaded.options, &mut frame).unwrap();
    assert!(frame.ids().unwrap().contains(&0) && frame.ids().unwrap().iter().any(|&id| id > 1));
    frame
}

fn draw(buffers: &zscale_buffers) -> Outcome {
    let scene = small();
    render(&scene, &made(|out| zscale_options_from_scene(Some(&scene), out)).unwrap(), buffers)
}

/// Every buffer, each longer than it need be.
#[derive(Clone, PartialEq)]
struct Planes {
    color: Vec<[u8; 4]>,
    depth: Vec<f32>,
    raw_depth: Vec<u32>,
    normals: Vec<[f32; 3]>,
    ids: Vec<u32>,
    linear: Vec<[f32; 4]>,
}

impl Planes {
    fn new() -> Self {
        fn plane<T: Clone>(value: T) -> Vec<T> {
            vec![value; PIXELS + 2 * WIDTH]
        }
        let (color, normals, linear) = (plane([7; 4]), plane([7.0; 3]), plane([7.0; 4]));
        Self { color, depth: plane(7.0), raw_depth: plane(7), normals, ids: plane(7), linear }
    }

    fn of(frame: &Frame, bottom_up: bool) -> Self {
        fn fill<T: Copy>(plane: &mut [T], values: &[T], bottom_up: bool) {
            for (y, row) in values.chunks(WIDTH).enumerate() {
                plane[if bottom_up { HEIGHT - 1 - y } else { y } * WIDTH..][..WIDTH].copy_from_slice(row);
            }
        }
        let mut planes = Self::new();
        fill(&mut planes.color, frame.rgba8().as_chunks().0, bottom_up);
        fill(&mut planes.depth, &frame.depth().unwrap(), bottom_up);
        fill(&mut planes.raw_depth, frame.raw_depth().unwrap(), bottom_up);
        fill(&mut planes.normals, frame.normals().unwrap(), bottom_up);
        fill(&mut planes.ids, frame.ids().unwrap(), bottom_up);
        fill(&mut planes.linear, frame.linear().unwrap(), bottom_up);
        planes
    }

    fn buffers(&mut self) -> zscale_buffers {
        let count = self.depth.len();
        zscale_buffers {
            depth: self.depth.as_mut_ptr(),
            depth_bytes: count * 4,
            raw_depth: self.raw_depth.as_mut_ptr(),
            raw_depth_bytes: count * 4,
            normals: self.normals.as_mut_ptr().cast(),
            normal_bytes: count * 12,
            ids: self.ids.as_mut_ptr(),
            id_bytes: count * 4,
            linear: self.linear.as_mut_ptr().cast(),
            linear_bytes: count * 16,
            ..color_buffer(self.color.as_flattened_mut())
        }
    }
}

#[test]
fn every_buffer_holds_what_a_frame_does_either_way_up() {
    for bottom_up in [false, true] {
        let mut planes = Planes::new();
        draw(&zscale_buffers { bottom_up: bottom_up.into(), ..planes.buffers() }).unwrap();
        assert!(planes == Planes::of(&expected(), bottom_up), "bottom up: {bottom_up}");
    }
}

#[test]
fn depth_needs_no_other_buffer() {
    let mut depth = vec![7.0; PIXELS];
    draw(&zscale_buffers { depth: depth.as_mut_ptr(), depth_bytes: PIXELS * 4, ..initial(zscale_buffers_init) })
        .unwrap();
    assert!(Some(depth) == expected().depth());
}

#[test]
fn bgra_with_a_stride_leaves_the_gaps_alone() {
    let (frame, color_stride) = (expected(), WIDTH * 4 + 5);
    for bottom_up in [0, 1] {
        // The last row has no gap after it.
        let mut pixels = vec![7; color_stride * HEIGHT - 5];
        let color_format = ZSCALE_FORMAT_BGRA;
        draw(&zscale_buffers { color_format, color_stride, bottom_up, ..color_buffer(&mut pixels) }).unwrap();
        for (line, row) in pixels.chunks(color_stride).enumerate() {
            let (y, (row, gap)) = (if bottom_up == 1 { HEIGHT - 1 - line } else { line }, row.split_at(WIDTH * 4));
            for (x, &[blue, green, red, alpha]) in row.as_chunks().0.iter().enumerate() {
                assert_eq!(Some([red, green, blue, alpha]), frame.pixel(x as u32, y as u32));
            }
            assert!(gap.iter().all(|&byte| byte == 7));
        }
    }
}

#[test]
fn a_bad_buffer_is_refused_before_any_is_written() {
    type Spoil = fn(&mut zscale_buffers);
    let cases: [(Spoil, &str); 12] = [
        (|all| all.color_bytes = PIXELS * 4 - 1, "`color_bytes` is too small: a picture of 70x45 needs 12600"),
        (|all| all.depth_bytes = PIXELS * 4 - 1, "`depth_bytes`"),
        (|all| all.raw_depth_bytes = PIXELS * 4 - 1, "`raw_depth_bytes`"),
        (|all| all.normal_bytes = PIXELS * 12 - 1, "`normal_bytes`"),
        (|all| all.id_bytes = 0, "`id_bytes`"),
        (|all| all.linear_bytes = PIXELS * 16 - 1, "`linear_bytes`"),
        (|all| all.color_stride = WIDTH * 8, "`color_bytes`"),
        (|all| all.color_stride = (WIDTH * 4).wrapping_neg(), "`color_bytes`"),
        (|all| all.color_stride = WIDTH, "a stride of 70 bytes is less than a row of 280 bytes"),
        (|all| all.color_bytes = usize::MAX, "`color` cannot be"),
        (|all| all.ids = all.raw_depth, "`ids` overlaps `raw_depth`"),
        (|all| all.depth = all.depth.wrapping_byte_add(1), "`depth` is not aligned to 4 bytes"),
    ];
    for (spoil, words) in cases {
        let mut planes = Planes::new();
        let mut buffers = planes.buffers();
        spoil(&mut buffers);
        assert_fails(draw(&buffers), ZSCALE_ERROR_BUFFER, words);
        assert!(planes == Planes::new(), "{words}");
    }
    let mut planes = Planes::new();
    let three_bytes = zscale_buffers { color_format: ZSCALE_FORMAT_RGB, ..planes.buffers() };
    assert_fails(draw(&three_bytes), ZSCALE_ERROR_ARGUMENT, "`color_format` cannot be 2");
}

#[test]
fn files_are_those_that_a_frame_saves() {
    let (folder, scene, frame) = (tempfile::tempdir().unwrap(), small(), expected());
    let options = made(|out| zscale_options_from_scene(Some(&scene), out)).unwrap();
    let save = |name: &str| {
        let path = terminated(folder.path().join(name));
        outcome(c!(zscale_render_to_file(Some(&mut renderer()), Some(&scene), Some(&options), path.as_ptr())))
    };
    for (ours, theirs) in
        [("c.png", "rust.png"), ("c.EXR", "rust.exr"), ("c.jpg", "rust.jpeg"), ("c.webp", "rust.webp")]
    {
        save(ours).unwrap();
        frame.save(folder.path().join(theirs)).unwrap();
        let [ours, theirs] = [ours, theirs].map(|name| std::fs::read(folder.path().join(name)).unwrap());
        assert!(ours == theirs);
    }
    assert_fails(save("c.bmp"), ZSCALE_ERROR_IO, "must end in .png, .jpg, .webp or .exr");
    assert_fails(save("absent/c.png"), ZSCALE_ERROR_IO, "c.png");
}

#[test]
fn warnings_are_those_of_the_last_frame() {
    let (mut renderer, scene, mut pixels) = (renderer(), small(), [0; 8 * 8 * 4]);
    let mut warnings = |values: &[(&str, &str)]| {
        let buffers = color_buffer(&mut pixels);
        outcome(c!(zscale_render(Some(&mut renderer), Some(&scene), Some(&options(values)), &buffers))).unwrap();
        let count = given(|out| zscale_renderer_warning_count(Some(&renderer), out)).unwrap();
        let warning = |index| given(|out| zscale_renderer_warning(Some(&renderer), index, out));
        assert_fails(warning(count), ZSCALE_ERROR_ARGUMENT, "`index`");
        Vec::from_iter((0..count).map(|index| text(warning(index).unwrap())))
    };
    let away = warnings(&[("size", "8x8"), ("eye", "0,0,9"), ("target", "0,0,10")]);
    assert_eq!(away, ["the picture is empty: everything is behind the camera"]);
    assert!(warnings(&[("size", "8x8")]).is_empty());
}
