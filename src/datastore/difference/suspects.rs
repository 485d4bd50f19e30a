//! Where two reads may differ, for each of the reasons that they can.

use crate::data::{Change, ChangeKind, Node, Path, Scope, Step, diff};
use crate::datastore::read::Selection;
use crate::schema::{NodeId, Role, Schema};

/// Where two trees differ. Two views of them differ only there if they have the same rights, scope and selection, and
/// supply no defaults.
pub fn suspects(schema: &Schema, old: &Node, new: &Node) -> Selection {
    let chain = |Change { path, kind }| {
        let is_branch_itself = match &kind {
            ChangeKind::Moved(_) => true,
            ChangeKind::Updated { old, new } => old.is_inactive() == new.is_inactive(),
            _ => false,
        };
        let end = if is_branch_itself { Selection::Children(Vec::new()) } else { Selection::All };
        let Path(steps) = path;
        steps.into_iter().rev().fold(end, |below, step| Selection::Children(vec![(step, below)]))
    };
    Selection::union_of(diff(schema, old, new, Scope::Stored).into_iter().map(chain))
}

/// Where a view with `state` can differ from one without. Unless `with_state`, only configuration counts.
pub fn where_state_shows(schema: &Schema, state: &Node, with_state: bool) -> Selection {
    let is_state = |id: NodeId| schema[id].role == Role::State;
    let configuration = state.children().iter().filter(|child| !is_state(child.schema)).flat_map(Node::instances);
    let below = configuration.map(|(step, child)| (step, where_state_shows(schema, child, with_state)));
    let may_show = |id: &&NodeId| is_state(**id) && (state.child(**id).is_some() || schema.has_state_default_in(**id));
    let whole = schema[state.schema].data_children().iter().filter(|_| with_state).filter(may_show);
    Selection::of_children(below.chain(whole.map(|&id| (Step::to(id), Selection::All))).collect())
}

/// Where two selections differ. A change in one place can make a filter select another.
pub fn selected_differently(one: &Selection, other: &Selection) -> Selection {
    let (Selection::Children(ones), Selection::Children(others)) = (one, other) else { return Selection::All };
    let lone_or_unlike = |mine: &[(Step, Selection)], theirs: &[(Step, Selection)]| {
        let differing =
            mine.iter().filter_map(|(step, below)| match theirs.binary_search_by(|(known, _)| known.cmp(step)) {
                Ok(index) => {
                    (*below != theirs[index].1).then(|| (step.clone(), selected_differently(below, &theirs[index].1)))
                }
                Err(_) => Some((step.clone(), Selection::All)),
            });
        differing.collect::<Vec<_>>()
    };
    Selection::of_children([lone_or_unlike(ones, others), lone_or_unlike(others, ones)].concat())
}
