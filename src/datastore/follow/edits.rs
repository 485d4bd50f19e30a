//! The edits between what a lens shows at two moments.

use std::cell::Cell;

use super::dependencies::overlaps;
use super::lens::{Lens, Picture};
use super::region::{Region, predecessor, suspect};
use crate::data::{Change, ChangeKind, Error, Node, Path, Place, Scope, Step, diff};
use crate::datastore::Datastore;
use crate::datastore::difference::{Edit, Form, Side, between, edits, is_placed, selected_differently};
use crate::datastore::read::{Presentation, Selection, Spot};
use crate::datastore::view::View;
use crate::schema::Schema;

/// RFC 8641 has no `merge`.
const FORM: Form = Form { scope: Scope::Stored, may_exist: false, merges: false };

impl Lens {
    /// The edits from what one picture shows to what the other does. They differ only at `changed`.
    pub(super) fn edits(
        &self,
        datastore: &Datastore,
        pictures: [&Picture; 2],
        changed: impl Iterator<Item = Path>,
    ) -> Result<Vec<Edit>, Error> {
        let schema = &*datastore.schema;
        let seen = changed.filter(|path| self.sight.iter().any(|sight| overlaps(sight, path)));
        let suspects = Selection::of_paths(seen.map(|path| suspect(schema, &self.narrowed(path))));
        if suspects.is_nothing() {
            return Ok(Vec::new());
        }
        let [old, new] = pictures.map(|picture| self.view(schema, picture));
        let Region { sides, suspects } = self.region(datastore, [&old, &new], suspects)?;
        let (sides, plain) =
            (sides.map(|side| side.unwrap_or(Selection::Children(Vec::new()))), Presentation::default());
        let (before, after) = (Side::new(old.cursor(), &sides[0], &plain), Side::new(new.cursor(), &sides[1], &plain));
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
        let value = self.shown_at(datastore, &view, &target)?;
        let operation = match operation {
            _ if value.is_none() => "delete",
            "replace" | "move" => operation,
            _ if is_placed(&view.schema[target.schema()]) => "insert",
            _ => "create",
        };
        let place =
            matches!(operation, "insert" | "move").then(|| self.place_of(datastore, &view, &target)).transpose()?;
        Ok(Edit { operation, target, place, value: value.filter(|_| operation != "move"), names_members: true })
    }

    fn region(&self, datastore: &Datastore, [old, new]: [&View; 2], suspects: Selection) -> Result<Region, Error> {
        if self.stepwise.is_some() {
            let work = Cell::new(datastore.limits.xpath_work);
            let (old, new) = (self.spot_at(old, &[], &work)?, self.spot_at(new, &[], &work)?);
            return Region::at([old.as_ref(), new.as_ref()], &suspects);
        }
        let select = |view: &View| self.filter.select(&view.cursor(), &datastore.limits);
        let (before, after) = (select(old)?, select(new)?);
        let suspects = Selection::union_of([suspects, selected_differently(&before, &after)]);
        Ok(Region { sides: [Some(before), Some(after)], suspects })
    }

    /// None too if the filter cannot be applied step by step.
    fn spot_at<'a>(
        &'a self,
        view: &'a View<'a>,
        path: &[Step],
        work: &'a Cell<u64>,
    ) -> Result<Option<Spot<'a>>, Error> {
        let root = self.stepwise.as_ref().and_then(|stepwise| stepwise.at_root(&self.filter, view.cursor(), work));
        path.iter().try_fold(root, |spot, step| spot.map_or(Ok(None), |spot| spot.enter(step)))
    }

    /// `path` with the keys that it leaves open, where the filter looks at just one entry.
    fn narrowed(&self, mut path: Path) -> Path {
        let mut near = self.sight.iter().filter(|sight| overlaps(sight, &path));
        if let (Some(only), None) = (near.next(), near.next()) {
            path.0.iter_mut().zip(only.iter()).for_each(|(step, seen)| step.key = step.key.take().or(seen.key.clone()));
        }
        path
    }

    fn shown_at(&self, datastore: &Datastore, view: &View, path: &[Step]) -> Result<Option<Node>, Error> {
        let (work, plain) = (Cell::new(datastore.limits.xpath_work), Presentation::default());
        let selection = match path.split_last().filter(|_| self.stepwise.is_some()) {
            None => self.filter.select(&view.cursor(), &datastore.limits)?,
            Some((last, above)) => {
                let Some(parent) = self.spot_at(view, above, &work)? else { return Ok(None) };
                let enclose = |below, step: &Step| Selection::Children(vec![(step.clone(), below)]);
                above.iter().rev().fold(Selection::of_children(parent.selected_of(last)?), enclose)
            }
        };
        let side = Side::new(view.cursor(), &selection, &plain);
        Ok(side.find(path))
    }

    /// Of an entry that is shown.
    fn place_of(&self, datastore: &Datastore, view: &View, path: &[Step]) -> Result<Place, Error> {
        let (work, Some((last, above))) = (Cell::new(datastore.limits.xpath_work), path.split_last()) else {
            return Ok(Place::First);
        };
        let previous = match self.spot_at(view, above, &work)?.filter(|_| view.root.find(path).is_some()) {
            Some(parent) => predecessor(&parent, last)?.and_then(|(step, _)| step.key),
            None => {
                let list = self.shown_at(datastore, view, &Path::from(above).join(Step::to(last.schema)))?;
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
