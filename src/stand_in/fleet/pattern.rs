//! One device's tree as the pattern for others: where its values came from the skeletons, theirs are put.

use std::collections::{BTreeMap, BTreeSet};

use super::Reader;
use crate::codec::Decoder;
use crate::codec::file::Document;
use crate::data::{Body, Content, Draft, Node, Path, Place, Step, Value};
use crate::schema::Schema;
use crate::stand_in::lenient;

/// How a password begins that is still to be hashed, and one that has been.
const CLEAR: &str = "$0$";
const HASHED: &str = "$6$";

/// What the skeletons say for one device.
pub struct Values {
    drafts: Vec<Draft>,
    /// Where something was left out, as a count of the bytes before it that are no digits.
    gaps: Vec<usize>,
}

pub struct Pattern {
    values: Values,
    tree: Node,
    /// For each value, in the order of the text, where the tree has it. None if a later one has taken its place.
    slots: Vec<Option<Path>>,
    /// The slots whose patch has been seen to give what reading the whole files gives.
    proven: BTreeSet<usize>,
}

pub struct Patched {
    pub tree: Node,
    pub is_proven: bool,
    changed: Vec<usize>,
}

impl Values {
    pub fn read(reader: Reader, skeletons: impl Iterator<Item = Document>) -> Option<Self> {
        let mut values = Self { drafts: Vec::new(), gaps: Vec::new() };
        for skeleton in skeletons {
            let mut decoder = Decoder::new(reader.schema, reader.mode);
            let (drafts, offsets) = match reader.is_lenient {
                true => lenient::drafts_and_gaps(&skeleton, decoder, reader.limits)?,
                false => (skeleton.drafts(&mut decoder, reader.limits).ok()?, Vec::new()),
            };
            let place = |offset| skeleton.text().bytes().take(offset).filter(|byte| !byte.is_ascii_digit()).count();
            values.drafts.extend(drafts);
            values.gaps.extend(offsets.into_iter().map(place));
        }
        Some(values)
    }
}

impl Pattern {
    pub fn new(schema: &Schema, values: Values, tree: Node) -> Self {
        let mut slots = Vec::new();
        find_slots(schema, &values.drafts, Some(&tree), &mut Path::default(), &mut slots);
        Self { values, tree, slots, proven: BTreeSet::new() }
    }

    pub fn has_proof(&self) -> bool {
        !self.proven.is_empty()
    }

    /// None if more than values differs, or an entry would get the key of another.
    pub fn patch(&self, schema: &Schema, to: &Values) -> Option<Patched> {
        let mut news = Vec::new();
        compare(schema, &self.values.drafts, &to.drafts, &mut news).filter(|()| self.values.gaps == to.gaps)?;
        let changed: Vec<usize> = (0..news.len()).filter(|&slot| news[slot].is_some()).collect();
        let (mut tree, mut renamed) = (self.tree.clone(), BTreeMap::new());
        for (path, value) in self.slots.iter().zip(news).filter_map(|(path, value)| path.as_ref().zip(value)) {
            tree.modify(schema, path, |leaf| leaf.set_value(value.clone()))?;
            // Two mentions of one entry may turn out to be of two.
            if is_name(schema, path) && renamed.insert(path, value).is_some_and(|other| other != value) {
                return None;
            }
        }
        let entry_of = |path: &'_ Path| Path::from(&path[..path.len() - usize::from(schema[path.schema()].is_key())]);
        let entries: BTreeSet<Path> = renamed.into_keys().map(entry_of).collect();
        // Inner entries first, while the paths to them still hold.
        for (step, above) in entries.iter().rev().filter_map(|entry| entry.split_last()) {
            tree.modify(schema, above, |parent| refile(schema, parent, step))??;
        }
        let is_proven = self.has_proof() && changed.iter().all(|slot| self.proven.contains(slot));
        Some(Patched { tree, is_proven, changed })
    }

    /// Whether the patch gave what reading the files gave. If so, its slots are trusted from now on.
    pub fn prove(&mut self, patched: &Patched, whole: &Node) -> bool {
        let is_right = is_alike(&patched.tree, whole);
        if is_right {
            // With no slot changed there is still a proof, that the marker stands where it has no effect.
            self.proven.extend(patched.changed.iter().copied().chain([usize::MAX]));
        }
        is_right
    }
}

fn find_slots(
    schema: &Schema,
    drafts: &[Draft],
    parent: Option<&Node>,
    path: &mut Path,
    slots: &mut Vec<Option<Path>>,
) {
    for draft in drafts {
        let list =
            parent.and_then(|parent| parent.child(draft.schema)).filter(|_| schema[draft.schema].is_positional());
        let by_content = list.and_then(|list| list.instances().find(|(_, entry)| holds(entry, draft)));
        let step = by_content.map_or_else(|| Step { schema: draft.schema, key: draft.key(schema) }, |(step, _)| step);
        let node = parent.and_then(|parent| parent.get(&step));
        path.0.push(step);
        if let Content::Value(value) = &draft.content {
            slots.push((node.and_then(Node::value) == Some(value)).then(|| path.clone()));
        }
        find_slots(schema, draft.children(), node, path, slots);
        path.0.pop();
    }
}

fn holds(node: &Node, draft: &Draft) -> bool {
    let has =
        |child: &Draft| node.child(child.schema).is_some_and(|own| own.instances().any(|(_, it)| holds(it, child)));
    match &draft.content {
        Content::Value(value) => node.value() == Some(value),
        _ => draft.children().iter().all(has),
    }
}

/// Adds, for each value, the new one if it differs. None if that would not tell the whole difference.
fn compare<'v>(schema: &Schema, old: &[Draft], new: &'v [Draft], news: &mut Vec<Option<&'v Value>>) -> Option<()> {
    (old.len() == new.len()).then_some(())?;
    for (old, new) in old.iter().zip(new) {
        // An entry that is sent with a key that is not canonical may be another than the one which that key names.
        let notes =
            |draft: &Draft| (draft.meta_over(None), draft.directives.as_ref().and_then(|it| it.as_sent.clone()));
        (old.schema == new.schema && notes(old) == notes(new)).then_some(())?;
        match (&old.content, &new.content) {
            (Content::Children(old), Content::Children(new)) => compare(schema, old, new, news)?,
            (Content::Value(old), Content::Value(new)) if old == new => news.push(None),
            (Content::Value(was), Content::Value(value)) => {
                let node = &schema[new.schema];
                let is_name_in_doubt =
                    (node.is_key() || node.list().is_some()) && (was.doubt().is_open() || value.doubt().is_open());
                (!is_name_in_doubt && !value.text.starts_with(CLEAR)).then_some(())?;
                news.push(Some(value));
            }
            (Content::Any(old), Content::Any(new)) if old == new => {}
            (Content::Blank(_), Content::Blank(_)) => {}
            _ => return None,
        }
    }
    Some(())
}

/// Whether the value at `path` is part of an entry's key.
fn is_name(schema: &Schema, path: &Path) -> bool {
    let node = &schema[path.schema()];
    node.is_key() || (node.list().is_some() && !node.is_positional())
}

/// Files the entry at `step` under the key that it now has, in the same place. None if that key is taken.
fn refile(schema: &Schema, parent: &mut Node, step: &Step) -> Option<()> {
    let entry = parent.get(step)?.clone();
    let key = entry.key(schema).filter(|key| parent.get(&Step::entry(step.schema, key.clone())).is_none())?;
    parent.put_entry(schema, key.clone(), entry);
    parent.move_entry(step.schema, &key, &Place::After(step.key.clone()?));
    parent.remove(step).map(drop)
}

/// Equal, but for the salt of hashed passwords.
fn is_alike(left: &Node, right: &Node) -> bool {
    let has_alike_bodies = match (left.body(), right.body()) {
        (Body::Leaf(left), Body::Leaf(right)) => {
            left == right || [left, right].iter().all(|it| it.text.starts_with(HASHED))
        }
        (Body::Branch(left), Body::Branch(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| is_alike(left, right))
        }
        (Body::Entries(left), Body::Entries(right)) => {
            let mut pairs = left.iter().zip(right.iter());
            left.len() == right.len() && pairs.all(|(left, right)| left.0 == right.0 && is_alike(left.1, right.1))
        }
        (left, right) => left == right,
    };
    has_alike_bodies && left.schema == right.schema && left.meta() == right.meta()
}
