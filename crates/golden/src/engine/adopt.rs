//! Accepts the new pictures that a run left, here or on another machine.

use std::path::Path;

use rayon::prelude::*;

use super::{Folder, Outcome, Selection, Status, Summary};
use crate::error::shown;
use crate::{Error, Picture, encode, files};

/// Makes each chosen `NAME.new.png` under `source` the golden at the same place in `folder`, with its recorded version.
/// One whose record has changed in a suspect way is taken only by `force`.
pub fn adopt(folder: &Folder, source: &Path, selection: &Selection, force: bool) -> Result<Summary, Error> {
    let pictures = files::walk(source)?;
    let outcomes = pictures.par_iter().filter(|path| files::ends_in(path, files::NEW)).filter_map(|new| {
        let stem = new.with_extension("").with_extension("");
        let (name, golden) = (files::name(&stem), folder.path(&stem.with_added_extension("png")));
        let attempt = || take(folder, &name, &source.join(new), &golden, force);
        selection.includes(&name).then(|| attempt().unwrap_or_else(|error| Outcome::error(&name, error)))
    });
    Ok(Summary::new(outcomes.collect(), Vec::new()))
}

fn take(folder: &Folder, name: &str, new: &Path, golden: &Path, force: bool) -> Result<Outcome, Error> {
    folder.refuse_input(golden)?;
    if golden.parent().is_some_and(|parent| !parent.as_os_str().is_empty() && !parent.is_dir()) {
        return Err(Error::at(
            golden,
            "its folder does not exist: the new pictures must be laid out as the goldens are",
        ));
    }
    let picture = Picture::open(new)?;
    if let Some(why) = &picture.empty {
        return Ok(Outcome::new(name, Status::Empty, why));
    }
    let mut outcome = Outcome::new(name, Status::Differs, format_args!("from {}", shown(new)));
    if let Ok(expected) = Picture::open(golden) {
        outcome.status = if expected.pixels == picture.pixels { Status::Passed } else { Status::Differs };
        outcome = outcome.with_records(&expected, &picture);
    }
    if force || !outcome.needs_force {
        encode::save_golden(&picture, golden)?;
        files::remove_leftovers(golden)?;
        outcome.status = Status::Accepted;
    }
    Ok(Outcome { golden: Some(golden.to_owned()), record: picture.record, ..outcome })
}
