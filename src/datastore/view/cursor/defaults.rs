//! What a view supplies: the defaults in use, and structural containers.

use super::{Cursor, Source};
use crate::data::{Key, Node, Scope, Step};
use crate::datastore::view::trace::Reached;
use crate::datastore::view::xpath::whens_hold;
use crate::datastore::view::{Defaults, View};
use crate::schema::{Kind, NodeId, Role};

impl<'a> Cursor<'a> {
    /// Whether a child leaf has its default value; for an entry of a leaf-list, whether the leaf-list as a whole has.
    pub fn holds_default(&self, child: &Node) -> bool {
        let definition = &self.view().schema[child.schema];
        let Some(leaf) = definition.leaf() else { return false };
        if definition.list().is_none() {
            return leaf.defaults.first().is_some_and(|default| Some(default) == child.value());
        }
        let entries =
            [self.stored(), self.state()].into_iter().flatten().find_map(|node| node.child(child.schema)?.entries());
        entries.is_some_and(|entries| {
            let values = || entries.iter().filter_map(|(_, entry)| entry.value());
            entries.len() == leaf.defaults.len()
                && if definition.is_system_ordered() {
                    values().all(|value| leaf.defaults.contains(value))
                } else {
                    values().eq(&leaf.defaults)
                }
        })
    }

    /// The case of `choice` that has data here, if any does.
    pub fn chosen_case(&self, choice: NodeId) -> Option<NodeId> {
        self.shared().trace.step(self, &Step::to(choice));
        let View { schema, scope, .. } = *self.view();
        let mut set = [self.stored(), self.state()].into_iter().flatten().flat_map(Node::children);
        let member = set.find(|child| schema.contains(choice, child.schema) && child.is_present(schema, scope))?;
        schema.cases(member.schema).find(|(enclosing, _)| *enclosing == choice).map(|(_, case)| case)
    }

    pub(super) fn single(&self, id: NodeId, source: Source<'a>) -> Option<Cursor<'a>> {
        let View { schema, scope, .. } = *self.view();
        let source = if source.stored.is_some_and(|node| self.hides(node)) { Source::default() } else { source };
        if source.state.is_some() || source.stored.is_some_and(|node| node.is_present(schema, scope)) {
            let found = self.set_instance(Step::to(id), source, Reached::ByName)?;
            if !found.holds_only_hidden() {
                return Some(found);
            }
        }
        let default = match &schema[id].kind {
            Kind::Container { presence: false } => None,
            Kind::Leaf(leaf) => Some(leaf.defaults.first()?),
            _ => return None,
        };
        if self.supplies(id) {
            return self.readable(Step::to(id), Source { default, ..source }, Reached::ByName);
        }
        let shows_annotations = self.view().is_reply || self.view().defaults != Defaults::All;
        source.stored.filter(|node| shows_annotations && node.is_shown(schema, scope))?;
        let bare = self.readable(Step::to(id), Source { is_bare: true, ..source }, Reached::ByName);
        bare.filter(|bare| !bare.holds_only_hidden())
    }

    pub(super) fn default_entries(&self, id: NodeId) -> impl Iterator<Item = Cursor<'a>> + use<'a> {
        let View { schema, scope, .. } = *self.view();
        let defaults = schema[id].leaf().map_or(&[][..], |leaf| &leaf.defaults);
        if !defaults.is_empty() {
            self.shared().trace.step(self, &Step::to(id));
        }
        let is_set = |node: Option<&Node>| {
            node.and_then(|node| node.child(id)).is_some_and(|list| list.is_present(schema, scope))
        };
        let in_use = !defaults.is_empty() && !is_set(self.stored()) && !is_set(self.state()) && self.supplies(id);
        let parent = self.clone();
        (1..).zip(if in_use { defaults } else { &[] }).filter_map(move |(position, value)| {
            let key =
                if schema[id].is_positional() { Key::position(position) } else { Key::single(value.text.clone()) };
            parent.readable(Step::entry(id, key), Source { default: Some(value), ..Source::default() }, Reached::ByName)
        })
    }

    /// Whether a default or structural container would be in use here.
    fn supplies(&self, id: NodeId) -> bool {
        let schema = self.view().schema;
        if self.defers_to_active_view(id) {
            let active = View { scope: Scope::Active, ..*self.view() };
            return active.cursor().find(&self.path()).is_some_and(|here| here.supplies(id));
        }
        let is_selected = |(choice, case): (NodeId, NodeId)| match self.chosen_case(choice) {
            Some(chosen) => chosen == case,
            None => {
                matches!(schema[choice].kind, Kind::Choice { default, .. } if default == Some(case))
            }
        };
        // State is never made up: its defaults apply only beside state that was really reported.
        let is_reported = || {
            let mut in_state = self.lineage().take_while(|above| above.definition().role == Role::State);
            self.state().is_some() || in_state.any(|above| above.node().is_some())
        };
        let is_reported_anyway = || {
            let holder = if schema[id].is_structural() { self.definition() } else { &schema[id] };
            holder.role == Role::State && self.reports_state_defaults(id)
        };
        (self.view().defaults == Defaults::All || is_reported_anyway())
            && !self.0.source.is_bare
            && (schema[id].role != Role::State || is_reported())
            && schema.cases(id).all(is_selected)
            && whens_hold(self, id)
    }

    /// No client sets state, so the explicit mode reports its defaults too (RFC 6243 section 3.3).
    pub(super) fn reports_state_defaults(&self, within: NodeId) -> bool {
        let View { schema, defaults, state, is_reply, .. } = *self.view();
        is_reply && defaults == Defaults::Explicit && state.is_some() && schema.has_state_default_in(within)
    }

    /// Whether inactive nodes could make the default of `id` seem in use, or out of use. Inside an inactive subtree
    /// none is in use, and those are shown that its activation would bring.
    fn defers_to_active_view(&self, id: NodeId) -> bool {
        let View { schema, scope, defaults, is_reply, .. } = *self.view();
        let holds_only_inactive = || self.stored().is_some_and(|node| !node.is_present(schema, Scope::Active));
        is_reply
            && scope == Scope::Stored
            && defaults == Defaults::All
            && (schema.cases(id).next().is_some() || !schema[id].whens.is_empty() || holds_only_inactive())
            && !self.lineage().any(|above| above.stored().is_some_and(Node::is_inactive))
    }
}
