//! Telling a change at the nodes that it is about, and not at those that only lead there.

use super::Side;
use super::order::is_placed;
use crate::data::{Change, ChangeKind, Node, Path, Place};
use crate::datastore::read::Selection;
use crate::schema::Role;

/// A read shows the way to a node only along with that node, so [`super::between`] has the way come and go too. This
/// puts the changes of its children in the place of such a change.
pub fn narrowed(old: &Side, new: &Side, changes: Vec<Change>) -> Vec<Change> {
    let mut told = Vec::with_capacity(changes.len());
    changes.into_iter().for_each(|change| tell(old, new, change, &mut told));
    told
}

fn tell(old: &Side, new: &Side, change: Change, told: &mut Vec<Change>) {
    let (node, is_created) = match &change.kind {
        ChangeKind::Created(node, _) if only_leads(new, old, &change.path, node) => (node, true),
        ChangeKind::Deleted(node) if only_leads(old, new, &change.path, node) => (node, false),
        _ => return told.push(change),
    };
    let schema = new.schema();
    for child in node.children().iter().filter(|child| !schema[child.schema].is_key()) {
        let mut previous = None;
        for (step, instance) in child.instances() {
            let place = std::mem::replace(&mut previous, step.key.clone()).map_or(Place::First, Place::After);
            let kind = match is_created {
                true => ChangeKind::Created(instance.clone(), is_placed(&schema[child.schema]).then_some(place)),
                false => ChangeKind::Deleted(instance.clone()),
            };
            tell(old, new, Change { path: change.path.join(step), kind }, told);
        }
    }
}

/// Whether `node`, which just the `showing` side shows, means nothing by itself, or is above what the filter selects
/// and exists on both sides.
fn only_leads(showing: &Side, other: &Side, path: &Path, node: &Node) -> bool {
    let definition = &showing.schema()[node.schema];
    let is_bare = definition.is_structural() && definition.role == Role::Config && node.meta().is_none();
    if !is_bare && *showing.selection == Selection::All {
        return false;
    }
    let Some(side) = showing.descend(path) else { return false };
    // The children would lose an origin that they inherit from it.
    let has_origin = side.cursor.state().is_some_and(|state| state.meta().is_some());
    (is_bare && !has_origin) || (*side.selection != Selection::All && other.cursor.find(path).is_some())
}
