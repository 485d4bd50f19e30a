//! The durable copy of the configuration: one file with a snapshot of the tree, then a record for each save.
//! `docs/reference/storage.md` describes the format.
//!
//! A record also has what the save adds to the `history`.
//!
//! Saving goes `encode` (with `wire`), `frame`, `log`. Loading goes `frame`, `replay`, `fit`.

mod cases;
mod compaction;
mod disk;
mod encode;
mod error;
mod fit;
mod frame;
pub mod history;
mod load;
mod log;
mod markup;
mod member;
mod metered;
mod other_form;
mod parked;
mod raw;
mod replay;
#[cfg(test)]
mod tests;
mod value;
mod wire;

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::Mutex;

use disk::{Disk, FolderLock, RealDisk};
use encode::Record;
pub use error::StoreError;
use history::{Addition, Former, History};
use load::Loaded;
use log::{Log, Successor};
pub use other_form::Loose;
use parked::Parked;

use crate::data::{self, Node, Scope, diff};
use crate::schema::Schema;

/// What a store remembers besides the tree. It grows with the schema, so the stores of a fleet share it.
pub type Notes = Arc<BTreeSet<String>>;

/// What a store holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    pub root: Node,
    /// The modules whose default tags have been written to the configuration.
    pub seeded: Notes,
    /// The module tags, if they are stored in the form that is not served. The next save drops them.
    pub other_tags: Vec<Loose>,
}

impl Stored {
    pub fn new(root: Node, seeded: Notes) -> Self {
        Self { root, seeded, other_tags: Vec::new() }
    }
}

/// An open store, which has its folder to itself until it is dropped.
pub struct Store {
    dir: PathBuf,
    schema: Arc<Schema>,
    disk: Arc<dyn Disk>,
    /// None until the first save.
    file: Option<(Arc<Mutex<Log>>, Contents)>,
    history: Arc<History>,
    former: Option<Box<Former>>,
    /// The file has running apart from the stored tree, so a record need only say how that has changed.
    is_forked: bool,
    compaction: Option<JoinHandle<()>>,
    _lock: FolderLock,
}

/// All that the file says, as of its last record.
#[derive(Clone)]
struct Contents {
    stored: Stored,
    parked: Parked,
    /// The file says something else than this, so a diff might not find its place there.
    respelled: bool,
}

impl Store {
    /// Locks `dir`, making it if need be, and loads what it holds: nothing, if the store is new.
    pub fn open(dir: &Path, schema: &Arc<Schema>) -> Result<(Self, Option<Stored>), StoreError> {
        Self::open_on(Arc::new(RealDisk), dir, schema)
    }

    /// Loads the store without locking or writing it, so a server may be using it.
    pub fn read(dir: &Path, schema: &Schema) -> Result<Option<Stored>, StoreError> {
        load::read_patiently(dir, |bytes| Ok(load::without_history(&bytes, schema)?.stored))
    }

    /// Writes what differs from the last save, with `addition` to the history, and returns once that is on disk.
    /// After an error the store holds what it held before, and a later save may succeed.
    /// Unless `keeps_parked`, all parked data goes in the same write.
    pub fn save_with(&mut self, stored: &Stored, keeps_parked: bool, addition: &Addition) -> Result<(), StoreError> {
        let drops_parked = !keeps_parked && self.has_parked();
        if addition.scrubs {
            self.finish_compaction();
            self.is_forked = false;
        }
        let written = self.write(stored, drops_parked, addition).inspect_err(|_| self.is_forked = false);
        written.map_err(|cause| StoreError::io("write to", &self.dir.join(log::FILE), cause))?;
        if drops_parked {
            tracing::warn!("the stored data that was left out at the start has gone with the configuration it was in");
        }
        if self.file.as_ref().is_some_and(|(log, _)| log.lock().wants_compaction()) {
            self.start_compaction();
        }
        Ok(())
    }

    /// None until the first save.
    pub fn stored(&self) -> Option<&Stored> {
        self.file.as_ref().map(|(_, contents)| &contents.stored)
    }

    pub fn history(&self) -> &Arc<History> {
        &self.history
    }

    /// What [`History::propose_boot`] needs, once.
    pub fn take_former(&mut self) -> Option<(Former, Node)> {
        Some((*self.former.take()?, self.stored()?.root.clone()))
    }

    /// Holds in memory only what differs from `other`, and returns what the store holds.
    pub fn share_with(&mut self, other: &Stored) -> Option<Stored> {
        let stored = &mut self.file.as_mut()?.1.stored;
        stored.root = stored.root.sharing_with(&other.root);
        self.former.iter_mut().for_each(|former| former.share_with(&stored.root));
        if stored.seeded == other.seeded {
            stored.seeded = other.seeded.clone();
        }
        Some(stored.clone())
    }

    pub fn has_parked(&self) -> bool {
        self.file.as_ref().is_some_and(|(_, contents)| !contents.parked.is_empty())
    }

    /// Lets what is parked in the list entry at `from` follow it to `to`, where `root` has it. Save `root` next.
    pub fn relocate_parked(&mut self, from: &data::Path, to: &data::Path, root: &Node) {
        if let Some((_, contents)) = self.file.as_mut().filter(|(_, contents)| !contents.parked.is_empty()) {
            contents.parked.relocate(&self.schema, from, to, root);
            contents.respelled = true;
        }
    }

    fn open_on(disk: Arc<dyn Disk>, dir: &Path, schema: &Arc<Schema>) -> Result<(Self, Option<Stored>), StoreError> {
        let mut store = Self {
            _lock: FolderLock::take(dir)?,
            dir: dir.to_owned(),
            schema: schema.clone(),
            disk: disk.clone(),
            file: None,
            history: Arc::default(),
            former: None,
            is_forked: false,
            compaction: None,
        };
        if let Some(Loaded { mut extent, contents, shelf, former }) =
            load::read(dir, |bytes| load::everything(&bytes, schema))?
        {
            // A compaction would have to keep the entries too.
            extent.snapshot_end += shelf.size() as u64;
            let log = Log::resume(disk, dir, extent);
            let log = log.map_err(|cause| StoreError::io("write to", &dir.join(log::FILE), cause))?;
            store.history = Arc::new(History::resume(shelf, log.file()));
            store.former = Some(Box::new(former));
            store.file = Some((Arc::new(Mutex::new(log)), contents));
        }
        let stored = store.stored().cloned();
        Ok((store, stored))
    }

    fn write(&mut self, stored: &Stored, drops_parked: bool, addition: &Addition) -> io::Result<()> {
        let Stored { root, seeded, .. } = stored;
        let Some((log, contents)) = &mut self.file else { return self.write_first(stored, addition) };
        let mut record = Record::new(&self.schema);
        let mut parked = if drops_parked { Parked::default() } else { contents.parked.clone() };
        let changes = diff(&self.schema, &contents.stored.root, root, Scope::Stored);
        let is_wordy = encode::is_wordy(&changes, 2 * log.lock().size());
        for change in changes {
            if !is_wordy {
                record.change(&change);
            }
            parked.follow(&self.schema, &change, root, &mut record)?;
        }
        if *seeded != contents.stored.seeded {
            record.seeded(seeded);
        }
        let is_rewritten = is_wordy || drops_parked || addition.scrubs;
        if record.is_empty() && !is_rewritten && !addition.is_news() {
            log.lock().try_mending();
            self.history.hold(addition);
        } else {
            if contents.respelled || is_rewritten {
                record = snapshot(&self.schema, root, seeded, &parked)?;
            }
            let written = self.history.write(&mut record, addition, (root, !parked.is_empty()), self.is_forked);
            // Held until the entry is shelved, so that no compaction moves it in between.
            let mut log = log.lock();
            let start = if addition.scrubs { log.replace(&record.finish()) } else { log.append(record.finish()) }?;
            self.history.shelve(addition, &written, log.file(), start);
            self.is_forked = written.is_forked;
            contents.parked = parked;
            contents.respelled = false;
        }
        contents.stored = stored.clone();
        Ok(())
    }

    fn write_first(&mut self, stored: &Stored, addition: &Addition) -> io::Result<()> {
        let mut record = snapshot(&self.schema, &stored.root, &stored.seeded, &Parked::default())?;
        let written = self.history.write(&mut record, addition, (&stored.root, false), false);
        let log = Successor::begin(self.disk.clone(), &self.dir, &record.finish())?.into_first_log()?;
        self.history.shelve(addition, &written, log.file(), frame::HEADER as u64);
        self.is_forked = written.is_forked;
        let contents = Contents { stored: stored.clone(), parked: Parked::default(), respelled: false };
        self.file = Some((Arc::new(Mutex::new(log)), contents));
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.finish_compaction();
        if let Some((log, _)) = &self.file
            && let Err(error) = log.lock().close()
        {
            tracing::warn!("cannot close the store in {} cleanly: {error}", self.dir.display());
        }
    }
}

/// Where a lone server, or one device of a fleet, has its store.
pub fn folder_of(data_dir: &Path, device: Option<u32>) -> PathBuf {
    device.map_or_else(|| data_dir.to_owned(), |number| data_dir.join(format!("device{number}")))
}

/// Whether `dir` itself has a store.
pub fn is_in(dir: &Path) -> bool {
    dir.join(log::FILE).exists()
}

/// A record that replaces all before it.
fn snapshot<'a>(schema: &'a Schema, root: &Node, seeded: &BTreeSet<String>, parked: &Parked) -> io::Result<Record<'a>> {
    let mut record = Record::new(schema);
    record.put(&[], root, None);
    parked.write_all(&mut record)?;
    record.seeded(seeded);
    Ok(record)
}
