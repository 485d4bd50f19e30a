//! A fault in a file, with its line.

use std::path::{Path as FilePath, PathBuf};
use std::{fmt, fs, io};

use crate::codec::{Decoder, Mode, position};
use crate::data::{Draft, Error, Step};
use crate::limits::Limits;
use crate::schema::Schema;

/// Shown as `file:line: path: message`, with the parts that are known.
#[derive(Debug)]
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

    /// For a fault found in the tree that `file` gave. The file is read again to find the line.
    pub fn invalid(file: &FilePath, schema: &Schema, error: &Error) -> Self {
        // A pipe has nothing more to give, and opening it again would wait for a writer.
        let bytes = file.is_file().then(|| fs::read(file).ok()).flatten();
        Self::invalid_in(file, &bytes.unwrap_or_default(), schema, error)
    }

    /// As [`FileError::invalid`], where the file's bytes are at hand.
    pub fn invalid_in(file: &FilePath, bytes: &[u8], schema: &Schema, error: &Error) -> Self {
        let text = crate::text::decode(bytes).unwrap_or_default();
        let offset = error.path.as_ref().and_then(|path| locate(&text, schema, path));
        Self::at(file, &text, offset, schema, error)
    }

    pub(super) fn at(file: &FilePath, text: &str, offset: Option<usize>, schema: &Schema, error: &Error) -> Self {
        Self {
            line: offset.map(|offset| position::line_and_column(text.as_bytes(), offset).0),
            path: error.path.as_ref().filter(|path| !path.is_empty()).map(|path| path.display(schema)),
            ..Self::plain(file, error.message.clone())
        }
    }

    pub(super) fn plain(file: &FilePath, message: impl Into<String>) -> Self {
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

/// Where the node at `path` starts, or else its nearest ancestor. Of a node that is repeated, the last.
/// Trees keep no positions, so that only a failure pays for them.
fn locate(text: &str, schema: &Schema, path: &[Step]) -> Option<usize> {
    let mut decoder = Decoder::new(schema, Mode::Data).keep_offsets();
    let drafts = super::decode(text, &mut decoder, &Limits::default()).ok()?;
    let mut offsets = decoder.take_offsets().into_iter();
    deepest_match(schema, &drafts, path, &mut offsets).map(|(_, offset)| offset)
}

/// How many steps of `path` lead through `drafts`, and the offset of the node that they lead to.
/// Takes the offsets of all of `drafts`.
fn deepest_match(
    schema: &Schema,
    drafts: &[Draft],
    path: &[Step],
    offsets: &mut impl Iterator<Item = usize>,
) -> Option<(usize, usize)> {
    let matches = drafts.iter().filter_map(|draft| {
        let own = Step { schema: draft.schema, key: draft.key(schema) };
        let rest = path.split_first().filter(|(step, _)| step.covers(&own)).map(|(_, rest)| rest);
        let below = deepest_match(schema, draft.children(), rest.unwrap_or_default(), offsets);
        let (steps, offset) = below.or(offsets.next().map(|offset| (0, offset)))?;
        rest.map(|_| (steps + 1, offset))
    });
    matches.max()
}
