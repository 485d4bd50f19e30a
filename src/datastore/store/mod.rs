//! The durable copy of the configuration: one file with a snapshot of the tree, then a record for each save.
//! `docs/storage.md` describes the format.
//!
//! Saving goes `encode` (with `wire`), `frame`, `log`. Loading goes `frame`, `replay`, `fit`.

mod cases;
mod disk;
mod encode;
mod error;
mod fit;
mod frame;
mod log;
mod markup;
mod member;
mod metered;
mod parked;
mod raw;
mod replay;
#[cfg(test)]
mod tests;
mod value;
mod wire;

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;
use std::{fs, io, thread};

use parking_lot::Mutex;

use disk::{Disk, FolderLock, RealDisk};
use encode::Record;
use error::Fault;
pub use error::StoreError;
use frame::Extent;
use log::{Log, Successor};
use parked::Parked;

use crate::data::{self, Node, Scope, diff};
use crate::limits::Pages;
use crate::schema::Schema;

/// How often a reader beside a running server looks again before it believes in damage.
const READ_ATTEMPTS: usize = 5;
/// Up to this many bytes of keys, a record never gives way to a snapshot.
const WORDY: u64 = 1 << 20;

/// What a store remembers besides the tree. It grows with the schema, so the stores of a fleet share it.
pub type Notes = Arc<BTreeSet<String>>;

/// What a store holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    pub root: Node,
    /// The modules whose default tags have been written to the configuration.
    pub seeded: Notes,
}

/// An open store, which has its folder to itself until it is dropped.
pub struct Store {
    dir: PathBuf,
    schema: Arc<Schema>,
    disk: Arc<dyn Disk>,
    /// None until the first save.
    file: Option<(Arc<Mutex<Log>>, Contents)>,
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
        for _ in 1..READ_ATTEMPTS {
            match load(dir, schema) {
                // A read that overlaps a write can see half of it.
                Err(StoreError::Damaged { .. }) => thread::sleep(Duration::from_millis(20)),
                loaded => return Ok(loaded?.map(|(_, contents)| contents.stored)),
            }
        }
        Ok(load(dir, schema)?.map(|(_, contents)| contents.stored))
    }

    /// Writes what differs from the last save, and returns once that is on disk.
    /// After an error the store holds what it held before, and a later save may succeed.
    /// Unless `keeps_parked`, all parked data goes in the same write.
    pub fn save(&mut self, root: &Node, seeded: &Notes, keeps_parked: bool) -> Result<(), StoreError> {
        let drops_parked = !keeps_parked && self.has_parked();
        let written = self.write(root, seeded, drops_parked);
        written.map_err(|cause| StoreError::io("write to", &self.dir.join(log::FILE), cause))?;
        if drops_parked {
            tracing::warn!("the stored data that was left out at the start has gone with the configuration it was in");
        }
        if self.file.as_ref().is_some_and(|(log, _)| log.lock().wants_compaction()) {
            self.start_compaction();
        }
        Ok(())
    }

    /// Holds in memory only what differs from `other`, and returns what the store holds.
    pub fn share_with(&mut self, other: &Stored) -> Option<Stored> {
        let stored = &mut self.file.as_mut()?.1.stored;
        stored.root = stored.root.sharing_with(&other.root);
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
        let lock = FolderLock::take(dir)?;
        let resume = |(extent, contents)| match Log::resume(disk.clone(), dir, extent) {
            Ok(log) => Ok((Arc::new(Mutex::new(log)), contents)),
            Err(cause) => Err(StoreError::io("write to", &dir.join(log::FILE), cause)),
        };
        let file: Option<(_, Contents)> = load(dir, schema)?.map(resume).transpose()?;
        let stored = file.as_ref().map(|(_, contents)| contents.stored.clone());
        Ok((Self { dir: dir.to_owned(), schema: schema.clone(), disk, file, compaction: None, _lock: lock }, stored))
    }

    fn write(&mut self, root: &Node, seeded: &Notes, drops_parked: bool) -> io::Result<()> {
        let Some((log, contents)) = &mut self.file else {
            let stored = Stored { root: root.clone(), seeded: seeded.clone() };
            let record = snapshot(&self.schema, root, seeded, &Parked::default())?;
            let log = Successor::begin(self.disk.clone(), &self.dir, &record)?.into_first_log()?;
            let contents = Contents { stored, parked: Parked::default(), respelled: false };
            self.file = Some((Arc::new(Mutex::new(log)), contents));
            return Ok(());
        };
        let mut record = Record::new(&self.schema);
        let mut parked = if drops_parked { Parked::default() } else { contents.parked.clone() };
        let changes = diff(&self.schema, &contents.stored.root, root, Scope::Stored);
        // Each operation spells its whole path, so many changes below a long key can far outgrow the tree itself.
        let spelled: usize = changes.iter().map(|change| change.path.key_size()).sum();
        let is_wordy = spelled as u64 > WORDY + 2 * log.lock().size() + 256 * changes.len() as u64;
        for change in changes {
            if !is_wordy {
                record.change(&change);
            }
            parked.follow(&self.schema, &change, root, &mut record)?;
        }
        if *seeded != contents.stored.seeded {
            record.seeded(seeded);
        }
        let is_rewritten = is_wordy || drops_parked;
        if record.is_empty() && !is_rewritten {
            log.lock().try_mending();
        } else {
            let record = if contents.respelled || is_rewritten {
                snapshot(&self.schema, root, seeded, &parked)?
            } else {
                record.finish()
            };
            log.lock().append(record)?;
            contents.parked = parked;
            contents.respelled = false;
        }
        contents.stored = Stored { root: root.clone(), seeded: seeded.clone() };
        Ok(())
    }

    /// Writes a fresh file in the background. Saves wait only while it takes over the records that came meanwhile.
    fn start_compaction(&mut self) {
        let Some((log, contents)) = &self.file else { return };
        if self.compaction.as_ref().is_some_and(|thread| !thread.is_finished()) {
            return;
        }
        let covered = log.lock().begin_compaction();
        let (log, contents) = (log.clone(), contents.clone());
        let (schema, disk, dir) = (self.schema.clone(), self.disk.clone(), self.dir.clone());
        let span = tracing::Span::current();
        let compact = move || {
            let _inside = span.enter();
            let record = snapshot(&schema, &contents.stored.root, &contents.stored.seeded, &contents.parked);
            drop(contents);
            let successor = record.and_then(|record| Successor::begin(disk, &dir, &record));
            // The old file is closed after the lock is released, since freeing its blocks takes a while.
            let old_file = successor.and_then(|next| log.lock().hand_over(next, covered));
            if let Err(error) = old_file {
                tracing::warn!("cannot compact the store in {}: {error}; it will be tried again later", dir.display());
            }
        };
        match thread::Builder::new().name("compaction".to_owned()).spawn(compact) {
            Ok(thread) => self.compaction = Some(thread),
            Err(error) => tracing::warn!("cannot start compacting the store: {error}; it will be tried again later"),
        }
    }

    fn finish_compaction(&mut self) {
        if let Some(thread) = self.compaction.take() {
            // A panic has been reported already, and has left the current file as it was.
            let _ = thread.join();
        }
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

fn load(dir: &Path, schema: &Schema) -> Result<Option<(Extent, Contents)>, StoreError> {
    let file = dir.join(log::FILE);
    let bytes = match read_file(&file) {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(StoreError::io("read", &file, cause)),
    };
    let loaded = frame::scan(&bytes).and_then(|(payloads, extent)| Ok((extent, decode(&payloads, schema)?)));
    loaded.map(Some).map_err(|fault| fault.in_file(file))
}

/// To its end, which a running server may be moving.
fn read_file(path: &Path) -> io::Result<Pages> {
    let (mut file, mut bytes, mut piece) = (fs::File::open(path)?, Pages::default(), vec![0; 64 << 10]);
    let size = file.metadata()?.len().try_into().unwrap_or(usize::MAX);
    bytes.try_reserve(size, size)?;
    while let count @ 1.. = file.read(&mut piece)? {
        bytes.extend_from_slice(&piece[..count]);
    }
    Ok(bytes)
}

fn decode(payloads: &[&[u8]], schema: &Schema) -> Result<Contents, Fault> {
    fit::fit(schema, &replay::Tree::replay(&wire::split_words(payloads)?)?)
}

/// A record that replaces all before it.
fn snapshot(schema: &Schema, root: &Node, seeded: &BTreeSet<String>, parked: &Parked) -> io::Result<Pages> {
    let mut record = Record::new(schema);
    record.put(&[], root, None);
    parked.write_all(&mut record)?;
    record.seeded(seeded);
    Ok(record.finish())
}
