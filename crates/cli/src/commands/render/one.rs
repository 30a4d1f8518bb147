//! One input to a picture, or to one for each of several views.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use clap::ArgMatches;
use serde_json::{Value, json};
use zscale::{Monitor, Renderer};

use super::job::{Outcome, Status};
use super::record::Recipe;
use crate::arguments::{self, is_stream};
use crate::console::Console;
use crate::outputs::{self, Outputs};
use crate::reading::{self, Reader};
use crate::{Failure, queue};

pub fn run(matches: &ArgMatches, input: &Path, renderer: Renderer, console: &mut Console<'_>) -> Result<(), Failure> {
    let (named, as_json) = (arguments::path(matches, "output"), matches.get_flag("json"));
    let extension = outputs::extension(matches);
    let picture = named.map_or_else(|| arguments::default_output(matches, &extension), Path::to_owned);
    let views = reading::separate_views(matches);
    if is_stream(&picture) {
        check_stream(as_json, views.len())?;
    }

    let monitor = Monitor::new();
    let renderer = renderer.with_monitor(monitor.clone());
    let mut run = Run { matches, input, renderer, monitor, reader: None, has_warned: false };
    let (mut reports, mut failure) = (Vec::new(), None);
    for &view in &views {
        let mut outcome = Outcome::default();
        let written = run.draw(&picture, view, &mut outcome, console).map_err(|error| {
            outcome.status = Status::after(&error);
            outcome.error = Some(error.to_string());
            failure = Some(error);
        });
        let written = written.as_deref().ok();
        if let Some(path) = written.filter(|_| !as_json && (named.is_none() || views.len() > 1)) {
            console.text(&path.to_string_lossy())?;
        }
        reports.push(outcome.json(input, view, written));
        if failure.is_some() {
            break;
        }
    }
    if as_json {
        console.json(&if views.len() > 1 { json!({ "views": reports }) } else { Value::take(&mut reports[0]) })?;
    }
    failure.map_or(Ok(()), Err)
}

fn check_stream(as_json: bool, views: usize) -> Result<(), Failure> {
    let faults = [
        (as_json, "the picture and --json cannot both go to standard output"),
        (views > 1, "several views cannot all go to standard output"),
        (stdout().is_terminal(), "standard output is a terminal; send the picture to a file or a pipe"),
    ];
    faults.into_iter().find(|&(found, _)| found).map_or(Ok(()), |(_, fault)| Err(fault.into()))
}

struct Run<'a> {
    matches: &'a ArgMatches,
    input: &'a Path,
    renderer: Renderer,
    monitor: Monitor,
    /// Made when it is first needed, since it reads the panorama.
    reader: Option<Reader<'a>>,
    /// Whether the input's own warnings have been printed.
    has_warned: bool,
}

impl Run<'_> {
    /// Returns where the picture is.
    fn draw(
        &mut self,
        picture: &Path,
        view: Option<&str>,
        outcome: &mut Outcome,
        console: &mut Console<'_>,
    ) -> Result<PathBuf, Failure> {
        let (matches, input, streams) = (self.matches, self.input, is_stream(picture));
        outputs::check_format(matches, picture)?;
        let outputs = Outputs::named(matches, Some(picture).filter(|_| !streams))?.of_view(view);
        let written = outputs.paths().next().filter(|_| !streams).unwrap_or(picture).to_owned();
        let (recipe, start, extension) = (Recipe::new(matches), SystemTime::now(), outputs::extension(matches));
        outcome.status = Status::Skipped;
        if !streams && recipe.skips_unread(input, &outputs) {
            return Ok(written);
        }

        let mut frame = if streams && extension == "exr" { outputs.frame().with_linear() } else { outputs.frame() };
        let reader = match &mut self.reader {
            Some(reader) => reader,
            empty => empty.insert(Reader::new(matches)?),
        };
        let (loaded, drawn) = reader.load_view_for(input, view, |loaded| -> Result<_, Failure> {
            outputs.spare(loaded)?;
            let record = recipe.record(input, loaded, start);
            if !streams && recipe.skips(input, &outputs, record.as_ref()) {
                return Ok(None);
            }
            queue::watching(&self.monitor, || self.renderer.render_into(&loaded.scene, &loaded.options, &mut frame))?;
            Ok(Some(record))
        })?;
        if !std::mem::replace(&mut self.has_warned, true) {
            reading::warn(input, &loaded, console);
        }
        outcome.warnings.extend(loaded.warnings.iter().map(ToString::to_string));
        let Some(record) = drawn? else { return Ok(written) };

        console.warn(frame.warnings());
        outcome.warnings.extend(frame.warnings().iter().map(ToString::to_string));
        outputs.save(&frame)?;
        recipe.note(&outputs, record.as_ref());
        (outcome.status, outcome.camera) = (Status::Rendered, outputs::camera(&frame));
        if streams {
            console.bytes(&outputs::encode(&frame, &extension)?)?;
        }
        Ok(written)
    }
}
