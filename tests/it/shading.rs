//! Materials, lights and tone curves against the formulas of their specifications, worked in f64.

use std::f64::consts::PI;

use glam::{DMat3, DVec3, dvec3};
use zscale::{
    AlphaMode, Environment, Image, Light, LightKind, Material, Mesh, Node, Scene, TextureMap, Tonemap, Transform,
};

use crate::fixtures::render;
use crate::random::Random;
use crate::stage::{
    add, assert_color, changed, decode, flat, hit, material, perspective, pixels, ray, rectangle, scene, unlit,
};

const SIZE: [u32; 2] = [48, 32];
const CENTER: DVec3 = dvec3(0.0, 0.0, -3.0);
pub const SUN: DVec3 = dvec3(0.36, 0.48, 0.8);

/// Base colour, metalness and roughness.
pub type Look = (DVec3, f64, f64);

pub const CLAY: Look = (dvec3(0.8, 0.4, 0.1), 0.0, 0.6);

/// glTF 2.0, appendix B, times the cosine of incidence.
pub fn reflected((base, metallic, roughness): Look, n: DVec3, v: DVec3, l: DVec3) -> DVec3 {
    let (h, a2, nl, nv) = ((v + l).normalize(), libm::pow(roughness, 4.0), n.dot(l).max(0.0), n.dot(v).abs());
    let distribution = a2 / (PI * libm::pow(n.dot(h) * n.dot(h) * (a2 - 1.0) + 1.0, 2.0));
    let visibility = 0.5 / (nv * (a2 + (1.0 - a2) * nl * nl).sqrt() + nl * (a2 + (1.0 - a2) * nv * nv).sqrt());
    let (specular, grazing) = (DVec3::splat(distribution * visibility), libm::pow(1.0 - v.dot(h).abs(), 5.0));
    let dielectric = (base / PI).lerp(specular, 0.04 + 0.96 * grazing);
    dielectric.lerp(specular * (base + (1.0 - base) * grazing), metallic) * nl
}

pub fn material_of((base, metallic, roughness): Look) -> Material {
    let color = base.extend(1.0).as_vec4().into();
    material(|it| (it.base_color, it.metallic, it.roughness) = (color, metallic as f32, roughness as f32))
}

pub fn texel(bytes: [u8; 4]) -> Option<TextureMap> {
    Some(Image::from_rgba8(1, 1, bytes).unwrap().into())
}

pub fn wall() -> Mesh {
    rectangle([-8.0, -8.0, 8.0, 8.0], 0.0)
}

/// A mesh at [`CENTER`], under an irradiance of 2 from `sun`.
pub fn sunlit(mesh: Mesh, material: Material, turn: Transform, sun: DVec3) -> Scene {
    let mut scene = Scene::new();
    add(&mut scene, mesh, material, Transform::translation(CENTER.into()) * turn);
    let pose = Transform::look_at(sun.into(), [0.0; 3], [0.0, 1.0, 0.0]);
    scene.add_node(Node::with_light(Light::new(LightKind::Directional, 2.0)).at(pose));
    scene
}

/// `expected` takes the direction to the viewer.
#[track_caller]
fn check(scene: &Scene, case: impl std::fmt::Debug, expected: impl Fn(DVec3) -> DVec3) {
    for (at, found) in pixels(&render(scene, &perspective(SIZE, 0.5, 50.0))) {
        assert_color(found, expected(-ray(SIZE, at).normalize()), (at, &case));
    }
}

#[test]
fn the_brdf_is_that_of_gltf() {
    let mut random = Random(1);
    for case in 0..90 {
        let look = (DVec3::from(random.point(1.0)).abs(), [0.0, 1.0, 0.4][case % 3], random.between(0.15, 1.0));
        let sun = dvec3(random.between(-1.0, 1.0), random.between(-1.0, 1.0), random.between(-0.2, 1.0)).normalize();
        let turn = Transform::rotation([1.0, 0.3, 0.0], random.between(-50.0, 50.0));
        let normal = turn.vector([0.0, 0.0, 1.0]).into();
        check(&sunlit(wall(), material_of(look), turn, sun), look, |view| reflected(look, normal, view, sun) * 2.0);
    }
}

#[test]
fn maps_multiply_their_factors_from_the_right_channels_and_encodings() {
    let bytes = [200, 150, 90, 30];
    let (color, look) = (dvec3(decode(200), decode(150), decode(90)), (CLAY.0, 0.9, 0.8));
    let with =
        |change: &dyn Fn(&mut Material)| sunlit(wall(), changed(&material_of(look), change), Transform::IDENTITY, SUN);
    let lit = |look, view| reflected(look, DVec3::Z, view, SUN) * 2.0;

    check(&with(&|it| it.base_color_map = texel(bytes)), "base colour", |view| lit((look.0 * color, 0.9, 0.8), view));
    let mapped = (look.0, 0.9 * 90.0 / 255.0, 0.8 * 150.0 / 255.0);
    check(&with(&|it| it.metallic_roughness_map = texel(bytes)), "metal and roughness", |view| lit(mapped, view));
    let glowing = with(&|it| (it.emissive, it.emissive_map) = ([0.2, 0.5, 3.0], texel(bytes)));
    check(&glowing, "emissive", |view| lit(look, view) + dvec3(0.2, 0.5, 3.0) * color);
    check(&with(&|it| it.occlusion_map = texel(bytes)), "occlusion spares lights", |view| lit(look, view));
    check(&with(&|it| (it.unlit, it.base_color_map) = (true, texel(bytes))), "unlit", |_| look.0 * color);
}

#[test]
fn occlusion_dims_the_surrounding_light_by_its_red_channel() {
    let draw = |map, exposure| {
        let material = changed(&material_of(CLAY), |it| (it.occlusion_map, it.occlusion_strength) = (map, 0.75));
        render(&scene([(wall(), material)]), &flat([4, 4]).env(Environment::Studio).exposure(exposure)).into_rgba8()
    };
    let (occluded, dimmed) = (draw(texel([51, 255, 255, 255]), 1.0), draw(None, 1.0 + 0.75 * (0.2 - 1.0)));
    assert!(occluded.iter().zip(dimmed).all(|(a, b)| a.abs_diff(b) <= 1));
    assert_ne!(occluded, draw(None, 1.0));
}

#[test]
fn normals_and_tangents_follow_any_transform_on_either_side() {
    let shear = [[1.0, 0.4, 0.5, 0.0], [0.0, 1.0, -0.3, 0.0], [0.3, 0.2, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
    let shapes = [
        Transform::IDENTITY,
        Transform::from_rows(shear),
        Transform::scale([2.0, 0.7, 0.5]) * Transform::rotation([1.0, 2.0, 0.5], 40.0),
    ];
    let flips = [[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0], [1.0, 1.0, -1.0], [-1.0, 1.0, -1.0]].map(Transform::scale);
    let mut meshes = [wall(), wall(), wall()];
    meshes[1].set_normals([[0.0, 0.0, 1.0]; 4]).unwrap();
    meshes[2].set_normals([[0.0, 0.0, 1.0]; 4]).unwrap().set_tangents([[1.0, 0.0, 0.0, 1.0]; 4]).unwrap();
    for turn in shapes.into_iter().flat_map(|shape| flips.map(|flip| shape * flip)) {
        let [x, y, z] = DVec3::AXES.map(|axis| DVec3::from(turn.vector(axis.into())));
        let front = DMat3::from_cols(x, y, z).inverse().row(2).normalize();
        let (tangent, side) = (x.normalize(), front.z.signum());
        let bitangent = y.reject_from(x).normalize();
        let bump = (dvec3(190.0, 80.0, 230.0) / 127.5 - 1.0) * dvec3(0.7, 0.7, 1.0);
        let bumped = (DMat3::from_cols(tangent, bitangent, front) * bump).normalize();
        for (attributes, mesh) in meshes.iter().enumerate() {
            for (map, normal) in [(None, front), (texel([190, 80, 230, 255]), bumped)] {
                for both in [false, true] {
                    let material = changed(&material_of(CLAY), |it| {
                        (it.normal_map, it.normal_scale, it.double_sided) = (map.clone(), 0.7, both);
                    });
                    let light = if both || side > 0.0 { 2.0 } else { 0.0 };
                    let (scene, case) = (sunlit(mesh.clone(), material, turn, SUN), (turn, attributes, &map, both));
                    check(&scene, case, |view| reflected(CLAY, normal * side, view, SUN) * light);
                }
            }
        }
    }
}

#[test]
fn point_and_spot_lights_fall_off_as_khr_lights_punctual_says_and_add_up() {
    let (place, aim, color) = (dvec3(0.4, 0.2, -2.0), dvec3(0.1, 0.0, -3.0), dvec3(1.0, 0.5, 0.75));
    for kind in [LightKind::Point, LightKind::Spot { inner: 15.0, outer: 40.0 }] {
        for range in [None, Some(1.5)] {
            let mut scene = sunlit(wall(), material_of(CLAY), Transform::IDENTITY, SUN);
            let light = changed(&Light::new(kind, 1.5), |it| (it.color, it.range) = (color.as_vec3().into(), range));
            // A node's scale changes neither the range nor the cone.
            let pose = Transform::look_at(place.into(), aim.into(), [0.0, 1.0, 0.0]) * Transform::scale([3.0; 3]);
            scene.add_node(Node::with_light(light.clone()).at(pose));
            check(&scene, light, |view| {
                let (direction, distance) = (place - hit(-view, CENTER, DVec3::Z)).normalize_and_length();
                let window = range.map_or(1.0, |range| 1.0 - libm::pow(distance / f64::from(range), 4.0)).max(0.0);
                let [inner, outer] = [15.0, 40.0].map(|degrees: f64| libm::cos(degrees.to_radians()));
                let cone = ((direction.dot((place - aim).normalize()) - outer) / (inner - outer)).clamp(0.0, 1.0);
                let strength =
                    1.5 * window / (distance * distance) * if kind == LightKind::Point { 1.0 } else { cone * cone };
                reflected(CLAY, DVec3::Z, view, direction) * color * strength
                    + reflected(CLAY, DVec3::Z, view, SUN) * 2.0
            });
        }
    }
}

/// Khronos PBR Neutral.
fn neutral(color: DVec3) -> DVec3 {
    let least = color.min_element();
    let color = color - if least <= 0.08 { least - least * least / 0.16 } else { 0.04 };
    let peak = color.max_element();
    if peak <= 0.76 {
        return color;
    }
    let new_peak = 1.0 - 0.24 * 0.24 / (peak + 1.0 - 2.0 * 0.76);
    let kept = 1.0 / (0.15 * (peak - new_peak) + 1.0);
    color * (new_peak / peak) * kept + new_peak * (1.0 - kept)
}

/// Stephen Hill's fit, with its matrices by columns.
fn aces(color: DVec3) -> DVec3 {
    let into = [0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777];
    let back = [1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602];
    let v = DMat3::from_cols_array(&into) * color;
    DMat3::from_cols_array(&back) * ((v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.432951) + 0.238081))
}

/// A picture's worth of unlit surface that shows one texel in each pixel.
fn showing(image: &Image, change: impl FnOnce(&mut Material)) -> Scene {
    let material = changed(&unlit([1.0; 4]), |it| it.base_color_map = Some(image.clone().into()));
    scene([(rectangle([0.0, 0.0, image.width() as f32, image.height() as f32], 0.0), changed(&material, change))])
}

#[test]
fn tone_curves_follow_their_formulas_after_exposure() {
    let image = Random(2).image(32, 32);
    let curves = [(Tonemap::Neutral, neutral as fn(DVec3) -> DVec3), (Tonemap::Aces, aces), (Tonemap::None, |it| it)];
    for (tonemap, curve) in curves {
        for exposure in [0.0, 0.1, 1.0, 3.0, 500.0] {
            // Colours on the vertices, since a texel's 15 bits would show at these exposures.
            let bytes = image.to_rgba8();
            let colors = bytes.as_chunks::<4>().0.iter().map(|bytes| bytes.map(|byte| decode(byte) as f32));
            let colors: Vec<_> = colors.collect();
            let mut points =
                Mesh::points((0..1024).map(|at| [at as f32 * 3.0 + 1.5, -0.5, 0.0]).collect::<Vec<_>>()).unwrap();
            points.set_colors(colors.clone()).unwrap();
            let frame =
                render(&scene([(points, unlit([1.0; 4]))]), &flat([3072, 1]).tonemap(tonemap).exposure(exposure));
            for ((_, found), [r, g, b, _]) in pixels(&frame).step_by(3).zip(colors) {
                let linear = DVec3::from([r, g, b].map(|channel| f64::from(channel * exposure)));
                assert_color(found, curve(linear), (tonemap, linear));
            }
        }
    }
}

#[test]
fn every_srgb_value_survives_texture_and_output() {
    let bytes: Vec<u8> = (0..=255).flat_map(|at: u8| [at, !at, at.wrapping_mul(7), at.max(1)]).collect();
    let image = Image::from_rgba8(16, 16, bytes.clone()).unwrap();
    assert_eq!(render(&showing(&image, |it| it.alpha_mode = AlphaMode::Blend), &flat([16, 16])).rgba8(), bytes);
    let opaque: Vec<u8> = bytes.chunks(4).flat_map(|texel| [texel[0], texel[1], texel[2], 255]).collect();
    assert_eq!(render(&showing(&image, |_| {}), &flat([16, 16])).rgba8(), opaque);
}

#[test]
fn a_mask_keeps_the_texels_at_or_above_its_cutoff() {
    let image = Random(3).image(128, 32);
    let frame = render(&showing(&image, |it| it.alpha_mode = AlphaMode::Mask(0.3)), &flat([128, 32]));
    for (((at, found), texel), &depth) in pixels(&frame).zip(image.to_rgba8().chunks(4)).zip(frame.raw_depth().unwrap())
    {
        let present = f64::from(texel[3]) / 255.0 >= 0.3;
        assert_eq!(found, if present { [texel[0], texel[1], texel[2], 255] } else { [0; 4] }, "{at:?}");
        assert_eq!(depth != zscale::EMPTY_DEPTH, present);
    }
}

#[test]
fn a_map_reads_its_own_coordinates_through_its_transform_at_the_level_that_they_call_for() {
    let image = Random(4).image(16, 16);
    let mut mesh = rectangle([0.0, 0.0, 8.0, 8.0], 0.0);
    mesh.set_second_uvs([[0.0, 0.0], [0.0, 0.5], [0.5, 0.5], [0.5, 0.0]]).unwrap();
    let map = changed(&TextureMap::from(image.clone()), |it| {
        (it.second_uvs, it.transform) = (true, [[0.0, 2.0, 0.25], [2.0, 0.0, 0.0]]);
    });
    let frame = render(&scene([(mesh, changed(&unlit([1.0; 4]), |it| it.base_color_map = Some(map)))]), &flat([8, 8]));
    for (at, found) in pixels(&frame) {
        let (column, row) = ((at[1] as usize * 2 + 4) % 16, at[0] as usize * 2);
        let texel = |offset: usize| {
            DVec3::from([0, 1, 2].map(|at| decode(image.to_rgba8()[(row * 16 + column + offset) * 4 + at])))
        };
        assert_color(found, [0, 1, 16, 17].map(texel).iter().sum::<DVec3>() / 4.0, at);
    }
}
