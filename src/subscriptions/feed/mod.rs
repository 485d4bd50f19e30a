//! What a subscription sends: a stream's events, a selection at intervals, or a selection's changes.

mod on_change;
mod periodic;
mod stream;

use std::sync::Arc;

use jiff::Timestamp;
use on_change::Changes;
use periodic::Periodic;
use stream::Stream;

use super::notice::Content;
use super::terms::{Subject, Trigger};
use super::{Reason, Refusal, Terms};
use crate::datastore::follow::Lens;
use crate::datastore::read::Filter;
use crate::datastore::view::Defaults;
use crate::datastore::{Gauge, Request, Source, Wake};

pub enum Feed {
    Stream(Stream),
    Periodic(Box<Periodic>),
    OnChange(Box<Changes>),
}

pub enum Fed {
    Content(Timestamp, Content),
    /// An event that the filter or access control kept back.
    Excluded(Timestamp),
}

/// Tells others whether a feed is suspended.
pub struct Health(Vec<Arc<dyn Gauge>>);

impl Feed {
    /// `bell` is rung when there may be more.
    pub fn start(
        request: &Request,
        terms: &Terms,
        filter: Arc<Filter>,
        defaults: Defaults,
        bell: Wake,
    ) -> Result<Self, Refusal> {
        let (source, trigger) = match &terms.subject {
            Subject::Stream { name, replay_from } => {
                let listener = request.datastore.listen(name, *replay_from, terms.stop, bell);
                let listener = listener.map_err(|message| Refusal::new(Reason::StreamUnavailable, message))?;
                return Ok(Self::Stream(Stream::new(listener, filter)));
            }
            Subject::Datastore(source, trigger) => (*source, trigger),
        };
        let defaults = if source == Source::Operational { Defaults::All } else { defaults };
        let lens = Lens::new(request.schema(), source, filter, defaults);
        Ok(match trigger {
            Trigger::Periodic { period, anchor } => Self::Periodic(Box::new(Periodic::new(
                lens,
                *period,
                *anchor,
                request.datastore.limits.subscriber_queue,
                bell,
            ))),
            Trigger::OnChange(options) => Self::OnChange(Box::new(Changes::start(request, lens, options, bell)?)),
        })
    }

    /// Goes from the old terms to the new. Returns what was still owed under the old.
    pub fn change(
        &mut self,
        request: &Request,
        [old, new]: [&Terms; 2],
        filter: Arc<Filter>,
        keeps_filter: bool,
        defaults: Defaults,
        bell: Wake,
    ) -> Result<Vec<(Timestamp, Content)>, Refusal> {
        match (&mut *self, &old.subject, &new.subject) {
            _ if keeps_filter && old.subject == new.subject => {}
            (Self::Stream(stream), ..) => stream.filter = filter,
            (
                Self::OnChange(changes),
                Subject::Datastore(before, _),
                Subject::Datastore(after, Trigger::OnChange(options)),
            ) if keeps_filter && before == after => {
                changes.set_dampening(options.dampening);
            }
            _ => {
                let next = Self::start(request, new, filter, defaults, bell)?;
                match (std::mem::replace(self, next), self) {
                    (Self::OnChange(old), Self::OnChange(new)) => return Ok(new.succeed(request, *old)),
                    (Self::Periodic(old), Self::Periodic(new)) => new.succeed(&old),
                    _ => {}
                }
            }
        }
        Ok(Vec::new())
    }

    pub fn next(&mut self, request: &Request) -> Option<Fed> {
        match self {
            Self::Stream(stream) => stream.next(request),
            Self::Periodic(periodic) => periodic.next(request),
            Self::OnChange(changes) => changes.next(request),
        }
    }

    pub fn resync(&mut self, request: &Request) -> Result<(), Refusal> {
        let Self::OnChange(changes) = self else {
            return Err(Refusal::new(
                Reason::OnChangeSyncUnsupported,
                "only an on-change subscription can be resynchronised",
            ));
        };
        changes.resync(request);
        Ok(())
    }

    /// Has a first update that is still to be sent show the present.
    pub fn refresh_first_update(&mut self, request: &Request) {
        if let Self::OnChange(changes) = self
            && changes.owes_update()
        {
            changes.resync(request);
        }
    }

    pub fn revised_start(&self, terms: &Terms) -> Option<Timestamp> {
        match (self, &terms.subject) {
            (Self::Stream(stream), Subject::Stream { replay_from: Some(start), .. }) => {
                Some(stream.listener.log_start).filter(|log_start| log_start > start)
            }
            _ => None,
        }
    }

    pub fn health(&self) -> Health {
        Health(match self {
            Self::Stream(stream) => vec![stream.listener.gauge()],
            Self::Periodic(periodic) => vec![periodic.gauge()],
            Self::OnChange(changes) => changes.gauges().into(),
        })
    }
}

impl Health {
    pub fn is_suspended(&self) -> bool {
        self.0.iter().any(|gauge| gauge.has_overflowed())
    }
}

fn now(content: Content) -> Option<Fed> {
    Some(Fed::Content(Timestamp::now(), content))
}
