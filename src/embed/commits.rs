//! Taking part in commits.

use std::fmt;
use std::sync::Arc;

use super::workers::Workers;
use super::{Data, Error};
use crate::data::{self, Place, Step};
use crate::datastore;

/// Puts the configuration under a path into effect. See [`Builder::participant`](crate::Builder::participant).
///
/// Each valid change of running's active view is offered to the participants that it concerns, in the order in which
/// they were added. If all agree and the change is stored, each gets `commit`. Otherwise those that had agreed get
/// `abort`, last first. The rollback of a confirmed commit is a transaction too, but takes place even if refused.
///
/// Calls come one at a time, unless one outlasts [`Limits::handler_time`](crate::Limits::handler_time): then the
/// server goes on without it. A `prepare` that agrees too late is followed by its `abort`. In a fleet all this
/// holds for each device, and calls for different devices may come at once.
pub trait Participant: Send + Sync + 'static {
    /// Checks the change and reserves what it needs. An error refuses it.
    fn prepare(&self, transaction: &Transaction) -> Result<(), Error> {
        let _ = transaction;
        Ok(())
    }

    /// The change is now in running. The client gets its reply when this returns.
    fn commit(&self, transaction: &Transaction) {
        let _ = transaction;
    }

    /// The change that `prepare` agreed to will not happen.
    fn abort(&self, transaction: &Transaction) {
        let _ = transaction;
    }
}

/// One change of running's active view, in which deactivating deletes and activating creates.
#[derive(Clone)]
pub struct Transaction {
    inner: Arc<datastore::Transaction>,
    /// The number of steps in the participant's path.
    depth: usize,
    before: Data,
    after: Data,
}

/// What a transaction does to one node.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    transaction: &'a Transaction,
    path: &'a [Step],
    kind: ChangeKind,
    place: Option<&'a Place>,
}

/// The kinds of [`Change`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The node is new, with all that is below it.
    Created,
    /// The node is gone, with all that was below it.
    Deleted,
    /// Its value or annotations differ, or in [`Transaction::touched`], something below it does.
    Updated,
    /// An entry of a user-ordered list has a new place.
    Moved,
}

impl Transaction {
    /// The same in each phase and for each participant. It is 0 for the stored configuration at start, then rises.
    pub fn id(&self) -> u64 {
        self.inner.id
    }

    /// In a [fleet](crate::Builder::devices), the number of the device that changes. Each counts its own transactions.
    pub fn device(&self) -> Option<u32> {
        self.inner.identity.number
    }

    /// Who made the change. None for the server itself.
    pub fn user(&self) -> Option<&str> {
        self.inner.actor.name()
    }

    /// The changes at and below the participant's path, in an order in which they can be applied.
    pub fn changes(&self) -> impl Iterator<Item = Change<'_>> {
        self.inner.changes.iter().map(|change| self.describe(change, change.path.len()))
    }

    /// One change for each instance of the participant's path that differs in any way.
    /// For a list, these are the entries to set up anew from [`Change::after`], or to take down.
    pub fn touched(&self) -> impl Iterator<Item = Change<'_>> {
        let instance = |change: &'_ data::Change| change.path.len().min(self.depth);
        let changes = self
            .inner
            .changes
            .chunk_by(move |left, right| left.path[..instance(left)] == right.path[..instance(right)]);
        changes.map(move |changes| self.describe(&changes[0], instance(&changes[0])))
    }

    /// The root of the whole configuration as it was.
    pub fn before(&self) -> &Data {
        &self.before
    }

    /// The root of the whole configuration as it is to be.
    pub fn after(&self) -> &Data {
        &self.after
    }

    /// What `change` means for the node `depth` steps along its path.
    fn describe<'a>(&'a self, change: &'a data::Change, depth: usize) -> Change<'a> {
        let (kind, place) = match &change.kind {
            _ if depth < change.path.len() => (ChangeKind::Updated, None),
            data::ChangeKind::Created(_, place) => (ChangeKind::Created, place.as_ref()),
            data::ChangeKind::Deleted(_) => (ChangeKind::Deleted, None),
            data::ChangeKind::Updated { .. } => (ChangeKind::Updated, None),
            data::ChangeKind::Moved(place) => (ChangeKind::Moved, Some(place)),
        };
        Change { transaction: self, path: &change.path[..depth], kind, place }
    }
}

impl Change<'_> {
    /// What happens to the node.
    pub fn kind(&self) -> ChangeKind {
        self.kind
    }

    /// The node's absolute path.
    pub fn path(&self) -> String {
        data::Path::from(self.path).display(&self.transaction.inner.schema)
    }

    /// The node as it was. For a leaf that is created, that may be its default.
    pub fn before(&self) -> Option<Data> {
        self.transaction.before.at(self.path)
    }

    /// The node as it is to be. For a leaf that is deleted, that may be its default.
    pub fn after(&self) -> Option<Data> {
        self.transaction.after.at(self.path)
    }

    /// The entry that a created or moved entry of a user-ordered list now follows. None if it is the first.
    pub fn follows(&self) -> Option<Data> {
        let (Place::After(key), (step, parent)) = (self.place?, self.path.split_last()?) else {
            return None;
        };
        let path = data::Path::from(parent).join(Step::entry(step.schema, key.clone()));
        self.transaction.after.at(&path)
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Transaction {} ", self.id())?;
        formatter.debug_list().entries(self.changes()).finish()
    }
}

impl fmt::Debug for Change<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?} {}", self.kind, self.path())
    }
}

/// An application's participant as the datastore sees it.
pub(super) struct Adapter {
    pub participant: Arc<dyn Participant>,
    pub depth: usize,
    pub workers: Workers,
}

impl Adapter {
    fn parts(&self, inner: &Arc<datastore::Transaction>) -> (Arc<dyn Participant>, Transaction) {
        let root = |config| Data::root(&inner.schema, config, None);
        let (before, after) = (root(&inner.before), root(&inner.after));
        let transaction = Transaction { inner: inner.clone(), depth: self.depth, before, after };
        (self.participant.clone(), transaction)
    }
}

impl datastore::Participant for Adapter {
    fn prepare(&self, inner: &Arc<datastore::Transaction>) -> Result<(), data::Error> {
        let (participant, transaction) = self.parts(inner);
        let prepare = move || participant.prepare(&transaction).map(|()| (participant, transaction));
        let verdict = self.workers.call(prepare, |late| {
            late.into_iter().for_each(|(participant, transaction)| participant.abort(&transaction))
        })?;
        verdict.map(drop).map_err(|error| error.for_client(&inner.schema, &inner.after))
    }

    fn commit(&self, inner: &Arc<datastore::Transaction>) {
        let (participant, transaction) = self.parts(inner);
        self.workers.follow_up(move || participant.commit(&transaction));
    }

    fn abort(&self, inner: &Arc<datastore::Transaction>) {
        let (participant, transaction) = self.parts(inner);
        self.workers.follow_up(move || participant.abort(&transaction));
    }
}
