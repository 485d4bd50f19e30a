//! Which entries of one list hold which values in one leaf.

use std::sync::Arc;

use smallvec::SmallVec;

use super::rows::{Row, Rows};
use crate::data::{Entries, Key, Node, Scope};
use crate::datastore::view::columns::Ids;
use crate::datastore::view::mix;
use crate::schema::NodeId;
use crate::schema::types::trim;

/// Changing one row costs about as much as building this many.
const UPDATE_COST: usize = 16;
/// An update of up to this many rows is always made.
const FEW: usize = 64;

/// What an index is of.
#[derive(Clone, PartialEq)]
pub struct Subject {
    /// From an entry down to the leaf, through any containers and lists.
    pub route: Ids,
    pub scope: Scope,
}

/// It depends on nothing but the present entries, so what it finds tells nothing of any other version.
pub struct Index {
    pub(super) subject: Subject,
    rows: Rows,
}

/// A node as it was and as it is.
type Sides<'n> = [Option<&'n Node>; 2];

#[derive(Clone, Copy)]
enum Change {
    Lost,
    Gained,
}

impl Index {
    pub(super) fn new(subject: Subject, entries: &Entries) -> Self {
        let mut rows = Vec::with_capacity(entries.len());
        for (key, entry) in entries.iter() {
            subject.values(entry, &subject.route, &mut |hash| rows.push((hash, key.clone())));
        }
        Self { subject, rows: Rows::new(rows) }
    }

    /// None if building it again costs less.
    pub(super) fn updated<'n>(
        self: &Arc<Self>,
        entries: impl Iterator<Item = (&'n Key, Sides<'n>)>,
    ) -> Option<Arc<Self>> {
        let Self { subject, rows } = &**self;
        let mut changes: SmallVec<[(Row, Change); 2]> = SmallVec::new();
        for (key, sides) in entries {
            subject.compare(sides, &subject.route, &mut |hash, change| changes.push(((hash, key.clone()), change)));
            if changes.len() > FEW + rows.len() / UPDATE_COST {
                return None;
            }
        }
        if changes.is_empty() {
            return Some(self.clone());
        }
        let mut rows = rows.clone();
        for (row, change) in changes {
            match change {
                Change::Lost => rows.remove(&row),
                Change::Gained => rows.insert(row),
            }
        }
        Some(Arc::new(Self { subject: subject.clone(), rows }))
    }

    /// How many values it holds.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The entries that have `text`, give or take white space around it. One that has it twice comes twice.
    pub fn holders(&self, text: &str) -> impl Iterator<Item = &Key> {
        self.rows.with_hash(hash_of(text)).flatten().map(|(_, key)| key)
    }

    /// The number of [`Index::holders`], without going through them.
    pub fn count(&self, text: &str) -> usize {
        self.rows.with_hash(hash_of(text)).map(<[Row]>::len).sum()
    }
}

impl Subject {
    fn shows(&self, node: &Node) -> bool {
        self.scope == Scope::Stored || !node.is_inactive()
    }

    /// Reports the hash of each value that `route` leads to from `node`, which may be a list as a whole.
    fn values(&self, node: &Node, route: &[NodeId], report: &mut impl FnMut(u64)) {
        match (node.entries(), route) {
            _ if !self.shows(node) => {}
            (Some(entries), _) => entries.iter().for_each(|(_, entry)| self.values(entry, route, report)),
            (None, [id, rest @ ..]) => node.child(*id).into_iter().for_each(|child| self.values(child, rest, report)),
            (None, []) => node.value().into_iter().for_each(|value| report(hash_of(&value.text))),
        }
    }

    /// As [`Subject::values`], for those that differ, and at the cost of the difference.
    fn compare(&self, sides: Sides, route: &[NodeId], report: &mut impl FnMut(u64, Change)) {
        let sides = sides.map(|side| side.filter(|node| self.shows(node)));
        if let [Some(old), Some(new)] = sides {
            if old.is_same(new) {
                return;
            }
            if let Some((old, new)) = old.entries().zip(new.entries()) {
                for entry in old.differences(new) {
                    self.compare([entry.old, entry.new].map(|side| Some(side?.node)), route, report);
                }
                return;
            }
            if let [id, rest @ ..] = route {
                return self.compare([old.child(*id), new.child(*id)], rest, report);
            }
        }
        for (side, change) in sides.into_iter().zip([Change::Lost, Change::Gained]) {
            side.into_iter().for_each(|node| self.values(node, route, &mut |hash| report(hash, change)));
        }
    }
}

/// A subtree filter ignores white space around a value.
fn hash_of(text: &str) -> u64 {
    mix(0, trim(text))
}
