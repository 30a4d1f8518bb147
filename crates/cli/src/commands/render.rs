//! `zscale render`: a model or scene file to a picture.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};
use serde_json::json;

use crate::console::Console;
use crate::{Failure, arguments, outputs};

pub fn describe() -> Command {
    Command::new("render")
        .about("Render a model or scene file to a picture, and to depth, normals and ids")
        .arg(arguments::input())
        .arg(arguments::output("The picture to write: .png, or .exr for linear light. Default: the input's name with .png added, in this folder."))
        .arg(arguments::json().help("Print the picture's name and the camera, with its OpenCV intrinsics and extrinsics"))
        .args(outputs::flags())
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    arguments::with_renderer(matches, |mut renderer| {
        let mut frame = outputs::frame(matches)?;
        let loaded = arguments::load(matches, console)?;
        renderer.render_into(&loaded.scene, &loaded.options, &mut frame)?;
        console.warn(frame.warnings());

        let named = arguments::path(matches, "output");
        let output = named.map_or_else(|| default_output(arguments::path(matches, "input")), Path::to_owned);
        outputs::save(matches, &frame, Some(&output))?;
        if matches.get_flag("json") {
            let camera = frame.report().map(|report| outputs::camera(&report.camera));
            console.json(&json!({ "output": output.to_string_lossy(), "camera": camera }))
        } else if named.is_none() {
            console.text(&output.to_string_lossy())
        } else {
            Ok(())
        }
    })
}

/// The input's extension stays, because `chair.png` beside `chair.obj` is often its texture.
fn default_output(input: Option<&Path>) -> PathBuf {
    Path::new(input.and_then(Path::file_name).unwrap_or("out".as_ref())).with_added_extension("png")
}
