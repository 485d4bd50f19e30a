//! The persistent tree. Cloning a node is O(1), and a change copies only the nodes above it.

use super::{Body, Entries, Key, Node, Place, Step, Value};
use crate::schema::{AnnotationId, NodeId, Schema};

/// Which nodes count as present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Stored,
    /// Without inactive subtrees.
    Active,
}

impl Node {
    pub fn root() -> Self {
        Self::empty(NodeId::ROOT)
    }

    /// A branch whose `children` have distinct schema ids, in any order.
    pub fn branch(schema: NodeId, mut children: Vec<Node>) -> Self {
        children.sort_unstable_by_key(|child| child.schema);
        Self::sorted_branch(schema, children)
    }

    /// Those other than `inactive` and `type`.
    pub fn annotations(&self) -> &[(AnnotationId, Value)] {
        self.meta().map_or(&[], |meta| &meta.annotations)
    }

    /// The node and its annotations, without its children.
    pub fn hollow(&self) -> Self {
        Self::empty(self.schema).with_meta_of(self)
    }

    pub fn with_meta_of(self, other: &Node) -> Self {
        self.with_meta(other.meta().cloned().unwrap_or_default())
    }

    pub fn is_inactive(&self) -> bool {
        self.meta().is_some_and(|meta| meta.inactive)
    }

    pub fn value(&self) -> Option<&Value> {
        match self.body() {
            Body::Leaf(value) => Some(value),
            _ => None,
        }
    }

    pub fn entries(&self) -> Option<&Entries> {
        match self.body() {
            Body::Entries(entries) => Some(entries),
            _ => None,
        }
    }

    /// The children of a branch, in which each list is one node.
    pub fn children(&self) -> &[Node] {
        match self.body() {
            Body::Branch(children) => children,
            _ => &[],
        }
    }

    pub fn child(&self, schema: NodeId) -> Option<&Node> {
        self.index_of(schema).ok().map(|index| &self.children()[index])
    }

    /// The value of the child leaf with this name.
    pub fn text(&self, schema: &Schema, name: &str) -> Option<&str> {
        Some(&self.child(schema.descend(self.schema, name)?)?.value()?.text)
    }

    pub fn get(&self, step: &Step) -> Option<&Node> {
        let child = self.child(step.schema)?;
        match &step.key {
            Some(key) => child.entries()?.get(key),
            None => Some(child),
        }
    }

    pub fn find(&self, path: &[Step]) -> Option<&Node> {
        path.iter().try_fold(self, Node::get)
    }

    /// The entries of a list, or else the node itself, each with the step that leads to it.
    pub fn instances(&self) -> impl Iterator<Item = (Step, &Node)> {
        let entries = self.entries().into_iter().flat_map(Entries::iter);
        let single = self.entries().is_none().then(|| (Step::to(self.schema), self));
        entries.map(|(key, entry)| (Step::entry(self.schema, key.clone()), entry)).chain(single)
    }

    /// The identity of a list or leaf-list entry; none for other nodes and for entries known only by position.
    pub fn key(&self, schema: &Schema) -> Option<Key> {
        let definition = &schema[self.schema];
        if definition.list().is_none() || definition.is_positional() {
            return None;
        }
        let text_of = |&leaf: &NodeId| self.child(leaf).and_then(Node::value).map(|value| value.text.clone());
        match (self.value(), definition.keys()) {
            (Some(value), _) => Some(Key::single(value.text.clone())),
            (None, [leaf]) => text_of(leaf).map(Key::single),
            (None, leaves) => leaves.iter().map(text_of).collect::<Option<Vec<_>>>().map(Key::from_parts),
        }
    }

    /// Whether the node is data in `scope`. A structural container with nothing but annotations is not, since an
    /// annotation never changes what data means.
    pub fn is_present(&self, schema: &Schema, scope: Scope) -> bool {
        match self.body() {
            _ if self.is_inactive() => scope == Scope::Stored,
            Body::Entries(entries) => entries.count(scope) > 0,
            Body::Branch(children) if schema[self.schema].is_structural() => {
                children.iter().any(|child| child.is_present(schema, scope))
            }
            _ => true,
        }
    }

    /// Whether anything of this node shows in `scope`, if only an annotation.
    pub fn is_shown(&self, schema: &Schema, scope: Scope) -> bool {
        match self.body() {
            _ if self.is_inactive() => scope == Scope::Stored,
            Body::Entries(entries) => entries.count(scope) > 0,
            Body::Branch(children) if self.meta().is_none() && schema[self.schema].is_structural() => {
                children.iter().any(|child| child.is_shown(schema, scope))
            }
            _ => true,
        }
    }

    /// What is inactive of this node, and needs no more than structural containers to hold it.
    pub fn inactive_part(&self, schema: &Schema) -> Option<Node> {
        let part = match self.body() {
            _ if self.is_inactive() => self.clone(),
            Body::Entries(entries) => {
                let mut inactive = Entries::new(&schema[self.schema]);
                for (key, entry) in entries.iter().filter(|(_, entry)| entry.is_inactive()) {
                    inactive.insert(key.clone(), entry.clone());
                }
                Node::list(self.schema, inactive)
            }
            Body::Branch(children) if schema[self.schema].is_structural() => {
                Node::branch(self.schema, children.iter().filter_map(|child| child.inactive_part(schema)).collect())
            }
            _ => return None,
        };
        part.is_present(schema, Scope::Stored).then(|| part.with_meta_of(self))
    }

    /// Sets a child or an entry of this branch. An entry that is there already keeps its place, and a new one in a
    /// user-ordered list goes last. Putting an empty structural container or list removes it.
    pub fn put(&mut self, schema: &Schema, node: Node) {
        if schema[node.schema].list().is_none() || node.entries().is_some() {
            return self.put_child(schema, node);
        }
        let count = || self.child(node.schema).and_then(Node::entries).map_or(0, Entries::len);
        let key = node.key(schema).unwrap_or_else(|| Key::position(count() + 1));
        self.put_entry(schema, key, node);
    }

    /// As [`Node::put`], for an entry whose key is known.
    pub fn put_entry(&mut self, schema: &Schema, key: Key, entry: Node) {
        let list = entry.schema;
        if self.child(list).is_none() {
            let mut entries = Entries::new(&schema[list]);
            entries.insert(key, entry);
            self.put_child(schema, Node::list(list, entries));
        } else if let Some(entries) = self.list_mut(list) {
            entries.insert(key, entry);
        }
    }

    /// Moves an entry of a user-ordered list. False if the entry, or the one that `place` names, is not there.
    pub fn move_entry(&mut self, list: NodeId, key: &Key, place: &Place) -> bool {
        self.list_mut(list).is_some_and(|entries| entries.move_to(key, place))
    }

    pub fn remove(&mut self, step: &Step) -> Option<Node> {
        self.get(step)?;
        let Some(key) = &step.key else { return self.remove_child(step.schema) };
        let entries = self.list_mut(step.schema)?;
        let removed = entries.remove(key);
        if entries.is_empty() {
            self.remove_child(step.schema);
        }
        removed
    }

    /// Changes the node at `path` in place. Structural containers on the way are made as needed and dropped when left
    /// empty; if any other node on the way is missing, nothing happens. `change` must not alter an entry's key.
    pub fn modify<T>(&mut self, schema: &Schema, path: &[Step], change: impl FnOnce(&mut Node) -> T) -> Option<T> {
        let Some((step, rest)) = path.split_first() else { return Some(change(self)) };
        if let Some(key) = &step.key {
            self.get(step)?;
            return self.list_mut(step.schema)?.modify(key, |entry| entry.modify(schema, rest, change))?;
        }
        let mut child = match self.child_mut(step.schema) {
            // Taken out, so that a subtree with one owner is changed without a copy.
            Some(child) => std::mem::replace(child, Node::empty(step.schema)),
            None if schema[step.schema].is_structural() => Node::empty(step.schema),
            None => return None,
        };
        let result = child.modify(schema, rest, change);
        self.put_child(schema, child);
        result
    }

    /// Lays `other` over this node: its values and annotations win, and what it lacks is kept.
    pub fn merge(&mut self, schema: &Schema, other: &Node) {
        if let Some(meta) = other.meta() {
            self.set_meta(meta.clone());
        }
        if !matches!(other.body(), Body::Branch(_)) {
            return self.set_body(other);
        }
        for child in other.children() {
            if self.child(child.schema).is_none() || schema[child.schema].is_positional() {
                self.put_child(schema, child.clone());
                continue;
            }
            for (step, instance) in child.instances() {
                if self.modify(schema, &[step], |mine| mine.merge(schema, instance)).is_none() {
                    self.put(schema, instance.clone());
                }
            }
        }
    }

    /// Takes from `room` about the bytes that the subtree has as XML, and stops once there is none. Anydata never fits.
    pub fn fits(&self, room: &mut usize) -> bool {
        const MARKUP: usize = 32;
        let values = self.annotations().iter().map(|(_, value)| value).chain(self.value());
        *room = room.saturating_sub(MARKUP + values.map(|value| value.text.len()).sum::<usize>());
        *room > 0
            && match self.body() {
                Body::Entries(entries) => entries.iter().all(|(_, entry)| entry.fits(room)),
                Body::Any(_) => false,
                _ => self.children().iter().all(|child| child.fits(room)),
            }
    }

    /// Whether the node stands for nothing, and so is never kept in a branch.
    pub fn is_void(&self, schema: &Schema) -> bool {
        match self.body() {
            Body::Entries(entries) => entries.is_empty(),
            Body::Branch(children) => {
                children.is_empty() && self.meta().is_none() && schema[self.schema].is_structural()
            }
            _ => false,
        }
    }

    fn index_of(&self, schema: NodeId) -> Result<usize, usize> {
        self.children().binary_search_by_key(&schema, |child| child.schema)
    }

    fn child_mut(&mut self, schema: NodeId) -> Option<&mut Node> {
        let index = self.index_of(schema).ok()?;
        self.children_mut().get_mut(index)
    }

    fn list_mut(&mut self, list: NodeId) -> Option<&mut Entries> {
        self.child_mut(list)?.entries_mut()
    }

    fn put_child(&mut self, schema: &Schema, child: Node) {
        if child.is_void(schema) {
            self.remove_child(child.schema);
            return;
        }
        match self.index_of(child.schema) {
            Ok(index) => self.children_mut()[index] = child,
            Err(index) => self.insert_child(index, child),
        }
    }

    fn remove_child(&mut self, schema: NodeId) -> Option<Node> {
        let (before, rest) = self.children().split_at(self.index_of(schema).ok()?);
        let removed = rest[0].clone();
        self.set_body(&Self::sorted_branch(self.schema, before.iter().chain(&rest[1..]).cloned()));
        Some(removed)
    }
}
