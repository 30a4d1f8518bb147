//! Results for programs. `docs/golden-tests.md` lists the keys, which are kept for good.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::Difference;
use crate::engine::{Outcome, Status, Summary};

impl Outcome {
    /// One object, in which whatever does not apply is null.
    pub fn json(&self) -> Value {
        let difference = self.difference.as_ref();
        let path = |path: &Option<PathBuf>| path.as_ref().map(|path| path.to_string_lossy().into_owned());
        json!({
            "name": self.name,
            "ok": !self.failed(),
            "status": self.status.word(),
            "message": self.message,
            "causes": self.causes,
            "needs_force": self.needs_force,
            "scene_bounds": self.record.as_ref().and_then(|it| it.bounds).map(|[min, max]| json!({ "min": min, "max": max })),
            "warnings": self.record.as_ref().map(|record| &record.warnings),
            "size": difference.map(|difference| difference.size),
            "differing_pixels": difference.map(Difference::differing_pixels),
            "largest_difference": difference.map(Difference::largest),
            "largest_at": difference.and_then(Difference::largest_at),
            "bounds": difference.and_then(Difference::bounds),
            "mean_flip": difference.and_then(Difference::mean_flip),
            "peak_flip": difference.and_then(Difference::peak_flip),
            "output_versions": self.versions,
            "golden": path(&self.golden),
            "new": path(&self.new),
            "diff": path(&self.diff),
            "accept_command": self.accept_command,
        })
    }
}

impl Summary {
    /// The totals and every case.
    pub fn json(&self) -> Value {
        json!({
            "ok": self.passed(),
            "passed": self.count(Status::Passed),
            "failed": self.failures(),
            "errors": self.count(Status::Error),
            "accepted": self.count(Status::Accepted),
            "cases": self.outcomes.iter().map(Outcome::json).collect::<Vec<_>>(),
            "orphans": self.orphans.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        })
    }
}
