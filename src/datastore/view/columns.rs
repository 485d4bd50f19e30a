//! Indexes from the values of leaves to the list entries that hold them, in the active view.
//!
//! A column is built when it is first searched, and later catches up by a diff with the list it was built for. It counts
//! a default wherever its leaf is absent, in use or not, so it depends on nothing outside the list, and what it finds
//! has to be verified.

use imbl::OrdMap;
use smallvec::SmallVec;

use super::{Cursor, Sight, mix};
use crate::data::{Entries, Key, Node, Path, Scope, Step};
use crate::schema::{NodeId, Schema};

/// Searching this many entries is quicker than keeping a column.
const FEW: usize = 16;

pub(super) type Ids = SmallVec<[NodeId; 4]>;

/// By the list's path and the leaves. Cloning is O(1).
#[derive(Clone, Default)]
pub struct Columns(OrdMap<(Path, Ids), Column>);

#[derive(Clone)]
struct Column {
    built_for: Entries,
    /// How often each hash of values occurs in each entry.
    counts: OrdMap<(u64, Option<Key>), i32>,
}

impl Columns {
    /// Drops the columns of lists at or below `path`.
    pub fn forget(&mut self, path: &Path) {
        let below = self.0.range((path.clone(), Ids::new())..).take_while(|((list, _), _)| path.covers(list));
        for key in below.map(|(key, _)| key.clone()).collect::<Vec<_>>() {
            self.0.remove(&key);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Cursor<'_> {
    /// The keys of up to `limit` entries of a child list that may have `values` in `leaves`, or `None` if finding them
    /// takes a scan. A single leaf may lie in a nested list.
    pub fn holders(&self, list: NodeId, leaves: &[NodeId], values: &[&str], limit: usize) -> Option<Vec<Key>> {
        for (&leaf, value) in leaves.iter().zip(values) {
            self.shared().watch.note(leaf, Sight::Holders(leaf, value));
        }
        let mut columns = self.shared().columns.borrow_mut();
        let is_plain = self.view().scope == Scope::Active && self.state().is_none() && self.is_unrestricted();
        let columns = columns.as_mut().filter(|_| is_plain)?;
        let Some(entries) = self.stored().and_then(|node| node.child(list)?.entries()) else {
            return Some(Vec::new());
        };
        let schema = self.view().schema;
        let routes: SmallVec<[Ids; 2]> = leaves.iter().map(|&leaf| route(schema, list, leaf)).collect();
        let wanted = values.iter().fold(0, mix);
        if entries.len() <= FEW && routes.iter().flatten().all(|&id| schema[id].list().is_none()) {
            let holders = entries.iter().filter(|(_, entry)| row(schema, Some(entry), &routes) == Some(wanted));
            return Some(holders.take(limit).map(|(key, _)| key.clone()).collect());
        }
        let name = (self.path().join(Step::to(list)), Ids::from(leaves));
        if !columns.0.get(&name).is_some_and(|column| column.built_for.is_same(entries)) {
            let blank = || Column { built_for: Entries::new(&schema[list]), counts: OrdMap::new() };
            columns.0.entry(name.clone()).or_insert_with(blank).catch_up(schema, entries, &routes);
        }
        let found = columns.0.get(&name)?.counts.range((wanted, None)..).take_while(|((hash, _), _)| *hash == wanted);
        Some(found.take(limit).filter_map(|((_, key), _)| key.clone()).collect())
    }
}

impl Column {
    fn catch_up(&mut self, schema: &Schema, entries: &Entries, routes: &[Ids]) {
        for difference in self.built_for.differences(entries) {
            let (old, new) = (difference.old.map(|entry| entry.node), difference.new.map(|entry| entry.node));
            let mut adjust = |hash: u64, by: i32| {
                let slot = (hash, Some(difference.key.clone()));
                match self.counts.get(&slot).unwrap_or(&0) + by {
                    0 => self.counts.remove(&slot),
                    count => self.counts.insert(slot, count),
                };
            };
            if let [route] = routes {
                compare(schema, old, new, route, &mut |value, by| adjust(mix(0, value), by));
            } else {
                row(schema, old, routes).into_iter().for_each(|hash| adjust(hash, -1));
                row(schema, new, routes).into_iter().for_each(|hash| adjust(hash, 1));
            }
        }
        self.built_for = entries.clone();
    }
}

/// Reports the values of `leaf` that an entry of `list` gains (1) and loses (-1), at the cost of the difference.
pub fn changed_values(
    schema: &Schema,
    (list, leaf): (NodeId, NodeId),
    old: Option<&Node>,
    new: Option<&Node>,
    report: &mut dyn FnMut(&str, i32),
) {
    compare(schema, old, new, &route(schema, list, leaf), report);
}

/// The data nodes below `list`, down to `leaf`.
pub(super) fn route(schema: &Schema, list: NodeId, leaf: NodeId) -> Ids {
    let upwards = std::iter::successors(Some(leaf), |&id| Some(schema[id].data_parent));
    let mut route: Ids = upwards.take_while(|&id| id > list).collect();
    route.reverse();
    route
}

/// The hash of an entry's values, if it has one for each route.
fn row(schema: &Schema, entry: Option<&Node>, routes: &[Ids]) -> Option<u64> {
    routes.iter().try_fold(0, |hash, route| {
        let mut extended = None;
        compare(schema, None, entry, route, &mut |value, _| extended = Some(mix(hash, value)));
        extended
    })
}

fn compare(
    schema: &Schema,
    old: Option<&Node>,
    new: Option<&Node>,
    route: &[NodeId],
    report: &mut dyn FnMut(&str, i32),
) {
    let sides = [old, new].map(|side| side.filter(|node| !node.is_inactive()));
    match sides {
        [None, None] => return,
        [Some(old), Some(new)] if old.is_same(new) => return,
        _ => {}
    }
    let Some((&id, rest)) = route.split_first() else {
        let values = sides.into_iter().zip([-1, 1]).filter_map(|(side, by)| Some((side?.value()?, by)));
        return values.for_each(|(value, by)| report(&value.text, by));
    };
    let node = &schema[id];
    let children = sides.map(|side| side?.child(id).filter(|child| child.is_present(schema, Scope::Active)));
    let lacks = [0, 1].map(|side| sides[side].is_some() && children[side].is_none());
    if let Some(leaf) = node.leaf().filter(|_| lacks[0] != lacks[1]) {
        leaf.defaults.iter().for_each(|default| report(&default.text, if lacks[1] { 1 } else { -1 }));
    }
    if node.list().is_some() {
        let none = Entries::new(node);
        let [old, new] = children.map(|child| child.and_then(Node::entries).unwrap_or(&none));
        for difference in if old.is_same(new) { Vec::new() } else { old.differences(new) } {
            compare(
                schema,
                difference.old.map(|entry| entry.node),
                difference.new.map(|entry| entry.node),
                rest,
                report,
            );
        }
    } else {
        let supplied = node.is_structural().then(|| Node::empty(id));
        let [old, new] = [0, 1].map(|side| children[side].or(supplied.as_ref().filter(|_| lacks[side])));
        compare(schema, old, new, rest, report);
    }
}
