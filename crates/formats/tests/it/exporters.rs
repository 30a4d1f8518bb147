//! The habits of particular exporters and systems, each against a clean twin.

use zscale_formats::{Format, LoadOptions, load_bytes};
use zscale_scene::{AlphaMode, Scene};

use crate::samples::*;
use crate::support::*;

const RED: [u8; 4] = [255, 0, 0, 255];
/// 表 in Shift-JIS, whose second byte is a backslash.
const FRONT: &[u8] = b"\x95\\";

fn first_color(scene: &Scene) -> [f32; 4] {
    parts(scene)[0].0.colors().unwrap()[0]
}

/// Whether the MTL file's material gets the texture.
fn is_textured(folder: &Folder, used: &[u8], library: &[&[u8]]) -> bool {
    folder.write("m.mtl", library.concat());
    let loaded = folder.load("m.obj", [b"mtllib m.mtl\nusemtl ", used, b"\n", OBJ.as_bytes()].concat());
    loaded.warnings.is_empty() && parts(&loaded.scene)[0].1.base_color_map.is_some()
}

#[test]
fn a_name_that_ends_in_a_backslash_is_not_continued() {
    for start in [&[b"o ", FRONT, b"\n"].concat()[..], b"g C:\\parts\\\r\n", b"o a\\\n\n"] {
        assert_eq!(triangles(&clean([start, OBJ.as_bytes()].concat())), [TRIANGLE]);
    }
    assert_eq!(clean(format!("g left \\\nwheel\n{OBJ}")).nodes()[0].name, "left  wheel");
    let doubled = OBJ.replace("f 1 ", "f 1 \\\n").replace('\n', "\r\r\n");
    assert_eq!(triangles(&clean(doubled)), [TRIANGLE]);

    let folder = Folder::new("backslash");
    folder.write("t.png", png(&[RED]));
    assert!(is_textured(&folder, FRONT, &[b"newmtl ", FRONT, b"\nmap_Ka C:\\maps\\\nmap_Kd t.png"]));
}

#[test]
fn textures_are_found_under_other_spellings() {
    let folder = Folder::new("spellings");
    let names: [(&str, &[u8]); 7] = [
        ("Ba\u{308}r.png", "B\u{e4}r.png".as_bytes()),
        ("\u{d6}l.png", "o\u{308}l.png".as_bytes()),
        // In GBK, and by chance valid UTF-8.
        ("木.png", b"\xc4\xbe.png"),
        ("my wood.png", b"file:///C:/My%20Maps/my%20wood.png"),
        ("#1.png", b"#1.png"),
        ("Mat.001 #2.png", b"Mat.001 #2.png # the second"),
        ("表.png", b"\x95\\.png"),
    ];
    for (file, written) in names {
        folder.write(file, png(&[RED]));
        assert!(is_textured(&folder, b"a", &[b"newmtl b\n\xef\xbb\xbfnewmtl a\nmap_Kd ", written]), "{file}");
    }
    assert!(is_textured(&folder, b"\xe4\xf3\xe1", &["newmtl дуб\nmap_Kd #1.png".as_bytes()]));

    let mut gltf = Gltf::new();
    gltf.json["buffers"][0]["uri"] = "@.bin".into();
    folder.write("дуб.bin", &gltf.binary);
    let text = gltf.json.to_string();
    let (before, after) = text.split_once('@').unwrap();
    let loaded = folder.load("m.gltf", [before.as_bytes(), b"\xe4\xf3\xe1", after.as_bytes()].concat());
    assert_eq!(loaded.files, [folder.0.join("дуб.bin")]);
}

#[test]
fn careless_json_is_read() {
    let mut gltf = Gltf::new();
    gltf.json["nodes"][0]["name"] = "@".into();
    let text = gltf.text();
    let (before, after) = text.split_once("@\"").unwrap();
    let endings: [&[u8]; 6] = [
        b"\x95\\\"",
        b"\\ud83d\"",
        b"a\tb \\ud83d\\ude00 \\\"\"",
        b"C:\\models\"",
        b"\", \"children\": null",
        b"\", \"extras\": [NaN, -Infinity]",
    ];
    for ending in endings {
        assert_eq!(triangles(&clean([before.as_bytes(), ending, after.as_bytes()].concat())), [TRIANGLE]);
    }
    assert_eq!(clean([before.as_bytes(), endings[2], after.as_bytes()].concat()).nodes()[0].name, "a\tb 😀 \"");
}

#[test]
fn a_crease_angle_sees_through_mixed_and_doubled_winding() {
    let (left, right) = ([[0.0; 3], [0.0, 1.0, 0.0], [-1.0, 0.0, -0.2]], [[0.0; 3], [1.0, 0.0, -0.2], [0.0, 1.0, 0.0]]);
    let reversed = |[a, b, c]: Triangle| [a, c, b];
    let ridge_normals = |faces: &[Triangle]| -> Vec<[f32; 3]> {
        let file = binary_stl(b"", &Vec::from_iter(faces.iter().map(|&face| (face, 0))));
        let scene = load_bytes(&file, &LoadOptions::new().crease_angle(40.0)).unwrap().scene;
        by_corner(&scene.meshes()[0], scene.meshes()[0].normals()).into_iter().step_by(3).collect()
    };
    let (front, back) = ([0.0, 0.0, 1.0], [0.0, 0.0, -1.0]);
    assert_near(ridge_normals(&[left, reversed(right)]).as_flattened(), [front, back].as_flattened());
    let doubled = ridge_normals(&[left, right, reversed(left), reversed(right)]);
    assert_near(doubled.as_flattened(), [front, front, back, back].as_flattened());

    // A blade that is wound one way keeps its edge.
    let blade = ridge_normals(&[[[0.0; 3], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]], right]);
    assert_near(&blade[0], &back);
}

#[test]
fn vertex_colours_survive_their_neighbours() {
    let red = [1.0, 0.0, 0.0, 1.0];
    assert_eq!(first_color(&clean(format!("{OBJ}#MRGB 00ff00000000ff00\n#MRGB ff0000ff\n"))), red);

    let folder = Folder::new("colours");
    folder.write("m.mtl", "newmtl a\nKd 0 0 0\n");
    let colored = OBJ.replace(" 0\n", " 0 1 0 0\n");
    assert_eq!(
        parts(&folder.load("m.obj", format!("mtllib m.mtl\nusemtl a\n{colored}")).scene)[0].1.base_color,
        [1.0; 4]
    );

    let ply = |properties: &[&str], values: &str| {
        let header: String = properties.iter().map(|property| format!("property {property}\n")).collect();
        PLY.replace("element face", &format!("{header}element face")).replace(" 0\n", &format!(" 0 {values}\n"))
    };
    assert_eq!(first_color(&clean(ply(&["uint rgba"], "16711680"))), red);
    let beside_a = clean(ply(&["uchar red", "uchar green", "uchar blue", "float a"], "255 0 0 0.01"));
    assert_eq!((first_color(&beside_a), parts(&beside_a)[0].1.alpha_mode), (red, AlphaMode::Opaque));
    let highlight = ply(&["float r", "float g", "float b"], "1 1 1").replace("2.25 0 1", "2.25 0 2.1");
    assert_eq!(first_color(&clean(highlight)), [1.0; 4]);
    let faces = ply(&["uchar r", "uchar g", "uchar b"], "255 255 255").replace("3 0 1 2", "3 0 1 2 255 0 0");
    let faces = faces.replace("end_header", "property uchar r\nproperty uchar g\nproperty uchar b\nend_header");
    assert_eq!(first_color(&clean(faces)), red);
}

#[test]
fn stl_is_known_by_its_content_however_it_is_padded() {
    let sound = binary_stl(b"", &[(TRIANGLE, 0)]);
    let uncounted = [&sound[..80], &[0; 4], &sound[84..]].concat();
    let files = [
        [&uncounted[..], b"\n"].concat(),
        uncounted,
        [&sound[..], &[7; 5000]].concat(),
        STL.replacen("part", &"\0".repeat(100), 1).into(),
    ];
    for file in files {
        assert_eq!(triangles(&read(file).scene), [TRIANGLE]);
    }
    assert_eq!(triangles(&clean(format!("{STL}this is the end"))), [TRIANGLE]);
    assert_eq!(triangles(&clean(STL.replace(" 0", "-0.0e+00"))), [TRIANGLE]);
    let color = |word| parts(&clean(binary_stl(b"", &[(TRIANGLE, word)])))[0].1.base_color;
    assert_eq!([color(0xcdcd), color(0xcccc)], [color(0); 2]);

    let commented = "# a long licence\n".repeat(2000) + OBJ;
    assert_eq!(Folder::new("licence").load("model.stl", commented).format, Format::Obj);
}

#[test]
fn rare_encodings_and_types_are_read() {
    let model = model_3mf("", &format!(r#"<object id="1">{MESH_3MF}</object>"#), r#"<item objectid="1"/>"#);
    let wide: Vec<u8> = format!("\u{feff}{model}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(triangles(&clean(package(&wide, &[]))), triangles(&clean(simple_3mf())));

    let binary = binary_ply();
    let (header, body) = binary.split_at(binary.len() - 49);
    let files = [
        [String::from_utf8_lossy(header).replace('\n', "\r\r\n").as_bytes(), body].concat(),
        PLY.replace("uchar int", "uchar long").into(),
        OBJ.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect(),
    ];
    for file in files {
        assert_eq!(triangles(&clean(file)), [TRIANGLE]);
    }
}
