//! A change that the user does not spell out, as a rollback is, must not reach what is hidden from them.

use crate::data::{Change, ChangeKind, Node, Scope, diff};
use crate::datastore::policy::{Policy, Right, Walk};
use crate::schema::Schema;

impl Policy {
    /// Whether the user may read all that differs between the roots `old` and `new`.
    pub fn may_read_changes(&self, schema: &Schema, old: &Node, new: &Node) -> bool {
        diff(schema, old, new, Scope::Stored).iter().all(|Change { path, kind }| {
            let whole = match kind {
                ChangeKind::Created(node, _) | ChangeKind::Deleted(node) => Some(node),
                ChangeKind::Updated { old, new } => (old.is_inactive() != new.is_inactive()).then_some(new),
                ChangeKind::Moved(_) => None,
            };
            self.may_read(schema, path)
                && whole.is_none_or(|node| shows_all_below(&self.walk(schema, Right::Read).follow(path), node))
        })
    }
}

fn shows_all_below(walk: &Walk, node: &Node) -> bool {
    walk.permits_all_below()
        || node.children().iter().flat_map(Node::instances).all(|(step, child)| {
            let walk = walk.enter(&step);
            walk.is_permitted() && shows_all_below(&walk, child)
        })
}
