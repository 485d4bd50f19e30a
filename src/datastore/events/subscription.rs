//! A subscription of RFC 5277: one to a session, with no way to tell of a gap.

use std::sync::Arc;

use jiff::Timestamp;

use super::{Event, Heard, Listener, Wake};
use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::read::Filter;
use crate::datastore::{Actor, Datastore, Gauge, Timer};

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
    listener: Listener,
    gauge: Arc<dyn Gauge>,
    stop: Option<(Timestamp, Timer)>,
    _census: Arc<()>,
}

pub enum Delivery {
    Event(Arc<Event>),
    /// `notificationComplete`, after which the subscription is over.
    Last(Arc<Event>),
    /// The subscriber fell too far behind. It must be disconnected, since nothing else would tell it of the gap.
    Overflow,
}

impl Datastore {
    pub fn subscribe(
        self: &Arc<Self>,
        actor: &Arc<Actor>,
        request: Subscribe,
        wake: Wake,
    ) -> Result<Subscription, Error> {
        request.check(Timestamp::now())?;
        let Subscribe { stream, filter, start, stop } = request;
        let listener = self.listen(&stream, start, stop, wake.clone());
        let listener = listener.map_err(|message| refusal(Tag::InvalidValue, "stream", &message))?;
        let (gauge, stop) = (listener.gauge(), stop.map(|stop| (stop, Timer::past(stop, move || wake()))));
        Ok(Subscription {
            datastore: self.clone(),
            actor: actor.clone(),
            filter,
            listener,
            gauge,
            stop,
            _census: self.events.census.clone(),
        })
    }
}

impl Subscribe {
    fn check(&self, now: Timestamp) -> Result<(), Error> {
        match (self.start, self.stop) {
            (None, Some(_)) => Err(refusal(Tag::MissingElement, "startTime", "a stop time needs a start time")),
            (Some(start), _) if start > now => {
                Err(refusal(Tag::BadElement, "startTime", &format!("the start time must be past; it is now {now}")))
            }
            (Some(start), Some(stop)) if stop < start => {
                Err(refusal(Tag::BadElement, "stopTime", "the stop time must be after the start time"))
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
            let event = match self.listener.take() {
                Some(Heard::Gap) => return Some(Delivery::Overflow),
                _ if self.gauge.has_overflowed() => return Some(Delivery::Overflow),
                Some(Heard::EndOfReplay) => {
                    return Some(Delivery::Event(own(&self.datastore, "nc-notifications:replayComplete")));
                }
                Some(Heard::Event(event)) => Some(event),
                None => None,
            };
            let time = event.as_ref().map_or_else(Timestamp::now, |event| event.time);
            if self.stop.as_ref().is_some_and(|(stop, _)| time > *stop) {
                return Some(Delivery::Last(own(&self.datastore, "nc-notifications:notificationComplete")));
            }
            if let Some(event) = self.datastore.request(&self.actor, "notification").screen(event?, &self.filter) {
                return Some(Delivery::Event(event));
            }
        }
    }
}

fn refusal(tag: Tag, element: &str, message: &str) -> Error {
    Error::new(tag, message).in_layer(Layer::Protocol).with(Info::BadElement(element.to_owned()))
}
