//! The text of an instance file, and the places in it.

use std::cell::OnceCell;
use std::path::{Path as FilePath, PathBuf};

use super::FileError;
use crate::codec::{Decoder, Mode, position};
use crate::data::{Draft, Error, Step};
use crate::limits::Limits;
use crate::schema::Schema;
use crate::text;

#[derive(Clone)]
pub struct Document {
    file: PathBuf,
    text: String,
    /// The drafts and their offsets. Trees keep no positions, so that only a failure pays for them.
    places: OnceCell<(Vec<Draft>, Vec<usize>)>,
}

impl Document {
    pub fn read(file: &FilePath) -> Result<Self, FileError> {
        Self::new(file, &std::fs::read(file).map_err(|error| FileError::unreadable(file, &error))?)
    }

    pub fn new(file: &FilePath, bytes: &[u8]) -> Result<Self, FileError> {
        let text = text::decode_exactly(bytes).map_err(|error| FileError::plain(file, error.to_string()))?;
        Ok(Self { file: file.into(), text: text.into_owned(), places: OnceCell::new() })
    }

    pub fn file(&self) -> &FilePath {
        &self.file
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same file, as if it held `text`.
    pub fn with_text(&self, text: String) -> Self {
        Self { file: self.file.clone(), text, places: OnceCell::new() }
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().trim_end_matches("]]>]]>").is_empty()
    }

    /// The top-level nodes as the file gives them. Names and values are checked, but no constraint between nodes.
    pub fn drafts(&self, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, FileError> {
        self.decode(decoder, limits).map_err(|error| self.fault_at(decoder.error_offset(), decoder.schema(), &error))
    }

    /// As [`Document::drafts`], with the fault as a protocol tells it.
    pub fn decode(&self, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
        super::decode(&self.text, decoder, limits)
    }

    pub fn fault_at(&self, offset: Option<usize>, schema: &Schema, error: &Error) -> FileError {
        let path = error.path.as_ref().filter(|path| !path.is_empty()).map(|path| path.display(schema));
        FileError::new(&self.file, offset.map(|offset| self.line(offset)), path, error.message.clone())
    }

    /// For a fault that was found in the tree which the file gave.
    pub fn fault(&self, schema: &Schema, error: &Error) -> FileError {
        let offset = error.path.as_ref().and_then(|path| self.locate(schema, path));
        self.fault_at(offset.map(|(_, offset)| offset), schema, error)
    }

    pub fn line(&self, offset: usize) -> usize {
        position::line_and_column(self.text.as_bytes(), offset).0
    }

    /// How many steps of `path` the file has, and where the last of them starts. Of a node that is repeated, the last.
    pub fn locate(&self, schema: &Schema, path: &[Step]) -> Option<(usize, usize)> {
        let (drafts, offsets) = self.places.get_or_init(|| {
            let mut decoder = Decoder::new(schema, Mode::Data).survey(usize::MAX, None).keep_offsets();
            (self.drafts(&mut decoder, &Limits::default()).unwrap_or_default(), decoder.take_offsets())
        });
        deepest_match(schema, drafts, path, &mut offsets.iter().copied())
    }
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
        let own = || Step { schema: draft.schema, key: draft.key(schema) };
        let rest = path.split_first().filter(|(step, _)| step.covers(&own())).map(|(_, rest)| rest);
        let below = deepest_match(schema, draft.children(), rest.unwrap_or_default(), offsets);
        let (steps, offset) = below.or(offsets.next().map(|offset| (0, offset)))?;
        rest.map(|_| (steps + 1, offset))
    });
    matches.max()
}
