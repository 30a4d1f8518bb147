//! A generated scan: coloured hills that fill most of the picture.

use glam::{DMat4, DVec3};
use zscale::{Background, Material, Mesh, Node, Options, Scene};
use zscale_benches::Result;

const EYE: [f64; 3] = [0.0, 1.35, 1.25];
const FOV: f64 = 40.0;
const PLANES: [f64; 2] = [0.5, 5.0];

pub struct Scan {
    pub positions: Vec<[f32; 3]>,
    pub colors: Vec<[u8; 4]>,
}

impl Scan {
    /// The points follow each other in lines, as a scanner writes them, unless they are `shuffled`.
    pub fn new(count: usize, shuffled: bool, seed: u64) -> Self {
        let (mut random, side) = (fastrand::Rng::with_seed(seed), count.isqrt());
        let mut cells = Vec::from_iter(0..count);
        if shuffled {
            random.shuffle(&mut cells);
        }
        let point = |cell: usize| {
            let [u, v] = [cell % side, cell / side].map(|at| (at as f32 + random.f32()) / side as f32 * 2.0 - 1.0);
            let (hills, ripples) = (wave(3.1 * u) * wave(2.3 * v + 0.4), wave(17.0 * u + 5.0 * v) * wave(13.0 * v));
            let grain = f32::from(random.u8(..16));
            let color = [120.0 + 100.0 * hills, 130.0 + 60.0 * ripples, 110.0 + 90.0 * u * v, 255.0];
            ([1.25 * u, 0.16 * hills + 0.02 * ripples, 0.9 * v], color.map(|channel| (channel + grain) as u8))
        };
        let (positions, colors) = cells.into_iter().map(point).unzip();
        Self { positions, colors }
    }

    /// Unlit, as `GL_POINTS` are, unless it is to have the usual eye-dome lighting.
    pub fn scene(&self, shaded: bool) -> Result<Scene> {
        let mut mesh = Mesh::points(&self.positions[..])?;
        mesh.set_srgb_colors(&self.colors[..])?;
        let (mut scene, mut material) = (Scene::new(), Material::default());
        material.unlit = !shaded;
        let node = Node::with_mesh(scene.add_mesh(mesh), scene.add_material(material));
        scene.add_node(node);
        Ok(scene)
    }

    /// As a binary PLY file.
    pub fn ply(&self) -> Vec<u8> {
        let properties = ["float x", "float y", "float z", "uchar red", "uchar green", "uchar blue"];
        let properties = properties.map(|property| format!("property {property}\n")).concat();
        let count = self.positions.len();
        let header = format!("ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n");
        let mut bytes = header.into_bytes();
        for (position, color) in self.positions.iter().zip(&self.colors) {
            bytes.extend_from_slice(position.map(f32::to_le_bytes).as_flattened());
            bytes.extend_from_slice(&color[..3]);
        }
        bytes
    }
}

/// Like a sine with a period of 4, from two parabolas.
fn wave(at: f32) -> f32 {
    let phase = (at + 400.0) % 4.0 - 2.0;
    phase * (2.0 - phase.abs())
}

pub fn options(size: [u32; 2]) -> Options {
    let options = Options::new().size(size).eye(EYE).target([0.0; 3]).fov(FOV).near(PLANES[0]).far(PLANES[1]);
    options.background(Background::Color([0; 3]))
}

/// The same camera for OpenGL, upside down so that its first row is the top one.
pub fn view_projection([width, height]: [u32; 2]) -> [f32; 16] {
    let (focal, [near, far]) = (1.0 / libm::tan(FOV.to_radians() / 2.0), PLANES);
    let projection = DMat4::from_cols_array_2d(&[
        [focal * f64::from(height) / f64::from(width), 0.0, 0.0, 0.0],
        [0.0, -focal, 0.0, 0.0],
        [0.0, 0.0, (far + near) / (near - far), -1.0],
        [0.0, 0.0, 2.0 * far * near / (near - far), 0.0],
    ]);
    let pose = DMat4::from_cols_array_2d(&zscale::Transform::look_at(EYE, [0.0; 3], DVec3::Y.into()).to_columns());
    (projection * pose.inverse()).as_mat4().to_cols_array()
}
