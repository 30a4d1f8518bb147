//! Generated tangents, against an independent port of MikkTSpace and on shapes that are too much for it.

use std::f64::consts::TAU;
use std::fmt::Write;

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::Vec4;
use zscale_geometry::Mesh;

use crate::support::*;

fn normal_mapped(name: &str, shape: &str) -> Mesh {
    let folder = Folder::new(name);
    folder.write("normals.png", png(&[[128, 128, 255, 255]]));
    folder.write("looks.mtl", "newmtl bumpy\nnorm normals.png");
    folder.load("model.obj", format!("mtllib looks.mtl\nusemtl bumpy\n{shape}")).scene.meshes()[0].clone()
}

/// Everything goes by corner.
struct Port {
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    tangents: Vec<Option<[f32; 4]>>,
}

impl Geometry for Port {
    fn num_faces(&self) -> usize {
        self.positions.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.positions[face * 3 + corner]
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.normals[face * 3 + corner]
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let [u, v] = self.uvs[face * 3 + corner];
        [u, 1.0 - v]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        self.tangents[face * 3 + corner] = space.map(|space| space.tangent_encoded());
    }
}

#[test]
fn tangents_are_those_of_mikktspace() {
    // A bumpy sheet whose map is warped, mirrored in the middle, and has no area in one column.
    let mut shape = String::from("s 1\n");
    for (x, y) in (0..12_i32).flat_map(|y| (0..12_i32).map(move |x| (x, y))) {
        let u = (x.max(1) - 6).abs() * 8 + y * y / 9;
        writeln!(shape, "v {x} {y} 0.{}\nvt {u} {}", (x * 7 + y * 3) % 5, y * 8 + x.max(1) % 3).unwrap();
    }
    for at in (0..11).flat_map(|y| (1..12).map(move |x| y * 12 + x)) {
        writeln!(shape, "f {at}/{at} {0}/{0} {1}/{1} {2}/{2}\nf {at}/{at} {at}/{at} {0}/{0}", at + 1, at + 13, at + 12)
            .unwrap();
    }
    let mesh = normal_mapped("tangents-port", &shape);
    let mut port = Port {
        positions: by_corner(&mesh, Some(mesh.positions())),
        normals: by_corner(&mesh, mesh.normals()),
        uvs: by_corner(&mesh, mesh.uvs()),
        tangents: vec![None; mesh.indices().len()],
    };
    bevy_mikktspace::generate_tangents(&mut port).unwrap();
    let ours = by_corner(&mesh, mesh.tangents());
    assert!([1.0, -1.0].iter().all(|&side| ours.iter().any(|tangent| tangent[3] == side)));
    for (corner, (ours, theirs)) in ours.into_iter().zip(port.tangents).enumerate() {
        let theirs = theirs.unwrap_or([1.0, 0.0, 0.0, 1.0]);
        assert!(Vec4::from(ours).distance(theirs.into()) < 1e-4, "corner {corner}: {ours:?} {theirs:?}");
    }
}

#[test]
fn a_fan_may_have_any_number_of_triangles() {
    const BLADES: u32 = 30_000;
    let mut shape = String::from("vn 0 0 1\nv 0 0 0\nvt 0 0\n");
    for blade in 0..BLADES {
        let (y, x) = libm::sincos(TAU * f64::from(blade) / f64::from(BLADES));
        let [own, next] = [blade + 2, (blade + 1) % BLADES + 2];
        writeln!(shape, "v {x} {y} 0\nvt {y} {}\nf 1/1/1 {own}/{own}/1 {next}/{next}/1", -x).unwrap();
    }
    let mesh = normal_mapped("tangents-fan", &shape);
    assert_eq!(mesh.positions().len(), BLADES as usize + 1);
    assert!(
        mesh.tangents()
            .unwrap()
            .iter()
            .all(|&tangent| Vec4::from(tangent).distance(Vec4::new(0.0, 1.0, 0.0, 1.0)) < 0.01)
    );
}
