//! What is counted, and what each limit lets through.

use image::{ImageBuffer, Rgba, RgbaImage};
use zscale_golden::engine::Pairs;
use zscale_golden::{Picture, Subject, Tolerance, compare};

use crate::samples::{difference, disc, noise, pairs, touched};

#[test]
fn one_level_in_any_channel_of_any_pixel_fails() {
    let image = noise(1, 19, 5);
    assert!(difference(&image, &image, Tolerance::exact()).passes());
    for (x, y, _) in image.enumerate_pixels() {
        for channel in 0..4 {
            let found = difference(&image, &touched(&image, [x, y], channel, 1), Tolerance::exact());
            assert!(!found.passes());
            assert_eq!((found.differing_pixels(), found.largest()), (1, 1.0));
            assert_eq!((found.largest_at(), found.bounds()), (Some([x, y]), Some([x, y, x, y])));
        }
    }
}

#[test]
fn memory_and_files_give_what_a_plain_loop_counts() {
    let (mut random, folder) = (fastrand::Rng::with_seed(2), tempfile::tempdir().unwrap());
    let [left, right, output] = ["left.png", "right.png", "difference.png"].map(|name| folder.path().join(name));
    for (width, height, changes) in [(1, 1, 1), (1, 70, 9), (300, 1, 900), (701, 150, 5), (260, 300, 200_000)] {
        let expected = noise(random.u64(..), width, height);
        let mut actual = expected.clone();
        for _ in 0..changes {
            actual[(random.u32(..width), random.u32(..height))][random.usize(..4)] ^= random.u8(1..);
        }
        let gap = |x, y| (0..4).map(|at| expected[(x, y)][at].abs_diff(actual[(x, y)][at])).max().unwrap();
        let differing: Vec<_> =
            actual.enumerate_pixels().map(|(x, y, _)| (x, y)).filter(|it| gap(it.0, it.1) > 0).collect();
        let (x, y) = *differing.iter().rev().max_by_key(|it| gap(it.0, it.1)).unwrap();
        let bounds =
            differing.iter().fold([x, y, x, y], |[l, t, r, b], &(x, y)| [l.min(x), t.min(y), r.max(x), b.max(y)]);

        let found = difference(&expected, &actual, Tolerance::exact());
        assert_eq!((found.differing_pixels(), found.largest()), (differing.len() as u64, gap(x, y).into()));
        assert_eq!((found.largest_at(), found.bounds()), (Some([x, y]), Some(bounds)));

        expected.save(&left).unwrap();
        actual.save(&right).unwrap();
        let outcome = Pairs { output: Some(output.clone()), ..pairs(&left, &right) }.files().unwrap();
        assert_eq!(outcome.difference, Some(found));
        for (x, y, &Rgba([red, green, blue, _])) in image::open(&output).unwrap().into_rgba8().enumerate_pixels() {
            assert_eq!(red == green && green == blue, gap(x, y) == 0, "only equal pixels are grey");
        }
    }
}

#[test]
fn a_failure_says_how_many_how_much_and_where() {
    let expected = RgbaImage::from_pixel(10, 10, Rgba([8, 8, 8, 255]));
    let actual = touched(&touched(&expected, [7, 2], 1, 3), [4, 5], 0, 1);
    assert_eq!(
        difference(&expected, &actual, Tolerance::exact()).to_string(),
        "2 of 100 pixels differ (2.00%), within x 4..7, y 2..5\n\
         by up to 3 levels of 255, at (7, 2): expected [8, 8, 8, 255], found [8, 11, 8, 255]"
    );
}

#[test]
fn each_limit_holds_up_to_its_value_and_no_further() {
    let expected = RgbaImage::from_pixel(10, 10, Rgba([8, 8, 8, 255]));
    let actual = touched(&touched(&touched(&expected, [0, 0], 0, 1), [1, 1], 1, 3), [2, 2], 3, 16);
    let (passes, exact) = (|tolerance| difference(&expected, &actual, tolerance).passes(), Tolerance::exact());
    assert!(passes(exact.max_channel_difference(16)) && !passes(exact.max_channel_difference(15)));
    assert!(passes(exact.max_differing_pixels(3)) && !passes(exact.max_differing_pixels(2)));
    assert!(passes(exact.max_channel_difference(3).max_differing_pixels(1)));
    assert!(!passes(exact.max_channel_difference(2).max_differing_pixels(1)));

    let measured = difference(&expected, &actual, exact.max_mean_flip(1.0));
    let (mean, peak) = (measured.mean_flip().unwrap(), measured.peak_flip().unwrap());
    assert!(0.0 < mean && mean < peak);
    assert!(passes(exact.max_mean_flip(mean)) && !passes(exact.max_mean_flip(mean * 0.99)));
    assert!(passes(exact.max_peak_flip(peak)) && !passes(exact.max_peak_flip(peak * 0.99)));
    assert!(!passes(exact.max_mean_flip(1.0).max_differing_pixels(2)), "every limit that is set must hold");
}

#[test]
fn a_limit_that_is_no_flip_error_is_refused() {
    let picture = disc(8, 8, 0).to_picture().unwrap();
    for limit in [f64::NAN, -0.1, 1.1] {
        assert!(compare(&picture, &picture, Tolerance::exact().max_peak_flip(limit)).is_err());
    }
}

#[test]
fn one_level_of_sixteen_bits_fails() {
    let [expected, actual] = [0x8080_u16, 0x8081].map(|red| ImageBuffer::from_pixel(2, 2, Rgba([red, 0, 0, 65535])));
    let found = difference(&expected, &actual, Tolerance::exact());
    assert_eq!((found.passes(), found.largest()), (false, 1.0 / 257.0));
    assert!(difference(&expected, &actual, Tolerance::exact().max_channel_difference(1)).passes());
}

#[test]
fn the_same_bytes_in_another_shape_are_not_equal() {
    let [wide, tall] = [[3, 2], [2, 3]].map(|size| Picture::from_rgba8(size, &[9; 24]).unwrap());
    assert_eq!(
        compare(&wide, &tall, Tolerance::exact()).unwrap_err().to_string(),
        "the size is 2x3, but 3x2 is expected"
    );
    assert!(Picture::from_rgba8([3, 2], &[9; 23]).is_err() && Picture::from_rgba8([3, 3], &[9; 24]).is_err());
    assert!(Picture::from_rgba8([0, 0], &[]).is_err());
}
