//! Every drawing feature gives the same colours and depths on any number of threads and on every SIMD level.
//!
//! A new feature needs a row in [`FEATURES`], which also gives it a golden.

use zscale::{
    AlphaMode, Antialiasing, Background, DepthBits, Environment, Filter, Frame, Light, LightKind, Material, MaterialId,
    Mesh, MeshId, Node, Options, Renderer, Scene, SimdLevel, TextureMap, Tonemap, Transform, Wrap, primitives,
};

use crate::environment::{compass, panorama};
use crate::random::Random;
use crate::stage::{add, changed, material, perspective, soup, unlit};

/// What a row changes: a knot, a floor that runs behind the eye, and the material that they share.
pub struct Setup {
    pub scene: Scene,
    pub options: Options,
}

pub type Feature = (&'static str, fn(&mut Setup));

pub const FEATURES: &[Feature] = &[
    ("nothing more", |_| {}),
    ("one sample", |it| it.set("aa", "none")),
    ("supersampled", |it| it.set("aa", "ssaa2")),
    ("wireframe", |it| it.set("style", "wireframe")),
    ("edges over solid", |it| it.set("style", "edges")),
    ("orthographic", |it| it.set("ortho", "4")),
    ("no far plane", |it| it.set("far", "inf")),
    ("viewport", |it| it.set("viewport", "10.3,-7,90,60")),
    ("lens distortion", |it| it.set("distortion", "-0.1,0.02,0.01,-0.01")),
    ("oblong pixels", |it| it.options = it.options.clone().fov(50.0).display_aspect([1.0, 1.0])),
    ("depth format", |it| it.options = it.options.clone().depth_bits(DepthBits::D16).depth_range([0.2, 0.9])),
    ("transparent background", |it| it.options = it.options.clone().background(Background::Transparent)),
    ("aces", |it| it.options = it.options.clone().tonemap(Tonemap::Aces).exposure(3.0)),
    ("no tone curve", |it| it.set("tonemap", "none")),
    ("polished metal", |it| it.material(|it| (it.metallic, it.roughness) = (1.0, 0.0))),
    ("unlit", |it| it.material(|it| it.unlit = true)),
    ("base colour map", |it| it.material(|it| it.base_color_map = map(|_| {}))),
    ("anisotropic filtering", |it| {
        it.material(|it| it.base_color_map = map(|map| map.transform = [[9.0, 0.0, 0.0], [0.0, 9.0, 0.0]]));
        it.set("anisotropy", "8");
    }),
    ("metallic-roughness map", |it| it.material(|it| (it.metallic, it.metallic_roughness_map) = (1.0, map(|_| {})))),
    ("normal map", |it| it.material(|it| it.normal_map = map(|_| {}))),
    ("occlusion map", |it| it.material(|it| it.occlusion_map = map(|_| {}))),
    ("emissive map", |it| it.material(|it| (it.emissive, it.emissive_map) = ([2.0; 3], map(|_| {})))),
    ("nearest, mirrored, clamped and transformed", |it| {
        let map = map(|map| {
            (map.sampler.magnify, map.sampler.mipmap) = (Filter::Nearest, Some(Filter::Nearest));
            (map.sampler.wrap, map.transform) = ([Wrap::Mirror, Wrap::Clamp], [[3.0, 1.0, 0.2], [-1.0, 2.0, 0.0]]);
        });
        it.material(|it| it.base_color_map = map);
    }),
    ("flat normals, derived tangents and second coordinates", |it| {
        let mut bare = Mesh::triangles(it.knot().positions(), it.knot().indices().as_chunks().0).unwrap();
        bare.set_second_uvs(it.knot().uvs().unwrap()).unwrap();
        *it.knot_mut() = bare;
        it.material(|it| it.normal_map = map(|map| map.second_uvs = true));
    }),
    ("vertex colours", |it| {
        let colors: Vec<_> = it.knot().positions().iter().map(|&[x, y, z]| [x, y, z, 1.0]).collect();
        it.knot_mut().set_colors(colors).unwrap();
    }),
    ("masked", |it| it.material(|it| (it.alpha_mode, it.base_color_map) = (AlphaMode::Mask(0.5), map(|_| {})))),
    ("blended on both sides", |it| {
        it.material(|it| (it.alpha_mode, it.double_sided, it.base_color_map) = (AlphaMode::Blend, true, map(|_| {})));
    }),
    ("lights", Setup::lights),
    ("shadows of lights", |it| {
        it.lights();
        it.set("shadows", "true");
    }),
    ("shadows of the studio, through a blended surface", |it| {
        it.material(|it| (it.alpha_mode, it.base_color_map) = (AlphaMode::Blend, map(|_| {})));
        it.set("shadows", "true");
    }),
    ("ground", |it| {
        *it.scene.mesh_mut(MeshId::from_index(1)).unwrap() = primitives::plane([0.1; 2]);
        it.options = it.options.clone().ground(true).background(Background::Transparent);
    }),
    ("a ground at a chosen height", |it| {
        *it.scene.mesh_mut(MeshId::from_index(1)).unwrap() = primitives::plane([0.1; 2]);
        it.set("ground-height", "-1.4");
    }),
    ("a picture as the background", |it| {
        it.options = it.options.clone().background(Background::Picture(Random(4).image(37, 24)));
    }),
    ("ambient occlusion", |it| it.set("ambient-occlusion", "true")),
    ("a panorama", |it| {
        it.options = it.options.clone().env(panorama([37, 20], |direction| compass(direction * 40.0) % 1.0));
        it.material(|it| (it.metallic, it.metallic_roughness_map) = (1.0, map(|_| {})));
    }),
    ("turned and dimmed surroundings", |it| it.options = it.options.clone().env_rotation(70.0).env_intensity(0.6)),
    ("skybox", |it| it.set("skybox", "true")),
    ("specular and index", |it| {
        it.layered(|it| (it.ior, it.specular_map, it.specular_color_map) = (2.0, map(|_| {}), map(|_| {})));
    }),
    ("clear coat", |it| {
        it.layered(|it| (it.clearcoat, it.clearcoat_map, it.clearcoat_normal_map) = (1.0, map(|_| {}), map(|_| {})));
        it.material(|it| (it.clearcoat_roughness, it.clearcoat_roughness_map) = (0.6, map(|_| {})));
    }),
    ("sheen", |it| {
        it.layered(|it| (it.sheen_color, it.sheen_color_map) = ([1.0; 3], map(|_| {})));
        it.material(|it| (it.sheen_roughness, it.sheen_roughness_map) = (1.0, map(|_| {})));
    }),
    ("iridescence", |it| {
        it.layered(|it| (it.iridescence, it.iridescence_map) = (1.0, map(|_| {})));
        it.material(|it| it.iridescence_thickness_map = map(|_| {}));
    }),
    ("brushed", |it| {
        it.layered(|it| (it.anisotropy, it.anisotropy_rotation, it.anisotropy_map) = (1.0, 20.0, map(|_| {})))
    }),
    ("rough, thick and tinted glass", |it| {
        it.layered(|it| {
            (it.transmission, it.transmission_map, it.metallic_roughness_map) = (1.0, map(|_| {}), map(|_| {}))
        });
        it.material(|it| (it.thickness, it.thickness_map) = (0.5, map(|_| {})));
        it.material(|it| (it.attenuation_color, it.attenuation_distance) = ([0.9, 0.5, 0.0], 0.3));
        add(&mut it.scene, primitives::sphere(1.5, 16), Material::default(), Transform::translation([0.0, 0.0, -6.0]));
    }),
    ("dispersion", |it| {
        it.layered(|it| (it.transmission, it.roughness, it.thickness, it.dispersion) = (1.0, 0.0, 1.0, 12.0));
        add(&mut it.scene, primitives::sphere(1.5, 16), Material::default(), Transform::translation([0.0, 0.0, -6.0]));
    }),
    ("diffuse transmission, with shadows", |it| {
        it.material(|it| (it.diffuse_transmission, it.diffuse_transmission_map) = (1.0, map(|_| {})));
        it.material(|it| (it.diffuse_transmission_color_map, it.double_sided) = (map(|_| {}), true));
        let below = Transform::translation([0.0, -2.0, -4.0]);
        it.scene.add_node(Node::with_light(Light::new(LightKind::Point, 9.0)).at(below));
        it.set("shadows", "true");
    }),
    ("lines and points", |it| {
        let lines = Mesh::lines(it.knot().positions(), &it.knot().indices().as_chunks().0[..900]).unwrap();
        let points = Mesh::points(&it.knot().positions()[..300]).unwrap();
        add(&mut it.scene, lines, unlit([1.0, 0.0, 0.0, 0.5]), Transform::translation([0.8, 0.0, -1.0]));
        add(&mut it.scene, points, Material::default(), Transform::translation([-1.0, 0.0, -2.0]));
    }),
    ("hundreds of mirrored and stretched instances, in pairs of equal depth", |it| {
        let (cube, mut random) = (it.scene.add_mesh(primitives::cuboid([0.4; 3])), Random(2));
        let materials = [1.0, 1.0, 0.5, 0.5]
            .map(|alpha| it.scene.add_material(unlit([random.between(0.0, 1.0) as f32, 0.5, 0.0, alpha])));
        let mut place = || Transform::translation(random.point(3.0)) * Transform::scale(random.point(1.5));
        let places: Vec<_> = (0..200).map(|_| place()).collect();
        for (at, &place) in places.iter().chain(&places).enumerate() {
            it.scene.add_node(Node::with_mesh(cube, materials[at % 2 * 2 + at / 200]).at(place));
        }
    }),
    ("a mesh of several groups", |it| *it.knot_mut() = primitives::sphere(1.2, 200)),
    ("numbers that are not finite", |it| {
        let (mut random, odd) = (Random(3), [f32::NAN, f32::INFINITY, -f32::MAX, 0.0, 1e-40, 1e20]);
        let mut number = || odd.get(random.below(60)).copied().unwrap_or(random.between(-1.0, 1.0) as f32);
        let mut mesh = soup(&(0..100).map(|_| [(); 3].map(|()| [(); 3].map(|()| number()))).collect::<Vec<_>>());
        mesh.set_normals((0..300).map(|_| [(); 3].map(|()| number())).collect::<Vec<_>>()).unwrap();
        mesh.set_colors((0..300).map(|_| [(); 4].map(|()| number())).collect::<Vec<_>>()).unwrap();
        mesh.set_uvs((0..300).map(|_| [(); 2].map(|()| number())).collect::<Vec<_>>()).unwrap();
        *it.knot_mut() = mesh;
        it.material(|it| (it.base_color_map, it.normal_map) = (map(|_| {}), map(|_| {})));
    }),
];

fn map(change: fn(&mut TextureMap)) -> Option<TextureMap> {
    Some(changed(&Random(1).image(37, 24).into(), change))
}

impl Setup {
    /// Made anew for each renderer, so that clusters and mipmaps are too.
    pub fn new(feature: fn(&mut Self)) -> Self {
        let mut scene = Scene::new();
        let pose = Transform::translation([0.0, 0.0, -3.0]) * Transform::rotation([1.0, 0.0, 0.3], 60.0);
        add(
            &mut scene,
            primitives::knot(1.2, 0.25, [2, 3], 16),
            material(|it| it.base_color = [0.9, 0.6, 0.3, 1.0]),
            pose,
        );
        let floor = Node::with_mesh(scene.add_mesh(primitives::plane([20.0; 2])), MaterialId::from_index(0));
        scene.add_node(floor.at(Transform::translation([0.0, -1.0, 0.0])));
        let options = perspective([134, 74], 0.5, 9.0).aa(Antialiasing::Msaa4).background(Background::default());
        let mut setup = Self { scene, options: options.env(Environment::Studio).tonemap(Tonemap::Neutral) };
        feature(&mut setup);
        setup
    }

    fn set(&mut self, option: &str, value: &str) {
        self.options.set(option, value).unwrap();
    }

    fn material(&mut self, change: impl FnOnce(&mut Material)) {
        change(self.scene.material_mut(MaterialId::from_index(0)).unwrap());
    }

    /// Changes the material, and adds a light, which extensions shade by other code than the surroundings.
    fn layered(&mut self, change: impl FnOnce(&mut Material)) {
        self.material(change);
        self.scene.add_node(Node::with_light(Light::new(LightKind::Point, 9.0)));
    }

    fn lights(&mut self) {
        self.options = self.options.clone().env(Environment::None);
        for kind in [LightKind::Directional, LightKind::Point, LightKind::Spot { inner: 10.0, outer: 30.0 }] {
            let pose = Transform::look_at([1.0, 2.0, -1.0], [0.0, 0.0, -3.0], [0.0, 1.0, 0.0]);
            self.scene.add_node(Node::with_light(changed(&Light::new(kind, 2.0), |it| it.range = Some(5.0))).at(pose));
        }
    }

    fn knot(&self) -> &Mesh {
        &self.scene.meshes()[0]
    }

    fn knot_mut(&mut self) -> &mut Mesh {
        self.scene.mesh_mut(MeshId::from_index(0)).unwrap()
    }

    fn draw(&self, renderer: &mut Renderer) -> (Vec<u32>, Vec<u8>) {
        let mut frame = Frame::new().with_depth();
        renderer.render_into(&self.scene, &self.options, &mut frame).unwrap();
        (frame.raw_depth().unwrap().to_vec(), frame.into_rgba8())
    }
}

#[test]
fn every_feature_gives_the_same_pixels_on_any_threads_and_level() {
    let renderer = |threads, level| Renderer::new().with_threads(threads).unwrap().with_simd(level).unwrap();
    let mut first = renderer(1, SimdLevel::best());
    let mut others: Vec<_> = SimdLevel::available().map(|level| renderer(2, level)).collect();
    others.push(renderer(7, SimdLevel::best()));
    let mut seen = Vec::new();
    for &(name, feature) in FEATURES {
        let expected = Setup::new(feature).draw(&mut first);
        for other in &mut others {
            assert!(
                Setup::new(feature).draw(other) == expected,
                "{name}: {} on {} threads",
                other.simd(),
                other.threads()
            );
        }
        assert!(!seen.contains(&expected), "{name} changes nothing");
        seen.push(expected);
    }
}

/// Tiles are wider than they are high at the default size, and larger still beyond it.
#[test]
fn pictures_with_larger_tiles_are_the_same_on_any_threads_and_level() {
    for (size, aa) in [([1024, 1024], "msaa4"), ([1920, 832], "none")] {
        let mut setup = Setup::new(|it| it.material(|it| it.base_color_map = map(|_| {})));
        let pane = material(|it| (it.base_color, it.alpha_mode) = ([0.2, 0.5, 0.9, 0.4], AlphaMode::Blend));
        let upright = Transform::translation([0.6, 0.0, -2.5]) * Transform::rotation([1.0, 0.0, 0.0], 80.0);
        add(&mut setup.scene, primitives::plane([1.0; 2]), pane, upright);
        setup.options = setup.options.size(size);
        setup.set("aa", aa);
        let expected = setup.draw(&mut Renderer::new().with_threads(1).unwrap());
        for level in SimdLevel::available() {
            let mut renderer = Renderer::new().with_threads(3).unwrap().with_simd(level).unwrap();
            assert!(setup.draw(&mut renderer) == expected, "{size:?} on {level}");
        }
    }
}
