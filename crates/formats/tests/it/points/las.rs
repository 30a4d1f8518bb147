//! LAS and LAZ in each format of point.

use std::io::Cursor;

use laz::{LasZipCompressor, LazVlrBuilder};
use zscale_formats::{LoadOptions, UpAxis, load_bytes};

use super::{colors, places, scalars};
use crate::support::*;

const COUNT: usize = 5;

fn put(bytes: &mut [u8], at: usize, value: &[u8]) {
    bytes[at..][..value.len()].copy_from_slice(value);
}

/// One point's record, field by field, with two extra bytes.
fn record(format: u8, index: u8) -> Vec<u8> {
    let mut bytes = [1000 * i32::from(index) + 1, -2, 3].map(i32::to_le_bytes).concat();
    let time = (300_000_000.125 + f64::from(index)).to_le_bytes();
    bytes.extend((900 + u16::from(index)).to_le_bytes());
    if format < 6 {
        // Return 2 of 3, class 6 with the flag of a key point, and -15 degrees.
        bytes.extend([2 | 3 << 3, 6 | 64, -15_i8 as u8, 0, 0, 0]);
        bytes.extend(if matches!(format, 0 | 2) { &[][..] } else { &time });
    } else {
        bytes.extend([&[2 | 3 << 4, 2, 6, 0][..], &(-2500_i16).to_le_bytes(), &[0, 0], &time].concat());
    }
    if matches!(format, 2 | 3 | 5 | 7 | 8 | 10) {
        bytes.extend([u16::from(index) * 257, 0x8000, 0x3333].map(u16::to_le_bytes).concat());
    }
    bytes.extend(vec![
        0;
        if matches!(format, 8 | 10) { 2 } else { 0 }
            + if matches!(format, 4 | 5 | 9 | 10) { 29 } else { 0 }
    ]);
    bytes.extend((-i16::from(index)).to_le_bytes());
    bytes
}

fn variable_record(user: &str, id: u16, content: &[u8]) -> Vec<u8> {
    let mut preamble = [0; 54];
    put(&mut preamble, 2, user.as_bytes());
    put(&mut preamble, 18, &[id, content.len() as u16].map(u16::to_le_bytes).concat());
    [&preamble[..], content].concat()
}

/// LAS 1.4. If it is compressed, each chunk has two points.
pub fn sample(format: u8, compressed: bool) -> Vec<u8> {
    let mut extra = [0; 192];
    put(&mut extra, 2, b"\x04\x08echo");
    put(&mut extra, 112, &0.5_f64.to_le_bytes());
    let mut file = [vec![0; 375], variable_record("LASF_Spec", 4, &extra)].concat();
    let vlr = compressed
        .then(|| LazVlrBuilder::default().with_point_format(format, 2).unwrap().with_fixed_chunk_size(2).build());
    if let Some(vlr) = &vlr {
        let mut content = Vec::new();
        vlr.write_to(&mut content).unwrap();
        file.extend(variable_record("laszip encoded", 22204, &content));
    }
    let (start, records) =
        (file.len() as u32, Vec::from_iter((0..COUNT as u8).flat_map(|index| record(format, index))));
    put(&mut file, 0, b"LASF");
    put(&mut file, 24, &[1, 4]);
    put(&mut file, 94, &375_u16.to_le_bytes());
    put(&mut file, 96, &[start, 1 + u32::from(compressed)].map(u32::to_le_bytes).concat());
    put(&mut file, 104, &[format | u8::from(compressed) << 7, (records.len() / COUNT) as u8]);
    put(&mut file, 131, &[0.001, 0.001, 0.01, 600_000.0, 5_000_000.0, 100.0].map(f64::to_le_bytes).concat());
    put(&mut file, 247, &(COUNT as u64).to_le_bytes());

    let Some(vlr) = vlr else { return [file, records].concat() };
    let mut output = Cursor::new(file);
    output.set_position(start.into());
    let mut compressor = LasZipCompressor::new(&mut output, vlr).unwrap();
    compressor.compress_many(&records).unwrap();
    compressor.done().unwrap();
    drop(compressor);
    output.into_inner()
}

#[test]
fn every_format_gives_its_points_upright_with_their_scalars() {
    let compressed = [0, 1, 2, 3, 6, 7, 8].map(|format| (format, true));
    for (format, is_compressed) in (0..=10).map(|format| (format, false)).chain(compressed) {
        let file = sample(format, is_compressed);
        let scene = clean(&file);
        assert_eq!(places(&scene).len(), COUNT);
        assert_near(&places(&scene)[4], &[600_004.001, 100.03, -4_999_999.998]);
        let names = ["intensity", "classification", "return_number", "number_of_returns", "scan_angle", "echo"];
        assert_eq!(names.map(|name| scalars(&scene, name)[4]), [904.0, 6.0, 2.0, 3.0, -15.0, -2.0], "{format}");
        assert!(matches!(format, 0 | 2) || scalars(&scene, "gps_time")[4] == 300_000_004.125);
        let color = matches!(format, 2 | 3 | 5 | 7 | 8 | 10).then_some([4, 0x80, 0x33]);
        assert_eq!(colors(&scene).map(|colors| colors[4]), color, "{format}");

        let as_it_is = load_bytes(&file, &LoadOptions::new().up_axis(UpAxis::Y)).unwrap().scene;
        assert_near(&places(&as_it_is)[4], &[600_004.001, 4_999_999.998, 100.03]);
        refused(&file[..file.len() - 30], "truncated");
    }
}

#[test]
fn a_count_that_the_file_cannot_hold_is_refused() {
    for (compressed, count, words) in
        [(false, u64::MAX, "truncated"), (true, u64::MAX, "limit"), (true, 1000, "6 of its 1000")]
    {
        let mut file = sample(7, compressed);
        put(&mut file, 247, &count.to_le_bytes());
        refused(file, words);
    }
}

#[test]
fn degrees_are_scaled_to_metres() {
    let mut file = sample(0, false);
    put(&mut file, 155, &[10.0, 60.0, 0.0, 14.0, 10.0, 60.0, 60.0].map(f64::to_le_bytes).concat());
    put(&mut file, 375, &variable_record("LASF_Projection", 2112, &[&b"GEOGCS["[..], &[0; 185]].concat()));
    let loaded = read(file);
    assert_warns(&loaded, "degrees");
    // Four degrees of longitude are half as long there as at the equator.
    assert!((loaded.scene.bounds().unwrap().size()[0] / 222_390.0 - 1.0).abs() < 1e-3);
}
