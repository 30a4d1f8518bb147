//! Many inputs to a folder: one input on each thread, and on after a bad one.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use clap::ArgMatches;
use serde_json::{Value, json};
use zscale::{Frame, Renderer, SimdLevel};

use super::plan::{Plan, folded};
use crate::console::Console;
use crate::outputs::{self, Outputs};
use crate::reading::Reader;
use crate::{Failure, arguments, queue};

/// The most failed inputs that the summary names. Each has had its own message.
const NAMED: usize = 10;

struct Job {
    input: PathBuf,
    picture: PathBuf,
    outputs: Outputs,
}

/// What became of one input.
struct Outcome<'a> {
    input: &'a Path,
    warnings: Vec<String>,
    status: Status<'a>,
}

enum Status<'a> {
    Rendered { picture: &'a Path, camera: Option<Value> },
    Skipped { picture: &'a Path },
    Failed(String),
}

pub fn run(matches: &ArgMatches, inputs: &[&Path], simd: SimdLevel, console: &mut Console<'_>) -> Result<(), Failure> {
    let (start, as_json, skips) = (Instant::now(), matches.get_flag("json"), matches.get_flag("skip-existing"));
    let folder = arguments::path(matches, "output").unwrap_or(Path::new(""));
    if !super::is_folder(folder) && (arguments::is_stream(folder) || outputs::is_picture(folder) || folder.exists()) {
        return Err(format!("many inputs need a folder for their pictures, which {folder:?} is not").into());
    }
    let (reader, plan) = (Reader::new(matches)?, Plan::new(inputs, arguments::path(matches, "root"))?);
    let jobs = jobs(matches, &plan, folder)?;

    let bar = queue::progress((plan.refused.len() + jobs.len()) as u64, "inputs");
    let shared = Mutex::new(&mut *console);
    let tell = |outcome: &Outcome<'_>| {
        bar.suspend(|| outcome.tell(&mut shared.lock().unwrap_or_else(PoisonError::into_inner), as_json));
        bar.inc(1);
    };
    let refusals = plan.refused.iter().map(|(input, cause)| Outcome {
        input,
        warnings: Vec::new(),
        status: Status::Failed(format!("{}: {cause}", input.display())),
    });
    let mut outcomes: Vec<_> = refusals.inspect(tell).collect();
    let shares = queue::share(&jobs, |jobs| -> Result<Vec<_>, Failure> {
        let (mut renderer, mut frame) = (Renderer::new().with_simd(simd)?, None);
        Ok(jobs.map(|job| job.run(skips, &reader, &mut renderer, &mut frame)).inspect(tell).collect())
    });
    bar.finish_and_clear();
    for share in shares {
        outcomes.extend(share?);
    }
    outcomes.sort_by_key(|outcome| outcome.input);
    summarize(&outcomes, start, as_json, console)
}

fn jobs(matches: &ArgMatches, plan: &Plan, folder: &Path) -> Result<Vec<Job>, Failure> {
    let (mut jobs, mut taken) = (Vec::new(), BTreeSet::new());
    for model in &plan.models {
        let stem = folder.join(&model.stem);
        let outputs = Outputs::after(&stem, matches)?;
        // Stems differ, but `a` with `--depth d.png` and an input named `a.d` would still meet.
        if let Some(path) = outputs.paths().find(|path| !taken.insert(folded(path))) {
            return Err(format!("cannot write {path:?}: two outputs have this name").into());
        }
        jobs.push(Job {
            input: model.input.clone(),
            picture: stem.with_added_extension(outputs::extension(matches)),
            outputs,
        });
    }
    Ok(jobs)
}

impl Job {
    fn run(&self, skips: bool, reader: &Reader<'_>, renderer: &mut Renderer, frame: &mut Option<Frame>) -> Outcome<'_> {
        let (input, picture, mut warnings) = (self.input.as_path(), self.picture.as_path(), Vec::new());
        if skips && self.outputs.are_finished(input) {
            return Outcome { input, warnings, status: Status::Skipped { picture } };
        }
        // The loader's messages name their file, which may be a texture; the renderer's name none.
        let name = input.display().to_string();
        let blame = |text: String| if text.starts_with(&name) { text } else { format!("{name}: {text}") };
        let frame = frame.get_or_insert_with(|| self.outputs.frame());
        let mut draw = || -> Result<_, Failure> {
            let loaded = reader.load(input)?;
            warnings.extend(loaded.warnings.iter().map(|warning| blame(warning.to_string())));
            self.outputs.spare(&loaded)?;
            renderer.render_into(&loaded.scene, &loaded.options, frame)?;
            warnings.extend(frame.warnings().iter().map(|warning| blame(warning.to_string())));
            if let Some(folder) = picture.parent() {
                fs::create_dir_all(folder).map_err(|cause| format!("cannot make the folder {folder:?}: {cause}"))?;
            }
            self.outputs.save(frame)?;
            Ok(Status::Rendered { picture, camera: outputs::camera(frame) })
        };
        let status = draw().unwrap_or_else(|error| Status::Failed(blame(error.to_string())));
        Outcome { input, warnings, status }
    }
}

impl Outcome<'_> {
    fn tell(&self, console: &mut Console<'_>, as_json: bool) {
        console.warn(&self.warnings);
        match &self.status {
            Status::Failed(cause) => console.message(&format!("error: {cause}")),
            // The pictures are the result, so a list that cannot be printed does not stop them.
            Status::Rendered { picture, .. } if !as_json => _ = console.text(&picture.to_string_lossy()),
            _ => {}
        }
    }

    fn word(&self) -> &'static str {
        match self.status {
            Status::Rendered { .. } => "rendered",
            Status::Skipped { .. } => "skipped",
            Status::Failed(_) => "failed",
        }
    }

    fn json(&self) -> Value {
        let (output, camera, error) = match &self.status {
            Status::Rendered { picture, camera } => (Some(picture), camera.as_ref(), None),
            Status::Skipped { picture } => (Some(picture), None, None),
            Status::Failed(cause) => (None, None, Some(cause)),
        };
        json!({
            "input": self.input.to_string_lossy(),
            "status": self.word(),
            "output": output.map(|path| path.to_string_lossy()),
            "camera": camera,
            "warnings": self.warnings,
            "error": error,
        })
    }
}

fn summarize(outcomes: &[Outcome], start: Instant, as_json: bool, console: &mut Console<'_>) -> Result<(), Failure> {
    let that = |word| outcomes.iter().filter(move |outcome| outcome.word() == word);
    let [rendered, skipped, failed] = ["rendered", "skipped", "failed"].map(|word| that(word).count());
    if as_json {
        let files: Vec<_> = outcomes.iter().map(Outcome::json).collect();
        console.json(&json!({ "rendered": rendered, "skipped": skipped, "failed": failed, "files": files }))?;
    }
    let warned = match that("rendered").filter(|outcome| !outcome.warnings.is_empty()).count() {
        0 => String::new(),
        count => format!(" ({count} with warnings)"),
    };
    let seconds = start.elapsed().as_secs_f64();
    console.message(&format!("{rendered} rendered{warned}, {skipped} skipped, {failed} failed, in {seconds:.1} s"));

    let names: Vec<_> = that("failed").take(NAMED).map(|outcome| outcome.input.to_string_lossy()).collect();
    match failed {
        0 => Ok(()),
        1..=NAMED => Err(format!("not rendered: {}", names.join(", ")).into()),
        _ => Err(format!("not rendered: {} and {} more", names.join(", "), failed - NAMED).into()),
    }
}
