//! The NETCONF sessions that are open, and the counters of RFC 6022.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::Mutex;

use crate::data::{Error, Layer, Tag};
use crate::datastore::events::Wake;
use crate::datastore::{Actor, Counter, Datastore};

pub struct Sessions {
    limit: usize,
    open: Mutex<Open>,
    pub started: Timestamp,
    pub in_sessions: Counter,
    pub in_bad_hellos: Counter,
    pub dropped_sessions: Counter,
    /// Over all sessions, closed ones too.
    pub counters: Counters,
}

#[derive(Default)]
struct Open {
    last_id: u32,
    by_id: BTreeMap<u32, Arc<SessionEntry>>,
}

pub struct SessionEntry {
    pub actor: Arc<Actor>,
    pub login_time: Timestamp,
    pub counters: Counters,
    pub wake: Wake,
}

#[derive(Default)]
pub struct Counters {
    pub in_rpcs: Counter,
    pub in_bad_rpcs: Counter,
    pub out_rpc_errors: Counter,
    pub out_notifications: Counter,
}

/// RFC 6470's `termination-reason`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Closed,
    KilledBy(u32),
    Dropped,
    Timeout,
    BadHello,
    Other,
}

impl Sessions {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            open: Mutex::default(),
            started: Timestamp::now(),
            in_sessions: Counter::default(),
            in_bad_hellos: Counter::default(),
            dropped_sessions: Counter::default(),
            counters: Counters::default(),
        }
    }

    /// Gives `actor` a session id.
    pub fn open(&self, datastore: &Datastore, mut actor: Actor, wake: Wake) -> Result<Arc<SessionEntry>, Error> {
        let mut open = self.open.lock();
        if open.by_id.len() >= self.limit {
            let message = format!(
                "the server has its limit of {} NETCONF sessions open; close one, or raise the limit",
                self.limit
            );
            return Err(Error::new(Tag::ResourceDenied, message).in_layer(Layer::Protocol));
        }
        while actor.session == 0 || open.by_id.contains_key(&actor.session) {
            open.last_id = open.last_id.wrapping_add(1);
            actor.session = open.last_id;
        }
        let entry = Arc::new(SessionEntry {
            actor: Arc::new(actor),
            login_time: Timestamp::now(),
            counters: Counters::default(),
            wake,
        });
        open.by_id.insert(entry.actor.session, entry.clone());
        drop(open);
        self.in_sessions.add_one();
        tracing::info!(session = entry.actor.session, user = entry.actor.user.as_str(), "session opened");
        datastore.announce("ietf-netconf-notifications:netconf-session-start", |record| entry.actor.describe(record));
        Ok(entry)
    }

    /// Releases all that the session holds, and tells its transport. Only the first ending counts.
    pub fn end(&self, datastore: &Datastore, entry: &SessionEntry, ending: Ending) {
        if !entry.actor.end() {
            return;
        }
        datastore.release(&entry.actor);
        self.open.lock().by_id.remove(&entry.actor.session);
        let (reason, counter) = match ending {
            Ending::Closed => ("closed", None),
            Ending::KilledBy(_) => ("killed", None),
            Ending::BadHello => ("bad-hello", Some(&self.in_bad_hellos)),
            Ending::Dropped => ("dropped", Some(&self.dropped_sessions)),
            Ending::Timeout => ("timeout", Some(&self.dropped_sessions)),
            Ending::Other => ("other", Some(&self.dropped_sessions)),
        };
        counter.into_iter().for_each(Counter::add_one);
        tracing::info!(session = entry.actor.session, user = entry.actor.user.as_str(), reason, "session ended");
        datastore.announce("ietf-netconf-notifications:netconf-session-end", |record| {
            entry.actor.describe(record);
            record.leaf("termination-reason", reason);
            if let Ending::KilledBy(killer) = ending {
                record.leaf("killed-by", killer);
            }
        });
        (entry.wake)();
    }

    /// Counts for the session and for the server.
    pub fn count(&self, entry: &SessionEntry, counter: impl Fn(&Counters) -> &Counter) {
        counter(&entry.counters).add_one();
        counter(&self.counters).add_one();
    }

    pub fn get(&self, id: u32) -> Option<Arc<SessionEntry>> {
        self.open.lock().by_id.get(&id).cloned()
    }

    pub fn all(&self) -> Vec<Arc<SessionEntry>> {
        self.open.lock().by_id.values().cloned().collect()
    }
}
