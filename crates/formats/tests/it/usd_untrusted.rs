//! USD that is damaged, or built to do harm.

use std::io::Cursor;

use zscale_formats::{Limits, LoadErrorKind, LoadOptions, Place, load, load_bytes};

use crate::support::*;
use crate::usd::{layer, mesh, skinned, textured};

/// A text layer as a binary one.
pub fn binary(text: &str) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    openusd::usdc::CrateWriter::write(&openusd::usda::parse(text).unwrap(), &mut bytes).unwrap();
    bytes.into_inner()
}

#[test]
fn a_fault_has_a_file_and_a_place() {
    let broken = layer(&mesh("A", "")).replace("[0, 1, 2]", "[0, 1 ?]");
    assert_eq!(refused(&broken, "not valid USD").place(), Some(&Place::Line(10)));
    let folder = Folder::new("usd-faults");
    let path = folder.write("part.usda", &broken);
    let warning = &folder.load("a.usda", layer("def \"A\" (references = @part.usda@) {}")).warnings[0];
    assert_eq!((warning.file(), warning.place()), (Some(&*path), Some(&Place::Line(10))));
    assert_warns(&read(layer(&mesh("A", "")).replace("[0, 1, 2]", "[0, 1, 7]")), "/A: it uses point 7, but has only 3");
}

#[test]
fn text_is_read_in_any_encoding_and_with_any_line_end() {
    let text = layer(&mesh("A", ""));
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [wide, format!("\u{feff}{text}").into(), text.replace('\n', " \t\r").into()] {
        assert_eq!(triangles(&clean(bytes)), triangles(&clean(&text)));
    }
}

#[test]
fn a_binary_layer_reads_as_its_text_and_its_counts_are_held_against_its_length() {
    let bytes = binary(&skinned());
    assert_eq!(triangles(&clean(&bytes)), triangles(&clean(skinned())));
    let points = [&3_u64.to_le_bytes()[..], &1_f32.to_le_bytes(), &[0; 12], &1_f32.to_le_bytes()].concat();
    let at = bytes.windows(points.len()).position(|window| window == points).unwrap();
    let mut huge = bytes.clone();
    huge[at + 4] = 0x7f;
    refused(huge, "past the end of the file");
    refused(&bytes[..bytes.len() / 2], "damaged");
}

#[test]
fn a_path_that_is_its_own_parent_is_refused() {
    for path in ["/A}", "/A.b/C", "/A.b[/C]"] {
        for text in [
            layer(&mesh("A", &format!("rel material:binding = <{path}>"))),
            layer(&format!("def \"A\" (inherits = <{path}>) {{}}")),
        ] {
            refused(text, "not a valid path");
        }
    }
    assert!(load_bytes(layer("def \"A}\" {}").as_bytes(), &LoadOptions::new()).is_err());
}

#[test]
fn cycles_are_refused() {
    let folder = Folder::new("usd-cycles");
    let refers = |to: &str| layer(&format!("def \"A\" (references = @{to}@) {{}}"));
    let sublayer = |to: &str| format!("#usda 1.0\n(\nsubLayers = [@{to}@]\n)\n");
    folder.write("in/b.usda", refers("../in/../a.usda"));
    folder.write("in/d.usda", sublayer("../c.usda"));
    for (name, text) in [
        ("a.usda", refers("in/b.usda")),
        ("c.usda", sublayer("in/d.usda")),
        ("e.usda", layer("def \"A\" {\ndef \"B\" (references = </A>) {}\n}")),
        ("f.usda", layer("def PointInstancer \"A\" {\nrel prototypes = </A>\nint[] protoIndices = [0]\n}")),
    ] {
        let error = load(folder.write(name, text), &LoadOptions::new()).unwrap_err();
        assert!(error.message().contains("cycle"), "{error}");
    }
}

#[test]
fn what_doubles_at_each_level_is_refused_before_it_is_unfolded() {
    let levels = |level: &dyn Fn(u32) -> String| {
        layer(&((0..60).map(level).collect::<String>() + "def \"A\" (references = </L0>) {}"))
    };
    let children = |more: &'static str| {
        move |at: u32| {
            let child = |name| format!("def \"{name}\" (\n{more}references = </L{}>\n) {{}}\n", at + 1);
            format!("class \"L{at}\" {{\n{}{}}}\n", child("a"), child("b"))
        }
    };
    let arcs = |at: u32| {
        format!("class \"L{at}\" (references = [</L{0}>, </L{0}> (offset = {1})]) {{}}\n", at + 1, 1_u64 << at)
    };
    for text in [levels(&children("instanceable = true\n")), levels(&children("")), levels(&arcs)] {
        for bytes in [text.clone().into(), binary(&text)] {
            assert_eq!(refused(bytes, "exceed the limit").kind(), LoadErrorKind::LimitExceeded);
        }
    }
}

#[test]
fn what_doubles_from_layer_to_layer_is_refused_however_the_layers_arrive() {
    let twice = |target: String, at: u32| format!("references = [{target}, {target} (offset = {})]", 1_u64 << at);
    let many = |line: &dyn Fn(u32) -> String, count: u32| (0..count).map(line).collect::<String>();
    let padding = many(&|at| format!("over \"P{at}\" {{}}\n"), 5000);
    let folder = Folder::new("usd-doubling");
    for at in 0..50 {
        let next = twice(format!("@{}.usda@", at + 1), at);
        folder.write(&format!("{at}.usda"), layer(&format!("def \"A\" ({next}) {{}}\ndef \"Plain\" {{}}")));
        folder.write(
            &format!("s{at}.usda"),
            layer(&format!("class \"L{at}\" ({}) {{}}", twice(format!("</L{}>", at + 1), at))),
        );
    }
    let sublayers = many(&|at| format!("@s{at}.usda@, "), 50);
    folder.write("stack.usda", format!("#usda 1.0\n(\nsubLayers = [{sublayers}@gone.usda@]\n)\n"));
    let met_before = many(&|at| format!("def \"B{at}\" (references = @{at}.usda@</Plain>) {{}}\n"), 50);
    for (before, target) in [(&padding, "@0.usda@"), (&met_before, "@0.usda@"), (&padding, "@stack.usda@</L0>")] {
        let root = folder.write("root.usda", layer(&format!("{before}def \"A\" (references = {target}) {{}}")));
        let error = load(root, &LoadOptions::new()).unwrap_err();
        assert!(error.kind() == LoadErrorKind::LimitExceeded && error.file().is_some(), "{error}");
    }
}

#[test]
fn nothing_overflows_the_stack() {
    let nested = |levels: usize| layer(&("def \"A\" {\n".repeat(levels) + &mesh("M", "") + &"}\n".repeat(levels)));
    assert_eq!(clean(nested(250)).triangle_count(), 1);
    refused(nested(500), "levels of prims");
    refused(nested(100_000), "levels of brackets");
    clean(layer(&mesh("A", &format!("string note = \"{}\"", "é\\n".repeat(500_000)))));
    refused(layer(&format!("def \"A\" (references = @`{}`@) {{}}", "not(".repeat(100_000))), "expression");
    refused("#usda 1.0\n(\nexpressionVariables = {\nstring A = \"`${B}`\"\n}\n)\n", "expression");
}

#[test]
fn the_limits_and_the_root_hold_across_references() {
    let folder = Folder::new("usd-root");
    folder.write("secret.png", png(&[[9; 4]; 4]));
    let secret = folder.write("secret.usda", layer(&mesh("A", "")));
    folder.write("upload/part.usda", textured("../secret.png"));
    let names = ["part.usda", "../secret.usda", secret.to_str().unwrap()];
    let text =
        layer(&(0..3).map(|at| format!("def \"P{at}\" (references = @{}@) {{}}\n", names[at])).collect::<String>());
    let model = folder.write("upload/a.usda", &text);
    assert_eq!(load(&model, &LoadOptions::new()).unwrap().scene.triangle_count(), 2, "no absolute path is followed");

    let loaded = load(&model, &LoadOptions::new().root(folder.0.join("upload"))).unwrap();
    assert!(loaded.scene.triangle_count() == 1 && parts(&loaded.scene)[0].1.base_color_map.is_none());
    assert_eq!(loaded.warnings.iter().filter(|warning| warning.message().contains("outside the root")).count(), 2);
    assert_eq!(load_bytes(text.as_bytes(), &LoadOptions::new()).unwrap().scene.triangle_count(), 0);

    let values =
        [("file_bytes", text.len() as u64 + 400), ("geometry_bytes", 9000), ("texture_side", 3), ("node_depth", 2)];
    for (name, value) in values.into_iter().chain([("instances", 3), ("placed_primitives", 1)]) {
        let error = load(&model, &LoadOptions::new().limits(*Limits::default().set(name, value).unwrap())).unwrap_err();
        assert!(error.kind() == LoadErrorKind::LimitExceeded && error.message().contains(name), "{error}");
    }
}
