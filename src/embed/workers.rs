//! Running an application's code on threads of its own, so that a panic or a hang costs one request.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;

use crate::data::{Error, Tag};
use crate::limits::STACK_SIZE;

/// A thread cannot be stopped, so a handler with this many calls overdue gets no new work until one returns.
const MOST_OVERDUE: usize = 16;
const MOST_IDLE: usize = 4;

thread_local! {
    static WITHIN: Cell<Within> = Cell::default();
}

/// What is waiting for the code on this thread, and so must not be waited for by it.
#[derive(Clone, Copy, Default)]
pub struct Within {
    pub commit: bool,
    pub state: bool,
}

/// The threads of one handler.
pub struct Workers {
    /// As in "the handler of /a:b".
    pub name: String,
    within: Within,
    patience: Duration,
    idle: Mutex<Vec<Worker>>,
    overdue: Arc<AtomicUsize>,
}

/// The thread ends when this is dropped and its jobs are done.
type Worker = mpsc::Sender<Box<dyn FnOnce() + Send>>;

impl Within {
    pub fn now() -> Self {
        WITHIN.get()
    }
}

impl Workers {
    pub fn new(name: String, within: Within, patience: Duration) -> Self {
        Self { name, within, patience, idle: Mutex::default(), overdue: Arc::default() }
    }

    /// Runs `work` for a new request. A result that comes after the request has failed goes to `late`.
    pub fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
        late: impl FnOnce(T) + Send + 'static,
    ) -> Result<T, Error> {
        if self.overdue.load(Ordering::Relaxed) >= MOST_OVERDUE {
            let cause = format!("is not called while {MOST_OVERDUE} earlier calls still hang");
            return Err(self.failure(Tag::ResourceDenied, &cause));
        }
        self.run(work, late)
    }

    /// Runs what has to follow a call that succeeded. No one can be told of a failure but the log.
    pub fn follow_up(&self, work: impl FnOnce() + Send + 'static) {
        let _ = self.run(work, drop);
    }

    fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
        late: impl FnOnce(T) + Send + 'static,
    ) -> Result<T, Error> {
        let worker = self.take_worker()?;
        let outer = Within::now();
        let within = Within { commit: outer.commit || self.within.commit, state: outer.state || self.within.state };
        let span = tracing::Span::current();
        let (answer, answers) = mpsc::sync_channel(1);
        let _ = worker.send(Box::new(move || {
            let _inside = span.enter();
            WITHIN.set(within);
            let _ = answer.send(panic::catch_unwind(AssertUnwindSafe(work)).ok());
        }));
        let Ok(outcome) = answers.recv_timeout(self.patience) else {
            let overdue = self.overdue.clone();
            overdue.fetch_add(1, Ordering::Relaxed);
            let _ = worker.send(Box::new(move || {
                if let Ok(Some(result)) = answers.try_recv() {
                    let _ = panic::catch_unwind(AssertUnwindSafe(|| late(result)));
                }
                overdue.fetch_sub(1, Ordering::Relaxed);
            }));
            let cause = format!("did not answer within {:?}", self.patience);
            return Err(self.failure(Tag::OperationFailed, &cause));
        };
        let mut idle = self.idle.lock();
        if idle.len() < MOST_IDLE {
            idle.push(worker);
        }
        // The panic hook has reported the text, which is not for clients.
        outcome.ok_or_else(|| self.failure(Tag::OperationFailed, "panicked"))
    }

    fn take_worker(&self) -> Result<Worker, Error> {
        if let Some(worker) = self.idle.lock().pop() {
            return Ok(worker);
        }
        let (worker, jobs): (Worker, _) = mpsc::channel();
        let thread = thread::Builder::new().name("yangd-handler".into()).stack_size(STACK_SIZE);
        match thread.spawn(|| jobs.into_iter().for_each(|job| job())) {
            Ok(_) => Ok(worker),
            Err(error) => Err(self.failure(Tag::ResourceDenied, &format!("has no thread: {error}"))),
        }
    }

    fn failure(&self, tag: Tag, cause: &str) -> Error {
        let message = format!("{} {cause}", self.name);
        tracing::error!("{message}");
        Error::new(tag, message)
    }
}
