//! A folder run draws in a second process, so that no input can end it.
//!
//! Nothing within a process survives the kernel's out-of-memory killer, a stack overflow or a crash in a decoder. When
//! the worker dies, another takes the jobs that were not begun, and those that were are tried again one at a time.
//!
//! The worker has the same arguments. It reads one line of JSON with its jobs, and prints one for each [`Event`].

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write, stdin};
use std::process::ExitStatus;
use std::sync::{Mutex, PoisonError};
use std::thread;

use clap::ArgMatches;
use serde_json::{Value, json};
use zscale::SimdLevel;

use super::job::{self, Event, Job, Outcome, Pace, Status};
use crate::console::Console;
use crate::{ERROR, Failure, process};

/// Whether the pace is [`Pace::Alone`], and each job's input, stem and view. Paths need not be Unicode.
type Orders = (bool, Vec<(OsString, OsString, Option<String>)>);

/// Has the jobs of a run done.
pub struct Supervisor<'run, 'a> {
    pub matches: &'run ArgMatches,
    pub simd: SimdLevel,
    /// Is told once of each job.
    pub tell: &'run (dyn Fn(&'a Job, Outcome) + Sync),
}

/// What a worker has done with its jobs, by their indices.
#[derive(Default)]
struct Progress {
    started: BTreeSet<usize>,
    /// Those with a final outcome.
    settled: BTreeSet<usize>,
}

impl<'a> Supervisor<'_, 'a> {
    pub fn run(&self, jobs: &'a [Job]) -> Result<(), Failure> {
        let mut waiting = Vec::from_iter(jobs);
        if jobs.len() > 1 && rayon::current_num_threads() > 1 {
            waiting = self.run_at(Pace::Together, waiting)?;
        }
        self.run_at(Pace::Alone, waiting).map(drop)
    }

    /// Returns the jobs whose failure may be another's fault.
    fn run_at(&self, pace: Pace, mut waiting: Vec<&'a Job>) -> Result<Vec<&'a Job>, Failure> {
        let mut suspects = Vec::new();
        while !waiting.is_empty() {
            let progress = Mutex::new(Progress::default());
            let lock = || progress.lock().unwrap_or_else(PoisonError::into_inner);
            let note = |event| match event {
                Event::Started(index) => _ = lock().started.insert(index),
                Event::Finished(_, outcome) if outcome.starved && pace == Pace::Together => {}
                Event::Finished(index, outcome) => {
                    lock().settled.insert(index);
                    (self.tell)(waiting[index], outcome);
                }
            };
            let ending = in_worker(&waiting, pace, &note)?;
            if ending.is_none() {
                job::run_all(&waiting, pace, self.matches, self.simd, &note)?;
            }

            let Progress { started, settled } = std::mem::take(&mut *lock());
            if started.is_empty() {
                return Err(cause_of_death(ending).into());
            }
            for job in started.difference(&settled).map(|&index| waiting[index]) {
                match pace {
                    Pace::Together => suspects.push(job),
                    Pace::Alone => (self.tell)(job, Outcome::failed(job.blame(cause_of_death(ending)))),
                }
            }
            waiting = (0..).zip(waiting).filter(|(index, _)| !started.contains(index)).map(|(_, job)| job).collect();
        }
        Ok(suspects)
    }
}

/// Returns how the worker ended, or `None` if this system could not start one.
fn in_worker(jobs: &[&Job], pace: Pace, note: &dyn Fn(Event)) -> Result<Option<ExitStatus>, Failure> {
    let names = jobs.iter().map(|job| (job.input.clone().into(), job.stem.clone().into(), job.view.clone()));
    let orders = serde_json::to_string::<Orders>(&(pace == Pace::Alone, names.collect()))?;
    let Some(printed) = process::start_worker(|worker| writeln!(worker, "{orders}")) else { return Ok(None) };

    let (mut has_spoken, mut refusal) = (false, None);
    let lines = BufReader::new(printed).split(b'\n').map_while(Result::ok);
    for line in lines.filter_map(|line| serde_json::from_slice::<Value>(&line).ok()) {
        has_spoken = true;
        refusal = refusal.or(line["refused"].as_str().map(str::to_owned));
        decode(line).into_iter().for_each(note);
    }
    let ending = process::finish_worker().filter(|_| has_spoken);
    refusal.map_or(Ok(ending), |refusal| Err(refusal.into()))
}

fn cause_of_death(ending: Option<ExitStatus>) -> String {
    #[cfg(unix)]
    if ending.as_ref().and_then(std::os::unix::process::ExitStatusExt::signal) == Some(signal_hook::consts::SIGKILL) {
        return "the process that drew it was killed, as happens when memory runs out".to_owned();
    }
    match ending {
        Some(ending) if ending.code() == Some(process::STARVED.into()) => "there is not enough memory".to_owned(),
        Some(ending) => format!("the process that drew it died ({ending})"),
        None => "the process that drew it died".to_owned(),
    }
}

/// The whole work of a worker.
pub fn serve(matches: &ArgMatches, simd: SimdLevel, console: &mut Console<'_>) -> Result<(), Failure> {
    let mut orders = String::new();
    stdin().read_line(&mut orders)?;
    let (alone, names): Orders = serde_json::from_str(&orders)?;
    thread::Builder::new().spawn(|| {
        // Nothing more is sent, so this returns when the supervisor closes the pipe or dies.
        _ = stdin().read_line(&mut String::new());
        process::end(ERROR)
    })?;

    let console = Mutex::new(console);
    let print = |line: Value| _ = console.lock().unwrap_or_else(PoisonError::into_inner).json(&line);
    print(json!({ "ready": true }));
    let jobs = names.into_iter().map(|(input, stem, view)| Job::new(input.into(), stem.into(), view, matches));
    let jobs: Vec<_> = jobs.collect::<Result<_, _>>()?;
    let pace = if alone { Pace::Alone } else { Pace::Together };
    if let Err(error) = job::run_all(&Vec::from_iter(&jobs), pace, matches, simd, &|event| print(encode(event))) {
        print(json!({ "refused": error.to_string() }));
    }
    Ok(())
}

fn encode(event: Event) -> Value {
    match event {
        Event::Started(index) => json!({ "started": index }),
        Event::Finished(index, Outcome { status, warnings, camera, error, starved }) => {
            json!({ "finished": [index, status.word(), warnings, camera, error, starved] })
        }
    }
}

fn decode(mut line: Value) -> Option<Event> {
    if let Some(index) = line["started"].as_u64() {
        return Some(Event::Started(index as usize));
    }
    let (index, word, warnings, camera, error, starved): (_, String, _, _, _, _) =
        serde_json::from_value(line.get_mut("finished")?.take()).ok()?;
    let status = Status::ALL.into_iter().find(|status| status.word() == word)?;
    Some(Event::Finished(index, Outcome { status, warnings, camera, error, starved }))
}
