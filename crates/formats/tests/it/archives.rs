//! Models in ZIP, tar and gzip archives.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zscale_formats::{Format, Limits, LoadErrorKind, LoadOptions, Loaded, UpAxis, load, load_bytes};

use crate::samples::*;
use crate::support::*;

type Files<'a> = [(&'a str, &'a [u8])];

const TEXTURED: &[u8] = b"mtllib m.mtl\nv 0 0 0\nv 1.5 0 0\nv 0 2.25 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\n";

pub fn zip(files: &Files<'_>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn tar_member(kind: u8, name: &str, link: &str, bytes: &[u8]) -> Vec<u8> {
    let mut member = vec![0; 512];
    let size = format!("{:011o}", bytes.len());
    for (at, field) in [(0, name), (124, &size), (148, "        "), (157, link), (257, "ustar\x0000")] {
        member[at..at + field.len()].copy_from_slice(field.as_bytes());
    }
    member[156] = kind;
    let sum = format!("{:06o}\0", member.iter().map(|&byte| u32::from(byte)).sum::<u32>());
    member[148..155].copy_from_slice(sum.as_bytes());
    member.extend(bytes);
    member.resize(member.len().next_multiple_of(512), 0);
    member
}

pub fn tar(files: &Files<'_>) -> Vec<u8> {
    files.iter().flat_map(|(name, bytes)| tar_member(b'0', name, "", bytes)).chain([0; 1024]).collect()
}

/// The same files in each kind of archive.
fn archives(files: &Files<'_>) -> [Vec<u8>; 3] {
    [zip(files), tar(files), gzip(&tar(files))]
}

fn texel(loaded: &Loaded) -> Option<u8> {
    Some(parts(&loaded.scene)[0].1.base_color_map.as_ref()?.image.to_rgba8()[0])
}

fn chosen(bytes: &[u8], entry: &str) -> Result<String, String> {
    let loaded = load_bytes(bytes, &LoadOptions::new().entry(entry)).map_err(|error| error.to_string())?;
    assert_eq!(loaded.warnings, []);
    Ok(loaded.entry.unwrap())
}

#[test]
fn every_format_is_read_from_every_archive() {
    let (glb, stl, package) = (Gltf::new().glb(), binary_stl(b"", &[(TRIANGLE, 0)]), simple_3mf());
    for (name, model) in [("a/m.obj", OBJ.as_bytes()), ("m.GLB", &glb), ("m.stl", &stl), ("m.3mf", &package)] {
        let plain = read(model);
        for bytes in archives(&[("notes.txt", b"hello"), (name, model)]).into_iter().chain([gzip(model)]) {
            let loaded = read(bytes);
            assert_eq!((loaded.format, triangles(&loaded.scene)), (plain.format, triangles(&plain.scene)), "{name}");
            assert_eq!(loaded.warnings, []);
        }
    }
    assert_eq!(read(zip(&[("notes.txt", b"hello"), ("nameless", OBJ.as_bytes())])).format, Format::Obj);
}

#[test]
fn textures_are_found_in_any_folder() {
    let (right, wrong) = (png(&[[7; 4]]), png(&[[9; 4]]));
    for (written, packed) in [
        ("t.png", "model/t.png"),
        ("../maps/T.PNG", "maps/t.png"),
        (r"C:\Users\me\wood\t.png", "far/away/wood/t.png"),
        ("t.png", "model/deep/er/t.png"),
        ("t.jpg", "textures/t.jpeg"),
    ] {
        let mtl = format!("newmtl a\nmap_Kd {written}\n");
        let files = [
            ("model/m.obj", TEXTURED),
            ("model/m.mtl", mtl.as_bytes()),
            ("other/t.png", &wrong),
            ("__MACOSX/model/._m.obj", b"\0\x05\x16\x07"),
            (packed, &right),
        ];
        for loaded in archives(&files).map(read) {
            assert_eq!((texel(&loaded), &loaded.warnings, &loaded.files), (Some(7), &vec![], &vec![]), "{written}");
        }
    }
}

#[test]
fn names_in_other_code_pages_are_found() {
    let files = [("m.obj", TEXTURED), ("m.mtl", "newmtl a\nmap_Kd дуб.png\n".as_bytes()), ("XYZ.png", &png(&[[7; 4]]))];
    // The same word in code pages 866 and 1251.
    for spelling in [b"\xa4\xe3\xa1", b"\xe4\xf3\xe1"] {
        let mut bytes = zip(&files);
        for at in memchr::memmem::find_iter(&bytes.clone(), b"XYZ") {
            bytes[at..at + 3].copy_from_slice(spelling);
        }
        assert_eq!(texel(&read(bytes)), Some(7));
    }
}

#[test]
fn the_likeliest_model_is_drawn_unless_an_entry_is_named() {
    let (glb, stl) = (Gltf::new().glb(), STL.as_bytes());
    let bytes = zip(&[("print/part.stl", stl), ("spare/part.stl", stl), ("web/chair.glb", &glb), ("Leg.stl", stl)]);
    let loaded = load_bytes(&bytes, &LoadOptions::new().strict(true)).unwrap();
    assert_eq!(loaded.entry.as_deref(), Some("web/chair.glb"));
    assert_warns(&loaded, r#""web/chair.glb" is drawn; `entry` can choose "Leg.stl", "print/part.stl""#);
    assert_eq!(Folder::new("namesake").load("leg.zip", &bytes).entry.as_deref(), Some("Leg.stl"));

    assert_eq!(chosen(&bytes, "spare/part.stl").unwrap(), "spare/part.stl");
    assert_eq!(chosen(&bytes, "CHAIR.glb").unwrap(), "web/chair.glb");
    assert!(chosen(&bytes, "part.stl").unwrap_err().contains("could be any of"));
    assert!(chosen(&bytes, "air.glb").unwrap_err().contains(r#"no entry "air.glb"; its models are "web/chair.glb""#));
    assert!(chosen(stl, "part.stl").unwrap_err().contains("only a ZIP or tar archive"));
    refused(zip(&[("a.png", b"x")]), r#"holds no model; its files are "a.png""#);
    refused(zip(&[]), "holds no model");
}

#[test]
fn an_archive_in_an_archive_is_opened_once() {
    let inner = zip(&[("m.obj", TEXTURED), ("m.mtl", b"newmtl a\nmap_Kd t.png\n")]);
    let outer = zip(&[("source/in.zip", &inner), ("textures/t.png", &png(&[[7; 4]]))]);
    let loaded = read(&outer);
    assert_eq!((texel(&loaded), loaded.entry.as_deref()), (Some(7), Some("source/in.zip/m.obj")));
    for entry in ["source/in.zip/m.obj", "m.obj", "in.zip"] {
        assert_eq!(chosen(&outer, entry).unwrap(), "source/in.zip/m.obj");
    }
    refused(zip(&[("out.zip", &outer)]), "out.zip/source/in.zip: it is an archive in an archive in an archive");
    refused(gzip(&gzip(&gzip(OBJ.as_bytes()))), "an archive in an archive in an archive");
}

#[test]
fn a_gzipped_model_finds_its_neighbours() {
    let folder = Folder::new("gzip");
    folder.write("m.mtl", "newmtl a\nmap_Kd t.png\n");
    folder.write("t.png", png(&[[7; 4]]));
    // In two members, with padding after them.
    let (first, second) = TEXTURED.split_at(20);
    assert_eq!(texel(&folder.load("m.obj.gz", [gzip(first), gzip(second), vec![0; 9]].concat())), Some(7));
    let formats = ["m.obj.GZ", "m.tar.gz", "m.tgz", "log.gz", "m.gz.gz"].map(Format::from_path);
    assert_eq!(formats.map(|format| format == Some(Format::Archive)), [true, true, true, false, false]);
}

#[test]
fn tar_has_long_names_and_hard_links() {
    let long = format!("{}/m.obj", "folder".repeat(30));
    let pax = format!("{} path={long}\n", long.len() + 10);
    for announcement in [tar_member(b'L', "", "", long.as_bytes()), tar_member(b'x', "", "", pax.as_bytes())] {
        let bytes = [announcement, tar(&[("cut", OBJ.as_bytes())])].concat();
        assert_eq!(read(bytes).entry.as_ref(), Some(&long));
    }
    let linked = [tar_member(b'0', "a.txt", "", OBJ.as_bytes()), tar_member(b'1', "m.obj", "a.txt", b"")].concat();
    assert_eq!(triangles(&clean(linked)), [TRIANGLE]);
}

#[test]
fn nothing_leads_out_of_an_archive() {
    for name in ["../x", "a/../../x", r"..\x"] {
        for bytes in archives(&[("m.obj", OBJ.as_bytes()), (name, b"")]) {
            assert_eq!(refused(bytes, "points outside the archive").kind(), LoadErrorKind::Forbidden);
        }
    }
    let folder = Folder::new("way-out");
    let (secret, model) = (folder.write("t.png", png(&[[7; 4]])), folder.write("out.obj", OBJ));
    for written in ["t.png", "../t.png", "link.png", secret.to_str().unwrap()] {
        let mtl = format!("newmtl a\nmap_Kd {written}\n");
        let link = tar_member(b'2', "link.png", secret.to_str().unwrap().get(..100).unwrap_or("../t.png"), b"");
        let loaded = folder.load("a.tar", [link, tar(&[("m.obj", TEXTURED), ("m.mtl", mtl.as_bytes())])].concat());
        assert_eq!(texel(&loaded), None);
        assert_warns(&loaded, "m.mtl: line 2: texture");
    }
    let scene = format!("version = 1\n[[model]]\npath = '{}'", model.display());
    refused(zip(&[("a.scene.toml", scene.as_bytes())]), "outside the archive");

    let archive = folder.write("in/a.zip", zip(&[("m.obj", OBJ.as_bytes())]));
    assert!(load(&archive, &LoadOptions::new().root(folder.0.join("in"))).is_ok());
    let elsewhere = LoadOptions::new().root(folder.write("other/x", "").parent().unwrap());
    assert_eq!(load(&archive, &elsewhere).unwrap_err().kind(), LoadErrorKind::Forbidden);
}

#[test]
fn bombs_are_refused() {
    let exceeds = |bytes: Vec<u8>| assert_eq!(refused(bytes, "zip bomb").kind(), LoadErrorKind::LimitExceeded);
    let stating = |offset: usize, size: u32| {
        let mut bytes = zip(&[("m.obj", OBJ.repeat(9).as_bytes())]);
        let at = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap() + offset;
        bytes[at..at + 4].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    let (packed, unpacked) = (20, 24);
    exceeds(stating(unpacked, 1 << 31));
    exceeds(zip(&[("in.zip", &stating(unpacked, 1 << 31))]));
    exceeds(gzip(&vec![b' '; 1 << 20]).repeat(4000));
    refused(stating(unpacked, 10), "longer than the archive says");
    refused(stating(packed, 1000), "overlap");

    let mut limits = Limits::default();
    limits.file_bytes = 5000;
    let padded = format!("{OBJ}{}", " ".repeat(5000));
    for bytes in archives(&[("m.obj", padded.as_bytes())]).into_iter().chain([gzip(padded.as_bytes())]) {
        clean(&bytes);
        assert!(load_bytes(&bytes, &LoadOptions::new().limits(limits)).unwrap_err().message().contains("file_bytes"));
    }
}

#[test]
fn damage_is_named() {
    let model = OBJ.repeat(30);
    for bytes in archives(&[("m.obj", model.as_bytes())]) {
        refused(&bytes[..bytes.len() / 3], "truncated or damaged");
    }
    refused(zip(&[("a/m.obj", b"v 0 0 0\nf 0 1 2\n")]), "a/m.obj: line 2");
}

#[test]
fn scene_files_place_entries_and_lie_in_archives() {
    let folder = Folder::new("entries");
    folder.write("a.zip", zip(&[("m.obj", OBJ.as_bytes()), ("m.stl", STL.as_bytes())]));
    let place = |entry| format!("[[model]]\npath = 'a.zip'\nentry = '{entry}'\nup-axis = 'auto'\n");
    let loaded = folder.load("s.toml", format!("version = 1\n{}{}", place("m.obj"), place("m.stl")));
    let tips = Vec::from_iter(triangles(&loaded.scene).iter().map(|triangle| triangle[2]));
    assert_eq!(tips, [[0.0, 2.25, 0.0], [0.0, 0.0, -2.25]]);

    let scene = b"version = 1\n[[model]]\npath = 'parts/m.obj'\n";
    assert_eq!(triangles(&read(zip(&[("s.scene.toml", scene), ("parts/m.obj", OBJ.as_bytes())])).scene), [TRIANGLE]);
    let endless = folder.write("self.gz", gzip(b"version = 1\n[[model]]\npath = 'self.gz'\n"));
    assert!(load(endless, &LoadOptions::new()).unwrap_err().message().contains("another scene file"));
}

#[test]
fn the_automatic_axis_is_z_for_printing() {
    let tip =
        |bytes: &[u8]| triangles(&load_bytes(bytes, &LoadOptions::new().up_axis(UpAxis::Auto)).unwrap().scene)[0][2];
    assert_eq!(tip(&gzip(STL.as_bytes())), [0.0, 0.0, -2.25]);
    assert_eq!(tip(&simple_3mf()), triangles(&clean(simple_3mf()))[0][2]);
    assert_eq!([tip(OBJ.as_bytes()), tip(PLY.as_bytes()), tip(&Gltf::new().glb())], [TRIANGLE[2]; 3]);
}
