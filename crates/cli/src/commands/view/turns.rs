//! The queue between the server's threads and the one that draws.
//!
//! A page wants only its latest request, which therefore drops or interrupts its earlier one. Pages do not interrupt
//! each other, or two of them would never get a picture.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Sender};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use zscale::Monitor;

use super::line::Setting;

pub enum Task {
    Frame(Vec<Setting>),
    Pick(Vec<Setting>, [u32; 2]),
    Reload,
}

pub enum Answer {
    Done(Vec<u8>),
    Mistake(String),
    Overtaken,
}

struct Turn {
    /// `None` for a reload, which is for all pages.
    page: Option<u64>,
    task: Task,
    reply: Sender<Answer>,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Turn>,
    /// The page whose task was begun last.
    serving: Option<u64>,
}

#[derive(Default)]
pub struct Turns {
    queue: Mutex<Queue>,
    arrival: Condvar,
    monitor: Monitor,
}

impl Turns {
    /// That of the renderer which performs the tasks.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Waits until a page's task is done or overtaken.
    pub fn ask(&self, page: u64, task: Task) -> Answer {
        let (reply, answer) = mpsc::channel();
        let mut queue = self.lock();
        queue.waiting.retain(|turn| turn.page != Some(page));
        if queue.serving == Some(page) {
            self.monitor.interrupt();
        }
        queue.waiting.push_back(Turn { page: Some(page), task, reply });
        drop(queue);
        self.arrival.notify_one();
        answer.recv().unwrap_or(Answer::Overtaken)
    }

    /// Has the model loaded again before anything more is drawn, and waits for that.
    pub fn reload(&self) {
        let (reply, answer) = mpsc::channel();
        let mut queue = self.lock();
        self.monitor.interrupt();
        queue.waiting.push_front(Turn { page: None, task: Task::Reload, reply });
        drop(queue);
        self.arrival.notify_one();
        _ = answer.recv();
    }

    /// Waits for a task, and answers it.
    pub fn serve_next(&self, perform: impl FnOnce(Task) -> Answer) {
        let mut queue = self.lock();
        let turn = loop {
            match queue.waiting.pop_front() {
                Some(turn) => break turn,
                None => queue = self.arrival.wait(queue).unwrap_or_else(PoisonError::into_inner),
            }
        };
        // Under the lock, so that no interruption that is meant for this task is lost.
        queue.serving = turn.page;
        self.monitor.reset();
        drop(queue);
        _ = turn.reply.send(perform(turn.task));
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
