//! Many jobs on the current pool, and a bar that shows how far they are.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

/// Has every thread run `work` on the jobs that it takes, and returns what each thread gives.
///
/// One queue, not a parallel iterator: a thread that waits within a render would steal a whole other job, and any
/// number of scenes could be in memory at once. Threads that find the queue empty help with the last renders.
pub fn share<'a, T: Sync, R: Send>(
    jobs: &'a [T],
    work: impl Fn(&mut dyn Iterator<Item = &'a T>) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    rayon::broadcast(|_| work(&mut std::iter::from_fn(|| jobs.get(next.fetch_add(1, Ordering::Relaxed)))))
}

/// A bar that counts `things`. It shows only if standard error is a terminal.
pub fn progress(count: u64, things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left"));
    ProgressBar::new(count).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
