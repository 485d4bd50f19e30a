//! What a session's requests can see and change of it.

use std::io::Write;
use std::sync::Arc;

use super::framing::Framing;
use super::reply::Outbox;
use crate::datastore::events::Subscription;
use crate::models::sessions::{Ending, SessionEntry};
use crate::service::Service;
use crate::subscriptions::Subscriber;

pub struct SessionState {
    pub service: Arc<Service>,
    pub entry: Arc<SessionEntry>,
    /// That of RFC 5277.
    pub subscription: Option<Subscription>,
    /// Set from the first operation on dynamic subscriptions.
    pub subscriber: Option<Subscriber>,
    /// None until the client's hello.
    pub framing: Option<Framing>,
}

/// What follows a round of work.
pub enum Flow {
    Continue,
    /// The client asked to close.
    Close,
    /// The session was killed, or cannot go on.
    Abort,
    /// The whole connection is to go, as if the device had failed.
    Cut,
}

impl SessionState {
    pub fn end(&self, ending: Ending) {
        self.service.sessions.end(&self.service.datastore, &self.entry, ending);
    }

    pub fn outbox<'o>(&self, out: &'o mut dyn Write) -> Outbox<'o> {
        Outbox::new(out, self.framing.unwrap_or(Framing::EndOfMessage), &self.service, self.entry.actor.session)
    }
}
