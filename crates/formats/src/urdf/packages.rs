//! Finds the files that a robot names, most often as `package://NAME/PATH`.

use std::path::{Path, PathBuf};

use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, LoadErrorKind, files};

/// How many folders above the robot's own are searched.
const MOST_LEVELS: usize = 8;

/// Longer than any system's paths; it bounds the search.
const LONGEST: usize = 4096;

pub(super) fn locate(name: &str, context: &Context<'_>) -> Result<PathBuf> {
    let Some((package, path)) = split(name).filter(|_| name.len() <= LONGEST) else {
        return context.locate(name.as_bytes());
    };
    let steps = Vec::from_iter(path.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")));
    if let Some(folder) = context.options.packages.get(package) {
        let told = |error: LoadError| error.while_reading(&format!("in {}", folder.display()));
        return context.follow(folder, &steps).map_err(told);
    }
    let found = search(context.folder()?, package, &steps, context);
    found.ok_or_else(|| {
        let advice = format!("no such file in the folders above the robot; give the folder of the package {package:?}");
        LoadError::new(LoadErrorKind::NotFound, advice)
    })
}

/// The package and the path within it. Gazebo writes `model://`, and a launch file `$(find NAME)`.
fn split(name: &str) -> Option<(&str, &str)> {
    if let Some(rest) = name.strip_prefix("package://").or(name.strip_prefix("model://")) {
        return Some(rest.trim_start_matches('/').split_once(['/', '\\']).unwrap_or(("", rest)));
    }
    name.trim_start_matches("file://").strip_prefix("$(find ")?.split_once(')')
}

fn search(start: &Path, package: &str, steps: &[&str], context: &Context<'_>) -> Option<PathBuf> {
    let above = |level: usize, parts: &[&[&str]]| {
        let steps = [&[".."; MOST_LEVELS][..level], &parts.concat()].concat();
        context.follow(start, &steps).ok()
    };
    if let Some(path) = (0..=MOST_LEVELS).find_map(|level| above(level, &[&[package], steps])) {
        return Some(path);
    }
    // The package's folder may have another name, as a download's has. Its manifest tells if it is another package.
    for level in 0..=MOST_LEVELS {
        let Some(path) = above(level, &[steps]) else { continue };
        let manifest = above(level, &[&["package.xml"]]).and_then(|path| files::read(&path, context.options).ok());
        let is_ours =
            |manifest: Vec<u8>| memchr::memmem::find(&manifest, format!("<name>{package}<").as_bytes()).is_some();
        return manifest.is_none_or(is_ours).then_some(path);
    }
    None
}
