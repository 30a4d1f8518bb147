//! `zscale render`: models and scene files to pictures.

mod job;
mod many;
mod one;
pub(super) mod plan;
mod record;
mod worker;

use std::path::{Path, PathBuf, is_separator};

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::arguments::{self, is_stream};
use crate::console::Console;
use crate::{Failure, outputs, process};

pub fn describe() -> Command {
    let input = "Models (glTF, GLB, FBX, USD, OBJ, STL, PLY, 3MF, COLLADA, OFF, URDF), point clouds, Gaussian splats, \
                 archives, scene files or folders; - for standard input";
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
            one::run(matches, input, renderer, console)
        }
        _ => many::run(matches, &inputs, renderer.simd(), console),
    })
}

fn is_folder(path: &Path) -> bool {
    !is_stream(path) && (path.is_dir() || path.to_string_lossy().ends_with(is_separator))
}
