//! Formats that have no reader.

use zscale_formats::{LoadError, LoadErrorKind, LoadOptions, load, load_bytes};

use crate::support::Folder;

const STEP: &str = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\n";
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn load_as(name: &str, content: impl AsRef<[u8]>) -> Result<(), LoadError> {
    let folder = Folder::new(&format!("unread-{name}"));
    load(folder.write(name, content), &LoadOptions::new()).map(drop)
}

#[track_caller]
fn assert_names(error: LoadError, format: &str, tool: &str) {
    assert!(error.is_unread_format() && error.kind() == LoadErrorKind::Unsupported, "{error}");
    assert!(error.message().contains(format) && error.message().contains(tool), "{error}");
}

#[test]
fn content_gives_a_format_away_under_any_name() {
    let long_vrml = format!("#VRML V2.0 utf8\n{}", "Group { }\n".repeat(3000));
    for (content, format, tool) in [
        (STEP.to_owned(), "STEP", "FreeCAD"),
        (format!("\u{feff}\n{STEP}"), "STEP", "FreeCAD"),
        (STEP.replace("AUTOMOTIVE_DESIGN", "IFC4"), "IFC", "IfcConvert"),
        (format!("{:72}S      1\n", ""), "IGES", "FreeCAD"),
        (format!("{:72}S0000001\r\n", "A bracket"), "IGES", "FreeCAD"),
        ("BLENDER-v402REND".to_owned(), "Blender", "Export"),
        ("BLENDER17-01v0500REND".to_owned(), "Blender", "Export"),
        ("999\nours\n  0\r\nSECTION\r\n  2\r\nHEADER\r\n".to_owned(), "DXF", "FreeCAD"),
        ("<?xml version='1.0'?>\n<X3D/>".to_owned(), "X3D", "assimp"),
        (long_vrml, "VRML", "MeshLab"),
    ] {
        assert_names(load_bytes(content.as_bytes(), &LoadOptions::new()).unwrap_err(), format, tool);
        for name in ["part", "part.stl", "part.obj", "part.max"] {
            assert_names(load_as(name, &content).unwrap_err(), format, tool);
        }
    }
}

#[test]
fn a_name_tells_where_the_content_does_not() {
    // Zstandard, gzip and ZIP, in which these programs wrap their files.
    assert_names(load_as("a.blend", b"\x28\xb5\x2f\xfd\0\0").unwrap_err(), "Blender", "Export");
    assert_names(load_as("a.BLEND", b"\x1f\x8b\x08\0\0\0").unwrap_err(), "Blender", "Export");
    assert_names(load_as("a.FCStd", b"PK\x03\x04\0\0").unwrap_err(), "FreeCAD", "export");
    assert_names(load_as("a.SLDPRT", [7; 40]).unwrap_err(), "SolidWorks", "export");
    assert_names(load_as("a.prt.12", [7; 40]).unwrap_err(), "Creo", "export");
}

#[test]
fn readers_and_their_errors_come_first() {
    assert_eq!(load_as("a.step", TRIANGLE), Ok(()));
    for (name, content) in [("a.obj", "v 0 0 0\nf 1 2 9\n"), ("a.glb", "<html>"), ("notes.txt", "words")] {
        assert!(!load_as(name, content).unwrap_err().is_unread_format(), "{name}");
    }
    let scene = "version = 1\n[[model]]\npath = 'a.step'\n";
    let folder = Folder::new("unread-scene");
    folder.write("a.step", STEP);
    let error = load_bytes(scene.as_bytes(), &LoadOptions::new().base_folder(&folder.0)).unwrap_err();
    assert!(!error.is_unread_format() && error.message().contains("FreeCAD"), "{error}");
}
