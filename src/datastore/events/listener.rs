//! Taking the events of one stream, old and new, as one user may see them.

use std::sync::Arc;

use jiff::Timestamp;

use super::Event;
use super::streams::Replay;
use crate::data::Scope;
use crate::datastore::backlog::{Backlog, Gauge, Taken, Wake};
use crate::datastore::read::Filter;
use crate::datastore::view::View;
use crate::datastore::{Datastore, Request};

pub struct Listener {
    /// None once it is over, or if no replay was asked for.
    replay: Option<Replay>,
    backlog: Arc<Backlog<Arc<Event>>>,
    /// The time that the stream's log reached back to.
    pub log_start: Timestamp,
}

pub enum Heard {
    Event(Arc<Event>),
    EndOfReplay,
    /// The listener fell too far behind, and events are missing here.
    Gap,
}

impl Datastore {
    /// Fails, with a message, if there is no such stream.
    pub fn listen(
        &self,
        stream: &str,
        start: Option<Timestamp>,
        stop: Option<Timestamp>,
        wake: Wake,
    ) -> Result<Listener, String> {
        let backlog = Backlog::new(self.limits.subscriber_queue, wake);
        let (mut replay, log_start) = self.events.listen(stream, start, &backlog)?;
        replay.iter_mut().for_each(|events| events.retain(|event| stop.is_none_or(|stop| event.time <= stop)));
        Ok(Listener { replay, backlog, log_start })
    }
}

impl Listener {
    pub fn take(&mut self) -> Option<Heard> {
        match self.replay.as_mut().map(Replay::pop_front) {
            Some(Some(event)) => Some(Heard::Event(event)),
            Some(None) => self.replay.take().map(|_| Heard::EndOfReplay),
            None => self.backlog.take().map(|taken| match taken {
                Taken::Item(event) => Heard::Event(event),
                Taken::Gap => Heard::Gap,
            }),
        }
    }

    pub fn gauge(&self) -> Arc<dyn Gauge> {
        self.backlog.clone()
    }
}

impl Request<'_> {
    /// The event as this user gets it, if access control and `filter` let it pass.
    pub fn screen(&self, event: Arc<Event>, filter: &Filter) -> Option<Arc<Event>> {
        let event = self.permitted(event)?;
        let view = View::plain(self.schema(), &event.root, Scope::Stored);
        let passes = filter.accepts(&view.cursor(), &self.datastore.limits).unwrap_or_else(|error| {
            tracing::warn!(session = self.actor.session, cause = ?error.message, "a notification filter failed");
            false
        });
        passes.then_some(event)
    }

    fn permitted(&self, event: Arc<Event>) -> Option<Arc<Event>> {
        let (schema, Some(policy)) = (self.schema(), &self.policy) else { return Some(event) };
        if !policy.permits_message(schema, &event.path) {
            self.datastore.access.denied_notifications.add_one();
            return None;
        }
        let Some((actor, target, edits)) = &event.change else { return Some(event) };
        let readable = edits.iter().filter(|edit| policy.may_read(schema, &edit.path));
        Some(Arc::new(Event { time: event.time, ..Event::config_change(schema, actor, *target, readable) }))
    }
}
