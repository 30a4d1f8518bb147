//! Renders and checks the planned cases, in parallel.

use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use rayon::prelude::*;
use zscale::golden::Subject;
use zscale::{Frame, Loaded, Renderer, SimdLevel};
use zscale_golden::engine::{Check, Outcome, quoted};

use super::plan::{Case, SceneFile, View};
use crate::process::Working;
use crate::{Failure, queue, verdict};

pub struct Runner<'a> {
    pub root: &'a Path,
    pub simd: SimdLevel,
    pub accept: bool,
    pub exhibit: bool,
}

impl Runner<'_> {
    /// The outcomes, and the warnings of the loads and renders.
    pub fn run(&self, scenes: &[SceneFile]) -> (Vec<Outcome>, Vec<String>) {
        let bar = queue::progress(scenes.iter().flat_map(SceneFile::cases).count() as u64, "cases");
        let results = queue::share(scenes, |scenes| {
            let (mut outcomes, mut warnings) = (Vec::new(), Vec::new());
            for scene in scenes {
                if let Err(error) = self.scene(scene, &bar, &mut outcomes, &mut warnings) {
                    outcomes.extend(scene.cases().map(|case| Outcome::error(&case.name, &error)));
                    bar.inc(scene.cases().count() as u64);
                }
            }
            (outcomes, warnings)
        });
        bar.finish_and_clear();

        let (outcomes, warnings): (Vec<_>, Vec<_>) = results.into_iter().unzip();
        let mut warnings = warnings.concat();
        warnings.sort();
        warnings.dedup();
        (outcomes.into_iter().flatten().collect(), warnings)
    }

    fn scene(
        &self,
        scene: &SceneFile,
        bar: &ProgressBar,
        outcomes: &mut Vec<Outcome>,
        warnings: &mut Vec<String>,
    ) -> Result<(), Failure> {
        let _working = Working::on(&scene.path);
        let (loaded, mut renderer) = (zscale::load(&scene.path)?, Renderer::new().with_simd(self.simd)?);
        warnings.extend(loaded.warnings.iter().map(ToString::to_string));
        // A render takes all threads, but a check only one.
        for views in scene.views.chunks(rayon::current_num_threads()) {
            let renders: Vec<_> = views.iter().map(|view| render(&mut renderer, &loaded, view)).collect();
            outcomes.par_extend(views.par_iter().zip(&renders).flat_map(|(view, render)| {
                view.cases.par_iter().map(move |case| {
                    let outcome = match render {
                        Ok((frame, time)) => self.check(view, case, frame, *time),
                        Err(error) => Outcome::error(&case.name, format_args!("{}: {error}", scene.path.display())),
                    };
                    bar.inc(1);
                    outcome
                })
            }));
            for warning in
                renders.iter().flatten().flat_map(|(frame, _)| frame.warnings()).filter(|it| !it.means_empty())
            {
                warnings.push(format!("{}: {warning}", scene.path.display()));
            }
        }
        Ok(())
    }

    fn check(&self, view: &View, case: &Case, frame: &Frame, rendering: Duration) -> Outcome {
        let (start, settings) = (Instant::now(), &view.settings);
        let (root, name) = (quoted(&self.root.to_string_lossy()), quoted(&case.name));
        let check = Check {
            name: case.name.clone(),
            golden: case.golden.clone(),
            tolerance: verdict::tolerance(
                settings.max_channel_difference,
                settings.max_differing_pixels.map(u64::from),
                [settings.max_mean_flip, settings.max_peak_flip],
            ),
            allow_empty: settings.allow_empty,
            accept: self.accept,
            accept_command: format!("zscale test {root} --accept --case {name}"),
            exhibit: self.exhibit,
        };
        let picture = if case.depth { frame.to_depth() } else { frame.to_picture().ok() };
        let mut outcome = picture.map_or_else(|| Outcome::error(&case.name, "nothing was drawn"), |it| check.run(it));
        outcome.time = rendering / view.cases.len() as u32 + start.elapsed();
        outcome
    }
}

fn render(renderer: &mut Renderer, loaded: &Loaded, view: &View) -> Result<(Frame, Duration), Failure> {
    let start = Instant::now();
    let options = match &view.settings.view {
        Some(name) => loaded.view(name).ok_or("the file changed during the run")?,
        None => &loaded.options,
    };
    let mut frame = if view.cases.iter().any(|case| case.depth) { Frame::new().with_depth() } else { Frame::new() };
    renderer.render_into(&loaded.scene, options, &mut frame)?;
    Ok((frame, start.elapsed()))
}
