//! The entries of one list or leaf-list: found by key, and kept in order.

mod large;
mod small;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::Bound;

use large::Large;
use small::Small;
use triomphe::Arc;

use super::{Key, Node, Scope};
use crate::schema::SchemaNode;

/// Up to this many entries are one slice, since most lists are short and need no map of ranks.
const SMALL: usize = 16;
/// The room left between an entry added at either end and its neighbour.
const SPACING: u64 = 1 << 32;
/// That of an entry which is added to an empty list.
const FIRST_RANK: u64 = u64::MAX / 2;

/// Where an entry of a user-ordered list goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    First,
    Last,
    Before(Key),
    After(Key),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Forwards,
    Backwards,
}

type Iter<'a> = Box<dyn Iterator<Item = (&'a Key, &'a Node)> + 'a>;

impl Direction {
    pub fn reversed(self) -> Self {
        if self == Self::Forwards { Self::Backwards } else { Self::Forwards }
    }

    /// The range from `start` to the end that lies this way.
    fn beyond<T>(self, start: Option<T>) -> (Bound<T>, Bound<T>) {
        let start = start.map_or(Bound::Unbounded, Bound::Included);
        if self == Self::Forwards { (start, Bound::Unbounded) } else { (Bound::Unbounded, start) }
    }

    fn along<'a>(self, entries: impl DoubleEndedIterator<Item = (&'a Key, &'a Node)> + 'a) -> Iter<'a> {
        if self == Self::Forwards { Box::new(entries) } else { Box::new(entries.rev()) }
    }
}

/// System-ordered configuration is sorted by key, unless the schema says to keep its order; everything else stays in the order given.
#[derive(Clone, Debug)]
pub struct Entries {
    sorted: bool,
    store: Arc<Store>,
}

#[derive(Clone, Debug)]
enum Store {
    /// The commonest length inside other lists, which so takes one allocation.
    One(Key, Node),
    Small(Small),
    Large(Box<Large>),
}

#[derive(Clone, Debug)]
pub struct Slot {
    key: Key,
    /// An entry keeps it until it is moved, so that a diff can tell which of two neighbours that was.
    rank: u64,
    node: Node,
}

impl Slot {
    fn entry(&self) -> (&Key, &Node) {
        (&self.key, &self.node)
    }

    fn ranked(&self) -> Ranked<'_> {
        Ranked { rank: self.rank, node: &self.node }
    }
}

/// An entry as one side of a diff has it. Ranks ascend in list order; in a sorted list they are all zero.
#[derive(Clone, Copy)]
pub struct Ranked<'a> {
    pub rank: u64,
    pub node: &'a Node,
}

/// A key whose entry, or whose rank, may differ between two lists.
pub struct Difference<'a> {
    pub key: &'a Key,
    pub old: Option<Ranked<'a>>,
    pub new: Option<Ranked<'a>>,
}

impl Difference<'_> {
    fn is_real(&self) -> bool {
        self.old.zip(self.new).is_none_or(|(old, new)| old.rank != new.rank || !old.node.is_same(new.node))
    }
}

impl Entries {
    pub fn new(list: &SchemaNode) -> Self {
        Self::with_order(list.is_sorted())
    }

    fn with_order(sorted: bool) -> Self {
        Self { sorted, store: Arc::new(Store::Small(Small::default())) }
    }

    pub fn is_sorted(&self) -> bool {
        self.sorted
    }

    pub fn len(&self) -> usize {
        match &*self.store {
            Store::One(..) => 1,
            Store::Small(small) => small.slots().len(),
            Store::Large(large) => large.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of entries in `scope`, in constant time.
    pub fn count(&self, scope: Scope) -> usize {
        match (scope, &*self.store) {
            (Scope::Stored, _) => self.len(),
            (Scope::Active, Store::Large(large)) => large.len() - large.inactive,
            (Scope::Active, _) => self.iter().filter(|(_, node)| !node.is_inactive()).count(),
        }
    }

    pub fn get(&self, key: &Key) -> Option<&Node> {
        self.ranked(key).map(|entry| entry.node)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &Node)> {
        let (one, small, large) = match &*self.store {
            Store::One(key, node) => (Some((key, node)), &[][..], None),
            Store::Small(small) => (None, small.slots(), None),
            Store::Large(large) => (None, &[][..], Some(large.iter_from(None, Direction::Forwards, self.sorted))),
        };
        Each { one, small, large }
    }

    /// From the entry with the key `start`, which is found in O(log n), or else from the end where `direction` begins.
    pub fn iter_from<'a>(&'a self, start: Option<&Key>, direction: Direction) -> Iter<'a> {
        match &*self.store {
            _ if start.is_some_and(|key| self.get(key).is_none()) => Box::new(std::iter::empty()),
            Store::One(key, node) => Box::new(std::iter::once((key, node))),
            Store::Large(large) => large.iter_from(start, direction, self.sorted),
            Store::Small(small) => {
                let index = start.and_then(|key| small.slots().iter().position(|slot| slot.key == *key));
                direction.along(small.slots()[direction.beyond(index)].iter().map(Slot::entry))
            }
        }
    }

    /// A number that ascends with the entries of a list that is in the order given.
    pub fn rank(&self, key: &Key) -> Option<u64> {
        self.ranked(key).map(|entry| entry.rank)
    }

    /// How the entries with these keys are ordered in the list.
    pub fn compare(&self, left: &Key, right: &Key) -> std::cmp::Ordering {
        if self.sorted { left.cmp(right) } else { self.rank(left).cmp(&self.rank(right)) }
    }

    /// The entry just before the one with this key.
    pub fn previous(&self, key: &Key) -> Option<(&Key, &Node)> {
        match &*self.store {
            Store::One(..) => None,
            Store::Small(small) => small.previous(key),
            Store::Large(large) if self.sorted => large.below(key),
            Store::Large(large) => large.previous(key),
        }
    }

    /// Whether `key` is higher than all of a long list, which is quicker to tell than that the list lacks it.
    pub fn ends_before(&self, key: &Key) -> bool {
        matches!(&*self.store, Store::Large(large) if large.highest_key().is_some_and(|highest| highest < key))
    }

    /// That of the last entry of a list that is in the order given.
    pub fn last_key(&self) -> Option<&Key> {
        match &*self.store {
            Store::One(key, _) => Some(key),
            Store::Small(small) => small.slots().last().map(|slot| &slot.key),
            Store::Large(large) => large.last_key(),
        }
    }

    /// Replaces the entry with this key in its place, or adds one: by key if sorted, else last.
    pub fn insert(&mut self, key: Key, node: Node) {
        let (sorted, store) = (self.sorted, Arc::make_mut(&mut self.store));
        match store {
            Store::Large(large) => large.insert(key, node, sorted),
            Store::One(only, known) if *only == key => *known = node,
            Store::One(first_key, first) => {
                let mut small = Small::default();
                small.add(first_key.clone(), first.clone(), sorted);
                small.add(key, node, sorted);
                *store = Store::Small(small);
            }
            Store::Small(small) if small.slots().is_empty() => *store = Store::One(key, node),
            Store::Small(small) => {
                if let Some(known) = small.get_mut(&key) {
                    *known = node;
                } else if small.slots().len() < SMALL {
                    small.add(key, node, sorted);
                } else {
                    let mut large = Large::grown_from(small, sorted);
                    large.insert(key, node, sorted);
                    *store = Store::Large(Box::new(large));
                }
            }
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        let store = Arc::make_mut(&mut self.store);
        match store {
            Store::Large(large) => large.remove(key),
            Store::Small(small) => small.remove(key),
            Store::One(only, node) => {
                (only == key).then(|| node.clone()).inspect(|_| *store = Store::Small(Small::default()))
            }
        }
    }

    pub fn modify<T>(&mut self, key: &Key, change: impl FnOnce(&mut Node) -> T) -> Option<T> {
        match Arc::make_mut(&mut self.store) {
            Store::Large(large) => large.modify(key, change),
            Store::Small(small) => small.get_mut(key).map(change),
            Store::One(only, node) => (only == key).then(|| change(node)),
        }
    }

    /// False if the list is sorted, or lacks the entry or the one that `place` names.
    pub fn move_to(&mut self, key: &Key, place: &Place) -> bool {
        let anchor = match place {
            Place::Before(anchor) | Place::After(anchor) => Some(anchor),
            Place::First | Place::Last => None,
        };
        if self.sorted || self.get(key).is_none() || anchor.is_some_and(|anchor| self.get(anchor).is_none()) {
            return false;
        }
        if anchor != Some(key) && self.len() > 1 {
            match Arc::make_mut(&mut self.store) {
                Store::Large(large) => large.move_to(key, place),
                Store::Small(small) => small.move_to(key, place),
                Store::One(..) => {}
            }
        }
        true
    }

    pub fn is_same(&self, other: &Entries) -> bool {
        Arc::ptr_eq(&self.store, &other.store)
    }

    /// Between two large lists this skips what they share, so it costs what differs.
    pub fn differences<'a>(&'a self, new: &'a Entries) -> Vec<Difference<'a>> {
        if let (Store::Large(old), Store::Large(new)) = (&*self.store, &*new.store) {
            return old.differences(new);
        }
        let added = new.iter().filter(|(key, _)| self.get(key).is_none());
        let all =
            self.iter().chain(added).map(|(key, _)| Difference { key, old: self.ranked(key), new: new.ranked(key) });
        all.filter(Difference::is_real).collect()
    }

    fn ranked(&self, key: &Key) -> Option<Ranked<'_>> {
        match &*self.store {
            Store::Large(large) => large.get(key),
            Store::Small(small) => small.get(key),
            Store::One(only, node) => {
                (only == key).then_some(Ranked { rank: if self.sorted { 0 } else { FIRST_RANK }, node })
            }
        }
    }
}

/// Only one of the three has entries. A chain of them would be several times as large, and slower.
struct Each<'a> {
    one: Option<(&'a Key, &'a Node)>,
    small: &'a [Slot],
    large: Option<Iter<'a>>,
}

impl<'a> Iterator for Each<'a> {
    type Item = (&'a Key, &'a Node);

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.large {
            Some(large) => large.next(),
            None => self.one.take().or_else(|| self.small.split_off_first().map(Slot::entry)),
        }
    }
}

impl PartialEq for Entries {
    fn eq(&self, other: &Self) -> bool {
        self.is_same(other) || self.iter().eq(other.iter())
    }
}

/// A rank between two others, if there is room. Ranks 0 and `u64::MAX` are never used: they stand for the ends.
fn rank_between(low: u64, high: u64) -> Option<u64> {
    let half = (high - low) / 2;
    match (low, high) {
        _ if half == 0 => None,
        (0, u64::MAX) => Some(FIRST_RANK),
        (0, _) => Some(high - half.min(SPACING)),
        _ => Some(low + half.min(SPACING)),
    }
}
