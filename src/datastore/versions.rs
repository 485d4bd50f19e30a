//! When each part of running last changed, for conditional requests.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use foldhash::quality::FixedState;
use jiff::Timestamp;

use super::Snapshot;
use crate::data::{Change, Step};

const SLOTS: usize = 1 << 13;
/// A commit with more changes than this counts as a change of everything.
const MOST_CHANGES: usize = 256;

/// A table of fixed size, indexed by a hash of the path. Paths that share a slot share their changes, so a part may
/// now and then seem to have changed when it has not, but never the reverse.
pub struct Versions {
    booted: Timestamp,
    slots: Box<[Slot]>,
}

/// In nanoseconds since the start.
#[derive(Default)]
struct Slot {
    /// The last change of the node as a whole, which is one of all below it too.
    whole: AtomicU64,
    /// The last change at or below the node.
    within: AtomicU64,
}

impl Versions {
    pub(super) fn new(booted: Timestamp) -> Self {
        Self { booted, slots: (0..SLOTS).map(|_| Slot::default()).collect() }
    }

    /// A time since which nothing at or below `path` has changed in the running of `snapshot`.
    pub fn of(&self, path: &[Step], snapshot: &Snapshot) -> Timestamp {
        let (mut above, mut within) = (0, 0);
        for slot in self.slots_along(path) {
            above = slot.whole.load(Ordering::Acquire).max(above);
            within = slot.within.load(Ordering::Acquire);
        }
        let changed = self.booted.checked_add(Duration::from_nanos(above.max(within)));
        // The table may be ahead of the snapshot.
        changed.map_or(snapshot.modified, |changed| changed.min(snapshot.modified))
    }

    /// It must be called before the changes are published.
    pub(super) fn record(&self, changes: &[Change], time: Timestamp) {
        let nanoseconds = time.duration_since(self.booted).as_nanos().try_into().unwrap_or(u64::MAX);
        let mark = |path: &[Step]| {
            for (depth, slot) in self.slots_along(path).enumerate() {
                slot.within.store(nanoseconds, Ordering::Release);
                if depth == path.len() {
                    slot.whole.store(nanoseconds, Ordering::Release);
                }
            }
        };
        match changes.len() > MOST_CHANGES {
            true => mark(&[]),
            false => changes.iter().for_each(|change| mark(&change.path)),
        }
    }

    /// The slot of the root, and then that of each step.
    fn slots_along(&self, path: &[Step]) -> impl Iterator<Item = &Slot> {
        let hashes = path.iter().scan(FixedState::default().build_hasher(), |hasher, step| {
            step.hash(hasher);
            Some(hasher.finish())
        });
        std::iter::once(0).chain(hashes).map(|hash| &self.slots[hash as usize % SLOTS])
    }
}
