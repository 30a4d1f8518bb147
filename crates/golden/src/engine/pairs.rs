//! Two pictures, or two folders of them, from any source.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;

use super::{Outcome, Status, Summary};
use crate::error::shown;
use crate::report::Exhibit;
use crate::{Error, Picture, Tolerance, files, stream};

const EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "bmp", "tga", "webp"];

/// What to compare, and how. Neither side is ever written to.
#[derive(Clone, Debug, Default)]
pub struct Pairs {
    /// The expected side, then the actual one.
    pub sides: [PathBuf; 2],
    /// The differences that pass.
    pub tolerance: Tolerance,
    /// Where the difference picture goes; for folders, the folder for those of the pairs that fail.
    pub output: Option<PathBuf>,
    /// Whether to keep the pictures for a report.
    pub exhibit: bool,
}

impl Pairs {
    /// Compares two files.
    pub fn files(&self) -> Result<Outcome, Error> {
        self.tolerance.validate()?;
        if let Some(output) = &self.output {
            if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
                return Err(Error::at(output, "the difference is written as PNG, so the name must end in .png"));
            }
            if output
                .canonicalize()
                .is_ok_and(|real| self.sides.iter().flat_map(|it| it.canonicalize()).any(|it| it == real))
            {
                return Err(Error::at(output, "the difference would overwrite one of the two pictures"));
            }
        }
        let paths = self.sides.each_ref().map(PathBuf::as_path);
        self.pair(&paths[1].to_string_lossy(), paths, self.output.clone(), true)
    }

    /// Compares the pictures at the same places under two folders. One that has no partner fails.
    pub fn folders(&self) -> Result<Summary, Error> {
        self.tolerance.validate()?;
        let is_picture = |path: &PathBuf| {
            let extension = path.extension().unwrap_or_default();
            EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) && !files::is_leftover(path)
        };
        let both = files::walk(&self.sides[0])?.into_iter().chain(files::walk(&self.sides[1])?);
        let pictures: BTreeSet<_> = both.filter(is_picture).collect();
        let outcomes = pictures.par_iter().map(|relative| {
            let (name, paths) = (files::name(relative), self.sides.each_ref().map(|side| side.join(relative)));
            if let Some(absent) = paths.iter().find(|path| !path.exists()) {
                let [expected, actual] = paths.each_ref().map(|path| self.exhibit.then(|| Picture::open(path).ok())?);
                let exhibit = self.exhibit.then(|| Exhibit::new(expected.as_ref(), actual.as_ref()));
                let message = format!("there is no {}", shown(absent));
                return Outcome { exhibit, ..Outcome::new(&name, Status::Missing, message) };
            }
            // Other extensions stay, so that `a.png` and `a.jpg` do not share a difference picture.
            let stem = if files::ends_in(relative, "png") { relative.with_extension("") } else { relative.clone() };
            let output = self.output.as_ref().map(|folder| folder.join(stem).with_added_extension(files::DIFF));
            self.pair(&name, [&paths[0], &paths[1]], output, false).unwrap_or_else(|error| Outcome::error(&name, error))
        });
        Ok(Summary::new(outcomes.collect(), Vec::new()))
    }

    fn pair(&self, name: &str, paths: [&Path; 2], output: Option<PathBuf>, always: bool) -> Result<Outcome, Error> {
        let (start, paint) = (Instant::now(), output.is_some());
        let streamed = if self.exhibit { None } else { stream::compare(paths, self.tolerance, paint) };
        let (mut outcome, map) = match streamed {
            Some(it) => (Outcome::of_difference(name, it.difference).with_versions(it.versions), it.map),
            None => {
                let (expected, actual) = rayon::join(|| Picture::open(paths[0]), || Picture::open(paths[1]));
                let (expected, actual) = (expected?, actual?);
                let (outcome, map) = Outcome::of_pictures(name, &expected, &actual, self.tolerance, paint);
                let exhibit = self.exhibit.then(|| Exhibit::new(Some(&expected), Some(&actual)));
                (Outcome { exhibit, ..outcome }, map)
            }
        };
        if let Some((map, path)) = map.zip(output).filter(|_| always || outcome.failed()) {
            map.save(&path)?;
            outcome.diff = Some(path);
        }
        Ok(Outcome { golden: Some(paths[0].to_owned()), time: start.elapsed(), ..outcome })
    }
}

/// The verdict on two pictures and their records, and their difference picture as RGBA if they have one.
pub fn compare_drawn(
    name: &str,
    [expected, actual]: [&Picture; 2],
    tolerance: Tolerance,
    exhibit: bool,
) -> Result<(Outcome, Option<Vec<u8>>), Error> {
    tolerance.validate()?;
    let (outcome, map) = Outcome::of_pictures(name, expected, actual, tolerance, true);
    let exhibit = exhibit.then(|| Exhibit::new(Some(expected), Some(actual)));
    let outcome = Outcome { exhibit, record: actual.record.clone(), ..outcome.with_records(expected, actual) };
    Ok((outcome, map.map(|map| map.to_rgba())))
}
