//! The history of a store that a server may be using.

use std::path::{Path, PathBuf};

use super::entry::{self, Parts};
use super::rewind::{around_last, replay};
use super::{Found, Label, Past, Place, Unavailable};
use crate::datastore::store::error::{Fault, Malformed};
use crate::datastore::store::replay::Tree;
use crate::datastore::store::{StoreError, frame, load, log, wire};
use crate::limits::Pages;
use crate::schema::Schema;

/// A copy of the file, which is neither locked nor written.
pub struct Archive {
    file: PathBuf,
    bytes: Pages,
}

impl Archive {
    /// None if `dir` has no store.
    pub fn read(dir: &Path) -> Result<Option<Self>, StoreError> {
        load::read_patiently(dir, |bytes| {
            frame::scan(&bytes).map(drop).map(|()| Self { file: dir.join(log::FILE), bytes })
        })
    }

    /// The id and label of each commit, oldest first. That takes no modules.
    pub fn list(&self) -> Result<Vec<(u64, Label<'static>)>, StoreError> {
        self.with_history(|found, _| {
            Ok(self.entries(found)?.into_iter().map(|entry| (entry.id, entry.label.into_owned())).collect())
        })
    }

    /// Running before the commit and after it.
    pub fn change(&self, schema: &Schema, id: u64) -> Result<Result<[Past; 2], Unavailable>, StoreError> {
        self.with_history(|found, stored| {
            if let Err(error) = found.shelf.find(id) {
                return Ok(Err(error));
            }
            let running = found.running.as_deref().unwrap_or(stored);
            let later = self.entries(found)?.into_iter().rev().take_while(|entry| entry.id >= id);
            let payloads = running.iter().copied().map(Ok).chain(later.map(|entry| entry.undo()));
            let payloads = payloads.collect::<Result<Vec<_>, _>>();
            Ok(payloads.and_then(|payloads| around_last(&payloads, |payloads| replay(schema, payloads))))
        })
    }

    /// `work` also gets the payloads that add up to the stored tree.
    fn with_history<T>(&self, work: impl FnOnce(&Found, &[&[u8]]) -> Result<T, Fault>) -> Result<T, StoreError> {
        let outcome = frame::scan(&self.bytes).and_then(|(payloads, _)| {
            let records = wire::split_words(&payloads)?;
            let tree = Tree::replay(&records)?;
            work(&Found::read(&self.bytes, &payloads, &tree)?, &payloads)
        });
        outcome.map_err(|fault| fault.in_file(self.file.clone()))
    }

    fn entries(&self, found: &Found) -> Result<Vec<Parts<'_>>, Malformed> {
        let parts = found.shelf.kept.iter().map(|kept| match kept.place {
            Place::File(offset) => entry::split(&self.bytes[offset as usize..][..kept.size]),
            Place::Memory(_) => Err(Malformed),
        });
        parts.collect()
    }
}

#[cfg(any(test, fuzzing))]
impl Archive {
    /// A file with a snapshot of `root`, and then a sound frame around each payload.
    pub fn of_payloads<'a>(
        schema: &Schema,
        root: &crate::data::Node,
        payloads: impl Iterator<Item = &'a [u8]>,
    ) -> Self {
        use crate::datastore::store::encode::Record;

        let (mut bytes, mut snapshot) = (Pages::default(), Record::new(schema));
        snapshot.put(&[], root, None);
        bytes.extend_from_slice(&frame::header(frame::VERSION, 0, 0));
        bytes.extend_from_slice(&snapshot.finish());
        for payload in payloads {
            let mut record = Record::new(schema).out.bytes;
            record.extend_from_slice(payload);
            bytes.extend_from_slice(&frame::seal(record));
        }
        Self { file: PathBuf::new(), bytes }
    }

    pub fn would_open(&self, schema: &Schema) -> bool {
        load::everything(&self.bytes, schema).is_ok()
    }
}
