//! The last commits to running. Each entry holds the operations that undo it, so an earlier configuration is found by
//! going back from today's, at the cost of what has changed since.
//!
//! An entry goes to disk in the record of the save that it belongs to, and memory holds only its place there.

mod boot;
mod entry;
mod file;
mod offline;
mod reach;
mod rewind;
mod tip;

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

pub use boot::Former;
use entry::Entry;
pub use entry::Label;
pub(super) use file::Found;
pub use offline::Archive;
use parking_lot::Mutex;
pub use rewind::{Past, Unavailable};
use tip::Tip;

use super::encode::Record;
use crate::data::Node;
use crate::limits::Pages;
use crate::schema::Schema;

/// How much is kept.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub count: usize,
    /// In bytes.
    pub size: usize,
}

/// Its lock is never held during I/O, so readers do not wait for a save.
#[derive(Default)]
pub struct History(Mutex<Shelf>);

/// The history at one moment.
#[derive(Clone)]
pub struct Shelf {
    /// Oldest first. Their ids are consecutive, and end just before `next_id`.
    kept: VecDeque<Kept>,
    next_id: u64,
    /// Of all the entries, in bytes.
    size: usize,
    /// What the last entry leads to.
    running: Node,
    /// The store's own descriptor.
    file: Option<Arc<File>>,
    /// The file does not say all this yet.
    is_ahead: bool,
}

#[derive(Clone)]
struct Kept {
    size: usize,
    /// How many of the bytes are its label.
    label_size: usize,
    place: Place,
}

#[derive(Clone)]
enum Place {
    File(u64),
    /// Where there is no store, or until a failing disk takes it.
    Memory(Arc<[u8]>),
}

/// What one save does to the history.
pub struct Addition {
    running: Node,
    /// Oldest first. Transactions that share a save have one each.
    entries: Vec<Entry>,
    /// How many of the oldest entries go, which may include some of these.
    dropped: usize,
    /// What has gone must not stay in the file either.
    pub(super) scrubs: bool,
}

impl History {
    pub fn shelf(&self) -> Shelf {
        self.0.lock().clone()
    }

    /// For the changes of running to each of `steps` in turn. One that changes nothing gets no entry.
    pub fn propose<'a>(
        &self,
        schema: &Schema,
        bounds: Bounds,
        steps: impl IntoIterator<Item = (&'a Label<'a>, &'a Node)>,
    ) -> Addition {
        let ((mut before, first_id), mut entries) = (self.latest(), Vec::new());
        for (label, running) in steps {
            if bounds.count > 0 && !before.is_same(running) {
                let undo = |undo: &mut Record| Ok(undo.transition(running, &before, bounds.size));
                entries.extend(Entry::new(schema, first_id + entries.len() as u64, label, bounds, undo));
            }
            before = running.clone();
        }
        self.0.lock().addition(bounds, &before, entries)
    }

    /// For a history that begins anew with `running`, and tells nothing of what came before.
    pub fn propose_purge(&self, schema: &Schema, bounds: Bounds, label: &Label, running: &Node) -> Addition {
        let from_nothing = |undo: &mut Record| {
            undo.put(&[], &Node::root(), None);
            Ok(true)
        };
        let entry = (bounds.count > 0).then(|| Entry::new(schema, self.latest().1, label, bounds, from_nothing));
        let entries = entry.flatten().into_iter().collect();
        Addition { running: running.clone(), entries, dropped: self.0.lock().kept.len(), scrubs: true }
    }

    /// For a save that leaves running as it is.
    pub fn unchanged(&self) -> Addition {
        Addition { running: self.latest().0, entries: Vec::new(), dropped: 0, scrubs: false }
    }

    /// Takes `addition` without the disk. If there is one, its next record will have it.
    pub fn hold(&self, addition: &Addition) {
        let mut shelf = self.0.lock();
        shelf.is_ahead |= addition.is_news();
        shelf.add(addition, |entry| Place::Memory(entry.bytes[..].into()));
    }

    fn latest(&self) -> (Node, u64) {
        let shelf = self.0.lock();
        (shelf.running.clone(), shelf.next_id)
    }
}

impl Default for Shelf {
    fn default() -> Self {
        Self { kept: VecDeque::new(), next_id: 1, size: 0, running: Node::root(), file: None, is_ahead: false }
    }
}

impl Shelf {
    pub fn ids(&self) -> Range<u64> {
        self.next_id - self.kept.len() as u64..self.next_id
    }

    /// The bytes in all the entries.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn label(&self, id: u64) -> Result<Label<'static>, Unavailable> {
        let kept = self.find(id)?;
        Ok(entry::split(&self.read([(kept, kept.label_size)])?)?.label.into_owned())
    }

    fn find(&self, id: u64) -> Result<&Kept, Unavailable> {
        let index = id.checked_sub(self.ids().start).and_then(|index| usize::try_from(index).ok());
        index.and_then(|index| self.kept.get(index)).ok_or_else(|| Unavailable::NotKept(self.ids()))
    }

    /// The first so many bytes of each entry, end to end.
    fn read<'a>(&self, parts: impl IntoIterator<Item = (&'a Kept, usize)> + Clone) -> io::Result<Pages> {
        let (mut bytes, total) = (Pages::default(), parts.clone().into_iter().map(|(_, size)| size).sum());
        bytes.try_reserve(total, total)?;
        for (kept, size) in parts {
            let start = bytes.len();
            bytes.resize(start + size);
            match &kept.place {
                Place::Memory(held) => bytes[start..].copy_from_slice(&held[..size]),
                Place::File(offset) => {
                    self.file.as_ref().ok_or(io::ErrorKind::NotFound)?.read_exact_at(&mut bytes[start..], *offset)?;
                }
            }
        }
        Ok(bytes)
    }

    /// Drops the oldest entries to make room, but never the last: that one leads to running.
    fn addition(&self, bounds: Bounds, running: &Node, entries: Vec<Entry>) -> Addition {
        let new_sizes = entries.iter().map(|entry| entry.bytes.len());
        let mut count = self.kept.len() + entries.len();
        let mut size = self.size + new_sizes.clone().sum::<usize>();
        let cut_off = entries.iter().rposition(|entry| !entry.has_undo).map_or(0, |index| self.kept.len() + index);
        let must_go = |&(index, own_size): &(usize, usize)| {
            let goes = index < cut_off || count > bounds.count || (size > bounds.size && count > 1);
            (count, size) = (count - 1, size - own_size);
            goes
        };
        let dropped = self.kept.iter().map(|kept| kept.size).chain(new_sizes).enumerate().take_while(must_go).count();
        Addition { running: running.clone(), entries, dropped, scrubs: false }
    }

    fn add(&mut self, addition: &Addition, place: impl Fn(&Entry) -> Place) {
        for entry in &addition.entries {
            // Most devices of a fleet never get a second.
            self.kept.reserve_exact(usize::from(self.kept.capacity() == 0));
            self.size += entry.bytes.len();
            self.next_id += 1;
            self.kept.push_back(entry.kept_at(place(entry)));
        }
        self.size -= self.kept.drain(..addition.dropped).map(|kept| kept.size).sum::<usize>();
        self.running = addition.running.clone();
    }
}

impl Addition {
    /// Whether it is worth a record by itself.
    pub(super) fn is_news(&self) -> bool {
        !self.entries.is_empty() || self.dropped > 0 || self.scrubs
    }
}
