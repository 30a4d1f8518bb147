//! One picture against one golden.

use std::path::PathBuf;

use super::{Outcome, Status};
use crate::difference::measure;
use crate::error::shown;
use crate::report::Exhibit;
use crate::{Error, Picture, Tolerance, encode, files, heat};

/// A golden, and what to do about it.
#[derive(Clone, Debug, Default)]
pub struct Check {
    /// The case's name.
    pub name: String,
    /// The golden's path, which ends in `.png`.
    pub golden: PathBuf,
    /// The differences that pass.
    pub tolerance: Tolerance,
    /// Whether an empty render is compared like any other.
    pub allow_empty: bool,
    /// Whether to replace the golden in place of failing.
    pub accept: bool,
    /// The command that would accept this case.
    pub accept_command: String,
    /// Whether to keep the pictures for a report.
    pub exhibit: bool,
}

impl Check {
    /// Compares, then writes or removes the files that the result calls for.
    pub fn run(&self, actual: Picture) -> Outcome {
        self.run_with_force(actual, false)
    }

    /// With `force`, accepting takes in a suspect change of the golden's record too.
    pub fn run_with_force(&self, mut actual: Picture, force: bool) -> Outcome {
        actual.empty.take_if(|_| self.allow_empty);
        let outcome = self.settle(&actual, force).unwrap_or_else(|error| Outcome::error(&self.name, error));
        Outcome { record: actual.record, ..outcome }
    }

    fn settle(&self, actual: &Picture, force: bool) -> Result<Outcome, Error> {
        if files::is_leftover(&self.golden) {
            return Err(Error::at(&self.golden, "names that end in .new.png or .diff.png are kept for failures"));
        }
        self.tolerance.validate()?;
        let (mut outcome, expected, map) = match self.read_golden(actual) {
            Ok(expected) => {
                let (outcome, map) = Outcome::of_pictures(&self.name, &expected, actual, self.tolerance, true);
                (outcome.with_records(&expected, actual), Some(expected), map)
            }
            Err(outcome) => (*outcome, None, None),
        };
        if let Some(why) = &actual.empty {
            let message = [&outcome.causes, std::slice::from_ref(why)].concat().join("\n");
            outcome = Outcome { causes: outcome.causes, ..Outcome::new(&self.name, Status::Empty, message) };
        }
        outcome.golden = Some(self.golden.clone());
        outcome.exhibit = self.exhibit.then(|| Exhibit::new(expected.as_ref(), Some(actual)));

        // A golden that still matches takes the new version too, or a later failure would be blamed on the upgrade.
        let stale = actual.version.is_some() && expected.as_ref().is_some_and(|it| it.version != actual.version);
        // Likewise, it takes a record, or what has been added to one: only what it has recorded can be missed.
        let had_record = expected.as_ref().is_some_and(|expected| expected.record.is_some());
        let knows_less = actual.record.as_ref().is_some_and(|now| {
            expected.as_ref().and_then(|expected| expected.record.as_ref()).is_none_or(|was| !was.names_all_of(now))
        });
        let may_accept = self.accept && actual.empty.is_none() && (force || !outcome.needs_force);
        if may_accept && (outcome.failed() || stale || knows_less) {
            encode::save_golden(actual, &self.golden)?;
            outcome.message = match outcome.status {
                Status::Missing => "a new golden".to_owned(),
                Status::Passed if stale => "it passed, and now records this version of the output".to_owned(),
                Status::Passed => "it passed, and its record is now up to date".to_owned(),
                _ => outcome.message,
            };
            for warning in actual.record.iter().filter(|_| !had_record).flat_map(|record| &record.warnings) {
                outcome.message += &format!("\nit records a warning: {warning}");
            }
            outcome.status = Status::Accepted;
        }
        if !outcome.failed() {
            files::remove_leftovers(&self.golden)?;
        } else if let Err(error) = self.leave_evidence(&mut outcome, actual, map) {
            // In a read-only checkout, how the pictures differ is still the news.
            outcome.message += &format!("\n{error}");
        }
        Ok(outcome)
    }

    fn read_golden(&self, actual: &Picture) -> Result<Picture, Box<Outcome>> {
        if !zscale_files::disk::exists(&self.golden).unwrap_or(true) {
            let message = format!("there is no golden at {}", shown(&self.golden));
            return Err(Outcome::new(&self.name, Status::Missing, message).into());
        }
        let mut golden = Picture::open(&self.golden);
        if actual.is_depth() {
            // An optimiser may have stripped the text that says so.
            golden = golden.and_then(|golden| golden.into_depth().map_err(|error| Error::at(&self.golden, error)));
        }
        golden.map_err(|error| Outcome::new(&self.name, Status::Unreadable, error).into())
    }

    fn leave_evidence(&self, outcome: &mut Outcome, actual: &Picture, map: Option<heat::Map>) -> Result<(), Error> {
        outcome.accept_command = actual.empty.is_none().then(|| self.accept_command.clone());
        files::remove_leftovers(&self.golden)?;
        let [new, diff] = [files::NEW, files::DIFF].map(|ending| self.golden.with_extension(ending));
        encode::save_new(actual, &new)?;
        outcome.new = Some(new);
        if let Some(map) = map {
            map.save(&diff)?;
            outcome.diff = Some(diff);
        }
        Ok(())
    }
}

impl Outcome {
    /// The verdict on two pictures, and their difference picture if it is asked for and they have one.
    pub(super) fn of_pictures(
        name: &str,
        expected: &Picture,
        actual: &Picture,
        tolerance: Tolerance,
        paint: bool,
    ) -> (Self, Option<heat::Map>) {
        let (outcome, map) = match measure(expected, actual, tolerance, paint) {
            Ok((difference, map)) => (Self::of_difference(name, difference), map),
            Err(error) if expected.size != actual.size => (Self::new(name, Status::SizeMismatch, error), None),
            Err(error) => (Self::new(name, Status::Differs, error), None),
        };
        (outcome.with_versions([expected.version, actual.version]), map)
    }
}
