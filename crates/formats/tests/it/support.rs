//! Loading, and looking at what was loaded.

use std::fs;
use std::path::{Path, PathBuf};

use glam::DVec3;
use zscale_formats::{LoadError, LoadOptions, Loaded, load, load_bytes};
use zscale_geometry::{Mesh, Topology};
use zscale_scene::{Material, Scene};

pub type Triangle = [[f64; 3]; 3];

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Loaded {
    load_bytes(bytes.as_ref(), &LoadOptions::new()).unwrap()
}

/// The scene of a file that must load without a warning.
#[track_caller]
pub fn clean(bytes: impl AsRef<[u8]>) -> Scene {
    let loaded = read(bytes);
    assert_eq!(loaded.warnings, []);
    loaded.scene
}

#[track_caller]
pub fn refused(bytes: impl AsRef<[u8]>, words: &str) -> LoadError {
    let error = load_bytes(bytes.as_ref(), &LoadOptions::new()).unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    error
}

#[track_caller]
pub fn assert_warns(loaded: &Loaded, words: &str) {
    assert!(loaded.warnings.iter().any(|warning| warning.to_string().contains(words)), "{:?}", loaded.warnings);
}

#[track_caller]
pub fn assert_near<T: Into<f64> + Copy + std::fmt::Debug>(found: &[T], expected: &[f64]) {
    let near = found.iter().zip(expected).all(|(&found, expected)| (found.into() - expected).abs() < 1e-4);
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Every triangle, in the world.
pub fn triangles(scene: &Scene) -> Vec<Triangle> {
    let mut all = Vec::new();
    for (mesh, world) in zscale_scene::placements(scene).filter(|(mesh, _)| mesh.topology() == Topology::Triangles) {
        let point = |index: u32| world.point(mesh.positions()[index as usize].map(f64::from));
        all.extend(mesh.indices().as_chunks::<3>().0.iter().map(|triangle| triangle.map(point)));
    }
    all
}

pub fn area_vector(triangle: &Triangle) -> DVec3 {
    let [a, b, c] = triangle.map(DVec3::from);
    (b - a).cross(c - a) / 2.0
}

/// An attribute's value at each corner.
pub fn by_corner<T: Copy>(mesh: &Mesh, values: Option<&[T]>) -> Vec<T> {
    mesh.indices().iter().map(|&index| values.unwrap()[index as usize]).collect()
}

pub fn parts(scene: &Scene) -> Vec<(&Mesh, &Material)> {
    let parts = scene.nodes().iter().flat_map(|node| &node.parts);
    parts.map(|part| (scene.mesh(part.mesh).unwrap(), scene.material(part.material).unwrap())).collect()
}

/// A PNG of one row.
pub fn png(pixels: &[[u8; 4]]) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let image = image::RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat()).unwrap();
    image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// A scratch folder that is removed after the test.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("formats-{name}-{}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    #[track_caller]
    pub fn load(&self, name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
        load(self.write(name, bytes), &LoadOptions::new()).unwrap()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
