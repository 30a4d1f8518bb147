//! The decoder that streams, against the `png` crate's, on every filter.

use std::io::Write;

use flate2::write::ZlibEncoder;
use png::{ColorType, Encoder};
use zscale_golden::engine::streams_as_equal;

/// Any bytes are valid after a filter's number. Small ones make the ties on which Paeth's order matters.
fn random_png(random: &mut fastrand::Rng, [width, height]: [u32; 2], color: ColorType, spread: u8) -> Vec<u8> {
    let mut data = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    for _ in 0..height {
        let filter = random.u8(..8).min(4);
        let residues = (0..width as usize * color.samples()).map(|_| random.u8(..=spread).wrapping_sub(spread / 2));
        data.write_all(&[filter].into_iter().chain(residues).collect::<Vec<_>>()).unwrap();
    }
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, width, height);
    encoder.set_color(color);
    let mut writer = encoder.write_header().unwrap();
    data.finish().unwrap().chunks(1000).for_each(|part| writer.write_chunk(png::chunk::IDAT, part).unwrap());
    drop(writer);
    file
}

#[test]
fn every_mix_of_filters_decodes_as_the_png_crate_has_it() {
    let (mut random, folder) = (fastrand::Rng::with_seed(1), tempfile::tempdir().unwrap());
    let [filtered, plain] = ["filtered.png", "plain.png"].map(|name| folder.path().join(name));
    let sizes = [[1, 1], [1, 40], [2, 16], [15, 17], [239, 33], [240, 32], [241, 18], [256, 31], [257, 3], [777, 50]];
    for size in sizes {
        for (color, spread) in [ColorType::Rgb, ColorType::Rgba].into_iter().flat_map(|it| [(it, 2), (it, 255)]) {
            std::fs::write(&filtered, random_png(&mut random, size, color, spread)).unwrap();
            let mut encoder = Encoder::new(std::fs::File::create(&plain).unwrap(), size[0], size[1]);
            encoder.set_color(ColorType::Rgba);
            encoder.set_filter(png::Filter::NoFilter);
            encoder.write_header().unwrap().write_image_data(&image::open(&filtered).unwrap().into_rgba8()).unwrap();
            assert_eq!(streams_as_equal([&filtered, &plain]), Some(true), "{size:?} {color:?} {spread}");
            assert_eq!(streams_as_equal([&filtered, &filtered]), Some(true), "{size:?} {color:?} {spread}");
        }
    }
}
