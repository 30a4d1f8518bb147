//! What holds for every text format: encodings, line ends, numbers, and telling formats apart.

use zscale_formats::{Format, LoadErrorKind, LoadOptions, Place, load};

use crate::samples::*;
use crate::support::*;

#[test]
fn every_encoding_and_line_end_reads_alike() {
    for sample in [OBJ, STL, PLY, &Gltf::new().text()] {
        for end in ["\n", "\r\n", "\r", "\r\r\n", " \t\n"] {
            let text = sample.replace('\n', end);
            let marked = format!("\u{feff}{text}");
            let utf16 =
                |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
            let forms = [
                text.replace(' ', "\t").into_bytes(),
                text.trim_end().into(),
                format!("{text}\u{1a}").into_bytes(),
                marked.clone().into_bytes(),
                utf16(&marked, u16::to_le_bytes),
                utf16(&marked, u16::to_be_bytes),
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
            ];
            for (number, form) in forms.iter().enumerate() {
                assert_eq!(triangles(&clean(form)), [TRIANGLE], "form {number} of {text:?}");
            }
        }
    }
}

#[test]
fn keywords_and_numbers_may_be_spelled_many_ways() {
    for sample in [OBJ, STL, PLY] {
        assert_eq!(triangles(&clean(sample.to_uppercase())), [TRIANGLE]);
        for spelling in
            ["1,5", "+1.5", "15e-1", "1.500000E+000", ".15e1", "1.5f", "1.5D+00", "0x1.8p0", "1.5,", "001.5"]
        {
            assert_eq!(triangles(&clean(sample.replace("1.5", spelling))), [TRIANGLE], "{spelling}");
        }
        for spelling in ["nan", "-nan(ind)", "1.#INF", "-1.#IND00", "1.#QNAN0", "Infinity"] {
            assert_warns(&read(sample.replace("1.5", spelling)), "not finite");
        }
        for spelling in ["1.5.5", "1,5,5", "one", "--1", "1.5mm"] {
            let error = refused(sample.replace("1.5", spelling), &format!("\"{spelling}\" is not a number"));
            let line = sample.lines().position(|line| line.contains("1.5")).unwrap() as u64 + 1;
            assert_eq!(error.place(), Some(&Place::Line(line)));
        }
    }
}

#[test]
fn a_comma_that_could_mark_thousands_is_refused() {
    refused(OBJ.replace("1.5 0 0", "1,500 0.5 0"), "could be thousands");
    assert_eq!(triangles(&clean(OBJ.replace("1.5 0 0", "1,500 0,000 0,000"))), [TRIANGLE]);
}

#[test]
fn names_in_a_legacy_code_page_are_kept() {
    assert_eq!(clean([b"o W\xfcrfel\n", OBJ.as_bytes()].concat()).nodes()[0].name, "Würfel");
}

#[test]
fn content_decides_the_format() {
    let folder = Folder::new("sniff");
    let samples: [(Vec<u8>, Format); 8] = [
        (OBJ.into(), Format::Obj),
        (STL.into(), Format::Stl),
        (binary_stl(b"{ ply", &[(TRIANGLE, 0)]), Format::Stl),
        (PLY.into(), Format::Ply),
        (binary_ply(), Format::Ply),
        (Gltf::new().glb(), Format::Gltf),
        (Gltf::new().text().into(), Format::Gltf),
        (simple_3mf(), Format::ThreeMf),
    ];
    for (bytes, format) in samples {
        for name in ["model", "model.obj", "model.STL", "model.ply", "model.glb", "model.3mf", "model.txt"] {
            let loaded = folder.load(name, &bytes);
            assert_eq!((loaded.format, loaded.scene.triangle_count()), (format, 1), "{name}");
        }
    }
}

#[test]
fn what_is_no_model_is_named() {
    refused("", "empty");
    refused("version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "Git LFS pointer");
    refused("\n<!DOCTYPE html><html>", "web page");
    assert_eq!(refused("Dear reader,\n", "not a glTF").kind(), LoadErrorKind::Unsupported);
    let folder = Folder::new("prose");
    for extension in ["obj", "stl", "ply", "gltf", "glb", "3mf"] {
        let path = folder.write(&format!("letter.{extension}"), "Dear reader,\nthis is no model.\n");
        assert_eq!(load(&path, &LoadOptions::new()).unwrap_err().file(), Some(&*path));
    }
}

#[test]
fn messages_escape_control_characters() {
    let loaded = read(format!("usemtl a\u{1b}[2Jb\n{OBJ}"));
    assert_warns(&loaded, r"a\u{1b}[2Jb");
}

#[test]
fn long_files_read_alike_on_any_number_of_threads() {
    let sheet = sheet();
    let header = PLY.split_inclusive("end_header\n").next().unwrap();
    let header = header
        .replace("vertex 3", &format!("vertex {}", sheet.len() * 3))
        .replace("face 1", &format!("face {}", sheet.len()));
    let faces: String =
        (0..sheet.len()).map(|face| format!("3 {} {} {}\n", face * 3, face * 3 + 1, face * 3 + 2)).collect();
    let files = [
        as_text(&sheet, "", "v", "f -3 \\\n-2 -1\n").replace('\n', "\r\n").into_bytes(),
        format!(
            "solid\n{}endsolid",
            as_text(&sheet, "facet normal 0 0 0\nouter loop\n", "vertex", "endloop\nendfacet\n")
        )
        .into_bytes(),
        format!("{header}{}{faces}", as_text(&sheet, "", "", "")).into_bytes(),
        binary_stl(b"", &sheet.iter().map(|&triangle| (triangle, 0)).collect::<Vec<_>>()),
    ];
    let folder = Folder::new("long");
    for file in files {
        assert!(file.len() > 2 << 20);
        let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (one, many) = (on(1).install(|| clean(&file)), on(7).install(|| folder.load("sheet", &file).scene));
        assert!(triangles(&one) == sheet && triangles(&many) == sheet);
        assert!(one.meshes()[0].indices() == many.meshes()[0].indices());
    }
}

#[test]
fn an_error_deep_in_a_long_file_has_its_line() {
    let text = as_text(&sheet(), "", "v", "f -3 \\\n-2 -1\n");
    let line = Place::Line(text.lines().count() as u64 + 1);
    for end in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', end);
        assert_eq!(refused(format!("{text}v 1 x 2"), "not a number").place(), Some(&line));
        assert_eq!(refused(format!("{text}f 1 2 999999"), "vertex 999999").place(), Some(&line));
        assert_eq!(refused(format!("{text}f 1 2 -999999"), "only 153600 come before").place(), Some(&line));
    }
}
