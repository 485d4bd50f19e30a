//! Changes as the edits of a YANG Patch.

use foldhash::HashSet;

use super::Side;
use super::order::is_placed;
use crate::data::{Body, Change, ChangeKind, Node, Path, Place, Scope, Step};
use crate::schema::Schema;

#[derive(Clone, Debug)]
pub struct Edit {
    pub operation: &'static str,
    pub target: Path,
    /// First, or after another entry.
    pub place: Option<Place>,
    pub value: Option<Node>,
    /// An entry that exists keeps its union member unless `type` gives another, so the value must name each.
    pub names_members: bool,
}

/// What the receiver of the edits has and understands.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// That of the changes.
    pub scope: Scope,
    /// It may have the new nodes already, as after a restart, so they are replaced rather than created.
    pub may_exist: bool,
    /// An annotation may be added to a branch by a `merge`. Otherwise the whole branch is replaced.
    pub merges: bool,
}

impl Form {
    /// A patch that a datastore takes.
    pub const PATCH: Self = Self { scope: Scope::Stored, may_exist: false, merges: true };
}

/// `result` gives the node at a path, once the changes are made.
pub fn edits(schema: &Schema, changes: &[Change], form: Form, result: &dyn Fn(&[Step]) -> Option<Node>) -> Vec<Edit> {
    let to_replace = |change| branch_to_replace(schema, change, form);
    let replaced: HashSet<Path> = changes.iter().filter_map(to_replace).collect();
    let is_below_replaced =
        |path: &[Step]| !replaced.is_empty() && (1..path.len()).any(|depth| replaced.contains(&path[..depth].into()));
    let (mut edits, mut done) = (Vec::new(), HashSet::default());
    for change in changes {
        match to_replace(change) {
            Some(target) if !is_below_replaced(&target) && done.insert(target.clone()) => {
                let value = result(&target);
                let operation = if value.is_some() { "replace" } else { "remove" };
                edits.push(Edit { operation, target, place: None, value, names_members: true });
            }
            None if !is_below_replaced(&change.path) => add_edits(schema, change, form, &mut edits),
            _ => {}
        }
    }
    // Writing a node deletes the active ones of other cases, so what is to go or to be inactive must be so by then.
    edits.sort_by_key(|edit| match edit.operation {
        "delete" => 0,
        "merge" | "replace" if form.scope == Scope::Stored && edit.value.as_ref().is_some_and(Node::is_inactive) => 1,
        _ => 2,
    });
    edits
}

/// Only a replace takes an annotation off a branch, a key changes only with its entry, and no path names an entry that
/// has no key.
fn branch_to_replace(schema: &Schema, change: &Change, form: Form) -> Option<Path> {
    match change.path.iter().position(|step| schema[step.schema].is_positional()) {
        Some(0) => return Some(Path(vec![Step::to(change.path[0].schema)])),
        Some(depth) => return Some(change.path[..depth].into()),
        None => {}
    }
    let ChangeKind::Updated { old, new } = &change.kind else { return None };
    if schema[new.schema].is_key() {
        return change.path.split_last().map(|(_, entry)| entry.into());
    }
    let is_kept = |id| new.annotations().iter().any(|(kept, _)| kept == id);
    let only_gains = old.annotations().iter().all(|(id, _)| is_kept(id)) && (new.is_inactive() || !old.is_inactive());
    (matches!(new.body(), Body::Branch(_)) && !(form.merges && only_gains)).then(|| change.path.clone())
}

fn add_edits(schema: &Schema, change: &Change, form: Form, edits: &mut Vec<Edit>) {
    let definition = &schema[change.path.schema()];
    let mut add = |operation, place: Option<&Place>, value: Option<&Node>, names_members| {
        let (target, place, value) = (change.path.clone(), place.cloned(), value.cloned());
        edits.push(Edit { operation, target, place, value, names_members });
    };
    match &change.kind {
        ChangeKind::Created(node, place) => match place.as_ref().filter(|_| is_placed(definition)) {
            place if form.may_exist => {
                add("replace", None, Some(node), false);
                place.into_iter().for_each(|place| add("move", Some(place), None, false));
            }
            None => add("create", None, Some(node), false),
            place => add("insert", place, Some(node), false),
        },
        ChangeKind::Deleted(node) if node.is_present(schema, form.scope) => add("delete", None, None, false),
        ChangeKind::Deleted(_) => add("remove", None, None, false),
        ChangeKind::Moved(place) if is_placed(definition) => add("move", Some(place), None, false),
        ChangeKind::Moved(_) => {}
        ChangeKind::Updated { new, .. } if matches!(new.body(), Body::Branch(_)) => {
            let mut annotated = new.hollow();
            let keys = definition.keys().iter().filter_map(|&key| new.child(key));
            keys.for_each(|key| annotated.put(schema, key.clone()));
            add("merge", None, Some(&annotated), false);
        }
        ChangeKind::Updated { new, .. } => add("replace", None, Some(new), definition.list().is_some()),
    }
}

impl Edit {
    /// What `side` has at the target, as far as the edit concerns it.
    pub fn value_in(&self, side: &Side) -> Option<Node> {
        match self.operation {
            "merge" | "move" => side.find_alone(&self.target),
            _ => side.find(&self.target),
        }
    }

    /// The leaves of the edit, but for its id and value, in the order of the module.
    pub(super) fn leaves(&self, schema: &Schema) -> Vec<(&'static str, String)> {
        let mut leaves = vec![("operation", self.operation.into()), ("target", self.target.to_resource(schema))];
        match (&self.place, self.target.split_last()) {
            (Some(Place::After(key)), Some((step, parent))) => {
                let point = Path::from(parent).join(Step::entry(step.schema, key.clone()));
                leaves.extend([("point", point.to_resource(schema)), ("where", "after".into())]);
            }
            (Some(_), _) => leaves.push(("where", "first".into())),
            (None, _) => {}
        }
        leaves
    }
}
