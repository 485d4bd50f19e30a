//! Stored data that the loaded modules have no place for. It is held as bytes, and written again after any operation
//! that would otherwise wipe it from the file.

use std::io;
use std::sync::Arc;

use imbl::OrdMap;

use super::encode::Record;
use super::error::Malformed;
use super::raw::{RawAnnotation, RawNode};
use super::replay::Tree;
use super::wire::{Reader, Word, op};
use crate::data::{Change, ChangeKind, Node, Path, Place, Step};
use crate::schema::{AnnotationId, Schema};

/// Cloning is O(1).
#[derive(Clone, Default)]
pub struct Parked {
    items: OrdMap<Path, Vec<Item>>,
    words: Arc<[Word]>,
}

#[derive(Clone)]
pub struct Item {
    pub relation: Relation,
    pub bytes: Arc<[u8]>,
    /// Items are written in the order found, which keeps entries in theirs.
    pub order: usize,
}

/// What an item is to the node at its path.
#[derive(Clone)]
pub enum Relation {
    /// A child that the schema lacks.
    Child,
    /// That very node, which has or needs a value that names something missing. Configuring the node anew displaces it.
    Itself(Option<Place>),
    /// An annotation. It has an id if only its value names something missing; then setting it anew displaces it.
    Annotation(Option<AnnotationId>),
}

impl Parked {
    pub fn new(found: impl IntoIterator<Item = (Path, Item)>, words: Vec<Word>) -> Self {
        let mut items: OrdMap<Path, Vec<Item>> = OrdMap::new();
        for (path, item) in found {
            items.entry(path).or_insert_with(|| Vec::with_capacity(1)).push(item);
        }
        Self { items, words: words.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Hands the items at or below `from` to the entry at `to`, as far as they have a place in `root`.
    pub fn relocate(&mut self, schema: &Schema, from: &Path, to: &Path, root: &Node) {
        let paths = self.items.range(from.clone()..).map(|(path, _)| path);
        for old in paths.take_while(|path| path.starts_with(from)).cloned().collect::<Vec<_>>() {
            let new = Path([to, &old[from.len()..]].concat());
            let items = self.items.remove(&old).into_iter().flatten();
            for item in items.filter(|item| item.has_place(schema, root, &new)) {
                self.items.entry(new.clone()).or_default().push(item);
            }
        }
    }

    pub fn write_all(&self, record: &mut Record) -> io::Result<()> {
        self.write(self.items.iter().flat_map(|(path, items)| items.iter().map(move |item| (path, item))), record)
    }

    /// Call after `change` is in `record`. Writes back the items that its operation wipes and that still have a place
    /// in `root`, and forgets the others.
    pub fn follow(&mut self, schema: &Schema, change: &Change, root: &Node, record: &mut Record) -> io::Result<()> {
        if self.items.is_empty() || matches!(change.kind, ChangeKind::Moved(_)) {
            return Ok(());
        }
        let is_update = matches!(change.kind, ChangeKind::Updated { .. });
        let is_reached = |path: &&Path| {
            if is_update { **path == change.path } else { path.starts_with(&change.path) }
        };
        let is_wiped = |item: &Item| !is_update || matches!(item.relation, Relation::Annotation(_));
        let paths = self.items.range(change.path.clone()..).map(|(path, _)| path);
        let mut kept = Vec::new();
        for path in paths.take_while(is_reached).cloned().collect::<Vec<_>>() {
            let Some(items) = self.items.get_mut(&path) else { continue };
            items.retain(|item| !is_wiped(item) || item.has_place(schema, root, &path));
            kept.extend(items.iter().filter(|item| is_wiped(item)).map(|item| (path.clone(), item.clone())));
            if items.is_empty() {
                self.items.remove(&path);
            }
        }
        self.write(kept.iter().map(|(path, item)| (path, item)), record)
    }

    fn write<'a>(&self, items: impl Iterator<Item = (&'a Path, &'a Item)>, record: &mut Record) -> io::Result<()> {
        let mut items: Vec<_> = items.collect();
        items.sort_unstable_by_key(|(_, item)| item.order);
        let written = items.into_iter().try_for_each(|(path, item)| item.write(path, &self.words, record));
        written.map_err(|Malformed| io::Error::other("the data of a module that is not loaded cannot be copied"))
    }
}

impl Item {
    fn has_place(&self, schema: &Schema, root: &Node, path: &[Step]) -> bool {
        // A container without presence vanishes with its last child, which is no reason to lose what is parked in it.
        let stands = |path: &[Step]| {
            let last_instance = path.iter().rposition(|step| !schema[step.schema].is_structural());
            last_instance.is_none_or(|last| root.find(&path[..=last]).is_some())
        };
        match self.relation {
            Relation::Child | Relation::Annotation(None) => stands(path),
            Relation::Itself(_) => root.find(path).is_none() && stands(parent(path)),
            Relation::Annotation(Some(id)) => {
                let meta = root.find(path).and_then(Node::meta);
                stands(path) && meta.is_none_or(|meta| meta.annotations.iter().all(|(other, _)| *other != id))
            }
        }
    }

    fn write(&self, path: &[Step], words: &[Word], record: &mut Record) -> Result<(), Malformed> {
        let mut input = Reader { bytes: &self.bytes, words };
        let (parent, place) = match &self.relation {
            Relation::Child => (path, None),
            Relation::Itself(place) => (parent(path), place.as_ref()),
            Relation::Annotation(_) => {
                record.begin(op::ANNOTATE, path);
                RawAnnotation::read(&mut input)?.copy(&mut record.out);
                return Ok(());
            }
        };
        record.begin(op::PUT, parent);
        RawNode::read(&mut input)?.copy(&Tree::default(), &mut record.out)?;
        record.place(place);
        Ok(())
    }
}

fn parent(path: &[Step]) -> &[Step] {
    path.split_last().map_or(path, |(_, parent)| parent)
}
