//! The open file: appending records durably, taking a failed one back, and replacing the file with a compact one.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::disk::{Disk, private_file};
use super::frame::{self, Extent, HEADER, VERSION};
use crate::limits::Pages;

pub const FILE: &str = "config.store";
const SUCCESSOR: &str = "config.store.new";
const PAGE: u64 = 4096;
/// The most zeros kept ahead of the records. Syncing a write over them spares the file system's own journal.
const RESERVE: u64 = 256 << 10;
/// A journal is compacted once it is longer than this and than its snapshot.
const SHORT_JOURNAL: u64 = 1 << 20;
/// A snapshot is synced in pieces of this size, so that a save's sync never queues behind all of it.
const PIECE: usize = 8 << 20;

pub struct Log {
    disk: Arc<dyn Disk>,
    dir: PathBuf,
    /// The history reads its entries through it too.
    file: Arc<File>,
    extent: Extent,
    /// The file's name may not be on disk yet.
    name_unsynced: bool,
    compact_at: u64,
}

impl Log {
    /// Opens a file that has been scanned.
    pub fn resume(disk: Arc<dyn Disk>, dir: &Path, extent: Extent) -> io::Result<Self> {
        let file = private_file().open(dir.join(FILE))?;
        // A killed server may have left its last record unsynced, and that record is about to be served.
        disk.sync(&file)?;
        disk.sync_folder(dir)?;
        remove_successor(dir);
        let log = Self::new(disk, dir, file, extent);
        log.note_extent();
        Ok(log)
    }

    pub fn file(&self) -> &Arc<File> {
        &self.file
    }

    /// Returns where `record` begins, once it is on disk. After an error it is not part of the file.
    pub fn append(&mut self, mut record: Pages) -> io::Result<u64> {
        self.mend()?;
        self.migrate()?;
        let Extent { end: start, length: old_length, .. } = self.extent;
        let end = start + record.len() as u64;
        let length = if end > old_length { with_reserve(end) } else { old_length };
        if length > old_length {
            record.resize((length - start) as usize);
        }
        if let Err(error) = self.disk.write(&self.file, start, &record).and_then(|()| self.disk.sync(&self.file)) {
            self.extent.has_debris = true;
            if let Err(error) = self.mend() {
                tracing::warn!("cannot make sure that a failed write has left the store: {error}; will try again");
            }
            return Err(error);
        }
        self.extent = Extent { end, length, ..self.extent };
        if frame::serves_as_snapshot(start, end) {
            (self.extent.snapshot_end, self.compact_at) = (end, compact_at(end, end));
        }
        if length > old_length {
            self.note_extent();
        }
        Ok(start)
    }

    /// As [`Log::append`], but `snapshot` goes to a new file, so that nothing earlier is left once it counts.
    pub fn replace(&mut self, snapshot: &[u8]) -> io::Result<u64> {
        self.hand_over(Successor::begin(self.disk.clone(), &self.dir, snapshot)?, self.extent.end)?;
        Ok(HEADER as u64)
    }

    /// Leaves what cannot be mended now to the next append, which will not go ahead without it.
    pub fn try_mending(&mut self) {
        if let Err(error) = self.mend() {
            tracing::warn!(
                "cannot finish writing to the store in {}: {error}; it will be tried again",
                self.dir.display()
            );
        }
    }

    /// The bytes in the header and the records.
    pub fn size(&self) -> u64 {
        self.extent.end
    }

    pub fn wants_compaction(&self) -> bool {
        self.extent.end > self.compact_at
    }

    /// Returns where the records that a snapshot taken now covers end. If it fails, the next try is a journal later.
    pub fn begin_compaction(&mut self) -> u64 {
        self.compact_at = compact_at(self.extent.end, self.extent.snapshot_end);
        self.extent.end
    }

    /// Gives `successor` the records after `covered` and puts it in this file's place. Returns the old file.
    pub fn hand_over(&mut self, successor: Successor, covered: u64) -> io::Result<Arc<File>> {
        let mut later = Pages::default();
        later.resize((self.extent.end - covered) as usize);
        self.file.read_exact_at(&mut later, covered)?;
        let old = std::mem::replace(self, successor.install(later)?);
        // The rename cannot be taken back, so a failure to sync it is left to the next append.
        self.try_mending();
        Ok(old.file)
    }

    /// Records in the header that all is acknowledged, so that no later damage can pass for a crash.
    pub fn close(&mut self) -> io::Result<()> {
        self.mend()?;
        self.note_extent();
        self.disk.sync(&self.file)
    }

    fn new(disk: Arc<dyn Disk>, dir: &Path, file: File, extent: Extent) -> Self {
        let compact_at = compact_at(extent.snapshot_end, extent.snapshot_end);
        Self { disk, dir: dir.to_owned(), file: file.into(), extent, name_unsynced: false, compact_at }
    }

    /// Makes the header name this format, before any record needs it. That is one sector, which is written whole or
    /// not at all, and the records so far are the same in both formats.
    fn migrate(&mut self) -> io::Result<()> {
        if self.extent.version < VERSION {
            self.disk.write(&self.file, 0, &frame::header(VERSION, self.extent.end, self.extent.length))?;
            self.disk.sync(&self.file)?;
            tracing::info!("the store in {} now has format {VERSION}", self.dir.display());
            self.extent.version = VERSION;
        }
        Ok(())
    }

    /// Finishes what a crash or an earlier failure left undone.
    fn mend(&mut self) -> io::Result<()> {
        let Extent { end, length, has_debris, .. } = self.extent;
        if has_debris {
            let wiped = self.disk.write(&self.file, end, &vec![0; (length - end) as usize]);
            wiped.and(self.disk.truncate(&self.file, length))?;
            self.disk.sync(&self.file)?;
            self.extent.has_debris = false;
        }
        if self.name_unsynced {
            self.disk.sync_folder(&self.dir)?;
            self.name_unsynced = false;
        }
        Ok(())
    }

    /// The header only ever promises what is synced already, so it need not be synced, and an old one is still true.
    fn note_extent(&self) {
        let _ =
            self.disk.write(&self.file, 0, &frame::header(self.extent.version, self.extent.end, self.extent.length));
    }
}

/// A new file under a temporary name, which is removed unless the file is installed.
pub struct Successor {
    disk: Arc<dyn Disk>,
    dir: PathBuf,
    file: File,
    snapshot_end: u64,
    /// Bytes written since the last sync.
    unsynced: usize,
}

impl Successor {
    pub fn begin(disk: Arc<dyn Disk>, dir: &Path, snapshot: &[u8]) -> io::Result<Self> {
        remove_successor(dir);
        let file = private_file().create_new(true).open(dir.join(SUCCESSOR))?;
        let mut next = Self { disk, dir: dir.to_owned(), file, snapshot_end: HEADER as u64, unsynced: 0 };
        next.add(snapshot)?;
        Ok(next)
    }

    /// Returns where `record` begins.
    pub fn add(&mut self, record: &[u8]) -> io::Result<u64> {
        let start = self.snapshot_end;
        for piece in record.chunks(PIECE) {
            self.disk.write(&self.file, self.snapshot_end, piece)?;
            self.snapshot_end += piece.len() as u64;
            self.unsynced += piece.len();
            if self.unsynced >= PIECE {
                self.settle()?;
            }
        }
        Ok(start)
    }

    /// Syncs all so far, so that saves need not wait for that. Returns where it ends.
    pub fn settle(&mut self) -> io::Result<u64> {
        self.disk.sync(&self.file)?;
        self.unsynced = 0;
        Ok(self.snapshot_end)
    }

    /// Makes this the file of a store that had none. After an error the store still has none.
    pub fn into_first_log(self) -> io::Result<Log> {
        let mut log = self.install(Pages::default())?;
        log.mend().inspect_err(|_| {
            let _ = fs::remove_file(log.dir.join(FILE)).and_then(|()| log.disk.sync_folder(&log.dir));
        })?;
        Ok(log)
    }

    fn install(self, mut records: Pages) -> io::Result<Log> {
        let end = self.snapshot_end + records.len() as u64;
        let extent = Extent {
            version: VERSION,
            snapshot_end: self.snapshot_end,
            end,
            length: with_reserve(end),
            has_debris: false,
        };
        records.resize((extent.length - self.snapshot_end) as usize);
        self.disk.write(&self.file, self.snapshot_end, &records)?;
        self.disk.write(&self.file, 0, &frame::header(VERSION, end, extent.length))?;
        self.disk.sync(&self.file)?;
        let log = Log::new(self.disk.clone(), &self.dir, self.file.try_clone()?, extent);
        self.disk.rename(&self.dir.join(SUCCESSOR), &self.dir.join(FILE))?;
        Ok(Log { name_unsynced: true, ..log })
    }
}

impl Drop for Successor {
    fn drop(&mut self) {
        remove_successor(&self.dir);
    }
}

fn remove_successor(dir: &Path) {
    // Usually there is none. One that cannot be removed is reported when the next is made.
    let _ = fs::remove_file(dir.join(SUCCESSOR));
}

/// Where a journal that begins at `start` is long enough to be compacted.
fn compact_at(start: u64, snapshot_size: u64) -> u64 {
    start + snapshot_size.max(SHORT_JOURNAL)
}

fn with_reserve(end: u64) -> u64 {
    (end + end.min(RESERVE)).next_multiple_of(PAGE)
}
