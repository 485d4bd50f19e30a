//! The changes of a selection (RFC 8641 section 3.3).

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::{Fed, now};
use crate::data::{Error, Path};
use crate::datastore::difference::Edit;
use crate::datastore::follow::{self, Follower, Lens, Mark, Progress};
use crate::datastore::{Gauge, Request, Source, Target, Timer, Wake};
use crate::subscriptions::notice::Content;
use crate::subscriptions::terms::OnChange;
use crate::subscriptions::{Reason, Refusal};

/// How long after a failure to read the data it is tried again.
const RETRY: Duration = Duration::from_secs(1);

pub struct Changes {
    follower: Follower,
    options: OnChange,
    bell: Wake,
    due: Due,
    /// Of the next patch.
    number: u32,
    /// Set while the dampening period runs.
    pause: Option<Pause>,
    /// The receiver has been told of a suspension, and not yet that it is over.
    is_suspended: Arc<AtomicBool>,
    retry: Option<Timer>,
    /// What follows the news of a resumption.
    after_resuming: Option<Fed>,
}

/// What is to be done next.
enum Due {
    /// Send the whole selection: as it was then, or else as it is.
    Update(Option<(Timestamp, Mark)>),
    /// Send all that has changed since the receiver was last told, as one patch.
    CatchUp,
    Follow,
}

struct Pause {
    since: Instant,
    timer: Timer,
    /// What the receiver has been told.
    told: Mark,
    /// Set once anything has changed.
    latest: Option<Mark>,
    /// Each target that has changed meanwhile, with its last operation.
    churn: BTreeMap<Path, &'static str>,
    is_complete: bool,
}

impl Changes {
    pub fn start(request: &Request, lens: Lens, options: &OnChange, bell: Wake) -> Result<Self, Refusal> {
        if lens.source == Source::Config(Target::Candidate) && request.actor.private_candidate().is_some() {
            let message = "a private candidate cannot be watched; subscribe to it periodically, or use <compare>";
            return Err(Refusal::new(Reason::OnChangeUnsupported, message));
        }
        let follower = Follower::start(request, lens, bell.clone()).map_err(|refusal| match refusal {
            follow::Refusal::Failed(error) => error.into(),
            follow::Refusal::Unwatchable(path) => {
                let message = format!(
                    "the state of {} changes without notice; select less, or subscribe to it periodically",
                    path.display(request.schema())
                );
                Refusal::new(Reason::OnChangeUnsupported, message).blaming_filter()
            }
        })?;
        let first = || Due::Update(Some((Timestamp::now(), follower.mark(request.datastore))));
        let (due, options) = (if options.syncs_on_start { first() } else { Due::Follow }, options.clone());
        let (pause, is_suspended, retry, after_resuming) = Default::default();
        Ok(Self { follower, options, bell, due, number: 0, pause, is_suspended, retry, after_resuming })
    }

    /// Takes over from a feed with another selection. Unless an update is to replace them, returns the changes which
    /// that has yet to send.
    pub fn succeed(&mut self, request: &Request, mut old: Self) -> Vec<(Timestamp, Content)> {
        let mut owed = Vec::new();
        if !self.owes_update() {
            old.set_dampening(Duration::ZERO);
            // Changes may go on coming.
            let rest = std::iter::from_fn(|| old.next(request)).take(request.datastore.limits.subscriber_queue + 4);
            owed.extend(
                rest.filter_map(|fed| if let Fed::Content(time, content) = fed { Some((time, content)) } else { None }),
            );
            self.number = old.number;
        }
        self.is_suspended.store(old.is_suspended.load(Ordering::Relaxed), Ordering::Relaxed);
        owed
    }

    pub fn owes_update(&self) -> bool {
        matches!(self.due, Due::Update(_))
    }

    pub fn gauges(&self) -> [Arc<dyn Gauge>; 2] {
        [self.follower.gauge(), self.is_suspended.clone()]
    }

    pub fn set_dampening(&mut self, dampening: Duration) {
        self.options.dampening = dampening;
        if let Some(pause) = &mut self.pause {
            pause.timer = ring_at(&self.bell, pause.since + dampening);
        }
    }

    pub fn resync(&mut self, request: &Request) {
        let present = self.follower.skip_to_now(request).ok();
        self.due = Due::Update(present.map(|()| (Timestamp::now(), self.follower.mark(request.datastore))));
        (self.pause, self.retry) = (None, None);
    }

    pub fn next(&mut self, request: &Request) -> Option<Fed> {
        if self.after_resuming.is_some() || self.retry.as_ref().is_some_and(|retry| !retry.has_rung()) {
            return self.after_resuming.take();
        }
        match self.advance(request) {
            Ok(Some(Fed::Content(_, Content::Suspended(reason)))) => {
                self.suspend(reason).or_else(|| self.next(request))
            }
            Ok(fed) if self.is_suspended.swap(false, Ordering::Relaxed) => {
                self.after_resuming = fed;
                now(Content::Resumed)
            }
            Ok(fed) => fed,
            Err(error) => {
                if matches!(self.due, Due::Follow) {
                    self.due = Due::CatchUp;
                }
                self.retry = Some(ring_at(&self.bell, Instant::now() + RETRY));
                self.suspend(Reason::InsufficientResources).inspect(|_| {
                    tracing::warn!(session = request.actor.session, cause = ?error.message, "a subscription is suspended");
                })
            }
        }
    }

    /// None if the receiver knows already.
    fn suspend(&self, reason: Reason) -> Option<Fed> {
        now(Content::Suspended(reason)).filter(|_| !self.is_suspended.swap(true, Ordering::Relaxed))
    }

    fn advance(&mut self, request: &Request) -> Result<Option<Fed>, Error> {
        loop {
            let is_pause_over = self.pause.as_ref().is_some_and(|pause| pause.timer.has_rung());
            let (time, edits) = match &mut self.due {
                Due::Update(taken) => {
                    let taken = taken.take();
                    return self.update(request, taken).map(Some);
                }
                Due::CatchUp => {
                    let edits = self.follower.catch_up(request)?;
                    self.due = Due::Follow;
                    (Timestamp::now(), edits)
                }
                Due::Follow => match self.progress(request, is_pause_over)? {
                    None if is_pause_over => match self.end_pause(request)? {
                        None => continue,
                        gathered => return Ok(gathered),
                    },
                    None => return Ok(None),
                    Some(Progress::Edits(time, edits)) => (time, edits),
                    Some(Progress::Gap) => {
                        self.due = Due::CatchUp;
                        return Ok(now(Content::Suspended(Reason::UnsupportableVolume)));
                    }
                },
            };
            if edits.is_empty() {
                continue;
            }
            let mark = || self.follower.mark(request.datastore);
            if let Some(pause) = &mut self.pause {
                pause.gather(mark(), edits, request.datastore.limits.subscriber_queue);
            } else if let Some(patch) = self.patch(time, edits, true) {
                self.begin_pause(|this| this.follower.mark(request.datastore));
                return Ok(Some(patch));
            }
        }
    }

    /// The end of a pause comes before further changes, unless what it gathered would be sent by rules that no longer hold.
    fn progress(&mut self, request: &Request, is_pause_over: bool) -> Result<Option<Progress>, Error> {
        if is_pause_over && self.follower.has_same_rights(request) { Ok(None) } else { self.follower.next(request) }
    }

    fn update(&mut self, request: &Request, taken: Option<(Timestamp, Mark)>) -> Result<Fed, Error> {
        let (time, mark) = match taken.filter(|_| self.follower.has_same_rights(request)) {
            Some(taken) => taken,
            None => self
                .follower
                .skip_to_now(request)
                .map(|()| (Timestamp::now(), self.follower.mark(request.datastore)))?,
        };
        let contents = self.follower.contents(request.datastore, &mark)?;
        (self.due, self.number) = (Due::Follow, 0);
        self.begin_pause(|_| mark);
        Ok(Fed::Content(time, Content::Update(Some(contents))))
    }

    /// None if all the edits are of kinds that the receiver does not want.
    fn patch(&mut self, time: Timestamp, mut edits: Vec<Edit>, is_complete: bool) -> Option<Fed> {
        edits.retain(|edit| self.options.excluded.iter().all(|excluded| excluded != edit.operation));
        if edits.is_empty() && is_complete {
            return None;
        }
        let number = self.number;
        self.number = number.wrapping_add(1);
        Some(Fed::Content(time, Content::Changes { number, edits, is_complete }))
    }

    fn begin_pause(&mut self, told: impl FnOnce(&Self) -> Mark) {
        if !self.options.dampening.is_zero() {
            let since = Instant::now();
            let timer = ring_at(&self.bell, since + self.options.dampening);
            self.pause =
                Some(Pause { since, timer, told: told(self), latest: None, churn: BTreeMap::new(), is_complete: true });
        }
    }

    /// The patch of what was gathered, if there is anything to tell. A failure leaves the pause as it is.
    fn end_pause(&mut self, request: &Request) -> Result<Option<Fed>, Error> {
        let Some(Pause { told, latest: Some(latest), churn, .. }) = &self.pause else {
            self.pause = None;
            return Ok(None);
        };
        let edits = self.follower.edits_since(request.datastore, [told, latest], churn.clone())?;
        let Some(Pause { latest: Some(latest), is_complete, .. }) = self.pause.take() else { return Ok(None) };
        Ok(self.patch(Timestamp::now(), edits, is_complete).inspect(|_| self.begin_pause(|_| latest)))
    }
}

impl Pause {
    /// Beyond `limit` targets, those that come back to what they were go untold.
    fn gather(&mut self, latest: Mark, edits: Vec<Edit>, limit: usize) {
        self.latest = Some(latest);
        for Edit { target, operation, .. } in edits {
            match self.churn.len() < limit || self.churn.contains_key(&target) {
                true => _ = self.churn.insert(target, operation),
                false => self.is_complete = false,
            }
        }
    }
}

impl Gauge for AtomicBool {
    fn has_overflowed(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

fn ring_at(bell: &Wake, due: Instant) -> Timer {
    let bell = bell.clone();
    Timer::at(due, move || bell())
}
