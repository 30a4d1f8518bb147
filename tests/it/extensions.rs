//! glTF's material extensions under one light, against the formulas of their specifications, worked in f64.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec3, dvec3};
use zscale::{Material, Transform};

use crate::random::Random;
use crate::shading::{CLAY, Look, SUN, material_of, reflected, sunlit, texel, wall};
use crate::stage::{assert_near, changed, decode, linear, perspective, ray};

const SIZE: [u32; 2] = [48, 32];
const N: DVec3 = DVec3::Z;
const LOOKS: [Look; 3] = [CLAY, (dvec3(0.9, 0.6, 0.3), 1.0, 0.4), (dvec3(0.1, 0.5, 0.2), 0.3, 0.25)];

/// A wall that faces the viewer. `expected` takes the directions to the viewer and the light, and includes the cosine.
#[track_caller]
fn check(material: &Material, tolerance: f64, expected: impl Fn(DVec3, DVec3) -> DVec3) {
    for sun in [SUN, dvec3(-0.1, 0.15, 1.0), dvec3(0.9, -0.3, 0.2), dvec3(0.2, 0.1, -1.0)].map(DVec3::normalize) {
        let scene = sunlit(wall(), material.clone(), Transform::IDENTITY, sun);
        for (at, found) in linear(&scene, &perspective(SIZE, 0.5, 50.0)).into_iter().step_by(37) {
            let view = -ray(SIZE, at).normalize();
            assert_near(found + 1e-4, expected(view, sun) * 2.0 + 1e-4, tolerance, (at, sun, material));
        }
    }
}

fn schlick(f0: DVec3, f90: f64, cosine: f64) -> DVec3 {
    f0.lerp(DVec3::splat(f90), libm::pow(1.0 - cosine.abs(), 5.0))
}

fn vh(v: DVec3, l: DVec3) -> f64 {
    v.dot((v + l).normalize())
}

/// The microfacet term without Fresnel's, times the cosine.
fn ggx(roughness: f64, n: DVec3, v: DVec3, l: DVec3) -> DVec3 {
    reflected((DVec3::ONE, 1.0, roughness), n, v, l)
}

/// The mix of dielectric and metal, from the reflectances of both and the specular term.
fn mixed((base, metallic, _): Look, [dielectric, metal]: [DVec3; 2], specular: DVec3, l: DVec3) -> DVec3 {
    let diffuse = base * (1.0 - dielectric.max_element()) * l.z.max(0.0) / PI;
    (diffuse + dielectric * specular).lerp(metal * specular, metallic)
}

fn fresnels((base, ..): Look, v: DVec3, l: DVec3) -> [DVec3; 2] {
    [DVec3::splat(0.04), base].map(|f0| schlick(f0, 1.0, vh(v, l)))
}

#[test]
fn ior_and_specular_set_the_dielectrics_reflectance() {
    let cases = [(1.0, 1.0, [1.0; 3]), (2.4, 1.0, [1.0; 3]), (1.5, 0.4, [0.2, 1.0, 40.0]), (0.0, 1.0, [0.5, 0.1, 0.9])];
    for (look, (ior, specular, color)) in LOOKS.into_iter().flat_map(|look| cases.map(|case| (look, case))) {
        let material =
            changed(&material_of(look), |it| (it.ior, it.specular, it.specular_color) = (ior, specular, color));
        let head_on = libm::pow(f64::from((ior - 1.0) / (ior + 1.0)), 2.0);
        let f0 = (DVec3::from(color.map(f64::from)) * head_on).min(DVec3::ONE);
        check(&material, 2e-3, |v, l| {
            let dielectric = schlick(f0, 1.0, vh(v, l)) * f64::from(specular);
            mixed(look, [dielectric, fresnels(look, v, l)[1]], ggx(look.2, N, v, l), l)
        });
    }
}

#[test]
fn a_clear_coat_lies_over_all_else_with_its_own_normal() {
    let bump = (dvec3(150.0, 110.0, 250.0) / 127.5 - 1.0) * dvec3(0.5, 0.5, 1.0);
    for (look, bumpy) in LOOKS.into_iter().zip([false, true, true]) {
        let material = changed(&material_of(look), |it| {
            (it.clearcoat, it.clearcoat_roughness, it.emissive) = (0.8, 0.2, [0.5; 3]);
            (it.clearcoat_normal_map, it.clearcoat_normal_scale) = (texel([150, 110, 250, 0]).filter(|_| bumpy), 0.5);
        });
        let normal = if bumpy { bump.normalize() } else { N };
        check(&material, 3e-3, |v, l| {
            let share = 0.8 * schlick(DVec3::splat(0.04), 1.0, normal.dot(v)).x;
            (reflected(look, N, v, l) + 0.5 / 2.0).lerp(ggx(0.2, normal, v, l), share)
        });
    }
}

/// The Charlie distribution with Ashikhmin's visibility, times the cosine.
fn charlie(roughness: f64, v: DVec3, l: DVec3) -> f64 {
    let (inverse, h, nl) = (1.0 / (roughness * roughness), (v + l).normalize(), l.z.max(0.0));
    let distribution = (2.0 + inverse) * libm::pow(1.0 - h.z * h.z, inverse / 2.0) / TAU;
    distribution / (4.0 * (nl + v.z - nl * v.z)) * nl
}

#[test]
fn sheen_takes_its_albedo_from_the_layer_below() {
    for (look, roughness) in LOOKS.into_iter().zip([0.35, 0.6, 1.0]) {
        let albedo = |cosine: f64| {
            let (view, cosine) = (dvec3((1.0 - cosine * cosine).sqrt(), 0.0, cosine.abs()), |at| (at + 0.5) / 2000.0);
            let light = |at: f64| {
                let ((y, x), ring) = (libm::sincos(at * 2.399_963), (1.0 - cosine(at) * cosine(at)).sqrt());
                dvec3(x * ring, y * ring, cosine(at))
            };
            (0..2000).map(|at| charlie(roughness, view, light(at.into()))).sum::<f64>() * TAU / 2000.0
        };
        let material = changed(&material_of(look), |it| {
            (it.sheen_color, it.sheen_roughness) = ([0.2, 0.9, 0.5], roughness as f32)
        });
        check(&material, 0.01, |v, l| {
            let below = 1.0 - 0.9 * albedo(v.z).max(albedo(l.z));
            reflected(look, N, v, l) * below + dvec3(0.2, 0.9, 0.5) * charlie(roughness, v, l)
        });
    }
}

#[test]
fn anisotropy_stretches_the_lobe_along_the_turned_tangent() {
    for (look, (degrees, map)) in LOOKS.into_iter().zip([(0.0, None), (30.0, None), (100.0, texel([200, 40, 204, 0]))])
    {
        let (turn, strength) = if map.is_some() { (libm::atan2(-87.5, 72.5), 0.7 * 0.8) } else { (0.0, 0.7) };
        let material = changed(&material_of(look), |it| {
            (it.anisotropy, it.anisotropy_rotation, it.anisotropy_map) = (0.7, degrees, map);
        });
        let into_lobe = zscale_geometry::rotation::about(DVec3::Z, -f64::from(degrees).to_radians() - turn);
        let across = look.2 * look.2;
        let alpha = dvec3(across + (1.0 - across) * strength * strength, across, 1.0);
        check(&material, 3e-3, |view, light| {
            let [v, l, h] = [view, light, (view + light).normalize()].map(|direction| into_lobe * direction);
            let distribution = 1.0 / (PI * alpha.x * alpha.y * libm::pow((h / alpha).length_squared(), 2.0));
            let visibility = 0.5 / (l.z.abs() * (v * alpha).length() + v.z * (l * alpha).length());
            mixed(look, fresnels(look, v, l), DVec3::splat(distribution * visibility * l.z.max(0.0)), l)
        });
    }
}

/// Airy's reflectance of a film over a grey base, summed over the spectrum. The renderer works on its Fourier series.
fn film(ior: f64, nanometres: f64, f0: f64, cosine: f64) -> DVec3 {
    let (base, inside) = ((1.0 + f0.sqrt()) / (1.0 - f0.sqrt()), (1.0 - (1.0 - cosine * cosine) / (ior * ior)).sqrt());
    let amplitude = |from: f64, to: f64, cosine| {
        schlick(DVec3::splat(libm::pow((from - to) / (from + to), 2.0)), 1.0, cosine).x.sqrt() * (from - to).signum()
    };
    let (a, b) = (amplitude(1.0, ior, cosine), amplitude(ior, base, inside));
    let mean = a * a + libm::pow((1.0 - a * a) * b, 2.0) / (1.0 - a * a * b * b);
    // Belcour and Barla's Gaussians for X, X again, Y and Z.
    let bands = [
        (DVec3::X * 5.4856e-13, 1.6810e6, 4.3278e9),
        (DVec3::X * 9.7470e-14, 2.2399e6, 4.5282e9),
        (DVec3::Y * 4.4201e-13, 1.7953e6, 9.3046e9),
        (DVec3::Z * 5.2481e-13, 2.2084e6, 6.6121e9),
    ];
    let mut xyz = DVec3::ZERO;
    for waves in (100..300).map(|step| f64::from(step) * 1e4) {
        let cross = 2.0 * a * b * libm::cos(TAU * waves * 2.0 * ior * nanometres * 1e-9 * inside);
        let airy = (a * a + b * b + cross) / (1.0 + a * a * b * b + cross);
        for (height, middle, variance) in bands {
            let sensitivity = libm::exp(-(waves - middle) * (waves - middle) / (4.0 * variance)) / 2f64.sqrt();
            xyz += height * sensitivity * (airy - mean) * 1e4 / 1.0685e-7;
        }
    }
    let rows = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]];
    (DMat3::from_cols_array_2d(&rows).transpose() * xyz + mean).max(DVec3::ZERO)
}

#[test]
fn iridescence_is_the_interference_in_a_thin_film() {
    let grey = (DVec3::splat(0.5), 1.0, 0.5);
    for (look, f0, ior, nanometres) in [(CLAY, 0.04, 1.3, 400.0), (CLAY, 0.04, 1.8, 250.0), (grey, 0.5, 1.4, 620.0)] {
        let material = changed(&material_of(look), |it| {
            (it.iridescence, it.iridescence_ior, it.iridescence_thickness) = (0.8, ior, [100.0, nanometres]);
        });
        check(&material, 0.01, |v, l| {
            let film = film(ior.into(), nanometres.into(), f0, v.z);
            mixed(look, fresnels(look, v, l).map(|bare| bare.lerp(film, 0.8)), ggx(look.2, N, v, l), l)
        });
        let vanished = changed(&material, |it| it.iridescence_thickness = [0.0; 2]);
        check(&vanished, 2e-3, |v, l| reflected(look, N, v, l));
    }
}

#[test]
fn a_light_behind_glass_shines_through_its_microfacets() {
    for look in LOOKS {
        check(&changed(&material_of(look), |it| it.transmission = 0.7), 3e-3, |v, l| {
            let (image, body) = (l * dvec3(1.0, 1.0, -1.0), look.0 * 0.7 * (1.0 - look.1));
            let enters = |l| 1.0 - fresnels(look, v, l)[0].x;
            let no_longer_scattered = body * enters(l) * l.z.max(0.0) / PI;
            reflected(look, N, v, l) - no_longer_scattered + body * enters(image) * ggx(look.2, N, v, image)
        });
    }
}

#[test]
fn maps_multiply_their_factors_from_the_right_channels_and_encodings() {
    const BYTES: [u8; 4] = [200, 150, 90, 60];
    fn channel(at: usize) -> f32 {
        f32::from(BYTES[at]) / 255.0
    }
    fn tinted(color: [f32; 3]) -> [f32; 3] {
        [0, 1, 2].map(|at| color[at] * decode(BYTES[at]) as f32)
    }
    let pairs: [[fn(&mut Material); 2]; 10] = [
        [|it| it.specular_map = texel(BYTES), |it| it.specular *= channel(3)],
        [|it| it.specular_color_map = texel(BYTES), |it| it.specular_color = tinted(it.specular_color)],
        [|it| it.clearcoat_map = texel(BYTES), |it| it.clearcoat *= channel(0)],
        [|it| it.clearcoat_roughness_map = texel(BYTES), |it| it.clearcoat_roughness *= channel(1)],
        [|it| it.sheen_color_map = texel(BYTES), |it| it.sheen_color = tinted(it.sheen_color)],
        [|it| it.sheen_roughness_map = texel(BYTES), |it| it.sheen_roughness *= channel(3)],
        [|it| it.transmission_map = texel(BYTES), |it| it.transmission *= channel(0)],
        [|it| it.thickness_map = texel(BYTES), |it| it.thickness *= channel(1)],
        [|it| it.iridescence_map = texel(BYTES), |it| it.iridescence *= channel(0)],
        [
            |it| it.iridescence_thickness_map = texel(BYTES),
            |it| it.iridescence_thickness[1] = 100.0 + 300.0 * channel(1),
        ],
    ];
    let all = changed(&material_of((dvec3(0.3, 0.2, 0.1), 0.0, 0.4)), |it| {
        (it.clearcoat, it.clearcoat_roughness, it.sheen_color, it.sheen_roughness) = (0.9, 0.5, [0.8; 3], 0.9);
        (it.transmission, it.thickness, it.attenuation_color, it.attenuation_distance) = (0.6, 1.0, [0.4; 3], 1.0);
        it.iridescence = 0.5;
    });
    let draw = |change: fn(&mut Material)| {
        let scene = sunlit(wall(), changed(&all, change), Transform::IDENTITY, SUN);
        linear(&scene, &perspective(SIZE, 0.5, 50.0).env(zscale::Environment::Studio))
    };
    let bare = draw(|_| {});
    for (case, [mapped, multiplied]) in pairs.map(|pair| pair.map(draw)).into_iter().enumerate() {
        mapped.iter().zip(&multiplied).for_each(|(a, b)| assert_near(a.1, b.1, 1e-3, case));
        assert!(mapped.iter().zip(&bare).any(|(a, b)| (a.1 / b.1 - 1.0).abs().max_element() > 0.01), "{case}");
    }
}

#[test]
fn tangents_follow_the_normal_maps_transform() {
    let mut random = Random(4);
    for _ in 0..12 {
        let [a, b, c, d] = random.point(2.0);
        let map = texel([190, 80, 230, 255])
            .map(|map| changed(&map, |it| it.transform = [[a as f32, b as f32, 0.3], [c as f32, d as f32, 0.1]]));
        // The wall's u runs along +X and its v along -Y. The columns of the inverse say where the map's own run.
        let [along_u, along_v] = [dvec3(d, c, 0.0), dvec3(-b, -a, 0.0)].map(|axis| axis / (a * d - b * c));
        let axes = DMat3::from_cols(along_u.normalize(), -along_v.reject_from(along_u).normalize(), N);
        let normal = (axes * (dvec3(190.0, 80.0, 230.0) / 127.5 - 1.0)).normalize();
        check(&changed(&material_of(CLAY), |it| it.normal_map = map), 0.01, |v, l| reflected(CLAY, normal, v, l));
    }
}

#[test]
fn generated_tangents_follow_the_normal_maps_transform() {
    // One triangle whose u runs along +X and whose v runs along -Y, under a map that is turned by a quarter.
    let numbers: [f32; 24] =
        [0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 1., 0., 0., 1., 0., 1., 1., 1., 0., 0.];
    let accessor = |offset, kind| serde_json::json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 3, "type": kind});
    let model = serde_json::json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "a.bin", "byteLength": 96}],
        "bufferViews": [{"buffer": 0, "byteLength": 96}],
        "accessors": [accessor(0, "VEC3"), accessor(36, "VEC3"), accessor(72, "VEC2")],
        "images": [{"uri": "a.png"}],
        "textures": [{"source": 0}],
        "materials": [{"normalTexture": {"index": 0, "extensions": {"KHR_texture_transform": {"rotation": PI / 2.0}}}}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}, "material": 0}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    });
    let folder = crate::fixtures::Folder::with(&[("a.gltf", &model.to_string())]);
    std::fs::write(folder.path("a.bin"), numbers.map(f32::to_le_bytes).as_flattened()).unwrap();
    image::RgbImage::new(1, 1).save(folder.path("a.png")).unwrap();
    let scene = zscale::load(folder.path("a.gltf")).unwrap().scene;
    // The map's u is then the mesh's v.
    crate::fixtures::assert_close(
        &scene.meshes()[0].tangents().unwrap()[0].map(f64::from),
        &[0.0, -1.0, 0.0, 1.0],
        1e-5,
    );
}
