//! What each operation of `edit-config` does with one element (RFC 6241 section 7.2, RFC 7950 section 7).

use super::apply::{Applier, Base, Created, sets_something};
use super::refusals::{key_cannot_go, key_too_long, nothing_to_delete, replaced_by_page};
use super::{crypt, order};
use crate::data::{Content, Draft, Error, Key, Node, Operation, Scope, Step, Tag, given_twice};
use crate::datastore::view::View;

impl Applier<'_> {
    pub(super) fn element(
        &mut self,
        parent: &mut Node,
        base: Base,
        step: &Step,
        mut draft: Draft,
        inherited: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let definition = &schema[draft.schema];
        let mut operation = draft.operation().unwrap_or(inherited);
        let before = if let Base::Fresh(replaced) = base { replaced.and_then(|node| node.get(step)) } else { None };
        let is_in_parent = parent.get(step).is_some();
        let is_veiled = self.veiled.contains(&self.path);
        let exists =
            !is_veiled && parent.get(step).or(before).is_some_and(|node| node.is_present(schema, Scope::Stored));
        let to_default = draft.directives.as_ref().is_some_and(|directives| directives.to_default);
        let heads_page = draft.directives.as_ref().is_some_and(|directives| directives.heads_page);
        match operation {
            _ if heads_page
                && inherited == Operation::Replace
                && matches!(base, Base::Fresh(Some(old)) if old.child(step.schema).is_some()) =>
            {
                // To leave out this entry and go on would delete even more.
                self.journal.skipped = None;
                return Err(replaced_by_page(schema, &self.path));
            }
            Operation::Delete | Operation::Remove | Operation::None if to_default => {
                return Err(self.refuse(
                    Tag::InvalidValue,
                    "is marked as a default, so its operation must be create, merge or replace",
                ));
            }
            Operation::Delete | Operation::Remove if definition.is_key() => {
                return Err(key_cannot_go(schema, &self.path));
            }
            Operation::Delete if !exists && !self.journal.was_displaced(&self.path) => {
                return Err(nothing_to_delete(schema, &self.path, is_in_parent && !is_veiled));
            }
            Operation::Delete | Operation::Remove => {
                if !is_veiled {
                    parent.remove(step);
                }
                return Ok(false);
            }
            Operation::Create if exists => {
                return Err(
                    self.refuse(Tag::DataExists, "exists already, so it cannot be created; use merge or replace")
                );
            }
            Operation::Create | Operation::Replace if is_veiled => operation = Operation::Merge,
            Operation::None if !exists && !definition.is_structural() => {
                let view = View::accessible(schema, &self.journal.original, Scope::Stored);
                if view.cursor().find(&self.path).is_some_and(|found| found.is_default()) {
                    return self.check_unchanged(&draft, None).map(|()| false);
                }
                return Err(
                    self.refuse(Tag::DataMissing, "does not exist, and operation \"none\" creates nothing; use merge")
                );
            }
            _ if !exists
                && !definition.keys().is_empty()
                && step.key.as_ref().is_some_and(|key| key.size() > Key::MAX_SIZE) =>
            {
                return Err(key_too_long(schema, &self.path));
            }
            Operation::None => self.check_unchanged(&draft, parent.get(step).or(before))?,
            Operation::Create | Operation::Merge | Operation::Replace => {}
        }
        // An earlier step of the request may have taken it away, and the diff would still show no change.
        if schema.is_conditional(draft.schema)
            && (exists || self.journal.original.find(&self.path).is_some())
            && sets_something(schema, &draft, parent.get(step), inherited)
        {
            self.journal.restated.push(self.path.clone());
        }
        if to_default {
            return self.reset_to_default(parent, step, &draft).map(|()| false);
        }
        crypt::hash_annotations(schema, &mut draft).map_err(|error| error.at(self.path.clone()))?;
        let insert = draft.directives.as_ref().and_then(|directives| directives.insert.clone());
        if let Some(insert) = &insert {
            order::resolve_place(schema, parent, &self.path, insert)?;
        }
        let is_branch = matches!(draft.content, Content::Children(_));
        let created = if let Some(replaced) = self.earlier_replacement(parent, base, step, operation) {
            if !is_branch || step.key.is_some() {
                return Err(given_twice(schema, &self.path));
            }
            self.in_place(parent, step, Base::Fresh(replaced.as_ref()), draft, operation)?
        } else if is_branch && is_in_parent && matches!(operation, Operation::Merge | Operation::None) {
            self.in_place(parent, step, Base::Kept, draft, operation)?
        } else {
            let old = if is_in_parent { parent.get(step) } else { before }.cloned();
            let (node, created_below) = self.rebuild(old.as_ref(), draft, operation)?;
            let is_new = !exists && !is_veiled && node.is_present(schema, Scope::Active);
            match &step.key {
                Some(key) => parent.put_entry(schema, key.clone(), node),
                None => parent.put(schema, node),
            }
            if operation == Operation::Replace && matches!(base, Base::Kept) {
                self.replacements.insert(self.path.clone(), old);
            }
            is_new || created_below
        };
        if let Some(insert) = &insert
            && order::place(schema, parent, &self.path, insert)?
            && matches!(base, Base::Kept)
        {
            self.journal.moved.push(self.path.clone());
        }
        Ok(created)
    }

    /// If this element is a second copy of one that is described whole: the node that the first has replaced.
    fn earlier_replacement(
        &self,
        parent: &Node,
        base: Base,
        step: &Step,
        operation: Operation,
    ) -> Option<Option<Node>> {
        parent.get(step).filter(|_| operation == Operation::Replace)?;
        match base {
            Base::Fresh(replaced) => Some(replaced.and_then(|node| node.get(step)).cloned()),
            Base::Kept => self.replacements.get(&self.path).cloned(),
        }
    }

    fn in_place(
        &mut self,
        parent: &mut Node,
        step: &Step,
        base: Base,
        draft: Draft,
        operation: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let change = |node: &mut Node| self.update(node, base, draft, operation);
        parent.modify(schema, std::slice::from_ref(step), change).unwrap_or(Ok(false))
    }

    /// The node that takes the place of `old`, and whether anything was created below it.
    fn rebuild(&mut self, old: Option<&Node>, draft: Draft, operation: Operation) -> Result<(Node, Created), Error> {
        let kept = old.filter(|_| operation != Operation::Replace);
        if matches!(draft.content, Content::Children(_)) {
            let mut node = kept.cloned().unwrap_or_else(|| Node::empty(draft.schema));
            let base = match operation {
                Operation::Replace => Base::Fresh(old),
                Operation::Create => Base::Fresh(None),
                _ => Base::Kept,
            };
            let created = self.update(&mut node, base, draft, operation)?;
            // What comes after the edit skips a subtree that is the very same.
            return Ok((old.filter(|old| **old == node).cloned().unwrap_or(node), created));
        }
        Ok((self.terminal(old, draft, operation)?, false))
    }

    fn update(&mut self, node: &mut Node, base: Base, draft: Draft, operation: Operation) -> Result<Created, Error> {
        if draft.directives.is_some() {
            node.set_meta(draft.meta_over(node.meta()));
        }
        let Content::Children(children) = draft.content else { return Ok(false) };
        // A node that is created is described whole, like one that is replaced.
        let inherited = if operation == Operation::Create { Operation::Replace } else { operation };
        let outside = self.is_below_inactive;
        self.is_below_inactive |= node.is_inactive();
        let created = self.children(node, base, children, inherited);
        self.is_below_inactive = outside;
        Ok(created? && !node.is_inactive())
    }
}
