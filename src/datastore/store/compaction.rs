//! Writing a fresh file in the background. Saves wait only while it takes over the records that came meanwhile.

use std::sync::Arc;
use std::{io, thread};

use super::log::Successor;
use super::{Store, snapshot};

impl Store {
    pub(super) fn start_compaction(&mut self) {
        let Some((log, contents)) = &self.file else { return };
        if self.compaction.as_ref().is_some_and(|thread| !thread.is_finished()) {
            return;
        }
        let covered = log.lock().begin_compaction();
        let (log, contents, history, shelf) =
            (log.clone(), contents.clone(), self.history.clone(), self.history.shelf());
        let (schema, disk, dir) = (self.schema.clone(), self.disk.clone(), self.dir.clone());
        let rewrite = move || -> io::Result<Arc<std::fs::File>> {
            let mut record = snapshot(&schema, &contents.stored.root, &contents.stored.seeded, &contents.parked)?;
            shelf.write_standing(&mut record, &contents.stored.root, !contents.parked.is_empty());
            drop(contents);
            let mut successor = Successor::begin(disk, &dir, &record.finish())?;
            let copied = shelf.copy_entries(&schema, &mut successor)?;
            let moved_to = successor.settle()?;
            let mut log = log.lock();
            let old_file = log.hand_over(successor, covered)?;
            history.relocate(log.file(), copied, covered, moved_to);
            // It is closed after the lock is released, since freeing its blocks takes a while.
            Ok(old_file)
        };
        let (span, dir) = (tracing::Span::current(), self.dir.clone());
        let compact = move || {
            let _inside = span.enter();
            if let Err(error) = rewrite() {
                tracing::warn!("cannot compact the store in {}: {error}; it will be tried again later", dir.display());
            }
        };
        match thread::Builder::new().name("compaction".to_owned()).spawn(compact) {
            Ok(thread) => self.compaction = Some(thread),
            Err(error) => tracing::warn!("cannot start compacting the store: {error}; it will be tried again later"),
        }
    }

    pub(super) fn finish_compaction(&mut self) {
        if let Some(thread) = self.compaction.take() {
            // A panic has been reported already, and has left the current file as it was.
            let _ = thread.join();
        }
    }
}
