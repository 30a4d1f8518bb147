//! Lists that are long enough to be parsed from the file, piece by piece.

use zscale_formats::Place;

use super::{Dae, geometry};
use crate::support::*;

const TRIANGLES: usize = 12_000;

fn corner(index: usize) -> [f64; 3] {
    [index as f64, (index * index % 1009) as f64 / -4.0, (index % 7) as f64]
}

/// Each triangle has corners of its own, and `end` follows each corner.
fn document(end: &str) -> String {
    let point = |index| corner(index).map(|value| format!("{value:e}")).join(" ") + end;
    let positions: String = (0..3 * TRIANGLES).map(point).collect();
    let indices: String = (0..3 * TRIANGLES).map(|index| format!("{index}{end}")).collect();
    let mesh = format!(r##"<triangles><input semantic="VERTEX" source="#v"/><p>{indices}</p></triangles>"##);
    let libraries = format!("<library_geometries>{}</library_geometries>", geometry("long", &positions, &mesh));
    Dae { libraries, nodes: r##"<node><instance_geometry url="#long"/></node>"##.into(), ..Dae::default() }.text()
}

#[test]
fn every_number_arrives_whatever_stands_between() {
    let expected = Vec::from_iter((0..3 * TRIANGLES).map(corner));
    let (folder, text) = (Folder::new("collada-long"), document(" "));
    let digits = "1 2 ".repeat(50_000);
    for text in [
        document("\r\n\t"),
        text.replace(" 2e4 ", &format!(" <!-- {digits} --> 2e4 ")),
        text.replace(" 2e4 ", &format!("{}2e4 ", " ".repeat(200_000))),
        text.replace("<scene>", "<scene>\u{1}0\u{1}"),
        text.replace("<asset>", &format!("<asset><title>é{digits}</title>")),
        text,
    ] {
        assert!(triangles(&folder.load("long.dae", &text).scene).as_flattened() == expected);
    }
}

#[test]
fn a_fault_keeps_its_word_and_its_line() {
    refused(document(" ").replace(" 2e4 ", " 2-4 "), "\"2-4\" in <float_array> is not a number");
    for end in ["\n", "\r\n", "\r"] {
        let text = document(end).replace("</triangles>", "</wrong>");
        let before = text[..text.find("</wrong>").unwrap()].replace("\r\n", "\n");
        let line = before.matches(['\n', '\r']).count() as u64 + 1;
        assert_eq!(refused(text, "XML").place(), Some(&Place::Line(line)));
    }
}
