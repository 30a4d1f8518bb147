//! PCD in its three encodings.

use super::{colors, places, scalars};
use crate::support::*;

const POINTS: [(f32, f32, f64, u32, i16); 3] =
    [(1.5, -2.0, 3.0, 0xffff_8000, -7), (f32::NAN, 0.0, 0.0, 0, 0), (4.0, 5.0, 6.25, 0x33cc, 300)];

fn header(encoding: &str) -> String {
    format!(
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z rgb list label\nSIZE 4 4 8 4 1 2\nTYPE F F F F U I\nCOUNT 1 1 1 1 20 1\n\
         WIDTH 3\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 3\nDATA {encoding}\n"
    )
}

/// LZF that copies from a distance of one wherever a byte repeats.
fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    for run in bytes.chunk_by(|a, b| a == b) {
        match run.len() - 1 {
            0..3 => packed.extend([&[run.len() as u8 - 1][..], run].concat()),
            more @ 3..9 => packed.extend([0, run[0], (more as u8 - 2) << 5, 0]),
            more => packed.extend([0, run[0], 7 << 5, more as u8 - 9, 0]),
        }
    }
    [&(packed.len() as u32).to_le_bytes()[..], &(bytes.len() as u32).to_le_bytes(), &packed].concat()
}

pub fn sample(encoding: &str) -> Vec<u8> {
    let fields = POINTS.map(|(x, y, z, color, label)| {
        [&x.to_le_bytes()[..], &y.to_le_bytes(), &z.to_le_bytes(), &color.to_le_bytes(), &[9; 20], &label.to_le_bytes()]
            .map(<[u8]>::to_vec)
    });
    let line = |(x, y, z, color, label): (f32, f32, f64, u32, i16)| {
        let color = if color >> 24 == 0 { format!("{:e}", f32::from_bits(color)) } else { color.to_string() };
        format!("{x} {y} {z} {color} {}{label}\n", "9 ".repeat(20))
    };
    let body = match encoding {
        "ascii" => POINTS.map(line).concat().into_bytes(),
        "binary" => fields.as_flattened().concat(),
        _ => compressed(&Vec::from_iter(
            (0..6).flat_map(|field| fields.iter().flat_map(move |point| point[field].clone())),
        )),
    };
    [header(encoding).into_bytes(), body].concat()
}

#[test]
fn the_encodings_agree_and_each_knows_when_it_is_cut_short() {
    for encoding in ["ascii", "binary", "binary_compressed"] {
        let (file, scene) = (sample(encoding), clean(sample(encoding)));
        assert_eq!(places(&scene), [[1.5, -2.0, 3.0], [4.0, 5.0, 6.25]], "{encoding}");
        assert_eq!(colors(&scene).unwrap(), [[0xff, 0x80, 0], [0, 0x33, 0xcc]], "{encoding}");
        assert!(scene.meshes()[0].scalar_names().eq(["label"]) && scalars(&scene, "label") == [-7.0, 300.0]);
        refused(&file[..file.len() - 9], if encoding == "ascii" { "line 14" } else { "truncated" });
    }
}

#[test]
fn the_sensors_pose_places_the_cloud() {
    let file = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 1\nVIEWPOINT 10 0 0 0 1 0 0\nDATA ascii\n1.5,2,3\n";
    assert_eq!(places(&clean(file)), [[11.5, -2.0, -3.0]]);
    refused(file.replace("4 4 4", "4 4"), "line 6: SIZE has 2 values for 3 FIELDS");
    refused(file.replace("WIDTH 1", "WIDTH 2"), "1 of its 2 points");
    refused(file.replace("x y z", "a b c"), "no x, y and z");
}
