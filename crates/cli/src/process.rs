//! The command as a process: its worker, and how it ends on a signal or for lack of memory.

use std::io::{self, Write};
use std::path::Path;
use std::process::{self, Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, mem};

use zscale_memory::OutOfMemory;

use crate::ERROR;
use crate::console::printable;

/// Set in a worker's environment.
const WORKER_VARIABLE: &str = "ZSCALE_INTERNAL_WORKER";
/// The exit status of a worker that has run out of memory.
pub const STARVED: u8 = 3;

/// False where tests call the command as a function.
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);
static IS_WORKER: AtomicBool = AtomicBool::new(false);
static WORKER: Mutex<Option<Child>> = Mutex::new(None);
/// The names of the inputs being worked on, ready to print.
static INPUTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn take_over() {
    OWNS_PROCESS.store(true, Ordering::Relaxed);
    IS_WORKER.store(env::var_os(WORKER_VARIABLE).is_some(), Ordering::Relaxed);
    zscale_files::track_writes();
    #[cfg(unix)]
    signals::watch();
}

/// Whether another `zscale` started this one to draw for it.
pub fn is_worker() -> bool {
    IS_WORKER.load(Ordering::Relaxed)
}

/// Ends the process at once, whatever its other threads are doing.
pub fn end(status: u8) -> ! {
    zscale_files::abandon_writes();
    process::exit(status.into())
}

/// Starts this command again as a worker, has `instruct` write to it, and returns what it prints.
///
/// Its standard input stays open, and it ends when that closes. So it cannot outlive this process.
pub fn start_worker(instruct: impl FnOnce(&mut ChildStdin) -> io::Result<()>) -> Option<ChildStdout> {
    if !OWNS_PROCESS.load(Ordering::Relaxed) {
        return None;
    }
    let mut command = Command::new(env::current_exe().ok()?);
    command.args(env::args_os().skip(1)).env(WORKER_VARIABLE, "1").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut slot = lock(&WORKER);
    let worker = slot.insert(command.spawn().ok()?);
    // A worker that has died already shows that by printing nothing.
    _ = instruct(worker.stdin.as_mut()?);
    worker.stdout.take()
}

/// Tells the worker to end, if there is one, and waits for that.
pub fn finish_worker() -> Option<ExitStatus> {
    lock(&WORKER).take()?.wait().ok()
}

/// While it lives, running out of memory is blamed on an input.
pub struct Working(String);

impl Working {
    pub fn on(input: &Path) -> Self {
        let name = printable(&input.to_string_lossy());
        let copy = name.clone();
        lock(&INPUTS).push(copy);
        Self(name)
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        let mut inputs = lock(&INPUTS);
        if let Some(index) = inputs.iter().position(|name| *name == self.0) {
            inputs.remove(index);
        }
    }
}

/// The allocator's last resort. It allocates nothing.
pub fn end_for_lack_of_memory(refusal: OutOfMemory) {
    static FIRST_THREAD: Mutex<()> = Mutex::new(());
    mem::forget(lock(&FIRST_THREAD));
    if is_worker() {
        end(STARVED);
    }
    let (mut messages, inputs) = (io::stderr(), INPUTS.try_lock());
    _ = write!(messages, "error: ");
    inputs.iter().flat_map(|inputs| inputs.iter()).for_each(|input| _ = write!(messages, "{input}: "));
    _ = writeln!(messages, "{refusal}");
    end(ERROR)
}

#[cfg(unix)]
mod signals {
    use std::sync::mpsc;
    use std::{fs, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    use super::{WORKER, is_worker, lock};

    /// Has a thread clean up before a signal takes its usual course. If none can be started, signals stay as they are.
    pub fn watch() {
        let (ready, wait) = mpsc::channel::<()>();
        _ = thread::Builder::new().spawn(move || {
            let ignored = ignored_signals();
            let wanted =
                [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
            let Ok(mut signals) = Signals::new(wanted) else { return };
            drop(ready);
            // A terminal signals the worker too, which leaves it to its parent: its death would be blamed on a model.
            if let Some(signal) = signals.forever().find(|&signal| signal == SIGTERM || !is_worker()) {
                let mut worker = lock(&WORKER);
                worker.iter_mut().for_each(|worker| _ = worker.wait());
                zscale_files::abandon_writes();
                _ = emulate_default_handler(signal);
            }
        });
        _ = wait.recv();
    }

    /// A bit for each signal that the caller has had ignored, as `nohup` does. Only Linux tells without `unsafe`.
    fn ignored_signals() -> u64 {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.unwrap_or(1 << (SIGHUP - 1))
    }
}
