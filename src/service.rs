//! What NETCONF and RESTCONF both stand on.

use std::sync::Arc;

use crate::codec::{Secrets, Style};
use crate::datastore::{Datastore, UrlFolder};
use crate::limits::Budget;
use crate::metrics::Meter;
use crate::models::Library;
use crate::models::sessions::Sessions;
use crate::subscriptions::Subscriptions;

pub struct Service {
    pub datastore: Arc<Datastore>,
    pub library: Arc<Library>,
    pub sessions: Arc<Sessions>,
    pub subscriptions: Arc<Subscriptions>,
    pub style: Style,
    /// For requests that are still arriving.
    pub budget: Budget,
    /// For the log of messages.
    pub secrets: Arc<Secrets>,
    pub meter: Meter,
    /// None unless `:url` is offered.
    pub urls: Option<Box<UrlFolder>>,
}
