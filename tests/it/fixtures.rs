//! Small scenes, and a way to run the command.

use std::path::{Path, PathBuf};

use zscale::{Frame, Material, Mesh, Node, Options, Renderer, Scene, Transform};

pub use crate::stage::plain;

/// One mesh of the default material.
pub fn scene_of(mesh: Mesh, transform: Transform) -> Scene {
    let mut scene = Scene::new();
    let (mesh, material) = (scene.add_mesh(mesh), scene.add_material(Material::default()));
    scene.add_node(Node::with_mesh(mesh, material).at(transform));
    scene
}

pub fn render(scene: &Scene, options: &Options) -> Frame {
    let mut frame = Frame::new().with_depth();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    frame
}

/// The left, top, right and bottom edge of the pixels that are not transparent.
pub fn covered(frame: &Frame) -> [u32; 4] {
    let pixels = (0..frame.height()).flat_map(|y| (0..frame.width()).map(move |x| (x, y)));
    let boxes = pixels.filter(|&(x, y)| frame.pixel(x, y).unwrap()[3] > 0).map(|(x, y)| [x, y, x + 1, y + 1]);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]).expect("an empty picture")
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(close, "{found:?} is not within {tolerance} of {expected:?}");
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The files under a folder, in order.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

pub struct Run {
    pub status: u8,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        assert_eq!(self.status, 0, "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A temporary folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, content) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), content).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn picture(&self, name: &str) -> image::RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    /// Runs the command on words between spaces. `@name` stands for a file in this folder.
    pub fn zscale(&self, line: &str) -> Run {
        let word = |word: &str| word.strip_prefix('@').map_or(word.into(), |name| self.path(name).into_os_string());
        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        let words = ["zscale"].into_iter().chain(line.split_whitespace()).map(word);
        let status = zscale_cli::run(words, &mut stdout, &mut stderr);
        Run { status, stdout: String::from_utf8(stdout).unwrap(), stderr: String::from_utf8(stderr).unwrap() }
    }
}

/// Runs a command that needs no file.
pub fn zscale(line: &str) -> Run {
    Folder::with(&[]).zscale(line)
}
