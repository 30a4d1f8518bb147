//! Large binary FBX files, whose compressed normals are inflated beside ufbx and not by it.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use zscale_formats::{Loaded, WarningKind};

use crate::support::*;

/// A name, its values, and its children.
struct Record(&'static str, Vec<Vec<u8>>, Vec<Record>);

fn string(text: &str) -> Vec<u8> {
    [b"S", &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat()
}

fn id(number: i64) -> Vec<u8> {
    [&b"L"[..], &number.to_le_bytes()].concat()
}

fn array<T: bytemuck::Pod>(name: &'static str, kind: u8, values: &[T]) -> Record {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytemuck::cast_slice(values)).unwrap();
    let packed = encoder.finish().unwrap();
    let header = [values.len() as u32, 1, packed.len() as u32].map(u32::to_le_bytes).concat();
    Record(name, vec![[&[kind][..], &header, &packed].concat()], vec![])
}

/// `width` is that of a header's numbers.
fn write(records: &[Record], width: usize, file: &mut Vec<u8>) {
    for Record(name, values, children) in records {
        let (start, bytes) = (file.len(), values.concat());
        [0, values.len(), bytes.len()].iter().for_each(|&it| file.extend(&(it as u64).to_le_bytes()[..width]));
        file.extend([&[name.len() as u8][..], name.as_bytes(), &bytes].concat());
        if !children.is_empty() {
            write(children, width, file);
        }
        let end = file.len() as u64;
        file[start..start + width].copy_from_slice(&end.to_le_bytes()[..width]);
    }
    file.extend(vec![0; 3 * width + 1]);
}

fn normal(mesh: usize, corner: usize) -> [f32; 3] {
    [corner as f32 / 65536.0, mesh as f32, 1.0]
}

/// Meshes that each repeat one triangle, with a mapping and so many normals and corners.
fn file(version: u32, meshes: &[(&str, usize, usize)]) -> Vec<u8> {
    let (mut objects, mut links) = (Vec::new(), Vec::new());
    for (mesh, &(mapping, normals, corners)) in meshes.iter().enumerate() {
        let values = Vec::from_iter((0..normals).flat_map(|corner| normal(mesh, corner)).map(f64::from));
        let layer = |name, values| {
            let mapping = Record("MappingInformationType", vec![string(mapping)], vec![]);
            Record(name, vec![id(0)], vec![mapping, values])
        };
        let content = vec![
            array("Vertices", b'd', &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0_f64]),
            array("PolygonVertexIndex", b'i', &[0, 1, -3_i32].repeat(corners / 3)),
            layer("LayerElementTangent", array("Tangents", b'd', &values)),
            layer("LayerElementNormal", array("Normals", b'd', &values)),
        ];
        let [geometry, node] = [1, 2].map(|step| 2 * mesh as i64 + step);
        objects.push(Record("Geometry", vec![id(geometry), string("g\0\u{1}Geometry"), string("Mesh")], content));
        objects.push(Record("Model", vec![id(node), string("n\0\u{1}Model"), string("Mesh")], vec![]));
        let link = |[from, to]: [i64; 2]| Record("C", vec![string("OO"), id(from), id(to)], vec![]);
        links.extend([[geometry, node], [node, 0]].map(link));
    }
    let mut file = [&b"Kaydara FBX Binary  \0\x1a\0"[..], &version.to_le_bytes()].concat();
    let top = [Record("Objects", vec![], objects), Record("Connections", vec![], links)];
    write(&top, if version >= 7500 { 8 } else { 4 }, &mut file);
    file
}

fn normals(loaded: &Loaded) -> Vec<Vec<[f32; 3]>> {
    parts(&loaded.scene).iter().map(|(mesh, _)| by_corner(mesh, mesh.normals())).collect()
}

#[test]
fn each_mesh_gets_its_own_normals() {
    let meshes = [("ByPolygonVertex", 18_000, 18_000), ("ByVertice", 3, 3), ("ByPolygonVertex", 3, 3)];
    let expected = Vec::from_iter((0..3).map(|mesh| Vec::from_iter((0..meshes[mesh].1).map(|it| normal(mesh, it)))));
    for version in [7400, 7500] {
        let bytes = file(version, &meshes);
        for loaded in [read(&bytes), Folder::new("fbx-binary").load("large.fbx", &bytes)] {
            assert!(normals(&loaded) == expected && loaded.warnings.is_empty());
        }
    }
}

#[test]
fn normals_that_are_too_few_or_damaged_are_reported() {
    assert_eq!(read(file(7400, &[("ByPolygonVertex", 9000, 9003)])).warnings[0].kind(), WarningKind::Damaged);
    let mut bytes = file(7400, &[("ByPolygonVertex", 9000, 9000)]);
    let among_normals = bytes.len() - 5000;
    bytes[among_normals] ^= 1;
    refused(bytes, "damaged");
}
