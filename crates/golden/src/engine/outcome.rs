//! What became of each case, and of a whole run.

use std::fmt::{self, Display};
use std::path::PathBuf;
use std::time::Duration;

use crate::error::{one_line, shown};
use crate::record::Record;
use crate::report::Exhibit;
use crate::{Difference, Picture};

/// The verdict on a case, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// The case could not be run.
    Error,
    /// What the golden records has changed: in a suspect way, or without showing in the picture.
    Changed,
    /// Pixels differ by more than is allowed.
    Differs,
    /// The pictures have different sizes.
    SizeMismatch,
    /// The render shows nothing.
    Empty,
    /// The golden is damaged, or is no picture.
    Unreadable,
    /// One of the two pictures does not exist.
    Missing,
    /// The golden was created or replaced.
    Accepted,
    /// The pictures match.
    Passed,
}

impl Status {
    /// Its name in JSON and in reports.
    pub fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Changed => "changed",
            Self::Differs => "differs",
            Self::SizeMismatch => "size-mismatch",
            Self::Empty => "empty",
            Self::Unreadable => "unreadable",
            Self::Missing => "missing",
            Self::Accepted => "accepted",
            Self::Passed => "passed",
        }
    }
}

/// The result of one case. It displays as a few lines for people.
#[derive(Debug)]
pub struct Outcome {
    /// The case's name.
    pub name: String,
    /// The verdict.
    pub status: Status,
    /// The reason for it, in words.
    pub message: String,
    /// The measurements, if two pictures were compared.
    pub difference: Option<Difference>,
    /// The time that it took.
    pub time: Duration,
    /// Whether a change is the mark of a broken asset, so that only force accepts it.
    pub needs_force: bool,
    /// Where the difference picture was written.
    pub diff: Option<PathBuf>,
    /// The command that would accept it.
    pub accept_command: Option<String>,
    /// How the record has changed, in words.
    pub(crate) causes: Vec<String>,
    /// The actual picture's.
    pub(crate) record: Option<Box<Record>>,
    pub(crate) versions: [Option<u32>; 2],
    pub(crate) golden: Option<PathBuf>,
    pub(crate) new: Option<PathBuf>,
    pub(crate) exhibit: Option<Exhibit>,
}

impl Outcome {
    pub(crate) fn new(name: &str, status: Status, message: impl Display) -> Self {
        Self {
            name: name.to_owned(),
            status,
            message: message.to_string(),
            difference: None,
            time: Duration::ZERO,
            needs_force: false,
            causes: Vec::new(),
            record: None,
            versions: [None; 2],
            golden: None,
            new: None,
            diff: None,
            accept_command: None,
            exhibit: None,
        }
    }

    /// A case that could not be run.
    pub fn error(name: &str, cause: impl Display) -> Self {
        Self::new(name, Status::Error, cause)
    }

    pub(crate) fn of_difference(name: &str, difference: Difference) -> Self {
        let outcome = match (difference.passes(), difference.differing_pixels()) {
            (false, _) => Self::new(name, Status::Differs, &difference),
            (true, 0) => Self::new(name, Status::Passed, &difference),
            (true, _) => Self::new(name, Status::Passed, format_args!("within the tolerance: {difference}")),
        };
        Self { difference: Some(difference), ..outcome }
    }

    /// Notes the output versions of the expected and the actual picture, and whether they may explain a failure.
    pub(crate) fn with_versions(mut self, versions: [Option<u32>; 2]) -> Self {
        if let ([Some(expected), Some(actual)], Status::Differs) = (versions, self.status)
            && expected != actual
        {
            let advice = if expected < actual {
                "a Zscale release changed pixels on purpose, so this need not be a regression of yours"
            } else {
                "a later Zscale changed pixels on purpose, so upgrade before you look for a regression"
            };
            self.message += &format!("\nthe golden has output version {expected}, and this picture {actual}: {advice}");
        }
        Self { versions, ..self }
    }

    /// Holds two pictures' records against each other, if both have one. What has changed goes first in the message.
    pub(crate) fn with_records(mut self, expected: &Picture, actual: &Picture) -> Self {
        let (Some(was), Some(now)) = (&expected.record, &actual.record) else { return self };
        let causes = was.changes(now, self.failed());
        if causes.is_empty() {
            return self;
        }
        self.needs_force = causes.iter().any(|cause| cause.is_suspect);
        if self.needs_force || !self.failed() {
            self.status = Status::Changed;
        }
        self.causes = causes.into_iter().map(|cause| one_line(&cause.words)).collect();
        self.message = format!("{}\n{}", self.causes.join("\n"), self.message);
        self
    }

    /// Whether it fails the run.
    pub fn failed(&self) -> bool {
        self.status < Status::Accepted
    }

    /// The message, the files that were written, and the way to accept.
    pub fn details(&self) -> String {
        let mut lines = vec![self.message.clone()];
        lines.extend(self.new.iter().map(|path| format!("new picture: {}", shown(path))));
        lines.extend(self.diff.iter().map(|path| format!("difference:  {}", shown(path))));
        lines.extend(self.accept_command.iter().map(|command| format!("to accept:   {}", one_line(command))));
        lines.join("\n")
    }
}

impl Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = match self.status {
            Status::Error => "ERROR",
            Status::Accepted | Status::Passed => self.status.word(),
            _ => "FAILED",
        };
        write!(formatter, "{verdict} {}", one_line(&self.name))?;
        self.details().lines().try_for_each(|line| write!(formatter, "\n    {}", one_line(line)))
    }
}

/// The results of a run. It displays as everything but the exact matches, then a line of totals.
#[derive(Debug)]
pub struct Summary {
    /// Failures first, then by name.
    pub outcomes: Vec<Outcome>,
    /// Goldens that belong to no case.
    pub orphans: Vec<PathBuf>,
}

impl Summary {
    /// Puts the outcomes in order.
    pub fn new(mut outcomes: Vec<Outcome>, orphans: Vec<PathBuf>) -> Self {
        outcomes.sort_by(|left, right| (left.status, &left.name).cmp(&(right.status, &right.name)));
        Self { outcomes, orphans }
    }

    /// Whether there was a case, and none failed.
    pub fn passed(&self) -> bool {
        !self.outcomes.is_empty() && !self.outcomes.iter().any(Outcome::failed)
    }

    /// The number of cases with this verdict.
    pub fn count(&self, status: Status) -> usize {
        self.outcomes.iter().filter(|outcome| outcome.status == status).count()
    }

    /// The number of cases that ran and failed.
    pub(crate) fn failures(&self) -> usize {
        self.outcomes.iter().filter(|outcome| outcome.failed()).count() - self.count(Status::Error)
    }

    pub(crate) fn totals(&self) -> String {
        if self.outcomes.is_empty() {
            return "FAILED: no case was found".to_owned();
        }
        let mut totals = format!("{} passed, {} failed", self.count(Status::Passed), self.failures());
        for (status, words) in [(Status::Error, "could not run"), (Status::Accepted, "accepted")] {
            if let count @ 1.. = self.count(status) {
                totals += &format!(", {count} {words}");
            }
        }
        totals
    }
}

impl Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for outcome in self.outcomes.iter().filter(|outcome| outcome.status != Status::Passed) {
            writeln!(formatter, "{outcome}")?;
        }
        for outcome in self.outcomes.iter().filter(|outcome| outcome.status == Status::Passed) {
            if outcome.difference.as_ref().is_some_and(|difference| difference.differing_pixels() > 0) {
                writeln!(formatter, "{outcome}")?;
            }
        }
        for orphan in &self.orphans {
            writeln!(formatter, "golden with no case: {}", shown(orphan))?;
        }
        formatter.write_str(&self.totals())
    }
}
