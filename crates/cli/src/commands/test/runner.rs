//! Renders and checks the planned cases, in parallel.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use zscale::golden::Subject;
use zscale::{Frame, Loaded, Options, Renderer, Side, SimdLevel};
use zscale_formats::TestSettings;
use zscale_golden::engine::{self, Check, Folder, Outcome, Record, Selection, quoted};

use super::models::Model;
use super::plan::{self, Case, Plan, SceneFile, View};
use crate::process::Working;
use crate::{Failure, queue, record, verdict};

/// Of a plain model's pictures. They are kept in version control, and there are many.
const MODEL_SIZE: [u32; 2] = [512, 512];

pub struct Runner<'a> {
    pub folder: &'a Folder,
    pub selection: &'a Selection,
    /// The command of this run, up to what chooses or accepts cases.
    pub command: String,
    pub simd: SimdLevel,
    pub strict: bool,
    pub accept: bool,
    pub force: bool,
    pub exhibit: bool,
}

#[derive(Default)]
pub struct Results {
    pub outcomes: Vec<Outcome>,
    /// Those of the loads and the renders.
    pub warnings: Vec<String>,
    /// For each model that was loaded, all its cases, chosen or not.
    pub model_cases: BTreeMap<String, Vec<String>>,
}

enum Job<'a> {
    Scene(&'a SceneFile),
    Model(&'a Model),
}

/// A scene file or a model, loaded.
struct Source<'a> {
    path: &'a Path,
    loaded: Loaded,
    settings: &'a TestSettings,
}

struct Drawn {
    frame: Frame,
    record: Record,
    allow_empty: bool,
    time: Duration,
}

impl Runner<'_> {
    pub fn run(&self, plan: &Plan) -> Results {
        let jobs = Vec::from_iter(plan.scenes.iter().map(Job::Scene).chain(plan.models.iter().map(Job::Model)));
        let bar = queue::progress(jobs.len() as u64, "files");
        let shares = queue::share(&jobs, |jobs| {
            let mut results = Results::default();
            for job in jobs {
                match job {
                    Job::Scene(scene) => self.scene(scene, &mut results),
                    Job::Model(model) => self.model(model, plan, &mut results),
                }
                bar.inc(1);
            }
            results
        });
        bar.finish_and_clear();

        let mut all = Results::default();
        for share in shares {
            all.outcomes.extend(share.outcomes);
            all.warnings.extend(share.warnings);
            all.model_cases.extend(share.model_cases);
        }
        all.warnings.sort();
        all.warnings.dedup();
        all
    }

    fn scene(&self, scene: &SceneFile, results: &mut Results) {
        let _working = Working::on(&scene.path);
        let checked = self.load(&scene.path, &scene.settings).and_then(|it| self.views(&it, &scene.views, results));
        if let Err(error) = checked {
            let cases = scene.views.iter().flat_map(|view| &view.cases);
            results.outcomes.extend(cases.map(|case| Outcome::error(&case.name, &error)));
        }
    }

    fn model(&self, model: &Model, plan: &Plan, results: &mut Results) {
        let _working = Working::on(&model.path);
        let checked = self.load(&model.path, &model.settings).and_then(|source| {
            let mut views = model.views(&source.loaded.scene);
            let names = views.iter().flat_map(|view| &view.cases).map(|case| case.name.clone());
            results.model_cases.insert(model.name.clone(), names.collect());
            let is_shared = |name: &str| plan.has_namesake(name);
            results.outcomes.extend(plan::narrow(&mut views, self.folder, self.selection, is_shared));
            if views.is_empty() { Ok(()) } else { self.views(&source, &views, results) }
        });
        // A filter may mean any of the sides, though the model's own name does not hold it.
        let has_chosen_side = |side: &Side| self.selection.includes(&format!("{}@{}", model.name, side.name()));
        if let Err(error) = checked
            && (plan::is_asked_for(&model.name, self.selection) || model.sides.iter().any(has_chosen_side))
        {
            results.outcomes.push(Outcome::error(&model.name, error));
        }
    }

    fn load<'a>(&self, path: &'a Path, settings: &'a TestSettings) -> Result<Source<'a>, Failure> {
        // A scene file says itself how each of its models is read.
        let reading =
            if plan::is_model(&path.to_string_lossy()) { settings.reading.clone() } else { Default::default() };
        let reading = reading.for_picture(&settings.options).strict(self.strict);
        Ok(Source { path, loaded: zscale::load_with(path, &reading)?, settings })
    }

    fn views(&self, source: &Source<'_>, views: &[View], results: &mut Results) -> Result<(), Failure> {
        let (path, mut renderer) = (source.path.display(), Renderer::new().with_simd(self.simd)?);
        let at_rest = record::of_scene(&source.loaded.scene, source.path, &source.loaded.warnings);
        results.warnings.extend(source.loaded.warnings.iter().map(ToString::to_string));
        // A render takes all threads, but a check only one.
        for views in views.chunks(rayon::current_num_threads()) {
            let renders: Vec<_> = views.iter().map(|view| source.draw(view, &at_rest, &mut renderer)).collect();
            results.outcomes.par_extend(views.par_iter().zip(&renders).flat_map(|(view, render)| {
                view.cases.par_iter().map(move |case| match render {
                    Ok(drawn) => self.check(view, case, drawn),
                    Err(error) => Outcome::error(&case.name, format_args!("{}: {error}", source.path.display())),
                })
            }));
            let warnings = renders.iter().flatten().flat_map(|drawn| drawn.frame.warnings());
            results.warnings.extend(warnings.filter(|it| !it.means_empty()).map(|it| format!("{path}: {it}")));
        }
        Ok(())
    }

    fn check(&self, view: &View, case: &Case, drawn: &Drawn) -> Outcome {
        let (start, settings) = (Instant::now(), &view.settings);
        let check = Check {
            name: case.name.clone(),
            golden: case.golden.clone(),
            tolerance: verdict::tolerance(
                settings.max_channel_difference,
                settings.max_differing_pixels.map(u64::from),
                [settings.max_mean_flip, settings.max_peak_flip],
            ),
            allow_empty: drawn.allow_empty,
            accept: self.accept,
            accept_command: format!("{} --accept --case {}", self.command, quoted(&case.name)),
            exhibit: self.exhibit,
        };
        let picture = if case.depth { drawn.frame.to_depth() } else { drawn.frame.to_picture().ok() };
        let mut outcome = match picture {
            Some(picture) => check.run_with_force(engine::with_record(picture, drawn.record.clone()), self.force),
            None => Outcome::error(&case.name, "nothing was drawn"),
        };
        if outcome.needs_force {
            outcome.accept_command.iter_mut().for_each(|command| *command += " --force");
        }
        outcome.time = drawn.time / view.cases.len() as u32 + start.elapsed();
        outcome
    }
}

impl Source<'_> {
    fn draw(&self, view: &View, at_rest: &Record, renderer: &mut Renderer) -> Result<Drawn, Failure> {
        let (start, loaded) = (Instant::now(), &self.loaded);
        let (mut scene, mut record) = (Cow::Borrowed(&loaded.scene), at_rest.clone());
        let mut options = self.settings.options.clone();
        match (view.shot, &view.settings.view) {
            (Some(shot), _) => {
                options = Options::new().size(MODEL_SIZE).overridden_by(&options).sides([shot.side]);
                options = shot.variant.into_iter().fold(options, Options::variant);
                // Posed here, so that the record has the bounds of the moment: framing hides where a figure has gone.
                if let Some((animation, seconds)) = shot.moment {
                    scene.to_mut().set_animation(animation, seconds)?;
                    record = record::of_scene(&scene, self.path, &loaded.warnings);
                }
            }
            (None, Some(name)) => {
                options = options.overridden_by(loaded.view(name).ok_or("the file changed during the run")?);
            }
            (None, None) => options = options.overridden_by(&loaded.options),
        }
        let mut frame = if view.cases.iter().any(|case| case.depth) { Frame::new().with_depth() } else { Frame::new() };
        renderer.render_into(&scene, &options, &mut frame)?;
        let allow_empty = view.settings.allow_empty
            || view.shot.is_some() && is_empty(&frame) && self.shows_from_some_side(&options, renderer)?;
        Ok(Drawn { record: record::of_frame(record, &frame), frame, allow_empty, time: start.elapsed() })
    }

    /// A sign shows nothing from its edge or its back, and is not broken for that.
    fn shows_from_some_side(&self, options: &Options, renderer: &mut Renderer) -> Result<bool, Failure> {
        for side in [Side::Iso, Side::Front, Side::Back, Side::Left, Side::Right, Side::Top, Side::Bottom] {
            if !is_empty(&renderer.render(&self.loaded.scene, &options.clone().sides([side]))?) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn is_empty(frame: &Frame) -> bool {
    frame.warnings().iter().any(zscale::RenderWarning::means_empty)
}
