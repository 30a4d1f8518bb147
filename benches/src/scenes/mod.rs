//! Generated scenes. Each of the first five stresses one part of a rasterizer; the last two mix all parts.

mod images;
mod interior;
mod product;
mod stress;
mod tube;

use fastrand::Rng;
use zscale::{Background, Environment, Light, LightKind, Material, MaterialId, Mesh, Node, Options, Scene};
use zscale::{Tonemap, Transform};

pub use stress::{crowd_of, cube, knot_of};

/// The irradiance of the one directional light.
pub const SUN_INTENSITY: f32 = 3.0;

/// A kind of scene.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// Its name on the command line.
    pub name: &'static str,
    /// Generates it.
    pub build: fn(Recipe) -> Stage,
}

/// Every kind.
pub const KINDS: [Kind; 7] = [
    Kind { name: "model", build: |recipe| knot_of(recipe, 100_000) },
    Kind { name: "dense", build: |recipe| knot_of(recipe, DENSE_TRIANGLES) },
    Kind { name: "crowd", build: |recipe| crowd_of(recipe, CROWD_INSTANCES, CROWD_MESH_TRIANGLES) },
    Kind { name: "floor", build: stress::floor },
    Kind { name: "glass", build: stress::glass },
    Kind { name: "product", build: product::lantern },
    Kind { name: "interior", build: interior::hall },
];

/// The triangles of `dense`.
pub const DENSE_TRIANGLES: usize = 4_000_000;
/// The instances of `crowd`.
pub const CROWD_INSTANCES: usize = 10_000;
/// The triangles of each instance of `crowd`.
pub const CROWD_MESH_TRIANGLES: usize = 400;

/// What varies a scene without changing its kind.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// Decides shapes, textures, placement and view.
    pub seed: u64,
    /// Whether to make a twentieth of the triangles or instances, where there are many.
    pub quick: bool,
}

impl Recipe {
    /// The scene of the kind with this name, which must be in [`KINDS`].
    pub fn build(self, name: &str) -> Stage {
        (KINDS.iter().find(|kind| kind.name == name).expect("the name is of a kind").build)(self)
    }

    /// How many to make, of a full count.
    pub fn share(self, count: usize) -> usize {
        if self.quick { count.div_ceil(20) } else { count }
    }

    fn rng(self) -> Rng {
        Rng::with_seed(self.seed)
    }
}

/// A scene with its camera and light, limited to what both renderers shade alike.
pub struct Stage {
    /// Meshes, materials and the light.
    pub scene: Scene,
    /// Where the camera stands; +Y is up.
    pub eye: [f64; 3],
    /// What it looks at.
    pub target: [f64; 3],
    /// Its vertical field of view, in degrees.
    pub fov: f64,
    /// The distances to its near and far planes.
    pub planes: [f64; 2],
    /// The direction towards the light.
    pub sun: [f64; 3],
}

impl Stage {
    /// The camera, with no light but the sun, no tone mapping and a black background.
    pub fn options(&self) -> Options {
        let view = Options::new().eye(self.eye).target(self.target).fov(self.fov);
        let view = view.near(self.planes[0]).far(self.planes[1]);
        view.env(Environment::None).tonemap(Tonemap::None).background(Background::Color([0; 3]))
    }

    fn new(eye: [f64; 3], target: [f64; 3], fov: f64, sun: [f64; 3]) -> Self {
        let mut scene = Scene::new();
        let light = Node::with_light(Light::new(LightKind::Directional, SUN_INTENSITY));
        scene.add_node(light.at(Transform::look_at(sun, [0.0; 3], [0.0, 1.0, 0.0])));
        Self { scene, eye, target, fov, planes: [0.1, 250.0], sun }
    }

    /// Adds a material that differs from the default as `change` says.
    fn material(&mut self, change: impl FnOnce(&mut Material)) -> MaterialId {
        let mut material = Material::default();
        change(&mut material);
        self.scene.add_material(material)
    }

    /// Adds a mesh, and places it once for each transform.
    fn place(&mut self, mesh: Mesh, material: MaterialId, transforms: impl IntoIterator<Item = Transform>) {
        let mesh = self.scene.add_mesh(mesh);
        for transform in transforms {
            self.scene.add_node(Node::with_mesh(mesh, material).at(transform));
        }
    }
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn any_color(rng: &mut Rng) -> [f32; 4] {
    let mut channel = || between(rng, 0.15, 0.95) as f32;
    [channel(), channel(), channel(), 1.0]
}

/// The same mesh with its texture repeated this many times each way.
fn tiled(mut mesh: Mesh, repeats: f32) -> Mesh {
    let uvs: Vec<_> = mesh.uvs().unwrap_or_default().iter().map(|uv| uv.map(|at| at * repeats)).collect();
    mesh.set_uvs(uvs).expect("primitives have texture coordinates");
    mesh
}

fn at(x: f64, y: f64, z: f64) -> Transform {
    Transform::translation([x, y, z])
}

fn about_x(degrees: f64) -> Transform {
    Transform::rotation([1.0, 0.0, 0.0], degrees)
}

fn about_y(degrees: f64) -> Transform {
    Transform::rotation([0.0, 1.0, 0.0], degrees)
}
