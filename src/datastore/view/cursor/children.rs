//! Moving down: to one child, to each instance of one, or to all.

use super::{Cursor, Source};
use crate::data::{Entries, Node, Step};
use crate::datastore::view::trace::Reached;
use crate::datastore::view::{Aspect, Defaults, Sight, View};
use crate::schema::{NodeId, SchemaNode};

impl<'a> Cursor<'a> {
    /// One child, or one entry of a child list.
    pub fn get(&self, step: &Step) -> Option<Cursor<'a>> {
        let source = Source {
            stored: self.stored().and_then(|node| node.get(step)),
            state: self.state().and_then(|node| node.get(step)),
            ..Source::default()
        };
        let definition = &self.view().schema[step.schema];
        self.shared().trace.step(self, step);
        if let Some(key) = &step.key {
            self.shared().watch.note(step.schema, Sight::Entry(self.locus(), step.schema, key));
        }
        match (&step.key, definition.list()) {
            (None, Some(_)) | (Some(_), None) => None,
            (None, None) => self.single(step.schema, source),
            (Some(key), Some(_)) => self
                .set_instance(step.clone(), source, Reached::ByName)
                .or_else(|| self.default_entries(step.schema).find(|entry| entry.step().key.as_ref() == Some(key))),
        }
    }

    /// A child that is not a list or leaf-list.
    pub fn child(&self, schema: NodeId) -> Option<Cursor<'a>> {
        self.get(&Step::to(schema))
    }

    pub fn find(&self, path: &[Step]) -> Option<Cursor<'a>> {
        path.iter().try_fold(self.clone(), |cursor, step| cursor.get(step))
    }

    /// Every instance of one child schema node, in order.
    pub fn instances(&self, schema: NodeId) -> Box<dyn Iterator<Item = Cursor<'a>> + 'a> {
        if self.view().schema[schema].list().is_none() {
            return Box::new(self.child(schema).into_iter());
        }
        self.shared().trace.aspect(self, schema, Aspect::Members);
        let entries_of = |node: Option<&'a Node>| node?.child(schema)?.entries();
        let (stored, state) = (entries_of(self.stored()), entries_of(self.state()));
        if !self.view().affords_nodes(stored.map_or(0, Entries::len) + state.map_or(0, Entries::len)) {
            return Box::new(std::iter::empty());
        }
        let configured = stored.into_iter().flat_map(|entries| entries.iter()).map(move |(key, node)| {
            (key, Source { stored: Some(node), state: state.and_then(|entries| entries.get(key)), ..Source::default() })
        });
        let only_in_state = state
            .into_iter()
            .flat_map(|entries| entries.iter())
            .filter(move |(key, _)| stored.is_none_or(|entries| entries.get(key).is_none()))
            .map(|(key, node)| (key, Source { state: Some(node), ..Source::default() }));
        let parent = self.clone();
        let set = configured.chain(only_in_state).filter_map(move |(key, source)| {
            parent.set_instance(Step::entry(schema, key.clone()), source, Reached::ByScan)
        });
        Box::new(set.chain(self.default_entries(schema)))
    }

    /// The number of instances of one child schema node, at once if none can be hidden or added.
    pub fn count(&self, schema: NodeId) -> usize {
        let View { scope, defaults, .. } = *self.view();
        let is_plain = self.is_unrestricted() && self.state().is_none() && defaults != Defaults::Trim;
        let entries = self.stored().and_then(|node| node.child(schema)?.entries());
        match entries.map(|entries| entries.count(scope)) {
            Some(count @ 1..) if is_plain => {
                self.shared().trace.aspect(self, schema, Aspect::Members);
                count
            }
            _ => self.instances(schema).count(),
        }
    }

    /// The stored entries of a child list, each as if it had been looked up by its key.
    pub fn stored_entries(&self, list: NodeId) -> impl Iterator<Item = Cursor<'a>> {
        let entries = self.stored().and_then(|node| node.child(list)?.entries());
        entries.into_iter().flat_map(|entries| entries.iter()).filter_map(move |(key, node)| {
            let source = Source { stored: Some(node), ..Source::default() };
            self.set_instance(Step::entry(list, key.clone()), source, Reached::ByName)
        })
    }

    /// The instances of the child with this name, in this node's own module.
    pub fn named(&self, name: &str) -> impl Iterator<Item = Cursor<'a>> + use<'a> {
        let id = self.view().schema.descend(self.schema_id(), name);
        id.map(|id| self.instances(id)).into_iter().flatten()
    }

    /// The values of the child leaf-list with this name.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.named(name).filter_map(|child| Some(child.value()?.text.as_str()))
    }

    /// The value of the child leaf with this name.
    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.texts(name).next()
    }

    /// The schema nodes that may have instances here, ascending.
    pub fn child_schemas(&self) -> Vec<NodeId> {
        self.shared().trace.children(self);
        let schema = self.view().schema;
        let set = [self.stored(), self.state()].into_iter().flatten().flat_map(Node::children);
        let mut ids: Vec<NodeId> = set.map(|child| child.schema).collect();
        if self.view().defaults == Defaults::All || self.reports_state_defaults(self.schema_id()) {
            let can_be_supplied =
                |node: &SchemaNode| node.is_structural() || node.leaf().is_some_and(|leaf| !leaf.defaults.is_empty());
            ids.extend(self.definition().data_children().iter().filter(|&&id| can_be_supplied(&schema[id])));
        }
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// In document order.
    pub fn children(&self) -> impl Iterator<Item = Cursor<'a>> + use<'a> {
        let parent = self.clone();
        self.child_schemas().into_iter().flat_map(move |schema| parent.instances(schema))
    }
}
