//! A selection at intervals. An update is read when it can be sent, so a slow receiver holds nothing but its count.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;

use super::{Fed, now};
use crate::datastore::follow::Lens;
use crate::datastore::{Gauge, Request, Timer, Wake};
use crate::subscriptions::Reason;
use crate::subscriptions::notice::Content;

pub struct Periodic {
    lens: Lens,
    anchor: Option<Timestamp>,
    schedule: Arc<Schedule>,
    /// The receiver has been told of a gap, and not yet that it is over.
    is_suspended: bool,
    has_failed: bool,
    bell: Wake,
    timer: Option<Timer>,
}

struct Schedule {
    period: Duration,
    /// The most updates that may be owed.
    limit: usize,
    /// None until there is a receiver.
    due: Mutex<Option<Instant>>,
}

impl Periodic {
    pub fn new(lens: Lens, period: Duration, anchor: Option<Timestamp>, limit: usize, bell: Wake) -> Self {
        let schedule = Arc::new(Schedule { period, limit, due: Mutex::new(None) });
        Self { lens, anchor, schedule, is_suspended: false, has_failed: false, bell, timer: None }
    }

    /// Keeps the rhythm of the feed that it replaces, if only the selection differs.
    pub fn succeed(&mut self, old: &Self) {
        self.is_suspended = old.is_suspended;
        if (old.schedule.period, old.anchor) == (self.schedule.period, self.anchor) {
            *self.schedule.due.lock() = *old.schedule.due.lock();
        }
    }

    pub fn gauge(&self) -> Arc<dyn Gauge> {
        self.schedule.clone()
    }

    pub fn next(&mut self, request: &Request) -> Option<Fed> {
        if std::mem::take(&mut self.is_suspended) {
            return now(Content::Resumed);
        }
        let period = self.schedule.period;
        let due = *self.schedule.due.lock().get_or_insert_with(|| Instant::now() + self.wait_for_anchor());
        let Some(delay) = Instant::now().checked_duration_since(due) else {
            let bell = self.bell.clone();
            self.timer = Some(Timer::at(due, move || bell()));
            return None;
        };
        if self.schedule.has_overflowed() {
            let into_period = Duration::from_nanos((delay.as_nanos() % period.as_nanos()) as u64);
            (*self.schedule.due.lock(), self.is_suspended) = (Some(due + (delay - into_period)), true);
            return now(Content::Suspended(Reason::UnsupportableVolume));
        }
        *self.schedule.due.lock() = Some(due + period);
        let (time, contents) = (Timestamp::now(), self.lens.read(request));
        if let (Err(error), false) = (&contents, self.has_failed) {
            tracing::warn!(session = request.actor.session, cause = ?error.message, "a periodic update could not be read");
        }
        self.has_failed = contents.is_err();
        Some(Fed::Content(time, Content::Update(contents.ok())))
    }

    /// Without an anchor, the first update is at once.
    fn wait_for_anchor(&self) -> Duration {
        let wait = |anchor: Timestamp| {
            (anchor.as_nanosecond() - Timestamp::now().as_nanosecond())
                .rem_euclid(self.schedule.period.as_nanos() as i128)
        };
        Duration::from_nanos(self.anchor.map_or(0, wait) as u64)
    }
}

impl Gauge for Schedule {
    fn has_overflowed(&self) -> bool {
        self.due.lock().is_some_and(|due| due.elapsed().as_nanos() / self.period.as_nanos() >= self.limit as u128)
    }
}
