//! Private candidates (draft-ietf-netconf-privcand-09): a branch of running that one session has to itself.
//!
//! It belongs to the session's [`Actor`], so that reading or creating one waits for no writer. A request sees it in the
//! place of the shared candidate, in every snapshot that it is given.

mod conflict;
mod marks;
mod merge;
mod order;

use std::sync::Arc;

pub(super) use conflict::{Side, refusal};
pub(super) use marks::Marks;
pub(super) use merge::merge;
use parking_lot::Mutex;

use super::{Actor, Datastore, Lock, Request, Snapshot, Target};
use crate::data::Node;

#[derive(Default)]
pub struct PrivateCandidate(Mutex<Held>);

/// What a session holds in the place of the shared candidate and its lock.
#[derive(Clone, Default)]
pub(super) struct Held {
    /// None until a request needs it.
    pub branch: Option<Branch>,
    pub lock: Option<Lock>,
    /// The [`Snapshot::resets`] that it belongs to.
    resets: u64,
}

#[derive(Clone)]
pub(super) struct Branch {
    /// Running when the branch was created.
    pub origin: Node,
    /// Running at the last update. The session's own changes are what differs from it.
    pub base: Node,
    /// What the last update left, which `discard-changes` returns to.
    pub updated: Node,
    pub root: Node,
    /// Whether it has the parked data, if a copy or a replacement has decided that. Otherwise it follows running.
    pub has_parked: Option<bool>,
    pub marks: Marks,
}

/// What `update` does with a node that both the candidate and running have changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    RevertOnConflict,
    PreferCandidate,
    PreferRunning,
}

/// An earlier state of a private candidate.
#[derive(Clone, Copy, Debug)]
pub enum ReferencePoint {
    Creation,
    /// A commit is an update too.
    LastUpdate,
}

impl PrivateCandidate {
    /// Works on what is held as of `snapshot`. A reset of the device has destroyed what is older.
    pub(super) fn with<T>(&self, snapshot: &Snapshot, work: impl FnOnce(&mut Held) -> T) -> T {
        let mut held = self.0.lock();
        if held.resets < snapshot.resets {
            *held = Held { resets: snapshot.resets, ..Held::default() };
        }
        work(&mut held)
    }
}

impl std::fmt::Debug for PrivateCandidate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("PrivateCandidate")
    }
}

impl Held {
    /// `shared` as the session sees it.
    pub(super) fn over(&self, shared: &Snapshot) -> Snapshot {
        let mut seen = shared.clone();
        let has_parked = self.branch.as_ref().and_then(|branch| branch.has_parked);
        let has_parked = has_parked.unwrap_or(shared.with_parked.has(Target::Running));
        seen.set_candidate(self.branch.as_ref().map(|branch| branch.root.clone()), self.lock, has_parked);
        seen
    }
}

impl Branch {
    pub(super) fn of(running: &Node) -> Self {
        let [origin, base, updated, root] = [running; 4].map(Node::clone);
        Self { origin, base, updated, root, has_parked: None, marks: Marks::default() }
    }

    /// From now on it is `root`, as a change of `running`.
    pub(super) fn rebase(&mut self, running: &Node, root: Node) {
        (self.base, self.updated, self.root, self.marks) = (running.clone(), root.clone(), root, Marks::default());
    }
}

impl Datastore {
    /// The datastores as `actor` sees them. A private candidate that does not exist yet shows as running.
    pub fn snapshot_for(&self, actor: &Actor) -> Arc<Snapshot> {
        let shared = self.snapshot();
        match actor.private_candidate() {
            Some(private) => Arc::new(private.with(&shared, |held| held.over(&shared))),
            None => shared,
        }
    }
}

impl Request<'_> {
    /// A snapshot in which to read `target`. If that is a private candidate, it exists from now on.
    pub fn snapshot_of(&self, target: Target) -> Arc<Snapshot> {
        self.open(target);
        self.datastore.snapshot_for(self.actor)
    }

    /// A snapshot with the session's private candidate as it was at `point`. None if it has none.
    pub fn snapshot_at(&self, point: ReferencePoint) -> Option<Arc<Snapshot>> {
        let shared = self.datastore.snapshot();
        let branch = self.actor.private_candidate()?.with(&shared, |held| held.branch.clone())?;
        let root = match point {
            ReferencePoint::Creation => branch.origin,
            ReferencePoint::LastUpdate => branch.updated,
        };
        Some(Arc::new(Snapshot { candidate: Some(root), ..Snapshot::clone(&shared) }))
    }

    /// Creates the session's private candidate, if `target` is that and this is its first use.
    pub(super) fn open(&self, target: Target) {
        if let Some(private) = self.actor.private_candidate().filter(|_| target == Target::Candidate) {
            let shared = self.datastore.snapshot();
            private.with(&shared, |held| _ = held.branch.get_or_insert_with(|| Branch::of(&shared.running)));
        }
    }
}
