//! The changes between two reads, which may differ in their tree, rights, scope, state and filter.

use super::Side;
use super::order::places;
use crate::data::{Body, Change, ChangeKind, Path, Place, Scope, Step, diff};
use crate::datastore::read::Selection;
use crate::schema::Schema;

/// The changes that turn what `old` shows into what `new` shows, with nodes as they are shown.
///
/// It looks only at `suspects`, so that it costs what differs; the caller vouches that all else is the same, and in the
/// same order. A branch on the way to a suspect is checked for its presence, place and annotations.
pub fn between(old: &Side, new: &Side, suspects: &Selection) -> Vec<Change> {
    let mut walk = Walk { schema: new.schema(), path: Vec::new(), changes: Vec::new() };
    walk.children(old, new, suspects);
    walk.changes
}

struct Walk<'a> {
    schema: &'a Schema,
    path: Vec<Step>,
    changes: Vec<Change>,
}

impl Walk<'_> {
    fn children(&mut self, old: &Side, new: &Side, suspects: &Selection) {
        let Selection::Children(suspects) = suspects else {
            let mut ids = [old.cursor.child_schemas(), new.cursor.child_schemas()].concat();
            ids.sort_unstable();
            ids.dedup();
            return ids.into_iter().for_each(|id| self.whole(old, new, &Step::to(id)));
        };
        for siblings in suspects.chunk_by(|(left, _), (right, _)| left.schema == right.schema) {
            let (first, below) = &siblings[0];
            let definition = &self.schema[first.schema];
            // Entries without keys are known by their position, and a leaf-list's defaults come and go together.
            let hangs_together =
                || definition.is_positional() || definition.leaf().is_some_and(|leaf| !leaf.defaults.is_empty());
            match definition.list() {
                None => self.instance(old, new, first, below, None),
                Some(_) if first.key.is_none() || hangs_together() => self.whole(old, new, &Step::to(first.schema)),
                Some(_) => {
                    for ((step, below), place) in places(old, new, siblings) {
                        self.instance(old, new, step, below, place);
                    }
                }
            }
        }
    }

    /// Compares a child, or all the entries of a list, in full.
    fn whole(&mut self, old: &Side, new: &Side, step: &Step) {
        for Change { path, kind } in diff(self.schema, &old.extract(step), &new.extract(step), Scope::Stored) {
            self.changes.push(Change { path: Path([&self.path[..], &path].concat()), kind });
        }
    }

    fn instance(&mut self, old: &Side, new: &Side, step: &Step, suspects: &Selection, place: Option<Place>) {
        let shown = |side: &Side| side.extract(step).get(step).cloned();
        let (Some(before), Some(after)) = (old.head(step), new.head(step)) else {
            let kind = match (shown(old), shown(new)) {
                (None, Some(node)) => Some(ChangeKind::Created(node, place)),
                (Some(node), None) => Some(ChangeKind::Deleted(node)),
                _ => None,
            };
            return kind.into_iter().for_each(|kind| self.record(step, kind));
        };
        if let Some(place) = place {
            self.record(step, ChangeKind::Moved(place));
        }
        if *suspects == Selection::All || !matches!(after.body(), Body::Branch(_)) {
            return self.whole(old, new, step);
        }
        let (Some(old), Some(new)) = (old.enter(step), new.enter(step)) else { return };
        if before.meta() != after.meta() {
            self.record(step, ChangeKind::Updated { old: old.with_keys(before), new: new.with_keys(after) });
        }
        self.path.push(step.clone());
        self.children(&old, &new, suspects);
        self.path.pop();
    }

    fn record(&mut self, step: &Step, kind: ChangeKind) {
        self.changes.push(Change { path: Path::from(&self.path[..]).join(step.clone()), kind });
    }
}
