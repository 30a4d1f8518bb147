//! Which models a run takes, and a name for each one's outputs that no other has.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use zscale::ModelFormat;

use crate::Failure;
use crate::arguments::is_stream;

pub struct Model {
    pub input: PathBuf,
    /// Within the output folder. The outputs add their endings to it.
    pub stem: PathBuf,
    /// The folders above the stem, which can tell it from another.
    above: PathBuf,
}

#[derive(Default)]
pub struct Plan {
    pub models: Vec<Model>,
    /// Folders that gave no models, and why.
    pub refused: Vec<(PathBuf, String)>,
}

impl Plan {
    pub fn new(inputs: &[&Path], root: Option<&Path>) -> Result<Self, Failure> {
        let resolve = |root: &Path| {
            root.canonicalize().map_err(|error| format!("the root folder {} cannot be used: {error}", root.display()))
        };
        let root = root.map(resolve).transpose()?;
        let mut plan = Self::default();
        for &input in inputs {
            if is_stream(input) {
                return Err("standard input can only be rendered by itself".into());
            } else if !input.is_dir() {
                let (folder, name) = (input.parent().unwrap_or(input), input.file_name().unwrap_or("out".as_ref()));
                plan.models.push(Model { input: input.to_owned(), stem: name.into(), above: real(folder) });
            } else if root.as_ref().is_some_and(|root| !real(input).starts_with(root)) {
                plan.refused.push((input.to_owned(), "it lies outside the root folder".to_owned()));
            } else {
                plan.add_folder(input);
            }
        }
        let mut seen = BTreeSet::new();
        plan.models.retain(|model| seen.insert(model.above.join(&model.stem)));
        plan.separate();
        Ok(plan)
    }

    fn add_folder(&mut self, folder: &Path) {
        let (listing, above, before) = (zscale_files::walk(folder), real(folder), self.models.len());
        let model = |stem: PathBuf| Model { input: folder.join(&stem), stem, above: above.clone() };
        // What has no reader is tried all the same, so that it is reported.
        let is_3d = |file: &PathBuf| {
            is_model(file)
                || is_sog(&folder.join(file))
                || zscale_formats::names_unread_format(file)
                || zscale_formats::is_table_of_points(&folder.join(file))
        };
        self.models.extend(listing.files.into_iter().filter(is_3d).map(model));
        if self.models.len() == before && listing.unlisted.is_empty() {
            let cause = "the folder holds no file that ends in .gltf, .glb, .obj, .stl, .ply, .3mf, .dae, .off or \
                         .scene.toml, no point cloud, and no archive";
            self.refused.push((folder.to_owned(), cause.to_owned()));
        }
        let unlisted = listing.unlisted.into_iter();
        self.refused.extend(unlisted.map(|(folder, cause)| (folder, format!("cannot list the folder: {cause}"))));
    }

    /// Gives namesakes as many of their folders as tell them apart. Those that differ only in case get numbers, since
    /// the output folder may not tell cases apart.
    fn separate(&mut self) {
        loop {
            let mut namesakes = BTreeMap::<_, Vec<&mut Model>>::new();
            self.models.iter_mut().for_each(|model| namesakes.entry(folded(&model.stem)).or_default().push(model));
            namesakes.retain(|_, models| models.len() > 1);
            if namesakes.is_empty() {
                return;
            }
            for mut models in namesakes.into_values() {
                models.sort_by_key(|model| model.above.join(&model.stem));
                if models.iter().any(|model| folded(&model.above) != folded(&models[0].above)) {
                    models.into_iter().for_each(Model::take_folder);
                } else {
                    (1..).zip(models).for_each(|(number, model)| _ = model.stem.add_extension(format!("{number}")));
                }
            }
        }
    }
}

impl Model {
    fn take_folder(&mut self) {
        // A root or a drive has no name to give, and leaves nothing above.
        self.stem = Path::new(self.above.file_name().unwrap_or_default()).join(&self.stem);
        self.above = self.above.parent().map(Path::to_owned).unwrap_or_default();
    }
}

/// A name as a file system that ignores case sees it.
pub fn folded(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// One spelling of a folder, with no `..` that could lead out of the output folder.
fn real(folder: &Path) -> PathBuf {
    let named = || folder.components().filter(|part| matches!(part, Component::Normal(_))).collect();
    Path::new(".").join(folder).canonicalize().unwrap_or_else(|_| named())
}

/// Of the files named `meta.json`, most are not those of splats.
fn is_sog(file: &Path) -> bool {
    file.ends_with("meta.json") && file.with_file_name("means_l.webp").exists()
}

/// Of the TOML files in a folder, most are not scenes.
fn is_model(file: &Path) -> bool {
    let is_scene = |stem: &OsStr| Path::new(stem).extension().is_some_and(|it| it.eq_ignore_ascii_case("scene"));
    ModelFormat::from_path(file).is_some_and(|it| it != ModelFormat::Scene || file.file_stem().is_some_and(is_scene))
}
