//! The files that a frame is written to.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, value_parser};
use serde_json::{Value, json};
use zscale::{Camera, Error, Frame};

use crate::{Failure, arguments};

/// A flag that names a file for some of a frame's data.
struct Data {
    flag: &'static str,
    help: &'static str,
    keep: fn(Frame) -> Frame,
    save: fn(&Frame, PathBuf) -> Result<(), Error>,
}

const DATA: [Data; 4] = [
    Data {
        flag: "depth",
        help: "Distance along the view axis, f32; 0 where empty",
        keep: Frame::with_depth,
        save: Frame::save_depth,
    },
    Data {
        flag: "raw-depth",
        help: "The depth buffer, u32; 4294967295 where empty",
        keep: Frame::with_depth,
        save: Frame::save_raw_depth,
    },
    Data {
        flag: "normals",
        help: "Unit normals in the world, three f32; 0 where empty",
        keep: Frame::with_normals,
        save: Frame::save_normals,
    },
    Data {
        flag: "ids",
        help: "The id that `zscale info --json` gives each node, u32; 0 where empty",
        keep: Frame::with_ids,
        save: Frame::save_ids,
    },
];

pub fn flags() -> [Arg; 4] {
    DATA.map(|data| {
        let flag = Arg::new(data.flag).long(data.flag).value_name("FILE").value_parser(value_parser!(PathBuf));
        flag.help(data.help).help_heading("Data at pixel centres (FILE.npy, or FILE.png to look at)")
    })
}

/// A frame that keeps what the flags ask for. A mistake in any name shows here, before a file is read or written.
pub fn frame(matches: &ArgMatches) -> Result<Frame, Failure> {
    let (mut frame, mut taken) = (Frame::new(), Vec::new());
    if let Some(path) = arguments::path(matches, "output") {
        check(path, ["png", "exr"], &mut taken)?;
        if ends_in(path, "exr") {
            frame = frame.without_rgba8().with_linear();
        }
    }
    for data in DATA {
        if let Some(path) = arguments::path(matches, data.flag) {
            check(path, ["npy", "png"], &mut taken)?;
            frame = (data.keep)(frame);
        }
    }
    Ok(frame)
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn check<'a>(path: &'a Path, [first, second]: [&str; 2], taken: &mut Vec<&'a Path>) -> Result<(), Failure> {
    let cause = if !ends_in(path, first) && !ends_in(path, second) {
        format!("the name must end in .{first} or .{second}")
    } else if path.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        "its folder does not exist".to_owned()
    } else if taken.contains(&path) {
        "two outputs have this name".to_owned()
    } else {
        taken.push(path);
        return Ok(());
    };
    Err(format!("cannot write {path:?}: {cause}").into())
}

/// Writes the picture last, so that a new picture means that its data is there too.
pub fn save(matches: &ArgMatches, frame: &Frame, picture: Option<&Path>) -> Result<(), Failure> {
    for data in DATA {
        if let Some(path) = arguments::path(matches, data.flag) {
            (data.save)(frame, path.to_owned())?;
        }
    }
    Ok(picture.map_or(Ok(()), |path| frame.save(path))?)
}

/// A camera, under the names of the options that give it again.
pub fn camera(camera: &Camera) -> Value {
    json!({
        "size": camera.size(),
        "intrinsics": camera.intrinsics(),
        "extrinsics": camera.extrinsics(),
        "pose": camera.pose().to_rows(),
        "near": camera.near(),
        "far": camera.far(),
    })
}
