//! One subscription: its terms, its named filter, its stop time and its end. What it sends comes from its feed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use jiff::Timestamp;
use parking_lot::Mutex;
use tracing::Span;

use super::feed::{Fed, Feed, Health};
use super::filter::{FilterChoice, Written};
use super::notice::Content;
use super::subscriber::Inbox;
use super::{Notice, Reason, Refusal, Terms};
use crate::datastore::view::Defaults;
use crate::datastore::watch::{Tree, Watch};
use crate::datastore::{Actor, Datastore, Request, Target, Timer, Wake};

pub(super) struct Subscription {
    pub id: u32,
    pub owner: Arc<Actor>,
    pub inbox: Arc<Inbox>,
    /// By which its receiver claims it, where that is not the session that established it.
    pub locator: Option<String>,
    pub span: Span,
    pub sent: AtomicU64,
    pub excluded: AtomicU64,
    /// What others may ask of it at any time.
    outward: Mutex<Outward>,
    /// Held while something to send is worked out.
    work: Mutex<Work>,
}

struct Outward {
    terms: Arc<Terms>,
    health: Health,
    /// Set once it has ended, with the reason if its receiver is to be told.
    end: Option<Option<Reason>>,
}

struct Work {
    feed: Feed,
    defaults: Defaults,
    written: Written,
    /// Rings when a named filter, or the right to read it, may have changed.
    filter_watch: Option<Watch>,
    stop_timer: Option<Timer>,
    /// To be sent before anything more of the feed.
    outbox: VecDeque<(Timestamp, Content)>,
}

pub(super) enum Polled {
    Nothing,
    Notice(Notice),
    /// With the cause, for the log.
    Last(Option<Notice>, &'static str),
}

impl Subscription {
    /// Also returns the time that a replay starts from, if that is later than was asked for.
    pub fn start(
        request: &Request,
        id: u32,
        terms: Terms,
        defaults: Defaults,
        inbox: Arc<Inbox>,
        locator: Option<String>,
    ) -> Result<(Arc<Self>, Option<Timestamp>), Refusal> {
        terms.check(request.datastore)?;
        let bell = bell(&inbox, id);
        let filter_watch = watch_filter(request, &terms, &bell);
        let written = terms.filter.written(request, &terms.subject)?;
        let feed = Feed::start(request, &terms, written.compile(request, &terms.subject)?, defaults, bell)?;
        let revised_start = feed.revised_start(&terms);
        let subscription = Self {
            id,
            owner: request.actor.clone(),
            inbox,
            locator,
            span: request.datastore.identity.span.clone(),
            sent: AtomicU64::new(0),
            excluded: AtomicU64::new(0),
            outward: Mutex::new(Outward { terms: Arc::new(terms), health: feed.health(), end: None }),
            work: Mutex::new(Work { feed, defaults, written, filter_watch, stop_timer: None, outbox: VecDeque::new() }),
        };
        Ok((Arc::new(subscription), revised_start))
    }

    pub fn terms(&self) -> Arc<Terms> {
        self.outward.lock().terms.clone()
    }

    pub fn is_suspended(&self) -> bool {
        self.outward.lock().health.is_suspended()
    }

    pub fn has_ended(&self) -> bool {
        self.outward.lock().end.is_some()
    }

    /// One that is past its stop time may still have things to send.
    pub fn is_in_effect(&self) -> bool {
        let is_awaited = self.locator.is_some() && !self.inbox.has_receiver();
        !self.has_ended() && !self.owner.has_ended() && (is_awaited || !is_past(self.terms().stop))
    }

    /// Where its receiver fetches it.
    pub fn address(&self) -> Option<String> {
        Some(format!("{}{}{}", self.owner.base_url.as_ref()?, super::LOCATORS, self.locator.as_ref()?))
    }

    /// Only the first ending counts.
    pub fn end(&self, reason: Option<Reason>) {
        self.outward.lock().end.get_or_insert(reason);
        self.inbox.ring(self.id);
    }

    /// For a receiver that has come only now, and should not begin with old data.
    pub fn greet(&self, request: &Request) {
        self.work.lock().feed.refresh_first_update(request);
    }

    pub fn resync(&self, request: &Request) -> Result<(), Refusal> {
        self.work.lock().feed.resync(request)?;
        self.inbox.ring(self.id);
        Ok(())
    }

    /// A refusal changes nothing.
    pub fn modify(
        &self,
        request: &Request,
        announces: bool,
        amend: impl FnOnce(&Terms) -> Result<Terms, Refusal>,
    ) -> Result<(), Refusal> {
        let mut work = self.work.lock();
        let terms = amend(&self.terms())?;
        terms.check(request.datastore)?;
        let filter_watch = watch_filter(request, &terms, &bell(&self.inbox, self.id));
        let written = terms.filter.written(request, &terms.subject)?;
        self.change(request, &mut work, terms, written, announces)?;
        (work.filter_watch, work.stop_timer) = (filter_watch, None);
        self.inbox.ring(self.id);
        Ok(())
    }

    pub fn poll(&self, datastore: &Datastore) -> Polled {
        let notice = |(time, content)| Notice { subscription: self.id, time, content };
        let terminated = |reason| notice((Timestamp::now(), Content::Terminated(reason)));
        let mut work = self.work.lock();
        if let Some(reason) = self.outward.lock().end {
            return Polled::Last(reason.map(terminated), "ended");
        }
        if self.heed_filter(datastore, &mut work).is_err() {
            return Polled::Last(Some(terminated(Reason::FilterUnavailable)), "its filter is no longer available");
        }
        // The clock is read first, so that all that came before the stop time is there to be taken.
        let stop = self.terms().stop;
        let is_over = is_past(stop);
        let next = loop {
            let request = datastore.request(&self.owner, "subscription");
            match work
                .outbox
                .pop_front()
                .map(|(time, content)| Fed::Content(time, content))
                .or_else(|| work.feed.next(&request))
            {
                Some(Fed::Excluded(time)) if stop.is_none_or(|stop| time <= stop) => {
                    _ = self.excluded.fetch_add(1, Ordering::Relaxed)
                }
                Some(Fed::Content(time, content)) => break Some((time, content)),
                _ => break None,
            }
        };
        match next {
            Some((time, content)) if !is_record(&content) || stop.is_none_or(|stop| time <= stop) => {
                self.sent.fetch_add(is_record(&content).into(), Ordering::Relaxed);
                Polled::Notice(notice((time, content)))
            }
            None if !is_over => {
                if work.stop_timer.as_ref().is_none_or(Timer::has_rung) {
                    let bell = bell(&self.inbox, self.id);
                    work.stop_timer = stop.map(|stop| Timer::past(stop, move || bell()));
                }
                Polled::Nothing
            }
            _ => Polled::Last(None, "its stop time has come"),
        }
    }

    /// Takes on a change of a named filter.
    fn heed_filter(&self, datastore: &Datastore, work: &mut Work) -> Result<(), Refusal> {
        let Some(watch) = &work.filter_watch else { return Ok(()) };
        if std::iter::from_fn(|| watch.backlog.take()).count() == 0 {
            return Ok(());
        }
        let (request, terms) = (datastore.request(&self.owner, "subscription"), self.terms());
        match terms.filter.written(&request, &terms.subject)? {
            written if written == work.written => Ok(()),
            written => self.change(&request, work, Terms::clone(&terms), written, true),
        }
    }

    fn change(
        &self,
        request: &Request,
        work: &mut Work,
        terms: Terms,
        written: Written,
        announces: bool,
    ) -> Result<(), Refusal> {
        let (filter, bell) = (written.compile(request, &terms.subject)?, bell(&self.inbox, self.id));
        let keeps_filter = written == work.written;
        let owed = work.feed.change(request, [&self.terms(), &terms], filter, keeps_filter, work.defaults, bell)?;
        work.outbox.extend(owed);
        if announces {
            let shown = Box::new(Terms { filter: FilterChoice::Given(written.clone()), ..terms.clone() });
            // A receiver that does not read must not make these pile up.
            work.outbox.pop_back_if(|(_, last)| matches!(last, Content::Modified(..)));
            work.outbox.push_back((Timestamp::now(), Content::Modified(shown, self.address())));
        }
        work.written = written;
        let mut outward = self.outward.lock();
        (outward.terms, outward.health) = (Arc::new(terms), work.feed.health());
        Ok(())
    }
}

fn bell(inbox: &Arc<Inbox>, id: u32) -> Wake {
    let inbox = inbox.clone();
    Arc::new(move || inbox.ring(id))
}

fn watch_filter(request: &Request, terms: &Terms, bell: &Wake) -> Option<Watch> {
    let filter = (Tree::Config(Target::Running), terms.filter.path(request.schema(), &terms.subject)?);
    Some(request.datastore.watch([filter].into_iter().chain(request.rules_to_watch()).collect(), bell.clone()))
}

fn is_past(time: Option<Timestamp>) -> bool {
    time.is_some_and(|time| time < Timestamp::now())
}

/// As opposed to news of the subscription itself.
fn is_record(content: &Content) -> bool {
    matches!(content, Content::Event(_) | Content::Update(_) | Content::Changes { .. })
}
