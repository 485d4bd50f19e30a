//! Authorising the changes that a request makes.

use super::{Policy, Right, Walk};
use crate::data::{Body, Change, ChangeKind, Error, Node, Path, Scope, Step};
use crate::datastore::view::View;
use crate::datastore::view::xpath::whens_hold;
use crate::schema::Schema;

impl Policy {
    /// Checks the changes of the stored view that lead to `new_root`.
    pub fn authorize(&self, schema: &Schema, changes: &[Change], new_root: &Node) -> Result<(), Error> {
        for change in changes {
            let mut check = Check { policy: self, schema, new_root, path: change.path.clone() };
            let walk = |right| self.walk(schema, right).follow(&change.path);
            match &change.kind {
                ChangeKind::Created(node, _) => check.subtree(&walk(Right::Create), node)?,
                ChangeKind::Deleted(node) => check.deletion(&walk(Right::Delete), node)?,
                ChangeKind::Moved(_) => check.node(&walk(Right::Update))?,
                ChangeKind::Updated { old, new } => {
                    match (old.is_inactive(), new.is_inactive()) {
                        (false, true) => check.subtree(&walk(Right::Delete), old)?,
                        (true, false) => check.subtree(&walk(Right::Create), new)?,
                        _ => {}
                    }
                    let has_new_value = !matches!(new.body, Body::Branch(_)) && old.body != new.body;
                    if has_new_value || old.annotations() != new.annotations() {
                        check.node(&walk(Right::Update))?;
                    }
                }
            }
        }
        Ok(())
    }
}

struct Check<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    new_root: &'a Node,
    path: Path,
}

impl Check<'_> {
    fn subtree(&mut self, walk: &Walk, node: &Node) -> Result<(), Error> {
        self.own_node(walk, node)?;
        if walk.permits_all_below() { Ok(()) } else { self.children(walk, node, Self::subtree) }
    }

    fn deletion(&mut self, walk: &Walk, node: &Node) -> Result<(), Error> {
        let verdict = if self.schema[node.schema].is_structural() && !walk.permits_all_below() {
            self.own_node(walk, node).and_then(|()| self.children(walk, node, Self::deletion))
        } else {
            self.subtree(walk, node)
        };
        verdict.or_else(|denial| if !node.is_inactive() && self.is_side_effect() { Ok(()) } else { Err(denial) })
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

    fn children(
        &mut self,
        walk: &Walk,
        node: &Node,
        check: fn(&mut Self, &Walk, &Node) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (step, child) in node.children().iter().flat_map(Node::instances) {
            let walk = walk.enter(&step);
            self.path.0.push(step);
            let verdict = check(self, &walk, child);
            self.path.0.pop();
            verdict?;
        }
        Ok(())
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

    /// Whether the node had to go because another case was chosen or its `when` became false (RFC 8341 section 3.2.5).
    fn is_side_effect(&self) -> bool {
        let Some((step, ancestors)) = self.path.split_last() else { return false };
        let view = View::accessible(self.schema, self.new_root, Scope::Active);
        view.cursor().find(ancestors).is_some_and(|parent| {
            let is_displaced = |(choice, case)| parent.chosen_case(choice).is_some_and(|chosen| chosen != case);
            self.schema.cases(step.schema).any(is_displaced) || !whens_hold(&parent, step.schema)
        })
    }
}
