//! Why a store cannot be opened or saved.

use std::io;
use std::path::{Path, PathBuf};

use super::frame::VERSION;

/// Each reads as one line.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the data folder {} is in use by another yangd; stop that one, or choose another --data-dir", .0.display())]
    InUse(PathBuf),
    #[error("cannot {action} {}: {cause}", path.display())]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error(
        "the store {} is damaged: {reason}. It has been left as it is; restore it from a backup, or move it away to \
         start empty",
        file.display()
    )]
    Damaged { file: PathBuf, reason: String },
    #[error(
        "the store {} has format {version}, newer than this yangd's format {VERSION}. It has been left as it is; use \
         a newer yangd, or `yangd export` with that one and load the result into a new --data-dir with --init",
        file.display()
    )]
    Newer { file: PathBuf, version: u32 },
    #[error(
        "the store {} no longer fits the loaded modules at {path}: {reason}. It has been left as it is; start with \
         the earlier modules and features and change or delete that node, or `yangd export` with them and load the \
         edited result into a new --data-dir with --init",
        file.display()
    )]
    Misfit { file: PathBuf, path: String, reason: String },
}

impl StoreError {
    /// Whether the cause is a lack of space.
    pub fn is_full(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        matches!(self, Self::Io { cause, .. } if matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge))
    }

    pub(super) fn io(action: &'static str, path: &Path, cause: io::Error) -> Self {
        Self::Io { action, path: path.to_owned(), cause }
    }
}

/// What is wrong with a store's bytes, wherever they came from.
#[derive(Debug)]
pub enum Fault {
    Damaged(String),
    Newer(u32),
    Misfit { path: String, reason: String },
}

impl Fault {
    pub fn in_file(self, file: PathBuf) -> StoreError {
        match self {
            Self::Damaged(reason) => StoreError::Damaged { file, reason },
            Self::Newer(version) => StoreError::Newer { file, version },
            Self::Misfit { path, reason } => StoreError::Misfit { file, path, reason },
        }
    }
}

/// A record that has the right checksum and yet makes no sense.
#[derive(Debug)]
pub struct Malformed;

impl From<Malformed> for Fault {
    fn from(_: Malformed) -> Self {
        Self::Damaged("a record has the right checksum but cannot be understood".to_owned())
    }
}
