//! Many inputs to a folder: one input on each thread, and on after a bad one.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use clap::ArgMatches;
use serde_json::{Value, json};
use zscale::SimdLevel;

use super::job::{Job, Outcome, Status};
use super::plan::{Plan, folded};
use super::worker::Supervisor;
use crate::console::Console;
use crate::{Failure, arguments, outputs, queue, reading};

/// The most failed inputs that the summary names. Each has had its own message.
const NAMED: usize = 10;

/// One input of the run's report.
struct Entry<'a> {
    input: &'a Path,
    view: Option<&'a str>,
    picture: Option<&'a Path>,
    outcome: Outcome,
    fails_the_run: bool,
}

pub fn run(matches: &ArgMatches, inputs: &[&Path], simd: SimdLevel, console: &mut Console<'_>) -> Result<(), Failure> {
    let (start, as_json, strict) = (Instant::now(), matches.get_flag("json"), matches.get_flag("strict"));
    let folder = arguments::path(matches, "output").unwrap_or(Path::new(""));
    if !super::is_folder(folder) && (arguments::is_stream(folder) || outputs::is_picture(folder) || folder.exists()) {
        return Err(format!("many inputs need a folder for their pictures, which {folder:?} is not").into());
    }
    let plan = Plan::new(inputs, arguments::path(matches, "root"))?;
    let jobs = jobs(matches, &plan, folder)?;

    let bar = queue::progress((plan.refused.len() + jobs.len()) as u64, "inputs");
    let shared = Mutex::new((&mut *console, Vec::new()));
    let named = BTreeSet::from_iter(inputs.iter().copied());
    let enter = |input, view, picture: Option<_>, outcome: Outcome| {
        // A folder may hold anything, but a file that is named was asked for.
        let is_missed = outcome.status == Status::Unsupported && (strict || named.contains(input));
        let fails_the_run = outcome.status == Status::Failed || is_missed;
        let entry = Entry { input, view, picture: picture.filter(|_| outcome.error.is_none()), outcome, fails_the_run };
        let (console, entries) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
        bar.suspend(|| entry.tell(console, as_json));
        bar.inc(1);
        entries.push(entry);
    };
    for (input, cause) in &plan.refused {
        enter(input.as_path(), None, None, Outcome::failed(format!("{}: {cause}", input.display())));
    }
    let supervised = Supervisor {
        matches,
        simd,
        tell: &|job, outcome| enter(&job.input, job.view.as_deref(), job.picture(), outcome),
    };
    let finished = supervised.run(&jobs);
    bar.finish_and_clear();
    finished?;
    let (_, mut entries) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    entries.sort_by_key(|entry| (entry.input, entry.view));
    summarize(&entries, start, as_json, console)
}

fn jobs(matches: &ArgMatches, plan: &Plan, folder: &Path) -> Result<Vec<Job>, Failure> {
    let (mut jobs, mut taken) = (Vec::new(), BTreeSet::new());
    let views = reading::separate_views(matches);
    for (model, view) in plan.models.iter().flat_map(|model| views.iter().map(move |view| (model, view))) {
        let job = Job::new(model.input.clone(), folder.join(&model.stem), view.map(str::to_owned), matches)?;
        // Stems differ, but `a` with `--depth d.png` and an input named `a.d` would still meet.
        if let Some(path) = job.outputs.paths().find(|path| !taken.insert(folded(path))) {
            return Err(format!("cannot write {path:?}: two outputs have this name").into());
        }
        jobs.push(job);
    }
    Ok(jobs)
}

impl Entry<'_> {
    fn tell(&self, console: &mut Console<'_>, as_json: bool) {
        console.warn(&self.outcome.warnings);
        match (&self.outcome.error, self.picture) {
            (Some(cause), _) if self.fails_the_run => console.message(&format!("error: {cause}")),
            (Some(cause), _) => console.warn(&[cause]),
            // The pictures are the result, so a list that cannot be printed does not stop them.
            (None, Some(picture)) if self.outcome.status == Status::Rendered && !as_json => {
                _ = console.text(&picture.to_string_lossy());
            }
            _ => {}
        }
    }

    fn json(&self) -> Value {
        self.outcome.json(self.input, self.view, self.picture)
    }
}

fn summarize(entries: &[Entry], start: Instant, as_json: bool, console: &mut Console<'_>) -> Result<(), Failure> {
    let that = |status| entries.iter().filter(move |entry| entry.outcome.status == status);
    let [rendered, skipped, unsupported, failed] = Status::ALL.map(|status| that(status).count());
    if as_json {
        let mut report = json!({ "files": Vec::from_iter(entries.iter().map(Entry::json)) });
        Status::ALL.into_iter().for_each(|status| report[status.word()] = that(status).count().into());
        console.json(&report)?;
    }
    let warned = match that(Status::Rendered).filter(|entry| !entry.outcome.warnings.is_empty()).count() {
        0 => String::new(),
        count => format!(" ({count} with warnings)"),
    };
    let unread = if unsupported == 0 { String::new() } else { format!(", {unsupported} unsupported") };
    let seconds = start.elapsed().as_secs_f64();
    console.message(&format!(
        "{rendered} rendered{warned}, {skipped} skipped, {failed} failed{unread}, in {seconds:.1} s"
    ));

    // A run that has no picture to show has failed, whatever its folders held.
    let missed = entries.iter().filter(|entry| entry.fails_the_run || rendered + skipped == 0);
    let names: Vec<_> = missed.map(|entry| entry.input.to_string_lossy()).collect();
    match names.len() {
        0 => Ok(()),
        1..=NAMED => Err(format!("not rendered: {}", names.join(", ")).into()),
        count => Err(format!("not rendered: {} and {} more", names[..NAMED].join(", "), count - NAMED).into()),
    }
}
