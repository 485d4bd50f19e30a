//! A store whose syncs and size are in a device's metrics.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::disk::{Disk, RealDisk};
use super::{Store, StoreError, Stored, log};
use crate::metrics::Meter;
use crate::schema::Schema;

struct MeteredDisk(Meter);

impl Store {
    /// As [`Store::open`].
    pub fn open_metered(dir: &Path, schema: &Arc<Schema>, meter: &Meter) -> Result<(Self, Option<Stored>), StoreError> {
        if !meter.is_on() {
            return Self::open(dir, schema);
        }
        meter.watch_store(dir.join(log::FILE));
        Self::open_on(Arc::new(MeteredDisk(meter.clone())), dir, schema)
    }
}

impl Disk for MeteredDisk {
    fn write(&self, file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        RealDisk.write(file, offset, bytes)
    }

    fn truncate(&self, file: &File, length: u64) -> io::Result<()> {
        RealDisk.truncate(file, length)
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        self.0.time_sync(|| RealDisk.sync(file))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        RealDisk.rename(from, to)
    }

    fn sync_folder(&self, dir: &Path) -> io::Result<()> {
        self.0.time_sync(|| RealDisk.sync_folder(dir))
    }
}
