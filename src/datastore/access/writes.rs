//! Authorising the changes that a request makes.

use foldhash::HashSet;

use super::side_effects;
use crate::data::{Body, Change, ChangeKind, Error, Key, Node, Path, Scope, Step, diff};
use crate::datastore::policy::{Policy, Right, Walk};
use crate::schema::Schema;

impl Policy {
    /// Checks the changes of the stored view from the root `old` to `new`.
    pub fn authorize(&self, schema: &Schema, old: &Node, new: &Node) -> Result<(), Error> {
        let (mut undeletable, mut reordered) = (Vec::new(), HashSet::default());
        for Change { path, kind } in diff(schema, old, new, Scope::Stored) {
            let mut check = Check { policy: self, schema, path: path.clone() };
            let walk = |right| self.walk(schema, right).follow(&path);
            match &kind {
                ChangeKind::Created(node, _) => check.subtree(&walk(Right::Create), node)?,
                ChangeKind::Deleted(node) if self.may_delete(schema, &path, node) => {}
                ChangeKind::Deleted(node) => undeletable.push((path, node.clone())),
                ChangeKind::Moved(_) if walk(Right::Update).is_permitted() => {}
                ChangeKind::Moved(_) => {
                    let list = Path::from(&path[..path.len() - 1]).join(Step::to(path.schema()));
                    if reordered.insert(list.clone()) && !self.may_reorder(schema, &list, [old, new]) {
                        check.node(&walk(Right::Update))?;
                    }
                }
                ChangeKind::Updated { old, new } => {
                    match (old.is_inactive(), new.is_inactive()) {
                        (false, true) => check.subtree(&walk(Right::Delete), old)?,
                        (true, false) => check.subtree(&walk(Right::Create), new)?,
                        _ => {}
                    }
                    let has_new_value = !matches!(new.body(), Body::Branch(_)) && old.body() != new.body();
                    if has_new_value || old.annotations() != new.annotations() {
                        check.node(&walk(Right::Update))?;
                    }
                }
            }
        }
        let Some((path, node)) = side_effects::first_unexplained(self, schema, [old, new], undeletable) else {
            return Ok(());
        };
        let walk = self.walk(schema, Right::Delete).follow(&path);
        Check { policy: self, schema, path }.subtree(&walk, &node)
    }

    pub fn authorize_move(&self, schema: &Schema, path: &Path) -> Result<(), Error> {
        Check { policy: self, schema, path: path.clone() }.node(&self.walk(schema, Right::Update).follow(path))
    }

    /// Whether the user may delete all of `node`, which is at `path`.
    pub(super) fn may_delete(&self, schema: &Schema, path: &Path, node: &Node) -> bool {
        let walk = self.walk(schema, Right::Delete).follow(path);
        Check { policy: self, schema, path: path.clone() }.subtree(&walk, node).is_ok()
    }

    /// A new order that is given whole does not say which entries moved. It is permitted if those that the user may
    /// not move are in the same order among themselves.
    fn may_reorder(&self, schema: &Schema, list: &Path, roots: [&Node; 2]) -> bool {
        let [Some(old), Some(new)] = roots.map(|root| root.find(list)?.entries()) else { return false };
        let parent = self.walk(schema, Right::Update).follow(&list[..list.len() - 1]);
        let is_fixed = |key: &&Key| {
            old.get(key).and(new.get(key)).is_some()
                && !parent.enter(&Step::entry(list.schema(), (*key).clone())).is_permitted()
        };
        old.iter().map(|(key, _)| key).filter(is_fixed).eq(new.iter().map(|(key, _)| key).filter(is_fixed))
    }
}

struct Check<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    path: Path,
}

impl Check<'_> {
    fn subtree(&mut self, walk: &Walk, node: &Node) -> Result<(), Error> {
        self.own_node(walk, node)?;
        if walk.permits_all_below() {
            return Ok(());
        }
        for (step, child) in node.children().iter().flat_map(Node::instances) {
            let walk = walk.enter(&step);
            self.path.0.push(step);
            self.subtree(&walk, child)?;
            self.path.0.pop();
        }
        Ok(())
    }

    /// A structural container comes and goes with its content, so only its annotations need a right.
    fn own_node(&self, walk: &Walk, node: &Node) -> Result<(), Error> {
        let may_update = || self.node(&self.policy.walk(self.schema, Right::Update).follow(&self.path));
        match node.meta() {
            _ if !self.schema[node.schema].is_structural() || node.is_inactive() => self.node(walk),
            Some(_) => self.node(walk).or_else(|_| may_update()),
            None => Ok(()),
        }
    }

    fn node(&self, walk: &Walk) -> Result<(), Error> {
        if walk.is_permitted() {
            return Ok(());
        }
        let shown = &self.path[..self.policy.readable_steps(self.schema, &self.path)];
        let path = match self.path.first() {
            // Which top-level node it is tells nothing of the data.
            Some(top) if shown.is_empty() => Path(vec![Step::to(top.schema)]),
            _ => shown.into(),
        };
        Err(self.policy.denial(self.schema, walk.right(), path))
    }
}
