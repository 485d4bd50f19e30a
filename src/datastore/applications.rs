//! The seams at which a device, and the server's own models, take part: commits, state and operations.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use foldhash::HashMap;

use super::events::ExtraStream;
use super::{Actor, Fallback, Identity, Interceptor, Request};
use crate::data::{Change, ChangeKind, Error, Node, Path, PathPattern, Scope, diff};
use crate::schema::{NodeId, Schema};

/// Takes part in each change of the active view of running. Calls come one at a time.
pub trait Participant: Send + Sync {
    /// An error refuses the change. Otherwise either `commit` or `abort` follows.
    fn prepare(&self, transaction: &Arc<Transaction>) -> Result<(), Error>;

    fn commit(&self, _transaction: &Arc<Transaction>) {}

    fn abort(&self, _transaction: &Arc<Transaction>) {}
}

pub struct Transaction {
    /// Rises from 0, which is the configuration at start.
    pub id: u64,
    pub identity: Identity,
    pub schema: Arc<Schema>,
    pub actor: Arc<Actor>,
    /// Those at or below the participant's path. Never empty.
    pub changes: Vec<Change>,
    /// The whole of running before and after, as stored.
    pub before: Node,
    pub after: Node,
}

impl Transaction {
    pub fn is_initial(&self) -> bool {
        self.id == 0
    }
}

pub trait StateSource: Send + Sync {
    /// A tree from the root. It may hold more than is wanted.
    fn state(&self, query: &StateQuery) -> Result<Node, Error>;

    /// Takes from the operational datastore's copy of `running` what is configured but not in use. Followers do not
    /// call this, so a source that does so must not be watchable.
    fn withhold(&self, _running: &mut Node) {}

    /// Whether its tree is ready, so that asking for it now would neither wait nor work.
    fn is_at_hand(&self) -> bool {
        false
    }

    fn watchability(&self) -> Watchability {
        Watchability::None
    }
}

/// How the changes of a source of state become known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Watchability {
    /// They do not.
    None,
    /// By [`Datastore::supplied_state_changed`](super::Datastore::supplied_state_changed), if it ever changes.
    Announced,
    /// By [`Datastore::held_state_changed`](super::Datastore::held_state_changed). This is the first source, and has one
    /// tree at hand for all readers.
    Held,
}

pub struct StateQuery<'a> {
    pub request: &'a Request<'a>,
    /// The configuration that the state is shown with, as stored.
    pub running: &'a Node,
    /// The reader looks only at what is above or below these.
    pub wanted: &'a [Path],
}

pub trait Handler: Send + Sync {
    /// Otherwise it gets the input as it was sent.
    fn wants_defaults(&self) -> bool {
        true
    }

    /// Runs the RPC or action that `path` ends in, on valid input with its defaults. Returns the `output` node.
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error>;
}

#[derive(Default)]
pub struct Applications {
    pub participants: Vec<(PathPattern, Arc<dyn Participant>)>,
    pub sources: Vec<StateRegistration>,
    pub handlers: HashMap<NodeId, Arc<dyn Handler>>,
    pub interceptor: Option<Arc<dyn Interceptor>>,
    pub fallback: Option<Arc<Fallback>>,
    pub streams: Arc<[ExtraStream]>,
    next_transaction: AtomicU64,
}

#[derive(Clone)]
pub struct StateRegistration {
    pub path: PathPattern,
    /// Left out of a read whose filter does not name its top-level node.
    pub only_when_named: bool,
    pub source: Arc<dyn StateSource>,
}

/// The participants that have agreed to a change. Dropping it tells them to abort, last first.
pub(super) struct Prepared<'a>(Vec<(&'a dyn Participant, Arc<Transaction>)>);

/// What a veto does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Veto {
    Refuses,
    /// A rollback has to happen.
    IsLogged,
}

impl Applications {
    pub fn add_source(&mut self, path: PathPattern, source: Arc<dyn StateSource>) {
        self.sources.push(StateRegistration { path, only_when_named: false, source });
    }

    /// Adds those of `common`, which go on serving other devices too.
    pub fn extend(&mut self, common: &Self) {
        self.participants.extend(common.participants.iter().cloned());
        self.sources.extend(common.sources.iter().cloned());
        self.handlers.extend(common.handlers.clone());
        self.fallback.clone_from(&common.fallback);
        self.streams.clone_from(&common.streams);
    }

    /// The configuration of the operational datastore.
    pub(super) fn in_use(&self, mut running: Node) -> Node {
        self.sources.iter().for_each(|registered| registered.source.withhold(&mut running));
        running
    }

    /// Whether a participant may have a say in the change from `before` to `after`.
    pub(super) fn may_concern(&self, before: &Node, after: &Node) -> bool {
        let (before, after) = (self.watched(before), self.watched(after));
        let (before, after) = (before.children(), after.children());
        before.len() != after.len() || before.iter().zip(after).any(|(old, new)| !old.is_same(new))
    }

    /// The top-level nodes of `root` that some participant looks at.
    fn watched(&self, root: &Node) -> Node {
        let is_watched = |top: &&Node| {
            self.participants.iter().any(|(pattern, _)| pattern.0.first().is_none_or(|step| step.schema == top.schema))
        };
        Node::branch(NodeId::ROOT, root.children().iter().filter(is_watched).cloned().collect())
    }

    pub(super) fn prepare(
        &self,
        identity: &Identity,
        schema: &Arc<Schema>,
        actor: &Arc<Actor>,
        before: &Node,
        after: &Node,
        veto: Veto,
    ) -> Result<Prepared<'_>, Error> {
        let mut prepared = Prepared(Vec::new());
        let id = self.next_transaction.fetch_add(1, Ordering::Relaxed);
        let all = diff(schema, &self.watched(before), &self.watched(after), Scope::Active);
        for (pattern, participant) in &self.participants {
            let mut changes = Vec::new();
            all.iter().for_each(|change| narrow(schema, pattern, change, &mut changes));
            if changes.is_empty() {
                continue;
            }
            let transaction = Arc::new(Transaction {
                id,
                identity: identity.clone(),
                before: before.clone(),
                schema: schema.clone(),
                actor: actor.clone(),
                changes,
                after: after.clone(),
            });
            match participant.prepare(&transaction) {
                Ok(()) => prepared.0.push((&**participant, transaction)),
                Err(error) if veto == Veto::Refuses => return Err(error),
                Err(error) => {
                    tracing::error!(cause = ?error.message, "an application refused a rollback, and may now differ from running")
                }
            }
        }
        Ok(prepared)
    }
}

impl Prepared<'_> {
    pub fn commit(mut self) {
        self.0.drain(..).for_each(|(participant, transaction)| participant.commit(&transaction));
    }
}

impl Drop for Prepared<'_> {
    fn drop(&mut self) {
        self.0.drain(..).rev().for_each(|(participant, transaction)| participant.abort(&transaction));
    }
}

/// Adds the part of `change` that is at or below `pattern`.
fn narrow(schema: &Schema, pattern: &PathPattern, change: &Change, changes: &mut Vec<Change>) {
    if !pattern.overlaps(&change.path) {
        return;
    }
    let Some(next) = pattern.0.get(change.path.len()) else { return changes.push(change.clone()) };
    let (ChangeKind::Created(node, _) | ChangeKind::Deleted(node)) = &change.kind else { return };
    let mut holder = Node::empty(node.schema);
    node.child(next.schema).into_iter().for_each(|child| holder.put(schema, child.clone()));
    let nothing = Node::empty(node.schema);
    let (old, new) =
        if matches!(change.kind, ChangeKind::Created(..)) { (&nothing, &holder) } else { (&holder, &nothing) };
    for below in diff(schema, old, new, Scope::Active) {
        let path = Path(change.path.iter().cloned().chain(below.path.0).collect());
        narrow(schema, pattern, &Change { path, kind: below.kind }, changes);
    }
}
