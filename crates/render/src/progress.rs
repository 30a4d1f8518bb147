//! How far a long frame has come.

use std::sync::atomic::{AtomicU64, Ordering};

/// Counts samples, for any thread to read.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    all: AtomicU64,
}

impl Progress {
    /// Starts to count towards a number.
    pub fn begin(&self, all: u64) {
        self.done.store(0, Ordering::Relaxed);
        self.all.store(all, Ordering::Relaxed);
    }

    pub(crate) fn advance(&self, count: u64) {
        self.done.fetch_add(count, Ordering::Relaxed);
    }

    /// From 0 to 1, or `None` if there is nothing to count.
    pub fn share(&self) -> Option<f64> {
        let [done, all] = [&self.done, &self.all].map(|count| count.load(Ordering::Relaxed) as f64);
        (all > 0.0).then(|| (done / all).min(1.0))
    }
}
