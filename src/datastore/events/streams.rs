//! The event streams: which notifications each has, who listens to it, and its log for replay.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use jiff::Timestamp;
use parking_lot::Mutex;

use super::Event;
use crate::datastore::backlog::Backlog;
use crate::limits::Limits;
use crate::schema::types::{listing, quoted};
use crate::schema::{ModuleId, Schema};

/// The stream that has every notification.
pub const STREAM: &str = "NETCONF";

pub(super) type Replay = VecDeque<Arc<Event>>;

/// A stream besides [`STREAM`], which has the notifications of some modules.
pub struct ExtraStream {
    name: String,
    description: String,
    modules: Vec<ModuleId>,
}

pub struct Events {
    pub created: Timestamp,
    replay_limit: usize,
    extra: Arc<[ExtraStream]>,
    /// That of [`STREAM`], then those of `extra`.
    logs: Mutex<Vec<Log>>,
    /// Each subscription of RFC 5277 holds a clone.
    pub(super) census: Arc<()>,
}

#[derive(Default)]
struct Log {
    recent: VecDeque<Arc<Event>>,
    /// The time of the last event that fell out of `recent`.
    aged: Option<Timestamp>,
    listeners: Vec<Weak<Backlog<Arc<Event>>>>,
}

/// A stream as clients are told of it.
pub struct Stream<'a> {
    pub name: &'a str,
    pub description: &'a str,
    pub aged: Option<Timestamp>,
}

impl ExtraStream {
    /// From each one's name and the names of its modules.
    pub fn all(schema: &Schema, given: &[(String, Vec<String>)]) -> Result<Arc<[Self]>, String> {
        let stream = |(index, (name, modules)): (usize, &(String, Vec<String>))| {
            let refuse = |cause: String| format!("cannot add the stream {}: {cause}", quoted(name));
            let is_plain = |character: char| character.is_ascii_alphanumeric() || "-_.".contains(character);
            // RESTCONF has each stream under both names.
            if !name.chars().all(is_plain) || name.trim_matches('.').is_empty() || name.ends_with("-JSON") {
                return Err(refuse(
                    "a name has letters, digits, \"-\", \"_\" and \".\", and does not end in -JSON".into(),
                ));
            }
            if name == STREAM || given[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(refuse("there is one of that name already".into()));
            }
            if modules.is_empty() {
                return Err(refuse("it needs at least one module".into()));
            }
            let implemented = |module: &String| {
                let id = schema.module_named(module).filter(|&id| schema[id].implemented);
                id.ok_or_else(|| refuse(format!("no module {} is implemented", quoted(module))))
            };
            let description = format!("The notifications of {}", modules.join(", "));
            Ok(Self {
                name: name.clone(),
                description,
                modules: modules.iter().map(implemented).collect::<Result<_, _>>()?,
            })
        };
        given.iter().enumerate().map(stream).collect()
    }
}

impl Events {
    pub(in crate::datastore) fn new(limits: &Limits, extra: &Arc<[ExtraStream]>) -> Self {
        let logs = Mutex::new((0..=extra.len()).map(|_| Log::default()).collect());
        Self {
            created: Timestamp::now(),
            replay_limit: limits.replay,
            extra: extra.clone(),
            logs,
            census: Arc::default(),
        }
    }

    pub fn streams(&self) -> Vec<Stream<'_>> {
        let extra = self.extra.iter().map(|stream| (stream.name.as_str(), stream.description.as_str()));
        let logs = self.logs.lock();
        let all = [(STREAM, "Every notification")].into_iter().chain(extra).zip(logs.iter());
        all.map(|((name, description), log)| Stream { name, description, aged: log.aged }).collect()
    }

    /// How many subscriptions of RFC 5277 there are.
    pub fn subscribers(&self) -> usize {
        Arc::strong_count(&self.census) - 1
    }

    /// Empties the logs for replay.
    pub fn forget(&self) {
        for log in self.logs.lock().iter_mut() {
            log.aged = log.recent.back().map(|event| event.time).or(log.aged);
            log.recent.clear();
        }
    }

    /// Puts the stream's events in `backlog` from now on. Returns those in its log from `start` on, and the time that
    /// the log reaches back to; or else a message, if there is no such stream.
    pub(super) fn listen(
        &self,
        stream: &str,
        start: Option<Timestamp>,
        backlog: &Arc<Backlog<Arc<Event>>>,
    ) -> Result<(Option<Replay>, Timestamp), String> {
        let names: Vec<_> = [STREAM].into_iter().chain(self.extra.iter().map(|stream| stream.name.as_str())).collect();
        let position = names.iter().position(|name| *name == stream);
        let unknown = || format!("there is no stream {}; this server has {}", quoted(stream), listing(&names));
        let log = &mut self.logs.lock()[position.ok_or_else(unknown)?];
        log.listeners.retain(|listener| listener.strong_count() > 0);
        log.listeners.push(Arc::downgrade(backlog));
        let replay = start.map(|start| log.recent.iter().filter(|event| start <= event.time).cloned().collect());
        Ok((replay, log.aged.unwrap_or(self.created)))
    }

    /// Only queues the event: filtering and encoding are each subscriber's own work.
    pub(super) fn publish(&self, schema: &Schema, mut event: Event) {
        let module = schema[event.path.schema()].module;
        let has_it = [true].into_iter().chain(self.extra.iter().map(|stream| stream.modules.contains(&module)));
        let mut logs = self.logs.lock();
        event.time = Timestamp::now();
        let event = Arc::new(event);
        for (log, _) in logs.iter_mut().zip(has_it).filter(|(_, has_it)| *has_it) {
            log.listeners.retain(|backlog| backlog.upgrade().inspect(|backlog| backlog.push(event.clone())).is_some());
            log.recent.push_back(event.clone());
            if log.recent.len() > self.replay_limit {
                log.aged = log.recent.pop_front().map(|event| event.time);
            }
        }
    }
}
