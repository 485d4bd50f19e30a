//! The events of a stream.

use std::sync::Arc;

use super::{Fed, now};
use crate::datastore::Request;
use crate::datastore::events::{Heard, Listener};
use crate::datastore::read::Filter;
use crate::subscriptions::Reason;
use crate::subscriptions::notice::Content;

pub struct Stream {
    pub listener: Listener,
    pub filter: Arc<Filter>,
    /// The receiver has been told of a gap, and not yet that it is over.
    is_suspended: bool,
}

impl Stream {
    pub fn new(listener: Listener, filter: Arc<Filter>) -> Self {
        Self { listener, filter, is_suspended: false }
    }

    pub fn next(&mut self, request: &Request) -> Option<Fed> {
        if std::mem::take(&mut self.is_suspended) {
            return now(Content::Resumed);
        }
        match self.listener.take()? {
            Heard::Event(event) => {
                let time = event.time;
                let passed = request.screen(event, &self.filter);
                Some(passed.map_or(Fed::Excluded(time), |event| Fed::Content(time, Content::Event(event))))
            }
            Heard::EndOfReplay => now(Content::ReplayCompleted),
            Heard::Gap => {
                self.is_suspended = true;
                now(Content::Suspended(Reason::UnsupportableVolume))
            }
        }
    }
}
