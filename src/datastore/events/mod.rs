//! Notifications, and the event streams that they are published in.

mod encode;
mod listener;
mod streams;
mod subscription;

use std::sync::Arc;

use jiff::Timestamp;
pub use listener::{Heard, Listener};
pub use streams::{Events, ExtraStream, STREAM, Stream};
pub use subscription::{Delivery, Subscribe, Subscription};

pub use super::backlog::Wake;
use super::messages::{Fetch, Setting};
use super::{Actor, Datastore, Request, Target};
use crate::data::{Error, Node, Path, Record, Step, Tag};
use crate::schema::{NodeId, Schema};

pub struct Event {
    pub time: Timestamp,
    /// Ends in the notification.
    pub path: Path,
    /// A tree from the root that holds the notification, and the entries above it with their keys.
    pub root: Node,
    /// Kept for `netconf-config-change`, which is made anew for a user who may not read all that it names.
    change: Option<(Arc<Actor>, Target, Vec<Summary>)>,
}

/// One path that a commit changed.
#[derive(Clone)]
pub(super) struct Summary {
    pub path: Path,
    pub verb: &'static str,
    pub operation: &'static str,
}

impl Event {
    /// A top-level notification of the server's own, named as `module:name`.
    pub fn build(schema: &Schema, name: &str, fill: impl FnOnce(&mut Record)) -> Self {
        let path = Path(schema.descend(NodeId::ROOT, name).map(Step::to).into_iter().collect());
        let root = Record::build(schema, NodeId::ROOT, |root| _ = root.child(name, fill));
        Self { time: Timestamp::now(), path, root, change: None }
    }

    fn config_change<'a>(
        schema: &Schema,
        actor: &Actor,
        target: Target,
        edits: impl Iterator<Item = &'a Summary>,
    ) -> Self {
        Self::build(schema, "ietf-netconf-notifications:netconf-config-change", |record| {
            record.child(
                "changed-by",
                |by| {
                    if actor.is_server() { _ = by.leaf("server", "") } else { actor.describe(by) }
                },
            );
            record.leaf("datastore", target.name());
            for Summary { path, operation, .. } in edits {
                record.child("edit", |edit| _ = edit.leaf("target", path.display(schema)).leaf("operation", operation));
            }
        })
    }
}

impl Datastore {
    /// Sends a top-level notification of the server's own, named as `module:name`.
    pub fn announce(&self, name: &str, fill: impl FnOnce(&mut Record)) {
        self.publish_own(Event::build(&self.schema, name, fill));
    }

    pub(super) fn announce_change(&self, actor: &Arc<Actor>, target: Target, edits: Vec<Summary>) {
        let event = Event::config_change(&self.schema, actor, target, edits.iter());
        self.publish_own(Event { change: Some((actor.clone(), target, edits)), ..event });
    }

    /// A client that has not been told of a module could not read its notifications.
    fn publish_own(&self, event: Event) {
        if !self.schema.is_hidden(event.path.schema()) {
            self.events.publish(&self.schema, event);
        }
    }
}

impl Request<'_> {
    /// Validates and sends an application's notification. `root` holds it at `path`.
    pub fn notify(&self, path: Path, mut root: Node, fetch: Fetch) -> Result<(), Error> {
        let owner = Path::from(&path[..path.len().saturating_sub(1)]);
        let notification =
            root.find(&path).ok_or_else(|| Error::new(Tag::MissingElement, "the data holds no notification"))?;
        let mut setting = Setting { running: self.datastore.snapshot().running.clone(), state: Some(root.clone()) };
        let valid = self.check_message(&mut setting, fetch, &owner, notification)?;
        root.modify(self.schema(), &path, |notification| *notification = valid.as_given);
        self.datastore.events.publish(self.schema(), Event { time: Timestamp::now(), path, root, change: None });
        Ok(())
    }
}
