//! Showing the same part of every entry of a list straight from the tree, where the view adds and hides nothing.

use std::io;

use super::Presenter;
use crate::data::{Marks, Node, Scope, Visitor};
use crate::datastore::read::{Selection, Without};
use crate::datastore::view::Cursor;
use crate::schema::{Kind, NodeId, Schema};

impl<'a> Presenter<'a, '_, '_> {
    /// Shows `selection` of each instance of the child `id`.
    pub(super) fn instances(
        &mut self,
        parent: &Cursor<'a>,
        id: NodeId,
        selection: &Selection,
        depth: usize,
        origin: Option<&'a str>,
    ) -> io::Result<()> {
        let held = Held { schema: self.schema, scope: parent.view().scope };
        let may_be_held = self.schema[id].list().is_some() && self.options.cuts.page.is_none();
        let list = may_be_held.then(|| self.as_stored(parent)?.child(id)).flatten();
        let Some(list) = list.filter(|_| held.is_alike(id, selection)) else {
            return parent.instances(id).try_for_each(|child| self.instance(&child, selection, depth, origin));
        };
        if !parent.view().affords_subtree(list) || !held.shows(list, selection) {
            return Ok(());
        }
        self.open_branches()?;
        match self.configured_origin.filter(|_| parent.stored().is_some()) {
            Some(origin) => held.visit(list, selection, &mut Without(origin, self.visitor)),
            None => held.visit(list, selection, self.visitor),
        }
    }
}

struct Held<'a> {
    schema: &'a Schema,
    scope: Scope,
}

impl Held<'_> {
    /// Whether `selection` names no entry, and looks into nothing but containers and lists.
    fn is_alike(&self, id: NodeId, selection: &Selection) -> bool {
        let Selection::Children(children) = selection else { return true };
        matches!(self.schema[id].kind, Kind::Container { .. } | Kind::List(..))
            && children.iter().all(|(step, below)| step.key.is_none() && self.is_alike(step.schema, below))
    }

    fn shows(&self, node: &Node, selection: &Selection) -> bool {
        match (selection, node.entries()) {
            (Selection::All, _) => node.is_shown(self.schema, self.scope),
            (_, Some(entries)) => entries.iter().any(|(_, entry)| self.shows(entry, selection)),
            _ if self.scope == Scope::Active && node.is_inactive() => false,
            (Selection::Children(children), None) => children
                .iter()
                .any(|(step, below)| node.child(step.schema).is_some_and(|child| self.shows(child, below))),
        }
    }

    fn visit(&self, node: &Node, selection: &Selection, visitor: &mut dyn Visitor) -> io::Result<()> {
        let children = match (selection, node.entries()) {
            (Selection::All, _) if !node.is_shown(self.schema, self.scope) => return Ok(()),
            (Selection::All, _) => return node.visit(self.schema, self.scope, visitor),
            (_, Some(entries)) => {
                return entries.iter().try_for_each(|(_, entry)| self.visit(entry, selection, visitor));
            }
            _ if !self.shows(node, selection) => return Ok(()),
            (Selection::Children(children), None) => children,
        };
        visitor.open(node, Marks::default())?;
        for key in self.schema[node.schema].keys().iter().filter_map(|&key| node.child(key)) {
            visitor.leaf(key, Marks::default())?;
        }
        for (step, below) in children.iter().filter(|(step, _)| !self.schema[step.schema].is_key()) {
            node.child(step.schema).map_or(Ok(()), |child| self.visit(child, below, visitor))?;
        }
        visitor.close()
    }
}
