//! The entries of a list from any one of them on, in either direction.

use super::{Cursor, Source};
use crate::data::{Direction, Entries, Key, Node, Step};
use crate::datastore::view::Defaults;
use crate::datastore::view::trace::Reached;
use crate::schema::NodeId;

impl<'a> Cursor<'a> {
    /// As [`Cursor::instances`] of a list or leaf-list, beginning with the entry that has the key `start`.
    pub fn entries_from(
        &self,
        list: NodeId,
        start: Option<&Key>,
        direction: Direction,
    ) -> Box<dyn Iterator<Item = Cursor<'a>> + 'a> {
        let [stored, state] = self.held_entries(list);
        let start_in_stored = start.filter(|key| stored.is_some_and(|entries| entries.get(key).is_some()));
        let start_in_state = start.filter(|_| start_in_stored.is_none());
        // What only state has comes last, so one of the two parts may lie wholly behind the start.
        let (stored_ahead, state_ahead) = match direction {
            Direction::Forwards => (stored.filter(|_| start_in_state.is_none()), state),
            Direction::Backwards => (stored, state.filter(|_| start_in_stored.is_none())),
        };
        let part = |entries: Option<&'a Entries>, start: Option<&Key>| {
            entries.map(|entries| entries.iter_from(start, direction)).into_iter().flatten()
        };
        let configured = part(stored_ahead, start_in_stored).map(move |(key, node)| {
            (key, Source { stored: Some(node), state: state.and_then(|entries| entries.get(key)), ..Source::default() })
        });
        let only_in_state = part(state_ahead, start_in_state)
            .filter(move |(key, _)| stored.is_none_or(|entries| entries.get(key).is_none()))
            .map(|(key, node)| (key, Source { state: Some(node), ..Source::default() }));
        let parent = self.clone();
        let shown = move |(key, source): (&Key, Source<'a>)| {
            parent.set_instance(Step::entry(list, key.clone()), source, Reached::ByScan)
        };
        let defaults: Vec<_> = self.default_entries(list).collect();
        match direction {
            Direction::Forwards => Box::new(configured.chain(only_in_state).filter_map(shown).chain(defaults)),
            Direction::Backwards => {
                Box::new(only_in_state.chain(configured).filter_map(shown).chain(defaults.into_iter().rev()))
            }
        }
    }

    /// How many entries of `list` the view has if it has any, where that takes no scan. Whether it does depends on
    /// the user's rules, and never on an entry that they hide.
    pub fn known_count(&self, list: NodeId) -> Option<usize> {
        let view = self.view();
        let may_trim = view.defaults == Defaults::Trim && view.schema[list].leaf().is_some();
        if may_trim || self.0.access.as_ref().is_some_and(|walk| walk.tells_entries_apart(list)) {
            return None;
        }
        match self.held_entries(list) {
            [Some(only), None] | [None, Some(only)] => Some(only.count(view.scope)).filter(|&count| count > 0),
            _ => None,
        }
    }

    /// The entries of `list` in order, if the user may read only those that rules name by their keys.
    pub fn named_entries(&self, list: NodeId) -> Option<Vec<Cursor<'a>>> {
        let walk = self.0.access.as_ref().filter(|walk| !walk.may_permit_unnamed(list))?;
        let named = walk.named_entries().filter(|step| step.schema == list);
        let mut entries: Vec<_> = named.filter_map(|step| self.get(&step)).collect();
        entries.sort_by(Cursor::order);
        entries.dedup_by(|left, right| left.is(right));
        (!self.view().schema[list].is_positional()).then_some(entries)
    }

    pub(super) fn held_entries(&self, list: NodeId) -> [Option<&'a Entries>; 2] {
        [self.stored(), self.state()].map(|node: Option<&'a Node>| node?.child(list)?.entries())
    }
}
