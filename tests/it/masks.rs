//! Masked surfaces cover as much at a distance as they do close up.

use zscale::{AlphaMode, Image, Material, Scene};

use crate::fixtures::render;
use crate::stage::*;

const SIDE: u32 = 512;

/// Green with this alpha where `inside` says so, and clear red elsewhere.
fn picture(alpha: u8, inside: impl Fn(u32, u32) -> bool) -> Image {
    let pixel = |at: u32| if inside(at % SIDE, at / SIDE) { [0, 255, 0, alpha] } else { [255, 0, 0, 0] };
    Image::from_rgba8(SIDE, SIDE, Vec::from_iter((0..SIDE * SIDE).flat_map(pixel))).unwrap()
}

fn net(x: u32, y: u32) -> bool {
    x % 32 < 3 || y % 32 < 3
}

fn card(image: &Image, mode: AlphaMode, factor: f32) -> Material {
    changed(&unlit([1.0, 1.0, 1.0, factor]), |it| {
        (it.base_color_map, it.alpha_mode) = (Some(image.clone().into()), mode)
    })
}

fn filling(side: u32, material: Material) -> Scene {
    scene([(rectangle([0.0, 0.0, side as f32, side as f32], 0.0), material)])
}

fn drawn(side: u32, material: Material) -> Vec<[u8; 4]> {
    pixels(&render(&filling(side, material), &flat([side; 2]))).map(|(_, pixel)| pixel).collect()
}

fn coverage(pixels: &[[u8; 4]]) -> f64 {
    pixels.iter().map(|pixel| f64::from(pixel[3]) / 255.0).sum::<f64>() / pixels.len() as f64
}

#[test]
fn a_net_keeps_its_coverage_at_any_size_cutoff_and_factor() {
    for (alpha, cutoff, factor) in
        [(255, 0.5, 1.0), (255, 0.9, 1.0), (255, 0.1, 1.0), (255, 0.2, 0.3), (100, 0.25, 1.0)]
    {
        let image = picture(alpha, net);
        // Between texels' centres alpha is a ramp, so the cutoff moves each side of a thread.
        let width = 3.0 + 1.0 - 2.0 * f64::from(cutoff / factor) * 255.0 / f64::from(alpha);
        let expected = 1.0 - (1.0 - width / 32.0) * (1.0 - width / 32.0);
        // At powers of two, pixels' centres meet the net at the same few places.
        for side in [32, 45, 64, 96, 128, 200] {
            let found = coverage(&drawn(side, card(&image, AlphaMode::Mask(cutoff), factor)));
            assert!((found / expected - 1.0).abs() < 0.25, "{found} for {expected} at {side}, {cutoff}, {factor}");
        }
    }
}

#[test]
fn a_far_net_has_the_colour_of_its_threads_and_the_same_holes_in_depth() {
    let scene = filling(48, card(&picture(255, net), AlphaMode::Mask(0.5), 1.0));
    let mut frame = zscale::Frame::new().with_ids();
    zscale::Renderer::new().render_into(&scene, &flat([48; 2]), &mut frame).unwrap();
    let mut sums = [0; 2];
    for ((_, [red, green, _, alpha]), &id) in pixels(&frame).zip(frame.ids().unwrap()) {
        assert_eq!(alpha > 0, id > 0);
        sums = [sums[0] + u32::from(red), sums[1] + u32::from(green)];
    }
    assert!(sums[1] > 2 * sums[0], "{sums:?}");
}

#[test]
fn a_net_beside_a_solid_stays_and_holes_in_a_sheet_stay_open() {
    let beside = drawn(48, card(&picture(255, |x, y| y >= SIDE / 4 || net(x, y)), AlphaMode::Mask(0.5), 1.0));
    assert!((coverage(&beside[..48 * 11]) - 0.18).abs() < 0.06);
    assert_eq!(coverage(&beside[48 * 13..48 * 47]), 1.0);
    let sheet = drawn(48, card(&picture(255, |x, y| x % 16 > 3 || y % 16 > 3), AlphaMode::Mask(0.5), 1.0));
    assert!((coverage(&sheet) - 15.0 / 16.0).abs() < 0.02);
}

#[test]
fn a_plain_shape_keeps_a_clean_edge() {
    let radius = |x: f64, y: f64, side: u32| libm::hypot(x / f64::from(side) - 0.5, y / f64::from(side) - 0.5);
    let disc = picture(255, |x, y| radius(f64::from(x) + 0.5, f64::from(y) + 0.5, SIDE) < 0.4);
    for ([x, y], [.., alpha]) in pixels(&render(&filling(64, card(&disc, AlphaMode::Mask(0.5), 1.0)), &flat([64; 2]))) {
        let outside = (radius(x, y, 64) - 0.4) * 64.0;
        assert!(outside.abs() < 0.1 || (alpha == 0) == (outside > 0.0), "{x}, {y}");
    }
}

#[test]
fn masking_an_image_changes_none_of_its_other_uses() {
    let (shared, alone) = (picture(255, net), picture(255, net));
    drawn(40, card(&shared, AlphaMode::Mask(0.5), 1.0));
    for mode in [AlphaMode::Opaque, AlphaMode::Blend] {
        assert!(drawn(40, card(&shared, mode, 1.0)) == drawn(40, card(&alone, mode, 1.0)));
    }
}
