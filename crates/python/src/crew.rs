//! Threads and working memory, lent to one call at a time and kept for the next.
//!
//! All work of the library runs here. Elsewhere it would start rayon's global pool, which a forked child cannot
//! replace. Calls from several Python threads each get a crew, so that none waits for another.
//!
//! The calling thread only waits, and looks for signals meanwhile. The work owns all that it uses, so it can be left
//! behind: when a signal's handler raises, and when the work runs out of memory.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;
use zscale::{Monitor, Renderer, SimdLevel};
use zscale_memory::{OutOfMemory, Task};

use crate::error::exception;
use crate::fork::Working;

const MOST_THREADS: i64 = 1024;

/// Beyond this many idle crews, the one that has waited longest is let go.
const MOST_IDLE: usize = 8;

/// How often a waiting call lets Python handle its signals.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(25);

struct Crew {
    /// As asked for; `None` is one for each core.
    threads: Option<i64>,
    pool: zscale_memory::Crew,
    process: u32,
    monitor: Monitor,
    /// Made by the first frame, and lent to the work.
    renderer: Option<Renderer>,
}

/// What work gets from its crew.
pub struct Tools {
    monitor: Monitor,
    renderer: Option<Renderer>,
}

impl Tools {
    pub fn renderer(&mut self, simd: SimdLevel) -> PyResult<&mut Renderer> {
        let renderer = match self.renderer.take().filter(|renderer| renderer.simd() == simd) {
            Some(renderer) => renderer,
            None => Renderer::new().with_simd(simd).map_err(exception)?.with_monitor(self.monitor.clone()),
        };
        Ok(self.renderer.insert(renderer))
    }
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
        // This waits for the threads: one that was still starting at a fork could leave rayon's statics half made.
        let pool = zscale_memory::Crew::new(pool);
        Ok(Self { threads, pool, process: std::process::id(), monitor: Monitor::new(), renderer: None })
    }

    fn release(self) {
        // A signal's handler may have forked.
        if self.process != std::process::id() {
            return std::mem::forget(self);
        }
        let _working = Working::begin();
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
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&mut Tools) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    check_threads(threads)?;
    let mut waited = py.detach(|| Call::start(threads, work).map(Call::wait))?;
    loop {
        let call = match waited {
            Waited::Done(result) => return result,
            Waited::Running(call) => call,
        };
        if let Err(raised) = py.check_signals() {
            call.abandon();
            return Err(raised);
        }
        waited = py.detach(|| call.wait());
    }
}

/// The result of work and the tools that it gives back, or its panic.
type Finished<T> = thread::Result<(PyResult<T>, Tools)>;

/// Work that is running.
struct Call<T> {
    crew: Crew,
    task: Task<Finished<T>>,
    /// Dropped by the work as it ends, or by the call if it never will.
    working: Arc<Mutex<Option<Working>>>,
}

enum Waited<T> {
    Done(PyResult<T>),
    Running(Box<Call<T>>),
}

impl<T: Send + 'static> Call<T> {
    fn start(threads: Option<i64>, work: impl FnOnce(&mut Tools) -> PyResult<T> + Send + 'static) -> PyResult<Self> {
        let working = Arc::new(Mutex::new(Some(Working::begin())));
        let mut crew = Crew::hire(threads)?;
        let mut tools = Tools { monitor: crew.monitor.clone(), renderer: crew.renderer.take() };
        let own = Arc::clone(&working);
        let task = crew.pool.start(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| (work(&mut tools), tools)));
            let_forks_in(&own);
            outcome
        });
        Ok(Self { crew, task, working })
    }

    fn wait(mut self) -> Waited<T> {
        let Some(outcome) = self.outcome(SIGNAL_INTERVAL) else { return Waited::Running(Box::new(self)) };
        Waited::Done(match outcome {
            Ok(Ok((result, tools))) => {
                self.crew.renderer = tools.renderer;
                self.crew.release();
                result
            }
            // PyO3 would raise a panic as a `BaseException`, which ends a whole batch. The crew is not used again.
            Ok(Err(panic)) => {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Err(PyRuntimeError::new_err(format!("a fault in Zscale: {}", text.unwrap_or("no message"))))
            }
            Err(refusal) => Err(exception(refusal)),
        })
    }

    fn outcome(&self, most: Duration) -> Option<Result<Finished<T>, OutOfMemory>> {
        self.crew.pool.wait(&self.task, most).inspect(|_| let_forks_in(&self.working))
    }

    /// A frame stops at its next tile. Other work runs to its end in the background, and is then dropped.
    fn abandon(self) {
        self.crew.monitor.interrupt();
        _ = thread::Builder::new().spawn(move || self.outcome(Duration::MAX).is_some());
    }
}

fn let_forks_in(working: &Mutex<Option<Working>>) {
    working.lock().unwrap_or_else(PoisonError::into_inner).take();
}
