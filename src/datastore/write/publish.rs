//! The step of a write that makes it visible.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};

use super::Turn;
use crate::data::Change;
use crate::datastore::private::Held;
use crate::datastore::versions::Versions;
use crate::datastore::{Request, Snapshot, Target};

/// The result of a turn, which only later writers can see until it is published.
pub(super) struct Publication {
    pub snapshot: Arc<Snapshot>,
    changes: Vec<(Target, Vec<Change>)>,
    /// What the session is to hold, if it has a private candidate.
    private: Option<Held>,
}

impl Turn<'_> {
    /// Makes `after` what readers see, and returns what that changes.
    pub(super) fn publish(&mut self) -> Vec<(Target, Vec<Change>)> {
        self.seal().publish(self.request)
    }

    pub(super) fn seal(&mut self) -> Publication {
        self.settle_parked();
        let is_touched = |target: &Target| {
            *target != Target::Candidate
                || self.after.candidate.is_some()
                || self.after.running.is_same(&self.before.running)
        };
        let changes_of =
            |target| Some((target, self.changes(self.before.root(target).ok()?, self.after.root(target).ok()?)));
        let changes: Vec<_> = self
            .after
            .targets()
            .filter(is_touched)
            .filter_map(changes_of)
            .filter(|(_, changes)| !changes.is_empty())
            .collect();
        if !changes.is_empty() {
            self.after.modified = Timestamp::now().max(self.before.modified + SignedDuration::from_nanos(1));
        }
        if let Some(changes) = of_running(&changes) {
            self.after.partial_locks.forget_deleted(changes);
        }
        let (private, public) = self.put_private_aside().unzip();
        self.before = Arc::new(self.after.clone());
        Publication { snapshot: public.unwrap_or_else(|| self.before.clone()), changes, private }
    }
}

impl Publication {
    /// Lets the conditional requests that start from it know of its changes.
    pub(super) fn record_waiting(&self, versions: &Versions) {
        if let Some(changes) = of_running(&self.changes) {
            versions.record_waiting(changes, self.snapshot.modified);
        }
    }

    pub(super) fn publish(self, request: &Request) -> Vec<(Target, Vec<Change>)> {
        let Self { snapshot, changes, private } = self;
        let is_private = private.is_some();
        if let Some((candidate, held)) = request.actor.private_candidate().zip(private) {
            candidate.with(&snapshot, |kept| *kept = held);
        }
        if let Some(changes) = of_running(&changes) {
            request.datastore.versions.record(changes, snapshot.modified);
        }
        // The old snapshot is freed after the lock is released, since freeing a large tree takes a while.
        let _old = std::mem::replace(&mut *request.datastore.published.write(), snapshot.clone());
        request.datastore.tell_watchers(&snapshot, &changes, is_private);
        changes
    }
}

fn of_running(changes: &[(Target, Vec<Change>)]) -> Option<&[Change]> {
    changes.iter().find(|(target, _)| *target == Target::Running).map(|(_, changes)| &changes[..])
}
