//! PLY.

use zscale_formats::Place;
use zscale_geometry::Topology;
use zscale_scene::AlphaMode;

use crate::samples::*;
use crate::support::*;

/// A text file of a unit square's corners, with more properties and values for them, then other elements and rows.
fn square(properties: &str, values: [&str; 4], elements: &str, rows: &str) -> String {
    let [a, b, c, d] = values;
    let properties: String =
        properties.split_terminator(", ").map(|property| format!("property {property}\n")).collect();
    format!(
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n{properties}\
         {elements}\nend_header\n0 0 0 {a}\n1 0 0 {b}\n1 1 0 {c}\n0 1 0 {d}\n{rows}\n"
    )
}

#[test]
fn every_type_reads_in_both_byte_orders_after_any_line_end() {
    macro_rules! types {
        ($($name:literal $type:ty),*) => { [$(($name, (|value| (value as $type).to_le_bytes().to_vec()) as fn(u8) -> Vec<u8>)),*] };
    }
    let types = types!("char" i8, "uint8" u8, "short" i16, "ushort" u16, "int32" i32, "uint" u32, "int64" i64, "uint64" u64, "float" f32, "float64" f64);
    for (name, encode) in types {
        for (order, end) in ["little", "big"].into_iter().flat_map(|order| ["\n", "\r\n", "\r"].map(|end| (order, end)))
        {
            let header = format!(
                "ply\nformat binary_{order}_endian 1.0\ncomment end_header is below\nelement vertex 3\nproperty {name} x\n\
                 property list {name} {name} unknown\nproperty {name} z\nproperty {name} y\nelement extra 1\n\
                 property {name} thing\nelement face 1\nproperty list {name} {name} vertex_index\nend_header\n"
            );
            let mut bytes = header.replace('\n', end).into_bytes();
            // The first value is a line feed.
            for value in [10, 2, 9, 9, 0, 0, 5, 0, 0, 0, 0, 1, 9, 1, 7, 9, 3, 0, 1, 2] {
                let mut value = encode(value);
                if order == "big" {
                    value.reverse();
                }
                bytes.extend(value);
            }
            assert_eq!(
                triangles(&clean(bytes)),
                [[[10.0, 0.0, 0.0], [5.0, 0.0, 0.0], [0.0, 7.0, 1.0]]],
                "{name} {order} {end:?}"
            );
        }
    }
}

#[test]
fn colours_go_by_several_names_and_scales() {
    for (properties, value) in [
        ("uchar red, uchar green, uchar blue", "255 0 128"),
        ("float r, float g, float b", "1 0 0.50196"),
        ("float red, float green, float blue", "255 0 128"),
        ("ushort red, ushort green, ushort blue", "65535 0 32896"),
        ("uchar diffuse_red, uchar diffuse_green, uchar diffuse_blue, uchar alpha", "255 0 128 0"),
    ] {
        let scene = clean(square(properties, [value; 4], "", ""));
        let (mesh, material) = parts(&scene)[0];
        assert_eq!(
            (mesh.topology(), mesh.primitive_count(), material.alpha_mode),
            (Topology::Points, 4, AlphaMode::Opaque)
        );
        assert_near(&mesh.colors().unwrap()[3], &[1.0, 0.0, 0.21586, 1.0]);
    }
    let scene = clean(square("uchar r, uchar g, uchar b, uchar a", ["0 0 0 51"; 4], "", ""));
    assert_eq!((scene.meshes()[0].colors().unwrap()[0][3], scene.materials()[0].alpha_mode), (0.2, AlphaMode::Blend));
}

#[test]
fn faces_have_colours_of_their_own() {
    let faces = "element face 2\nproperty uchar red\nproperty uchar green\nproperty uchar blue\nproperty list uchar int vertex_indices";
    let scene = clean(square("", [""; 4], faces, "255 0 0 3 0 1 2\n0 255 0 3 0 2 3"));
    let mesh = &scene.meshes()[0];
    assert_eq!(by_corner(mesh, mesh.colors()), [[[1.0, 0.0, 0.0, 1.0]; 3], [[0.0, 1.0, 0.0, 1.0]; 3]].concat());
}

#[test]
fn textures_are_named_in_comments() {
    let folder = Folder::new("ply-textures");
    folder.write("first one.png", png(&[[1; 4]]));
    folder.write("second.png", png(&[[2; 4]]));
    let faces = "comment TextureFile first one.png\ncomment TextureFile second.png\nelement face 2\nproperty list uchar int vertex_indices";
    let looks = |text: String| {
        let scene = folder.load("scan.ply", text).scene;
        let look = |(mesh, material): (_, &zscale_scene::Material)| {
            (by_corner(mesh, mesh.uvs())[0], material.base_color_map.as_ref().unwrap().image.to_rgba8()[0])
        };
        parts(&scene).into_iter().map(look).collect::<Vec<_>>()
    };
    for names in ["float s, float t", "float u, float v", "float texture_u, float texture_v"] {
        assert_eq!(looks(square(names, ["0.5 0.25"; 4], faces, "3 0 1 2\n3 0 2 3")), [([0.5, 0.75], 1)]);
    }
    let faces = format!("{faces}\nproperty list uchar float texcoord\nproperty int texnumber");
    let rows = "3 0 1 2 6 1 1 0 0 0 0 1\n3 0 2 3 6 0 0 1 1 1 1 0";
    assert_eq!(looks(square("", [""; 4], &faces, rows)), [([0.0, 1.0], 1), ([1.0, 0.0], 2)]);
}

#[test]
fn polygons_strips_and_edges_are_drawn() {
    let areas = |element: &str, row: &str| {
        let scene =
            clean(square("", [""; 4], &format!("element {element} 1\nproperty list int int vertex_indices"), row));
        triangles(&scene).iter().map(|triangle| area_vector(triangle).z).collect::<Vec<_>>()
    };
    assert_eq!(areas("face", "4 0 1\n2 3"), [0.5; 2]);
    assert_eq!(areas("tristrips", "9 0 1 3 2 -1 0 1 2 -1"), [0.5; 3]);
    let scene = clean(square("", [""; 4], "element edge 2\nproperty int vertex1\nproperty int vertex2", "0 1\n1 3"));
    assert_eq!((scene.meshes()[0].topology(), scene.meshes()[0].indices()), (Topology::Lines, &[0, 1, 1, 3][..]));
}

#[test]
fn normals_without_a_direction_are_dropped_or_mended() {
    let faces = "element face 1\nproperty list uchar int vertex_indices";
    let normals = |values| {
        clean(square("float nx, float ny, float nz", values, faces, "4 0 1 2 3")).meshes()[0]
            .normals()
            .map(<[_]>::to_vec)
    };
    assert_eq!(normals(["0 0 0"; 4]), None);
    assert_eq!(normals(["0 0 1", "0 0 0", "nan 0 0", "0 0 1"]), Some(vec![[0.0, 0.0, 1.0]; 4]));
}

#[test]
fn broken_files_are_named() {
    assert_eq!(
        refused(PLY.replace("3 0 1 2", "3 0 1 3"), "face 1 of 1: vertex 3 does not exist").place(),
        Some(&Place::Line(13))
    );
    assert_eq!(refused(PLY.replace("1.5 0 0", "1.5 0"), "too few values").place(), Some(&Place::Line(11)));
    assert_warns(&read(PLY.replace("1.5 0 0", "1.5 0 0 7")), "line 11: values beyond");
    refused(PLY.replace("float y", "real y"), "line 5: \"real\" is not a PLY type");
    refused(PLY.replace("end_header", ""), "no end_header");
    let bytes = binary_ply();
    refused(&bytes[..bytes.len() - 1], "truncated");
    assert_eq!(triangles(&clean(format!("{PLY}written by a scanner\n"))), [TRIANGLE]);
}

const COLOURED_EDGES: &str = "element edge 2\nproperty int vertex1\nproperty int vertex2\n\
                              property uchar red\nproperty uchar green\nproperty uchar blue";

#[test]
fn edges_have_colours_of_their_own() {
    let scene = clean(square("", [""; 4], COLOURED_EDGES, "0 1 255 0 0\n1 3 0 0 255"));
    let (mesh, material) = parts(&scene)[0];
    let [red, blue] = [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]];
    assert_eq!((by_corner(mesh, mesh.colors()), material.base_color), (vec![red, red, blue, blue], [1.0; 4]));
}

#[test]
fn beside_faces_only_loose_edges_are_drawn() {
    let elements = format!("element face 1\nproperty list uchar int vertex_indices\n{COLOURED_EDGES}");
    let loaded = read(square("", [""; 4], &elements, "3 0 1 2\n1 0 255 0 0\n2 3 0 0 255"));
    assert_warns(&loaded, "edges along the sides of faces");
    let lines = parts(&loaded.scene)[1].0;
    assert_eq!((lines.topology(), by_corner(lines, lines.colors())), (Topology::Lines, vec![[0.0, 0.0, 1.0, 1.0]; 2]));
}

#[test]
fn splats_are_points_and_clear_ones_are_left_out() {
    let properties = "float f_dc_0, float f_dc_1, float f_dc_2, float opacity";
    let loaded = read(square(properties, ["0 0 0 3", "0 0 0 -1", "0 0 0 -9", "0 0 0 -inf"], "", ""));
    assert_warns(&loaded, "drawn as points, without the 2 that");
    assert_eq!((loaded.scene.meshes()[0].positions().len(), loaded.scene.bounds().unwrap().max[1]), (2, 0.0));
    assert_eq!(clean(square("float opacity", ["-9"; 4], "", "")).meshes()[0].positions().len(), 4);
}
