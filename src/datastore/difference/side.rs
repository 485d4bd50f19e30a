//! One side of a comparison: what a read with a filter would give, found one node at a time.

use std::borrow::Cow;
use std::io;

use crate::data::{Marks, Node, Scope, Step, TreeBuilder, Value, Visitor};
use crate::datastore::read::{Presentation, Selection, Without};
use crate::datastore::view::{Cursor, Defaults};
use crate::schema::{AnnotationId, NodeId, Role, Schema};

#[derive(Clone)]
pub struct Side<'a> {
    pub cursor: Cursor<'a>,
    /// What is selected below the cursor.
    pub selection: Cow<'a, Selection>,
    /// It may not limit the depth.
    pub presentation: &'a Presentation,
    left_out: Option<AnnotationId>,
}

impl<'a> Side<'a> {
    pub fn new(root: Cursor<'a>, selection: &'a Selection, presentation: &'a Presentation) -> Self {
        Self { cursor: root, selection: Cow::Borrowed(selection), presentation, left_out: None }
    }

    /// Leaves out even the origins that the data carries.
    pub fn without_origins(self) -> Self {
        Self { left_out: origin_annotation(self.schema()), ..self }
    }

    /// Whether the read shows nothing at all.
    pub fn is_empty(&self) -> bool {
        self.presentation.children(&self.cursor, &self.selection, &mut First(None)).is_ok()
    }

    /// The node at `path` with its subtree, as the read shows it. Origins that are asked for become annotations.
    pub fn find(&self, path: &[Step]) -> Option<Node> {
        let (last, above) = path.split_last()?;
        let parent = self.descend(above)?;
        parent.extract(last).get(last).cloned()
    }

    /// As [`Side::find`], with no children but the keys.
    pub fn find_alone(&self, path: &[Step]) -> Option<Node> {
        let (last, above) = path.split_last()?;
        let parent = self.descend(above)?;
        let mut first = WithOrigins(self.schema(), First(None));
        parent.show(last, &mut first);
        Some(parent.enter(last)?.with_keys(first.1.0?))
    }

    /// Gives the keys of this entry to `head`.
    pub(super) fn with_keys(&self, mut head: Node) -> Node {
        let keys = self.cursor.definition().keys().iter().filter_map(|&key| self.head(&Step::to(key)));
        keys.for_each(|key| head.put(self.schema(), key));
        head
    }

    pub(super) fn schema(&self) -> &'a Schema {
        self.cursor.view().schema
    }

    pub(super) fn descend(&self, path: &[Step]) -> Option<Self> {
        path.iter().try_fold(self.clone(), |side, step| side.enter(step))
    }

    pub(super) fn enter(&self, step: &Step) -> Option<Self> {
        let (selection, cursor) = (self.selected(step)?, self.cursor.get(step)?);
        Some(Self { cursor, selection, presentation: self.presentation, left_out: self.left_out })
    }

    /// A copy of this branch that has just the child at `step`, or all the entries of a list.
    pub(super) fn extract(&self, step: &Step) -> Node {
        let mut holder = Node::empty(self.cursor.schema_id());
        if self.is_as_stored(step) {
            match (self.cursor.stored().and_then(|node| node.get(step)), &step.key) {
                (Some(entry), Some(key)) => holder.put_entry(self.schema(), key.clone(), entry.clone()),
                (Some(child), None) => holder.put(self.schema(), child.clone()),
                (None, _) => {}
            }
            return holder;
        }
        let mut builder = WithOrigins(self.schema(), TreeBuilder::new(self.schema(), holder));
        self.show(step, &mut builder);
        builder.1.finish()
    }

    /// The child at `step` without its own children, if the read shows it.
    pub(super) fn head(&self, step: &Step) -> Option<Node> {
        let mut first = First(None);
        self.show(step, &mut first);
        first.0
    }

    fn show(&self, step: &Step, visitor: &mut dyn Visitor) {
        let chosen = match (&*self.selection, &step.key) {
            (Selection::Children(chosen), None) if !self.schema()[step.schema].is_key() => {
                let of_node = &chosen[chosen.partition_point(|(other, _)| other.schema < step.schema)..];
                of_node.iter().take_while(|(other, _)| other.schema == step.schema).cloned().collect()
            }
            _ => self.selected(step).map(|below| (step.clone(), below.into_owned())).into_iter().collect(),
        };
        // The visitors here have no I/O, and fail only to stop early.
        let show =
            |visitor: &mut dyn Visitor| self.presentation.children(&self.cursor, &Selection::Children(chosen), visitor);
        let _ = match self.left_out {
            Some(annotation) => show(&mut Without(annotation, visitor)),
            None => show(visitor),
        };
    }

    /// What is selected below one child. An entry always shows its keys.
    fn selected(&self, step: &Step) -> Option<Cow<'a, Selection>> {
        fn within<'s>(chosen: &'s [(Step, Selection)], step: &Step) -> Option<Cow<'s, Selection>> {
            let at = |step: &Step| Some(&chosen[chosen.binary_search_by(|(other, _)| other.cmp(step)).ok()?].1);
            let for_all = step.key.as_ref().and_then(|_| at(&Step::to(step.schema)));
            match (at(step), for_all) {
                (Some(one), Some(other)) => {
                    let both = Selection::joined([one, other].map(|below| (step.clone(), below.clone())).into());
                    both.into_iter().next().map(|(_, joined)| Cow::Owned(joined))
                }
                (one, other) => one.or(other).map(Cow::Borrowed),
            }
        }
        match &self.selection {
            _ if self.schema()[step.schema].is_key() => Some(Cow::Owned(Selection::All)),
            Cow::Borrowed(Selection::Children(chosen)) => within(chosen, step),
            Cow::Owned(Selection::Children(chosen)) => within(chosen, step).map(|below| Cow::Owned(below.into_owned())),
            _ => (!self.schema().is_hidden(step.schema)).then_some(Cow::Owned(Selection::All)),
        }
    }

    /// Whether the child shows just as it is held, so that it need not be copied and can be compared by pointer.
    fn is_as_stored(&self, step: &Step) -> bool {
        let (view, options) = (self.cursor.view(), self.presentation);
        let is_plain = view.scope == Scope::Stored && view.defaults == Defaults::Explicit && view.state.is_none();
        is_plain
            && self.cursor.is_unrestricted()
            && options.only != Some(Role::State)
            && self.left_out.is_none()
            && !options.cuts.has_sublist_limit()
            && !view.schema.has_fallback_in(step.schema)
            && self.selected(step).is_some_and(|below| *below == Selection::All)
    }

    /// The keys of the list's entries that the selection names, unless it takes in every entry.
    pub(super) fn named_entries(&self, list: NodeId) -> Option<impl Iterator<Item = &Step>> {
        let Selection::Children(chosen) = &*self.selection else { return None };
        let steps = chosen.iter().map(|(step, _)| step).filter(move |step| step.schema == list);
        steps.clone().next().is_none_or(|first| first.key.is_some()).then_some(steps)
    }
}

/// Keeps the first node that it is shown, and stops there.
struct First(Option<Node>);

impl Visitor for First {
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.leaf(&node.hollow(), marks)
    }

    fn close(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn leaf(&mut self, node: &Node, _: Marks) -> io::Result<()> {
        self.0 = Some(node.clone());
        Err(io::ErrorKind::Interrupted.into())
    }
}

fn origin_annotation(schema: &Schema) -> Option<AnnotationId> {
    schema.annotation(schema.module_named("ietf-origin")?, "origin")
}

struct WithOrigins<'a, V>(&'a Schema, V);

impl<V> WithOrigins<'_, V> {
    fn marked<'n>(&self, node: &'n Node, marks: Marks) -> Cow<'n, Node> {
        let Some((origin, id)) = marks.origin.and_then(|origin| Some((origin, origin_annotation(self.0)?))) else {
            return Cow::Borrowed(node);
        };
        let mut meta = node.meta().cloned().unwrap_or_default();
        meta.set(id, Value::new(origin.qualified(), 0));
        Cow::Owned(node.clone().with_meta(meta))
    }
}

impl<V: Visitor> Visitor for WithOrigins<'_, V> {
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.1.open(&self.marked(node, marks), marks)
    }

    fn close(&mut self) -> io::Result<()> {
        self.1.close()
    }

    fn leaf(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.1.leaf(&self.marked(node, marks), marks)
    }
}
