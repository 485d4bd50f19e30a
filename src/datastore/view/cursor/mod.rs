//! One instance in a view, with the way back to the root.

mod children;
mod defaults;
mod hiding;
mod order;
mod range;
mod search;

use std::cell::RefCell;
use std::rc::Rc;

pub use search::Demand;

use super::trace::{Reached, Trace};
use super::watch::{Sight, Watch};
use super::xpath::OpenWhens;
use super::{Columns, Locus, View};
use crate::data::{Node, Path, Step, Value};
use crate::datastore::policy::{Right, Walk};
use crate::schema::{NodeId, SchemaNode};

#[derive(Clone)]
pub struct Cursor<'a>(Rc<Position<'a>>);

struct Position<'a> {
    view: &'a View<'a>,
    shared: Rc<Shared>,
    locus: Locus,
    parent: Option<Cursor<'a>>,
    step: Step,
    source: Source<'a>,
    /// None once everything below is known to be readable.
    access: Option<Walk<'a>>,
}

/// What all the cursors from one root have in common.
#[derive(Default)]
pub struct Shared {
    pub trace: Trace,
    pub watch: Watch,
    /// Without them, a look-up by anything but the keys is a scan.
    pub columns: RefCell<Option<Columns>>,
    pub(super) whens: RefCell<OpenWhens>,
    searched: RefCell<search::Searched>,
}

/// With nothing set, it is a structural container that the view supplies.
#[derive(Clone, Copy, Default)]
struct Source<'a> {
    stored: Option<&'a Node>,
    state: Option<&'a Node>,
    default: Option<&'a Value>,
    /// It is a structural container that would not be here but for its annotations, so it brings no defaults.
    is_bare: bool,
}

impl<'a> Cursor<'a> {
    pub(super) fn root(view: &'a View<'a>) -> Self {
        let source = Source { stored: Some(view.root), state: view.state, ..Source::default() };
        let access = view.policy.map(|policy| policy.walk(view.schema, Right::Read));
        let (shared, locus) = (Rc::default(), Locus::default());
        Self(Rc::new(Position { view, shared, locus, parent: None, step: Step::to(NodeId::ROOT), source, access }))
    }

    pub fn view(&self) -> &'a View<'a> {
        self.0.view
    }

    pub fn shared(&self) -> &Shared {
        &self.0.shared
    }

    pub fn locus(&self) -> Locus {
        self.0.locus
    }

    /// This cursor and those above it, ending with the root.
    pub fn lineage(&self) -> impl Iterator<Item = &Cursor<'a>> {
        std::iter::successors(Some(self), |cursor| cursor.parent())
    }

    pub fn parent(&self) -> Option<&Cursor<'a>> {
        self.0.parent.as_ref()
    }

    pub fn step(&self) -> &Step {
        &self.0.step
    }

    pub fn schema_id(&self) -> NodeId {
        self.0.step.schema
    }

    pub fn definition(&self) -> &'a SchemaNode {
        &self.0.view.schema[self.schema_id()]
    }

    pub fn path(&self) -> Path {
        let upwards = self.lineage();
        let mut steps: Vec<Step> =
            upwards.filter(|cursor| cursor.parent().is_some()).map(|cursor| cursor.step().clone()).collect();
        steps.reverse();
        Path(steps)
    }

    /// The node in the view's own tree.
    pub fn stored(&self) -> Option<&'a Node> {
        self.0.source.stored
    }

    /// The node in the state tree.
    pub fn state(&self) -> Option<&'a Node> {
        self.0.source.state
    }

    /// None for what the view supplies: a default or a structural container.
    pub fn node(&self) -> Option<&'a Node> {
        self.stored().or(self.state())
    }

    pub fn value(&self) -> Option<&'a Value> {
        self.shared().watch.note(self.schema_id(), Sight::Value(self.locus()));
        self.node().and_then(Node::value).or(self.0.source.default)
    }

    /// Whether the value is a default that nobody set.
    pub fn is_default(&self) -> bool {
        self.0.source.default.is_some()
    }

    /// Whether access control hides nothing below.
    pub fn is_unrestricted(&self) -> bool {
        self.0.access.is_none()
    }

    /// A child with no value and no children of its own, whether or not the view has it: the context of its `when`.
    pub fn dummy(&self, step: Step) -> Cursor<'a> {
        self.descend(step, Source::default(), self.0.access.clone(), Reached::ByName)
    }

    /// A child that stands outside the view's trees, such as an operation's input or a notification.
    pub fn attach(&self, node: &'a Node) -> Cursor<'a> {
        self.descend(Step::to(node.schema), Source { stored: Some(node), ..Source::default() }, None, Reached::ByName)
    }

    fn descend(&self, step: Step, source: Source<'a>, access: Option<Walk<'a>>, reached: Reached) -> Cursor<'a> {
        let Position { view, ref shared, locus, .. } = *self.0;
        // A view that shows inactive nodes still hides the state below them.
        let source = Source { state: source.state.filter(|_| !source.stored.is_some_and(Node::is_inactive)), ..source };
        let locus = locus.child(view.schema, step.schema);
        let locus = step.key.as_ref().map_or(locus, |key| locus.entry(key, reached));
        Self(Rc::new(Position {
            view,
            shared: shared.clone(),
            locus,
            parent: Some(self.clone()),
            step,
            source,
            access,
        }))
    }
}
