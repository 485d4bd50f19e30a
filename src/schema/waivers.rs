//! The constraints that are not enforced. They are chosen while a server starts, from its flags and its first data.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;
use parking_lot::RwLock;

use super::{ModuleId, NodeId, Schema, When};

/// One statement of a model, at the schema node that it constrains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub node: NodeId,
    pub rule: Rule,
}

/// The numbers count the node's statements of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rule {
    When,
    Must(usize),
    Unique(usize),
    Reference,
    Mandatory,
    MinElements,
    MaxElements,
    OneCase,
    /// A rule of access control that denies has a path that can be read.
    AccessPath,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Waiver {
    /// Any constraint but a `when`.
    One(Constraint),
    /// One `when`, for all the children of this node that share it. See [`Waiver::of_when`].
    When(NodeId, usize),
    Subtree(NodeId),
    Module(ModuleId),
}

#[derive(Debug, Default)]
pub struct Waivers {
    /// Spares the lock where nothing is waived.
    has_any: AtomicBool,
    set: RwLock<HashSet<Waiver>>,
}

impl Waiver {
    pub fn of_when(schema: &Schema, node: NodeId, when: &When) -> Self {
        Self::When(schema[node].data_parent, Arc::as_ptr(&when.condition.expr).addr())
    }
}

impl Schema {
    /// False if it was waived already.
    pub fn waive(&self, waiver: Waiver) -> bool {
        self.waivers.has_any.store(true, Ordering::Release);
        self.waivers.set.write().insert(waiver)
    }

    #[cfg(any(test, fuzzing))]
    pub fn forget_waivers(&self) {
        self.waivers.set.write().clear();
    }

    pub fn is_waived(&self, constraint: Constraint) -> bool {
        constraint.rule != Rule::AccessPath && self.has_waiver(constraint.node, Waiver::One(constraint))
    }

    /// A waived `when` never refuses or deletes a node. It still says whether an absent one is mandatory or has a default.
    pub fn is_when_waived(&self, node: NodeId, when: &When) -> bool {
        self.has_waiver(node, Waiver::of_when(self, node, when))
    }

    fn has_waiver(&self, node: NodeId, own: Waiver) -> bool {
        if !self.waivers.has_any.load(Ordering::Acquire) {
            return false;
        }
        let upwards = std::iter::successors(Some(node), |&id| (id != NodeId::ROOT).then(|| self[id].parent));
        let set = self.waivers.set.read();
        [own, Waiver::Module(self[node].module)]
            .into_iter()
            .chain(upwards.map(Waiver::Subtree))
            .any(|waiver| set.contains(&waiver))
    }
}
