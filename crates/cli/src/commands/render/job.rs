//! The inputs of a folder run, each drawn to its outputs in this process.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use clap::ArgMatches;
use serde_json::{Value, json};
use zscale::{Frame, LoadError, Renderer, SimdLevel};

use super::record::Recipe;
use crate::outputs::{self, Outputs};
use crate::process::Working;
use crate::reading::Reader;
use crate::{Failure, queue};

pub struct Job {
    pub input: PathBuf,
    /// The outputs add their endings to it.
    pub stem: PathBuf,
    /// One of several views, whose name the outputs carry.
    pub view: Option<String>,
    pub outputs: Outputs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    Rendered,
    Skipped,
    /// The input is in a 3D format that has no reader.
    Unsupported,
    #[default]
    Failed,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Rendered, Self::Skipped, Self::Unsupported, Self::Failed];

    pub fn after(error: &Failure) -> Self {
        if error.downcast_ref().is_some_and(LoadError::is_unread_format) { Self::Unsupported } else { Self::Failed }
    }

    pub fn word(self) -> &'static str {
        ["rendered", "skipped", "unsupported", "failed"][self as usize]
    }
}

/// What became of one input.
#[derive(Default)]
pub struct Outcome {
    pub status: Status,
    pub warnings: Vec<String>,
    pub camera: Option<Value>,
    pub error: Option<String>,
    /// Whether it failed for lack of memory, which another input may have been holding.
    pub starved: bool,
}

impl Outcome {
    pub fn failed(error: String) -> Self {
        Self { error: Some(error), ..Self::default() }
    }

    pub fn json(&self, input: &Path, view: Option<&str>, picture: Option<&Path>) -> Value {
        let mut report = json!({
            "input": input.to_string_lossy(),
            "status": self.status.word(),
            "output": picture.map(|path| path.to_string_lossy()),
            "camera": self.camera,
            "warnings": self.warnings,
            "error": self.error,
        });
        view.into_iter().for_each(|view| report["view"] = view.into());
        report
    }
}

/// How many inputs are in memory at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// One on each thread.
    Together,
    /// One, on all threads.
    Alone,
}

/// News of the job at an index.
pub enum Event {
    Started(usize),
    Finished(usize, Outcome),
}

impl Job {
    pub fn new(input: PathBuf, stem: PathBuf, view: Option<String>, matches: &ArgMatches) -> Result<Self, Failure> {
        Ok(Self { input, outputs: Outputs::after(&stem, matches)?.of_view(view.as_deref()), stem, view })
    }

    pub fn picture(&self) -> Option<&Path> {
        self.outputs.paths().next()
    }

    /// The loader's messages name their file, which may be a texture; the renderer's name none.
    pub fn blame(&self, text: impl ToString) -> String {
        let (name, text) = (self.input.display().to_string(), text.to_string());
        if text.starts_with(&name) { text } else { format!("{name}: {text}") }
    }
}

/// Runs the jobs on the current pool. An error is one of the flags, not of a job.
pub fn run_all(
    jobs: &[&Job],
    pace: Pace,
    matches: &ArgMatches,
    simd: SimdLevel,
    tell: &(dyn Fn(Event) + Sync),
) -> Result<(), Failure> {
    let (reader, recipe, indices) = (Reader::new(matches)?, Recipe::new(matches), Vec::from_iter(0..jobs.len()));
    let take = |indices: &mut dyn Iterator<Item = &usize>| {
        let mut desk = Desk { reader: &reader, recipe: &recipe, simd, tools: None };
        for &index in indices {
            tell(Event::Started(index));
            let outcome = desk.run(jobs[index]);
            tell(Event::Finished(index, outcome));
        }
    };
    match pace {
        Pace::Together => _ = queue::share(&indices, take),
        Pace::Alone => take(&mut indices.iter()),
    }
    Ok(())
}

/// What one thread keeps from job to job.
struct Desk<'a> {
    reader: &'a Reader<'a>,
    recipe: &'a Recipe,
    simd: SimdLevel,
    tools: Option<(Renderer, Frame)>,
}

impl Desk<'_> {
    fn run(&mut self, job: &Job) -> Outcome {
        let (_working, mut outcome) = (Working::on(&job.input), Outcome::default());
        let drawn = catch_unwind(AssertUnwindSafe(|| self.draw(job, &mut outcome)));
        match drawn.unwrap_or_else(|_| Err("it met a bug in Zscale".into())) {
            Ok(status) => outcome.status = status,
            Err(error) => {
                outcome.status = Status::after(&error);
                outcome.starved = error.downcast_ref().is_some_and(LoadError::is_out_of_memory)
                    || error.downcast_ref().is_some_and(zscale::Error::is_out_of_memory);
                outcome.error = Some(job.blame(error));
            }
        }
        outcome
    }

    fn draw(&mut self, job: &Job, outcome: &mut Outcome) -> Result<Status, Failure> {
        let (input, outputs) = (job.input.as_path(), &job.outputs);
        if self.recipe.skips_unread(input, outputs) {
            return Ok(Status::Skipped);
        }
        let start = SystemTime::now();
        let (loaded, drawn) =
            self.reader.load_view_for(input, job.view.as_deref(), |loaded| -> Result<_, Failure> {
                let record = self.recipe.record(input, loaded, start);
                if self.recipe.skips(input, outputs, record.as_ref()) {
                    return Ok(None);
                }
                outputs.spare(loaded)?;

                // They are put back only after a success, so that a failure frees their memory.
                let (mut renderer, mut frame) = match self.tools.take() {
                    Some(tools) => tools,
                    None => (Renderer::new().with_simd(self.simd)?, outputs.frame()),
                };
                renderer.render_into(&loaded.scene, &loaded.options, &mut frame)?;
                Ok(Some((record, renderer, frame)))
            })?;
        let Some(drawn) = drawn.transpose() else { return Ok(Status::Skipped) };
        outcome.warnings.extend(loaded.warnings.iter().map(|warning| job.blame(warning)));
        let (record, renderer, frame) = drawn?;
        outcome.warnings.extend(frame.warnings().iter().map(|warning| job.blame(warning)));
        if let Some(folder) = job.stem.parent() {
            fs::create_dir_all(folder).map_err(|cause| format!("cannot make the folder {folder:?}: {cause}"))?;
        }
        outputs.save(&frame)?;
        self.recipe.note(outputs, record.as_ref());
        outcome.camera = outputs::camera(&frame);
        self.tools = Some((renderer, frame));
        Ok(Status::Rendered)
    }
}
