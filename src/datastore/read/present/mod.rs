//! Streaming the selected part of a view to an encoder.

mod cuts;
mod held;

use std::borrow::Cow;
use std::io;

use super::Selection;
use super::members::Members;
use super::paging::{Cuts, Notes};
use super::without::{Without, without};
use crate::data::{Body, Marks, Node, Origin, Scope, Step, Visitor};
use crate::datastore::view::{Cursor, Defaults, View};
use crate::schema::{AnnotationId, IdentityId, NodeId, Role, Schema};

/// What a read asks for besides its filter.
#[derive(Clone, Debug, Default)]
pub struct Presentation {
    /// Only configuration, or only state with the entries that lead to it.
    pub only: Option<Role>,
    /// Levels shown of each selected node, itself being the first.
    pub depth: Option<u16>,
    /// The read is of the operational datastore, whose values are those in use, whoever set them.
    pub in_use: bool,
    /// Mark defaults: those that nobody set, or with `in_use` all that have their default value.
    pub tag_defaults: bool,
    pub with_origin: bool,
    pub origin_filter: Option<OriginFilter>,
    pub cuts: Cuts,
}

#[derive(Clone, Debug)]
pub struct OriginFilter {
    pub origins: Vec<IdentityId>,
    pub negated: bool,
}

impl Presentation {
    /// Takes on a `with-defaults` mode of RFC 6243, and returns what the view must do for it.
    pub fn with_defaults(&mut self, mode: Option<&str>) -> Defaults {
        self.tag_defaults = mode == Some("report-all-tagged");
        match mode {
            Some("trim") => Defaults::Trim,
            Some("report-all" | "report-all-tagged") => Defaults::All,
            _ if self.in_use => Defaults::All,
            _ => Defaults::Explicit,
        }
    }

    /// Shows what is selected below `parent`.
    pub fn children(&self, parent: &Cursor, selection: &Selection, visitor: &mut dyn Visitor) -> io::Result<()> {
        Members::of(parent.view(), |members| {
            let mut presenter = Presenter::new(self, parent.view(), members, visitor);
            let origin = presenter.origin_from_root(parent);
            presenter.children(parent, selection, self.levels(), origin)
        })
    }

    /// Shows the node at `cursor`, even if nothing below it is selected.
    pub fn node(&self, cursor: &Cursor, selection: &Selection, visitor: &mut dyn Visitor) -> io::Result<()> {
        Members::of(cursor.view(), |members| {
            let mut presenter = Presenter::new(self, cursor.view(), members, visitor);
            presenter.must_show = true;
            let origin = cursor.parent().and_then(|parent| presenter.origin_from_root(parent));
            presenter.instance(cursor, selection, self.levels(), origin)
        })
    }

    fn levels(&self) -> usize {
        self.depth.map_or(usize::MAX, usize::from)
    }
}

struct Presenter<'a, 'p, 'm> {
    options: &'p Presentation,
    schema: &'a Schema,
    members: &'p Members<'m>,
    visitor: &'p mut dyn Visitor,
    /// Set where origins are asked for.
    origin_annotation: Option<AnnotationId>,
    /// Set in the operational datastore, where the server says what a node's origin is, whatever a client has stored.
    configured_origin: Option<AnnotationId>,
    /// The branches being walked, outermost first. A branch is opened only once something inside it is shown.
    branches: Vec<(Cursor<'a>, Marks, Notes)>,
    opened: usize,
    must_show: bool,
    /// For the next instance.
    notes: Notes,
}

impl<'a, 'p, 'm> Presenter<'a, 'p, 'm> {
    fn new(options: &'p Presentation, view: &View<'a>, members: &'p Members<'m>, visitor: &'p mut dyn Visitor) -> Self {
        let needs_origin = options.with_origin || options.origin_filter.is_some();
        let is_operational = view.scope == Scope::Active && view.state.is_some();
        let schema = view.schema;
        let origin = || schema.annotation(schema.module_named("ietf-origin")?, "origin");
        let [origin_annotation, configured_origin] =
            [needs_origin, is_operational].map(|is_set| is_set.then(origin)?);
        Self {
            options,
            schema,
            members,
            visitor,
            origin_annotation,
            configured_origin,
            branches: Vec::new(),
            opened: 0,
            must_show: false,
            notes: Notes::new(),
        }
    }

    /// `depth` is how many levels are left for the children.
    fn children(
        &mut self,
        parent: &Cursor<'a>,
        selection: &Selection,
        depth: usize,
        origin: Option<&'a str>,
    ) -> io::Result<()> {
        // Keys are shown when their entry is opened.
        let is_shown_already =
            |presenter: &Self, id: NodeId| presenter.schema[id].is_key() && !presenter.branches.is_empty();
        let Selection::Children(chosen) = selection else {
            for id in parent.child_schemas() {
                if is_shown_already(self, id) || self.schema.is_hidden(id) {
                    continue;
                }
                if self.cuts(id) {
                    self.cut(parent, &[(Step::to(id), Selection::All)], depth, origin)?;
                } else {
                    parent.instances(id).try_for_each(|child| self.instance(&child, selection, depth, origin))?;
                }
            }
            return Ok(());
        };
        for siblings in chosen.chunk_by(|(left, _), (right, _)| left.schema == right.schema) {
            let (first, first_selection) = &siblings[0];
            if is_shown_already(self, first.schema) {
                if self.options.only != Some(Role::State) || parent.definition().role == Role::State {
                    self.open_branches()?;
                }
            } else if self.cuts(first.schema) && !self.all_fit(siblings) {
                self.cut(parent, siblings, depth, origin)?;
            } else if first.key.is_none() {
                self.instances(parent, first.schema, first_selection, depth, origin)?;
            } else {
                for (step, below) in in_list_order(parent, siblings) {
                    if let Some(entry) = parent.get(step) {
                        self.instance(&entry, below, depth, origin)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn instance(
        &mut self,
        cursor: &Cursor<'a>,
        selection: &Selection,
        depth: usize,
        inherited: Option<&'a str>,
    ) -> io::Result<()> {
        let definition = cursor.definition();
        let (must_show, notes) = (std::mem::take(&mut self.must_show), std::mem::take(&mut self.notes));
        if self.options.only == Some(Role::Config) && definition.role == Role::State {
            return Ok(());
        }
        let is_selected = matches!(selection, Selection::All);
        if let Some(node) = self.as_stored(cursor).filter(|_| is_selected && !must_show && notes.is_empty()) {
            let View { schema, scope, .. } = *cursor.view();
            if cursor.view().affords_subtree(node) && node.is_shown(schema, scope) {
                self.open_branches()?;
                match self.configured_origin.filter(|_| cursor.stored().is_some()) {
                    Some(origin) => node.visit(schema, scope, &mut Without(origin, self.visitor))?,
                    None => node.visit(schema, scope, self.visitor)?,
                }
            }
            return Ok(());
        }
        let origin = self.origin(cursor, inherited);
        let is_first = self.branches.is_empty();
        let marks = Marks {
            default: self.is_tagged(cursor),
            origin: self.origin_mark(cursor, origin, inherited.filter(|_| !is_first)),
        };
        let is_wanted = self.is_wanted(cursor, origin);
        if definition.leaf().is_some() || cursor.node().is_some_and(|node| matches!(node.body(), Body::Any(_))) {
            if is_wanted {
                self.open_branches()?;
                let leaf = self.members.settle(cursor, shown_node(cursor, self.configured_origin));
                self.visitor.leaf(&noted(leaf, &notes), marks)?;
            }
            return Ok(());
        }
        self.branches.push((cursor.clone(), marks, notes));
        let is_last_level = is_selected && depth <= 1;
        let means_something =
            || !definition.is_structural() || shown_node(cursor, self.configured_origin).meta().is_some();
        if must_show
            || (is_selected
                && if is_last_level { self.has_content(cursor, origin) } else { is_wanted && means_something() })
        {
            self.open_branches()?;
        }
        if !is_last_level {
            self.children(cursor, selection, if is_selected { depth - 1 } else { depth }, origin)?;
        }
        self.branches.pop();
        if self.opened > self.branches.len() {
            self.opened -= 1;
            self.visitor.close()?;
        }
        Ok(())
    }

    fn open_branches(&mut self) -> io::Result<()> {
        while let Some((cursor, marks, notes)) = self.branches.get(self.opened) {
            self.visitor.open(&noted(shown_node(cursor, self.configured_origin), notes), *marks)?;
            for key in cursor.definition().keys().iter().filter_map(|&key| cursor.child(key)) {
                self.visitor
                    .leaf(&self.members.settle(&key, shown_node(&key, self.configured_origin)), Marks::default())?;
            }
            self.opened += 1;
        }
        Ok(())
    }

    /// The subtree, if it can be shown just as it is held, which is several times faster than moving cursors.
    fn as_stored(&self, cursor: &Cursor<'a>) -> Option<&'a Node> {
        let options = self.options;
        let node = match (cursor.stored(), cursor.state()) {
            (Some(node), None) if options.only != Some(Role::State) => node,
            (None, Some(node)) if options.only.is_none() && !self.schema.has_state_default_in(node.schema) => node,
            _ => return None,
        };
        let is_plain =
            cursor.view().defaults == Defaults::Explicit && options.depth.is_none() && self.origin_annotation.is_none();
        let is_whole = !options.cuts.has_sublist_limit();
        (is_plain && is_whole && cursor.is_unrestricted() && !self.members.may_differ(cursor)).then_some(node)
    }

    fn is_wanted(&self, cursor: &Cursor, origin: Option<&str>) -> bool {
        let role = cursor.definition().role;
        let passes = |filter: &OriginFilter| {
            let origin = origin.and_then(|name| self.schema.identity(name));
            let is_listed =
                filter.origins.iter().any(|&base| origin.is_some_and(|id| id == base || self.schema.derives(id, base)));
            is_listed != filter.negated
        };
        self.options.only.is_none_or(|only| only == role)
            && (role != Role::Config || self.options.origin_filter.as_ref().is_none_or(passes))
    }

    /// Whether anything at or below `cursor` would be shown if the depth allowed.
    fn has_content(&self, cursor: &Cursor<'a>, origin: Option<&'a str>) -> bool {
        let counts = !cursor.definition().is_structural() || cursor.node().is_some_and(|node| node.meta().is_some());
        (counts && self.is_wanted(cursor, origin))
            || cursor.children().any(|child| self.has_content(&child, self.origin(&child, origin)))
    }

    fn is_tagged(&self, cursor: &Cursor) -> bool {
        let holds_default =
            || cursor.parent().zip(cursor.node()).is_some_and(|(parent, node)| parent.holds_default(node));
        // No client sets state, so at its default value it is default data (RFC 6243 section 1.1).
        let goes_by_value = self.options.in_use || cursor.definition().role == Role::State;
        self.options.tag_defaults && (cursor.is_default() || (goes_by_value && holds_default()))
    }

    /// The origin as `module:identity`, where it is asked for.
    fn origin(&self, cursor: &Cursor<'a>, inherited: Option<&'a str>) -> Option<&'a str> {
        let annotation = self.origin_annotation?;
        let reported = cursor.state().and_then(|node| node.annotations().iter().find(|(id, _)| *id == annotation));
        let is_servers_own =
            |name: &&str| [Origin::Intended, Origin::Default].iter().any(|own| own.qualified() == *name);
        Some(match (cursor.stored(), reported) {
            _ if cursor.is_default() => Origin::Default.qualified(),
            (Some(_), _) => Origin::Intended.qualified(),
            (None, Some((_, value))) => &value.text,
            (None, None) if cursor.definition().is_structural() => inherited.unwrap_or(Origin::System.qualified()),
            (None, None) => inherited.filter(|name| !is_servers_own(name)).unwrap_or(Origin::System.qualified()),
        })
    }

    fn origin_from_root(&self, cursor: &Cursor<'a>) -> Option<&'a str> {
        self.origin(cursor, self.origin_from_root(cursor.parent()?))
    }

    /// An origin is inherited, so it is shown only where it changes. One that state data reports is an annotation already.
    fn origin_mark(&self, cursor: &Cursor, origin: Option<&str>, inherited: Option<&str>) -> Option<Origin> {
        let is_shown = self.options.with_origin && cursor.definition().role == Role::Config && origin != inherited;
        [Origin::Intended, Origin::Default, Origin::System]
            .into_iter()
            .find(|own| is_shown && Some(own.qualified()) == origin)
    }
}

/// The node as an encoder wants it. Where both trees have it, it carries the annotations of both.
fn shown_node(cursor: &Cursor, left_out: Option<AnnotationId>) -> Node {
    let stored = cursor.stored().map(|node| left_out.map_or(Cow::Borrowed(node), |id| without(id, node)));
    match (stored.as_deref(), cursor.state(), cursor.value()) {
        (Some(stored), Some(state), _) if state.meta().is_some() => {
            let mut meta = state.meta().cloned().unwrap_or_default();
            stored.annotations().iter().for_each(|(id, value)| meta.set(*id, value.clone()));
            stored.clone().with_meta(meta)
        }
        (Some(node), ..) | (None, Some(node), _) => node.clone(),
        (None, None, Some(default)) => Node::leaf(cursor.schema_id(), default.clone()),
        (None, None, None) => Node::empty(cursor.schema_id()),
    }
}

fn noted(node: Node, notes: &Notes) -> Node {
    if notes.is_empty() {
        return node;
    }
    let mut meta = node.meta().cloned().unwrap_or_default();
    notes.iter().for_each(|(id, value)| meta.set(*id, value.clone()));
    node.with_meta(meta)
}

/// Selected entries of one list, which are sorted by key, in the order of the list.
fn in_list_order<'s>(parent: &Cursor, entries: &'s [(Step, Selection)]) -> Vec<&'s (Step, Selection)> {
    let mut ordered: Vec<_> = entries.iter().collect();
    let lists = [parent.state(), parent.stored()]
        .into_iter()
        .flatten()
        .filter_map(|node| node.child(entries[0].0.schema)?.entries());
    for list in lists.filter(|list| !list.is_sorted()) {
        ordered.sort_by_cached_key(|(step, _)| step.key.as_ref().and_then(|key| list.rank(key)).unwrap_or(u64::MAX));
    }
    ordered
}
