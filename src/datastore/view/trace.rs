//! A record of what cursors read, from which validation learns what a constraint depends on.
//!
//! A read is a hash of the path to what was read. Where an entry was reached by a scan, a wildcard takes the place of
//! its key, so that a scan of any length is a few reads.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use foldhash::HashSet;
use foldhash::quality::RandomState;

use super::Cursor;
use crate::data::{Key, Step};
use crate::schema::{ModuleId, NodeId, Schema};

/// Below this many lists every key is a wildcard, since a change has to be looked up with each mix of the two.
pub const MAX_KEYED_LEVELS: u8 = 6;

/// Hashes that identify an instance. The default is the root.
#[derive(Clone, Copy, Default)]
pub struct Locus {
    pub exact: u64,
    /// With wildcards.
    traced: u64,
    /// The nearest list entry, or else the module of the top-level node.
    pub region: u64,
    lists: u8,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reached {
    ByName,
    ByScan,
}

/// What can be read of a node, besides its being there and its value.
#[derive(Clone, Copy, Hash)]
pub enum Aspect<'a> {
    /// Which entries or children it has. This is also the wildcard.
    Members,
    Order,
    /// Which of its entries have this value in this leaf.
    Holders(NodeId, &'a str),
}

#[derive(Default)]
pub struct Reads {
    pub hashes: HashSet<u64>,
    /// The list and the leaf of each [`Aspect::Holders`].
    pub searched: HashSet<(NodeId, NodeId)>,
}

#[derive(Default)]
pub struct Trace {
    /// Set while recording. Reads within this region are left out, since any change there is known to matter.
    region: Cell<Option<u64>>,
    reads: RefCell<Reads>,
    /// How many stored nodes have been looked at, hidden ones included.
    pub visits: Cell<u64>,
}

impl Trace {
    pub fn record<T>(&self, region: u64, run: impl FnOnce() -> T) -> (T, Reads) {
        self.region.set(Some(region));
        let result = run();
        self.region.set(None);
        (result, self.reads.take())
    }

    pub(super) fn step(&self, parent: &Cursor, step: &Step) {
        let Some(region) = self.region.get() else { return };
        let schema = parent.view().schema;
        let node = &schema[step.schema];
        let is_always_there = node.is_structural() && node.whens.is_empty() && node.parent == node.data_parent;
        let is_fixed_by_entry = node.leaf().is_some_and(|leaf| leaf.is_key && !leaf.ty.is_union);
        let child = parent.locus().child(schema, step.schema);
        if child.region != region && !is_always_there && !is_fixed_by_entry {
            self.add(step.key.as_ref().map_or(child, |key| child.entry(key, Reached::ByName)).traced);
        }
    }

    pub(super) fn aspect(&self, parent: &Cursor, list: NodeId, aspect: Aspect) {
        let Some(region) = self.region.get() else { return };
        let child = parent.locus().child(parent.view().schema, list);
        match aspect {
            Aspect::Holders(leaf, _) => drop(self.reads.borrow_mut().searched.insert((list, leaf))),
            _ if child.region == region => return,
            _ => {}
        }
        self.add(mix(child.traced, aspect));
    }

    pub(super) fn children(&self, parent: &Cursor) {
        if self.region.get().is_some_and(|region| region != parent.locus().region) {
            self.add(mix(parent.locus().traced, Aspect::Members));
        }
    }

    fn add(&self, hash: u64) {
        self.reads.borrow_mut().hashes.insert(hash);
    }
}

impl Locus {
    pub fn region_of(module: ModuleId) -> u64 {
        mix(u64::MAX, module)
    }

    /// That of the instance at `path`.
    pub fn of(schema: &Schema, path: &[Step]) -> Self {
        path.iter().fold(Self::default(), |parent, step| {
            let child = parent.child(schema, step.schema);
            step.key.as_ref().map_or(child, |key| child.entry(key, Reached::ByName))
        })
    }

    /// A child node, a choice, or a list as a whole.
    pub(super) fn child(self, schema: &Schema, id: NodeId) -> Self {
        let region = match schema[id].data_parent {
            NodeId::ROOT => Self::region_of(schema.top_module(id)),
            _ => self.region,
        };
        Self { region, ..self.extended(id) }
    }

    pub(super) fn entry(self, key: &Key, reached: Reached) -> Self {
        let mut entry = self.extended(key);
        if reached == Reached::ByScan || self.lists >= MAX_KEYED_LEVELS {
            entry.traced = mix(self.traced, Aspect::Members);
        }
        Self { region: entry.exact, lists: self.lists.saturating_add(1), ..entry }
    }

    fn extended(self, part: impl Hash + Copy) -> Self {
        let exact = mix(self.exact, part);
        Self { exact, traced: if self.traced == self.exact { exact } else { mix(self.traced, part) }, ..self }
    }
}

/// Extends a hash. The seed is random, so that nobody can prepare keys that collide.
pub fn mix(hash: u64, part: impl Hash) -> u64 {
    static STATE: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    STATE.hash_one((hash, part))
}
