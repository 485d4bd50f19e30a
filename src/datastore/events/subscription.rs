//! One subscriber's queue, filter and time window.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use parking_lot::Mutex;

use super::{Event, STREAM};
use crate::data::{Error, Info, Layer, Scope, Tag};
use crate::datastore::alarm::Alarm;
use crate::datastore::read::Filter;
use crate::datastore::view::View;
use crate::datastore::{Actor, Datastore};

/// Called, from any thread, when there may be something to deliver. It must not block.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Subscribe {
    pub stream: String,
    pub filter: Filter,
    pub start: Option<Timestamp>,
    pub stop: Option<Timestamp>,
}

pub struct Subscription {
    datastore: Arc<Datastore>,
    actor: Arc<Actor>,
    filter: Filter,
    /// None once `replayComplete` is sent, or if no replay was asked for.
    replay: Option<VecDeque<Arc<Event>>>,
    queue: Arc<Queue>,
    stop: Option<(Timestamp, Alarm)>,
}

pub enum Delivery {
    Event(Arc<Event>),
    /// `notificationComplete`, after which the subscription is over.
    Last(Arc<Event>),
    /// The subscriber fell too far behind. It must be disconnected, since nothing else would tell it of the gap.
    Overflow,
}

pub(super) struct Queue {
    /// None after an overflow.
    events: Mutex<Option<VecDeque<Arc<Event>>>>,
    limit: usize,
    wake: Wake,
}

impl Datastore {
    pub fn subscribe(
        self: &Arc<Self>,
        actor: &Arc<Actor>,
        request: Subscribe,
        wake: Wake,
    ) -> Result<Subscription, Error> {
        let now = Timestamp::now();
        request.check(now)?;
        let Subscribe { filter, start, stop, .. } = request;
        let alarm = |stop: Timestamp| {
            let wake = wake.clone();
            // A little late, so that the clock has surely passed the stop time.
            let delay = Duration::try_from(stop.duration_since(now)).unwrap_or_default() + Duration::from_millis(20);
            Alarm::set(delay, move || wake()).map(|alarm| (stop, alarm))
        };
        let stop = stop.map(alarm).transpose()?;
        let queue =
            Arc::new(Queue { events: Mutex::new(Some(VecDeque::new())), limit: self.limits.subscriber_queue, wake });
        let mut log = self.events.log.lock();
        let is_in_window = |start, time| start <= time && stop.as_ref().is_none_or(|(stop, _)| time <= *stop);
        let replay =
            start.map(|start| log.recent.iter().filter(|event| is_in_window(start, event.time)).cloned().collect());
        log.subscribers.retain(|queue| queue.strong_count() > 0);
        log.subscribers.push(Arc::downgrade(&queue));
        Ok(Subscription { datastore: self.clone(), actor: actor.clone(), filter, replay, queue, stop })
    }
}

impl Subscribe {
    fn check(&self, now: Timestamp) -> Result<(), Error> {
        let refuse = |tag, element: &str, message: &str| {
            Err(Error::new(tag, message).in_layer(Layer::Protocol).with(Info::BadElement(element.to_owned())))
        };
        match (self.start, self.stop) {
            _ if self.stream != STREAM => {
                refuse(Tag::InvalidValue, "stream", &format!("there is no such stream; the only one is {STREAM}"))
            }
            (None, Some(_)) => refuse(Tag::MissingElement, "startTime", "a stop time needs a start time"),
            (Some(start), _) if start > now => {
                refuse(Tag::BadElement, "startTime", &format!("the start time must be past; it is now {now}"))
            }
            (Some(start), Some(stop)) if stop < start => {
                refuse(Tag::BadElement, "stopTime", "the stop time must be after the start time")
            }
            _ => Ok(()),
        }
    }
}

impl Subscription {
    /// The next thing to send, if there is one yet.
    pub fn poll(&mut self) -> Option<Delivery> {
        let own = |datastore: &Datastore, name| Arc::new(Event::build(&datastore.schema, name, |_| ()));
        loop {
            let event = match self.replay.as_mut().map(VecDeque::pop_front) {
                Some(Some(event)) => Some(event),
                Some(None) => {
                    self.replay = None;
                    return Some(Delivery::Event(own(&self.datastore, "nc-notifications:replayComplete")));
                }
                None => match self.queue.events.lock().as_mut() {
                    Some(events) => events.pop_front(),
                    None => return Some(Delivery::Overflow),
                },
            };
            let time = event.as_ref().map_or_else(Timestamp::now, |event| event.time);
            if self.stop.as_ref().is_some_and(|(stop, _)| time > *stop) {
                return Some(Delivery::Last(own(&self.datastore, "nc-notifications:notificationComplete")));
            }
            if let Some(event) = self.permitted(event?).filter(|event| self.passes_filter(event)) {
                return Some(Delivery::Event(event));
            }
        }
    }

    fn permitted(&self, event: Arc<Event>) -> Option<Arc<Event>> {
        let schema = &*self.datastore.schema;
        let Some(policy) = self.datastore.request(&self.actor, "notification").policy else {
            return Some(event);
        };
        if !policy.permits_message(schema, &event.path) {
            self.datastore.access.denied_notifications.add_one();
            return None;
        }
        let Some((actor, target, edits)) = &event.change else { return Some(event) };
        let readable = edits.iter().filter(|edit| policy.may_read(schema, &edit.path));
        Some(Arc::new(Event { time: event.time, ..Event::config_change(schema, actor, *target, readable) }))
    }

    fn passes_filter(&self, event: &Event) -> bool {
        let view = View::plain(&self.datastore.schema, &event.root, Scope::Stored);
        self.filter.accepts(&view.cursor(), &self.datastore.limits).unwrap_or_else(|error| {
            tracing::warn!(session = self.actor.session, cause = ?error.message, "a notification filter failed");
            false
        })
    }
}

impl Queue {
    pub fn push(&self, event: Arc<Event>) {
        let mut events = self.events.lock();
        match events.as_mut() {
            Some(waiting) if waiting.len() < self.limit => waiting.push_back(event),
            _ => *events = None,
        }
        drop(events);
        (self.wake)();
    }
}
