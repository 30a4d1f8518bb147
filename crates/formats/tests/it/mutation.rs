//! Seeded damage to sound files: each result must be a scene or an error, never a panic.

use serde_json::json;
use zscale_formats::{LoadOptions, load_bytes};

use crate::samples::*;
use crate::support::*;

const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "2",
    "3",
    "5",
    "-1",
    "255",
    "65536",
    "4294967295",
    "18446744073709551615",
    "1e38",
    "1e300",
    "1e-40",
    "nan",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound.max(1) as u64) as usize
    }
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(bytes.len());
    let end = bytes.len().min(at + 1 + random.below(24));
    match random.below(10) {
        0 => bytes.truncate(at),
        1 => _ = bytes.drain(at..end),
        2 => {
            let (copy, to) = (bytes[at..end].to_vec(), random.below(bytes.len()));
            bytes.splice(to..to, copy);
        }
        3 | 4 if at < end => bytes[at] = random.below(256) as u8,
        5 if at < end => bytes[at] = b"\n\r \\/#-,\0\xff\x7f"[random.below(11)],
        // Replacing a number keeps the syntax, so the damage reaches further in.
        _ => {
            let start = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let end = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..end, NUMBERS[random.below(NUMBERS.len())].bytes());
        }
    }
}

/// Damages `sample` many times. `wrap` makes a model of it. `ZSCALE_MUTATIONS` asks for a longer run.
fn survives(sample: &[u8], options: &LoadOptions, wrap: impl Fn(&[u8]) -> Vec<u8>) {
    survives_for(1500, sample, options, wrap);
}

fn survives_for(rounds: u64, sample: &[u8], options: &LoadOptions, wrap: impl Fn(&[u8]) -> Vec<u8>) {
    load_bytes(&wrap(sample), &options.clone().strict(true)).unwrap();
    let rounds = std::env::var("ZSCALE_MUTATIONS").map_or(rounds, |rounds| rounds.parse().unwrap());
    let mut noticed = 0;
    for seed in 0..rounds {
        let (mut bytes, mut random) = (sample.to_vec(), Random(seed));
        (0..=random.below(3)).for_each(|_| mutate(&mut bytes, &mut random));
        let options = if seed % 2 == 0 { options.clone() } else { options.clone().crease_angle(40.0) };
        let model = wrap(&bytes);
        let result = std::panic::catch_unwind(|| load_bytes(&model, &options));
        match result.unwrap_or_else(|_| panic!("seed {seed}: {}", bytes.escape_ascii())) {
            Ok(loaded) => noticed += u64::from(!loaded.warnings.is_empty()),
            Err(error) => {
                assert!(!error.message().is_empty() && !error.to_string().contains(char::is_control), "seed {seed}");
                assert!(!error.message().contains("stage cannot be decoded"), "seed {seed}: openusd panicked");
                noticed += 1;
            }
        }
    }
    // Damage that is always or never noticed would not be testing much.
    assert!(noticed > rounds / 50 && noticed < rounds - rounds / 100, "{noticed} of {rounds}");
}

#[test]
fn obj_and_mtl() {
    let folder = Folder::new("mutation");
    let options = LoadOptions::new().base_folder(&folder.0).root(&folder.0);
    folder.write("n.png", png(&[[128, 128, 255, 255]; 2]));
    let mtl = "newmtl a\nKd 1 0.5 0\nNs 10\nd 0.5\nmap_Kd -s 1 2 3 -clamp on n.png\nbump n.png -bm 2\nnewmtl b\nmap_d n.png\nmap_Pr n.png\n";
    let obj = "mtllib m.mtl\no x\nv 0 0 0 1 0 0\nv 2 1 0\nv 4 0 0\nv 2 4 \\\n0\nv 1 1 1\nvt 0 0\nvt 1 0\nvt 1 1\nvn 0 0 1\nusemtl a\ns 1\n\
               f 1/1 2/2 3/3 4/1\nf 1/1/1 -1/2/1 3/3/-1\ng y\nusemtl b\ns 2\nf 4 3 2 1\nf 1 2 5 3 4 1\nl 1 2 3\np 4 5\n";
    folder.write("m.mtl", mtl);
    survives(obj.as_bytes(), &options, <[u8]>::to_vec);
    survives(mtl.as_bytes(), &options, |mtl| {
        folder.write("m.mtl", mtl);
        obj.into()
    });
}

#[test]
fn stl() {
    survives(STL.repeat(2).as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
    survives(
        &binary_stl(b"solid COLOR=\xff\0\0\xff", &[(TRIANGLE, 1), (TRIANGLE, 0x8000)]),
        &LoadOptions::new(),
        <[u8]>::to_vec,
    );
}

#[test]
fn ply() {
    let text = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float nx\nproperty float ny\n\
                property float nz\nelement face 2\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord\n\
                property uchar r\nproperty uchar g\nproperty uchar b\nproperty int texnumber\nelement tristrips 1\n\
                property list int int vertex_indices\nelement edge 1\nproperty int v1\nproperty int v2\nend_header\n\
                0 0 0 0 1\n2 1 0 0 1\n4 0 0 0 1\n2 4 0 0 1\n4 0 1 2 3 0 9 9 9 0\n3 0 1 2 6 0 0 1 0 1 1 1 2 3 1\n5 0 1 2 3 -1\n0 1\n";
    survives(text.as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
    survives(&binary_ply(), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
fn gltf_and_its_pictures() {
    let mut gltf = Gltf::new();
    gltf.attribute("NORMAL", 5120, "VEC3", 3, &[0, 0, 127].repeat(3));
    gltf.attribute("TEXCOORD_0", 5121, "VEC2", 3, &[0, 0, 1, 0, 0, 1]);
    gltf.indices(&[0, 1, 2, 0]);
    gltf.primitive()["mode"] = 5.into();
    gltf.material(json!({"normalTexture": {"index": 0, "texCoord": 0}}), &png(&[[1; 4]; 3]));
    gltf.json["accessors"][0]["sparse"] =
        json!({"count": 1, "indices": {"bufferView": 3, "componentType": 5121}, "values": {"bufferView": 0}});
    gltf.json["nodes"] = json!([{"children": [1], "camera": 0}, {"mesh": 0, "rotation": [0, 0, 0, 1]}]);
    gltf.json["cameras"] = json!([{"perspective": {"yfov": 1, "znear": 1}}]);
    survives(gltf.text().as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
    survives(&gltf.glb(), &LoadOptions::new(), <[u8]>::to_vec);
    survives(&gltf.binary, &LoadOptions::new(), |binary| {
        Gltf { json: gltf.json.clone(), binary: binary.to_vec() }.glb()
    });
    #[cfg(feature = "jpeg")]
    survives(include_bytes!("../data/ramp.jpg"), &LoadOptions::new(), crate::images::textured);
}

#[test]
fn scene_file() {
    let scene = "version = 1\nsize = [80, 60]\n[view.top]\norbit = '0,90'\n[material.a]\ncolor = '#ffdb9380'\n\
                 color-map = { checker = ['#dddddd', '#888888'], repeat = 2 }\n[[primitive]]\ntype = 'knot'\nsegments = 4\n\
                 turns = [2, 3]\nmaterial = 'a'\n[[primitive]]\ntype = 'mesh'\ntriangles = [[0, 1, 2]]\n\
                 positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]\n[[light]]\ntype = 'spot'\nposition = [1, 2, 3]\n";
    survives(scene.as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
fn threemf() {
    let resources = format!(
        r##"<colorgroup id="3"><color color="#102030"/></colorgroup><object id="1" pid="3" pindex="0">{MESH_3MF}</object>
        <object id="2"><components><component objectid="1" transform="1 0 0 0 1 0 0 0 1 2 3 4"/></components></object>"##
    );
    let model = model_3mf(r#"unit="inch""#, &resources, r#"<item objectid="2"/>"#);
    survives(model.as_bytes(), &LoadOptions::new(), |model| package(model, &[]));
    survives(&simple_3mf(), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
#[cfg(feature = "archive")]
fn archives() {
    use crate::archives::{gzip, tar, zip};
    let files = [("a/m.obj", OBJ.as_bytes()), ("t.png", &png(&[[1; 4]]))];
    for archive in [zip(&files), tar(&files), zip(&[("in.tgz", &gzip(&tar(&files)))])] {
        survives(&archive, &LoadOptions::new(), <[u8]>::to_vec);
    }
    survives(&tar(&files), &LoadOptions::new(), gzip);
}

#[test]
#[cfg(feature = "collada")]
fn collada() {
    let folder = Folder::new("collada-mutation");
    folder.write("t.png", png(&[[128, 128, 255, 200]; 2]));
    let options = LoadOptions::new().base_folder(&folder.0).root(&folder.0);
    survives(include_bytes!("../data/all.dae"), &options, <[u8]>::to_vec);
}

#[test]
#[cfg(feature = "off")]
fn off() {
    let text = "CNOFF4 2 0\n0 0 0 0 0 1 9 9 9\n2 1 0 0 0 1 9 9 9 5\n4 0 0 0 0 1 9 9 9\n2 4 0 0 0 1 9 9 9\n4 0 1 2 3 255 0 0\n3 0 1 2\n";
    survives(text.as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
#[cfg(all(feature = "xyz", feature = "pcd", feature = "laz", feature = "archive"))]
fn point_clouds() {
    use crate::points::{las, pcd};
    let mut limits = zscale_formats::Limits::default();
    limits.geometry_bytes = 1 << 20;
    let options = LoadOptions::new().limits(limits);
    let named = "Site\nx;y;z;r;g;b;\"a note\";class\n1,5;2;3;255;0;0;\"a;b\";2\n1.234,5;5;6;0;9;0;;6\n7;8;9;0;0;1;c;\n";
    let bare = "2\n1.5 2 3 -80 255 0 0 0 0 1\n4 5.5 6 90 0 9 0 0.6 0 -0.8\n1\n7 8 9.5 0 1 1 1 0 1 0\n";
    let encodings = ["ascii", "binary", "binary_compressed"].map(pcd::sample);
    for sample in [named.into(), bare.into(), las::sample(3, false), las::sample(8, false)].iter().chain(&encodings) {
        survives(sample, &options, <[u8]>::to_vec);
    }
    for format in [3, 8] {
        survives_for(300, &las::sample(format, true), &options, <[u8]>::to_vec);
    }
}

#[test]
#[cfg(feature = "fbx")]
fn fbx() {
    survives(crate::fbx::Fbx::sample().text().as_bytes(), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
#[cfg(feature = "usd")]
fn usd_text() {
    let folder = Folder::new("usd-mutation");
    folder.write("a.png", png(&[[9; 4]]));
    let options = LoadOptions::new().base_folder(&folder.0).root(&folder.0);
    survives_for(200, crate::usd::textured("a.png").as_bytes(), &options, <[u8]>::to_vec);
    survives_for(200, crate::usd::skinned().as_bytes(), &options, <[u8]>::to_vec);
}

#[test]
#[cfg(feature = "usd")]
fn usd_binary() {
    survives_for(400, &crate::usd_untrusted::binary(&crate::usd::skinned()), &LoadOptions::new(), <[u8]>::to_vec);
}

#[test]
#[cfg(feature = "urdf")]
fn urdf() {
    let folder = Folder::new("urdf-mutation");
    folder.write("p/m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let robot =
        crate::urdf::ARM.replace("<sphere radius=\"0.125\"/>", "<mesh filename='package://p/m.obj' scale='1 2 3'/>");
    survives(robot.as_bytes(), &LoadOptions::new().base_folder(&folder.0).root(&folder.0), <[u8]>::to_vec);
}

#[test]
fn splats() {
    use crate::splat_files::{compressed_ply, dot_splat, four, gltf, ply, sog, spz};
    let (splats, folder) = (&four(), Folder::new("mutated-splats"));
    let options = LoadOptions::new().base_folder(&folder.0).root(&folder.0);
    let (meta, pictures) = sog(splats, 1);
    pictures.iter().for_each(|(name, bytes)| _ = folder.write(name, bytes));
    let plys = [ply(splats, "ascii"), ply(splats, "binary_little_endian"), compressed_ply(splats)];
    let others =
        [dot_splat(splats), spz(splats, 2, 0), spz(splats, 4, 0), meta.to_string().into(), gltf(splats).text().into()];
    plys.iter().chain(&others).for_each(|sample| survives_for(400, sample, &options, <[u8]>::to_vec));
}
