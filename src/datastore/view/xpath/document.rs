//! The tree that one expression sees (RFC 7950 section 6.4.1).

use std::cmp::Ordering;

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::{broken_when, re_match};
use crate::data::Scope;
use crate::datastore::view::Cursor;
use crate::schema::types::Base;
use crate::schema::{Condition, Kind, ModuleId, NodeId, Role, Schema};
use crate::xpath::{Attribute, Equality, Error, Evaluator, Name, Tree};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Filter,
    /// A `must` or a reference, on a node with this role.
    Constraint(Role),
    When(Role),
}

#[derive(Clone)]
pub struct Document<'a> {
    pub(super) schema: &'a Schema,
    pub(super) purpose: Purpose,
    /// Any cursor of the view, and the view's visits when the document was made.
    meter: (Cursor<'a>, u64),
    /// Each takes the place of all instances of its node in its parent: a message, or the dummy of a `when`.
    pub(super) grafts: SmallVec<[Cursor<'a>; 2]>,
    /// The context of a `when` that has no children (RFC 7950 section 7.21.5), not even defaults.
    pub(super) dummy: Option<Cursor<'a>>,
    /// Whether a look-up by value may stop at the first entry, which can show that a node exists but not that none does.
    pub(super) samples: bool,
    /// Whether a look-up by value may use the view's indexes.
    pub(super) searches: bool,
}

impl<'a> Document<'a> {
    pub fn new(context: &Cursor<'a>, purpose: Purpose) -> Self {
        let is_message =
            |cursor: &&Cursor<'a>| matches!(cursor.definition().kind, Kind::Input | Kind::Output | Kind::Notification);
        let message = context.lineage().take_while(|cursor| cursor.definition().role == Role::Message).find(is_message);
        Self {
            schema: context.view().schema,
            meter: (context.clone(), context.shared().trace.visits.get()),
            purpose,
            grafts: message.into_iter().cloned().collect(),
            dummy: None,
            samples: false,
            searches: false,
        }
    }

    pub fn evaluator<'e>(&'e self, context: &'e Cursor<'a>, condition: &'e Condition) -> Evaluator<'e, Self> {
        Evaluator::new(self, &condition.expr, context, Some(condition.module.0))
    }

    /// The child schema nodes with this name; more than one only if it has no module.
    pub(super) fn resolve(&self, parent: NodeId, name: Name<'_>) -> SmallVec<[NodeId; 2]> {
        match name.module {
            Some(module) => self.schema.child(parent, ModuleId(module), name.name).into_iter().collect(),
            None => self.schema.children_named(parent, name.name).collect(),
        }
    }

    /// Whether the instances of a child are those of the view.
    pub(super) fn shows(&self, parent: &Cursor<'a>, id: NodeId) -> bool {
        let hides_state = matches!(self.purpose, Purpose::Constraint(Role::Config) | Purpose::When(Role::Config));
        // One `when` must not be swayed by a node that another is about to remove.
        let heeds_whens = matches!(self.purpose, Purpose::When(_)) && parent.view().scope == Scope::Active;
        self.graft(parent, id).is_none()
            && !self.dummy.as_ref().is_some_and(|dummy| dummy.is(parent))
            && !(hides_state && self.schema[id].role != Role::Config)
            && (!heeds_whens || matches!(broken_when(parent, id), Ok(None)))
    }

    pub(super) fn add_instances(&self, parent: &Cursor<'a>, id: NodeId, found: &mut Vec<Cursor<'a>>) {
        match self.schema[id].list() {
            _ if !self.shows(parent, id) => found.extend(self.graft(parent, id).cloned()),
            None => found.extend(parent.child(id)),
            Some(_) => found.extend(parent.instances(id)),
        }
    }

    fn graft(&self, parent: &Cursor<'a>, id: NodeId) -> Option<&Cursor<'a>> {
        self.grafts.iter().find(|graft| {
            let graft = outward(graft);
            graft.schema_id() == id && graft.parent().is_some_and(|holder| holder.is(parent))
        })
    }
}

impl<'a> Tree for Document<'a> {
    type Node = Cursor<'a>;

    fn parent(&self, node: &Cursor<'a>) -> Option<Cursor<'a>> {
        outward(node).parent().cloned()
    }

    fn children(&self, node: &Cursor<'a>, name: Option<Name<'_>>) -> Vec<Cursor<'a>> {
        let ids = name.map(|name| self.resolve(node.schema_id(), name)).unwrap_or_else(|| {
            let mut ids = SmallVec::from_vec(node.child_schemas());
            let grafted = self.grafts.iter().map(|graft| outward(graft).schema_id());
            ids.extend(grafted.filter(|&id| self.graft(node, id).is_some()));
            ids.sort_unstable();
            ids.dedup();
            ids
        });
        let mut found = Vec::new();
        ids.into_iter().for_each(|id| self.add_instances(node, id, &mut found));
        found
    }

    fn count(&self, node: &Cursor<'a>, name: Name<'_>) -> usize {
        let count = |id| {
            if self.shows(node, id) { node.count(id) } else { self.graft(node, id).iter().len() }
        };
        self.resolve(node.schema_id(), name).into_iter().map(count).sum()
    }

    fn look_up(&self, node: &Cursor<'a>, name: Name<'_>, wanted: &[Equality<'_>]) -> Option<Vec<Cursor<'a>>> {
        let mut found = Vec::new();
        for id in self.resolve(node.schema_id(), name) {
            match self.entries_with(node, id, wanted) {
                Some(entries) => found.extend(entries),
                None => self.add_instances(node, id, &mut found),
            }
        }
        Some(found)
    }

    fn work(&self) -> u64 {
        self.meter.0.shared().trace.visits.get() - self.meter.1
    }

    fn name(&self, node: &Cursor<'a>) -> Option<(u32, &str)> {
        let definition = outward(node).definition();
        node.parent().map(|_| (definition.module.0, definition.name.as_str()))
    }

    fn value(&self, node: &Cursor<'a>) -> Option<SmolStr> {
        node.value().map(|value| value.text.as_str().into())
    }

    /// Annotations are no part of the tree that constraints see.
    fn attributes(&self, node: &Cursor<'a>) -> Vec<Attribute> {
        let Some(node) = node.node().filter(|_| self.purpose == Purpose::Filter) else {
            return Vec::new();
        };
        let mark = self.schema.module_named("ietf-yang-annotations").filter(|_| node.is_inactive());
        let mark = mark.map(|module| Attribute { module: module.0, name: "inactive".into(), value: "true".into() });
        let others = node.annotations().iter().map(|(id, value)| {
            let annotation = &self.schema[*id];
            Attribute { module: annotation.module.0, name: annotation.name.clone(), value: value.text.as_str().into() }
        });
        mark.into_iter().chain(others).collect()
    }

    fn order(&self, left: &Cursor<'a>, right: &Cursor<'a>) -> Ordering {
        left.order(right)
    }

    fn module(&self, module: u32) -> (&str, &str) {
        let module = &self.schema[ModuleId(module)];
        (&module.name, &module.namespace)
    }

    fn module_named(&self, name: &str) -> Option<u32> {
        self.schema.module_named(name).map(|module| module.0)
    }

    fn is_identity(&self, node: &Cursor<'a>) -> bool {
        matches!(base_of(node), Some(Base::IdentityRef { .. }))
    }

    fn derives(&self, node: &Cursor<'a>, base: Name<'_>) -> bool {
        let schema = self.schema;
        let Some(identity) = node.value().and_then(|value| schema.identity(&value.text)) else {
            return false;
        };
        // By the module's name, since an identity may be that of another revision.
        let is_in = |module: ModuleId| base.module.is_none_or(|wanted| self.module(wanted).0 == schema[module].name);
        schema[identity]
            .ancestors
            .iter()
            .any(|&ancestor| schema[ancestor].name == base.name && is_in(schema[ancestor].module))
    }

    fn enum_value(&self, node: &Cursor<'a>) -> Option<i32> {
        let (Base::Enumeration(names), value) = (base_of(node)?, node.value()?) else {
            return None;
        };
        names.iter().find(|(name, _)| name == value.text.as_str()).map(|(_, number)| *number)
    }

    fn is_bits(&self, node: &Cursor<'a>) -> bool {
        matches!(base_of(node), Some(Base::Bits(_)))
    }

    fn deref(&self, node: &Cursor<'a>, work: &mut u64) -> Result<Vec<Cursor<'a>>, Error> {
        self.referents(node, work)
    }

    fn matches(&self, text: &str, source: &str, work: &mut u64) -> Result<bool, Error> {
        // That uses up the allowance, so this answer is thrown away.
        if !self.meter.0.view().affords_anything() {
            return Ok(false);
        }
        re_match::matches(text, source, work).map_err(|cause| Error::Evaluation(format!("in re-match(): {cause}")))
    }
}

/// An operation's parameters are the children of the operation itself, so its `input` or `output` stands in for it.
fn outward<'c, 'a>(node: &'c Cursor<'a>) -> &'c Cursor<'a> {
    node.parent().filter(|_| matches!(node.definition().kind, Kind::Input | Kind::Output)).unwrap_or(node)
}

fn base_of<'a>(node: &Cursor<'a>) -> Option<&'a Base> {
    Some(&node.definition().leaf()?.ty.member(node.value()?).base)
}
