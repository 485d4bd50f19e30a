//! A node that has to go because another case was chosen, or because its `when` became false, needs no right (RFC 8341
//! section 3.2.5). The deletions in doubt are undone, and each must then follow from the rest of the change, so that
//! none can excuse itself or another.

use crate::data::{ChangeKind, Node, Path, Scope, Step, diff};
use crate::datastore::policy::Policy;
use crate::datastore::view::View;
use crate::datastore::view::xpath::broken_when;
use crate::schema::Schema;

/// What is left of the first of the `deleted` nodes that neither the user's rights nor the rest of the change explain.
pub fn first_unexplained(
    policy: &Policy,
    schema: &Schema,
    [old, new]: [&Node; 2],
    deleted: Vec<(Path, Node)>,
) -> Option<(Path, Node)> {
    let mut replay = Replay { policy, schema, old, new, root: new.clone() };
    for (path, node) in &deleted {
        replay.set(path, Some(node.clone()));
    }
    let mut left: Vec<Path> = deleted.into_iter().map(|(path, _)| path).collect();
    // One deletion can make the next condition false.
    while left.iter().filter(|path| replay.sweep(path)).count() > 0 {
        left.retain(|path| replay.root.find(path).is_some());
    }
    left.into_iter().find_map(|path| replay.root.find(&path).cloned().map(|node| (path, node)))
}

struct Replay<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    old: &'a Node,
    new: &'a Node,
    /// The new root, with the deleted nodes that are still unexplained.
    root: Node,
}

impl Replay<'_> {
    /// Takes away what is explained at or below `path`, and returns whether there was any.
    fn sweep(&mut self, path: &Path) -> bool {
        let schema = self.schema;
        let Some(node) = self.root.find(path).cloned() else { return false };
        let is_active = node.is_present(schema, Scope::Active);
        if self.policy.may_delete(schema, path, &node) || (is_active && self.is_ruled_out(path)) {
            self.set(path, None);
            return true;
        }
        // The containers around it stay if they hold something inactive.
        let is_structural = |step: &&Step| schema[step.schema].is_structural();
        let containers = path.iter().rev().skip(1).take_while(is_structural).count();
        let is_displaced_with = |depth| self.is_displaced(&path[..depth]);
        let is_kept_whole = |depth: &usize| self.root.find(&path[..*depth]).is_some_and(Node::is_inactive);
        if is_active
            && (path.len() - containers..=path.len())
                .rev()
                .take_while(|depth| !is_kept_whole(depth))
                .any(is_displaced_with)
        {
            self.set(path, node.inactive_part(schema));
            return true;
        }
        let children = node.children().iter().filter(|_| schema[node.schema].is_structural() && !node.is_inactive());
        children.flat_map(Node::instances).filter(|(step, _)| self.sweep(&path.join(step.clone()))).count() > 0
    }

    /// Whether the change has created something in another case.
    fn is_displaced(&self, path: &[Step]) -> bool {
        let schema = self.schema;
        let Some((step, parent)) = path.split_last().filter(|(step, _)| schema.cases(step.schema).next().is_some())
        else {
            return false;
        };
        let rivals = |root: &Node| {
            let siblings = root.find(parent).map_or(&[][..], Node::children).iter();
            let rivals = siblings.filter(|sibling| schema.excludes(step.schema, sibling.schema));
            Node::branch(schema[step.schema].data_parent, rivals.cloned().collect())
        };
        let changes = diff(schema, &rivals(self.old), &rivals(self.new), Scope::Active);
        changes.iter().any(
            |change| matches!(&change.kind, ChangeKind::Created(node, _) if node.is_present(schema, Scope::Active)),
        )
    }

    /// Whether the node's `when` was true, and is now false in both views.
    fn is_ruled_out(&self, path: &Path) -> bool {
        let holds = |root: &Node, scope| {
            let view = View::accessible(self.schema, root, scope);
            view.cursor()
                .find(&path[..path.len() - 1])
                .map(|parent| matches!(broken_when(&parent, path.schema()), Ok(None)))
        };
        self.schema.is_conditional(path.schema())
            && holds(self.old, Scope::Active) == Some(true)
            && [Scope::Active, Scope::Stored].into_iter().all(|scope| holds(&self.root, scope) == Some(false))
    }

    fn set(&mut self, path: &[Step], node: Option<Node>) {
        let Some((step, parent)) = path.split_last() else { return };
        let schema = self.schema;
        self.root.modify(schema, parent, |parent| match node {
            Some(node) => parent.put(schema, node),
            None => drop(parent.remove(step)),
        });
    }
}
