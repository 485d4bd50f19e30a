//! The partial locks on running (RFC 5717), indexed by path so that a check costs what the change touches.

use std::sync::Arc;

use imbl::{OrdMap, OrdSet};
use jiff::Timestamp;

use super::Actor;
use crate::data::{Change, ChangeKind, Path, Step};

/// Cloning is O(1).
#[derive(Clone, Default)]
pub struct PartialLocks {
    last_id: u32,
    by_id: OrdMap<u32, PartialLock>,
    /// The session, by each locked node and the id of its lock. The nodes below a path are adjacent.
    holders: OrdMap<(Path, u32), u32>,
}

#[derive(Clone)]
pub struct PartialLock {
    pub owner: Arc<Actor>,
    pub since: Timestamp,
    /// The expressions, with module names for prefixes.
    pub selects: Arc<[String]>,
    /// Its scope, which a node leaves when it is deleted.
    pub nodes: OrdSet<Path>,
}

/// A locked node.
#[derive(Clone, Copy)]
pub(super) struct Hold<'a> {
    pub path: &'a Path,
    pub id: u32,
    pub session: u32,
}

impl PartialLocks {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&u32, &PartialLock)> {
        self.by_id.iter()
    }

    pub(super) fn get(&self, id: u32) -> Option<&PartialLock> {
        self.by_id.get(&id)
    }

    /// A node counts once for each lock on it.
    pub(super) fn node_count(&self) -> usize {
        self.holders.len()
    }

    /// Returns the lock's id.
    pub(super) fn add(&mut self, lock: PartialLock) -> u32 {
        self.last_id = self.last_id.wrapping_add(1);
        while self.last_id == 0 || self.by_id.contains_key(&self.last_id) {
            self.last_id = self.last_id.wrapping_add(1);
        }
        let id = self.last_id;
        self.holders.extend(lock.nodes.iter().map(|path| ((path.clone(), id), lock.owner.session)));
        self.by_id.insert(id, lock);
        id
    }

    pub(super) fn remove(&mut self, id: u32) {
        for path in self.by_id.remove(&id).into_iter().flat_map(|lock| lock.nodes) {
            self.holders.remove(&(path, id));
        }
    }

    /// Ids go on rising, so that a stale one names no new lock.
    pub(super) fn clear(&mut self) {
        *self = Self { last_id: self.last_id, ..Self::default() };
    }

    /// Takes the nodes that `changes` delete out of their locks.
    pub(super) fn forget_deleted(&mut self, changes: &[Change]) {
        if self.holders.is_empty() {
            return;
        }
        let deleted = changes.iter().filter(|change| matches!(change.kind, ChangeKind::Deleted(_)));
        let gone = deleted.flat_map(|change| self.within(&change.path)).map(|hold| (hold.path.clone(), hold.id));
        for key in gone.collect::<Vec<_>>() {
            self.holders.remove(&key);
            self.by_id.get_mut(&key.1).into_iter().for_each(|lock| _ = lock.nodes.remove(&key.0));
        }
    }

    /// The locked node, if any, that keeps `session` from making `change`.
    pub(super) fn obstacle<'a>(&'a self, change: &'a Change, session: u32) -> Option<Hold<'a>> {
        let reaches_below = match &change.kind {
            ChangeKind::Deleted(_) => true,
            ChangeKind::Updated { old, new } => old.is_inactive() != new.is_inactive(),
            ChangeKind::Created(..) | ChangeKind::Moved(_) => false,
        };
        let below = reaches_below.then(|| self.within(&change.path)).into_iter().flatten();
        self.protecting(&change.path).chain(below).find(|hold| hold.session != session)
    }

    /// The locked nodes at or above `path`.
    pub(super) fn protecting<'a>(&'a self, path: &'a [Step]) -> impl Iterator<Item = Hold<'a>> {
        (1..=path.len())
            .flat_map(move |depth| self.within(&path[..depth]).take_while(move |hold| hold.path.len() == depth))
    }

    /// The locked nodes at or below `path`, itself first.
    pub(super) fn within<'a>(&'a self, path: &'a [Step]) -> impl Iterator<Item = Hold<'a>> {
        let from_path = self.holders.range((Path::from(path), 0)..);
        let holds = from_path.map(|((path, id), session)| Hold { path, id: *id, session: *session });
        holds.take_while(move |hold| hold.path.starts_with(path))
    }
}
