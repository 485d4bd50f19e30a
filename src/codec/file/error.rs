//! A fault in a file, with its line.

use std::path::{Path as FilePath, PathBuf};
use std::{fmt, io};

/// Shown as `file:line: path: message`, with the parts that are known.
#[derive(Clone, Debug)]
pub struct FileError {
    file: PathBuf,
    line: Option<usize>,
    /// Of the node at fault, as in JSON.
    path: Option<String>,
    message: String,
}

impl FileError {
    pub fn unreadable(file: &FilePath, error: &io::Error) -> Self {
        Self::plain(file, format!("cannot read it: {error}"))
    }

    pub(super) fn new(file: &FilePath, line: Option<usize>, path: Option<String>, message: String) -> Self {
        Self { file: file.into(), line, path, message }
    }

    pub fn plain(file: &FilePath, message: impl Into<String>) -> Self {
        Self { file: file.into(), line: None, path: None, message: message.into() }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(formatter, ":{line}")?;
        }
        if let Some(path) = &self.path {
            write!(formatter, ": {path}")?;
        }
        write!(formatter, ": {}", self.message)
    }
}

impl std::error::Error for FileError {}
