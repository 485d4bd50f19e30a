//! Which single constraints look at the values and keys of some schema nodes. It is finer than a trace, and so costs
//! too much to keep for everything.

use std::cell::{OnceCell, RefCell};

use foldhash::HashSet;

use super::{Cursor, Locus, mix};
use crate::data::{Key, Path};
use crate::schema::NodeId;

/// Something that a constraint can have seen, and that another value or key would change.
#[derive(Clone, Copy)]
pub enum Sight<'a> {
    /// The value of the instance that is there.
    Value(Locus),
    /// Whether a list in the instance that is there has an entry with this key.
    Entry(Locus, NodeId, &'a Key),
    /// Which entries have this value in this leaf.
    Holders(NodeId, &'a str),
}

/// The least that can be checked apart, at one instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// Its own constraints.
    Own,
    /// What is demanded of this child, and whether the view supplies it.
    Member(NodeId),
    /// The `when` of this child, which has data.
    When(NodeId),
}

pub struct Observer {
    pub path: Path,
    pub part: Part,
    pub sights: Vec<u64>,
}

#[derive(Default)]
pub struct Watch {
    /// The leaves and lists. While it is unset, nothing is noted.
    nodes: OnceCell<HashSet<NodeId>>,
    unclaimed: RefCell<Vec<u64>>,
    observers: RefCell<Vec<Observer>>,
}

impl Sight<'_> {
    pub fn hash(self) -> u64 {
        match self {
            Self::Value(locus) => mix(locus.exact, 0),
            Self::Entry(parent, list, key) => mix(parent.exact, (1, list, key)),
            Self::Holders(leaf, value) => mix(0, (2, leaf, value)),
        }
    }
}

impl Watch {
    pub fn begin(&self, nodes: HashSet<NodeId>) {
        self.nodes.get_or_init(|| nodes);
    }

    pub fn observers(&self) -> Vec<Observer> {
        self.observers.take()
    }

    pub(super) fn note(&self, node: NodeId, sight: Sight) {
        if self.nodes.get().is_some_and(|nodes| nodes.contains(&node)) {
            self.unclaimed.borrow_mut().push(sight.hash());
        }
    }
}

impl Cursor<'_> {
    /// Puts what `check` sees down to this part, but for what the parts inside it have seen.
    pub fn checking<T>(&self, part: Part, check: impl FnOnce() -> T) -> T {
        let watch = &self.shared().watch;
        if watch.nodes.get().is_none() {
            return check();
        }
        let earlier = watch.unclaimed.borrow().len();
        let outcome = check();
        let mut sights = watch.unclaimed.borrow_mut().split_off(earlier);
        if !sights.is_empty() {
            sights.sort_unstable();
            sights.dedup();
            watch.observers.borrow_mut().push(Observer { path: self.path(), part, sights });
        }
        outcome
    }
}
