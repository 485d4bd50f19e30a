//! The entry that a start makes, if running is not what the last entry led to.

use std::fs::File;
use std::io;
use std::sync::Arc;

use super::entry::Entry;
use super::{Addition, Bounds, Found, History, Label, Shelf};
use crate::data::Node;
use crate::datastore::store::encode::Record;
use crate::datastore::store::error::{Fault, Malformed};
use crate::datastore::store::parked::Parked;
use crate::datastore::store::replay::Tree;
use crate::datastore::store::wire::{self, Word, Writer, op, place};
use crate::datastore::store::{Contents, fit, raw};
use crate::limits::Pages;
use crate::schema::Schema;

/// Running as of the file's last record.
#[derive(Default)]
pub struct Former {
    tree: FormerTree,
    has_entries: bool,
}

#[derive(Default)]
enum FormerTree {
    /// No entry leads to it.
    #[default]
    Unknown,
    /// The stored tree, and this, which today's modules have no place for.
    Stored(Parked),
    Apart(Node, Parked),
    /// Today's modules refuse it, so it stays as the bytes of its root.
    Misfit(Pages, Vec<Word>),
}

impl FormerTree {
    fn as_bytes(tree: &Tree) -> Result<Self, Malformed> {
        let mut out = Writer::default();
        tree.root()?.copy(tree, &mut out)?;
        Ok(Self::Misfit(std::mem::take(&mut out.bytes), out.into_words()))
    }
}

impl Former {
    pub(in crate::datastore::store) fn of(
        schema: &Schema,
        found: &Found,
        stored: &Tree,
        contents: &Contents,
    ) -> Result<Self, Malformed> {
        let tree = match &found.running {
            _ if found.shelf.kept.is_empty() => FormerTree::Unknown,
            None if !contents.stored.other_tags.is_empty() => FormerTree::as_bytes(stored)?,
            None => FormerTree::Stored(contents.parked.clone()),
            Some(payloads) => {
                let records = wire::split_words(payloads)?;
                let tree = Tree::replay(&records)?;
                match fit::quietly(schema, &tree) {
                    Ok((Contents { stored, parked, .. }, _)) if stored.other_tags.is_empty() => {
                        FormerTree::Apart(stored.root.sharing_with(&contents.stored.root), parked)
                    }
                    Ok(_) | Err(Fault::Misfit { .. }) => FormerTree::as_bytes(&tree)?,
                    Err(_) => return Err(Malformed),
                }
            }
        };
        Ok(Self { tree, has_entries: found.has_entries })
    }

    pub fn share_with(&mut self, other: &Node) {
        if let FormerTree::Apart(root, _) = &mut self.tree {
            *root = root.sharing_with(other);
        }
    }

    /// Writes the operations that lead here from `running`, and says whether there are any.
    pub(super) fn write_undo(&self, stored: &Node, running: &Node, undo: &mut Record) -> io::Result<bool> {
        let (root, parked) = match &self.tree {
            FormerTree::Stored(parked) => (stored, parked),
            FormerTree::Apart(root, parked) => (root, parked),
            FormerTree::Unknown => {
                undo.put(&[], &Node::root(), None);
                return Ok(*running != Node::root());
            }
            FormerTree::Misfit(bytes, words) => {
                undo.begin(op::PUT, &[]);
                let root = raw::RawNode::read(&mut wire::Reader { bytes, words });
                root.and_then(|root| root.copy(&Tree::default(), &mut undo.out))
                    .map_err(|_| io::ErrorKind::InvalidData)?;
                undo.out.byte(place::KEEP);
                return Ok(true);
            }
        };
        let differs = undo.transition(running, root, usize::MAX);
        parked.write_all(undo)?;
        Ok(differs || !parked.is_empty())
    }
}

impl History {
    pub(in crate::datastore::store) fn resume(shelf: Shelf, file: &Arc<File>) -> Self {
        Self(Shelf { file: Some(file.clone()), ..shelf }.into())
    }

    /// For a start with `running`. `former` is none where nothing was stored, and else comes with the stored tree.
    pub fn propose_boot(
        &self,
        schema: &Schema,
        bounds: Bounds,
        label: &Label,
        former: Option<(Former, Node)>,
        running: &Node,
    ) -> Addition {
        let (former, stored) = former.unwrap_or_else(|| (Former::default(), Node::root()));
        let undo = |undo: &mut Record| former.write_undo(&stored, running, undo);
        let entry = (bounds.count > 0).then(|| Entry::new(schema, self.latest().1, label, bounds, undo));
        let addition = self.0.lock().addition(bounds, running, entry.flatten().into_iter().collect());
        Addition { scrubs: bounds.count == 0 && former.has_entries, ..addition }
    }
}
