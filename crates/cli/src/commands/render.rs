//! `zscale render`: a model or scene file to a picture.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};

use crate::console::Console;
use crate::{Failure, arguments};

pub fn describe() -> Command {
    Command::new("render")
        .about("Render a model or scene file to a PNG")
        .arg(arguments::input())
        .arg(arguments::output("The picture to write. Default: the input's name with .png added, in this folder."))
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    arguments::with_renderer(matches, |mut renderer| {
        let loaded = arguments::load(matches, console)?;
        let frame = renderer.render(&loaded.scene, &loaded.options)?;
        console.warn(frame.warnings());
        if let Some(output) = arguments::path(matches, "output") {
            return Ok(frame.save(output)?);
        }
        let output = default_output(arguments::path(matches, "input"));
        frame.save(&output)?;
        console.text(&output.to_string_lossy())
    })
}

/// The input's extension stays, because `chair.png` beside `chair.obj` is often its texture.
fn default_output(input: Option<&Path>) -> PathBuf {
    Path::new(input.and_then(Path::file_name).unwrap_or("out".as_ref())).with_added_extension("png")
}
