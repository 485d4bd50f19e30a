//! A filter on a source, and what it shows of the data at one moment or between two.

use std::cell::Cell;
use std::sync::Arc;

use super::dependencies::{Additions, Dependency, overlaps};
use super::region::{Region, predecessor, suspect};
use crate::data::{Change, ChangeKind, Error, Node, Path, Place, Scope, Step, TreeBuilder, diff};
use crate::datastore::difference::{Edit, Form, Side, between, edits, is_placed, selected_differently};
use crate::datastore::messages::paths_read_by;
use crate::datastore::policy::Policy;
use crate::datastore::read::{Filter, Presentation, Selection, Spot, Stepwise};
use crate::datastore::view::{Cursor, Defaults, View};
use crate::datastore::{Datastore, Request, Source, Target};
use crate::schema::Schema;

/// RFC 8641 has no `merge`.
const FORM: Form = Form { scope: Scope::Stored, may_exist: false, merges: false };

pub struct Lens {
    pub source: Source,
    pub filter: Arc<Filter>,
    pub defaults: Defaults,
    /// Outside of these the filter looks at nothing.
    pub sight: Vec<Path>,
    stepwise: Option<Stepwise>,
}

/// All that a read of a source is made from.
#[derive(Clone)]
pub(super) struct Picture {
    pub root: Node,
    pub state: Option<Node>,
    pub policy: Option<Arc<Policy>>,
}

impl Source {
    /// The datastore whose changes it follows, and which view of that it has. The factory default cannot be followed.
    pub fn basis(self) -> (Target, Scope) {
        match self {
            Self::Config(target) => (target, Scope::Stored),
            Self::Unified | Self::FactoryDefault => (Target::Running, Scope::Stored),
            Self::Intended | Self::Operational => (Target::Running, Scope::Active),
        }
    }
}

impl Lens {
    pub fn new(schema: &Schema, source: Source, filter: Arc<Filter>, defaults: Defaults) -> Self {
        let stepwise = Stepwise::of(schema, &filter);
        let mut sight = match (&stepwise, &*filter) {
            (Some(stepwise), _) => stepwise.sight(schema, &filter),
            (None, Filter::XPath(expr)) => paths_read_by(schema, expr.ast(), &Path::default(), None),
            (None, _) => filter.interest(schema),
        };
        sight.sort_unstable();
        sight.dedup_by(|later, earlier| earlier.covers(later));
        Self { source, filter, defaults, sight, stepwise }
    }

    /// What a read gives now, as a tree from the root.
    pub fn read(&self, request: &Request) -> Result<Node, Error> {
        let (datastore, (target, _)) = (request.datastore, self.source.basis());
        let root = datastore.snapshot().root(target)?.clone();
        let is_named = |top| self.filter.names(request.schema(), top);
        let state = self.has_state().then(|| request.state(&root, &self.sight, is_named)).transpose()?;
        self.contents(datastore, &Picture { root, state, policy: request.policy.clone() })
    }

    pub(super) fn has_state(&self) -> bool {
        matches!(self.source, Source::Operational | Source::Unified)
    }

    pub(super) fn dependencies(&self, schema: &Schema) -> Vec<Dependency> {
        let additions = Additions { defaults: self.defaults == Defaults::All, state: self.has_state() };
        Dependency::all(schema, &self.sight, additions)
    }

    pub(super) fn contents(&self, datastore: &Datastore, picture: &Picture) -> Result<Node, Error> {
        let view = self.view(&datastore.schema, picture);
        let root = view.cursor();
        let selection = self.filter.select(&root, &datastore.limits)?;
        let mut builder = TreeBuilder::new(view.schema, Node::root());
        // A builder has no I/O to fail.
        let _ = Presentation::default().children(&root, &selection, &mut builder);
        Ok(builder.finish())
    }

    /// The edits from what one picture shows to what the other does. They differ only at `changed`.
    pub(super) fn edits(
        &self,
        datastore: &Datastore,
        pictures: [&Picture; 2],
        changed: impl Iterator<Item = Path>,
    ) -> Result<Vec<Edit>, Error> {
        let (schema, work) = (&*datastore.schema, Cell::new(datastore.limits.xpath_work));
        let seen = changed.filter(|path| self.sight.iter().any(|sight| overlaps(sight, path)));
        let suspects = Selection::of_paths(seen.map(|path| suspect(schema, &self.narrowed(path))));
        if suspects.is_nothing() {
            return Ok(Vec::new());
        }
        let views = pictures.map(|picture| self.view(schema, picture));
        let [old, new] = views.each_ref().map(View::cursor);
        let Region { sides, suspects } = match self.stepwise {
            Some(_) => Region::at([self.spot(&old, &work).as_ref(), self.spot(&new, &work).as_ref()], &suspects)?,
            None => {
                let select = |root| self.filter.select(root, &datastore.limits);
                let (before, after) = (select(&old)?, select(&new)?);
                let suspects = Selection::union_of([suspects, selected_differently(&before, &after)]);
                Region { sides: [Some(before), Some(after)], suspects }
            }
        };
        let (sides, plain) =
            (sides.map(|side| side.unwrap_or(Selection::Children(Vec::new()))), Presentation::default());
        let (before, after) = (Side::new(old, &sides[0], &plain), Side::new(new.clone(), &sides[1], &plain));
        let mut changes = Vec::new();
        for change in between(&before, &after, &suspects) {
            let side = &sides[usize::from(matches!(change.kind, ChangeKind::Created(..)))];
            unwrap_containers(schema, side, change, &mut changes);
        }
        // What is replaced may be larger than the region.
        let failure = Cell::new(None);
        let result = |path: &[Step]| match self.stepwise {
            Some(_) => self.shown_at(datastore, &new, path).map_err(|error| failure.set(Some(error))).ok()?,
            None => after.find(path),
        };
        let mut edits = edits(schema, &changes, FORM, &result);
        edits.iter_mut().filter(|edit| edit.operation == "remove").for_each(|edit| edit.operation = "delete");
        failure.into_inner().map_or(Ok(edits), Err)
    }

    /// An edit that leaves the node at `target` as `picture` shows it, as like `operation` as can be.
    pub(super) fn restate(
        &self,
        datastore: &Datastore,
        picture: &Picture,
        target: Path,
        operation: &'static str,
    ) -> Result<Edit, Error> {
        let view = self.view(&datastore.schema, picture);
        let root = view.cursor();
        let value = self.shown_at(datastore, &root, &target)?;
        let operation = match operation {
            _ if value.is_none() => "delete",
            "replace" | "move" => operation,
            _ if is_placed(&view.schema[target.schema()]) => "insert",
            _ => "create",
        };
        let place =
            matches!(operation, "insert" | "move").then(|| self.place_of(datastore, &root, &target)).transpose()?;
        Ok(Edit { operation, target, place, value: value.filter(|_| operation != "move"), names_members: true })
    }

    fn view<'a>(&self, schema: &'a Schema, picture: &'a Picture) -> View<'a> {
        let (Picture { root, state, policy }, (_, scope)) = (picture, self.source.basis());
        View {
            schema,
            root,
            scope,
            defaults: self.defaults,
            state: state.as_ref(),
            policy: policy.as_deref(),
            is_reply: true,
        }
    }

    fn spot<'a>(&'a self, root: &Cursor<'a>, work: &'a Cell<u64>) -> Option<Spot<'a>> {
        self.stepwise.as_ref()?.at_root(&self.filter, root.clone(), work)
    }

    fn spot_at<'a>(&'a self, root: &Cursor<'a>, path: &[Step], work: &'a Cell<u64>) -> Result<Option<Spot<'a>>, Error> {
        path.iter().try_fold(self.spot(root, work), |spot, step| spot.map_or(Ok(None), |spot| spot.enter(step)))
    }

    /// `path` with the keys that it leaves open, where the filter looks at just one entry.
    fn narrowed(&self, mut path: Path) -> Path {
        let mut near = self.sight.iter().filter(|sight| overlaps(sight, &path));
        if let (Some(only), None) = (near.next(), near.next()) {
            path.0.iter_mut().zip(only.iter()).for_each(|(step, seen)| step.key = step.key.take().or(seen.key.clone()));
        }
        path
    }

    fn shown_at(&self, datastore: &Datastore, root: &Cursor, path: &[Step]) -> Result<Option<Node>, Error> {
        let (work, plain) = (Cell::new(datastore.limits.xpath_work), Presentation::default());
        let Some((last, above)) = path.split_last().filter(|_| self.stepwise.is_some()) else {
            return Ok(Side::new(root.clone(), &self.filter.select(root, &datastore.limits)?, &plain).find(path));
        };
        let Some(parent) = self.spot_at(root, above, &work)? else { return Ok(None) };
        let children = match last.key {
            None => parent.entries(last)?,
            Some(_) => {
                let selection = parent.enter(last)?.map_or(Ok(None), |entry| entry.selection())?;
                selection.map(|selection| (last.clone(), selection)).into_iter().collect()
            }
        };
        let enclose = |below, step: &Step| Selection::Children(vec![(step.clone(), below)]);
        let selection = above.iter().rev().fold(Selection::of_children(children), enclose);
        Ok(Side::new(root.clone(), &selection, &plain).find(path))
    }

    /// Of an entry that is shown.
    fn place_of(&self, datastore: &Datastore, root: &Cursor, path: &[Step]) -> Result<Place, Error> {
        let (work, Some((last, above))) = (Cell::new(datastore.limits.xpath_work), path.split_last()) else {
            return Ok(Place::First);
        };
        let is_stored = root.find(path).is_some_and(|entry| entry.stored().is_some());
        let previous = match self.spot_at(root, above, &work)?.filter(|_| is_stored) {
            Some(parent) => predecessor(&parent, last)?.and_then(|(step, _)| step.key),
            None => {
                let list = self.shown_at(datastore, root, &Path::from(above).join(Step::to(last.schema)))?;
                list.and_then(|list| Some(list.entries()?.previous(last.key.as_ref()?)?.0.clone()))
            }
        };
        Ok(previous.map_or(Place::First, Place::After))
    }
}

/// A structural container that only leads to what is selected is neither created nor deleted: it means nothing, and a
/// receiver may have more in it from elsewhere. Its children are, in its place.
fn unwrap_containers(schema: &Schema, selection: &Selection, change: Change, changes: &mut Vec<Change>) {
    let (ChangeKind::Created(node, _) | ChangeKind::Deleted(node)) = &change.kind else { return changes.push(change) };
    if !schema[node.schema].is_structural() || node.meta().is_some() || !only_leads_through(selection, &change.path) {
        return changes.push(change);
    }
    let empty = Node::empty(node.schema);
    let (old, new) = if matches!(change.kind, ChangeKind::Created(..)) { (&empty, node) } else { (node, &empty) };
    for Change { path, kind } in diff(schema, old, new, Scope::Stored) {
        unwrap_containers(schema, selection, Change { path: Path([&change.path[..], &path].concat()), kind }, changes);
    }
}

fn only_leads_through(selection: &Selection, path: &[Step]) -> bool {
    let Selection::Children(children) = selection else { return false };
    path.split_first().is_none_or(|(step, rest)| {
        let found = children.binary_search_by(|(other, _)| other.cmp(step));
        found.is_ok_and(|index| only_leads_through(&children[index].1, rest))
    })
}
