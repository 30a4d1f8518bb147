//! `zscale render`: models and scene files to pictures.

mod job;
mod many;
mod plan;
mod record;
mod worker;

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf, is_separator};
use std::time::SystemTime;

use clap::{Arg, ArgAction, ArgMatches, Command};
use serde_json::json;
use zscale::Renderer;

use self::record::Recipe;
use crate::arguments::{self, is_stream};
use crate::console::Console;
use crate::outputs::{self, Outputs};
use crate::{Failure, process, reading};

pub fn describe() -> Command {
    let input = "Models (glTF, GLB, FBX, USD, OBJ, STL, PLY, 3MF, COLLADA, OFF, URDF), archives, scene files or folders; - for standard input";
    let output = "The picture: .png, .jpg, .webp, .exr for linear light, or - for standard output. For many inputs, a \
                  folder. Default: the input's name with .png added, in this folder.";
    let skip = "Skip an input whose outputs were made with these options from its files as they are now";
    Command::new("render")
        .about("Render models or scene files to pictures, and to depth, normals, ids and other labels")
        .arg(arguments::input().num_args(1..).action(ArgAction::Append).help(input))
        .arg(arguments::output(output))
        .arg(outputs::format_flag())
        .arg(Arg::new("skip-existing").long("skip-existing").action(ArgAction::SetTrue).help(skip))
        .arg(arguments::json().help("Print each picture's name and camera, with OpenCV's intrinsics and extrinsics"))
        .args(outputs::flags())
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let inputs: Vec<&Path> = matches.get_many::<PathBuf>("input").into_iter().flatten().map(PathBuf::as_path).collect();
    let output = arguments::path(matches, "output");
    arguments::with_renderer(matches, |renderer| match inputs[..] {
        _ if process::is_worker() => worker::serve(matches, renderer.simd(), console),
        [input] if is_stream(input) || !(input.is_dir() || output.is_some_and(is_folder)) => {
            one(matches, input, renderer, console)
        }
        _ => many::run(matches, &inputs, renderer.simd(), console),
    })
}

fn is_folder(path: &Path) -> bool {
    !is_stream(path) && (path.is_dir() || path.to_string_lossy().ends_with(is_separator))
}

fn one(matches: &ArgMatches, input: &Path, mut renderer: Renderer, console: &mut Console<'_>) -> Result<(), Failure> {
    let (named, as_json) = (arguments::path(matches, "output"), matches.get_flag("json"));
    let extension = outputs::extension(matches);
    let picture = named.map_or_else(|| arguments::default_output(matches, &extension), Path::to_owned);
    outputs::check_format(matches, &picture)?;
    let streams = is_stream(&picture);
    if streams && as_json {
        return Err("the picture and --json cannot both go to standard output".into());
    }
    if streams && stdout().is_terminal() {
        return Err("standard output is a terminal; send the picture to a file or a pipe".into());
    }
    let outputs = Outputs::named(matches, Some(picture.as_path()).filter(|_| !streams))?;

    let (recipe, mut camera) = (Recipe::new(matches), None);
    if streams || !recipe.skips_unread(input, &outputs) {
        let start = SystemTime::now();
        let mut frame = outputs.frame();
        if streams && extension == "exr" {
            frame = frame.with_linear();
        }
        let (loaded, drawn) = reading::Reader::new(matches)?.load_for(input, |loaded| -> Result<_, Failure> {
            outputs.spare(loaded)?;
            let record = recipe.record(input, loaded, start);
            if !streams && recipe.skips(input, &outputs, record.as_ref()) {
                return Ok(None);
            }
            renderer.render_into(&loaded.scene, &loaded.options, &mut frame)?;
            Ok(Some(record))
        })?;
        reading::warn(input, &loaded, console);
        if let Some(record) = drawn? {
            console.warn(frame.warnings());
            outputs.save(&frame)?;
            recipe.note(&outputs, record.as_ref());
            camera = outputs::camera(&frame);
        }
        if streams {
            return console.bytes(&outputs::encode(&frame, &extension)?);
        }
    }
    if as_json {
        console.json(&json!({ "output": picture.to_string_lossy(), "camera": camera }))
    } else if named.is_none() {
        console.text(&picture.to_string_lossy())
    } else {
        Ok(())
    }
}
