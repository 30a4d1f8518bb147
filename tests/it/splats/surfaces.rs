//! Splats in front of surfaces, behind them and between them.

use glam::DVec3;
use zscale::{Antialiasing, Background, Camera, Environment, Material, Mesh, Scene, Transform, primitives};

use super::reference::{blend, project, sorted};
use super::{BACKGROUND, background, ball, decibels};
use crate::fixtures::render;
use crate::random::Random;
use crate::splat_cloud::{mesh_of, scatter};
use crate::stage::{add, encode, flat, pixels, rectangle, scene, unlit};

fn decode(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

#[test]
fn a_wall_and_a_pane_lie_among_the_splats() {
    let options = flat([96, 64]).background(Background::Color(BACKGROUND));
    let mut splats = scatter(&mut Random(1), 300, 50.0, 20.0);
    splats.iter_mut().for_each(|splat| splat.color = splat.color.map(|value| value.clamp(0.0, 1.0)));
    let world = Transform::translation([48.0, -32.0, 0.0]);
    // Left, top, right and bottom; z; and linear colour. From the back.
    let wall = ([8.0, 8.0, 60.0, 50.0], -10.0, [0.1, 0.8, 0.2, 1.0]);
    let pane = ([30.0, 20.0, 90.0, 60.0], 25.0, [0.9, 0.1, 0.1, 0.4]);
    let hidden_pane = (pane.0, -30.0, pane.2);
    for sheets in [vec![wall], vec![pane], vec![wall, pane], vec![hidden_pane, wall]] {
        let mut scene = scene(sheets.iter().map(|&(sides, z, color)| (rectangle(sides, z), unlit(color))));
        add(&mut scene, mesh_of(&splats, 0), Material::default(), world);
        let camera = Camera::new(&scene, &options).unwrap();
        let blobs = sorted(splats.iter().map(|splat| project(splat, 0, &world, &camera, false)));
        let expected = |at: [f64; 2]| {
            let with_splats = |behind: DVec3, near: f64, far: f64| {
                let (color, light, _) = blend(blobs.iter().filter(|it| (near..far).contains(&it.distance)), at);
                color + behind * light
            };
            let (mut color, mut far) = (background(), f64::INFINITY);
            for &(sides, z, [red, green, blue, alpha]) in &sheets {
                if (0..2).all(|axis| (sides[axis]..sides[axis + 2]).contains(&(at[axis] as f32))) {
                    let under = with_splats(color, 100.0 - f64::from(z), far).map(decode);
                    let light = under.lerp([red, green, blue].map(f64::from).into(), alpha.into());
                    (color, far) = (light.map(encode) / 255.0, 100.0 - f64::from(z));
                }
            }
            with_splats(color, 0.0, far)
        };
        let found = decibels(&render(&scene, &options), expected);
        assert!(found > 50.0, "{sheets:?}: {found} dB");
    }
}

#[test]
fn an_edge_in_front_of_splats_is_as_smooth_as_on_a_background_of_their_colour() {
    let slanted = Mesh::triangles([[3.0, -5.0, 0.0], [20.0, -60.0, 0.0], [61.0, -17.0, 0.0]], [[0, 1, 2]]).unwrap();
    let alone = scene([(slanted, unlit([1.0; 4]))]);
    let mut both = alone.clone();
    let backdrop = [ball([32.0, -32.0, -20.0], 1e4, 1.0, [0.8, 0.2, 0.0]); 3];
    add(&mut both, mesh_of(&backdrop, 0), Material::default(), Transform::IDENTITY);
    for aa in [Antialiasing::Msaa4, Antialiasing::Ssaa4] {
        let options = flat([64, 64]).aa(aa);
        let expected = render(&alone, &options.clone().background(Background::Color([204, 51, 0])));
        let found = render(&both, &options.background(Background::Color([0, 0, 255])));
        let is_off = |((_, a), (_, b)): &((_, [u8; 4]), (_, [u8; 4]))| (0..4).any(|at| a[at].abs_diff(b[at]) > 1);
        // A sharp corner may have no covered centre beside it.
        assert!(pixels(&found).zip(pixels(&expected)).filter(is_off).count() <= 3, "{aa:?}");
    }
}

#[test]
fn what_splats_do_not_touch_keeps_its_bytes() {
    let mut alone = Scene::new();
    add(&mut alone, primitives::sphere(1.0, 32), Material::default(), Transform::translation([0.0, 0.0, -4.0]));
    let mut both = alone.clone();
    let splats = [ball([0.0, 0.0, -6.0], 0.2, 1.0, [1.0; 3]), ball([3.0, 0.0, -4.0], 0.1, 1.0, [1.0, 0.0, 0.0])];
    add(&mut both, mesh_of(&splats, 0), Material::default(), Transform::IDENTITY);
    let lit = super::options().env(Environment::Studio).aa(Antialiasing::Msaa4);
    for options in [lit.clone(), lit.clone().skybox(true), lit.ground(true)] {
        let (before, after) = (render(&alone, &options), render(&both, &options));
        assert!(pixels(&before).zip(pixels(&after)).all(|(before, after)| before == after || before.0[0] > 105.0));
        assert!(after.pixel(115, 37).is_some_and(|[red, green, ..]| red > 220 && green < 30));
    }
}
