//! The entries of one list or leaf-list: found by key, and kept in order.

mod large;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use large::Large;

use super::{Key, Node, Scope};
use crate::schema::{Role, SchemaNode};

/// Up to this many entries are one slice, since most lists are short and a map costs a kilobyte.
const SMALL: usize = 16;

/// Where an entry of a user-ordered list goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    First,
    Last,
    Before(Key),
    After(Key),
}

/// System-ordered configuration is sorted by key; everything else stays in the order given.
#[derive(Clone, Debug)]
pub struct Entries {
    sorted: bool,
    store: Store,
}

#[derive(Clone, Debug)]
enum Store {
    Small(Arc<[(Key, Node)]>),
    Large(Arc<Large>),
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

impl Entries {
    pub fn new(list: &SchemaNode) -> Self {
        Self::with_order(list.role == Role::Config && list.list().is_some_and(|list| !list.user_ordered))
    }

    fn with_order(sorted: bool) -> Self {
        Self { sorted, store: Store::Small(Arc::default()) }
    }

    pub fn is_sorted(&self) -> bool {
        self.sorted
    }

    pub fn len(&self) -> usize {
        match &self.store {
            Store::Small(entries) => entries.len(),
            Store::Large(large) => large.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of entries in `scope`, in constant time.
    pub fn count(&self, scope: Scope) -> usize {
        match (scope, &self.store) {
            (Scope::Stored, _) => self.len(),
            (Scope::Active, Store::Small(entries)) => entries.iter().filter(|(_, node)| !node.is_inactive()).count(),
            (Scope::Active, Store::Large(large)) => large.len() - large.inactive,
        }
    }

    pub fn get(&self, key: &Key) -> Option<&Node> {
        self.ranked(key).map(|entry| entry.node)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &Node)> {
        let (small, large) = match &self.store {
            Store::Small(entries) => (&entries[..], None),
            Store::Large(large) => (&[][..], Some(large.iter(self.sorted))),
        };
        small.iter().map(|(key, node)| (key, node)).chain(large.into_iter().flatten())
    }

    /// A number that ascends with the entries of a list that is in the order given.
    pub fn rank(&self, key: &Key) -> Option<u64> {
        self.ranked(key).map(|entry| entry.rank)
    }

    /// How the entries with these keys are ordered in the list.
    pub fn compare(&self, left: &Key, right: &Key) -> std::cmp::Ordering {
        if self.sorted { left.cmp(right) } else { self.rank(left).cmp(&self.rank(right)) }
    }

    /// The entry just before the one with this key, in a list that is in the order given.
    pub fn previous(&self, key: &Key) -> Option<(&Key, &Node)> {
        match &self.store {
            Store::Small(entries) => {
                entries.get(position(entries, key)?.checked_sub(1)?).map(|(key, node)| (key, node))
            }
            Store::Large(large) => large.previous(key),
        }
    }

    /// Replaces the entry with this key in its place, or adds one: by key if sorted, else last.
    pub fn insert(&mut self, key: Key, node: Node) {
        match &mut self.store {
            Store::Large(large) => Arc::make_mut(large).insert(key, node, self.sorted),
            Store::Small(entries) => {
                if let Some(index) = position(entries, &key) {
                    Arc::make_mut(entries)[index].1 = node;
                } else if entries.len() < SMALL {
                    let index = entries.partition_point(|(other, _)| !self.sorted || *other < key);
                    let (before, after) = entries.split_at(index);
                    *entries = before.iter().cloned().chain([(key, node)]).chain(after.iter().cloned()).collect();
                } else {
                    let mut large = Large::default();
                    for (key, node) in entries.iter().cloned().chain([(key, node)]) {
                        large.insert(key, node, self.sorted);
                    }
                    self.store = Store::Large(Arc::new(large));
                }
            }
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        match &mut self.store {
            Store::Large(large) => Arc::make_mut(large).remove(key),
            Store::Small(entries) => {
                let (before, rest) = entries.split_at(position(entries, key)?);
                let removed = rest[0].1.clone();
                *entries = before.iter().chain(&rest[1..]).cloned().collect();
                Some(removed)
            }
        }
    }

    pub fn modify<T>(&mut self, key: &Key, change: impl FnOnce(&mut Node) -> T) -> Option<T> {
        match &mut self.store {
            Store::Large(large) => Arc::make_mut(large).modify(key, change),
            Store::Small(entries) => {
                let index = position(entries, key)?;
                Some(change(&mut Arc::make_mut(entries)[index].1))
            }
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
        match &mut self.store {
            _ if anchor == Some(key) => {}
            Store::Large(large) => Arc::make_mut(large).move_to(key, place),
            Store::Small(entries) => {
                let (moved, mut rest): (Vec<_>, Vec<_>) = entries.iter().cloned().partition(|(other, _)| other == key);
                let index = match place {
                    Place::First => 0,
                    Place::Last => rest.len(),
                    Place::Before(anchor) => position(&rest, anchor).unwrap_or(0),
                    Place::After(anchor) => position(&rest, anchor).map_or(0, |index| index + 1),
                };
                rest.splice(index..index, moved);
                *entries = rest.into();
            }
        }
        true
    }

    pub fn is_same(&self, other: &Entries) -> bool {
        match (&self.store, &other.store) {
            (Store::Small(mine), Store::Small(theirs)) => Arc::ptr_eq(mine, theirs),
            (Store::Large(mine), Store::Large(theirs)) => Arc::ptr_eq(mine, theirs),
            _ => false,
        }
    }

    /// Between two large lists this skips what they share, so it costs what differs.
    pub fn differences<'a>(&'a self, new: &'a Entries) -> Vec<Difference<'a>> {
        if let (Store::Large(old), Store::Large(new)) = (&self.store, &new.store) {
            return old.differences(new).collect();
        }
        let added = new.iter().filter(|(key, _)| self.get(key).is_none());
        let all =
            self.iter().chain(added).map(|(key, _)| Difference { key, old: self.ranked(key), new: new.ranked(key) });
        all.filter(|entry| match (entry.old, entry.new) {
            (Some(old), Some(new)) => old.rank != new.rank || !old.node.is_same(new.node),
            _ => true,
        })
        .collect()
    }

    fn ranked(&self, key: &Key) -> Option<Ranked<'_>> {
        match &self.store {
            Store::Large(large) => large.get(key),
            Store::Small(entries) => position(entries, key)
                .map(|index| Ranked { rank: if self.sorted { 0 } else { index as u64 }, node: &entries[index].1 }),
        }
    }
}

impl PartialEq for Entries {
    fn eq(&self, other: &Self) -> bool {
        self.is_same(other) || self.iter().eq(other.iter())
    }
}

fn position(entries: &[(Key, Node)], key: &Key) -> Option<usize> {
    entries.iter().position(|(other, _)| other == key)
}
