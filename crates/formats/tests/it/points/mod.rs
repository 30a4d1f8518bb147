//! Point clouds, and the scalars of PLY.

pub mod las;
pub mod pcd;
mod tables;

use zscale_formats::{Limits, LoadErrorKind, LoadOptions, load, load_bytes};
use zscale_geometry::Mesh;
use zscale_scene::Scene;

use crate::support::*;

/// Every point, in the world.
fn places(scene: &Scene) -> Vec<[f64; 3]> {
    let of = |(mesh, world): (&Mesh, zscale_geometry::Transform)| {
        Vec::from_iter(mesh.positions().iter().map(|position| world.point(position.map(f64::from))))
    };
    zscale_scene::placements(scene).flat_map(of).collect()
}

fn scalars(scene: &Scene, name: &str) -> Vec<f64> {
    scene.meshes()[0].scalars(name).unwrap_or_else(|| panic!("no {name}")).collect()
}

/// As bytes of sRGB.
fn colors(scene: &Scene) -> Option<Vec<[u8; 3]>> {
    let encoded =
        |linear: f64| if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 };
    let bytes = |color: &[f32; 4]| [0, 1, 2].map(|at| (encoded(color[at].into()) * 255.0).round() as u8);
    Some(scene.meshes()[0].colors()?.iter().map(bytes).collect())
}

#[test]
fn a_survey_keeps_its_millimetres_though_it_begins_with_zeros() {
    let survey = (0..10_000)
        .map(|at| [500_000.0 + 0.201 * f64::from(at), 4_300_000.123 + 0.037 * f64::from(at % 999), 1500.001]);
    let expected = Vec::from_iter(std::iter::repeat_n([0.0; 3], 3000).chain(survey));
    let text = String::from_iter(expected.iter().map(|[x, y, z]| format!("{x:.3} {y:.3} {z:.3}\n")));
    let ply = "ply\nformat ascii 1.0\nelement vertex 13000\nproperty double x\nproperty double y\nproperty double z\nend_header\n";
    for file in [text.clone(), ply.to_owned() + &text] {
        for (found, expected) in places(&clean(file)).iter().zip(&expected).skip(3000) {
            assert!((0..3).all(|axis| (found[axis] - expected[axis]).abs() < 2e-4), "{found:?} is not {expected:?}");
        }
    }
}

#[test]
fn ply_keeps_the_other_properties_of_vertices() {
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nproperty float quality\n";
    let vertices = "0 0 0 5\n1 0 0 6\n1 1 0 7.5\n0 1 1 8\n";
    assert_eq!(scalars(&clean(format!("{header}end_header\n{vertices}")), "quality"), [5.0, 6.0, 7.5, 8.0]);

    // Faces of two colours, and a crease, make copies of vertices.
    let faces = "element face 2\nproperty list uchar int vertex_indices\nproperty uchar red\nproperty uchar green\nproperty uchar blue\n";
    let file = format!("{header}{faces}end_header\n{vertices}3 0 1 2 255 0 0\n3 0 2 3 0 255 0\n");
    let scene = load_bytes(file.as_bytes(), &LoadOptions::new().crease_angle(10.0)).unwrap().scene;
    let mesh = &scene.meshes()[0];
    assert!(mesh.positions().len() > 4 && mesh.scalar_names().eq(["quality"]));
    assert_eq!(by_corner(mesh, Some(&scalars(&scene, "quality"))), [5.0, 6.0, 7.5, 5.0, 7.5, 8.0]);
}

#[test]
fn limits_bound_every_format() {
    let mut limits = Limits::default();
    limits.geometry_bytes = 20;
    let files = [
        b"0 0 0\n1 1 1\n".to_vec(),
        pcd::sample("ascii"),
        pcd::sample("binary"),
        pcd::sample("binary_compressed"),
        las::sample(3, false),
        las::sample(7, true),
    ];
    for file in files {
        let error = load_bytes(&file, &LoadOptions::new().limits(limits)).unwrap_err();
        assert!(error.kind() == LoadErrorKind::LimitExceeded && error.message().contains("geometry_bytes"), "{error}");
    }
}

#[test]
fn clouds_are_found_in_archives() {
    use std::io::Write;
    let long_text = "0.125 1.125 2.125\n".repeat(5000).into_bytes();
    for (name, file) in [
        ("a.laz", las::sample(3, true)),
        ("a.pcd", pcd::sample("binary")),
        ("a.csv", b"x,y,z\n1,2,3".to_vec()),
        ("a.txt", long_text),
    ] {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (name, bytes) in [("readme.txt", &b"A scan"[..]), (name, &file)] {
            zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            zip.write_all(bytes).unwrap();
        }
        assert_eq!(places(&clean(zip.finish().unwrap().into_inner())), places(&clean(file)), "{name}");
    }
}

/// Each file's number of points; the means of their x, y and z; and the sums of their intensities, classes and red bytes.
/// Those of LAS and LAZ are from laspy, and those of PCD from NumPy.
const SCANS: &[(&str, usize, [f64; 3], [f64; 3])] = &[
    ("pcl/ism_test_cat.pcd", 3400, [0.010560375902933572, -5.090651933920594, 28.866430593497057], [0.0, 0.0, 0.0]),
    ("pcl/room_scan1.pcd", 112586, [0.23135773368703993, 0.1339056348706881, 0.41237769122074086], [0.0, 0.0, 0.0]),
    (
        "pcl/table_scene_mug_stereo_textured.pcd",
        209280,
        [0.09523215722922307, -0.04689754232988996, 1.2647274220632874],
        [0.0, 0.0, 35454973.0],
    ),
    (
        "pdal/1.2-with-color.las",
        1065,
        [637296.7351830986, 851249.5384882629, 434.0978403755869],
        [81361.0, 1341.0, 129567.0],
    ),
    (
        "pdal/autzen-utm.pcd",
        1065,
        [494494.6635117371, 4878134.831230047, 132.31299530516432],
        [81361.0, 1341.0, 129567.0],
    ),
    (
        "pdal/autzen_trim.laz",
        110000,
        [636546.404951, 849145.7857389092, 430.3375248181818],
        [11220547.0, 136107.0, 12255922.0],
    ),
    ("pdal/epsg_4326.las", 5380, [-94.67246492210037, 31.04276903684015, 54.59093124089219], [352578300.0, 0.0, 0.0]),
    ("pdal/no-points.las", 0, [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]),
    (
        "pdal/sample_c.las",
        14408,
        [674567.0455839441, 1206774.5574067344, 651.0856386805507],
        [29823038.0, 89477.0, 2488496.0],
    ),
    ("pdal/test1_4.las", 1000, [1694379.477654358, 1816495.4655731572, 5597.520532653075], [38007.0, 2000.0, 0.0]),
    ("pdal/utm17_comma.pcd", 10, [289816.322, 4320979.605, 170.679], [0.0, 0.0, 0.0]),
];

#[test]
fn real_scans_agree_with_other_readers() {
    let Some(folder) = crate::corpus::corpus("clouds") else { return };
    for &(name, count, middle, sums) in SCANS {
        let scene = load(folder.join(name), &LoadOptions::new().up_axis(zscale_formats::UpAxis::Y)).unwrap().scene;
        let places = places(&scene);
        assert_eq!(places.len(), count, "{name}");
        let Some(bounds) = scene.bounds() else { continue };
        for axis in 0..3 {
            let mean = places.iter().map(|place| place[axis] - middle[axis]).sum::<f64>() / count as f64;
            assert!(mean.abs() <= 1e-7 * bounds.size()[axis], "{name}: {mean} off along {axis}");
        }
        let mesh = &scene.meshes()[0];
        let sum = |name: &str| {
            mesh.scalar_names()
                .find(|it| it.eq_ignore_ascii_case(name))
                .map_or(0.0, |it| scalars(&scene, it).iter().sum())
        };
        let red = colors(&scene).into_iter().flatten().map(|color| f64::from(color[0])).sum();
        assert_eq!([sum("intensity"), sum("classification"), red], sums, "{name}");
    }
}
