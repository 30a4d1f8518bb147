//! Threads that end with their owner. Those of rayon's global pool never end, and those of its other pools end some
//! time after the pool is dropped: either could be running when the library is unloaded.

use std::thread::{self, JoinHandle};
use std::{mem, process};

use rayon::ThreadPoolBuilder;
use zscale_memory::Crew;

use crate::status::{Failure, Result, ZSCALE_ERROR_THREADS};

/// As for the Rust library and the command.
const MOST: u32 = 1024;

pub(crate) struct Threads {
    /// `None` only if it could not be built, and while it is dropped.
    crew: Option<Crew>,
    handles: Vec<JoinHandle<()>>,
    /// The process that has the threads. The child of a `fork` has only this struct, and would wait for ever.
    process: u32,
}

impl Threads {
    /// Starts `count` threads, or one for each core if that is 0.
    pub(crate) fn start(count: u32) -> Result<Self> {
        if count > MOST {
            return Err(Failure::argument(format!("`threads` cannot be {count}: expected at most {MOST}")));
        }
        let mut threads = Self { crew: None, handles: Vec::new(), process: process::id() };
        let builder = ThreadPoolBuilder::new().num_threads(count as usize).spawn_handler(|worker| {
            let named = thread::Builder::new().name(format!("zscale-{}", worker.index()));
            threads.handles.push(named.spawn(|| worker.run())?);
            Ok(())
        });
        let failed = |error| Failure::new(ZSCALE_ERROR_THREADS, format!("cannot start threads: {error}"));
        threads.crew = Some(Crew::new(builder.build().map_err(failed)?));
        Ok(threads)
    }

    pub(crate) fn count(&self) -> usize {
        self.handles.len()
    }

    /// Whether they have run out of memory, and will never run or end.
    pub(crate) fn are_lost(&self) -> bool {
        self.process == process::id() && self.crew.as_ref().is_some_and(Crew::is_lost)
    }

    /// Runs `work` on one of the threads, and what it spreads on all of them. A panic there is resumed here.
    ///
    /// # Safety
    ///
    /// If the threads [are lost](Self::are_lost) after this, whatever `work` borrows mutably is plain numbers, or is
    /// forgotten.
    pub(crate) unsafe fn run_changing<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        match &self.crew {
            // SAFETY: the caller's promise is the one that this asks for.
            Some(crew) if self.process == process::id() => unsafe { crew.run(work) }?,
            _ => Err(Failure::new(ZSCALE_ERROR_THREADS, "the renderer was made before fork(); make one in the child")),
        }
    }

    /// The same for work that only reads what it borrows.
    pub(crate) fn run<T: Send>(&self, work: impl Fn() -> Result<T> + Send) -> Result<T> {
        if self.are_lost() {
            return Self::start(1)?.run(work);
        }
        // SAFETY: an `Fn` borrows nothing mutably.
        unsafe { self.run_changing(work) }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let cannot_end = self.process != process::id() || self.are_lost();
        let (crew, handles) = (self.crew.take(), mem::take(&mut self.handles));
        if cannot_end {
            return mem::forget((crew, handles));
        }
        drop(crew);
        let count = handles.len();
        for handle in handles {
            // A worker's panic has already reached the call that caused it.
            let _ = handle.join();
        }
        collect_garbage(count);
    }
}

/// Each of rayon's threads leaves a record of 2 kB with crossbeam's collector, which frees it only when another thread
/// comes by. Until then a tagged pointer holds it, which valgrind reports as a possible leak.
fn collect_garbage(threads: usize) {
    // One round unlinks the records, and two let the epoch pass. Each after that frees what a few threads left.
    let rounds = 4 + threads / 2;
    let collector = crossbeam_epoch::default_collector().register();
    (0..rounds).for_each(|_| collector.pin().flush());
}
