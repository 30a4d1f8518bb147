//! Finds the cases in a folder, and names their goldens. No model is loaded for this.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use zscale::{ModelFormat, Side};
use zscale_formats::{TestCase, TestSettings, test_cases};
use zscale_golden::engine::{Folder, Outcome, Selection};

use super::models::{DEFAULT_SIDES, Model, Shot};
use super::settings::Settings;

const SCENE: &str = "scene.toml";

#[derive(Default)]
pub struct Plan {
    /// The scene files with a chosen case.
    pub scenes: Vec<SceneFile>,
    /// The models that may have one. Only loading them tells.
    pub models: Vec<Model>,
    /// The chosen cases that cannot be run.
    pub errors: Vec<Outcome>,
    /// The scene files' cases, chosen or not, under their names in lower case. Some file systems take names that differ
    /// only in case for the same.
    spellings: BTreeMap<String, Vec<String>>,
    /// The names of the scene files that cannot be read.
    unread: Vec<String>,
}

pub struct SceneFile {
    pub path: PathBuf,
    pub settings: Arc<TestSettings>,
    pub views: Vec<View>,
}

/// One render, and the cases that look at it.
pub struct View {
    pub settings: TestCase,
    /// For a plain model.
    pub shot: Option<Shot>,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// The golden's path from the folder, without `.png`.
    pub name: String,
    pub golden: PathBuf,
    pub depth: bool,
}

impl Plan {
    pub fn new(folder: &Folder, selection: &Selection, settings: &mut Settings) -> Self {
        let mut plan = Self::default();
        let stems = folder.stems(SCENE);
        let paths = Vec::from_iter(stems.iter().map(|(_, stem)| suffixed(stem, &format!(".{SCENE}"))));
        let shared = Vec::from_iter(paths.iter().map(|path| settings.of(path)));
        let read = paths.into_par_iter().zip(shared).zip(&stems).map(|((path, shared), (name, stem))| {
            let (settings, _) = shared?;
            let views = test_cases(&path, &settings.case)?.into_iter().map(|case| View::new(name, stem, case));
            Ok::<_, zscale::LoadError>(SceneFile { path, views: views.collect(), settings })
        });
        for ((name, _), scene) in stems.iter().zip(read.collect::<Vec<_>>()) {
            match scene {
                Ok(scene) => plan.scenes.push(scene),
                Err(error) => {
                    plan.errors.extend(is_asked_for(name, selection).then(|| Outcome::error(name, error)));
                    plan.unread.push(name.clone());
                }
            }
        }

        for case in plan.scenes.iter().flat_map(|scene| &scene.views).flat_map(|view| &view.cases) {
            plan.spellings.entry(case.name.to_lowercase()).or_default().push(case.name.clone());
        }
        for scene in &mut plan.scenes {
            let is_shared = |name: &str| plan.spellings[&name.to_lowercase()].len() > 1;
            plan.errors.extend(narrow(&mut scene.views, folder, selection, is_shared));
        }
        plan.scenes.retain(|scene| !scene.views.is_empty());
        plan
    }

    /// Adds the plain models. `sides` are the command's, which win over those of the settings.
    pub fn add_models(
        &mut self,
        folder: &Folder,
        selection: &Selection,
        settings: &mut Settings,
        sides: Option<&[Side]>,
    ) {
        // `chair.glb.scene.toml` takes the place of `chair.glb`.
        let replaced = BTreeSet::from_iter(folder.stems(SCENE).into_iter().map(|(name, _)| name));
        let models = Vec::from_iter(folder.files().filter(|(name, _)| is_model(name) && !replaced.contains(name)));
        let mut namesakes = BTreeMap::new();
        models.iter().for_each(|(name, _)| *namesakes.entry(name.to_lowercase()).or_insert(0) += 1);

        for (name, path) in models {
            let is_asked_for = is_asked_for(&name, selection);
            match settings.of(&path) {
                Ok((settings, from_settings)) if settings.excludes(&from_settings) => {}
                Ok(_) if namesakes[&name.to_lowercase()] > 1 => {
                    let refusal = "another model's name differs only in case, so they would share goldens: rename one";
                    self.errors.extend(is_asked_for.then(|| Outcome::error(&name, format!("{name}: {refusal}"))));
                }
                // A filter may match a side, a variant or an animation.
                Ok((settings, _)) if is_asked_for || !selection.filters.is_empty() => {
                    let mut own = Vec::new();
                    for side in sides.or(settings.sides.as_deref()).unwrap_or(&DEFAULT_SIDES) {
                        own.extend((!own.contains(side)).then_some(*side));
                    }
                    self.models.push(Model { name, path, settings, sides: own });
                }
                Ok(_) => {}
                Err(error) => self.errors.extend(is_asked_for.then(|| Outcome::error(&name, error))),
            }
        }
    }

    /// Whether a scene file has a case whose golden some file system would take for that of this name.
    pub fn has_namesake(&self, name: &str) -> bool {
        self.spellings.contains_key(&name.to_lowercase())
    }

    /// The goldens of no case. `model_cases` has all the cases of each model that was loaded.
    pub fn orphans(&self, folder: &Folder, model_cases: &BTreeMap<String, Vec<String>>) -> Vec<PathBuf> {
        let models = BTreeSet::from_iter(folder.files().map(|(name, _)| name).filter(|name| is_model(name)));
        let of_scene = |name: &str| {
            self.spellings.get(&name.to_lowercase()).is_some_and(|all| all.iter().any(|it| it == name))
                || self.unread.iter().any(|scene| is_of(name, scene))
        };
        let of_model = |name: &str| {
            let model = name.rsplit_once('@').map(|(model, _)| model).filter(|&model| models.contains(model));
            model.is_some_and(|model| model_cases.get(model).is_none_or(|cases| cases.iter().any(|it| it == name)))
        };
        let mut orphans = folder.orphans(|name| of_scene(name) || of_model(name));
        // Most formats name their textures in ways that only loading finds.
        orphans.retain(|path| self.models.is_empty() || Folder::is_drawn(path));
        orphans
    }
}

impl View {
    pub fn new(source: &str, stem: &Path, settings: TestCase) -> Self {
        let view = settings.view.as_ref().map_or(String::new(), |view| format!("@{view}"));
        let case = |depth: bool| {
            let suffix = format!("{view}{}", if depth { ".depth" } else { "" });
            Case { name: format!("{source}{suffix}"), golden: suffixed(stem, &format!("{suffix}.png")), depth }
        };
        let cases = [case(false)].into_iter().chain(settings.depth.then(|| case(true))).collect();
        Self { cases, shot: None, settings }
    }
}

/// Keeps the chosen cases that can be run, and returns the errors of those that cannot.
pub fn narrow(
    views: &mut Vec<View>,
    folder: &Folder,
    selection: &Selection,
    is_shared: impl Fn(&str) -> bool,
) -> Vec<Outcome> {
    let mut errors = Vec::new();
    let mut runs = |case: &Case| {
        let refusal = match is_shared(&case.name) {
            _ if !selection.includes(&case.name) => return false,
            false => folder.refuse_input(&case.golden).err().map(|error| error.to_string()),
            true => Some(format!("{} would be the golden of two cases: rename one", case.golden.display())),
        };
        errors.extend(refusal.iter().map(|refusal| Outcome::error(&case.name, refusal)));
        refusal.is_none()
    };
    views.iter_mut().for_each(|view| view.cases.retain(&mut runs));
    views.retain(|view| !view.cases.is_empty());
    errors
}

pub fn is_model(name: &str) -> bool {
    ModelFormat::from_path(name).is_some_and(|format| format != ModelFormat::Scene)
}

/// Whether a scene file or a model is chosen by its own name, or by that of a case that it could have.
pub fn is_asked_for(source: &str, selection: &Selection) -> bool {
    selection.includes(source) || selection.filters.iter().chain(&selection.cases).any(|case| is_of(case, source))
}

/// Whether a scene file or a model could have a case of this name.
fn is_of(case: &str, source: &str) -> bool {
    case.strip_prefix(source).is_some_and(|rest| rest.is_empty() || rest == ".depth" || rest.starts_with('@'))
}

fn suffixed(stem: &Path, suffix: &str) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}
