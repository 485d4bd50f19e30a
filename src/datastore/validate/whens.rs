//! The first pass: nodes whose `when` is false are refused or deleted.

use super::faults::{Constraint, Fault, Judge, Rule};
use super::plan::is_data;
use super::region::Region;
use super::{Index, Pass, Plan, errors};
use crate::data::{Body, ChangeKind, Error, Meta, Node, Path, Scope, Step, diff};
use crate::datastore::view::xpath::broken_when;
use crate::datastore::view::{Cursor, Part, View};
use crate::schema::{Kind, NodeId, Schema, When};

/// What becomes of a node that the edit has ruled out, but that must not be deleted.
#[derive(Clone, Copy, PartialEq)]
pub enum Unresolved {
    Refuse,
    /// As in the candidate, where a later edit may still mend it.
    Keep,
}

/// A node, or a whole list, with a false `when`.
struct RuledOut {
    path: Path,
    when: When,
}

impl RuledOut {
    fn error(&self, schema: &Schema) -> Error {
        errors::when_is_false(schema, &self.path, &self.when)
    }
}

/// Returns `request` less the nodes that its changes to `before` have ruled out, and moves `index` there.
/// A node stays if the error about it `is_excused`.
pub fn resolve(
    plan: &Plan,
    index: &mut Index,
    before: &Node,
    request: Node,
    unresolved: Unresolved,
    is_excused: &mut dyn FnMut(Error) -> bool,
) -> Result<Node, Error> {
    let schema = &*plan.schema;
    let mut root = request.clone();
    let mut deactivated = None;
    loop {
        let mut ruled_out = Vec::new();
        index.advance(plan, Pass::Whens, &root, &mut |region| {
            let known = ruled_out.len();
            find(plan, region, &mut ruled_out).map(|()| ruled_out.len() == known)
        })?;
        ruled_out.retain(|node| !is_excused(node.error(schema)));
        if ruled_out.is_empty() {
            return Ok(root);
        }
        let (written, older): (Vec<_>, Vec<_>) =
            ruled_out.into_iter().partition(|node| was_written(schema, before, &request, &node.path));
        let deactivated = deactivated.get_or_insert_with(|| newly_inactive(schema, before, &request));
        let mut doomed = doomed(schema, &root, deactivated, &older);
        if unresolved == Unresolved::Keep {
            // What an earlier edit has left unresolved is not this one's to delete.
            let views = [Scope::Active, Scope::Stored].map(|scope| View::accessible(schema, before, scope));
            let tops = views.each_ref().map(super::with_columns);
            doomed.retain(|path| tops.iter().any(|top| ruling_out(top, path).is_none()));
        }
        if doomed.is_empty() {
            return match (written.first(), older.first()) {
                (Some(node), _) => Err(node.error(schema)),
                (_, Some(node)) if unresolved == Unresolved::Refuse => {
                    Err(errors::when_is_false_while_inactive(schema, &node.path, &node.when))
                }
                _ => Ok(root),
            };
        }
        // A deletion can bring defaults into use, and so change other conditions.
        doomed.into_iter().for_each(|path| delete_active(schema, &mut root, path));
    }
}

/// Each node of the region whose `when` is false is a fault.
pub fn check(plan: &Plan, region: &mut Region, judge: &mut Judge) -> Result<(), Error> {
    let mut ruled_out = Vec::new();
    find(plan, region, &mut ruled_out)?;
    ruled_out.iter().try_for_each(|node| {
        let constraint = Constraint { node: node.path.schema(), rule: Rule::When };
        judge(Fault { constraint, error: node.error(&plan.schema) })
    })
}

/// Refuses the node at `path`, there or not, if its `when` is false.
pub fn check_node(schema: &Schema, root: &Node, path: &Path) -> Result<(), Error> {
    let view = View::accessible(schema, root, Scope::Active);
    ruling_out(&view.cursor(), path).map_or(Ok(()), |when| Err(errors::when_is_false(schema, path, when)))
}

fn ruling_out<'a>(top: &Cursor<'a>, path: &Path) -> Option<&'a When> {
    let (last, above) = path.split_last()?;
    broken_when(&top.find(above)?, last.schema).ok()?
}

fn find(plan: &Plan, region: &mut Region, ruled_out: &mut Vec<RuledOut>) -> Result<(), Error> {
    let mut search = Search { plan, lists: &mut region.lists, ruled_out };
    search.members(region.top, region.members, false)
}

struct Search<'s, 'a> {
    plan: &'s Plan,
    lists: &'s mut Vec<(Cursor<'a>, NodeId)>,
    ruled_out: &'s mut Vec<RuledOut>,
}

impl<'a> Search<'_, 'a> {
    /// `guarded` says that an enclosing choice or case has a `when`.
    fn members(&mut self, parent: &Cursor<'a>, members: &[NodeId], guarded: bool) -> Result<(), Error> {
        let plan = self.plan;
        for &id in
            members.iter().filter(|&&id| (guarded || plan.concerns(Pass::Whens, id)) && plan.is_present(parent, id))
        {
            let node = Some(&plan.schema[id]).filter(|node| is_data(node));
            let Some(node) = node else { continue };
            if matches!(node.kind, Kind::Choice { .. } | Kind::Case) {
                self.members(parent, node.children(), guarded || !node.whens.is_empty())?;
                continue;
            }
            let path = || parent.path().join(Step::to(id));
            let broken = parent.checking(Part::When(id), || broken_when(parent, id));
            if let Some(when) = broken.map_err(|error| errors::unevaluable(path(), &error))? {
                self.ruled_out.push(RuledOut { path: path(), when: when.clone() });
            }
            if node.list().is_some() {
                self.lists.push((parent.clone(), id));
            } else if let Some(child) = plan.concerns_inside(Pass::Whens, id).then(|| parent.child(id)).flatten() {
                self.members(&child, node.children(), false)?;
            }
        }
        Ok(())
    }
}

/// Whether the request has created, activated or changed any data at or below `path`. Annotations do not count.
fn was_written(schema: &Schema, before: &Node, request: &Node, path: &Path) -> bool {
    let alone = |root: &Node| {
        let node = path.iter().try_fold(root, |node, step| node.get(step).filter(|child| !child.is_inactive()));
        Node::branch(schema[path.schema()].data_parent, node.into_iter().cloned().collect())
    };
    let changes = diff(schema, &alone(before), &alone(request), Scope::Active);
    changes.iter().any(|change| match &change.kind {
        ChangeKind::Created(node, _) => node.is_present(schema, Scope::Active),
        ChangeKind::Updated { old, new } => !matches!(new.body(), Body::Branch(_)) && old.body() != new.body(),
        ChangeKind::Moved(_) => true,
        ChangeKind::Deleted(_) => false,
    })
}

fn newly_inactive(schema: &Schema, before: &Node, request: &Node) -> Vec<Path> {
    let changes = diff(schema, before, request, Scope::Stored).into_iter();
    let deactivations = changes.filter(
        |change| matches!(&change.kind, ChangeKind::Updated { old, new } if new.is_inactive() && !old.is_inactive()),
    );
    deactivations.map(|change| change.path).collect()
}

/// Those of `nodes` that are also ruled out in the stored view, and would be without this edit's deactivations.
fn doomed<'n>(schema: &Schema, root: &Node, deactivated: &[Path], nodes: &'n [RuledOut]) -> Vec<&'n Path> {
    let mut undone = root.clone();
    for path in deactivated {
        undone.modify(schema, path, |node| {
            node.set_meta(Meta { inactive: false, annotations: node.annotations().to_vec() })
        });
    }
    let views = [View::accessible(schema, root, Scope::Stored), View::accessible(schema, &undone, Scope::Active)];
    let tops: Vec<_> = views.iter().take(if deactivated.is_empty() { 1 } else { 2 }).map(super::with_columns).collect();
    nodes.iter().map(|node| &node.path).filter(|path| tops.iter().all(|top| ruling_out(top, path).is_some())).collect()
}

/// The inactive entries of a list stay.
fn delete_active(schema: &Schema, root: &mut Node, path: &Path) {
    let Some((last, above)) = path.split_last() else { return };
    root.modify(schema, above, |parent| {
        let instances = parent.get(last).into_iter().flat_map(Node::instances);
        let active: Vec<_> = instances.filter(|(_, node)| !node.is_inactive()).map(|(step, _)| step).collect();
        for step in &active {
            parent.remove(step);
        }
    });
}
