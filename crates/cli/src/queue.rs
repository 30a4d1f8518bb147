//! Many jobs on the current pool, and a bar that shows how far they are.

use std::io::{IsTerminal, stderr};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use zscale::Monitor;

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

/// Draws a frame. If its light takes long to trace and standard error is a terminal, a bar shows how far it is.
pub fn watching<T>(monitor: &Monitor, draw: impl FnOnce() -> T) -> T {
    const TICK: Duration = Duration::from_millis(200);
    const STEPS: u64 = 100;
    if !stderr().is_terminal() {
        return draw();
    }
    let (drawing, end) = channel::<()>();
    let watch = move || {
        let mut bar = None;
        while end.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            if let Some(share) = monitor.progress() {
                bar.get_or_insert_with(|| progress(STEPS, "traced")).set_position((share * STEPS as f64) as u64);
            }
        }
        bar.iter().for_each(ProgressBar::finish_and_clear);
    };
    thread::scope(|scope| {
        // Without a thread there is only no bar.
        let (_watcher, _drawing) = (thread::Builder::new().spawn_scoped(scope, watch), drawing);
        draw()
    })
}
