//! Where the inactive nodes of a tree are, without a scan each time.

use std::collections::BTreeSet;

use parking_lot::Mutex;

use crate::data::{Change, ChangeKind, Node, Path, Scope, diff};
use crate::datastore::read::Selection;
use crate::schema::Schema;

/// The tree that was last asked about, and its inactive nodes. Commits do no work for it.
#[derive(Default)]
pub struct InactiveNodes(Mutex<Option<(Node, BTreeSet<Path>)>>);

impl InactiveNodes {
    /// Costs what has changed since the last call.
    pub fn of(&self, schema: &Schema, root: &Node) -> Selection {
        let mut last = self.0.lock();
        let (earlier, mut paths) = last.take().unwrap_or_else(|| (Node::root(), BTreeSet::new()));
        for Change { mut path, kind } in diff(schema, &earlier, root, Scope::Stored) {
            match kind {
                ChangeKind::Created(node, _) => {
                    each_inactive(&node, &mut path, &mut |path| _ = paths.insert(path.clone()))
                }
                ChangeKind::Deleted(node) => each_inactive(&node, &mut path, &mut |path| _ = paths.remove(path)),
                ChangeKind::Updated { new, .. } if new.is_inactive() => _ = paths.insert(path),
                ChangeKind::Updated { .. } => _ = paths.remove(&path),
                ChangeKind::Moved(_) => {}
            }
        }
        Selection::of_paths(last.insert((root.clone(), paths)).1.iter().cloned())
    }
}

fn each_inactive(node: &Node, path: &mut Path, found: &mut dyn FnMut(&Path)) {
    if node.is_inactive() {
        found(path);
    }
    let may_hold_any = |(_, child): &(_, &Node)| child.is_inactive() || !child.children().is_empty();
    for (step, child) in node.children().iter().flat_map(Node::instances).filter(may_hold_any) {
        path.0.push(step);
        each_inactive(child, path, found);
        path.0.pop();
    }
}
