//! What NETCONF and RESTCONF both stand on.

use std::sync::Arc;

use super::Library;
use super::sessions::Sessions;
use crate::codec::{Secrets, Style};
use crate::datastore::Datastore;
use crate::limits::Budget;

pub struct Service {
    pub datastore: Arc<Datastore>,
    pub library: Arc<Library>,
    pub sessions: Arc<Sessions>,
    pub style: Style,
    /// For requests that are still arriving.
    pub budget: Budget,
    /// For the log of messages.
    pub secrets: Secrets,
}
