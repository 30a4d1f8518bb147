//! Owns the model and the renderer, and does what pages ask.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;
use zscale::{Frame, LoadError, LoadWarningKind, Loaded, Options, Renderer};

use super::line::{self, CommandLine, Setting};
use super::summary;
use super::turns::{Answer, Task};
use super::watch::{self, Watch};
use crate::Failure;
use crate::console::Console;
use crate::reading::{self, Reader};

/// How many of the folders beside the input are watched for a file that is missing.
const MOST_SUBFOLDERS: usize = 64;

pub struct Painter {
    line: CommandLine,
    renderer: Renderer,
    watch: Arc<Watch>,
    frame: Frame,
    /// The last model that did load.
    model: Option<Loaded>,
    /// The settings that it was loaded with.
    loading: Vec<Setting>,
}

impl Painter {
    pub fn new(line: CommandLine, renderer: Renderer, watch: Arc<Watch>) -> Self {
        let loading = line::for_loading(&line.settings);
        Self { line, renderer, watch, frame: Frame::new(), model: None, loading }
    }

    /// The first load. A mistake that saving the file could mend is left for the page to show.
    pub fn open(&mut self, console: &mut Console<'_>) -> Result<(), Failure> {
        Reader::new(&self.line.with(&self.line.settings)?)?;
        let is_there = self.line.input.is_file();
        let is_mendable = |error: &LoadError| is_there && !error.is_unread_format();
        match self.reload(console) {
            Err(error) if error.downcast_ref().is_some_and(is_mendable) => console.message(&format!("error: {error}")),
            outcome => outcome?,
        }
        Ok(())
    }

    pub fn perform(&mut self, task: Task, console: &mut Console<'_>) -> Answer {
        let outcome = catch_unwind(AssertUnwindSafe(|| match task {
            Task::Frame(settings) => self.draw(&settings),
            Task::Pick(settings, pixel) => self.pick(&settings, pixel),
            Task::Reload => {
                let outcome = self.reload(console).inspect_err(|error| console.message(&format!("error: {error}")));
                outcome.map(|()| Vec::new())
            }
        }));
        match outcome.unwrap_or_else(|_| Err("this met a bug in Zscale".into())) {
            Ok(bytes) => Answer::Done(bytes),
            Err(error) if matches!(error.downcast_ref(), Some(zscale::Error::Interrupted)) => Answer::Overtaken,
            Err(error) => Answer::Mistake(error.to_string()),
        }
    }

    fn draw(&mut self, settings: &[Setting]) -> Result<Vec<u8>, Failure> {
        let options = self.prepare(settings)?;
        let model = self.model.as_ref().ok_or("no model has loaded")?;
        self.renderer.render_into(&model.scene, &options, &mut self.frame)?;
        let mut bytes = format!("{}\n", summary::frame(&self.frame, &model.scene)).into_bytes();
        self.frame.write_png(&mut bytes)?;
        Ok(bytes)
    }

    fn pick(&mut self, settings: &[Setting], pixel: [u32; 2]) -> Result<Vec<u8>, Failure> {
        let options = self.prepare(settings)?;
        let model = self.model.as_ref().ok_or("no model has loaded")?;
        let pick = self.renderer.pick(&model.scene, &options, pixel)?;
        let hit = pick.map(|pick| json!({ "id": pick.node.object_id(), "position": pick.position }));
        Ok(json!(hit).to_string().into_bytes())
    }

    /// The options for a page's settings, with the model loaded as those need it.
    fn prepare(&mut self, settings: &[Setting]) -> Result<Options, Failure> {
        self.line.check(settings)?;
        let (flags, loading) = (self.line.options(settings)?, line::for_loading(settings));
        if loading != self.loading {
            self.model = Some(self.load(&loading)?);
            self.loading = loading;
        }
        Ok(self.model.as_ref().map_or_else(Options::new, |model| model.options.clone()).overridden_by(&flags))
    }

    fn load(&self, settings: &[Setting]) -> Result<Loaded, Failure> {
        Reader::new(&self.line.with(settings)?)?.load(&self.line.input)
    }

    fn reload(&mut self, console: &mut Console<'_>) -> Result<(), Failure> {
        // The stamps are from before the load, so that a file saved during it counts as changed.
        let mut before = self.watch.look();
        before.extend(watch::stamps([self.line.input.clone()]));
        let outcome = self.load(&self.loading);

        let mut stamps = watch::stamps(self.files_to_watch(&outcome));
        before.retain(|file, _| outcome.is_err() || stamps.contains_key(file));
        stamps.extend(before);
        let summary = outcome.as_ref().map(|model| summary::model(&self.line, model));
        self.watch.publish(stamps, summary.map_err(Failure::to_string));
        reading::warn(&self.line.input, self.model.insert(outcome?), console);
        Ok(())
    }

    fn files_to_watch(&self, outcome: &Result<Loaded, Failure>) -> BTreeSet<PathBuf> {
        let mut files = BTreeSet::from([self.line.input.clone()]);
        match outcome {
            Ok(model) => files.extend(model.files.iter().cloned()),
            Err(error) => files.extend(error.downcast_ref().and_then(LoadError::file).map(Path::to_owned)),
        }
        // A missing file has no path yet, but its arrival changes a folder.
        let lacks_file = |model: &Loaded| model.warnings.iter().any(|it| it.kind() == LoadWarningKind::Missing);
        if outcome.as_ref().map_or(true, lacks_file) {
            let beside = folder_of(&self.line.input).read_dir().into_iter().flatten().flatten().map(|it| it.path());
            let subfolders = beside.filter(|path| path.is_dir()).take(MOST_SUBFOLDERS);
            let folders = Vec::from_iter(files.iter().map(|file| folder_of(file)).chain(subfolders));
            files.extend(folders);
        }
        files
    }
}

fn folder_of(file: &Path) -> PathBuf {
    Path::new(".").join(file.parent().unwrap_or(file))
}
