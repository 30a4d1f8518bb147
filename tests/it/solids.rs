//! Solids whose drawings and sections have closed forms, and a camera that measures them in pixels.

use std::f64::consts::TAU;

use glam::DVec3;
use zscale::{Background, Material, Mesh, Options, Scene, Transform, primitives};

use crate::fixtures::plain;
use crate::stage::{add, soup};

pub type Triangle = [[f32; 3]; 3];

/// The side of the picture.
pub const SIDE: u32 = 200;

/// It looks along -Z at the origin, from 500 away. A unit is a pixel, and alpha is ink or surface.
pub fn front() -> Options {
    from([0.0, 0.0, 1.0])
}

/// The same from another side.
pub fn from(direction: [f64; 3]) -> Options {
    let options = plain([SIDE; 2]).background(Background::Transparent).ortho(SIDE.into());
    options.eye((DVec3::from(direction).normalize() * 500.0).into()).target([0.0; 3])
}

/// The x and y that [`front`] shows at the centre of the pixel with this index.
pub fn place(index: usize) -> [f64; 2] {
    let (side, half) = (SIDE as usize, f64::from(SIDE) / 2.0);
    [(index % side) as f64 + 0.5 - half, half - (index / side) as f64 - 0.5]
}

/// A tube along Z, from `-reach` to `reach`, as an STL has it. With an `inner` radius of 0 it is a rod.
pub fn tube(outer: f64, inner: f64, reach: f64) -> Vec<Triangle> {
    const SEGMENTS: u32 = 256;
    let profile = [[outer, -reach], [outer, reach], [inner, reach], [inner, -reach], [outer, -reach]];
    // The last column differs from the first by rounding, as in many files.
    let point = |step: u32, [radius, z]: [f64; 2]| {
        let (sin, cos) = libm::sincos(TAU * f64::from(step) / f64::from(SEGMENTS));
        [radius * cos, radius * sin, z].map(|at| at as f32)
    };
    let quads = (0..SEGMENTS).flat_map(|step| {
        (0..4).map(move |at| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(turn, up)| point(step + turn, profile[at + up])))
    });
    quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()
}

/// A box with these sides about a point.
pub fn block(size: [f64; 3], center: [f64; 3]) -> Vec<Triangle> {
    moved(&triangles(&primitives::cuboid(size)), Transform::translation(center))
}

pub fn triangles(mesh: &Mesh) -> Vec<Triangle> {
    Vec::from_iter(
        mesh.indices().as_chunks::<3>().0.iter().map(|corners| corners.map(|at| mesh.positions()[at as usize])),
    )
}

pub fn moved(triangles: &[Triangle], by: Transform) -> Vec<Triangle> {
    let point = |point: [f32; 3]| by.point(point.map(f64::from)).map(|at| at as f32);
    triangles.iter().map(|triangle| triangle.map(point)).collect()
}

/// A node for each list of triangles.
pub fn nodes(solids: &[&[Triangle]]) -> Scene {
    let mut scene = Scene::new();
    solids.iter().for_each(|solid| add(&mut scene, soup(solid), Material::default(), Transform::IDENTITY));
    scene
}
