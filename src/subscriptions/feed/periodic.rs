//! A selection at intervals. An update is read when it can be sent, so a slow receiver holds nothing but its count.

use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;

use super::{Fed, now};
use crate::datastore::follow::Lens;
use crate::datastore::{Gauge, Request, Timer, Wake};
use crate::subscriptions::Reason;
use crate::subscriptions::notice::Content;

/// The furthest apart that the moments lie at which subscriptions without an anchor are served.
const LONGEST_BEAT: Duration = Duration::from_millis(50);
const BEATS_IN_A_PERIOD: u32 = 20;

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
        let is_first = self.schedule.due.lock().is_none();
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
        let may_shift = is_first && self.anchor.is_none();
        *self.schedule.due.lock() = Some(if may_shift { on_the_beat(due + period, period) } else { due + period });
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

/// The first moment from `due` on that others share. Waking the threads costs more than a small update does.
fn on_the_beat(due: Instant, period: Duration) -> Instant {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    let beat = (period / BEATS_IN_A_PERIOD).clamp(Duration::from_nanos(1), LONGEST_BEAT).as_nanos();
    let since = due.saturating_duration_since(*ORIGIN).as_nanos();
    due + Duration::from_nanos((since.next_multiple_of(beat) - since) as u64)
}

impl Gauge for Schedule {
    fn has_overflowed(&self) -> bool {
        self.due.lock().is_some_and(|due| due.elapsed().as_nanos() / self.period.as_nanos() >= self.limit as u128)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_moments_come_to_share_a_few_slightly_later_ones() {
        for (period, most_delay) in [(100, 5), (1000, 50), (60_000, 50)] {
            let (period, most_delay) = (Duration::from_millis(period), Duration::from_millis(most_delay));
            let start = Instant::now() + Duration::from_secs(3600);
            let asked: Vec<_> = (0..100).map(|step| start + most_delay * step / 100).collect();
            let mut given: Vec<_> = asked.iter().map(|&due| on_the_beat(due, period)).collect();
            assert!(asked.iter().zip(&given).all(|(&asked, given)| (asked..asked + most_delay).contains(given)));
            given.dedup();
            assert!(given.len() <= 2, "{given:?}");
        }
    }
}
