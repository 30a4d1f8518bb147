//! Cameras whose rays are easy to write down, and simple things to put before them.

use glam::{DVec3, dvec3};
use zscale::{
    AlphaMode, Antialiasing, Background, Environment, Frame, Material, Mesh, Node, Options, Renderer, Scene, Tonemap,
    Transform,
};

use crate::random::Random;

/// Pixels for each unit at distance 1. A power of two, so that clip coordinates are exact.
pub const FOCAL: f64 = 64.0;

pub const BOTH_SAMPLINGS: [Antialiasing; 2] = [Antialiasing::None, Antialiasing::Msaa4];

/// Options under which alpha is coverage, and an unlit colour arrives unchanged.
pub fn plain(size: [u32; 2]) -> Options {
    Options::new().size(size).aa(Antialiasing::None).background(Background::Transparent).tonemap(Tonemap::None)
}

/// A camera at the origin that looks along -Z, in the dark.
pub fn perspective(size: [u32; 2], near: f64, far: f64) -> Options {
    let [x, y] = size.map(|side| f64::from(side) / 2.0 / FOCAL * near);
    let options = plain(size).env(Environment::None).eye([0.0; 3]).target([0.0, 0.0, -1.0]);
    options.frustum([-x, x, -y, y]).near(near).far(far)
}

/// The point at distance 1 that [`perspective`] shows at a place in the picture.
pub fn ray(size: [u32; 2], [x, y]: [f64; 2]) -> DVec3 {
    dvec3((x - f64::from(size[0]) / 2.0) / FOCAL, (f64::from(size[1]) / 2.0 - y) / FOCAL, -1.0)
}

/// Where a ray from the origin meets a plane.
pub fn hit(ray: DVec3, point: DVec3, normal: DVec3) -> DVec3 {
    ray * (point.dot(normal) / ray.dot(normal))
}

/// A camera for which x and -y count pixels from the top left corner. It sees z from -100 to 99.
pub fn flat(size: [u32; 2]) -> Options {
    let [x, y] = size.map(|side| f64::from(side) / 2.0);
    plain(size).env(Environment::None).eye([x, -y, 100.0]).target([x, -y, 0.0]).ortho(2.0 * y).near(1.0).far(200.0)
}

/// Each pixel's centre and bytes, row by row.
pub fn pixels(frame: &Frame) -> impl Iterator<Item = ([f64; 2], [u8; 4])> {
    let center = |at: u32| [at % frame.width(), at / frame.width()].map(|at| f64::from(at) + 0.5);
    (0..).map(center).zip(frame.rgba8().as_chunks().0.iter().copied())
}

/// Each pixel's centre and linear light, row by row.
pub fn linear(scene: &Scene, options: &Options) -> Vec<([f64; 2], DVec3)> {
    let mut frame = Frame::new().with_linear();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    let colors = frame.linear().unwrap().iter().map(|&[r, g, b, _]| [r, g, b].map(f64::from).into());
    pixels(&frame).map(|(at, _)| at).zip(colors).collect()
}

/// Each channel is within a share of what it should be.
#[track_caller]
pub fn assert_near(found: DVec3, expected: DVec3, share: f64, context: impl std::fmt::Debug) {
    let near = (found - expected).abs().cmple(expected.abs() * share).all();
    assert!(near, "{found:.5} should be {expected:.5} at {context:?}");
}

/// Linear light to sRGB on a scale of 0 to 255, by IEC 61966-2-1.
pub fn encode(linear: f64) -> f64 {
    let linear = linear.clamp(0.0, 1.0);
    255.0 * if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 }
}

pub fn decode(byte: u8) -> f64 {
    let encoded = f64::from(byte) / 255.0;
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

/// Allows half a step for rounding to bytes, and a quarter for all the arithmetic before.
#[track_caller]
pub fn assert_color(found: [u8; 4], linear: DVec3, context: impl std::fmt::Debug) {
    let expected = linear.map(encode);
    let close = (0..3).all(|at| (f64::from(found[at]) - expected[at]).abs() <= 0.75);
    assert!(close, "{found:?} should be {expected:.2} at {context:?}");
}

/// A copy with some fields changed.
pub fn changed<T: Clone>(value: &T, change: impl FnOnce(&mut T)) -> T {
    let mut value = value.clone();
    change(&mut value);
    value
}

pub fn material(change: impl FnOnce(&mut Material)) -> Material {
    changed(&Material::default(), change)
}

/// Shows its colour on both sides, blended if alpha is below 1.
pub fn unlit(color: [f32; 4]) -> Material {
    let mode = if color[3] < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque };
    material(|it| (it.base_color, it.unlit, it.double_sided, it.alpha_mode) = (color, true, true, mode))
}

pub fn add(scene: &mut Scene, mesh: Mesh, material: Material, transform: Transform) {
    let (mesh, material) = (scene.add_mesh(mesh), scene.add_material(material));
    scene.add_node(Node::with_mesh(mesh, material).at(transform));
}

pub fn scene(parts: impl IntoIterator<Item = (Mesh, Material)>) -> Scene {
    let mut scene = Scene::new();
    parts.into_iter().for_each(|(mesh, material)| add(&mut scene, mesh, material, Transform::IDENTITY));
    scene
}

/// Triangles that share no vertex.
pub fn soup(triangles: &[[[f32; 3]; 3]]) -> Mesh {
    let indices: Vec<_> = (0..triangles.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    Mesh::triangles(triangles.as_flattened(), indices).unwrap()
}

/// Faces +Z and shows a texture upright. Its left, top, right and bottom are pixels of [`flat`].
pub fn rectangle([left, top, right, bottom]: [f32; 4], z: f32) -> Mesh {
    let corners = [[left, -top, z], [left, -bottom, z], [right, -bottom, z], [right, -top, z]];
    let mut mesh = Mesh::triangles(corners, [[0, 1, 2], [0, 2, 3]]).unwrap();
    mesh.set_uvs([[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0]]).unwrap();
    mesh
}

/// A square of jittered cells in the plane through `center`, facing along `normal`.
pub fn sheet(random: &mut Random, center: DVec3, normal: DVec3, side: f64, cells: u32) -> Mesh {
    let (across, up) = normal.normalize().any_orthonormal_pair();
    let (mut positions, mut triangles) = (Vec::new(), Vec::new());
    for at in 0..(cells + 1) * (cells + 1) {
        let place = [at % (cells + 1), at / (cells + 1)];
        let [x, y] = place.map(|at| ((f64::from(at) + random.between(-0.2, 0.2)) / f64::from(cells) - 0.5) * side);
        positions.push((center + across * x + up * y).as_vec3().to_array());
        if place[0] < cells && place[1] < cells {
            let [a, b, c, d] = [at, at + 1, at + cells + 2, at + cells + 1];
            triangles.extend([[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]][random.below(2)]);
        }
    }
    Mesh::triangles(positions, triangles).unwrap()
}

/// The goldens' knot. Its vertices are worked out here, so that they hold the renderer to its pixels, not the primitive
/// to its shape.
pub fn trefoil() -> Mesh {
    const COLUMNS: usize = 80;
    const ROWS: usize = 8;
    let turn = |step: usize, steps: usize| libm::sincos(std::f64::consts::TAU * (step % steps) as f64 / steps as f64);
    let (mut positions, mut normals, mut tangents) = (Vec::new(), Vec::new(), Vec::new());
    for (row, column) in (0..=ROWS).flat_map(|row| (0..=COLUMNS).map(move |column| (row, column))) {
        let (sin, cos) = turn(column * 2, COLUMNS);
        let (outward, onward) = (dvec3(sin, 0.0, cos), dvec3(cos, 0.0, -sin));
        let (sin, cos) = turn(column * 3, COLUMNS);
        let (away, rising) = (outward * cos + DVec3::Y * sin, DVec3::Y * cos - outward * sin);
        let tangent = (onward * (2.0 * (1.0 + 0.45 * cos)) + rising * (3.0 * 0.45)).normalize();
        let (sin, cos) = turn(row, ROWS);
        let normal = away * cos + tangent.cross(away) * sin;
        positions.push(((outward + away * 0.45) * 1.2 + normal * 0.25).as_vec3().to_array());
        normals.push(normal.as_vec3().to_array());
        tangents.push(tangent.as_vec3().extend(1.0).to_array());
    }
    let grid = zscale::primitives::knot(1.2, 0.25, [2, 3], 16);
    let mut mesh = Mesh::triangles(positions, grid.indices().as_chunks().0).unwrap();
    mesh.set_normals(normals).unwrap().set_tangents(tangents).unwrap().set_uvs(grid.uvs().unwrap()).unwrap();
    mesh
}
