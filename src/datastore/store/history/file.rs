//! The history's part of the file: adding it to a record, carrying it through a compaction, and finding it again.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::{Addition, History, Kept, Place, Shelf, Tip, entry};
use crate::data::Node;
use crate::datastore::store::encode::Record;
use crate::datastore::store::error::Malformed;
use crate::datastore::store::log::Successor;
use crate::datastore::store::replay::Tree;
use crate::datastore::store::wire::{Reader, op, tip};
use crate::schema::Schema;

/// What a record has of the history.
#[derive(Default)]
pub struct Written {
    /// The id of each entry, and where in the record it is.
    entries: Vec<(u64, u64)>,
    /// The file now has running apart from the stored tree.
    pub is_forked: bool,
}

/// The history that a file's records add up to.
pub struct Found<'a> {
    pub shelf: Shelf,
    /// Where running is not the stored tree: the payloads that add up to it.
    pub running: Option<Vec<&'a [u8]>>,
    /// The file has entries, if only ones that are no longer kept.
    pub has_entries: bool,
}

impl History {
    /// Adds to `record`, which stores `stored`, all that the file lacks. `is_forked` is that of the record before.
    pub(in crate::datastore::store) fn write(
        &self,
        record: &mut Record,
        addition: &Addition,
        (stored, has_parked): (&Node, bool),
        is_forked: bool,
    ) -> Written {
        let shelf = self.0.lock();
        let (ids, previous, is_ahead) = (shelf.ids(), shelf.running.clone(), shelf.is_ahead);
        let owed: Vec<_> = if is_ahead { shelf.in_memory().collect() } else { Vec::new() };
        drop(shelf);
        let new = (ids.end..).zip(addition.entries.iter().map(|entry| &entry.bytes[..]));
        let kept = ids.start + addition.dropped as u64..ids.end + addition.entries.len() as u64;
        if kept.is_empty() && !is_ahead && !addition.is_news() {
            return Written::default();
        }
        let entries = owed.iter().map(|(id, bytes)| (*id, &bytes[..])).chain(new).filter(|(id, _)| kept.contains(id));
        let entries = entries.map(|(id, bytes)| (id, write_entry(record, bytes))).collect();
        let tip = match kept.is_empty() {
            true => Tip::Stored,
            false => Tip::of(record.schema, stored, has_parked, is_forked.then_some(&previous), &addition.running),
        };
        write_standing(record, kept, &tip);
        Written { entries, is_forked: !matches!(tip, Tip::Stored) }
    }

    /// Takes `addition`, now that its record is in `file` at `start`.
    pub(in crate::datastore::store) fn shelve(
        &self,
        addition: &Addition,
        written: &Written,
        file: &Arc<File>,
        start: u64,
    ) {
        let mut shelf = self.0.lock();
        shelf.add(addition, |_| Place::File(start));
        shelf.place(written.entries.iter().map(|(id, offset)| (*id, start + offset)));
        shelf.file = Some(file.clone());
        shelf.is_ahead = false;
    }

    /// Follows a compaction, which has `copied` the older entries and moved all from `covered` on to `moved_to`.
    pub(in crate::datastore::store) fn relocate(
        &self,
        file: &Arc<File>,
        copied: Vec<(u64, u64)>,
        covered: u64,
        moved_to: u64,
    ) {
        let mut shelf = self.0.lock();
        for kept in &mut shelf.kept {
            if let Place::File(offset) = &mut kept.place
                && *offset >= covered
            {
                *offset = *offset - covered + moved_to;
            }
        }
        shelf.place(copied);
        shelf.file = Some(file.clone());
    }
}

impl Shelf {
    /// Adds to a snapshot of `stored` all but the entries.
    pub(in crate::datastore::store) fn write_standing(&self, snapshot: &mut Record, stored: &Node, has_parked: bool) {
        if self.kept.is_empty() && self.next_id > 1 {
            write_standing(snapshot, self.ids(), &Tip::Stored);
        } else if !self.kept.is_empty() {
            write_standing(snapshot, self.ids(), &Tip::of(snapshot.schema, stored, has_parked, None, &self.running));
        }
    }

    /// One at a time, so that they are never all in memory. Returns the id and the new place of each.
    pub(in crate::datastore::store) fn copy_entries(
        &self,
        schema: &Schema,
        successor: &mut Successor,
    ) -> io::Result<Vec<(u64, u64)>> {
        let copy = |(id, kept): (u64, &Kept)| {
            let mut record = Record::new(schema);
            let offset = write_entry(&mut record, &self.read([(kept, kept.size)])?);
            Ok((id, successor.add(&record.finish())? + offset))
        };
        self.ids().zip(&self.kept).map(copy).collect()
    }

    fn in_memory(&self) -> impl Iterator<Item = (u64, Arc<[u8]>)> {
        self.ids().zip(&self.kept).filter_map(|(id, kept)| match &kept.place {
            Place::Memory(bytes) => Some((id, bytes.clone())),
            Place::File(_) => None,
        })
    }

    fn place(&mut self, offsets: impl IntoIterator<Item = (u64, u64)>) {
        let oldest = self.ids().start;
        for (id, offset) in offsets.into_iter().filter(|(id, _)| *id >= oldest) {
            self.kept[(id - oldest) as usize].place = Place::File(offset);
        }
    }
}

impl<'a> Found<'a> {
    /// `tree` is what `payloads` add up to, and those lie in `file`.
    pub fn read(file: &[u8], payloads: &[&'a [u8]], tree: &Tree<'a>) -> Result<Self, Malformed> {
        let (mut shelf, mut standing, mut running) = (Shelf::default(), 1..1, None);
        for &(record, operation, bytes) in &tree.history {
            if operation == op::ENTRY {
                let parts = entry::split(bytes)?;
                // A compaction and a later record may both have an entry that the disk had refused.
                if parts.id < shelf.next_id {
                    continue;
                }
                if parts.id > shelf.next_id {
                    shelf.kept.clear();
                }
                let place = Place::File((bytes.as_ptr().addr() - file.as_ptr().addr()) as u64);
                shelf.kept.push_back(Kept { size: bytes.len(), label_size: bytes.len() - parts.undo.len(), place });
                shelf.next_id = parts.id.checked_add(1).ok_or(Malformed)?;
                continue;
            }
            let mut input = Reader { bytes, words: &[] };
            standing = input.long()?..input.long()?;
            match input.byte()? {
                tip::STORED => running = None,
                tip::FORKED => running = Some([&payloads[..=record], &[input.bytes]].concat()),
                tip::CONTINUED => running.get_or_insert_with(|| payloads[..record].to_vec()).push(input.bytes),
                _ => return Err(Malformed),
            }
        }
        let has_entries = !shelf.kept.is_empty();
        let gone = standing.start.saturating_sub(shelf.ids().start).min(shelf.kept.len() as u64);
        if standing.end < shelf.next_id || standing.end > u64::MAX / 2 {
            return Err(Malformed);
        }
        shelf.kept.drain(..if standing.end == shelf.next_id { gone as usize } else { shelf.kept.len() });
        shelf.kept.shrink_to_fit();
        shelf.next_id = standing.end;
        shelf.size = shelf.kept.iter().map(|kept| kept.size).sum();
        Ok(Self { running: running.filter(|_| !shelf.kept.is_empty()), shelf, has_entries })
    }

    /// Keeps only the next id.
    pub fn forget(&mut self) {
        self.shelf = Shelf { next_id: self.shelf.next_id, is_ahead: true, ..Shelf::default() };
    }
}

/// Returns where in the record the entry is.
fn write_entry(record: &mut Record, entry: &[u8]) -> u64 {
    record.begin(op::ENTRY, &[]);
    record.out.number(entry.len());
    let offset = record.out.bytes.len();
    record.out.bytes.extend_from_slice(entry);
    offset as u64
}

fn write_standing(record: &mut Record, kept: Range<u64>, tip: &Tip) {
    record.begin(op::STANDING, &[]);
    let block = record.out.begin_block();
    record.out.long(kept.start);
    record.out.long(kept.end);
    tip.write(&mut record.out);
    record.out.end_block(block);
}
