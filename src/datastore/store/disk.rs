//! The calls that change the disk, behind a seam where tests make them fail; and the lock on the folder.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt};
use std::path::Path;

use super::StoreError;

pub trait Disk: Send + Sync {
    fn write(&self, file: &File, offset: u64, bytes: &[u8]) -> io::Result<()>;
    fn truncate(&self, file: &File, length: u64) -> io::Result<()>;
    fn sync(&self, file: &File) -> io::Result<()>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn sync_folder(&self, dir: &Path) -> io::Result<()>;
}

pub struct RealDisk;

impl Disk for RealDisk {
    fn write(&self, file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }

    fn truncate(&self, file: &File, length: u64) -> io::Result<()> {
        file.set_len(length)
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        file.sync_data()
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn sync_folder(&self, dir: &Path) -> io::Result<()> {
        File::open(if dir.as_os_str().is_empty() { Path::new(".") } else { dir })?.sync_all()
    }
}

/// Held by the kernel, so it ends with the process however that ends.
pub struct FolderLock(File);

impl FolderLock {
    /// Makes `dir` if it is not there.
    pub fn take(dir: &Path) -> Result<Self, StoreError> {
        create_folder(dir).map_err(|cause| StoreError::io("create the data folder", dir, cause))?;
        let path = dir.join("lock");
        let file = private_file().create(true).open(&path).map_err(|cause| StoreError::io("open", &path, cause))?;
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::WouldBlock) => Err(StoreError::InUse(dir.to_owned())),
            Err(TryLockError::Error(cause)) => Err(StoreError::io("lock", &path, cause)),
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        // Closing would not be enough while a child process that has yet to exec shares the descriptor.
        let _ = self.0.unlock();
    }
}

/// Options for reading and writing a file that, if made, only its owner may read.
pub fn private_file() -> fs::OpenOptions {
    let mut options = File::options();
    options.read(true).write(true).mode(0o600);
    options
}

fn create_folder(dir: &Path) -> io::Result<()> {
    let missing: Vec<_> = dir.ancestors().take_while(|dir| !dir.as_os_str().is_empty() && !dir.exists()).collect();
    DirBuilder::new().recursive(true).mode(0o700).create(dir)?;
    missing.iter().filter_map(|made| made.parent()).try_for_each(|parent| RealDisk.sync_folder(parent))
}
