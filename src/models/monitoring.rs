//! The server's own state: NETCONF monitoring (RFC 6022), event streams (RFC 5277) and NACM's counters.

use std::sync::Arc;

use super::sessions::{Counters, Sessions};
use super::{Library, Offer};
use crate::data::{Error, Node, Record};
use crate::datastore::{PartialLock, Request, StateQuery, StateSource, Target, Transport};
use crate::schema::NodeId;

pub struct Monitoring {
    pub library: Arc<Library>,
    pub sessions: Arc<Sessions>,
}

pub struct Streams;

pub struct Denials;

type Fill<'a> = &'a dyn Fn(&mut Record);

impl StateSource for Monitoring {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let schema = query.request.schema();
        let parts: [(&str, Fill); 5] = [
            ("capabilities", &|record| _ = record.leaves("capability", &self.library.capabilities)),
            ("datastores", &|record| datastores(record, query.request, &self.library.offer)),
            ("schemas", &|record| self.schemas(record)),
            ("sessions", &|record| self.sessions(record)),
            ("statistics", &|record| self.statistics(record)),
        ];
        let is_wanted = |name: &str| {
            query.wanted.iter().any(|path| path.get(1).is_none_or(|step| schema[step.schema].name == name))
        };
        Ok(Record::build(schema, NodeId::ROOT, |root| {
            root.child("ietf-netconf-monitoring:netconf-state", |state| {
                parts.iter().filter(|(name, _)| is_wanted(name)).for_each(|(name, fill)| _ = state.child(name, fill));
            });
        }))
    }
}

impl Monitoring {
    fn schemas(&self, schemas: &mut Record) {
        for text in self.library.texts() {
            schemas.child("schema", |entry| {
                entry.leaf("identifier", text.name).leaf("version", text.revision).leaf("format", "yang");
                entry.leaf("namespace", text.namespace).leaf("location", "NETCONF");
            });
        }
    }

    fn sessions(&self, sessions: &mut Record) {
        for session in self.sessions.all() {
            let transport = match session.actor.transport {
                Transport::Ssh => "netconf-ssh",
                Transport::Tls => "netconf-tls",
            };
            sessions.child("session", |entry| {
                entry
                    .leaf("session-id", session.actor.session)
                    .leaf("transport", transport)
                    .leaf("username", &session.actor.user);
                entry.leaves("source-host", session.actor.address).leaf("login-time", session.login_time);
                counters(entry, &session.counters);
            });
        }
    }

    fn statistics(&self, record: &mut Record) {
        let sessions = &self.sessions;
        record.leaf("netconf-start-time", sessions.started).leaf("in-bad-hellos", sessions.in_bad_hellos.get());
        record
            .leaf("in-sessions", sessions.in_sessions.get())
            .leaf("dropped-sessions", sessions.dropped_sessions.get());
        counters(record, &sessions.counters);
    }
}

impl StateSource for Streams {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let events = &query.request.datastore.events;
        let fill = |streams: &mut Record| {
            for stream in events.streams() {
                streams.child("stream", |entry| {
                    entry.leaf("name", stream.name).leaf("description", stream.description).leaf("replaySupport", true);
                    entry.leaf("replayLogCreationTime", events.created).leaves("replayLogAgedTime", stream.aged);
                });
            }
        };
        Ok(Record::build(query.request.schema(), NodeId::ROOT, |root| {
            root.child("nc-notifications:netconf", |netconf| _ = netconf.child("streams", fill));
        }))
    }
}

impl StateSource for Denials {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let access = &query.request.datastore.access;
        Ok(Record::build(query.request.schema(), NodeId::ROOT, |root| {
            root.child("ietf-netconf-acm:nacm", |nacm| {
                nacm.leaf("denied-operations", access.denied_operations.get())
                    .leaf("denied-data-writes", access.denied_writes.get());
                nacm.leaf("denied-notifications", access.denied_notifications.get());
            });
        }))
    }
}

fn datastores(datastores: &mut Record, request: &Request, offer: &Offer) {
    let snapshot = request.datastore.snapshot_for(request.actor);
    for target in snapshot.targets().filter(|&target| offer.require_datastore(target, false).is_ok()) {
        datastores.child("datastore", |entry| {
            entry.leaf("name", target.name());
            if let Some(lock) = snapshot.locks.get(&target) {
                let holder = |global: &mut Record| {
                    _ = global.leaf("locked-by-session", lock.session).leaf("locked-time", lock.since)
                };
                entry.child("locks", |locks| _ = locks.child("global-lock", holder));
            } else if target == Target::Running && snapshot.partial_locks.iter().len() > 0 {
                entry.child("locks", |locks| {
                    for (id, lock) in snapshot.partial_locks.iter() {
                        locks.child("partial-lock", |entry| partial_lock(entry.leaf("lock-id", id), lock, request));
                    }
                });
            }
        });
    }
}

/// Paths and expressions hold keys and values. So a user under access control gets only the nodes that they may read,
/// and gets those in the place of another user's expressions.
fn partial_lock(entry: &mut Record, lock: &PartialLock, request: &Request) {
    let readable = lock.nodes.iter().filter(|path| request.may_read(path));
    let nodes: Vec<String> = readable.map(|path| path.display(request.schema())).collect();
    entry.leaf("locked-by-session", lock.owner.session).leaf("locked-time", lock.since).leaves("locked-node", &nodes);
    match !request.is_restricted() || lock.owner.user == request.actor.user {
        true => entry.leaves("select", &*lock.selects),
        // The model demands one, and this selects nothing.
        false if nodes.is_empty() => entry.leaf("select", "/.."),
        false => entry.leaves("select", &nodes),
    };
}

fn counters(record: &mut Record, counters: &Counters) {
    record.leaf("in-rpcs", counters.in_rpcs.get()).leaf("in-bad-rpcs", counters.in_bad_rpcs.get());
    record
        .leaf("out-rpc-errors", counters.out_rpc_errors.get())
        .leaf("out-notifications", counters.out_notifications.get());
}
