//! What a view hides: inactive, unreadable, trimmed and displaced nodes.

use super::{Cursor, Source};
use crate::data::{Key, Node, Scope, Step};
use crate::datastore::view::Defaults;
use crate::datastore::view::trace::Reached;
use crate::schema::{Constraint, NodeId, Role, Rule};

impl<'a> Cursor<'a> {
    /// An instance that one of the trees holds, unless the view hides it.
    pub(super) fn set_instance(&self, step: Step, source: Source<'a>, reached: Reached) -> Option<Cursor<'a>> {
        let node = source.stored.or(source.state)?;
        self.shared().trace.visits.update(|visits| visits + 1);
        let is_trimmed = self.view().defaults == Defaults::Trim && node.meta().is_none() && self.holds_default(node);
        let is_displaced = source.stored.is_none() && self.has_rival_of(node.schema);
        if self.hides(node) || is_trimmed || is_displaced { None } else { self.readable(step, source, reached) }
    }

    pub(super) fn readable(&self, step: Step, source: Source<'a>, reached: Reached) -> Option<Cursor<'a>> {
        if !self.view().affords_instance([source.stored, source.state], step.key.as_ref().map_or(0, Key::size)) {
            return None;
        }
        let Some(walk) = &self.0.access else {
            return Some(self.descend(step, source, None, reached));
        };
        let walk = walk.enter(&step);
        walk.is_permitted_with_keys()
            .then(|| self.descend(step, source, (!walk.permits_all_below()).then_some(walk), reached))
    }

    pub(super) fn hides(&self, node: &Node) -> bool {
        self.view().scope == Scope::Active && node.is_inactive()
    }

    /// Whether this is a structural container in which the user can see nothing, and so must take it for absent.
    pub(super) fn holds_only_hidden(&self) -> bool {
        let Some(walk) = self.0.access.as_ref().filter(|_| self.definition().is_structural()) else { return false };
        let is_annotated = [self.stored(), self.state()].into_iter().flatten().any(|node| node.meta().is_some());
        // The entries that rules name come first, and a list is scanned only if others may be readable.
        !is_annotated && !walk.named_entries().any(|step| self.get(&step).is_some()) && {
            let is_list = |id: &NodeId| self.view().schema[*id].list().is_some();
            let mut ids = self.child_schemas();
            ids.retain(|id| !is_list(id) || walk.may_permit_unnamed(*id));
            ids.sort_by_key(is_list);
            ids.into_iter().all(|id| self.instances(id).next().is_none())
        }
    }

    /// Whether another case of a choice is configured here, which wins over a configuration node that only state has.
    fn has_rival_of(&self, id: NodeId) -> bool {
        let schema = self.view().schema;
        let is_enforced = |node| !schema.is_waived(Constraint { node, rule: Rule::OneCase });
        let is_rival = |other: &Node| {
            schema.choice_between(id, other.schema).is_some_and(is_enforced) && other.is_present(schema, Scope::Active)
        };
        schema[id].role == Role::Config
            && schema.cases(id).next().is_some()
            && self.stored().is_some_and(|node| node.children().iter().any(is_rival))
    }
}
