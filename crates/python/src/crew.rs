//! Threads and working memory, lent to one call at a time and kept for the next.
//!
//! All work of the library runs here. Elsewhere it would start rayon's global pool, which a forked child cannot
//! replace. Calls from several Python threads each get a crew, so that none waits for another.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use zscale::Renderer;

use crate::fork::Working;

const MOST_THREADS: i64 = 1024;

/// Beyond this many idle crews, the one that has waited longest is let go.
const MOST_IDLE: usize = 8;

struct Crew {
    /// As asked for; `None` is one for each core.
    threads: Option<i64>,
    pool: ThreadPool,
    renderer: Renderer,
}

struct Idle {
    /// Tells of a fork that ran none of Python's hooks.
    process: u32,
    crews: Vec<Crew>,
}

/// Locked only while [`Working`], so never at a fork.
static IDLE: Mutex<Idle> = Mutex::new(Idle { process: 0, crews: Vec::new() });

fn idle() -> MutexGuard<'static, Idle> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.process != std::process::id() {
        idle.process = std::process::id();
        idle.abandon();
    }
    idle
}

impl Idle {
    /// Dropping a pool would take locks that its threads, which are gone, may hold.
    fn abandon(&mut self) {
        std::mem::forget(std::mem::take(&mut self.crews));
    }
}

/// For a forked child.
pub fn abandon_all() {
    idle().abandon();
}

impl Crew {
    fn hire(threads: Option<i64>) -> PyResult<Self> {
        let mut idle = idle();
        if let Some(at) = idle.crews.iter().rposition(|crew| crew.threads == threads) {
            return Ok(idle.crews.remove(at));
        }
        drop(idle);
        let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0) as usize);
        let pool = builder.thread_name(|index| format!("zscale-{index}")).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        // A thread that was still starting at a fork could leave rayon's own statics half made.
        pool.broadcast(|_| ());
        Ok(Self { threads, pool, renderer: Renderer::new() })
    }

    fn release(self) {
        let mut idle = idle();
        if idle.crews.len() == MOST_IDLE {
            idle.crews.remove(0);
        }
        idle.crews.push(self);
    }
}

pub fn check_threads(threads: Option<i64>) -> PyResult<()> {
    match threads.filter(|count| !(1..=MOST_THREADS).contains(count)) {
        Some(count) => Err(PyValueError::new_err(format!("`threads` cannot be {count}: expected 1 to {MOST_THREADS}"))),
        None => Ok(()),
    }
}

/// Runs `work` on a pool of this many threads, without the GIL.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&mut Renderer) -> PyResult<T> + Send,
) -> PyResult<T> {
    check_threads(threads)?;
    py.detach(|| {
        let _working = Working::begin();
        let mut crew = Crew::hire(threads)?;
        // PyO3 would raise a panic as a `BaseException`, which ends a whole batch. The crew is not used again.
        let result = catch_unwind(AssertUnwindSafe(|| crew.pool.install(|| work(&mut crew.renderer))));
        let result = result.map_err(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            PyRuntimeError::new_err(format!("a fault in Zscale: {}", message.unwrap_or("no message")))
        })?;
        crew.release();
        result
    })
}
