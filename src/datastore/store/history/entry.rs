//! The bytes of one entry: its label, and then the operations that undo it.

use std::borrow::Cow;
use std::io;

use jiff::Timestamp;

use super::{Bounds, Kept, Place};
use crate::datastore::store::encode::Record;
use crate::datastore::store::error::Malformed;
use crate::datastore::store::wire::{Reader, Writer};
use crate::limits::Pages;
use crate::schema::Schema;

/// Bytes of a comment that are kept.
const LONGEST_COMMENT: usize = 64 << 10;

/// Who made a commit, when and why.
pub struct Label<'a> {
    pub time: Timestamp,
    pub user: Cow<'a, str>,
    pub operation: Cow<'a, str>,
    pub comment: Option<Cow<'a, str>>,
}

pub struct Entry {
    pub bytes: Pages,
    label_size: usize,
    /// False for a change that is too large to keep.
    pub has_undo: bool,
}

/// An entry as it is read.
pub struct Parts<'a> {
    pub id: u64,
    pub label: Label<'a>,
    /// A payload, or else empty.
    pub undo: &'a [u8],
}

impl Label<'_> {
    pub fn into_owned(self) -> Label<'static> {
        let own = |text: Cow<str>| Cow::Owned(text.into_owned());
        Label { time: self.time, user: own(self.user), operation: own(self.operation), comment: self.comment.map(own) }
    }

    fn write(&self, id: u64, out: &mut Writer) {
        let block = out.begin_block();
        out.long(id);
        out.long(self.time.as_microsecond().cast_unsigned());
        out.text(&self.user);
        out.text(&self.operation);
        if let Some(comment) = &self.comment {
            out.text(&comment[..comment.floor_char_boundary(LONGEST_COMMENT)]);
        }
        out.end_block(block);
    }
}

impl Entry {
    /// `undo` writes the operations, and says whether there is a change at all.
    pub fn new(
        schema: &Schema,
        id: u64,
        label: &Label,
        bounds: Bounds,
        undo: impl FnOnce(&mut Record) -> io::Result<bool>,
    ) -> Option<Self> {
        let mut record = Record::unframed(schema);
        label.write(id, &mut record.out);
        let label_size = record.out.bytes.len();
        let is_whole = match undo(&mut record) {
            Ok(false) => return None,
            outcome => outcome.is_ok(),
        };
        let bytes = record.out.finish();
        if is_whole && bytes.len() <= bounds.size {
            return Some(Self { bytes, label_size, has_undo: true });
        }
        tracing::warn!(id, "this commit is larger than --max-history-size, so the commits before it leave the history");
        let mut label = Pages::default();
        label.extend_from_slice(&bytes[..label_size]);
        Some(Self { bytes: label, label_size, has_undo: false })
    }

    pub(super) fn kept_at(&self, place: Place) -> Kept {
        Kept { size: self.bytes.len(), label_size: self.label_size, place }
    }
}

pub fn split(bytes: &[u8]) -> Result<Parts<'_>, Malformed> {
    let mut rest = Reader { bytes, words: &[] };
    let mut input = rest.block()?;
    let id = input.long()?;
    let time = Timestamp::from_microsecond(input.long()?.cast_signed()).map_err(|_| Malformed)?;
    let (user, operation) = (input.text()?.into(), input.text()?.into());
    let comment = (!input.is_empty()).then(|| input.text()).transpose()?.map(Cow::from);
    Ok(Parts { id, label: Label { time, user, operation, comment }, undo: rest.bytes })
}
