//! A pool of threads that can be lost without the process.
//!
//! A thread of a crew whose allocation fails stops for good inside the allocator, and wakes the caller. The caller has
//! the other threads stop too, as each runs out of work, and then returns an error. The threads and the memory that the
//! work held are never freed: that is the price of not aborting a host program.
//!
//! Audited `unsafe`: [`Crew::run`] lends borrowed data to the pool.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, process, thread};

use rayon::ThreadPool;

use crate::requests::give_back;
use crate::{OutOfMemory, try_with_capacity};

/// Address space that is set aside, untouched, for each of two steps: stopping the crew, and reporting it.
const RESERVE_BYTES: usize = 2 << 20;

/// How long the other threads get to stop. One that waits for a lock which a stopped thread holds never does.
const PATIENCE: Duration = Duration::from_secs(2);
/// The same for work that borrows, after which only an abort is safe.
const PATIENCE_WITH_LOANS: Duration = Duration::from_secs(60);

thread_local! {
    static OWN_CREW: OnceCell<Arc<Shared>> = const { OnceCell::new() };
}

/// Threads that run work for a caller who waits elsewhere. Install an [`Allocator`](crate::Allocator) with
/// [`halt_crew`] as its last resort.
pub struct Crew {
    pool: ThreadPool,
    shared: Arc<Shared>,
}

struct Shared {
    /// Nothing is allocated while it is held, so no thread stops with it.
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    refusal: Option<OutOfMemory>,
    running_threads: usize,
    told_to_stop: bool,
    reserves: [Vec<u8>; 2],
}

impl Drop for State {
    fn drop(&mut self) {
        mem::take(&mut self.reserves).into_iter().for_each(give_back);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, most: Duration, condition: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_timeout_while(self.lock(), most, condition).unwrap_or_else(PoisonError::into_inner).0
    }

    fn stop_this_thread(&self, refusal: OutOfMemory) -> ! {
        let mut state = self.lock();
        state.refusal.get_or_insert(refusal);
        state.running_threads -= 1;
        drop(state);
        self.changed.notify_all();
        loop {
            thread::sleep(Duration::MAX);
        }
    }

    fn release_reserve(&self, step: usize) {
        let reserve = mem::take(&mut self.lock().reserves[step]);
        drop(reserve);
    }
}

/// Stops the calling thread for good if it belongs to a crew, and fails the crew's work.
pub fn halt_crew(refusal: OutOfMemory) {
    _ = OWN_CREW.try_with(|crew| crew.get().map(|crew| crew.stop_this_thread(refusal)));
}

/// Work that a crew has been given.
pub struct Task<T>(Arc<Mutex<Option<thread::Result<T>>>>);

impl Crew {
    /// Takes over a new pool, and returns when all its threads have started.
    pub fn new(pool: ThreadPool) -> Self {
        let reserves = [(); 2].map(|()| try_with_capacity(RESERVE_BYTES).unwrap_or_default());
        let state = State { refusal: None, running_threads: pool.current_num_threads(), told_to_stop: false, reserves };
        let shared = Arc::new(Shared { state: Mutex::new(state), changed: Condvar::new() });
        pool.broadcast(|_| OWN_CREW.with(|crew| _ = crew.set(Arc::clone(&shared))));
        Self { pool, shared }
    }

    /// Whether an allocation has failed on it. It then runs nothing more, and its threads never end.
    pub fn is_lost(&self) -> bool {
        self.shared.lock().refusal.is_some()
    }

    /// Starts `work` on one of the threads. What it spreads with rayon runs on all of them.
    pub fn start<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
        let (task, job) = self.prepare(work);
        self.pool.spawn(job);
        task
    }

    /// The outcome of a task of this crew, or `None` if it takes longer than `most`. Its panic is resumed here.
    pub fn wait<T>(&self, task: &Task<T>, most: Duration) -> Option<Result<T, OutOfMemory>> {
        self.outcome(task, most, PATIENCE)
    }

    /// Runs work that borrows, and waits for it.
    ///
    /// # Safety
    ///
    /// After an error, the work has been cut off at some allocation, and no destructor has run. So whatever it could
    /// change, other than plain numbers and what a lock guards, must be forgotten and neither used nor dropped.
    #[allow(unsafe_code, reason = "rayon's own scopes would wait for ever for a stopped thread")]
    pub unsafe fn run<'a, T: Send + 'a>(&self, work: impl FnOnce() -> T + Send + 'a) -> Result<T, OutOfMemory> {
        let (task, job) = self.prepare(work);
        // SAFETY: this function ends only when the job has delivered its outcome, after which it touches nothing that
        // is borrowed, or when every thread has stopped for good.
        self.pool.spawn(unsafe { mem::transmute::<Job<'a>, Job<'static>>(job) });
        loop {
            match self.outcome(&task, Duration::MAX, PATIENCE_WITH_LOANS) {
                Some(Err(_)) if self.shared.lock().running_threads > 0 => process::abort(),
                Some(outcome) => return outcome,
                None => {}
            }
        }
    }

    fn prepare<'a, T: Send + 'a>(&self, work: impl FnOnce() -> T + Send + 'a) -> (Task<T>, Job<'a>) {
        let (slot, shared) = (Arc::new(Mutex::new(None)), Arc::clone(&self.shared));
        let task = Task(Arc::clone(&slot));
        let job = move || {
            let outcome = catch_unwind(AssertUnwindSafe(work));
            // Under the crew's lock, so that a caller who is about to wait cannot miss it.
            let state = shared.lock();
            *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
            drop(state);
            shared.changed.notify_all();
        };
        (task, Box::new(job))
    }

    fn outcome<T>(&self, task: &Task<T>, most: Duration, patience: Duration) -> Option<Result<T, OutOfMemory>> {
        let slot = || task.0.lock().unwrap_or_else(PoisonError::into_inner);
        let refusal = self.shared.wait_while(most, |state| state.refusal.is_none() && slot().is_none()).refusal;
        let finished = slot().take();
        if let Some(finished) = finished {
            return Some(Ok(finished.unwrap_or_else(|panic| resume_unwind(panic))));
        }
        self.stop(refusal?, patience);
        refusal.map(Err)
    }

    fn stop(&self, refusal: OutOfMemory, patience: Duration) {
        if !mem::replace(&mut self.shared.lock().told_to_stop, true) {
            self.shared.release_reserve(0);
            // A thread takes a broadcast when it is idle, and also while it waits for a job that a stopped one stole.
            self.pool.spawn_broadcast(move |_| halt_crew(refusal));
        }
        drop(self.shared.wait_while(patience, |state| state.running_threads > 0));
        self.shared.release_reserve(1);
    }
}

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
