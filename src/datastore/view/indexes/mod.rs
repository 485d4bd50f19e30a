//! The indexes by value that clients' filters cause, which all the readers and devices of a server share.
//!
//! Writers know nothing of them. An index remembers the version of the list that it describes, and a reader with
//! another version, of any datastore, brings it there by their diff. Unlike the validator's [`Columns`](super::Columns)
//! they can be dropped at any time, hold no defaults, and are quicker to build than a scan is to run.

mod index;
mod rows;

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

pub use index::{Index, Subject};

use crate::data::{Entries, Path};
use crate::datastore::timer::Timer;

/// An index keeps its version of the list alive, so one that is not used for this long is dropped.
const IDLE: Duration = Duration::from_secs(300);

#[derive(Clone, Copy)]
pub struct Bounds {
    /// A list with fewer entries is scanned.
    pub shortest_list: usize,
    pub indexes: usize,
    /// In all indexes together. Each counts at least as many as its list has entries.
    pub values: usize,
}

#[derive(Default)]
pub struct Indexes {
    pub(super) bounds: Bounds,
    kept: Arc<Mutex<Kept>>,
}

#[derive(Default)]
struct Kept {
    /// The one used last comes last.
    lists: Vec<Arc<List>>,
    sweep: Option<Timer>,
}

/// Where a list is. Configuration and state are apart.
#[derive(Clone, PartialEq)]
pub struct Site {
    pub path: Path,
    pub is_state: bool,
}

/// The indexes of one list move together, so that they keep only one version alive.
struct List {
    site: Site,
    entries: Entries,
    /// The one used last comes last.
    indexes: Vec<Arc<Index>>,
    used: Instant,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { shortest_list: 256, indexes: 32, values: 1 << 21 }
    }
}

impl Indexes {
    /// The index of `entries`, which are at `site`. If it has to be built or updated, `may_work` is asked first. No lock
    /// is held meanwhile.
    pub(super) fn of(
        &self,
        site: Site,
        entries: &Entries,
        subject: &Subject,
        may_work: impl Fn() -> bool,
    ) -> Option<Arc<Index>> {
        let known = self.kept.lock().lists.iter().find(|list| list.site == site).cloned();
        let mut indexes = match known {
            Some(list) if list.entries.is_same(entries) => list.indexes.clone(),
            Some(list) => may_work().then(|| list.updated_indexes(entries))?,
            None => Vec::new(),
        };
        let index = match indexes.iter().position(|index| index.subject == *subject) {
            Some(position) => indexes.remove(position),
            None => may_work().then(|| Arc::new(Index::new(subject.clone(), entries)))?,
        };
        indexes.push(index.clone());
        self.keep(List { site, entries: entries.clone(), indexes, used: Instant::now() });
        Some(index)
    }

    fn keep(&self, mut list: List) {
        while !self.bounds.allow([&list]) {
            list.indexes.remove(0);
        }
        let mut kept = self.kept.lock();
        // Freed after the lock is released, since they may be the last owners of much data.
        let mut dropped: Vec<_> = kept.lists.extract_if(.., |other| other.site == list.site).collect();
        kept.lists.extend((!list.indexes.is_empty()).then(|| Arc::new(list)));
        while !self.bounds.allow(kept.lists.iter().map(|list| &**list)) {
            dropped.push(kept.lists.remove(0));
        }
        if kept.sweep.is_none() {
            kept.sweep = kept.next_sweep(&self.kept);
        }
        drop(kept);
    }
}

#[cfg(test)]
impl Indexes {
    pub fn within(bounds: Bounds) -> Self {
        Self { bounds, ..Self::default() }
    }

    /// The indexes that would be left if none were used for `time`.
    pub fn left_after(&self, time: Duration) -> Vec<Arc<Index>> {
        sweep(&self.kept, Instant::now() + time);
        self.kept.lock().lists.iter().flat_map(|list| list.indexes.clone()).collect()
    }
}

impl Kept {
    fn next_sweep(&self, this: &Arc<Mutex<Self>>) -> Option<Timer> {
        let (due, this) = (self.lists.first()?.used + IDLE, Arc::downgrade(this));
        Some(Timer::at(due, move || this.upgrade().iter().for_each(|this| sweep(this, Instant::now()))))
    }
}

fn sweep(this: &Arc<Mutex<Kept>>, now: Instant) {
    let mut kept = this.lock();
    let _dropped: Vec<_> = kept.lists.extract_if(.., |list| list.used + IDLE <= now).collect();
    kept.sweep = kept.next_sweep(this);
    drop(kept);
}

impl List {
    /// Those that are cheaper to update than to build again.
    fn updated_indexes(&self, entries: &Entries) -> Vec<Arc<Index>> {
        let changed = self.entries.differences(entries);
        let changed = changed.iter().map(|entry| (entry.key, [entry.old, entry.new].map(|side| Some(side?.node))));
        self.indexes.iter().filter_map(|index| index.updated(changed.clone())).collect()
    }
}

impl Bounds {
    fn allow<'l>(self, lists: impl IntoIterator<Item = &'l List>) -> bool {
        let sizes = |list: &'l List| list.indexes.iter().map(|index| index.size().max(list.entries.len()));
        let (count, values) = lists.into_iter().flat_map(sizes).fold((0, 0), |(n, sum), size| (n + 1, sum + size));
        count <= self.indexes && values <= self.values
    }
}
