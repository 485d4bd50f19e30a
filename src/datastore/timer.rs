//! One thread for all the process's brief timed actions. It is there only while some are set.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::{Condvar, Mutex, MutexGuard};

/// How long the thread outlives the last action, since another often follows.
const LINGER: Duration = Duration::from_secs(10);

type Action = Box<dyn FnOnce() + Send>;

/// Dropping it calls the action off.
pub struct Timer((Instant, u64));

struct Agenda {
    actions: BTreeMap<(Instant, u64), Action>,
    count: u64,
    has_thread: bool,
}

static AGENDA: Mutex<Agenda> = Mutex::new(Agenda { actions: BTreeMap::new(), count: 0, has_thread: false });
static HAS_EARLIER: Condvar = Condvar::new();

impl Timer {
    /// `action` must not block, since it would hold up all the others.
    pub fn at(due: Instant, action: impl FnOnce() + Send + 'static) -> Self {
        Self(schedule(due, Box::new(action)))
    }

    /// A little late, so that the calendar's clock has surely passed `time`.
    pub fn past(time: Timestamp, action: impl FnOnce() + Send + 'static) -> Self {
        let delay = Duration::try_from(time.duration_since(Timestamp::now())).unwrap_or_default();
        Self::at(Instant::now() + delay + Duration::from_millis(20), action)
    }

    /// Has the timers' thread do `action` next.
    pub fn soon(action: impl FnOnce() + Send + 'static) {
        schedule(Instant::now(), Box::new(action));
    }

    pub fn has_rung(&self) -> bool {
        self.0.0 <= Instant::now()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // Freed after the lock is released, since it may own another timer.
        let _action = AGENDA.lock().actions.remove(&self.0);
    }
}

fn schedule(due: Instant, action: Action) -> (Instant, u64) {
    let mut agenda = AGENDA.lock();
    agenda.count += 1;
    let slot = (due, agenda.count);
    agenda.actions.insert(slot, action);
    if !agenda.has_thread {
        let spawned = std::thread::Builder::new().name("timer".into()).spawn(run);
        agenda.has_thread = spawned.inspect_err(|error| tracing::error!("no timer could be started: {error}")).is_ok();
    } else if agenda.actions.first_key_value().is_some_and(|(first, _)| *first == slot) {
        HAS_EARLIER.notify_one();
    }
    slot
}

fn run() {
    let mut agenda = AGENDA.lock();
    loop {
        match agenda.actions.first_entry() {
            Some(first) if first.key().0 <= Instant::now() => {
                let action = std::panic::AssertUnwindSafe(first.remove());
                // A panic is logged by its hook, and must not stop the other timers.
                let _ = MutexGuard::unlocked(&mut agenda, || std::panic::catch_unwind(action));
            }
            Some(first) => {
                let due = first.key().0;
                HAS_EARLIER.wait_until(&mut agenda, due);
            }
            None => {
                if HAS_EARLIER.wait_for(&mut agenda, LINGER).timed_out() && agenda.actions.is_empty() {
                    agenda.has_thread = false;
                    return;
                }
            }
        }
    }
}
