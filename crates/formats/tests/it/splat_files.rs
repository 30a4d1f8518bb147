//! A few Gaussian splats, and a writer for each of their formats.

use std::f32::consts::SQRT_2;
use std::io::Write;

use serde_json::{Value, json};
use zscale_geometry::Splat;

use crate::samples::{Gltf, floats};
use crate::support::png;

/// Each has another of its quaternion's parts as the largest. They have harmonics of degree 2.
pub fn four() -> [Splat; 4] {
    std::array::from_fn(|at| {
        let (step, mut rotation) = (at as f32, [0.1, -0.3, 0.5, 0.65_f32.sqrt()]);
        rotation.rotate_left(at);
        let position = [step - 1.5, 0.25 * step, 1.0 - 0.5 * step];
        let mut splat =
            Splat::new(position, [0.1, 0.02 + 0.1 * step, 0.5], rotation, 0.8 - 0.2 * step, [0.2 * step, 0.4, 1.0]);
        for (place, value) in splat.harmonics.as_flattened_mut()[..24].iter_mut().enumerate() {
            *value = (place as f32 - 12.0 + step) / 16.0;
        }
        splat
    })
}

fn coefficients(splat: &Splat) -> [f32; 3] {
    splat.color.map(|value| (value - 0.5) / 0.282_094_8)
}

fn w_first(splat: &Splat) -> [f32; 4] {
    [3, 0, 1, 2].map(|at| splat.rotation[at])
}

/// All of red's harmonics, then green's, then blue's.
fn by_channel(splat: &Splat) -> impl Iterator<Item = f32> {
    (0..24).map(|at| splat.harmonics[at % 8][at / 8])
}

/// The place of the largest part, which is positive, and the others times √2.
fn smallest(parts: [f32; 4]) -> (u32, Vec<f32>) {
    let largest = (0..4).max_by(|&a, &b| parts[a].total_cmp(&parts[b])).unwrap();
    (largest as u32, (0..4).filter(|&at| at != largest).map(|at| parts[at] * SQRT_2).collect())
}

/// A value's place in a range, as a whole number of so many bits.
fn steps(value: f32, [low, high]: [f32; 2], bits: u32) -> u32 {
    ((value - low) / (high - low) * ((1 << bits) - 1) as f32).round() as u32
}

fn properties(kind: &str, names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(|name| format!("property {kind} {name}\n")).collect()
}

fn rest_names() -> impl Iterator<Item = String> {
    (0..24).map(|at| format!("f_rest_{at}"))
}

/// `encoding` is the word of its format line.
pub fn ply(splats: &[Splat], encoding: &str) -> Vec<u8> {
    let names = "x y z f_dc_0 f_dc_1 f_dc_2 opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3".split(' ');
    let listed = properties("float", names) + &properties("float", rest_names());
    let mut bytes =
        format!("ply\nformat {encoding} 1.0\nelement vertex {}\n{listed}end_header\n", splats.len()).into_bytes();
    for splat in splats {
        let logit = libm::logf(splat.opacity / (1.0 - splat.opacity));
        let first =
            [&splat.position[..], &coefficients(splat), &[logit], &splat.scale.map(libm::logf), &w_first(splat)];
        for value in first.concat().into_iter().chain(by_channel(splat)) {
            match encoding {
                "ascii" => write!(bytes, "{value} ").unwrap(),
                "binary_big_endian" => bytes.extend(value.to_be_bytes()),
                _ => bytes.extend(value.to_le_bytes()),
            }
        }
        bytes.extend((encoding == "ascii").then_some(b'\n'));
    }
    bytes
}

pub fn compressed_ply(splats: &[Splat]) -> Vec<u8> {
    let ranges = [[-2.0, 2.0], [-4.0, 0.0], [-0.5, 1.5]];
    let axes = [["x", "y", "z"], ["scale_x", "scale_y", "scale_z"], ["r", "g", "b"]];
    let ends =
        axes.iter().flat_map(|axes| ["min", "max"].map(|end| axes.map(|axis| format!("{end}_{axis}")))).flatten();
    let packed = properties("uint", ["packed_position", "packed_rotation", "packed_scale", "packed_color"]);
    let (count, ends, rest) = (splats.len(), properties("float", ends), properties("uchar", rest_names()));
    let elements = format!("element chunk 1\n{ends}element vertex {count}\n{packed}element sh {count}\n{rest}");
    let mut bytes = format!("ply\nformat binary_little_endian 1.0\n{elements}end_header\n").into_bytes();
    ranges.as_flattened().iter().for_each(|&end| bytes.extend(floats(&[end; 3])));
    for splat in splats {
        let vector =
            |[x, y, z]: [f32; 3], range| steps(x, range, 11) << 21 | steps(y, range, 10) << 11 | steps(z, range, 11);
        let (largest, parts) = smallest(w_first(splat));
        let rotation = parts.iter().fold(largest, |word, &part| word << 10 | steps(part, [-1.0, 1.0], 10));
        let color = splat.color.iter().fold(0, |word, &part| word << 8 | steps(part, ranges[2], 8));
        let (position, scale) = (vector(splat.position, ranges[0]), vector(splat.scale.map(libm::logf), ranges[1]));
        let words = [position, rotation, scale, color << 8 | steps(splat.opacity, [0.0, 1.0], 8)];
        bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }
    bytes.extend(splats.iter().flat_map(by_channel).map(|value| (value * 32.0 + 128.0) as u8));
    bytes
}

pub fn dot_splat(splats: &[Splat]) -> Vec<u8> {
    let record = |splat: &Splat| {
        let color = splat.color.into_iter().chain([splat.opacity]).map(|value| steps(value, [0.0, 1.0], 8) as u8);
        let rotation = w_first(splat).map(|part| (part * 128.0 + 128.5) as u8);
        [floats(&splat.position), floats(&splat.scale), color.collect(), rotation.to_vec()].concat()
    };
    splats.iter().flat_map(record).collect()
}

/// Versions 2 and 3 come without their gzip.
pub fn spz(splats: &[Splat], version: u8, flags: u8) -> Vec<u8> {
    let array = |bytes: &dyn Fn(&Splat) -> Vec<u8>| Vec::from_iter(splats.iter().flat_map(bytes));
    let rotation = |splat: &Splat| {
        let ([x, y, z, w], (largest, parts)) = (splat.rotation, smallest(splat.rotation));
        let part = |word: u32, part: &f32| word << 10 | u32::from(*part < 0.0) << 9 | steps(part.abs(), [0.0, 1.0], 9);
        match version {
            2 => [x, y, z].map(|part| steps(part * w.signum(), [-1.0, 1.0], 8) as u8).to_vec(),
            _ => parts.iter().fold(largest, part).to_le_bytes().to_vec(),
        }
    };
    let arrays = [
        array(&|it| {
            it.position.iter().flat_map(|at| ((at * 1024.0) as i32).to_le_bytes().into_iter().take(3)).collect()
        }),
        array(&|it| vec![steps(it.opacity, [0.0, 1.0], 8) as u8]),
        array(&|it| coefficients(it).map(|value| steps(value * 0.15, [-0.5, 0.5], 8) as u8).to_vec()),
        array(&|it| it.scale.map(|scale| ((libm::logf(scale) + 10.0) * 16.0).round() as u8).to_vec()),
        array(&rotation),
        array(&|it| it.harmonics.as_flattened()[..24].iter().map(|value| (value * 128.0 + 128.0) as u8).collect()),
    ];
    let header =
        [*b"NGSP", [version, 0, 0, 0], [splats.len() as u8, 0, 0, 0], [2, 10, flags, 6 * (version / 4)]].concat();
    if version < 4 {
        return [header, arrays.concat()].concat();
    }
    // A Zstandard frame of one block that is not compressed.
    let frame = |bytes: &Vec<u8>| {
        [&[0x28, 0xb5, 0x2f, 0xfd, 0x20, bytes.len() as u8], &((bytes.len() as u32) << 3 | 1).to_le_bytes()[..3], bytes]
            .concat()
    };
    let table =
        arrays.iter().flat_map(|bytes| [frame(bytes).len(), bytes.len()]).flat_map(|it| (it as u64).to_le_bytes());
    [header, 32_u128.to_le_bytes().to_vec(), table.collect(), arrays.iter().flat_map(frame).collect()].concat()
}

/// Its `meta.json`, and its pictures by name.
pub fn sog(splats: &[Splat], version: u8) -> (Value, Vec<(&'static str, Vec<u8>)>) {
    let (means, scales, colors, logits) = ([-1.0, 1.0], [-4.0, 0.0], [-2.0, 2.0], [-2.0, 2.0]);
    let picture =
        |pixel: &dyn Fn(&Splat) -> [u32; 4]| png(&Vec::from_iter(splats.iter().map(|it| pixel(it).map(|it| it as u8))));
    let bytes = |[a, b, c]: [f32; 3], range, last| [steps(a, range, 8), steps(b, range, 8), steps(c, range, 8), last];
    let mean = |splat: &Splat, shift: u32| {
        let [x, y, z] = splat.position.map(|at| steps(libm::log1pf(at.abs()).copysign(at), means, 16) >> shift);
        [x, y, z, 255]
    };
    let opacity =
        |it: f32| if version == 1 { steps(libm::logf(it / (1.0 - it)), logits, 8) } else { steps(it, [0.0, 1.0], 8) };
    let mut palette =
        Vec::from_iter(splats.iter().rev().flat_map(|it| it.harmonics[..8].iter().map(|&rgb| bytes(rgb, colors, 255))));
    palette.resize(64 * 8, [0; 4]);
    let pictures = vec![
        ("means_l.png", picture(&|it| mean(it, 0))),
        ("means_u.png", picture(&|it| mean(it, 8))),
        ("scales.png", picture(&|it| bytes(it.scale.map(libm::logf), scales, 255))),
        (
            "quats.png",
            picture(&|it| {
                bytes(smallest(w_first(it)).1.try_into().unwrap(), [-1.0, 1.0], 252 + smallest(w_first(it)).0)
            }),
        ),
        ("sh0.png", picture(&|it| bytes(coefficients(it), colors, opacity(it.opacity)))),
        ("palette.png", png(&Vec::from_iter(palette.iter().map(|it| it.map(|it| it as u8))))),
        ("labels.png", picture(&|it| [splats.iter().rev().position(|other| other == it).unwrap() as u32, 0, 0, 255])),
    ];
    let property = |[low, high]: [f32; 2], files: &[&str]| match version {
        1 => json!({"mins": vec![low; 4], "maxs": vec![high; 4], "files": files}),
        _ => {
            json!({"codebook": Vec::from_iter((0..256).map(|at| low + (high - low) * at as f32 / 255.0)), "files": files})
        }
    };
    let mut meta = json!({
        "means": {"mins": vec![means[0]; 3], "maxs": vec![means[1]; 3], "files": ["means_l.png", "means_u.png"]},
        "scales": property(scales, &["scales.png"]),
        "quats": {"files": ["quats.png"]},
        "sh0": property(colors, &["sh0.png"]),
        "shN": property(colors, &["palette.png", "labels.png"]),
    });
    if version == 1 {
        meta["means"]["shape"] = json!([splats.len(), 3]);
    } else {
        (meta["version"], meta["count"], meta["shN"]["bands"]) = (json!(version), json!(splats.len()), json!(2));
    }
    (meta, pictures)
}

pub fn zipped((meta, pictures): (Value, Vec<(&str, Vec<u8>)>)) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in pictures.into_iter().chain([("meta.json", meta.to_string().into_bytes())]) {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn gltf(splats: &[Splat]) -> Gltf {
    let mut gltf = Gltf::new();
    let mut attribute = |name: &str, kind: &str, values: &dyn Fn(&Splat) -> Vec<f32>| {
        let name = if name == "POSITION" { name.to_owned() } else { format!("KHR_gaussian_splatting:{name}") };
        gltf.attribute(&name, 5126, kind, splats.len(), &floats(&Vec::from_iter(splats.iter().flat_map(values))));
    };
    attribute("POSITION", "VEC3", &|it| it.position.to_vec());
    attribute("ROTATION", "VEC4", &|it| it.rotation.to_vec());
    attribute("SCALE", "VEC3", &|it| it.scale.to_vec());
    attribute("OPACITY", "SCALAR", &|it| vec![it.opacity]);
    attribute("SH_DEGREE_0_COEF_0", "VEC3", &|it| coefficients(it).to_vec());
    for (term, (degree, order)) in (1..=2).flat_map(|degree| (0..=2 * degree).map(move |it| (degree, it))).enumerate() {
        attribute(&format!("SH_DEGREE_{degree}_COEF_{order}"), "VEC3", &|it| it.harmonics[term].to_vec());
    }
    gltf.primitive()["mode"] = 0.into();
    gltf.primitive()["extensions"] =
        json!({"KHR_gaussian_splatting": {"kernel": "ellipse", "colorSpace": "srgb_rec709_display"}});
    gltf.json["extensionsUsed"] = json!(["KHR_gaussian_splatting"]);
    gltf
}
