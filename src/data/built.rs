//! Entries of long lists that are nodes from the moment they are read.
//!
//! Most entries of a large request are plain: they only state data, so an edit that finds nothing in their place would
//! store just what they say. As nodes they take less than half the room, and need no second pass.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Content, Draft, Entries, Key, Node};
use crate::schema::{NodeId, Schema};

/// Entries are held in runs of at most this many, so that an edit frees them as it goes.
const RUN: usize = 256;

impl Draft {
    /// Turns the last of `siblings` into [`Content::Built`], if it is a plain entry.
    pub fn build_last(schema: &Schema, siblings: &mut Vec<Draft>) {
        let Some(entry) = siblings.last().and_then(|last| plain_entry(schema, last)) else { return };
        siblings.pop();
        match siblings.last_mut() {
            Some(Draft { schema, content: Content::Built(run), .. }) if *schema == entry.schema && run.len() < RUN => {
                run.push(entry);
            }
            _ => siblings.push(Draft::new(entry.schema, Content::Built(vec![entry]))),
        }
    }

    /// The drafts that this one stands for: itself, unless it is [`Content::Built`].
    pub fn elements(&self) -> impl Iterator<Item = Cow<'_, Draft>> {
        let run = if let Content::Built(run) = &self.content { &run[..] } else { &[] };
        run.iter().map(|entry| Cow::Owned(Draft::of(entry))).chain(run.is_empty().then_some(Cow::Borrowed(self)))
    }

    /// The same with no [`Content::Built`] at any depth.
    pub fn unbuild(drafts: &mut Vec<Draft>) {
        if drafts.iter().any(|draft| matches!(draft.content, Content::Built(_))) {
            for draft in std::mem::take(drafts) {
                match &draft.content {
                    Content::Built(run) => drafts.extend(run.iter().map(Draft::of)),
                    _ => drafts.push(draft),
                }
            }
        }
        for draft in drafts {
            if let Content::Children(children) = &mut draft.content {
                Self::unbuild(children);
            }
        }
    }
}

/// An entry that chooses a case, or whose key depends on other data, is not plain.
fn plain_entry(schema: &Schema, draft: &Draft) -> Option<Node> {
    let definition = &schema[draft.schema];
    if definition.list().is_none() || schema[definition.parent].is_case() || schema.has_fallback_in(draft.schema) {
        return None;
    }
    plain(schema, draft).filter(|entry| key_of(schema, entry).is_some())
}

/// None where an edit has more to do than to store the node: follow directives, hash a password, judge a `when` or refuse.
fn plain(schema: &Schema, draft: &Draft) -> Option<Node> {
    match &draft.content {
        _ if draft.directives.is_some() || schema.is_conditional(draft.schema) => None,
        Content::Value(value) if !value.text.starts_with("$0$") => Some(Node::leaf(draft.schema, value.clone())),
        Content::Children(children) => plain_branch(schema, draft.schema, children),
        _ => None,
    }
}

fn plain_branch(schema: &Schema, id: NodeId, drafts: &[Draft]) -> Option<Node> {
    let mut children = SmallVec::<[Node; 8]>::new();
    for draft in drafts {
        match &draft.content {
            Content::Built(run) => run.iter().try_for_each(|entry| add_entry(schema, &mut children, entry.clone()))?,
            _ if schema[draft.schema].list().is_some() => add_entry(schema, &mut children, plain(schema, draft)?)?,
            _ => children.push(plain(schema, draft)?),
        }
    }
    children.sort_unstable_by_key(|child| child.schema);
    let has_repeat = children.windows(2).any(|pair| pair[0].schema == pair[1].schema);
    let in_cases = || children.iter().map(|child| child.schema).filter(|&id| schema[schema[id].parent].is_case());
    if has_repeat || in_cases().any(|one| in_cases().any(|other| one < other && schema.excludes(one, other))) {
        return None;
    }
    Some(Node::sorted_branch(id, children)).filter(|branch| !branch.is_void(schema))
}

/// None for a key that is among `siblings` already.
fn add_entry(schema: &Schema, siblings: &mut SmallVec<[Node; 8]>, entry: Node) -> Option<()> {
    let (list, key) = (entry.schema, key_of(schema, &entry)?);
    let index = siblings.iter().rposition(|sibling| sibling.schema == list).unwrap_or_else(|| {
        siblings.push(Node::list(list, Entries::new(&schema[list])));
        siblings.len() - 1
    });
    let entries = siblings[index].entries_mut()?;
    let count = entries.len();
    entries.insert(key, entry);
    (entries.len() > count).then_some(())
}

fn key_of(schema: &Schema, entry: &Node) -> Option<Key> {
    entry.key(schema).filter(|key| key.size() <= Key::MAX_SIZE)
}
