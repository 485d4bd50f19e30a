//! When each part of running last changed, for conditional requests.

use std::hash::{BuildHasher, Hash, Hasher};
use std::time::Duration;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use jiff::Timestamp;
use parking_lot::RwLock;

use super::Snapshot;
use crate::data::{Change, Step};

const SLOTS: u64 = 1 << 13;
/// A commit with more changes than this counts as a change of everything.
const MOST_CHANGES: usize = 256;

/// A table of bounded size, indexed by a hash of the path. Paths that share a slot share their changes, so a part may
/// now and then seem to have changed when it has not, but never the reverse.
pub struct Versions {
    booted: Timestamp,
    /// Only those that have been written, since most devices of a fleet change little.
    slots: RwLock<HashMap<u64, Slot>>,
}

/// In nanoseconds since the start.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// The last change of the node as a whole, which is one of all below it too.
    whole: u64,
    /// The last change at or below the node.
    within: u64,
}

impl Versions {
    pub(super) fn new(booted: Timestamp) -> Self {
        Self { booted, slots: RwLock::default() }
    }

    /// A time since which nothing at or below `path` has changed in the running of `snapshot`.
    pub fn of(&self, path: &[Step], snapshot: &Snapshot) -> Timestamp {
        let (mut above, mut within) = (0, 0);
        for index in slots_along(path) {
            let slot = self.slots.read().get(&index).copied().unwrap_or_default();
            (above, within) = (slot.whole.max(above), slot.within);
        }
        let changed = self.booted.checked_add(Duration::from_nanos(above.max(within)));
        // The table may be ahead of the snapshot.
        changed.map_or(snapshot.modified, |changed| changed.min(snapshot.modified))
    }

    /// It must be called before the changes are published.
    pub(super) fn record(&self, changes: &[Change], time: Timestamp) {
        let nanoseconds = time.duration_since(self.booted).as_nanos().try_into().unwrap_or(u64::MAX);
        let mut slots = self.slots.write();
        let mut mark = |path: &[Step]| {
            for (depth, index) in slots_along(path).enumerate() {
                let slot = slots.entry(index).or_default();
                slot.within = nanoseconds;
                if depth == path.len() {
                    slot.whole = nanoseconds;
                }
            }
        };
        match changes.len() > MOST_CHANGES {
            true => mark(&[]),
            false => changes.iter().for_each(|change| mark(&change.path)),
        }
    }
}

/// The slot of the root, and then that of each step.
fn slots_along(path: &[Step]) -> impl Iterator<Item = u64> {
    let hashes = path.iter().scan(FixedState::default().build_hasher(), |hasher, step| {
        step.hash(hasher);
        Some(hasher.finish())
    });
    std::iter::once(0).chain(hashes).map(|hash| hash % SLOTS)
}
