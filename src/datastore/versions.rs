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
    published: Slots,
    /// Of the writes that wait for a sync, which count only for the writers behind them.
    waiting: Slots,
}

/// Only those that have been written, since most devices of a fleet change little.
type Slots = RwLock<HashMap<u64, Slot>>;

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
        Self { booted, published: Slots::default(), waiting: Slots::default() }
    }

    /// A time since which nothing at or below `path` has changed in the running of `snapshot`.
    pub fn of(&self, path: &[Step], snapshot: &Snapshot) -> Timestamp {
        let (mut above, mut within, now) = (0, 0, self.since_boot(snapshot.modified));
        let if_seen = |time| if time <= now { time } else { 0 };
        for index in slots_along(path) {
            let [published, waiting] =
                [&self.published, &self.waiting].map(|slots| slots.read().get(&index).copied().unwrap_or_default());
            above = above.max(published.whole).max(if_seen(waiting.whole));
            within = published.within.max(if_seen(waiting.within));
        }
        let changed = self.booted.checked_add(Duration::from_nanos(above.max(within)));
        // The table may be ahead of the snapshot.
        changed.map_or(snapshot.modified, |changed| changed.min(snapshot.modified))
    }

    /// It must be called before the changes are published.
    pub(super) fn record(&self, changes: &[Change], time: Timestamp) {
        self.record_in(&self.published, changes, time);
    }

    pub(super) fn record_waiting(&self, changes: &[Change], time: Timestamp) {
        self.record_in(&self.waiting, changes, time);
    }

    pub(super) fn forget_waiting(&self) {
        *self.waiting.write() = HashMap::default();
    }

    fn since_boot(&self, time: Timestamp) -> u64 {
        time.duration_since(self.booted).as_nanos().try_into().unwrap_or(u64::MAX)
    }

    fn record_in(&self, slots: &Slots, changes: &[Change], time: Timestamp) {
        let (nanoseconds, mut slots) = (self.since_boot(time), slots.write());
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
