//! Deciding the member of union values that are in [doubt](crate::schema::types::Doubt), by what they refer to.

mod entries;

use std::borrow::Cow;

pub use entries::name_entries;

use super::view::xpath::valid_reading;
use super::view::{Columns, Cursor, View};
use crate::data::{Entries, Error, Node, Path, Scope, Step, Value};
use crate::schema::{NodeId, Role, Schema};

/// A value may refer to one that is in doubt itself. Models chain a few.
const MAX_ROUNDS: usize = 8;

/// Whether more edits can come before the tree has to be valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// As in the candidate: a value stays in doubt while a missing target may still be created.
    Open,
    Final,
}

struct Verdict {
    path: Path,
    value: Value,
    /// No further data would change it.
    is_certain: bool,
}

/// Decides the values of a configuration that are new since `before`.
pub fn decide(schema: &Schema, before: &Node, root: Node, stage: Stage) -> Result<Node, Error> {
    if !schema.has_fallback_in(NodeId::ROOT) {
        return Ok(root);
    }
    decide_by(schema, Some(before), root, stage, |root, paths| {
        // An inactive node follows its references in the stored view.
        let views = [Scope::Active, Scope::Stored].map(|scope| View::accessible(schema, root, scope));
        judge(&views.each_ref().map(indexed), Some(before), paths)
    })
}

/// Decides the values of a tree that stands alone, as a datastore would on taking it in.
pub fn decide_alone(schema: &Schema, root: Node) -> Result<Node, Error> {
    decide(schema, &Node::root(), root, Stage::Final)
}

/// Decides the values of an input, an output or a notification that belongs to `owner` in `view`.
pub fn decide_message(view: &View, owner: &Path, message: Node) -> Result<Node, Error> {
    decide_by(view.schema, None, message, Stage::Final, |message, paths| {
        judge(&[indexed(view).place(owner, message)], None, paths)
    })
}

fn decide_by(
    schema: &Schema,
    before: Option<&Node>,
    mut tree: Node,
    stage: Stage,
    judge: impl Fn(&Node, Vec<Path>) -> Vec<Verdict>,
) -> Result<Node, Error> {
    for round in 1..=MAX_ROUNDS {
        let mut paths = Vec::new();
        find_doubts(schema, before, &tree, &mut Path::default(), &mut paths);
        if paths.is_empty() {
            break;
        }
        let mut verdicts = judge(&tree, paths);
        let is_last = round == MAX_ROUNDS || !verdicts.iter().any(|verdict| verdict.is_certain);
        verdicts.retain(|verdict| verdict.is_certain || is_last && stage == Stage::Final);
        apply(schema, &mut tree, verdicts)?;
        if is_last {
            break;
        }
    }
    Ok(tree)
}

/// In document order, at the cost of the difference from `old`.
fn find_doubts(schema: &Schema, old: Option<&Node>, new: &Node, path: &mut Path, found: &mut Vec<Path>) {
    if new.value().is_some_and(|value| value.doubt().is_open()) {
        found.push(path.clone());
    }
    let mut visit = |step: Step, old: Option<&Node>, new: &Node| {
        path.0.push(step);
        find_doubts(schema, old, new, path, found);
        path.0.pop();
    };
    for child in new.children() {
        let (id, old) = (child.schema, old.and_then(|old| old.child(child.schema)));
        if old.is_some_and(|old| old.is_same(child)) || schema[id].role != Role::Message && !schema.has_fallback_in(id)
        {
            continue;
        }
        let Some(entries) = child.entries() else {
            visit(Step::to(id), old, child);
            continue;
        };
        let none = Entries::new(&schema[id]);
        for difference in old.and_then(Node::entries).unwrap_or(&none).differences(entries) {
            if let Some(entry) = difference.new {
                visit(Step::entry(id, difference.key.clone()), difference.old.map(|old| old.node), entry.node);
            }
        }
    }
}

/// A value that refers to nothing as any member keeps its text, for validation to refuse.
fn judge(tops: &[Cursor], before: Option<&Node>, paths: Vec<Path>) -> Vec<Verdict> {
    let verdict = |path: Path| {
        let node = tops.iter().find_map(|top| top.find(&path))?;
        let (held, definition) = (node.value()?, node.definition());
        let first = definition.leaf()?.ty.alternatives(node.view().schema, definition.module, held).into_iter().next();
        let valid = valid_reading(&node, held).ok().flatten().map(Cow::into_owned);
        let is_first = valid.is_some() && valid == first;
        let value = valid.unwrap_or_else(|| Value::new(held.text.clone(), held.member()));
        let is_restated = before.and_then(|root| root.find(&path)?.value()) == Some(&value);
        Some(Verdict { path, value, is_certain: is_first || is_restated })
    };
    paths.into_iter().filter_map(verdict).collect()
}

fn apply(schema: &Schema, tree: &mut Node, verdicts: Vec<Verdict>) -> Result<(), Error> {
    let mut renamed: Vec<Path> = Vec::new();
    for Verdict { mut path, value, .. } in verdicts {
        tree.modify(schema, &path, |leaf| leaf.set_value(value));
        if schema[path.schema()].is_key() {
            path.0.pop();
        }
        if renamed.last() != Some(&path) {
            renamed.push(path);
        }
    }
    // Inner entries first, while the paths to them still hold.
    renamed.iter().rev().try_for_each(|path| entries::refile(schema, tree, path))
}

fn indexed<'a>(view: &'a View<'a>) -> Cursor<'a> {
    let top = view.cursor();
    top.shared().columns.replace(Some(Columns::default()));
    top
}
