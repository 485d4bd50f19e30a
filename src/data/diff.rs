//! What differs between two trees, at the cost of the difference: shared subtrees are skipped by pointer.

use foldhash::{HashMap, HashMapExt, HashSet};

use super::entries::Difference;
use super::{Body, Entries, Key, Node, Path, Place, Scope, Step};
use crate::schema::Schema;

/// One change to one instance, never to a list as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub path: Path,
    pub kind: ChangeKind,
}

/// Nodes are as stored, so even in a diff of the active view they may have inactive descendants.
#[derive(Clone, Debug, PartialEq)]
pub enum ChangeKind {
    /// With its subtree. An entry whose order counts has a place: first, or after another.
    Created(Node, Option<Place>),
    /// With its subtree.
    Deleted(Node),
    /// The node's own value or annotations differ. Changes below it are listed separately.
    Updated { old: Node, new: Node },
    /// First, or after another entry.
    Moved(Place),
}

/// Applying the changes in order to `old` gives `new`. In the active scope, deactivating deletes and activating creates.
/// That scope is what the data means, so there the entries of a system-ordered list have no places, even if it keeps them.
pub fn diff(schema: &Schema, old: &Node, new: &Node, scope: Scope) -> Vec<Change> {
    let mut differ = Differ { schema, scope, path: Vec::new(), changes: Vec::new() };
    differ.compare(old, new);
    differ.changes
}

impl Entries {
    /// The entries to move for those that both lists have to be in the order of `new`. None if they are.
    pub fn moved_in<'a>(&'a self, new: &'a Entries) -> HashSet<&'a Key> {
        let mut differences = self.differences(new);
        differences.sort_by_key(|difference| difference.new.map(|entry| entry.rank));
        moved_entries(&differences, self, new, Scope::Stored)
    }
}

struct Differ<'a> {
    schema: &'a Schema,
    scope: Scope,
    path: Vec<Step>,
    changes: Vec<Change>,
}

impl Differ<'_> {
    fn compare(&mut self, old: &Node, new: &Node) {
        if old.is_same(new) {
            return;
        }
        let is_branch = matches!(new.body(), Body::Branch(_));
        if old.meta() != new.meta() || (!is_branch && old.body() != new.body()) {
            self.record(ChangeKind::Updated { old: old.clone(), new: new.clone() });
        }
        for gone in old.children().iter().filter(|child| new.child(child.schema).is_none()) {
            self.compare_children(Some(gone), None);
        }
        for child in new.children() {
            self.compare_children(old.child(child.schema), Some(child));
        }
    }

    fn compare_children(&mut self, old: Option<&Node>, new: Option<&Node>) {
        let Some(either) = old.or(new) else { return };
        if old.zip(new).is_some_and(|(old, new)| old.is_same(new)) {
            return;
        }
        if either.entries().is_none() {
            return self.compare_instances(Step::to(either.schema), old, new, None);
        }
        let none = Entries::new(&self.schema[either.schema]);
        let (old, new) = (old.and_then(Node::entries).unwrap_or(&none), new.and_then(Node::entries).unwrap_or(&none));
        let mut differences = old.differences(new);
        for difference in &mut differences {
            difference.old = difference.old.filter(|entry| self.shows(entry.node));
            difference.new = difference.new.filter(|entry| self.shows(entry.node));
        }
        // Deletions first, then in the new order, so that each place names an entry that is settled already.
        differences.sort_by_key(|difference| difference.new.map(|entry| entry.rank));
        let is_ordered = match self.scope {
            Scope::Stored => !new.is_sorted(),
            Scope::Active => !self.schema[either.schema].is_system_ordered(),
        };
        let moved = if is_ordered { moved_entries(&differences, old, new, self.scope) } else { HashSet::default() };
        for Difference { key, old: before, new: after } in differences {
            let needs_place = is_ordered && after.is_some() && (before.is_none() || moved.contains(key));
            let place = needs_place.then(|| self.place_of(key, new));
            let step = Step::entry(either.schema, key.clone());
            self.compare_instances(step, before.map(|entry| entry.node), after.map(|entry| entry.node), place);
        }
    }

    fn compare_instances(&mut self, step: Step, old: Option<&Node>, new: Option<&Node>, place: Option<Place>) {
        self.path.push(step);
        match (old.filter(|node| self.shows(node)), new.filter(|node| self.shows(node))) {
            (None, None) => {}
            (None, Some(new)) => self.record(ChangeKind::Created(new.clone(), place)),
            (Some(old), None) => self.record(ChangeKind::Deleted(old.clone())),
            (Some(old), Some(new)) => {
                if let Some(place) = place {
                    self.record(ChangeKind::Moved(place));
                }
                self.compare(old, new);
            }
        }
        self.path.pop();
    }

    fn shows(&self, node: &Node) -> bool {
        self.scope == Scope::Stored || node.is_shown(self.schema, self.scope)
    }

    fn place_of(&self, key: &Key, entries: &Entries) -> Place {
        let mut before = std::iter::successors(entries.previous(key), |(key, _)| entries.previous(key));
        before.find(|(_, node)| self.shows(node)).map_or(Place::First, |(key, _)| Place::After(key.clone()))
    }

    fn record(&mut self, kind: ChangeKind) {
        self.changes.push(Change { path: self.path.as_slice().into(), kind });
    }
}

/// The entries that really changed places. A new rank alone does not tell, since ranks are renumbered at times.
/// `differences` is in the new order.
fn moved_entries<'a>(
    differences: &[Difference<'a>],
    old: &'a Entries,
    new: &'a Entries,
    scope: Scope,
) -> HashSet<&'a Key> {
    let reranked = differences.iter().filter_map(|entry| Some((entry.key, entry.old?.rank, entry.new?.rank)));
    let reranked: Vec<_> = reranked.filter(|(_, old, new)| old != new).collect();
    if reranked.is_empty() {
        return HashSet::default();
    }
    let keeps_rank = |entry: &Difference| entry.old.zip(entry.new).is_some_and(|(old, new)| old.rank == new.rank);
    let unsettled = differences.iter().filter(|entry| !keeps_rank(entry)).map(|entry| entry.key).collect();
    let (mut old_anchors, mut new_anchors) =
        (Anchors::new(old, &unsettled, scope), Anchors::new(new, &unsettled, scope));
    // An entry may have stayed only if it follows the same settled entry as before; of those, as many as possible do.
    let may_stay: Vec<_> = reranked.iter().filter(|(key, ..)| old_anchors.of(key) == new_anchors.of(key)).collect();
    let old_ranks: Vec<u64> = may_stay.iter().map(|(_, rank, _)| *rank).collect();
    let mut moved: HashSet<_> = reranked.iter().map(|(key, ..)| *key).collect();
    for index in longest_ascending(&old_ranks) {
        moved.remove(may_stay[index].0);
    }
    moved
}

/// For an entry, the nearest one before it whose rank did not change.
struct Anchors<'a, 'b> {
    entries: &'a Entries,
    unsettled: &'b HashSet<&'a Key>,
    scope: Scope,
    known: HashMap<&'a Key, Option<&'a Key>>,
}

impl<'a, 'b> Anchors<'a, 'b> {
    fn new(entries: &'a Entries, unsettled: &'b HashSet<&'a Key>, scope: Scope) -> Self {
        Self { entries, unsettled, scope, known: HashMap::new() }
    }

    fn of(&mut self, key: &'a Key) -> Option<&'a Key> {
        let mut passed = Vec::new();
        let mut current = key;
        let anchor = loop {
            if let Some(anchor) = self.known.get(current) {
                break *anchor;
            }
            passed.push(current);
            let Some((previous, node)) = self.entries.previous(current) else { break None };
            let is_hidden = self.scope == Scope::Active && node.is_inactive();
            if !is_hidden && !self.unsettled.contains(previous) {
                break Some(previous);
            }
            current = previous;
        };
        self.known.extend(passed.into_iter().map(|key| (key, anchor)));
        anchor
    }
}

/// The indexes of a longest ascending subsequence, last first.
pub fn longest_ascending(values: &[u64]) -> Vec<usize> {
    let mut tails: Vec<usize> = Vec::new();
    let mut before = vec![None; values.len()];
    for (index, value) in values.iter().enumerate() {
        let length = tails.partition_point(|&tail| values[tail] < *value);
        before[index] = length.checked_sub(1).map(|previous| tails[previous]);
        match tails.get_mut(length) {
            Some(tail) => *tail = index,
            None => tails.push(index),
        }
    }
    std::iter::successors(tails.last().copied(), |&index| before[index]).collect()
}
