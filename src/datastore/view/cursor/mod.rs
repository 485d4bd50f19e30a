//! One instance in a view, with the way back to the root.

mod range;

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::trace::{Reached, Trace};
use super::watch::{Sight, Watch};
use super::xpath::{OpenWhens, whens_hold};
use super::{Aspect, Columns, Defaults, Locus, View};
use crate::data::{Key, Node, Path, Scope, Step, Value};
use crate::datastore::policy::{Right, Walk};
use crate::schema::{Constraint, Kind, NodeId, Role, Rule, SchemaNode};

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

    /// Document order, between cursors from the same root.
    pub fn order(&self, other: &Cursor<'a>) -> Ordering {
        let depths = (self.lineage().count(), other.lineage().count());
        let level = self.lineage().skip(depths.0.saturating_sub(depths.1));
        let pairs = level.zip(other.lineage().skip(depths.1.saturating_sub(depths.0)));
        let Some((mine, theirs)) = pairs.take_while(|(mine, theirs)| !mine.is(theirs)).last() else {
            return depths.0.cmp(&depths.1);
        };
        let list = mine.schema_id();
        let (Some(parent), Some(my_key), Some(their_key), true) =
            (mine.parent(), &mine.step().key, &theirs.step().key, list == theirs.schema_id())
        else {
            return mine.step().cmp(theirs.step());
        };
        self.shared().trace.aspect(parent, list, Aspect::Order);
        let holder = if mine.stored().is_some() { parent.stored() } else { parent.state() };
        let by_origin = theirs.stored().is_some().cmp(&mine.stored().is_some());
        by_origin.then_with(|| match holder.and_then(|node| node.child(list)?.entries()) {
            Some(entries) => entries.compare(my_key, their_key),
            None => {
                let defaults = mine.definition().leaf().map_or(&[][..], |leaf| &leaf.defaults);
                let place = |entry: &Cursor<'a>| defaults.iter().position(|default| Some(default) == entry.value());
                place(mine).cmp(&place(theirs)).then_with(|| my_key.cmp(their_key))
            }
        })
    }

    /// Whether the two stand for the same instance.
    pub fn is(&self, other: &Cursor<'a>) -> bool {
        self.locus().exact == other.locus().exact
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
            ids.extend(self.definition().data_children.iter().filter(|&&id| can_be_supplied(&schema[id])));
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

    /// A child with no value and no children of its own, whether or not the view has it: the context of its `when`.
    pub fn dummy(&self, step: Step) -> Cursor<'a> {
        self.descend(step, Source::default(), self.0.access.clone(), Reached::ByName)
    }

    /// A child that stands outside the view's trees, such as an operation's input or a notification.
    pub fn attach(&self, node: &'a Node) -> Cursor<'a> {
        self.descend(Step::to(node.schema), Source { stored: Some(node), ..Source::default() }, None, Reached::ByName)
    }

    /// The case of `choice` that has data here, if any does.
    pub fn chosen_case(&self, choice: NodeId) -> Option<NodeId> {
        self.shared().trace.step(self, &Step::to(choice));
        let View { schema, scope, .. } = *self.view();
        let mut set = [self.stored(), self.state()].into_iter().flatten().flat_map(Node::children);
        let member = set.find(|child| schema.contains(choice, child.schema) && child.is_present(schema, scope))?;
        schema.cases(member.schema).find(|(enclosing, _)| *enclosing == choice).map(|(_, case)| case)
    }

    fn single(&self, id: NodeId, source: Source<'a>) -> Option<Cursor<'a>> {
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

    /// Whether this is a structural container in which the user can see nothing, and so must take it for absent.
    fn holds_only_hidden(&self) -> bool {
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

    /// An instance that one of the trees holds, unless the view hides it.
    fn set_instance(&self, step: Step, source: Source<'a>, reached: Reached) -> Option<Cursor<'a>> {
        let node = source.stored.or(source.state)?;
        self.shared().trace.visits.update(|visits| visits + 1);
        let is_trimmed = self.view().defaults == Defaults::Trim && node.meta().is_none() && self.holds_default(node);
        let is_displaced = source.stored.is_none() && self.has_rival_of(node.schema);
        if self.hides(node) || is_trimmed || is_displaced { None } else { self.readable(step, source, reached) }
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

    fn default_entries(&self, id: NodeId) -> impl Iterator<Item = Cursor<'a>> + use<'a> {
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
    fn reports_state_defaults(&self, within: NodeId) -> bool {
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

    fn hides(&self, node: &Node) -> bool {
        self.view().scope == Scope::Active && node.is_inactive()
    }

    fn readable(&self, step: Step, source: Source<'a>, reached: Reached) -> Option<Cursor<'a>> {
        let Some(walk) = &self.0.access else {
            return Some(self.descend(step, source, None, reached));
        };
        let walk = walk.enter(&step);
        walk.is_permitted_with_keys()
            .then(|| self.descend(step, source, (!walk.permits_all_below()).then_some(walk), reached))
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
