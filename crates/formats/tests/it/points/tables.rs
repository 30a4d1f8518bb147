//! XYZ, PTS and CSV as people save them.

use zscale_formats::{Format, LoadOptions, load};

use super::{colors, places, scalars};
use crate::support::*;

const POINTS: [[f64; 3]; 2] = [[1.5, -2.0, 3.0], [1234.25, 5.0, -6.125]];

#[test]
fn every_dialect_gives_the_same_points() {
    for text in [
        "1.5 -2 3\n1234.25 5 -6.125",
        "\u{feff}  1.5\t-2   3 \r\n\r\n1.23425e3 +5\t-6.125 # last\r\n\u{1a}",
        "1.5, -2, 3\r1234.25, 5, -6.125\r",
        "1,5 -2 3\n1234,25 5 -6,125\n",
        "2\n1.5 -2 3\n1234.25 5 -6.125\n",
        "1\n1.5 -2 3\n1\n1234.25 5 -6.125\n",
        "# made by a scanner, 2024 01 02\n//X Y Z\n2\n1.5 -2 3\n1234.25 5 -6.125\n",
        "sep=;\nSite 4;;\n;;\nx;y;z\n1,5;-2;3\n;;\n1.234,25;5;-6,125\n",
        "\"Z [m]\",\"Name\",\"X [m]\",\"Y [m]\"\n3,\"a, \"\"b\"\"\",1.5,-2\n-6.125,c,\"1,234.25\",5\n",
        "x,y,z\n\"1,5\",-2,3\nx,y,z\n\"1 234,25\",5,\"-6,125\"\n",
        "note\tx\ty\tz\n\t1.5\t-2\t3\nfar away\t1234.25\t5\t\u{2212}6.125\n",
        ",0,1,2\n0,1.5,-2,3\n1,1234.25,5,-6.125\n",
        "\"x\" \"y\" \"z\"\n\"1\" 1.5 -2 3\n\"2\" 1234.25 5 -6.125\n",
        "Points:0|Points:1|Points:2|\n1.5|-2|3|\n1234.25|5|-6.125|\n",
        "C 1.5 -2 3\nH 1234.25 5 -6.125\n",
    ] {
        let wide = Vec::from_iter(text.trim_start_matches('\u{feff}').encode_utf16().flat_map(u16::to_le_bytes));
        for bytes in [text.as_bytes(), &[&[0xff, 0xfe][..], &wide].concat()] {
            let loaded =
                zscale_formats::load_bytes(bytes, &LoadOptions::new()).unwrap_or_else(|it| panic!("{text:?}: {it}"));
            assert_eq!((places(&loaded.scene), loaded.format), (POINTS.to_vec(), Format::Xyz), "{text:?}");
            assert_eq!(loaded.warnings, [], "{text:?}");
        }
    }
}

#[test]
fn bare_columns_are_told_by_their_values() {
    let (color, normal) = (Some(vec![[255, 0, 51], [0, 102, 0]]), Some([0.0, -0.6, 0.8]));
    for (first, second, color, normal, intensity) in [
        ("0.5", "7", None, None, Some(7.0)),
        ("255 0 51", "0 102 0", color.clone(), None, None),
        ("1 0 0.2", "0 0.4 0", color.clone(), None, None),
        ("65535 0 13107", "0 26214 0", color.clone(), None, None),
        ("-1200 255 0 51", "88 0 102 0", color.clone(), None, Some(88.0)),
        ("12 255 0 51", "88 0 102 0", color.clone(), None, Some(88.0)),
        ("255 0 51 255", "0 102 0 255", color.clone(), None, None),
        ("255 0 51 0.25", "0 102 0 0.5", color.clone(), None, Some(0.5)),
        ("1 0 0", "0 -0.6 0.8", None, normal, None),
        ("255 0 51 1 0 0", "0 102 0 0 -0.6 0.8", color.clone(), normal, None),
        ("1 0 0 255 0 51", "0 -0.6 0.8 0 102 0", color.clone(), normal, None),
    ] {
        let scene = clean(format!("1.5 -2 3 {first}\n1234.25 5 -6.125 {second}\n"));
        let mesh = &scene.meshes()[0];
        assert_eq!((colors(&scene), mesh.normals().map(|it| it[1])), (color, normal), "{first}");
        assert_eq!((mesh.scalars("intensity").and_then(Iterator::last), places(&scene)), (intensity, POINTS.to_vec()));
    }
    assert_eq!(places(&clean("7 0.5 1.5 9\n8 2.5 3.5 9\n9 4.5 5.5 9\n"))[2], [4.5, 5.5, 9.0], "numbered points");
}

#[test]
fn a_header_names_scalars_and_a_surveyors_says_that_z_is_up() {
    let scene = clean("Northing,Easting,Elevation,Code,Depth\n20,10,3,pit,\n21,11,4,pit,0.5\n");
    assert_eq!(places(&scene), [[10.0, 3.0, -20.0], [11.0, 4.0, -21.0]]);
    assert!(scene.meshes()[0].scalar_names().eq(["Depth"]));
    assert!(matches!(scalars(&scene, "Depth")[..], [first, 0.5] if first.is_nan()));
}

#[test]
fn what_would_be_misread_is_refused_with_its_line() {
    let folder = Folder::new("tables");
    for (name, text, words) in [
        ("a.xyz", "1 2 3\n4 5\n", "line 2: the line has 2 values"),
        ("a.xyz", "1 2 3\n\n4 five 6\n", "line 3: \"five\" is not a number"),
        ("a.csv", "about 1,2,3,4\n5,6,7,8\n9,1,2,3\n", "line 1: \"about 1\" is not a number"),
        ("a.csv", "\u{ff11},2,3,4\n\u{ff15},6,7,8\n", "line 1: \"\u{ff11}\" is not a number"),
        ("a.xyz", "nothing\n", "three numbers"),
        ("a.csv", "x,y,z\n1,5,2,5,3,5\n", "line 2: the line has more than the 3 values"),
        ("a.csv", "year,low,high\n1,2,3\n", "line 1: its header \"year,low,high\" has no columns named x, y and z"),
        ("a.txt", "Dear reader\n", "not a glTF"),
        ("a.vtk", "1 2 3\n", "VTK"),
    ] {
        let error = load(folder.write(name, text), &LoadOptions::new()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    assert_eq!(places(&read(",2,3,4\n5,6,7,8\n").scene), [[5.0, 6.0, 7.0]], "a gap shifts no column");
    assert_warns(&read("3\n1 2 3\n4 5 6\n"), "2 of the 3 points");
    assert_warns(&read("x,y,z\n1,2,3\n4,,6\nnan,1,2\n"), "not finite: 2");
    let long = format!("{}1 2\n", "0.125 0.25 0.5\n".repeat(90_000));
    refused(long, "line 90001");
}
