//! Finds the cases in a folder, and names their goldens. No model is loaded for this.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use zscale_formats::{TestCase, test_cases};
use zscale_golden::engine::{Folder, Outcome, Selection};

const SCENE: &str = "scene.toml";

#[derive(Default)]
pub struct Plan {
    /// The scene files with a chosen case.
    pub scenes: Vec<SceneFile>,
    /// The chosen cases that cannot be run.
    pub errors: Vec<Outcome>,
    pub orphans: Vec<PathBuf>,
}

pub struct SceneFile {
    pub path: PathBuf,
    pub views: Vec<View>,
}

/// One render, and the cases that look at it.
pub struct View {
    pub settings: TestCase,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// The golden's path from the folder, without `.png`.
    pub name: String,
    pub golden: PathBuf,
    pub depth: bool,
}

impl Plan {
    pub fn new(folder: &Folder, selection: &Selection) -> Self {
        let (mut plan, mut unread) = (Self::default(), Vec::new());
        let stems = folder.stems(SCENE);
        let read: Vec<_> =
            stems.par_iter().map(|(_, stem)| test_cases(&suffixed(stem, &format!(".{SCENE}")))).collect();
        for ((name, stem), cases) in stems.iter().zip(read) {
            match cases {
                Ok(cases) => plan.scenes.push(SceneFile {
                    path: suffixed(stem, &format!(".{SCENE}")),
                    views: cases.into_iter().map(|settings| View::new(name, stem, settings)).collect(),
                }),
                Err(error) => {
                    let mut asked = selection.filters.iter().chain(&selection.cases);
                    if selection.includes(name) || asked.any(|case| is_of_scene(case, name)) {
                        plan.errors.push(Outcome::error(name, error));
                    }
                    unread.push(name);
                }
            }
        }

        // Some file systems take names that differ only in case for the same.
        let mut spellings = BTreeMap::<String, Vec<String>>::new();
        for case in plan.scenes.iter().flat_map(SceneFile::cases) {
            spellings.entry(case.name.to_lowercase()).or_default().push(case.name.clone());
        }
        let known = |name: &str| spellings.get(&name.to_lowercase()).is_some_and(|all| all.iter().any(|it| it == name));
        plan.orphans = folder.orphans(|name| known(name) || unread.iter().any(|scene| is_of_scene(name, scene)));

        let mut runs = |case: &Case| {
            let refusal = match spellings[&case.name.to_lowercase()][..] {
                _ if !selection.includes(&case.name) => return false,
                [_] => folder.refuse_input(&case.golden).err().map(|error| error.to_string()),
                _ => Some(format!("{} would be the golden of two cases: rename one", case.golden.display())),
            };
            plan.errors.extend(refusal.iter().map(|refusal| Outcome::error(&case.name, refusal)));
            refusal.is_none()
        };
        for scene in &mut plan.scenes {
            scene.views.iter_mut().for_each(|view| view.cases.retain(&mut runs));
            scene.views.retain(|view| !view.cases.is_empty());
        }
        plan.scenes.retain(|scene| !scene.views.is_empty());
        plan
    }
}

impl SceneFile {
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        self.views.iter().flat_map(|view| &view.cases)
    }
}

impl View {
    fn new(scene: &str, stem: &Path, settings: TestCase) -> Self {
        let view = settings.view.as_ref().map_or(String::new(), |view| format!("@{view}"));
        let case = |depth: bool| {
            let suffix = format!("{view}{}", if depth { ".depth" } else { "" });
            Case { name: format!("{scene}{suffix}"), golden: suffixed(stem, &format!("{suffix}.png")), depth }
        };
        Self { cases: [case(false)].into_iter().chain(settings.depth.then(|| case(true))).collect(), settings }
    }
}

/// Whether a scene could have a case of this name.
fn is_of_scene(case: &str, scene: &str) -> bool {
    case.strip_prefix(scene).is_some_and(|rest| rest.is_empty() || rest == ".depth" || rest.starts_with('@'))
}

fn suffixed(stem: &Path, suffix: &str) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}
