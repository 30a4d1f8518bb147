//! Keeps a fork from cutting through running work.
//!
//! A child has only the thread that forked. A lock or a half-filled `OnceLock` that another thread held would stay so
//! for ever. So a fork waits until no work is running, and no work starts until the fork is over. The gate is two
//! counters that are polled, since a lock of its own could be inherited in the same way.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::Duration;

use pyo3::prelude::*;

static WORKING: AtomicUsize = AtomicUsize::new(0);
static FORKING: AtomicUsize = AtomicUsize::new(0);

/// Holds forks off while it lives. Make and drop it without the GIL, which the forking thread needs.
pub struct Working(());

impl Working {
    pub fn begin() -> Self {
        loop {
            WORKING.fetch_add(1, SeqCst);
            let working = Self(());
            if FORKING.load(SeqCst) == 0 {
                return working;
            }
            drop(working);
            wait_for_zero(&FORKING);
        }
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        WORKING.fetch_sub(1, SeqCst);
    }
}

fn wait_for_zero(counter: &AtomicUsize) {
    while counter.load(SeqCst) > 0 {
        sleep(Duration::from_micros(200));
    }
}

#[pyfunction]
pub fn before_fork(py: Python<'_>) {
    FORKING.fetch_add(1, SeqCst);
    py.detach(|| wait_for_zero(&WORKING));
}

#[pyfunction]
pub fn after_fork_in_parent() {
    // The package may have been imported between this fork's two hooks.
    let _ = FORKING.fetch_update(SeqCst, SeqCst, |count| count.checked_sub(1));
}

#[pyfunction]
pub fn after_fork_in_child() {
    FORKING.store(0, SeqCst);
    WORKING.store(0, SeqCst);
    crate::crew::abandon_all();
}
