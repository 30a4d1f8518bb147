//! Every drawing feature gives the same colours and depths on any number of threads and on every SIMD level.
//!
//! A new feature needs a row in [`FEATURES`], which also gives it a golden.

use zscale::{
    AlphaMode, Antialiasing, Background, DepthBits, Environment, Filter, Frame, Light, LightKind, Material, MaterialId,
    Mesh, MeshId, Node, Options, Renderer, Scene, Side, SimdLevel, TextureMap, Tonemap, Transform, Wrap, primitives,
};

use crate::panoramas::{compass, panorama};
use crate::random::Random;
use crate::splat_cloud::{mesh_of, scatter};
use crate::stage::{add, changed, material, perspective, soup, trefoil, unlit};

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
    ("outlined", |it| it.set("style", "outlined")),
    ("outlines of a mask, through a lens", |it| {
        it.material(|it| (it.alpha_mode, it.base_color_map) = (AlphaMode::Mask(0.3), map(|_| {})));
        it.options = it.options.clone().style(zscale::Style::Outlined).distortion([-0.1, 0.0, 0.0, 0.0, 0.0]);
    }),
    ("lines, with hidden ones dashed", |it| {
        *it.knot_mut() = primitives::torus(1.0, 0.4, 200);
        it.set("style", "lines");
        it.set("hidden-lines", "dashed");
    }),
    ("a hatched section, with shadows", |it| {
        it.options = it.options.clone().section([0.1, 0.2, 1.0, -3.0]).caps(zscale::Caps::Hatched).shadows(true);
    }),
    ("orthographic", |it| it.set("ortho", "4")),
    ("a sheet of sides", |it| {
        it.options = it.options.clone().sides([Side::Top, Side::Iso]).auto_ortho().far(99.0).only("#1")
    }),
    ("marks", |it| {
        it.options = it
            .options
            .clone()
            .sides([Side::Iso])
            .margin(0.3)
            .far(99.0)
            .only("#1")
            .grid(true)
            .axes(true)
            .dimensions(true)
    }),
    ("parts", |it| it.options = it.options.clone().highlight("#1").explode([("#1".to_owned(), 0.2)])),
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
    ("splats among surfaces", Setup::splats),
    ("antialiased splats behind a blended surface, over nothing", |it| {
        it.splats();
        it.material(|it| (it.alpha_mode, it.base_color[3]) = (AlphaMode::Blend, 0.5));
        it.set("splats", "antialiased");
        it.set("background", "transparent");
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
    ("a product shot of glass, cut out", |it| {
        *it.scene.mesh_mut(MeshId::from_index(1)).unwrap() = primitives::plane([0.1; 2]);
        it.options = Options::new().size([134, 74]).background(Background::Transparent);
        [("preset", "product"), ("finish", "glass")].into_iter().for_each(|(name, value)| it.set(name, value));
    }),
    ("a print on its plate, before a gradient", |it| {
        *it.scene.mesh_mut(MeshId::from_index(1)).unwrap() = primitives::plane([0.1; 2]);
        it.options = Options::new().size([134, 74]).color([40, 140, 210]);
        [("preset", "print"), ("background", "fff:9ab")].into_iter().for_each(|(name, value)| it.set(name, value));
    }),
    ("a picture as the background", |it| {
        it.options = it.options.clone().background(Background::Picture(Random(4).image(37, 24)));
    }),
    ("ambient occlusion", |it| it.set("ambient-occlusion", "true")),
    ("traced light", |it| {
        it.lights();
        it.material(|it| (it.emissive, it.emissive_map, it.normal_map) = ([0.5; 3], map(|_| {}), map(|_| {})));
        it.options = it.options.clone().raytrace(true).samples(4);
    }),
    ("traced glass on a mirroring ground", |it| {
        *it.scene.mesh_mut(MeshId::from_index(1)).unwrap() = primitives::plane([0.1; 2]);
        it.material(|it| (it.transmission, it.thickness, it.roughness, it.dispersion) = (1.0, 1.0, 0.0, 5.0));
        it.material(|it| (it.clearcoat, it.attenuation_distance, it.attenuation_color) = (0.5, 1.0, [0.3, 0.8, 1.0]));
        it.options =
            it.options.clone().raytrace(true).samples(4).ground_reflection(0.4).background(Background::Transparent);
    }),
    ("traced veils", |it| {
        it.material(|it| (it.alpha_mode, it.double_sided, it.base_color_map) = (AlphaMode::Blend, true, map(|_| {})));
        it.options = it.options.clone().raytrace(true).samples(2).aa(Antialiasing::None);
    }),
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
        it.set("eye-dome", "0");
    }),
    ("a cloud shaded by its depth", |it| it.cloud(Material::default())),
    ("round points that close their gaps, coloured by height", |it| {
        it.cloud(Material::default());
        it.options = it.options.clone().auto_point_size().color_by("height").legend(true);
        it.set("point-shape", "round");
    }),
    ("translucent points with a radius", |it| {
        it.cloud(unlit([1.0, 0.5, 0.0, 0.3]));
        it.set("point-radius", "0.03");
        it.set("point-shape", "round");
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
        add(&mut scene, trefoil(), material(|it| it.base_color = [0.9, 0.6, 0.3, 1.0]), pose);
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

    /// A wavy sheet of points through the knot.
    fn cloud(&mut self, material: Material) {
        let mut random = Random(4);
        let mut point = |_| {
            let [x, z] = random.point(1.5).map(|at| at as f32);
            [x, 0.25 * libm::sinf(3.0 * x) * libm::cosf(2.0 * z) - 0.4, z - 3.0]
        };
        let mesh = Mesh::points(Vec::from_iter((0..4000).map(&mut point))).unwrap();
        add(&mut self.scene, mesh, material, Transform::IDENTITY);
    }

    fn splats(&mut self) {
        let mesh = mesh_of(&scatter(&mut Random(9), 500, 2.0, 0.4), 3);
        add(&mut self.scene, mesh, Material::default(), Transform::translation([0.0, 0.0, -3.5]));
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
