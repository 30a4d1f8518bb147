//! What takes no light: unlit surfaces, and lines and points without normals.

use glam::{DVec3, dvec3};
use zscale::{Antialiasing, Image, Mesh, Options, Tonemap, Transform};

use crate::fixtures::render;
use crate::shading::{CLAY, SUN, material_of, reflected, sunlit, texel};
use crate::stage::{assert_near, changed, decode, flat, linear, material, rectangle, scene, unlit};

/// As [`flat`], with the default tone curve, light and antialiasing.
fn usual([width, height]: [u32; 2]) -> Options {
    let [x, y] = [width, height].map(|side| f64::from(side) / 2.0);
    Options::new().size([width, height]).eye([x, -y, 100.0]).target([x, -y, 0.0]).ortho(2.0 * y)
}

fn every_level() -> Vec<[u8; 4]> {
    (0..=255).map(|at: u8| [at, !at, at.wrapping_mul(7), 255]).collect()
}

#[test]
fn by_default_an_unlit_surface_keeps_every_colour() {
    let image = Image::from_rgba8(16, 16, every_level().concat()).unwrap();
    let material = changed(&unlit([1.0; 4]), |it| it.base_color_map = Some(image.into()));
    let scene = scene([(rectangle([0.0, 0.0, 16.0, 16.0], 0.0), material)]);
    for aa in [Antialiasing::None, Antialiasing::Msaa4] {
        assert_eq!(render(&scene, &usual([16, 16]).aa(aa)).rgba8(), every_level().concat());
    }
    assert_ne!(render(&scene, &usual([16, 16]).tonemap(Tonemap::Neutral)).rgba8(), every_level().concat());
}

#[test]
fn by_default_coloured_points_keep_every_colour() {
    let mut points = Mesh::points(Vec::from_iter((0..256).map(|at| [at as f32 * 3.0 + 1.5, -0.5, 0.0]))).unwrap();
    points.set_colors(Vec::from_iter(every_level().iter().map(|bytes| bytes.map(|byte| decode(byte) as f32)))).unwrap();
    let frame = render(&scene([(points, material(|_| {}))]), &usual([768, 1]));
    assert_eq!(Vec::from_iter((0..256).map(|at| frame.pixel(3 * at + 1, 0).unwrap())), every_level());
}

#[test]
fn by_default_a_lit_surface_takes_the_neutral_curve() {
    let scene = scene([(rectangle([0.0, 0.0, 8.0, 8.0], 0.0), material_of(CLAY))]);
    let with = |tonemap| render(&scene, &usual([8, 8]).tonemap(tonemap)).into_rgba8();
    assert_eq!(render(&scene, &usual([8, 8])).into_rgba8(), with(Tonemap::Neutral));
    assert_ne!(with(Tonemap::None), with(Tonemap::Neutral));
}

/// A point and a line that cover the middle of [`flat`] at 9 by 9.
fn point_and_line() -> [Mesh; 2] {
    let ends = [[0.0, -4.5, 0.0], [9.0, -4.5, 0.0]];
    [Mesh::points([[4.5, -4.5, 0.0]]).unwrap(), Mesh::lines(ends, [[0, 1]]).unwrap()]
}

#[test]
fn points_and_lines_without_normals_add_their_emission_unless_they_are_unlit() {
    for (mesh, is_unlit) in point_and_line().into_iter().flat_map(|mesh| [(mesh.clone(), false), (mesh, true)]) {
        let glowing = changed(&material_of(CLAY), |it| {
            (it.emissive, it.emissive_map, it.unlit) = ([0.5, 2.0, 1.0], texel([255, 128, 64, 255]), is_unlit);
        });
        let emitted = dvec3(0.5, 2.0 * decode(128), decode(64)) * f64::from(u8::from(!is_unlit));
        let found = linear(&sunlit(mesh, glowing, Transform::IDENTITY, SUN), &flat([9, 9]))[40].1;
        assert_near(found, CLAY.0 + emitted, 1e-3, is_unlit);
    }
}

#[test]
fn points_and_lines_take_a_normal_map_only_with_normals_and_tangents() {
    let bump = (dvec3(190.0, 100.0, 230.0) / 127.5 - 1.0).normalize();
    for (mut mesh, tangents) in point_and_line().into_iter().flat_map(|mesh| [(mesh.clone(), false), (mesh, true)]) {
        let count = mesh.positions().len();
        mesh.set_normals(vec![[0.0, 0.0, 1.0]; count]).unwrap();
        if tangents {
            mesh.set_tangents(vec![[1.0, 0.0, 0.0, 1.0]; count]).unwrap();
        }
        let bumpy = changed(&material_of(CLAY), |it| it.normal_map = texel([190, 100, 230, 255]));
        let found = linear(&sunlit(mesh, bumpy, Transform::IDENTITY, SUN), &flat([9, 9]))[40].1;
        assert_near(
            found,
            reflected(CLAY, if tangents { bump } else { DVec3::Z }, DVec3::Z, SUN) * 2.0,
            3e-3,
            tangents,
        );
    }
}
